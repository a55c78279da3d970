//! Judges all methods, callees before their callers.

use crate::input::Classes;
use crate::judge::{Judge, Judgement};
use crate::protocol::Protocols;
use crate::report::{MethodReport, Options, Verdict, dotted};
use crate::summary::{Standing, Summary};
use crate::world::{MethodId, World};
use rayon::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Methods that call one another are judged again while what they know of each other gets worse.
const MOST_SWEEPS: usize = 8;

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
        summaries: vec![Summary::default(); world.method_count()],
        judgements: world.methods().map(|_| None).collect(),
        judged_at: vec![0; world.method_count()],
        changed_at: vec![0; world.method_count()],
        clock: 0,
    };
    let levels = levels(&world, &wanted);
    let (done, total) = (AtomicUsize::new(0), levels.iter().map(Vec::len).sum());
    let tell = || {
        options
            .progress
            .iter()
            .for_each(|it| it((done.fetch_add(1, Relaxed) + 1).min(total), total))
    };
    for _ in 0..MOST_SWEEPS {
        levels
            .iter()
            .for_each(|level| analysis.judge_level(level, &tell));
    }
    let leanings = analysis.leanings();
    wanted
        .into_iter()
        .filter_map(|it| analysis.report(it, &leanings))
        .collect()
}

/// `roots` and all that they call, in groups. A method's callees are in earlier groups, unless they call it back.
fn levels(world: &World, roots: &[MethodId]) -> Vec<Vec<MethodId>> {
    let mut level: Vec<Option<usize>> = vec![None; world.method_count()];
    let mut is_seen = vec![false; world.method_count()];
    let mut levels: Vec<Vec<MethodId>> = Vec::new();
    let mut path: Vec<(Option<MethodId>, std::slice::Iter<MethodId>)> = vec![(None, roots.iter())];
    while let Some((method, rest)) = path.last_mut() {
        if let Some(next) = rest.next() {
            if !std::mem::replace(&mut is_seen[next.index()], true) {
                path.push((Some(*next), world.use_of(*next).callees.iter()));
            }
            continue;
        }
        if let Some(method) = *method {
            let below = world
                .use_of(method)
                .callees
                .iter()
                .filter_map(|it| level[it.index()]);
            let own = below.max().map_or(0, |it| it + 1);
            level[method.index()] = Some(own);
            levels.resize_with(levels.len().max(own + 1), Vec::new);
            levels[own].push(method);
        }
        path.pop();
    }
    levels
}

struct Analysis<'a> {
    world: &'a World<'a>,
    judge: Judge<'a>,
    summaries: Vec<Summary>,
    judgements: Vec<Option<Box<Judgement>>>,
    /// For each method, by `clock`: when it was last looked at, and when its summary last changed.
    judged_at: Vec<usize>,
    changed_at: Vec<usize>,
    clock: usize,
}

impl Analysis<'_> {
    fn is_due(&self, method: MethodId) -> bool {
        let judged_at = self.judged_at[method.index()];
        let consulted = self.judgements[method.index()]
            .iter()
            .flat_map(|it| &it.notes.consulted);
        let is_given_up = self.summaries[method.index()].standing == Standing::Unusable;
        let is_news = |it: &MethodId| {
            self.changed_at[it.index()] >= judged_at && !(is_given_up && *it == method)
        };
        judged_at == 0
            || consulted
                .chain(&self.world.use_of(method).callees)
                .any(is_news)
    }

    fn judge(&self, method: MethodId) -> Option<Box<Judgement>> {
        let usage = self.world.use_of(method);
        let is_involved = usage
            .callees
            .iter()
            .any(|it| self.summaries[it.index()].involves_callers());
        let may_have_checks = usage.has_checks || usage.meets_resource || is_involved;
        (may_have_checks || !usage.protocols.is_empty()).then(|| {
            self.judge
                .judge(method, &self.summaries, may_have_checks)
                .into()
        })
    }

    fn judge_level(&mut self, level: &[MethodId], tell: &(dyn Fn() + Sync)) {
        let due = Vec::from_iter(level.iter().copied().filter(|it| self.is_due(*it)));
        let judge = |method: &MethodId| {
            let judgement = self.judge(*method);
            tell();
            judgement
        };
        let judgements: Vec<_> = due.par_iter().with_max_len(1).map(judge).collect();
        self.clock += 1;
        for (method, judgement) in due.into_iter().zip(judgements) {
            self.judged_at[method.index()] = self.clock;
            if judgement
                .as_ref()
                .is_some_and(|it| self.summaries[method.index()].absorb(&it.summary))
            {
                self.changed_at[method.index()] = self.clock;
            }
            self.judgements[method.index()] = judgement;
        }
    }

    /// For each method, a conditional one that it calls, however indirectly, and whose condition its model lacks.
    fn leanings(&self) -> Vec<Option<MethodId>> {
        let mut callers = vec![Vec::new(); self.summaries.len()];
        for method in self.world.methods() {
            match &self.judgements[method.index()] {
                Some(judgement) => judgement
                    .notes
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
        let standing = |it: &MethodId| self.summaries[it.index()].standing;
        let conditional = self
            .world
            .methods()
            .filter(|it| matches!(standing(it), Standing::Conditional | Standing::HasEffect));
        let mut waiting = std::collections::VecDeque::from_iter(conditional.map(|it| (it, it)));
        let mut leanings = vec![None; self.summaries.len()];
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

    fn report(&mut self, method: MethodId, leanings: &[Option<MethodId>]) -> Option<MethodReport> {
        let is_stale = self.is_due(method);
        let mut report = self.judgements[method.index()].take()?.report;
        if is_stale && report.verdict != Verdict::Fault {
            (report.verdict, report.requires, report.effect, report.id) =
                (Verdict::Undecided, None, None, None);
            report.reason =
                Some("the verdicts of the methods that it calls in a cycle did not settle".into());
        } else if let Some(cause) = leanings[method.index()].filter(|_| report.id.is_some()) {
            let body = self.world.body(cause);
            let inherited = format!(
                "the condition of {}.{}",
                dotted(&body.class.name),
                body.method.name
            );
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
