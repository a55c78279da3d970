//! Splits a formula into convex branches: the one that a model takes, or all of them in turn.

use super::affine::{Affine, LOCAL, SCRATCH, Values, Var};
use super::cube::{Cube, Literal};
use crate::arithmetic::is_unit;
use crate::model::Evaluator;
use fastrand::Rng;
use pts_certs::{Int, Node, Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

/// A formula this large may hold a wide join, whose values are `ite`s on the number of the path.
const LIGHTEST_WIDE_JOIN: u32 = 1_000;

/// The choices that lead to one branch. Advancing it visits every branch once.
#[derive(Default)]
pub struct Script {
    /// The option taken, and how many there were.
    choices: Vec<(usize, usize)>,
    used: usize,
    /// Makes the choices that are still open; without it the first option is taken.
    random: Option<Rng>,
}

impl Script {
    pub fn drawn(seed: u64) -> Self {
        Script {
            random: Some(Rng::with_seed(seed)),
            ..Script::default()
        }
    }

    fn choose(&mut self, options: usize) -> usize {
        if self.used == self.choices.len() {
            let drawn = self
                .random
                .as_mut()
                .and_then(|random| random.choice(0..options));
            self.choices.push((drawn.unwrap_or(0), options));
        }
        self.used += 1;
        self.choices[self.used - 1].0
    }

    /// Moves on to the next branch, if there is one.
    pub fn advance(&mut self) -> bool {
        self.used = 0;
        while let Some((taken, options)) = self.choices.pop() {
            if taken + 1 < options {
                self.choices.push((taken + 1, options));
                return true;
            }
        }
        false
    }
}

pub enum Guide<'a> {
    Model(Evaluator<'a>),
    Script(&'a mut Script),
}

/// Collects equations and inequalities that imply the formulas required of it. Each quotient
/// becomes a variable. A method returns `None` if the branch turns out to be contradictory.
pub struct Branch<'a> {
    terms: &'a Terms,
    guide: Guide<'a>,
    /// Whether a local variable may be replaced by what it equals.
    inline_locals: bool,
    decided: FxHashMap<Term, bool>,
    forms: FxHashMap<Term, Affine>,
    mentioned: FxHashSet<Var>,
    /// The dividend and divisor of each variable from [`SCRATCH`] on.
    quotients: Vec<(Affine, Int)>,
    /// Formulas that hold in several ways, which a script chooses among last. The newest is next.
    postponed: Vec<(Term, bool)>,
    /// Equations with an `ite`, which wait until a constant decides its test or nothing else is left.
    /// Only in a large formula that a script follows.
    waiting: Option<Vec<Term>>,
    /// The variables that an equation has made constant, while equations may wait.
    constants: FxHashMap<Term, &'a Int>,
    pub literals: Cube,
    /// What the inlined local variables stand for.
    pub definitions: FxHashMap<Var, Affine>,
}

impl<'a> Branch<'a> {
    pub fn new(terms: &'a Terms, guide: Guide<'a>, inline_locals: bool) -> Self {
        Branch {
            terms,
            guide,
            inline_locals,
            decided: FxHashMap::default(),
            forms: FxHashMap::default(),
            mentioned: FxHashSet::default(),
            quotients: Vec::new(),
            postponed: Vec::new(),
            waiting: None,
            constants: FxHashMap::default(),
            literals: Cube::new(),
            definitions: FxHashMap::default(),
        }
    }

    pub fn is_scripted(&self) -> bool {
        matches!(self.guide, Guide::Script(_))
    }

    pub fn work(&self) -> u64 {
        20 * (1 + self.decided.len() + self.forms.len()) as u64
    }

    /// Extends the values of a model to the quotients.
    pub fn evaluate_quotients(&self, values: &mut Values) {
        for ((dividend, divisor), var) in self.quotients.iter().zip(SCRATCH..) {
            let value = pts_certs::int::floor_div(&dividend.value(values), divisor);
            values.0.insert(var, value);
        }
    }

    /// Requires `formula`, and gives up as soon as the part without choices is `pointless`.
    pub fn follow(&mut self, formula: Term, pointless: impl Fn(&Self) -> bool) -> Option<()> {
        self.postponed.push((formula, true));
        if self.is_scripted() && self.terms.weight(formula) >= LIGHTEST_WIDE_JOIN {
            self.waiting = Some(Vec::new());
        }
        let last_resort = |this: &mut Self| Some((this.waiting.as_mut()?.pop()?, true));
        while let Some((formula, wanted)) = self.postponed.pop().or_else(|| last_resort(self)) {
            let (before, constants) = (self.postponed.len(), self.constants.len());
            self.settle(formula, wanted)?;
            if self.constants.len() > constants {
                let waiting = self.waiting.as_mut().map(std::mem::take);
                self.require_all(&waiting.unwrap_or_default(), true)?;
            }
            self.postponed[before..].reverse();
            if pointless(self) {
                return None;
            }
        }
        Some(())
    }

    fn require(&mut self, formula: Term, wanted: bool) -> Option<()> {
        if wanted
            && self.awaits_test(formula)
            && let Some(waiting) = &mut self.waiting
        {
            waiting.push(formula);
            return Some(());
        }
        let has_choice = match self.terms.node(formula) {
            Node::Or(_) => wanted,
            Node::And(_) | Node::Eq(..) => !wanted,
            _ => false,
        };
        if has_choice && self.is_scripted() && self.known(formula).is_none() {
            self.postponed.push((formula, wanted));
            return Some(());
        }
        self.settle(formula, wanted)
    }

    /// Whether `formula` equates a number with an `ite` whose test no constant decides.
    fn awaits_test(&self, formula: Term) -> bool {
        let is_open = |side| matches!(self.terms.node(self.selected(side)), Node::Ite(..));
        let is_number = |side| self.terms.sort(side) == pts_certs::Sort::Int;
        self.waiting.is_some()
            && matches!(*self.terms.node(formula), Node::Eq(a, b) if is_number(a) && (is_open(a) || is_open(b)))
    }

    /// `term`, or the branch of it that the constants select.
    fn selected(&self, mut term: Term) -> Term {
        while let Node::Ite(test, then, otherwise) = *self.terms.node(term)
            && let Node::Le(variable, bound) = *self.terms.node(test)
            && let Some(&value) = self.constants.get(&variable)
            && let Some(bound) = self.terms.as_constant(bound)
        {
            term = if value <= bound { then } else { otherwise };
        }
        term
    }

    fn settle(&mut self, formula: Term, wanted: bool) -> Option<()> {
        if let Some(known) = self.known(formula) {
            return (known == wanted).then_some(());
        }
        let terms = self.terms;
        match terms.node(formula) {
            Node::Not(inner) => return self.require(*inner, !wanted),
            Node::And(all) if wanted => self.require_all(all, true)?,
            Node::Or(all) if !wanted => self.require_all(all, false)?,
            Node::And(all) | Node::Or(all) => self.require_one(all, wanted)?,
            Node::Ite(test, a, b) => {
                let taken = if self.decide(*test)? { a } else { b };
                self.require(*taken, wanted)?;
            }
            Node::Eq(a, b) if terms.sort(*a) == pts_certs::Sort::Bool => {
                let first = self.decide(*b)?;
                self.require(*a, first == wanted)?;
            }
            Node::Eq(a, b) if wanted => self.equate(*a, *b)?,
            Node::Eq(a, b) => {
                let difference = self.form(*a)?.minus(&self.form(*b)?);
                let above = match &mut self.guide {
                    Guide::Model(model) => model.value(terms, *a) > model.value(terms, *b),
                    Guide::Script(script) => script.choose(2) == 1,
                };
                let gap = if above {
                    difference
                } else {
                    difference.negated()
                };
                self.add(Literal::non_negative(gap.plus(-1)))?;
            }
            Node::Le(a, b) => {
                let room = self.form(*b)?.minus(&self.form(*a)?);
                self.add(Literal::non_negative(if wanted {
                    room
                } else {
                    room.negated().plus(-1)
                }))?;
            }
            node => unreachable!("a rule holds {node:?} as a formula"),
        }
        self.decided.insert(formula, wanted);
        Some(())
    }

    fn known(&self, formula: Term) -> Option<bool> {
        match self.terms.node(formula) {
            Node::Bool(value) => Some(*value),
            Node::Not(inner) => self.known(*inner).map(|value| !value),
            _ => self.decided.get(&formula).copied(),
        }
    }

    fn require_all(&mut self, all: &[Term], wanted: bool) -> Option<()> {
        all.iter().try_for_each(|&part| self.require(part, wanted))
    }

    fn require_one(&mut self, all: &[Term], wanted: bool) -> Option<()> {
        if all.iter().any(|&part| self.known(part) == Some(wanted)) {
            return Some(());
        }
        let open: Vec<Term> = all
            .iter()
            .copied()
            .filter(|&part| self.known(part).is_none())
            .collect();
        let chosen = match &mut self.guide {
            Guide::Model(model) => open
                .iter()
                .find(|&&part| model.holds(self.terms, part) == Some(wanted)),
            Guide::Script(script) => open.iter().rev().nth(script.choose(open.len())),
        };
        self.require(*chosen?, wanted)
    }

    fn decide(&mut self, formula: Term) -> Option<bool> {
        let value = match (self.known(formula), &mut self.guide) {
            (Some(known), _) => known,
            (None, Guide::Model(model)) => model.holds(self.terms, formula)?,
            (None, Guide::Script(script)) => script.choose(2) == 0,
        };
        self.settle(formula, value).map(|()| value)
    }

    fn equate(&mut self, a: Term, b: Term) -> Option<()> {
        if self.waiting.is_some()
            && let Some(value) = self.terms.as_constant(b)
        {
            self.constants.insert(a, value);
        }
        let difference = self.form(a)?.minus(&self.form(b)?);
        let is_new_local = |(var, factor): &&(Var, Int)| {
            (LOCAL..SCRATCH).contains(var) && is_unit(factor) && !self.mentioned.contains(var)
        };
        match difference.parts.iter().rev().find(is_new_local) {
            Some(&(local, _)) if self.inline_locals => {
                let image = difference.solved_for(local);
                self.mentioned.extend(image.variables());
                self.definitions.insert(local, image);
                Some(())
            }
            _ => self.add(Literal::zero(difference)),
        }
    }

    fn add(&mut self, mut literal: Literal) -> Option<()> {
        literal.form = self.resolved(&literal.form);
        match literal.normalized() {
            Ok(literal) => {
                self.mentioned.extend(literal.form.variables());
                self.literals.push(literal);
                Some(())
            }
            Err(holds) => holds.then_some(()),
        }
    }

    /// Without the local variables that were inlined since the form was made.
    pub fn resolved(&self, form: &Affine) -> Affine {
        form.substituted(|var| self.definitions.get(&var))
    }

    pub fn form(&mut self, term: Term) -> Option<Affine> {
        let term = self.selected(term);
        if let Some(known) = self.forms.get(&term) {
            return Some(self.resolved(known));
        }
        let terms = self.terms;
        let form = match terms.node(term) {
            Node::Var(_, var) => return Some(self.resolved(&Affine::var(*var))),
            Node::Sum(sum) => {
                let mut total = Affine::constant(sum.constant.clone());
                for part in &sum.parts {
                    total = total.plus_scaled(&part.coefficient, &self.form(part.term)?);
                }
                self.resolved(&total)
            }
            Node::Ite(test, a, b) => {
                let taken = if self.decide(*test)? { a } else { b };
                self.form(*taken)?
            }
            Node::Div(a, divisor) => self.divide(*a, divisor)?.0,
            Node::Mod(a, divisor) => self.divide(*a, divisor)?.1,
            node => unreachable!("a rule holds {node:?} as a number"),
        };
        self.forms.insert(term, form.clone());
        Some(form)
    }

    /// The quotient and the remainder.
    fn divide(&mut self, dividend: Term, divisor: &Int) -> Option<(Affine, Affine)> {
        let key = (self.form(dividend)?, divisor.clone());
        let known = self.quotients.iter().position(|other| *other == key);
        let quotient = Affine::var(SCRATCH + known.unwrap_or(self.quotients.len()) as Var);
        let remainder = key.0.clone().plus_scaled(&-divisor, &quotient);
        if known.is_none() {
            self.mentioned.extend(key.0.variables());
            self.quotients.push(key);
            self.add(Literal::non_negative(remainder.clone()))?;
            self.add(Literal::non_negative(
                remainder.clone().negated().plus(divisor - 1),
            ))?;
        }
        Some((quotient, remainder))
    }
}
