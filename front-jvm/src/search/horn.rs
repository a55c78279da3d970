//! Runs of any length: a model as Horn clauses, with one predicate for the head of each loop.

use super::encode::{Encoder, Goals};
use super::run::{Leg, Run};
use super::{GaveUp, Mark};
use crate::model::BlockId;
use pts_certs::Term;
use pts_solvers::budget::{Budget, Deadline};
use pts_solvers::horn::{self, Clause, Predicate, Solution, System};
use pts_solvers::prove::{Check, Solver};
use pts_solvers::reach::{self, Effort};
use std::collections::{BTreeMap, BTreeSet};

pub struct Clauses<'a> {
    encoder: Encoder<'a>,
    system: System,
}

impl<'a> Clauses<'a> {
    /// The queries ask for a failure, or with `marks` for one of those.
    pub fn new(
        mut encoder: Encoder<'a>,
        marks: Option<&BTreeSet<Mark>>,
        budget: &mut Budget,
    ) -> Result<Self, GaveUp> {
        budget.spend(encoder.price()).or(Err(GaveUp))?;
        let (heads, mut system) = (encoder.heads.clone(), System::default());
        for source in [None].into_iter().chain((0..heads.len()).map(Some)) {
            let start = source.map_or(BlockId::ENTRY, |it| heads[it]);
            let (way, mut goals) = (encoder.any_way(start), Goals::default());
            let parameters = way.values.values().copied().collect();
            system.predicates.extend(source.map(|_| Predicate {
                parameters,
                known: Term::TRUE,
            }));
            let ended = encoder.stretch(
                0,
                BTreeMap::from([(start, way)]),
                |shape, _, next| shape.is_head(next.index()),
                &mut goals,
            );
            for (head, way) in ended {
                let target = heads
                    .iter()
                    .position(|it| *it == head)
                    .map(|it| (it, way.values.into_values().collect()));
                system.clauses.push(Clause {
                    source,
                    constraint: way.when,
                    target,
                });
            }
            let constraint = goals.formula(&mut encoder.terms, marks);
            system
                .clauses
                .extend((constraint != Term::FALSE).then_some(Clause {
                    source,
                    constraint,
                    target: None,
                }));
        }
        system.terms = std::mem::take(&mut encoder.terms);
        Ok(Clauses { encoder, system })
    }

    /// Drops the queries that no state meets, whatever the loops do. Tells whether none is left.
    pub fn is_plainly_safe(&mut self, budget: &mut Budget) -> Result<bool, GaveUp> {
        for place in (0..self.system.clauses.len()).rev() {
            let Clause {
                constraint,
                target: None,
                ..
            } = self.system.clauses[place]
            else {
                continue;
            };
            let mut solver = Solver::new();
            solver.assert(&self.system.terms, constraint);
            match solver
                .check(&self.system.terms, &[], budget)
                .or(Err(GaveUp))?
            {
                Check::Sat(_) => return Ok(false),
                Check::Unsat(_) => _ = self.system.clauses.remove(place),
            }
        }
        Ok(true)
    }

    pub fn solve(mut self, deadline: &Deadline) -> Result<Option<Run>, GaveUp> {
        match reach::solve(&mut self.system, Effort::Brief, deadline) {
            Solution::Safe(_) => Ok(None),
            Solution::Unsafe(trace) => {
                self.encoder.terms = std::mem::take(&mut self.system.terms);
                Ok(Some(Run {
                    legs: self.decode(&trace.legs).ok_or(GaveUp)?,
                }))
            }
            Solution::Unknown { .. } => Err(GaveUp),
        }
    }

    fn decode(&mut self, legs: &[horn::Leg]) -> Option<Vec<Leg>> {
        let decode = |leg: &horn::Leg| match leg {
            horn::Leg::Repeat { cycle, times } => Some(Leg::Repeat(
                self.decode(cycle)?,
                i128::try_from(times).ok()?,
            )),
            horn::Leg::Step { clause, model } => {
                let start = self.system.clauses[*clause]
                    .source
                    .map_or(BlockId::ENTRY, |it| self.encoder.heads[it]);
                let values = self.encoder.values_at(start, model)?;
                Some(Leg::Pass(self.encoder.pass(0, start, values, model)))
            }
        };
        legs.iter().map(decode).collect()
    }
}
