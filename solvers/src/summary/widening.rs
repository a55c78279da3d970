//! Sets that are closed under some rules, where exploration does not end.
//!
//! Tests cut each relation into cells. A cell starts as one point, and grows by each point that a
//! rule gives outside it. It keeps equations, congruences and bounds. The bounds come from the rules
//! and from the states explored, and go no further than the limits seen there, so this ends.

use super::formulas::{
    combination, conjuncts, disjuncts, example, is_variable, replaced, solver_for, value, variables,
};
use super::literals::{Bound, at_most_zero, atoms, halves, is_plain, negation};
use super::rules::Rules;
use crate::budget::{Budget, Exhausted};
use crate::model::Model;
use crate::reach::Hull;
use pts_certs::{Int, Sort, Term, Terms};
use std::collections::{BTreeMap, BTreeSet};

/// The attempts, finest first.
const TESTS_PER_RELATION: [usize; 3] = [5, 2, 0];
const MOST_FORMS: usize = 64;
const MOST_COMPARED_CASES: usize = 10;

/// Sets that hold the least relations. `seen` are parts of those. An attempt may take `patience` work.
pub(super) fn widen(
    terms: &mut Terms,
    rules: &Rules,
    seen: &[Term],
    patience: u64,
    budget: &mut Budget,
) -> Vec<Term> {
    let features = (0..seen.len()).map(|at| Features::of(terms, rules, at, seen[at]));
    let features: Vec<Features> = features.collect();
    let mut attempts = TESTS_PER_RELATION.into_iter();
    let closed = attempts.find_map(|tests| {
        budget.capped(patience, |budget| {
            ascend(terms, rules, &features, tests, budget).ok()
        })
    });
    closed.unwrap_or_else(|| vec![Term::TRUE; seen.len()])
}

/// What the cells of one relation are made of.
struct Features {
    numbers: Vec<Term>,
    /// Always tested.
    flags: Vec<Term>,
    /// The simplest first.
    tests: Vec<Term>,
    /// Each form, with the limits at which a bound on it may stand.
    limits: Vec<(Term, BTreeSet<Int>)>,
}

impl Features {
    fn of(terms: &mut Terms, rules: &Rules, relation: usize, seen: Term) -> Features {
        let parameters = rules.parameters[relation].iter();
        let (numbers, flags): (Vec<Term>, Vec<Term>) =
            parameters.partition(|&&it| terms.sort(it) == Sort::Int);
        let written = written_bounds(terms, rules, relation);
        let mut bounds = Vec::new();
        let mut tests = Vec::new();
        for bound in &written {
            let opposite = bound.opposite(terms, 1);
            // Only what a rule tests both ways tells its cases apart.
            let is_tested = written.contains(&opposite);
            if *bound < opposite || !is_tested {
                tests.push((!is_tested, terms.weight(bound.form), bound.term(terms)));
            }
            let looser = [bound, &opposite].map(|it| Bound {
                form: it.form,
                limit: &it.limit + 1,
            });
            bounds.extend([bound.clone(), opposite].into_iter().chain(looser));
        }
        tests.sort_unstable();
        for &form in &numbers {
            let sign = Bound {
                form,
                limit: Int::ZERO,
            };
            bounds.extend([sign.opposite(terms, 0), sign]);
        }
        bounds.extend(seen_bounds(terms, seen));
        let mut limits = BTreeMap::<Term, BTreeSet<Int>>::new();
        for Bound { form, limit } in bounds {
            limits.entry(form).or_default().insert(limit);
        }
        let mut limits = Vec::from_iter(limits);
        limits.sort_by_key(|&(form, _)| terms.weight(form));
        limits.truncate(MOST_FORMS);
        Features {
            numbers,
            flags,
            tests: tests.into_iter().map(|(.., test)| test).collect(),
            limits,
        }
    }
}

fn bounds_in(terms: &mut Terms, formula: Term) -> BTreeSet<Bound> {
    let mut found = BTreeSet::new();
    for literal in atoms(terms, formula) {
        let mut parts = halves(terms, literal);
        if Bound::of(terms, parts[0]).is_none() {
            let equation = negation(terms, literal);
            parts = halves(terms, equation);
            parts.iter_mut().for_each(|it| *it = negation(terms, *it));
        }
        parts.retain(|&part| is_plain(terms, part));
        found.extend(parts.into_iter().filter_map(|it| Bound::of(terms, it)));
    }
    found
}

/// The comparisons in the rules that speak only of the relation's arguments, over its parameters.
fn written_bounds(terms: &mut Terms, rules: &Rules, relation: usize) -> BTreeSet<Bound> {
    let parameters = &rules.parameters[relation];
    let mut found = BTreeSet::new();
    for rule in &rules.rules {
        let uses = rule.premises.iter().chain([&rule.head]);
        for it in uses.filter(|it| it.relation == relation) {
            let pairs = it.arguments.iter().copied().zip(parameters.iter().copied());
            let (old, new): (Vec<Term>, Vec<Term>) = pairs
                .filter(|&(argument, _)| is_variable(terms, argument))
                .unzip();
            let renamed = replaced(terms, rule.constraint, &old, &new);
            let mut bounds = bounds_in(terms, renamed);
            bounds.retain(|it| {
                variables(terms, &[it.form])
                    .iter()
                    .all(|it| new.contains(it))
            });
            found.extend(bounds);
        }
    }
    found
}

/// The bounds of the first cases, and those that hold along the line from one case to another.
fn seen_bounds(terms: &mut Terms, seen: Term) -> Vec<Bound> {
    let mut found = Vec::new();
    let mut cases: Vec<BTreeMap<Term, Int>> = Vec::new();
    for conjunct in conjuncts(terms, seen) {
        for case in disjuncts(terms, conjunct)
            .into_iter()
            .take(MOST_COMPARED_CASES)
        {
            let bounds = bounds_in(terms, case);
            found.extend(bounds.iter().filter(|_| cases.len() < 4).cloned());
            cases.push(bounds.into_iter().map(|it| (it.form, it.limit)).collect());
        }
    }
    for (at, later) in cases.iter().enumerate() {
        for earlier in &cases[at.saturating_sub(2)..at] {
            let shift = |(form, limit): (&Term, &Int)| Some((*form, limit - earlier.get(form)?));
            let shifts: Vec<(Term, Int)> = later.iter().filter_map(shift).collect();
            for (rising, rise) in shifts.iter().filter(|(_, shift)| *shift > Int::ZERO) {
                for (falling, fall) in shifts.iter().filter(|(_, shift)| *shift < Int::ZERO) {
                    let mut excess =
                        combination(terms, &[(-fall, *rising), (rise.clone(), *falling)]);
                    excess.constant = fall * &later[rising] - rise * &later[falling];
                    let steady = at_most_zero(terms, excess);
                    found.extend(Bound::of(terms, steady));
                }
            }
        }
    }
    found
}

struct Cell {
    hull: Hull,
    /// For each form, the greatest value seen.
    greatest: Vec<Int>,
    formula: Term,
}

/// The cells of one relation, by the literals that select them.
type Cells = BTreeMap<Vec<Term>, Cell>;

fn grow(terms: &mut Terms, cells: &mut Cells, features: &Features, tests: usize, point: &Model) {
    let mut literals = Vec::new();
    for &test in features
        .flags
        .iter()
        .chain(features.tests.iter().take(tests))
    {
        let fails = value(terms, point, test).is_zero();
        literals.push(if fails { negation(terms, test) } else { test });
    }
    let coordinates: Vec<Int> = features.numbers.iter().map(|&it| point.get(it)).collect();
    let forms = features.limits.iter();
    let values: Vec<Int> = forms.map(|(form, _)| value(terms, point, *form)).collect();
    let cell = cells.entry(literals.clone()).or_insert_with(|| Cell {
        hull: Hull::point(&coordinates),
        greatest: values.clone(),
        formula: Term::FALSE,
    });
    cell.hull.add(&coordinates);
    literals.extend(cell.hull.literals(terms, &features.numbers));
    let forms = features.limits.iter().zip(values);
    for (greatest, ((form, limits), value)) in cell.greatest.iter_mut().zip(forms) {
        *greatest = value.max(std::mem::take(greatest));
        if let Some(limit) = limits.range(&*greatest..).next().cloned() {
            literals.push(Bound { form: *form, limit }.term(terms));
        }
    }
    cell.formula = terms.and(literals);
}

fn ascend(
    terms: &mut Terms,
    rules: &Rules,
    features: &[Features],
    tests: usize,
    budget: &mut Budget,
) -> Result<Vec<Term>, Exhausted> {
    let mut cells: Vec<Cells> = features.iter().map(|_| Cells::new()).collect();
    let mut sets = vec![Term::FALSE; features.len()];
    loop {
        let before = sets.clone();
        for rule in &rules.rules {
            let at = rule.head.relation;
            let image = rules.image(terms, rule, &sets);
            let mut solver = solver_for(terms, &[image]);
            loop {
                let outside = terms.not(sets[at]);
                let Some(point) = example(&mut solver, terms, &[outside], budget)? else {
                    break;
                };
                budget.spend(30 * features[at].limits.len() as u64)?;
                grow(terms, &mut cells[at], &features[at], tests, &point);
                sets[at] = terms.or(Vec::from_iter(cells[at].values().map(|it| it.formula)));
            }
        }
        if sets == before {
            break;
        }
    }
    let union = |cells: &Cells| {
        let cases = cells
            .values()
            .map(|cell| without_implied(terms, cell.formula, budget));
        let cases: Vec<Term> = cases.collect();
        terms.or(cases)
    };
    Ok(cells.iter().map(union).collect())
}

/// Drops the literals that the others imply, the heaviest first, for as long as the budget lasts.
fn without_implied(terms: &mut Terms, cube: Term, budget: &mut Budget) -> Term {
    let mut literals = conjuncts(terms, cube);
    literals.sort_by_key(|&it| (Bound::of(terms, it).is_some(), terms.weight(it)));
    let mut solver = solver_for(terms, &[]);
    for at in (0..literals.len()).rev() {
        let tried = literals[at];
        literals[at] = terms.not(tried);
        match example(&mut solver, terms, &literals, budget) {
            Ok(None) => drop(literals.remove(at)),
            _ => literals[at] = tried,
        }
    }
    terms.and(literals)
}
