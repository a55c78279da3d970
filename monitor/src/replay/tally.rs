//! From the ways in which a line may have gone to its share of the coverage.

use super::Call;
use crate::catalog::{Block, Operation};
use crate::contract::Way;
use crate::coverage::{Coverage, Leaves, Transition};
use pts_front::program::{Method, Program, VarId};
use smallvec::SmallVec;

/// There are so many `possibilities`. Each has a way, and leaves for each block.
pub fn count<'w>(
    coverage: &mut Coverage,
    program: &Program,
    operation: &Operation,
    call: &Call,
    possibilities: usize,
    way: impl Fn(usize) -> &'w Way,
    leaves: impl Fn(usize, Block) -> Leaves,
) {
    let method = |at| way(at).method;
    let is_one_method = (1..possibilities).all(|at| method(at) == method(0));
    for at in (0..possibilities).take(if is_one_method { 1 } else { possibilities }) {
        method(at)
            .into_iter()
            .for_each(|it| coverage.count_call(it, is_one_method && call.is_sure));
    }
    let mut follow = |operand: Option<usize>, from: Block, to: Block| {
        let variable = |method: &Method| -> Option<VarId> {
            match operand {
                Some(operand) => {
                    Some(method.parameters[operation.operands[operand].parameter].variable)
                }
                None => method.result.as_ref().map(|result| result.variable),
            }
        };
        let transition = |at| Transition {
            call: method(at).and_then(|id| Some((id, variable(&program[id])?))),
            outcome: way(at)
                .outcomes
                .iter()
                .find(|it| Some(it.0) == operand)
                .map(|it| it.1),
            tree: from.tree,
            from: leaves(at, from),
            to: leaves(at, to),
        };
        if possibilities == 1 {
            return coverage.count_one_of(&[transition(0)], call.is_sure);
        }
        let mut possible =
            SmallVec::<[Transition; 8]>::from_iter((0..possibilities).map(transition));
        possible.sort_by_key(|it| it.call);
        possible.dedup();
        coverage.count_one_of(&possible, call.is_sure);
    };
    for (position, operand) in operation.operands.iter().enumerate() {
        let after = if call.is_refused {
            operand.before
        } else {
            operand.after
        };
        follow(Some(position), operand.before, after);
    }
    if let Some(made) = operation.made().filter(|_| !call.is_refused) {
        follow(None, made, made);
    }
}
