//! The error of an `extern` that promises an object which cannot be whole all the way down.

use super::Settings;
use super::contradiction::contradict;
use super::fault::{self, Fault};
use pts_front::diagnostic::Diagnostic;
use pts_front::program::MethodId;
use pts_solvers::budget::Budget;
use pts_solvers::prove::satisfy;
use pts_typing::vacuity::{self, DeepOutcome};
use pts_typing::{Context, Declaration, Derivation, FactId};

const WORK_ON_AN_EXTERN: u64 = 2_000_000;
/// How many fields down an outcome is looked into, in turn. The rules themselves look at depth 0.
const DEPTHS: [usize; 12] = [0, 1, 2, 3, 4, 6, 8, 12, 16, 32, 64, 256];
/// Lists and trees have no last field, but mostly settle at once.
const DEEPEST_INDUCTION: usize = 2;
const MOST_FIELDS_SHOWN: usize = 2;

pub(super) fn impossible_outcome(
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
