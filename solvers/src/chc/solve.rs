//! The solver's entry point.

use super::linear;
use super::problem::{Answer, Problem};
use crate::budget::Deadline;
use crate::reach::Effort;

/// Decides whether the rules have a model. It adds terms to the store and changes nothing else.
/// The answer is the same on any number of threads; they need stacks deep enough for the terms.
pub fn solve(problem: &mut Problem, effort: Effort, deadline: &Deadline) -> Answer {
    if !problem.is_linear() {
        return problem.nothing_known();
    }
    linear::solve(problem, effort, deadline)
}
