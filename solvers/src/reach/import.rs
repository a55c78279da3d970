//! From any formula to the form that the engines work on: integers only, and no quantifiers.

use super::affine::{LOCAL, SCRATCH, Var};
use super::implicant::{Charge, by_models};
use super::parallel_bounds::without_looser_bounds;
use super::smt;
use crate::budget::{Budget, Exhausted};
use pts_certs::{Node, Sort, Term, Terms};
use rustc_hash::FxHashMap;

const FIRST_BOUND: Var = SCRATCH - (1 << 20);
/// A shorter conjunction keeps its looser bounds, whose constants are candidates for an invariant's.
const FEWEST_THINNED: usize = 12;

/// Copies terms into an engine's store. The parameters are numbered from 0, and the other variables
/// from [`LOCAL`].
pub struct Import<'a> {
    from: &'a Terms,
    pub terms: &'a mut Terms,
    pub budget: &'a mut Budget,
    numbers: FxHashMap<Term, Var>,
    pub locals: Vec<Term>,
    /// That each Boolean met so far is 0 or 1.
    pub ranges: Vec<Term>,
    /// By term and number of quantifiers around it.
    done: FxHashMap<(Term, u32), Term>,
}

impl<'a> Import<'a> {
    pub fn new(
        from: &'a Terms,
        parameters: &[Term],
        terms: &'a mut Terms,
        budget: &'a mut Budget,
    ) -> Self {
        Import {
            from,
            terms,
            budget,
            numbers: parameters.iter().copied().zip(0..).collect(),
            locals: Vec::new(),
            ranges: Vec::new(),
            done: FxHashMap::default(),
        }
    }

    pub fn formula(&mut self, formula: Term) -> Result<Term, Exhausted> {
        self.term(formula, 0)
    }

    /// A formula is 1 if it holds, and else 0.
    pub fn number(&mut self, term: Term) -> Result<Term, Exhausted> {
        if let Node::Var(..) = self.from.node(term) {
            return Ok(self.variable(term));
        }
        let copy = self.term(term, 0)?;
        if self.terms.sort(copy) == Sort::Int {
            return Ok(copy);
        }
        let (one, zero) = (self.terms.int(1), self.terms.int(0));
        Ok(self.terms.add(Node::Ite(copy, one, zero)))
    }

    fn variable(&mut self, variable: Term) -> Term {
        let number = *self.numbers.entry(variable).or_insert_with(|| {
            self.locals.push(variable);
            LOCAL + self.locals.len() as Var - 1
        });
        let copy = self.terms.var(Sort::Int, number);
        if self.from.sort(variable) == Sort::Bool {
            let (one, zero) = (self.terms.int(1), self.terms.int(0));
            self.ranges
                .extend([self.terms.le(zero, copy), self.terms.le(copy, one)]);
        }
        copy
    }

    /// The copy of `term`, which stands under `depth` quantifiers.
    fn term(&mut self, term: Term, depth: u32) -> Result<Term, Exhausted> {
        let from = self.from;
        let depth = if from.loose(term) == 0 { 0 } else { depth };
        if let Some(&copy) = self.done.get(&(term, depth)) {
            return Ok(copy);
        }
        self.budget.spend(5)?;
        let copy = match from.node(term) {
            Node::Var(Sort::Int, _) => self.variable(term),
            Node::Var(Sort::Bool, _) => {
                let (one, number) = (self.terms.int(1), self.variable(term));
                self.terms.le(one, number)
            }
            Node::Bound(index) => self.terms.var(Sort::Int, FIRST_BOUND + depth - 1 - index),
            Node::Exists(body) => {
                let body = self.term(*body, depth + 1)?;
                self.eliminate(FIRST_BOUND + depth, body)?
            }
            Node::Forall(body) => {
                let body = self.term(*body, depth + 1)?;
                let broken = self.terms.not(body);
                let sometimes = self.eliminate(FIRST_BOUND + depth, broken)?;
                self.terms.not(sometimes)
            }
            node => {
                let node = match node {
                    Node::And(all) if all.len() >= FEWEST_THINNED => {
                        Node::And(without_looser_bounds(from, all))
                    }
                    _ => node.clone(),
                };
                let mut outcome = Ok(());
                let node = node.map_children(|child| {
                    let copy = outcome.and_then(|()| self.term(child, depth));
                    outcome = copy.map(|_| ());
                    copy.unwrap_or(child)
                });
                outcome?;
                self.terms.add(node)
            }
        };
        self.done.insert((term, depth), copy);
        Ok(copy)
    }

    fn eliminate(&mut self, bound: Var, body: Term) -> Result<Term, Exhausted> {
        projected(self.terms, body, |var| var != bound, self.budget)
    }
}

/// `body` without the variables that `keep` refuses, as the union of its model-based projections.
pub fn projected(
    terms: &mut Terms,
    body: Term,
    keep: impl Fn(Var) -> bool,
    budget: &mut Budget,
) -> Result<Term, Exhausted> {
    let cubes = by_models(terms, body, &keep, Charge::Projections, budget)?;
    Ok(smt::union(terms, &cubes, 0))
}
