//! Eliminates from an invariant the variables that the source cannot name.

use pts_certs::{Term, Terms};
use pts_solvers::budget::Deadline;
use pts_solvers::horn::{Clause, Predicate, System};
use pts_solvers::{reach, simplify};
use std::time::Duration;

/// A message may be made after the file's own deadline.
const PATIENCE: Duration = Duration::from_secs(2);

/// A [`pts_typing::report::Project`]: the exact set of states in which a single step can end.
pub fn project(terms: &mut Terms, formula: Term, kept: &[Term]) -> Option<Term> {
    let mut system = System {
        terms: std::mem::take(terms),
        predicates: vec![Predicate {
            parameters: kept.to_vec(),
            known: Term::TRUE,
        }],
        clauses: vec![Clause {
            source: None,
            constraint: formula,
            target: Some((0, kept.to_vec())),
        }],
    };
    let sets = reach::exact(&mut system, &Deadline::after(PATIENCE));
    *terms = system.terms;
    Some(simplify::tidy(terms, sets?[0]))
}
