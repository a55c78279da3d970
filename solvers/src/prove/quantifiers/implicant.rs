//! Why a witness is one: linear constraints that hold in it and imply the matrix.

use super::projection::{Constraint, Elimination, Projection};
use super::{Judge, Quantifiers, subterms};
use crate::arithmetic::add_scaled;
use crate::budget::{Budget, Exhausted};
use crate::model::Model;
use pts_certs::{Int, Linear, Node, Part, Sort, Term};
use rustc_hash::{FxHashMap, FxHashSet};

impl Quantifiers {
    pub(super) fn project(
        &mut self,
        formula: Term,
        witness: &Model,
        budget: &mut Budget,
    ) -> Result<Projection, Exhausted> {
        let block = self.block(formula, budget)?;
        let mut implicant = Implicant {
            quantifiers: self,
            budget,
            judge: Judge::new(witness),
            surveyed: FxHashSet::default(),
            dependent: block.constants.iter().copied().collect(),
            explained: FxHashSet::default(),
            sums: FxHashMap::default(),
            elimination: Elimination::new(&block.constants, witness),
        };
        implicant.explain_all(&[block.matrix])?;
        let Implicant {
            mut judge,
            elimination,
            ..
        } = implicant;
        elimination.run(&mut self.terms, &mut judge, budget)
    }
}

struct Implicant<'a, 'model> {
    quantifiers: &'a mut Quantifiers,
    budget: &'a mut Budget,
    judge: Judge<'model>,
    surveyed: FxHashSet<Term>,
    /// The surveyed terms that hold one of the block's constants.
    dependent: FxHashSet<Term>,
    explained: FxHashSet<Term>,
    sums: FxHashMap<Term, Linear>,
    elimination: Elimination,
}

impl Implicant<'_, '_> {
    fn explain_all(&mut self, formulas: &[Term]) -> Result<(), Exhausted> {
        self.judge
            .prepare(self.quantifiers, formulas, self.budget)?;
        let terms = &self.quantifiers.terms;
        for term in subterms(terms, formulas, true, &mut self.surveyed) {
            let mut depends = false;
            terms
                .node(term)
                .for_each_child(|child| depends |= self.dependent.contains(&child));
            if depends {
                self.dependent.insert(term);
            }
        }
        formulas
            .iter()
            .try_for_each(|&formula| self.explain(formula))
    }

    fn holds(&mut self, formula: Term) -> bool {
        self.judge.holds(&self.quantifiers.terms, formula)
    }

    /// Adds what fixes `formula` at the value that it has in the witness.
    fn explain(&mut self, formula: Term) -> Result<(), Exhausted> {
        if !self.explained.insert(formula) {
            return Ok(());
        }
        self.budget.spend(8)?;
        let holds = self.holds(formula);
        let terms = &mut self.quantifiers.terms;
        if !self.dependent.contains(&formula) {
            let condition = if holds { formula } else { terms.not(formula) };
            self.elimination.conditions.push(condition);
            return Ok(());
        }
        let parts = match terms.node(formula).clone() {
            Node::Le(a, b) => return self.compare(a, b, false),
            Node::Eq(a, b) if terms.sort(a) == Sort::Int => return self.compare(a, b, true),
            Node::Eq(a, b) => vec![a, b],
            Node::Not(a) => vec![a],
            Node::Ite(test, a, b) => vec![test, if self.holds(test) { a } else { b }],
            Node::And(all) if holds => all,
            Node::Or(all) if !holds => all,
            Node::And(mut all) | Node::Or(mut all) => {
                all.retain(|&operand| self.holds(operand) == holds);
                let is_new = |operand: &Term| !self.explained.contains(operand);
                let cost = |operand: &Term| (is_new(operand), self.dependent.contains(operand));
                all.into_iter().min_by_key(cost).into_iter().collect()
            }
            _ => {
                let region = self
                    .quantifiers
                    .region(formula, self.judge.model, self.budget)?;
                return self.explain_all(&region);
            }
        };
        parts.into_iter().try_for_each(|part| self.explain(part))
    }

    fn compare(&mut self, a: Term, b: Term, is_equation: bool) -> Result<(), Exhausted> {
        let terms = &self.quantifiers.terms;
        let order = self.judge.value(terms, a).cmp(&self.judge.value(terms, b));
        let (low, high) = if order.is_gt() { (b, a) } else { (a, b) };
        let is_strict = order.is_gt() || is_equation && order.is_lt();
        let mut sum = Linear::default();
        self.add(&mut sum, &Int::ONE, low)?;
        self.add(&mut sum, &Int::NEG_ONE, high)?;
        sum.constant += Int::from(is_strict);
        self.constrain(sum, is_equation && order.is_eq());
        Ok(())
    }

    fn constrain(&mut self, sum: Linear, is_equation: bool) {
        self.elimination
            .constraints
            .push(Constraint::new(sum, is_equation));
    }

    /// Adds `factor · term`, with the block's constants outside every `div`, `mod` and `ite`.
    fn add(&mut self, sum: &mut Linear, factor: &Int, term: Term) -> Result<(), Exhausted> {
        if !self.dependent.contains(&term) {
            sum.add(&self.quantifiers.terms, factor, term);
            return Ok(());
        }
        if !self.sums.contains_key(&term) {
            let mut flat = self.flatten(term)?;
            flat.normalize();
            self.sums.insert(term, flat);
        }
        self.budget.spend(4 + self.sums[&term].parts.len() as u64)?;
        add_scaled(sum, factor, &self.sums[&term]);
        Ok(())
    }

    fn flatten(&mut self, term: Term) -> Result<Linear, Exhausted> {
        let mut sum = Linear::default();
        match self.quantifiers.terms.node(term).clone() {
            Node::Sum(linear) => {
                sum.constant = linear.constant;
                for part in linear.parts {
                    self.add(&mut sum, &part.coefficient, part.term)?;
                }
            }
            Node::Ite(test, a, b) => {
                self.explain(test)?;
                let taken = if self.holds(test) { a } else { b };
                self.add(&mut sum, &Int::ONE, taken)?;
            }
            Node::Mod(dividend, divisor) => {
                let quotient = self
                    .quantifiers
                    .terms
                    .add(Node::Div(dividend, divisor.clone()));
                self.dependent.insert(quotient);
                self.add(&mut sum, &Int::ONE, dividend)?;
                self.add(&mut sum, &-divisor, quotient)?;
            }
            Node::Div(dividend, divisor) => {
                self.name_quotient(term, dividend, divisor)?;
                sum.parts.push(Part {
                    coefficient: Int::ONE,
                    term,
                });
            }
            _ => sum.parts.push(Part {
                coefficient: Int::ONE,
                term,
            }),
        }
        Ok(sum)
    }

    /// Treats a quotient as one more variable to eliminate, between its two bounds.
    fn name_quotient(
        &mut self,
        quotient: Term,
        dividend: Term,
        divisor: Int,
    ) -> Result<(), Exhausted> {
        let value = self.judge.value(&self.quantifiers.terms, quotient);
        self.elimination.values.insert(quotient, value);
        for (sign, constant) in [(Int::ONE, Int::ZERO), (Int::NEG_ONE, Int::ONE - &divisor)] {
            let coefficient = &sign * &divisor;
            let parts = vec![Part {
                coefficient,
                term: quotient,
            }];
            let mut sum = Linear { constant, parts };
            self.add(&mut sum, &-sign, dividend)?;
            self.constrain(sum, false);
        }
        Ok(())
    }
}
