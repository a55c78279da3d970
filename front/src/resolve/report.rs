//! What resolution finds besides the program: errors and references.

use crate::diagnostic::{Class, Code, Diagnostic};
use crate::references::{NameKind, Reference};
use crate::source::Span;
use crate::wording::nearest;
use rustc_hash::FxHashMap;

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
    references: Option<Vec<Reference>>,
    /// Declarations that only repeat another's name.
    aliases: FxHashMap<Span, Span>,
}

impl Report {
    pub fn new(with_references: bool) -> Self {
        Report {
            errors: Vec::new(),
            references: with_references.then(Vec::new),
            aliases: FxHashMap::default(),
        }
    }

    pub fn fail(&mut self, error: Diagnostic) -> Failed {
        self.errors.push(error);
        Failed
    }

    /// Reports an unknown name, with the nearest of the known ones.
    pub fn suggest<'a>(
        &mut self,
        error: Diagnostic,
        name: &str,
        known: impl Iterator<Item = &'a str>,
    ) -> Failed {
        // Each search reads all names, which would be quadratic in a file full of errors.
        const SEARCHES: usize = 100;
        let meant = (self.errors.len() < SEARCHES)
            .then(|| nearest(name, known))
            .flatten();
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

    pub fn occurrences(&mut self) -> Vec<Reference> {
        let mut references = self.references.take().unwrap_or_default();
        for reference in &mut references {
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
