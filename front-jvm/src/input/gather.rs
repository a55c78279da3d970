//! Finds and decodes the classes that the user's paths hold.

use super::archive::{self, LARGEST_CLASS};
use super::decode::{self, Detail};
use super::jdk::Jdk;
use super::{Problem, javac};
use crate::class::Class;
use pts_front::wording::cause;
use rayon::prelude::{IntoParallelRefIterator, ParallelIterator};
use std::io::Cursor;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use walkdir::WalkDir;
use zip::ZipArchive;

/// How many archives may lie in one another.
const DEEPEST_ARCHIVE: usize = 4;

pub struct Found {
    pub class: Class,
    /// The class file or the outermost archive; none if it was compiled here.
    pub file: Option<Arc<Path>>,
    pub release: u32,
}

#[derive(Default)]
pub struct Gathered {
    /// In the order of the paths.
    pub found: Vec<Found>,
    pub problems: Vec<Problem>,
    /// The `.java` files that were compiled.
    pub sources: Vec<PathBuf>,
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|it| it == extension)
}

pub fn gather(paths: &[PathBuf], class_path: &[PathBuf], jdk: Option<&Jdk>) -> Gathered {
    let mut all = Gathered::default();
    let mut compiled = Vec::new();
    for path in paths {
        if path.is_dir() {
            let (known, sources) = (all.found.len(), all.folder(path));
            if sources.is_empty() && all.found.len() > known {
                compiled.push(path.clone());
            }
            all.sources.extend(sources);
        } else if has_extension(path, "java") && path.is_file() {
            all.sources.push(path.clone());
        } else {
            all.absorb(Gathered::file(path));
            compiled.push(path.clone());
        }
    }
    if !all.sources.is_empty() {
        compiled.retain(|path| !has_extension(path, "class"));
        compiled.extend_from_slice(class_path);
        match javac::compile(jdk, &all.sources, &compiled) {
            Ok(folder) => {
                let mut fresh = Gathered::default();
                fresh.folder(folder.path());
                fresh.found.iter_mut().for_each(|found| found.file = None);
                // What was just compiled wins over an older class of the same name.
                all.found.splice(0..0, fresh.found);
                all.problems.extend(fresh.problems);
            }
            Err(problem) => all.problems.push(problem),
        }
    }
    all
}

impl Gathered {
    fn absorb(&mut self, other: Gathered) {
        self.found.extend(other.found);
        self.problems.extend(other.problems);
    }

    fn unreadable(&mut self, place: impl std::fmt::Display, why: impl std::fmt::Display) {
        self.problems.push(Problem::Unreadable {
            place: place.to_string(),
            why: why.to_string(),
        });
    }

    /// Reads its classes and archives. If it has none, returns its `.java` files.
    fn folder(&mut self, folder: &Path) -> Vec<PathBuf> {
        let (mut binaries, mut sources) = (Vec::new(), Vec::new());
        let walk = WalkDir::new(folder).follow_links(true).sort_by_file_name();
        let is_shown = |it: &walkdir::DirEntry| {
            it.depth() == 0 || !it.file_name().as_encoded_bytes().starts_with(b".")
        };
        for entry in walk.into_iter().filter_entry(is_shown) {
            match entry {
                Ok(entry) if entry.file_type().is_file() => {
                    let path = entry.into_path();
                    if has_extension(&path, "java") {
                        sources.push(path);
                    } else if has_extension(&path, "class")
                        || archive::is_archive_name(&path.to_string_lossy())
                    {
                        binaries.push(path);
                    }
                }
                Ok(_) => {}
                // A link that leads in a circle, or nowhere, hides no class.
                Err(error) => match error.io_error() {
                    Some(why) if why.kind() != std::io::ErrorKind::NotFound => {
                        self.unreadable(error.path().unwrap_or(folder).display(), cause(why));
                    }
                    _ => {}
                },
            }
        }
        let parts: Vec<Gathered> = binaries.par_iter().map(|it| Gathered::file(it)).collect();
        parts.into_iter().for_each(|part| self.absorb(part));
        if binaries.is_empty() {
            sources
        } else {
            Vec::new()
        }
    }

    fn file(path: &Path) -> Gathered {
        let mut all = Gathered::default();
        let place = path.display().to_string();
        let bytes = std::fs::metadata(path).and_then(|it| match it.is_file() {
            true => std::fs::read(path),
            false => Err(std::io::Error::other("it is not an ordinary file")),
        });
        match bytes {
            Err(error) => all.unreadable(place, cause(&error)),
            Ok(bytes) if decode::is_class_file(&bytes) || has_extension(path, "class") => {
                all.class(&bytes, place, &path.into());
            }
            Ok(bytes) => {
                let mut allowance = archive::allowance(bytes.len());
                all.archive(&bytes, &place, &path.into(), &mut allowance, 1);
            }
        }
        all
    }

    fn class(&mut self, bytes: &[u8], place: String, file: &Arc<Path>) {
        match decode::class(bytes, Detail::Code) {
            Ok(class) if &*class.name == "module-info" => {}
            Ok(class) => self.found.push(Found {
                class,
                file: Some(file.clone()),
                release: archive::release_of(&place),
            }),
            Err(damage) => self.problems.push(Problem::Damaged {
                place,
                why: damage.0,
            }),
        }
    }

    fn archive(
        &mut self,
        bytes: &[u8],
        place: &str,
        file: &Arc<Path>,
        left: &mut u64,
        depth: usize,
    ) {
        if depth > DEEPEST_ARCHIVE {
            return self.unreadable(
                place,
                format!("archives nest more than {DEEPEST_ARCHIVE} deep"),
            );
        }
        let Ok(mut zip) = ZipArchive::new(Cursor::new(bytes)) else {
            return self.unreadable(place, "it is not a class file, nor a whole jar or jmod");
        };
        let is_multi_release = archive::is_multi_release(&mut zip);
        let (mut classes, mut inner) = (Vec::new(), Vec::new());
        for index in 0..zip.len() {
            let name = zip.name_for_index(index).unwrap_or_default();
            let is_used = is_multi_release || archive::release_of(name) == 0;
            let list = match name {
                // Their entries are no classes, but what macOS keeps about files.
                _ if name.starts_with("__MACOSX/") => continue,
                _ if name.ends_with(".class") && is_used => &mut classes,
                _ if archive::is_archive_name(name) => &mut inner,
                _ => continue,
            };
            list.push((index, format!("{place}!/{name}")));
            let size = zip.by_index_raw(index).map_or(0, |entry| entry.size());
            let Some(rest) = left.checked_sub(size) else {
                let why = "it unpacks to more than the limit, 20 times its size and 16 MiB";
                return self.unreadable(place, why);
            };
            *left = rest;
        }
        let read = |zip: &mut ZipArchive<_>, (index, place): &(usize, String)| {
            let mut one = Gathered::default();
            match archive::read_entry(zip, *index, LARGEST_CLASS) {
                Ok(bytes) => one.class(&bytes, place.clone(), file),
                Err(why) => one.unreadable(place, why),
            }
            one
        };
        let parts: Vec<Gathered> = classes.par_iter().map_init(|| zip.clone(), read).collect();
        parts.into_iter().for_each(|part| self.absorb(part));
        for (index, place) in inner {
            match archive::read_entry(&mut zip, index, u64::from(u32::MAX)) {
                Ok(bytes) => self.archive(&bytes, &place, file, left, depth + 1),
                Err(why) => self.unreadable(place, why),
            }
        }
    }
}
