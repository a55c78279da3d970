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

pub use atoms::{Atom, make_room_for_conditions, under};
pub use causes::term_on_entry;
pub use excuse::{Excuse, excuse};
pub use run::{Leg, Move, Run};

use crate::model::{BlockId, Model, Position};
use bounded::{MOST_ROUNDS, Unrolling};
use horn::Clauses;
use pts_solvers::budget::{Budget, Deadline};
use std::cell::Cell;
use std::collections::BTreeSet;

/// What it takes to build a term and hand it to the solver, in the units of [`Budget`].
const WORK_FOR_ONE_TERM: u64 = 4;
/// In a larger model a long run to a mark is seldom found.
const MOST_BLOCKS_FOR_LONG_RUNS: usize = 36;
/// A hopeful search tries runs that go round their loops this often.
const HOPEFUL_ROUNDS: usize = 2;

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
    /// The most that one question about runs of any length may take, so that some is left for others.
    work_for_loops: u64,
    left: Cell<u64>,
    /// Where no short run fails, it guesses that none does.
    is_hopeful: bool,
    has_guessed: Cell<bool>,
}

impl Searcher {
    pub fn new(deadline: &Deadline, work: u64) -> Searcher {
        Searcher {
            deadline: deadline.clone(),
            work_for_loops: work / 3,
            left: Cell::new(work),
            is_hopeful: false,
            has_guessed: Cell::new(false),
        }
    }

    /// For an answer that is proved afterwards anyway.
    pub fn hopeful(deadline: &Deadline, work: u64) -> Searcher {
        Searcher {
            is_hopeful: true,
            ..Searcher::new(deadline, work)
        }
    }

    /// From here on it does not guess. Tells whether it has done so.
    pub fn give_up_hope(&mut self) -> bool {
        self.is_hopeful = false;
        self.has_guessed.take()
    }

    fn spending<T>(
        &self,
        search: impl FnOnce(&mut Budget) -> Result<T, GaveUp>,
    ) -> Result<T, GaveUp> {
        if self.left.get() == 0 || self.deadline.has_passed() {
            return Err(GaveUp);
        }
        let mut budget = Budget::new(&self.deadline, self.left.get());
        let result = search(&mut budget);
        self.left
            .set(self.left.get().saturating_sub(budget.spent()));
        result
    }

    fn solve(&self, clauses: Clauses, budget: &mut Budget) -> Result<Option<Run>, GaveUp> {
        let answer = clauses.solve(&self.deadline.with_work(self.work_for_loops));
        // The engines keep their own count. An answer mostly takes a small part of what it may.
        _ = budget.spend(if answer.is_ok() {
            self.work_for_loops / 16
        } else {
            self.work_for_loops
        });
        answer
    }

    /// A run on which a check fails, if there is one.
    pub fn failing_run(&self, model: &Model) -> Result<Option<Run>, GaveUp> {
        self.spending(|budget| {
            let mut unrolling = Unrolling::new(model)?;
            let shortest = unrolling.find(None, 0..=0, budget)?;
            if shortest.is_some() || unrolling.is_complete() {
                return Ok(shortest);
            }
            if self.is_hopeful {
                let work = self.work_for_loops / 2;
                let short = budget
                    .capped(work, |it| unrolling.find(None, 1..=HOPEFUL_ROUNDS, it))
                    .ok()
                    .flatten();
                self.has_guessed
                    .set(self.has_guessed.get() || short.is_none());
                return Ok(short);
            }
            let mut clauses = Clauses::new(unrolling.blank.clone(), None, budget)?;
            if clauses.is_plainly_safe(budget)? {
                return Ok(None);
            }
            // Showing that no short run fails can be harder than finding the invariant.
            match budget.capped(self.work_for_loops / 2, |budget| {
                unrolling.find(None, 1..=MOST_ROUNDS, budget)
            }) {
                Ok(Some(run)) => Ok(Some(run)),
                _ => self.solve(clauses, budget),
            }
        })
    }

    /// A run that reaches one of `marks`. Where no short one does, a long one that is not found counts as none.
    fn run_to(
        &self,
        unrolling: &mut Unrolling,
        marks: &BTreeSet<Mark>,
    ) -> Result<Option<Run>, GaveUp> {
        self.spending(|budget| {
            let short = unrolling.find(Some(marks), 0..=MOST_ROUNDS, budget)?;
            let is_large = unrolling.blank.model.blocks.len() > MOST_BLOCKS_FOR_LONG_RUNS;
            if short.is_some() || unrolling.is_complete() || is_large {
                return Ok(short);
            }
            let mut clauses = Clauses::new(unrolling.blank.clone(), Some(marks), budget)?;
            Ok(if clauses.is_plainly_safe(budget)? {
                None
            } else {
                self.solve(clauses, budget).unwrap_or(None)
            })
        })
    }
}
