//! Between `file:` URIs and paths.

use lsp_types::Uri;
use percent_encoding::{AsciiSet, CONTROLS, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};

const ESCAPED_IN_PATHS: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'/')
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~');

const FORBIDDEN: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'#')
    .add(b'%')
    .add(b'<')
    .add(b'>')
    .add(b'[')
    .add(b'\\')
    .add(b']')
    .add(b'^')
    .add(b'`')
    .add(b'{')
    .add(b'|')
    .add(b'}');

/// `None` unless the URI names a file on this machine.
pub fn to_path(uri: &Uri) -> Option<PathBuf> {
    let is_file = uri.scheme().is_some_and(|it| it.eq_lowercase("file"));
    let host = uri.authority().map_or("", |authority| authority.as_str());
    // A file has no query and no fragment, so a bare `?` or `#` is part of its name.
    let mut path = uri.path().as_str().to_owned();
    path.extend(uri.query().map(|query| format!("?{query}")));
    path.extend(uri.fragment().map(|fragment| format!("#{fragment}")));
    (is_file && matches!(host, "" | "localhost") && path.starts_with('/'))
        .then(|| OsString::from_vec(percent_decode_str(&path).collect()).into())
}

pub fn from_path(path: &Path) -> Uri {
    let encoded = percent_encode(path.as_os_str().as_encoded_bytes(), ESCAPED_IN_PATHS);
    format!("file:///{}", encoded.to_string().trim_start_matches('/'))
        .parse()
        .expect("all that a URI forbids is escaped")
}

/// What a text that is no URI was meant to be. `None` if it is one, or is past mending.
pub fn mended(text: &str) -> Option<Uri> {
    text.parse::<Uri>().err()?;
    let bytes: Vec<u8> = percent_decode_str(text).collect();
    percent_encode(&bytes, FORBIDDEN).to_string().parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn path_of(text: &str) -> Option<PathBuf> {
        to_path(&mended(text).or_else(|| text.parse().ok())?)
    }

    #[test]
    fn every_spelling_of_a_file_gives_its_path() {
        for uri in [
            "file:///a%20b/%C3%A9%25",
            "FILE://localhost/a b/é%",
            "file:/a%20b/%c3%a9%25",
        ] {
            assert_eq!(path_of(uri).unwrap(), Path::new("/a b/é%"), "{uri}");
        }
        assert_eq!(
            path_of("file:///c#/a?.pts").unwrap(),
            Path::new("/c#/a?.pts")
        );
        assert_eq!(
            from_path(Path::new("/a b/é%#")).as_str(),
            "file:///a%20b/%C3%A9%25%23"
        );
    }

    #[test]
    fn other_schemes_and_machines_have_no_path() {
        for uri in ["untitled:Untitled-1", "file://elsewhere/a.pts", "a.pts", ""] {
            assert_eq!(path_of(uri), None, "{uri}");
        }
    }
}
