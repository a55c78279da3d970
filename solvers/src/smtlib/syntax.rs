//! S-expressions, as ranges of the text that they were read from.

use std::fmt;
use std::ops::Range;

/// An atom or a list in a [`Tree`].
#[derive(Clone, Copy)]
pub struct Expression<'a> {
    tree: &'a Tree<'a>,
    position: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError {
    pub line: usize,
    pub column: usize,
    pub message: &'static str,
}

impl fmt::Display for SyntaxError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}:{}: {}", self.line, self.column, self.message)
    }
}

/// From 1, in characters.
pub fn column(text: &str, offset: usize) -> usize {
    let line = text[..offset].rsplit('\n').next().unwrap_or_default();
    line.chars().count() + 1
}

/// All expressions in pre-order, so that no depth of nesting needs recursion.
pub(super) struct Tree<'a> {
    pub text: &'a str,
    entries: Vec<Entry>,
    line_starts: Vec<usize>,
}

struct Entry {
    span: Range<usize>,
    /// The position after the last expression inside this one.
    next: usize,
}

impl<'a> Tree<'a> {
    pub fn parse(text: &'a str) -> Result<Self, SyntaxError> {
        let line_ends = text.match_indices('\n').map(|(at, _)| at + 1);
        let mut tree = Tree {
            text,
            entries: Vec::new(),
            line_starts: [0].into_iter().chain(line_ends).collect(),
        };
        match tree.read() {
            Ok(()) => Ok(tree),
            Err((offset, message)) => Err(SyntaxError {
                line: tree.line(offset),
                column: column(text, offset),
                message,
            }),
        }
    }

    fn read(&mut self) -> Result<(), (usize, &'static str)> {
        let bytes = self.text.as_bytes();
        let find = |from: usize, stops: &dyn Fn(u8) -> bool| {
            bytes[from..]
                .iter()
                .position(|&byte| stops(byte))
                .map(|length| from + length)
        };
        let mut open: Vec<usize> = Vec::new();
        let mut start = 0;
        while let Some(&first) = bytes.get(start) {
            let end = match first {
                b' ' | b'\t' | b'\r' | b'\n' | b'\x0c' => {
                    start += 1;
                    continue;
                }
                b';' => {
                    start = find(start, &|byte| b"\r\n".contains(&byte)).unwrap_or(bytes.len());
                    continue;
                }
                b')' => {
                    let list = open.pop().ok_or((start, "this `)` closes nothing"))?;
                    start += 1;
                    self.entries[list].span.end = start;
                    self.entries[list].next = self.entries.len();
                    continue;
                }
                b'(' => {
                    open.push(self.entries.len());
                    start + 1
                }
                _ if open.is_empty() => return Err((start, "expected `(`, to start a command")),
                b'|' => {
                    1 + find(start + 1, &|byte| byte == b'|')
                        .ok_or((start, "this `|` is never closed"))?
                }
                // After a doubled quote the string goes on: its pieces are joined below.
                b'"' => {
                    1 + find(start + 1, &|byte| byte == b'"')
                        .ok_or((start, "this string is never closed"))?
                }
                _ => find(start + 1, &|byte| {
                    byte.is_ascii_whitespace() || b"();|\"".contains(&byte)
                })
                .unwrap_or(bytes.len()),
            };
            match self.entries.last_mut() {
                Some(last)
                    if first == b'"' && last.span.end == start && bytes[start - 1] == b'"' =>
                {
                    last.span.end = end
                }
                _ => self.entries.push(Entry {
                    span: start..end,
                    next: self.entries.len() + 1,
                }),
            }
            start = end;
        }
        match open.first() {
            Some(&list) => Err((self.entries[list].span.start, "this `(` is never closed")),
            None => Ok(()),
        }
    }

    fn line(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= offset)
    }

    pub fn commands(&self) -> impl Iterator<Item = Expression<'_>> {
        self.siblings(0..self.entries.len())
    }

    /// The n-th expression, counting those inside others.
    pub fn expression(&self, position: usize) -> Option<Expression<'_>> {
        (position < self.entries.len()).then_some(Expression {
            tree: self,
            position,
        })
    }

    fn siblings(&self, mut positions: Range<usize>) -> impl Iterator<Item = Expression<'_>> {
        std::iter::from_fn(move || {
            let position = positions.next()?;
            positions.start = self.entries[position].next;
            Some(Expression {
                tree: self,
                position,
            })
        })
    }
}

impl<'a> Expression<'a> {
    pub fn span(self) -> Range<usize> {
        self.tree.entries[self.position].span.clone()
    }

    pub fn text(self) -> &'a str {
        &self.tree.text[self.span()]
    }

    pub fn line(self) -> usize {
        self.tree.line(self.span().start)
    }

    pub fn is_list(self) -> bool {
        self.text().starts_with('(')
    }

    /// Nothing, for an atom.
    pub fn items(self) -> Vec<Expression<'a>> {
        self.tree
            .siblings(self.position + 1..self.tree.entries[self.position].next)
            .collect()
    }

    /// Itself, and every expression inside it.
    pub fn within(self) -> impl Iterator<Item = Expression<'a>> {
        let positions = self.position..self.tree.entries[self.position].next;
        positions.map(move |position| Expression { position, ..self })
    }

    /// The text of a list's first item.
    pub fn head(self) -> &'a str {
        match self.tree.entries[self.position].next > self.position + 1 {
            true => Expression {
                position: self.position + 1,
                ..self
            }
            .text(),
            false => "",
        }
    }

    /// The name of a symbol: `|x|` and `x` are one.
    pub fn symbol(self) -> Option<&'a str> {
        let text = self.text();
        match text.as_bytes()[0] {
            b'|' => Some(&text[1..text.len() - 1]),
            b'(' | b'"' | b':' | b'#' | b'0'..=b'9' => None,
            _ => Some(text),
        }
    }
}
