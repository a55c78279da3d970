//! Gives one engine its share of work in each round.

use super::engine::{Engine, Lemma, Progress};
use super::moves::Run;
use crate::budget::{Budget, Deadline, Exhausted};

/// One step may take this much at first, and twice as much after each time that was too little.
const FIRST_STEP_LIMIT: u64 = 1_000_000;

pub struct Runner<'a, Fault = Run> {
    engine: Box<dyn Engine<Fault> + 'a>,
    /// Its work in a round, in quarters of the round's length.
    pub share: u64,
    budget: Budget,
    granted: u64,
    step_limit: u64,
    lemmas_heard: usize,
    pub finished: bool,
}

impl<'a, Fault> Runner<'a, Fault> {
    pub fn new(engine: impl Engine<Fault> + 'a, share: u64, deadline: &Deadline) -> Self {
        Runner {
            engine: Box::new(engine),
            share,
            budget: Budget::until(deadline),
            granted: 0,
            step_limit: FIRST_STEP_LIMIT,
            lemmas_heard: 0,
            finished: false,
        }
    }

    /// Tells the engine those of `lemmas` that are new since the last time.
    pub fn hear(&mut self, lemmas: &[Lemma]) {
        self.engine.learn(&lemmas[self.lemmas_heard..]);
        self.lemmas_heard = lemmas.len();
    }

    pub fn run(&mut self, round: u64) -> Progress<Fault> {
        self.granted += round * self.share / 4;
        while self.budget.spent() < self.granted && !self.finished {
            match self.budget.capped(self.step_limit, |budget| {
                budget.spend(1).and_then(|()| self.engine.step(budget))
            }) {
                Ok(Progress::Working) => {}
                Ok(finding) => return finding,
                Err(Exhausted) if self.budget.deadline().has_passed() => break,
                Err(Exhausted) => {
                    self.granted = self.granted.min(self.budget.spent());
                    self.step_limit = self.step_limit.saturating_mul(2);
                }
            }
        }
        Progress::Working
    }
}
