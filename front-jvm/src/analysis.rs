//! Judges all methods, callees before their callers.

use crate::cache::Cache;
use crate::input::Classes;
use crate::judge::{Judge, Judgement};
use crate::protocol::Protocols;
use crate::report::{MethodReport, Options, Verdict, dotted};
use crate::schedule::{Earlier, Schedule};
use crate::summary::{Standing, Summaries, Summary};
use crate::world::{MethodId, World};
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
    let leanings = analysis.leanings();
    let is_stale = Vec::from_iter(
        wanted
            .iter()
            .map(|it| analysis.is_due(*it, &|it| &analysis.known[it.index()])),
    );
    (wanted.into_iter().zip(is_stale))
        .filter_map(|(method, is_stale)| analysis.report(method, is_stale, &leanings))
        .collect()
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

    /// For each method, a conditional one that it calls, however indirectly, and whose condition its model lacks.
    fn leanings(&self) -> Vec<Option<MethodId>> {
        let mut callers = vec![Vec::new(); self.known.len()];
        for method in self.world.methods() {
            match &self.known[method.index()].judgement {
                Some(judgement) => judgement
                    .leans_on
                    .iter()
                    .for_each(|it| callers[it.index()].push(method)),
                None => self
                    .world
                    .use_of(method)
                    .callees
                    .iter()
                    .for_each(|it| callers[it.index()].push(method)),
            }
        }
        let standing = |it: &MethodId| self.known[it.index()].summary.standing;
        let conditional = self.world.methods().filter(|it| {
            matches!(standing(it), Standing::Conditional | Standing::HasEffect)
                || self.known[it.index()].summary.may_unbalance
        });
        let mut waiting = std::collections::VecDeque::from_iter(conditional.map(|it| (it, it)));
        let mut leanings = vec![None; self.known.len()];
        while let Some((callee, cause)) = waiting.pop_front() {
            for caller in callers[callee.index()]
                .iter()
                .filter(|it| **it != cause && standing(it) != Standing::Unusable)
            {
                if leanings[caller.index()].is_none() {
                    leanings[caller.index()] = Some(cause);
                    waiting.push_back((*caller, cause));
                }
            }
        }
        leanings
    }

    fn report(
        &mut self,
        method: MethodId,
        is_stale: bool,
        leanings: &[Option<MethodId>],
    ) -> Option<MethodReport> {
        let Judgement {
            mut report,
            summary,
            ..
        } = *self.known[method.index()].judgement.take()?;
        // It was spared some work for a condition that its callee has since lost.
        let is_spared_in_vain = summary.needs_more
            && report.verdict == Verdict::Proved
            && leanings[method.index()].is_none();
        if (is_stale || is_spared_in_vain) && report.verdict != Verdict::Fault {
            (report.verdict, report.requires, report.effect, report.id) =
                (Verdict::Undecided, None, None, None);
            report.reason =
                Some("the verdicts of the methods that it calls in a cycle did not settle".into());
        } else if let Some(cause) = leanings[method.index()].filter(|_| report.id.is_some()) {
            let body = self.world.body(cause);
            let name = format!("{}.{}", dotted(&body.class.name), body.method.name);
            let inherited = match self.known[cause.index()].summary.may_unbalance {
                true => format!("{name} restores its balanced counters"),
                false => format!("the condition of {name}"),
            };
            report.requires = Some(
                report
                    .requires
                    .map_or(inherited.clone(), |own| format!("{own}; {inherited}")),
            );
            report.verdict = Verdict::Conditional;
        }
        (!report.protocols.is_empty()).then_some(report)
    }
}
