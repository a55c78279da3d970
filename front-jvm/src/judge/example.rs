//! The run that a fault shows.

use crate::expr::{Expr, Var};
use crate::model::{Action, Basis, Meaning, Model, Order, Position, Range, live_variables};
use crate::search::{Atom, Run, Searcher, under};
use pts_solvers::budget::Deadline;

const WORK_FOR_AN_EXAMPLE: u64 = 300_000;
const EASY_TO_READ: Range = Range::new(-64, 64);
/// Arrays and buffers are hardly ever larger.
pub const LIKELY_SIZES: Range = Range::new(0, 1 << 30);

/// The variables whose values on entry matter.
pub fn inputs(model: &Model) -> impl Iterator<Item = Var> {
    let live = live_variables(model, &Order::of_model(model)).swap_remove(0);
    live.into_iter().filter(|it| model.variable(*it).is_entry)
}

/// The lengths and the sizes among them.
pub fn sizes(model: &Model) -> impl Iterator<Item = Var> {
    inputs(model).filter(|it| model.variable(*it).range == Range::LENGTH)
}

/// A run that fails at the same check with values that are easy to read, or at least likely, if there is one.
pub fn with_small_values(model: &Model, atoms: &[Atom], run: Run, deadline: &Deadline) -> Run {
    let numbers = inputs(model).filter(|it| model.variable(*it).meaning != Meaning::Identity);
    let attempts = [
        (Vec::from_iter(numbers), EASY_TO_READ),
        (sizes(model).collect(), LIKELY_SIZES),
    ];
    for (variables, range) in attempts {
        if variables.iter().all(|it| range.has(run.on_entry(*it))) {
            break;
        }
        let within = Atom::Entry(Expr::all(
            variables.into_iter().map(|it| range.holds_of(&it.into())),
        ));
        let model = with_one_check(under(model, &[atoms, &[within]].concat()), run.failure());
        if let Ok(Some(smaller)) = Searcher::new(deadline, WORK_FOR_AN_EXAMPLE).failing_run(&model)
        {
            return smaller;
        }
    }
    run
}

fn with_one_check(mut model: Model, kept: Option<Position>) -> Model {
    for block in model.block_ids() {
        for (step, own) in model.block_mut(block).steps.iter_mut().enumerate() {
            if let Action::Assert { formula, .. } = &own.action
                && kept != Some(Position { block, step })
            {
                own.action = Action::Assume(formula.clone(), Basis::Background);
            }
        }
    }
    model
}
