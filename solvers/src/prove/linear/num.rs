//! Exact integers that cost little more than an `i64` while they fit in one.

use crate::arithmetic::{gcd, small_gcd};
use crate::form::Coefficient;
use pts_certs::{Int, int};
use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg, Sub};

/// `Big` never holds a value that fits `Small`, so equal numbers have equal representations.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Num {
    Small(i64),
    Big(Box<Int>),
}

use Num::{Big, Small};

impl From<&Int> for Num {
    #[inline]
    fn from(value: &Int) -> Num {
        i64::try_from(value).map_or_else(|_| Big(Box::new(value.clone())), Small)
    }
}

impl From<Int> for Num {
    fn from(value: Int) -> Num {
        i64::try_from(&value).map_or_else(|_| Big(Box::new(value)), Small)
    }
}

#[cold]
fn through_big(a: &Num, b: &Num, operation: fn(Int, Int) -> Int) -> Num {
    operation(a.to_int(), b.to_int()).into()
}

macro_rules! operator {
    ($name:ident, $method:ident, $checked:ident) => {
        impl $name for &Num {
            type Output = Num;

            #[inline(always)]
            fn $method(self, other: &Num) -> Num {
                match (self, other) {
                    (Small(a), Small(b)) if let Some(result) = a.$checked(*b) => Small(result),
                    _ => through_big(self, other, Int::$method),
                }
            }
        }
    };
}

operator!(Add, add, checked_add);
operator!(Sub, sub, checked_sub);
operator!(Mul, mul, checked_mul);

impl Neg for &Num {
    type Output = Num;

    #[inline]
    fn neg(self) -> Num {
        &Num::ZERO - self
    }
}

impl Ord for Num {
    #[inline(always)]
    fn cmp(&self, other: &Num) -> Ordering {
        match (self, other) {
            (Small(a), Small(b)) => a.cmp(b),
            (Big(a), Big(b)) => a.cmp(b),
            (Big(a), Small(_)) => (**a).cmp(&Int::ZERO),
            (Small(_), Big(b)) => Int::ZERO.cmp(b),
        }
    }
}

impl PartialOrd for Num {
    #[inline(always)]
    fn partial_cmp(&self, other: &Num) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Coefficient for Num {
    const ZERO: Num = Num::ZERO;

    #[inline(always)]
    fn is_zero(&self) -> bool {
        Num::is_zero(self)
    }

    #[inline(always)]
    fn is_one(&self) -> bool {
        Num::is_one(self)
    }

    #[inline(always)]
    fn increase(&mut self, other: &Num) {
        *self = &*self + other;
    }

    #[inline(always)]
    fn times(&self, other: &Num) -> Num {
        self * other
    }

    #[inline(always)]
    fn negate(&mut self) {
        *self = -&*self;
    }

    #[inline(always)]
    fn divide(&mut self, divisor: &Num) {
        *self = self.floor_div(divisor);
    }

    #[inline(always)]
    fn gcd(&self, other: &Num) -> Num {
        Num::gcd(self, other)
    }
}

impl Num {
    pub const ZERO: Num = Small(0);
    pub const ONE: Num = Small(1);

    pub fn power_of_two(exponent: usize) -> Num {
        (Int::ONE << exponent).into()
    }

    pub fn to_int(&self) -> Int {
        match self {
            Small(value) => Int::from(*value),
            Big(value) => (**value).clone(),
        }
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self, Small(0))
    }

    #[inline]
    pub fn is_one(&self) -> bool {
        matches!(self, Small(1))
    }

    #[inline]
    pub fn is_unit(&self) -> bool {
        matches!(self, Small(1 | -1))
    }

    #[inline]
    pub fn is_positive(&self) -> bool {
        match self {
            Small(value) => *value > 0,
            Big(value) => **value > Int::ZERO,
        }
    }

    #[inline]
    pub fn abs(&self) -> Num {
        self.negated_if(!self.is_positive())
    }

    #[inline]
    pub fn negated_if(&self, negate: bool) -> Num {
        if negate { -self } else { self.clone() }
    }

    /// `self += a · b`
    #[inline(always)]
    pub fn add_product(&mut self, a: &Num, b: &Num) {
        *self = &*self + &(a * b);
    }

    /// Rounds down. `divisor` is positive.
    #[inline]
    pub fn floor_div(&self, divisor: &Num) -> Num {
        match (self, divisor) {
            (Small(a), Small(1)) => Small(*a),
            (Small(a), Small(b)) => Small(a.div_euclid(*b)),
            _ => through_big(self, divisor, |a, b| int::floor_div(&a, &b)),
        }
    }

    #[inline]
    pub fn floor_mod(&self, divisor: &Num) -> Num {
        match (self, divisor) {
            (_, Small(1)) => Num::ZERO,
            (Small(a), Small(b)) => Small(a.rem_euclid(*b)),
            _ => through_big(self, divisor, |a, b| int::floor_mod(&a, &b)),
        }
    }

    /// Rounds to the nearest integer. `divisor` has either sign.
    pub fn round_div(&self, divisor: &Num) -> Num {
        let (value, divisor) = (self.negated_if(!divisor.is_positive()), divisor.abs());
        (&(&value + &value) + &divisor).floor_div(&(&divisor + &divisor))
    }

    /// Never negative.
    #[inline]
    pub fn gcd(&self, other: &Num) -> Num {
        match (self, other) {
            (Small(1), _) | (_, Small(1 | -1)) => Num::ONE,
            (Small(a), Small(b)) if *a != i64::MIN && *b != i64::MIN => {
                Small(small_gcd(a.abs(), b.abs()))
            }
            _ => through_big(self, other, |a, b| gcd(&a, &b)),
        }
    }

    /// Of positive numbers.
    pub fn lcm(&self, other: &Num) -> Num {
        self * &other.floor_div(&self.gcd(other))
    }

    /// The `x` in `0..modulus` with `self · x ≡ 1`. The two have no common factor.
    pub fn inverse(&self, modulus: &Num) -> Num {
        let (mut remainder, mut next_remainder) = (modulus.clone(), self.floor_mod(modulus));
        let (mut factor, mut next_factor) = (Num::ZERO, Num::ONE);
        while !next_remainder.is_zero() {
            let quotient = -&remainder.floor_div(&next_remainder);
            remainder.add_product(&quotient, &next_remainder);
            factor.add_product(&quotient, &next_factor);
            std::mem::swap(&mut remainder, &mut next_remainder);
            std::mem::swap(&mut factor, &mut next_factor);
        }
        factor.floor_mod(modulus)
    }

    /// The work of one operation on numbers of this size.
    #[inline]
    pub fn cost(&self) -> u64 {
        match self {
            Small(_) => 1,
            Big(value) => (int::bits(value) as u64 / 64 + 3).pow(2),
        }
    }
}
