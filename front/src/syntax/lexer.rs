//! From text to tokens.

use super::characters::{is_bidirectional_control, stray_character};
use super::symbol::Symbols;
use super::token::{Lexeme, Token};
use super::{MAX_ERRORS, error};
use crate::diagnostic::{Code, Diagnostic};
use crate::limits;
use crate::source::{FileId, Span};
use unicode_normalization::UnicodeNormalization;

/// `None` if the text is past reading. Wrong characters are reported and become [`Token::Invalid`].
pub fn lex(
    file: FileId,
    text: &str,
    symbols: &mut Symbols,
    errors: &mut Vec<Diagnostic>,
) -> Option<Vec<Lexeme>> {
    let mut lexer = Lexer {
        file,
        text,
        at: 0,
        symbols,
        errors,
    };
    lexer.refuse_bidirectional_controls()?;
    let mut lexemes = Vec::with_capacity(text.len() / 4);
    let (mut brackets, mut prefixes) = (0usize, 0);
    loop {
        lexer.skip_blanks()?;
        let start = lexer.at;
        let Some(first) = lexer.rest().chars().next() else {
            return Some(lexemes);
        };
        let token = lexer.token(first);
        brackets =
            (brackets + usize::from(token.opens())).saturating_sub(usize::from(token.closes()));
        prefixes = if matches!(token, Token::Not | Token::Minus) {
            prefixes + 1
        } else {
            0
        };
        if brackets.max(prefixes) > limits::NESTING {
            let message = format!("this is nested more than {} levels deep", limits::NESTING);
            let found = error(Code::Limit, lexer.since(start), message);
            lexer
                .errors
                .push(found.help("move the inner part into a method or a variable"));
            return None;
        }
        if lexer.errors.len() >= MAX_ERRORS {
            return None;
        }
        lexemes.push(Lexeme {
            token,
            start: start as u32,
            end: lexer.at as u32,
        });
    }
}

struct Lexer<'a> {
    file: FileId,
    text: &'a str,
    at: usize,
    symbols: &'a mut Symbols,
    errors: &'a mut Vec<Diagnostic>,
}

impl<'a> Lexer<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn span(&self, start: usize, end: usize) -> Span {
        Span {
            file: self.file,
            start: start as u32,
            end: end as u32,
        }
    }

    fn since(&self, start: usize) -> Span {
        self.span(start, self.at)
    }

    fn skip_while(&mut self, wanted: impl Fn(char) -> bool) {
        let rest = self.rest();
        self.at += rest.find(|next| !wanted(next)).unwrap_or(rest.len());
    }

    fn invalid(&mut self, found: Diagnostic) -> Token {
        self.errors.push(found);
        Token::Invalid
    }

    fn refuse_bidirectional_controls(&mut self) -> Option<()> {
        if self.text.is_ascii() {
            return Some(());
        }
        let mut characters = self.text.char_indices();
        let Some((at, control)) = characters.find(|&(_, next)| is_bidirectional_control(next))
        else {
            return Some(());
        };
        self.errors.push(stray_character(
            control,
            self.span(at, at + control.len_utf8()),
        ));
        None
    }

    fn skip_blanks(&mut self) -> Option<()> {
        loop {
            self.skip_while(char::is_whitespace);
            match self.rest().as_bytes() {
                [b'/', b'/', ..] => self.skip_while(|next| !matches!(next, '\n' | '\r')),
                [b'/', b'*', ..] => {
                    let Some(length) = self.rest()[2..].find("*/") else {
                        let found = error(
                            Code::Unclosed,
                            self.span(self.at, self.at + 2),
                            "this comment never ends",
                        );
                        self.errors.push(found.help("end it with `*/`"));
                        return None;
                    };
                    self.at += length + 4;
                }
                _ => return Some(()),
            }
        }
    }

    fn token(&mut self, first: char) -> Token {
        if first == '_' || unicode_ident::is_xid_start(first) {
            self.word()
        } else if first.is_ascii_digit() {
            self.number()
        } else if first == '"' {
            self.string()
        } else if let Some((token, length)) = Token::sign(self.rest()) {
            self.at += length;
            token
        } else {
            self.stray(first)
        }
    }

    fn word(&mut self) -> Token {
        let start = self.at;
        self.skip_while(unicode_ident::is_xid_continue);
        self.skip_while(|next| matches!(next, '\'' | '′'));
        let word = &self.text[start..self.at];
        if word.is_ascii() {
            return Token::keyword(word).unwrap_or_else(|| Token::Name(self.symbols.intern(word)));
        }
        if word == "Π" {
            return Token::Pi;
        }
        let normal: String = word.replace('′', "'").nfc().collect();
        Token::Name(self.symbols.intern(&normal))
    }

    fn number(&mut self) -> Token {
        let start = self.at;
        self.skip_while(unicode_ident::is_xid_continue);
        if let [b'.', b'0'..=b'9', ..] = self.rest().as_bytes() {
            self.at += 1;
            self.skip_while(unicode_ident::is_xid_continue);
            let found = error(
                Code::Literal,
                self.since(start),
                "a number cannot have a fraction",
            );
            return self.invalid(found.help("count in a smaller unit, such as cents"));
        }
        let (digits, radix) = digits_and_radix(&self.text[start..self.at]);
        let mut digits = digits.chars().filter(|&next| next != '_').peekable();
        if digits.peek().is_some() && digits.all(|next| next.is_digit(radix)) {
            return Token::Number;
        }
        let found = error(Code::Literal, self.since(start), "this is not a number");
        self.invalid(found.note("a number is decimal, as in `1_000`, or hexadecimal, as in `0xFF`"))
    }

    fn string(&mut self) -> Token {
        let start = self.at;
        let mut wrong_escape = None;
        self.at += 1;
        loop {
            self.skip_while(|next| !matches!(next, '"' | '\\' | '\n' | '\r'));
            match self.rest().as_bytes() {
                [b'"', ..] => break,
                [b'\\', b'\\' | b'"' | b'n' | b't', ..] => self.at += 2,
                [b'\\', ..] => {
                    self.at += 1;
                    wrong_escape.get_or_insert(self.since(self.at - 1));
                }
                _ => {
                    let found = error(
                        Code::Unclosed,
                        self.since(start),
                        "this string does not end on its line",
                    );
                    return self
                        .invalid(found.help("end it with `\"`; write a line break as `\\n`"));
                }
            }
        }
        self.at += 1;
        let Some(span) = wrong_escape else {
            return Token::Text;
        };
        let found = error(Code::Literal, span, "unknown escape in a string");
        self.invalid(found.note(r#"the escapes are `\\`, `\"`, `\n` and `\t`"#))
    }

    /// A wrong opening quote or an escape code takes its text with it, so that it is one error.
    fn stray(&mut self, first: char) -> Token {
        let start = self.at;
        self.at += first.len_utf8();
        let found = stray_character(first, self.since(start));
        const QUOTES: &str = "'`‘’‚“”„«»";
        if QUOTES.contains(first) {
            self.skip_while(|next| !QUOTES.contains(next) && !"\"\n\r".contains(next));
            self.skip_while(|next| QUOTES.contains(next) || next == '"');
        }
        if first == '\u{1B}' {
            self.skip_while(|next| matches!(next, '[' | ';' | '0'..='9'));
            self.at += usize::from(self.rest().starts_with('m'));
        }
        self.invalid(found)
    }
}

pub fn digits_and_radix(number: &str) -> (&str, u32) {
    number
        .strip_prefix("0x")
        .map_or((number, 10), |digits| (digits, 16))
}
