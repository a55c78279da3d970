//! Conjunctions of comparisons that describe one path, and taking variables out of them.

use super::run::value_of;
use crate::class::Comparison;
use crate::expr::{Expr, Var};
use crate::model::Range;

const MOST_LITERALS: usize = 80;
/// Larger factors are dropped before they can overflow.
const LARGEST_FACTOR: i128 = 1 << 40;

/// Why a literal holds on a path, by how promising it is to deny it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reason {
    Overflow,
    Failure,
    Branch,
    /// Denying it excuses nothing.
    Fact,
}

/// `term >= 0`, `term == 0` or `term != 0`.
#[derive(Clone, Debug, PartialEq)]
pub struct Literal {
    pub term: Expr,
    pub relation: Comparison,
    pub reason: Reason,
}

#[derive(Clone, Debug, Default)]
pub struct Cube {
    pub literals: Vec<Literal>,
}

impl Literal {
    fn denied(&self) -> Expr {
        match self.relation {
            Comparison::AtLeast => self
                .term
                .clone()
                .times(-1)
                .offset(-1)
                .at_least(Expr::int(0)),
            relation => self.term.clone().compare(relation.negated(), Expr::int(0)),
        }
    }

    fn factor_of(&self, part: &Expr) -> i128 {
        self.term
            .summands()
            .1
            .iter()
            .find(|it| it.1 == *part)
            .map_or(0, |it| it.0)
    }
}

impl Cube {
    pub fn add(&mut self, term: Expr, relation: Comparison, reason: Reason) {
        let (constant, parts) = term.summands();
        let divisor = parts.iter().fold(pts_certs::Int::ZERO, |all, it| {
            pts_certs::int::gcd(&all, &it.0.into())
        });
        let Some(divisor) = i128::try_from(divisor).ok().filter(|it| *it > 0) else {
            return;
        };
        let is_huge =
            constant.abs() > 1 << 80 || parts.iter().any(|it| it.0.abs() > LARGEST_FACTOR);
        if is_huge || (relation != Comparison::AtLeast && constant % divisor != 0) {
            return;
        }
        let mut parts = Vec::from_iter(
            parts
                .into_iter()
                .map(|(factor, part)| (factor / divisor, part)),
        );
        parts.sort_by_key(|it| {
            if let Expr::Var(variable) = it.1 {
                variable.0
            } else {
                u32::MAX
            }
        });
        let term = Expr::sum(constant.div_euclid(divisor), parts);
        match self
            .literals
            .iter_mut()
            .find(|it| it.term == term && it.relation == relation)
        {
            Some(same) => same.reason = same.reason.min(reason),
            None => self.literals.push(Literal {
                term,
                relation,
                reason,
            }),
        }
    }

    /// Adds the comparisons by which `formula` holds of `values`.
    pub fn add_formula(&mut self, formula: &Expr, values: &[i128], reason: Reason) {
        match formula {
            Expr::All(parts) => parts
                .iter()
                .for_each(|it| self.add_formula(it, values, reason)),
            Expr::Any(parts) => {
                let first_true = parts.iter().find(|it| value_of(it, values) != 0);
                first_true
                    .into_iter()
                    .for_each(|it| self.add_formula(it, values, reason));
            }
            Expr::Compare(comparison, sides) => {
                let difference = self.linear(&sides[0].clone().minus(sides[1].clone()), values);
                match comparison {
                    Comparison::Greater => {
                        self.add(difference.offset(-1), Comparison::AtLeast, reason)
                    }
                    Comparison::AtMost => {
                        self.add(difference.times(-1), Comparison::AtLeast, reason)
                    }
                    Comparison::Less => {
                        self.add(difference.times(-1).offset(-1), Comparison::AtLeast, reason)
                    }
                    _ => self.add(difference, *comparison, reason),
                }
            }
            _ => {}
        }
    }

    /// What `term` is on this path, with the reasons added.
    pub fn linear(&mut self, term: &Expr, values: &[i128]) -> Expr {
        match term {
            Expr::Choose(parts) => {
                let holds = value_of(&parts[0], values) != 0;
                let is_bound =
                    |side: &Expr| side.as_int().is_some_and(|it| it.abs() >= Range::INT.high);
                let reason = match &parts[0] {
                    Expr::Compare(_, sides) if is_bound(&sides[1]) => {
                        if holds {
                            Reason::Overflow
                        } else {
                            Reason::Fact
                        }
                    }
                    _ => Reason::Branch,
                };
                self.add_formula(
                    &if holds {
                        parts[0].clone()
                    } else {
                        parts[0].negated()
                    },
                    values,
                    reason,
                );
                self.linear(&parts[if holds { 1 } else { 2 }], values)
            }
            Expr::Wrap(inner, bits) => {
                let (fits, excess) = (
                    Range::signed(*bits).holds_of(inner),
                    value_of(inner, values).wrapping_sub(value_of(term, values)),
                );
                match excess {
                    0 => self.add_formula(&fits, values, Reason::Fact),
                    _ => self.add_formula(&fits.negated(), values, Reason::Overflow),
                }
                self.linear(inner, values).offset(-excess)
            }
            _ => term.map_children(|child| self.linear(child, values)),
        }
    }

    /// The opposite of a literal, without the value next to it if the path rules that out anyway.
    /// After `size != -1`, a failure for `size < 0` is ruled out by `size >= -1`.
    pub fn denial_of(&self, literal: &Literal) -> Expr {
        let is_edge = |it: &Literal| {
            it.relation == Comparison::NotEqual
                && (it.term == literal.term
                    || it.term.clone().plus(literal.term.clone()) == Expr::int(0))
        };
        match literal.relation == Comparison::AtLeast && self.literals.iter().any(is_edge) {
            true => literal.term.clone().times(-1).at_least(Expr::int(0)),
            false => literal.denied(),
        }
    }

    pub fn mentions(&self, variable: Var) -> bool {
        self.literals
            .iter()
            .any(|it| it.term.mentions(|own| own == variable))
    }

    pub fn substitute(&mut self, value: &mut impl FnMut(Var) -> Option<Expr>) {
        for literal in std::mem::take(&mut self.literals) {
            self.add(
                literal.term.substitute(value),
                literal.relation,
                literal.reason,
            );
        }
    }

    /// Leaves what follows for the other variables, roughly.
    pub fn eliminate(&mut self, variable: Var, range: Range, values: &[i128]) {
        let parts = self.literals.iter().flat_map(|it| it.term.summands().1);
        let mut inside = Vec::from_iter(
            parts
                .map(|it| it.1)
                .filter(|it| it.mentions(|own| own == variable)),
        );
        inside.sort_by_key(|it| *it == Expr::Var(variable));
        inside.dedup();
        for part in inside {
            let range = Range::of(&part, &|it| if it == variable { range } else { Range::ANY });
            self.eliminate_part(&part, range, values);
        }
        self.literals.sort_by_key(|it| it.reason);
        self.literals.truncate(MOST_LITERALS);
    }

    fn eliminate_part(&mut self, part: &Expr, range: Range, values: &[i128]) {
        let (with, without) = std::mem::take(&mut self.literals)
            .into_iter()
            .partition(|it| it.factor_of(part) != 0);
        let with: Vec<Literal> = with;
        self.literals = without;
        if let Some(equation) = with
            .iter()
            .find(|it| it.relation == Comparison::Equal && it.factor_of(part).abs() == 1)
        {
            let (factor, term) = (equation.factor_of(part), &equation.term);
            for other in &with {
                let reason = if other.relation == Comparison::AtLeast {
                    other.reason.min(equation.reason)
                } else {
                    other.reason
                };
                self.add(
                    other
                        .term
                        .clone()
                        .minus(term.clone().times(factor * other.factor_of(part))),
                    other.relation,
                    reason,
                );
            }
            return;
        }
        let mut bounds = Cube::default();
        bounds.literals.extend(
            range
                .lower_bound()
                .map(|it| part.clone().offset(-it))
                .into_iter()
                .chain(
                    range
                        .upper_bound()
                        .map(|it| part.clone().times(-1).offset(it)),
                )
                .map(|term| Literal {
                    term,
                    relation: Comparison::AtLeast,
                    reason: Reason::Fact,
                }),
        );
        for Literal {
            term,
            relation,
            reason,
        } in with
        {
            let terms = match relation {
                Comparison::Equal => vec![term.clone().times(-1), term],
                Comparison::NotEqual => vec![
                    term.clone()
                        .times(value_of(&term, values).signum())
                        .offset(-1),
                ],
                _ => vec![term],
            };
            terms
                .into_iter()
                .for_each(|term| bounds.add(term, Comparison::AtLeast, reason));
        }
        for lower in bounds.literals.iter().filter(|it| it.factor_of(part) > 0) {
            for upper in bounds.literals.iter().filter(|it| it.factor_of(part) < 0) {
                self.combine(lower, upper, part);
            }
        }
    }

    fn combine(&mut self, lower: &Literal, upper: &Literal, part: &Expr) {
        let (up, down, reason) = (
            lower.factor_of(part),
            -upper.factor_of(part),
            lower.reason.min(upper.reason),
        );
        if up.max(down) > LARGEST_FACTOR {
            return;
        }
        self.add(
            Expr::sum(0, [(down, lower.term.clone()), (up, upper.term.clone())]),
            Comparison::AtLeast,
            reason,
        );
        // A window narrower than the stride holds a multiple of it only for some remainders.
        if let Some(width) = lower
            .term
            .clone()
            .plus(upper.term.clone())
            .as_int()
            .filter(|it| *it < up - 1)
        {
            let (constant, parts) = upper.term.clone().plus(part.clone().times(up)).summands();
            let shifted =
                |by: i128| Expr::sum((constant + by).rem_euclid(up), parts.clone()).modulo(up);
            match width + 2 == up {
                true => self.add(shifted(1), Comparison::NotEqual, reason),
                false => self.add(
                    shifted(0).times(-1).offset(width),
                    Comparison::AtLeast,
                    reason,
                ),
            }
        }
    }
}
