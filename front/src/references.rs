//! What each name refers to, for an editor.

use crate::source::{FileId, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum NameKind {
    State,
    Family,
    Index,
    Field,
    Method,
    Def,
    Constant,
    Alias,
    /// What `as` names.
    Prefix,
    Parameter,
    /// A local, or a name that a type or a quantifier binds.
    Variable,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Reference {
    pub span: Span,
    /// The name in the declaration, and equal to `span` there. All declarations of one method name
    /// in a tree refer to the first, and a name in a local method's `[…]` to the outer variable.
    pub declaration: Span,
    pub kind: NameKind,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OutlineEntry {
    pub name: String,
    pub kind: NameKind,
    /// The name.
    pub span: Span,
    /// The whole declaration.
    pub extent: Span,
    pub children: Vec<OutlineEntry>,
}

#[derive(Clone, Debug, Default)]
pub struct References {
    /// Each name that could be resolved, but for `this` and `result`, by file and position.
    pub occurrences: Vec<Reference>,
    /// The top-level declarations of all files, by file and position.
    pub outline: Vec<OutlineEntry>,
}

impl References {
    /// The name that holds `offset`, or ends there.
    pub fn at(&self, file: FileId, offset: u32) -> Option<&Reference> {
        let after = self
            .occurrences
            .partition_point(|name| (name.span.file, name.span.start) <= (file, offset));
        self.occurrences[..after]
            .last()
            .filter(|name| name.span.file == file && offset <= name.span.end)
    }
}
