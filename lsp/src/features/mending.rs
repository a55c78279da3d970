//! Makes a program of a text with a half-typed `p.` in it, so that the state there can be worked out.

use super::Query;
use crate::analysis::{Analysis, method_at};
use crate::text;
use crate::tokens::Tokens;
use pts_front::{Lexeme, Token};
use std::ops::Range;

/// A statement that does nothing, and that unlike `skip` keeps its place in the program.
const STAND_IN: &str = "print();";

/// The least changed program in which the method around `typed` has no error, or else any in which
/// it is a method; with the place that stands for `typed`. `None` if the text is best left as it is.
pub fn mend(query: &Query, tokens: &Tokens, typed: Range<u32>) -> Option<(Analysis, u32)> {
    let source = query.analysis.text();
    let state_of = |analysis: &Analysis, offset| {
        let program = analysis.loaded.program.as_ref()?;
        method_at(program, offset).map(|method| !program.faulty.contains(&method))
    };
    let original = state_of(&query.analysis, typed.start);
    if original == Some(true) {
        return None;
    }
    let ends_statement = |lexeme: &Lexeme| {
        matches!(
            lexeme.token,
            Token::Semicolon | Token::OpenBrace | Token::CloseBrace
        )
    };
    let before = tokens.before(typed.start);
    let start = before[before
        .iter()
        .rposition(ends_statement)
        .map_or(0, |at| at + 1)..]
        .first()
        .map_or(typed.start, |first| first.start);
    let in_place =
        [STAND_IN, "0", "true", "0;", "0);"].map(|filler| (typed.clone(), filler.to_owned()));
    let whole_line = (
        start..text::end_of_line(source, typed.end),
        STAND_IN.to_owned(),
    );
    let mut fallback = None;
    for (range, filler) in in_place
        .into_iter()
        .chain([whole_line])
        .chain(cut_short(source, tokens, start))
    {
        let offset = range.start;
        let mended = query
            .analysis
            .with_text(
                query.workspace,
                text::spliced(source, [(range, filler.as_str())]),
            )
            .ok()?;
        match state_of(&mended, offset) {
            Some(true) => return Some((mended, offset)),
            Some(false) if fallback.is_none() => fallback = Some((mended, offset)),
            _ => {}
        }
    }
    fallback
}

/// Ways to leave out the rest of the method from `start`: up to its closing brace, and, in case
/// that has yet to be typed, up to the next member or top-level declaration.
fn cut_short(source: &str, tokens: &Tokens, start: u32) -> Vec<(Range<u32>, String)> {
    let (before, after) = tokens.all.split_at(tokens.before(start).len());
    let method = before
        .iter()
        .rposition(|lexeme| lexeme.token == Token::Method)
        .unwrap_or(0);
    let step = |depth: usize, lexeme: &Lexeme| match lexeme.token {
        Token::OpenBrace => depth + 1,
        Token::CloseBrace => depth.saturating_sub(1),
        _ => depth,
    };
    let (around, inside) = (
        before[..method].iter().fold(0, step),
        before[method..].iter().fold(0, step),
    );
    // A method that never ends has no path that lacks a `return`.
    let ending = |outer: usize| {
        format!(
            "{STAND_IN}{} while (true) {{}} }}{}",
            "}".repeat(inside.saturating_sub(1)),
            "}".repeat(outer)
        )
    };
    let mut depth = inside;
    let closing = after.iter().find(|lexeme| {
        depth = step(depth, lexeme);
        depth == 0
    });
    let next = |indented: bool| {
        let declares = |lexeme: &&Lexeme| {
            matches!(
                lexeme.token,
                Token::Method
                    | Token::Extern
                    | Token::State
                    | Token::Private
                    | Token::Def
                    | Token::Type
            )
        };
        let found = after
            .iter()
            .filter(declares)
            .find(|lexeme| indented || text::line_before(source, lexeme.start).is_empty());
        found.map_or(source.len() as u32, |lexeme| lexeme.start)
    };
    let to_brace = closing.map(|brace| (start..brace.end, ending(0)));
    to_brace
        .into_iter()
        .chain([
            (start..next(true), ending(0)),
            (start..next(false), ending(around)),
        ])
        .collect()
}
