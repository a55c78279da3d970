//! Questions about one set of facts.

use crate::budget::{Budget, Deadline, Exhausted};
use crate::model::Model;
use crate::prove::{Solver, satisfy};
use pts_certs::{Sort, Term, Terms};

const WORK_ON_A_QUESTION: u64 = 2_000_000;

pub struct Oracle {
    pub terms: Terms,
    pub facts: Vec<Term>,
    solver: Solver,
    deadline: Deadline,
    next_variable: u32,
}

impl Oracle {
    pub fn new(terms: Terms, facts: Vec<Term>, deadline: Deadline) -> Oracle {
        let mut solver = Solver::new();
        facts.iter().for_each(|&fact| solver.assert(&terms, fact));
        // A derivation numbers its variables from both ends.
        Oracle {
            terms,
            facts,
            solver,
            deadline,
            next_variable: u32::MAX / 4,
        }
    }

    pub fn budget(&self) -> Result<Budget, Exhausted> {
        if self.deadline.has_passed() {
            Err(Exhausted)
        } else {
            Ok(Budget::new(&self.deadline, WORK_ON_A_QUESTION))
        }
    }

    /// An integer of which nothing is known.
    pub fn fresh(&mut self) -> Term {
        self.next_variable += 1;
        self.terms.var(Sort::Int, self.next_variable)
    }

    /// A new variable that equals `term`.
    pub fn name(&mut self, term: Term) -> Term {
        let name = self.fresh();
        let definition = self.terms.eq(name, term);
        self.solver.assert(&self.terms, definition);
        name
    }

    /// Values that meet the facts and `formula`. Quantified facts count for nothing.
    pub fn example(&mut self, formula: Term) -> Result<Option<Model>, Exhausted> {
        let mut budget = self.budget()?;
        Ok(self
            .solver
            .check(&self.terms, &[formula], &mut budget)?
            .into_model())
    }

    pub fn rules_out(&mut self, formula: Term) -> bool {
        matches!(self.example(formula), Ok(None))
    }

    /// `formula` may hold quantifiers.
    pub fn implies(&mut self, formula: Term) -> bool {
        let formulas = [&self.facts[..], &[self.terms.not(formula)]].concat();
        matches!(
            self.budget()
                .and_then(|mut budget| satisfy(&self.terms, &formulas, &mut budget)),
            Ok(None)
        )
    }
}
