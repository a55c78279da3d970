//! Covers a formula with few and short conjunctions of literals.
//!
//! Each starts from a point that is not covered yet. Of the literals that hold there, it takes those
//! that keep out the most points known to lie outside, until the prover finds no further one.

use super::formulas::{difference, example, replaced, solver_for, subterms, variables};
use super::literals::{Bound, atoms, halves, implicant, is_plain, is_zero, negation};
use crate::budget::{Budget, Exhausted};
use crate::model::Model;
use crate::prove::Solver;
use pts_certs::{Int, Node, Term, Terms, int};
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// So many literals are taken from the formula's text; more come with each point.
const MOST_WRITTEN_LITERALS: usize = 120;

pub(super) type Cube = Vec<Term>;

pub(super) struct Cover<'a> {
    terms: &'a mut Terms,
    budget: &'a mut Budget,
    formula: Term,
    context: Term,
    /// A literal that mentions one of these mentions nothing else.
    apart: &'a [Term],
    /// Knows the context, and that the formula fails.
    outside: Solver,
    outside_points: Vec<Model>,
    /// Each literal, and for each of the first outside points whether it keeps that out.
    literals: BTreeMap<Term, Vec<bool>>,
}

impl<'a> Cover<'a> {
    pub fn new(
        terms: &'a mut Terms,
        formula: Term,
        context: Term,
        apart: &'a [Term],
        budget: &'a mut Budget,
    ) -> Self {
        let denial = terms.not(formula);
        Cover {
            outside: solver_for(terms, &[context, denial]),
            terms,
            budget,
            formula,
            context,
            apart,
            outside_points: Vec::new(),
            literals: BTreeMap::new(),
        }
    }

    /// Cubes whose union is the formula wherever the context holds. Fails if it takes too many.
    pub fn cubes(mut self, most: usize) -> Result<Vec<Cube>, Exhausted> {
        let mut inside = solver_for(self.terms, &[self.context, self.formula]);
        let mut cubes = Vec::new();
        while let Some(point) = example(&mut inside, self.terms, &[], self.budget)? {
            if cubes.len() == most {
                return Err(Exhausted);
            }
            if cubes.is_empty() {
                self.take_written_literals();
            }
            let cube = self.cube_around(&point)?;
            let covered = self.terms.and(&cube[..]);
            let elsewhere = self.terms.not(covered);
            inside.assert(self.terms, elsewhere);
            cubes.push(cube);
        }
        self.without_covered(cubes)
    }

    fn take_written_literals(&mut self) {
        let mut written = atoms(self.terms, self.formula);
        written.sort_by_key(|&it| self.terms.weight(it));
        written.truncate(MOST_WRITTEN_LITERALS);
        for literal in written {
            if is_plain(self.terms, literal) && !self.mixes(literal) {
                self.offer(literal);
            }
        }
    }

    fn mixes(&self, literal: Term) -> bool {
        if self.apart.is_empty() {
            return false;
        }
        let own = variables(self.terms, &[literal]);
        subterms(self.terms, &[literal]).len() > 1
            && own.iter().any(|it| self.apart.contains(it))
            && (own.len() > 1 || !remainders(self.terms, literal).is_empty())
    }

    /// Adds a literal and its relatives, in both polarities.
    fn offer(&mut self, literal: Term) {
        if self.literals.contains_key(&literal) {
            return;
        }
        let terms = &mut *self.terms;
        let atom = match *terms.node(literal) {
            Node::Not(inner) => inner,
            _ => literal,
        };
        let mut relatives = halves(terms, atom);
        relatives.extend(divisibility_tests(terms, atom));
        let mut all = relatives.clone();
        all.extend(relatives.into_iter().map(|it| negation(terms, it)));
        // An equation keeps out nearly everything, and would make each cube a sliver.
        all.push(negation(terms, atom));
        for literal in all {
            self.literals.entry(literal).or_default();
        }
    }

    /// Adds literals that tell on which side `point` lies.
    fn learn_from(&mut self, point: &Model) -> Result<(), Exhausted> {
        let found = implicant(self.terms, self.formula, point, &|_| false);
        self.budget.spend(20 * found.len() as u64)?;
        let values = self.apart.iter().map(|&it| self.terms.int(point.get(it)));
        let values: Vec<Term> = values.collect();
        for (&variable, &value) in self.apart.iter().zip(&values) {
            let equation = self.terms.eq(variable, value);
            self.offer(equation);
        }
        for literal in found {
            let mut pure = vec![literal];
            if self.mixes(literal) {
                let fixed = replaced(self.terms, literal, self.apart, &values);
                pure = atoms(self.terms, fixed);
            }
            pure.into_iter().for_each(|literal| self.offer(literal));
        }
        Ok(())
    }

    fn holding_at(&self, point: &Model) -> Vec<Term> {
        let mut evaluator = point.evaluator();
        let mut all: Vec<Term> = self.literals.keys().copied().collect();
        all.retain(|&literal| evaluator.holds(self.terms, literal) == Some(true));
        all
    }

    /// Whether `cube` lies inside. If not, one more outside point is known.
    fn lies_inside(&mut self, cube: &[Term]) -> Result<bool, Exhausted> {
        let point = example(&mut self.outside, self.terms, cube, self.budget)?;
        let is_inside = point.is_none();
        self.outside_points.extend(point);
        Ok(is_inside)
    }

    fn cube_around(&mut self, point: &Model) -> Result<Cube, Exhausted> {
        self.learn_from(point)?;
        let candidates = self.holding_at(point);
        let mut cube = self.keeping_out_known_points(&candidates)?;
        while !self.lies_inside(&cube)? {
            cube = self.keeping_out_known_points(&candidates)?;
        }
        cube.sort_by_key(|&literal| self.terms.weight(literal));
        for at in (0..cube.len()).rev() {
            let dropped = cube.remove(at);
            if !self.keeps_out_known_points(&cube) || !self.lies_inside(&cube)? {
                cube.insert(at, dropped);
            }
        }
        for at in 0..cube.len() {
            self.loosen_remainder(&mut cube, at, &candidates)?;
            self.loosen(&mut cube, at, &candidates)?;
        }
        Ok(cube)
    }

    fn keeps_out_known_points(&self, cube: &[Term]) -> bool {
        self.outside_points.iter().all(|point| {
            let mut evaluator = point.evaluator();
            let mut literals = cube.iter();
            literals.any(|&literal| evaluator.holds(self.terms, literal) == Some(false))
        })
    }

    fn keeping_out_known_points(&mut self, candidates: &[Term]) -> Result<Cube, Exhausted> {
        for &literal in candidates {
            let row = self.literals.entry(literal).or_default();
            for point in &self.outside_points[row.len()..] {
                row.push(point.evaluator().holds(self.terms, literal) == Some(false));
            }
        }
        let mut left: Vec<usize> = (0..self.outside_points.len()).collect();
        let mut cube = Cube::new();
        while !left.is_empty() {
            self.budget
                .spend((candidates.len() * (4 + left.len() / 8)) as u64)?;
            let merit = |literal: &&Term| {
                let row = &self.literals[literal];
                let kept_out = left.iter().filter(|&&point| row[point]).count();
                (kept_out, Reverse(self.terms.weight(**literal)))
            };
            let best = *candidates.iter().max_by_key(merit).ok_or(Exhausted)?;
            left.retain(|&point| !self.literals[&best][point]);
            cube.push(best);
        }
        Ok(cube)
    }

    /// Replaces a test of a remainder by one that rules out a single value, if the cube stays inside.
    fn loosen_remainder(
        &mut self,
        cube: &mut Cube,
        at: usize,
        candidates: &[Term],
    ) -> Result<(), Exhausted> {
        let (terms, own) = (&*self.terms, cube[at]);
        let rules_out_one = |it: Term| matches!(terms.node(it), Node::Not(_));
        if rules_out_one(own) || remainders(terms, own).is_empty() {
            return Ok(());
        }
        let mut looser = candidates.to_vec();
        looser.retain(|&it| {
            rules_out_one(it)
                && !remainders(terms, it).is_empty()
                && variables(terms, &[it]) == variables(terms, &[own])
        });
        for other in looser {
            cube[at] = other;
            if self.keeps_out_known_points(cube) && self.lies_inside(cube)? {
                return Ok(());
            }
        }
        cube[at] = own;
        Ok(())
    }

    /// Replaces a bound by the loosest candidate on its form with which the cube stays inside.
    fn loosen(&mut self, cube: &mut Cube, at: usize, candidates: &[Term]) -> Result<(), Exhausted> {
        let Some(bound) = Bound::of(self.terms, cube[at]) else {
            return Ok(());
        };
        let bounds = candidates
            .iter()
            .filter_map(|&it| Bound::of(self.terms, it));
        let mut looser: Vec<Bound> = bounds
            .filter(|other| other.form == bound.form && other.limit > bound.limit)
            .collect();
        looser.sort();
        for other in looser {
            let before = std::mem::replace(&mut cube[at], other.term(self.terms));
            if !self.keeps_out_known_points(cube) || !self.lies_inside(cube)? {
                cube[at] = before;
                break;
            }
        }
        Ok(())
    }

    fn without_covered(self, mut cubes: Vec<Cube>) -> Result<Vec<Cube>, Exhausted> {
        if cubes.len() < 2 {
            return Ok(cubes);
        }
        let terms = self.terms;
        cubes.sort_by_key(|cube| cube.iter().map(|&it| terms.weight(it)).sum::<u32>());
        let mut solver = solver_for(terms, &[self.context]);
        for at in (0..cubes.len()).rev() {
            let candidate = cubes.remove(at);
            let mut alone = candidate.clone();
            for other in &cubes {
                let inside = terms.and(&other[..]);
                alone.push(terms.not(inside));
            }
            if example(&mut solver, terms, &alone, self.budget)?.is_some() {
                cubes.insert(at, candidate);
            }
        }
        Ok(cubes)
    }
}

fn remainders(terms: &Terms, literal: Term) -> Vec<(Term, Int)> {
    let remainder = |term: Term| match terms.node(term) {
        Node::Mod(dividend, modulus) => Some((*dividend, modulus.clone())),
        _ => None,
    };
    let all = subterms(terms, &[literal]).into_iter();
    all.filter_map(remainder).collect()
}

/// For a test of one remainder, the tests of the single remainders at the ends of its range.
fn divisibility_tests(terms: &mut Terms, atom: Term) -> Vec<Term> {
    let (Node::Le(_, limit) | Node::Eq(_, limit)) = *terms.node(atom) else {
        return Vec::new();
    };
    let (Some(limit), [(dividend, modulus)]) =
        (terms.as_constant(limit), &remainders(terms, atom)[..])
    else {
        return Vec::new();
    };
    let (limit, zero) = (limit * limit.signum(), terms.int(0));
    let mut form = difference(terms, *dividend, zero);
    let shift = std::mem::take(&mut form.constant);
    let form = terms.sum(form);
    let remainder = terms.add(Node::Mod(form, modulus.clone()));
    let ends = [
        Int::NEG_ONE,
        Int::ZERO,
        &limit - 1,
        limit.clone(),
        &limit + 1,
    ];
    let test = |end: Int| {
        let residue = terms.int(int::floor_mod(&(end - &shift), modulus));
        is_zero(terms, difference(terms, remainder, residue))
    };
    ends.map(test).into()
}
