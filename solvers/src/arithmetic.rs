//! What the searches need of integers and of linear forms over terms, beyond what the kernel does.

use crate::form::Coefficient;
use pts_certs::{Int, Linear, Part, Term, Terms, int};

/// Never negative, and zero only of two zeros.
pub fn gcd(a: &Int, b: &Int) -> Int {
    if a.is_zero() && b.is_zero() {
        return Int::ZERO;
    }
    int::gcd(a, b)
}

/// The same for machine integers that are not negative.
#[inline]
pub fn small_gcd(mut a: i64, mut b: i64) -> i64 {
    while a > 1 {
        (a, b) = (b % a, a);
    }
    if a == 1 { a } else { b }
}

/// The greatest common divisor of them all; zero if there are none.
pub fn common_factor<'a>(numbers: impl IntoIterator<Item = &'a Int>) -> Int {
    let mut factor = Int::ZERO;
    for number in numbers {
        factor = gcd(&factor, number);
        if factor.is_one() {
            break;
        }
    }
    factor
}

pub fn magnitude(value: &Int) -> Int {
    if *value < Int::ZERO {
        -value
    } else {
        value.clone()
    }
}

pub fn is_unit(value: &Int) -> bool {
    value.is_one() || *value == Int::NEG_ONE
}

impl Coefficient for Int {
    const ZERO: Int = Int::ZERO;

    #[inline]
    fn is_zero(&self) -> bool {
        Int::is_zero(self)
    }

    #[inline]
    fn is_one(&self) -> bool {
        Int::is_one(self)
    }

    #[inline]
    fn increase(&mut self, other: &Int) {
        *self += other;
    }

    #[inline]
    fn times(&self, other: &Int) -> Int {
        self * other
    }

    #[inline]
    fn negate(&mut self) {
        *self = -std::mem::take(self);
    }

    #[inline]
    fn divide(&mut self, divisor: &Int) {
        *self /= divisor;
    }

    #[inline]
    fn gcd(&self, other: &Int) -> Int {
        gcd(self, other)
    }
}

pub fn coefficients(sum: &Linear) -> impl Iterator<Item = &Int> {
    sum.parts.iter().map(|part| &part.coefficient)
}

/// That of `term` in a normalized sum.
pub fn coefficient(sum: &Linear, term: Term) -> Option<&Int> {
    let position = sum
        .parts
        .binary_search_by_key(&term, |part| part.term)
        .ok()?;
    Some(&sum.parts[position].coefficient)
}

/// Adds `factor · other`. Call [`Linear::normalize`] afterwards.
pub fn add_scaled(sum: &mut Linear, factor: &Int, other: &Linear) {
    sum.constant += factor * &other.constant;
    sum.parts.extend(other.parts.iter().map(|part| Part {
        coefficient: factor * &part.coefficient,
        term: part.term,
    }));
}

/// `a - b`, normalized.
pub fn difference(terms: &Terms, a: Term, b: Term) -> Linear {
    let mut sum = Linear::default();
    sum.add(terms, &Int::ONE, a);
    sum.add(terms, &Int::NEG_ONE, b);
    sum.normalize();
    sum
}

#[cfg(test)]
mod tests {
    use super::{gcd, small_gcd};

    #[test]
    fn both_divisors_are_the_greatest() {
        for (a, b) in (0..40).flat_map(|a| (0..40).map(move |b| (a, b))) {
            let divides_both = |it: &i64| a % it == 0 && b % it == 0;
            let greatest = (1..=a.max(b)).rev().find(divides_both).unwrap_or(0);
            assert_eq!(small_gcd(a, b), greatest);
            assert_eq!(gcd(&(-a).into(), &b.into()), greatest.into());
        }
    }
}
