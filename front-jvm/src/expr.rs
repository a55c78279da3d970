//! Terms and formulas over int variables, for contracts and for models.

use crate::class::Comparison;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

impl Var {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Every variable is an int; a Java boolean is 0 or 1. Build with the methods, which fold constants.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expr {
    Int(i128),
    /// `constant + Σ factor · part`. It has a part, none is a number or a sum, and no factor is 0.
    Sum(i128, Arc<[(i128, Expr)]>),
    Var(Var),
    /// Rounds down, as in pts. The divisor is positive.
    Divide(Arc<Expr>, i128),
    Modulo(Arc<Expr>, i128),
    /// The low bits of a term, read as a signed number.
    Wrap(Arc<Expr>, u8),
    /// `test ? a : b`, of terms.
    Choose(Arc<[Expr; 3]>),
    Truth(bool),
    Compare(Comparison, Arc<[Expr; 2]>),
    All(Arc<[Expr]>),
    Any(Arc<[Expr]>),
}

impl From<Var> for Expr {
    fn from(variable: Var) -> Expr {
        Expr::Var(variable)
    }
}

impl Comparison {
    pub fn negated(self) -> Comparison {
        match self {
            Comparison::Equal => Comparison::NotEqual,
            Comparison::NotEqual => Comparison::Equal,
            Comparison::Less => Comparison::AtLeast,
            Comparison::AtLeast => Comparison::Less,
            Comparison::Greater => Comparison::AtMost,
            Comparison::AtMost => Comparison::Greater,
        }
    }

    pub fn holds(self, left: i128, right: i128) -> bool {
        match self {
            Comparison::Equal => left == right,
            Comparison::NotEqual => left != right,
            Comparison::Less => left < right,
            Comparison::AtLeast => left >= right,
            Comparison::Greater => left > right,
            Comparison::AtMost => left <= right,
        }
    }
}

/// The low `bits` of `value`, read as a signed number.
pub fn wrapped(value: i128, bits: u8) -> i128 {
    value << (128 - bits) >> (128 - bits)
}

impl Expr {
    pub const TRUE: Expr = Expr::Truth(true);
    pub const FALSE: Expr = Expr::Truth(false);

    pub fn int(value: impl Into<i128>) -> Expr {
        Expr::Int(value.into())
    }

    pub fn as_int(&self) -> Option<i128> {
        match self {
            Expr::Int(value) => Some(*value),
            _ => None,
        }
    }

    pub fn sum(mut constant: i128, summands: impl IntoIterator<Item = (i128, Expr)>) -> Expr {
        let mut parts: Vec<(i128, Expr)> = Vec::new();
        let mut add = |factor: i128, part: Expr| match parts.iter_mut().find(|it| it.1 == part) {
            Some(same) => same.0 += factor,
            None => parts.push((factor, part)),
        };
        for (factor, summand) in summands {
            match summand {
                Expr::Int(value) => constant += factor * value,
                Expr::Sum(own, inner) => {
                    constant += factor * own;
                    (inner.iter()).for_each(|(own, part)| add(factor * own, part.clone()));
                }
                part => add(factor, part),
            }
        }
        parts.retain(|(factor, _)| *factor != 0);
        match parts.as_slice() {
            [] => Expr::Int(constant),
            [(1, only)] if constant == 0 => only.clone(),
            _ => Expr::Sum(constant, parts.into()),
        }
    }

    /// The constant and the other summands of a term.
    pub fn summands(&self) -> (i128, Vec<(i128, Expr)>) {
        match self {
            Expr::Int(value) => (*value, Vec::new()),
            Expr::Sum(constant, parts) => (*constant, parts.to_vec()),
            _ => (0, vec![(1, self.clone())]),
        }
    }

    pub fn plus(self, other: Expr) -> Expr {
        Expr::sum(0, [(1, self), (1, other)])
    }

    pub fn minus(self, other: Expr) -> Expr {
        Expr::sum(0, [(1, self), (-1, other)])
    }

    pub fn offset(self, constant: i128) -> Expr {
        Expr::sum(constant, [(1, self)])
    }

    pub fn times(self, factor: i128) -> Expr {
        Expr::sum(0, [(factor, self)])
    }

    pub fn divide(self, divisor: i128) -> Expr {
        match self.as_int() {
            Some(value) => Expr::int(value.div_euclid(divisor)),
            None if divisor == 1 => self,
            None => Expr::Divide(self.into(), divisor),
        }
    }

    pub fn modulo(self, divisor: i128) -> Expr {
        match self.as_int() {
            Some(value) => Expr::int(value.rem_euclid(divisor)),
            None if divisor == 1 => Expr::int(0),
            None => Expr::Modulo(self.into(), divisor),
        }
    }

    pub fn wrap(self, bits: u8) -> Expr {
        match self.as_int() {
            Some(value) => Expr::int(wrapped(value, bits)),
            None => Expr::Wrap(self.into(), bits),
        }
    }

    /// `self ? then : otherwise`, of two terms.
    pub fn choose(self, then: Expr, otherwise: Expr) -> Expr {
        match self {
            Expr::Truth(true) => then,
            Expr::Truth(false) => otherwise,
            _ if then == otherwise => then,
            _ => Expr::Choose([self, then, otherwise].into()),
        }
    }

    /// A formula as Java's 0 or 1.
    pub fn as_flag(self) -> Expr {
        self.choose(Expr::int(1), Expr::int(0))
    }

    fn constant_difference(&self, other: &Expr) -> Option<i128> {
        match (self, other) {
            (Expr::Int(one), Expr::Int(other)) => Some(one - other),
            (Expr::Int(_), _) | (_, Expr::Int(_)) => None,
            (Expr::Sum(..), _) | (_, Expr::Sum(..)) => self.clone().minus(other.clone()).as_int(),
            _ => (self == other).then_some(0),
        }
    }

    pub fn compare(self, comparison: Comparison, other: Expr) -> Expr {
        if let Some(difference) = self.constant_difference(&other) {
            return Expr::Truth(comparison.holds(difference, 0));
        }
        if let (Expr::Choose(choice), Some(_)) = (&self, other.as_int()) {
            let [test, then, otherwise] = &**choice;
            if then.as_int().is_some() {
                let otherwise = otherwise.clone().compare(comparison, other.clone());
                return match then.clone().compare(comparison, other) {
                    Expr::Truth(true) => Expr::any([test.clone(), otherwise]),
                    _ => Expr::all([test.negated(), otherwise]),
                };
            }
        }
        Expr::Compare(comparison, [self, other].into())
    }

    pub fn equals(self, other: Expr) -> Expr {
        self.compare(Comparison::Equal, other)
    }

    pub fn at_most(self, other: Expr) -> Expr {
        self.compare(Comparison::AtMost, other)
    }

    pub fn at_least(self, other: Expr) -> Expr {
        self.compare(Comparison::AtLeast, other)
    }

    pub fn is(self, value: i128) -> Expr {
        self.equals(Expr::int(value))
    }

    pub fn is_not(self, value: i128) -> Expr {
        self.compare(Comparison::NotEqual, Expr::int(value))
    }

    /// The opposite of a formula.
    pub fn negated(&self) -> Expr {
        match self {
            Expr::Truth(value) => Expr::Truth(!value),
            Expr::Compare(comparison, sides) => Expr::Compare(comparison.negated(), sides.clone()),
            Expr::All(parts) => Expr::any(parts.iter().map(Expr::negated)),
            Expr::Any(parts) => Expr::all(parts.iter().map(Expr::negated)),
            _ => unreachable!("a term is not a formula"),
        }
    }

    pub fn all(formulas: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::connect(true, formulas)
    }

    pub fn any(formulas: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::connect(false, formulas)
    }

    fn connect(is_conjunction: bool, formulas: impl IntoIterator<Item = Expr>) -> Expr {
        let mut parts = Vec::new();
        for formula in formulas {
            match formula {
                Expr::Truth(value) if value == is_conjunction => {}
                Expr::Truth(_) => return formula,
                Expr::All(inner) if is_conjunction => parts.extend_from_slice(&inner),
                Expr::Any(inner) if !is_conjunction => parts.extend_from_slice(&inner),
                _ if parts.contains(&formula) => {}
                _ => parts.push(formula),
            }
        }
        match parts.as_slice() {
            [] => Expr::Truth(is_conjunction),
            [only] => only.clone(),
            _ if is_conjunction => Expr::All(parts.into()),
            _ => Expr::Any(parts.into()),
        }
    }

    /// The formulas whose conjunction this is.
    pub fn conjuncts(&self) -> &[Expr] {
        match self {
            Expr::Truth(true) => &[],
            Expr::All(parts) => parts,
            _ => std::slice::from_ref(self),
        }
    }

    pub fn for_each_child(&self, mut visit: impl FnMut(&Expr)) {
        match self {
            Expr::Int(_) | Expr::Var(_) | Expr::Truth(_) => {}
            Expr::Sum(_, parts) => parts.iter().for_each(|(_, part)| visit(part)),
            Expr::Divide(inner, _) | Expr::Modulo(inner, _) | Expr::Wrap(inner, _) => visit(inner),
            Expr::Choose(parts) => parts.iter().for_each(visit),
            Expr::Compare(_, parts) => parts.iter().for_each(visit),
            Expr::All(parts) | Expr::Any(parts) => parts.iter().for_each(visit),
        }
    }

    /// Builds the same kind of expression from changed children.
    pub fn map_children(&self, mut map: impl FnMut(&Expr) -> Expr) -> Expr {
        match self {
            Expr::Int(_) | Expr::Var(_) | Expr::Truth(_) => self.clone(),
            Expr::Sum(constant, parts) => {
                Expr::sum(*constant, parts.iter().map(|(by, part)| (*by, map(part))))
            }
            Expr::Divide(inner, divisor) => map(inner).divide(*divisor),
            Expr::Modulo(inner, divisor) => map(inner).modulo(*divisor),
            Expr::Wrap(inner, bits) => map(inner).wrap(*bits),
            Expr::Choose(parts) => map(&parts[0]).choose(map(&parts[1]), map(&parts[2])),
            Expr::Compare(comparison, sides) => map(&sides[0]).compare(*comparison, map(&sides[1])),
            Expr::All(parts) => Expr::all(parts.iter().map(map)),
            Expr::Any(parts) => Expr::any(parts.iter().map(map)),
        }
    }

    pub fn for_each_variable(&self, visit: &mut impl FnMut(Var)) {
        match self {
            Expr::Var(variable) => visit(*variable),
            _ => self.for_each_child(|child| child.for_each_variable(visit)),
        }
    }

    pub fn mentions(&self, mut wanted: impl FnMut(Var) -> bool) -> bool {
        let mut found = false;
        self.for_each_variable(&mut |variable| found |= wanted(variable));
        found
    }

    /// Replaces the variables for which `value` gives a term.
    pub fn substitute(&self, value: &mut impl FnMut(Var) -> Option<Expr>) -> Expr {
        match self {
            Expr::Var(variable) => value(*variable).unwrap_or_else(|| self.clone()),
            _ => self.map_children(|child| child.substitute(value)),
        }
    }

    /// `name` gives distinct variables distinct names, so nothing folds.
    pub fn renamed(&self, name: &mut impl FnMut(Var) -> Var) -> Expr {
        match self {
            Expr::Int(_) | Expr::Truth(_) => self.clone(),
            Expr::Var(variable) => Expr::Var(name(*variable)),
            Expr::Sum(constant, parts) => Expr::Sum(
                *constant,
                parts
                    .iter()
                    .map(|(by, it)| (*by, it.renamed(name)))
                    .collect(),
            ),
            Expr::Compare(comparison, sides) => Expr::Compare(
                *comparison,
                sides.each_ref().map(|it| it.renamed(name)).into(),
            ),
            _ => self.map_children(|child| child.renamed(name)),
        }
    }

    /// A formula is 0 or 1.
    pub fn evaluate(&self, value: &impl Fn(Var) -> i128) -> i128 {
        let of = |part: &Expr| part.evaluate(value);
        match self {
            Expr::Int(value) => *value,
            Expr::Var(variable) => value(*variable),
            Expr::Truth(truth) => i128::from(*truth),
            Expr::Sum(constant, parts) => parts.iter().fold(*constant, |sum, (factor, part)| {
                sum.wrapping_add(factor.wrapping_mul(of(part)))
            }),
            Expr::Divide(inner, divisor) => of(inner).div_euclid(*divisor),
            Expr::Modulo(inner, divisor) => of(inner).rem_euclid(*divisor),
            Expr::Wrap(inner, bits) => wrapped(of(inner), *bits),
            Expr::Choose(parts) => of(&parts[if of(&parts[0]) != 0 { 1 } else { 2 }]),
            Expr::Compare(comparison, sides) => {
                comparison.holds(of(&sides[0]), of(&sides[1])).into()
            }
            Expr::All(parts) => parts.iter().all(|part| of(part) != 0).into(),
            Expr::Any(parts) => parts.iter().any(|part| of(part) != 0).into(),
        }
    }

    /// The number of nodes.
    pub fn size(&self) -> usize {
        let mut size = 1;
        self.for_each_child(|child| size += child.size());
        size
    }
}
