//! Runs of a model, with their values.

use crate::expr::{Expr, Var};
use crate::model::{Action, BlockId, End, Model, Position};

/// From the entry to where it was meant to get.
#[derive(Clone, Debug)]
pub struct Run {
    pub legs: Vec<Leg>,
}

#[derive(Clone, Debug)]
pub enum Leg {
    Pass(Pass),
    /// Several rounds alike, with the values of the first.
    Repeat(Vec<Leg>, i128),
}

/// A stretch that ends at the next head of a loop, or before.
#[derive(Clone, Debug)]
pub struct Pass {
    pub start: BlockId,
    pub moves: Vec<Move>,
    /// Of all variables, at its start and at its end.
    pub first_values: Vec<i128>,
    pub last_values: Vec<i128>,
    pub next_head: Option<BlockId>,
    /// The check at which it ends.
    pub failure: Option<Position>,
}

#[derive(Clone, Copy, Debug)]
pub enum Move {
    Enter(BlockId),
    /// With what its variable held before and after, if it has one.
    Step {
        position: Position,
        old: i128,
        new: i128,
    },
    Side(BlockId, usize),
}

pub fn value_of(expr: &Expr, values: &[i128]) -> i128 {
    expr.evaluate(&|variable: Var| values[variable.index()])
}

/// `unknown` gives each draw, and each choice as the position after its block's last step.
pub fn execute(
    model: &Model,
    start: BlockId,
    values: Vec<i128>,
    heads: &[BlockId],
    unknown: impl Fn(Position) -> i128,
) -> Pass {
    let mut pass = Pass {
        start,
        moves: Vec::new(),
        first_values: values.clone(),
        last_values: values,
        next_head: None,
        failure: None,
    };
    let mut block = start;
    loop {
        pass.moves.push(Move::Enter(block));
        let own = model.block(block);
        for (step, action) in own.steps.iter().map(|it| &it.action).enumerate() {
            let position = Position { block, step };
            let new = match action {
                Action::Assign(_, term)
                | Action::Assume(term, _)
                | Action::Assert { formula: term, .. } => value_of(term, &pass.last_values),
                Action::Draw(..) => unknown(position),
            };
            let is_impossible = match action {
                Action::Draw(variable, _) => !model.variable(*variable).range.has(new),
                Action::Assign(..) => false,
                Action::Assume(..) | Action::Assert { .. } => new == 0,
            };
            if is_impossible {
                pass.failure = matches!(action, Action::Assert { .. }).then_some(position);
                return pass;
            }
            let old = action.written().map_or(0, |it| {
                std::mem::replace(&mut pass.last_values[it.index()], new)
            });
            pass.moves.push(Move::Step { position, old, new });
        }
        block = match &own.end {
            End::Stop => return pass,
            End::Goto(next) => *next,
            End::Branch { test, sides, .. } => {
                let choice = || {
                    unknown(Position {
                        block,
                        step: own.steps.len(),
                    })
                };
                let side = usize::from(
                    test.as_ref()
                        .map_or_else(choice, |it| value_of(it, &pass.last_values))
                        == 0,
                );
                pass.moves.push(Move::Side(block, side));
                sides[side]
            }
        };
        if heads.contains(&block) {
            pass.next_head = Some(block);
            return pass;
        }
    }
}

/// All passes, those of a repeated cycle once.
pub fn passes(legs: &[Leg]) -> Vec<&Pass> {
    let each = legs.iter().map(|leg| match leg {
        Leg::Pass(pass) => vec![pass],
        Leg::Repeat(cycle, _) => passes(cycle),
    });
    each.flatten().collect()
}

impl Pass {
    pub fn last_block(&self) -> BlockId {
        let entered = self.moves.iter().rev().find_map(|step| match step {
            Move::Enter(block) => Some(*block),
            _ => None,
        });
        entered.unwrap_or(self.start)
    }
}

impl Run {
    pub fn passes(&self) -> Vec<&Pass> {
        passes(&self.legs)
    }

    pub fn failure(&self) -> Option<Position> {
        self.passes().last()?.failure
    }

    pub fn on_entry(&self, variable: Var) -> i128 {
        self.passes()
            .first()
            .map_or(0, |it| it.first_values[variable.index()])
    }

    pub fn at_end(&self, term: &Expr) -> i128 {
        self.passes()
            .last()
            .map_or(0, |it| value_of(term, &it.last_values))
    }
}
