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
use crate::summary::{Standing, Summaries, Summary};
use crate::translate::{
    CheckKind, Detail, Notes, Obstacle, Purpose, Request, Translation, translate,
};
use crate::world::{MethodId, World};
use balance::Effect;
use class_invariants::{ClassInvariant, Inferred};
use prove::{Proof, Prover};
use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

/// In the units of [`pts_solvers::budget::Budget`]: for one question, and for a condition.
const WORK_FOR_A_GLANCE: u64 = 240_000;
const WORK_FOR_A_SEARCH: u64 = 3_000_000;
/// More seldom helps in a large slice, and would be most of a jar's time.
const WORK_FOR_A_LARGE_SLICE: u64 = 600_000;
/// An undecided method fails a strict run, so it is worth far more.
const WORK_FOR_A_STRICT_SEARCH: u64 = 24_000_000;
/// Beyond this, callees are first left to their own conditions.
const MANY_CHECKS: usize = 30;
/// In blocks. Beyond this a condition is first sought in a smaller slice.
const LARGE_SLICE: usize = 30;

pub struct Judge<'a> {
    pub world: &'a World<'a>,
    pub options: &'a Options<'a>,
    prover: Prover<'a>,
    invariants: Memo<crate::class::Name, Arc<OnceLock<Inferred>>>,
}

pub struct Judgement {
    pub report: MethodReport,
    pub summary: Summary,
    /// The methods whose code it was drawn from, and those whose summaries were read.
    pub followed: BTreeSet<MethodId>,
    pub consulted: BTreeSet<MethodId>,
    /// The callees whose checks its model leaves to their own verdicts.
    pub leans_on: BTreeSet<MethodId>,
}

/// The methods that some translations have looked at.
#[derive(Clone, Default)]
struct Reading {
    followed: BTreeSet<MethodId>,
    consulted: BTreeSet<MethodId>,
}

impl Reading {
    fn add(&mut self, followed: &BTreeSet<MethodId>, consulted: &BTreeSet<MethodId>) {
        self.followed.extend(followed);
        self.consulted.extend(consulted);
    }
}

enum Finding {
    /// The kernel accepted the model. Without a condition and an effect the method is proved.
    Accepted {
        proof: Proof,
        condition: Vec<String>,
        needs_entry: bool,
        needs_more: bool,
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

    invariants: Vec<Arc<ClassInvariant>>,
    /// Of the latest translation.
    notes: Notes,
    reading: Reading,
    weight: usize,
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

    fn request<'j>(&'j self, method: MethodId, summaries: Summaries<'j>) -> Request<'j> {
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
        summaries: Summaries,
        may_have_checks: bool,
    ) -> Judgement {
        let mut case = Case {
            judge: self,
            request: self.request(method, summaries),

            invariants: Vec::new(),
            notes: Notes::default(),
            reading: Reading::default(),
            weight: 0,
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
        self.notes = translation.notes.clone();
        self.reading
            .add(&self.notes.followed, &self.notes.consulted);
        Ok(translation)
    }

    fn searcher(&self, work: u64) -> Searcher {
        Searcher::new(&self.judge.options.deadline, work)
    }

    fn searcher_for(&self, slice: &Model) -> Searcher {
        self.searcher(match slice.blocks.len() > LARGE_SLICE {
            _ if self.request.is_strict => WORK_FOR_A_STRICT_SEARCH,
            true => WORK_FOR_A_LARGE_SLICE,
            false => WORK_FOR_A_SEARCH,
        })
    }

    fn decide(&mut self) -> Result<Finding, Finding> {
        let coarse = self.translate(Detail::Coarse)?;
        self.weight = coarse.notes.instructions;
        if let Some(proved) = self.prove_outright(&coarse) {
            return Ok(proved);
        }
        let checks = coarse
            .model
            .actions()
            .filter(|it| matches!(it, Action::Assert { .. }));
        let is_crowded = checks.count() > MANY_CHECKS
            && coarse.notes.has_conditional_callee
            && !self.request.is_strict;
        if is_crowded && let Ok(accepted) = self.weigh_with_less_detail(Detail::Bare) {
            return Ok(accepted);
        }
        self.weigh_in_detail(&coarse)
            .or_else(|undecided| match coarse.notes {
                Notes {
                    has_conditional_callee: true,
                    ..
                } if !is_crowded => self.weigh_with_less_detail(Detail::Bare),
                Notes {
                    has_conditional_callee: false,
                    is_coarse: true,
                    ..
                } => self.weigh_with_less_detail(Detail::Coarse),
                _ => Err(undecided),
            })
    }

    fn weigh_in_detail(&mut self, coarse: &Translation) -> Result<Finding, Finding> {
        self.notes = coarse.notes.clone();
        if !coarse.notes.is_coarse {
            return self.weigh_under_invariants(coarse);
        }
        let fine = self.translate(Detail::Fine)?;
        self.prove_outright(&fine)
            .map_or_else(|| self.weigh_under_invariants(&fine), Ok)
    }

    /// A smaller model may still show a condition. Its faults may be for want of detail.
    fn weigh_with_less_detail(&mut self, detail: Detail) -> Result<Finding, Finding> {
        self.invariants.clear();
        let translation = self.translate(detail)?;
        match self
            .prove_outright(&translation)
            .map_or_else(|| self.weigh(translation), Ok)?
        {
            Finding::Fault(..) => Err(GaveUp.into()),
            undecided @ Finding::Undecided(_) => Err(undecided),
            accepted => Ok(accepted),
        }
    }

    fn weigh_under_invariants(&mut self, plain: &Translation) -> Result<Finding, Finding> {
        // A private method may run while its class's invariant is broken.
        if !self.judge.world.body(self.request.method).is_internal() {
            for owner in &plain.notes.owners {
                let (invariant, reading) = self.judge.class_invariant(owner);
                self.invariants.extend(invariant);
                self.reading.add(&reading.followed, &reading.consulted);
            }
        }
        if !self.invariants.is_empty() {
            let under_invariants = self.translate(Detail::Fine)?;
            match self.weigh(under_invariants)? {
                Finding::BrokenInvariant => self.invariants.clear(),
                decided => return Ok(decided),
            }
            self.notes = plain.notes.clone();
        }
        self.weigh(plain.clone())
    }

    /// Most methods need no condition, and few of their tests.
    fn prove_outright(&mut self, translation: &Translation) -> Option<Finding> {
        let mut translation = Some(translation)
            .filter(|it| it.notes.gap.is_none())?
            .clone();
        let restored = vec![Effect::restored(); translation.balances.len()];
        balance::add_checks(&mut translation, &restored);
        let model = slice(&translation.model, Breadth::Narrow);
        if !(model.blocks.len() <= LARGE_SLICE && self.judge.prover.has_proved(&model))
            && !matches!(
                self.searcher(WORK_FOR_A_GLANCE).failing_run(&model),
                Ok(None)
            )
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
        let (world, is_strict) = (self.judge.world, self.request.is_strict);
        let searcher = self.searcher(WORK_FOR_A_SEARCH / 2);
        let effects = balance::infer(&translation, world.body(self.request.method), &searcher)?;
        balance::add_checks(&mut translation, &effects);
        let is_refusal = |check| matches!(translation.check(check).kind, CheckKind::Call(_));
        let mut wide = slice(&translation.model, Breadth::Wide);
        if wide.blocks.len() > LARGE_SLICE {
            let mut related = slice(&translation.model, Breadth::Related);
            if 3 * related.blocks.len() < 2 * wide.blocks.len() {
                if let Ok(None) = self.searcher(WORK_FOR_A_GLANCE).failing_run(&wide) {
                    return Ok(self.accept_under(&translation, &wide, &[], &effects));
                }
                let searcher = self.searcher_for(&related);
                if let Excuse::Condition(atoms) =
                    excuse(&mut related, is_strict, &is_refusal, &searcher)?
                {
                    return Ok(self.accept_under(&translation, &related, &atoms, &effects));
                }
            }
        }
        let searcher = self.searcher_for(&wide);
        match excuse(&mut wide, is_strict, &is_refusal, &searcher)? {
            Excuse::Condition(atoms) => {
                Ok(self.accept_under(&translation, &wide, &atoms, &effects))
            }
            Excuse::Fault(run, atoms) => {
                let run =
                    fault::with_small_values(&wide, &atoms, run, &self.judge.options.deadline);
                let failure =
                    fault::Failure::new(world, &translation, &wide, &run).ok_or(GaveUp)?;
                Ok(match failure.doubt() {
                    _ if failure.check.kind == CheckKind::Invariant => Finding::BrokenInvariant,
                    Some(doubt) => Finding::Undecided(doubt),
                    None => Finding::Fault(
                        failure.fault().into(),
                        self.judge
                            .prover
                            .keep(&translation, &wide.clone().without_empty_steps()),
                    ),
                })
            }
        }
    }

    fn accept_under(
        &self,
        translation: &Translation,
        model: &Model,
        atoms: &[Atom],
        effects: &[Effect],
    ) -> Finding {
        let condition = phrases::condition(self.judge.world, translation, model, atoms);
        let effect = phrases::effects(self.judge.world, translation, effects);
        let needs_entry = atoms.iter().any(|it| matches!(it, Atom::Entry(_)));
        let mut f = self.accept(
            translation,
            &under(model, atoms).without_empty_steps(),
            condition,
            needs_entry,
            effect,
        );
        if let Finding::Accepted { needs_more, .. } = &mut f { *needs_more = atoms.iter().any(|it| !matches!(it, Atom::Entry(_))); }
        f
    }

    fn accept(
        &self,
        translation: &Translation,
        model: &Model,
        mut condition: Vec<String>,
        needs_entry: bool,
        effect: Vec<String>,
    ) -> Finding {
        condition.extend(
            translation
                .notes
                .granted
                .iter()
                .filter(|_| !translation.balances.is_empty())
                .cloned(),
        );
        match self.judge.prover.prove(translation, model) {
            Ok(proof) => Finding::Accepted {
                proof,
                condition,
                needs_entry,
                needs_more: false,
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
                needs_more,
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
                    needs_more: needs_more || self.notes.inherits_condition,
                    weight: self.weight,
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
        let Reading {
            followed,
            mut consulted,
        } = self.reading;
        consulted.extend(&usage.callees);
        Judgement {
            report,
            summary,
            followed,
            consulted,
            leans_on: self.notes.leans_on,
        }
    }
}
