//! Puts additions into the text of a header. All that is written there stays.

use super::rewriting::{line_before, newline_of};
use pts_front::notation::Phrase;
use pts_front::notation::headers::{Header, Parameter as Written};
use pts_front::program::{
    ExprKind, IndexItem, Method, ObjectType, Parameter, Passing, Program, VarId,
};
use pts_front::source::Span;
use std::collections::BTreeMap;

/// The formatter's width, and the width up to which a header shares its line with its clauses.
const WIDEST_LINE: usize = 120;
const WIDEST_WITH_CLAUSES: usize = 100;

#[derive(Default)]
pub(super) struct Additions {
    /// Names to bind in a parameter's pre-type, by the position of the index.
    pub names: BTreeMap<VarId, BTreeMap<usize, String>>,
    /// Further items for a parameter's pre-type.
    pub items: BTreeMap<VarId, Vec<String>>,
    /// What follows `>>`, in place of what does.
    pub post_types: BTreeMap<VarId, String>,
    pub requires: Vec<Phrase>,
    pub ensures: Vec<Phrase>,
}

struct Edit {
    start: u32,
    end: u32,
    text: String,
}

fn insertion(at: u32, text: String) -> Edit {
    Edit {
        start: at,
        end: at,
        text,
    }
}

fn replacement(Span { start, end, .. }: Span, text: String) -> Edit {
    Edit { start, end, text }
}

/// A header, both resolved and as written.
#[derive(Clone, Copy)]
pub(super) struct Editor<'a> {
    pub program: &'a Program,
    pub method: &'a Method,
    pub written: &'a Header,
    /// Of the whole file.
    pub text: &'a str,
}

impl<'a> Editor<'a> {
    /// `None` for a receiver without `[…]`.
    pub fn written(&self, variable: VarId) -> Option<&'a Written> {
        let Header {
            parameters,
            environment,
            ..
        } = self.written;
        let at = self
            .method
            .parameters
            .iter()
            .position(|it| it.variable == variable)?;
        match (self.method.owner, at) {
            (Some(_), 0) => environment.first(),
            (Some(_), _) => parameters.get(at - 1),
            (None, _) => parameters.iter().chain(environment).nth(at),
        }
    }

    /// The new header; `None` if there is nothing to add.
    pub fn with(&self, additions: &Additions) -> Option<String> {
        let (mut edits, mut breaks) = (Vec::new(), Vec::new());
        let first_in_brackets = if self.method.owner.is_some() {
            0
        } else {
            self.written.parameters.len()
        };
        for (at, parameter) in self.method.parameters.iter().enumerate() {
            let own = self.parameter(parameter, additions);
            let start = match self.written(parameter.variable) {
                _ if at == first_in_brackets => self.opening_bracket(),
                written => written.map(|it| it.before.start),
            };
            breaks.extend(start.filter(|_| !own.is_empty()));
            edits.extend(own);
        }
        let new_clauses = additions.requires.len() + additions.ensures.len();
        if edits.is_empty() && new_clauses == 0 {
            return None;
        }
        let on_one_line = self.applied(edits.iter().chain(&self.clauses(additions, " ")));
        let is_short = match new_clauses {
            0 => self.width(&on_one_line, true) <= WIDEST_LINE,
            _ => self.width(&on_one_line, true) <= WIDEST_WITH_CLAUSES,
        };
        if is_short
            && !on_one_line.contains(['\n', '\r'])
            && self.written.clauses + new_clauses <= 2
        {
            return Some(on_one_line);
        }
        let newline = newline_of(self.text);
        let had_room = self.width(&self.applied([]), true) <= WIDEST_LINE;
        if self.width(&self.applied(&edits), new_clauses == 0 && had_room) > WIDEST_LINE {
            breaks.retain(|&at| !line_before(self.text, at).trim().is_empty());
            let breaks = breaks.into_iter().map(|at| insertion(at, newline.into()));
            edits.splice(0..0, breaks);
        }
        Some(self.applied(edits.iter().chain(&self.clauses(additions, newline))))
    }

    /// The `[`, or where it would stand.
    fn opening_bracket(&self) -> Option<u32> {
        let Some(first) = self.written.environment.first() else {
            return Some(self.written.signature_end);
        };
        let before = self.text[..first.before.start as usize].trim_end();
        before.strip_suffix('[').map(|rest| rest.len() as u32)
    }

    /// Of the longest line of `header` in its place, with or without what follows it on its last line.
    fn width(&self, header: &str, with_rest: bool) -> usize {
        let span = self.written.span;
        let rest = self.text[span.end as usize..].split(['\n', '\r']).next();
        let rest = rest
            .filter(|_| with_rest)
            .and_then(|line| line.split("//").next());
        let whole = [
            line_before(self.text, span.start),
            header,
            rest.unwrap_or_default(),
        ]
        .concat();
        let lines = whole.split(['\n', '\r']);
        lines.map(|line| line.chars().count()).max().unwrap_or(0)
    }

    fn applied<'e>(&self, edits: impl IntoIterator<Item = &'e Edit>) -> String {
        let mut edits = Vec::from_iter(edits);
        edits.sort_by_key(|edit| edit.start);
        let (mut header, mut done) = (String::new(), self.written.span.start as usize);
        for edit in edits {
            header += &self.text[done..edit.start as usize];
            header += &edit.text;
            done = edit.end as usize;
        }
        header + &self.text[done..self.written.span.end as usize]
    }

    fn clauses(&self, additions: &Additions, separator: &str) -> Vec<Edit> {
        let (mut edits, end) = (Vec::new(), self.written.span.end);
        for (at, formula) in additions.requires.iter().enumerate() {
            edits.push(match self.written.first_promise {
                Some(promise) if at > 0 || line_before(self.text, promise).trim().is_empty() => {
                    insertion(promise, format!("requires {formula}{separator}"))
                }
                Some(promise) => {
                    insertion(promise, format!("{separator}requires {formula}{separator}"))
                }
                None => insertion(end, format!("{separator}requires {formula}")),
            });
        }
        let ensures = additions.ensures.iter();
        edits
            .extend(ensures.map(|formula| insertion(end, format!("{separator}ensures {formula}"))));
        edits
    }

    fn parameter(&self, parameter: &Parameter, additions: &Additions) -> Vec<Edit> {
        let (variable, no_names) = (parameter.variable, BTreeMap::new());
        let names = additions.names.get(&variable).unwrap_or(&no_names);
        let items = additions
            .items
            .get(&variable)
            .map_or(&[][..], Vec::as_slice);
        let post_type = additions.post_types.get(&variable);
        let is_refined = !names.is_empty() || !items.is_empty();
        let Some(pre_type) = parameter
            .object
            .as_ref()
            .filter(|_| is_refined || post_type.is_some())
        else {
            return Vec::new();
        };
        let permission = match parameter.passing {
            Passing::Lent => "",
            Passing::Immutable => "immutable ",
            _ => "unique ",
        };
        let spelt_out = format!("{permission}{}", self.spelt_out(pre_type, names, items));
        let change = post_type.map_or(String::new(), |after| format!(" >> {after}"));
        let Some(written) = self.written(variable) else {
            return vec![insertion(
                self.written.signature_end,
                format!("[{spelt_out}{change}]"),
            )];
        };
        let mut edits = match &written.items[..] {
            _ if !is_refined => Vec::new(),
            [] => vec![replacement(written.before, spelt_out)],
            _ => self.refined(variable, pre_type, written, names, items),
        };
        edits.extend(post_type.map(|after| match written.after {
            Some(span) => replacement(span, after.clone()),
            None => insertion(written.before.end, change),
        }));
        edits
    }

    /// A type that is written as a state or an alias, with its family and items if it needs them.
    fn spelt_out(
        &self,
        pre_type: &ObjectType,
        names: &BTreeMap<usize, String>,
        items: &[String],
    ) -> String {
        let (tree, state) = (
            &self.program[pre_type.tree],
            &self.program[pre_type.state].name,
        );
        let Some(family) = tree
            .family
            .as_ref()
            .filter(|_| !names.is_empty() || !items.is_empty())
        else {
            return state.clone();
        };
        let item = |(at, item): (usize, &IndexItem)| match (names.get(&at), item) {
            (Some(name), _) => Phrase::word(name),
            (None, IndexItem::Term(expr)) if let ExprKind::Int(value) = &expr.kind => {
                Phrase::number(value)
            }
            (None, _) => Phrase::word("_"),
        };
        let indices = pre_type.indices.iter().enumerate().map(item);
        let applied = Phrase::applied(&family.name, indices.chain(items.iter().map(Phrase::word)));
        match pre_type.state == tree.root {
            true => applied.to_string(),
            false => format!("{applied} -> {state}"),
        }
    }

    fn refined(
        &self,
        variable: VarId,
        pre_type: &ObjectType,
        written: &Written,
        names: &BTreeMap<usize, String>,
        items: &[String],
    ) -> Vec<Edit> {
        let end = written.items.last().map_or(0, |last| last.span.end);
        let further = |item: &str| insertion(end, format!(", {item}"));
        let mut edits = Vec::new();
        for (&at, name) in names {
            let index = &self.program[pre_type.tree].indices()[at];
            let item = match names_its_indices(written) {
                true => written
                    .items
                    .iter()
                    .find(|it| it.index.as_ref() == Some(index)),
                false => written.items.get(at),
            };
            edits.push(match item.map(|it| it.blank) {
                Some(Some(blank)) => replacement(blank, name.clone()),
                Some(None) => further(&format!("{name} = {}.{index}", self.method[variable].name)),
                None => further(&format!("{index}: {name}")),
            });
        }
        edits.extend(items.iter().map(|item| further(item)));
        edits
    }
}

pub(super) fn names_its_indices(written: &Written) -> bool {
    written.items.iter().any(|item| item.index.is_some())
}
