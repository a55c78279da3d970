//! Extends a model of the smaller problem to the predicates that were removed.
//!
//! Such a predicate is what its rules derive, with their variables projected away. Where that
//! takes too long, any formula between its rules and its uses will do, and the search finds one.

use super::definitions::eliminate;
use super::fold::{Substitution, Values, folded, split};
use super::{Depth, Prepared, Removed};
use crate::budget::{Budget, Exhausted};
use crate::chc::problem::{Answer, Atom, Problem, Rule};
use crate::chc::search;
use crate::chc::variables::Fresh;
use crate::reach::affine::LOCAL;
use crate::reach::export::export_over;
use crate::reach::import::{Import, projected};
use crate::reach::subterms::variables;
use pts_certs::{Node, Term, Terms};
use rustc_hash::FxHashSet;

const WORK_PER_PROJECTION: u64 = 1_500_000;

impl Prepared {
    /// Formulas for all predicates, from those `found` for the smaller problem, that make valid
    /// every given rule but the `open` queries.
    pub fn restore_model(
        &self,
        given: &mut Problem,
        found: Vec<Term>,
        open: &[usize],
        budget: &mut Budget,
    ) -> Result<Vec<Term>, Exhausted> {
        let mut model = self.projected_model(given, found, budget);
        if model.contains(&None) {
            interpolate(given, &mut model, open, budget)?;
        }
        model.into_iter().collect::<Option<_>>().ok_or(Exhausted)
    }

    /// The same, with a gap for each predicate whose projection takes too long.
    fn projected_model(
        &self,
        given: &mut Problem,
        found: Vec<Term>,
        budget: &mut Budget,
    ) -> Vec<Option<Term>> {
        let mut model = vec![None; given.predicates.len()];
        for (predicate, formula) in self.live().into_iter().zip(found) {
            model[predicate] = Some(formula);
        }
        let mut fresh = Fresh::new(&given.terms);
        for removed in self.removed.iter().rev() {
            let derive = |budget: &mut Budget| derived(given, &model, removed, &mut fresh, budget);
            model[removed.predicate] = budget.capped(WORK_PER_PROJECTION, derive);
        }
        model
    }
}

/// What the model says of `atom`, which has an argument for each given parameter.
fn instance(terms: &mut Terms, parameters: &[Term], formula: Term, atom: &Atom) -> Term {
    let values: Values = parameters
        .iter()
        .copied()
        .zip(atom.arguments.iter().copied())
        .collect();
    Substitution::new(&values).apply(terms, formula)
}

/// `None` if the model lacks a predicate that this one depends on, or the budget ends.
fn derived(
    given: &mut Problem,
    model: &[Option<Term>],
    removed: &Removed,
    fresh: &mut Fresh,
    budget: &mut Budget,
) -> Option<Term> {
    budget.spend(1).ok()?;
    let (terms, parameters) = (&mut given.terms, &given.predicates[removed.predicate]);
    let results: Vec<Term> = parameters.iter().map(|&it| fresh.like(terms, it)).collect();
    let kept = results.iter().copied().collect();
    let mut cases = Vec::new();
    for rule in &removed.rules {
        let mut all = vec![rule.constraint];
        for atom in &rule.body {
            let formula = model[atom.predicate]?;
            all.push(instance(
                terms,
                &given.predicates[atom.predicate],
                formula,
                atom,
            ));
        }
        let arguments = rule.head.iter().flat_map(|it| &it.arguments);
        all.extend(
            results
                .iter()
                .zip(arguments)
                .map(|(&a, &b)| folded(terms, Node::Eq(a, b))),
        );
        let all = terms.and(all);
        cases.push(project(terms, all, &kept, budget).ok()?);
    }
    let formula = terms.or(cases);
    let renaming: Values = results
        .into_iter()
        .zip(parameters.iter().copied())
        .collect();
    Some(Substitution::new(&renaming).apply(terms, formula))
}

/// Says of the `kept` variables that the others have values under which `formula` holds.
fn project(
    terms: &mut Terms,
    formula: Term,
    kept: &FxHashSet<Term>,
    budget: &mut Budget,
) -> Result<Term, Exhausted> {
    let formula = eliminate(terms, formula, kept, &mut Vec::new(), budget).constraint;
    // Conjuncts that share a variable to eliminate, each group with those variables.
    let mut groups: Vec<(Vec<Term>, FxHashSet<Term>)> = Vec::new();
    for conjunct in split(terms, formula) {
        let found = variables(terms, [conjunct]);
        budget.spend((10 * found.len() + groups.len()) as u64)?;
        let mut doomed: FxHashSet<Term> =
            found.into_iter().filter(|it| !kept.contains(it)).collect();
        let mut members = vec![conjunct];
        let linked: Vec<_> = groups
            .extract_if(.., |it| !it.1.is_disjoint(&doomed))
            .collect();
        for (others, theirs) in linked {
            members.extend(others);
            doomed.extend(theirs);
        }
        groups.push((members, doomed));
    }
    let mut parts = Vec::new();
    for (members, doomed) in groups {
        let group = terms.and(members);
        parts.push(match terms.node(group).clone() {
            _ if doomed.is_empty() => group,
            Node::Or(cases) => {
                let cases = cases.into_iter().map(|it| project(terms, it, kept, budget));
                let cases = cases.collect::<Result<Vec<_>, _>>()?;
                terms.or(cases)
            }
            _ => enumerate(terms, group, kept, budget)?,
        });
    }
    Ok(terms.and(parts))
}

/// The same as a union of cubes.
fn enumerate(
    terms: &mut Terms,
    formula: Term,
    kept: &FxHashSet<Term>,
    budget: &mut Budget,
) -> Result<Term, Exhausted> {
    let mut parameters = variables(terms, [formula]);
    parameters.retain(|it| kept.contains(it));
    let mut numbered = Terms::default();
    let copy = Import::new(terms, &parameters, &mut numbered, budget).formula(formula)?;
    let union = projected(&mut numbered, copy, |var| var < LOCAL, budget)?;
    Ok(export_over(&numbered, union, terms, &parameters))
}

/// Fills the gaps of `model` by solving the given rules in which they occur, which have no recursion.
fn interpolate(
    given: &mut Problem,
    model: &mut [Option<Term>],
    open: &[usize],
    budget: &mut Budget,
) -> Result<(), Exhausted> {
    let mut terms = std::mem::take(&mut given.terms);
    let mut rules = Vec::new();
    for (position, rule) in given.rules.iter().enumerate() {
        let mut atoms = rule.body.iter().chain(&rule.head);
        if open.contains(&position) || atoms.all(|it| model[it.predicate].is_some()) {
            continue;
        }
        let known = |terms: &mut Terms, atom: &Atom| {
            let formula = model[atom.predicate]?;
            Some(instance(
                terms,
                &given.predicates[atom.predicate],
                formula,
                atom,
            ))
        };
        let mut all: Vec<Term> = rule
            .body
            .iter()
            .filter_map(|it| known(&mut terms, it))
            .collect();
        let goal = rule.head.as_ref().and_then(|it| known(&mut terms, it));
        all.extend(goal.map(|goal| terms.not(goal)));
        all.push(rule.constraint);
        let is_gap = |atom: &&Atom| model[atom.predicate].is_none();
        rules.push(Rule {
            body: rule.body.iter().filter(is_gap).cloned().collect(),
            constraint: terms.and(all),
            head: rule.head.as_ref().filter(is_gap).cloned(),
        });
    }
    let mut rest = Problem {
        terms,
        predicates: given.predicates.clone(),
        rules,
    };
    let prepared = Prepared::new(&mut rest, Depth::Rules, budget);
    let mut reduced = prepared.reduced(std::mem::take(&mut rest.terms));
    let answer = search::without_recursion(&mut reduced, budget);
    rest.terms = reduced.terms;
    let found = match answer {
        Answer::Sat(found) => Ok(prepared.projected_model(&mut rest, found, budget)),
        _ => Err(Exhausted),
    };
    given.terms = rest.terms;
    for (known, found) in model.iter_mut().zip(found?) {
        *known = known.or(found);
    }
    Ok(())
}
