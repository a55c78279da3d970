//! Unimodular changes of coordinates: the unknowns are integers exactly if the coordinates are.

use super::Split;
use super::system::{Point, System};
use crate::budget::{Budget, Exhausted};
use crate::form;
use crate::prove::linear::{Form, Num, Var};

pub struct Lattice {
    /// Each coordinate as a form over the unknowns.
    coordinates: Vec<Form>,
    /// The form of each constraint, over the coordinates that were not dropped.
    pub rows: Vec<Form>,
    /// For each coordinate, at least the rows that hold it.
    uses: Vec<Vec<usize>>,
    settled: Vec<bool>,
    shears: Vec<(Var, Form)>,
}

impl Lattice {
    pub fn new(system: &System) -> Lattice {
        let count = system.unknowns.len();
        let rows: Vec<Form> = system.constraints.iter().map(|c| c.sum.clone()).collect();
        let mut uses = vec![Vec::new(); count];
        for (index, row) in rows.iter().enumerate() {
            for (var, _) in row {
                uses[*var as usize].push(index);
            }
        }
        Lattice {
            coordinates: (0..count as Var).map(|var| vec![(var, Num::ONE)]).collect(),
            rows,
            uses,
            settled: vec![false; count],
            shears: Vec::new(),
        }
    }

    /// Replaces the coordinate `target` by `target + added`.
    pub fn shear(
        &mut self,
        target: Var,
        added: Form,
        budget: &mut Budget,
    ) -> Result<(), Exhausted> {
        let mut coordinate = std::mem::take(&mut self.coordinates[target as usize]);
        for (other, factor) in &added {
            form::append(&mut coordinate, factor, &self.coordinates[*other as usize]);
        }
        budget.spend(coordinate.iter().map(|(_, value)| value.cost()).sum())?;
        form::normalize(&mut coordinate);
        self.coordinates[target as usize] = coordinate;
        for position in 0..self.uses[target as usize].len() {
            let index = self.uses[target as usize][position];
            let row = &mut self.rows[index];
            let Some(factor) = form::coefficient(row, target).map(|factor| -factor) else {
                continue;
            };
            budget.spend((2 + row.len() + added.len()) as u64 * factor.cost())?;
            for (other, _) in &added {
                let uses = &mut self.uses[*other as usize];
                if let Err(at) = uses.binary_search(&index) {
                    uses.insert(at, index);
                }
            }
            form::append(row, &factor, &added);
            form::normalize(row);
        }
        self.shears.push((target, added));
        Ok(())
    }

    /// Runs Euclid's algorithm on a row until it holds one free coordinate, which is then settled:
    /// the rows so far determine it. With `drop`, the rows forget it.
    pub fn settle(
        &mut self,
        row: usize,
        drop: bool,
        budget: &mut Budget,
    ) -> Result<Option<Var>, Exhausted> {
        loop {
            let free = self.rows[row]
                .iter()
                .filter(|(var, _)| !self.settled[*var as usize]);
            let size = |(var, value): &&(Var, Num)| (value.abs(), self.uses[*var as usize].len());
            let Some(&(pivot, ref least)) = free.clone().min_by_key(size) else {
                return Ok(None);
            };
            let others = free.filter(|(var, _)| *var != pivot);
            let added: Form = others
                .map(|(var, value)| (*var, value.round_div(least)))
                .collect();
            if !added.is_empty() {
                self.shear(pivot, added, budget)?;
                continue;
            }
            self.settled[pivot as usize] = true;
            if drop {
                for &index in &self.uses[pivot as usize] {
                    self.rows[index].retain(|(var, _)| *var != pivot);
                }
            }
            return Ok(Some(pivot));
        }
    }

    /// Settles and drops the coordinates that the equalities fix.
    pub fn solve_equalities(
        &mut self,
        system: &System,
        budget: &mut Budget,
    ) -> Result<Vec<Var>, Exhausted> {
        let mut fixed = Vec::new();
        for (row, constraint) in system.constraints.iter().enumerate() {
            if constraint.width() == Some(Num::ZERO) {
                fixed.extend(self.settle(row, true, budget)?);
            }
        }
        Ok(fixed)
    }

    pub fn free_coordinates(&self) -> Vec<Var> {
        (0..self.settled.len() as Var)
            .filter(|&var| !self.settled[var as usize])
            .collect()
    }

    /// The most that one step of a coordinate changes a row.
    pub fn stride(&self, coordinate: Var) -> Option<Num> {
        let rows = self.uses[coordinate as usize].iter();
        rows.filter_map(|&row| Some(form::coefficient(&self.rows[row], coordinate)?.abs()))
            .max()
    }

    /// A split on the first of `coordinates` that is fractional at `point`.
    pub fn split(&self, coordinates: &[Var], point: &Point) -> Option<Split> {
        coordinates.iter().find_map(|&coordinate| {
            let sum = &self.coordinates[coordinate as usize];
            let (value, denominator) = (point.numerator(sum), &point.denominator);
            let limit = value.floor_div(denominator);
            (!value.floor_mod(denominator).is_zero()).then(|| Split {
                sum: sum.clone(),
                upwards: value.round_div(denominator) != limit,
                limit,
            })
        })
    }

    /// The values of the unknowns where each coordinate is the integer nearest to `point`.
    pub fn round(&self, point: &Point) -> Vec<Num> {
        let nearest = |sum| point.numerator(sum).round_div(&point.denominator);
        let mut values: Vec<Num> = self.coordinates.iter().map(nearest).collect();
        for (target, added) in self.shears.iter().rev() {
            values[*target as usize] = &values[*target as usize] - &form::evaluate(added, &values);
        }
        values
    }
}
