//! What a report takes over from the methods that its method calls, once all are judged.

use crate::judge::Judgement;
use crate::report::{MethodReport, Verdict, dotted};
use crate::summary::Standing;
use crate::world::{MethodId, World};
use std::collections::{BTreeSet, VecDeque};

/// The last word on one method.
pub struct Outcome {
    /// `None` if it has nothing to check and calls no contract.
    pub judgement: Option<Box<Judgement>>,
    /// As its callers knew it, which may be worse than its last judgement.
    pub standing: Standing,
}

impl Outcome {
    fn report(&self) -> Option<&MethodReport> {
        self.judgement.as_ref().map(|it| &it.report)
    }

    fn has_verdict(&self, verdict: Verdict) -> bool {
        self.report().is_some_and(|it| it.verdict == verdict)
    }

    pub fn leave_unsettled(&mut self) {
        if let Some(Judgement { report, .. }) = self.judgement.as_deref_mut()
            && report.verdict != Verdict::Fault
        {
            (report.verdict, report.requires, report.effect, report.id) =
                (Verdict::Undecided, None, None, None);
            report.reason =
                Some("the verdicts of the methods that it calls in a cycle did not settle".into());
        }
    }
}

/// For each method, some of its callers. A method with a fault has none, since to them it is unknown code.
struct Callers(Vec<Vec<MethodId>>);

impl Callers {
    fn by(
        world: &World,
        outcomes: &[Outcome],
        callees: impl Fn(&Judgement) -> &BTreeSet<MethodId>,
    ) -> Callers {
        let mut callers = vec![Vec::new(); outcomes.len()];
        for method in world.methods() {
            let mut add = |callee: &MethodId| {
                if !outcomes[callee.index()].has_verdict(Verdict::Fault) {
                    callers[callee.index()].push(method);
                }
            };
            match &outcomes[method.index()].judgement {
                Some(judgement) => callees(judgement).iter().for_each(&mut add),
                None => world.use_of(method).callees.iter().for_each(&mut add),
            }
        }
        Callers(callers)
    }

    /// For each method, the nearest of `sources` that it calls, however indirectly, other than itself.
    fn reach(&self, sources: impl Iterator<Item = MethodId>) -> Vec<Option<MethodId>> {
        let mut waiting = VecDeque::from_iter(sources.map(|it| (it, it)));
        let mut reached = vec![None; self.0.len()];
        while let Some((callee, source)) = waiting.pop_front() {
            for caller in self.0[callee.index()].iter().filter(|it| **it != source) {
                if reached[caller.index()].is_none() {
                    reached[caller.index()] = Some(source);
                    waiting.push_back((*caller, source));
                }
            }
        }
        reached
    }
}

pub struct Inheritance {
    /// Each protocol's name, and for each method whether it uses that, itself or through its callees.
    protocols: Vec<(String, Vec<bool>)>,
    /// For each method, whether any such use is more than a for-each loop.
    does_more_than_iterate: Vec<bool>,
    /// For each method, a condition of a callee that its model lacks.
    causes: Vec<Option<(MethodId, Verdict)>>,
}

impl Inheritance {
    pub fn of(world: &World, outcomes: &mut [Outcome]) -> Inheritance {
        let callers = Callers::by(world, outcomes, |it| &it.consulted);
        let having = |is_so: &dyn Fn(&MethodReport) -> bool| {
            let is_own = |it: &MethodId| outcomes[it.index()].report().is_some_and(is_so);
            let reached = callers.reach(world.methods().filter(is_own));
            Vec::from_iter((world.methods()).map(|it| is_own(&it) || reached[it.index()].is_some()))
        };
        let names = world
            .protocols
            .ids()
            .map(|it| &world.protocols.get(it).name);
        let protocols = names.map(|name| (name.clone(), having(&|it| it.protocols.contains(name))));
        let mut inheritance = Inheritance {
            protocols: protocols.collect(),
            does_more_than_iterate: having(&|it| !it.protocols.is_empty() && !it.is_for_each_only),
            causes: Vec::new(),
        };
        let leaners = Callers::by(world, outcomes, |it| &it.leans_on);
        inheritance.find_causes(world, outcomes, &leaners);
        for (outcome, cause) in outcomes.iter_mut().zip(&inheritance.causes) {
            // It was spared some work for a condition that its callee has since lost.
            let is_spared = (outcome.judgement.as_ref()).is_some_and(|it| it.summary.needs_more);
            if is_spared && outcome.has_verdict(Verdict::Proved) && cause.is_none() {
                outcome.leave_unsettled();
            }
        }
        inheritance.find_causes(world, outcomes, &leaners);
        inheritance
    }

    fn find_causes(&mut self, world: &World, outcomes: &[Outcome], leaners: &Callers) {
        let as_cause = |method: MethodId| {
            let outcome = &outcomes[method.index()];
            match (outcome.report()?.verdict, outcome.standing) {
                (Verdict::Undecided, _) => self.is_user(method).then_some(Verdict::Undecided),
                (Verdict::Conditional, _) | (_, Standing::Conditional | Standing::HasEffect) => {
                    Some(Verdict::Conditional)
                }
                _ => None,
            }
        };
        let reached = leaners.reach(world.methods().filter(|it| as_cause(*it).is_some()));
        let with_verdict = |cause: Option<MethodId>| cause.zip(as_cause(cause?));
        self.causes = reached.into_iter().map(with_verdict).collect();
    }

    /// It uses a protocol, itself or through its callees.
    pub fn is_user(&self, method: MethodId) -> bool {
        self.protocols.iter().any(|it| it.1[method.index()])
    }

    pub fn complete(&self, world: &World, method: MethodId, report: &mut MethodReport) {
        for (name, users) in &self.protocols {
            if users[method.index()] && !report.protocols.contains(name) {
                report.protocols.push(name.clone());
            }
        }
        report.is_for_each_only = !self.does_more_than_iterate[method.index()];
        if let Some((cause, verdict)) = self.causes[method.index()].filter(|_| report.id.is_some())
        {
            let body = world.body(cause);
            let name = format!("{}.{}", dotted(&body.class.name), body.method.name);
            let inherited = match verdict {
                Verdict::Undecided => format!("that {name} keeps its protocols"),
                _ => format!("the condition of {name}"),
            };
            let parts = report.requires.take().into_iter().chain([inherited]);
            report.requires = Some(Vec::from_iter(parts).join("; "));
            report.verdict = Verdict::Conditional;
        }
    }
}
