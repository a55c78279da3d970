//! A finding as a report for people and a summary for callers.

use super::prove::Proof;
use super::{Case, Judgement, phrases};
use crate::report::{Fault, KeptModel, MethodReport, Verdict};
use crate::search::GaveUp;
use crate::summary::{Standing, Summary};
use crate::translate::{Obstacle, Translation};
use crate::world::FieldSet;

pub enum Finding {
    Accepted(Accepted),
    Fault(Box<Fault>, Option<KeptModel>),
    Undecided(String),
    /// The model relied on a class invariant where it could not show that it holds.
    BrokenInvariant,
}

/// The kernel accepted the models. Without a condition and an effect the method is proved.
pub struct Accepted {
    /// The first is the one with the condition.
    pub proofs: Vec<Proof>,
    pub condition: Vec<String>,
    pub effect: Vec<String>,
    pub needs_entry: bool,
    pub needs_more: bool,
}

impl Accepted {
    /// With no condition but what the translation took for granted.
    pub fn plain(translation: &Translation, proofs: Vec<Proof>) -> Accepted {
        let granted = translation.notes.granted.iter();
        Accepted {
            proofs,
            condition: granted
                .filter(|_| !translation.balances.is_empty())
                .cloned()
                .collect(),
            effect: Vec::new(),
            needs_entry: false,
            needs_more: translation.notes.inherits_condition,
        }
    }

    pub fn standing(&self) -> Standing {
        match (self.condition.is_empty(), self.effect.is_empty()) {
            (true, true) => Standing::Unconditional,
            (_, true) => Standing::Conditional,
            (_, false) => Standing::HasEffect,
        }
    }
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

impl Case<'_, '_> {
    fn blank_report(&self) -> MethodReport {
        let (world, method) = (self.judge.world, self.request.method);
        let body = world.body(method);
        let protocols = self.notes.protocols.iter();
        MethodReport {
            place: phrases::place(body, 0),
            descriptor: body.method.descriptor.to_string(),
            verdict: Verdict::Undecided,
            protocols: protocols
                .map(|it| world.protocols.get(*it).name.clone())
                .collect(),
            requires: None,
            effect: None,
            reason: None,
            assumptions: phrases::assumptions(&self.notes),
            id: None,
            faults: Vec::new(),
            is_for_each_only: world.use_of(method).only_iterates
                && self.notes.shared_protocols.is_empty(),
            is_direct: !world.use_of(method).protocols.is_empty(),
            is_suppressed: world.is_suppressed(method),
            models: Vec::new(),
        }
    }

    fn accept(&self, accepted: Accepted, report: &mut MethodReport) -> Summary {
        let standing = accepted.standing();
        let mut relies_on = self.notes.relies_on;
        accepted
            .proofs
            .iter()
            .for_each(|it| relies_on.add(&it.relies_on));
        let joined = |parts: &[String]| (!parts.is_empty()).then(|| parts.join("; "));
        (report.requires, report.effect) = (joined(&accepted.condition), joined(&accepted.effect));
        report.id = accepted.proofs.first().map(|it| it.id.clone());
        report
            .models
            .extend(accepted.proofs.into_iter().filter_map(|it| it.kept));
        report
            .models
            .extend(self.invariants.iter().flat_map(|it| it.models.clone()));
        report.verdict = match standing {
            Standing::Unconditional => Verdict::Proved,
            _ => Verdict::Conditional,
        };
        // No caller can break a proof that needs nothing, and speaks of none of its objects.
        let concerns_callers = standing != Standing::Unconditional
            || relies_on != FieldSet::default()
            || self.notes.leaves_open;
        // Through a field it can break even a proof about the method's own objects.
        let protocols = if self.notes.assigns_one_of_two {
            &self.notes.protocols
        } else {
            &self.notes.shared_protocols
        };
        let shared_protocols = protocols.iter().filter(|_| concerns_callers);
        Summary {
            standing,
            shared_protocols: shared_protocols.copied().collect(),
            needs_entry: accepted.needs_entry,
            returns_resource: self.notes.returns_resource,
            uses_invariant: !self.invariants.is_empty(),
            needs_more: accepted.needs_more,
            relies_on,
            tells_objects_apart: self.notes.tells_objects_apart && relies_on != FieldSet::default(),
            leaves_open: self.notes.leaves_open,
            is_undecided: false,
            weight: self.weight,
        }
    }

    pub(super) fn conclude(mut self, finding: Finding) -> Judgement {
        let usage = self.judge.world.use_of(self.request.method);
        self.notes.protocols.extend(&usage.protocols);
        self.reading.consulted.extend(&usage.callees);
        let mut report = self.blank_report();
        let mut summary = Summary {
            standing: Standing::Unusable,
            is_undecided: !matches!(finding, Finding::Fault(..)) && !report.protocols.is_empty(),
            ..Summary::default()
        };
        match finding {
            Finding::Accepted(accepted) => summary = self.accept(accepted, &mut report),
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
            followed: self.reading.followed,
            consulted: self.reading.consulted,
            leans_on: self.notes.leans_on,
            instructions: self.instructions,
        }
    }
}
