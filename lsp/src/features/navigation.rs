//! Definitions, references and the outline.

use super::Query;
use crate::analysis::{Analysis, MAIN, cursor};
use crate::protocol::{Answer, Location};
use pts_front::program::Method;
use pts_front::references::{NameKind, OutlineEntry, Reference};
use pts_front::source::Span;
use rayon::prelude::*;
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::path::PathBuf;

/// A declaration, named so that it can be found in every program that holds it.
pub struct Declared {
    pub file: PathBuf,
    start: u32,
    kind: NameKind,
}

impl Declared {
    pub fn of(analysis: &Analysis, reference: Reference) -> Declared {
        let Reference {
            declaration, kind, ..
        } = reference;
        Declared {
            file: analysis.identity(declaration.file),
            start: declaration.start,
            kind,
        }
    }

    pub fn occurrences<'a>(
        &self,
        program: &'a Analysis,
    ) -> impl Iterator<Item = &'a Reference> + use<'a> {
        let wanted = program
            .files()
            .find(|&file| program.identity(file) == self.file)
            .map(|file| (file, self.start));
        let all = program.loaded.references.occurrences.iter();
        all.filter(move |it| Some((it.declaration.file, it.declaration.start)) == wanted)
    }

    /// The programs in which it can be named.
    pub fn programs(&self, query: &Query) -> Vec<Analysis> {
        let own = &query.document.path;
        let paths = match self.kind {
            NameKind::Variable | NameKind::Parameter => vec![own.clone()],
            _ => query.workspace.sources(own),
        };
        let wanted = paths.par_iter().filter(|_| !query.cancelled.has_passed());
        let loaded = wanted.filter_map(|path| Analysis::of(query.workspace, path).ok());
        loaded
            .filter(|program| self.occurrences(program).next().is_some())
            .collect()
    }
}

/// The declarations of a name: a method may have one in each of several states.
pub fn declarations(analysis: &Analysis, reference: Reference) -> Vec<Span> {
    let methods = analysis
        .loaded
        .program
        .iter()
        .flat_map(|program| &program.methods);
    let is_one = |method: &&Method| {
        let named = analysis
            .loaded
            .references
            .at(method.span.file, method.span.start);
        named.is_some_and(|named| named.declaration == reference.declaration)
    };
    let all: BTreeSet<Span> = methods
        .filter(is_one)
        .map(|method| method.span)
        .chain([reference.declaration])
        .collect();
    Vec::from_iter(all)
}

pub fn definition(query: &Query) -> Answer {
    let (analysis, offset) = (&query.analysis, query.offset()?);
    let spans = match analysis.reference_at(offset) {
        Some(reference) => declarations(analysis, reference),
        None => {
            let imports = analysis
                .imports()
                .into_iter()
                .filter(|(span, _)| span.contains(offset));
            imports
                .map(|(_, file)| Span { file, ..cursor(0) })
                .collect()
        }
    };
    Ok(spans
        .into_iter()
        .map(|span| json!(analysis.location(query.workspace, span)))
        .collect())
}

pub fn references(query: &Query) -> Answer {
    let Some(reference) = query.analysis.reference_at(query.offset()?) else {
        return Ok(json!([]));
    };
    let declared = Declared::of(&query.analysis, reference);
    let mut found: BTreeSet<Location> = BTreeSet::new();
    for program in declared.programs(query) {
        found.extend(
            declared
                .occurrences(&program)
                .map(|it| program.location(query.workspace, it.span)),
        );
    }
    if query.params["context"]["includeDeclaration"] == false {
        for span in declarations(&query.analysis, reference) {
            found.remove(&query.analysis.location(query.workspace, span));
        }
    }
    Ok(json!(found))
}

pub fn highlights(query: &Query) -> Answer {
    let analysis = &query.analysis;
    let declared = analysis
        .reference_at(query.offset()?)
        .map(|reference| Declared::of(analysis, reference));
    let own = declared
        .iter()
        .flat_map(|declared| declared.occurrences(analysis))
        .filter(|it| it.span.file == MAIN);
    Ok(own
        .map(|it| json!({ "range": analysis.range(it.span) }))
        .collect())
}

pub fn outline(query: &Query) -> Answer {
    Ok(symbols(
        &query.analysis,
        &query.analysis.loaded.references.outline,
    ))
}

fn symbols(analysis: &Analysis, entries: &[OutlineEntry]) -> Value {
    let symbol = |entry: &OutlineEntry| {
        json!({
            "name": entry.name,
            "kind": symbol_kind(entry.kind),
            "range": analysis.range(entry.extent),
            "selectionRange": analysis.range(entry.span),
            "children": symbols(analysis, &entry.children),
        })
    };
    entries
        .iter()
        .filter(|entry| entry.span.file == MAIN)
        .map(symbol)
        .collect()
}

/// The protocol's `SymbolKind`.
fn symbol_kind(kind: NameKind) -> u8 {
    match kind {
        NameKind::State => 5,
        NameKind::Method => 6,
        NameKind::Index => 7,
        NameKind::Field => 8,
        NameKind::Family => 11,
        NameKind::Def => 12,
        NameKind::Parameter | NameKind::Variable => 13,
        NameKind::Constant => 14,
    }
}
