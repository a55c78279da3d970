//! Linear Horn clauses, and what inference finds out about them.

use crate::model::Model;
use crate::reach::Course;
use pts_certs::{Int, Term, Terms};
use std::collections::BTreeSet;

/// A counter system. Its formulas may hold every kind of term, quantifiers included.
#[derive(Clone, Debug, Default)]
pub struct System {
    pub terms: Terms,
    pub predicates: Vec<Predicate>,
    pub clauses: Vec<Clause>,
}

/// A control point.
#[derive(Clone, Debug)]
pub struct Predicate {
    /// Distinct variables of either sort. Two predicates may have variables in common.
    pub parameters: Vec<Term>,
    /// Holds whenever the point is reached, and is part of every clause that leaves it, so an
    /// invariant need not repeat it.
    pub known: Term,
}

/// `source(parameters) ∧ constraint ⇒ target`. Every other variable is local to the clause.
#[derive(Clone, Debug)]
pub struct Clause {
    /// `None` for a clause that starts at the entry.
    pub source: Option<usize>,
    pub constraint: Term,
    /// A predicate and its arguments; `None` for a query, whose constraint must be unreachable.
    pub target: Option<(usize, Vec<Term>)>,
}

#[derive(Clone, Debug)]
pub enum Solution {
    /// For each predicate a formula over its parameters; together they make every clause valid.
    Safe(Vec<Term>),
    Unsafe(Trace),
    /// The best invariants found: they make valid every clause but the queries listed.
    Unknown {
        invariants: Vec<Term>,
        open_queries: Vec<usize>,
    },
}

/// A checked path from the entry to a query.
#[derive(Clone, Debug)]
pub struct Trace {
    /// The last one is a single `Step` by the query.
    pub legs: Vec<Leg>,
    /// Parameters that no constraint depends on, and whose values the models leave out.
    pub unvalued: BTreeSet<Term>,
    pub(crate) course: Course,
}

#[derive(Clone, Debug)]
pub enum Leg {
    /// One use of a clause, with values for its variables that meet its constraint.
    Step { clause: usize, model: Model },
    /// A cycle, taken `times` times in a row. Its models, and the counts of the cycles
    /// within it, are those of the first time.
    Repeat { cycle: Vec<Leg>, times: Int },
}
