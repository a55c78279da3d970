//! Affine lattices: the domain of linear equations (Karr) and congruences (Granger).

use super::affine::{Affine, Var};
use super::cube::{Cube, Literal};
use crate::arithmetic::{gcd, magnitude};
use pts_certs::{Int, int};

/// A point plus all integer combinations of some directions.
#[derive(Clone, Debug)]
pub struct Lattice {
    origin: Vec<Int>,
    /// In Hermite normal form, by the column of the first entry that is not zero.
    directions: Vec<Option<Vec<Int>>>,
}

impl Lattice {
    pub fn point(origin: &[Int]) -> Self {
        Lattice {
            origin: origin.to_vec(),
            directions: vec![None; origin.len()],
        }
    }

    /// Whether the lattice has grown.
    pub fn add(&mut self, point: &[Int]) -> bool {
        let mut new: Vec<Int> = point.iter().zip(&self.origin).map(|(a, b)| a - b).collect();
        let mut changed = false;
        for column in 0..new.len() {
            if new[column].is_zero() {
                continue;
            }
            let Some(known) = &mut self.directions[column] else {
                self.directions[column] = Some(new);
                changed = true;
                break;
            };
            loop {
                let times = &new[column] / &known[column];
                subtract(&mut new, &times, known);
                if new[column].is_zero() {
                    break;
                }
                std::mem::swap(&mut new, known);
                changed = true;
            }
        }
        if changed {
            self.reduce();
        }
        changed
    }

    /// Keeps the numbers small, and the form unique.
    fn reduce(&mut self) {
        for column in 0..self.origin.len() {
            let (earlier, rest) = self.directions.split_at_mut(column);
            let Some(direction) = &mut rest[0] else {
                continue;
            };
            if direction[column] < Int::ZERO {
                direction.iter_mut().for_each(|entry| *entry = -&*entry);
            }
            for other in earlier.iter_mut().flatten() {
                let times = int::floor_div(&other[column], &direction[column]);
                subtract(other, &times, direction);
            }
        }
    }

    /// Those of [`Lattice::constraints`] that define its affine hull.
    pub fn equations(&self) -> impl Iterator<Item = Literal> {
        self.constraints().into_iter().filter(Literal::is_equation)
    }

    /// Equations and congruences that define the lattice.
    pub fn constraints(&self) -> Cube {
        let mut cube = Cube::new();
        // How often each direction so far is taken, as a form over a denominator.
        let mut coordinates: Vec<(&[Int], Affine, Int)> = Vec::new();
        for (column, origin) in self.origin.iter().enumerate() {
            let (mut rest, mut denominator) = (Affine::var(column as Var).plus(-origin), Int::ONE);
            for (direction, form, own) in coordinates.iter().filter(|it| !it.0[column].is_zero()) {
                rest = rest
                    .scaled(own)
                    .plus_scaled(&-(&direction[column] * &denominator), form);
                denominator *= own;
                let common = gcd(&rest.content(), &denominator);
                (rest, denominator) = (rest.divided(&common), denominator / common);
            }
            match &self.directions[column] {
                None => cube.push(Literal::zero(rest)),
                Some(direction) => {
                    denominator *= magnitude(&direction[column]);
                    if !denominator.is_one() {
                        cube.push(Literal::remainder(
                            rest.clone(),
                            denominator.clone(),
                            Int::ZERO,
                        ));
                    }
                    coordinates.push((direction, rest, denominator));
                }
            }
        }
        cube
    }
}

fn subtract(from: &mut [Int], times: &Int, direction: &[Int]) {
    if !times.is_zero() {
        from.iter_mut()
            .zip(direction)
            .for_each(|(entry, own)| *entry -= times * own);
    }
}
