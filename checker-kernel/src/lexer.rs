//! Text to tokens, one at a time.

use unicode_ident::{is_xid_continue, is_xid_start};

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Token<'a> {
    /// A keyword or a symbol, in its ASCII form.
    Fixed(&'a str),
    Name(&'a str),
    Number(&'a str),
    /// What stands between the quotes, with valid escapes.
    Text(&'a str),
    /// Text that is no token, and why.
    Invalid(&'static str),
    #[default]
    End,
}

/// A position in a text, with the token that begins there.
#[derive(Clone, Copy, Default)]
pub struct Lexer<'a> {
    pub token: Token<'a>,
    pub line: u32,
    /// The token as written.
    pub written: &'a str,
    /// Blanks or a comment stand before the token.
    pub spaced: bool,
    rest: &'a str,
}

pub fn is_bidirectional_control(character: char) -> bool {
    matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// The number of line ends in `text`: LF, CRLF or CR.
pub fn line_ends(text: &str) -> u32 {
    let (mut count, mut previous) = (0, 0);
    for byte in text.bytes() {
        count += u32::from(byte == b'\r' || byte == b'\n' && previous != b'\r');
        previous = byte;
    }
    count
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut lexer = Lexer::default();
        (lexer.rest, lexer.line) = (text, 1);
        lexer.advance();
        lexer
    }

    pub fn advance(&mut self) {
        let start = skip_blanks(self.rest);
        let skipped = &self.rest[..self.rest.len() - start.len()];
        self.line += line_ends(skipped);
        self.spaced = !skipped.is_empty();
        let (token, length) = token(start);
        self.token = token;
        (self.written, self.rest) = start.split_at(length);
    }

    /// The bytes from the start of the token to the end of the text.
    pub fn remaining(&self) -> usize {
        self.written.len() + self.rest.len()
    }

    pub fn next_token(mut self) -> Token<'a> {
        self.advance();
        self.token
    }
}

/// Stops at a comment that never ends.
fn skip_blanks(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        if text.starts_with("//") {
            text = text.trim_start_matches(|character| !matches!(character, '\n' | '\r'));
        } else if let Some(comment) = text.strip_prefix("/*")
            && let Some((_, after)) = comment.split_once("*/")
        {
            text = after;
        } else {
            return text;
        }
    }
}

/// The token at the start of `text`, and its length in bytes.
fn token(text: &str) -> (Token<'_>, usize) {
    let after_word = || text.trim_start_matches(is_xid_continue);
    let before = |rest: &str| &text[..text.len() - rest.len()];
    match text.chars().next() {
        None => (Token::End, 0),
        Some('"') => string(text),
        Some('0'..='9') => {
            let digits = before(after_word());
            (Token::Number(digits), digits.len())
        }
        Some(first) if first == '_' || is_xid_start(first) => {
            let written = before(after_word().trim_start_matches(['\'', '′']));
            (word(written), written.len())
        }
        Some(first) => symbol(text, first),
    }
}

fn word(text: &str) -> Token<'_> {
    match text {
        "Π" => Token::Fixed("Pi"),
        "_" | "Pi" | "assert" | "assume" | "bool" | "break" | "case" | "continue" | "def"
        | "default" | "else" | "ensures" | "exists" | "extern" | "false" | "final" | "for"
        | "forall" | "if" | "immutable" | "import" | "in" | "int" | "invariant" | "is" | "let"
        | "match" | "method" | "new" | "none" | "null" | "of" | "old" | "print" | "private"
        | "requires" | "return" | "skip" | "state" | "string" | "this" | "true" | "type"
        | "unique" | "val" | "var" | "void" | "while" => Token::Fixed(text),
        _ => Token::Name(text),
    }
}

fn symbol(text: &str, first: char) -> (Token<'_>, usize) {
    if text.starts_with("==>") {
        return (Token::Fixed("==>"), 3);
    }
    match text.get(..2) {
        Some(
            pair @ ("==" | "!=" | "<=" | ">=" | "&&" | "||" | "->" | "<-" | ">>" | "+=" | "-="
            | "++" | "--" | "::"),
        ) => return (Token::Fixed(pair), 2),
        Some("/*") => return (Token::Invalid("a comment that never ends"), 0),
        _ => {}
    }
    let ascii = match first {
        '(' | ')' | '[' | ']' | '{' | '}' | ',' | ';' | ':' | '.' | '?' | '|' | '=' | '<' | '>'
        | '+' | '-' | '*' | '/' | '%' | '!' | '@' => &text[..1],
        '≥' => ">=",
        '≤' => "<=",
        '≠' => "!=",
        '≫' => ">>",
        '→' => "->",
        '←' => "<-",
        '∧' => "&&",
        '∨' => "||",
        '¬' => "!",
        '⇒' => "==>",
        '∃' => "exists",
        '∀' => "forall",
        _ => return (Token::Invalid("a stray character"), first.len_utf8()),
    };
    (Token::Fixed(ascii), first.len_utf8())
}

fn string(text: &str) -> (Token<'_>, usize) {
    let mut bytes = text.bytes().enumerate().skip(1);
    loop {
        match bytes.next() {
            Some((end, b'"')) => return (Token::Text(&text[1..end]), end + 1),
            Some((_, b'\\')) if matches!(bytes.next(), Some((_, b'\\' | b'"' | b'n' | b't'))) => {}
            None | Some((_, b'\\' | b'\n' | b'\r')) => {
                return (Token::Invalid("a broken string"), 0);
            }
            Some(_) => {}
        }
    }
}

/// The value of a [`Token::Text`].
pub fn unescape(written: &str) -> String {
    let controls = |part: &str| part.replace("\\n", "\n").replace("\\t", "\t");
    let unescaped = |part: &str| controls(part).replace("\\\"", "\"");
    Vec::from_iter(written.split("\\\\").map(unescaped)).join("\\")
}
