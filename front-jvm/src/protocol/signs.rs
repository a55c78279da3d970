//! Whether a call may raise or lower a counter, as far as the form of its contract shows.

use crate::class::Comparison;
use crate::expr::Expr;

#[derive(Clone, Copy)]
pub struct Sign {
    pub may_be_positive: bool,
    pub may_be_negative: bool,
}

impl Sign {
    const ANY: Sign = Sign::new(true, true);

    const fn new(may_be_positive: bool, may_be_negative: bool) -> Sign {
        Sign {
            may_be_positive,
            may_be_negative,
        }
    }

    fn times(self, factor: i128) -> Sign {
        match factor < 0 {
            true => Sign::new(self.may_be_negative, self.may_be_positive),
            false => self,
        }
    }

    /// Of a sum, or of either of two values.
    fn or(self, other: Sign) -> Sign {
        Sign::new(
            self.may_be_positive || other.may_be_positive,
            self.may_be_negative || other.may_be_negative,
        )
    }

    fn and(self, other: Sign) -> Sign {
        Sign::new(
            self.may_be_positive && other.may_be_positive,
            self.may_be_negative && other.may_be_negative,
        )
    }
}

/// The terms that `formula`, a comparison, says are at least 0.
fn at_least_zero(formula: &Expr) -> Vec<Expr> {
    let Expr::Compare(comparison, sides) = formula else {
        return Vec::new();
    };
    let excess = sides[0].clone().minus(sides[1].clone());
    match comparison {
        Comparison::Equal => vec![excess.clone().times(-1), excess],
        Comparison::AtLeast => vec![excess],
        Comparison::Greater => vec![excess.offset(-1)],
        Comparison::AtMost => vec![excess.times(-1)],
        Comparison::Less => vec![excess.times(-1).offset(-1)],
        Comparison::NotEqual => Vec::new(),
    }
}

/// Terms that are known to be at least 0.
pub struct Signs(Vec<Expr>);

impl Signs {
    pub fn given(known: &Expr) -> Signs {
        Signs(known.conjuncts().iter().flat_map(at_least_zero).collect())
    }

    pub fn of(&self, term: &Expr) -> Sign {
        let is_at_least_zero = |term: Expr| {
            let surplus = |known: &Expr| term.clone().minus(known.clone()).as_int();
            self.0.iter().filter_map(surplus).any(|it| it >= 0)
        };
        let known = Sign::new(
            !is_at_least_zero(term.clone().times(-1)),
            !is_at_least_zero(term.clone()),
        );
        let (constant, parts) = term.summands();
        let choice = parts.iter().find_map(|(factor, part)| match part {
            Expr::Choose(choice) => Some((*factor, part, choice)),
            _ => None,
        });
        known.and(match (term, choice) {
            // One choice is enough, and more would multiply the work.
            (_, Some((factor, part, choice))) if parts.len() <= 2 => {
                let with = |it: &Expr| {
                    Expr::sum(
                        0,
                        [
                            (1, term.clone()),
                            (-factor, part.clone()),
                            (factor, it.clone()),
                        ],
                    )
                };
                let flat = |it: &Expr| {
                    if it.size() <= 16 {
                        self.of(&with(it))
                    } else {
                        Sign::ANY
                    }
                };
                flat(&choice[1]).or(flat(&choice[2]))
            }
            (Expr::Int(_) | Expr::Sum(..), _) => (parts
                .iter()
                .map(|(factor, part)| self.of(part).times(*factor)))
            .fold(Sign::new(constant > 0, constant < 0), Sign::or),
            _ => Sign::ANY,
        })
    }

    /// The sign of `term` wherever `formula` holds.
    pub fn under(&self, formula: &Expr, term: &Expr) -> Sign {
        let each = |part: &Expr| self.under(part, term);
        match formula {
            Expr::All(parts) => parts.iter().map(each).fold(Sign::ANY, Sign::and),
            Expr::Any(parts) => parts
                .iter()
                .map(each)
                .fold(Sign::new(false, false), Sign::or),
            _ => at_least_zero(formula)
                .into_iter()
                .fold(Sign::ANY, |sign, slack| {
                    let (above, below) =
                        (term.clone().plus(slack.clone()), term.clone().minus(slack));
                    sign.and(Sign::new(
                        self.of(&above).may_be_positive,
                        self.of(&below).may_be_negative,
                    ))
                }),
        }
    }
}
