//! Proving the goals of one declaration, each from as few of its facts as will do.
//!
//! A goal is tried on ever larger slices of the facts in force. It is refuted only by a model of
//! all of them.

mod chains;
mod in_force;
mod preconditions;
mod slicing;

use crate::budget::{Budget, Exhausted};
use crate::guess::finds_model;
use crate::model::Model;
use crate::prove::{Proved, Verdict, prove, satisfy};
use chains::Bound;
use in_force::InForce;
use pts_certs::{Term, Terms};
use rustc_hash::FxHashMap;
use slicing::{Reach, slice, slice_under_guards};

/// A node in a tree of facts, which stands for the formulas from the root down to it.
#[derive(Clone, Copy, Debug)]
pub struct Fact {
    /// An earlier node. The root, node 0, has itself.
    pub parent: u32,
    pub formula: Term,
    /// Lemmas may be placed here. That is so wherever there is a goal.
    pub takes_lemmas: bool,
}

pub enum Outcome {
    Proved(Proved),
    Refuted(Model),
    Unknown,
}

/// Proofs to use again on another tree of facts over the same store: by goal, with their slices.
#[derive(Default)]
pub struct Memory(FxHashMap<Term, (Vec<Term>, Proved)>);

pub struct Discharger {
    in_force: InForce,
    lemmas: Vec<(u32, Proved)>,
    /// By linear form, the lemma that bounds it from below.
    bounds: FxHashMap<Term, Bound>,
    memory: Memory,
    /// The slice of the last proof, unless it has lemmas.
    last_slice: Option<Vec<Term>>,
}

/// With no more facts and disjunctions than these, slicing any further costs more than it saves.
const FEW_FACTS: usize = 64;
const FEW_DISJUNCTIONS: usize = 6;
/// With more than these, most are about states that the object at hand is not in.
const MANY_DISJUNCTIONS: usize = 24;
/// A slice that takes more work than this is given up for the next.
const WORK_ON_A_SLICE: u64 = 2_000_000;

impl Discharger {
    pub fn new(facts: Vec<Fact>, memory: Memory) -> Self {
        let (lemmas, bounds) = Default::default();
        Discharger {
            in_force: InForce::new(facts),
            lemmas,
            bounds,
            memory,
            last_slice: None,
        }
    }

    /// Goals are best given in the order of their nodes.
    pub fn discharge(
        &mut self,
        terms: &mut Terms,
        at: u32,
        goal: Term,
        budget: &mut Budget,
    ) -> Outcome {
        self.in_force.move_to(terms, at);
        self.last_slice = None;
        if let Some((slice, proved)) = self.memory.0.remove(&goal)
            && slice.iter().all(|&fact| self.in_force.contains(fact))
        {
            return Outcome::Proved(proved);
        }
        match self.search(terms, goal, budget) {
            Ok(Verdict::Proved(proved)) => Outcome::Proved(proved),
            Ok(Verdict::Refuted(model)) => Outcome::Refuted(model),
            Err(Exhausted) => Outcome::Unknown,
        }
    }

    /// The facts that the last proof was drawn from, for [`Memory::remember`].
    pub fn take_last_slice(&mut self) -> Option<Vec<Term>> {
        self.last_slice.take()
    }

    /// Each lemma with its node, in an order in which each uses only those before it.
    pub fn into_lemmas(self) -> Vec<(u32, Proved)> {
        self.lemmas
    }

    /// Whether `formula` contradicts nearby facts that do not contradict each other.
    pub fn rules_out(
        &mut self,
        terms: &Terms,
        at: u32,
        formula: Term,
        budget: &mut Budget,
    ) -> bool {
        self.in_force.move_to(terms, at);
        let nearby = slice(
            &self.in_force,
            terms,
            &[formula],
            Reach::NEAR,
            self.in_force.len(),
        );
        let with_formula = [&nearby[..], &[formula]].concat();
        !finds_model(terms, &with_formula)
            && matches!(satisfy(terms, &with_formula, budget), Ok(None))
            && matches!(satisfy(terms, &nearby, budget), Ok(Some(_)))
    }

    fn search(
        &mut self,
        terms: &mut Terms,
        goal: Term,
        budget: &mut Budget,
    ) -> Result<Verdict, Exhausted> {
        let everything = self.in_force.len();
        let first = match [goal, Term::FALSE]
            .into_iter()
            .find(|&fact| self.in_force.contains(fact))
        {
            _ if terms.evident(goal) == Some(true) => Vec::new(),
            Some(fact) => vec![fact],
            None => slice(&self.in_force, terms, &[goal], Reach::ADJACENT, everything),
        };
        if let Some(verdict) = self.attempt(terms, first, &[], goal, budget)? {
            return Ok(verdict);
        }
        if self.in_force.disjunctions() > MANY_DISJUNCTIONS {
            let facts = slice_under_guards(&self.in_force, terms, goal);
            if !facts.is_empty()
                && let Some(verdict) = self.attempt(terms, facts, &[], goal, budget)?
            {
                return Ok(verdict);
            }
        }
        let mut lemmas = Vec::new();
        if everything > FEW_FACTS || self.in_force.disjunctions() > FEW_DISJUNCTIONS {
            lemmas = self.bounds_for(terms, goal, budget)?;
            let seeds = [&[goal], &lemmas[..]].concat();
            let reaches = [Reach::PLAIN, Reach::NEAR, Reach::FAR];
            for reach in reaches {
                let facts = slice(&self.in_force, terms, &seeds, reach, everything);
                if let Some(verdict) = self.attempt(terms, facts, &lemmas, goal, budget)? {
                    return Ok(verdict);
                }
            }
            if let Some(lemma) = self.by_preconditions(terms, goal, budget)? {
                return self.prove_from(terms, Vec::new(), &[lemma], goal, budget);
            }
            lemmas = self.lemmas_in_force();
        }
        let facts = self.in_force.formulas().collect();
        self.prove_from(terms, facts, &lemmas, goal, budget)
    }

    /// `None` if the slice does not settle the goal.
    fn attempt(
        &mut self,
        terms: &Terms,
        facts: Vec<Term>,
        lemmas: &[Term],
        goal: Term,
        budget: &mut Budget,
    ) -> Result<Option<Verdict>, Exhausted> {
        match budget.capped(WORK_ON_A_SLICE, |budget| {
            self.prove_from(terms, facts, lemmas, goal, budget)
        }) {
            Ok(Verdict::Refuted(model)) => {
                let mut evaluator = model.evaluator();
                let meets_all = self.in_force.len() <= FEW_FACTS
                    && self
                        .in_force
                        .formulas()
                        .all(|fact| evaluator.holds(terms, fact) == Some(true));
                Ok(meets_all.then_some(Verdict::Refuted(model)))
            }
            Ok(proved) => Ok(Some(proved)),
            Err(Exhausted) => budget.spend(1).map(|()| None),
        }
    }

    fn prove_from(
        &mut self,
        terms: &Terms,
        mut facts: Vec<Term>,
        lemmas: &[Term],
        goal: Term,
        budget: &mut Budget,
    ) -> Result<Verdict, Exhausted> {
        facts.extend(lemmas);
        let verdict = prove(terms, &facts, goal, budget);
        self.last_slice = lemmas.is_empty().then_some(facts);
        verdict
    }
}

impl Memory {
    pub fn remember(&mut self, goal: Term, slice: Vec<Term>, proved: Proved) {
        self.0.insert(goal, (slice, proved));
    }
}
