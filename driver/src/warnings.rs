//! Warnings about proofs that are empty, because what they start from is contradictory.

use super::Settings;
use super::pass::discharger;
use pts_certs::{Term, Terms};
use pts_front::diagnostic::Diagnostic;
use pts_solvers::budget::Budget;
use pts_solvers::discharge::Memory;
use pts_solvers::prove::satisfy;
use pts_typing::{Context, Declaration, Derivation, vacuity};

const WORK_ON_A_WARNING: u64 = 200_000;

pub(super) fn of(
    context: &Context,
    declaration: Declaration,
    derivation: &Derivation,
    settings: &Settings,
) -> Vec<Diagnostic> {
    let mut found = vacuity::warnings(context, declaration, derivation, &mut contradict(settings));
    if !derivation.assumptions.is_empty() {
        let mut discharger = discharger(derivation, Memory::default());
        let impossible = derivation.assumptions.iter().filter(|(_, at, formula)| {
            let budget = &mut Budget::new(&settings.deadline, WORK_ON_A_WARNING);
            discharger.rules_out(&derivation.terms, at.0, *formula, budget)
        });
        found.extend(impossible.map(|(span, ..)| vacuity::impossible_assume(*span)));
    }
    found
}

/// A [`pts_typing::Contradict`] that gives up early.
pub(super) fn contradict(settings: &Settings) -> impl FnMut(&Terms, &[Term]) -> bool {
    |terms, formulas| {
        let mut budget = Budget::new(&settings.deadline, WORK_ON_A_WARNING);
        !formulas.is_empty() && matches!(satisfy(terms, formulas, &mut budget), Ok(None))
    }
}
