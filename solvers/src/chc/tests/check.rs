//! Proves what an answer claims, on the problem's own rules.

use crate::budget::Budget;
use crate::chc::{Answer, Argument, Atom, Cycle, Derivation, Problem, Step};
use crate::prove::satisfy;
use pts_certs::hashing::Map;
use pts_certs::{Int, Linear, Term, Terms};

/// `sat`, `unsat` or `unknown`. Panics unless the answer's witness is right.
pub fn checked(problem: &mut Problem, answer: &Answer) -> &'static str {
    match answer {
        Answer::Sat(model) => {
            check_model(problem, model, &[]);
            "sat"
        }
        Answer::Unknown {
            invariants,
            open_queries,
        } => {
            check_model(problem, invariants, open_queries);
            "unknown"
        }
        Answer::Unsat(derivation) => {
            check_derivation(problem, derivation);
            "unsat"
        }
    }
}

fn demand(terms: &mut Terms, mut hypotheses: Vec<Term>, goals: Vec<Term>) {
    let goal = terms.and(goals);
    hypotheses.push(terms.not(goal));
    assert_eq!(
        satisfy(terms, &hypotheses, &mut Budget::unlimited()),
        Ok(None)
    );
}

fn check_model(problem: &mut Problem, model: &[Term], open: &[usize]) {
    let terms = &mut problem.terms;
    assert_eq!(model.len(), problem.predicates.len());
    for (_, rule) in problem
        .rules
        .iter()
        .enumerate()
        .filter(|it| !open.contains(&it.0))
    {
        let mut instance = |atom: &Atom| {
            let parameters = problem.predicates[atom.predicate].iter().copied();
            let passed = parameters.zip(atom.arguments.iter().copied()).collect();
            terms.substitute(model[atom.predicate], &passed)
        };
        let head = rule.head.as_ref().map_or(Term::FALSE, &mut instance);
        let body = rule
            .body
            .iter()
            .map(instance)
            .chain([rule.constraint])
            .collect();
        demand(terms, body, vec![head]);
    }
}

/// The state in the turn `at`, whose hidden arguments are those `during` the cycle or after it.
fn state(terms: &mut Terms, cycle: &Cycle, at: Term, is_during: bool) -> Vec<Term> {
    let turn = Map::from_iter([(cycle.counter, at)]);
    let argument = |it: &Argument| match *it {
        Argument::Known(term) => terms.substitute(term, &turn),
        Argument::Hidden { during, .. } if is_during => during,
        Argument::Hidden { after, .. } => after,
    };
    cycle.state.iter().map(argument).collect()
}

/// That `fact` is the state in the turn `at`.
fn matches(terms: &mut Terms, cycle: &Cycle, at: Term, fact: &Atom) -> Vec<Term> {
    let pairs = state(terms, cycle, at, true)
        .into_iter()
        .zip(&fact.arguments);
    let known = pairs
        .zip(&cycle.state)
        .filter(|it| matches!(it.1, Argument::Known(_)));
    known.map(|((a, &b), _)| terms.eq(a, b)).collect()
}

fn check_derivation(problem: &mut Problem, derivation: &Derivation) {
    let terms = &mut problem.terms;
    let zero = terms.int(0);
    // A fact is `None` for a query, and once its cycle has been left.
    let mut facts: Vec<Option<Atom>> = Vec::new();
    let mut open: Vec<(usize, &Cycle)> = Vec::new();
    for step in &derivation.steps {
        let range = |(_, it): &(usize, &Cycle)| {
            [terms.le(zero, it.counter), terms.lt(it.counter, it.times)]
        };
        let ranges = open.iter().flat_map(range).collect();
        let mut goals = Vec::new();
        let fact = match step {
            Step::Apply(it) => {
                let (rule, values) = (&problem.rules[it.rule], it.values.iter().copied().collect());
                goals.push(terms.substitute(rule.constraint, &values));
                assert_eq!(rule.body.len(), it.premises.len());
                for (atom, &premise) in rule.body.iter().zip(&it.premises) {
                    let fact = facts[premise].as_ref().unwrap();
                    assert_eq!(atom.predicate, fact.predicate);
                    for (&wanted, &given) in atom.arguments.iter().zip(&fact.arguments) {
                        let wanted = terms.substitute(wanted, &values);
                        goals.push(terms.eq(wanted, given));
                    }
                }
                rule.head.as_ref().map(|head| Atom {
                    predicate: head.predicate,
                    arguments: head
                        .arguments
                        .iter()
                        .map(|&it| terms.substitute(it, &values))
                        .collect(),
                })
            }
            Step::Enter(cycle) => {
                let start = facts[cycle.start].as_ref().unwrap();
                goals = matches(terms, cycle, zero, start);
                goals.push(terms.le(zero, cycle.times));
                open.push((facts.len(), cycle));
                Some(Atom {
                    predicate: start.predicate,
                    arguments: state(terms, cycle, cycle.counter, true),
                })
            }
            Step::Leave { last } => {
                let ((entered, cycle), last) = (open.pop().unwrap(), facts[*last].clone().unwrap());
                assert_eq!(facts[entered].as_ref().unwrap().predicate, last.predicate);
                let mut next = Linear::default();
                next.add(terms, &Int::ONE, cycle.counter);
                next.constant += 1;
                let next = terms.sum(next);
                goals = matches(terms, cycle, next, &last);
                facts[entered..].fill(None);
                Some(Atom {
                    predicate: last.predicate,
                    arguments: state(terms, cycle, cycle.times, false),
                })
            }
        };
        demand(terms, ranges, goals);
        facts.push(fact);
    }
    assert!(open.is_empty() && facts.last() == Some(&None));
}
