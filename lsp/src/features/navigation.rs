//! Definitions, references and the outline.

use super::Query;
use crate::analysis::{Analysis, MAIN, cursor};
use crate::protocol::{Answer, answer};
use lsp_types::{DocumentHighlight, DocumentSymbol, Location, SymbolInformation, SymbolKind};
use pts_front::program::Method;
use pts_front::references::{NameKind, OutlineEntry, Reference};
use pts_front::source::Span;
use rayon::prelude::*;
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
    answer(Vec::from_iter(
        spans
            .into_iter()
            .map(|span| analysis.location(query.workspace, span)),
    ))
}

pub fn references(query: &Query) -> Answer {
    let Some(reference) = query.analysis.reference_at(query.offset()?) else {
        return answer(Vec::<Location>::new());
    };
    let declared = Declared::of(&query.analysis, reference);
    let mut found: Vec<Location> = Vec::new();
    for program in declared.programs(query) {
        found.extend(
            declared
                .occurrences(&program)
                .map(|it| program.location(query.workspace, it.span)),
        );
    }
    if query.params["context"]["includeDeclaration"] == false {
        for span in declarations(&query.analysis, reference) {
            let declaration = query.analysis.location(query.workspace, span);
            found.retain(|location| *location != declaration);
        }
    }
    found.sort_by(|a, b| (&a.uri, a.range.start).cmp(&(&b.uri, b.range.start)));
    found.dedup();
    answer(found)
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
    answer(Vec::from_iter(own.map(|it| DocumentHighlight {
        range: analysis.range(it.span),
        kind: None,
    })))
}

pub fn outline(query: &Query) -> Answer {
    let nested = symbols(&query.analysis, &query.analysis.loaded.references.outline);
    if query.client().nests_symbols {
        return answer(nested);
    }
    let mut flat = Vec::new();
    flatten(query, nested, None, &mut flat);
    answer(flat)
}

#[expect(
    deprecated,
    reason = "the type has no other way to leave the field out"
)]
fn symbols(analysis: &Analysis, entries: &[OutlineEntry]) -> Vec<DocumentSymbol> {
    let symbol = |entry: &OutlineEntry| DocumentSymbol {
        name: entry.name.clone(),
        detail: None,
        kind: symbol_kind(entry.kind),
        tags: None,
        deprecated: None,
        range: analysis.range(entry.extent),
        selection_range: analysis.range(entry.span),
        children: Some(symbols(analysis, &entry.children)),
    };
    entries
        .iter()
        .filter(|entry| entry.span.file == MAIN)
        .map(symbol)
        .collect()
}

#[expect(
    deprecated,
    reason = "the type has no other way to leave the field out"
)]
fn flatten(
    query: &Query,
    nested: Vec<DocumentSymbol>,
    container: Option<&str>,
    flat: &mut Vec<SymbolInformation>,
) {
    for symbol in nested {
        flat.push(SymbolInformation {
            name: symbol.name.clone(),
            kind: symbol.kind,
            tags: None,
            deprecated: None,
            location: Location::new(query.document.uri.clone(), symbol.range),
            container_name: container.map(str::to_owned),
        });
        flatten(
            query,
            symbol.children.unwrap_or_default(),
            Some(&symbol.name),
            flat,
        );
    }
}

fn symbol_kind(kind: NameKind) -> SymbolKind {
    match kind {
        NameKind::State => SymbolKind::CLASS,
        NameKind::Method => SymbolKind::METHOD,
        NameKind::Index => SymbolKind::PROPERTY,
        NameKind::Field => SymbolKind::FIELD,
        NameKind::Family => SymbolKind::INTERFACE,
        NameKind::Def => SymbolKind::FUNCTION,
        NameKind::Parameter | NameKind::Variable => SymbolKind::VARIABLE,
        NameKind::Alias => SymbolKind::INTERFACE,
        NameKind::Prefix => SymbolKind::MODULE,
        NameKind::Constant => SymbolKind::CONSTANT,
    }
}
