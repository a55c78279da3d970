//! From a method to its verdict.

mod balance;
mod class_invariants;
mod conclusion;
mod doubt;
mod effort;
mod example;
mod fault;
mod lemmas;
mod phrases;
mod prove;
mod sift;
mod trail;
mod weigh;

use crate::memo::Memo;
use crate::report::{MethodReport, Options, Verdict};
use crate::summary::{Standing, Summaries, Summary};
use crate::translate::{
    Detail, Notes, Obstacle, Purpose, Request, Translation, is_beyond_meeting, translate,
};
use crate::world::{MethodId, World};
use class_invariants::{ClassInvariant, Inferred};
use conclusion::{Accepted, Finding};
use prove::Prover;
use sift::Sifted;
use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

/// With more open checks than this, those inside callees are left to the callees' own conditions.
const MANY_CHECKS: usize = 30;
const COSTLY_INSTRUCTIONS: usize = 300;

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
    /// Of all its translations.
    pub instructions: usize,
}

impl Judgement {
    /// It took long, and no news of a callee's condition can make it `proved`.
    pub fn is_not_worth_refining(&self) -> bool {
        self.instructions > COSTLY_INSTRUCTIONS
            && (self.summary.has_condition() || self.report.verdict == Verdict::Undecided)
    }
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

/// The judging of one method.
struct Case<'j, 'a> {
    judge: &'j Judge<'a>,
    request: Request<'j>,
    invariants: Vec<Arc<ClassInvariant>>,
    /// Of the latest translation.
    notes: Notes,
    reading: Reading,
    weight: usize,
    instructions: usize,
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
            restored: &[],
            detail: Detail::Coarse,
            purpose: Purpose::Protocols,
            is_strict: self.options.strict,
            is_bound_to_lean: !self.options.strict
                && self
                    .world
                    .use_of(method)
                    .callees
                    .iter()
                    .any(|it| is_beyond_meeting(&summaries(*it))),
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
            instructions: 0,
        };
        let finding = match may_have_checks {
            true => case.decide(),
            false => {
                case.notes
                    .leans_on
                    .extend(&self.world.use_of(method).callees);
                self.weigh(&mut self.sift(Translation::empty(method)))
            }
        };
        case.conclude(finding.unwrap_or_else(|undecided| undecided))
    }
}

/// The method is conditional on a callee anyway, and too large for a fault in another callee to be believed.
fn stays_conditional(notes: &Notes) -> bool {
    notes.inherits_condition && notes.instructions > doubt::MANY_INSTRUCTIONS
}

/// An error is an `undecided` that another attempt may mend.
impl Case<'_, '_> {
    fn attempt(&mut self, detail: Detail, restored: &[String]) -> Result<Sifted, Obstacle> {
        let invariants = Vec::from_iter(self.invariants.iter().map(|it| &it.invariant));
        let mut translation = translate(Request {
            detail,
            invariants: &invariants,
            restored,
            ..self.request
        })?;
        self.reading
            .add(&translation.notes.followed, &translation.notes.consulted);
        self.instructions += translation.notes.instructions;
        balance::demand_restoring(&mut translation);
        Ok(self.judge.sift(translation))
    }

    fn weigh(&mut self, sifted: &mut Sifted) -> Result<Finding, Finding> {
        let finding = self.judge.weigh(sifted);
        self.notes = sifted.translation.notes.clone();
        finding
    }

    /// Where the search fails, it leaves the checks inside callees to the callees' conditions.
    fn weigh_or_lean(&mut self, sifted: &mut Sifted) -> Result<Finding, Finding> {
        let is_hopeless =
            stays_conditional(&sifted.translation.notes) || sifted.open.len() > MANY_CHECKS;
        if is_hopeless && !self.request.is_strict {
            sifted.lean_on_callees();
        }
        self.weigh(sifted)
            .or_else(|undecided| match sifted.lean_on_callees() {
                true => self.weigh(sifted),
                false => Err(undecided),
            })
    }

    fn decide(&mut self) -> Result<Finding, Finding> {
        let mut coarse = self.attempt(Detail::Coarse, &[])?;
        self.weight = coarse.translation.notes.instructions;
        self.notes = coarse.translation.notes.clone();
        // More detail would only reword the condition of such a method, unless it has a fault.
        let stays_conditional = self.request.is_bound_to_lean && stays_conditional(&self.notes);
        if stays_conditional
            && let Ok(accepted @ Finding::Accepted(_)) = self.weigh_or_lean(&mut coarse)
        {
            return Ok(accepted);
        }
        let calls = coarse.calls_worth_following();
        if calls.is_empty() {
            return self.weigh_under_invariants(&mut coarse, Detail::Coarse);
        } else if self.weight > effort::TOO_LARGE_TO_REFINE
            && !coarse.is_proved()
            && !self.request.is_strict
        {
            return match self.weigh_under_invariants(&mut coarse, Detail::Coarse)? {
                Finding::Fault(..) => Ok(Finding::Undecided(
                    "a path fails, but may be ruled out by a callee that is not followed".into(),
                )),
                other => Ok(other),
            };
        }
        let fine = self
            .attempt(Detail::FineAt(&calls), &[])
            .map_err(Finding::from);
        fine.and_then(|mut fine| self.weigh_under_invariants(&mut fine, Detail::FineAt(&calls)))
            .or_else(|undecided| {
                // A smaller model may still show a condition. Its faults may be for want of detail.
                let is_smaller =
                    5 * self.weight <= 4 * self.notes.instructions || !self.invariants.is_empty();
                if stays_conditional || (!is_smaller && !coarse.is_proved()) {
                    return Err(undecided);
                }
                self.invariants.clear();
                match self.weigh_or_lean(&mut coarse) {
                    Ok(accepted @ Finding::Accepted(_)) => Ok(accepted),
                    _ => Err(undecided),
                }
            })
    }

    /// For `push; recur; pop`. The induction holds only from every state on entry, so it takes no condition.
    fn prove_by_induction(&mut self, plain: &Sifted, detail: Detail) -> Option<Finding> {
        let standing = (self.request.summaries)(self.request.method).standing;
        let is_hopeful =
            plain.translation.notes.calls_itself && standing == Standing::Unconditional;
        let objects = Some(plain.objects_in_doubt()).filter(|it| is_hopeful && !it.is_empty())?;
        let mut sifted = self.attempt(detail, &objects).ok()?;
        let has_hope = sifted.translation.checks.len() > plain.translation.checks.len();
        match has_hope.then(|| self.weigh(&mut sifted))? {
            Ok(Finding::Accepted(it)) if it.standing() == Standing::Unconditional => {
                Some(Finding::Accepted(it))
            }
            _ => None,
        }
    }

    fn weigh_under_invariants(
        &mut self,
        plain: &mut Sifted,
        detail: Detail,
    ) -> Result<Finding, Finding> {
        if let Some(proved) = self.prove_by_induction(plain, detail) {
            return Ok(proved);
        }
        // A private method may run while its class's invariant is broken.
        if !plain.is_proved() && !self.judge.world.body(self.request.method).is_internal() {
            for owner in &plain.translation.notes.owners {
                let (invariant, reading) = self.judge.class_invariant(owner);
                self.invariants.extend(invariant);
                self.reading.add(&reading.followed, &reading.consulted);
            }
        }
        if !self.invariants.is_empty() {
            let mut under_invariants = self.attempt(detail, &[])?;
            match self.weigh_or_lean(&mut under_invariants)? {
                Finding::BrokenInvariant => self.invariants.clear(),
                decided => return Ok(decided),
            }
        }
        self.weigh_or_lean(plain)
    }
}
