//! A script as a list of commands, whose text stays as it was written.

use super::syntax::{Expression, SyntaxError, Tree};
use crate::external::{Role, Step};
use pts_certs::bundle::Answer;
use std::ops::Range;

pub struct Script<'a> {
    tree: Tree<'a>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Check,
    /// `(set-info :status …)`, which speaks of the next check.
    Status(Option<Answer>),
    /// Any other `set-info`.
    Remark,
    Setting,
    /// It prints something and changes nothing.
    Request,
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Check {
    pub line: usize,
    pub status: Option<Answer>,
    /// Where its command ends in the text.
    pub end: usize,
    /// It is z3's `query`, to which `sat` means that the clauses have no model.
    pub is_query: bool,
    /// A `get-model` follows it, before the next check.
    pub wants_model: bool,
}

impl Kind {
    pub fn of(command: Expression) -> Kind {
        match command.head() {
            "check-sat" | "check-sat-assuming" | "check-sat-using" | "query" => Kind::Check,
            "set-info" => match command.items()[..] {
                [_, key, value] if key.text() == ":status" => Kind::Status(match value.symbol() {
                    Some("sat") => Some(Answer::Sat),
                    Some("unsat") => Some(Answer::Unsat),
                    _ => None,
                }),
                _ => Kind::Remark,
            },
            "set-option" | "set-logic" => Kind::Setting,
            "echo" | "eval" | "simplify" | "display" | "apply" | "help" | "labels" => Kind::Request,
            head if head.starts_with("get-") => Kind::Request,
            _ => Kind::Other,
        }
    }
}

impl<'a> Script<'a> {
    pub fn parse(text: &'a str) -> Result<Self, SyntaxError> {
        Ok(Script {
            tree: Tree::parse(text)?,
        })
    }

    pub fn text(&self) -> &'a str {
        self.tree.text
    }

    /// Those before any `(exit)`.
    pub fn commands(&self) -> impl Iterator<Item = Expression<'_>> {
        self.tree
            .commands()
            .take_while(|command| command.head() != "exit")
    }

    /// The n-th expression, counting those inside others.
    pub fn expression(&self, position: usize) -> Option<Expression<'_>> {
        self.tree.expression(position)
    }

    pub fn checks(&self) -> Vec<Check> {
        let mut status = None;
        let mut checks: Vec<Check> = Vec::new();
        for command in self.commands() {
            match Kind::of(command) {
                Kind::Status(stated) => status = stated,
                Kind::Check => checks.push(Check {
                    line: command.line(),
                    status: status.take(),
                    end: command.span().end,
                    is_query: command.head() == "query",
                    wants_model: false,
                }),
                _ if command.head() == "get-model" => checks
                    .last_mut()
                    .into_iter()
                    .for_each(|it| it.wants_model = true),
                _ if command.head() == "reset" => status = None,
                _ => {}
            }
        }
        checks
    }

    /// The text in steps, without the commands for which `keep` is false. That is also told how
    /// many checks come before the command.
    pub fn steps(&self, keep: impl Fn(Kind, usize) -> bool) -> Vec<Step<'a>> {
        let text = self.text();
        let mut pieces: Vec<(Range<usize>, Role)> = Vec::new();
        let (mut start, mut checks) = (0, 0);
        for command in self.commands() {
            let kind = Kind::of(command);
            let role = match kind {
                Kind::Check => Role::Check,
                Kind::Other => Role::Essential,
                Kind::Status(_) | Kind::Remark | Kind::Setting | Kind::Request => Role::Optional,
            };
            let end = end_of_line(text, command.span().end);
            match pieces.last_mut() {
                _ if !keep(kind, checks) => {}
                Some((last, same)) if *same == role && role != Role::Check && last.end == start => {
                    last.end = end
                }
                _ => pieces.push((start..end, role)),
            }
            checks += usize::from(kind == Kind::Check);
            start = end;
        }
        pieces.push((start..text.len(), Role::Optional));
        let (mut counted, mut line) = (0, 1);
        let step = |(span, role): (Range<usize>, Role)| {
            line += text[counted..span.start].matches('\n').count();
            counted = span.start;
            Step {
                text: text[span].into(),
                role,
                line: Some(line),
            }
        };
        pieces.into_iter().map(step).collect()
    }
}

/// The start of the next line if only blanks or a comment follow `offset` on its own; else `offset`.
pub(crate) fn end_of_line(text: &str, offset: usize) -> usize {
    let mut rest = text[offset..].trim_start_matches([' ', '\t']);
    if rest.starts_with(';') {
        rest = rest.trim_start_matches(|it| it != '\r' && it != '\n');
    } else if !rest.starts_with(['\r', '\n']) {
        return offset;
    }
    let next_line = ["\r\n", "\n", "\r"]
        .iter()
        .find_map(|end| rest.strip_prefix(end));
    text.len() - next_line.unwrap_or(rest).len()
}
