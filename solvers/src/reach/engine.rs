//! What the engines have in common.

use super::affine::Var;
use super::cube::{Cube, Literal};
use super::moves::Run;
use super::smt;
use crate::budget::{Budget, Exhausted};
use pts_certs::{Term, Terms};

/// Says that every reachable state of a predicate lies in one of some cubes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Lemma {
    pub predicate: usize,
    pub cubes: Vec<Cube>,
}

impl Lemma {
    pub fn literal(predicate: usize, literal: Literal) -> Self {
        let cubes = vec![vec![literal]];
        Lemma { predicate, cubes }
    }

    pub fn excluding(predicate: usize, cube: &[Literal]) -> Self {
        let cubes = cube
            .iter()
            .flat_map(Literal::negation)
            .map(|it| vec![it])
            .collect();
        Lemma { predicate, cubes }
    }

    /// The union of `cubes`, with the literals that they all share as lemmas of their own.
    pub fn covering(predicate: usize, mut cubes: Vec<Cube>) -> Vec<Self> {
        let mut shared = cubes.first().cloned().unwrap_or_default();
        shared.retain(|literal| cubes.iter().all(|cube| cube.contains(literal)));
        cubes
            .iter_mut()
            .for_each(|cube| cube.retain(|literal| !shared.contains(literal)));
        let rest = (!cubes.iter().any(Vec::is_empty)).then_some(Lemma { predicate, cubes });
        shared
            .into_iter()
            .map(|literal| Lemma::literal(predicate, literal))
            .chain(rest)
            .collect()
    }

    pub fn as_literal(&self) -> Option<&Literal> {
        match &self.cubes[..] {
            [cube] if cube.len() == 1 => cube.first(),
            _ => None,
        }
    }

    pub fn size(&self) -> usize {
        self.cubes.iter().map(Vec::len).sum()
    }

    pub fn term(&self, terms: &mut Terms, offset: Var) -> Term {
        smt::union(terms, &self.cubes, offset)
    }
}

pub enum Progress<Fault = Run> {
    Working,
    /// Lemmas that are inductive together with those that the engine was told.
    Lemmas(Vec<Lemma>),
    Fault(Fault),
    /// The engine has nothing more to try.
    Spent,
}

pub trait Engine<Fault = Run>: Send {
    /// Does a little work. After `Exhausted` the engine can go on, and is given more the next time.
    fn step(&mut self, budget: &mut Budget) -> Result<Progress<Fault>, Exhausted>;

    /// Takes note of lemmas that are known to hold.
    fn learn(&mut self, _lemmas: &[Lemma]) {}
}
