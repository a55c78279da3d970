//! Checking one method or tree: derive, prove, infer what is missing, and prove again.

use super::attest::{Attestation, Witnesses};
use super::cache::{self, Cache};
use super::contradiction::contradict;
use super::evidence::{Certificate, Evidence};
use super::explanation::{self, Invariants};
use super::inference::{self, Inferred};
use super::pass::{Attempt, GoalProof, Pass};
use super::warnings;
use super::{Settings, attest, cutoff, externs, unrolled};
use pts_certs::Term;
use pts_front::diagnostic::{Class, Diagnostic};
use pts_front::source::Span;
use pts_solvers::budget::Deadline;
use pts_solvers::discharge::Memory;
use pts_solvers::reach::Effort;
use pts_typing::{Context, Declaration, Derivation, Inputs, derive, doubtful_goals};
use std::time::{Duration, Instant};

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
    let deadline = &settings.deadline;
    let checked = context.unless_stopped(&|| deadline.is_overdue_by(cutoff::GRACE), |context| {
        let is_extern =
            matches!(declaration, Declaration::Method(it) if context.program[it].body.is_none());
        let hasty = context
            .hasty()
            .filter(|_| !is_extern && attempt == Attempt::Bounded);
        let hasty =
            hasty.map(|hasty| try_once(&hasty, declaration, Attempt::Hasty, settings, cache));
        let proved = hasty.filter(|checked| checked.certificate.is_some());
        proved.unwrap_or_else(|| try_once(context, declaration, attempt, settings, cache))
    });
    // A message about one goal would blame the clock.
    let finished = checked.filter(|it| !(it.is_undecided() && deadline.is_out_of_memory()));
    finished.unwrap_or_else(|| Checked {
        diagnostics: vec![cutoff::unfinished(context, declaration, deadline)],
        ..Checked::untouched(declaration)
    })
}

/// What is said of a declaration whatever becomes of its goals.
pub(super) fn vacuities(
    context: &Context,
    declaration: Declaration,
    derivation: &Derivation,
    settings: &Settings,
) -> Vec<Diagnostic> {
    let mut found = match settings.skips_warnings {
        true => Vec::new(),
        false => warnings::of(context, declaration, derivation, settings),
    };
    if let Declaration::Method(method) = declaration {
        found.extend(externs::impossible_outcome(context, method, settings));
    }
    found
}

fn try_once(
    context: &Context,
    declaration: Declaration,
    attempt: Attempt,
    settings: &Settings,
    cache: Option<&Cache>,
) -> Checked {
    let mut checker = Checker::new(context, declaration, attempt, settings);
    let derivation = derive(context, declaration, Inputs::default());
    checker.checked.goals = derivation.goals.len();
    checker.checked.diagnostics = vacuities(context, declaration, &derivation, settings);
    if checker.checked.diagnostics.iter().any(Diagnostic::is_error) {
        return checker.checked;
    }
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
    warnings::drop_consequences(&mut checker.checked.diagnostics);
    checker.checked
}

impl<'a> Checker<'a> {
    fn new(
        context: &'a Context,
        declaration: Declaration,
        attempt: Attempt,
        settings: &'a Settings,
    ) -> Self {
        let (deadline, checked) = (settings.prover_deadline(), Checked::untouched(declaration));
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
        let is_hasty = self.attempt == Attempt::Hasty;
        if !(pass.open.is_empty() || is_hasty && pass.has_failed()) {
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
        if is_hasty && pass.has_failed() {
            return None;
        }
        if !pass.faults.is_empty() {
            let doubtful = doubtful_goals(
                self.context,
                &derivation,
                &mut contradict(&self.settings.deadline),
            );
            let spurious = pass
                .faults
                .extract_if(.., |fault| doubtful.contains(&fault.goal));
            pass.doubtful.extend(spurious.map(|fault| fault.goal));
            if pass.faults.is_empty() && self.finds_fault_by_unrolling(&derivation) {
                return None;
            }
        }
        let attested = self.attest(&derivation, &mut pass);
        if !pass.has_failed() {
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
            &self.deadline,
        );
        let has_found = !errors.is_empty();
        self.checked.diagnostics.extend(errors);
        has_found
    }

    fn pass(&mut self, derivation: &mut Derivation, memory: Memory) -> Pass {
        let pass = Pass::over(derivation, memory, self.attempt, &self.deadline);
        self.checked.slowest_goal = self.checked.slowest_goal.max(pass.slowest_goal);
        pass
    }

    fn infer(&mut self, derivation: &mut Derivation, pass: &mut Pass) -> Inferred {
        let effort = match self.attempt {
            _ if !self.settings.infer => Effort::RefuteOnly,
            Attempt::Hasty | Attempt::Bounded => Effort::Brief,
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
            if let Some(GoalProof {
                proved,
                slice: Some(slice),
            }) = proof
            {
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
            || self.attempt != Attempt::Full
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
            if let Some(GoalProof { proved, .. }) = proof {
                self.context.stop_if_told();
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
