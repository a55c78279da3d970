//! The incremental interface.

use super::boolean::Lit;
use super::engine::{Blend, Engine, Outcome};
use super::log::{Entry, Log};
use crate::budget::{Budget, Exhausted};
use crate::model::Model;
use pts_certs::{Term, Terms};

#[derive(Clone, Debug)]
pub enum Check {
    Sat(Model),
    /// Those of the assumptions, in their order, that the assertions contradict.
    Unsat(Vec<Term>),
}

impl Check {
    pub fn into_model(self) -> Option<Model> {
        match self {
            Check::Sat(model) => Some(model),
            Check::Unsat(_) => None,
        }
    }
}

/// Decides formulas without quantifiers, and keeps what it learns. It is used with one growing store.
///
/// A check is quickest if its assumptions were used before, and start as those of the last check did.
#[derive(Clone, Debug)]
pub struct Solver {
    pub(super) engine: Engine,
    /// For each open scope, a literal that puts its assertions in force.
    scopes: Vec<Lit>,
}

impl Default for Solver {
    fn default() -> Self {
        Solver::new()
    }
}

impl Solver {
    pub fn new() -> Self {
        Solver::with_log(Log::default())
    }

    pub(super) fn with_log(log: Log) -> Self {
        Solver {
            engine: Engine::new(log),
            scopes: Vec::new(),
        }
    }

    pub fn assert(&mut self, terms: &Terms, formula: Term) {
        let lit = self.engine.encode(terms, formula, true);
        let scope = self.scopes.last().copied().unwrap_or(Lit::TRUE);
        self.add_clause(&mut [!scope, lit]);
    }

    pub fn push(&mut self) {
        self.scopes.push(self.engine.sat.add_variable());
    }

    /// Takes back the assertions since the matching [`Solver::push`].
    pub fn pop(&mut self) {
        if let Some(scope) = self.scopes.pop() {
            self.add_clause(&mut [!scope]);
        }
    }

    fn add_clause(&mut self, clause: &mut [Lit]) {
        self.engine.add_clause(clause, || Entry::Given(0));
    }

    /// Also gives weighted sums of assumed inequalities, in lowest terms, that met a contradiction.
    /// Such a sum is the assumptions' half of a proof by Farkas' lemma, and so an interpolant.
    pub fn check_blending(
        &mut self,
        terms: &Terms,
        assumptions: &[Term],
        budget: &mut Budget,
    ) -> Result<(Check, Vec<Blend>), Exhausted> {
        self.engine.blends = Some(Vec::new());
        let check = self.check(terms, assumptions, budget);
        let mut blends = self.engine.blends.take().unwrap_or_default();
        // A scope is no inequality, so every position lies after the scopes.
        blends
            .iter_mut()
            .flatten()
            .for_each(|it| it.0 -= self.scopes.len());
        Ok((check?, blends))
    }

    /// The solver can be used again after it ran out of budget.
    pub fn check(
        &mut self,
        terms: &Terms,
        assumptions: &[Term],
        budget: &mut Budget,
    ) -> Result<Check, Exhausted> {
        let mut literals = self.scopes.clone();
        let encode = |&formula| self.engine.encode(terms, formula, true);
        literals.extend(assumptions.iter().map(encode));
        Ok(match self.engine.solve(terms, &literals, budget)? {
            Outcome::Sat(model) => Check::Sat(model),
            Outcome::Unsat(mut core) => {
                core.sort_unstable();
                let mut taken = vec![false; core.len()];
                let is_needed = |(_, lit): &(&Term, &Lit)| {
                    (core.binary_search(lit))
                        .is_ok_and(|at| !std::mem::replace(&mut taken[at], true))
                };
                let assumed = assumptions.iter().zip(&literals[self.scopes.len()..]);
                Check::Unsat(assumed.filter(is_needed).map(|(&term, _)| term).collect())
            }
        })
    }
}
