//! A set of Horn clauses, and the answers to it.

use super::derivation::Derivation;
use crate::horn::{Clause, System};
use pts_certs::{Term, Terms};
use std::collections::BTreeSet;

/// Its formulas may hold every kind of term, quantifiers included. Variables are numbered below 2³⁰.
#[derive(Clone, Debug, Default)]
pub struct Problem {
    pub terms: Terms,
    /// For each predicate, distinct variables of either sort, in which its model is written. They
    /// mean nothing in a rule, which may use the same variables for its own ends.
    pub predicates: Vec<Vec<Term>>,
    pub rules: Vec<Rule>,
}

/// A predicate, applied to terms of the sorts of its parameters.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Atom {
    pub predicate: usize,
    pub arguments: Vec<Term>,
}

/// `body ∧ constraint ⇒ head`, for all values of its variables.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Rule {
    pub body: Vec<Atom>,
    pub constraint: Term,
    /// `None` is `false`, which makes the rule a query.
    pub head: Option<Atom>,
}

/// Its terms are in the problem's store.
#[derive(Clone, Debug)]
pub enum Answer {
    /// For each predicate a formula over its parameters; together they make every rule valid.
    Sat(Vec<Term>),
    Unsat(Derivation),
    /// The best formulas found: they make valid every rule but the queries listed.
    Unknown {
        invariants: Vec<Term>,
        open_queries: Vec<usize>,
    },
}

impl Problem {
    pub fn is_linear(&self) -> bool {
        self.rules.iter().all(|rule| rule.body.len() <= 1)
    }

    /// The positions of the rules without a head.
    pub fn queries(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.rules.len()).filter(|&rule| self.rules[rule].head.is_none())
    }

    pub(super) fn nothing_known(&self) -> Answer {
        Answer::Unknown {
            invariants: vec![Term::TRUE; self.predicates.len()],
            open_queries: self.queries().collect(),
        }
    }
}

impl Answer {
    /// The `open` queries may repeat, and come in any order.
    pub(super) fn unknown(invariants: Vec<Term>, open: impl IntoIterator<Item = usize>) -> Self {
        let open_queries = Vec::from_iter(BTreeSet::from_iter(open));
        Answer::Unknown {
            invariants,
            open_queries,
        }
    }
}

impl Rule {
    /// The constraint, and the arguments of all atoms.
    pub fn parts(&self) -> impl Iterator<Item = Term> + '_ {
        let atoms = self.body.iter().chain(&self.head);
        let arguments = atoms.flat_map(|atom| &atom.arguments).copied();
        arguments.chain([self.constraint])
    }
}

impl From<System> for Problem {
    /// Predicates and clauses keep their positions.
    fn from(system: System) -> Self {
        let mut terms = system.terms;
        let rule = |clause: Clause| {
            let source = clause.source.map(|at| (at, &system.predicates[at]));
            let known = source.map_or(Term::TRUE, |(_, it)| it.known);
            let body = source.map(|(predicate, it)| Atom {
                predicate,
                arguments: it.parameters.clone(),
            });
            Rule {
                body: Vec::from_iter(body),
                constraint: terms.and([known, clause.constraint]),
                head: clause.target.map(|(predicate, arguments)| Atom {
                    predicate,
                    arguments,
                }),
            }
        };
        let rules = system.clauses.into_iter().map(rule).collect();
        let predicates = system.predicates.into_iter().map(|it| it.parameters);
        Problem {
            terms,
            predicates: predicates.collect(),
            rules,
        }
    }
}
