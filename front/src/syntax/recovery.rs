//! Goes on after a syntax error, so that one run reports the independent ones.
//!
//! Each top-level declaration is parsed alone. When the parser is stuck, the statement or member
//! around that place is cut out, and the declaration is parsed again.

use super::expected::{explain, has_stray_semicolon, lacks_semicolon};
use super::token::{Lexeme, Token};
use super::{MAX_ERRORS, Parsed, parse_lexemes};
use crate::source::FileId;
use rayon::prelude::*;
use std::ops::Range;

/// So many declarations are parsed side by side, before their errors are counted.
const BATCH: usize = 1024;

pub fn parse_recovering(file: FileId, text: &str, lexemes: &[Lexeme], parsed: &mut Parsed) {
    let (mut ranges, mut start) = (Vec::new(), 0);
    while start < lexemes.len() {
        let end = start + declaration_length(&lexemes[start..]);
        ranges.push(std::mem::replace(&mut start, end)..end);
    }
    let parse = |range: &Range<usize>| parse_lexemes(file, text, &lexemes[range.clone()]).ok();
    for batch in ranges.chunks(BATCH) {
        // Outside the caller's pool, other threads might have too small a stack.
        let outcomes: Vec<_> = match rayon::current_thread_index() {
            Some(_) => batch.par_iter().with_min_len(16).map(parse).collect(),
            None => batch.iter().map(parse).collect(),
        };
        for (range, outcome) in batch.iter().zip(outcomes) {
            if parsed.errors.len() >= MAX_ERRORS {
                parsed.complete = false;
                return;
            }
            if let Some((declarations, errors)) = outcome {
                parsed.declarations.extend(declarations);
                parsed.errors.extend(errors);
            } else {
                let own = lexemes[range.clone()].to_vec();
                mend(file, text, own, lexemes.get(range.end), parsed);
            }
        }
    }
}

/// A declaration ends at a `;` or `}` outside all braces, if another can start after it.
fn declaration_length(lexemes: &[Lexeme]) -> usize {
    use Token::*;
    let mut depth = 0usize;
    for (at, pair) in lexemes.windows(2).enumerate() {
        match pair[0].token {
            OpenBrace => depth += 1,
            CloseBrace => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth == 0
            && matches!(pair[0].token, Semicolon | CloseBrace)
            && matches!(
                pair[1].token,
                Import | Val | Def | Type | State | Method | Extern | Private | Param | At
            )
        {
            return at + 1;
        }
    }
    lexemes.len()
}

fn mend(
    file: FileId,
    text: &str,
    mut lexemes: Vec<Lexeme>,
    next: Option<&Lexeme>,
    parsed: &mut Parsed,
) {
    let balanced = open_braces(&lexemes).is_some_and(|open| open.is_empty());
    for _ in 0..MAX_ERRORS {
        let stuck = match parse_lexemes(file, text, &lexemes) {
            Ok((declarations, errors)) => {
                parsed.declarations.extend(declarations);
                parsed.errors.extend(errors);
                return;
            }
            Err(stuck) => stuck,
        };
        let found = lexemes.get(stuck.at).map(|lexeme| lexeme.token);
        if found == Some(Token::InvalidStatement) {
            break;
        }
        let cut = unit_around(&lexemes, stuck.at);
        let reported = lexemes[cut.clone()]
            .iter()
            .any(|lexeme| lexeme.token == Token::Invalid);
        if !reported {
            parsed
                .errors
                .push(explain(file, text, &lexemes, next, &stuck));
        }
        if lacks_semicolon(text, &lexemes, &stuck) {
            let end = lexemes[stuck.at - 1].end;
            lexemes.insert(
                stuck.at,
                Lexeme {
                    token: Token::Semicolon,
                    start: end,
                    end,
                },
            );
        } else if has_stray_semicolon(&lexemes, &stuck) {
            lexemes.remove(stuck.at);
        } else if !balanced || cut.is_empty() {
            // With a brace too many or too few, whatever follows is misread.
            break;
        } else if in_body(&lexemes, cut.start) {
            let (start, end) = (lexemes[cut.start].start, lexemes[cut.end - 1].end);
            lexemes.splice(
                cut,
                [Lexeme {
                    token: Token::InvalidStatement,
                    start,
                    end,
                }],
            );
        } else {
            parsed.complete = false;
            lexemes.drain(cut);
        }
    }
    parsed.complete = false;
}

/// The positions of the `{` that are still open after `lexemes`. `None` if a `}` closes nothing.
pub fn open_braces(lexemes: &[Lexeme]) -> Option<Vec<usize>> {
    let mut open = Vec::new();
    for (at, lexeme) in lexemes.iter().enumerate() {
        match lexeme.token {
            Token::OpenBrace => open.push(at),
            Token::CloseBrace => _ = open.pop()?,
            _ => {}
        }
    }
    Some(open)
}

/// The tokens before `at`, last first, back to the end of the previous statement or member.
pub fn heading(lexemes: &[Lexeme], at: usize) -> impl Iterator<Item = Token> + '_ {
    let tokens = lexemes[..at].iter().rev().map(|lexeme| lexeme.token);
    tokens.take_while(|token| {
        !matches!(
            token,
            Token::Semicolon | Token::OpenBrace | Token::CloseBrace | Token::InvalidStatement
        )
    })
}

/// Whether statements or members stand in the brace, rather than cases or the values of fields.
fn holds_units(lexemes: &[Lexeme], brace: usize) -> bool {
    let mut since_in = heading(lexemes, brace).take_while(|&token| token != Token::In);
    !since_in.any(|token| matches!(token, Token::New | Token::Becomes | Token::Match))
        || heading(lexemes, brace).any(|token| matches!(token, Token::If | Token::While))
}

fn in_body(lexemes: &[Lexeme], at: usize) -> bool {
    let open = open_braces(&lexemes[..at]).unwrap_or_default();
    open.last()
        .is_some_and(|&brace| !heading(lexemes, brace).any(|token| token == Token::State))
}

/// The statement, member or declaration that holds the position `at`.
fn unit_around(lexemes: &[Lexeme], at: usize) -> Range<usize> {
    let open = open_braces(&lexemes[..at]).unwrap_or_default();
    let container = open.into_iter().rfind(|&brace| holds_units(lexemes, brace));
    let mut start = container.map_or(0, |brace| brace + 1);
    let (mut braces, mut parens) = (0usize, 0usize);
    for (position, &Lexeme { token, .. }) in lexemes.iter().enumerate().skip(start) {
        match token {
            Token::OpenBrace => braces += 1,
            Token::CloseBrace if braces == 0 => return start..position,
            Token::CloseBrace => (braces, parens) = (braces - 1, 0),
            Token::OpenParen if lexemes[start].token == Token::For => parens += 1,
            _ => {}
        }
        let next = lexemes.get(position + 1).map(|lexeme| lexeme.token);
        let ends = match token {
            Token::Semicolon | Token::InvalidStatement => {
                next != Some(Token::Else) || position < at
            }
            Token::CloseBrace => !matches!(
                next,
                Some(Token::Else | Token::Semicolon | Token::In | Token::Comma | Token::CloseParen)
            ),
            _ => false,
        };
        if ends && braces == 0 && parens == 0 {
            if position >= at {
                return start..position + 1;
            }
            start = position + 1;
        }
    }
    start..lexemes.len()
}
