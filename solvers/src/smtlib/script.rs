//! A script as a list of commands, whose text stays as it was written.

use super::syntax::{Expression, SyntaxError, Tree};
use crate::external::{Message, Origin, Role, Step};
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
    Option,
    Logic,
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
    /// Where a `get-model` ends that follows it, before the next check.
    pub model_end: Option<usize>,
}

impl Kind {
    pub fn is_info(self) -> bool {
        matches!(self, Kind::Status(_) | Kind::Remark)
    }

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
            "set-option" => Kind::Option,
            "set-logic" => Kind::Logic,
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
                    // The status of a `query` may be meant in either sense.
                    status: status.take().filter(|_| command.head() != "query"),
                    end: command.span().end,
                    is_query: command.head() == "query",
                    model_end: None,
                }),
                _ if let ("get-model", Some(check)) = (command.head(), checks.last_mut()) => {
                    check.model_end.get_or_insert(command.span().end);
                }
                _ if command.head() == "reset" => status = None,
                _ => {}
            }
        }
        checks
    }

    /// Whether it has a quantifier, or names a logic that allows them.
    pub fn has_quantifiers(&self) -> bool {
        let allows = |logic: &Expression| !logic.text().starts_with("QF_") && logic.text() != "ALL";
        let mut expressions = self.commands().flat_map(Expression::within);
        expressions.any(|it| match it.head() {
            "set-logic" => it.items().get(1).is_some_and(allows),
            head => head == "forall" || head == "exists",
        })
    }

    /// A script whose only check is this one, with what is in force there and its `get-model`.
    /// It has no `push`, `pop` or `reset`.
    pub fn alone(&self, check: usize) -> String {
        let (mut kept, mut levels) = (Vec::<Expression>::new(), Vec::new());
        let (check, mut has_global_declarations) = (self.checks()[check], false);
        for command in self.commands().take_while(|it| it.span().end <= check.end) {
            let items = command.items();
            let count = items.get(1).and_then(|it| it.text().parse().ok());
            let count = count.unwrap_or(1).min(self.text().len());
            let first_lost = match (command.head(), Kind::of(command)) {
                ("push", _) => {
                    levels.extend(std::iter::repeat_n(kept.len(), count));
                    continue;
                }
                ("pop", _) => levels.drain(levels.len().saturating_sub(count)..).next(),
                ("reset-assertions", _) => {
                    levels.clear();
                    Some(0)
                }
                ("reset", _) => {
                    (kept, levels, has_global_declarations) = Default::default();
                    continue;
                }
                (_, Kind::Check) if command.span().end < check.end => continue,
                (_, Kind::Status(_) | Kind::Remark | Kind::Request) => continue,
                _ => {
                    if let Some(value) = global_declarations(command) {
                        has_global_declarations = value;
                    }
                    kept.push(command);
                    continue;
                }
            };
            let outlasts = |it: &Expression| {
                Kind::of(*it) != Kind::Other || has_global_declarations && it.head() != "assert"
            };
            let lost = kept.split_off(first_lost.unwrap_or(kept.len()));
            kept.extend(lost.into_iter().filter(outlasts));
        }
        let request = check.model_end.map(|_| "(get-model)");
        let texts = kept.into_iter().map(Expression::text).chain(request);
        texts.flat_map(|text| [text, "\n"]).collect()
    }

    /// The text in steps, without the commands for which `keep` is false. That is also told how
    /// many checks come before the command.
    pub fn steps(&self, keep: impl Fn(Expression, usize) -> bool) -> Vec<Step> {
        let text = self.text();
        let mut pieces: Vec<(Range<usize>, Role, usize)> = Vec::new();
        let (mut start, mut checks) = (0, 0);
        for command in self.commands() {
            let role = match Kind::of(command) {
                Kind::Check => Role::Check,
                Kind::Other => Role::Essential,
                Kind::Logic => Role::Logic,
                Kind::Request if command.head() == "get-model" => Role::Model,
                Kind::Status(_) | Kind::Remark | Kind::Option | Kind::Request => Role::Optional,
            };
            let end = end_of_line(text, command.span().end);
            match pieces.last_mut() {
                _ if !keep(command, checks) => {}
                Some((last, Role::Essential, _))
                    if role == Role::Essential && last.end == start =>
                {
                    last.end = end
                }
                _ => pieces.push((start..end, role, command.span().start)),
            }
            checks += usize::from(role == Role::Check);
            start = end;
        }
        pieces.push((start..text.len(), Role::Optional, start));
        let (mut counted, mut line) = (0, 1);
        let step = |(span, role, command): (Range<usize>, Role, usize)| {
            line += text[counted..span.start].matches('\n').count();
            counted = span.start;
            Step {
                message: Message::Text(text[span].into()),
                role,
                origin: Some(Origin { line, command }),
            }
        };
        pieces.into_iter().map(step).collect()
    }
}

/// The value, if `command` sets the option under which declarations outlast a `pop`.
pub(super) fn global_declarations(command: Expression) -> Option<bool> {
    match (command.head(), &command.items()[..]) {
        ("set-option", [_, key, value])
            if matches!(key.text(), ":global-declarations" | ":global-decls") =>
        {
            Some(value.text() == "true")
        }
        _ => None,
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
