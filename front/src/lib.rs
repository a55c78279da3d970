//! From text to a resolved program: grammar, imports, names, types, permissions; and the interpreter.
//!
//! The crate is an implementation detail of `pts`.
#![doc(hidden)]

pub mod diagnostic;
mod format;
pub mod generated;
pub mod interpreter;
pub mod limits;
mod link;
mod load;
pub mod notation;
mod permissions;
pub mod program;
pub mod references;
mod resolve;
pub mod source;
mod syntax;
pub mod wording;
mod written;

pub use format::{Formatted, format, format_file};
pub use load::{
    Disk, Files, LIBRARY, Loaded, decode, encode_like, load, load_text, load_with_references,
    normalize,
};
pub use syntax::lexer::lex;
pub use syntax::symbol::Symbols;
pub use syntax::token::{Lexeme, Token};

/// The reserved words.
pub const KEYWORDS: &[&str] = syntax::token::Token::KEYWORDS;
