//! Hands a problem with at most one predicate in each body to the engines for loops.

use super::derivation::{Application, Argument, Cycle, Derivation, Step};
use super::problem::{Answer, Problem, Rule};
use super::variables::{Fresh, any_value};
use crate::budget::Deadline;
use crate::horn::{Clause, Predicate, Solution, System, Trace};
use crate::reach::subterms::variables;
use crate::reach::{self, Affine, Effort, Rival, Stage};
use pts_certs::hashing::Map;
use pts_certs::{Linear, Node, Sort, Term, Terms};

pub fn solve(
    problem: &mut Problem,
    effort: Effort,
    deadline: &Deadline,
    rival: &mut dyn Rival,
) -> Answer {
    let mut fresh = Fresh::new(&problem.terms);
    let mut system = System {
        terms: std::mem::take(&mut problem.terms),
        ..System::default()
    };
    for own in &problem.predicates {
        let parameters = own.iter().map(|&it| fresh.like(&mut system.terms, it));
        let (parameters, known) = (parameters.collect(), Term::TRUE);
        system.predicates.push(Predicate { parameters, known });
    }
    let renamings = problem.rules.iter().map(|it| add_clause(&mut system, it));
    let renamings: Vec<Map<Term, Term>> = renamings.collect();
    let solution = reach::solve_beside(&mut system, effort, deadline, rival);
    problem.terms = std::mem::take(&mut system.terms);
    match solution {
        Solution::Safe(invariants) => Answer::Sat(restored(problem, &system, invariants)),
        Solution::Unknown {
            invariants,
            open_queries,
        } => Answer::Unknown {
            invariants: restored(problem, &system, invariants),
            open_queries,
        },
        Solution::Unsafe(trace) => {
            Answer::Unsat(derivation(problem, &system, &renamings, &trace, &mut fresh))
        }
    }
}

/// Gives the parameter that each variable in the body's atom has become.
fn add_clause(system: &mut System, rule: &Rule) -> Map<Term, Term> {
    let terms = &mut system.terms;
    let (mut renaming, mut passed) = (Map::default(), Vec::new());
    for atom in &rule.body {
        let parameters = &system.predicates[atom.predicate].parameters;
        for (&parameter, &argument) in parameters.iter().zip(&atom.arguments) {
            if matches!(terms.node(argument), Node::Var(..)) && !renaming.contains_key(&argument) {
                renaming.insert(argument, parameter);
            } else {
                passed.push(terms.eq(parameter, argument));
            }
        }
    }
    passed.push(rule.constraint);
    let constraint = terms.and(passed);
    let mut renamed = |term| terms.substitute(term, &renaming);
    let constraint = renamed(constraint);
    let target = rule.head.as_ref().map(|head| {
        let arguments = head.arguments.iter().map(|&it| renamed(it));
        (head.predicate, arguments.collect())
    });
    system.clauses.push(Clause {
        source: rule.body.first().map(|atom| atom.predicate),
        constraint,
        target,
    });
    renaming
}

fn restored(problem: &mut Problem, system: &System, invariants: Vec<Term>) -> Vec<Term> {
    let parameters = system.predicates.iter().zip(&problem.predicates);
    let restore = |(invariant, (theirs, ours)): (Term, (&Predicate, &Vec<Term>))| {
        let pairs = theirs.parameters.iter().copied().zip(ours.iter().copied());
        problem.terms.substitute(invariant, &pairs.collect())
    };
    invariants
        .into_iter()
        .zip(parameters)
        .map(restore)
        .collect()
}

fn derivation(
    problem: &mut Problem,
    system: &System,
    renamings: &[Map<Term, Term>],
    trace: &Trace,
    fresh: &mut Fresh,
) -> Derivation {
    let terms = &mut problem.terms;
    let own = problem.rules.iter().map(|it| variables(terms, it.parts()));
    let own: Vec<Vec<Term>> = own.collect();
    let (mut steps, mut counters) = (Vec::new(), Vec::new());
    trace.course.unfold(system, &mut |stage| {
        let previous = steps.len().checked_sub(1);
        steps.push(match stage {
            Stage::Clause { clause, values } => {
                let value = |&variable: &Term| {
                    let renamed = renamings[clause].get(&variable).unwrap_or(&variable);
                    let value = match values.get(renamed) {
                        Some(form) => term_for(terms, variable, form, &counters),
                        None => any_value(terms, variable),
                    };
                    (variable, value)
                };
                Step::Apply(Application {
                    rule: clause,
                    values: own[clause].iter().map(value).collect(),
                    premises: Vec::from_iter(previous),
                })
            }
            Stage::Enter {
                predicate,
                times,
                state,
            } => {
                let counter = fresh.variable(terms, Sort::Int);
                counters.push(counter);
                let times = term_for(terms, counter, &times, &counters);
                let state = problem.predicates[predicate].iter().zip(&state);
                let state = state.map(|(&it, form)| term_for(terms, it, form, &counters));
                Step::Enter(Cycle {
                    start: previous.expect("a cycle follows the entry"),
                    counter,
                    times,
                    state: state.map(Argument::Known).collect(),
                })
            }
            Stage::Leave => {
                counters.pop();
                let last = previous.expect("a cycle was entered");
                Step::Leave { last }
            }
        });
    });
    Derivation { steps }
}

/// `form`, whose variables are positions in `counters`, as a term of the sort of `like`.
fn term_for(terms: &mut Terms, like: Term, form: &Affine, counters: &[Term]) -> Term {
    let mut sum = Linear {
        constant: form.constant.clone(),
        parts: Vec::new(),
    };
    for (counter, factor) in &form.parts {
        sum.add(terms, factor, counters[*counter as usize]);
    }
    let number = terms.sum(sum);
    if terms.sort(like) == Sort::Int {
        return number;
    }
    let one = terms.int(1);
    let holds = terms.le(one, number);
    terms
        .evident(holds)
        .map_or(holds, |it| terms.add(Node::Bool(it)))
}
