//! From the bytes of a file to its text.

use crate::diagnostic::{Class, Code, Diagnostic};
use crate::limits;
use crate::source::{FileId, Span};

/// The text without its byte-order mark. On an error it is only good for showing the place.
pub fn decode(file: FileId, mut bytes: Vec<u8>) -> (String, Option<Diagnostic>) {
    let fault = |code, at: usize, message: &str| {
        Diagnostic::error(
            Class::Syntax,
            code,
            Span {
                file,
                start: at as u32,
                end: at as u32,
            },
            message,
        )
    };
    let wrong =
        |at, message: &str| Some(fault(Code::Encoding, at, message).help("save the file as UTF-8"));
    if bytes.len() > limits::FILE_BYTES {
        let message = format!("the file is larger than {} MiB", limits::FILE_BYTES >> 20);
        return (
            String::new(),
            Some(fault(Code::Limit, 0, &message).help("split it, and `import` the parts")),
        );
    }
    let decoded = match bytes.as_slice() {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
            return (String::new(), wrong(0, "the file is in UTF-32"));
        }
        [0xFF, 0xFE, rest @ ..] => Some(utf16(rest, u16::from_le_bytes)),
        [0xFE, 0xFF, rest @ ..] => Some(utf16(rest, u16::from_be_bytes)),
        _ => None,
    };
    match decoded {
        Some(Ok(text)) => bytes = text.into_bytes(),
        Some(Err(text)) => {
            let at = text.len();
            return (
                text,
                wrong(
                    at,
                    "the file starts as UTF-16, but is cut short or damaged here",
                ),
            );
        }
        None if bytes.starts_with("\u{FEFF}".as_bytes()) => _ = bytes.drain(..3),
        None => {}
    }
    if let Some(at) = bytes.iter().position(|&byte| byte == 0) {
        if looks_like_utf16(&bytes) {
            return (
                String::new(),
                wrong(0, "the file looks like UTF-16 without a byte-order mark"),
            );
        }
        return match String::from_utf8(bytes) {
            Ok(text) => (
                text,
                Some(fault(
                    Code::Encoding,
                    at,
                    "the file is binary or damaged: it holds a zero byte",
                )),
            ),
            Err(_) => (
                String::new(),
                Some(fault(Code::Encoding, 0, "this is a binary file, not text")),
            ),
        };
    }
    match String::from_utf8(bytes) {
        Ok(text) => (text, None),
        Err(error) => {
            let at = error.utf8_error().valid_up_to();
            let message = format!(
                "the file is not UTF-8: the byte 0x{:02X} suggests a legacy encoding, such as Latin-1 or Windows-1252",
                error.as_bytes()[at]
            );
            (
                String::from_utf8_lossy(error.as_bytes()).into_owned(),
                wrong(at, &message),
            )
        }
    }
}

/// `text` in the encoding of `original`, with its byte-order mark.
pub fn encode_like(original: &[u8], text: &str) -> Vec<u8> {
    let units = || std::iter::once(0xFEFF).chain(text.encode_utf16());
    match original {
        [0xFF, 0xFE, ..] => units().flat_map(u16::to_le_bytes).collect(),
        [0xFE, 0xFF, ..] => units().flat_map(u16::to_be_bytes).collect(),
        [0xEF, 0xBB, 0xBF, ..] => [&original[..3], text.as_bytes()].concat(),
        _ => text.into(),
    }
}

/// The error holds the text before the fault.
fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, String> {
    let (pairs, odd) = bytes.as_chunks();
    let mut text = String::with_capacity(pairs.len());
    for character in char::decode_utf16(pairs.iter().map(|&pair| unit(pair))) {
        match character {
            Ok(character) => text.push(character),
            Err(_) => return Err(text),
        }
    }
    if odd.is_empty() { Ok(text) } else { Err(text) }
}

/// Most of every other byte is zero, and none of the rest.
fn looks_like_utf16(bytes: &[u8]) -> bool {
    let start = &bytes[..bytes.len().min(64)];
    let zeros = |offset| {
        start
            .iter()
            .skip(offset)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    zeros(0).min(zeros(1)) == 0 && zeros(0).max(zeros(1)) > start.len() / 3
}
