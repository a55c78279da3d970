//! The bundle, and its bytes.

use crate::derivation::Section;
use crate::obligation::Obligation;
use crate::proof::Proof;
use bincode::error::DecodeError;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};
use sha2::{Digest, Sha256};
use std::fmt;

pub const MAGIC: &[u8; 8] = b"\x89PTSB\r\n\x1a";
/// The latest version of the format. Each holds all earlier ones.
pub const VERSION: u32 = 2;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Bundle {
    /// The main file first, then each import where a depth-first walk first meets it.
    pub sources: Vec<Source>,
    pub assumptions: Vec<Assumption>,
    pub sections: Vec<Section>,
    pub obligations: Vec<Record>,
    /// What external solvers said. The id does not cover it.
    pub solvers: Vec<SolverReport>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Source {
    /// Relative to the main file's folder, with `/`; `std/NAME` for a built-in file.
    #[serde(deserialize_with = "text")]
    pub path: String,
    /// Decoded, without a byte-order mark.
    #[serde(deserialize_with = "text")]
    pub text: String,
    /// Further paths by which an import reaches the same file, as through a link.
    #[serde(default, deserialize_with = "texts")]
    pub aliases: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum AssumptionKind {
    Assume,
    Extern,
}

/// An `assume` or `extern`, by the line of that word. A bundle lists them by file and position.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Assumption {
    pub kind: AssumptionKind,
    pub file: u32,
    pub line: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Record {
    pub obligation: Obligation,
    /// Of the obligation's SMT-LIB text.
    pub hash: Hash,
    /// Without a proof the obligation is at best attested.
    pub proof: Option<Proof>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SolverReport {
    #[serde(deserialize_with = "text")]
    pub name: String,
    #[serde(deserialize_with = "text")]
    pub version: String,
    pub answers: Vec<SolverAnswer>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SolverAnswer {
    pub obligation: u32,
    /// Of the text that was sent, as a script of its own.
    pub sent: Hash,
    pub answer: Answer,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Answer {
    Unsat,
    Sat,
    Unknown,
    Timeout,
    Error,
}

/// A SHA-256 hash.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Hash(pub [u8; 32]);

impl Hash {
    pub fn of(bytes: &[u8]) -> Hash {
        Hash(Sha256::digest(bytes).into())
    }
}

impl fmt::Display for Hash {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.0.iter().try_for_each(|byte| write!(out, "{byte:02x}"))
    }
}

impl Serialize for Hash {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match serializer.is_human_readable() {
            true => serializer.collect_str(self),
            false => self.0.serialize(serializer),
        }
    }
}

impl<'de> Deserialize<'de> for Hash {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Hash, D::Error> {
        if !deserializer.is_human_readable() {
            return Deserialize::deserialize(deserializer).map(Hash);
        }
        let text = String::deserialize(deserializer)?;
        let byte = |at: usize| u8::from_str_radix(text.get(at..at + 2)?, 16).ok();
        let bytes: Option<Vec<u8>> = (0..text.len()).step_by(2).map(byte).collect();
        let hash = bytes.and_then(|bytes| bytes.try_into().ok());
        hash.map(Hash)
            .ok_or_else(|| D::Error::custom("a hash is 64 hexadecimal digits"))
    }
}

/// Reads a string without first making room for whatever length it claims.
pub(crate) fn text<'de, D: Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
    match deserializer.is_human_readable() {
        true => String::deserialize(deserializer),
        false => <&str>::deserialize(deserializer).map(String::from),
    }
}

fn texts<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    #[derive(Deserialize)]
    struct Text(#[serde(deserialize_with = "text")] String);
    Vec::deserialize(deserializer).map(|all: Vec<Text>| all.into_iter().map(|it| it.0).collect())
}

pub(crate) fn append(bytes: &mut Vec<u8>, value: &impl Serialize) {
    bincode::serde::encode_into_std_write(value, bytes, bincode::config::standard())
        .expect("writing to memory cannot fail");
}

/// Reads what follows the magic number and the version, as far as a `T` goes.
pub(crate) fn read_start<'de, T: Deserialize<'de>>(
    magic: &[u8],
    bytes: &'de [u8],
) -> Result<T, String> {
    let rest = bytes.strip_prefix(magic);
    let rest = rest.ok_or("this is not a pts bundle: the magic number is missing")?;
    let (version, rest) = rest.split_first_chunk().ok_or("the bundle is truncated")?;
    let version = u32::from_le_bytes(*version);
    if !(1..=VERSION).contains(&version) {
        return Err(format!(
            "the bundle has format version {version}; this release reads 1 to {VERSION}"
        ));
    }
    bincode::serde::borrow_decode_from_slice(rest, bincode::config::standard())
        .map(|(value, _)| value)
        .map_err(|error| match error {
            DecodeError::UnexpectedEnd { .. } => "the bundle is truncated: it ends too soon".into(),
            _ => "the bundle is damaged: its bytes do not follow the format".into(),
        })
}

impl Bundle {
    /// The first version of the format that can hold it.
    pub fn version(&self) -> u32 {
        let steps = self.sections.iter().flat_map(|section| &section.nodes);
        steps.map(|step| step.rule.version()).max().unwrap_or(1)
    }

    /// The bytes and the id: magic, version, content, solvers' reports, and a hash of all that.
    pub fn encode(&self) -> (Vec<u8>, Hash) {
        let mut bytes = [&MAGIC[..], &self.version().to_le_bytes()].concat();
        append(&mut bytes, &self.sources);
        append(&mut bytes, &self.assumptions);
        append(&mut bytes, &self.sections);
        append(&mut bytes, &self.obligations);
        let mut hasher = Sha256::new_with_prefix(&bytes);
        let id = Hash(hasher.clone().finalize().into());
        let content = bytes.len();
        append(&mut bytes, &self.solvers);
        hasher.update(&bytes[content..]);
        bytes.extend(hasher.finalize());
        (bytes, id)
    }

    /// The sources alone, which come first. Only [`Bundle::decode`] shows that the bytes are intact.
    pub fn decode_sources(bytes: &[u8]) -> Result<Vec<Source>, String> {
        read_start(MAGIC, bytes)
    }

    /// The bundle and its id, if `bytes` are exactly what [`Bundle::encode`] gives for it.
    pub fn decode(bytes: &[u8]) -> Result<(Bundle, Hash), String> {
        let bundle: Bundle = read_start(MAGIC, bytes)?;
        let (again, id) = bundle.encode();
        let problem = "the bundle is truncated or altered: its bytes do not match their hash";
        let intact = (again == bytes).then_some((bundle, id));
        intact.ok_or_else(|| problem.into())
    }
}
