//! Hovering: what is known of a variable there, or else how a name is declared.

use super::navigation::declarations;
use super::{Query, modules};
use crate::analysis::{Analysis, MAIN, method_at};
use crate::client;
use crate::knowledge::{Moment, Point, Typed};
use crate::protocol::{Answer, answer};
use crate::text;
use crate::tokens::Tokens;
use lsp_types::{Hover, HoverContents, MarkupContent};
use pts_front::program::{Kind, Program};
use pts_front::references::NameKind;
use pts_front::source::Span;
use pts_front::{Lexeme, Token};
use serde_json::Value;

pub fn hover(query: &Query) -> Answer {
    let (analysis, offset) = (&query.analysis, query.offset()?);
    let tokens = analysis.tokens(MAIN);
    // A cursor just after a name is still on it.
    let ends_in_name = |lexemes: &&[Lexeme]| {
        lexemes
            .last()
            .is_some_and(|last| tokens.name(last).is_some() && offset <= last.end)
    };
    let Some(lexemes @ [.., name]) = [tokens.before(offset + 1), tokens.before(offset)]
        .into_iter()
        .find(ends_in_name)
    else {
        return Ok(Value::Null);
    };
    let format = &query.client().hover_format;
    let shown = knowledge(query, &tokens, lexemes).or_else(|| {
        let declared = declaration(analysis, name.start)?;
        let arguments = arguments(analysis, &tokens, &lexemes[..lexemes.len() - 1]);
        Some(client::code(
            format,
            &(declared + &arguments.unwrap_or_default()),
            None,
        ))
    });
    answer(shown.map(|contents| Hover {
        contents: HoverContents::Markup(contents),
        range: Some(analysis.range(tokens.span(name))),
    }))
}

/// A declaration shows the defaults, so a name of an instance also gets a line on its arguments.
fn arguments(analysis: &Analysis, tokens: &Tokens, prefixes: &[Lexeme]) -> Option<String> {
    let instance = analysis
        .file(modules::reached(analysis, tokens, prefixes)?)
        .instance?;
    let written = analysis.loaded.sources.on_one_line(instance.arguments);
    Some(format!("\n// imported with {written}"))
}

fn knowledge(query: &Query, tokens: &Tokens, lexemes: &[Lexeme]) -> Option<MarkupContent> {
    let (analysis, format) = (&query.analysis, &query.client().hover_format);
    let (context, path) = (analysis.context()?, tokens.path(lexemes)?);
    let method = method_at(context.program, path.start)?;
    let root = analysis.reference_at(path.start);
    if root.is_some_and(|root| !matches!(root.kind, NameKind::Variable | NameKind::Parameter)) {
        return None;
    }
    let place = Typed::resolve(context.program, method, &path)?;
    let heading = format!(
        "{}: {}",
        path.names.join("."),
        kind_name(context.program, place.kind)
    );
    let point = Point::at(
        query.engine,
        &context,
        query.cancelled,
        method,
        path.start,
        place.root,
    );
    let Some((moment, known)) =
        point.and_then(|mut point| Some((point.moment, point.describe(&place)?)))
    else {
        return Some(client::code(format, &heading, None));
    };
    let when = match moment {
        Moment::Entry => "On entry to the method.",
        Moment::Before => "Before this statement.",
        Moment::After => "After this statement.",
        Moment::LoopHead => "At the head of the loop, in every round.",
    };
    Some(client::code(
        format,
        &format!("{heading}\n{known}"),
        Some(when),
    ))
}

pub fn kind_name(program: &Program, kind: Kind) -> &str {
    match kind {
        Kind::Void => "void",
        Kind::Int => "int",
        Kind::Bool => "bool",
        Kind::String => "string",
        Kind::Object(tree) => &program[program[tree].root].name,
    }
}

fn declaration(analysis: &Analysis, offset: u32) -> Option<String> {
    let reference = analysis.reference_at(offset)?;
    let tokens = analysis.tokens(reference.declaration.file);
    let all: Vec<String> = declarations(analysis, reference)
        .into_iter()
        .filter_map(|name| quoted(analysis, &tokens, name))
        .collect();
    (!all.is_empty()).then(|| all.join("\n\n"))
}

/// The declaration of `name` without its body, below the comment that stands above it.
fn quoted(analysis: &Analysis, tokens: &Tokens, name: Span) -> Option<String> {
    analysis.entry(name)?;
    let entry = analysis
        .outline_around(name)
        .filter(|entry| entry.kind != NameKind::Index)
        .last()?;
    let inside = &tokens.before(entry.extent.end)[tokens.before(entry.extent.start).len()..];
    let has_body = matches!(entry.kind, NameKind::State | NameKind::Method);
    let last = inside
        .iter()
        .take_while(|lexeme| !has_body || lexeme.token != Token::OpenBrace)
        .last()?;
    let source = &analysis.file(name.file).text;
    let before = text::line_before(source, entry.extent.start);
    let above = source[..entry.extent.start as usize - before.len()]
        .lines()
        .rev()
        .map(str::trim)
        .skip_while(|line| line.starts_with('@'));
    let starts_line = matches!(before.trim(), "" | "private" | "param");
    let mut lines: Vec<&str> = above
        .take_while(|line| starts_line && line.starts_with("//"))
        .collect();
    let comments: String = lines
        .drain(..)
        .rev()
        .flat_map(|line| [line, "\n"])
        .collect();
    let indent = &before[..before.len() - before.trim_start().len()];
    lines.extend(
        analysis
            .source(Span {
                end: last.end,
                ..entry.extent
            })
            .lines()
            .map(|line| line.strip_prefix(indent).unwrap_or(line)),
    );
    let keyword = match (entry.kind, before.trim()) {
        (NameKind::Prefix, _) => "import ",
        (_, "param") => "param ",
        _ => "",
    };
    Some(format!("{comments}{keyword}{}", lines.join("\n")))
}
