//! The search for a condition that excuses every failing run: angelic verification.

use super::atoms::{Atom, is_stronger, merge_remainders, under};
use super::causes::candidates;
use super::coverage::Coverage;
use super::literals::Reason;
use super::run::Run;
use super::{GaveUp, Searcher};
use crate::model::{CheckId, Model};

const MOST_ATOMS: usize = 64;
/// A check that fails again after this many atoms was found for it is not excused by more.
const MOST_ATOMS_FOR_ONE_CHECK: usize = 8;
const MOST_CANDIDATES: usize = 5;

pub enum Excuse {
    /// No run fails under these atoms, which may be none.
    Condition(Vec<Atom>),
    /// No condition was found for this run, which meets these atoms.
    Fault(Run, Vec<Atom>),
}

/// The model must have [room for conditions](super::make_room_for_conditions). Under `is_strict` a condition
/// speaks of the entry alone. `ends_run` tells the checks that no run gets past.
pub fn excuse(
    model: &Model,
    is_strict: bool,
    ends_run: &dyn Fn(CheckId) -> bool,
    searcher: &Searcher,
) -> Result<Excuse, GaveUp> {
    let Some(first) = searcher.failing_run(model)? else {
        return Ok(Excuse::Condition(Vec::new()));
    };
    let mut search = Search {
        model,
        is_strict,
        searcher,
        coverage: Coverage::new(model, ends_run, searcher),
        atoms: Vec::new(),
        runs: Vec::new(),
        dead_end: None,
        is_hopeless: false,
    };
    let found = match search.greedily(first.clone()) {
        Ok(true) => Ok(true),
        _ => {
            (search.atoms, search.runs) = (Vec::new(), Vec::new());
            search.carefully(first)
        }
    };
    match (found, search.dead_end.take()) {
        (Ok(true), _) => {
            merge_remainders(&mut search.atoms);
            Ok(Excuse::Condition(search.atoms))
        }
        (_, Some((run, atoms))) => Ok(Excuse::Fault(run, atoms)),
        (_, None) => Err(GaveUp),
    }
}

struct Search<'a> {
    model: &'a Model,
    is_strict: bool,
    searcher: &'a Searcher,
    coverage: Coverage<'a>,
    atoms: Vec<Atom>,
    /// For each atom, the run that it rules out.
    runs: Vec<Run>,
    dead_end: Option<(Run, Vec<Atom>)>,
    /// Each atom for the dead end kills a branch by itself, so other choices before it cannot help.
    is_hopeless: bool,
}

impl Search<'_> {
    fn failing_run(&self, atoms: &[Atom]) -> Result<Option<Run>, GaveUp> {
        self.searcher.failing_run(&under(self.model, atoms))
    }

    fn candidates(&self, run: &Run) -> Vec<(Reason, Atom)> {
        let attempts = self
            .runs
            .iter()
            .filter(|it| it.failure() == run.failure())
            .count();
        let mut distinct: Vec<(Reason, Atom)> = Vec::new();
        if attempts < MOST_ATOMS_FOR_ONE_CHECK && self.atoms.len() < MOST_ATOMS {
            for (reason, atom) in candidates(&under(self.model, &self.atoms), run) {
                let is_allowed = !self.is_strict || matches!(atom, Atom::Entry(_));
                if is_allowed
                    && !self.atoms.contains(&atom)
                    && distinct.iter().all(|it| it.1 != atom)
                {
                    distinct.push((reason, atom));
                }
            }
        }
        distinct.truncate(MOST_CANDIDATES);
        distinct
    }

    /// Demands what each failing check needs, and looks at the branches only at the end.
    fn greedily(&mut self, first: Run) -> Result<bool, GaveUp> {
        let mut failing = Some(first);
        while let Some(run) = failing {
            let Some((_, atom)) = self
                .candidates(&run)
                .into_iter()
                .next()
                .filter(|it| it.0 <= Reason::Failure)
            else {
                return Ok(false);
            };
            self.atoms.push(atom);
            self.runs.push(run);
            failing = self.failing_run(&self.atoms)?;
        }
        self.drop_needless_atoms();
        self.coverage.is_kept_by(&self.atoms)
    }

    fn carefully(&mut self, run: Run) -> Result<bool, GaveUp> {
        let mut tried = Vec::new();
        let mut is_any_harmless = false;
        // A short run may ask for too much, where a longer one shows how a loop's rounds count.
        let (mut similar, mut shorter) = (Some(run.clone()), self.atoms.clone());
        for _ in 0..3 {
            let Some(example) = similar.take() else { break };
            let candidates = self.candidates(&example);
            for (_, atom) in &candidates {
                if !tried.contains(atom) && !self.is_hopeless {
                    tried.push(atom.clone());
                    match self.try_atom(atom.clone(), &run)? {
                        Some(true) => return Ok(true),
                        Some(false) => is_any_harmless = true,
                        None => {}
                    }
                }
            }
            if !is_any_harmless && run.legs.len() > 1 {
                shorter.extend(candidates.into_iter().next().map(|it| it.1));
                similar = self
                    .failing_run(&shorter)?
                    .filter(|it| it.failure() == run.failure());
            }
        }
        if self.dead_end.is_none() {
            let is_shorter =
                |it: &Run| it.failure() == run.failure() && it.legs.len() < run.legs.len();
            let first = self.runs.iter().position(is_shorter);
            self.dead_end = Some(first.map_or_else(
                || (run, self.atoms.clone()),
                |it| (self.runs[it].clone(), self.atoms[..it].to_vec()),
            ));
            self.is_hopeless = true;
            for atom in tried.into_iter().filter(|_| !self.atoms.is_empty()) {
                self.is_hopeless &= !self.coverage.is_kept_by(&[atom])?;
            }
        }
        Ok(false)
    }

    /// `None` if the atom kills a branch; otherwise whether it is part of an excuse.
    fn try_atom(&mut self, atom: Atom, run: &Run) -> Result<Option<bool>, GaveUp> {
        self.atoms.push(atom);
        self.runs.push(run.clone());
        let mut outcome = None;
        if self.coverage.is_kept_by(&self.atoms)? {
            outcome = Some(match self.failing_run(&self.atoms)? {
                Some(next) => self.carefully(next)?,
                None => {
                    self.drop_needless_atoms();
                    true
                }
            });
        }
        if outcome != Some(true) {
            self.atoms.pop();
            self.runs.pop();
        }
        Ok(outcome)
    }

    /// The last atom is needed, since a run failed without it.
    fn drop_needless_atoms(&mut self) {
        let mut place = 0;
        while place + 1 < self.atoms.len() {
            let atom = self.atoms.remove(place);
            let is_needless = self.atoms.iter().any(|it| is_stronger(it, &atom))
                || matches!(self.failing_run(&self.atoms), Ok(None));
            if !is_needless {
                self.atoms.insert(place, atom);
                place += 1;
            }
        }
    }
}
