//! Basis reduction by Lenstra, Lenstra and Lovász, in integers (Cohen's algorithm 2.6.7).

use super::lattice::Lattice;
use crate::budget::{Budget, Exhausted};
use crate::form;
use crate::prove::linear::{Num, Var};

/// The Gram–Schmidt data of a basis, scaled to integers.
struct Orthogonal {
    /// `volumes[k]` is the Gram determinant of the first `k` vectors.
    volumes: Vec<Num>,
    /// `slants[k][j] / volumes[j + 1]` is how far vector `k` leans on vector `j`.
    slants: Vec<Vec<Num>>,
}

/// Changes and reorders the coordinates of `basis` so that a step in an early one is short, and a
/// step in a late one long. A step is measured in the given rows, each against its width in bits.
pub fn reduce(
    lattice: &mut Lattice,
    basis: &mut [Var],
    widths: &[(usize, usize)],
    budget: &mut Budget,
) -> Result<(), Exhausted> {
    let mut data = Orthogonal::of(lattice, basis, widths, budget)?;
    let mut k = 1;
    while k < basis.len() {
        budget.spend(4 * basis.len() as u64 * data.volumes[k].cost())?;
        for j in (0..k).rev() {
            let factor = data.straighten(k, j);
            if !factor.is_zero() {
                lattice.shear(basis[j], vec![(basis[k], factor)], budget)?;
            }
        }
        if data.swap_if_shorter(k) {
            basis.swap(k - 1, k);
            k = (k - 1).max(1);
        } else {
            k += 1;
        }
    }
    Ok(())
}

impl Orthogonal {
    fn of(
        lattice: &Lattice,
        basis: &[Var],
        widths: &[(usize, usize)],
        budget: &mut Budget,
    ) -> Result<Orthogonal, Exhausted> {
        let widest = widths.iter().map(|&(_, bits)| bits).max().unwrap_or(0);
        let mut vectors: Vec<Vec<Num>> = Vec::new();
        let (mut volumes, mut slants) = (vec![Num::ONE], Vec::<Vec<Num>>::new());
        for (k, &coordinate) in basis.iter().enumerate() {
            let component = |&(row, bits): &(usize, usize)| {
                let step = form::coefficient(&lattice.rows[row], coordinate);
                step.map_or(Num::ZERO, |step| step * &Num::power_of_two(widest - bits))
            };
            vectors.push(widths.iter().map(component).collect());
            slants.push(Vec::new());
            for j in 0..=k {
                budget.spend(widths.len() as u64 + j as u64 * volumes[j].cost())?;
                let mut product = Num::ZERO;
                for (a, b) in vectors[k].iter().zip(&vectors[j]) {
                    product.add_product(a, b);
                }
                for i in 0..j {
                    let scaled = &(&volumes[i + 1] * &product) - &(&slants[k][i] * &slants[j][i]);
                    product = scaled.floor_div(&volumes[i]);
                }
                if j < k { &mut slants[k] } else { &mut volumes }.push(product);
            }
        }
        Ok(Orthogonal { volumes, slants })
    }

    /// Subtracts from vector `k` the nearest multiple of vector `j`, and returns the factor.
    fn straighten(&mut self, k: usize, j: usize) -> Num {
        let factor = self.slants[k][j].round_div(&self.volumes[j + 1]);
        if !factor.is_zero() {
            let (earlier, later) = self.slants.split_at_mut(k);
            let subtracted = earlier[j].iter().chain([&self.volumes[j + 1]]);
            for (slant, other) in later[0].iter_mut().zip(subtracted) {
                *slant = &*slant - &(&factor * other);
            }
        }
        factor
    }

    /// Exchanges vectors `k - 1` and `k` if that shrinks the volume between them by a quarter.
    fn swap_if_shorter(&mut self, k: usize) -> bool {
        let slant = self.slants[k][k - 1].clone();
        let (before, between, after) =
            (&self.volumes[k - 1], &self.volumes[k], &self.volumes[k + 1]);
        let swapped = (&(before * after) + &(&slant * &slant)).floor_div(between);
        if &Num::Small(4) * &swapped >= &Num::Small(3) * between {
            return false;
        }
        self.slants[k].pop();
        self.slants.swap(k - 1, k);
        self.slants[k].push(slant.clone());
        for slants in &mut self.slants[k + 1..] {
            let old = slants[k].clone();
            slants[k] = (&(after * &slants[k - 1]) - &(&slant * &old)).floor_div(between);
            slants[k - 1] = (&(&swapped * &old) + &(&slant * &slants[k])).floor_div(after);
        }
        self.volumes[k] = swapped;
        true
    }
}
