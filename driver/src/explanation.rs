//! The errors of a declaration that is not verified.

use super::Settings;
use super::fault;
use super::pass::Pass;
use crate::projection::project;
use pts_certs::{Term, Terms};
use pts_front::diagnostic::Diagnostic;
use pts_solvers::simplify::tidy;
use pts_typing::{Context, Declaration, explained, report};

/// A heavier invariant is shown as it is, since a message may be made after the deadline.
const HEAVIEST_TIDIED: u32 = 300;
const MOST_UNDECIDED: usize = 3;

/// What inference found, by loop.
#[derive(Default)]
pub(super) struct Invariants {
    /// Those that the derivation was made with.
    pub hints: Vec<Vec<Term>>,
    pub best: Vec<Term>,
}

/// Once a fault is known, what stays undecided may only follow from it, and is left out.
pub(super) fn errors(
    context: &Context,
    declaration: Declaration,
    mut terms: Terms,
    pass: &Pass,
    invariants: &Invariants,
    settings: &Settings,
) -> Vec<Diagnostic> {
    let tidied = |&it: &Term| match terms.weight(it) <= HEAVIEST_TIDIED {
        true => tidy(&mut terms, it),
        false => it,
    };
    let best: Vec<Term> = invariants.best.iter().map(tidied).collect();
    let derivation = &explained(context, declaration, terms, &invariants.hints);
    if !pass.faults.is_empty() {
        return fault::errors(
            context,
            declaration,
            derivation,
            &pass.faults,
            &settings.deadline,
        );
    }
    let undecided = |&goal: &usize| {
        let error = report::undecided(context, declaration, derivation, goal, &best, project);
        match !settings.infer && !derivation.loops.is_empty() {
            true => error.note("inference is off, so a loop has only its written invariant"),
            false => error,
        }
    };
    let forgotten = |&goal: &usize| report::forgotten(context, declaration, derivation, goal);
    let all = (pass.undecided.iter().map(undecided)).chain(pass.doubtful.iter().map(forgotten));
    fault::one_for_each_place(all.take(MOST_UNDECIDED).collect())
}
