//! The error for a goal that fails, and for one that could not be decided.

use super::callees::weak_contract;
use super::causes::{Causes, causes};
use super::explainer::{Explainer, present};
use super::invariant::{Project, invariant};
use super::reading::Reading;
use super::trail::{self, Leg, Stretch, Valuation};
use super::unopened::unopened_field;
use super::{Doubt, known_about, trace};
use crate::Contradict;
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
/// `failing_seed` tells whether some run of the method has a fault.
pub fn failure(
    context: &Context,
    declaration: Declaration,
    derivation: &Derivation,
    goal: usize,
    legs: &[Leg],
    contradict: &mut Contradict,
    failing_seed: &dyn Fn(Code, Span) -> Option<u64>,
) -> Diagnostic {
    let stretches = trail::stretches(derivation, legs);
    let [first, last] = [stretches.first(), stretches.last()]
        .map(|stretch| stretch.map_or(&(|_| None) as &Valuation, |it| it.values));
    let explainer = Explainer::new(context, declaration, derivation, goal, last);
    let goal = explainer.goal;
    let on_entry = Reading {
        values: first,
        ..explainer.reading()
    };
    // No value is to blame for a goal that fails with all of them.
    let is_hopeless = contradict(&derivation.terms, &[goal.formula]);
    let failing = if is_hopeless {
        Term::FALSE
    } else {
        goal.formula
    };
    let causes = causes(derivation, failing, &stretches);
    let trace = trace::tell(context, derivation, legs, &stretches, &causes.draws);
    let need = explainer.need();
    let actual = explainer.actual();
    let but = if actual.is_empty() {
        String::new()
    } else {
        format!(", but {}", wording::all(&actual))
    };
    let message = format!("{}{}{but}", trace.opening, need.statement);
    let mut error = Diagnostic::error(Class::Proof, need.code, goal.site, message)
        .label(need.label)
        .help(need.help);
    error.trace = trace.steps;
    error.notes.extend(explainer.values_in_scope(&actual));
    let told = format!("{} {}", error.message, error.notes.concat());
    error
        .notes
        .extend(explainer.arguments(on_entry, &causes.variables, &told));
    let mut related = need.asked_at;
    if let Some(doubt) = doubt(&explainer, on_entry, &stretches, &causes, contradict) {
        match failing_seed(error.code, error.span) {
            None => {
                error = error.note(doubt.note).help(doubt.help);
                related.extend(doubt.related);
            }
            Some(seed) if doubt.is_certain => {
                let method = context.name(declaration);
                error = error.note(doubt.note).note(format!(
                    "with other values the fault is real, as `pts run --method {method} --seed {seed}` shows"
                ));
            }
            Some(_) => {}
        }
    }
    related.extend(explainer.history(&stretches, &trace.rounds));
    related.extend(known_about(derivation, goal.at, goal.formula, goal.clause));
    for (span, message) in related {
        let overlaps = |other: Span| {
            other.file == span.file && other.start < span.end && span.start < other.end
        };
        if !error.related.iter().any(|label| overlaps(label.span)) && span != error.span {
            error = error.related(span, message);
        }
    }
    error
}

fn doubt(
    explainer: &Explainer,
    on_entry: Reading,
    stretches: &[Stretch],
    causes: &Causes,
    contradict: &mut Contradict,
) -> Option<Doubt> {
    let (context, derivation) = (explainer.context, explainer.derivation);
    let method = explainer.method.filter(|method| method.body.is_some())?;
    let arguments = present(method, &derivation.snapshots.first()?.env, on_entry);
    let scopes = [
        (&explainer.places, explainer.reading()),
        (&arguments, on_entry),
    ];
    let unopened = scopes.into_iter().find_map(|(places, reading)| {
        unopened_field(context, places, reading, &causes.variables, contradict)
    });
    unopened.or_else(|| weak_contract(context, derivation, stretches, &causes.draws, contradict))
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
