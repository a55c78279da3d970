//! Arithmetic as the JVM does it. What Presburger arithmetic cannot say is a value from outside.

use super::state::Value;
use super::{Done, Translator};
use crate::class::{Arithmetic, Comparison, Type};
use crate::expr::{Expr, wrapped};
use crate::model::{Basis, Meaning, Range, Source};

/// A product with a larger constant is a hash, and would only slow the prover.
const LARGEST_FACTOR: i128 = 1 << 32;

fn bits(kind: Type) -> u8 {
    if kind == Type::Long { 64 } else { 32 }
}

pub fn sign_of_difference(left: &Expr, right: &Expr) -> Expr {
    let is_less = left.clone().compare(Comparison::Less, right.clone());
    let is_greater = left.clone().compare(Comparison::Greater, right.clone());
    is_less.choose(Expr::int(-1), is_greater.as_flag())
}

/// The number of low bits that are 0 in every value of the term.
fn low_zeros(term: &Expr) -> u32 {
    match term {
        Expr::Int(value) => value.trailing_zeros(),
        Expr::Sum(constant, parts) => {
            let zeros = parts
                .iter()
                .map(|(factor, part)| factor.trailing_zeros() + low_zeros(part));
            zeros.fold(constant.trailing_zeros(), u32::min)
        }
        Expr::Wrap(inner, _) => low_zeros(inner),
        _ => 0,
    }
}

impl Translator<'_, '_> {
    fn range(&self, term: &Expr) -> Range {
        self.output.model.range_of(term)
    }

    pub(super) fn wrapped(&mut self, term: Expr, kind: Type) -> Expr {
        let term = self.narrowed(term, bits(kind));
        self.compact(term)
    }

    fn narrowed(&self, term: Expr, bits: u8) -> Expr {
        match self.range(&term).is_within(Range::signed(bits)) {
            true => term,
            false => term.wrap(bits),
        }
    }

    pub(super) fn low_bits(&self, term: Expr, modulus: i128) -> Expr {
        match term {
            _ if self.range(&term).is_within(Range::new(0, modulus - 1)) => term,
            Expr::Wrap(inner, bits) if (1 << bits) % modulus == 0 => {
                self.low_bits((*inner).clone(), modulus)
            }
            _ => term.modulo(modulus),
        }
    }

    pub(super) fn arithmetic(&mut self, kind: Type, operation: Arithmetic) -> Done {
        if matches!(kind, Type::Float | Type::Double) {
            self.pop(kind)?;
            return Ok(());
        }
        let is_shift = matches!(
            operation,
            Arithmetic::ShiftLeft | Arithmetic::ShiftRight | Arithmetic::ShiftRightUnsigned
        );
        let right = self.pop_number(if is_shift { Type::Int } else { kind })?;
        let left = self.pop_number(kind)?;
        if matches!(operation, Arithmetic::Divide | Arithmetic::Remainder) {
            self.may_fail_in_jvm(
                Some(right.clone().is_not(0)),
                &["java/lang/ArithmeticException"],
            )?;
        }
        let result = match self.exactly(kind, operation, &left, &right) {
            Some(exact) => self.wrapped(exact, kind),
            None => self.roughly(kind, operation, &left, &right),
        };
        self.push(kind, Value::of_type(kind, result));
        Ok(())
    }

    /// The result before it wraps around.
    fn exactly(
        &self,
        kind: Type,
        operation: Arithmetic,
        left: &Expr,
        right: &Expr,
    ) -> Option<Expr> {
        let with_constant = right
            .as_int()
            .map(|it| (left, it))
            .or(left.as_int().map(|it| (right, it)));
        let distance = right.as_int().map(|it| it & i128::from(bits(kind) - 1));
        let are_flags = [left, right]
            .iter()
            .all(|it| self.range(it).is_within(Range::BOOLEAN));
        let flags = || [left, right].map(|it| it.clone().is_not(0));
        Some(match (operation, left.as_int(), right.as_int()) {
            (Arithmetic::Add, ..) => left.clone().plus(right.clone()),
            (Arithmetic::Subtract, ..) => left.clone().minus(right.clone()),
            (Arithmetic::Multiply, Some(a), Some(b)) => Expr::int(wrapped(a * b, 64)),
            (Arithmetic::Multiply, ..) => {
                let (term, factor) = with_constant?;
                scaled(term, factor)?
            }
            (Arithmetic::Divide, ..) => self.quotient(left, right.as_int()?)?,
            (Arithmetic::Remainder, ..) => {
                let divisor = right.as_int().filter(|it| *it != 0)?.abs();
                let negative = left.clone().times(-1).modulo(divisor).times(-1);
                self.is_natural(left)
                    .choose(left.clone().modulo(divisor), negative)
            }
            (Arithmetic::ShiftLeft, Some(value), _) => Expr::int(wrapped(value << distance?, 64)),
            (Arithmetic::ShiftLeft, ..) => scaled(left, 1 << distance?)?,
            (Arithmetic::ShiftRight, ..) => left.clone().divide(1 << distance?),
            (Arithmetic::ShiftRightUnsigned, ..) => self
                .low_bits(left.clone(), 1 << bits(kind))
                .divide(1 << distance?),
            (Arithmetic::And, Some(a), Some(b)) => Expr::int(a & b),
            (Arithmetic::Or, Some(a), Some(b)) => Expr::int(a | b),
            (Arithmetic::Xor, Some(a), Some(b)) => Expr::int(a ^ b),
            (Arithmetic::And, ..) if are_flags => Expr::all(flags()).as_flag(),
            (Arithmetic::Or, ..) if are_flags => Expr::any(flags()).as_flag(),
            (Arithmetic::Xor, ..) if are_flags => left
                .clone()
                .compare(Comparison::NotEqual, right.clone())
                .as_flag(),
            (Arithmetic::And, ..) => self.masked(with_constant?)?,
            (Arithmetic::Or | Arithmetic::Xor, ..)
                if self.are_disjoint(left, right) || self.are_disjoint(right, left) =>
            {
                left.clone().plus(right.clone())
            }
            (Arithmetic::Or | Arithmetic::Xor, ..) => {
                let shared = self.masked(with_constant?)?;
                let times = if operation == Arithmetic::Or { -1 } else { -2 };
                left.clone().plus(right.clone()).plus(shared.times(times))
            }
        })
    }

    fn is_natural(&self, term: &Expr) -> Expr {
        match self.range(term).low >= 0 {
            true => Expr::TRUE,
            false => term.clone().at_least(Expr::int(0)),
        }
    }

    /// Rounds towards zero.
    fn quotient(&self, term: &Expr, divisor: i128) -> Option<Expr> {
        let size = (divisor != 0).then_some(divisor.abs())?;
        let negative = term.clone().times(-1).divide(size).times(-1);
        Some(
            self.is_natural(term)
                .choose(term.clone().divide(size), negative)
                .times(divisor.signum()),
        )
    }

    /// `term & mask`, as a sum with one part for each run of ones in the mask.
    fn masked(&self, (term, mask): (&Expr, i128)) -> Option<Expr> {
        const MOST_RUNS: u32 = 3;
        if mask < 0 {
            return Some(term.clone().minus(self.masked((term, !mask))?));
        } else if (mask & !(mask << 1)).count_ones() > MOST_RUNS {
            return None;
        }
        let (mut sum, mut rest) = (Expr::int(0), mask);
        while rest != 0 {
            let low = rest.trailing_zeros();
            let high = low + (rest >> low).trailing_ones();
            let run = self.low_bits(term.clone().divide(1 << low), 1 << (high - low));
            sum = sum.plus(run.times(1 << low));
            rest = rest >> high << high;
        }
        Some(sum)
    }

    /// All bits that `low` may have lie below those of `high`.
    fn are_disjoint(&self, high: &Expr, low: &Expr) -> bool {
        self.range(low)
            .is_within(Range::new(0, (1 << low_zeros(high).min(64)) - 1))
    }

    fn roughly(&mut self, kind: Type, operation: Arithmetic, left: &Expr, right: &Expr) -> Expr {
        let (a, b, whole) = (self.range(left), self.range(right), Range::of_type(kind));
        let are_natural = a.low >= 0 && b.low >= 0;
        let (symbol, range) = match operation {
            Arithmetic::Multiply if are_natural => {
                ("*", Range::new(0, a.high.saturating_mul(b.high)))
            }
            Arithmetic::Multiply => ("*", whole),
            Arithmetic::Divide => (
                "/",
                if are_natural {
                    Range::new(0, a.high)
                } else {
                    whole
                },
            ),
            Arithmetic::Remainder => ("%", a.hull(Range::new(0, 0))),
            Arithmetic::ShiftRight => (">>", a.hull(Range::new(0, 0))),
            Arithmetic::ShiftRightUnsigned => (
                ">>>",
                if a.low >= 0 {
                    Range::new(0, a.high)
                } else {
                    whole
                },
            ),
            Arithmetic::And if a.low >= 0 => ("&", Range::new(0, a.high)),
            Arithmetic::And => (
                "&",
                if b.low >= 0 {
                    Range::new(0, b.high)
                } else {
                    whole
                },
            ),
            Arithmetic::Or | Arithmetic::Xor => {
                let ones =
                    ((a.high.max(b.high).max(0) as u128 + 1).next_power_of_two() - 1) as i128;
                (
                    if operation == Arithmetic::Or {
                        "|"
                    } else {
                        "^"
                    },
                    if are_natural {
                        Range::new(0, ones)
                    } else {
                        whole
                    },
                )
            }
            Arithmetic::ShiftLeft | Arithmetic::Add | Arithmetic::Subtract => ("<<", whole),
        };
        let operand = |term: &Expr| match term {
            Expr::Var(_) | Expr::Int(_) => self.words_of(term),
            _ => format!("({})", self.words_of(term)),
        };
        let words = format!("({} {symbol} {})", operand(left), operand(right));
        let range = if range.is_within(whole) { range } else { whole };
        let result = self.draw(words, Meaning::Number, range, Source::Outside);
        // An index into a ring is a remainder, or a mask.
        let within = |last: Expr| {
            Expr::all([
                result.clone().at_least(Expr::int(0)),
                result.clone().at_most(last),
            ])
        };
        let is_negative = |term: &Expr| self.is_natural(term).negated();
        let fact = match operation {
            Arithmetic::Remainder => Expr::any([
                is_negative(left),
                is_negative(right),
                within(right.clone().offset(-1)),
            ]),
            Arithmetic::And => Expr::any([is_negative(right), within(right.clone())]),
            _ => Expr::TRUE,
        };
        self.assume(&fact, Basis::Background);
        result
    }

    pub(super) fn negate(&mut self, kind: Type) -> Done {
        let value = match self.pop(kind)?.number() {
            Some(term) => Value::of_type(kind, self.wrapped(term.clone().times(-1), kind)),
            None => Value::Other,
        };
        self.push(kind, value);
        Ok(())
    }

    pub(super) fn convert(&mut self, from: Type, to: Type) -> Done {
        let Some(term) = self.pop(from)?.number().cloned() else {
            self.push_outside_number(to, "a rounded number".into());
            return Ok(());
        };
        let converted = match to {
            Type::Byte => self.narrowed(term, 8),
            Type::Short => self.narrowed(term, 16),
            Type::Char => self.low_bits(term, 1 << 16),
            Type::Int => self.narrowed(term, 32),
            _ => term,
        };
        let converted = self.compact(converted);
        self.push(to, Value::of_type(to, converted));
        Ok(())
    }

    pub(super) fn compare(&mut self, kind: Type) -> Done {
        let (right, left) = (self.pop(kind)?, self.pop(kind)?);
        let sign = match (left.number(), right.number()) {
            (Some(left), Some(right)) => sign_of_difference(left, right),
            _ => self.draw(
                "a comparison of floats",
                Meaning::Number,
                Range::new(-1, 1),
                Source::Outside,
            ),
        };
        self.push_int(sign);
        Ok(())
    }
}

fn scaled(term: &Expr, factor: i128) -> Option<Expr> {
    let (constant, parts) = term.summands();
    let fits = |own: i128| (own.checked_mul(factor)).is_some_and(|it| it.abs() <= LARGEST_FACTOR);
    (constant
        .checked_mul(factor)
        .is_some_and(|it| it.abs() < 1 << 96)
        && parts.iter().all(|it| fits(it.0)))
    .then(|| term.clone().times(factor))
}
