//! Entries of jars and jmods, read within limits.

use std::io::{Read, Seek};
use zip::ZipArchive;

/// No class file may be larger.
pub const LARGEST_CLASS: u64 = 64 << 20;

/// The most bytes of classes and inner jars that an archive of this size may unpack to. Real ones
/// shrink to about a third.
pub fn allowance(archive_size: usize) -> u64 {
    (16 << 20) + 20 * archive_size as u64
}

pub fn is_archive_name(name: &str) -> bool {
    let extension = name.rsplit_once('.').map_or("", |(_, it)| it);
    (["jar", "jmod", "war", "ear", "aar"].iter()).any(|it| extension.eq_ignore_ascii_case(it))
}

/// An entry may not be larger than it says, nor than `limit`.
pub fn read_entry(
    archive: &mut ZipArchive<impl Read + Seek>,
    index: usize,
    limit: u64,
) -> Result<Vec<u8>, String> {
    let entry = archive.by_index(index).map_err(|error| error.to_string())?;
    let size = entry.size();
    if size > limit {
        return Err(format!("it is larger than {} MiB", limit >> 20));
    }
    let mut bytes = Vec::with_capacity(size.min(LARGEST_CLASS) as usize + 1);
    (entry.take(size + 1).read_to_end(&mut bytes)).map_err(|it| pts_front::wording::cause(&it))?;
    match bytes.len() as u64 == size {
        true => Ok(bytes),
        false => Err("its size is not what the archive says".into()),
    }
}

pub fn is_multi_release(archive: &mut ZipArchive<impl Read + Seek>) -> bool {
    let index = archive.index_for_name("META-INF/MANIFEST.MF");
    let manifest = index.and_then(|index| read_entry(archive, index, LARGEST_CLASS).ok());
    String::from_utf8_lossy(&manifest.unwrap_or_default())
        .lines()
        .any(|line| line.trim_end().eq_ignore_ascii_case("Multi-Release: true"))
}

/// The Java release that a path below `META-INF/versions` is meant for; else 0.
pub fn release_of(path: &str) -> u32 {
    let below = path.split_once("META-INF/versions/").map(|(_, rest)| rest);
    (below.and_then(|rest| rest.split('/').next()?.parse().ok())).unwrap_or(0)
}
