//! A problem in the form that the engines work on: no quantifiers, and numbered variables.
//!
//! A Boolean is an integer that is true from 1 on. It is only ever compared with 1, so to the
//! prover it is one propositional atom, and never part of a sum.

use crate::budget::{Budget, Exhausted};
use crate::chc::problem::{Problem, Rule};
use crate::reach::affine::{LOCAL, NEXT, Var};
use crate::reach::cube::Literal;
use crate::reach::import::Import;
use crate::reach::joins::with_summaries;
use pts_certs::{Sort, Term, Terms};

pub struct Network {
    /// Each engine works in a copy of this store.
    pub terms: Terms,
    /// Those of each predicate's parameters. One more predicate, without any, stands for `false`.
    pub sorts: Vec<Vec<Sort>>,
    /// They have the positions of their rules.
    pub edges: Vec<Edge>,
    /// By predicate, the edges that derive it: those with a short body first.
    pub arriving: Vec<Vec<usize>>,
    /// By predicate, the edges that have it in their body.
    pub leaving: Vec<Vec<usize>>,
}

/// An atom of a body. Its arguments are the variables from `offset` on.
#[derive(Clone, Copy)]
pub struct Premise {
    pub predicate: usize,
    pub offset: Var,
}

pub struct Edge {
    pub body: Vec<Premise>,
    pub head: usize,
    pub guard: Term,
    /// For each argument of the head, that the variable so far after [`NEXT`] equals it.
    pub results: Vec<Term>,
    /// The guard and the results, and that each Boolean is 0 or 1.
    pub relation: Term,
    /// The rule's own variables, and their numbers.
    pub variables: Vec<(Term, Var)>,
}

impl Network {
    /// The arguments in each body are distinct variables.
    pub fn new(problem: &Problem, budget: &mut Budget) -> Result<Self, Exhausted> {
        let sorts_of = |all: &Vec<Term>| all.iter().map(|&it| problem.terms.sort(it)).collect();
        let count = problem.predicates.len() + 1;
        let mut network = Network {
            terms: Terms::default(),
            sorts: problem
                .predicates
                .iter()
                .map(sorts_of)
                .chain([Vec::new()])
                .collect(),
            edges: Vec::new(),
            arriving: vec![Vec::new(); count],
            leaving: vec![Vec::new(); count],
        };
        for (index, rule) in problem.rules.iter().enumerate() {
            let edge = network.edge(problem, rule, budget)?;
            network.arriving[edge.head].push(index);
            for premise in &edge.body {
                let leaving = &mut network.leaving[premise.predicate];
                leaving.extend((leaving.last() != Some(&index)).then_some(index));
            }
            network.edges.push(edge);
        }
        for arriving in &mut network.arriving {
            arriving.sort_by_key(|&it| network.edges[it].body.len());
        }
        Ok(network)
    }

    /// The predicate that the queries derive.
    pub fn goal(&self) -> usize {
        self.sorts.len() - 1
    }

    pub fn arity(&self, predicate: usize) -> usize {
        self.sorts[predicate].len()
    }

    /// Whether `literal`, which speaks of the parameters of `predicate`, tests a Boolean.
    pub fn is_flag(&self, predicate: usize, literal: &Literal) -> bool {
        let mut variables = literal.form.variables();
        variables.any(|var| self.sorts[predicate][var as usize] == Sort::Bool)
    }

    fn edge(
        &mut self,
        problem: &Problem,
        rule: &Rule,
        budget: &mut Budget,
    ) -> Result<Edge, Exhausted> {
        let (mut body, mut parameters) = (Vec::new(), Vec::new());
        for atom in &rule.body {
            body.push(Premise {
                predicate: atom.predicate,
                offset: parameters.len() as Var,
            });
            parameters.extend(&atom.arguments);
        }
        let head = rule.head.as_ref().map_or(self.goal(), |it| it.predicate);
        let mut import = Import::new(&problem.terms, &parameters, &mut self.terms, budget);
        let guard = import.formula(rule.constraint)?;
        let (mut results, mut relation) = (Vec::new(), Vec::new());
        for (&argument, next) in rule.head.iter().flat_map(|it| &it.arguments).zip(NEXT..) {
            let value = import.formula(argument)?;
            let terms = &mut *import.terms;
            let mut result = terms.var(Sort::Int, next);
            if terms.sort(value) == Sort::Bool {
                let (zero, one) = (terms.int(0), terms.int(1));
                relation.extend([terms.le(zero, result), terms.le(result, one)]);
                result = terms.le(one, result);
            }
            results.push(terms.eq(result, value));
        }
        relation.push(with_summaries(import.terms, guard, import.budget)?);
        relation.extend(import.ranges.iter().chain(&results));
        let locals = import.locals.into_iter().zip(LOCAL..);
        Ok(Edge {
            body,
            head,
            guard,
            results,
            relation: import.terms.and(relation),
            variables: parameters.into_iter().zip(0..).chain(locals).collect(),
        })
    }
}
