//! Paths on which goals fail, and the errors that they make.

use super::contradiction::contradict;
use super::trials::Trials;
use pts_certs::{Int, Term, Terms};
use pts_front::diagnostic::Diagnostic;
use pts_solvers::budget::Deadline;
use pts_solvers::horn::{self, System, Trace};
use pts_solvers::model::Model;
use pts_typing::horn::Clause;
use pts_typing::report::{self, Leg};
use pts_typing::{Context, Declaration, Derivation, FactId, variables_of};
use std::cell::RefCell;
use std::collections::BTreeSet;

/// A checked path on which a goal fails.
pub(super) struct Fault {
    pub goal: usize,
    stretches: Vec<Stretch>,
}

enum Stretch {
    /// `scope`: the variables that the model speaks of, if not all.
    Path {
        source: Option<usize>,
        end: FactId,
        model: Model,
        scope: Option<BTreeSet<Term>>,
    },
    Repeat {
        cycle: Vec<Stretch>,
        times: Int,
    },
}

impl Fault {
    pub fn direct(goal: usize, end: FactId, model: Model) -> Fault {
        Fault {
            goal,
            stretches: vec![Stretch::Path {
                source: None,
                end,
                model,
                scope: None,
            }],
        }
    }

    pub fn traced(trace: Trace, system: &System, clauses: &[Clause]) -> Fault {
        let query = trace.legs.last().and_then(|leg| match leg {
            horn::Leg::Step { clause, .. } => clauses[*clause].goal,
            horn::Leg::Repeat { .. } => None,
        });
        let stretch = |leg| {
            Stretch::of(
                leg,
                &system.terms,
                clauses,
                &system.predicates,
                &trace.unvalued,
            )
        };
        Fault {
            goal: query.expect("a trace ends in a query"),
            stretches: trace.legs.into_iter().map(stretch).collect(),
        }
    }

    fn legs<'a>(&'a self, terms: &'a Terms) -> Vec<Leg<'a>> {
        self.stretches
            .iter()
            .map(|stretch| stretch.leg(terms))
            .collect()
    }
}

/// `derivation` was made with `explain`.
pub(super) fn errors(
    context: &Context,
    declaration: Declaration,
    derivation: &Derivation,
    faults: &[Fault],
    deadline: &Deadline,
) -> Vec<Diagnostic> {
    let trials = Trials::new(context, declaration, deadline);
    let error = |fault: &Fault| {
        let legs = fault.legs(&derivation.terms);
        report::failure(
            context,
            declaration,
            derivation,
            fault.goal,
            &legs,
            &mut contradict(deadline),
            &|code, site| trials.failing_seed(code, site),
        )
    };
    one_for_each_place(faults.iter().map(error).collect())
}

/// One wrong call can break several clauses, and one clause can fail on several paths.
pub(super) fn one_for_each_place(mut errors: Vec<Diagnostic>) -> Vec<Diagnostic> {
    errors.sort_by_key(|error| error.span);
    errors.dedup_by_key(|error| error.span);
    errors
}

impl Stretch {
    fn of(
        leg: horn::Leg,
        terms: &Terms,
        clauses: &[Clause],
        predicates: &[horn::Predicate],
        unvalued: &BTreeSet<Term>,
    ) -> Stretch {
        match leg {
            horn::Leg::Step { clause, model } => {
                let Clause {
                    source,
                    end,
                    constraint,
                    ..
                } = clauses[clause];
                let parameters = source
                    .iter()
                    .flat_map(|&source| &predicates[source].parameters)
                    .filter(|it| !unvalued.contains(it))
                    .copied();
                let scope = source.map(|_| variables_of(terms, parameters.chain([constraint])));
                Stretch::Path {
                    source,
                    end,
                    model,
                    scope,
                }
            }
            horn::Leg::Repeat { cycle, times } => Stretch::Repeat {
                cycle: cycle
                    .into_iter()
                    .map(|leg| Stretch::of(leg, terms, clauses, predicates, unvalued))
                    .collect(),
                times,
            },
        }
    }

    fn leg<'a>(&'a self, terms: &'a Terms) -> Leg<'a> {
        match self {
            Stretch::Path {
                source,
                end,
                model,
                scope,
            } => {
                let evaluator = RefCell::new(model.evaluator());
                let is_known = move |term| {
                    scope
                        .as_ref()
                        .is_none_or(|scope| variables_of(terms, [term]).is_subset(scope))
                };
                let values = move |term| {
                    is_known(term).then(|| evaluator.borrow_mut().value(terms, term))?
                };
                Leg::Path {
                    source: *source,
                    end: *end,
                    values: Box::new(values),
                }
            }
            Stretch::Repeat { cycle, times } => Leg::Repeat {
                cycle: cycle.iter().map(|stretch| stretch.leg(terms)).collect(),
                times: times.clone(),
            },
        }
    }
}
