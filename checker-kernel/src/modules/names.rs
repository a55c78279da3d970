//! The top-level names that each source sees. An instance sees those of its source.

use super::Imports;
use crate::ids::{FileId, Name};
use crate::limits::Meter;
use crate::rejection::{Checked, Required};
use crate::syntax::{Entity, Global, MAIN_FILE, Syntax};
use pts_certs::hashing::{Map, Set};

const TWICE: &str = "a name is declared twice";

#[derive(Default)]
pub struct Names {
    /// The position of the import that gives each prefix of a source.
    pub prefixes: Map<(FileId, Name), usize>,
    /// The sources that are imported `as`, and all that they import.
    pub modules: Set<FileId>,
    /// For modules, built-in files and the main file: the source of each public name that plain
    /// imports reach from there.
    pub exports: Map<(FileId, Name), FileId>,
}

impl Names {
    pub fn new(syntax: &Syntax, imports: &Imports, meter: &mut Meter) -> Checked<Names> {
        let (mut names, mut prefixed) = (Names::default(), Vec::new());
        for (source, imports) in imports.entries() {
            for (position, (import, target)) in imports.iter().enumerate() {
                if let Some(prefix) = import.prefix {
                    let is_new = names.prefixes.insert((source, prefix), position).is_none();
                    is_new.or_type_error(TWICE).map_err(|it| it.at(import.at))?;
                    prefixed.push(*target);
                }
            }
        }
        names.modules = Set::from_iter(plainly_reached(imports, prefixed));
        for source in imports.ids() {
            if names.scope(syntax, source) != source {
                continue;
            }
            for home in plainly_reached(imports, vec![source]) {
                // Only modules can be so many that this outgrows the text.
                if names.modules.contains(&source) {
                    meter.spend(1 + imports[home].len() / 8 + syntax.declared[&home].len())?;
                }
                for (head, entity) in &syntax.declared[&home] {
                    // Anyone may name a private state.
                    if !head.private || matches!(entity, Entity::State(_)) {
                        let is_new = names.exports.insert((source, head.name), home).is_none();
                        is_new.or_type_error(TWICE).map_err(|it| it.at(head.at))?;
                    }
                }
            }
        }
        Ok(names)
    }

    /// The source whose exports `source` sees.
    fn scope(&self, syntax: &Syntax, source: FileId) -> FileId {
        let is_closed = self.modules.contains(&source) || syntax.built_in[source];
        if is_closed { source } else { MAIN_FILE }
    }

    /// The source that declares what a bare `name` means in the source `file`.
    pub fn seen(&self, syntax: &Syntax, file: FileId, name: Name) -> Option<FileId> {
        let exported = || self.exports.get(&(self.scope(syntax, file), name)).copied();
        match syntax.top_level.get(&Global { file, name }) {
            Some(&Entity::Method(id)) if syntax.methods[id].head.private => exported(),
            Some(_) => Some(file),
            None => exported(),
        }
    }
}

/// The `pending` sources, and all to which plain imports lead from them.
pub fn plainly_reached(imports: &Imports, mut pending: Vec<FileId>) -> Vec<FileId> {
    let (mut reached, mut seen) = (Vec::new(), Set::default());
    while let Some(source) = pending.pop() {
        if seen.insert(source) {
            let plain = imports[source].iter().filter(|it| it.0.prefix.is_none());
            pending.extend(plain.map(|&(_, target)| target));
            reached.push(source);
        }
    }
    reached
}
