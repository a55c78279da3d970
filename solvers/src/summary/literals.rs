//! Literals in a normal form: `form <= limit`, `form == limit`, `form != limit`, and Booleans.
//!
//! A form is a sum without a constant whose coefficients have no common divisor.

use super::formulas::{combination, difference, subterms};
use crate::model::{Evaluator, Model};
use pts_certs::{Int, Linear, Node, Sort, Term, Terms, int};
use rustc_hash::{FxHashMap, FxHashSet};

/// `form <= limit`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Bound {
    pub form: Term,
    pub limit: Int,
}

impl Bound {
    pub fn of(terms: &Terms, literal: Term) -> Option<Bound> {
        let Node::Le(form, limit) = *terms.node(literal) else {
            return None;
        };
        let limit = terms.as_constant(limit)?.clone();
        Some(Bound { form, limit })
    }

    pub fn term(&self, terms: &mut Terms) -> Term {
        let limit = terms.int(self.limit.clone());
        terms.le(self.form, limit)
    }

    /// `form >= limit + gap`.
    pub fn opposite(&self, terms: &mut Terms, gap: u8) -> Bound {
        Bound {
            form: terms.sum(combination(terms, &[(Int::NEG_ONE, self.form)])),
            limit: -&self.limit - gap,
        }
    }

    /// `form == limit`.
    pub fn equation(&self, terms: &mut Terms) -> Term {
        let limit = terms.int(self.limit.clone());
        is_zero(terms, difference(terms, self.form, limit))
    }
}

fn content(sum: &Linear) -> Option<Int> {
    let first = &sum.parts.first()?.coefficient;
    let all = sum.parts.iter();
    Some(all.fold(first.clone(), |so_far, part| {
        int::gcd(&so_far, &part.coefficient)
    }))
}

fn form_over(terms: &mut Terms, mut sum: Linear, divisor: &Int) -> Term {
    sum.constant = Int::ZERO;
    for part in &mut sum.parts {
        part.coefficient /= divisor;
    }
    terms.sum(sum)
}

fn truth(holds: bool) -> Term {
    if holds { Term::TRUE } else { Term::FALSE }
}

/// `sum <= 0`, for a normalized sum.
pub(super) fn at_most_zero(terms: &mut Terms, sum: Linear) -> Term {
    let Some(divisor) = content(&sum) else {
        return truth(sum.constant <= Int::ZERO);
    };
    let limit = int::floor_div(&-&sum.constant, &divisor);
    let form = form_over(terms, sum, &divisor);
    Bound { form, limit }.term(terms)
}

/// `sum == 0`, for a normalized sum.
pub(super) fn is_zero(terms: &mut Terms, sum: Linear) -> Term {
    let Some(divisor) = content(&sum) else {
        return truth(sum.constant.is_zero());
    };
    if !(&sum.constant % &divisor).is_zero() {
        return Term::FALSE;
    }
    let divisor = divisor * sum.parts[0].coefficient.signum();
    let limit = terms.int(-&sum.constant / &divisor);
    let form = form_over(terms, sum, &divisor);
    terms.eq(form, limit)
}

pub(super) fn negation(terms: &mut Terms, literal: Term) -> Term {
    match Bound::of(terms, literal) {
        Some(bound) => bound.opposite(terms, 1).term(terms),
        None => terms.not(literal),
    }
}

/// An equation as two bounds; any other literal as itself.
pub(super) fn halves(terms: &mut Terms, literal: Term) -> Vec<Term> {
    match *terms.node(literal) {
        Node::Eq(a, b) if terms.sort(a) == Sort::Int => [(a, b), (b, a)]
            .map(|(low, high)| at_most_zero(terms, difference(terms, low, high)))
            .into(),
        _ => vec![literal],
    }
}

/// The normal form of a comparison of numbers or of a Boolean variable; `None` for a connective.
fn normalized(terms: &mut Terms, atom: Term) -> Option<Term> {
    match *terms.node(atom) {
        Node::Var(Sort::Bool, _) => Some(atom),
        Node::Le(a, b) => Some(at_most_zero(terms, difference(terms, a, b))),
        Node::Eq(a, b) if terms.sort(a) == Sort::Int => {
            Some(is_zero(terms, difference(terms, a, b)))
        }
        _ => None,
    }
}

/// The literals of a formula, each with the polarity in which it stands there. One that stands in
/// a test, or on a side of `==` between Booleans, has both.
pub fn atoms(terms: &mut Terms, formula: Term) -> Vec<Term> {
    let (mut pending, mut seen, mut found) = (vec![(formula, true)], FxHashSet::default(), vec![]);
    while let Some((formula, positive)) = pending.pop() {
        if terms.loose(formula) > 0 || !seen.insert((formula, positive)) {
            continue;
        }
        if let Some(atom) = normalized(terms, formula) {
            let literal = if positive {
                atom
            } else {
                negation(terms, atom)
            };
            if terms.evident(literal).is_none() && !found.contains(&literal) {
                found.push(literal);
            }
            continue;
        }
        match *terms.node(formula) {
            Node::Not(inner) => pending.push((inner, !positive)),
            Node::And(ref all) | Node::Or(ref all) => {
                pending.extend(all.iter().rev().map(|&operand| (operand, positive)));
            }
            Node::Eq(a, b) => pending.extend([(a, true), (a, false), (b, true), (b, false)]),
            Node::Ite(test, a, b) => {
                pending.extend([(b, positive), (a, positive), (test, false), (test, true)]);
            }
            _ => {}
        }
    }
    found
}

/// Whether a term has no `Ite` in it.
pub(super) fn is_plain(terms: &Terms, term: Term) -> bool {
    let mut all = subterms(terms, &[term]).into_iter();
    all.all(|it| !matches!(terms.node(it), Node::Ite(..)))
}

/// Literals that hold in `model` and give `formula` the value that it has there. They have no
/// `Ite` and no `!=`. A part that `stays_whole` is not looked into, and stands as one literal.
pub(super) fn implicant(
    terms: &mut Terms,
    formula: Term,
    model: &Model,
    stays_whole: &dyn Fn(Term) -> bool,
) -> Vec<Term> {
    let mut implicant = Implicant {
        terms,
        evaluator: model.evaluator(),
        stays_whole,
        explained: FxHashSet::default(),
        resolved: FxHashMap::default(),
        literals: Vec::new(),
    };
    implicant.explain(formula);
    let mut literals = implicant.literals;
    literals.retain(|&literal| literal != Term::TRUE);
    literals.sort_unstable();
    literals.dedup();
    literals
}

struct Implicant<'a> {
    terms: &'a mut Terms,
    evaluator: Evaluator<'a>,
    stays_whole: &'a dyn Fn(Term) -> bool,
    explained: FxHashSet<Term>,
    resolved: FxHashMap<Term, Term>,
    literals: Vec<Term>,
}

impl Implicant<'_> {
    fn holds(&mut self, formula: Term) -> bool {
        self.evaluator.holds(self.terms, formula) == Some(true)
    }

    fn explain(&mut self, formula: Term) {
        if !self.explained.insert(formula) {
            return;
        }
        let holds = self.holds(formula);
        let parts = match self.terms.node(formula).clone() {
            _ if (self.stays_whole)(formula) => return self.record(formula, holds),
            Node::Le(a, b) => return self.compare(a, b, false),
            Node::Eq(a, b) if self.terms.sort(a) == Sort::Int => return self.compare(a, b, true),
            Node::Eq(a, b) => vec![a, b],
            Node::Not(inner) => vec![inner],
            Node::Ite(test, a, b) => vec![test, if self.holds(test) { a } else { b }],
            Node::And(all) if holds => all,
            Node::Or(all) if !holds => all,
            Node::And(mut all) | Node::Or(mut all) => {
                all.retain(|&operand| self.holds(operand) == holds);
                let cost = |&operand: &Term| {
                    let is_new = !self.explained.contains(&operand);
                    (
                        is_new,
                        !(self.stays_whole)(operand),
                        self.terms.weight(operand),
                    )
                };
                Vec::from_iter(all.into_iter().min_by_key(cost))
            }
            _ => return self.record(formula, holds),
        };
        parts.into_iter().for_each(|part| self.explain(part));
    }

    fn record(&mut self, formula: Term, holds: bool) {
        let literal = if holds {
            formula
        } else {
            self.terms.not(formula)
        };
        self.literals.push(literal);
    }

    fn compare(&mut self, a: Term, b: Term, is_equation: bool) {
        let [left, right] = [a, b].map(|side| self.evaluator.value(self.terms, side));
        let order = left.cmp(&right);
        let (low, high) = if order.is_gt() { (b, a) } else { (a, b) };
        let [low, high] = [low, high].map(|side| self.resolve(side));
        let mut excess = difference(self.terms, low, high);
        let literal = if is_equation && order.is_eq() {
            is_zero(self.terms, excess)
        } else {
            excess.constant += u8::from(is_equation || order.is_gt());
            at_most_zero(self.terms, excess)
        };
        self.literals.push(literal);
    }

    /// The number with each `Ite` replaced by the branch that the model takes.
    fn resolve(&mut self, number: Term) -> Term {
        if self.terms.depth(number) == 0 {
            return number;
        }
        if let Some(&known) = self.resolved.get(&number) {
            return known;
        }
        let plain = match self.terms.node(number).clone() {
            Node::Ite(test, a, b) => {
                self.explain(test);
                let taken = if self.holds(test) { a } else { b };
                self.resolve(taken)
            }
            node => {
                let node = node.map_children(|child| self.resolve(child));
                self.terms.add(node)
            }
        };
        self.resolved.insert(number, plain);
        plain
    }
}
