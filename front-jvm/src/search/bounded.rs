//! Short runs: a model with its loops unrolled, as one formula. Most questions need no more.

use super::encode::{Encoder, Goals, Way};
use super::run::{Leg, Run};
use super::{GaveUp, Mark};
use crate::model::{BlockId, Model, Shape};
use pts_solvers::budget::Budget;
use pts_solvers::prove::Solver;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

/// A short run goes round its loops no more often than this, all told.
pub const MOST_ROUNDS: usize = 3;

pub struct Unrolling<'a> {
    /// Before anything was encoded.
    pub blank: Encoder<'a>,
    encoder: Encoder<'a>,
    solver: Solver,
    /// For each copy of the model so far. A run passes to the next copy when it goes round a loop.
    goals: Vec<Goals>,
    /// The runs that have left the last copy.
    ahead: BTreeMap<BlockId, Way>,
}

fn closes_loop(shape: &Shape, from: BlockId, to: BlockId) -> bool {
    shape.order.rank[to.index()] <= shape.order.rank[from.index()]
}

impl<'a> Unrolling<'a> {
    pub fn new(model: &'a Model) -> Result<Self, GaveUp> {
        let mut encoder = Encoder::new(model).ok_or(GaveUp)?;
        let blank = encoder.clone();
        let ahead = BTreeMap::from([(BlockId::ENTRY, encoder.any_way(BlockId::ENTRY))]);
        Ok(Unrolling {
            blank,
            encoder,
            solver: Solver::new(),
            goals: Vec::new(),
            ahead,
        })
    }

    /// It has every run of the model.
    pub fn is_complete(&self) -> bool {
        self.encoder.heads.is_empty()
    }

    /// A run that fails, or with `marks` one that reaches one of those. It is as short as any.
    pub fn find(
        &mut self,
        marks: Option<&BTreeSet<Mark>>,
        rounds: RangeInclusive<usize>,
        budget: &mut Budget,
    ) -> Result<Option<Run>, GaveUp> {
        for copy in rounds {
            if copy == self.goals.len() {
                if self.ahead.is_empty() {
                    break;
                }
                budget.spend(self.encoder.price()).or(Err(GaveUp))?;
                let mut goals = Goals::default();
                self.ahead = self.encoder.stretch(
                    copy,
                    std::mem::take(&mut self.ahead),
                    closes_loop,
                    &mut goals,
                );
                self.goals.push(goals);
            }
            let goal = self.goals[copy].formula(&mut self.encoder.terms, marks);
            if goal != pts_certs::Term::FALSE
                && let Some(solution) = self
                    .solver
                    .check(&self.encoder.terms, &[goal], budget)
                    .or(Err(GaveUp))?
                    .into_model()
            {
                return self.decode(&solution, copy).map(Some).ok_or(GaveUp);
            }
        }
        Ok(None)
    }

    fn decode(&mut self, solution: &pts_solvers::model::Model, last_copy: usize) -> Option<Run> {
        let mut values = self.encoder.values_at(BlockId::ENTRY, solution)?;
        let (mut start, mut copy, mut legs) = (Some(BlockId::ENTRY), 0, Vec::new());
        while let Some(block) = start.filter(|_| copy <= last_copy) {
            let pass = self.encoder.pass(copy, block, values, solution);
            (start, values) = (pass.next_head, pass.last_values.clone());
            copy += usize::from(
                start.is_some_and(|next| closes_loop(&self.encoder.shape, pass.last_block(), next)),
            );
            legs.push(Leg::Pass(pass));
        }
        Some(Run { legs })
    }
}
