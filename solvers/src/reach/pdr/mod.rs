//! Property-directed reachability: blocks the states that lead to a query, one depth at a time.

mod frames;
pub mod generalize;

use crate::budget::{Budget, Exhausted};
use crate::reach::affine::{Affine, INPUT, State};
use crate::reach::cube::{Cube, Literal};
use crate::reach::engine::{Engine, Lemma, Progress};
use crate::reach::machine::Machine;
use crate::reach::moves::{Move, Run};
use crate::reach::{cube, smt};
use frames::{Blocking, Frames};
use generalize::generalize;
use pts_certs::Int;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

/// States that each lead to a query. The first goal, with no predicate, is the queries themselves.
struct Goal {
    predicate: Option<usize>,
    cube: Cube,
    /// The move that each of the states can take, and the goal that it then reaches.
    onward: Option<(Arc<Move>, usize)>,
}

pub struct Pdr<'a> {
    machine: &'a Machine,
    frames: Frames<'a>,
    goals: Vec<Goal>,
    /// Goals to block, each at a depth: the shallowest first, then the newest.
    pending: BinaryHeap<(Reverse<usize>, usize)>,
    depth: usize,
}

impl<'a> Pdr<'a> {
    pub fn new(machine: &'a Machine) -> Self {
        let queries = Goal {
            predicate: None,
            cube: Cube::new(),
            onward: None,
        };
        Pdr {
            machine,
            frames: Frames::new(machine),
            goals: vec![queries],
            pending: BinaryHeap::from([(Reverse(1), 0)]),
            depth: 1,
        }
    }

    fn pursue(
        &mut self,
        depth: usize,
        index: usize,
        budget: &mut Budget,
    ) -> Result<Progress, Exhausted> {
        let Goal {
            predicate, cube, ..
        } = &self.goals[index];
        match self.frames.block(*predicate, cube, depth, budget)? {
            Blocking::Blocked(core) => {
                if let Some(predicate) = *predicate
                    && !self.frames.excludes(predicate, &core, depth)
                {
                    let general = generalize(&mut self.frames, predicate, core, depth, budget)?;
                    self.frames.exclude(predicate, general, depth);
                }
                self.pending.pop();
                if depth + 1 < self.depth {
                    self.pending.push((Reverse(depth + 1), index));
                }
            }
            Blocking::Reached { rule, model } => {
                let (step, values) =
                    Move::taken(self.machine, &self.frames.rules.terms, rule, &model, budget)?;
                if step.source.is_none() {
                    let inputs = values.range(INPUT, step.inputs);
                    return self
                        .run_from(step, inputs, index, budget)
                        .map(Progress::Fault);
                }
                let earlier = step.preimage(cube, values, budget)?;
                self.pending.push((Reverse(depth - 1), self.goals.len()));
                self.goals.push(Goal {
                    predicate: step.source,
                    cube: earlier.iter().flat_map(Literal::halves).collect(),
                    onward: Some((Arc::new(step), index)),
                });
            }
        }
        Ok(Progress::Working)
    }

    fn run_from(
        &mut self,
        entry: Move,
        inputs: Vec<Int>,
        mut goal: usize,
        budget: &mut Budget,
    ) -> Result<Run, Exhausted> {
        let mut state: State = entry.apply(&[], &inputs);
        let mut run = vec![(Arc::new(entry), inputs)];
        while let Some((step, next)) = &self.goals[goal].onward {
            let here = Affine::constants(&state);
            let onward = step.leading_into(&self.goals[*next].cube);
            let choice = cube::tidy(onward.iter().map(|literal| literal.at(&here, &[])));
            let choice = choice
                .map(|choice| smt::point_in(&mut self.frames.rules.terms, &choice, budget))
                .transpose()?;
            let inputs = choice
                .flatten()
                .expect("every state of a goal leads onward")
                .range(INPUT, step.inputs);
            state = step.apply(&state, &inputs);
            run.push((step.clone(), inputs));
            goal = *next;
        }
        Ok(run)
    }
}

impl Engine for Pdr<'_> {
    fn step(&mut self, budget: &mut Budget) -> Result<Progress, Exhausted> {
        if self.frames.rules.is_full() {
            return Ok(Progress::Spent);
        }
        if let Some(&(Reverse(depth), goal)) = self.pending.peek() {
            return self.pursue(depth, goal, budget);
        }
        if self.frames.push_one(self.depth, budget)? {
            return Ok(Progress::Working);
        }
        if let Some(lemmas) = self.frames.fixed_point(self.depth) {
            return Ok(Progress::Lemmas(lemmas));
        }
        self.depth += 1;
        self.goals.truncate(1);
        self.pending.push((Reverse(self.depth), 0));
        Ok(Progress::Working)
    }

    fn learn(&mut self, lemmas: &[Lemma]) {
        self.frames.rules.learn(lemmas);
    }
}
