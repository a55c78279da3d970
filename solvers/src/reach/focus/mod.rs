//! Second thoughts on a system that the first rounds do not settle: lemmas are offered to the
//! neighbouring loops, and each query is tried on the part of the system that it depends on.

mod neighbours;
mod slices;

use super::engine::Lemma;
use super::export::export;
use super::portfolio::{Alone, Rival};
use super::subterms::conjuncts;
use super::{Effort, search, solve_beside};
use crate::budget::{Budget, Deadline};
use crate::horn::{Solution, System, Trace};
use crate::prove::satisfy;
use pts_certs::{Term, Terms};
use slices::Slicer;
use std::mem::take;

/// The round from which a system counts as hard.
const FIRST_HARD_ROUND: u64 = 160_000;
/// With more parameters times queries than this, slices come first.
const WIDEST: usize = 4_000;
const NEIGHBOUR_WORK: u64 = 3_000_000;
const WORK_PER_SLICE: u64 = 4_000_000;
const WORK_PER_WIDER_SLICE: u64 = 400_000;
const MOST_WIDER_SLICES: usize = 6;
/// Slicing ends once so many more queries have resisted it than it has closed.
const MOST_FAILURES: usize = 3;

pub fn solve(system: &mut System, effort: Effort, deadline: &Deadline) -> Solution {
    let mut second = SecondThoughts {
        deadline,
        is_due: true,
        outcome: None,
    };
    let widest = system.predicates.iter().map(|it| it.parameters.len()).max();
    if widest.unwrap_or(0) * queries(system).len() > WIDEST {
        second.think(system, &[]);
    }
    if !second.has_won() {
        let solution = solve_beside(system, effort, deadline, &mut second);
        if !second.has_won() {
            return solution;
        }
    }
    let mut focus = second.outcome.expect("it has won");
    let solution = focus.finish(effort, deadline);
    system.terms = focus.system.terms;
    solution
}

struct SecondThoughts<'a> {
    deadline: &'a Deadline,
    is_due: bool,
    /// Only if something was gained.
    outcome: Option<Focus>,
}

impl SecondThoughts<'_> {
    fn think(&mut self, system: &System, lemmas: &[Lemma]) {
        self.is_due = false;
        let mut focus = Focus {
            system: system.clone(),
            found: vec![Vec::new(); system.predicates.len()],
            trace: None,
        };
        let offered = focus.offer_to_neighbours(lemmas, self.deadline);
        let sliced = focus.slice(self.deadline);
        self.outcome = (offered || sliced).then_some(focus);
    }
}

impl Rival for SecondThoughts<'_> {
    fn take_turn(&mut self, system: &System, lemmas: &[Lemma], round: u64) {
        if self.is_due && round >= FIRST_HARD_ROUND {
            self.think(system, lemmas);
        }
    }

    fn has_won(&self) -> bool {
        self.outcome.is_some()
    }
}

struct Focus {
    /// The constraint of a query that has been closed is `false`.
    system: System,
    /// By predicate, the invariants that were not given.
    found: Vec<Vec<Term>>,
    trace: Option<Trace>,
}

/// Those that are open.
fn queries(system: &System) -> Vec<usize> {
    let clauses = system.clauses.iter().enumerate();
    let open = clauses.filter(|(_, it)| it.target.is_none() && it.constraint != Term::FALSE);
    open.map(|(position, _)| position).collect()
}

impl Focus {
    /// Whether some loop has gained a lemma.
    fn offer_to_neighbours(&mut self, lemmas: &[Lemma], deadline: &Deadline) -> bool {
        if self.system.predicates.len() < 2 {
            return false;
        }
        let (mut numbered, mut proved) = (Terms::default(), self.found.clone());
        for lemma in lemmas {
            let formula = lemma.term(&mut numbered, 0);
            proved[lemma.predicate].push(export(
                &numbered,
                formula,
                &mut self.system,
                lemma.predicate,
            ));
        }
        let budget = &mut Budget::new(deadline, NEIGHBOUR_WORK);
        let Ok(Some(invariants)) = neighbours::extend(&mut self.system, proved, budget) else {
            return false;
        };
        let terms = &mut self.system.terms;
        for (predicate, own) in self.system.predicates.iter_mut().zip(&invariants) {
            predicate.known = conjunction(terms, &[&own[..], &[predicate.known]].concat());
        }
        self.found = invariants;
        for query in queries(&self.system) {
            let clause = &mut self.system.clauses[query];
            let known = clause
                .source
                .map_or(Term::TRUE, |it| self.system.predicates[it].known);
            if let Ok(None) = satisfy(&self.system.terms, &[known, clause.constraint], budget) {
                clause.constraint = Term::FALSE;
            }
        }
        true
    }

    /// Whether that closes a query, or finds a fault.
    fn slice(&mut self, deadline: &Deadline) -> bool {
        let slicer = Slicer::new(&self.system);
        let (mut closed, mut failed) = (0, 0);
        // What the last query needed beyond its own variables. The next is likely to be like it.
        let mut helper = None;
        for query in queries(&self.system) {
            if failed > closed + MOST_FAILURES || deadline.has_passed() {
                break;
            }
            let (own, others) = slicer.seeds(&self.system.terms, query);
            let first = helper.map(Some).into_iter().chain([None]);
            let later = others
                .into_iter()
                .filter(|&it| Some(it) != helper)
                .take(MOST_WIDER_SLICES);
            let mut attempts = first.chain(later.map(Some)).collect::<Vec<_>>().into_iter();
            let success = attempts.find(|&extra| {
                let work = extra.map_or(WORK_PER_SLICE, |_| WORK_PER_WIDER_SLICE);
                let seeds = own.iter().copied().chain(extra).collect();
                let slice = slicer.around(&mut self.system, query, seeds);
                slice.is_some_and(|slice| self.settle(slice, work, deadline, false))
            });
            match success {
                Some(extra) => {
                    self.system.clauses[query].constraint = Term::FALSE;
                    (helper, closed) = (extra, closed + 1);
                }
                None => failed += 1,
            }
        }
        if !queries(&self.system).is_empty()
            && let Some(slice) = slicer.without_unread(&mut self.system)
            && self.settle(slice, WORK_PER_SLICE, deadline, true)
        {
            for query in queries(&self.system) {
                self.system.clauses[query].constraint = Term::FALSE;
            }
            return true;
        }
        closed > 0
    }

    /// Searches a slice, which borrows the store. Only one that `is_exact` can show a fault.
    fn settle(
        &mut self,
        mut slice: System,
        work: u64,
        deadline: &Deadline,
        is_exact: bool,
    ) -> bool {
        slice.terms = take(&mut self.system.terms);
        let solution = search(
            &mut slice,
            Effort::Brief,
            Budget::new(deadline, work),
            &mut Alone,
        );
        self.system.terms = slice.terms;
        match solution {
            Solution::Safe(invariants) => {
                self.found
                    .iter_mut()
                    .zip(invariants)
                    .for_each(|(found, new)| found.push(new));
                true
            }
            Solution::Unsafe(mut trace) if is_exact => {
                for (whole, part) in self.system.predicates.iter().zip(&slice.predicates) {
                    let dropped = whole
                        .parameters
                        .iter()
                        .filter(|it| !part.parameters.contains(it));
                    trace.unvalued.extend(dropped);
                }
                self.trace = Some(trace);
                true
            }
            _ => false,
        }
    }

    /// Searches for what is still open. The engines are not told the invariants of slices, which are
    /// about other variables and can hide that the system is a Petri net.
    fn finish(&mut self, effort: Effort, deadline: &Deadline) -> Solution {
        if let Some(trace) = self.trace.take() {
            return Solution::Unsafe(trace);
        }
        let system = &mut self.system;
        let found: Vec<Term> = self
            .found
            .iter()
            .map(|it| conjunction(&mut system.terms, it))
            .collect();
        if queries(system).is_empty() {
            return Solution::Safe(found);
        }
        let mut solution = solve_beside(system, effort, deadline, &mut Alone);
        if let Solution::Unknown { open_queries, .. } = &mut solution {
            open_queries.retain(|&it| system.clauses[it].constraint != Term::FALSE);
        }
        if let Solution::Safe(invariants) | Solution::Unknown { invariants, .. } = &mut solution {
            for (invariant, found) in invariants.iter_mut().zip(found) {
                *invariant = conjunction(&mut system.terms, &[*invariant, found]);
            }
        }
        solution
    }
}

/// None of its operands is a conjunction.
fn conjunction(terms: &mut Terms, all: &[Term]) -> Term {
    let flat: Vec<Term> = all.iter().flat_map(|&it| conjuncts(terms, it)).collect();
    terms.and(flat)
}
