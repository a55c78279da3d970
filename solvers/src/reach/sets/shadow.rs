//! Projection of one cube. Most cubes need only substitution and the exact cases of Fourier-Motzkin
//! elimination, which cost far less than a question to the prover.

use super::Range;
use crate::arithmetic::is_unit;
use crate::budget::{Budget, Exhausted};
use crate::reach::affine::{Affine, SCRATCH, Var};
use crate::reach::cube::{Cube, Literal, Relation, reduced, tidy};
use crate::reach::implicant::{Charge, by_models};
use crate::reach::smt;
use pts_certs::{Int, Terms};

const MOST_PAIRS: usize = 64;
/// Stands for the form whose range is sought.
const MEASURE: Var = SCRATCH - 1;

/// Eliminates those refused variables that can be eliminated exactly and cheaply. Those that stay
/// may have a new meaning. `None` if that shows the cube to be empty.
fn eliminated(
    mut cube: Cube,
    keep: &dyn Fn(Var) -> bool,
    budget: &mut Budget,
) -> Result<Option<Cube>, Exhausted> {
    // Each use of a divisibility can make another one look usable, so they are counted.
    let mut divisibilities = cube.iter().filter(|it| !it.is_linear()).count();
    loop {
        budget.spend(10 * cube.len() as u64)?;
        while let Some((at, var)) = with_unit(&cube, keep, Literal::is_equation) {
            budget.spend(cube.len() as u64)?;
            let image = cube.swap_remove(at).form.solved_for(var);
            cube.iter_mut().for_each(|it| it.form.replace(var, &image));
        }
        let Some(tidied) = tidy(cube) else {
            return Ok(None);
        };
        cube = tidied;
        if with_unit(&cube, keep, Literal::is_equation).is_some() {
            continue;
        }
        if divisibilities > 0
            && let Some((at, var)) = with_unit(&cube, keep, |it| modulus(it).is_some())
        {
            divisibilities -= 1;
            // The variable now stands for the quotient.
            let literal = cube.swap_remove(at);
            let step = modulus(&literal).cloned().unwrap_or_default();
            let image = literal
                .form
                .solved_for(var)
                .plus_scaled(&step, &Affine::var(var));
            cube.iter_mut().for_each(|it| it.form.replace(var, &image));
        } else if !combine_bounds(&mut cube, keep) {
            return Ok(Some(cube));
        }
    }
}

/// Of a literal that says that its form is divisible.
fn modulus(literal: &Literal) -> Option<&Int> {
    match &literal.relation {
        Relation::Remainder { modulus, at_most } if at_most.is_zero() => Some(modulus),
        _ => None,
    }
}

/// A literal that is `wanted`, and a refused variable whose coefficient there is 1 or -1.
fn with_unit(
    cube: &[Literal],
    keep: &dyn Fn(Var) -> bool,
    wanted: impl Fn(&Literal) -> bool,
) -> Option<(usize, Var)> {
    let mut candidates = cube.iter().enumerate().rev().filter(|(_, it)| wanted(it));
    candidates.find_map(|(at, literal)| {
        let mut parts = literal.form.parts.iter().rev();
        let (var, _) = parts.find(|(var, factor)| is_unit(factor) && !keep(*var))?;
        Some((at, *var))
    })
}

/// Replaces the bounds on one refused variable by their combinations, if that is exact for any.
fn combine_bounds(cube: &mut Cube, keep: &dyn Fn(Var) -> bool) -> bool {
    let pairs = |var: Var| {
        // For lower and for upper bounds: how many, and whether all have a unit coefficient.
        let (mut counts, mut units) = ([0, 0], [true, true]);
        for literal in cube.iter() {
            if let Some(factor) = literal.form.coefficient(var) {
                literal.is_inequality().then_some(())?;
                let side = usize::from(*factor < Int::ZERO);
                counts[side] += 1;
                units[side] &= is_unit(factor);
            }
        }
        Some(counts[0] * counts[1]).filter(|&pairs| pairs <= MOST_PAIRS && units.contains(&true))
    };
    let refused = cube
        .iter()
        .flat_map(|it| it.form.variables())
        .filter(|&var| !keep(var));
    let Some((_, var)) = refused.filter_map(|var| Some((pairs(var)?, var))).min() else {
        return false;
    };
    let bounds = cube.extract_if(.., |it| it.form.coefficient(var).is_some());
    let factor = |form: &Affine| form.coefficient(var).cloned().unwrap_or_default();
    let (lowers, uppers): (Vec<_>, Vec<_>) = bounds
        .map(|it| it.form)
        .partition(|it| factor(it) > Int::ZERO);
    for lower in &lowers {
        for upper in &uppers {
            let scaled = lower.clone().scaled(&-factor(upper));
            cube.push(Literal::non_negative(
                scaled.plus_scaled(&factor(lower), upper),
            ));
        }
    }
    true
}

pub fn has_point(cube: Cube, budget: &mut Budget) -> Result<bool, Exhausted> {
    Ok(match eliminated(cube, &|_| false, budget)? {
        None => false,
        Some(rest) => {
            rest.is_empty() || smt::point_in(&mut Terms::default(), &rest, budget)?.is_some()
        }
    })
}

pub fn implies(
    cube: &[Literal],
    literal: &Literal,
    budget: &mut Budget,
) -> Result<bool, Exhausted> {
    if cube.contains(literal) {
        return Ok(true);
    }
    for opposite in literal.negation() {
        if has_point([cube, &[opposite]].concat(), budget)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Cubes that have points, and whose union is the projection.
pub fn projected(
    cube: Cube,
    keep: &dyn Fn(Var) -> bool,
    budget: &mut Budget,
) -> Result<Vec<Cube>, Exhausted> {
    let Some(cube) = eliminated(cube, keep, budget)? else {
        return Ok(Vec::new());
    };
    let cubes = if cube.iter().flat_map(|it| it.form.variables()).all(keep) {
        vec![cube]
    } else {
        let mut terms = Terms::default();
        let formula = smt::cube(&mut terms, &cube, 0);
        by_models(
            &mut terms,
            formula,
            keep,
            Charge::ProjectionsAndImplicants,
            budget,
        )?
    };
    cubes
        .into_iter()
        .filter_map(|cube| simplest(cube, budget).transpose())
        .collect()
}

/// Without the literals that could pile up and that the others imply. `None` if it has no point.
pub fn simplest(cube: Cube, budget: &mut Budget) -> Result<Option<Cube>, Exhausted> {
    let Some(mut cube) = reduced(cube) else {
        return Ok(None);
    };
    let is_plain = |it: &Literal| it.is_linear() && it.form.parts.len() == 1;
    if cube.iter().all(is_plain) {
        return Ok(Some(cube));
    }
    if !has_point(cube.clone(), budget)? {
        return Ok(None);
    }
    for at in (0..cube.len()).rev() {
        if !is_plain(&cube[at]) && !cube[at].is_equation() {
            let literal = cube.remove(at);
            if !implies(&cube, &literal, budget)? {
                cube.insert(at, literal);
            }
        }
    }
    Ok(Some(cube))
}

/// What the literals that speak of `var` alone say of it.
pub fn written_range(cube: &[Literal], var: Var) -> Range {
    let mut range = Range::default();
    for literal in cube.iter().filter(|it| it.is_linear()) {
        if let [(only, factor)] = &literal.form.parts[..]
            && *only == var
            && is_unit(factor)
        {
            let bound = -&literal.form.constant * factor;
            if literal.is_equation() || factor.is_one() {
                range.low = Some(bound.clone());
            }
            if literal.is_equation() || !factor.is_one() {
                range.high = Some(bound);
            }
        }
    }
    range
}

/// It holds all values of `form`, and more only if a variable is hard to eliminate.
pub fn range(cube: &[Literal], form: &Affine, budget: &mut Budget) -> Result<Range, Exhausted> {
    if let Some(var) = form.as_var() {
        let mut own = cube.iter().filter(|it| it.form.coefficient(var).is_some());
        if own.all(|it| it.is_linear() && it.form.parts.len() == 1) {
            return Ok(written_range(cube, var));
        }
    }
    let measured = Literal::zero(Affine::var(MEASURE).minus(form));
    let rest = eliminated([cube, &[measured]].concat(), &|var| var == MEASURE, budget)?;
    Ok(written_range(&rest.unwrap_or_default(), MEASURE))
}

pub fn joint_range(cubes: &[Cube], form: &Affine, budget: &mut Budget) -> Result<Range, Exhausted> {
    let mut joint: Option<Range> = None;
    for cube in cubes {
        let own = range(cube, form, budget)?;
        joint = Some(match joint {
            None => own,
            Some(Range { low, high }) => Range {
                low: low.min(own.low),
                high: high.zip(own.high).map(|(a, b)| a.max(b)),
            },
        });
    }
    Ok(joint.unwrap_or_default())
}
