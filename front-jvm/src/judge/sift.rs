//! The first look at a model: the checks that hold as they are, and those that are left open.

use super::prove::Proof;
use super::{Judge, effort};
use crate::class::Pc;
use crate::expr::Var;
use crate::model::{
    Action, Breadth, CheckId, Meaning, Model, Order, check_groups, leading_to, slice, slice_for,
};
use crate::search::Searcher;
use crate::translate::{PassedOver, Translation};
use std::collections::BTreeSet;

/// In blocks. A larger slice is seldom one that another method has too.
const COMMON_SLICE: usize = 30;

pub struct Sifted {
    pub translation: Translation,
    /// Of all checks but the open ones. Each takes the other checks for granted, since some check fails first.
    pub proofs: Vec<Proof>,
    pub open: BTreeSet<CheckId>,
    is_leaning: bool,
}

impl Sifted {
    pub fn is_proved(&self) -> bool {
        self.open.is_empty() && self.translation.notes.gap.is_none()
    }

    /// The words of the objects whose counters the open checks speak of.
    pub fn objects_in_doubt(&self) -> Vec<String> {
        let shown = self
            .open
            .iter()
            .flat_map(|it| &self.translation.check(*it).shown);
        let object = |variable: &Var| match &self.translation.model.variable(*variable).meaning {
            Meaning::Counter { object, .. } => Some(object.to_string()),
            _ => None,
        };
        shown.filter_map(object).collect()
    }

    pub fn reopen_all(&mut self) {
        self.proofs.clear();
        self.open
            .extend((0..self.translation.checks.len() as u32).map(CheckId));
        if self.is_leaning {
            self.lean_on_callees();
        }
    }

    /// Closes the open checks that hold under a callee's condition. Tells whether there were any.
    pub fn lean_on_callees(&mut self) -> bool {
        let Translation { checks, notes, .. } = &mut self.translation;
        let callee = |check: &CheckId| checks[check.0 as usize].covered_by;
        let callees = Vec::from_iter(self.open.iter().filter_map(callee));
        self.open.retain(|it| callee(it).is_none());
        self.is_leaning = true;
        notes.leans_on.extend(&callees);
        notes.inherits_condition |= !callees.is_empty();
        !callees.is_empty()
    }

    /// The method's own instructions at which more detail may close an open check, or show that
    /// two objects which a proof tells apart are one.
    pub fn calls_worth_following(&self) -> BTreeSet<Pc> {
        let Translation {
            model,
            passed_over,
            notes,
            ..
        } = &self.translation;
        let may_link = |call: &&PassedOver| {
            call.may_link && notes.tells_objects_apart && !notes.inherits_condition
        };
        let mut calls = BTreeSet::from_iter(passed_over.iter().filter(may_link).map(|it| it.pc));
        if notes.gap.is_some() {
            calls.extend(passed_over.iter().map(|it| it.pc));
        } else if !self.open.is_empty() {
            let leads_to_check = leading_to(model, &Order::of_model(model), &|it| {
                self.open.contains(&it)
            });
            let matters = |call: &&PassedOver| leads_to_check[call.block.index()];
            calls.extend(passed_over.iter().filter(matters).map(|it| it.pc));
        }
        calls
    }
}

impl Judge<'_> {
    pub(super) fn sift(&self, translation: Translation) -> Sifted {
        let narrow = slice(&translation.model, Breadth::Narrow);
        let (mut proofs, mut open) = (Vec::new(), BTreeSet::new());
        match self.prove_outright(&translation, &narrow) {
            Ok(proof) => proofs.push(proof),
            Err(failing) => {
                let groups = check_groups(&narrow);
                for group in &groups {
                    let may_hold =
                        groups.len() > 1 && failing.is_none_or(|it| !group.contains(&it));
                    let own = may_hold
                        .then(|| slice_for(&narrow, Breadth::Narrow, &|it| group.contains(&it)));
                    match own.and_then(|it| self.prove_outright(&translation, &it).ok()) {
                        Some(proof) => proofs.push(proof),
                        None => open.extend(group),
                    }
                }
            }
        }
        Sifted {
            translation,
            proofs,
            open,
            is_leaning: false,
        }
    }

    /// The error is a check that fails, if one is known.
    fn prove_outright(
        &self,
        translation: &Translation,
        model: &Model,
    ) -> Result<Proof, Option<CheckId>> {
        if !(model.blocks.len() <= COMMON_SLICE
            && self.prover.has_proved(model, effort::FOR_A_GLANCE))
        {
            let searcher = Searcher::hopeful(&self.options.deadline, effort::FOR_A_GLANCE);
            if let Some(run) = searcher.failing_run(model).or(Err(None))? {
                return Err(match run.failure().map(|it| &model.step(it).action) {
                    Some(Action::Assert { check, .. }) => Some(*check),
                    _ => None,
                });
            }
        }
        self.prover
            .prove(translation, model, effort::FOR_A_GLANCE)
            .or(Err(None))
    }
}
