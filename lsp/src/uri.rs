//! Between `file:` URIs and paths.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};

/// `None` unless the URI names a file on this machine.
pub fn to_path(uri: &str) -> Option<PathBuf> {
    let (_, rest) = uri
        .split_once(':')
        .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("file"))?;
    let path = match rest.strip_prefix("//") {
        Some(rest) => rest.strip_prefix("localhost").unwrap_or(rest),
        None => rest,
    };
    path.starts_with('/')
        .then(|| OsString::from_vec(decode(path)).into())
}

pub fn from_path(path: &Path) -> String {
    let encode = |&byte: &u8| match byte {
        _ if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) => char::from(byte).into(),
        _ => format!("%{byte:02X}"),
    };
    let encoded: String = path
        .as_os_str()
        .as_encoded_bytes()
        .iter()
        .map(encode)
        .collect();
    format!("file:///{}", encoded.trim_start_matches('/'))
}

/// A `%` that starts no escape stands for itself.
fn decode(text: &str) -> Vec<u8> {
    let digit = |byte: &u8| char::from(*byte).to_digit(16);
    let (mut bytes, mut rest) = (Vec::new(), text.as_bytes());
    while let [first, after @ ..] = rest {
        if let [b'%', high, low, after @ ..] = rest
            && let (Some(high), Some(low)) = (digit(high), digit(low))
        {
            bytes.push((16 * high + low) as u8);
            rest = after;
        } else {
            bytes.push(*first);
            rest = after;
        }
    }
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_a_file_gives_its_path() {
        for uri in [
            "file:///a%20b/%C3%A9%25",
            "FILE://localhost/a b/é%",
            "file:/a%20b/%c3%a9%25",
        ] {
            assert_eq!(to_path(uri).unwrap(), Path::new("/a b/é%"), "{uri}");
        }
        assert_eq!(
            from_path(Path::new("/a b/é%#")),
            "file:///a%20b/%C3%A9%25%23"
        );
    }

    #[test]
    fn other_schemes_and_machines_have_no_path() {
        for uri in ["untitled:Untitled-1", "file://elsewhere/a.pts", "a.pts", ""] {
            assert_eq!(to_path(uri), None, "{uri}");
        }
    }
}
