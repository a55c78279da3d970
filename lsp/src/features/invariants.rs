//! Inferred invariants: shown as inlay hints, and written into their loops by a code action.

use super::Query;
use super::actions::{Action, REWRITE, touches};
use crate::analysis::{Analysis, cursor, own_methods};
use crate::protocol::{Answer, answer};
use crate::text;
use lsp_types::{InlayHint, TextEdit};
use pts_certs::derivation::Rule;
use pts_driver::projection::project;
use pts_front::program::MethodId;
use pts_front::source::Span;
use pts_typing::report::{self, Declared, Invariant};
use pts_typing::{Context, LoopHead};
use rayon::prelude::*;

use std::ops::RangeInclusive;
use std::time::Duration;

/// The search for the invariants of one method.
const PATIENCE: Duration = Duration::from_secs(10);
const LONGEST_LABEL: usize = 160;

#[derive(Clone)]
struct Insertion {
    offset: u32,
    text: String,
}

/// What a loop needs beyond what is written.
struct Suggestion {
    method: MethodId,
    extent: Span,
    formulas: Insertion,
    declarations: Vec<Insertion>,
}

impl Suggestion {
    fn new(
        analysis: &Analysis,
        method: MethodId,
        extent: Span,
        head: &LoopHead,
        invariant: &Invariant,
    ) -> Suggestion {
        let formulas = invariant.formulas.join(", ");
        let formulas = match head.written.last() {
            Some(&last) => Insertion {
                offset: end_of_list(analysis, last),
                text: format!(", {formulas}"),
            },
            None => Insertion {
                offset: head.keyword.end,
                text: format!(" [{formulas}]"),
            },
        };
        let declarations = invariant
            .declarations
            .iter()
            .map(|it| declaration(analysis.text(), it))
            .collect();
        Suggestion {
            method,
            extent,
            formulas,
            declarations,
        }
    }

    fn insertions(&self) -> impl Iterator<Item = &Insertion> {
        self.declarations.iter().chain([&self.formulas])
    }
}

/// The last formula of the list may stand in parentheses, which its span leaves out.
fn end_of_list(analysis: &Analysis, formula: Span) -> u32 {
    let tokens = analysis.tokens(formula.file);
    let after = &tokens.all[tokens.before(formula.end).len()..];
    after
        .iter()
        .take_while(|lexeme| lexeme.token == pts_front::Token::CloseParen)
        .last()
        .map_or(formula.end, |lexeme| lexeme.end)
}

/// It gets a line of its own if the statement after it has one.
fn declaration(source: &str, declared: &Declared) -> Insertion {
    let before = text::line_before(source, declared.offset);
    let line_end = ["\r\n", "\r"]
        .into_iter()
        .find(|end| source.contains(end))
        .unwrap_or("\n");
    let gap = if before.trim().is_empty() {
        format!("{line_end}{before}")
    } else {
        " ".into()
    };
    Insertion {
        offset: declared.offset,
        text: declared.text.trim_end().to_owned() + &gap,
    }
}

/// For all loops of the methods that touch `offsets`, in the order of the text.
fn suggestions(query: &Query, offsets: &RangeInclusive<u32>) -> Vec<Suggestion> {
    let Some(context) = query.analysis.context() else {
        return Vec::new();
    };
    let methods: Vec<MethodId> = own_methods(context.program)
        .filter(|&(_, extent)| touches(extent, offsets))
        .map(|(method, _)| method)
        .collect();
    let mut all: Vec<Suggestion> = methods
        .into_par_iter()
        .flat_map_iter(|method| in_method(query, &context, method))
        .collect();
    all.sort_by_key(|suggestion| suggestion.extent);
    all
}

fn in_method(query: &Query, context: &Context, method: MethodId) -> Vec<Suggestion> {
    let Some((derivation, invariants)) = query
        .engine
        .draft(context, query.cancelled, PATIENCE)
        .invariants(method)
    else {
        return Vec::new();
    };
    let mut extents: Vec<Span> = derivation
        .nodes
        .iter()
        .filter(|node| node.rule == Rule::While)
        .map(|node| node.span)
        .collect();
    extents.sort_unstable();
    let suggest = |(number, (head, extent))| {
        let invariant = report::invariant(
            context,
            method,
            &derivation,
            number,
            invariants[number],
            project,
        );
        (!invariant.formulas.is_empty())
            .then(|| Suggestion::new(&query.analysis, method, extent, head, &invariant))
    };
    derivation
        .loops
        .iter()
        .zip(extents)
        .enumerate()
        .filter_map(suggest)
        .collect()
}

fn edits<'a>(
    analysis: &Analysis,
    insertions: impl Iterator<Item = &'a Insertion>,
) -> Vec<TextEdit> {
    insertions
        .map(|it| TextEdit::new(analysis.range(cursor(it.offset)), it.text.clone()))
        .collect()
}

pub fn hints(query: &Query) -> Answer {
    let offsets = query.offsets()?;
    let hint = |suggestion: &Suggestion| {
        let Insertion { offset, text } = &suggestion.formulas;
        let label = match text.trim_start().char_indices().nth(LONGEST_LABEL) {
            Some((cut, _)) => format!("{}…", &text.trim_start()[..cut]),
            None => text.trim_start().to_owned(),
        };
        let declarations = suggestion.declarations.iter().map(|it| it.text.trim_end());
        let tooltip: Vec<&str> = ["Inferred invariant"]
            .into_iter()
            .chain(declarations)
            .chain([text.trim_start_matches([',', ' '])])
            .collect();
        InlayHint {
            position: query.analysis.range(cursor(*offset)).start,
            label: label.into(),
            kind: None,
            text_edits: Some(edits(&query.analysis, suggestion.insertions())),
            tooltip: Some(tooltip.join("\n").into()),
            padding_left: Some(text.starts_with(' ')),
            padding_right: None,
            data: None,
        }
    };
    let all = suggestions(query, &offsets);
    let within = all
        .iter()
        .filter(|it| offsets.contains(&it.formulas.offset));
    answer(Vec::from_iter(within.map(hint)))
}

pub fn actions(query: &Query, offsets: &RangeInclusive<u32>) -> Vec<Action> {
    let all = suggestions(query, offsets);
    // The cursor may stand anywhere on the loop's first line.
    let line_end = text::end_of_line(query.analysis.text(), *offsets.end());
    let Some(innermost) = all
        .iter()
        .rfind(|it| touches(it.extent, &(*offsets.start()..=line_end)))
    else {
        return Vec::new();
    };
    let siblings: Vec<&Suggestion> = all
        .iter()
        .filter(|it| it.method == innermost.method)
        .collect();
    let one = action(
        query,
        "Write the inferred invariant into the loop",
        &[innermost],
    );
    let every = (siblings.len() > 1).then(|| {
        action(
            query,
            "Write the inferred invariants into all loops of the method",
            &siblings,
        )
    });
    one.into_iter().chain(every.flatten()).collect()
}

/// `None` if the result would have more errors than the text has now.
fn action(query: &Query, title: &str, suggestions: &[&Suggestion]) -> Option<Action> {
    let analysis = &query.analysis;
    let mut insertions: Vec<&Insertion> =
        suggestions.iter().flat_map(|it| it.insertions()).collect();
    insertions.sort_by_key(|it| it.offset);
    let edited = text::spliced(
        analysis.text(),
        insertions
            .iter()
            .map(|it| (it.offset..it.offset, it.text.as_str())),
    );
    let is_sound = analysis
        .with_text(query.workspace, edited)
        .ok()?
        .errors()
        .count()
        <= analysis.errors().count();
    is_sound.then(|| Action {
        title: title.into(),
        kind: REWRITE,
        edits: edits(analysis, insertions.into_iter()),
    })
}
