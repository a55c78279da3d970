//! The step for objects whose counters are known: plain arithmetic, and no prover.
//!
//! It only ever accepts a line. Whatever else happens is left to the step on sets.

use super::objects::Track;
use super::{Call, Replay};
use crate::catalog::{Block, Fate, Operation, OperationId, Slot};
use crate::contract::Contract;
use crate::coverage::Leaves;
use crate::log::Number;
use crate::plan::{Plan, Role};
use pts_front::program::Program;
use pts_solvers::budget::Budget;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::rc::Rc;

/// An object that may be at more points than this is described by a set.
pub const MOST_POINTS: usize = 16;
const WORK_ON_A_PLAN: u64 = 5_000_000;

/// What the plans for a line depend on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Shape {
    operation: OperationId,
    /// Of the first operand.
    leaf: u32,
    /// A bit for each variable whose value the line gives.
    given: u128,
    is_refused: bool,
}

struct Plans {
    contract: Rc<Contract>,
    /// Each with the position of its way.
    possible: Vec<(usize, Plan)>,
}

#[derive(Default)]
pub struct Known {
    plans: FxHashMap<Shape, Rc<Plans>>,
    variables: Vec<i128>,
    /// The variables of each solution, one after another.
    solutions: Vec<i128>,
    /// The way of each solution.
    ways: Vec<usize>,
}

impl Replay<'_> {
    /// `None` if nothing has changed.
    pub(super) fn step_known(&mut self, call: &Call) -> Option<()> {
        let plans = self.solve(call)?;
        let (operation, known) = (&self.catalog[call.operation], &self.known);
        let width = operation.variables as usize;
        let solution = |at: usize| &known.solutions[at * width..][..width];
        let operands = call.operands.iter().zip(&operation.operands);
        let kept = operands.filter_map(|(&object, operand)| match operand.fate {
            _ if call.is_refused => Some((object, operand.before)),
            Fate::Consumed => None,
            Fate::Stays | Fate::Shared => Some((object, operand.after)),
        });
        let survivors = kept.chain(call.result.zip(operation.made()));
        let distinct = |block: Block| {
            let all = (0..known.ways.len()).map(|at| &solution(at)[block.positions()]);
            let mut points = SmallVec::<[&[i128]; 8]>::from_iter(all);
            points.sort_unstable();
            points.dedup();
            points
        };
        if known.ways.len() > 1 {
            // Two objects that both vary may do so together.
            let counts = survivors.clone().map(|(_, block)| distinct(block).len());
            let mut varying = counts.filter(|&count| count > 1);
            (varying.next() <= Some(MOST_POINTS) && varying.next().is_none()).then_some(())?;
        }
        for (object, block) in survivors {
            let object = &mut self.objects[object];
            object.track = Track::Points;
            object.points.clear();
            match known.ways.len() {
                1 => object
                    .points
                    .extend_from_slice(&solution(0)[block.positions()]),
                _ => object.points.extend(distinct(block).into_iter().flatten()),
            }
        }
        let ways = plans.contract.ways(call.is_refused);
        let way = |at: usize| &ways[known.ways[at]];
        let leaves =
            |at: usize, block: Block| Leaves::only(solution(at)[block.leaf as usize] as u32);
        super::tally::count(
            &mut self.coverage,
            self.program,
            operation,
            call,
            known.ways.len(),
            way,
            leaves,
        );
        Some(())
    }

    /// Leaves all solutions in `self.known`, if there is one and they can be listed.
    fn solve(&mut self, call: &Call) -> Option<Rc<Plans>> {
        let operation = &self.catalog[call.operation];
        self.known.variables.resize(operation.variables as usize, 0);
        self.known.solutions.clear();
        self.known.ways.clear();
        let mut given = 0;
        for (variable, number) in call.scalars {
            let Number::Small(value) = number else {
                return None;
            };
            self.known.variables[*variable as usize] = *value;
            given |= 1u128.checked_shl(*variable)?;
        }
        // The one operand that may be at several points.
        let mut several = None;
        for (&object, operand) in call.operands.iter().zip(&operation.operands) {
            let (object, block) = (&self.objects[object], operand.before);
            matches!(object.track, Track::Points).then_some(())?;
            if object.points.len() == block.width as usize {
                self.known.variables[block.positions()].copy_from_slice(&object.points);
            } else if several.replace((object.points.clone(), block)).is_some() {
                return None;
            }
        }
        let first = operation
            .operands
            .first()
            .map(|operand| operand.before.leaf as usize);
        let run = |replay: &mut Self| {
            let leaf = first.map_or(0, |first| replay.known.variables[first] as u32);
            let plans = replay.plans(Shape {
                operation: call.operation,
                leaf,
                given,
                is_refused: call.is_refused,
            })?;
            let Known {
                variables,
                solutions,
                ways,
                ..
            } = &mut replay.known;
            for (way, plan) in &plans.possible {
                plan.run(variables, &mut |solution| {
                    solutions.extend_from_slice(solution);
                    ways.push(*way);
                })?;
            }
            Some(plans)
        };
        let plans = match several {
            None => run(self),
            Some((points, block)) => {
                points
                    .chunks(block.width as usize)
                    .try_fold(None, |_, point| {
                        self.known.variables[block.positions()].copy_from_slice(point);
                        run(self).map(Some)
                    })?
            }
        };
        plans.filter(|_| !self.known.ways.is_empty())
    }

    fn plans(&mut self, shape: Shape) -> Option<Rc<Plans>> {
        if let Some(plans) = self.known.plans.get(&shape) {
            return Some(plans.clone());
        }
        let contract = self.contract(shape.operation).ok()?;
        let operation = &self.catalog[shape.operation];
        let roles = roles(self.program, operation, shape);
        let fixed = operation
            .operands
            .first()
            .map(|it| (it.before.leaf as usize, shape.leaf));
        let budget = &mut Budget::new(&self.options.deadline, WORK_ON_A_PLAN);
        let ways = contract.ways(shape.is_refused).iter();
        let all = ways.map(|way| Plan::new(&way.formula, roles.clone(), fixed, budget));
        let possible = all
            .enumerate()
            .filter(|(_, plan)| !plan.is_impossible())
            .collect();
        let plans = Rc::new(Plans { contract, possible });
        self.known.plans.insert(shape, plans.clone());
        Some(plans)
    }
}

fn roles(program: &Program, operation: &Operation, shape: Shape) -> Vec<Role> {
    let mut roles = vec![Role::default(); operation.variables as usize];
    for operand in &operation.operands {
        roles[operand.before.positions()]
            .iter_mut()
            .for_each(|role| role.is_known = true);
    }
    let afterwards = operation
        .operands
        .iter()
        .map(|operand| operand.after)
        .chain(operation.made());
    for block in afterwards.filter(|_| !shape.is_refused) {
        roles[block.positions()]
            .iter_mut()
            .for_each(|role| role.is_wanted = true);
        roles[block.leaf as usize].values = Some(program[block.tree].leaves.len() as u32);
    }
    for slot in operation.arguments.iter().chain(&operation.result) {
        if let Slot::Bool(var) = *slot {
            roles[var as usize].values = Some(2);
        }
    }
    for (bit, role) in (0..u128::BITS).zip(&mut roles) {
        role.is_known |= (shape.given >> bit) & 1 == 1;
    }
    roles
}
