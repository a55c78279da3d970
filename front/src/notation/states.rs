//! Leaves in source syntax, which has them only as tests of states.

use super::Phrase;
use crate::program::{Program, StateId, TreeId};

impl Phrase {
    /// That this object is in one of the `chosen` leaves, with as few states as possible.
    pub fn in_leaves(self, program: &Program, tree: TreeId, chosen: &[bool]) -> Phrase {
        let cover = |wanted: bool| -> Vec<Phrase> {
            let states = widest_states(program, tree, |leaf| chosen[leaf] == wanted);
            let test = |state: StateId| self.clone().is(&program[state].name);
            states.into_iter().map(test).collect()
        };
        match (cover(true), cover(false)) {
            (inside, outside) if outside.len() < inside.len() => Phrase::any(outside).denied(),
            (inside, _) => Phrase::any(inside),
        }
    }

    /// The number of a leaf, given the test for each of the `count` leaves.
    pub fn leaf_number(count: usize, test: impl Fn(usize) -> Phrase) -> Phrase {
        let number = |leaf: usize| Phrase::number(&leaf.into());
        let earlier = (0..count - 1).rev();
        earlier.fold(number(count - 1), |rest, leaf| {
            test(leaf).choosing(number(leaf), rest)
        })
    }
}

/// The fewest states whose leaves are those that `is_chosen` accepts.
pub fn widest_states(
    program: &Program,
    tree: TreeId,
    is_chosen: impl Fn(usize) -> bool,
) -> Vec<StateId> {
    let is_covered = |state: StateId| {
        program[state]
            .leaves
            .clone()
            .all(|leaf| is_chosen(leaf as usize))
    };
    let states = program[tree].states.iter().copied();
    states
        .filter(|&state| is_covered(state) && !program[state].parent.is_some_and(is_covered))
        .collect()
}
