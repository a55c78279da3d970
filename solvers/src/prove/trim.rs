//! The part of a log that a refutation uses, in an order in which the kernel can follow it.

use super::boolean::{Conflict, Lit, Reason};
use super::engine::Engine;
use super::linear::{Form, Num, Side, Var};
use super::log::{Combination, Entry, Why};
use crate::form;
use pts_certs::Term;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// A comparison in a sum.
pub enum Summand {
    Bound(Lit),
    /// `sum ≤ limit` over unknowns, or its denial.
    Sum {
        sum: Form,
        limit: Num,
        denied: bool,
    },
    /// One half of an equation: the second if `reversed`.
    Half {
        equation: Term,
        reversed: bool,
    },
}

/// A step of the proof, before its terms have positions.
pub enum Draft<'a> {
    /// A definition, an instance or a witness.
    Axiom(&'a Entry),
    Farkas(Vec<(Summand, Num)>),
    /// A clause, and the positions of its hints.
    Resolve(Vec<Lit>, Vec<u32>),
}

pub struct Trimmed<'a> {
    pub drafts: Vec<Draft<'a>>,
    /// The positions of the input that are used.
    pub given: Vec<usize>,
    engine: &'a Engine,
    positions: FxHashMap<Why, u32>,
    /// By Boolean variable: whether the kernel knows its value by now.
    established: Vec<bool>,
    /// The bundles that some sum has spelled out, each with the side on which it is bounded.
    opened: FxHashSet<(Var, bool)>,
    /// Those of them that have become lemmas.
    summed: FxHashSet<(Var, bool)>,
    /// For a bundle, its form over unknowns and its value.
    bundles: FxHashMap<Var, (Form, Num)>,
}

impl<'a> Trimmed<'a> {
    pub fn new(engine: &'a Engine, refutation: &Conflict) -> Trimmed<'a> {
        let mut trimmed = Trimmed {
            drafts: Vec::new(),
            given: Vec::new(),
            engine,
            positions: FxHashMap::default(),
            established: Vec::new(),
            opened: FxHashSet::default(),
            summed: FxHashSet::default(),
            bundles: FxHashMap::default(),
        };
        trimmed.conclude(&[], &refutation.literals, refutation.why);
        trimmed.given.sort_unstable();
        trimmed
    }

    fn entry(&self, id: u32) -> &'a Entry {
        &self.engine.sat.log.entries()[id as usize]
    }

    /// Lets the kernel know `fact`, which is true at level 0.
    fn establish(&mut self, fact: Lit) {
        if self.established.len() <= fact.var() {
            self.established.resize(fact.var() + 1, false);
        }
        if fact == Lit::TRUE || std::mem::replace(&mut self.established[fact.var()], true) {
            return;
        }
        let sat = &self.engine.sat;
        let reason = sat.reason(fact);
        self.conclude(&[fact], sat.antecedents(&reason), sat.why(fact, reason));
    }

    /// Derives `rest` from a clause whose other literals are `falsified` at level 0.
    fn conclude(&mut self, rest: &[Lit], falsified: &[Lit], why: Why) {
        for &lit in falsified {
            self.establish(!lit);
        }
        if let Why::Logged(id) = why
            && let Entry::Given(position) = self.entry(id)
        {
            self.given.push(*position);
        } else if let Some(&earlier) = self.positions.get(&why) {
            self.drafts
                .push(Draft::Resolve(rest.to_vec(), vec![earlier]));
        } else {
            // The kernel draws the conclusion itself from a clause that is unit when it is made.
            self.cite(why);
        }
    }

    fn cite(&mut self, why: Why) -> u32 {
        if let Some(&position) = self.positions.get(&why) {
            return position;
        }
        let draft = match why {
            Why::Bounds(a, b) => {
                Draft::Farkas([a, b].map(|lit| (Summand::Bound(!lit), Num::ONE)).into())
            }
            Why::Logged(id) => match self.entry(id) {
                Entry::Farkas(combination) => self.farkas(combination),
                Entry::Learned(derivation) => {
                    for &fact in &derivation.facts {
                        self.establish(fact);
                    }
                    let hints = derivation
                        .hints
                        .iter()
                        .map(|&hint| self.cite(hint))
                        .collect();
                    Draft::Resolve(derivation.clause.clone(), hints)
                }
                axiom => Draft::Axiom(axiom),
            },
        };
        self.positions.insert(why, self.drafts.len() as u32);
        self.drafts.push(draft);
        self.drafts.len() as u32 - 1
    }

    fn farkas(&mut self, combination: &Combination) -> Draft<'a> {
        let premises = combination.premises.iter();
        let summands = premises.map(|(lit, weight)| (Summand::Bound(*lit), weight.clone()));
        self.with_frozen(
            summands.collect(),
            combination.frozen.iter().cloned().collect(),
        )
    }

    /// Completes a sum. A bundle is spelled out the first time, and is a lemma from then on,
    /// unless its parts cancel.
    fn with_frozen(
        &mut self,
        mut summands: Vec<(Summand, Num)>,
        mut frozen: BTreeMap<Var, Num>,
    ) -> Draft<'a> {
        let atoms = &self.engine.atoms;
        // A bundle comes after its parts, so its weight is complete when it is taken.
        while let Some((var, weight)) = frozen.pop_last() {
            if weight.is_zero() {
                continue;
            }
            if let Some(fact) = atoms.reason(var, &weight) {
                summands.push((self.fact(fact), weight.abs()));
            } else if self.opened.insert((var, weight.is_positive())) {
                for (part, factor) in atoms.simplex.definition(var) {
                    frozen
                        .entry(*part)
                        .or_insert(Num::ZERO)
                        .add_product(factor, &weight);
                }
            } else if !self.expand(var).0.is_empty() {
                self.sum_up(var, weight.is_positive());
                let (bound, scale) = self.bundle_bound(var, weight.is_positive(), false);
                summands.push((bound, &weight.abs() * &scale));
            }
        }
        Draft::Farkas(summands)
    }

    /// Lets the kernel know the upper or the lower bound of a bundle.
    fn sum_up(&mut self, bundle: Var, upper: bool) {
        if self.summed.insert((bundle, upper)) {
            let parts = self.engine.atoms.simplex.definition(bundle).iter();
            let parts = parts.map(|(part, factor)| (*part, factor.negated_if(!upper)));
            let denial = self.bundle_bound(bundle, upper, true);
            let draft = self.with_frozen(vec![denial], parts.collect());
            self.drafts.push(draft);
        }
    }

    /// A bound of a bundle or its denial, and the factor that the kernel's normal form takes out.
    fn bundle_bound(&mut self, bundle: Var, upper: bool, denied: bool) -> (Summand, Num) {
        let (mut sum, value) = self.expand(bundle);
        if !upper {
            form::negate(&mut sum);
        }
        let (scale, limit) = (form::gcd(Num::ZERO, &sum), value.negated_if(!upper));
        (Summand::Sum { sum, limit, denied }, scale)
    }

    /// The form over unknowns of a frozen variable, and its value.
    fn expand(&mut self, var: Var) -> (Form, Num) {
        let atoms = &self.engine.atoms;
        if let Some(bound) = atoms.simplex.bound(var, Side::Upper) {
            return (atoms.form(var), bound.limit.clone());
        }
        if let Some(known) = self.bundles.get(&var) {
            return known.clone();
        }
        let (mut sum, mut value) = (Form::new(), Num::ZERO);
        for (part, factor) in atoms.simplex.definition(var) {
            let (part_sum, part_value) = self.expand(*part);
            form::append(&mut sum, factor, &part_sum);
            value.add_product(factor, &part_value);
        }
        form::normalize(&mut sum);
        self.bundles.insert(var, (sum.clone(), value.clone()));
        (sum, value)
    }

    /// A bound of level 0, or the equation that it came from, which saves a step.
    fn fact(&mut self, fact: Lit) -> Summand {
        if let Reason::Binary(denied, id) = self.engine.sat.reason(fact)
            && let Entry::Half(equation, reversed) = *self.entry(id)
        {
            self.establish(!denied);
            return Summand::Half { equation, reversed };
        }
        self.establish(fact);
        Summand::Bound(fact)
    }
}
