//! What resolution finds besides the program: errors and references.

use crate::diagnostic::{Class, Code, Diagnostic};
use crate::references::{NameKind, Reference};
use crate::source::{FileId, Sources, Span};
use crate::wording::nearest;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The error is reported already: here, or at a declaration that this depends on.
#[derive(Clone, Copy, Debug)]
pub struct Failed;

pub type Checked<T> = Result<T, Failed>;

pub fn error(code: Code, span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(Class::Type, code, span, message)
}

pub fn duplicate(name: &str, span: Span, first: Span) -> Diagnostic {
    error(
        Code::DuplicateName,
        span,
        format!("`{name}` is declared twice"),
    )
    .label("declared again here")
    .related(first, "first declared here")
    .help("rename one of them")
}

pub fn overloaded(name: &str, span: Span, first: Span) -> Diagnostic {
    duplicate(name, span, first).note(
        "there is no overloading: methods are told apart by their names, not by their parameters",
    )
}

pub fn private(noun: &str, name: &str, span: Span, declaration: Span) -> Diagnostic {
    error(
        Code::Private,
        span,
        format!("the {noun} `{name}` is private to another file"),
    )
    .related(declaration, "declared `private` here")
}

pub fn cycle(what: &str, name: (&str, Span), next: (&str, Span)) -> Diagnostic {
    let found = error(
        Code::Cycle,
        name.1,
        format!("{what} `{}` depends on itself", name.0),
    );
    if name.1 == next.1 {
        found
    } else {
        found.related(next.1, format!("by way of `{}`", next.0))
    }
}

/// Lowers every element, so that all their errors are reported, before it fails.
pub fn every<T>(results: impl Iterator<Item = Checked<T>>) -> Checked<Vec<T>> {
    let mut values = Ok(Vec::with_capacity(results.size_hint().0));
    for result in results {
        match (&mut values, result) {
            (Ok(values), Ok(value)) => values.push(value),
            _ => values = Err(Failed),
        }
    }
    values
}

pub struct Report {
    pub errors: Vec<Diagnostic>,
    /// By where they stand, and the file that they are about.
    pub warnings: BTreeMap<(Span, FileId), Diagnostic>,
    references: Option<Vec<Reference>>,
    /// Declarations that only repeat another's name.
    aliases: FxHashMap<Span, Span>,
}

impl Report {
    pub fn new(with_references: bool) -> Self {
        Report {
            errors: Vec::new(),
            warnings: BTreeMap::new(),
            references: with_references.then(Vec::new),
            aliases: FxHashMap::default(),
        }
    }

    pub fn fail(&mut self, error: Diagnostic) -> Failed {
        self.errors.push(error);
        Failed
    }

    pub fn warn_once(&mut self, warning: Diagnostic, about: FileId) {
        self.warnings
            .entry((warning.span, about))
            .or_insert(warning);
    }

    /// Each search for a hint reads all names, which would be quadratic in a file full of errors.
    pub fn may_search(&self) -> bool {
        const SEARCHES: usize = 100;
        self.errors.len() < SEARCHES
    }

    pub fn wants_references(&self) -> bool {
        self.references.is_some()
    }

    /// Reports an unknown name, with the nearest of the known ones.
    pub fn suggest<'a>(
        &mut self,
        error: Diagnostic,
        name: &str,
        known: impl Iterator<Item = &'a str>,
    ) -> Failed {
        let meant = self.may_search().then(|| nearest(name, known)).flatten();
        self.fail(match meant {
            Some(meant) => error.help(format!("did you mean `{meant}`?")),
            None => error,
        })
    }

    pub fn refer(&mut self, span: Span, declaration: Span, kind: NameKind) {
        if let Some(references) = &mut self.references {
            references.push(Reference {
                span,
                declaration,
                kind,
            });
        }
    }

    pub fn alias(&mut self, declaration: Span, original: Span) {
        if self.references.is_some() {
            self.aliases.insert(declaration, original);
        }
    }

    /// An instance has the references of its file, so its own are left out.
    pub fn occurrences(&mut self, sources: &Sources) -> Vec<Reference> {
        let mut references = self.references.take().unwrap_or_default();
        references.retain(|reference| sources.file(reference.span.file).instance.is_none());
        for reference in &mut references {
            reference.declaration = sources.in_original(reference.declaration);
            reference.declaration = *self
                .aliases
                .get(&reference.declaration)
                .unwrap_or(&reference.declaration);
        }
        references.sort_unstable();
        references.dedup_by_key(|reference| reference.span);
        references
    }
}
