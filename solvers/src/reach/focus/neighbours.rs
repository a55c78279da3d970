//! Tries what holds at one loop on the loops next to it.
//!
//! A lemma is reworded in the neighbour's parameters, along the copies that the clause between the
//! two makes. Of all such guesses, those are kept that are inductive together (Houdini).

use crate::budget::{Budget, Exhausted};
use crate::horn::{Clause, System};
use crate::prove::satisfy;
use crate::reach::subterms::{conjuncts, variables, within};
use pts_certs::hashing::Map;
use pts_certs::{Node, Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

/// A lemma travels over at most so many clauses.
const MOST_HOPS: usize = 4;
const MOST_GUESSES: usize = 200;
const MOST_COUNTERPARTS: usize = 3;

/// For parameters of the predicate `from`, those of `to` that may hold the same, the likeliest first.
struct Bridge {
    from: usize,
    to: usize,
    counterparts: FxHashMap<Term, Vec<Term>>,
}

/// The invariants `proved`, with the guesses that hold. `None` if none does.
pub fn extend(
    system: &mut System,
    mut proved: Vec<Vec<Term>>,
    budget: &mut Budget,
) -> Result<Option<Vec<Vec<Term>>>, Exhausted> {
    let mut bridges = Vec::new();
    for clause in &system.clauses {
        bridges.extend(bridges_of(system, clause, budget)?);
    }
    let held = system.predicates.iter().zip(&proved);
    let mut held: Vec<Vec<Term>> = held
        .map(|(it, own)| [&conjuncts(&system.terms, it.known)[..], own].concat())
        .collect();
    let given: Vec<usize> = held.iter().map(Vec::len).collect();
    let mut offered = vec![0; bridges.len()];
    for _ in 0..MOST_HOPS {
        for (bridge, offered) in bridges.iter().zip(&mut offered) {
            for lemma in held[bridge.from]
                .clone()
                .split_off(std::mem::replace(offered, held[bridge.from].len()))
            {
                budget.spend(200 + held[bridge.to].len() as u64)?;
                for guess in bridge.reworded(&mut system.terms, lemma) {
                    let own = &mut held[bridge.to];
                    if own.len() < given[bridge.to] + MOST_GUESSES && !own.contains(&guess) {
                        own.push(guess);
                    }
                }
            }
        }
    }
    let mut guesses: Vec<Vec<Term>> = held
        .iter_mut()
        .zip(given)
        .map(|(all, given)| all.split_off(given))
        .collect();
    keep_inductive(system, &held, &mut guesses, budget)?;
    let mut has_gained = false;
    for ((guesses, held), proved) in guesses.into_iter().zip(&mut held).zip(&mut proved) {
        for guess in guesses {
            let broken = system.terms.not(guess);
            if satisfy(&system.terms, &[&held[..], &[broken]].concat(), budget)?.is_some() {
                held.push(guess);
                proved.push(guess);
                has_gained = true;
            }
        }
    }
    Ok(has_gained.then_some(proved))
}

/// Drops guesses until every clause keeps the rest, given what is `held` at its source.
fn keep_inductive(
    system: &mut System,
    held: &[Vec<Term>],
    guesses: &mut [Vec<Term>],
    budget: &mut Budget,
) -> Result<(), Exhausted> {
    let terms = &mut system.terms;
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for clause in &system.clauses {
            let Some((target, arguments)) = &clause.target else {
                continue;
            };
            let parameters = system.predicates[*target].parameters.iter().copied();
            let passed: Map<Term, Term> = parameters.zip(arguments.iter().copied()).collect();
            while !guesses[*target].is_empty() {
                let after: Vec<Term> = guesses[*target]
                    .iter()
                    .map(|&it| terms.substitute(it, &passed))
                    .collect();
                let all_hold = terms.and(after.clone());
                let mut all = vec![clause.constraint, terms.not(all_hold)];
                all.extend(
                    clause
                        .source
                        .iter()
                        .flat_map(|&it| held[it].iter().chain(&guesses[it])),
                );
                budget.spend(20 * after.len() as u64)?;
                let Some(model) = satisfy(terms, &all, budget)? else {
                    break;
                };
                let mut evaluator = model.evaluator();
                let mut holds = after.iter().map(|&it| evaluator.holds(terms, it));
                guesses[*target].retain(|_| holds.next() == Some(Some(true)));
                changed = true;
            }
        }
    }
    Ok(())
}

/// One in each direction, if the clause leads from one loop to another.
fn bridges_of(
    system: &System,
    clause: &Clause,
    budget: &mut Budget,
) -> Result<Vec<Bridge>, Exhausted> {
    let (Some(source), Some((target, arguments))) = (clause.source, &clause.target) else {
        return Ok(Vec::new());
    };
    if source == *target {
        return Ok(Vec::new());
    }
    let terms = &system.terms;
    let mut copies = FxHashMap::<Term, Vec<Term>>::default();
    for part in within(terms, clause.constraint, |_| true) {
        if matches!(terms.node(part), Node::Eq(..))
            && let [a, b] = variables(terms, [part])[..]
        {
            copies.entry(a).or_default().push(b);
            copies.entry(b).or_default().push(a);
        }
    }
    let mut receivers = FxHashMap::<Term, Vec<Term>>::default();
    for (&parameter, &argument) in system.predicates[*target].parameters.iter().zip(arguments) {
        if let [only] = variables(terms, [argument])[..] {
            receivers.entry(only).or_default().push(parameter);
        }
    }
    let (mut forwards, mut backwards) = (
        FxHashMap::<_, Vec<_>>::default(),
        FxHashMap::<_, Vec<_>>::default(),
    );
    for &parameter in &system.predicates[source].parameters {
        let (mut nearest_first, mut seen) = (vec![parameter], FxHashSet::from_iter([parameter]));
        let mut at = 0;
        while let Some(&variable) = nearest_first.get(at) {
            nearest_first.extend(
                copies
                    .get(&variable)
                    .into_iter()
                    .flatten()
                    .filter(|&&it| seen.insert(it)),
            );
            at += 1;
        }
        budget.spend(10 * at as u64)?;
        let reached = nearest_first
            .iter()
            .filter_map(|it| receivers.get(it))
            .flatten();
        let alike = reached.filter(|&&it| terms.sort(it) == terms.sort(parameter));
        for &counterpart in alike.take(MOST_COUNTERPARTS) {
            forwards.entry(parameter).or_default().push(counterpart);
            backwards.entry(counterpart).or_default().push(parameter);
        }
    }
    let bridge = |from, to, counterparts| Bridge {
        from,
        to,
        counterparts,
    };
    Ok(vec![
        bridge(source, *target, forwards),
        bridge(*target, source, backwards),
    ])
}

impl Bridge {
    /// With the likeliest counterparts, and then with one other at a time.
    fn reworded(&self, terms: &mut Terms, lemma: Term) -> Vec<Term> {
        let options = variables(terms, [lemma])
            .into_iter()
            .map(|it| Some((it, self.counterparts.get(&it)?)));
        let Some(options) = options.collect::<Option<Vec<_>>>() else {
            return Vec::new();
        };
        let likeliest: Map<Term, Term> = options.iter().map(|(it, all)| (*it, all[0])).collect();
        let mut guesses = vec![terms.substitute(lemma, &likeliest)];
        for (variable, all) in options {
            for &other in all.iter().take(MOST_COUNTERPARTS).skip(1) {
                let mut renaming = likeliest.clone();
                renaming.insert(variable, other);
                guesses.push(terms.substitute(lemma, &renaming));
            }
        }
        guesses
    }
}
