//! Small operations on terms, and small questions about them.

use crate::budget::{Budget, Exhausted};
use crate::model::Model;
use crate::prove::Solver;
use pts_certs::hashing::Map;
use pts_certs::{Int, Linear, Node, Sort, Term, Terms};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

/// Above the numbers that callers use, and below those that the engines reserve.
const FIRST_FRESH: u32 = 1 << 26;
const WORK_PER_QUESTION: u64 = 50;

/// A variable that the store does not have yet.
pub fn fresh(terms: &mut Terms, sort: Sort) -> Term {
    terms.var(sort, FIRST_FRESH + terms.count() as u32)
}

/// A fresh variable of the sort of each.
pub(super) fn fresh_like(terms: &mut Terms, models: &[Term]) -> Vec<Term> {
    let sorts: Vec<Sort> = models.iter().map(|&it| terms.sort(it)).collect();
    sorts.into_iter().map(|sort| fresh(terms, sort)).collect()
}

/// The `roots` and all terms below them, each once, children first.
pub(super) fn subterms(terms: &Terms, roots: &[Term]) -> Vec<Term> {
    let (mut seen, mut pending, mut found) = (FxHashSet::default(), roots.to_vec(), Vec::new());
    while let Some(term) = pending.pop() {
        if seen.insert(term) {
            found.push(term);
            terms.node(term).for_each_child(|child| pending.push(child));
        }
    }
    found.sort_unstable();
    found
}

pub fn variables(terms: &Terms, roots: &[Term]) -> BTreeSet<Term> {
    let all = subterms(terms, roots).into_iter();
    all.filter(|&it| is_variable(terms, it)).collect()
}

pub(super) fn is_variable(terms: &Terms, term: Term) -> bool {
    matches!(terms.node(term), Node::Var(..))
}

pub fn mentions(terms: &Terms, term: Term, variable: Term) -> bool {
    // A term is stored after all of its parts.
    term >= variable && subterms(terms, &[term]).binary_search(&variable).is_ok()
}

/// Replaces each of `old` by the term at its position in `new`, all at once.
pub fn replaced(terms: &mut Terms, term: Term, old: &[Term], new: &[Term]) -> Term {
    let values: Map<Term, Term> = old.iter().copied().zip(new.iter().copied()).collect();
    terms.substitute(term, &values)
}

/// That two lists are equal, position by position.
pub(super) fn equal(terms: &mut Terms, left: &[Term], right: &[Term]) -> Term {
    let pairs = left.iter().zip(right);
    let equations: Vec<Term> = pairs.map(|(&a, &b)| terms.eq(a, b)).collect();
    terms.and(equations)
}

/// The operands of nested `And`s, oldest first, without those that evidently hold.
pub fn conjuncts(terms: &Terms, formula: Term) -> Vec<Term> {
    let (mut pending, mut found) = (BTreeSet::from([formula]), Vec::new());
    while let Some(formula) = pending.pop_last() {
        match (terms.node(formula), terms.evident(formula)) {
            (Node::And(all), _) => pending.extend(all),
            (_, Some(true)) => {}
            (_, Some(false)) => return vec![Term::FALSE],
            (_, None) => found.push(formula),
        }
    }
    found.reverse();
    found
}

/// The operands of an `Or`; any other formula as the only one.
pub(super) fn disjuncts(terms: &Terms, formula: Term) -> Vec<Term> {
    match terms.node(formula) {
        Node::Or(all) => all.clone(),
        Node::Bool(false) => Vec::new(),
        _ => vec![formula],
    }
}

/// `Σ factor · term`, normalized.
pub(super) fn combination(terms: &Terms, parts: &[(Int, Term)]) -> Linear {
    let mut sum = Linear::default();
    for (factor, term) in parts {
        sum.add(terms, factor, *term);
    }
    sum.normalize();
    sum
}

pub(super) fn difference(terms: &Terms, a: Term, b: Term) -> Linear {
    combination(terms, &[(Int::ONE, a), (Int::NEG_ONE, b)])
}

/// `test ? a : b`, with what two sums share taken out in front.
pub(super) fn choice(terms: &mut Terms, test: Term, a: Term, b: Term) -> Term {
    if terms.sort(a) == Sort::Bool {
        return match (a, b) {
            (Term::TRUE, Term::FALSE) => test,
            (Term::FALSE, Term::TRUE) => terms.not(test),
            _ => terms.add(Node::Ite(test, a, b)),
        };
    }
    let [mut common, other] = [a, b].map(|side| combination(terms, &[(Int::ONE, side)]));
    common.parts.retain(|part| other.parts.contains(part));
    if common.constant != other.constant {
        common.constant = Int::ZERO;
    }
    let common = terms.sum(common);
    let own = [a, b].map(|side| difference(terms, side, common));
    // `x - (c ? n : 0)` reads better than `x + (c ? -n : 0)`.
    let falls = |sum: &Linear| match &sum.parts[..] {
        [] => sum.constant <= Int::ZERO,
        parts => parts.iter().all(|it| it.coefficient < Int::ZERO),
    };
    let sign = if own.iter().all(falls) && terms.as_constant(common).is_none() {
        Int::NEG_ONE
    } else {
        Int::ONE
    };
    let [a, b] = [a, b].map(|side| {
        terms.sum(combination(
            terms,
            &[(sign.clone(), side), (-&sign, common)],
        ))
    });
    let varying = terms.add(Node::Ite(test, a, b));
    terms.sum(combination(terms, &[(Int::ONE, common), (sign, varying)]))
}

/// The value of a term without quantifiers.
pub(super) fn value(terms: &Terms, model: &Model, term: Term) -> Int {
    model.evaluator().value(terms, term).unwrap_or_default()
}

pub(super) fn solver_for(terms: &Terms, formulas: &[Term]) -> Solver {
    let mut solver = Solver::new();
    for &formula in formulas {
        solver.assert(terms, formula);
    }
    solver
}

pub(super) fn example(
    solver: &mut Solver,
    terms: &Terms,
    assumptions: &[Term],
    budget: &mut Budget,
) -> Result<Option<Model>, Exhausted> {
    budget.spend(WORK_PER_QUESTION)?;
    Ok(solver.check(terms, assumptions, budget)?.into_model())
}

/// Whether `premises` are shown to imply `conclusion`. None has a quantifier.
pub fn implies(
    terms: &mut Terms,
    premises: &[Term],
    conclusion: Term,
    budget: &mut Budget,
) -> bool {
    if conclusion == Term::TRUE || premises.contains(&conclusion) {
        return true;
    }
    let denial = terms.not(conclusion);
    let mut solver = solver_for(terms, premises);
    example(&mut solver, terms, &[denial], budget) == Ok(None)
}
