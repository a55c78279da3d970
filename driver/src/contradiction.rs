//! Whether some formulas contradict each other, as far as a little work shows.

use pts_certs::{Term, Terms};
use pts_solvers::budget::{Budget, Deadline};
use pts_solvers::guess::finds_model;
use pts_solvers::prove::satisfy;

pub(super) const WORK_ON_A_WARNING: u64 = 200_000;

/// A [`pts_typing::Contradict`] that gives up early.
pub(super) fn contradict(deadline: &Deadline) -> impl FnMut(&Terms, &[Term]) -> bool {
    |terms, formulas| {
        let mut budget = Budget::new(deadline, WORK_ON_A_WARNING);
        !finds_model(terms, formulas) && matches!(satisfy(terms, formulas, &mut budget), Ok(None))
    }
}
