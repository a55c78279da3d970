//! Finds the source file of a class.

use super::Classes;
use super::archive::read_entry;
use pts_front::wording::cause;
use rustc_hash::FxHashMap;
use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};
use walkdir::WalkDir;
use zip::ZipArchive;

const EXTENSIONS: [&str; 4] = ["java", "kt", "scala", "groovy"];
const LARGEST_SOURCE: u64 = 16 << 20;

/// Where sources usually lie, from a folder above the classes.
const LAYOUTS: [&str; 7] = [
    "",
    "src/main/java",
    "src/main/kotlin",
    "src/main/scala",
    "src/main/groovy",
    "src/test/java",
    "src",
];
/// `build/classes/java/main` is so far below its project.
const FOLDERS_UP: usize = 4;

pub struct Source {
    /// Without a text, it is the path below some root of sources: `com/acme/Pen.java`.
    pub path: PathBuf,
    pub text: Option<String>,
}

#[derive(Clone)]
struct Candidate {
    path: PathBuf,
    /// The archive and the entry in it.
    entry: Option<(usize, usize)>,
}

pub struct SourceFinder<'a> {
    classes: &'a Classes,
    archives: Vec<ZipArchive<BufReader<File>>>,
    by_file_name: FxHashMap<String, Vec<Candidate>>,
}

fn is_source_name(name: &str) -> bool {
    !name.contains(['/', '\\', ':'])
        && name
            .rsplit_once('.')
            .is_some_and(|(_, it)| EXTENSIONS.contains(&it))
}

/// With `/` between its parts.
fn declared_package(text: &str) -> String {
    let declared = text
        .lines()
        .find_map(|line| line.trim_start().strip_prefix("package "));
    let name = declared.and_then(|rest| rest.trim_start().split([';', ' ']).next());
    name.unwrap_or_default().replace('.', "/")
}

impl<'a> SourceFinder<'a> {
    /// A root is a folder, with sources at any depth, or an archive of them.
    pub fn new(classes: &'a Classes, roots: &[PathBuf]) -> Result<Self, String> {
        let mut finder = SourceFinder {
            classes,
            archives: Vec::new(),
            by_file_name: FxHashMap::default(),
        };
        for root in classes.compiled.iter().chain(roots) {
            (finder.add_root(root))
                .map_err(|why| format!("cannot read {}: {why}", root.display()))?;
        }
        Ok(finder)
    }

    fn add_root(&mut self, root: &Path) -> Result<(), String> {
        let is_file = std::fs::metadata(root).map_err(|it| cause(&it))?.is_file();
        if !is_file
            || root
                .file_name()
                .is_some_and(|it| is_source_name(&it.to_string_lossy()))
        {
            for entry in WalkDir::new(root)
                .follow_links(true)
                .sort_by_file_name()
                .into_iter()
                .flatten()
            {
                self.add(entry.into_path(), None);
            }
            return Ok(());
        }
        let file = BufReader::new(File::open(root).map_err(|it| cause(&it))?);
        let zip = ZipArchive::new(file).map_err(|_| "it is not a folder, nor a whole archive")?;
        for index in 0..zip.len() {
            let path = zip.name_for_index(index).unwrap_or_default().into();
            self.add(path, Some((self.archives.len(), index)));
        }
        self.archives.push(zip);
        Ok(())
    }

    fn add(&mut self, path: PathBuf, entry: Option<(usize, usize)>) {
        let name = path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
        if is_source_name(&name) {
            self.by_file_name
                .entry(name)
                .or_default()
                .push(Candidate { path, entry });
        }
    }

    /// The class's package, and the name of its source file.
    fn expected<'c>(&self, class: &'c str) -> (&'c str, String) {
        let (package, simple) = class.rsplit_once('/').unwrap_or(("", class));
        let named = self
            .classes
            .find(class)
            .and_then(|it| it.source_file.clone());
        let outermost = simple
            .split('$')
            .find(|it| !it.is_empty())
            .unwrap_or(simple);
        let named = named.filter(|it| is_source_name(it));
        (
            package,
            named.map_or(format!("{outermost}.java"), |it| it.to_string()),
        )
    }

    /// The best first. Some are not there.
    fn candidates(&self, class: &str) -> Vec<Candidate> {
        let (package, name) = self.expected(class);
        let below = Path::new(package).join(&name);
        let mut all = self.by_file_name.get(&name).cloned().unwrap_or_default();
        all.sort_by_key(|it| !it.path.ends_with(&below));
        let file = self.classes.file_of(class);
        let is_loose = file.is_some_and(|it| it.ends_with(format!("{class}.class")));
        let depth = if is_loose {
            class.split('/').count()
        } else {
            1
        };
        let folders = file
            .iter()
            .flat_map(|it| it.ancestors().skip(depth).take(FOLDERS_UP + 1));
        let roots = folders.flat_map(|folder| LAYOUTS.map(|layout| folder.join(layout)));
        // Kotlin may leave out the folders of a package.
        let flat = roots
            .clone()
            .map(|root| root.join(&name))
            .filter(|_| name.ends_with(".kt"));
        let usual = roots.map(|root| root.join(&below)).chain(flat);
        all.extend(usual.map(|path| Candidate { path, entry: None }));
        all
    }

    fn read(&mut self, candidate: &Candidate) -> Option<String> {
        let bytes = match candidate.entry {
            Some((archive, index)) => {
                read_entry(&mut self.archives[archive], index, LARGEST_SOURCE).ok()?
            }
            None => {
                let metadata = std::fs::metadata(&candidate.path).ok()?;
                let fits = metadata.is_file() && metadata.len() <= LARGEST_SOURCE;
                std::fs::read(fits.then_some(&candidate.path)?).ok()?
            }
        };
        Some(
            String::from_utf8_lossy(&bytes)
                .trim_start_matches('\u{feff}')
                .into(),
        )
    }

    pub fn find(&mut self, class: &str) -> Source {
        let (package, name) = self.expected(class);
        let below = Path::new(package).join(name);
        for candidate in self.candidates(class) {
            let is_in_place = !package.is_empty() && candidate.path.ends_with(&below);
            let text = self
                .read(&candidate)
                .filter(|it| is_in_place || declared_package(it) == package);
            if text.is_some() {
                let path = candidate
                    .path
                    .strip_prefix(".")
                    .unwrap_or(&candidate.path)
                    .into();
                return Source { path, text };
            }
        }
        Source {
            path: below,
            text: None,
        }
    }

    /// The sources that were changed after a class file of theirs was written, sorted.
    pub fn newer_than_their_classes(&mut self) -> Vec<PathBuf> {
        let changed = |path: &Path| std::fs::metadata(path).and_then(|it| it.modified()).ok();
        let (classes, mut newer) = (self.classes, Vec::new());
        for class in classes.inputs().iter().filter(|it| it.nest_host == it.name) {
            let file = classes
                .file_of(&class.name)
                .filter(|it| it.extension() == Some("class".as_ref()));
            if let Some(built) = file.and_then(changed)
                && let Source {
                    path,
                    text: Some(_),
                } = self.find(&class.name)
                && changed(&path).is_some_and(|edited| edited > built)
            {
                newer.push(path);
            }
        }
        newer.sort();
        newer.dedup();
        newer
    }
}
