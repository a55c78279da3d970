//! The S-expressions of an SMT-LIB script.

use crate::limits::{Meter, check_nesting};
use crate::rejection::{Checked, Class, Required};
use crate::syntax::At;
use pts_certs::Sort;
use pts_certs::hashing::Set;

/// Binding a name costs little work, so it must not take long.
pub const LONGEST_WORD: usize = 4096;

/// A word or a list.
#[derive(Default)]
pub struct Form<'a> {
    pub at: At,
    /// As it is written; `(` for a list. So `|let|` is not the keyword `let`.
    pub word: &'a str,
    pub items: Vec<Form<'a>>,
}

impl<'a> Form<'a> {
    /// The name that a symbol stands for: `|x|` and `x` are one.
    pub fn name(&self) -> Option<&'a str> {
        match self.word.as_bytes()[0] {
            _ if self.word.len() > LONGEST_WORD => None,
            b'|' => Some(&self.word[1..self.word.len() - 1]),
            b'(' | b'"' | b':' | b'#' | b'0'..=b'9' => None,
            _ => Some(self.word),
        }
    }

    pub fn sort(&self) -> Checked<Sort> {
        match self.name() {
            Some("Int") => Ok(Sort::Int),
            Some("Bool") => Ok(Sort::Bool),
            _ => Err(Class::Type.error("the only sorts are Int and Bool")),
        }
    }

    pub fn list(&self) -> Checked<&[Form<'a>]> {
        (self.word == "(").or_reject(Class::Syntax, "expected a list")?;
        Ok(&self.items)
    }

    /// The first word of a list, and its other items.
    pub fn split(&self) -> (&'a str, &[Form<'a>]) {
        let parts = self.items.split_first();
        parts.map_or(("", &[]), |(head, rest)| (head.word, rest))
    }

    /// `((name form) …)`. Only a quantifier may repeat a name.
    pub fn pairs(&self, may_repeat: bool) -> Checked<Vec<(&'a str, &Form<'a>)>> {
        let mut names = Set::default();
        let mut is_allowed = |name: &&'a str| may_repeat || names.insert(*name);
        let pairs = self.list()?.iter().map(|pair| match &pair.items[..] {
            [name, form] => Some((name.name().filter(&mut is_allowed)?, form)),
            _ => None,
        });
        let pairs: Option<_> = pairs.collect();
        pairs.or_reject(Class::Syntax, "a binding is malformed or repeated")
    }
}

/// The list of all commands.
pub fn parse<'a>(mut text: &'a str, meter: &mut Meter) -> Checked<Form<'a>> {
    let (mut list, mut outer, mut at) = (Form::default(), Vec::new(), At::default());
    at.line = 1;
    while !text.is_empty() {
        let error = |message| Class::Syntax.error(message).at(at);
        let length = token_length(text).ok_or_else(|| error("a quotation has no clear end"))?;
        let ((word, rest), items) = (text.split_at(length), Vec::new());
        match word.as_bytes()[0] {
            b'(' => outer.push(std::mem::replace(&mut list, Form { at, word, items })),
            b')' => {
                let parent = outer.pop().ok_or_else(|| error("a `)` closes nothing"))?;
                let closed = std::mem::replace(&mut list, parent);
                list.items.push(closed);
            }
            first if first == b';' || first.is_ascii_whitespace() => {}
            _ => list.items.push(Form { at, word, items }),
        }
        check_nesting(outer.len())?;
        meter.spend(2)?;
        (text, at.line) = (rest, at.line + word.matches('\n').count() as u32);
    }
    (outer.is_empty()).or_reject(Class::Syntax, "a `(` is never closed")?;
    Ok(list)
}

/// A string with `""` in it counts as two, which is harmless: strings stand only in what is ignored.
fn token_length(text: &str) -> Option<usize> {
    let ends_a_word = |it: char| it.is_ascii_whitespace() || "();|\"".contains(it);
    match text.chars().next()? {
        ';' => Some(text.find(['\r', '\n']).unwrap_or(text.len())),
        '(' | ')' => Some(1),
        '"' => Some(text[1..].find('"')? + 2),
        // The standard forbids `\` here, and z3 takes `\|` for a letter.
        '|' => Some(text[1..].find('|')? + 2).filter(|&end| !text[..end].ends_with("\\|")),
        blank if blank.is_ascii_whitespace() => Some(text.len() - text.trim_ascii_start().len()),
        _ => Some(text.find(ends_a_word).unwrap_or(text.len())),
    }
}
