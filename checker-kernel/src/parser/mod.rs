//! A recursive-descent parser: one function for each production of the grammar.

mod declarations;
mod expressions;
mod statements;
mod types;

use crate::ids::{FileId, Name};
use crate::lexer::{Lexer, Token, is_bidirectional_control, line_ends};
use crate::limits::{MAX_PREFIXES, at_most, check_nesting};
use crate::rejection::{Checked, Class, Work};
use crate::syntax::{Assumption, At, Import, Syntax};
use pts_certs::bundle::AssumptionKind;

/// Adds the declarations of a source, or of an instance of it, to `syntax`, and returns its imports.
pub fn parse(
    syntax: &mut Syntax,
    file: FileId,
    source: FileId,
    text: &str,
) -> Checked<Vec<Import>> {
    if let Some(offset) = text.find(|it| it == '\0' || is_bidirectional_control(it)) {
        let line = 1 + line_ends(&text[..offset]);
        let rejection = Class::Syntax.error("a zero byte, or a bidirectional control");
        return Err(rejection.at(At { file, source, line }));
    }
    syntax.declared.insert(file, Vec::new());
    let mut parser = Parser {
        syntax,
        file,
        source,
        lexer: Lexer::new(text),
        depth: 0,
        deepest: 0,
    };
    parser.program().map_err(|error| error.at(parser.at()))
}

struct Parser<'a> {
    syntax: &'a mut Syntax,
    file: FileId,
    source: FileId,
    lexer: Lexer<'a>,
    /// How far below a declaration the present phrase stands.
    depth: usize,
    /// The same for the deepest part of the present `postfix`.
    deepest: usize,
}

type Phrase<'a, T> = fn(&mut Parser<'a>) -> Checked<T>;

impl<'a> Parser<'a> {
    fn at(&self) -> At {
        let (file, source, line) = (self.file, self.source, self.lexer.line);
        At { file, source, line }
    }

    /// The present keyword or symbol, or else "".
    fn fixed(&self) -> &'a str {
        match self.lexer.token {
            Token::Fixed(text) => text,
            _ => "",
        }
    }

    fn sees_name(&self) -> bool {
        matches!(self.lexer.token, Token::Name(_))
    }

    /// Also takes `as`, `with` and `param`, which are names to the lexer.
    fn eat(&mut self, text: &str) -> bool {
        let found = matches!(self.lexer.token, Token::Fixed(it) | Token::Name(it) if it == text);
        if found {
            self.lexer.advance();
        }
        found
    }

    fn expect(&mut self, text: &str) -> Checked<&mut Self> {
        match self.eat(text) {
            true => Ok(self),
            false => self.expected(&format!("`{text}`")),
        }
    }

    fn expected<T>(&self, wanted: &str) -> Checked<T> {
        let found = match self.lexer.token {
            Token::End => "the end of the file".to_string(),
            Token::Invalid(what) => what.to_string(),
            _ => format!("`{:.40}`", self.lexer.written),
        };
        Err(Class::Syntax.error(format!("expected {wanted}, found {found}")))
    }

    fn name(&mut self) -> Checked<Name> {
        let Token::Name(written) = self.lexer.token else {
            return self.expected("a name");
        };
        self.lexer.advance();
        Ok(self.syntax.intern(written))
    }

    /// `NAME {"::" NAME}`
    fn path(&mut self) -> Checked<Name> {
        let first = self.name()?;
        if !self.eat("::") {
            return Ok(first);
        }
        let rest = self.separated("::", Self::name)?;
        at_most(rest.len(), MAX_PREFIXES, "prefixes of a name")?;
        Ok(self.syntax.intern_path([vec![first], rest].concat()))
    }

    /// `[keyword phrase]`
    fn after<T>(&mut self, keyword: &str, phrase: Phrase<'a, T>) -> Checked<Option<T>> {
        self.eat(keyword).then(|| phrase(self)).transpose()
    }

    /// `phrase end`
    fn before<T>(&mut self, end: &str, phrase: Phrase<'a, T>) -> Checked<T> {
        let parsed = phrase(self)?;
        self.expect(end).map(|_| parsed)
    }

    /// `phrase {separator phrase}`
    fn separated<T>(&mut self, separator: &str, phrase: Phrase<'a, T>) -> Checked<Vec<T>> {
        let mut all = vec![phrase(self)?];
        while self.eat(separator) {
            all.push(phrase(self)?);
        }
        Ok(all)
    }

    /// `"(" [phrase {"," phrase}] ")"`
    fn list<T>(&mut self, phrase: Phrase<'a, T>) -> Checked<Vec<T>> {
        if self.expect("(")?.eat(")") {
            return Ok(Vec::new());
        }
        let all = self.separated(",", phrase)?;
        self.expect(")").map(|_| all)
    }

    /// `["[" phrase {"," phrase} "]"]`
    fn brackets<T>(&mut self, phrase: Phrase<'a, T>) -> Checked<Vec<T>> {
        if !self.eat("[") {
            return Ok(Vec::new());
        }
        let all = self.separated(",", phrase)?;
        self.expect("]").map(|_| all)
    }

    /// Every cycle of productions passes through here.
    fn nested<T>(&mut self, phrase: impl Work<Self, T>) -> Checked<T> {
        self.depth += 1;
        self.deepest = self.deepest.max(self.depth);
        let parsed = check_nesting(self.depth).and_then(|()| phrase(self));
        self.depth -= 1;
        parsed
    }

    /// Lists what was read since `start` as an assumption.
    fn list_assumption(&mut self, kind: AssumptionKind, mut start: Lexer) {
        let (line, mut text) = (start.line, String::new());
        while start.remaining() > self.lexer.remaining() {
            text.extend((start.spaced && !text.is_empty()).then_some(' '));
            text += start.written;
            start.advance();
        }
        let at = At { line, ..self.at() };
        self.syntax.assumptions.push(Assumption { kind, at, text });
    }
}
