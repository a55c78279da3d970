//! Checking one method or tree: derive, prove, infer what is missing, and prove again.

use super::attest::{Attestation, Witnesses};
use super::cache::{self, Cache};
use super::evidence::{Certificate, Evidence};
use super::explanation::{self, Invariants};
use super::fault::Fault;
use super::inference::{self, Inferred};
use super::warnings::{self, contradict};
use super::{Settings, attest, unrolled};
use pts_certs::Term;
use pts_front::diagnostic::{Class, Diagnostic};
use pts_front::source::Span;
use pts_solvers::budget::{Budget, Deadline};
use pts_solvers::discharge::{Discharger, Fact, Memory, Outcome};
use pts_solvers::prove::Proved;
use pts_solvers::reach::Effort;
use pts_typing::{Context, Declaration, Derivation, Inputs, Origin, derive, doubtful_goals};
use std::time::{Duration, Instant};

/// The work that a bounded attempt spends on one goal.
const WORK_ON_A_GOAL: u64 = 20_000_000;
/// A declaration gets no more errors than this.
const MOST_FAULTS: usize = 50;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Attempt {
    Bounded,
    Full,
}

pub struct Checked {
    pub declaration: Declaration,
    pub diagnostics: Vec<Diagnostic>,
    pub(super) certificate: Option<Certificate>,
    pub(super) witnesses: Vec<Witnesses>,
    pub time: Duration,
    pub inference_time: Duration,
    pub goals: usize,
    /// The clause and the site of the goal that took longest.
    pub slowest_goal: Option<(Duration, Span, Span)>,
    pub cached: bool,
}

impl Checked {
    pub(super) fn untouched(declaration: Declaration) -> Self {
        let (diagnostics, time, inference_time) = Default::default();
        Checked {
            declaration,
            diagnostics,
            certificate: None,
            witnesses: Vec::new(),
            time,
            inference_time,
            goals: 0,
            slowest_goal: None,
            cached: false,
        }
    }

    pub(super) fn is_undecided(&self) -> bool {
        self.diagnostics
            .iter()
            .any(|diagnostic| diagnostic.class == Class::Unknown)
    }
}

/// What became of the goals of one derivation.
pub(super) struct Pass {
    discharger: Discharger,
    /// With the slice that the proof came from.
    proofs: Vec<Option<(Proved, Option<Vec<Term>>)>>,
    pub faults: Vec<Fault>,
    /// Goals that are not proved, and that a better invariant may yet prove.
    pub open: Vec<usize>,
    pub undecided: Vec<usize>,
    /// Goals that fail, but perhaps only for fields that the rules forget.
    pub doubtful: Vec<usize>,
    /// Some goal has a countermodel among its facts, so no solver's word for it counts.
    has_countermodel: bool,
}

struct Checker<'a> {
    context: &'a Context<'a>,
    attempt: Attempt,
    settings: &'a Settings,
    /// The prover's: attesting solvers need time too.
    deadline: Deadline,
    checked: Checked,
}

pub(super) fn check(
    context: &Context,
    declaration: Declaration,
    attempt: Attempt,
    settings: &Settings,
    cache: Option<&Cache>,
) -> Checked {
    let mut checker = Checker::new(context, declaration, attempt, settings);
    let derivation = derive(context, declaration, Inputs::default());
    checker.checked.goals = derivation.goals.len();
    checker.checked.diagnostics = warnings::of(context, declaration, &derivation, settings);
    let entry = cache.map(|cache| (cache, cache::key(&derivation, settings)));
    if let Some(evidence) = entry.and_then(|(cache, key)| cache.get(key))
        && let Some(certificate) = evidence.replay(context, declaration, &derivation)
    {
        return Checked {
            certificate: Some(certificate),
            cached: true,
            ..checker.checked
        };
    }
    if let Some((derivation, evidence)) = checker.prove(derivation) {
        if let Some((cache, key)) = entry.filter(|_| evidence.is_all_proved()) {
            cache.put(key, &evidence);
        }
        checker.checked.certificate = evidence.certificate(context, declaration, &derivation);
    }
    checker.checked
}

/// The goals of `derivation` that its facts alone do not prove.
pub(super) fn first_pass(
    context: &Context,
    declaration: Declaration,
    derivation: &mut Derivation,
    settings: &Settings,
) -> Pass {
    Checker::new(context, declaration, Attempt::Bounded, settings)
        .pass(derivation, Memory::default())
}

pub(super) fn discharger(derivation: &Derivation, memory: Memory) -> Discharger {
    let fact = |fact: &pts_typing::Fact| {
        let takes_lemmas = matches!(fact.origin, Origin::Goal(_) | Origin::Lemmas);
        Fact {
            parent: fact.parent.0,
            formula: fact.formula,
            takes_lemmas,
        }
    };
    Discharger::new(derivation.facts.list.iter().map(fact).collect(), memory)
}

impl<'a> Checker<'a> {
    fn new(
        context: &'a Context,
        declaration: Declaration,
        attempt: Attempt,
        settings: &'a Settings,
    ) -> Self {
        let shared = settings
            .deadline
            .remaining()
            .filter(|_| settings.allow_attested && settings.solvers.len() > 1);
        let deadline = shared.map_or(settings.deadline.clone(), |time| {
            settings.deadline.within(time / 2)
        });
        let checked = Checked::untouched(declaration);
        Checker {
            context,
            attempt,
            settings,
            deadline,
            checked,
        }
    }

    fn prove(&mut self, mut derivation: Derivation) -> Option<(Derivation, Evidence)> {
        let mut pass = self.pass(&mut derivation, Memory::default());
        let mut found = Invariants::default();
        if !pass.open.is_empty() {
            match self.infer(&mut derivation, &mut pass) {
                Inferred::Invariants(invariants) if pass.faults.is_empty() => {
                    found.hints = inference::hints(&derivation.terms, &invariants);
                    (derivation, pass) = self.second_pass(derivation, pass, &found.hints);
                    found.best = invariants;
                }
                Inferred::Invariants(_) => {}
                Inferred::Undecided { goals, invariants } => {
                    pass.undecided.extend(goals);
                    found.best = invariants;
                }
            }
        }
        if !pass.faults.is_empty() {
            let doubtful =
                doubtful_goals(self.context, &derivation, &mut contradict(self.settings));
            let spurious = pass
                .faults
                .extract_if(.., |fault| doubtful.contains(&fault.goal));
            pass.doubtful.extend(spurious.map(|fault| fault.goal));
            if pass.faults.is_empty() && self.finds_fault_by_unrolling(&derivation) {
                return None;
            }
        }
        let attested = self.attest(&derivation, &mut pass);
        if pass.faults.is_empty() && pass.undecided.is_empty() && pass.doubtful.is_empty() {
            let evidence = self.evidence(&derivation, pass, attested, &found.hints);
            return Some((derivation, evidence));
        }
        let (context, declaration, terms) =
            (self.context, self.checked.declaration, derivation.terms);
        let errors = explanation::errors(context, declaration, terms, &pass, &found, self.settings);
        self.checked.diagnostics.extend(errors);
        None
    }

    fn finds_fault_by_unrolling(&mut self, derivation: &Derivation) -> bool {
        let (context, declaration) = (self.context, self.checked.declaration);
        let errors = unrolled::search(
            context,
            declaration,
            derivation,
            self.attempt,
            self.settings,
        );
        let has_found = !errors.is_empty();
        self.checked.diagnostics.extend(errors);
        has_found
    }

    fn pass(&mut self, derivation: &mut Derivation, memory: Memory) -> Pass {
        let (proofs, faults, open, undecided, doubtful, has_countermodel) = Default::default();
        let mut pass = Pass {
            discharger: discharger(derivation, memory),
            proofs,
            faults,
            open,
            undecided,
            doubtful,
            has_countermodel,
        };
        let work = if self.attempt == Attempt::Bounded {
            WORK_ON_A_GOAL
        } else {
            u64::MAX
        };
        let mut start = Instant::now();
        for (number, goal) in derivation.goals.iter().enumerate() {
            let outcome = match self.deadline.has_passed() || pass.faults.len() >= MOST_FAULTS {
                true => Outcome::Unknown,
                false => pass.discharger.discharge(
                    &mut derivation.terms,
                    goal.at.0,
                    goal.formula,
                    &mut Budget::new(&self.deadline, work),
                ),
            };
            let time = std::mem::replace(&mut start, Instant::now()).elapsed();
            self.checked.slowest_goal =
                self.checked
                    .slowest_goal
                    .max(Some((time, goal.clause, goal.site)));
            pass.has_countermodel |= matches!(outcome, Outcome::Refuted(_));
            let mut proof = None;
            match outcome {
                Outcome::Proved(proved) => {
                    proof = Some((proved, pass.discharger.take_last_slice()))
                }
                _ if derivation.facts[goal.at].after_loop => pass.open.push(number),
                Outcome::Refuted(model) => pass.faults.push(Fault::direct(number, goal.at, model)),
                Outcome::Unknown => pass.undecided.push(number),
            }
            pass.proofs.push(proof);
        }
        pass
    }

    fn infer(&mut self, derivation: &mut Derivation, pass: &mut Pass) -> Inferred {
        let effort = match self.attempt {
            _ if !self.settings.infer => Effort::RefuteOnly,
            Attempt::Bounded => Effort::Brief,
            Attempt::Full => Effort::Full,
        };
        let start = Instant::now();
        let inferred = inference::infer(
            derivation,
            std::mem::take(&mut pass.open),
            effort,
            &self.deadline,
            &mut pass.faults,
        );
        self.checked.inference_time += start.elapsed();
        inferred
    }

    fn second_pass(
        &mut self,
        first: Derivation,
        pass: Pass,
        hints: &[Vec<Term>],
    ) -> (Derivation, Pass) {
        let mut memory = Memory::default();
        for (goal, proof) in first.goals.iter().zip(pass.proofs) {
            if let Some((proved, Some(slice))) = proof {
                memory.remember(goal.formula, slice, proved);
            }
        }
        let inputs = Inputs {
            terms: first.terms,
            hints,
        };
        let mut derivation = derive(self.context, self.checked.declaration, inputs);
        let mut pass = self.pass(&mut derivation, memory);
        pass.undecided.append(&mut pass.open);
        (derivation, pass)
    }

    fn attest(&self, derivation: &Derivation, pass: &mut Pass) -> Vec<Attestation> {
        if !self.settings.allow_attested
            || self.attempt == Attempt::Bounded
            || pass.has_countermodel
            || !pass.faults.is_empty()
        {
            return Vec::new();
        }
        let attested = attest::attest(derivation, &pass.undecided, self.settings);
        pass.undecided
            .retain(|goal| attested.iter().all(|it| it.goal != *goal));
        attested
    }

    fn evidence(
        &mut self,
        derivation: &Derivation,
        pass: Pass,
        attested: Vec<Attestation>,
        hints: &[Vec<Term>],
    ) -> Evidence {
        let mut evidence = Evidence::new(derivation, hints);
        for (goal, proof) in pass.proofs.into_iter().enumerate() {
            if let Some((proved, _)) = proof {
                evidence.prove_goal(&derivation.terms, goal, proved);
            }
        }
        for it in attested {
            evidence.record_goal(&derivation.terms, it.goal, it.record, &it.variables);
            self.checked.witnesses.push(it.witnesses);
        }
        for (node, lemma) in pass.discharger.into_lemmas() {
            evidence.add_lemma(&derivation.terms, node, lemma);
        }
        evidence
    }
}
