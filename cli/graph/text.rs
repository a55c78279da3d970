//! The lines of text on a node or an edge, which all formats share.

use super::{Automaton, Edge, Node, Reached, Transition};
use crate::output::inert;
use pts_monitor::coverage::Count;
use unicode_width::UnicodeWidthStr;

/// Lines are broken to stay within this many columns, where they have spaces.
const WIDEST: usize = 58;
const GAP: &str = "  ";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Name,
    Remark,
    Guard,
    Update,
    Accepts,
}

#[derive(Default)]
pub(super) struct Line(pub Vec<(Role, String)>);

impl Line {
    pub fn columns(&self) -> usize {
        self.0.iter().map(|(_, text)| text.width()).sum()
    }

    pub fn plain(&self) -> String {
        self.0.iter().map(|(_, text)| text.as_str()).collect()
    }
}

#[derive(Default)]
struct Lines {
    done: Vec<Line>,
    /// What a continued line begins with.
    indent: &'static str,
}

impl Lines {
    fn start(&mut self, role: Role, text: &str) {
        self.done.push(Line::default());
        self.append(role, "", text);
    }

    /// Keeps `phrase` on one line if any can hold it.
    fn append(&mut self, role: Role, space: &str, phrase: &str) {
        let phrase = inert(phrase);
        let pieces = if self.indent.len() + phrase.width() > WIDEST {
            phrase.split(' ').collect()
        } else {
            vec![&*phrase]
        };
        for (at, piece) in pieces.into_iter().enumerate() {
            let mut space = if at == 0 { space } else { " " };
            let used = self.done.last().map_or(0, Line::columns);
            if used > 0 && used + space.len() + piece.width() > WIDEST {
                self.done.push(Line::default());
                space = self.indent;
            }
            let Some(Line(runs)) = self.done.last_mut() else {
                return;
            };
            match runs.last_mut() {
                Some((last, text)) if *last == role => *text += &format!("{space}{piece}"),
                _ => runs.push((role, format!("{space}{piece}"))),
            }
        }
    }

    /// `[a && b]` or `a, b`, on a new line if that keeps it whole, else with breaks after the separators.
    fn append_list(&mut self, role: Role, items: &[String], [open, between, close]: [&str; 3]) {
        let whole: usize = items
            .iter()
            .map(|item| item.width() + between.len() + 1)
            .sum();
        let used = self.done.last().map_or(0, Line::columns);
        let is_below =
            !items.is_empty() && used + whole + 1 > WIDEST && self.indent.len() + whole <= WIDEST;
        self.done.extend(is_below.then(Line::default));
        let lead = if is_below { self.indent } else { GAP };
        for (at, item) in items.iter().enumerate() {
            let (space, before) = if at == 0 { (lead, open) } else { (" ", "") };
            let after = if at + 1 == items.len() {
                close
            } else {
                between
            };
            self.append(role, space, &format!("{before}{item}{after}"));
        }
    }
}

impl Automaton {
    pub(super) fn heading(&self) -> Vec<Line> {
        let mut lines = Lines::default();
        lines.start(Role::Name, &self.name);
        lines.append_list(Role::Update, &self.counters, ["(", ",", ")"]);
        if !self.constraints.is_empty() {
            lines.start(Role::Remark, "always");
            lines.append_list(Role::Guard, &self.constraints, ["", " &&", ""]);
        }
        lines.done
    }
}

impl Node {
    pub(super) fn lines(&self) -> Vec<Line> {
        let mut lines = Lines::default();
        lines.start(Role::Name, &self.name);
        self.remark
            .iter()
            .for_each(|remark| lines.start(Role::Remark, remark));
        self.invariants
            .iter()
            .for_each(|invariant| lines.start(Role::Guard, invariant));
        for condition in &self.accepts {
            lines.start(Role::Accepts, "final");
            if condition != "true" {
                lines.append(Role::Accepts, " ", condition);
            }
        }
        match self.reached {
            Some(Reached::Never) => lines.start(Role::Remark, "never reached"),
            Some(Reached::Perhaps) => lines.start(Role::Remark, "perhaps not reached"),
            Some(Reached::Surely) | None => {}
        }
        lines.done
    }
}

/// `×3`, or `×3–7` if the log leaves it open.
fn times(&Count { surely, perhaps }: &Count) -> String {
    match perhaps {
        0 => format!("×{surely}"),
        _ => format!("×{surely}–{}", surely + perhaps),
    }
}

impl Edge {
    /// `closeTag  [ns > ne]  ne += 1` for each transition.
    pub(super) fn lines(&self) -> Vec<Line> {
        let mut lines = Lines {
            indent: "    ",
            ..Lines::default()
        };
        for Transition {
            method,
            guard,
            update,
            count,
            ..
        } in &self.transitions
        {
            lines.start(Role::Name, method);
            count
                .iter()
                .for_each(|count| lines.append(Role::Accepts, " ", &times(count)));
            lines.append_list(Role::Guard, guard, ["[", " &&", "]"]);
            lines.append_list(Role::Update, update, ["", ",", ""]);
        }
        lines.done
    }
}
