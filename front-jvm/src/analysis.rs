//! Judges all methods, callees before their callers.

use crate::cache::Cache;
use crate::inherit::{Inheritance, Outcome};
use crate::input::Classes;
use crate::judge::{Judge, Judgement};
use crate::protocol::Protocols;
use crate::report::{MethodReport, Options};
use crate::schedule::{Earlier, Schedule};
use crate::summary::{Standing, Summaries, Summary};
use crate::world::{MethodId, World};
use rayon::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Methods that call one another are judged again while what they know of each other gets worse.
const MOST_SWEEPS: usize = 12;

/// A report for each wanted method that uses a protocol, itself or through its callees.
/// It must run on a pool of the driver.
pub fn analyse(classes: &Classes, protocols: &Protocols, options: &Options) -> Vec<MethodReport> {
    let world = World::new(classes, protocols);
    let wanted = Vec::from_iter(
        world
            .methods()
            .filter(|it| (options.wanted)(&world.body(*it).member())),
    );
    let mut analysis = Analysis {
        world: &world,
        judge: Judge::new(&world, options),
        cache: Cache::open(&world, options),
        known: world.methods().map(|_| Known::default()).collect(),
    };
    analysis.settle(wanted.clone());
    analysis.cache.take().into_iter().for_each(Cache::save);
    let mut outcomes = analysis.outcomes();
    let inheritance = Inheritance::of(&world, &mut outcomes);
    let users = wanted.into_iter().filter(|it| inheritance.is_user(*it));
    let users = Vec::from_iter(users.map(|it| (it, outcomes[it.index()].judgement.take())));
    let report = |(method, judgement): (MethodId, Option<Box<Judgement>>)| {
        let with_nothing_to_check = || analysis.judge.judge(method, &|_| Summary::default(), false);
        let mut report = judgement
            .map_or_else(with_nothing_to_check, |it| *it)
            .report;
        inheritance.complete(&world, method, &mut report);
        report
    };
    users.into_par_iter().map(report).collect()
}

struct Analysis<'a> {
    world: &'a World<'a>,
    judge: Judge<'a>,
    cache: Option<Cache<'a>>,
    /// For each method.
    known: Vec<Known>,
}

#[derive(Default)]
struct Known {
    summary: Summary,
    changes: Changes,
    /// Of the methods that it consulted, when it was last judged.
    changes_seen: Option<Changes>,
    /// `None` if it has nothing to do with protocols.
    judgement: Option<Box<Judgement>>,
}

/// How often summaries have got worse.
#[derive(Clone, Copy, Default)]
struct Changes {
    all: usize,
    /// Those that left a summary of use to callers.
    usable: usize,
    /// Those that a caller cannot make up for by inheriting a condition.
    grave: usize,
}

/// What one method is to know of the others.
type View<'a, 'k> = &'a (dyn Fn(MethodId) -> &'k Known + Sync);

impl Analysis<'_> {
    fn settle(&mut self, mut roots: Vec<MethodId>) {
        let mut schedule = Schedule::new(self.world, &roots);
        let done = AtomicUsize::new(0);
        for _ in 0..MOST_SWEEPS {
            let total = schedule.methods.len();
            let results = schedule.sweep(self.world, &|method, earlier| {
                let known = self.judge_if_due(method, &earlier)?;
                if let Some(progress) = self.judge.options.progress {
                    progress((done.fetch_add(1, Relaxed) + 1).min(total), total);
                }
                Some(known)
            });
            if results.iter().all(Option::is_none) {
                return;
            }
            let known_roots = roots.len();
            for (method, known) in schedule.methods.iter().zip(results) {
                let Some(known) = known else { continue };
                // A receiver of a known class may select a method that the call graph lacks.
                let consulted = known.judgement.iter().flat_map(|it| &it.consulted);
                roots.extend(consulted.filter(|it| !schedule.contains(**it)));
                self.known[method.index()] = known;
            }
            if roots.len() > known_roots {
                schedule = Schedule::new(self.world, &roots);
            }
        }
    }

    fn changes_in(&self, method: MethodId, judgement: Option<&Judgement>, view: View) -> Changes {
        let callees = self
            .world
            .use_of(method)
            .callees
            .iter()
            .filter(|_| judgement.is_none());
        let mut sum = Changes::default();
        for callee in judgement.iter().flat_map(|it| &it.consulted).chain(callees) {
            let Changes { all, usable, grave } = view(*callee).changes;
            // That it has no verdict to rely on is no news to the method itself.
            let of_no_use = if *callee == method { all - usable } else { 0 };
            sum.all += all - of_no_use;
            sum.grave += grave - of_no_use.min(grave);
        }
        sum
    }

    fn is_due(&self, method: MethodId, view: View) -> bool {
        let known = &self.known[method.index()];
        let (judgement, Some(seen)) = (known.judgement.as_deref(), known.changes_seen) else {
            return true;
        };
        let now = self.changes_in(method, judgement, view);
        match judgement.is_some_and(Judgement::is_not_worth_refining) {
            true => now.grave != seen.grave,
            false => now.all != seen.all,
        }
    }

    fn judge_if_due(&self, method: MethodId, earlier: &Earlier<Option<Known>>) -> Option<Known> {
        let view = |it: MethodId| {
            let latest = earlier.get(it).and_then(Option::as_ref);
            latest.unwrap_or(&self.known[it.index()])
        };
        if !self.is_due(method, &view) {
            return None;
        }
        let judgement = self.judge(method, &|it| view(it).summary.clone());
        let before = &self.known[method.index()];
        let mut summary = before.summary.clone();
        let has_changed = judgement
            .as_ref()
            .is_some_and(|it| summary.absorb(&it.summary));
        let is_usable = summary.standing != Standing::Unusable;
        let is_grave = summary.gravity() != before.summary.gravity();
        Some(Known {
            summary,
            changes: Changes {
                all: before.changes.all + usize::from(has_changed),
                usable: before.changes.usable + usize::from(has_changed && is_usable),
                grave: before.changes.grave + usize::from(is_grave),
            },
            changes_seen: Some(self.changes_in(method, judgement.as_deref(), &view)),
            judgement,
        })
    }

    fn judge(&self, method: MethodId, summaries: Summaries) -> Option<Box<Judgement>> {
        let usage = self.world.use_of(method);
        let is_involved = usage
            .callees
            .iter()
            .any(|it| summaries(*it).involves_callers());
        let may_have_checks = usage.has_checks || usage.meets_resource || is_involved;
        let judge = || self.judge.judge(method, summaries, may_have_checks);
        let Some(cache) = self.cache.as_ref().filter(|_| may_have_checks) else {
            return (may_have_checks || !usage.protocols.is_empty()).then(|| judge().into());
        };
        let judgement = cache.get(method, summaries).unwrap_or_else(|| {
            let judgement = judge();
            if !self.judge.options.deadline.has_passed() {
                cache.put(method, summaries, &judgement);
            }
            judgement
        });
        Some(judgement.into())
    }

    fn outcomes(&mut self) -> Vec<Outcome> {
        let is_due = |it: MethodId| self.is_due(it, &|it| &self.known[it.index()]);
        let are_stale = Vec::from_iter(self.world.methods().map(is_due));
        let outcome = |(known, is_stale): (Known, bool)| {
            let mut outcome = Outcome {
                judgement: known.judgement,
                standing: known.summary.standing,
            };
            if is_stale {
                outcome.leave_unsettled();
            }
            outcome
        };
        self.known.drain(..).zip(are_stale).map(outcome).collect()
    }
}
