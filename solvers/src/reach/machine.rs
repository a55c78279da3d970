//! A system in the form that the engines work on: integers only, no quantifiers, numbered variables.

use super::affine::NEXT;
use super::import::Import;
use super::joins::with_summaries;
use crate::budget::{Budget, Exhausted};
use crate::horn::{Clause, System};
use pts_certs::{Sort, Term, Terms};

/// Rules have the positions of their clauses. A Boolean is an integer that is 0 or 1.
pub struct Machine {
    /// Each engine works in a copy of this store.
    pub terms: Terms,
    pub arities: Vec<usize>,
    pub rules: Vec<Rule>,
    /// The rules that leave the entry, then those that leave each predicate.
    leaving: Vec<Vec<usize>>,
    /// The queries, then the rules that lead to each predicate.
    arriving: Vec<Vec<usize>>,
}

pub struct Rule {
    pub source: Option<usize>,
    pub target: Option<usize>,
    pub guard: Term,
    pub arguments: Vec<Term>,
    /// The guard, and that the variables from [`NEXT`] on equal the arguments.
    pub relation: Term,
    /// What the variables from `LOCAL` on are in the system's own store.
    pub locals: Vec<Term>,
}

impl Machine {
    pub fn new(system: &System, budget: &mut Budget) -> Result<Self, Exhausted> {
        let mut machine = Machine {
            terms: Terms::default(),
            arities: system
                .predicates
                .iter()
                .map(|it| it.parameters.len())
                .collect(),
            rules: Vec::new(),
            leaving: vec![Vec::new(); system.predicates.len() + 1],
            arriving: vec![Vec::new(); system.predicates.len() + 1],
        };
        for (index, clause) in system.clauses.iter().enumerate() {
            let source = clause.source.map(|at| &system.predicates[at]);
            let parameters = source.map_or(&[][..], |it| &it.parameters);
            let import = Import::new(&system.terms, parameters, &mut machine.terms, budget);
            let rule = Rule::new(import, source.map_or(Term::TRUE, |it| it.known), clause)?;
            machine.leaving[clause.source.map_or(0, |source| source + 1)].push(index);
            machine.arriving[rule.target.map_or(0, |target| target + 1)].push(index);
            machine.rules.push(rule);
        }
        Ok(machine)
    }

    pub fn leaving(&self, source: Option<usize>) -> &[usize] {
        &self.leaving[source.map_or(0, |source| source + 1)]
    }

    /// With no target, the queries.
    pub fn arriving(&self, target: Option<usize>) -> &[usize] {
        &self.arriving[target.map_or(0, |target| target + 1)]
    }
}

impl Rule {
    fn new(mut import: Import, known: Term, clause: &Clause) -> Result<Rule, Exhausted> {
        let mut guard = vec![import.formula(known)?, import.formula(clause.constraint)?];
        let mut arguments = Vec::new();
        for &argument in clause.target.iter().flat_map(|target| &target.1) {
            arguments.push(import.number(argument)?);
        }
        guard.append(&mut import.ranges);
        let guard = import.terms.and(guard);
        let mut relation = vec![with_summaries(import.terms, guard, import.budget)?];
        for (&argument, next) in arguments.iter().zip(NEXT..) {
            let next = import.terms.var(Sort::Int, next);
            relation.push(import.terms.eq(next, argument));
        }
        Ok(Rule {
            source: clause.source,
            target: clause.target.as_ref().map(|target| target.0),
            guard,
            arguments,
            relation: import.terms.and(relation),
            locals: import.locals,
        })
    }
}
