//! Choosing the facts that are likely to matter to a goal.

use super::in_force::{InForce, collect_variables, guards};
use pts_certs::{Term, Terms};

/// How far a slice spreads from its seeds, through shared variables.
#[derive(Clone, Copy)]
pub(super) struct Reach {
    /// Of each variable's facts, so many of the oldest, which define it, and as many of the newest.
    per_variable: usize,
    hops: usize,
    /// So many of the latest facts, whatever their variables: they may show that the path is dead.
    latest: usize,
    disjunctions: usize,
    heaviest: u32,
    facts: usize,
}

impl Reach {
    pub const ADJACENT: Reach = Reach {
        per_variable: 2,
        hops: 1,
        latest: 0,
        disjunctions: 0,
        heaviest: 64,
        facts: 12,
    };
    pub const PLAIN: Reach = Reach {
        per_variable: 4,
        hops: 3,
        latest: 2,
        disjunctions: 0,
        heaviest: 256,
        facts: 40,
    };
    pub const NEAR: Reach = Reach {
        per_variable: 8,
        hops: 4,
        latest: 6,
        disjunctions: 4,
        heaviest: u32::MAX,
        facts: 80,
    };
    pub const FAR: Reach = Reach {
        per_variable: 32,
        hops: 16,
        latest: 24,
        disjunctions: 16,
        heaviest: u32::MAX,
        facts: 512,
    };
}

/// Some of the first `limit` facts, oldest first.
pub(super) fn slice(
    in_force: &InForce,
    terms: &Terms,
    seeds: &[Term],
    reach: Reach,
    limit: usize,
) -> Vec<Term> {
    let mut slicer = Slicer {
        in_force,
        terms,
        reach,
        chosen: Vec::new(),
        variables: Vec::new(),
    };
    seeds
        .iter()
        .for_each(|&seed| collect_variables(terms, seed, &mut slicer.variables));
    (limit.saturating_sub(reach.latest)..limit)
        .rev()
        .for_each(|position| slicer.choose(position));
    let mut visited = 0;
    for _ in 0..reach.hops {
        for next in std::mem::replace(&mut visited, slicer.variables.len())..slicer.variables.len()
        {
            let all = in_force.occurrences(slicer.variables[next]);
            let all = &all[..all.partition_point(|&position| position < limit)];
            let (oldest, newest) = (
                all.iter().take(reach.per_variable),
                all.iter().rev().take(reach.per_variable),
            );
            oldest
                .chain(newest)
                .for_each(|&position| slicer.choose(position));
        }
    }
    slicer
        .chosen
        .into_iter()
        .map(|position| in_force.formula(position))
        .collect()
}

/// The facts under the guards of `goal` or under those in force, with the plain facts around them.
/// Of an object that may be in many states, that is what holds in the state at hand.
pub(super) fn slice_under_guards(in_force: &InForce, terms: &Terms, goal: Term) -> Vec<Term> {
    const MOST_GUARDS: usize = 6;
    const FACTS_OF_A_GUARD: usize = 24;
    let mut active = guards(terms, goal);
    let holding = Vec::from_iter(in_force.guards_in_force().take(MOST_GUARDS));
    active.extend(&holding);
    let mut facts = Vec::new();
    for &guard in &active {
        let all = in_force.guarded_by(guard).iter();
        let ends = all
            .clone()
            .take(FACTS_OF_A_GUARD)
            .chain(all.rev().take(FACTS_OF_A_GUARD));
        facts.extend(ends.map(|&position| in_force.formula(position)));
    }
    if facts.is_empty() {
        return facts;
    }
    // The goal's own slice comes apart, since a guard's variable can occur in more facts than fit.
    for seeds in [vec![goal], facts.clone()] {
        facts.extend(slice(in_force, terms, &seeds, Reach::PLAIN, in_force.len()));
    }
    facts.extend(holding);
    facts.sort_unstable();
    facts.dedup();
    facts
}

struct Slicer<'a> {
    in_force: &'a InForce,
    terms: &'a Terms,
    /// Its `disjunctions` count down.
    reach: Reach,
    /// Ascending.
    chosen: Vec<usize>,
    variables: Vec<Term>,
}

impl Slicer<'_> {
    fn choose(&mut self, position: usize) {
        let Err(slot) = self.chosen.binary_search(&position) else {
            return;
        };
        let is_disjunction = self.in_force.is_disjunction(position);
        let too_heavy = self.terms.weight(self.in_force.formula(position)) > self.reach.heaviest;
        if too_heavy
            || self.chosen.len() >= self.reach.facts
            || is_disjunction && self.reach.disjunctions == 0
        {
            return;
        }
        self.reach.disjunctions -= usize::from(is_disjunction);
        self.chosen.insert(slot, position);
        for variable in self
            .in_force
            .variables(position)
            .iter()
            .take(self.reach.facts)
        {
            if self.variables.len() < 4 * self.reach.facts && !self.variables.contains(variable) {
                self.variables.push(*variable);
            }
        }
    }
}
