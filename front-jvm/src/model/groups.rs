//! The parts of a model that share no data.

use super::{Action, CheckId, Model};
use crate::expr::Var;
use std::collections::{BTreeMap, BTreeSet};

fn root(parents: &mut [usize], mut member: usize) -> usize {
    while parents[member] != member {
        parents[member] = parents[parents[member]];
        member = parents[member];
    }
    member
}

/// For each variable a number. Variables that meet in a step or a test have the same.
pub fn variable_groups(model: &Model) -> Vec<usize> {
    let mut parents = Vec::from_iter(0..model.variables.len());
    let mut unite = |first: &mut Option<Var>, other: Var| {
        let one = root(&mut parents, first.get_or_insert(other).index());
        let other = root(&mut parents, other.index());
        parents[one.max(other)] = one.min(other);
    };
    for action in model.actions() {
        let mut first = action.written();
        action.for_each_read(&mut |it| unite(&mut first, it));
    }
    for test in model.blocks.iter().filter_map(|it| it.end.test()) {
        let mut first = None;
        test.for_each_variable(&mut |it| unite(&mut first, it));
    }
    (0..parents.len())
        .map(|it| root(&mut parents, it))
        .collect()
}

/// The checks of each group of variables.
pub fn check_groups(model: &Model) -> Vec<BTreeSet<CheckId>> {
    let group = variable_groups(model);
    let mut checks: BTreeMap<Option<usize>, BTreeSet<CheckId>> = BTreeMap::new();
    for action in model.actions() {
        if let Action::Assert { check, .. } = action {
            let mut own = None;
            action.for_each_read(&mut |it| own = Some(group[it.index()]));
            checks.entry(own).or_default().insert(*check);
        }
    }
    checks.into_values().collect()
}
