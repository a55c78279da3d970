//! The declarations of a program as a tree of names.

use crate::references::{NameKind, OutlineEntry};
use crate::source::Span;
use crate::syntax::ast::{Declaration, Method, Name, Stmt, StmtKind};
use crate::syntax::symbol::Symbols;

pub fn outline(files: &[Vec<Declaration>], symbols: &Symbols) -> Vec<OutlineEntry> {
    files
        .iter()
        .flat_map(|file| Outliner { symbols }.declarations(file))
        .collect()
}

struct Outliner<'a> {
    symbols: &'a Symbols,
}

impl Outliner<'_> {
    fn entry(
        &self,
        name: Name,
        kind: NameKind,
        extent: Span,
        children: Vec<OutlineEntry>,
    ) -> OutlineEntry {
        OutlineEntry {
            name: self.symbols.text(name.symbol).into(),
            kind,
            span: name.span,
            extent,
            children,
        }
    }

    fn declarations(&self, declarations: &[Declaration]) -> Vec<OutlineEntry> {
        let leaf = |name, kind, extent| self.entry(name, kind, extent, Vec::new());
        let entries = declarations.iter().filter_map(|declaration| {
            Some(match declaration {
                Declaration::Constant(constant) => {
                    leaf(constant.name, NameKind::Constant, constant.span)
                }
                Declaration::Alias(alias) => leaf(alias.name, NameKind::Alias, alias.span),
                Declaration::Import(import) => {
                    let prefix = import.prefix?;
                    let last = prefix.span.max(import.arguments_span());
                    leaf(prefix, NameKind::Prefix, import.span.to(last))
                }
                Declaration::Def(def) => leaf(def.name, NameKind::Def, def.span),
                Declaration::Field(field) => leaf(field.name, NameKind::Field, field.span),
                Declaration::Family(family) => {
                    let indices = family
                        .index_names()
                        .map(|name| leaf(name, NameKind::Index, name.span));
                    self.entry(
                        family.name,
                        NameKind::Family,
                        family.span,
                        indices.collect(),
                    )
                }
                Declaration::State(state) => self.entry(
                    state.name,
                    NameKind::State,
                    state.span,
                    self.declarations(&state.members),
                ),
                Declaration::Method(method) => self.method(method),
                Declaration::Invariant(_) | Declaration::Final(..) => {
                    return None;
                }
            })
        });
        entries.collect()
    }

    fn method(&self, method: &Method) -> OutlineEntry {
        let mut locals = Vec::new();
        for statement in method.body.iter().flat_map(|body| &body.statements) {
            self.local_methods(statement, &mut locals);
        }
        let extent = method
            .body
            .as_ref()
            .map_or(method.header, |body| method.header.to(body.span));
        self.entry(method.name, NameKind::Method, extent, locals)
    }

    fn local_methods(&self, statement: &Stmt, found: &mut Vec<OutlineEntry>) {
        match &statement.kind {
            StmtKind::Method(method) => found.push(self.method(method)),
            other => other.for_each_child(&mut |inner| self.local_methods(inner, found)),
        }
    }
}
