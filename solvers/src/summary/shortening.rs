//! The short form of a formula, where something is known already.

use super::cover::{Cover, Cube};
use super::formulas::{conjuncts, difference, disjuncts, example, implies, solver_for, variables};
use super::literals::{Bound, negation};
use super::projection::without_quantifiers;
use crate::budget::{Budget, Exhausted};
use pts_certs::{Node, Term, Terms, int};

const MOST_CUBES: usize = 48;

/// A formula that agrees with `formula` wherever `context` holds, and is as short as can be found.
pub fn shorten(terms: &mut Terms, formula: Term, context: Term, budget: &mut Budget) -> Term {
    shorten_apart(terms, formula, context, &[], budget)
}

/// [`shorten`], with the variables `apart` compared only with constants. Each has few values.
pub fn shorten_apart(
    terms: &mut Terms,
    formula: Term,
    context: Term,
    apart: &[Term],
    budget: &mut Budget,
) -> Term {
    if terms.evident(formula).is_some() && context == Term::TRUE {
        return formula;
    }
    let context = without_quantifiers(terms, context, budget).unwrap_or(Term::TRUE);
    let Ok(plain) = without_quantifiers(terms, formula, budget) else {
        return formula;
    };
    let own = variables(terms, &[plain]);
    let apart: Vec<Term> = apart
        .iter()
        .copied()
        .filter(|it| own.contains(it))
        .collect();
    let mut shortening = Shortening {
        terms,
        formula: plain,
        apart: &apart,
    };
    let half = budget.remaining() / 2;
    let by_clauses = budget.capped(half, |budget| shortening.by_clauses(context, budget));
    let found = by_clauses.or_else(|Exhausted| {
        budget.capped(half / 2, |budget| {
            shortening.by_cases(context, MOST_CUBES, budget)
        })
    });
    match found {
        Ok(short) if !apart.is_empty() || terms.weight(short) / 2 <= terms.weight(plain) => short,
        _ => pruned(terms, plain, context, budget),
    }
}

/// Keeps the shape of a formula that rules out some cases, such as one with a sum of `?:` terms,
/// and drops from each case what it can do without, for as long as the budget lasts.
fn pruned(terms: &mut Terms, formula: Term, context: Term, budget: &mut Budget) -> Term {
    let Node::Not(excluded) = *terms.node(formula) else {
        return formula;
    };
    let mut solver = solver_for(terms, &[context, formula]);
    let mut clauses = Vec::new();
    for case in disjuncts(terms, excluded) {
        let mut parts = conjuncts(terms, case);
        parts.sort_by_key(|&it| terms.weight(it));
        for at in (0..parts.len()).rev() {
            let dropped = parts.remove(at);
            if example(&mut solver, terms, &parts, budget) != Ok(None) {
                parts.insert(at, dropped);
            }
        }
        let denials: Vec<Term> = parts.into_iter().map(|it| terms.not(it)).collect();
        clauses.push(terms.or(denials));
    }
    terms.and(clauses)
}

struct Shortening<'a> {
    terms: &'a mut Terms,
    formula: Term,
    apart: &'a [Term],
}

impl Shortening<'_> {
    /// The literals that always hold, and the rest as clauses or as cases, whichever is shorter.
    fn by_clauses(&mut self, context: Term, budget: &mut Budget) -> Result<Term, Exhausted> {
        let denial = self.terms.not(self.formula);
        let excluded =
            Cover::new(self.terms, denial, context, self.apart, budget).cubes(MOST_CUBES)?;
        let (mut always, mut clauses) = (Vec::new(), Vec::new());
        for cube in without_gaps(self.terms, excluded) {
            let cube = with_equations(self.terms, cube);
            let literals: Vec<Term> = cube.iter().map(|&it| negation(self.terms, it)).collect();
            match literals[..] {
                [only] => always.push(only),
                _ => clauses.push(self.terms.or(literals)),
            }
        }
        let mut rest = self.terms.and(&clauses[..]);
        if clauses.len() > 1 {
            let known = self.terms.and([&always[..], &[context]].concat());
            let cases = self.by_cases(known, 2 * clauses.len(), budget);
            let is_shorter = |&cases: &Term| self.terms.weight(cases) < self.terms.weight(rest);
            rest = cases.ok().filter(is_shorter).unwrap_or(rest);
        }
        let mut all = with_equations(self.terms, always);
        for part in &mut all {
            *part = self.as_equation(*part, context, budget);
            *part = self
                .with_positive_dividend(*part, context, budget)
                .unwrap_or(*part);
        }
        all.push(rest);
        Ok(self.terms.and(all))
    }

    fn by_cases(
        &mut self,
        context: Term,
        most: usize,
        budget: &mut Budget,
    ) -> Result<Term, Exhausted> {
        let cubes =
            Cover::new(self.terms, self.formula, context, self.apart, budget).cubes(most)?;
        let mut cases = Vec::new();
        for cube in without_gaps(self.terms, cubes) {
            let literals = with_equations(self.terms, cube);
            cases.push(self.terms.and(literals));
        }
        Ok(self.terms.or(cases))
    }

    /// `(size - position) % 4 == 0` for `(position - size) % 4 == 0`, where the position is never past the size.
    fn with_positive_dividend(
        &mut self,
        literal: Term,
        context: Term,
        budget: &mut Budget,
    ) -> Option<Term> {
        let terms = &mut *self.terms;
        let Node::Eq(remainder, residue) = *terms.node(literal) else {
            return None;
        };
        let Node::Mod(dividend, modulus) = terms.node(remainder).clone() else {
            return None;
        };
        let (opposite, zero) = (
            int::floor_mod(&-terms.as_constant(residue)?.clone(), &modulus),
            terms.int(0),
        );
        let is_negative = terms.le(dividend, zero);
        implies(terms, &[context], is_negative, budget).then(|| {
            let dividend = terms.sum(difference(terms, zero, dividend));
            let (remainder, residue) =
                (terms.add(Node::Mod(dividend, modulus)), terms.int(opposite));
            terms.eq(remainder, residue)
        })
    }

    /// `n == 0` says more to a reader than `n <= 0`, where `n` is never negative.
    fn as_equation(&mut self, literal: Term, context: Term, budget: &mut Budget) -> Term {
        let Some(bound) = Bound::of(self.terms, literal).filter(|_| context != Term::TRUE) else {
            return literal;
        };
        let opposite = bound.opposite(self.terms, 0).term(self.terms);
        match implies(self.terms, &[context], opposite, budget) {
            true => bound.equation(self.terms),
            false => literal,
        }
    }
}

/// Writes two bounds that leave one value as an equation.
fn with_equations(terms: &mut Terms, mut cube: Cube) -> Cube {
    let mut done = Cube::new();
    while let Some(mut literal) = cube.pop() {
        if let Some(bound) = Bound::of(terms, literal) {
            let opposite = bound.opposite(terms, 0).term(terms);
            if let Some(at) = cube.iter().position(|&other| other == opposite) {
                cube.remove(at);
                literal = bound.equation(terms);
            }
        }
        done.push(literal);
    }
    done
}

/// Writes two cubes that differ only in lying below and above one value as one, with `!=`.
fn without_gaps(terms: &mut Terms, mut cubes: Vec<Cube>) -> Vec<Cube> {
    cubes.iter_mut().for_each(|cube| cube.sort_unstable());
    let mut done = Vec::new();
    while let Some(mut cube) = cubes.pop() {
        for at in 0..cube.len() {
            let Some(bound) = Bound::of(terms, cube[at]) else {
                continue;
            };
            let mut twin = cube.clone();
            twin[at] = bound.opposite(terms, 2).term(terms);
            twin.sort_unstable();
            if let Some(found) = cubes.iter().position(|other| *other == twin) {
                cubes.remove(found);
                let gap = bound.opposite(terms, 1).equation(terms);
                cube[at] = terms.add(Node::Not(gap));
                break;
            }
        }
        done.push(cube);
    }
    done
}
