//! From the paths on a command line to files and their contents.

use super::{Exit, Failure, Shared};
use pts_driver::{self as driver, Outcome, Settings, Unsaved};

use pts_front::program::Program;
use pts_front::{Disk, Files, Loaded};
use rustc_hash::FxHashSet;
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

/// What messages call standard input.
pub(super) const STANDARD_INPUT: &str = "<stdin>";
const LARGEST_INPUT: u64 = 2 << 30;

/// Each folder is replaced by the files below it that have one of `extensions`, sorted.
pub(super) fn expand(paths: &[PathBuf], extensions: &[&str]) -> Result<Vec<PathBuf>, Failure> {
    let mut files = Vec::new();
    for path in paths {
        let before = files.len();
        if path.is_dir() {
            search(path, extensions, &mut FxHashSet::default(), &mut files)?;
        } else {
            files.push(path.clone());
        }
        if files.len() == before {
            return Err(Failure(
                Exit::Unusable,
                format!(
                    "there is no .{} file under {}",
                    extensions.join(" or ."),
                    path.display()
                ),
            ));
        }
    }
    Ok(files)
}

/// The `.pts` files that `paths` name.
pub(super) fn programs(paths: &[PathBuf], shared: &Shared) -> Result<Vec<PathBuf>, Failure> {
    let mut files = Vec::new();
    for path in paths {
        let found = expand(std::slice::from_ref(path), &["pts"]);
        files.extend(found.inspect_err(|failure| failure.tell_tools(path, shared))?);
    }
    Ok(files)
}

fn search(
    folder: &Path,
    extensions: &[&str],
    seen: &mut FxHashSet<PathBuf>,
    files: &mut Vec<PathBuf>,
) -> Result<(), Failure> {
    let unreadable = |error| Failure::io("read", folder, &error);
    // A link may lead back up.
    if !seen.insert(folder.canonicalize().map_err(unreadable)?) {
        return Ok(());
    }
    let entries =
        fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut entries: Vec<PathBuf> = entries.map_err(unreadable)?;
    entries.sort();
    for entry in entries.into_iter().filter(|entry| {
        !entry
            .file_name()
            .is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
    }) {
        if entry.is_dir() {
            search(&entry, extensions, seen, files)?;
        } else if has_extension(&entry, extensions) && !Disk.is_special(&entry) {
            files.push(entry);
        }
    }
    Ok(())
}

/// A file, or standard input for `-`.
pub(super) fn read(path: &Path) -> Result<Vec<u8>, Failure> {
    let unreadable = |error| Failure::io("read", path, &error);
    let reader: Box<dyn Read> = if path == Path::new("-") {
        Box::new(std::io::stdin())
    } else {
        Box::new(fs::File::open(path).map_err(unreadable)?)
    };
    let mut bytes = Vec::new();
    if reader
        .take(LARGEST_INPUT)
        .read_to_end(&mut bytes)
        .map_err(unreadable)? as u64
        == LARGEST_INPUT
    {
        return Err(Failure(
            Exit::Unusable,
            format!("cannot read {}: it is larger than 2 GiB", path.display()),
        ));
    }
    Ok(bytes)
}

/// Gives `work` the name of a program and its files. For `-` the main file is standard input.
fn with_files<T>(file: &Path, work: impl FnOnce(&Path, &dyn Files) -> T) -> Result<T, Failure> {
    if file != Path::new("-") {
        return Ok(work(file, &Disk));
    }
    let (bytes, path) = (&read(file)?, Path::new(STANDARD_INPUT));
    Ok(work(path, &Unsaved { path, bytes }))
}

pub(super) fn verify(file: &Path, settings: &Settings) -> Result<Outcome, Failure> {
    with_files(file, |path, files| {
        let mut outcome = driver::verify(path, files, settings);
        driver::contracts::add_help(&mut outcome, files, settings);
        outcome
    })
}

/// An empty outcome under the program's name, and what the front end makes of the program.
pub(super) fn front_end(file: &Path) -> Result<(Outcome, Loaded), Failure> {
    with_files(file, |path, files| {
        let loaded = pts_front::load(path, files);
        let loaded = loaded.map_err(|error| Failure::io("read", path, &error))?;
        Ok((Outcome::new(path), loaded))
    })?
}

/// A program with its names and types checked, but nothing proved. It is there if all errors lie in bodies.
pub(super) fn load(file: &Path) -> Result<(Outcome, Option<Program>), Failure> {
    let (mut outcome, loaded) = front_end(file)?;
    (outcome.sources, outcome.diagnostics) = (loaded.sources, loaded.diagnostics);
    Ok((outcome, loaded.program))
}

/// Whether the name ends in one of `extensions`, in any case.
pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| {
        extensions
            .iter()
            .any(|wanted| own.eq_ignore_ascii_case(wanted))
    })
}
