//! Proofs kept between runs.
//!
//! A declaration's key is the hash of its goals and facts, which is all that its proofs depend on.
//! The entries of one program share a file, which is named after its path and replaced whole. Links
//! named after its largest sources lead there too, for a copy of it or another client of its libraries.
//! Nothing here is trusted: what comes out passes through the kernel, and every failure is a miss.

use super::Settings;
use super::evidence::Evidence;
use crate::files::write_whole;
use pts_certs::Term;
use pts_certs::bundle::{Hash, VERSION};
use pts_front::source::Sources;
use pts_typing::Derivation;
use rustc_hash::FxHashMap;
use serde::Serialize;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::os::unix::fs::{DirBuilderExt, PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{env, fs, io};

/// Past this many bytes in the folder, the files that were written longest ago are removed.
const LARGEST_FOLDER: u64 = 256 << 20;
/// Entries that a run did not use are kept up to this many bytes, so that an undone edit is a hit.
const SPARE_BYTES: usize = 1 << 20;
/// Each file counts as at least this large, which keeps the folder quick to list.
const SMALLEST_FILE: u64 = 32 << 10;
const LINKED_SOURCES: usize = 3;
const EXTENSION: &str = "proofs";
const OWNER_ONLY: u32 = 0o700;

pub fn default_folder() -> Option<PathBuf> {
    path_in("PTS_CACHE_DIR").or_else(own_folder)
}

fn path_in(variable: &str) -> Option<PathBuf> {
    let value = env::var_os(variable).filter(|value| !value.is_empty());
    value.map(PathBuf::from)
}

fn own_folder() -> Option<PathBuf> {
    let base = path_in("XDG_CACHE_HOME")
        .filter(|folder| folder.is_absolute())
        .or_else(|| Some(path_in("HOME")?.join(".cache")))?;
    Some(base.join("pts"))
}

/// Proofs tell of their programs, so the folder is its owner's alone. One that the user made and
/// named keeps its mode, since it may be shared on purpose.
pub fn create_folder(folder: &Path) -> io::Result<()> {
    let mut builder = fs::DirBuilder::new();
    builder.recursive(true).mode(OWNER_ONLY).create(folder)?;
    if own_folder().is_some_and(|own| own == folder) {
        // Not every file system has modes.
        _ = fs::set_permissions(folder, fs::Permissions::from_mode(OWNER_ONLY));
    }
    Ok(())
}

fn append(bytes: &mut Vec<u8>, value: &impl Serialize) {
    bincode::serde::encode_into_std_write(value, bytes, bincode::config::standard())
        .expect("writing to memory cannot fail");
}

pub(super) fn key(derivation: &Derivation, settings: &Settings) -> Hash {
    let Derivation {
        terms,
        facts,
        goals,
        loops,
        ..
    } = derivation;
    let mut bytes = Vec::new();
    append(
        &mut bytes,
        &(
            env!("CARGO_PKG_VERSION"),
            VERSION,
            settings.infer || loops.is_empty(),
        ),
    );
    append(&mut bytes, &(terms.count(), facts.list.len(), goals.len()));
    (0..terms.count() as u32).for_each(|term| append(&mut bytes, terms.node(Term(term))));
    facts
        .list
        .iter()
        .for_each(|fact| append(&mut bytes, &(fact.parent.0, fact.formula)));
    goals
        .iter()
        .for_each(|goal| append(&mut bytes, &(goal.at.0, goal.formula)));
    for head in loops {
        let arrivals: Vec<_> = head
            .arrivals
            .iter()
            .map(|(at, values)| (at.0, values))
            .collect();
        append(&mut bytes, &(head.head.0, &head.variables, arrivals));
    }
    Hash::of(&bytes)
}

pub(super) struct Cache {
    file: PathBuf,
    links: Vec<PathBuf>,
    /// The program has no file yet, so `stored` is what the links led to.
    is_borrowed: bool,
    bytes: Vec<u8>,
    /// Into `bytes`.
    stored: FxHashMap<Hash, Range<usize>>,
    /// The entries of this run; `None` for one that is stored.
    used: Mutex<BTreeMap<Hash, Option<Vec<u8>>>>,
    has_served: AtomicBool,
}

impl Cache {
    pub fn open(folder: &Path, program: &Path, sources: &Sources) -> Cache {
        let named = |key: &[u8]| folder.join(format!("{}.{EXTENSION}", Hash::of(key)));
        let program = std::path::absolute(program).unwrap_or(program.to_owned());
        let file = named(program.as_os_str().as_encoded_bytes());
        let mut texts = Vec::from_iter(sources.files.iter().map(|it| it.text.as_bytes()));
        texts.sort_by_key(|text| Reverse(text.len()));
        let links = Vec::from_iter(texts.into_iter().take(LINKED_SOURCES).map(named));
        let is_borrowed = !file.is_file();
        let found: BTreeSet<PathBuf> = match is_borrowed {
            true => links.iter().flat_map(|link| link.canonicalize()).collect(),
            false => [file.clone()].into(),
        };
        let (mut bytes, mut stored) = (Vec::new(), FxHashMap::default());
        for content in found.iter().filter_map(|path| read_plain(path)) {
            stored.extend(index(&content, bytes.len()).unwrap_or_default());
            bytes.extend(content);
        }
        Cache {
            file,
            links,
            is_borrowed,
            bytes,
            stored,
            used: Mutex::default(),
            has_served: AtomicBool::new(false),
        }
    }

    pub fn emptied(self) -> Cache {
        Cache {
            stored: FxHashMap::default(),
            used: Mutex::default(),
            ..self
        }
    }

    pub fn has_served(&self) -> bool {
        self.has_served.load(Ordering::Relaxed)
    }

    pub fn get(&self, key: Hash) -> Option<Evidence> {
        let bytes = &self.bytes[self.stored.get(&key)?.clone()];
        let (evidence, _) =
            bincode::serde::borrow_decode_from_slice(bytes, bincode::config::standard()).ok()?;
        self.used.lock().ok()?.entry(key).or_default();
        self.has_served.store(true, Ordering::Relaxed);
        Some(evidence)
    }

    pub fn put(&self, key: Hash, evidence: &Evidence) {
        let mut bytes = Vec::new();
        append(&mut bytes, evidence);
        if let Ok(mut used) = self.used.lock() {
            used.insert(key, Some(bytes));
        }
    }

    pub fn save(&self) {
        let (Ok(used), Some(folder)) = (self.used.lock(), self.file.parent()) else {
            return;
        };
        if used.is_empty() || !self.is_borrowed && used.values().all(Option::is_none) {
            return;
        }
        let stored = |key: &Hash| &self.bytes[self.stored[key].clone()];
        let mut spare: Vec<&Hash> = self
            .stored
            .keys()
            .filter(|key| !used.contains_key(key))
            .collect();
        spare.sort_by_key(|key| self.stored[key].start);
        let mut room = if self.is_borrowed { 0 } else { SPARE_BYTES };
        spare.retain(|key| {
            room.checked_sub(stored(key).len())
                .map(|left| room = left)
                .is_some()
        });
        let current = used
            .iter()
            .map(|(key, new)| (key, new.as_deref().unwrap_or_else(|| stored(key))));
        let mut bytes = Vec::new();
        for (key, entry) in current.chain(spare.into_iter().map(|key| (key, stored(key)))) {
            bytes.extend([&key.0[..], &(entry.len() as u64).to_le_bytes(), entry].concat());
        }
        bytes.extend(Hash::of(&bytes).0);
        // A pipe in its place would make the write wait for ever.
        if self.is_borrowed && !self.file.is_file() {
            _ = fs::remove_file(&self.file);
        }
        if create_folder(folder)
            .and_then(|()| write_whole(&self.file, &bytes))
            .is_ok()
        {
            for link in self.links.iter().filter(|link| **link != self.file) {
                _ = fs::remove_file(link);
                _ = symlink(self.file.file_name().unwrap_or_default(), link);
            }
            evict(folder, LARGEST_FOLDER);
        }
    }
}

fn read_plain(path: &Path) -> Option<Vec<u8>> {
    let file = fs::metadata(path).ok()?;
    (file.is_file() && file.len() <= LARGEST_FOLDER).then(|| fs::read(path).ok())?
}

/// A file is its entries, each a key, a length and so many bytes, and then a hash of them all.
/// Positions count from `offset`.
fn index(bytes: &[u8], offset: usize) -> Option<FxHashMap<Hash, Range<usize>>> {
    let (content, _) = bytes
        .split_last_chunk()
        .filter(|(content, hash)| Hash::of(content).0 == **hash)?;
    let (mut entries, mut rest) = (FxHashMap::default(), content);
    while let Some((key, after_key)) = rest.split_first_chunk() {
        let (length, after_length) = after_key.split_first_chunk()?;
        let start = offset + content.len() - after_length.len();
        rest = after_length.get(usize::try_from(u64::from_le_bytes(*length)).ok()?..)?;
        entries.insert(Hash(*key), start..offset + content.len() - rest.len());
    }
    Some(entries)
}

fn evict(folder: &Path, mut room: u64) {
    let files = fs::read_dir(folder).into_iter().flatten().flatten();
    let own = files.filter(|file| {
        file.file_name()
            .to_string_lossy()
            .contains(&format!(".{EXTENSION}"))
    });
    let mut files: Vec<_> = own
        .filter_map(|file| {
            file.metadata()
                .ok()
                .map(|data| (data.modified().ok(), data.len(), file.path()))
        })
        .collect();
    files.sort_unstable();
    for (_, size, path) in files.into_iter().rev() {
        match room.checked_sub(size.max(SMALLEST_FILE)) {
            Some(left) => room = left,
            // Another run may have removed it first.
            None => drop(fs::remove_file(path)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::time::{Duration, SystemTime};

    #[test]
    fn eviction_removes_the_oldest_of_its_own_files_only() {
        let folder = tempfile::tempdir().unwrap();
        for (age, name) in [
            (30, "notes.txt"),
            (20, "a.proofs"),
            (10, "b.proofs"),
            (0, "c.proofs"),
        ] {
            let file = fs::File::create(folder.path().join(name)).unwrap();
            file.set_len(100_000).unwrap();
            file.set_modified(SystemTime::now() - Duration::from_secs(age))
                .unwrap();
        }
        evict(folder.path(), 250_000);
        let exists = |name| folder.path().join(name).exists();
        assert_eq!(
            ["notes.txt", "a.proofs", "b.proofs", "c.proofs"].map(exists),
            [true, false, true, true]
        );
    }
}
