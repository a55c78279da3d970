//! The solver's entry point.

use super::control::Control;
use super::prepare::{Depth, Prepared};
use super::problem::{Answer, Problem};
use super::search;
use crate::budget::{Budget, Deadline};
use crate::reach::Effort;
use std::mem::take;

const PREPARATION_WORK: u64 = 40_000_000;
const CONTROL_WORK: u64 = 40_000_000;
/// Inlining can make a derivation much larger, since it loses subtrees that could be shared.
const EXPANSION_WORK: u64 = 200_000_000;

/// Decides whether the rules have a model. It adds terms to the store and changes nothing else.
/// The answer is the same on any number of threads; they need stacks deep enough for the terms.
pub fn solve(problem: &mut Problem, effort: Effort, deadline: &Deadline) -> Answer {
    let search = |problem: &mut Problem| search::solve(problem, effort, deadline);
    let search_by_places = |whole: &mut Problem| {
        let Some(control) = Control::of(whole, &mut Budget::new(deadline, CONTROL_WORK)) else {
            return search(whole);
        };
        let mut split = control.problem(whole);
        let answer = prepared_for(&search, &mut split, effort, deadline);
        whole.terms = split.terms;
        control.restore(whole, answer)
    };
    prepared_for(&search_by_places, problem, effort, deadline)
}

type Search<'a> = dyn Fn(&mut Problem) -> Answer + 'a;

/// Runs `search` on the prepared problem, and on a less prepared one if its answer has no translation.
fn prepared_for(
    search: &Search,
    problem: &mut Problem,
    effort: Effort,
    deadline: &Deadline,
) -> Answer {
    let mut depths = [Depth::Whole, Depth::Rules]
        .into_iter()
        .take_while(|_| !deadline.has_passed());
    let answer = depths.find_map(|depth| attempt(search, problem, depth, effort, deadline));
    answer.unwrap_or_else(|| problem.nothing_known())
}

fn attempt(
    search: &Search,
    problem: &mut Problem,
    depth: Depth,
    effort: Effort,
    deadline: &Deadline,
) -> Option<Answer> {
    let budget = |work| Budget::new(deadline, work);
    let prepared = Prepared::new(problem, depth, &mut budget(PREPARATION_WORK));
    let mut reduced = prepared.reduced(take(&mut problem.terms));
    let answer = search(&mut reduced);
    problem.terms = reduced.terms;
    match answer {
        Answer::Sat(model) => {
            let model = prepared.restore_model(problem, model, &[], &mut budget(effort.work()));
            model.ok().map(Answer::Sat)
        }
        Answer::Unsat(found) => {
            let derivation =
                prepared.restore_derivation(problem, &found, &mut budget(EXPANSION_WORK));
            derivation.map(Answer::Unsat)
        }
        Answer::Unknown {
            invariants,
            open_queries,
        } => {
            let open: Vec<usize> = open_queries
                .iter()
                .map(|&it| prepared.given_query(it))
                .collect();
            let model =
                prepared.restore_model(problem, invariants, &open, &mut budget(effort.work()));
            Some(model.map_or_else(|_| problem.nothing_known(), |it| Answer::unknown(it, open)))
        }
    }
}
