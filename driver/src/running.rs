//! Lends the prover to the interpreter.

use pts_certs::{Int, Term, Terms};
use pts_front::interpreter::{GaveUp, Host};
use pts_solvers::budget::{Budget, Deadline};
use pts_solvers::prove::satisfy;

pub struct ProverHost<P> {
    pub deadline: Deadline,
    /// Takes each line that the program prints.
    pub output: P,
}

impl<P: FnMut(&str) -> Result<(), GaveUp>> Host for ProverHost<P> {
    fn satisfy(
        &mut self,
        terms: &Terms,
        formulas: &[Term],
        variables: &[Term],
    ) -> Result<Option<Vec<Int>>, GaveUp> {
        let mut budget = Budget::until(&self.deadline);
        let model = satisfy(terms, formulas, &mut budget).map_err(|_| GaveUp)?;
        Ok(model.map(|model| variables.iter().map(|&one| model.get(one)).collect()))
    }

    fn print(&mut self, line: &str) -> Result<(), GaveUp> {
        (self.output)(line)
    }

    fn out_of_time(&self) -> bool {
        self.deadline.has_passed()
    }
}
