//! Replaces variables by the terms that a formula says they equal. The two sides of a branch
//! become one conditional term, so branches in a row do not multiply.

use super::formulas::{choice, combination, conjuncts, difference, mentions, variables};
use crate::budget::{Budget, Exhausted};
use pts_certs::hashing::Map;
use pts_certs::{Int, Node, Sort, Term, Terms};
use std::collections::BTreeSet;

const WORK_PER_VISIT: u64 = 4;

/// A formula as `variable == value && rest`. The value does not mention the variable.
pub(super) struct Definition {
    pub value: Term,
    pub rest: Term,
}

/// `a || b`, or `true` if one is the other's negation.
pub(super) fn either(terms: &mut Terms, a: Term, b: Term) -> Term {
    match terms.not(a) == b {
        true => Term::TRUE,
        false => terms.or([a, b]),
    }
}

pub(super) fn definition(
    terms: &mut Terms,
    formula: Term,
    variable: Term,
    budget: &mut Budget,
) -> Result<Option<Definition>, Exhausted> {
    if formula < variable {
        return Ok(None);
    }
    budget.spend(WORK_PER_VISIT)?;
    let value = match *terms.node(formula) {
        Node::Var(..) if formula == variable => Some(Term::TRUE),
        Node::Not(inner) if inner == variable => Some(Term::FALSE),
        Node::Eq(a, b) => solution(terms, a, b, variable),
        Node::And(_) => return in_conjunction(terms, formula, variable, budget),
        Node::Or(ref sides) if let [a, b] = sides[..] => {
            return in_branch(terms, a, b, variable, budget);
        }
        _ => None,
    };
    let rest = Term::TRUE;
    Ok(value.map(|value| Definition { value, rest }))
}

fn solution(terms: &mut Terms, a: Term, b: Term, variable: Term) -> Option<Term> {
    let value = if terms.sort(a) == Sort::Bool {
        let mut sides = [(a, b), (b, a)].into_iter();
        sides.find(|&(own, _)| own == variable)?.1
    } else {
        let gap = difference(terms, a, b);
        let own = gap.parts.iter().find(|part| part.term == variable)?;
        let factor = -&own.coefficient;
        if factor != factor.signum() {
            return None;
        }
        let gap = terms.sum(gap);
        terms.sum(combination(terms, &[(Int::ONE, variable), (factor, gap)]))
    };
    (!mentions(terms, value, variable)).then_some(value)
}

fn in_conjunction(
    terms: &mut Terms,
    formula: Term,
    variable: Term,
    budget: &mut Budget,
) -> Result<Option<Definition>, Exhausted> {
    let mut all = conjuncts(terms, formula);
    for at in 0..all.len() {
        if let Some(Definition { value, rest }) = definition(terms, all[at], variable, budget)? {
            all[at] = rest;
            let rest = terms.and(all);
            return Ok(Some(Definition { value, rest }));
        }
    }
    Ok(None)
}

fn in_branch(
    terms: &mut Terms,
    a: Term,
    b: Term,
    variable: Term,
    budget: &mut Budget,
) -> Result<Option<Definition>, Exhausted> {
    let Some(first) = definition(terms, a, variable, budget)? else {
        return Ok(None);
    };
    let Some(second) = definition(terms, b, variable, budget)? else {
        return Ok(None);
    };
    let value = if first.value == second.value {
        first.value
    } else if let Some(test) = test_between(terms, first.rest, second.rest, variable) {
        choice(terms, test, first.value, second.value)
    } else if let Some(test) = test_between(terms, second.rest, first.rest, variable) {
        choice(terms, test, second.value, first.value)
    } else {
        return Ok(None);
    };
    let rest = either(terms, first.rest, second.rest);
    Ok(Some(Definition { value, rest }))
}

/// A formula without `variable` that `holding` states and `failing` denies.
fn test_between(terms: &Terms, holding: Term, failing: Term, variable: Term) -> Option<Term> {
    let stated = conjuncts(terms, holding);
    let denied = |formula: Term| match terms.node(formula) {
        Node::Not(test) => Some(*test),
        _ => None,
    };
    let mut tests = conjuncts(terms, failing).into_iter().filter_map(denied);
    tests.find(|&test| {
        let parts = conjuncts(terms, test);
        parts.iter().all(|it| stated.binary_search(it).is_ok()) && !mentions(terms, test, variable)
    })
}

/// A formula that some values of the `doomed` variables meet exactly if some meet `formula`.
pub(super) fn without_defined(
    terms: &mut Terms,
    mut formula: Term,
    doomed: &BTreeSet<Term>,
    budget: &mut Budget,
) -> Result<Term, Exhausted> {
    loop {
        let mut values = Map::default();
        // What the values mention waits for the next pass, so that one substitution is enough.
        let mut in_values = BTreeSet::new();
        let mut all = conjuncts(terms, formula);
        for conjunct in &mut all {
            if !matches!(terms.node(*conjunct), Node::Le(..)) {
                *conjunct = terms.substitute(*conjunct, &values);
                let own = variables(terms, &[*conjunct]);
                budget.spend(WORK_PER_VISIT * (1 + own.len() as u64))?;
                for &variable in own.iter().rev().filter(|it| doomed.contains(it)) {
                    if !in_values.contains(&variable)
                        && let Some(found) = definition(terms, *conjunct, variable, budget)?
                    {
                        let value = terms.substitute(found.value, &values);
                        if !mentions(terms, value, variable) {
                            in_values.extend(variables(terms, &[value]));
                            values.insert(variable, value);
                            *conjunct = found.rest;
                        }
                    }
                }
            }
        }
        formula = terms.and(all);
        if values.is_empty() {
            return Ok(formula);
        }
        formula = terms.substitute(formula, &values);
    }
}
