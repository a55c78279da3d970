//! The frames of property-directed reachability: cubes that no run of at most so many steps reaches.

use crate::budget::{Budget, Exhausted};
use crate::model::Model;
use crate::prove::Check;
use crate::reach::affine::NEXT;
use crate::reach::cube::{Cube, Literal, are_siblings, within};
use crate::reach::engine::Lemma;
use crate::reach::machine::Machine;
use crate::reach::rules::Rules;
use crate::reach::smt;
use pts_certs::{Sort, Term};

pub enum Blocking {
    /// With the literals that it takes.
    Blocked(Cube),
    Reached {
        rule: usize,
        model: Model,
    },
}

struct Exclusion {
    predicate: usize,
    cube: Cube,
    depth: usize,
    /// The depth of the search when this last failed to go deeper.
    stuck_at: usize,
    /// Another exclusion says more.
    superseded: bool,
}

pub struct Frames<'a> {
    pub rules: Rules<'a>,
    exclusions: Vec<Exclusion>,
}

impl<'a> Frames<'a> {
    pub fn new(machine: &'a Machine) -> Self {
        Frames {
            rules: Rules::new(machine),
            exclusions: Vec::new(),
        }
    }

    /// Whether a step leads from outside `cube`, within the frame before `depth`, into `cube`.
    pub fn block(
        &mut self,
        predicate: Option<usize>,
        cube: &[Literal],
        depth: usize,
        budget: &mut Budget,
    ) -> Result<Blocking, Exhausted> {
        let wanted = smt::literals(&mut self.rules.terms, cube, NEXT);
        let mut assumptions = self.switches(depth - 1);
        assumptions.extend(&wanted);
        budget.spend(50 + (5 * assumptions.len() + self.exclusions.len()) as u64)?;
        let mut needed = vec![false; cube.len()];
        for &rule in self.rules.machine.arriving(predicate) {
            let source = self.rules.machine.rules[rule].source;
            if source.is_some() && depth == 1 {
                continue;
            }
            let outside = if source.is_some() && source == predicate {
                smt::outside(&mut self.rules.terms, cube, 0)
            } else {
                Term::TRUE
            };

            match self.rules.with(rule, outside, |solver, terms| {
                solver.check(terms, &assumptions, budget)
            })? {
                Check::Sat(model) => return Ok(Blocking::Reached { rule, model }),
                Check::Unsat(core) => needed
                    .iter_mut()
                    .zip(&wanted)
                    .for_each(|(needed, term)| *needed |= core.contains(term)),
            }
        }
        let core = cube
            .iter()
            .zip(needed)
            .filter(|it| it.1)
            .map(|it| it.0.clone());
        Ok(Blocking::Blocked(core.collect()))
    }

    /// The Booleans that turn on the exclusions of `depth` and beyond.
    fn switches(&mut self, depth: usize) -> Vec<Term> {
        let mut depths: Vec<usize> = self
            .live()
            .map(|it| it.depth)
            .filter(|&own| own >= depth)
            .collect();
        depths.sort_unstable();
        depths.dedup();
        depths
            .into_iter()
            .map(|depth| self.rules.terms.var(Sort::Bool, depth as u32))
            .collect()
    }

    fn live(&self) -> impl DoubleEndedIterator<Item = &Exclusion> {
        self.exclusions.iter().filter(|it| !it.superseded)
    }

    /// What the rules assume of an exclusion.
    fn clause(&mut self, index: usize) -> (usize, Term) {
        let (
            Exclusion {
                predicate,
                cube,
                depth,
                ..
            },
            terms,
        ) = (&self.exclusions[index], &mut self.rules.terms);
        let (switch, outside) = (
            terms.var(Sort::Bool, *depth as u32),
            smt::outside(terms, cube, 0),
        );
        (*predicate, terms.implies(switch, outside))
    }

    fn assert(&mut self, index: usize) {
        let (predicate, clause) = self.clause(index);
        self.rules.assume(predicate, clause);
    }

    fn retract(&mut self, index: usize) {
        let (predicate, clause) = self.clause(index);
        self.rules.forget(predicate, clause);
    }

    pub fn excludes(&self, predicate: usize, cube: &[Literal], depth: usize) -> bool {
        self.live()
            .any(|it| it.predicate == predicate && it.depth >= depth && within(cube, &it.cube))
    }

    pub fn exclude(&mut self, predicate: usize, mut cube: Cube, depth: usize) {
        cube.sort();
        for index in 0..self.exclusions.len() {
            let other = &mut self.exclusions[index];
            if !other.superseded
                && other.predicate == predicate
                && other.depth <= depth
                && within(&other.cube, &cube)
            {
                other.superseded = true;
                self.retract(index);
            }
        }
        self.exclusions.push(Exclusion {
            predicate,
            cube,
            depth,
            stuck_at: 0,
            superseded: false,
        });
        self.assert(self.exclusions.len() - 1);
    }

    /// The latest cube excluded that differs from the sorted `cube` in its constants alone.
    pub fn sibling(&self, predicate: usize, cube: &[Literal]) -> Option<Cube> {
        let mut cubes = self
            .exclusions
            .iter()
            .rev()
            .filter(|it| it.predicate == predicate)
            .map(|it| &it.cube);
        cubes.find(|other| are_siblings(other, cube)).cloned()
    }

    /// Tries to take one exclusion a step deeper, up to `limit`. False if all have been tried.
    pub fn push_one(&mut self, limit: usize, budget: &mut Budget) -> Result<bool, Exhausted> {
        budget.spend(self.exclusions.len() as u64)?;
        let movable = self
            .exclusions
            .iter()
            .enumerate()
            .filter(|(_, it)| !it.superseded && it.depth < limit && it.stuck_at < limit);
        let Some((index, next)) = movable.min_by_key(|(_, it)| it.depth) else {
            return Ok(false);
        };
        let (predicate, cube, depth) = (next.predicate, next.cube.clone(), next.depth + 1);
        match self.block(Some(predicate), &cube, depth, budget)? {
            Blocking::Blocked(core) if core.len() < cube.len() => {
                self.exclude(predicate, core, depth)
            }
            Blocking::Blocked(_) => {
                self.retract(index);
                self.exclusions[index].depth = depth;
                self.assert(index);
            }
            Blocking::Reached { .. } => self.exclusions[index].stuck_at = limit,
        }
        Ok(true)
    }

    /// A frame before `limit` that equals the next one, and so is inductive.
    pub fn fixed_point(&self, limit: usize) -> Option<Vec<Lemma>> {
        let empty = (1..limit)
            .rev()
            .find(|&depth| self.live().all(|it| it.depth != depth))?;
        Some(
            self.live()
                .filter(|it| it.depth > empty)
                .map(|it| Lemma::excluding(it.predicate, &it.cube))
                .collect(),
        )
    }
}
