//! The methods that never return, such as those that only throw.

use super::flow::{falls_through, jumps};
use super::{MethodId, World};
use crate::class::{Op, Pc};
use crate::library;
use rustc_hash::FxHashSet;

/// `callers` has, for each method, the numbers of those that may call it.
pub fn dead_ends(world: &World, callers: &[Vec<usize>]) -> FxHashSet<MethodId> {
    let mut found = FxHashSet::default();
    let is_plainly_one = |method: &MethodId| {
        let ops = &world.body(*method).code.ops;
        !ops.iter().any(|op| matches!(op, Op::Return(_)))
            || (ops.iter()).any(|op| matches!(op, Op::Invoke(_, it) if library::is_exit(it)))
    };
    let mut waiting = Vec::from_iter(world.methods().filter(is_plainly_one));
    while let Some(method) = waiting.pop() {
        if !found.contains(&method) && !may_return(world, method, &found) {
            found.insert(method);
            waiting.extend(
                callers[method.index()]
                    .iter()
                    .map(|it| MethodId(*it as u32)),
            );
        }
    }
    found
}

fn may_return(world: &World, method: MethodId, dead_ends: &FxHashSet<MethodId>) -> bool {
    let code = world.body(method).code;
    let is_dead_end = |op: &Op| match op {
        Op::Invoke(dispatch, member) => {
            let callee = world.only_target(*dispatch, member);
            library::is_exit(member) || callee.is_some_and(|it| dead_ends.contains(&it))
        }
        _ => false,
    };
    let mut is_seen = vec![false; code.ops.len()];
    let mut waiting: Vec<Pc> = code
        .handlers
        .iter()
        .map(|it| it.target)
        .chain([0])
        .collect();
    while let Some(pc) = waiting.pop() {
        match code.ops.get(pc as usize) {
            None | Some(Op::Return(_) | Op::Subroutine) => return true,
            Some(_) if std::mem::replace(&mut is_seen[pc as usize], true) => {}
            Some(op) => {
                waiting.extend(jumps(op));
                waiting.extend((falls_through(op) && !is_dead_end(op)).then_some(pc + 1));
            }
        }
    }
    false
}
