//! Model-based projection of a cube over the integers.
//!
//! The result holds in the model and implies the true projection, and one cube has finitely many
//! results. The model is consulted only where no exact step is cheap.

use super::affine::{Affine, Point, SCRATCH, Values, Var};
use super::cube::{Cube, Literal, Relation, tidy};
use crate::arithmetic::{is_unit, magnitude};
use crate::budget::{Budget, Exhausted};
use pts_certs::{Int, int};

const FIRST_QUOTIENT: Var = SCRATCH + (1 << 27);
/// With more pairs of bounds than this, the model picks one bound instead.
const MOST_PAIRS: usize = 16;
const SATISFIED: &str = "the model satisfies the cube";

/// Eliminates from `cube`, which holds at `values`, the variables that `keep` refuses.
pub fn project(
    cube: Cube,
    keep: impl Fn(Var) -> bool,
    values: Values,
    budget: &mut Budget,
) -> Result<Cube, Exhausted> {
    let mut projection = Projection {
        keep: |var| var < FIRST_QUOTIENT && keep(var),
        values,
        open: Cube::new(),
        done: Cube::new(),
    };
    for (literal, quotient) in cube.into_iter().zip(FIRST_QUOTIENT..) {
        projection.add(literal, quotient);
    }
    loop {
        while let Some(at) = projection.easiest_equation() {
            budget.spend(10 + projection.open.len() as u64)?;
            let equation = projection.open.swap_remove(at);
            projection.solve(equation.form);
        }
        budget.spend(20 * projection.open.len() as u64)?;
        for literal in tidy(std::mem::take(&mut projection.open)).expect(SATISFIED) {
            projection.file(literal);
        }
        if projection.open.is_empty() {
            return Ok(tidy(projection.done).expect(SATISFIED));
        }
        if projection.easiest_equation().is_none() {
            projection.eliminate_bounded(budget)?;
        }
    }
}

struct Projection<Keep> {
    keep: Keep,
    values: Values,
    /// Equations and inequalities that may have variables to eliminate.
    open: Cube,
    done: Cube,
}

impl<Keep: Fn(Var) -> bool> Projection<Keep> {
    fn doomed<'a>(&'a self, form: &'a Affine) -> impl Iterator<Item = &'a (Var, Int)> {
        form.parts.iter().filter(|part| !(self.keep)(part.0))
    }

    fn file(&mut self, literal: Literal) {
        if self.doomed(&literal.form).next().is_some() {
            self.open.push(literal);
        } else {
            self.done.push(literal);
        }
    }

    fn add(&mut self, literal: Literal, quotient: Var) {
        match &literal.relation {
            Relation::Remainder { modulus, at_most }
                if self.doomed(&literal.form).next().is_some() =>
            {
                let value = int::floor_div(&literal.form.value(&self.values), modulus);
                self.values.0.insert(quotient, value);
                let rest = literal.form.plus_scaled(&-modulus, &Affine::var(quotient));
                let room = rest.clone().negated().plus(at_most.clone());
                self.open.extend([rest, room].map(Literal::non_negative));
            }
            _ => self.file(literal),
        }
    }

    fn least_doomed(&self, form: &Affine) -> Option<(Var, Int)> {
        self.doomed(form)
            .min_by_key(|part| magnitude(&part.1))
            .cloned()
    }

    fn easiest_equation(&self) -> Option<usize> {
        let equations = self
            .open
            .iter()
            .enumerate()
            .rev()
            .filter(|(_, it)| it.is_equation());
        let costs =
            equations.filter_map(|(at, it)| Some((magnitude(&self.least_doomed(&it.form)?.1), at)));
        let unit = costs.clone().find(|cost| cost.0.is_one());
        unit.or_else(|| costs.min()).map(|cost| cost.1)
    }

    fn replace(&mut self, var: Var, image: &Affine) {
        for literal in &mut self.open {
            literal.form.replace(var, image);
        }
    }

    /// Eliminates one variable by the equation `form = 0`, exactly.
    fn solve(&mut self, mut form: Affine) {
        while let Some((var, factor)) = self.least_doomed(&form) {
            if is_unit(&factor) {
                return self.replace(var, &form.solved_for(var));
            }
            // A step of Euclid's algorithm, as a change of variable.
            let others = self.doomed(&form).filter(|part| part.0 != var);
            let quotients = others.map(|(other, own)| (*other, own / &factor));
            let offset = Affine::new(quotients.collect(), Int::ZERO);
            if offset.parts.is_empty() {
                return self.solve_multiple(form, var, &factor);
            }
            let value = self.values.get(var) + offset.value(&self.values);
            self.values.0.insert(var, value);
            let image = Affine::var(var).minus(&offset);
            form.replace(var, &image);
            self.replace(var, &image);
        }
    }

    /// `var` is the only variable to eliminate in `form = 0`.
    fn solve_multiple(&mut self, form: Affine, var: Var, factor: &Int) {
        let size = magnitude(factor);
        for literal in &mut self.open {
            if let Some(own) = literal.form.coefficient(var) {
                let cancel = -own * factor.signum();
                literal.form = literal
                    .form
                    .clone()
                    .scaled(&size)
                    .plus_scaled(&cancel, &form);
            }
        }
        let rest = form.plus_scaled(&-factor, &Affine::var(var));
        self.done.push(Literal::remainder(rest, size, Int::ZERO));
    }

    /// The inequalities that bound `var` from below, or from above, with its coefficient's size.
    fn bounds(&self, var: Var, below: bool) -> Vec<(&Affine, Int)> {
        let bounds = self.open.iter().filter_map(|literal| {
            let factor = literal.form.coefficient(var)?;
            ((*factor > Int::ZERO) == below).then(|| (&literal.form, magnitude(factor)))
        });
        bounds.collect()
    }

    /// Says that an integer lies between each lower and each upper bound, if literals can say so.
    fn exact_shadow(&self, var: Var) -> Option<Cube> {
        let (lowers, uppers) = (self.bounds(var, true), self.bounds(var, false));
        if lowers.len() * uppers.len() > MOST_PAIRS {
            return None;
        }
        let mut shadow = Cube::new();
        for (lower, a) in &lowers {
            for (upper, b) in &uppers {
                let real = (*lower).clone().scaled(b).plus_scaled(a, upper);
                let dark = Literal::non_negative(real.clone().plus((Int::ONE - a) * (b - 1)));
                if Literal::non_negative(real.clone()).normalized() == dark.clone().normalized() {
                    shadow.push(dark);
                } else if a == b && real.parts.is_empty() && self.doomed(lower).count() == 1 {
                    let rest = (*lower).clone().plus_scaled(&-a, &Affine::var(var));
                    shadow.push(Literal::remainder(rest, a.clone(), real.constant / a));
                } else {
                    return None;
                }
            }
        }
        Some(shadow)
    }

    /// Eliminates a variable that occurs in inequalities only, or gives it an equation.
    fn eliminate_bounded(&mut self, budget: &mut Budget) -> Result<(), Exhausted> {
        let doomed = self
            .open
            .iter()
            .flat_map(|literal| self.doomed(&literal.form));
        let mut vars: Vec<Var> = doomed.map(|part| part.0).collect();
        vars.sort_unstable();
        vars.dedup();
        budget.spend((4 * vars.len() * self.open.len()) as u64)?;
        vars.sort_by_cached_key(|&var| {
            self.bounds(var, true).len() * self.bounds(var, false).len()
        });
        if let Some((var, shadow)) = vars
            .iter()
            .find_map(|&var| Some((var, self.exact_shadow(var)?)))
        {
            self.open
                .retain(|literal| literal.form.coefficient(var).is_none());
            shadow.into_iter().for_each(|literal| self.file(literal));
            return Ok(());
        }
        // Slide a variable to its nearest bound, which keeps every inequality true.
        let sides = vars.iter().flat_map(|&var| [(var, true), (var, false)]);
        let nearest = sides.filter_map(|(var, below)| {
            let slacks = self.bounds(var, below).into_iter().map(|(form, size)| {
                let slack = form.value(&self.values);
                (&slack / &size, size.clone(), slack % size, form)
            });
            let (steps, size, rest, form) = slacks.min()?;
            let moved = if below { -steps } else { steps };
            Some((size, rest, var, moved, form))
        });
        let (_, rest, var, moved, form) = nearest.min().expect("an open literal bounds a variable");
        let equation = Literal::zero(form.clone().plus(-rest));
        let value = self.values.get(var) + moved;
        self.values.0.insert(var, value);
        self.open.push(equation);
        Ok(())
    }
}
