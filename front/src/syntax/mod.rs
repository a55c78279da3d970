//! From text to a syntax tree.

pub mod ast;
mod builder;
mod characters;
mod expected;
pub mod lexer;
mod phrases;
mod recovery;
pub mod symbol;
pub mod token;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::pedantic)]
    grammar,
    "/syntax/grammar.rs"
);

use crate::diagnostic::{Class, Code, Diagnostic};
use crate::source::{FileId, Span};
use builder::Builder;
use lalrpop_util::ParseError;
use symbol::Symbols;
use token::Lexeme;

/// After so many syntax errors the file is probably not a program at all.
const MAX_ERRORS: usize = 20;

#[derive(Default)]
pub struct Parsed {
    pub declarations: Vec<ast::Declaration>,
    pub errors: Vec<Diagnostic>,
    /// No declaration was lost to an error.
    pub complete: bool,
}

pub fn parse(file: FileId, text: &str, symbols: &mut Symbols) -> Parsed {
    let mut errors = Vec::new();
    let Some(lexemes) = lexer::lex(file, text, symbols, &mut errors) else {
        return Parsed {
            errors,
            ..Parsed::default()
        };
    };
    let lexemes = phrases::join(lexemes, symbols);
    let mut parsed = Parsed {
        declarations: Vec::new(),
        errors,
        complete: true,
    };
    recovery::parse_recovering(file, text, &lexemes, &mut parsed);
    parsed.errors.sort_by_key(|found| found.span);
    parsed.errors.truncate(MAX_ERRORS);
    parsed
}

/// Where the parser stopped.
struct Stuck {
    /// The position of the lexeme; one past the last if the text ended too soon.
    at: usize,
    /// The grammar's names for what could have come.
    expected: Vec<String>,
}

fn parse_lexemes(
    file: FileId,
    text: &str,
    lexemes: &[Lexeme],
) -> Result<(Vec<ast::Declaration>, Vec<Diagnostic>), Stuck> {
    let mut builder = Builder::new(file, text);
    let tokens = lexemes
        .iter()
        .map(|lexeme| (lexeme.start, lexeme.token, lexeme.end));
    let (start, mut expected) = match grammar::FileParser::new().parse(&mut builder, tokens) {
        Ok(declarations) => return Ok((declarations, builder.into_errors())),
        Err(ParseError::UnrecognizedEof { expected, .. }) => (u32::MAX, expected),
        Err(ParseError::UnrecognizedToken { token, expected }) => (token.0, expected),
        Err(ParseError::ExtraToken { token }) => (token.0, Vec::new()),
        Err(ParseError::InvalidToken { location }) => (location, Vec::new()),
    };
    // To a reader, it is a name like any other.
    expected.retain(|terminal| terminal != "\"prefixed name\"");
    // A token that recovery inserted is empty, and is never the wrong one.
    Err(Stuck {
        at: lexemes.partition_point(|lexeme| lexeme.end <= start),
        expected,
    })
}

fn error(code: Code, span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(Class::Syntax, code, span, message)
}
