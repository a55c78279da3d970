//! The first look at a model: the checks that hold as they are, and those that are left open.

use super::prove::Proof;
use super::{Judge, effort};
use crate::class::Pc;
use crate::model::{
    Action, Breadth, CheckId, Model, Order, SiteId, check_groups, leading_to, slice, slice_for,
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

    /// The method's own instructions at which more detail may bear on the open checks.
    pub fn calls_worth_following(&self) -> BTreeSet<Pc> {
        let translation = &self.translation;
        let all = translation.passed_over.iter();
        if translation.passed_over.is_empty() || translation.notes.gap.is_some() {
            return all.map(|it| it.pc).collect();
        }
        let is_open = |it: CheckId| self.open.contains(&it);
        let own_pc = |site: SiteId| {
            translation
                .site(translation.calls_to(site).last().unwrap_or(site))
                .pc
        };
        let wide = slice_for(&translation.model, Breadth::Wide, &is_open);
        let steps = wide.blocks.iter().flat_map(|it| &it.steps);
        let draws = steps
            .filter(|it| matches!(it.action, Action::Draw(..)))
            .map(|it| it.site);
        let forks = wide
            .blocks
            .iter()
            .filter(|it| it.end.successors().len() > 1)
            .map(|it| it.site);
        let in_slice = BTreeSet::from_iter(draws.chain(forks).map(own_pc));
        let leads_to_check = leading_to(
            &translation.model,
            &Order::of_model(&translation.model),
            &is_open,
        );
        let matters = |call: &&PassedOver| {
            in_slice.contains(&call.pc) || (call.may_guard && leads_to_check[call.block.index()])
        };
        all.filter(matters).map(|it| it.pc).collect()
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
