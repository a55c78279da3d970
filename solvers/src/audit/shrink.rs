//! Making a script smaller for as long as a property of it persists.
//!
//! Edits only cut text out, so what remains is spelt as it was: many faults depend on that.

use crate::smtlib::{Expression, Kind, Script, end_of_line};
use rustc_hash::FxHashSet;
use std::ops::Range;

pub(super) struct Shrinker<'a> {
    pub text: String,
    /// `None` ends the search.
    pub persists: &'a mut dyn FnMut(&str) -> Option<bool>,
}

impl Shrinker<'_> {
    /// The script ends in the check that matters.
    pub fn shrink(&mut self) -> Option<()> {
        loop {
            let before = self.text.len();
            self.drop_comments()?;
            self.drop_some(removable_commands(&Script::parse(&self.text).ok()?))?;
            self.shrink_terms()?;
            if self.text.len() == before {
                return Some(());
            }
        }
    }

    /// Keeps the text without `cuts`, which ascend, if the property persists.
    fn attempt(&mut self, cuts: &[Range<usize>]) -> Option<bool> {
        let candidate = without(&self.text, cuts);
        let persists = candidate.len() < self.text.len() && (self.persists)(&candidate)?;
        if persists {
            self.text = candidate;
        }
        Some(persists)
    }

    fn drop_comments(&mut self) -> Option<bool> {
        let script = Script::parse(&self.text).ok()?;
        let mut start = 0;
        let mut cuts = Vec::new();
        for command in script.commands() {
            let gap = &self.text[start..command.span().start];
            let first_line_end = gap.find('\n').filter(|_| start > 0).map(|at| start + at);
            match first_line_end {
                Some(end) => cuts.extend([start..end, end + 1..command.span().start]),
                None => cuts.push(start..command.span().start),
            }
            start = command.span().end;
        }
        self.attempt(&cuts)
    }

    /// Delta debugging: drops the pieces that are `left` in runs that halve in length, the last ones first.
    fn drop_some(&mut self, mut left: Vec<Range<usize>>) -> Option<()> {
        let mut run = left.len();
        while run > 0 {
            let mut end = left.len();
            while end > 0 {
                let start = end.saturating_sub(run);
                if self.attempt(&left[start..end])? {
                    let gone: usize = left.drain(start..end).map(|cut| cut.len()).sum();
                    left[start..]
                        .iter_mut()
                        .for_each(|it| *it = it.start - gone..it.end - gone);
                }
                end = start;
            }
            run = if run == 1 {
                0
            } else {
                run.min(left.len()).div_ceil(2)
            };
        }
        Some(())
    }

    /// Outermost terms first: each is replaced by an operand, or loses some.
    fn shrink_terms(&mut self) -> Option<()> {
        let mut position = 0;
        loop {
            let text = self.text.clone();
            let script = Script::parse(&text).ok()?;
            let commands: FxHashSet<usize> = script.commands().map(|it| it.span().start).collect();
            while self.text.len() == text.len() {
                let Some(term) = script.expression(position) else {
                    return Some(());
                };
                if commands.contains(&term.span().start) {
                    position += 1;
                } else if !self.replace_by_operand(term)? {
                    self.drop_some(removable_operands(term))?;
                    position += 1;
                }
            }
        }
    }

    fn replace_by_operand(&mut self, term: Expression) -> Option<bool> {
        let items = term.items();
        let operands = match term.head() {
            "let" | "forall" | "exists" => &items[items.len() - 1..],
            "!" => items.get(1..2).unwrap_or_default(),
            "_" | "as" => &[],
            _ if items.len() > 4 => &[],
            _ => items.get(1..).unwrap_or_default(),
        };
        for operand in operands {
            let (outer, inner) = (term.span(), operand.span());
            // An atom must not run into its neighbour.
            let is_apart = |byte: Option<&u8>| byte.is_some_and(|byte| b" \t\r\n()".contains(byte));
            let bytes = self.text.as_bytes();
            let fits = operand.is_list()
                || is_apart(bytes.get(outer.start - 1)) && is_apart(bytes.get(outer.end));
            if fits && self.attempt(&[outer.start..inner.start, inner.end..outer.end])? {
                return Some(true);
            }
        }
        Some(false)
    }
}

pub(super) fn without(text: &str, cuts: &[Range<usize>]) -> String {
    let mut kept = String::new();
    let mut start = 0;
    for cut in cuts {
        kept.push_str(&text[start..cut.start]);
        start = cut.end;
    }
    kept + &text[start..]
}

/// The command, with the rest of its line if it starts one.
pub(super) fn extent(script: &Script, command: Expression) -> Range<usize> {
    let (text, span) = (script.text(), command.span());
    match span.start == 0 || text[..span.start].ends_with('\n') {
        true => span.start..end_of_line(text, span.end),
        false => span,
    }
}

/// All but the last check, and the logic that it runs in.
fn removable_commands(script: &Script) -> Vec<Range<usize>> {
    let mut commands: Vec<Expression> = script.commands().collect();
    if let Some(check) = commands.iter().rposition(|it| Kind::of(*it) == Kind::Check) {
        commands.remove(check);
    }
    if let Some(logic) = commands
        .iter()
        .rposition(|command| command.head() == "set-logic")
    {
        commands.remove(logic);
    }
    commands
        .into_iter()
        .map(|command| extent(script, command))
        .collect()
}

/// Of an operator that takes any number, or of a list of bindings; each with the space before it.
fn removable_operands(term: Expression) -> Vec<Range<usize>> {
    let items = term.items();
    let is_variadic = matches!(
        term.head(),
        "and" | "or" | "xor" | "=>" | "+" | "*" | "-" | "=" | "distinct"
    );
    if !(is_variadic && items.len() > 3
        || items.len() > 1 && items.iter().all(|item| item.is_list()))
    {
        return Vec::new();
    }
    let mut start = items[0].span().start;
    let mut cuts: Vec<_> = items
        .iter()
        .map(|item| std::mem::replace(&mut start, item.span().end)..start)
        .collect();
    cuts.drain(..usize::from(is_variadic));
    cuts
}
