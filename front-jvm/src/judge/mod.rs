//! From a method to its verdict.

mod balance;
mod class_invariants;
mod fault;
mod lemmas;
mod phrases;
mod prove;
mod trail;

use crate::memo::Memo;
use crate::model::{Action, Breadth, Model, slice};
use crate::report::{Fault, KeptModel, MethodReport, Options, Verdict};
use crate::search::{Atom, Excuse, GaveUp, Searcher, excuse, under};
use crate::summary::{Standing, Summary};
use crate::translate::{
    CheckKind, Detail, Notes, Obstacle, Purpose, Request, Translation, translate,
};
use crate::world::{MethodId, World};
use balance::Effect;
use class_invariants::ClassInvariant;
use prove::{Proof, Prover};
use std::sync::Arc;

/// Of the search for one method's verdict.
const MOST_QUESTIONS: usize = 300;

pub struct Judge<'a> {
    pub world: &'a World<'a>,
    pub options: &'a Options<'a>,
    prover: Prover<'a>,
    invariants: Memo<crate::class::Name, Option<Arc<ClassInvariant>>>,
}

pub struct Judgement {
    pub report: MethodReport,
    pub summary: Summary,
    pub notes: Notes,
}

enum Finding {
    /// The kernel accepted the model. Without a condition and an effect the method is proved.
    Accepted {
        proof: Proof,
        condition: Vec<String>,
        needs_entry: bool,
        effect: Vec<String>,
    },
    Fault(Box<Fault>, Option<KeptModel>),
    Undecided(String),
    /// The model relied on a class invariant where it could not show that it holds.
    BrokenInvariant,
}

impl From<GaveUp> for Finding {
    fn from(_: GaveUp) -> Self {
        Finding::Undecided("the search ran out of work".into())
    }
}

impl From<Obstacle> for Finding {
    fn from(obstacle: Obstacle) -> Self {
        Finding::Undecided(obstacle.0.into())
    }
}

/// The judging of one method.
struct Case<'j, 'a> {
    judge: &'j Judge<'a>,
    request: Request<'j>,
    searcher: Searcher,
    invariants: Vec<Arc<ClassInvariant>>,
    /// Of the latest translation.
    notes: Notes,
}

impl<'a> Judge<'a> {
    pub fn new(world: &'a World<'a>, options: &'a Options<'a>) -> Self {
        Judge {
            world,
            options,
            prover: Prover::new(world, options),
            invariants: Memo::default(),
        }
    }

    fn request<'j>(&'j self, method: MethodId, summaries: &'j [Summary]) -> Request<'j> {
        Request {
            world: self.world,
            method,
            summaries,
            invariants: &[],
            touching: &[],
            detail: Detail::Coarse,
            purpose: Purpose::Protocols,
            is_strict: self.options.strict,
        }
    }

    /// `may_have_checks` is false if neither the method nor a callee has anything to check.
    pub fn judge(
        &self,
        method: MethodId,
        summaries: &[Summary],
        may_have_checks: bool,
    ) -> Judgement {
        let mut case = Case {
            judge: self,
            request: self.request(method, summaries),
            searcher: Searcher::new(&self.options.deadline, MOST_QUESTIONS),
            invariants: Vec::new(),
            notes: Notes::default(),
        };
        let finding = match may_have_checks {
            true => case.decide().unwrap_or_else(|finding| finding),
            false => {
                case.notes
                    .leans_on
                    .extend(&self.world.use_of(method).callees);
                let nothing = Translation::empty(method);
                case.accept(&nothing, &nothing.model, Vec::new(), false, Vec::new())
            }
        };
        case.conclude(finding)
    }
}

impl Case<'_, '_> {
    fn translate(&mut self, detail: Detail) -> Result<Translation, Obstacle> {
        let invariants = Vec::from_iter(self.invariants.iter().map(|it| &it.invariant));
        let translation = translate(Request {
            detail,
            invariants: &invariants,
            ..self.request
        })?;
        let consulted = std::mem::replace(&mut self.notes, translation.notes.clone()).consulted;
        self.notes.consulted.extend(consulted);
        Ok(translation)
    }

    fn decide(&mut self) -> Result<Finding, Finding> {
        let mut translation = self.translate(Detail::Coarse)?;
        if let Some(proved) = self.prove_outright(&translation) {
            return Ok(proved);
        }
        if translation.notes.is_coarse {
            translation = self.translate(Detail::Fine)?;
            if let Some(proved) = self.prove_outright(&translation) {
                return Ok(proved);
            }
        }
        // A private method may run while its class's invariant is broken.
        if !self.judge.world.body(self.request.method).is_internal() {
            self.invariants = translation
                .notes
                .owners
                .iter()
                .filter_map(|it| self.judge.class_invariant(it))
                .collect();
        }
        if !self.invariants.is_empty() {
            let under_invariants = self.translate(Detail::Fine)?;
            match self.weigh(under_invariants) {
                Ok(Finding::BrokenInvariant) | Err(_) => self.invariants.clear(),
                decided => return decided,
            }
            self.notes = Notes {
                consulted: std::mem::take(&mut self.notes.consulted),
                ..translation.notes.clone()
            };
        }
        self.weigh(translation)
    }

    /// Most methods need no condition, and few of their tests.
    fn prove_outright(&mut self, translation: &Translation) -> Option<Finding> {
        let mut translation = Some(translation)
            .filter(|it| it.notes.gap.is_none())?
            .clone();
        let restored = vec![Effect::restored(); translation.balances.len()];
        balance::add_checks(&mut translation, &restored);
        let model = slice(&translation.model, Breadth::Narrow);
        if !self.judge.prover.has_proved(&model)
            && !matches!(self.searcher.failing_run(&model), Ok(None))
        {
            return None;
        }
        let finding = self.accept(&translation, &model, Vec::new(), false, Vec::new());
        matches!(finding, Finding::Accepted { .. }).then_some(finding)
    }

    fn weigh(&mut self, mut translation: Translation) -> Result<Finding, Finding> {
        if let Some(gap) = &translation.notes.gap {
            return Ok(Finding::Undecided(gap.clone()));
        }
        let world = self.judge.world;
        let effects = balance::infer(
            &translation,
            world.body(self.request.method),
            &self.searcher,
        )?;
        balance::add_checks(&mut translation, &effects);
        let mut model = slice(&translation.model, Breadth::Wide);
        match excuse(&mut model, self.request.is_strict, &self.searcher)? {
            Excuse::Condition(atoms) => {
                let condition = phrases::condition(world, &translation, &model, &atoms);
                let effect = phrases::effects(world, &translation, &effects);
                let needs_entry = atoms.iter().any(|it| matches!(it, Atom::Entry(_)));
                let mut model = under(&model, &atoms);
                for block in &mut model.blocks {
                    block.steps.retain(|it| !matches!(&it.action, Action::Assume(formula, _) if formula.conjuncts().is_empty()));
                }
                Ok(self.accept(&translation, &model, condition, needs_entry, effect))
            }
            Excuse::Fault(run, atoms) => {
                let run =
                    fault::with_small_values(&model, &atoms, run, &self.judge.options.deadline);
                let failure =
                    fault::Failure::new(world, &translation, &model, &run).ok_or(GaveUp)?;
                Ok(match failure.doubt() {
                    _ if failure.check.kind == CheckKind::Invariant => Finding::BrokenInvariant,
                    Some(doubt) => Finding::Undecided(doubt),
                    None => {
                        let unconditioned = slice(&translation.model, Breadth::Wide);
                        Finding::Fault(
                            failure.fault().into(),
                            self.judge.prover.keep(&translation, &unconditioned),
                        )
                    }
                })
            }
        }
    }

    fn accept(
        &self,
        translation: &Translation,
        model: &Model,
        condition: Vec<String>,
        needs_entry: bool,
        effect: Vec<String>,
    ) -> Finding {
        match self.judge.prover.prove(translation, model) {
            Ok(proof) => Finding::Accepted {
                proof,
                condition,
                needs_entry,
                effect,
            },
            Err(reason) => Finding::Undecided(reason),
        }
    }

    fn conclude(mut self, finding: Finding) -> Judgement {
        let (world, method) = (self.judge.world, self.request.method);
        let (body, usage) = (world.body(method), world.use_of(method));
        self.notes.protocols.extend(&usage.protocols);
        let mut report = MethodReport {
            place: phrases::place(body, 0),
            descriptor: body.method.descriptor.to_string(),
            verdict: Verdict::Undecided,
            protocols: self
                .notes
                .protocols
                .iter()
                .map(|it| world.protocols.get(*it).name.clone())
                .collect(),
            requires: None,
            effect: None,
            reason: None,
            assumptions: phrases::assumptions(&self.notes),
            id: None,
            faults: Vec::new(),
            is_for_each_only: usage.only_iterates && self.notes.shared_protocols.is_empty(),
            is_suppressed: body.method.is_suppressed,
            models: Vec::new(),
        };
        let mut summary = Summary {
            standing: Standing::Unusable,
            ..Summary::default()
        };
        match finding {
            Finding::Accepted {
                proof,
                condition,
                needs_entry,
                effect,
            } => {
                let joined = |parts: Vec<String>| (!parts.is_empty()).then(|| parts.join("; "));
                (report.requires, report.effect, report.id) =
                    (joined(condition), joined(effect), Some(proof.id));
                report.models.extend(
                    proof
                        .kept
                        .into_iter()
                        .chain(self.invariants.iter().flat_map(|it| it.models.clone())),
                );
                let standing = match (&report.requires, &report.effect) {
                    (None, None) => Standing::Unconditional,
                    (_, None) => Standing::Conditional,
                    (_, Some(_)) => Standing::HasEffect,
                };
                report.verdict = if standing == Standing::Unconditional {
                    Verdict::Proved
                } else {
                    Verdict::Conditional
                };
                summary = Summary {
                    standing,
                    shared_protocols: self.notes.shared_protocols.iter().copied().collect(),
                    needs_entry,
                    returns_resource: self.notes.returns_resource,
                    uses_invariant: !self.invariants.is_empty(),
                };
            }
            Finding::Fault(fault, model) => {
                (report.verdict, report.faults) = (Verdict::Fault, vec![*fault]);
                report.models.extend(model);
            }
            Finding::Undecided(reason) => report.reason = Some(reason),
            Finding::BrokenInvariant => {
                report.reason = Some("its class's invariant could not be shown".into())
            }
        }
        Judgement {
            report,
            summary,
            notes: self.notes,
        }
    }
}
