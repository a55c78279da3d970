//! Between a derivation and the search for invariants.

use super::Settings;
use super::fault::Fault;
use super::pass::first_pass;
use pts_certs::{Node, Term, Terms};
use pts_front::program::MethodId;
use pts_solvers::budget::Deadline;
use pts_solvers::horn::{self, Solution, System};
use pts_solvers::reach::{self, Effort};
use pts_typing::horn::{Clause, constraints};
use pts_typing::{Context, Declaration, Derivation, explained};
use std::collections::BTreeSet;
use std::mem::take;

/// An invariant with more conjuncts than this is one hint, so that the loop's body is cited once.
const MOST_HINTS: usize = 6;
/// The search for further faults through loops stops after so many.
const MOST_FAULTS: usize = 8;

pub(super) enum Inferred {
    /// They prove every open goal that has no fault.
    Invariants(Vec<Term>),
    Undecided {
        goals: Vec<usize>,
        invariants: Vec<Term>,
    },
}

/// Lends the derivation's terms to the system in which `goals` are the queries.
pub fn with_system<T>(
    derivation: &mut Derivation,
    goals: &[usize],
    work: impl FnOnce(&mut System, &[Clause]) -> T,
) -> T {
    let (predicates, clauses) = constraints(derivation, goals);
    let clause = |clause: &Clause| horn::Clause {
        source: clause.source,
        constraint: clause.constraint,
        target: clause.target.clone(),
    };
    let mut system = System {
        terms: take(&mut derivation.terms),
        predicates: predicates
            .into_iter()
            .map(|it| horn::Predicate {
                parameters: it.parameters,
                known: it.known,
            })
            .collect(),
        clauses: clauses.iter().map(clause).collect(),
    };
    let result = work(&mut system, &clauses);
    derivation.terms = system.terms;
    result
}

/// Settles the `open` goals, and adds those that fail to `faults`.
pub(super) fn infer(
    derivation: &mut Derivation,
    mut open: Vec<usize>,
    effort: Effort,
    deadline: &Deadline,
    faults: &mut Vec<Fault>,
) -> Inferred {
    let may_infer = !matches!(effort, Effort::RefuteOnly);
    while !open.is_empty() && faults.len() < MOST_FAULTS {
        let effort = if may_infer && !faults.is_empty() {
            Effort::Brief
        } else {
            effort
        };
        let found = with_system(derivation, &open, |system, clauses| {
            match reach::solve(system, effort, deadline) {
                Solution::Unsafe(trace) => Ok(Fault::traced(trace, system, clauses)),
                _ if !may_infer => Err(Inferred::Undecided {
                    goals: open.clone(),
                    invariants: Vec::new(),
                }),
                Solution::Safe(invariants) => Err(Inferred::Invariants(invariants)),
                Solution::Unknown {
                    invariants,
                    open_queries,
                } => {
                    let goals: BTreeSet<usize> = open_queries
                        .iter()
                        .filter_map(|&query| clauses[query].goal)
                        .collect();
                    Err(if goals.is_empty() {
                        Inferred::Invariants(invariants)
                    } else {
                        Inferred::Undecided {
                            goals: Vec::from_iter(goals),
                            invariants,
                        }
                    })
                }
            }
        });
        match found {
            Ok(fault) => {
                open.retain(|&goal| goal != fault.goal);
                faults.push(fault);
            }
            Err(inferred) => return inferred,
        }
    }
    Inferred::Undecided {
        goals: open,
        invariants: Vec::new(),
    }
}

/// The hints of each loop. Even `true` is one: the kernel would take the hints of a loop that
/// begins the body of one without any for the outer loop's.
pub fn hints(terms: &Terms, invariants: &[Term]) -> Vec<Vec<Term>> {
    let split = |&invariant: &Term| match terms.node(invariant) {
        Node::And(all) if all.len() <= MOST_HINTS => all.clone(),
        _ => vec![invariant],
    };
    invariants.iter().map(split).collect()
}

/// Short invariants, one for each loop, with which `method` needs no inference; and the derivation,
/// made with `explain`, that they speak of. `None` if the method is not verified.
pub fn readable_invariants(
    context: &Context,
    method: MethodId,
    settings: &Settings,
) -> Option<(Derivation, Vec<Term>)> {
    let declaration = Declaration::Method(method);
    let mut derivation = explained(context, declaration, Terms::default(), &[]);
    if derivation.loops.is_empty() {
        return Some((derivation, Vec::new()));
    }
    let pass = first_pass(&mut derivation, &settings.prover_deadline());
    let invariants = match &pass.open[..] {
        _ if !pass.faults.is_empty() => return None,
        [] => vec![Term::TRUE; derivation.loops.len()],
        _ if !settings.infer => return None,
        open => with_system(&mut derivation, open, |system, _| {
            let Solution::Safe(found) = reach::solve(system, Effort::Full, &settings.deadline)
            else {
                return None;
            };
            let short = reach::minimize(system, &found, &settings.deadline);
            Some(
                short
                    .into_iter()
                    .map(|invariant| pts_solvers::simplify::tidy(&mut system.terms, invariant))
                    .collect(),
            )
        })?,
    };
    Some((derivation, invariants))
}
