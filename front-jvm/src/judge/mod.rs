//! From a method to its verdict.

mod balance;
mod class_invariants;
mod conclusion;
mod fault;
mod lemmas;
mod phrases;
mod prove;
mod sift;
mod trail;
mod weigh;

use crate::memo::Memo;
use crate::report::{MethodReport, Options};
use crate::search::GaveUp;
use crate::summary::{Summaries, Summary};
use crate::translate::{Detail, Notes, Obstacle, Purpose, Request, Translation, translate};
use crate::world::{MethodId, World};
use class_invariants::{ClassInvariant, Inferred};
use conclusion::{Accepted, Finding};
use prove::Prover;
use sift::Sifted;
use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

/// In the units of [`pts_solvers::budget::Budget`]: for one question that is likely to be easy.
const WORK_FOR_A_GLANCE: u64 = 240_000;
/// With more open checks than this, callees are first left to their own conditions.
const MANY_CHECKS: usize = 30;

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
            true => case.decide(),
            false => {
                case.notes.leans_on.extend(&self.world.use_of(method).callees);
                self.weigh(self.sift(Translation::empty(method)))
            }
        };
        case.conclude(finding.unwrap_or_else(|undecided| undecided))
    }
}

/// An error is an `undecided` that another attempt may mend.
impl Case<'_, '_> {
    fn attempt(&mut self, detail: Detail) -> Result<Sifted, Obstacle> {
        let invariants = Vec::from_iter(self.invariants.iter().map(|it| &it.invariant));
        let mut translation = translate(Request {
            detail,
            invariants: &invariants,
            ..self.request
        })?;
        self.reading.add(&translation.notes.followed, &translation.notes.consulted);
        balance::demand_restoring(&mut translation);
        Ok(self.judge.sift(translation))
    }

    fn weigh(&mut self, sifted: Sifted) -> Result<Finding, Finding> {
        self.notes = sifted.translation.notes.clone();
        self.judge.weigh(sifted)
    }

    fn decide(&mut self) -> Result<Finding, Finding> {
        let coarse = self.attempt(Detail::Coarse)?;
        let Notes { has_conditional_callee, is_coarse, instructions, .. } = coarse.translation.notes;
        self.weight = instructions;
        if coarse.is_proved() {
            return self.weigh(coarse);
        }
        let is_crowded = coarse.open.len() > MANY_CHECKS && has_conditional_callee && !self.request.is_strict;
        if is_crowded && let Ok(accepted) = self.weigh_with_less_detail(Detail::Bare) {
            return Ok(accepted);
        }
        self.weigh_in_detail(coarse).or_else(|undecided| match has_conditional_callee {
            true if !is_crowded => self.weigh_with_less_detail(Detail::Bare),
            false if is_coarse => self.weigh_with_less_detail(Detail::Coarse),
            _ => Err(undecided),
        })
    }

    fn weigh_in_detail(&mut self, coarse: Sifted) -> Result<Finding, Finding> {
        self.notes = coarse.translation.notes.clone();
        let plain = match self.notes.is_coarse {
            true => self.attempt(Detail::Fine)?,
            false => coarse,
        };
        // A private method may run while its class's invariant is broken.
        if !plain.is_proved() && !self.judge.world.body(self.request.method).is_internal() {
            for owner in &plain.translation.notes.owners {
                let (invariant, reading) = self.judge.class_invariant(owner);
                self.invariants.extend(invariant);
                self.reading.add(&reading.followed, &reading.consulted);
            }
        }
        if !self.invariants.is_empty() {
            let under_invariants = self.attempt(Detail::Fine)?;
            match self.weigh(under_invariants)? {
                Finding::BrokenInvariant => self.invariants.clear(),
                decided => return Ok(decided),
            }
        }
        self.weigh(plain)
    }

    /// A smaller model may still show a condition. Its faults may be for want of detail.
    fn weigh_with_less_detail(&mut self, detail: Detail) -> Result<Finding, Finding> {
        self.invariants.clear();
        let sifted = self.attempt(detail)?;
        match self.weigh(sifted)? {
            Finding::Fault(..) => Err(GaveUp.into()),
            undecided @ Finding::Undecided(_) => Err(undecided),
            accepted => Ok(accepted),
        }
    }
}
