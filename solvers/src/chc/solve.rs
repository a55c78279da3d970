//! The solver's entry point.

use super::prepare::{Depth, Prepared};
use super::problem::{Answer, Problem};
use super::search;
use crate::budget::{Budget, Deadline};
use crate::reach::Effort;
use std::mem::take;

const PREPARATION_WORK: u64 = 40_000_000;

/// Decides whether the rules have a model. It adds terms to the store and changes nothing else.
/// The answer is the same on any number of threads; they need stacks deep enough for the terms.
pub fn solve(problem: &mut Problem, effort: Effort, deadline: &Deadline) -> Answer {
    let mut attempt = |depth| solve_prepared(problem, depth, effort, deadline);
    let answer = attempt(Depth::Parameters).or_else(|| attempt(Depth::Rules));
    answer.unwrap_or_else(|| problem.nothing_known())
}

/// `None` if the answer cannot be translated back.
fn solve_prepared(
    problem: &mut Problem,
    depth: Depth,
    effort: Effort,
    deadline: &Deadline,
) -> Option<Answer> {
    if deadline.has_passed() {
        return None;
    }
    let prepared = Prepared::new(problem, depth, &mut Budget::new(deadline, PREPARATION_WORK));
    let mut reduced = prepared.reduced(take(&mut problem.terms));
    let answer = search::solve(&mut reduced, effort, deadline);
    problem.terms = reduced.terms;
    let budget = &mut Budget::new(deadline, effort.work());
    Some(match answer {
        Answer::Sat(model) => {
            Answer::Sat(prepared.restore_model(problem, model, &[], budget).ok()?)
        }
        Answer::Unsat(derivation) => {
            Answer::Unsat(prepared.restore_derivation(problem, &derivation)?)
        }
        Answer::Unknown {
            invariants,
            open_queries,
        } => {
            let mut open_queries: Vec<usize> = open_queries
                .iter()
                .map(|&it| prepared.given_query(it))
                .collect();
            open_queries.sort_unstable();
            open_queries.dedup();
            match prepared.restore_model(problem, invariants, &open_queries, budget) {
                Ok(invariants) => Answer::Unknown {
                    invariants,
                    open_queries,
                },
                Err(_) => problem.nothing_known(),
            }
        }
    })
}
