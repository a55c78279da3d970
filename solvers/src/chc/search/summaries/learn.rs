//! Turns a goal that is blocked into an exclusion that does the work of many.

use super::Style;
use super::frames::{FOREVER, Frames, Question, Reply};
use crate::budget::{Budget, Exhausted};
use crate::reach::affine::{NEXT, Values};
use crate::reach::cube::{Cube, Literal};
use crate::reach::pdr::generalize::{Widening, closures, drift};
use crate::reach::smt;
use pts_certs::int;

/// A sum with a longer coefficient than this is too particular to be worth a lemma.
const MOST_COEFFICIENT_BITS: usize = 12;

/// No derivation of at most `height` ends in the cube.
#[derive(Clone)]
pub struct Blocked {
    pub cube: Cube,
    pub height: usize,
}

/// A rule that leads into a cube, and values with which it does.
pub struct Breach {
    pub edge: usize,
    pub values: Values,
}

impl Frames<'_> {
    /// The part of `cube` that it takes to block it, by induction on the height.
    pub fn block(
        &mut self,
        predicate: usize,
        cube: &[Literal],
        height: usize,
        first_edge: Option<usize>,
        budget: &mut Budget,
    ) -> Result<Result<Blocked, Breach>, Exhausted> {
        let mut core = Core::new(cube);
        let others = self.network.arriving[predicate].iter().copied();
        for edge in first_edge
            .into_iter()
            .chain(others.filter(|&it| Some(it) != first_edge))
        {
            let question = Question {
                edge,
                cube,
                height,
                settled: &[],
                by_induction: true,
            };
            match self.ask(&question, None, budget)? {
                Reply::No { needed, height } => core.add(&needed, height),
                Reply::Yes(model) => {
                    let values = smt::values(&self.terms, &model);
                    return Ok(Err(Breach { edge, values }));
                }
            }
        }
        Ok(Ok(core.of(cube)))
    }
}

/// What the rules asked so far needed to block a cube.
pub struct Core {
    needed: Vec<bool>,
    height: usize,
}

impl Core {
    pub fn new(cube: &[Literal]) -> Self {
        Core {
            needed: vec![false; cube.len()],
            height: FOREVER,
        }
    }

    pub fn add(&mut self, needed: &[bool], height: usize) {
        self.height = self.height.min(height);
        self.needed
            .iter_mut()
            .zip(needed)
            .for_each(|(own, more)| *own |= more);
    }

    pub fn of(self, cube: &[Literal]) -> Blocked {
        let kept = cube.iter().zip(self.needed).filter(|it| it.1);
        Blocked {
            cube: kept.map(|it| it.0.clone()).collect(),
            height: self.height,
        }
    }
}

pub struct Learner<'a, 'n> {
    pub frames: &'a mut Frames<'n>,
    pub budget: &'a mut Budget,
    pub predicate: usize,
    /// The height up to which the cube has to stay blocked.
    pub height: usize,
    pub best: Blocked,
    /// The rule that last defeated an attempt, which is likely to defeat the next.
    pub breach: Option<Breach>,
}

impl Learner<'_, '_> {
    /// Widens the best cube. `blends` follow from the goal. Gives a cube that is wider still and
    /// not blocked yet, if earlier exclusions suggest one.
    pub fn generalize(
        &mut self,
        blends: &[Literal],
        style: Style,
    ) -> Result<Option<Cube>, Exhausted> {
        self.interpolate(blends)?;
        for literal in self.best.cube.clone() {
            if self.best.cube.len() > 1 && self.best.cube.contains(&literal) {
                let others = self.best.cube.iter().filter(|it| **it != literal);
                self.attempt(&others.cloned().collect::<Cube>())?;
            }
        }
        self.best.cube.sort();
        // A second lemma of one shape is the sign of a series that could go on for ever.
        let Some(sibling) = self.frames.sibling(self.predicate, &self.best.cube) else {
            return Ok(None);
        };
        let (network, predicate) = (self.frames.network, self.predicate);
        let is_flag = |it: &Literal| network.is_flag(predicate, it);
        let (flags, cube): (Cube, Cube) = self.best.cube.iter().cloned().partition(is_flag);
        let sibling: Cube = sibling.into_iter().filter(|it| !is_flag(it)).collect();
        let drift = drift(&cube, &sibling);
        let [_, onwards] = closures(&cube, &drift);
        let onwards: Cube = onwards
            .into_iter()
            .filter_map(|it| it.normalized().ok())
            .collect();
        let is_new = !onwards.is_empty() && onwards.iter().any(|it| !cube.contains(it));
        let mut widening = Widening {
            block: &mut |wider| {
                let is_blocked = self.attempt(&[&flags, wider].concat())?;
                let numbers = self.best.cube.iter().filter(|it| !is_flag(it));
                Ok(is_blocked.then(|| numbers.cloned().collect()))
            },
            cube,
        };
        if widening.extrapolate(&drift)? {
            return Ok(None);
        }
        if style == Style::Combining {
            widening.combine_and_loosen(&drift)?;
        }
        Ok(is_new.then(|| [flags, onwards].concat()))
    }

    /// Takes `wider` for the best cube if it is blocked too.
    fn attempt(&mut self, wider: &[Literal]) -> Result<bool, Exhausted> {
        let first = self.breach.as_ref().map(|it| it.edge);
        match self
            .frames
            .block(self.predicate, wider, self.height, first, self.budget)?
        {
            Ok(blocked) => self.best = blocked,
            Err(breach) => {
                self.breach = Some(breach);
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Starts from the sums that the proof used, and adds literals of the cube only as needed.
    fn interpolate(&mut self, blends: &[Literal]) -> Result<(), Exhausted> {
        let (network, predicate) = (self.frames.network, self.predicate);
        let is_plain = |it: &&Literal| {
            it.form
                .parts
                .iter()
                .all(|it| int::bits(&it.1) <= MOST_COEFFICIENT_BITS)
        };
        let new = blends
            .iter()
            .filter(is_plain)
            .filter(|it| !self.best.cube.contains(it));
        let mut wider: Cube = new.cloned().collect();
        if wider.is_empty() || self.best.cube.len() < 2 {
            return Ok(());
        }
        wider.extend(
            self.best
                .cube
                .iter()
                .filter(|it| network.is_flag(predicate, it))
                .cloned(),
        );
        while !self.attempt(&wider)? {
            let values = &self.breach.as_ref().expect("the attempt failed").values;
            let point = values.range(NEXT, network.arity(predicate));
            let mut broken = self.best.cube.iter().filter(|it| !it.holds(&point[..]));
            let known = broken.clone().find(|it| blends.contains(it));
            let Some(literal) = known.or_else(|| broken.next()) else {
                return Ok(());
            };
            wider.push(literal.clone());
        }
        Ok(())
    }
}
