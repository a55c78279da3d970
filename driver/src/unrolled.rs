//! The search for a real fault, where those found may rest on fields that the rules forget.

use super::fault::errors;
use super::pass::{Attempt, first_pass};
use pts_front::diagnostic::Diagnostic;
use pts_solvers::budget::Deadline;
use pts_typing::{Context, Declaration, Derivation, unroll};

/// How often each loop may go round. The fewest rounds make the shortest counterexample.
const ROUNDS: [usize; 11] = [1, 2, 3, 4, 6, 8, 12, 16, 24, 40, 72];
const BOUNDED_TRIES: usize = 3;

/// The errors of runs with few rounds; none if none was found.
pub(super) fn search(
    context: &Context,
    declaration: Declaration,
    abstracted: &Derivation,
    attempt: Attempt,
    deadline: &Deadline,
) -> Vec<Diagnostic> {
    let Declaration::Method(method) = declaration else {
        return Vec::new();
    };
    let tries = match attempt {
        _ if abstracted.loops.is_empty() => 1,
        Attempt::Hasty | Attempt::Bounded => BOUNDED_TRIES,
        Attempt::Full => ROUNDS.len(),
    };
    for rounds in ROUNDS.into_iter().take(tries) {
        let mut derivation = unroll(context, method, rounds);
        let pass = first_pass(&mut derivation, deadline);
        if !pass.faults.is_empty() || !pass.undecided.is_empty() {
            return errors(context, declaration, &derivation, &pass.faults, deadline);
        }
    }
    Vec::new()
}
