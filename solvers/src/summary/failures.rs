//! The inputs from which a procedure can fail.

use super::encoding::{Direction, Encoding};
use super::fixpoint::least;
use super::formulas::{conjuncts, disjuncts, example, implies, replaced, solver_for};
use super::procedure::{End, Procedure, Step};
use super::shortening::shorten;
use super::{Bounds, Effort};
use crate::budget::Budget;
use crate::horn::{Clause, Predicate, Solution, System};
use crate::reach;
use pts_certs::{Term, Terms};

/// About what a brief search for invariants takes if it gives no answer, and if it gives one.
const WORK_OF_OPEN_SEARCH: u64 = 8_000_000;
const WORK_OF_ENDED_SEARCH: u64 = 500_000;
const MOST_REGIONS: usize = 6;

/// Bounds that hold wherever a procedure's context does.
pub(super) struct Failures {
    pub failing: Bounds,
    /// Of a recursive procedure: the relation of inputs and outputs on which the upper bound rests.
    pub returning: Term,
}

pub(super) fn failures(
    terms: &mut Terms,
    procedures: &[Procedure],
    budget: &mut Budget,
) -> Vec<Failures> {
    let attempts = Effort::attempts(budget.remaining());
    let is_recursive = procedures.iter().any(Procedure::is_recursive);
    let mut sliced = Vec::new();
    for procedure in procedures {
        let procedure = with_possible_failures(terms, procedure, is_recursive, budget);
        sliced.push(procedure.sliced(terms, attempts[0].patience, budget));
    }
    let mut steps = sliced.iter().flat_map(|it| &it.steps);
    let can_fail = steps.any(|step| matches!(step.end, End::Failure));
    let mut found: Vec<Failures> = Vec::new();
    found.resize_with(sliced.len(), || Failures {
        failing: if can_fail {
            Bounds::UNKNOWN
        } else {
            Bounds::exactly(Term::FALSE)
        },
        returning: Term::TRUE,
    });
    let has_loops = sliced.iter().any(|it| !it.loops.is_empty());
    let directions = &[Direction::Backward, Direction::Forward][..1 + usize::from(has_loops)];
    let is_settled = |found: &[Failures]| found.iter().all(|it| it.failing.is_exact());
    for (number, effort) in attempts.into_iter().enumerate() {
        for &direction in directions {
            if !is_settled(&found) {
                narrow(terms, &sliced, direction, &mut found, effort, budget);
            }
        }
        if has_loops && !is_recursive && number == 0 {
            for (procedure, found) in sliced.iter().zip(&mut found) {
                remove_safe_regions(terms, procedure, &mut found.failing, budget);
            }
        }
    }
    found
}

/// Without the failures that their own step rules out, and without exits unless a caller needs them.
fn with_possible_failures(
    terms: &Terms,
    procedure: &Procedure,
    keeps_exits: bool,
    budget: &mut Budget,
) -> Procedure {
    let mut solver = solver_for(terms, &[]);
    let mut procedure = procedure.clone();
    let share = budget.remaining() / 4;
    budget.capped(share, |budget| {
        procedure.steps.retain(|step| match step.end {
            End::Failure => example(&mut solver, terms, &[step.constraint], budget) != Ok(None),
            End::Exit => keeps_exits,
            End::Loop(..) | End::Call(_) => true,
        });
    });
    procedure
}

fn narrow(
    terms: &mut Terms,
    procedures: &[Procedure],
    direction: Direction,
    found: &mut [Failures],
    effort: Effort,
    budget: &mut Budget,
) {
    let Encoding {
        rules,
        fails,
        returns,
    } = Encoding::new(terms, procedures, direction);
    let solved = least(terms, &rules, &fails, effort, budget);
    for (at, (procedure, found)) in procedures.iter().zip(found).enumerate() {
        let Procedure {
            inputs,
            outputs,
            context,
            ..
        } = procedure;
        let failing =
            solved[fails[at]].map(|set| replaced(terms, set, &rules.parameters[fails[at]], inputs));
        found.failing.narrow(terms, failing, *context, budget);
        let all = [&inputs[..], outputs].concat();
        let returning = replaced(
            terms,
            solved[returns[at]].upper,
            &rules.parameters[returns[at]],
            &all,
        );
        found.returning = terms.and([found.returning, returning]);
    }
}

/// Takes out of the upper bound each region for which the engines find invariants: first all that is
/// not known to fail, and else the outside of each thing that the failures have in common.
fn remove_safe_regions(
    terms: &mut Terms,
    procedure: &Procedure,
    failing: &mut Bounds,
    budget: &mut Budget,
) {
    if failing.is_exact() || budget.remaining() < 2 * WORK_OF_OPEN_SEARCH {
        return;
    }
    let context = procedure.context;
    let known = budget.capped(WORK_OF_OPEN_SEARCH / 4, |budget| {
        shorten(terms, failing.lower, context, budget)
    });
    let mut covers = vec![known];
    covers.extend(
        conjuncts(terms, known)
            .into_iter()
            .filter(|&it| it != known),
    );
    if let [first, _, ..] = disjuncts(terms, known)[..] {
        covers.extend(conjuncts(terms, first));
    }
    for cover in covers.into_iter().take(MOST_REGIONS) {
        if failing.is_exact() || budget.remaining() < 2 * WORK_OF_OPEN_SEARCH {
            return;
        }
        let region = terms.not(cover);
        if implies(terms, &[context, known], cover, budget)
            && !implies(terms, &[context, failing.upper], cover, budget)
            && is_safe(terms, procedure, region, budget)
        {
            let narrower = Bounds {
                lower: Term::FALSE,
                upper: cover,
            };
            failing.narrow(terms, narrower, context, budget);
        }
    }
}

fn is_safe(terms: &mut Terms, procedure: &Procedure, region: Term, budget: &mut Budget) -> bool {
    let Procedure { loops, steps, .. } = procedure.assuming(terms, region);
    let known = Term::TRUE;
    let clause = |step: Step| Clause {
        source: step.source,
        constraint: step.constraint,
        target: match step.end {
            End::Loop(at, values) => Some((at, values)),
            _ => None,
        },
    };
    let mut system = System {
        terms: std::mem::take(terms),
        predicates: loops
            .into_iter()
            .map(|parameters| Predicate { parameters, known })
            .collect(),
        clauses: steps.into_iter().map(clause).collect(),
    };
    let solution = reach::solve(&mut system, reach::Effort::Brief, budget.deadline());
    *terms = system.terms;
    let work = match solution {
        Solution::Unknown { .. } => WORK_OF_OPEN_SEARCH,
        _ => WORK_OF_ENDED_SEARCH,
    };
    budget.spend(work).is_ok() && matches!(solution, Solution::Safe(_))
}
