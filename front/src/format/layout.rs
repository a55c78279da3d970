//! Indents lines, and breaks those that are too long between statements and at braces.

use super::pieces::Piece;
use crate::syntax::token::Token;

const WIDTH: usize = 120;
const STEP: usize = 2;

/// An open bracket, or the file.
struct Level {
    in_braces: bool,
    /// Of the closing bracket.
    outer: usize,
    /// Of the statements or items inside.
    inner: usize,
}

struct Layout<'t> {
    pieces: Vec<Piece<'t>>,
    /// For an opening bracket the position of its closing one, and for any other piece its own.
    ends: Vec<usize>,
    levels: Vec<Level>,
    /// The last token written.
    previous: Token,
    /// The `{` or `;` that was last found to end a line's statement or header.
    stop: usize,
    /// The last piece of the latest attribute.
    attribute_end: Option<usize>,
    /// The last token written ends an attribute.
    after_attribute: bool,
}

pub fn lay_out(pieces: Vec<Piece>, newline: &str) -> String {
    let file = Level {
        in_braces: true,
        outer: 0,
        inner: 0,
    };
    let mut layout = Layout {
        ends: (0..pieces.len()).collect(),
        pieces,
        levels: vec![file],
        previous: Token::Semicolon,
        stop: 0,
        attribute_end: None,
        after_attribute: false,
    };
    layout.pair_brackets();
    let (mut text, mut indent, mut column) = (String::new(), 0, 0);
    for at in 0..layout.pieces.len() {
        let mut spaces = layout.pieces[at].spaces;
        if at == 0 || layout.pieces[at].breaks > 0 {
            indent = layout.indent(at);
            layout.fit_line(at, indent);
            (spaces, column) = (indent, 0);
        }
        let piece = &layout.pieces[at];
        text.extend(std::iter::repeat_n(
            newline,
            if at == 0 { 0 } else { piece.breaks },
        ));
        text.extend(std::iter::repeat_n(' ', spaces));
        match piece.token {
            Some(_) => text.push_str(piece.text),
            None => text.push_str(
                &piece
                    .text
                    .replace("\r\n", "\n")
                    .replace(['\r', '\n'], newline),
            ),
        }
        column = match piece.text.rsplit_once(['\r', '\n']) {
            Some((_, last_line)) => last_line.chars().count(),
            None => column + spaces + piece.text.chars().count(),
        };
        layout.pass(at, indent, column);
    }
    if !text.is_empty() {
        text.push_str(newline);
    }
    text
}

impl Layout<'_> {
    /// Braces that span lines get those lines to themselves.
    fn pair_brackets(&mut self) {
        let mut open = Vec::new();
        let mut last_break = 0;
        for at in 0..self.pieces.len() {
            if self.pieces[at].breaks > 0 {
                last_break = at;
            }
            match self.pieces[at].token {
                Some(token) if token.opens() => open.push(at),
                Some(token) if token.closes() => {
                    let start = open.pop().unwrap_or(at);
                    self.ends[start] = at;
                    if token == Token::CloseBrace && last_break > start {
                        self.spread(start);
                    }
                }
                _ => {}
            }
        }
    }

    fn spread(&mut self, brace: usize) {
        let first = self.after_comments(brace);
        self.pieces[first].breaks = 1;
        self.pieces[self.ends[brace]].breaks = 1;
    }

    /// The first piece after `at` that is not a comment on its line.
    fn after_comments(&self, at: usize) -> usize {
        let trailing = self.pieces[at + 1..]
            .iter()
            .take_while(|piece| piece.token.is_none() && piece.breaks == 0);
        at + 1 + trailing.count()
    }

    fn level(&self) -> &Level {
        &self.levels[self.levels.len() - 1]
    }

    fn indent(&mut self, at: usize) -> usize {
        use Token::*;
        let steps = if self.precedes_brace(at) { 2 } else { 1 };
        let (level, token) = (self.level(), self.pieces[at].token);
        let starts_unit = matches!(self.previous, Semicolon | OpenBrace | CloseBrace | In)
            || self.after_attribute
            || self.previous == Comma && self.levels.len() > 1;
        match token {
            Some(token) if token.closes() => level.outer,
            _ if starts_unit || !level.in_braces || token == Some(OpenBrace) => level.inner,
            _ => level.inner + steps * STEP,
        }
    }

    /// Whether the text from `at` leads to a `{` in the middle of a line, whose block it must stand out from.
    fn precedes_brace(&mut self, at: usize) -> bool {
        let stops =
            |piece: &Piece| matches!(piece.token, Some(Token::OpenBrace | Token::Semicolon));
        self.stop = self.stop.max(at);
        self.stop += self.pieces[self.stop..]
            .iter()
            .take_while(|piece| !stops(piece))
            .count();
        let stop = self.pieces.get(self.stop);
        stop.is_some_and(|piece| piece.token == Some(Token::OpenBrace) && piece.breaks == 0)
    }

    /// The piece ends at `column` of a line that starts at `indent`.
    fn pass(&mut self, at: usize, indent: usize, column: usize) {
        let Some(token) = self.pieces[at].token else {
            return;
        };
        if token.opens() {
            let in_braces = token == Token::OpenBrace;
            let outer = if in_braces && self.level().in_braces {
                self.level().inner
            } else {
                indent
            };
            let has_first_item = self.pieces[self.after_comments(at)].breaks == 0;
            let aligns = !in_braces && has_first_item && column <= WIDTH / 2;
            let inner = if aligns { column } else { outer + STEP };
            self.levels.push(Level {
                in_braces,
                outer,
                inner,
            });
        } else if token.closes() {
            self.levels.pop();
        }
        if self.previous == Token::At {
            self.attribute_end = Some(at);
        } else if self.after_attribute && token == Token::OpenParen {
            self.attribute_end = Some(self.ends[at]);
        }
        self.after_attribute = self.attribute_end == Some(at);
        self.previous = token;
    }

    fn line(&self, start: usize) -> impl Iterator<Item = &Piece<'_>> {
        let rest = self.pieces[start + 1..]
            .iter()
            .take_while(|piece| piece.breaks == 0);
        std::iter::once(&self.pieces[start]).chain(rest)
    }

    /// Comments do not count.
    fn fits(&self, start: usize, indent: usize) -> bool {
        let tokens = self
            .line(start)
            .enumerate()
            .filter(|(_, piece)| piece.token.is_some());
        let mut widths = tokens.map(|(at, piece)| {
            piece.text.chars().count() + if at == 0 { indent } else { piece.spaces }
        });
        widths
            .try_fold(0, |width, next| {
                Some(width + next).filter(|&width| width <= WIDTH)
            })
            .is_some()
    }

    /// The pieces from `start` to the end of its line, without what stands in brackets.
    fn outermost(&self, start: usize) -> Vec<usize> {
        let stays = |at: usize| self.pieces.get(at).is_some_and(|piece| piece.breaks == 0);
        let next = |&at: &usize| {
            let next = if self.ends[at] > at {
                self.ends[at]
            } else {
                at + 1
            };
            (stays(at + 1) && stays(next)).then_some(next)
        };
        std::iter::successors(Some(start), next).collect()
    }

    fn fit_line(&mut self, start: usize, indent: usize) {
        if !self.fits(start, indent) {
            self.separate_statements(start);
        }
        if !self.fits(start, indent) {
            let holds_something = |&at: &usize| {
                self.pieces[at].token == Some(Token::OpenBrace) && self.ends[at] > at + 1
            };
            if let Some(brace) = self.outermost(start).into_iter().find(holds_something) {
                self.spread(brace);
                self.separate_statements(self.after_comments(brace));
            }
        }
    }

    fn separate_statements(&mut self, start: usize) {
        use Token::*;
        for at in self.outermost(start) {
            if matches!(self.pieces[at].token, Some(Semicolon | CloseBrace)) {
                let next = self.after_comments(at);
                let goes_on = |token| {
                    matches!(
                        token,
                        Some(Else | In | Semicolon | Comma | Bar | CloseParen)
                    )
                };
                if let Some(next) = self
                    .pieces
                    .get_mut(next)
                    .filter(|next| !goes_on(next.token))
                {
                    next.breaks = next.breaks.max(1);
                }
            }
        }
    }
}
