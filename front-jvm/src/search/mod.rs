//! The search for failing runs, and for conditions that excuse them. Nothing here is trusted for
//! `proved` or `conditional`: what it finds goes into a model, which the driver and the kernel check.

mod atoms;
mod bounded;
mod causes;
mod coverage;
mod encode;
mod excuse;
mod horn;
mod literals;
mod run;

pub use atoms::{Atom, under};
pub use causes::term_on_entry;
pub use excuse::{Excuse, excuse};
pub use run::{Leg, Move, Run};

use crate::model::{BlockId, Model, Position};
use bounded::{MOST_ROUNDS, Unrolling};
use horn::Clauses;
use pts_solvers::budget::{Budget, Deadline};
use std::collections::BTreeSet;

/// What it takes to build a term and hand it to the solver, in the units of [`Budget`].
const WORK_FOR_ONE_TERM: u64 = 4;

/// A place that a run may reach.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mark {
    Side(BlockId, usize),
    Check(Position),
}

/// The search ran out of work.
#[derive(Clone, Copy, Debug)]
pub struct GaveUp;

/// Answers questions about models, with a bounded amount of work for all of them.
pub struct Searcher {
    deadline: Deadline,
}

impl Searcher {
    pub fn new(deadline: &Deadline, work: u64) -> Searcher {
        Searcher {
            deadline: deadline.with_work(work),
        }
    }

    fn budget(&self) -> Result<Budget, GaveUp> {
        if self.deadline.has_passed() {
            Err(GaveUp)
        } else {
            Ok(Budget::until(&self.deadline))
        }
    }

    /// A run on which a check fails, if there is one.
    pub fn failing_run(&self, model: &Model) -> Result<Option<Run>, GaveUp> {
        let (mut budget, mut unrolling) = (self.budget()?, Unrolling::new(model)?);
        let shortest = unrolling.find(None, 0..=0, &mut budget)?;
        if shortest.is_some() || unrolling.is_complete() {
            return Ok(shortest);
        }
        let mut clauses = Clauses::new(unrolling.blank.clone(), None, &mut budget)?;
        if clauses.is_plainly_safe(&mut budget)? {
            return Ok(None);
        }
        match unrolling.find(None, 1..=MOST_ROUNDS, &mut budget)? {
            Some(run) => Ok(Some(run)),
            None => clauses.solve(&self.deadline),
        }
    }

    /// A run that reaches one of `marks`.
    fn run_to(
        &self,
        unrolling: &mut Unrolling,
        marks: &BTreeSet<Mark>,
    ) -> Result<Option<Run>, GaveUp> {
        let mut budget = self.budget()?;
        let short = unrolling.find(Some(marks), 0..=MOST_ROUNDS, &mut budget)?;
        if short.is_some() || unrolling.is_complete() {
            return Ok(short);
        }
        let mut clauses = Clauses::new(unrolling.blank.clone(), Some(marks), &mut budget)?;
        if clauses.is_plainly_safe(&mut budget)? {
            Ok(None)
        } else {
            clauses.solve(&self.deadline)
        }
    }
}
