//! Finds loop invariants, or a run that reaches a query. `docs/inference.md` describes the engines.

pub(crate) mod abstraction;
pub mod affine;
pub(crate) mod branch;
mod bridge;
mod course;
mod cover;
pub(crate) mod cube;
pub(crate) mod engine;
mod exact;
mod explore;
pub(crate) mod export;
mod facts;
mod farkas;
mod focus;
pub(crate) mod implicant;
pub(crate) mod import;
pub(crate) mod joins;
mod lattice;
mod machine;
mod minimize;
mod moves;
mod parallel_bounds;
pub(crate) mod pdr;
mod pieces;
mod portfolio;
pub(crate) mod project;
mod remainders;
mod replay;
mod rules;
pub(crate) mod runner;
pub mod sets;
mod simulate;
pub(crate) mod smt;
pub(crate) mod subterms;
#[cfg(test)]
mod tests;
mod unguarded;

pub(crate) use affine::Affine;
pub(crate) use bridge::{Explored, Hull, explore, project_at};
pub(crate) use course::{Course, Stage};
pub use exact::exact;
pub use minimize::minimize;

use crate::budget::{Budget, Deadline};
use crate::horn::{Solution, System};
use export::export;
use facts::Facts;
use machine::Machine;
use portfolio::Alone;
pub(crate) use portfolio::Rival;
use pts_certs::Term;
use remainders::with_remainders;
use std::time::Duration;

/// How long the lemmas found may be checked for after the deadline, to report them.
const GRACE: Duration = Duration::from_millis(100);

/// How hard [`solve`] tries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// Until the deadline, or until every engine has given up.
    Full,
    /// A bounded amount of work.
    Brief,
    /// A bounded search for a trace.
    RefuteOnly,
}

impl Effort {
    pub(crate) fn work(self) -> u64 {
        match self {
            Effort::Full => 20_000_000_000,
            Effort::Brief => 8_000_000,
            Effort::RefuteOnly => 5_000_000,
        }
    }
}

/// Decides whether a query is reachable. Invariants are checked inductive and traces are replayed.
/// Long searches run on the current rayon pool, with the same result for any number of threads.
pub fn solve(system: &mut System, effort: Effort, deadline: &Deadline) -> Solution {
    match effort {
        Effort::RefuteOnly => solve_beside(system, effort, deadline, &mut Alone),
        _ => focus::solve(system, effort, deadline),
    }
}

/// The same by the engines alone, and `Unknown` as soon as the rival has won.
pub(crate) fn solve_beside(
    system: &mut System,
    effort: Effort,
    deadline: &Deadline,
    rival: &mut dyn Rival,
) -> Solution {
    let budget = |effort: Effort| Budget::new(deadline, effort.work());
    if effort == Effort::Full && remainders::are_tested(system) {
        let plain = search(system, Effort::Brief, budget(Effort::Brief), rival);
        if !matches!(plain, Solution::Unknown { .. }) || deadline.has_passed() || rival.has_won() {
            return plain;
        }
        let briefly =
            |system: &mut System| search(system, Effort::Brief, budget(Effort::Brief), &mut Alone);
        if let Some(solution) = with_remainders(system, briefly) {
            return solution;
        }
    }
    search(system, effort, budget(effort), rival)
}

fn search(
    system: &mut System,
    effort: Effort,
    mut budget: Budget,
    rival: &mut dyn Rival,
) -> Solution {
    let deadline = &budget.deadline().clone();
    let Ok(machine) = Machine::new(system, &mut budget) else {
        return nothing_known(system);
    };
    let mut facts = Facts::new(&machine);
    if let Ok(Some(trace)) =
        portfolio::search(system, &machine, &mut facts, effort, rival, &mut budget)
    {
        return Solution::Unsafe(trace);
    }
    if rival.has_won() {
        return nothing_known(system);
    }
    let safe = facts.open_queries.is_empty();
    let grace = deadline.has_passed().then(|| Deadline::after(GRACE));
    let mut budget = Budget::new(grace.as_ref().unwrap_or(deadline), effort.work());
    let checked = facts.invariants(!safe, &mut budget);
    debug_assert!(checked != Ok(None), "an engine's lemmas are not inductive");
    let Ok(Some(invariants)) = checked else {
        return nothing_known(system);
    };
    let exported = invariants
        .into_iter()
        .enumerate()
        .map(|(predicate, it)| export(&facts.rules.terms, it, system, predicate));
    let invariants = exported.collect();
    if safe {
        return Solution::Safe(invariants);
    }
    let open_queries = facts.open_queries;
    Solution::Unknown {
        invariants,
        open_queries,
    }
}

fn nothing_known(system: &System) -> Solution {
    let queries =
        (0..system.clauses.len()).filter(|&clause| system.clauses[clause].target.is_none());
    Solution::Unknown {
        invariants: vec![Term::TRUE; system.predicates.len()],
        open_queries: queries.collect(),
    }
}
