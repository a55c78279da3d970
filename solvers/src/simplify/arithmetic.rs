//! Rewrites of comparisons, `div` and `mod`.

use super::constraint::{Constraint, comparisons};
use super::logic::{constant, negate_if};
use super::range::Range;
use crate::arithmetic::{coefficients, common_factor};
use pts_certs::{Int, Linear, Node, Term, Terms, int};

/// `x + 3 ≤ x + 2y` is `2 ≤ y`, and `2x = 1` is false.
pub(super) fn tighten(terms: &mut Terms, term: Term) -> Option<Term> {
    Some(match Constraint::of(terms, term)? {
        Ok(constraint) => {
            let all = comparisons(terms, &constraint.form, &constraint.range);
            negate_if(terms, constraint.negated, all[0])
        }
        Err(truth) => constant(truth),
    })
}

/// `a div d ≤ c` is `a ≤ dc + d - 1`.
pub(super) fn bound_dividend(terms: &mut Terms, term: Term) -> Option<Term> {
    let Constraint { form, range, .. } = Constraint::of(terms, term)?.ok()?;
    let ([only], None) = (&form.parts[..], range.point()) else {
        return None;
    };
    let Node::Div(a, divisor) = terms.node(only.term).clone() else {
        return None;
    };
    Some(match range.low {
        Some(low) => {
            let low = terms.int(low * divisor);
            terms.le(low, a)
        }
        None => {
            let high = terms.int((range.high? + 1) * divisor - 1);
            terms.le(a, high)
        }
    })
}

/// The dividend as a sum, the divisor, and whether the remainder is meant.
fn division(terms: &Terms, term: Term) -> Option<(Linear, Int, bool)> {
    let (Node::Div(a, divisor) | Node::Mod(a, divisor)) = terms.node(term) else {
        return None;
    };
    let mut sum = Linear::default();
    sum.add(terms, &Int::ONE, *a);
    Some((
        sum,
        divisor.clone(),
        matches!(terms.node(term), Node::Mod(..)),
    ))
}

/// `(da + b) div d` is `a + b div d`, and `(da + b) mod d` is `b mod d`.
pub(super) fn take_out_multiples(terms: &mut Terms, term: Term) -> Option<Term> {
    let (mut rest, divisor, is_mod) = division(terms, term)?;
    let mut whole = rest.clone();
    whole.constant = int::floor_div(&rest.constant, &divisor);
    rest.constant = int::floor_mod(&rest.constant, &divisor);
    for (whole, rest) in whole.parts.iter_mut().zip(&mut rest.parts) {
        whole.coefficient /= &divisor;
        rest.coefficient %= &divisor;
    }
    let rest = terms.sum(rest);
    if is_mod {
        return Some(terms.add(Node::Mod(rest, divisor)));
    }
    let quotient = terms.add(Node::Div(rest, divisor));
    whole.add(terms, &Int::ONE, quotient);
    Some(terms.sum(whole))
}

/// `(ga + c) div gd` is `(a + c div g) div d`, and likewise for `mod`.
pub(super) fn cancel_factor(terms: &mut Terms, term: Term) -> Option<Term> {
    let (mut sum, divisor, is_mod) = division(terms, term)?;
    let factor = Some(common_factor(coefficients(&sum).chain([&divisor])))
        .filter(|factor| !factor.is_one())?;
    let mut remainder = Linear {
        constant: int::floor_mod(&sum.constant, &factor),
        parts: Vec::new(),
    };
    sum.constant = int::floor_div(&sum.constant, &factor);
    sum.parts
        .iter_mut()
        .for_each(|part| part.coefficient /= &factor);
    let smaller = terms.sum(sum);
    if !is_mod {
        return Some(terms.add(Node::Div(smaller, divisor / factor)));
    }
    let inner = terms.add(Node::Mod(smaller, divisor / &factor));
    remainder.add(terms, &factor, inner);
    Some(terms.sum(remainder))
}

/// `(a div c) div d` is `a div cd`.
pub(super) fn join_quotients(terms: &mut Terms, term: Term) -> Option<Term> {
    let Node::Div(inner, outer_divisor) = terms.node(term) else {
        return None;
    };
    let Node::Div(a, divisor) = terms.node(*inner) else {
        return None;
    };
    Some(terms.add(Node::Div(*a, divisor * outer_divisor)))
}

/// `(a mod cd + b) mod d` is `(a + b) mod d`.
pub(super) fn drop_inner_mod(terms: &mut Terms, term: Term) -> Option<Term> {
    let (mut sum, divisor, true) = division(terms, term)? else {
        return None;
    };
    for part in &mut sum.parts {
        if let Node::Mod(a, inner) = terms.node(part.term)
            && (inner % &divisor).is_zero()
        {
            part.term = *a;
        }
    }
    let sum = terms.add(Node::Sum(sum));
    Some(terms.add(Node::Mod(sum, divisor)))
}

/// `d · (a div d)` is `a - a mod d`.
pub(super) fn undo_division(terms: &mut Terms, term: Term) -> Option<Term> {
    let Node::Sum(sum) = terms.node(term) else {
        return None;
    };
    let (quotient, a, divisor, times) =
        sum.parts
            .iter()
            .find_map(|part| match terms.node(part.term) {
                Node::Div(a, divisor) if (&part.coefficient % divisor).is_zero() => {
                    Some((part.term, *a, divisor.clone(), &part.coefficient / divisor))
                }
                _ => None,
            })?;
    let mut sum = sum.clone();
    sum.parts.retain(|part| part.term != quotient);
    let remainder = terms.add(Node::Mod(a, divisor));
    sum.add(terms, &times, a);
    sum.add(terms, &-times, remainder);
    Some(terms.sum(sum))
}

/// `a mod d` is `a - qd` if all of a's `range` has the quotient q.
pub(super) fn remainder_in_range(
    terms: &mut Terms,
    a: Term,
    divisor: &Int,
    range: &Range,
) -> Option<Term> {
    let mut sum = Linear {
        constant: -(range.divided(divisor).point()? * divisor),
        parts: Vec::new(),
    };
    sum.add(terms, &Int::ONE, a);
    Some(terms.sum(sum))
}
