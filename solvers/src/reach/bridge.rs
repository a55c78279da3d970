//! What the engines can say about sets of states, as terms, for [`crate::summary`].

use super::affine::{SCRATCH, Var};
use super::branch::{Branch, Guide};
use super::engine::{Engine, Lemma, Progress};
use super::explore::Explorer;
use super::export::export;
use super::lattice::Lattice;
use super::machine::Machine;
use super::project::project;
use super::smt;
use crate::budget::{Budget, Exhausted};
use crate::horn::System;
use crate::model::Model;
use pts_certs::{Int, Node, Term, Terms};

/// Of an exploration that does not end, so many regions of each predicate are kept.
const MOST_PARTIAL_REGIONS: usize = 24;

pub(crate) struct Explored {
    /// For each predicate, a formula that holds only of reachable states.
    pub sets: Vec<Term>,
    /// They hold of all reachable states.
    pub is_complete: bool,
}

/// Collects reachable states for as long as the budget lasts. Queries are ignored.
pub(crate) fn explore(system: &mut System, budget: &mut Budget) -> Explored {
    let mut explored = Explored {
        sets: vec![Term::FALSE; system.predicates.len()],
        is_complete: false,
    };
    let Ok(machine) = Machine::new(system, budget) else {
        return explored;
    };
    let mut explorer = Explorer::new(&machine, false);
    let mut progress = Ok(Progress::Working);
    while matches!(progress, Ok(Progress::Working)) {
        progress = budget.spend(1).and_then(|()| explorer.step(budget));
    }
    explored.is_complete = matches!(progress, Ok(Progress::Lemmas(_)));
    let lemmas = match progress {
        Ok(Progress::Lemmas(lemmas)) => lemmas,
        _ => {
            let reached = explorer.reached().into_iter().enumerate();
            let first_regions = reached.map(|(predicate, mut cubes)| {
                cubes.truncate(MOST_PARTIAL_REGIONS);
                Lemma { predicate, cubes }
            });
            first_regions.collect()
        }
    };
    let mut terms = Terms::default();
    for (predicate, set) in explored.sets.iter_mut().enumerate() {
        let own = lemmas.iter().filter(|lemma| lemma.predicate == predicate);
        let conjuncts: Vec<Term> = own.map(|lemma| lemma.term(&mut terms, 0)).collect();
        let whole = terms.and(conjuncts);
        *set = export(&terms, whole, system, predicate);
    }
    explored
}

fn number(terms: &Terms, variable: Term) -> Var {
    match terms.node(variable) {
        Node::Var(_, number) => *number,
        other => unreachable!("{other:?} is no variable"),
    }
}

/// Literals without the `doomed` variables that hold in `model`, and imply that some values of
/// those variables meet `formula`. It holds in `model`, and has only integer variables.
pub(crate) fn project_at(
    terms: &mut Terms,
    formula: Term,
    doomed: &[Term],
    model: &Model,
    budget: &mut Budget,
) -> Result<Vec<Term>, Exhausted> {
    let doomed: Vec<Var> = doomed.iter().map(|&it| number(terms, it)).collect();
    let mut branch = Branch::new(terms, Guide::Model(model.evaluator()), false);
    branch
        .follow(formula, |_| false)
        .expect("the model satisfies the formula");
    let mut values = smt::values(terms, model);
    branch.evaluate_quotients(&mut values);
    let keep = |var| var < SCRATCH && !doomed.contains(&var);
    let cube = project(branch.literals, keep, values, budget)?;
    Ok(smt::literals(terms, &cube, 0))
}

/// The equations and congruences that some points share.
pub(crate) struct Hull(Lattice);

impl Hull {
    pub fn point(point: &[Int]) -> Self {
        Hull(Lattice::point(point))
    }

    pub fn add(&mut self, point: &[Int]) {
        self.0.add(point);
    }

    /// Over an integer variable for each coordinate.
    pub fn literals(&self, terms: &mut Terms, variables: &[Term]) -> Vec<Term> {
        let numbers: Vec<Var> = variables.iter().map(|&it| number(terms, it)).collect();
        let mut cube = self.0.constraints();
        for literal in &mut cube {
            literal.form = literal.form.renamed(|var| numbers[var as usize]);
        }
        smt::literals(terms, &cube, 0)
    }
}
