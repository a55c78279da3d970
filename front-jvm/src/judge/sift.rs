//! The first look at a model: the checks that hold as they are, and those that are left open.

use super::prove::Proof;
use super::{Judge, WORK_FOR_A_GLANCE};
use crate::model::{Action, Breadth, CheckId, Model, check_groups, slice, slice_for};
use crate::search::Searcher;
use crate::translate::Translation;
use std::collections::BTreeSet;

/// In blocks. A larger slice is seldom one that another method has too.
const COMMON_SLICE: usize = 30;

pub struct Sifted {
    pub translation: Translation,
    /// Of all checks but the open ones. Each takes the other checks for granted, since some check fails first.
    pub proofs: Vec<Proof>,
    pub open: BTreeSet<CheckId>,
}

impl Sifted {
    pub fn is_proved(&self) -> bool {
        self.open.is_empty() && self.translation.notes.gap.is_none()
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
                    let may_hold = groups.len() > 1 && failing.is_none_or(|it| !group.contains(&it));
                    let own = may_hold.then(|| slice_for(&narrow, Breadth::Narrow, &|it| group.contains(&it)));
                    match own.and_then(|it| self.prove_outright(&translation, &it).ok()) {
                        Some(proof) => proofs.push(proof),
                        None => open.extend(group),
                    }
                }
            }
        }
        Sifted { translation, proofs, open }
    }

    /// The error is a check that fails, if one is known.
    fn prove_outright(&self, translation: &Translation, model: &Model) -> Result<Proof, Option<CheckId>> {
        if !(model.blocks.len() <= COMMON_SLICE && self.prover.has_proved(model, WORK_FOR_A_GLANCE)) {
            let searcher = Searcher::hopeful(&self.options.deadline, WORK_FOR_A_GLANCE);
            if let Some(run) = searcher.failing_run(model).or(Err(None))? {
                return Err(match run.failure().map(|it| &model.step(it).action) {
                    Some(Action::Assert { check, .. }) => Some(*check),
                    _ => None,
                });
            }
        }
        self.prover.prove(translation, model, WORK_FOR_A_GLANCE).or(Err(None))
    }
}
