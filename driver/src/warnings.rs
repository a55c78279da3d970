//! Proofs that are empty, because what they start from is contradictory.

use super::Settings;
use super::fault::{self, Fault};
use super::pass::discharger;
use pts_certs::{Term, Terms};
use pts_front::diagnostic::{Code, Diagnostic};
use pts_front::program::MethodId;
use pts_front::source::Span;
use pts_solvers::budget::{Budget, Deadline};
use pts_solvers::discharge::Memory;
use pts_solvers::prove::satisfy;
use pts_typing::vacuity::{self, DeepOutcome};
use pts_typing::{Context, Declaration, Derivation, FactId};

const WORK_ON_A_WARNING: u64 = 200_000;
const WORK_ON_AN_EXTERN: u64 = 2_000_000;
/// How many fields down an outcome is looked into, in turn. The rules themselves look at depth 0.
const DEPTHS: [usize; 12] = [0, 1, 2, 3, 4, 6, 8, 12, 16, 32, 64, 256];
/// Lists and trees have no last field, but mostly settle at once.
const DEEPEST_INDUCTION: usize = 2;
const MOST_FIELDS_SHOWN: usize = 2;

/// The warnings about a declaration, or the error of an `extern` that promises the impossible.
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
    found.extend(impossible_outcome(context, method, settings));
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

fn impossible_outcome(
    context: &Context,
    method: MethodId,
    settings: &Settings,
) -> Option<Diagnostic> {
    let declared = &context.program[method];
    if declared.body.is_some() {
        return None;
    }
    let trees = vacuity::nested_trees(context, declared);
    if trees.is_empty() {
        return None;
    }
    let budget = &mut Budget::new(&settings.deadline, WORK_ON_AN_EXTERN);
    for depth in DEPTHS {
        let mut outcome = vacuity::deep_outcome(context, method, depth);
        let Derivation {
            terms,
            facts,
            goals,
            ..
        } = &mut outcome.derivation;
        if let Some(goal) = goals.last() {
            let mut failing = facts.formulas(goal.at, FactId::default());
            failing.push(terms.not(goal.formula));
            if let Some(model) = satisfy(terms, &failing, budget).ok()? {
                let fault = Fault::direct(goals.len() - 1, goal.at, model);
                return (depth > 0)
                    .then(|| deep_error(context, method, &outcome, fault, settings))?;
            }
        }
        let settles =
            |&tree| vacuity::settles_at(context, tree, depth, &mut contradict(&settings.deadline));
        if outcome.is_exhaustive || depth <= DEEPEST_INDUCTION && trees.iter().all(settles) {
            break;
        }
    }
    None
}

fn deep_error(
    context: &Context,
    method: MethodId,
    outcome: &DeepOutcome,
    fault: Fault,
    settings: &Settings,
) -> Option<Diagnostic> {
    let (declaration, derivation) = (Declaration::Method(method), &outcome.derivation);
    let error = fault::errors(
        context,
        declaration,
        derivation,
        &[fault],
        &settings.deadline,
    )
    .pop()?;
    let error = error.note("an outcome must be whole all the way down, and no objects in its fields can meet their own invariants");
    let mut fields = outcome.deepest.clone();
    fields.dedup();
    let spans = fields
        .iter()
        .take(MOST_FIELDS_SHOWN)
        .map(|&field| context.program[field].span);
    Some(spans.fold(error, |error, span| {
        error.related(span, "this field must be whole too")
    }))
}

/// A [`pts_typing::Contradict`] that gives up early.
pub(super) fn contradict(deadline: &Deadline) -> impl FnMut(&Terms, &[Term]) -> bool {
    |terms, formulas| {
        let mut budget = Budget::new(deadline, WORK_ON_A_WARNING);
        !formulas.is_empty() && matches!(satisfy(terms, formulas, &mut budget), Ok(None))
    }
}
