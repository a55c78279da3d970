//! The sources in a bundle, as files for the front end.

use pts_certs::bundle::Source;
use pts_front::{Files, normalize};
use rustc_hash::FxHashMap;
use std::io;
use std::path::{Path, PathBuf};

/// A bundle's sources, under each of their paths.
pub struct Enclosed<'a>(FxHashMap<&'a Path, &'a Source>);

impl<'a> Enclosed<'a> {
    pub fn new(sources: &'a [Source]) -> Self {
        let paths = |source: &'a Source| {
            source
                .aliases
                .iter()
                .chain([&source.path])
                .map(move |path| (Path::new(path), source))
        };
        Enclosed(sources.iter().flat_map(paths).collect())
    }

    fn find(&self, path: &Path) -> Option<&Source> {
        let path = &*normalize(path);
        // A user's own folder `std` has `./` in front, which an import may have lost.
        self.0
            .get(&*Path::new(".").join(path))
            .or(self.0.get(path))
            .copied()
    }
}

impl Files for Enclosed<'_> {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        Ok(self
            .find(path)
            .ok_or(io::ErrorKind::NotFound)?
            .text
            .clone()
            .into_bytes())
    }

    fn identity(&self, path: &Path) -> PathBuf {
        self.find(path)
            .map_or(path, |source| source.path.as_ref())
            .to_owned()
    }
}
