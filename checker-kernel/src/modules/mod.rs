//! Modules and their instances, and what each top-level name, constant and alias means in each.
//!
//! An instance is its file parsed once more, under a [`FileId`] of its own. So it has states and
//! privacy of its own, and nothing later treats it specially.

mod instances;
mod meanings;
mod names;

pub use meanings::Meaning;
pub use names::plainly_reached;

use crate::ids::{FileId, List, Name};
use crate::limits::Meter;
use crate::rejection::Checked;
use crate::syntax::{Entity, Global, Head, Import, Syntax};
use names::Names;
use pts_certs::hashing::{Map, Set};
use std::cell::RefCell;
use std::collections::BTreeMap;

/// For each source, its imports, each with the source that it names.
pub type Imports = List<FileId, Vec<(Import, FileId)>>;

type Arguments = BTreeMap<Name, Meaning>;

/// A source with its defaults, or an instance of it.
struct File {
    source: FileId,
    arguments: Arguments,
}

#[derive(Default)]
pub struct Modules {
    names: Names,
    /// The sources come first.
    files: List<FileId, File>,
    /// Where each import of a file leads, by its position. `None` while it is being found.
    targets: Map<(FileId, usize), Option<FileId>>,
    /// Of each constant and alias. `None` while it is being found.
    meanings: Map<Global, Option<Meaning>>,
    /// In the order in which the imports of the sources, and then of instances, first lead to them.
    pub instances: Vec<FileId>,
    pub uses: RefCell<Set<Use>>,
}

/// The file `user` uses, without a prefix, a top-level name that another file, its `home`, declares.
#[derive(PartialEq, Eq, Hash)]
pub struct Use {
    pub user: FileId,
    pub home: FileId,
}

/// Finds each import's target and each meaning when it is first needed, since either may need the other.
struct Linker<'a> {
    syntax: &'a Syntax,
    imports: &'a Imports,
    meter: &'a mut Meter,
    modules: Modules,
}

impl Modules {
    /// `syntax` holds the sources, and no instance yet.
    pub fn link(syntax: &Syntax, imports: &Imports, meter: &mut Meter) -> Checked<Modules> {
        let mut linker = Linker {
            modules: Modules {
                names: Names::new(syntax, imports, meter)?,
                ..Modules::default()
            },
            syntax,
            imports,
            meter,
        };
        for source in imports.ids() {
            let arguments = Arguments::new();
            linker.modules.files.push(File { source, arguments });
        }
        let mut order = Vec::from_iter(imports.ids());
        let (mut seen, mut done) = (Set::from_iter(imports.ids()), 0);
        while let Some(&file) = order.get(done) {
            let source = linker.modules.source(file);
            // Only instances can be so many that this outgrows the text.
            if file != source {
                let entries = imports[source].len() + syntax.declared[&source].len();
                linker.meter.spend(4 * entries)?;
            }
            for position in 0..imports[source].len() {
                let target = linker.target(file, position)?;
                order.extend(seen.insert(target).then_some(target));
            }
            for &(Head { name, .. }, entity) in &syntax.declared[&source] {
                if let Entity::Constant(_) | Entity::Alias(_) = entity {
                    linker.meaning(Global { file, name })?;
                }
            }
            done += 1;
        }
        linker.modules.instances = order.split_off(imports.len());
        Ok(linker.modules)
    }

    pub fn source(&self, file: FileId) -> FileId {
        self.files[file].source
    }

    pub fn is_module(&self, file: FileId) -> bool {
        self.names.modules.contains(&self.source(file))
    }

    /// Of a constant or an alias.
    pub fn meaning_of(&self, head: Head) -> Option<&Meaning> {
        let (file, name) = (head.at.file, head.name);
        self.meanings.get(&Global { file, name })?.as_ref()
    }

    fn import_as(&self, file: FileId, prefix: Name) -> Option<usize> {
        let source = self.source(file);
        self.names.prefixes.get(&(source, prefix)).copied()
    }

    /// What `name` means in `file`. That file's private methods are not found here.
    pub fn find(&self, syntax: &Syntax, mut file: FileId, name: Name) -> Option<Global> {
        let (prefixes, name) = syntax.split(name);
        for &prefix in prefixes {
            file = (*self.targets.get(&(file, self.import_as(file, prefix)?))?)?;
        }
        let source = self.source(file);
        let home = match prefixes {
            [] => self.names.seen(syntax, source, name)?,
            _ => *self.names.exports.get(&(source, name))?,
        };
        let file = if home == source { file } else { home };
        Some(Global { file, name })
    }

    /// The same for a name on which the meaning of `user` depends.
    pub fn use_name(&self, syntax: &Syntax, user: FileId, name: Name) -> Option<Global> {
        let global @ Global { file: home, .. } = self.find(syntax, user, name)?;
        if user != home && !syntax.has_prefix(name) {
            self.uses.borrow_mut().insert(Use { user, home });
        }
        Some(global)
    }

    /// These sources with their defaults, and the instances whose arguments come from them alone.
    pub fn reached_from(&self, sources: Set<FileId>) -> Set<FileId> {
        let (mut pending, mut reached) = (Vec::from_iter(sources.iter().copied()), sources);
        while let Some(file) = pending.pop() {
            let targets = (0..).map_while(|position| *self.targets.get(&(file, position))?);
            pending.extend(targets.filter(|&target| reached.insert(target)));
        }
        reached
    }

    /// The values that an instance was given, as text. Empty for a source with its defaults.
    pub fn arguments(&self, syntax: &Syntax, file: FileId, meter: &mut Meter) -> Checked<String> {
        let mut shown = Vec::new();
        for (&name, value) in &self.files[file].arguments {
            let text = format!("{} = {}", syntax.names[name], value.text(syntax));
            meter.spend(text.len())?;
            shown.push(text);
        }
        Ok(shown.join(", "))
    }
}
