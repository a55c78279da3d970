//! Eliminates variables from a formula. It is cut into parts that share none of them, and only a
//! part that defines none is split into cases.

use super::Bounds;
use super::definitions::{either, without_defined};
use super::formulas::{
    conjuncts, example, fresh, fresh_like, is_variable, replaced, solver_for, subterms, value,
    variables,
};
use super::literals::implicant;
use crate::budget::{Budget, Exhausted};
use crate::model::Model;
use crate::reach::project_at;
use pts_certs::{Node, Sort, Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, BTreeSet};

const MOST_CASES: usize = 256;
/// The paths through more branches than this are not taken one by one.
const MOST_BRANCHES: usize = 5;
const WORK_PER_NODE: u64 = 6;

/// The values of the `kept` variables with which `formula` can hold.
pub fn project(terms: &mut Terms, formula: Term, kept: &[Term], budget: &mut Budget) -> Bounds {
    let Ok(formula) = without_quantifiers(terms, formula, budget) else {
        return Bounds::UNKNOWN;
    };
    let mut doomed = variables(terms, &[formula]);
    doomed.retain(|variable| !kept.contains(variable));
    eliminate(terms, formula, &doomed, budget)
}

pub fn without_quantifiers(
    terms: &mut Terms,
    mut formula: Term,
    budget: &mut Budget,
) -> Result<Term, Exhausted> {
    loop {
        let closed = |&term: &Term| match *terms.node(term) {
            Node::Exists(body) if terms.loose(term) == 0 => Some((term, body, false)),
            Node::Forall(body) if terms.loose(term) == 0 => Some((term, body, true)),
            _ => None,
        };
        let Some((whole, body, universal)) = subterms(terms, &[formula]).iter().find_map(closed)
        else {
            return Ok(formula);
        };
        let variable = fresh(terms, Sort::Int);
        let body = opened(terms, body, 0, variable, &mut FxHashMap::default());
        let body = without_quantifiers(terms, body, budget)?;
        let witnessed = if universal { terms.not(body) } else { body };
        let found = eliminate(terms, witnessed, &BTreeSet::from([variable]), budget);
        let found = found.exact().ok_or(Exhausted)?;
        let plain = if universal { terms.not(found) } else { found };
        formula = replaced(terms, formula, &[whole], &[plain]);
    }
}

/// `term`, which stands under `depth` quantifiers of a closed one's body, with `variable` for what that binds.
fn opened(
    terms: &mut Terms,
    term: Term,
    depth: u32,
    variable: Term,
    done: &mut FxHashMap<(Term, u32), Term>,
) -> Term {
    if terms.loose(term) <= depth {
        return term;
    }
    if let Some(&known) = done.get(&(term, depth)) {
        return known;
    }
    let node = terms.node(term).clone();
    let inner = depth + u32::from(matches!(node, Node::Forall(_) | Node::Exists(_)));
    let result = match node {
        Node::Bound(_) => variable,
        node => {
            let node = node.map_children(|child| opened(terms, child, inner, variable, done));
            terms.add(node)
        }
    };
    done.insert((term, depth), result);
    result
}

fn eliminate(
    terms: &mut Terms,
    formula: Term,
    doomed: &BTreeSet<Term>,
    budget: &mut Budget,
) -> Bounds {
    if variables(terms, &[formula]).is_disjoint(doomed) {
        return Bounds::exactly(formula);
    }
    if let Node::Or(all) = terms.node(formula).clone() {
        let mut sides = Vec::new();
        for side in all {
            sides.push(eliminate(terms, side, doomed, budget));
        }
        return Bounds::combined(&sides, |all| match all[..] {
            [a, b] => either(terms, a, b),
            _ => terms.or(all),
        });
    }
    let Ok(parts) = independent_parts(terms, formula, doomed, budget) else {
        return Bounds::UNKNOWN;
    };
    let mut results = Vec::new();
    for part in parts {
        results.push(match terms.node(part) {
            Node::Or(_) => eliminate(terms, part, doomed, budget),
            _ => in_stages(terms, part, doomed, budget),
        });
    }
    Bounds::combined(&results, |all| terms.and(all))
}

/// Conjuncts that share no doomed variable.
fn independent_parts(
    terms: &mut Terms,
    formula: Term,
    doomed: &BTreeSet<Term>,
    budget: &mut Budget,
) -> Result<Vec<Term>, Exhausted> {
    let formula = without_defined(terms, formula, doomed, budget)?;
    let mut all = conjuncts(terms, formula);
    let mut own = Vec::new();
    let mut uses = BTreeMap::<Term, usize>::new();
    for &conjunct in &all {
        let mut found = subterms(terms, &[conjunct]);
        budget.spend(found.len() as u64)?;
        found.retain(|it| doomed.contains(it));
        found
            .iter()
            .for_each(|&it| *uses.entry(it).or_default() += 1);
        own.push(BTreeSet::from_iter(found));
    }
    // Latest first: a branch whose values nothing reads goes, and may leave earlier ones unread.
    for at in (0..all.len())
        .rev()
        .filter(|_| own.len() > 1)
        .collect::<Vec<_>>()
    {
        let private = BTreeSet::from_iter(own[at].iter().copied().filter(|it| uses[it] == 1));
        if !private.is_empty()
            && matches!(terms.node(all[at]), Node::Or(_))
            && let Some(rest) = eliminate(terms, all[at], &private, budget).exact()
        {
            let left = variables(terms, &[rest]);
            for gone in own[at].extract_if(.., |it| !left.contains(it)) {
                *uses.entry(gone).or_default() -= 1;
            }
            all[at] = rest;
        }
    }
    let mut parts: Vec<(BTreeSet<Term>, Vec<Term>)> = Vec::new();
    for (conjunct, mut shared) in all.into_iter().zip(own) {
        let mut members = vec![conjunct];
        budget.spend(parts.len() as u64)?;
        let linked = parts.extract_if(.., |(theirs, _)| !theirs.is_disjoint(&shared));
        for (theirs, others) in linked.collect::<Vec<_>>() {
            shared.extend(theirs);
            members.extend(others);
        }
        parts.push((shared, members));
    }
    Ok(parts.into_iter().map(|(_, all)| terms.and(all)).collect())
}

/// Takes a long run of branches in order, and eliminates each variable after its last use.
fn in_stages(
    terms: &mut Terms,
    formula: Term,
    doomed: &BTreeSet<Term>,
    budget: &mut Budget,
) -> Bounds {
    let mut all = conjuncts(terms, formula);
    let is_branch = |terms: &Terms, it: Term| matches!(terms.node(it), Node::Or(_));
    if all.iter().filter(|&&it| is_branch(terms, it)).count() <= MOST_BRANCHES {
        return by_cases(terms, formula, doomed, budget);
    }
    all.sort_by_cached_key(|&it| {
        (
            (&variables(terms, &[it]) & doomed).pop_last(),
            is_branch(terms, it),
        )
    });
    let mut so_far = Term::TRUE;
    for (at, &conjunct) in all.iter().enumerate() {
        so_far = terms.and([so_far, conjunct]);
        if is_branch(terms, conjunct) {
            let finished = doomed - &variables(terms, &all[at + 1..]);
            match by_cases(terms, so_far, &finished, budget).exact() {
                Some(shorter) => so_far = shorter,
                None => return Bounds::UNKNOWN,
            }
        }
    }
    by_cases(terms, so_far, doomed, budget)
}

/// The terms in `formula` that have a doomed variable.
fn dependent(terms: &Terms, formula: Term, doomed: &BTreeSet<Term>) -> FxHashSet<Term> {
    let mut found = FxHashSet::default();
    for term in subterms(terms, &[formula]) {
        let mut depends = doomed.contains(&term);
        let node = terms.node(term);
        node.for_each_child(|child| depends |= found.contains(&child));
        found.extend(depends.then_some(term));
    }
    found
}

/// The union of the model-based projections.
fn by_cases(
    terms: &mut Terms,
    formula: Term,
    doomed: &BTreeSet<Term>,
    budget: &mut Budget,
) -> Bounds {
    let dependent = dependent(terms, formula, doomed);
    if dependent.is_empty() {
        return Bounds::exactly(formula);
    }
    let (mut solver, mut cases) = (solver_for(terms, &[formula]), Vec::new());
    let mut search = || -> Result<(), Exhausted> {
        while let Some(model) = example(&mut solver, terms, &[], budget)? {
            if cases.len() == MOST_CASES {
                return Err(Exhausted);
            }
            budget.spend(WORK_PER_NODE * dependent.len() as u64)?;
            let literals = implicant(terms, formula, &model, &|it| !dependent.contains(&it));
            let case = terms.and(literals);
            let case = projected_case(terms, case, doomed, model, budget)?;
            let elsewhere = terms.not(case);
            solver.assert(terms, elsewhere);
            cases.push(case);
        }
        Ok(())
    };
    let has_ended = search().is_ok();
    let lower = terms.or(cases);
    let upper = if has_ended { lower } else { Term::TRUE };
    Bounds { lower, upper }
}

/// Projects a conjunction of literals that holds in `model`.
fn projected_case(
    terms: &mut Terms,
    case: Term,
    doomed: &BTreeSet<Term>,
    mut model: Model,
    budget: &mut Budget,
) -> Result<Term, Exhausted> {
    let case = without_defined(terms, case, doomed, budget)?;
    let dependent = dependent(terms, case, doomed);
    let literals = conjuncts(terms, case).into_iter();
    let (open, mut done): (Vec<Term>, Vec<Term>) = literals.partition(|it| dependent.contains(it));
    if open.is_empty() {
        return Ok(case);
    }
    // A quotient of kept variables is one more kept variable, so that it stays as it is written.
    let mut quotients = subterms(terms, &open);
    quotients.retain(|it| {
        matches!(terms.node(*it), Node::Div(..) | Node::Mod(..)) && !dependent.contains(it)
    });
    let names = fresh_like(terms, &quotients);
    for (&name, &quotient) in names.iter().zip(&quotients) {
        let own = value(terms, &model, quotient);
        model.values.insert(name, own);
    }
    let open = terms.and(open);
    let open = replaced(terms, open, &quotients, &names);
    let doomed = dependent
        .iter()
        .copied()
        .filter(|&it| is_variable(terms, it));
    let doomed: Vec<Term> = doomed.collect();
    for literal in project_at(terms, open, &doomed, &model, budget)? {
        done.push(replaced(terms, literal, &names, &quotients));
    }
    Ok(terms.and(done))
}
