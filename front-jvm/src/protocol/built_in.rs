//! The protocols that come with pts.

use pts_front::{Files, Loaded};
use std::io;
use std::path::Path;

macro_rules! files {
    ($($name:literal),*) => {
        &[$(($name, include_str!(concat!("../../protocols/", $name, ".pts")))),*]
    };
}

/// The name and the text of each file.
pub const BUILT_IN: &[(&str, &str)] = files![
    "lock",
    "semaphore",
    "buffer",
    "iterator",
    "collection",
    "xml",
    "json",
    "resource"
];

const MAIN: &str = "all";

struct Embedded;

impl Files for Embedded {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        if path == Path::new(MAIN) {
            let imports = BUILT_IN
                .iter()
                .map(|(name, _)| format!("import \"{name}.pts\";"));
            return Ok(imports.collect::<String>().into());
        }
        let file = BUILT_IN
            .iter()
            .find(|(name, _)| path.file_stem() == Some(name.as_ref()));
        (file.map(|(_, text)| text.as_bytes().into())).ok_or(io::ErrorKind::NotFound.into())
    }
}

pub fn load() -> Loaded {
    pts_front::load(Path::new(MAIN), &Embedded).expect("the main file is embedded")
}
