//! A program whose main file is not on the disk.

use pts_front::{Disk, Files};
use std::path::{Path, PathBuf};

/// The disk, but for one file whose content is given.
pub struct Unsaved<'a> {
    pub path: &'a Path,
    pub bytes: &'a [u8],
}

impl Files for Unsaved<'_> {
    fn read(&self, path: &Path) -> std::io::Result<Vec<u8>> {
        if path == self.path {
            Ok(self.bytes.to_vec())
        } else {
            Disk.read(path)
        }
    }

    fn identity(&self, path: &Path) -> PathBuf {
        Disk.identity(path)
    }

    fn is_special(&self, path: &Path) -> bool {
        Disk.is_special(path)
    }
}
