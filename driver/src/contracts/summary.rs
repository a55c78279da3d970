//! The contract of a method as formulas.

use super::calls::ConstantCall;
use super::steps::{procedure, terms_of};
use pts_certs::{Int, Term, Terms};
use pts_front::program::{MethodId, VarId};
use pts_solvers::budget::{Budget, Deadline};
use pts_solvers::prove::satisfy;
use pts_solvers::summary::{Condition, Contract, Search, Transition, contracts};
use pts_typing::observation::{Interest, Observation, Quantity, Variable, observe};
use pts_typing::{Context, doubtful_goals};
use std::mem::take;

const DEFAULT_WORK: u64 = 20_000_000;

#[derive(Clone, Debug)]
pub struct Request {
    /// The [`super::draws`] at these positions are inputs. One in a loop then has the same value in every round.
    pub drawn: Vec<usize>,
    /// These scalar locals are outputs. At an exit before its declaration, one has any value.
    pub observed: Vec<VarId>,
    pub postcondition: bool,
    /// For each of the two conditions, in the units of a [`Budget`].
    pub work: u64,
    /// It only aborts; by default there is none.
    pub deadline: Deadline,
}

impl Default for Request {
    fn default() -> Self {
        Request {
            drawn: Vec::new(),
            observed: Vec::new(),
            postcondition: false,
            work: DEFAULT_WORK,
            deadline: Deadline::default(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Summary {
    pub terms: Terms,
    pub inputs: Vec<Variable>,
    pub outputs: Vec<Variable>,
    /// What the header as written says of the inputs.
    pub context: Term,
    /// What else must hold of the inputs. It is `false`, and not exact, if nothing was found.
    pub precondition: Condition,
    /// Over inputs and outputs, given the context and the precondition. `false` if no exit is reached.
    pub postcondition: Option<Condition>,
    /// With the postcondition: for each output, a term that it always equals. That speaks of the
    /// inputs, and of earlier outputs that have no such term.
    pub values: Vec<Option<Term>>,
}

/// The weakest precondition of a method with a body, and its strongest postcondition if that is
/// asked for. Its callees are taken by their headers as written.
pub fn summarize(context: &Context, method: MethodId, request: &Request) -> Summary {
    let (mut terms, mut group) = infer(context, &[method], false, &Vec::new, request);
    let Inferred {
        notes,
        context,
        contract,
        ..
    } = group.remove(0);
    let (mut postcondition, mut values) = (contract.postcondition, Vec::new());
    if let Some(Condition { formula, .. }) = &mut postcondition {
        let outputs = terms_of(&notes.outputs);
        let transition = Transition {
            relation: *formula,
            known: terms.and([context, contract.precondition.formula]),
            inputs: &terms_of(&notes.inputs),
            outputs: &outputs,
            before: &vec![None; outputs.len()],
            apart: &[],
        };
        let effect = transition.effect(
            &mut terms,
            &mut Budget::new(&request.deadline, request.work / 4),
        );
        let mut all = vec![effect.rest];
        for (&output, value) in outputs.iter().zip(&effect.values) {
            all.extend(value.map(|value| terms.eq(output, value)));
        }
        (*formula, values) = (terms.and(all), effect.values);
    }
    Summary {
        terms,
        inputs: notes.inputs,
        outputs: notes.outputs,
        context,
        precondition: contract.precondition,
        postcondition,
        values,
    }
}

pub(super) struct Inferred {
    pub notes: Observation,
    pub context: Term,
    pub contract: Contract,
}

pub(super) fn leaves(variables: &[Variable]) -> Vec<Term> {
    let leaves = variables
        .iter()
        .filter(|it| matches!(it.quantity, Quantity::Leaf(_)));
    leaves.map(|it| it.term).collect()
}

/// The contracts of methods that may call each other. `is_proved`: they break nothing as they stand.
/// `usual` gives the calls that inexact contracts should serve.
pub(super) fn infer(
    context: &Context,
    group: &[MethodId],
    is_proved: bool,
    usual: &dyn Fn() -> Vec<ConstantCall>,
    request: &Request,
) -> (Terms, Vec<Inferred>) {
    let Request {
        drawn, observed, ..
    } = request;
    let interest = Interest {
        drawn,
        observed,
        group,
    };
    let budget = &mut Budget::new(&request.deadline, request.work);
    let (mut terms, mut all, mut procedures) = (Terms::default(), Vec::new(), Vec::new());
    let mut has_forgotten = false;
    for &method in group {
        let (mut derivation, notes) = observe(context, method, interest, take(&mut terms));
        let mut contradict =
            |terms: &Terms, formulas: &[Term]| satisfy(terms, formulas, budget) == Ok(None);
        has_forgotten |= !doubtful_goals(context, &derivation, &mut contradict).is_empty();
        procedures.extend(procedure(&mut derivation, &notes, group, is_proved, budget));
        terms = derivation.terms;
        let inexact = |formula| Condition {
            formula,
            exact: false,
        };
        let contract = Contract {
            precondition: inexact(if is_proved { Term::TRUE } else { Term::FALSE }),
            postcondition: request.postcondition.then_some(inexact(Term::TRUE)),
        };
        all.push(Inferred {
            notes,
            context: Term::TRUE,
            contract,
        });
    }
    if procedures.len() < group.len() {
        return (terms, all);
    }
    let regions = |terms: &mut Terms| {
        let calls = usual();
        let region = |(&method, inferred): (&MethodId, &Inferred)| {
            let own = Vec::from_iter(calls.iter().filter(|it| it.callee == method));
            region(terms, &inferred.notes, &own)
        };
        group.iter().zip(&all).map(region).collect()
    };
    let search = Search {
        regions: &regions,
        postconditions: request.postcondition,
        apart: &Vec::from_iter(all.iter().map(|it| leaves(&it.notes.inputs))),
        work: request.work,
        deadline: &request.deadline,
    };
    let found = contracts(&mut terms, &procedures, &search);
    for ((inferred, procedure), mut contract) in all.iter_mut().zip(procedures).zip(found) {
        // The rules forget deep fields, so a path that they allow may be one that no run takes.
        contract.precondition.exact &=
            !has_forgotten || contract.precondition.formula == Term::TRUE;
        contract
            .postcondition
            .iter_mut()
            .for_each(|it| it.exact &= !has_forgotten);
        (inferred.context, inferred.contract) = (procedure.context, contract);
    }
    (terms, all)
}

/// The inputs that agree with the constants of one of the calls. A recursive method also needs all
/// that lie between those and zero, where its own calls are likely to go.
fn region(terms: &mut Terms, notes: &Observation, calls: &[&ConstantCall]) -> Term {
    let mut cases = Vec::new();
    for call in calls {
        let mut bounds = Vec::new();
        for (parameter, value) in &call.arguments {
            let input = notes
                .inputs
                .iter()
                .find(|it| it.quantity == Quantity::Scalar(*parameter));
            let limit = terms.int(value.clone());
            bounds.extend(input.map(|input| match notes.calls.is_empty() {
                true => terms.eq(input.term, limit),
                false if *value < Int::ZERO => terms.le(limit, input.term),
                false => terms.le(input.term, limit),
            }));
        }
        cases.push(terms.and(bounds));
    }
    if cases.is_empty() {
        Term::TRUE
    } else {
        terms.or(cases)
    }
}
