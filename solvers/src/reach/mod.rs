//! Finds loop invariants, or a run that reaches a query. `docs/inference.md` describes the engines.

mod abstraction;
pub mod affine;
mod branch;
mod chc;
mod course;
mod cover;
mod cube;
mod engine;
mod exact;
mod explore;
mod export;
mod facts;
mod farkas;
mod joins;
mod lattice;
mod machine;
mod minimize;
mod moves;
mod parallel_bounds;
mod pdr;
mod pieces;
mod portfolio;
mod project;
mod remainders;
mod replay;
mod rules;
pub mod sets;
mod simulate;
mod smt;
mod subterms;
#[cfg(test)]
mod tests;
mod unguarded;

pub(crate) use affine::Affine;
pub use chc::chc_comp;
pub(crate) use course::{Course, Stage};
pub use exact::exact;
pub use minimize::minimize;

use crate::budget::{Budget, Deadline};
use crate::horn::{Solution, System};
use export::export;
use facts::Facts;
use machine::Machine;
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
    fn work(self) -> u64 {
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
    let briefly = |system: &mut System| search(system, Effort::Brief, deadline);
    if effort == Effort::Full && remainders::are_tested(system) {
        let plain = briefly(system);
        if !matches!(plain, Solution::Unknown { .. }) || deadline.has_passed() {
            return plain;
        }
        if let Some(solution) = with_remainders(system, briefly) {
            return solution;
        }
    }
    search(system, effort, deadline)
}

fn search(system: &mut System, effort: Effort, deadline: &Deadline) -> Solution {
    let mut budget = Budget::new(deadline, effort.work());
    let Ok(machine) = Machine::new(system, &mut budget) else {
        return nothing_known(system);
    };
    let mut facts = Facts::new(&machine);
    if let Ok(Some(trace)) = portfolio::search(system, &machine, &mut facts, effort, &mut budget) {
        return Solution::Unsafe(trace);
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
