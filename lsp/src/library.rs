//! Copies of the built-in files on disk, so that any editor can open them.

use pts_certs::bundle::Hash;
use pts_driver::default_cache_folder;
use pts_driver::write_whole;
use pts_front::LIBRARY;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::{fs, io};

/// Named after the library's content, so that two releases of pts do not share it.
fn folder_name() -> &'static str {
    static NAME: OnceLock<String> = OnceLock::new();
    NAME.get_or_init(|| {
        let all: String = LIBRARY.iter().map(|(_, text)| *text).collect();
        format!("library-{}", &Hash::of(all.as_bytes()).to_string()[..12])
    })
}

/// The copy of the file called `name`, such as `std/list`. The first call writes them all.
pub fn path(name: &str) -> PathBuf {
    static FOLDER: OnceLock<PathBuf> = OnceLock::new();
    let folder = FOLDER.get_or_init(|| {
        let cached = default_cache_folder().and_then(|cache| write_below(&cache).ok());
        cached
            .or_else(|| write_below(&tempfile::tempdir().ok()?.keep()).ok())
            .unwrap_or_default()
    });
    folder.join(name).with_extension("pts")
}

pub fn is_copy(path: &Path) -> bool {
    path.ancestors()
        .nth(2)
        .is_some_and(|folder| folder.ends_with(folder_name()))
}

/// The name of the built-in file of which this is a copy.
pub fn original(path: &Path) -> Option<String> {
    let stem = path.file_stem().filter(|_| is_copy(path))?;
    Some(format!("std/{}", stem.display()))
}

fn write_below(parent: &Path) -> io::Result<PathBuf> {
    pts_driver::create_cache_folder(parent)?;
    let folder = std::path::absolute(parent.join(folder_name()))?;
    fs::create_dir_all(folder.join("std"))?;
    for (name, text) in LIBRARY {
        let path = folder.join(name).with_extension("pts");
        if fs::read(&path).is_ok_and(|bytes| bytes == text.as_bytes()) {
            continue;
        }
        write_whole(&path, text.as_bytes())?;
        let mut permissions = fs::metadata(&path)?.permissions();
        permissions.set_readonly(true);
        fs::set_permissions(&path, permissions)?;
    }
    Ok(folder)
}
