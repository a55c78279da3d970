//! The search for failing runs, and for conditions that excuse them. Nothing here is trusted for
//! `proved` or `conditional`: what it finds goes into a model, which the driver and the kernel check.

mod causes;
mod coverage;
mod excuse;
mod horn;
mod literals;
mod run;

pub use causes::term_on_entry;
pub use excuse::{Atom, Excuse, excuse, under};
pub use run::{Leg, Move, Run};

use crate::model::{BlockId, Model, Position};
use pts_solvers::budget::Deadline;
use std::cell::Cell;
use std::collections::BTreeSet;

/// In the units of [`pts_solvers::budget::Budget`].
const WORK_FOR_ONE_QUESTION: u64 = 1_500_000;
/// A question without an answer counts as this many with one.
const PRICE_OF_FAILURE: usize = 100;

/// A place that a run may reach.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mark {
    Side(BlockId, usize),
    Check(Position),
}

#[derive(Clone, Copy)]
enum Goal<'a> {
    Failure,
    AnyOf(&'a BTreeSet<Mark>),
}

/// The search ran out of work.
#[derive(Clone, Copy, Debug)]
pub struct GaveUp;

/// Asks a bounded number of questions about models.
pub struct Searcher {
    deadline: Deadline,
    questions_left: Cell<usize>,
}

impl Searcher {
    pub fn new(deadline: &Deadline, questions: usize) -> Searcher {
        Searcher {
            deadline: deadline.clone(),
            questions_left: Cell::new(questions),
        }
    }

    /// A run on which a check fails, if there is one.
    pub fn failing_run(&self, model: &Model) -> Result<Option<Run>, GaveUp> {
        self.find(model, Goal::Failure)
    }

    fn find(&self, model: &Model, goal: Goal) -> Result<Option<Run>, GaveUp> {
        let left = self.questions_left.get().checked_sub(1).ok_or(GaveUp)?;
        let answer = horn::find(model, goal, &self.deadline.with_work(WORK_FOR_ONE_QUESTION));
        self.questions_left.set(if answer.is_ok() {
            left
        } else {
            left.saturating_sub(PRICE_OF_FAILURE)
        });
        answer
    }
}
