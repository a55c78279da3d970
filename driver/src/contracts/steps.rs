//! From an observed derivation to the steps between its control points.

use pts_certs::{Node, Term, Terms};
use pts_front::program::MethodId;
use pts_solvers::budget::{Budget, Exhausted};
use pts_solvers::summary::{Call, End, Procedure, Step, project, replaced, without_quantifiers};
use pts_typing::horn::constraints;
use pts_typing::observation::{NotedCall, Observation, Variable};
use pts_typing::{Derivation, FactId};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// The most sets of recursive calls that the paths between two control points may make.
const MOST_WAYS: usize = 64;

/// Sets of calls, by their markers.
type Ways = BTreeSet<BTreeSet<Term>>;

pub(super) fn terms_of(variables: &[Variable]) -> Vec<Term> {
    variables.iter().map(|variable| variable.term).collect()
}

/// With `is_proved`, the method's own goals are known to hold, so it has no failures.
pub(super) fn procedure(
    derivation: &mut Derivation,
    notes: &Observation,
    group: &[MethodId],
    is_proved: bool,
    budget: &mut Budget,
) -> Result<Procedure, Exhausted> {
    let call = |noted: &NotedCall| Call {
        callee: group
            .iter()
            .position(|&it| it == noted.callee)
            .unwrap_or_default(),
        inputs: noted.inputs.clone(),
        outputs: noted.outputs.clone(),
    };
    let end_at = |goal: usize| match notes.calls.iter().find(|it| it.goal == goal) {
        Some(noted) => End::Call(call(noted)),
        None if notes.exits.contains(&goal) => End::Exit,
        None => End::Failure,
    };
    let mut goals: Vec<usize> = (0..derivation.goals.len()).collect();
    goals.retain(|&goal| !is_proved || !matches!(end_at(goal), End::Failure));
    let (predicates, clauses) = constraints(derivation, &goals);
    let terms = &mut derivation.terms;
    let markers: Vec<Term> = notes.calls.iter().map(|it| it.marker).collect();
    let (mut steps, mut known_ways) = (Vec::new(), FxHashMap::default());
    for clause in clauses {
        let end = match clause.target {
            Some((at, values)) => {
                let plain = values
                    .into_iter()
                    .map(|it| without_quantifiers(terms, it, budget));
                End::Loop(at, plain.collect::<Result<_, _>>()?)
            }
            None => clause.goal.map_or(End::Failure, end_at),
        };
        let constraint = without_quantifiers(terms, clause.constraint, budget)?;
        for way in ways(terms, constraint, &markers, &mut known_ways)? {
            let taken = |marker| {
                if way.contains(marker) {
                    Term::TRUE
                } else {
                    Term::FALSE
                }
            };
            let values: Vec<Term> = markers.iter().map(taken).collect();
            let made = notes.calls.iter().filter(|it| way.contains(&it.marker));
            steps.push(Step {
                source: clause.source,
                constraint: replaced(terms, constraint, &markers, &values),
                calls: made.map(call).collect(),
                end: end.clone(),
            });
        }
    }
    let inputs = terms_of(&notes.inputs);
    let on_entry = terms.and(
        derivation
            .facts
            .formulas(derivation.entry, FactId::default()),
    );
    Ok(Procedure {
        context: project(terms, on_entry, &inputs, budget).upper,
        inputs,
        outputs: terms_of(&notes.outputs),
        loops: predicates.into_iter().map(|it| it.parameters).collect(),
        steps,
    })
}

/// The sets of calls that the paths in `formula` make.
fn ways(
    terms: &Terms,
    formula: Term,
    markers: &[Term],
    known: &mut FxHashMap<Term, Ways>,
) -> Result<Ways, Exhausted> {
    if let Some(found) = known.get(&formula) {
        return Ok(found.clone());
    }
    let mut found = Ways::from([BTreeSet::from_iter(
        markers.contains(&formula).then_some(formula),
    )]);
    match terms.node(formula) {
        _ if markers.is_empty() => return Ok(found),
        Node::Or(all) => {
            found.clear();
            for &side in all {
                found.extend(ways(terms, side, markers, known)?);
            }
        }
        Node::And(all) => {
            for &part in all {
                let later = ways(terms, part, markers, known)?;
                let pairs = found.iter().flat_map(|a| later.iter().map(move |b| a | b));
                found = pairs.collect();
                if found.len() > MOST_WAYS {
                    return Err(Exhausted);
                }
            }
        }
        _ => {}
    }
    if found.len() > MOST_WAYS {
        return Err(Exhausted);
    }
    known.insert(formula, found.clone());
    Ok(found)
}
