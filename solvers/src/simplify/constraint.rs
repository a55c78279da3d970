//! The linear normal form of comparisons.

use super::range::Range;
use crate::arithmetic::{coefficients, common_factor, difference};
use pts_certs::{Int, Linear, Node, Sort, Term, Terms, int};

/// `form` is in `range`, or if `negated` is not. The range is a point or has one end.
pub(crate) struct Constraint {
    /// It has no constant, its coefficients no common factor, and the first is positive.
    pub form: Linear,
    pub range: Range,
    /// Only with a point.
    pub negated: bool,
}

impl Constraint {
    /// For a comparison of integers or its negation: the constraint, or else its constant truth.
    pub fn of(terms: &Terms, literal: Term) -> Option<Result<Constraint, bool>> {
        let (atom, negated) = match terms.node(literal) {
            Node::Not(atom) => (*atom, true),
            _ => (literal, false),
        };
        let (mut form, is_equation) = match *terms.node(atom) {
            Node::Le(a, b) if negated => {
                let mut form = difference(terms, b, a);
                form.constant += 1;
                (form, false)
            }
            Node::Le(a, b) => (difference(terms, a, b), false),
            Node::Eq(a, b) if terms.sort(a) == Sort::Int => (difference(terms, a, b), true),
            _ => return None,
        };
        let negated = negated && is_equation;
        let limit = -std::mem::take(&mut form.constant);
        let Some(first) = form.parts.first().map(|part| part.coefficient.clone()) else {
            let holds = if is_equation {
                limit.is_zero()
            } else {
                limit >= Int::ZERO
            };
            return Some(Err(holds != negated));
        };
        let factor = common_factor(coefficients(&form));
        if is_equation && !(&limit % &factor).is_zero() {
            return Some(Err(negated));
        }
        let sign = first.signum();
        for part in &mut form.parts {
            part.coefficient = &part.coefficient * &sign / &factor;
        }
        let bound = Some(int::floor_div(&limit, &factor) * &sign);
        let range = Range {
            low: bound.clone().filter(|_| is_equation || !sign.is_one()),
            high: bound.filter(|_| is_equation || sign.is_one()),
        };
        Some(Ok(Constraint {
            form,
            range,
            negated,
        }))
    }

    /// Its truth when the form is known to be in `known`.
    pub fn decide(&self, known: &Range) -> Option<bool> {
        known
            .is_within(&self.range)
            .map(|within| within != self.negated)
    }
}

/// The comparisons that put `form` in `range`, with no negative coefficient.
pub(super) fn comparisons(terms: &mut Terms, form: &Linear, range: &Range) -> Vec<Term> {
    if let Some(value) = range.point() {
        let (left, right) = sides(terms, form, value);
        return vec![terms.eq(left, right)];
    }
    let has_two_sides = form.parts.iter().any(|part| part.coefficient < Int::ZERO);
    let mut all = Vec::new();
    for (bound, strict, is_low) in [
        (&range.low, Int::ONE, true),
        (&range.high, Int::NEG_ONE, false),
    ] {
        let Some(bound) = bound else { continue };
        let is_strict = has_two_sides && *bound == strict;
        let bound = if is_strict { Int::ZERO } else { bound.clone() };
        let (left, right) = sides(terms, form, &bound);
        let (less, more) = if is_low { (right, left) } else { (left, right) };
        all.push(if is_strict {
            terms.lt(less, more)
        } else {
            terms.le(less, more)
        });
    }
    all
}

/// Two terms whose difference is `form - bound`.
fn sides(terms: &mut Terms, form: &Linear, bound: &Int) -> (Term, Term) {
    let (mut left, mut right) = (Linear::default(), Linear::default());
    for part in &form.parts {
        match part.coefficient > Int::ZERO {
            true => left.add(terms, &part.coefficient, part.term),
            false => right.add(terms, &-&part.coefficient, part.term),
        }
    }
    match *bound < Int::ZERO && !right.parts.is_empty() {
        true => left.constant = -bound,
        false => right.constant = bound.clone(),
    }
    (terms.sum(left), terms.sum(right))
}
