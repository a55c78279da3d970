//! Bounds on terms.

use crate::class::{Comparison, Type};
use crate::expr::{Expr, Var};

/// Far beyond any long, and far within an `i128`.
const FAR: i128 = 1 << 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Range {
    pub low: i128,
    pub high: i128,
}

impl Range {
    pub const ANY: Range = Range::new(-FAR, FAR);
    pub const NATURAL: Range = Range::new(0, FAR);
    pub const POSITIVE: Range = Range::new(1, FAR);
    pub const BOOLEAN: Range = Range::new(0, 1);
    pub const INT: Range = Range::signed(32);
    pub const LENGTH: Range = Range::new(0, i32::MAX as i128);

    pub const fn new(low: i128, high: i128) -> Range {
        Range { low, high }
    }

    pub const fn signed(bits: u8) -> Range {
        Range::new(-(1 << (bits - 1)), (1 << (bits - 1)) - 1)
    }

    pub fn of_type(kind: Type) -> Range {
        match kind {
            Type::Boolean => Range::BOOLEAN,
            Type::Byte => Range::signed(8),
            Type::Char => Range::new(0, 0xffff),
            Type::Short => Range::signed(16),
            Type::Long => Range::signed(64),
            Type::Reference => Range::NATURAL,
            Type::Int | Type::Float | Type::Double => Range::INT,
        }
    }

    pub fn lower_bound(self) -> Option<i128> {
        (self.low > -FAR).then_some(self.low)
    }

    pub fn upper_bound(self) -> Option<i128> {
        (self.high < FAR).then_some(self.high)
    }

    pub fn has(self, value: i128) -> bool {
        (self.low..=self.high).contains(&value)
    }

    pub fn is_within(self, other: Range) -> bool {
        other.low <= self.low && self.high <= other.high
    }

    pub fn hull(self, other: Range) -> Range {
        Range::new(self.low.min(other.low), self.high.max(other.high))
    }

    /// What lies in both. If nothing does the place is never reached, and `self` is as good as any.
    pub fn meet(self, other: Range) -> Range {
        let both = Range::new(self.low.max(other.low), self.high.min(other.high));
        if both.low <= both.high { both } else { self }
    }

    /// The formula that `term` lies in it.
    pub fn holds_of(self, term: &Expr) -> Expr {
        let low = self
            .lower_bound()
            .map(|low| term.clone().at_least(Expr::int(low)));
        let high = self
            .upper_bound()
            .map(|high| term.clone().at_most(Expr::int(high)));
        Expr::all(low.into_iter().chain(high))
    }

    pub fn of(term: &Expr, known: &impl Fn(Var) -> Range) -> Range {
        match term {
            Expr::Var(variable) => known(*variable),
            Expr::Int(value) => Range::new(*value, *value),
            Expr::Sum(constant, parts) => Range::of_sum(*constant, parts.iter(), known),
            Expr::Divide(inner, divisor) => {
                let inner = Range::of(inner, known);
                Range::new(
                    inner
                        .lower_bound()
                        .map_or(-FAR, |it| it.div_euclid(*divisor)),
                    inner
                        .upper_bound()
                        .map_or(FAR, |it| it.div_euclid(*divisor)),
                )
            }
            Expr::Modulo(inner, divisor) => {
                Range::of(inner, known).folded_into(Range::new(0, divisor - 1))
            }
            Expr::Wrap(inner, bits) => Range::of(inner, known).folded_into(Range::signed(*bits)),
            Expr::Choose(parts) => Range::of(&parts[1], known).hull(Range::of(&parts[2], known)),
            Expr::Truth(_) | Expr::Compare(..) | Expr::All(_) | Expr::Any(_) => Range::BOOLEAN,
        }
    }

    fn folded_into(self, period: Range) -> Range {
        if self.is_within(period) { self } else { period }
    }

    fn of_sum<'a>(
        constant: i128,
        parts: impl Iterator<Item = &'a (i128, Expr)>,
        known: &impl Fn(Var) -> Range,
    ) -> Range {
        let (mut low, mut high) = (Some(constant), Some(constant));
        for (factor, part) in parts {
            let part = Range::of(part, known);
            let (least, most) = match *factor > 0 {
                true => (part.lower_bound(), part.upper_bound()),
                false => (part.upper_bound(), part.lower_bound()),
            };
            let add =
                |sum: Option<i128>, end: Option<i128>| sum?.checked_add(end?.checked_mul(*factor)?);
            (low, high) = (add(low, least), add(high, most));
        }
        Range::new(
            low.map_or(-FAR, |it| it.clamp(-FAR, FAR - 1)),
            high.map_or(FAR, |it| it.clamp(1 - FAR, FAR)),
        )
    }
}

/// Narrows `known`, which has a range for each variable, by a formula that holds.
pub fn narrow(known: &mut [Range], formula: &Expr) {
    for conjunct in formula.conjuncts() {
        let Expr::Compare(comparison, sides) = conjunct else {
            continue;
        };
        let difference = sides[0].clone().minus(sides[1].clone());
        let mut is_natural = |term: Expr| narrow_by_natural(known, &term);
        match comparison {
            Comparison::AtLeast => is_natural(difference),
            Comparison::Greater => is_natural(difference.offset(-1)),
            Comparison::AtMost => is_natural(difference.times(-1)),
            Comparison::Less => is_natural(difference.times(-1).offset(-1)),
            Comparison::Equal => {
                is_natural(difference.clone().times(-1));
                is_natural(difference);
            }
            Comparison::NotEqual => {}
        }
    }
}

fn narrow_by_natural(known: &mut [Range], term: &Expr) {
    let (constant, parts) = term.summands();
    for (factor, part) in &parts {
        let Expr::Var(variable) = part else { continue };
        let others = parts.iter().filter(|other| other.1 != *part);
        let rest = Range::of_sum(constant, others, &|it| known[it.index()]);
        let Some(most) = rest.upper_bound() else {
            continue;
        };
        let bound = match *factor > 0 {
            true => Range::new(-most.div_euclid(*factor), FAR),
            false => Range::new(-FAR, most.div_euclid(-factor)),
        };
        known[variable.index()] = known[variable.index()].meet(bound);
    }
}
