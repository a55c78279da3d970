//! The places where a class that is no input is looked for.

use super::archive::{LARGEST_CLASS, is_archive_name, read_entry};
use super::image::Image;
use pts_front::wording::cause;
use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use zip::ZipArchive;

pub enum Shelf {
    Folder(PathBuf),
    Archive {
        zip: Mutex<ZipArchive<BufReader<File>>>,
        /// The folder of the classes.
        prefix: &'static str,
    },
    Image(Image),
}

pub fn archives_in(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let mut archives: Vec<PathBuf> = entries.map(|entry| entry.path()).collect();
    archives.retain(|path| is_archive_name(&path.to_string_lossy()));
    archives.sort();
    archives
}

/// As for `java`, `lib/*` stands for the jars in `lib`.
pub fn expand(class_path: &[PathBuf]) -> Vec<PathBuf> {
    let entries = class_path.iter().filter(|it| !it.as_os_str().is_empty());
    entries
        .flat_map(|entry| match entry.ends_with("*") {
            true => archives_in(&entry.with_file_name(".")),
            false => vec![entry.clone()],
        })
        .collect()
}

impl Shelf {
    pub fn open(path: &Path) -> Result<Shelf, String> {
        let metadata = std::fs::metadata(path).map_err(|error| cause(&error))?;
        if metadata.is_dir() {
            return Ok(Shelf::Folder(path.into()));
        }
        let file = metadata.is_file().then(|| File::open(path)).transpose();
        let file = file.map_err(|error| cause(&error))?;
        let zip = file.and_then(|file| ZipArchive::new(BufReader::new(file)).ok());
        let is_module = path.extension().is_some_and(|it| it == "jmod");
        Ok(Shelf::Archive {
            zip: Mutex::new(zip.ok_or("it is not a folder, nor a whole jar or jmod")?),
            prefix: if is_module { "classes/" } else { "" },
        })
    }

    /// `class` is a legal name.
    pub fn read(&self, class: &str) -> Option<Vec<u8>> {
        match self {
            Shelf::Folder(folder) => {
                let path = folder.join(format!("{class}.class"));
                let metadata = std::fs::metadata(&path).ok()?;
                let fits = metadata.is_file() && metadata.len() <= LARGEST_CLASS;
                std::fs::read(fits.then_some(path)?).ok()
            }
            Shelf::Archive { zip, prefix } => {
                let mut zip = zip.lock().ok()?;
                let index = zip.index_for_name(&format!("{prefix}{class}.class"))?;
                read_entry(&mut zip, index, LARGEST_CLASS).ok()
            }
            Shelf::Image(image) => image.read(class),
        }
    }
}
