//! All files of a program, as they are written.

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Sources};
use crate::syntax::ast::{self, Declaration};
use crate::syntax::symbol::Symbols;

#[derive(Default)]
pub struct Written {
    pub sources: Sources,
    pub symbols: Symbols,
    /// For each file.
    pub declarations: Vec<Vec<Declaration>>,
    pub errors: Vec<Diagnostic>,
    /// A file or a declaration could not be read, so names may be missing.
    pub has_gaps: bool,
}

impl Written {
    /// In the order of [`crate::source::SourceFile::imports`].
    pub fn imports(&self, file: FileId) -> impl Iterator<Item = &ast::Import> {
        let declarations = self.declarations[file.index()].iter();
        declarations.filter_map(|declaration| match declaration {
            Declaration::Import(import) => Some(&**import),
            _ => None,
        })
    }
}
