//! Proofs that are empty, because what they start from is contradictory.

use super::Settings;
use super::contradiction::{WORK_ON_A_WARNING, contradict};
use super::pass::discharger;
use pts_front::diagnostic::{Code, Diagnostic};
use pts_front::source::Span;
use pts_solvers::budget::Budget;
use pts_solvers::discharge::Memory;
use pts_typing::vacuity;
use pts_typing::{Context, Declaration, Derivation, FactId};

pub(super) fn of(
    context: &Context,
    declaration: Declaration,
    derivation: &Derivation,
    settings: &Settings,
) -> Vec<Diagnostic> {
    let mut found = vacuity::warnings(
        context,
        declaration,
        derivation,
        &mut contradict(&settings.deadline),
    );
    let Declaration::Method(method) = declaration else {
        return found;
    };
    let is_callable = found.is_empty();
    let mut prover = None;
    let mut rules_out = |at: FactId, formula| {
        let budget = &mut Budget::new(&settings.deadline, WORK_ON_A_WARNING);
        let prover = prover.get_or_insert_with(|| discharger(derivation, Memory::default()));
        prover.rules_out(&derivation.terms, at.0, formula, budget)
    };
    let assumptions = derivation.assumptions.iter();
    let impossible = assumptions.filter(|(_, at, formula)| rules_out(*at, *formula));
    found.extend(impossible.map(|(span, ..)| vacuity::impossible_assume(*span)));
    let declared = &context.program[method];
    let file = context.sources.file(declared.span.file);
    // The arguments of an instance may well turn a branch off.
    if is_callable && !file.built_in && file.instance.is_none() {
        found.extend(vacuity::dead_branches(
            context,
            declared,
            derivation,
            &mut rules_out,
        ));
    }
    drop_consequences(&mut found);
    found
}

/// A goal that fails is assumed all the same, which can make any later branch dead. So can an
/// `assume` that never holds.
pub(super) fn drop_consequences(diagnostics: &mut Vec<Diagnostic>) {
    let causes = diagnostics.iter().filter(|it| it.code != Code::DeadBranch);
    let first: Option<Span> = causes.map(|it| it.span).min();
    diagnostics
        .retain(|it| it.code != Code::DeadBranch || first.is_none_or(|at| it.span.end <= at.start));
}
