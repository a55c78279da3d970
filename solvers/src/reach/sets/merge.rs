//! Replaces several cubes by one where that adds no point: a cube that holds them all is guessed,
//! and taken if they cover it.

use super::Range;
use super::shadow::{has_point, implies, joint_range, simplest, written_range};
use crate::arithmetic::gcd;
use crate::budget::{Budget, Exhausted};
use crate::reach::affine::{Affine, State, Var};
use crate::reach::cube::{Cube, Literal, reduced};
use crate::reach::smt;
use crate::survey::hull::hull;
use pts_certs::{Int, Terms, int};
use std::collections::BTreeSet;

/// A cube is tried with so many of those before it.
const NEIGHBOURS: usize = 8;
/// Patterns are looked for only among so many cubes, over so many variables.
const PATTERNED_CUBES: std::ops::RangeInclusive<usize> = 5..=96;
const PATTERNED_VARIABLES: Var = 12;
/// Any two points lie on a line with some stride, and to join them would spoil better merges.
const SHORTEST_RUN: usize = 3;
const WORK_ON_A_PATTERN: u64 = 500_000;

/// The cubes are in the order that [`join_neighbours`] leaves.
pub fn join_patterns(cubes: &mut Vec<Cube>, budget: &mut Budget) {
    let count = dimension(cubes);
    if PATTERNED_CUBES.contains(&cubes.len()) && count <= PATTERNED_VARIABLES {
        let before = cubes.len();
        if let Some(all) = patterned(cubes, count, budget) {
            *cubes = vec![all];
            return;
        }
        let alike = cubes.chunk_by(|a, b| written_range(a, 0) == written_range(b, 0));
        *cubes = alike
            .flat_map(|run| join_runs(run, count, budget))
            .collect();
        if cubes.len() < before {
            join_neighbours(cubes, budget);
        }
    }
}

fn dimension(cubes: &[Cube]) -> Var {
    variables(cubes).last().map_or(0, |last| last + 1)
}

fn variables(cubes: &[Cube]) -> BTreeSet<Var> {
    cubes
        .iter()
        .flatten()
        .flat_map(|it| it.form.variables())
        .collect()
}

struct Piece {
    corners: Vec<Range>,
    /// The corners say all.
    is_box: bool,
    cube: Cube,
}

impl Piece {
    fn new(cube: Cube, count: Var) -> Piece {
        let corners = (0..count).map(|var| written_range(&cube, var)).collect();
        let is_box = cube
            .iter()
            .all(|it| it.is_linear() && it.form.parts.len() == 1);
        Piece {
            corners,
            is_box,
            cube,
        }
    }

    /// Their union, if that is a cube with their directions and remainders.
    fn joined(&self, other: &Piece, budget: &mut Budget) -> Option<Cube> {
        let pair = || [self.cube.clone(), other.cube.clone()];
        if !(self.is_box && other.is_box) {
            let pair = pair();
            return if_covered(bounding(&pair, budget).ok()?, &pair, budget).ok()?;
        }
        let sides = || self.corners.iter().zip(&other.corners);
        let mut unlike = sides().filter(|(a, b)| a != b);
        let is_box = match (unlike.next(), unlike.next()) {
            (Some((a, b)), None) => !is_far_below(a, b) && !is_far_below(b, a),
            _ => sides().all(|(a, b)| holds(a, b)) || sides().all(|(a, b)| holds(b, a)),
        };
        is_box.then(|| reduced(bounding(&pair(), budget).ok()?))?
    }
}

fn is_far_below(a: &Range, b: &Range) -> bool {
    matches!((&a.high, &b.low), (Some(high), Some(low)) if high + Int::ONE < *low)
}

fn holds(outer: &Range, inner: &Range) -> bool {
    outer.low <= inner.low
        && outer
            .high
            .as_ref()
            .is_none_or(|high| inner.high.as_ref().is_some_and(|it| it <= high))
}

pub fn join_neighbours(cubes: &mut Vec<Cube>, budget: &mut Budget) {
    let count = dimension(cubes);
    let mut pieces = Vec::from_iter(cubes.drain(..).map(|cube| Piece::new(cube, count)));
    pieces.sort_by(|a, b| a.corners.cmp(&b.corners));
    let mut kept: Vec<Piece> = Vec::new();
    for mut piece in pieces {
        loop {
            let mut near = kept.iter().enumerate().rev().take(NEIGHBOURS);
            let found = near.find_map(|(at, other)| Some((at, other.joined(&piece, budget)?)));
            let Some((at, joined)) = found else { break };
            kept.remove(at);
            piece = Piece::new(joined, count);
        }
        kept.push(piece);
    }
    cubes.extend(kept.into_iter().map(|piece| piece.cube));
}

fn join_runs(mut cubes: &[Cube], count: Var, budget: &mut Budget) -> Vec<Cube> {
    let mut joined = Vec::new();
    while let [first, ..] = cubes {
        let (mut cube, mut length) = (first.clone(), 1);
        if let Some(run) = cubes
            .get(..SHORTEST_RUN)
            .and_then(|run| patterned(run, count, budget))
        {
            (cube, length) = (run, SHORTEST_RUN);
            while let Some(next) = cubes.get(length)
                && let Some(longer) = patterned(&[cube.clone(), next.clone()], count, budget)
            {
                (cube, length) = (longer, length + 1);
            }
        }
        joined.push(cube);
        cubes = &cubes[length..];
    }
    joined
}

/// A cube that holds all of `cubes`, with the directions and remainders that they use.
pub fn bounding(cubes: &[Cube], budget: &mut Budget) -> Result<Cube, Exhausted> {
    let mut directions: BTreeSet<Affine> = variables(cubes).into_iter().map(Affine::var).collect();
    let mut remainders = BTreeSet::new();
    for literal in cubes.iter().flatten() {
        if literal.is_linear() {
            let form = literal.form.clone().without_constant();
            directions.insert(if form.leads_negative() {
                form.negated()
            } else {
                form
            });
        } else {
            remainders.insert(literal);
        }
    }
    let mut around = bounds(cubes, directions, budget)?;
    for literal in remainders {
        if all_imply(cubes, literal, budget)? {
            around.push(literal.clone());
        }
    }
    Ok(around)
}

fn bounds(
    cubes: &[Cube],
    directions: impl IntoIterator<Item = Affine>,
    budget: &mut Budget,
) -> Result<Cube, Exhausted> {
    let mut bounds = Cube::new();
    for form in directions {
        let Range { low, high } = joint_range(cubes, &form, budget)?;
        bounds.extend(low.map(|low| Literal::non_negative(form.clone().plus(-low))));
        bounds.extend(high.map(|high| Literal::non_negative(form.negated().plus(high))));
    }
    Ok(bounds)
}

fn all_imply(cubes: &[Cube], literal: &Literal, budget: &mut Budget) -> Result<bool, Exhausted> {
    for cube in cubes {
        if !implies(cube, literal, budget)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The union as one cube, with new equations, strides and diagonal bounds if need be.
fn patterned(cubes: &[Cube], count: Var, budget: &mut Budget) -> Option<Cube> {
    let search = |budget: &mut Budget| {
        let mut guess = bounding(cubes, budget)?;
        let varying = Vec::from_iter((0..count).filter(|&var| {
            let range = joint_range(cubes, &Affine::var(var), budget);
            !range.is_ok_and(|range| range.only_value().is_some())
        }));
        for (at, &a) in varying.iter().enumerate() {
            for &b in &varying[..at] {
                let diagonal = |sign| Affine::var(a).plus_scaled(sign, &Affine::var(b));
                guess.extend(bounds(
                    cubes,
                    [&Int::ONE, &Int::NEG_ONE].map(diagonal),
                    budget,
                )?);
            }
        }
        guess.extend(lattice(cubes, count, budget)?);
        if_covered(guess, cubes, budget)
    };
    budget.capped(WORK_ON_A_PATTERN, search).ok()?
}

/// The equations, and the stride of each variable, that hold in all `cubes`.
fn lattice(cubes: &[Cube], count: Var, budget: &mut Budget) -> Result<Cube, Exhausted> {
    let mut terms = Terms::default();
    let union = smt::union(&mut terms, cubes, 0);
    let mut solver = smt::solver_for(&terms, union);
    let (mut points, mut claims): (Vec<State>, _) = (Vec::new(), Cube::new());
    let mut elsewhere = Vec::new();
    while let Some(model) = smt::model(&mut solver, &terms, &elsewhere, budget)? {
        points.push(smt::values(&terms, &model).range(0, count as usize));
        claims = hull(&points, count)
            .into_iter()
            .map(Literal::zero)
            .collect();
        for (var, first) in (0..).zip(&points[0]) {
            let gaps = points.iter().map(|point| &point[var as usize] - first);
            let stride = gaps.fold(Int::ZERO, |stride, gap| gcd(&stride, &gap));
            if stride > Int::ONE {
                let form = Affine::var(var).plus(-int::floor_mod(first, &stride));
                claims.push(Literal::remainder(form, stride, Int::ZERO));
            }
        }
        elsewhere = vec![smt::outside(&mut terms, &claims, 0)];
    }
    Ok(claims)
}

fn if_covered(guess: Cube, cubes: &[Cube], budget: &mut Budget) -> Result<Option<Cube>, Exhausted> {
    match reduced(guess) {
        Some(guess) if is_covered(guess.clone(), cubes, budget)? => simplest(guess, budget),
        _ => Ok(None),
    }
}

/// Cuts what lies outside the first cube into parts, and asks the same of each with the others.
fn is_covered(mut region: Cube, cubes: &[Cube], budget: &mut Budget) -> Result<bool, Exhausted> {
    let Some((first, others)) = cubes.split_first() else {
        return Ok(false);
    };
    if !has_point([&region[..], first].concat(), budget)? {
        return is_covered(region, others, budget);
    }
    for literal in first {
        if region.contains(literal) {
            continue;
        }
        for opposite in literal.negation() {
            let part = [&region[..], &[opposite]].concat();
            if has_point(part.clone(), budget)? && !is_covered(part, others, budget)? {
                return Ok(false);
            }
        }
        region.push(literal.clone());
    }
    Ok(true)
}
