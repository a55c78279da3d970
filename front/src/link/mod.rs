//! From files to modules: which names each file sees, and which instance each import leads to.
//!
//! An instance is a further copy of its file, with a [`FileId`] of its own. So its states and its
//! privacy are its own, and no later phase has to know that it is one.

mod instances;
mod meanings;
mod visibility;

pub use meanings::Value;
pub use visibility::{Clash, Visibility};

use crate::source::{FileId, Instance};
use crate::syntax::{self, ast};
use crate::written::Written;
use instances::{Linked, Origin};

pub struct Links {
    pub visibility: Visibility,
    /// For each instance, the import whose arguments give its `param`s their values.
    origins: Vec<Origin>,
    /// For each import of each file, the file that it names.
    imported: Vec<Vec<Option<FileId>>>,
}

impl Links {
    /// The file that an import names, whatever its arguments are.
    pub fn imported(&self, importer: FileId, position: usize) -> Option<FileId> {
        self.imported[importer.index()][position]
    }

    /// The arguments of `file`; none unless it is an instance.
    pub fn arguments<'a>(&self, written: &'a Written, file: FileId) -> &'a [ast::Argument] {
        let files = self.imported.len();
        let origin = file.index().checked_sub(files).map(|at| self.origins[at]);
        origin
            .and_then(|origin| written.imports(origin.importer).nth(origin.position))
            .map_or(&[], |import| &import.arguments)
    }
}

/// Adds the instances to `written`, and points each import with arguments at its own.
pub fn link(written: &mut Written) -> Links {
    let visibility = Visibility::new(written);
    let mut imported = Vec::new();
    for (id, file) in written.sources.ids().zip(&mut written.sources.files) {
        file.is_module = visibility.is_module(id);
        imported.push(file.imports.iter().map(|import| import.file).collect());
    }
    let Linked {
        instances,
        targets,
        errors,
    } = instances::find(written, &visibility);
    written.errors.extend(errors);
    let mut origins = Vec::new();
    for found in instances {
        let id = FileId(written.sources.files.len() as u32);
        let mut copy = written.sources.file(found.file).clone();
        let parsed = syntax::parse(id, &copy.text, &mut written.symbols);
        let first = found.first_import;
        let import = written.imports(first.importer).nth(first.position);
        copy.instance = import.map(|import| Instance {
            of: found.file,
            import: import.span,
            arguments: import.arguments_span(),
        });
        written.sources.files.push(copy);
        written.declarations.push(parsed.declarations);
        written.errors.extend(parsed.errors);
        origins.push(found.origin);
    }
    for (file, targets) in written.sources.files.iter_mut().zip(targets) {
        for (import, target) in file.imports.iter_mut().zip(targets) {
            import.file = target;
        }
    }
    written.sources.assign_prefixes();
    Links {
        visibility,
        origins,
        imported,
    }
}
