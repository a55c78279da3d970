//! Linear literals, and conjunctions of them.

use super::affine::{Affine, Point};
use crate::arithmetic::{gcd, is_unit};
use pts_certs::{Int, int};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Relation {
    Zero,
    NonNegative,
    /// The remainder by `modulus` is `at_most` or less. With `at_most` zero, this is divisibility.
    Remainder {
        modulus: Int,
        at_most: Int,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Literal {
    pub relation: Relation,
    pub form: Affine,
}

/// A conjunction.
pub type Cube = Vec<Literal>;

impl Literal {
    pub fn zero(form: Affine) -> Self {
        let relation = Relation::Zero;
        Literal { relation, form }
    }

    pub fn non_negative(form: Affine) -> Self {
        let relation = Relation::NonNegative;
        Literal { relation, form }
    }

    pub fn remainder(form: Affine, modulus: Int, at_most: Int) -> Self {
        let relation = Relation::Remainder { modulus, at_most };
        Literal { relation, form }
    }

    pub fn is_equation(&self) -> bool {
        self.relation == Relation::Zero
    }

    pub fn is_inequality(&self) -> bool {
        self.relation == Relation::NonNegative
    }

    pub fn is_linear(&self) -> bool {
        self.is_equation() || self.is_inequality()
    }

    pub fn with_form(&self, form: Affine) -> Self {
        let relation = self.relation.clone();
        Literal { relation, form }
    }

    pub fn at(&self, state: &[Affine], inputs: &[Affine]) -> Self {
        self.with_form(self.form.at(state, inputs))
    }

    pub fn holds(&self, point: &(impl Point + ?Sized)) -> bool {
        let value = self.form.value(point);
        match &self.relation {
            Relation::Zero => value.is_zero(),
            Relation::NonNegative => value >= Int::ZERO,
            Relation::Remainder { modulus, at_most } => int::floor_mod(&value, modulus) <= *at_most,
        }
    }

    /// An equation as two inequalities; any other literal as itself.
    pub fn halves(&self) -> Vec<Literal> {
        if !self.is_equation() {
            return vec![self.clone()];
        }
        let forms = [self.form.clone(), self.form.clone().negated()];
        forms.map(Literal::non_negative).into()
    }

    /// Literals of which one holds exactly if this one does not.
    pub fn negation(&self) -> Vec<Literal> {
        if let Relation::Remainder { modulus, at_most } = &self.relation {
            let past = self.form.clone().plus(-at_most - 1);
            return vec![Literal::remainder(
                past,
                modulus.clone(),
                modulus - at_most - 2,
            )];
        }
        let opposite = |half: Literal| Literal::non_negative(half.form.negated().plus(-1));
        self.halves().into_iter().map(opposite).collect()
    }

    /// In lowest terms, or else the truth value that it always has.
    pub fn normalized(self) -> Result<Literal, bool> {
        let Literal { relation, form } = self;
        let content = form.content();
        match relation {
            Relation::Zero if content.is_zero() => Err(form.constant.is_zero()),
            Relation::Zero if !(&form.constant % &content).is_zero() => Err(false),
            Relation::Zero if form.leads_negative() => {
                Ok(Literal::zero(form.divided(&content).negated()))
            }
            Relation::Zero => Ok(Literal::zero(form.divided(&content))),
            Relation::NonNegative if content.is_zero() => Err(form.constant >= Int::ZERO),
            Relation::NonNegative => Ok(Literal::non_negative(form.divided(&content))),
            Relation::Remainder { modulus, at_most } => {
                normalized_remainder(form, modulus, at_most)
            }
        }
    }
}

fn normalized_remainder(mut form: Affine, modulus: Int, at_most: Int) -> Result<Literal, bool> {
    let half = (&modulus - 1) / 2;
    let reduce = |form: &mut Affine| {
        for (_, factor) in &mut form.parts {
            *factor = int::floor_mod(&(&*factor + &half), &modulus) - &half;
        }
        form.parts.retain(|part| !part.1.is_zero());
    };
    reduce(&mut form);
    if form.leads_negative() {
        form = form.negated().plus(at_most.clone());
        reduce(&mut form);
    }
    form.constant = int::floor_mod(&form.constant, &modulus);
    let common = gcd(&form.content(), &modulus);
    let at_most = int::floor_div(&(at_most - &form.constant % &common), &common);
    let modulus = modulus / &common;
    if at_most < Int::ZERO || &at_most + 1 >= modulus {
        return Err(at_most >= Int::ZERO);
    }
    Ok(Literal::remainder(form.divided(&common), modulus, at_most))
}

pub fn contains(cube: &[Literal], point: &(impl Point + ?Sized)) -> bool {
    cube.iter().all(|literal| literal.holds(point))
}

/// Normalizes and sorts, and merges bounds on one form. `None` if that shows a contradiction.
pub fn tidy(literals: impl IntoIterator<Item = Literal>) -> Option<Cube> {
    let mut cube = Cube::new();
    // A form without constant that leads positive, with a lower and an upper bound.
    let mut ranges: Vec<(Affine, Option<Int>, Option<Int>)> = Vec::new();
    for literal in literals {
        let literal = match literal.normalized() {
            Ok(literal) => literal,
            Err(true) => continue,
            Err(false) => return None,
        };
        let constant = literal.form.constant.clone();
        match literal.relation {
            Relation::Remainder { .. } => cube.push(literal),
            Relation::Zero => ranges.push((
                literal.form.without_constant(),
                Some(-&constant),
                Some(-constant),
            )),
            Relation::NonNegative if literal.form.leads_negative() => {
                ranges.push((
                    literal.form.without_constant().negated(),
                    None,
                    Some(constant),
                ));
            }
            Relation::NonNegative => {
                ranges.push((literal.form.without_constant(), Some(-constant), None))
            }
        }
    }
    ranges.sort_by(|a, b| a.0.cmp(&b.0));
    ranges.dedup_by(|later, kept| {
        let same = later.0 == kept.0;
        if same {
            kept.1 = kept.1.take().max(later.1.take());
            kept.2 = kept.2.take().into_iter().chain(later.2.take()).min();
        }
        same
    });
    cube.sort();
    cube.dedup();
    for range in ranges {
        match range {
            (_, Some(low), Some(high)) if low > high => return None,
            (form, Some(low), Some(high)) if low == high => {
                cube.push(Literal::zero(form.plus(-low)))
            }
            (form, low, high) => {
                cube.extend(
                    high.map(|high| Literal::non_negative(form.clone().negated().plus(high))),
                );
                cube.extend(low.map(|low| Literal::non_negative(form.plus(-low))));
            }
        }
    }
    Some(cube)
}

/// Tidies, and uses each equation to remove one variable from all other literals.
pub fn reduced(literals: impl IntoIterator<Item = Literal>) -> Option<Cube> {
    let mut rest = tidy(literals)?;
    let mut solved = Cube::new();
    loop {
        let before = solved.len();
        while let Some((at, pivot)) = rest.iter().enumerate().find_map(|(at, literal)| {
            let mut parts = literal.form.parts.iter().rev();
            let pivot = literal
                .is_equation()
                .then(|| parts.find(|part| is_unit(&part.1)))??;
            Some((at, pivot.0))
        }) {
            let equation = rest.swap_remove(at);
            let image = equation.form.solved_for(pivot);
            for literal in rest.iter_mut().chain(&mut solved) {
                literal.form.replace(pivot, &image);
            }
            solved.push(equation);
        }
        if solved.len() == before {
            return tidy(solved.into_iter().chain(rest));
        }
        rest = tidy(rest)?;
    }
}

fn parallel(a: &Literal, b: &Literal) -> bool {
    a.relation == b.relation && a.form.parts == b.form.parts
}

/// Whether each literal of `large` plainly follows from one of `small`.
pub fn within(small: &[Literal], large: &[Literal]) -> bool {
    let implies = |a: &Literal, b: &Literal| {
        a == b || (a.is_inequality() && parallel(a, b) && a.form.constant <= b.form.constant)
    };
    large
        .iter()
        .all(|weak| small.iter().any(|strong| implies(strong, weak)))
}

/// Whether two sorted cubes differ, and only in their constants.
pub fn are_siblings(a: &[Literal], b: &[Literal]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| parallel(a, b)) && a != b
}
