//! Which contract a call meets in each leaf, worked out once for all calls.

use crate::ids::{MethodId, StateId};
use crate::program::{Method, ObjectType, Program, RECEIVER};
use pts_certs::hashing::Map;
use std::ops::Range;

/// Neighbouring leaves, each of which selects `method` or a declaration with the same contract.
pub struct Run {
    pub leaves: Range<usize>,
    pub method: MethodId,
}

/// By the first declaration of each name in a tree, its longest runs, ascending.
pub type Selections = Map<MethodId, Vec<Run>>;

pub fn selections(program: &Program) -> Selections {
    let methods = program.methods.entries();
    let firsts = methods.filter(|(_, it)| it.owner.is_some() && !it.declarations.is_empty());
    Map::from_iter(firsts.map(|(id, first)| (id, runs(program, first))))
}

fn runs(program: &Program, first: &Method) -> Vec<Run> {
    let (leaves_of, mut runs) = (|state: StateId| &program.states[state].leaves, Vec::new());
    for &method in &first.declarations {
        let declared = &program.methods[method];
        let own = declared.owner.map_or(&(0..0), leaves_of);
        // It has the gaps between the states in which it is hidden, and those ascend.
        let hidden = declared.hidden_in.iter().map(|&state| leaves_of(state));
        let starts = std::iter::once(own.start).chain(hidden.clone().map(|it| it.end));
        let gaps = starts.zip(hidden.map(|it| it.start).chain([own.end]));
        for leaves in gaps.map(|(start, end)| start..end) {
            runs.push(Run { leaves, method });
        }
    }
    runs.retain(|run| !run.leaves.is_empty());
    runs.sort_by_key(|run| run.leaves.start);
    runs.dedup_by(|next, kept| {
        let goes_on =
            kept.leaves.end == next.leaves.start && are_alike(program, kept.method, next.method);
        if goes_on {
            kept.leaves.end = next.leaves.end;
        }
        goes_on
    });
    runs
}

/// Whether every receiver that selects `method` is in the state of its pre-type.
pub fn takes_all_receivers(program: &Program, method: &Method) -> bool {
    let pre_type = method.parameters[RECEIVER].before.as_ref();
    let states = method.owner.zip(pre_type);
    states.is_some_and(|(owner, before)| program.is_within(owner, before.state))
}

fn are_alike(program: &Program, one: MethodId, other: MethodId) -> bool {
    let both = [&program.methods[one], &program.methods[other]];
    let takes_all = both.iter().all(|it| takes_all_receivers(program, it));
    takes_all && contract(both[0]) == contract(both[1])
}

/// All that a call reads of a declaration in a state, but the state of the receiver's pre-type.
fn contract(method: &Method) -> impl PartialEq {
    let receiver = &method.parameters[RECEIVER];
    let items = receiver.before.as_ref().map(|before| {
        let ObjectType {
            state: _,
            old,
            binds,
            definitions,
            given,
            constraints,
        } = before;
        (old, binds, definitions, given, constraints)
    });
    let others = &method.parameters.as_slice()[1..];
    let parameters = (receiver.passing, items, &receiver.outcomes, others);
    let before = (&method.pre_definitions, &method.requires);
    let after = (&method.result, &method.post_definitions, &method.ensures);
    (parameters, before, after)
}
