//! What may follow `object.`: the methods that are legal there first.

use super::Query;
use super::completion::item;
use super::hover::kind_name;
use super::mending;
use crate::analysis::{Analysis, method_at};
use crate::client;
use crate::knowledge::{Legality, Point, Typed};
use crate::tokens::{Path, Tokens};
use lsp_types::{CompletionItem, Documentation};
use pts_front::Lexeme;
use pts_front::program::{Kind, MethodId, Program, TreeId};
use pts_front::references::NameKind;
use std::collections::BTreeMap;

/// `owner` ends just before the dot, and the half-typed member at `end`.
pub fn of(query: &Query, tokens: &Tokens, owner: &[Lexeme], end: u32) -> Vec<CompletionItem> {
    let members = |path: Path| {
        let mended = mending::mend(query, tokens, path.start..end);
        let (analysis, offset) = mended
            .as_ref()
            .map_or((&query.analysis, path.start), |(analysis, offset)| {
                (analysis, *offset)
            });
        ranked(query, analysis, &path, offset)
    };
    tokens.path(owner).and_then(members).unwrap_or_default()
}

fn ranked(
    query: &Query,
    analysis: &Analysis,
    path: &Path,
    offset: u32,
) -> Option<Vec<CompletionItem>> {
    let context = analysis.context()?;
    let (program, method) = (context.program, method_at(context.program, offset)?);
    let place = Typed::resolve(
        program,
        method,
        &Path {
            start: offset,
            names: path.names.clone(),
        },
    )?;
    let Kind::Object(tree) = place.kind else {
        return None;
    };
    let mut point = Point::at(
        query.engine,
        &context,
        query.cancelled,
        method,
        offset,
        place.root,
    );
    let mut ranked = Vec::new();
    for (name, declarations) in methods(analysis, program, tree) {
        let legality = point
            .as_mut()
            .and_then(|point| point.may_call(&place, &declarations));
        let headers: Vec<&str> = declarations
            .iter()
            .map(|&it| analysis.source(program[it].header))
            .collect();
        let mut item = item(query.client(), name, NameKind::Method);
        let format = &query.client().documentation_format;
        item.documentation = Some(Documentation::MarkupContent(client::code(
            format,
            &headers.join("\n"),
            None,
        )));
        ranked.push((legality, item));
    }
    for name in program[tree].indices() {
        ranked.push((
            Some(Legality::Legal),
            item(query.client(), name, NameKind::Index),
        ));
    }
    for &field in program[tree]
        .fields
        .iter()
        .filter(|&&field| analysis.is_visible(program[field].span))
    {
        let legality = point
            .as_mut()
            .and_then(|point| point.is_in(&place, program[field].owner));
        let mut item = item(query.client(), &program[field].name, NameKind::Field);
        item.documentation = Some(Documentation::String(
            kind_name(program, program[field].kind).into(),
        ));
        ranked.push((legality, item));
    }
    ranked.sort_by_key(|(legality, _)| legality.unwrap_or(Legality::Legal));
    Some(
        ranked
            .into_iter()
            .map(|(legality, item)| annotated(item, legality))
            .collect(),
    )
}

/// By name, the declarations that the main file may call.
fn methods<'a>(
    analysis: &Analysis,
    program: &'a Program,
    tree: TreeId,
) -> BTreeMap<&'a str, Vec<MethodId>> {
    let mut by_name: BTreeMap<&str, Vec<MethodId>> = BTreeMap::new();
    let all = program[tree]
        .states
        .iter()
        .flat_map(|&state| &program[state].methods);
    for &method in all.filter(|&&method| analysis.is_visible(program[method].span)) {
        by_name
            .entry(&program[method].name)
            .or_default()
            .push(method);
    }
    by_name
}

fn annotated(mut item: CompletionItem, legality: Option<Legality>) -> CompletionItem {
    match legality {
        Some(Legality::Doubtful) => item.detail = Some("not on every path to here".into()),
        Some(Legality::Illegal) => item.detail = Some("not allowed here".into()),
        Some(Legality::Legal) | None => {}
    }
    item
}
