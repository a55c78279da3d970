//! The search: clause learning over the simplex, with splits for integers.

use super::atoms::Atoms;
use super::boolean::{Conflict, Lit, Reason, Sat};
use super::encode::{Encoding, Origin};
use super::integer::{Advice, Integers};
use super::linear::Num;
use super::log::{Entry, Log};
use crate::budget::{Budget, Exhausted};
use crate::model::Model;
use pts_certs::{Int, Node, Term, Terms};
use std::mem::take;

/// Lemmas of arithmetic up to this length are kept as clauses.
const SHORT_LEMMA: usize = 3;
const MOST_BLENDS: usize = 16;
const CONFLICTS_PER_RESTART: u64 = 64;
const FIRST_TURN: u64 = 10_000;
const FIRST_TURN_PER_VARIABLE: u64 = 200;

pub enum Outcome {
    Sat(Model),
    /// These assumptions cannot all hold.
    Unsat(Vec<Lit>),
}

#[derive(Clone, Debug)]
pub struct Engine {
    pub sat: Sat,
    pub atoms: Atoms,
    pub encoding: Encoding,
    /// The assumptions of the last search, which the first levels of the trail may still hold.
    assumed: Vec<Lit>,
    /// If wanted: for conflicts of arithmetic, the position and weight of each assumption in them.
    pub blends: Option<Vec<Blend>>,
}

pub type Blend = Vec<(usize, Int)>;

/// Two ways to decide take turns of equal work. Following the duties suits formulas with much
/// structure, and following the conflicts suits hard ones.
struct Schedule {
    follows_conflicts: bool,
    turn: u64,
    turn_ends_at: u64,
    restarts: u64,
    conflicts: u64,
}

impl Schedule {
    fn new(spent: u64, variables: usize) -> Schedule {
        let turn = FIRST_TURN + FIRST_TURN_PER_VARIABLE * variables as u64;
        Schedule {
            follows_conflicts: false,
            turn,
            turn_ends_at: spent.saturating_add(turn),
            restarts: 1,
            conflicts: 0,
        }
    }

    /// A way that finds facts is kept.
    fn after_fact(&mut self, spent: u64) {
        self.turn_ends_at = spent.saturating_add(self.turn);
    }

    /// Counts a conflict, and says whether to restart.
    fn after_conflict(&mut self, spent: u64) -> bool {
        if spent >= self.turn_ends_at {
            self.turn += if self.follows_conflicts {
                self.turn / 2
            } else {
                0
            };
            self.follows_conflicts = !self.follows_conflicts;
            self.turn_ends_at = spent.saturating_add(self.turn);
            return true;
        }
        self.conflicts += u64::from(self.follows_conflicts);
        let due = self.conflicts >= CONFLICTS_PER_RESTART << (self.restarts.trailing_zeros() / 2);
        if due {
            (self.restarts, self.conflicts) = (self.restarts + 1, 0);
        }
        due
    }
}

impl Engine {
    pub fn new(log: Log) -> Engine {
        let mut atoms = Atoms::default();
        atoms.simplex.explains_frozen = log.is_kept();
        Engine {
            sat: Sat::new(log),
            atoms,
            encoding: Encoding::default(),
            assumed: Vec::new(),
            blends: None,
        }
    }

    /// Adds a clause of at most two literals.
    pub fn add_clause(&mut self, clause: &mut [Lit], entry: impl FnOnce() -> Entry) {
        self.backtrack(0);
        let id = self.sat.log.add(entry);
        self.sat.add_clause(clause, id);
    }

    /// Asserts that `formula`, which stands at `position` of the input, is `wanted`.
    pub fn give(&mut self, terms: &Terms, position: usize, formula: Term, wanted: bool) {
        let lit = self.encode(terms, formula, wanted);
        self.add_clause(&mut [lit], || Entry::Given(position));
    }

    #[inline]
    pub fn backtrack(&mut self, level: usize) {
        if level < self.sat.level() {
            self.sat.backtrack(level);
            self.atoms.backtrack(&self.sat);
        }
    }

    fn decide(&mut self, lit: Lit) {
        self.sat.push_level();
        self.atoms.simplex.push_level();
        if self.sat.value(lit).is_none() {
            self.sat.assign(lit, Reason::Decision);
        }
    }

    /// After `Sat` the trail stays, and says which quantified formulas the model relies on.
    pub fn solve(
        &mut self,
        terms: &Terms,
        assumptions: &[Lit],
        budget: &mut Budget,
    ) -> Result<Outcome, Exhausted> {
        let common = self.assumed.iter().zip(assumptions);
        self.backtrack(common.take_while(|(old, new)| old == new).count());
        assumptions.clone_into(&mut self.assumed);
        self.sat.order.forget_candidates();
        let mut schedule = Schedule::new(budget.spent(), self.sat.weights.len());
        let mut integers = Integers::default();
        while self.sat.refutation.is_none() {
            budget.spend(1 + take(&mut self.sat.work) + take(&mut self.atoms.simplex.work))?;
            let mut conflict = self.propagate().err();
            let assumption = assumptions.get(self.sat.level()).copied();
            if conflict.is_none() && assumption.is_none() {
                conflict = self.check_bounds(budget)?;
            }
            if let Some(conflict) = conflict {
                self.resolve(conflict);
                if self.sat.level() == 0 {
                    schedule.after_fact(budget.spent());
                } else if schedule.after_conflict(budget.spent()) {
                    self.backtrack(assumptions.len());
                }
            } else if let Some(assumption) = assumption {
                if self.sat.value(assumption) == Some(false) {
                    let mut core = self.sat.decisions_against(assumption);
                    core.push(assumption);
                    return Ok(Outcome::Unsat(core));
                }
                self.decide(assumption);
            } else if let Some(lit) = self.next_decision(schedule.follows_conflicts) {
                self.decide(lit);
            } else {
                let unknowns = &self.encoding.unknowns;
                match integers.advise(&self.sat, &mut self.atoms, unknowns, budget)? {
                    Advice::Values(values) => return Ok(Outcome::Sat(self.model(terms, values))),
                    Advice::Split(mut split) => {
                        let (sum, limit) = (&mut split.sum, &split.limit);
                        let lit = self.atoms.at_most(&mut self.sat, sum, limit, false);
                        self.decide(lit.negated_if(split.upwards));
                    }
                }
            }
        }
        Ok(Outcome::Unsat(Vec::new()))
    }

    fn propagate(&mut self) -> Result<(), Conflict> {
        loop {
            self.sat.propagate()?;
            let assigned = self.sat.trail.len();
            self.atoms.assert_trail(&mut self.sat)?;
            if self.sat.trail.len() == assigned {
                return Ok(());
            }
        }
    }

    fn check_bounds(&mut self, budget: &mut Budget) -> Result<Option<Conflict>, Exhausted> {
        let Some(explanation) = self.atoms.simplex.check(budget)? else {
            return Ok(None);
        };
        if let Some(blends) = self.blends.as_mut().filter(|it| it.len() < MOST_BLENDS) {
            let assumed = explanation.iter().filter_map(|(var, weight)| {
                let reason = self.atoms.reason(*var, weight)?;
                let position = self.assumed.iter().position(|&it| it == reason)?;
                Some((position, weight.abs().to_int()))
            });
            let blend: Blend = assumed.collect();
            if !blend.is_empty() && !blends.contains(&blend) {
                blends.push(blend);
            }
        }
        let mut lemma = self.atoms.lemma(&mut self.sat, explanation);
        if lemma.literals.len() <= SHORT_LEMMA && self.sat.level() > 0 {
            self.sat.keep(&mut lemma);
        }
        Ok(Some(lemma))
    }

    fn resolve(&mut self, conflict: Conflict) {
        let levels = conflict.literals.iter().map(|&lit| self.sat.level_of(lit));
        self.backtrack(levels.max().unwrap_or(0));
        if self.sat.level() == 0 {
            self.sat.refutation = Some(conflict);
            return;
        }
        let lesson = self.sat.analyze(&conflict);
        self.backtrack(lesson.level);
        self.sat.learn(lesson);
    }

    fn next_decision(&mut self, follow_conflicts: bool) -> Option<Lit> {
        while follow_conflicts && let Some(var) = self.sat.order.pop() {
            let lit = Lit::positive(var);
            let is_split = self.atoms.atom(lit).is_some_and(|atom| !atom.is_input);
            if self.sat.value(lit).is_none() && !is_split {
                return Some(lit.negated_if(!self.atoms.is_convenient(&self.sat, lit)));
            }
        }
        self.sat
            .next_duty(|sat, lit| self.atoms.is_convenient(sat, lit))
    }

    /// `values` are those of the unknowns, in order.
    fn model(&mut self, terms: &Terms, values: Vec<Num>) -> Model {
        let mut model = Model::default();
        model
            .values
            .reserve(values.iter().filter(|value| !value.is_zero()).count());
        for ((_, origin), value) in self.encoding.unknowns.iter().zip(&values) {
            if let Origin::Term(term) = *origin
                && !value.is_zero()
                && matches!(terms.node(term), Node::Var(..))
            {
                model.values.insert(term, value.to_int());
            }
        }
        for &(variable, lit) in &self.encoding.boolean_variables {
            if self.sat.value(lit) == Some(true) {
                model.values.insert(variable, Int::ONE);
            }
        }
        self.sat.work += (values.len() + self.encoding.boolean_variables.len()) as u64;
        model
    }
}
