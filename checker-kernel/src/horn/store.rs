//! The terms of all goals, evaluated as far as they are constant, and the check that one is valid.

use crate::Options;
use crate::limits::Meter;
use crate::obligations::import;
use crate::rejection::{Checked, Class, Required};
use crate::threads::demand_stack;
use pts_certs::horn::{Expression, Theorem};
use pts_certs::{Node, Term, Terms};

/// Each small step of a derivation may read a large assertion, so the bundle counts as this much larger.
const ALLOWANCE: usize = 2 << 20;

#[derive(Default)]
pub struct Store {
    pub terms: Terms,
    pub meter: Meter,
    /// How many proofs were checked.
    pub proved: usize,
    /// The work of `terms` that the meter has been charged.
    paid: usize,
}

impl Store {
    pub fn new(bytes: usize, options: &Options) -> Checked<Store> {
        let mut store = Store {
            meter: Meter::for_bundle(2 * bytes + ALLOWANCE),
            ..Store::default()
        };
        store.meter.deadline = options.deadline;
        store.terms.limit_work(store.meter.settle()?);
        Ok(store)
    }

    /// Exhausted `terms` give wrong results, but by then they have cost more than the meter has.
    pub fn pay(&mut self) -> Checked {
        let paid = std::mem::replace(&mut self.paid, self.terms.work());
        self.meter.spend(1 + self.paid - paid)
    }

    pub fn add(&mut self, node: Node) -> Term {
        let term = self.terms.add(node);
        self.evaluated(term)
    }

    fn evaluated(&mut self, term: Term) -> Term {
        let value = match self.terms.node(term) {
            Node::Eq(Term::TRUE, Term::FALSE) | Node::Eq(Term::FALSE, Term::TRUE) => Some(false),
            _ => self.terms.evident(term),
        };
        value.map_or(term, |holds| self.terms.add(Node::Bool(holds)))
    }

    /// Copies `nodes`, with `values[k]` for the variable k. They may have no other variable.
    fn copy(&mut self, nodes: &[Node], values: &[Term]) -> Checked<Vec<Term>> {
        let mut copies = Vec::new();
        for node in nodes {
            let copy = match *node {
                Node::Var(sort, number) => {
                    let value = values.get(number as usize).copied();
                    let value = value.filter(|&it| self.terms.sort(it) == sort);
                    value.or_rule_error("a variable is not in scope")?
                }
                _ => import(&mut self.terms, node, &copies)?,
            };
            copies.push(self.evaluated(copy));
            self.pay()?;
        }
        Ok(copies)
    }

    /// A loose bound variable is refused, since a quantifier of the script could capture it.
    pub fn term(&mut self, expression: &Expression, values: &[Term]) -> Checked<Term> {
        let term = self.copy(&expression.0, values)?.pop();
        (term.filter(|&it| self.terms.loose(it) == 0)).or_rule_error("an expression is no term")
    }

    /// Checks that `goal` holds for all values of its variables.
    pub fn prove(&mut self, goal: Term, theorem: &Option<Theorem>) -> Checked {
        let mut proved = Term::TRUE;
        if let Some(theorem) = theorem {
            let (obligation, proof) = (&theorem.obligation, &theorem.proof);
            (obligation.hypotheses.is_empty()).or_rule_error("a theorem has a hypothesis")?;
            let levels = obligation.terms.len() + proof.terms.len();
            demand_stack(levels, pts_proof::MAX_TERM_DEPTH)?;
            let available = self.meter.settle()?;
            let mut left = available;
            let outcome = pts_proof::check(obligation, proof, &mut left);
            outcome.map_err(|error| Class::Proof.error(format!("a proof is wrong: {error}")))?;
            self.meter.spend(available - left)?;
            let renamed = theorem.variables.iter();
            let values = Vec::from_iter(renamed.map(|&(sort, k)| self.terms.var(sort, k)));
            let copies = self.copy(&obligation.terms, &values)?;
            // The proof's checker has refused a goal that is out of range.
            proved = copies[obligation.goal.index()];
            self.proved += 1;
        }
        self.pay()?;
        self.meter.settle()?;
        (proved == goal).or_reject(Class::Proof, "the goal is not what is proved")
    }
}
