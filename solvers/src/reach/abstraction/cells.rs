//! One abstract interpretation over a partition of the states.
//!
//! Tests cut each predicate's states into cells. A cell is described by an affine lattice and by
//! bounds on some forms. It starts from sampled states, and grows by each successor that the prover
//! finds outside all cells, until there is none. Bounds widen to thresholds, so this ends.

use super::features::Templates;
use crate::budget::{Budget, Exhausted};
use crate::prove::Solver;
use crate::reach::affine::{Affine, NEXT, State};
use crate::reach::cube::{self, Cube, Literal};
use crate::reach::engine::Lemma;
use crate::reach::lattice::Lattice;
use crate::reach::rules::Rules;
use crate::reach::smt;
use pts_certs::{Int, Terms};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

/// So often a bound follows a new state exactly, before it jumps to thresholds.
const EXACT_RELAXATIONS: u8 = 1;
const MOST_OPTIMIZATIONS: u8 = 4;
/// A form that can fall this far below its bound is taken to have none.
const LONGEST_STRIDE: i64 = 1 << 34;

/// How one predicate is abstracted.
#[derive(Clone, Debug, Default)]
pub struct Domain {
    pub tests: Vec<Literal>,
    pub templates: Templates,
    pub congruences: bool,
    /// Whether to search for the best bounds when a cell is entered from another.
    pub optimal_bounds: bool,
    /// States that are kept as they are, beside the cells.
    pub prefix: Vec<Cube>,
}

struct Bound {
    form: Affine,
    least: Int,
    relaxations: u8,
}

struct Cell {
    predicate: usize,
    /// The outcome of each test.
    key: Cube,
    lattice: Lattice,
    bounds: Vec<Bound>,
    optimizations: u8,
    cube: Cube,
}

#[derive(Clone, Copy, PartialEq)]
enum Source {
    Entry,
    Prefix { predicate: usize, index: usize },
    Cell(usize),
}

/// The states that one rule reaches from one source, which the solver assumes.
pub struct Successors<'a> {
    pub arity: usize,
    pub solver: &'a mut Solver,
    pub terms: &'a mut Terms,
    pub budget: &'a mut Budget,
}

impl Successors<'_> {
    fn exclude(&mut self, cube: &[Literal]) {
        let elsewhere = smt::outside(self.terms, cube, NEXT);
        self.solver.assert(self.terms, elsewhere);
    }
}

pub struct Partition {
    domains: Vec<Domain>,
    cells: Vec<Cell>,
    by_key: FxHashMap<(usize, Vec<bool>), usize>,
    /// Sets of states whose successors may lie outside.
    pending: VecDeque<Source>,
}

impl Partition {
    pub fn new(
        domains: Vec<Domain>,
        samples: &[(usize, State)],
        budget: &mut Budget,
    ) -> Result<Self, Exhausted> {
        let prefixes = domains.iter().enumerate().flat_map(|(predicate, domain)| {
            (0..domain.prefix.len()).map(move |index| Source::Prefix { predicate, index })
        });
        let mut partition = Partition {
            pending: [Source::Entry].into_iter().chain(prefixes).collect(),
            domains,
            cells: Vec::new(),
            by_key: FxHashMap::default(),
        };
        for (predicate, state) in samples {
            let Domain {
                prefix, templates, ..
            } = &partition.domains[*predicate];
            budget.spend((prefix.len() + templates.0.len() + state.len() * state.len()) as u64)?;
            if !prefix.iter().any(|cube| cube::contains(cube, &state[..])) {
                partition.include(*predicate, state, false);
            }
        }
        for cell in &mut partition.cells {
            cell.describe(&partition.domains[cell.predicate], budget)?;
        }
        Ok(partition)
    }

    pub fn cell_count(&self) -> usize {
        self.cells.len()
    }

    /// Takes in the successors of one set of states. False if none was left, at the fixed point.
    pub fn advance(&mut self, rules: &mut Rules, budget: &mut Budget) -> Result<bool, Exhausted> {
        let Some(source) = self.pending.pop_front() else {
            return Ok(false);
        };
        let (predicate, start) = match source {
            Source::Entry => (None, &[][..]),
            Source::Prefix { predicate, index } => {
                (Some(predicate), &self.domains[predicate].prefix[index][..])
            }
            Source::Cell(cell) => (Some(self.cells[cell].predicate), &self.cells[cell].cube[..]),
        };
        budget
            .spend(10 * start.len() as u64)
            .inspect_err(|_| self.pending.push_front(source))?;
        let (machine, start) = (rules.machine, smt::cube(&mut rules.terms, start, 0));
        for &rule in machine.leaving(predicate) {
            let Some(target) = machine.rules[rule].target else {
                continue;
            };
            let absorb = |solver: &mut Solver, terms: &mut Terms| {
                let arity = machine.arities[target];
                self.absorb(
                    source,
                    target,
                    &mut Successors {
                        arity,
                        solver,
                        terms,
                        budget,
                    },
                )
            };
            rules
                .with(rule, start, absorb)
                .inspect_err(|_| self.pending.push_front(source))?;
        }
        Ok(true)
    }

    /// Takes in all states of `target` that `solver` allows for the variables from [`NEXT`] on.
    /// The solver is left with assertions that exclude them.
    pub fn take_in(&mut self, target: usize, mut successors: Successors) -> Result<(), Exhausted> {
        self.absorb(Source::Entry, target, &mut successors)
    }

    /// The predicates whose cells have grown since the last call.
    pub fn take_grown(&mut self) -> Vec<usize> {
        let predicate = |source| match source {
            Source::Cell(cell) => Some(self.cells[cell].predicate),
            _ => None,
        };
        self.pending.drain(..).filter_map(predicate).collect()
    }

    pub fn cubes(&self, predicate: usize) -> impl Iterator<Item = &Cube> {
        let own = self
            .cells
            .iter()
            .filter(move |it| it.predicate == predicate);
        own.map(|cell| &cell.cube)
    }

    fn absorb(
        &mut self,
        source: Source,
        target: usize,
        successors: &mut Successors,
    ) -> Result<(), Exhausted> {
        while let Some(state) = self.successor(target, &[], successors)? {
            let known = self
                .by_key
                .get(&(target, self.outcomes(target, &state)))
                .copied();
            let cell = match known {
                Some(cell) if cube::contains(&self.cells[cell].cube, &state[..]) => cell,
                _ => {
                    let is_entry = known.is_none_or(|cell| {
                        source != Source::Cell(cell)
                            && self.cells[cell].optimizations < MOST_OPTIMIZATIONS
                    });
                    let optimize = is_entry && self.domains[target].optimal_bounds;
                    let cell = self.include(target, &state, !optimize);
                    let optimized = if optimize {
                        self.optimize(cell, successors)
                    } else {
                        Ok(())
                    };
                    self.cells[cell]
                        .describe(&self.domains[target], successors.budget)
                        .and(optimized)?;
                    cell
                }
            };
            successors.exclude(&self.cells[cell].cube);
        }
        Ok(())
    }

    /// A successor that meets `conditions` and is not in the prefix.
    fn successor(
        &self,
        target: usize,
        conditions: &[Literal],
        successors: &mut Successors,
    ) -> Result<Option<State>, Exhausted> {
        let conditions = smt::literals(successors.terms, conditions, NEXT);
        while let Some(model) = smt::model(
            successors.solver,
            successors.terms,
            &conditions,
            successors.budget,
        )? {
            let state = smt::values(successors.terms, &model).range(NEXT, successors.arity);
            match self.domains[target]
                .prefix
                .iter()
                .find(|cube| cube::contains(cube, &state[..]))
            {
                Some(known) => successors.exclude(known),
                None => return Ok(Some(state)),
            }
        }
        Ok(None)
    }

    /// Takes in the successor that is least by each bound's form, where there is one. This finds
    /// the constants with which a phase begins, which no threshold foretells.
    fn optimize(&mut self, cell: usize, successors: &mut Successors) -> Result<(), Exhausted> {
        self.cells[cell].optimizations += 1;
        let target = self.cells[cell].predicate;
        for at in 0..self.cells[cell].bounds.len() {
            let mut lower_by = |this: &Self, stride: i64| {
                let Cell { key, bounds, .. } = &this.cells[cell];
                let lower = bounds[at]
                    .form
                    .clone()
                    .negated()
                    .plus(&bounds[at].least - stride);
                let conditions: Cube = key
                    .iter()
                    .cloned()
                    .chain([Literal::non_negative(lower)])
                    .collect();
                this.successor(target, &conditions, successors)
            };
            if lower_by(self, 1)?.is_none() || lower_by(self, LONGEST_STRIDE)?.is_some() {
                continue;
            }
            let (mut stride, mut growing) = (1, true);
            while stride > 0 {
                match lower_by(self, stride)? {
                    Some(state) => drop(self.include(target, &state, false)),
                    None => growing = false,
                }
                stride = if growing { 2 * stride } else { stride / 2 };
            }
        }
        Ok(())
    }

    fn outcomes(&self, predicate: usize, state: &[Int]) -> Vec<bool> {
        self.domains[predicate]
            .tests
            .iter()
            .map(|test| test.holds(state))
            .collect()
    }

    /// Grows the cell of `state` to hold it. The cell's cube is then out of date.
    fn include(&mut self, predicate: usize, state: &[Int], widen: bool) -> usize {
        let domain = &self.domains[predicate];
        let index = *self
            .by_key
            .entry((predicate, self.outcomes(predicate, state)))
            .or_insert_with(|| {
                self.cells.push(Cell::around(predicate, state, domain));
                self.cells.len() - 1
            });
        let cell = &mut self.cells[index];
        cell.lattice.add(state);
        cell.bounds.retain_mut(|bound| {
            let value = bound.form.value(state);
            if value >= bound.least {
                return true;
            }
            bound.relaxations = bound.relaxations.saturating_add(widen.into());
            if !widen || bound.relaxations <= EXACT_RELAXATIONS {
                bound.least = value;
                return true;
            }
            let threshold = domain.templates.0[&bound.form].range(..=value).next_back();
            threshold
                .map(|threshold| bound.least = threshold.clone())
                .is_some()
        });
        if !self.pending.contains(&Source::Cell(index)) {
            self.pending.push_back(Source::Cell(index));
        }
        index
    }

    /// What the fixed point says.
    pub fn lemmas(&self, terms: &mut Terms, budget: &mut Budget) -> Result<Vec<Lemma>, Exhausted> {
        let mut cubes: Vec<Vec<Cube>> = self
            .domains
            .iter()
            .map(|domain| domain.prefix.clone())
            .collect();
        for cell in &self.cells {
            cubes[cell.predicate].push(smt::irredundant(terms, cell.cube.clone(), budget)?);
        }
        Ok(cubes
            .into_iter()
            .enumerate()
            .flat_map(|(predicate, cubes)| Lemma::covering(predicate, cubes))
            .collect())
    }
}

impl Cell {
    fn around(predicate: usize, state: &[Int], domain: &Domain) -> Self {
        let outcome = |test: &Literal| {
            if test.holds(state) {
                vec![test.clone()]
            } else {
                test.negation()
            }
        };
        let bound = |form: &Affine| Bound {
            form: form.clone(),
            least: form.value(state),
            relaxations: 0,
        };
        Cell {
            predicate,
            key: domain.tests.iter().flat_map(outcome).collect(),
            lattice: Lattice::point(state),
            bounds: domain.templates.0.keys().map(bound).collect(),
            optimizations: 0,
            cube: Cube::new(),
        }
    }

    fn describe(&mut self, domain: &Domain, budget: &mut Budget) -> Result<(), Exhausted> {
        let mut literals = self.lattice.constraints();
        literals.retain(|literal| domain.congruences || literal.is_equation());
        literals.extend_from_slice(&self.key);
        literals.extend(
            self.bounds
                .iter()
                .map(|bound| Literal::non_negative(bound.form.clone().plus(-&bound.least))),
        );
        let work = 30 * literals.len() as u64;
        self.cube = cube::reduced(literals).expect("a cell holds a state");
        budget.spend(work)
    }
}
