//! Which clause is the reason that no run explains a line.

mod wording;

use super::{Call, Replay, Trouble};
use crate::catalog::{Block, Operation};
use crate::contract::{Clause, Clauses, Declaration};
use crate::finding::Fault;
use pts_certs::{Int, Term, Terms};
use pts_front::diagnostic::{Class, Code};
use pts_front::wording::all;
use pts_solvers::budget::{Budget, Exhausted};
use pts_solvers::model::Model;
use pts_solvers::prove::satisfy;
use pts_solvers::reach::sets::{Range, Set};
use pts_typing::variables_of;

/// The line's values, and what its objects may be before it.
struct Case<'a, 'program> {
    replay: &'a Replay<'program>,
    operation: &'a Operation,
    call: &'a Call<'a>,
    clauses: &'a Clauses,
    set: Set,
    /// Of each variable.
    ranges: Vec<Range>,
    /// The variables that have one value.
    fixed: Model,
    terms: Terms,
    budget: &'a mut Budget,
}

/// The first clause of a declaration that cannot hold together with those before it.
#[derive(Clone, Copy)]
struct Culprit<'a> {
    clause: &'a Clause,
    is_promise: bool,
}

impl Replay<'_> {
    /// `set` has no point that any way of the operation admits.
    pub(super) fn blame(
        &self,
        call: &Call,
        clauses: &Clauses,
        set: &Set,
        budget: &mut Budget,
    ) -> Trouble {
        let operation = &self.catalog[call.operation];
        let explained =
            Case::new(self, call, clauses, set, budget).and_then(|mut case| case.violation());
        // The verdict does not depend on the words.
        explained.unwrap_or_else(|Exhausted| {
            let message = format!("no run explains this use of `{}`", operation.name);
            Trouble::Violation(
                Fault::new(Class::Proof, Code::Precondition, message),
                call.operands.to_vec(),
            )
        })
    }
}

impl<'a, 'program> Case<'a, 'program> {
    fn new(
        replay: &'a Replay<'program>,
        call: &'a Call<'a>,
        clauses: &'a Clauses,
        set: &Set,
        budget: &'a mut Budget,
    ) -> Result<Self, Exhausted> {
        let operation = &replay.catalog[call.operation];
        let set = set
            .clone()
            .project(&|var| var < operation.variables, budget)?;
        let ranges: Vec<Range> = (0..operation.variables)
            .map(|var| set.range(var, budget))
            .collect::<Result<_, _>>()?;
        let values = clauses.variables.iter().zip(&ranges);
        let values =
            values.filter_map(|(&variable, range)| Some((variable, range.only_value()?.clone())));
        let fixed = Model {
            values: values.collect(),
        };
        Ok(Case {
            replay,
            operation,
            call,
            clauses,
            set,
            ranges,
            fixed,
            terms: clauses.terms.clone(),
            budget,
        })
    }

    fn violation(&mut self) -> Result<Trouble, Exhausted> {
        let everyone = self.call.operands.to_vec();
        if self.call.is_refused {
            let message = format!(
                "`{}` was refused, but the contract allows it{}",
                self.operation.name,
                self.while_they_are(&everyone)
            );
            let fault = Fault::new(Class::Proof, Code::Refusal, message);
            return Ok(Trouble::Violation(self.with_contract(fault)?, everyone));
        }
        let mut culprits = Vec::new();
        for declaration in &self.clauses.declarations {
            culprits.extend(self.culprit(declaration)?);
        }
        // A declaration that allows the call says more than one that does not.
        let Some(culprit) = culprits.iter().min_by_key(|it| !it.is_promise).copied() else {
            let (receiver, name) = (&everyone[..everyone.len().min(1)], &self.operation.name);
            let message = format!(
                "{}, which has no method `{name}`",
                all(&self.states_of(receiver))
            );
            let fault =
                self.pointing_at_declarations(Fault::new(Class::Proof, Code::WrongState, message));
            return Ok(Trouble::Violation(fault, receiver.to_vec()));
        };
        let mentioned = variables_of(&self.terms, [culprit.clause.formula]);
        let is_mentioned = |block: Block| {
            self.clauses.variables[block.positions()]
                .iter()
                .any(|it| mentioned.contains(it))
        };
        let operands = self.operation.operands.iter().zip(&everyone).enumerate();
        let concerned = operands.filter(|(at, (operand, _))| {
            is_mentioned(operand.before)
                || operand.after != operand.before
                || *at == 0 && self.operation.receiver.is_some()
        });
        let concerned = Vec::from_iter(concerned.map(|(_, (_, &object))| object));
        let fault = match culprit.is_promise {
            true => self.broken_promise(culprit.clause, &concerned),
            false => self.unmet_need(culprit.clause, &concerned),
        };
        Ok(Trouble::Violation(fault, concerned))
    }

    /// The value of a term all of whose variables have one.
    fn value(&self, term: Term) -> Option<Int> {
        let variables = variables_of(&self.terms, [term]);
        variables
            .iter()
            .all(|it| self.fixed.values.contains_key(it))
            .then_some(())?;
        self.fixed.evaluator().value(&self.terms, term)
    }

    /// Whether `formula` can hold beside those `assumed`, which it joins.
    fn admits(&mut self, assumed: &mut Vec<Term>, formula: Term) -> Result<bool, Exhausted> {
        if let Some(value) = self.value(formula) {
            return Ok(!value.is_zero());
        }
        if assumed.is_empty() {
            assumed.push(self.set.holds_of(&mut self.terms, &self.clauses.variables));
        }
        assumed.push(formula);
        Ok(satisfy(&self.terms, assumed, self.budget)?.is_some())
    }

    /// `None` if the receiver cannot select the declaration.
    fn culprit(&mut self, declaration: &'a Declaration) -> Result<Option<Culprit<'a>>, Exhausted> {
        let assumed = &mut Vec::new();
        if !self.admits(assumed, declaration.selected.unwrap_or(Term::TRUE))? {
            return Ok(None);
        }
        for (clauses, is_promise) in [(&declaration.before, false), (&declaration.after, true)] {
            for clause in clauses {
                if !self.admits(assumed, clause.formula)? {
                    return Ok(Some(Culprit { clause, is_promise }));
                }
            }
        }
        Err(Exhausted)
    }
}
