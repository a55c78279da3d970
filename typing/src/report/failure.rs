//! The error for a goal that fails, and for one that could not be decided.

use super::explainer::Explainer;
use super::invariant::{Project, invariant};
use super::story::{self, Leg, Valuation};
use crate::context::{Context, Declaration};
use crate::derivation::Derivation;
use pts_certs::Term;
use pts_front::diagnostic::{Class, Code, Diagnostic};
use pts_front::source::Span;
use pts_front::wording;

/// The loops that one error points at.
const MOST_LOOPS: usize = 3;
/// In bytes, in a note.
const LONGEST_INVARIANT: usize = 240;

/// The derivation was made with `explain`, and the last leg ends at the goal.
pub fn failure(
    context: &Context,
    declaration: Declaration,
    derivation: &Derivation,
    goal: usize,
    legs: &[Leg],
) -> Diagnostic {
    let nothing = |_| None;
    let values: &Valuation = match legs.last() {
        Some(Leg::Path { values, .. }) => values,
        _ => &nothing,
    };
    let explainer = Explainer::new(context, declaration, derivation, goal, values);
    let (need, story) = (explainer.need(), story::tell(context, derivation, legs));
    let actual = explainer.actual();
    let but = if actual.is_empty() {
        String::new()
    } else {
        format!(", but {}", wording::all(&actual))
    };
    let message = format!("{}{}{but}", story.opening, need.statement);
    let mut error = Diagnostic::error(Class::Proof, need.code, explainer.goal.site, message)
        .label(need.label)
        .help(need.help);
    error.trace = story.steps;
    error.notes.extend(explainer.values_in_scope(&actual));
    for (span, message) in need
        .asked_at
        .into_iter()
        .chain(explainer.history())
        .chain(explainer.known())
    {
        let overlaps = |other: Span| {
            other.file == span.file && other.start < span.end && span.start < other.end
        };
        if !error.related.iter().any(|label| overlaps(label.span)) && span != error.span {
            error = error.related(span, message);
        }
    }
    error
}

fn not_decided(explainer: &Explainer, code: Code) -> Diagnostic {
    let need = explainer.need();
    let statement = need.statement;
    let message = format!("found neither a proof nor a counterexample: {statement}");
    let error = Diagnostic::error(Class::Unknown, code, explainer.goal.site, message);
    let point_at = |error: Diagnostic, (span, message)| error.related(span, message);
    (need.asked_at.into_iter()).fold(error.label("not decided"), point_at)
}

/// For a goal that fails only if fields that the rules forget may have any value.
pub fn forgotten(
    context: &Context,
    declaration: Declaration,
    derivation: &Derivation,
    goal: usize,
) -> Diagnostic {
    let explainer = Explainer::new(context, declaration, derivation, goal, &|_| None);
    not_decided(&explainer, Code::ForgottenField)
        .note("this depends on fields deeper than the method names, which a join or a loop's head forgets")
        .help("say what holds of them in an `invariant` of their state, or tie them to an index")
}

/// `invariants` are the best found for each loop, or empty if none were looked for.
pub fn undecided(
    context: &Context,
    declaration: Declaration,
    derivation: &Derivation,
    goal: usize,
    invariants: &[Term],
    project: Project,
) -> Diagnostic {
    let explainer = Explainer::new(context, declaration, derivation, goal, &|_| None);
    let mut error = not_decided(&explainer, Code::Undecided);
    let is_upstream = |number: &usize| derivation.loops[*number].head < explainer.goal.at;
    let loops = (0..derivation.loops.len())
        .rev()
        .filter(is_upstream)
        .take(MOST_LOOPS);
    let (Declaration::Method(method), true) =
        (declaration, derivation.facts[explainer.goal.at].after_loop)
    else {
        return error.help(
            "allow more time with `--timeout`, or lead the way with `assert`s of smaller steps",
        );
    };
    error.code = Code::WeakInvariant;
    for number in loops {
        let keyword = derivation.loops[number].keyword;
        error = error.related(keyword, "this loop may need a stronger invariant");
        if let Some(&best) = invariants.get(number).filter(|&&best| best != Term::TRUE) {
            let found = invariant(context, method, derivation, number, best, project);
            let line = context.sources.line(keyword);
            error.notes.extend(
                readable_part(&found.formulas)
                    .map(|text| format!("the best invariant found at line {line} is [{text}]")),
            );
        }
    }
    error.help("write what stays true each round in brackets, as in `while [i <= n] (i < n)`")
}

/// As many of `conjuncts` as fit a line or two. Each holds by itself.
fn readable_part(conjuncts: &[String]) -> Option<String> {
    let mut room = LONGEST_INVARIANT;
    let fits = |it: &&str| {
        room.checked_sub(it.len() + 2)
            .map(|left| room = left)
            .is_some()
    };
    let kept: Vec<&str> = conjuncts.iter().map(String::as_str).filter(fits).collect();
    (!kept.is_empty()).then(|| kept.join(", "))
}
