//! Model-based projection: terms for a block's variables that keep its constraints true in a model.
//!
//! As in Cooper's method a variable goes to its nearest bound, but the bound is rounded by `div`
//! and not by cases, unless it holds another variable of the block.

use super::Judge;
use crate::arithmetic::{add_scaled, coefficient, coefficients, common_factor};
use crate::budget::{Budget, Exhausted};
use crate::model::Model;
use dashu_int::ops::Abs;
use pts_certs::{Int, Linear, Node, Part, Term, Terms, int};
use std::collections::BTreeMap;

pub struct Projection {
    /// They hold in the model, lack the block's variables, and imply that it has a witness.
    pub conditions: Vec<Term>,
    /// Terms for the variables that are a witness in the model.
    pub values: Vec<Term>,
}

/// `sum ≤ 0`, or `sum = 0`.
pub struct Constraint {
    sum: Linear,
    is_equation: bool,
}

impl Constraint {
    pub fn new(sum: Linear, is_equation: bool) -> Constraint {
        let mut constraint = Constraint { sum, is_equation };
        constraint.tighten();
        constraint
    }

    fn tighten(&mut self) {
        self.sum.normalize();
        let divisor = common_factor(coefficients(&self.sum));
        if !divisor.is_zero() {
            self.sum.constant = -int::floor_div(&-&self.sum.constant, &divisor);
            for part in &mut self.sum.parts {
                part.coefficient /= &divisor;
            }
        }
    }
}

/// Says whether `variable` was there.
fn replace(sum: &mut Linear, variable: Term, value: &Linear) -> bool {
    let Some(factor) = coefficient(sum, variable).cloned() else {
        return false;
    };
    sum.parts.retain(|part| part.term != variable);
    add_scaled(sum, &factor, value);
    sum.normalize();
    true
}

fn variable_alone(term: Term) -> Linear {
    let coefficient = Int::ONE;
    Linear {
        constant: Int::ZERO,
        parts: vec![Part { coefficient, term }],
    }
}

/// The nearest bound on one side of a variable.
struct Nearest {
    variable: Term,
    constraint: usize,
    /// How far the variable can move towards it.
    distance: Int,
    /// How many bounds there are on that side.
    count: usize,
}

pub struct Elimination {
    pub constraints: Vec<Constraint>,
    pub conditions: Vec<Term>,
    /// The variables that are left, with values that meet the constraints.
    pub values: BTreeMap<Term, Int>,
    solutions: Vec<Linear>,
    /// Variables that are bounded on one side only, with their bounds. They are solved for last.
    deferred: Vec<(Term, Vec<Constraint>)>,
}

impl Elimination {
    pub fn new(variables: &[Term], witness: &Model) -> Elimination {
        Elimination {
            constraints: Vec::new(),
            conditions: Vec::new(),
            values: variables
                .iter()
                .map(|&variable| (variable, witness.get(variable)))
                .collect(),
            solutions: variables.iter().copied().map(variable_alone).collect(),
            deferred: Vec::new(),
        }
    }

    pub(super) fn run(
        mut self,
        terms: &mut Terms,
        judge: &mut Judge,
        budget: &mut Budget,
    ) -> Result<Projection, Exhausted> {
        loop {
            let parts = self
                .constraints
                .iter()
                .flat_map(|constraint| &constraint.sum.parts);
            budget.spend(
                parts
                    .map(|part| 2 + int::bits(&part.coefficient) as u64 / 16)
                    .sum(),
            )?;
            let is_open =
                |c: &Constraint| c.is_equation && self.open_parts(&c.sum).next().is_some();
            if let Some(equation) = self.constraints.iter().position(is_open) {
                self.shrink_equation(terms, equation);
            } else if !self.use_a_bound(terms, judge) {
                break;
            }
        }
        let zero = terms.int(0);
        for Constraint { sum, is_equation } in std::mem::take(&mut self.constraints) {
            if !sum.parts.is_empty() {
                let sum = terms.sum(sum);
                let compare = if is_equation { Node::Eq } else { Node::Le };
                self.conditions.push(terms.add(compare(sum, zero)));
            }
        }
        self.solve_deferred(terms, judge);
        Ok(Projection {
            conditions: self.conditions,
            values: self
                .solutions
                .into_iter()
                .map(|sum| terms.sum(sum))
                .collect(),
        })
    }

    fn open_parts<'a>(&'a self, sum: &'a Linear) -> impl Iterator<Item = &'a Part> {
        sum.parts
            .iter()
            .filter(|part| self.values.contains_key(&part.term))
    }

    fn value(&self, terms: &Terms, judge: &mut Judge, sum: &Linear) -> Int {
        let product = |part: &Part| match self.values.get(&part.term) {
            Some(value) => &part.coefficient * value,
            None => &part.coefficient * judge.value(terms, part.term),
        };
        &sum.constant + sum.parts.iter().map(product).sum::<Int>()
    }

    fn substitute(&mut self, variable: Term, value: &Linear) {
        let deferred = self.deferred.iter_mut().flat_map(|(_, bounds)| bounds);
        for constraint in self.constraints.iter_mut().chain(deferred) {
            if replace(&mut constraint.sum, variable, value) {
                constraint.tighten();
            }
        }
        for solution in &mut self.solutions {
            replace(solution, variable, value);
        }
    }

    /// Whether [`Elimination::solve`] can take `variable` from this constraint.
    fn is_solvable(&self, constraint: usize, variable: Term) -> bool {
        let sum = &self.constraints[constraint].sum;
        coefficient(sum, variable).is_some_and(|factor| factor.clone().abs().is_one())
            || self.open_parts(sum).count() == 1
    }

    /// Eliminates `variable` by the last value at which the constraint holds.
    fn solve(&mut self, terms: &mut Terms, constraint: usize, variable: Term) {
        let sum = &self.constraints[constraint].sum;
        let factor = coefficient(sum, variable).cloned().unwrap_or(Int::ONE);
        let mut room = Linear::default();
        add_scaled(&mut room, &Int::NEG_ONE, sum);
        room.parts.retain(|part| part.term != variable);
        let (mut steps, size) = (terms.sum(room), factor.clone().abs());
        if !size.is_one() {
            steps = terms.add(Node::Div(steps, size));
        }
        let mut value = Linear::default();
        value.add(terms, &factor.signum(), steps);
        self.values.remove(&variable);
        self.substitute(variable, &value);
    }

    /// Solves an equation, or else takes one step of Euclid's algorithm on its coefficients.
    fn shrink_equation(&mut self, terms: &mut Terms, equation: usize) {
        let mut open: Vec<Part> = self
            .open_parts(&self.constraints[equation].sum)
            .cloned()
            .collect();
        open.sort_by_key(|part| part.coefficient.clone().abs());
        let least = open.remove(0);
        if self.is_solvable(equation, least.term) {
            return self.solve(terms, equation, least.term);
        }
        let mut sheared = variable_alone(least.term);
        for Part { coefficient, term } in open {
            let quotient = coefficient / &least.coefficient;
            let moved = &self.values[&least.term] + &quotient * &self.values[&term];
            self.values.insert(least.term, moved);
            add_scaled(&mut sheared, &-quotient, &variable_alone(term));
        }
        self.substitute(least.term, &sheared);
    }

    /// The nearest bounds, by variable and by whether they are upper bounds.
    fn nearest_bounds(&self, terms: &Terms, judge: &mut Judge) -> BTreeMap<(Term, bool), Nearest> {
        let mut bounds: BTreeMap<(Term, bool), Nearest> = BTreeMap::new();
        for (constraint, Constraint { sum, .. }) in self.constraints.iter().enumerate() {
            let room = -self.value(terms, judge, sum);
            for part in self.open_parts(sum) {
                let key = (part.term, part.coefficient > Int::ZERO);
                let distance = int::floor_div(&room, &part.coefficient.clone().abs());
                let mut bound = Nearest {
                    variable: part.term,
                    constraint,
                    distance,
                    count: 1,
                };
                if let Some(other) = bounds.remove(&key) {
                    let count = other.count + 1;
                    let rank = |bound: &Nearest| {
                        (
                            bound.distance.clone(),
                            !self.is_solvable(bound.constraint, part.term),
                        )
                    };
                    bound = Nearest {
                        count,
                        ..std::cmp::min_by_key(other, bound, rank)
                    };
                }
                bounds.insert(key, bound);
            }
        }
        bounds
    }

    /// Defers or eliminates a variable, or makes an equation for one. Says whether any was bounded.
    fn use_a_bound(&mut self, terms: &mut Terms, judge: &mut Judge) -> bool {
        let bounds = self.nearest_bounds(terms, judge);
        let is_one_sided =
            |(variable, upper): &&(Term, bool)| !bounds.contains_key(&(*variable, !upper));
        if let Some(&(variable, _)) = bounds.keys().find(is_one_sided) {
            let holds_it =
                |constraint: &mut Constraint| coefficient(&constraint.sum, variable).is_some();
            let own = self.constraints.extract_if(.., holds_it).collect();
            self.deferred.push((variable, own));
            return true;
        }
        let factor = |bound: &Nearest| {
            coefficient(&self.constraints[bound.constraint].sum, bound.variable)
                .cloned()
                .unwrap_or(Int::ONE)
        };
        let cases = |bound: &Nearest| match self.is_solvable(bound.constraint, bound.variable) {
            true => Int::from(bound.count),
            false => factor(bound).abs() * Int::from(2 * bound.count),
        };
        let Some(bound) = bounds.into_values().min_by_key(cases) else {
            return false;
        };
        if self.is_solvable(bound.constraint, bound.variable) {
            self.solve(terms, bound.constraint, bound.variable);
            return true;
        }
        let moved = &self.values[&bound.variable] + factor(&bound).signum() * bound.distance;
        self.values.insert(bound.variable, moved);
        let excess = self.value(terms, judge, &self.constraints[bound.constraint].sum);
        let constraint = &mut self.constraints[bound.constraint];
        constraint.sum.constant -= excess;
        constraint.is_equation = true;
        true
    }

    fn solve_deferred(&mut self, terms: &mut Terms, judge: &mut Judge) {
        let mut unbounded = self.values.clone();
        for (variable, _) in &self.deferred {
            unbounded.remove(variable);
        }
        for variable in unbounded.into_keys() {
            self.values.remove(&variable);
            self.substitute(variable, &Linear::default());
        }
        while let Some((variable, bounds)) = self.deferred.pop() {
            self.constraints = bounds;
            match self.nearest_bounds(terms, judge).into_values().next() {
                Some(nearest) => self.solve(terms, nearest.constraint, variable),
                None => self.substitute(variable, &Linear::default()),
            }
        }
    }
}
