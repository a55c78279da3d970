//! The classes to check, and those that they refer to.

mod archive;
mod attributes;
mod code;
mod decode;
mod gather;
mod image;
mod instructions;
mod javac;
mod jdk;
mod library;
mod outline;
mod pool;
mod project;
mod sources;

pub use jdk::Jdk;
pub use outline::names as outlined_classes;
pub use project::Project;
pub use sources::{Source, SourceFinder};

use crate::class::{Class, Name};
use crate::memo::Memo;
use crate::report::dotted;
use decode::Detail;
use gather::Found;
use library::Shelf;
use rayon::prelude::{IntoParallelRefIterator, ParallelIterator};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

const OBJECT: &str = "java/lang/Object";

/// Trouble with the inputs. Its texts come from files, and are not yet safe for a terminal.
#[derive(Clone, Debug)]
pub enum Problem {
    Unreadable {
        place: String,
        why: String,
    },
    Damaged {
        place: String,
        why: String,
    },
    NoCompiler {
        why: String,
    },
    NotCompiled {
        said: String,
    },
    /// An entry of the class path is of no use.
    ClassPath {
        place: String,
        why: String,
    },
    /// A module of a project has sources and no classes.
    NotBuilt {
        module: String,
        command: &'static str,
    },
    /// Several inputs define these classes differently. The first definition counts.
    Duplicates(Vec<Name>),
}

#[derive(Default)]
pub struct Classes {
    inputs: Vec<Arc<Class>>,
    by_name: FxHashMap<Name, Arc<Class>>,
    files: FxHashMap<Name, Arc<Path>>,
    shelves: Vec<Shelf>,
    has_jdk: bool,
    others: Memo<String, Option<Arc<Class>>>,
    ancestors: Memo<String, Arc<[Name]>>,
    pub problems: Vec<Problem>,
    /// The `.java` files among the inputs.
    pub compiled: Vec<PathBuf>,
}

impl Classes {
    /// Whatever cannot be read is left out, and named in `problems`.
    pub fn load(paths: &[PathBuf], class_path: &[PathBuf], jdk: Option<&Jdk>) -> Classes {
        let class_path = library::expand(class_path);
        let (gathered, shelves) = rayon::join(
            || gather::gather(paths, &class_path, jdk),
            || jdk.map(Jdk::shelves).unwrap_or_default(),
        );
        let mut classes = Classes {
            has_jdk: shelves.iter().any(|shelf| shelf.read(OBJECT).is_some()),
            shelves,
            problems: gathered.problems,
            compiled: gathered.sources,
            ..Classes::default()
        };
        for entry in &class_path {
            match Shelf::open(entry) {
                Ok(shelf) => classes.shelves.push(shelf),
                Err(why) => classes.problems.push(Problem::ClassPath {
                    place: entry.display().to_string(),
                    why,
                }),
            }
        }
        classes.admit(gathered.found);
        classes.drop_cycles();
        classes
    }

    /// Keeps one class of each name: the first, or its version for the latest release.
    fn admit(&mut self, mut found: Vec<Found>) {
        found.sort_by(|a, b| (a.class.name.cmp(&b.class.name)).then(b.release.cmp(&a.release)));
        let mut duplicates = Vec::new();
        found.dedup_by(|later, kept| {
            let is_same = later.class.name == kept.class.name;
            if is_same && later.release == kept.release && later.class.hash != kept.class.hash {
                duplicates.push(kept.class.name.clone());
            }
            is_same
        });
        duplicates.dedup();
        if !duplicates.is_empty() {
            self.problems.push(Problem::Duplicates(duplicates));
        }
        for Found { class, file, .. } in found {
            let class = Arc::new(class);
            self.files
                .extend(file.map(|file| (class.name.clone(), file)));
            self.by_name.insert(class.name.clone(), class.clone());
            self.inputs.push(class);
        }
    }

    fn drop_cycles(&mut self) {
        let names = self.inputs.par_iter().map(|class| class.name.clone());
        let cyclic: Vec<Name> = names.filter(|name| self.is_cyclic(name)).collect();
        (self.inputs).retain(|class| cyclic.binary_search(&class.name).is_err());
        self.problems
            .extend(cyclic.iter().map(|name| Problem::Damaged {
                place: dotted(name),
                why: "it is its own supertype".into(),
            }));
    }

    /// Sorted by name.
    pub fn inputs(&self) -> &[Arc<Class>] {
        &self.inputs
    }

    /// An input; or else, without its code, a class of the JDK or the class path. A class that is
    /// its own supertype is not found, so every walk up the hierarchy ends.
    pub fn find(&self, name: &str) -> Option<Arc<Class>> {
        self.definition(name).filter(|_| !self.is_cyclic(name))
    }

    fn definition(&self, name: &str) -> Option<Arc<Class>> {
        if let Some(input) = self.by_name.get(name) {
            return Some(input.clone());
        }
        if !pool::is_class_name(name) {
            return None;
        }
        self.others.get(name, || {
            let mut files = self.shelves.iter().filter_map(|shelf| shelf.read(name));
            let read = |bytes: Vec<u8>| decode::class(&bytes, Detail::Declarations).ok();
            (files.find_map(|bytes| read(bytes).filter(|class| &*class.name == name)))
                .or_else(|| outline::class(name).filter(|_| !self.has_jdk))
                .map(Arc::new)
        })
    }

    fn is_cyclic(&self, name: &str) -> bool {
        self.ancestors(name).iter().any(|it| &**it == name)
    }

    /// The proper supertypes as far as they are known, nearest first. Some may not be found.
    pub fn ancestors(&self, class: &str) -> Arc<[Name]> {
        self.ancestors.get(class, || {
            let (mut all, mut seen) = (vec![Name::from(class)], FxHashSet::default());
            let mut next = 0;
            while let Some(name) = all.get(next) {
                if let Some(class) = self.definition(name) {
                    let direct = class.parent.iter().chain(&class.interfaces);
                    all.extend(direct.filter(|&it| seen.insert(it.clone())).cloned());
                }
                next += 1;
            }
            all[1..].into()
        })
    }

    /// Reflexive. It is false where a missing class hides the answer.
    pub fn is_subtype(&self, class: &str, of: &str) -> bool {
        class == of || of == OBJECT || self.ancestors(class).iter().any(|it| &**it == of)
    }

    /// Whether the class and its supertypes are found, with all their methods.
    pub fn is_wholly_known(&self, class: &str) -> bool {
        let is_known = |name: &str| {
            let is_outlined = || !self.has_jdk && outline::names().any(|it| it == name);
            self.by_name.contains_key(name)
                || self.definition(name).is_some() && (name == OBJECT || !is_outlined())
        };
        is_known(class) && self.ancestors(class).iter().all(|it| is_known(it))
    }

    pub fn has_jdk(&self) -> bool {
        self.has_jdk
    }

    /// The classes that were asked for so far and not found, sorted.
    pub fn missing(&self) -> Vec<String> {
        let mut names = self.others.keys_where(Option::is_none);
        names.sort();
        names
    }

    /// The class file or archive that an input came from.
    pub fn file_of(&self, class: &str) -> Option<&Path> {
        self.files.get(class).map(|file| &**file)
    }
}
