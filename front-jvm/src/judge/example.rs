//! The run that a fault shows.

use crate::expr::{Expr, Var};
use crate::model::{Action, Basis, Meaning, Model, Order, Position, Range, live_variables};
use crate::search::{Atom, Run, Searcher, under};
use crate::translate::{CheckKind, Translation};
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
        let model = with_checks(under(model, &[atoms, &[within]].concat()), |it| {
            Some(it) == run.failure()
        });
        if let Ok(Some(smaller)) = Searcher::new(deadline, WORK_FOR_AN_EXAMPLE).failing_run(&model)
        {
            return smaller;
        }
    }
    run
}

/// A leak that needs no exception says more than one that does.
pub fn without_exception(
    translation: &Translation,
    model: &Model,
    atoms: &[Atom],
    run: Run,
    deadline: &Deadline,
) -> Run {
    let kind_at = |position: Position| match model.step(position).action {
        Action::Assert { check, .. } => Some(&translation.check(check).kind),
        _ => None,
    };
    let Some(leak @ CheckKind::Finish(_)) = run.failure().and_then(kind_at) else {
        return run;
    };
    let returns = translation.exits.iter().filter(|it| !it.is_exception);
    let is_on_return = |position: Position| {
        let covers = &model.block(position.block).covers;
        kind_at(position) == Some(leak) && returns.clone().any(|it| covers.contains(&it.block))
    };
    if run.failure().is_some_and(is_on_return) {
        return run;
    }
    let model = with_checks(under(model, atoms), is_on_return);
    let found = Searcher::hopeful(deadline, WORK_FOR_AN_EXAMPLE).failing_run(&model);
    found.ok().flatten().unwrap_or(run)
}

fn with_checks(mut model: Model, is_kept: impl Fn(Position) -> bool) -> Model {
    for block in model.block_ids() {
        for (step, own) in model.block_mut(block).steps.iter_mut().enumerate() {
            if let Action::Assert { formula, .. } = &own.action
                && !is_kept(Position { block, step })
            {
                own.action = Action::Assume(formula.clone(), Basis::Background);
            }
        }
    }
    model
}
