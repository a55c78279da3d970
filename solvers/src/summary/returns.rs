//! The relation between the inputs of a procedure and its outputs.

use super::encoding::{Direction, Encoding};
use super::fixpoint::least;
use super::formulas::replaced;
use super::procedure::{End, Procedure};
use super::{Bounds, Effort};
use crate::budget::Budget;
use pts_certs::{Term, Terms};

pub(super) fn returns(
    terms: &mut Terms,
    procedures: &[Procedure],
    budget: &mut Budget,
) -> Vec<Bounds> {
    let attempts = Effort::attempts(budget.remaining());
    let mut procedures = procedures.to_vec();
    for procedure in &mut procedures {
        let steps = &mut procedure.steps;
        steps.retain(|step| matches!(step.end, End::Loop(..) | End::Exit));
    }
    let mut found = vec![Bounds::UNKNOWN; procedures.len()];
    for (number, effort) in attempts.into_iter().enumerate() {
        let solved = attempt(terms, &procedures, effort, budget);
        for (found, solved) in found.iter_mut().zip(solved) {
            found.narrow(terms, solved, Term::TRUE, budget);
        }
        if found.iter().all(Bounds::is_exact) {
            break;
        }
        // One output that no formula describes need not spoil the others.
        if let [only] = &procedures[..]
            && number == 0
            && only.outputs.len() > 1
            && !only.is_recursive()
        {
            for &output in &only.outputs {
                let outputs = vec![output];
                let single = [Procedure {
                    outputs,
                    ..only.clone()
                }];
                let upper = attempt(terms, &single, effort, budget)[0].upper;
                let lower = Term::FALSE;
                found[0].narrow(terms, Bounds { lower, upper }, Term::TRUE, budget);
            }
        }
    }
    found
}

fn attempt(
    terms: &mut Terms,
    procedures: &[Procedure],
    effort: Effort,
    budget: &mut Budget,
) -> Vec<Bounds> {
    let sliced = procedures
        .iter()
        .map(|it| it.sliced(terms, effort.patience, budget));
    let sliced: Vec<Procedure> = sliced.collect();
    let Encoding { rules, returns, .. } = Encoding::new(terms, &sliced, Direction::Forward);
    let solved = least(terms, &rules, &returns, effort, budget);
    let own = |(procedure, &relation): (&Procedure, &usize)| {
        let all = [&procedure.inputs[..], &procedure.outputs].concat();
        solved[relation].map(|set| replaced(terms, set, &rules.parameters[relation], &all))
    };
    procedures.iter().zip(&returns).map(own).collect()
}
