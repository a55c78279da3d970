//! The tokens of a file, which say something even where it does not parse.

use pts_front::source::{FileId, Span};
use pts_front::{Lexeme, Symbols, Token, lex};

pub struct Tokens {
    file: FileId,
    symbols: Symbols,
    /// Empty if the text is past reading.
    pub all: Vec<Lexeme>,
}

/// Names joined by dots.
pub struct Path<'a> {
    pub start: u32,
    pub names: Vec<&'a str>,
}

impl Tokens {
    pub fn of(file: FileId, text: &str) -> Tokens {
        let mut symbols = Symbols::default();
        let all = lex(file, text, &mut symbols, &mut Vec::new()).unwrap_or_default();
        Tokens { file, symbols, all }
    }

    pub fn span(&self, lexeme: &Lexeme) -> Span {
        Span {
            file: self.file,
            start: lexeme.start,
            end: lexeme.end,
        }
    }

    /// In its normal form.
    pub fn name(&self, lexeme: &Lexeme) -> Option<&str> {
        match lexeme.token {
            Token::Name(symbol) => Some(self.symbols.text(symbol)),
            Token::This => Some("this"),
            _ => None,
        }
    }

    /// Those that start before `offset`.
    pub fn before(&self, offset: u32) -> &[Lexeme] {
        &self.all[..self.all.partition_point(|lexeme| lexeme.start < offset)]
    }

    /// The path that ends with the last of `lexemes`, unless it starts at the result of a call.
    pub fn path(&self, mut lexemes: &[Lexeme]) -> Option<Path<'_>> {
        let mut names = Vec::new();
        loop {
            let (last, earlier) = lexemes.split_last()?;
            names.push(self.name(last)?);
            match earlier {
                [owner @ .., dot] if dot.token == Token::Dot && !binds_names(owner) => {
                    lexemes = owner
                }
                _ => {
                    return Some(Path {
                        start: last.start,
                        names: names.into_iter().rev().collect(),
                    });
                }
            }
        }
    }

    /// The string of each `import`.
    pub fn imports(&self) -> impl Iterator<Item = Span> {
        let pairs = self
            .all
            .windows(2)
            .filter(|pair| (pair[0].token, pair[1].token) == (Token::Import, Token::Text));
        pairs.map(|pair| self.span(&pair[1]))
    }
}

/// Whether they end in a quantifier and its names, after which a dot selects nothing.
pub fn binds_names(lexemes: &[Lexeme]) -> bool {
    let mut tokens = lexemes.iter().rev().map(|lexeme| lexeme.token);
    matches!(
        tokens.find(|token| !matches!(token, Token::Name(_) | Token::Comma)),
        Some(Token::Exists | Token::Forall)
    )
}
