//! Writing a file whole or not at all.

use std::io::{self, Write};
use std::path::Path;

/// Replaces the file at `path` with `bytes`, or leaves it as it was.
pub fn write_whole(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let existing = std::fs::metadata(path).ok();
    if existing
        .as_ref()
        .is_some_and(|existing| !existing.is_file())
    {
        // A device or a pipe must not be replaced.
        return std::fs::write(path, bytes);
    }
    let path = path.canonicalize().unwrap_or(path.to_owned());
    let folder = path
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    let suffix = format!(".{}.tmp", path.extension().unwrap_or_default().display());
    let mut file = tempfile::Builder::new()
        .suffix(&suffix)
        .make_in(folder, |path| std::fs::File::create_new(path))?;
    file.as_file_mut().write_all(bytes)?;
    if let Some(existing) = existing {
        file.as_file().set_permissions(existing.permissions())?;
    }
    file.persist(&path)
        .map(drop)
        .map_err(|failure| failure.error)
}
