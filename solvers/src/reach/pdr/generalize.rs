//! Widens a cube that is blocked at some depth, so that one lemma does the work of many.

use super::frames::{Blocking, Frames};
use crate::arithmetic::magnitude;
use crate::budget::{Budget, Exhausted};
use crate::reach::cube::{Cube, Literal};
use pts_certs::Int;

const MOST_LITERALS_TO_COMBINE: usize = 6;
const MOST_DOUBLINGS: usize = 40;

pub(super) fn generalize(
    frames: &mut Frames,
    predicate: usize,
    cube: Cube,
    depth: usize,
    budget: &mut Budget,
) -> Result<Cube, Exhausted> {
    let mut block = |frames: &mut Frames, wider: &[Literal]| {
        Ok(match frames.block(Some(predicate), wider, depth, budget)? {
            Blocking::Blocked(core) => Some(core),
            Blocking::Reached { .. } => None,
        })
    };
    let mut widening = Widening {
        block: &mut |wider| block(frames, wider),
        cube,
    };
    widening.drop_literals()?;
    let mut cube = widening.cube;
    cube.sort();
    // A second lemma of one shape is the sign of a series that could go on for ever.
    let Some(sibling) = frames.sibling(predicate, &cube) else {
        return Ok(cube);
    };
    let mut widening = Widening {
        block: &mut |wider| block(frames, wider),
        cube,
    };
    let drift = drift(&widening.cube, &sibling);
    if !widening.extrapolate(&drift)? {
        widening.combine_and_loosen(&drift)?;
    }
    Ok(widening.cube)
}

/// By how much each constant of `cube` is above that of its `sibling`.
pub fn drift(cube: &[Literal], sibling: &[Literal]) -> Vec<Int> {
    let pairs = cube.iter().zip(sibling);
    pairs
        .map(|(a, b)| &a.form.constant - &b.form.constant)
        .collect()
}

/// The convex closure of the series in which each constant keeps moving by its `drift`: first in
/// both directions, then onwards only.
pub fn closures(cube: &[Literal], drift: &[Int]) -> [Cube; 2] {
    let moving = |sign: Int| {
        cube.iter()
            .zip(drift)
            .filter(move |(it, by)| it.is_inequality() && by.signum() == sign)
    };
    let mut closure: Cube = cube
        .iter()
        .zip(drift)
        .filter(|it| it.1.is_zero())
        .map(|it| it.0.clone())
        .collect();
    for (rising, up) in moving(Int::ONE) {
        closure.extend(
            moving(Int::NEG_ONE).map(|(falling, down)| combination(rising, &-down, falling, up)),
        );
    }
    let mut bounded = closure.clone();
    bounded.extend(moving(Int::NEG_ONE).map(|it| it.0.clone()));
    [closure, bounded]
}

/// The literals of a cube that suffice to block it, if it is blocked.
pub type Block<'a> = dyn FnMut(&[Literal]) -> Result<Option<Cube>, Exhausted> + 'a;

pub struct Widening<'a> {
    pub block: &'a mut Block<'a>,
    pub cube: Cube,
}

impl Widening<'_> {
    pub fn combine_and_loosen(&mut self, drift: &[Int]) -> Result<(), Exhausted> {
        let drifting = self.cube.iter().zip(drift).filter(|it| !it.1.is_zero());
        let drifting: Cube = drifting.map(|it| it.0.clone()).collect();
        while self.combine_pair()? {}
        drifting
            .into_iter()
            .try_for_each(|literal| self.loosen(literal))
    }

    /// Takes `wider` for the cube if it is blocked too.
    fn attempt(&mut self, wider: Cube) -> Result<bool, Exhausted> {
        let wider: Cube = wider
            .into_iter()
            .filter_map(|literal| literal.normalized().ok())
            .collect();
        let Some(core) = (self.block)(&wider)? else {
            return Ok(false);
        };
        self.cube = core;
        Ok(true)
    }

    fn without(&self, dropped: &[&Literal]) -> Cube {
        self.cube
            .iter()
            .filter(|literal| !dropped.contains(literal))
            .cloned()
            .collect()
    }

    fn drop_literals(&mut self) -> Result<(), Exhausted> {
        for literal in self.cube.clone() {
            if self.cube.len() > 1 && self.cube.contains(&literal) {
                self.attempt(self.without(&[&literal]))?;
            }
        }
        Ok(())
    }

    pub fn extrapolate(&mut self, drift: &[Int]) -> Result<bool, Exhausted> {
        let [closure, bounded] = closures(&self.cube, drift);
        Ok(self.attempt(closure)?
            || (bounded.len() > 1 && bounded != self.cube && self.attempt(bounded)?))
    }

    /// Tries to replace two inequalities by their sum, or by a combination that cancels a variable.
    fn combine_pair(&mut self) -> Result<bool, Exhausted> {
        let inequalities: Cube = self
            .cube
            .iter()
            .filter(|it| it.is_inequality())
            .take(MOST_LITERALS_TO_COMBINE)
            .cloned()
            .collect();
        for (at, a) in inequalities.iter().enumerate() {
            for b in &inequalities[..at] {
                let opposed = a.form.parts.iter().filter_map(|(var, own)| {
                    let other = b
                        .form
                        .coefficient(*var)
                        .filter(|other| other.sign() != own.sign())?;
                    Some((magnitude(other), magnitude(own)))
                });
                let mut weights: Vec<(Int, Int)> = opposed.chain([(Int::ONE, Int::ONE)]).collect();
                weights.sort();
                weights.dedup();
                for (for_a, for_b) in weights {
                    let mut wider = self.without(&[a, b]);
                    wider.push(combination(a, &for_a, b, &for_b));
                    if self.attempt(wider)? {
                        return Ok(true);
                    }
                }
            }
        }
        Ok(false)
    }

    /// Moves a bound outward as far as it will go, by doubling and then halving the stride.
    fn loosen(&mut self, mut literal: Literal) -> Result<(), Exhausted> {
        let (mut stride, mut doublings) = (Int::ONE, MOST_DOUBLINGS);
        while !stride.is_zero() && literal.is_inequality() && self.cube.contains(&literal) {
            let looser = Literal::non_negative(literal.form.clone().plus(stride.clone()));
            let mut wider = self.without(&[&literal]);
            wider.push(looser.clone());
            if self.attempt(wider)? {
                literal = looser;
                doublings = doublings.saturating_sub(1);
            } else {
                doublings = 0;
            }
            stride = if doublings > 0 {
                stride * 2
            } else {
                stride / 2
            };
        }
        Ok(())
    }
}

fn combination(a: &Literal, for_a: &Int, b: &Literal, for_b: &Int) -> Literal {
    Literal::non_negative(a.form.clone().scaled(for_a).plus_scaled(for_b, &b.form))
}
