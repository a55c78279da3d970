//! What the checker knows at a point of a method.
//!
//! All that is claimed is implied by the facts in force there. When the prover runs out of work,
//! less is said.

mod legality;
mod places;
mod summary;
mod wording;

pub use legality::Legality;
pub use places::Typed;

use super::Engine;
use pts_certs::Terms;
use pts_driver::inference::hints;
use pts_front::program::{Block, MethodId, Stmt, StmtKind, VarId};
use pts_solvers::budget::Deadline;
use pts_solvers::survey::Oracle;
use pts_typing::{Context, Declaration, Derivation, Env, FactId, Snapshot, Value, explained};
use std::time::Duration;

/// For the search for invariants, and again for the questions afterwards.
const PATIENCE: Duration = Duration::from_secs(4);

#[derive(Clone, Copy)]
pub enum Moment {
    Entry,
    Before,
    After,
    LoopHead,
}

pub struct Point<'a> {
    context: &'a Context<'a>,
    method: MethodId,
    pub moment: Moment,
    env: Env,
    oracle: Oracle,
}

impl<'a> Point<'a> {
    /// The point nearest to `offset` at which `variable` has a value, if there is one.
    pub fn at(
        engine: &Engine,
        context: &'a Context,
        cancelled: &Deadline,
        method: MethodId,
        offset: u32,
        variable: VarId,
    ) -> Option<Self> {
        let plain = explained(context, Declaration::Method(method), Terms::default(), &[]);
        let (_, _, at) = locate(context, method, &plain, offset, variable)?;
        let draft = engine.draft(context, cancelled, PATIENCE);
        let inferred = plain.facts[at]
            .after_loop
            .then(|| draft.strongest_invariants(method));
        let (derivation, invariants) = match inferred.flatten() {
            Some((Derivation { terms, .. }, invariants)) => {
                let hints = hints(&terms, &invariants);
                (
                    explained(context, Declaration::Method(method), terms, &hints),
                    invariants,
                )
            }
            None => (plain, Vec::new()),
        };
        let (moment, env, at) = locate(context, method, &derivation, offset, variable)?;
        let mut facts = derivation.facts.formulas(at, FactId::default());
        // A head's inferred invariant is assumed only after the point that stands for the head.
        let own_head = derivation
            .loops
            .iter()
            .zip(invariants)
            .find(|(head, _)| head.inside == at && matches!(moment, Moment::LoopHead));
        facts.extend(own_head.map(|(_, invariant)| invariant));
        let oracle = Oracle::new(derivation.terms, facts, cancelled.within(PATIENCE));
        Some(Point {
            context,
            method,
            moment,
            env,
            oracle,
        })
    }
}

fn locate(
    context: &Context,
    method: MethodId,
    derivation: &Derivation,
    offset: u32,
    variable: VarId,
) -> Option<(Moment, Env, FactId)> {
    let has_value = |snapshot: &&Snapshot| !matches!(snapshot.env.get(variable), Value::Nothing);
    let at = |moment, snapshot: &Snapshot| (moment, snapshot.env.clone(), snapshot.at);
    let method = &context.program[method];
    let Some(body) = method
        .body
        .as_ref()
        .filter(|body| body.span.start <= offset)
    else {
        return derivation
            .snapshots
            .first()
            .filter(has_value)
            .map(|entry| at(Moment::Entry, entry));
    };
    let statement = statement_at(body, offset)?;
    if let StmtKind::While(repeat) = &statement.kind {
        let head = derivation
            .loops
            .iter()
            .find(|head| head.keyword == repeat.keyword)?;
        return Some((Moment::LoopHead, head.scope.clone(), head.inside));
    }
    let find = |offset, starts| {
        derivation
            .snapshots
            .iter()
            .filter(has_value)
            .find(|it| (it.offset, it.starts_statement) == (offset, starts))
    };
    let before = find(statement.span.start, true).map(|it| at(Moment::Before, it));
    before.or_else(|| find(statement.span.end, false).map(|it| at(Moment::After, it)))
}

/// The innermost. `None` in code that no path reaches, which the program leaves out.
fn statement_at(block: &Block, offset: u32) -> Option<&Stmt> {
    let (block, at) = block.path_to(offset).last()?;
    let statement = &block.statements[at];
    let mut inner = statement.blocks().into_iter();
    (!inner.any(|block| block.span.contains(offset))).then_some(statement)
}
