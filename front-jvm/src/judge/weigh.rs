//! The open checks of a model: a condition and an effect that excuse them, or a fault.

use super::balance::{self, Effect};
use super::prove::Proof;
use super::sift::Sifted;
use super::{Accepted, Finding, Judge, effort, example, fault, phrases};
use crate::model::{Breadth, CheckId, Model, slice, slice_for};
use crate::search::{Atom, Excuse, GaveUp, Run, Searcher, excuse, under};
use crate::translate::CheckKind;

struct Weighing<'j, 'a> {
    judge: &'j Judge<'a>,
    sifted: &'j Sifted,
    effects: Vec<Effect>,
}

impl Judge<'_> {
    pub(super) fn weigh(&self, sifted: &mut Sifted) -> Result<Finding, Finding> {
        if let Some(gap) = &sifted.translation.notes.gap {
            return Ok(Finding::Undecided(gap.clone()));
        } else if sifted.open.is_empty() && !sifted.proofs.is_empty() {
            return Ok(Finding::Accepted(Accepted::plain(
                &sifted.translation,
                sifted.proofs.clone(),
            )));
        }
        let effects = balance::settle(sifted, self.world, self.options)?;
        Weighing {
            judge: self,
            sifted,
            effects,
        }
        .finding()
    }
}

impl Weighing<'_, '_> {
    fn slice(&self, breadth: Breadth) -> Model {
        slice_for(&self.sifted.translation.model, breadth, &|it| {
            self.sifted.open.contains(&it)
        })
    }

    fn work_for(&self, slice: &Model) -> u64 {
        effort::for_a_search(slice, self.judge.options.strict)
    }

    fn finding(&self) -> Result<Finding, Finding> {
        let wide = self.slice(Breadth::Wide);
        if wide.blocks.len() > effort::LARGE_SLICE {
            let related = self.slice(Breadth::Related);
            if 3 * related.blocks.len() < 2 * wide.blocks.len() {
                let searcher =
                    Searcher::hopeful(&self.judge.options.deadline, effort::FOR_A_GLANCE);
                if let Ok(None) = searcher.failing_run(&wide)
                    && let Ok(accepted) = self.accept(&wide, &[], effort::FOR_A_LIKELY_PROOF)
                {
                    return Ok(accepted);
                }
                if let accepted @ Finding::Accepted(_) = self.search(related)? {
                    return Ok(accepted);
                }
            }
        }
        let size = wide.actions().count();
        match self.search(wide)? {
            fault @ Finding::Fault(..) => match self.slice(Breadth::Exact) {
                exact if exact.actions().count() > size => self.search(exact),
                _ => Ok(fault),
            },
            other => Ok(other),
        }
    }

    /// Short runs mostly tell the condition, and its proof shows that no long run fails.
    fn search(&self, mut model: Model) -> Result<Finding, Finding> {
        let (translation, options) = (&self.sifted.translation, self.judge.options);
        let is_refusal =
            |check: CheckId| matches!(translation.check(check).kind, CheckKind::Call(_));
        let mut searcher = Searcher::hopeful(&options.deadline, self.work_for(&model));
        crate::search::make_room_for_conditions(&mut model);
        let instructions = translation.notes.instructions;
        let work_for_proof = |atoms: &[Atom]| {
            effort::for_a_proof(&model, instructions, !atoms.is_empty(), options.strict)
        };
        loop {
            match excuse(&model, options.strict, &is_refusal, &searcher)? {
                Excuse::Fault(run, atoms) => return self.fault(&model, run, &atoms),
                Excuse::Condition(atoms) => {
                    match self.accept(&model, &atoms, work_for_proof(&atoms)) {
                        Ok(accepted) => return Ok(accepted),
                        Err(_) if searcher.give_up_hope() => {}
                        Err(reason) => return Err(Finding::Undecided(reason)),
                    }
                }
            }
        }
    }

    fn fault(&self, model: &Model, run: Run, atoms: &[Atom]) -> Result<Finding, Finding> {
        let (judge, translation) = (self.judge, &self.sifted.translation);
        let deadline = &judge.options.deadline;
        let run = example::without_exception(translation, model, atoms, run, deadline);
        let run = example::with_small_values(model, atoms, run, deadline);
        let failure = fault::Failure::new(judge.world, translation, model, &run).ok_or(GaveUp)?;
        Ok(match failure.doubt(judge.options.strict) {
            _ if failure.check.kind == CheckKind::Invariant => Finding::BrokenInvariant,
            // Such a check can still be left to its callee's condition.
            Some(doubt) if failure.check.covered_by.is_some() => {
                return Err(Finding::Undecided(doubt));
            }
            Some(doubt) => Finding::Undecided(doubt),
            None => {
                let kept = judge
                    .prover
                    .keep(translation, &model.clone().without_empty_steps());
                Finding::Fault(failure.fault().into(), kept)
            }
        })
    }

    /// Under its condition a model seldom needs the tests that made its runs real.
    fn prove(&self, model: &Model, work: u64) -> Result<Proof, String> {
        let (prover, translation) = (&self.judge.prover, &self.sifted.translation);
        let narrow = slice(model, Breadth::Narrow);
        let searcher = Searcher::hopeful(&self.judge.options.deadline, effort::FOR_A_GLANCE);
        if 4 * narrow.blocks.len() < 3 * model.blocks.len()
            && let Ok(None) = searcher.failing_run(&narrow)
            && let Ok(proof) = prover.prove(translation, &narrow, work / 2)
        {
            return Ok(proof);
        }
        prover.prove(translation, model, work)
    }

    /// The error is the reason for `undecided`.
    fn accept(&self, model: &Model, atoms: &[Atom], work: u64) -> Result<Finding, String> {
        let (world, translation) = (self.judge.world, &self.sifted.translation);
        let proof = self.prove(&under(model, atoms).without_empty_steps(), work)?;
        let proofs = [proof]
            .into_iter()
            .chain(self.sifted.proofs.iter().cloned());
        let mut accepted = Accepted::plain(translation, proofs.collect());
        accepted
            .condition
            .splice(0..0, phrases::condition(world, translation, model, atoms));
        accepted.effect = phrases::effects(world, translation, &self.effects);
        accepted.needs_entry = atoms.iter().any(|it| matches!(it, Atom::Entry(_)));
        accepted.needs_more |= atoms.iter().any(|it| !matches!(it, Atom::Entry(_)));
        Ok(Finding::Accepted(accepted))
    }
}
