//! Sets of integer points, as unions of cubes. Every operation is exact unless it says otherwise.

mod formula;
mod merge;
mod shadow;

pub use formula::Formula;

use super::affine::{Affine, Var};
use super::cube::{self, Cube, Literal};
use super::smt;
use crate::budget::{Budget, Exhausted};
use pts_certs::hashing::Map;
use pts_certs::{Int, Sort, Term, Terms};
use std::collections::BTreeSet;

/// The most points of a box that are tried one by one.
const LARGEST_BOX: usize = 64;
/// The numbers of variables that no caller's store has.
const STAND_INS: Var = 1 << 30;

/// The default is empty. A set that [`Set::project`] made has no cube without a point.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Set {
    cubes: Vec<Cube>,
}

/// The least and the greatest value; `None` where no bound is known.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Range {
    pub low: Option<Int>,
    pub high: Option<Int>,
}

impl Range {
    pub fn only_value(&self) -> Option<&Int> {
        self.low.as_ref().filter(|_| self.low == self.high)
    }
}

impl Set {
    /// Where the variables have these values, and each pair is equal.
    pub fn with(values: impl IntoIterator<Item = (Var, Int)>, equal: &[(Var, Var)]) -> Set {
        let fixed = values
            .into_iter()
            .map(|(var, value)| Affine::var(var).plus(-value));
        let tied = equal
            .iter()
            .map(|&(a, b)| Affine::var(a).minus(&Affine::var(b)));
        Set {
            cubes: vec![fixed.chain(tied).map(Literal::zero).collect()],
        }
    }

    pub fn is_empty(&self) -> bool {
        self.cubes.is_empty()
    }

    /// The number of cubes.
    pub fn pieces(&self) -> usize {
        self.cubes.len()
    }

    pub fn add(&mut self, other: Set) {
        self.cubes.extend(other.cubes);
    }

    pub fn renamed(&self, rename: impl Fn(Var) -> Var) -> Set {
        let literal = |it: &Literal| it.with_form(it.form.renamed(&rename));
        let cube = |cube: &Cube| cube.iter().map(literal).collect();
        Set {
            cubes: self.cubes.iter().map(cube).collect(),
        }
    }

    /// Some of its cubes may have no point.
    pub fn and(&self, other: &Set, budget: &mut Budget) -> Result<Set, Exhausted> {
        let mut cubes = Vec::new();
        for own in &self.cubes {
            let value = |var| shadow::written_range(own, var).only_value().cloned();
            let is_refuted = |literal: &Literal| match literal.form.parts[..] {
                [(var, _)] => value(var).is_some_and(|value| {
                    !literal
                        .with_form(literal.form.renamed(|_| 0))
                        .holds(&[value][..])
                }),
                _ => false,
            };
            for theirs in &other.cubes {
                budget.spend(10)?;
                if other.cubes.len() > 1 && theirs.iter().any(is_refuted) {
                    continue;
                }
                budget.spend(100 * (own.len() + theirs.len() + 1) as u64)?;
                cubes.push([&own[..], theirs].concat());
            }
        }
        Ok(Set { cubes })
    }

    /// Forgets the variables that `keep` refuses.
    pub fn project(
        self,
        keep: &dyn Fn(Var) -> bool,
        budget: &mut Budget,
    ) -> Result<Set, Exhausted> {
        let mut cubes = Vec::new();
        for cube in self.cubes {
            cubes.extend(shadow::projected(cube, keep, budget)?);
        }
        cubes.sort();
        cubes.dedup();
        Ok(Set { cubes })
    }

    /// Writes the same set with fewer cubes, as far as the budget lasts.
    pub fn compact(&mut self, budget: &mut Budget) {
        self.join_neighbours(budget);
        merge::join_patterns(&mut self.cubes, budget);
    }

    /// The cheap part of [`Set::compact`], which finds no new strides or directions.
    pub fn join_neighbours(&mut self, budget: &mut Budget) {
        merge::join_neighbours(&mut self.cubes, budget);
    }

    /// A subset of at most `most` cubes: those at both ends of the order that [`Set::compact`] leaves.
    pub fn narrowed(&self, most: usize) -> Set {
        let mut cubes = self.cubes.clone();
        if cubes.len() > most {
            cubes.drain(most / 2..cubes.len() - most / 2);
        }
        Set { cubes }
    }

    /// A superset of at most `most` cubes.
    pub fn widened(&self, most: usize, budget: &mut Budget) -> Result<Set, Exhausted> {
        let runs = self.cubes.chunks(self.cubes.len().div_ceil(most).max(1));
        let cubes = runs.map(|run| merge::bounding(run, budget));
        Ok(Set {
            cubes: cubes.collect::<Result<_, _>>()?,
        })
    }

    /// The sets over the chosen variables and over the rest, if this one is plainly their product.
    pub fn factors(&self, is_chosen: impl Fn(Var) -> bool) -> Option<(Set, Set)> {
        let mut pairs = BTreeSet::new();
        for cube in &self.cubes {
            let (mut chosen, mut rest) = (Vec::new(), Vec::new());
            for literal in cube {
                match literal
                    .form
                    .variables()
                    .filter(|&var| is_chosen(var))
                    .count()
                {
                    0 => rest.push(literal),
                    count if count == literal.form.parts.len() => chosen.push(literal),
                    _ => return None,
                }
            }
            pairs.insert((chosen, rest));
        }
        let chosen: BTreeSet<_> = pairs.iter().map(|pair| &pair.0).collect();
        let rest: BTreeSet<_> = pairs.iter().map(|pair| &pair.1).collect();
        let set = |cubes: &BTreeSet<&Vec<&Literal>>| Set {
            cubes: cubes
                .iter()
                .map(|it| it.iter().copied().cloned().collect())
                .collect(),
        };
        (chosen.len() * rest.len() == pairs.len()).then(|| (set(&chosen), set(&rest)))
    }

    /// It holds all values of `var`, and may hold more.
    pub fn range(&self, var: Var, budget: &mut Budget) -> Result<Range, Exhausted> {
        shadow::joint_range(&self.cubes, &Affine::var(var), budget)
    }

    /// For each cube, the range of each of `variables`.
    pub fn ranges(
        &self,
        variables: &[Var],
        budget: &mut Budget,
    ) -> Result<Vec<Vec<Range>>, Exhausted> {
        let mut all = Vec::new();
        for cube in &self.cubes {
            let own = variables
                .iter()
                .map(|&var| shadow::range(cube, &Affine::var(var), budget));
            all.push(own.collect::<Result<_, _>>()?);
        }
        Ok(all)
    }

    /// All its points, over the first `count` variables, if it is easy to see that there are at most `most`.
    pub fn points(&self, count: Var, most: usize, budget: &mut Budget) -> Option<Vec<Vec<Int>>> {
        let mut all = BTreeSet::new();
        for cube in &self.cubes {
            let mut points = vec![Vec::new()];
            for var in 0..count {
                let range = shadow::range(cube, &Affine::var(var), budget).ok()?;
                let (low, high) = (range.low?, range.high?);
                let width = usize::try_from(high - &low + 1).ok()?;
                if width.checked_mul(points.len())? > LARGEST_BOX {
                    return None;
                }
                let extended =
                    |point: &Vec<Int>, step| [&point[..], &[&low + Int::from(step)]].concat();
                let longer = points
                    .iter()
                    .flat_map(|point| (0..width).map(|step| extended(point, step)));
                points = longer.collect();
            }
            all.extend(
                points
                    .into_iter()
                    .filter(|point| cube::contains(cube, &point[..])),
            );
            if all.len() > most {
                return None;
            }
        }
        Some(Vec::from_iter(all))
    }

    /// That the point of `values`, which has a term for each variable, lies in the set.
    pub fn holds_of(&self, terms: &mut Terms, values: &[Term]) -> Term {
        let union = smt::union(terms, &self.cubes, STAND_INS);
        let stand_ins = (STAND_INS..).zip(values);
        let values: Map<Term, Term> = stand_ins
            .map(|(number, &value)| (terms.var(Sort::Int, number), value))
            .collect();
        terms.substitute(union, &values)
    }
}

#[cfg(test)]
mod tests;
