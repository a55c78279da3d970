//! Calls: the caller proves the precondition, and then knows only the contract.

use super::Checker;
use super::values::{MAX_WEIGHT, Object, Value};
use crate::ids::{Id, MethodId, VarId};
use crate::program::{Argument, Kind, Leftover, Method, ObjectType, Passing, RECEIVER};
use crate::rejection::Checked;
use pts_certs::{Rule, Sort, Term};
use std::mem;

/// The parameters that come back, and last an object result, each with its outcomes.
pub fn yielded(method: &Method) -> impl Iterator<Item = (VarId, &[ObjectType])> {
    let result = (method.parameters.next_id(), &method.result);
    let all = method.parameters.entries().chain([result]);
    let back =
        all.filter(|(_, it)| matches!(it.passing, Passing::BackUnique | Passing::BackShared));
    back.map(|(variable, it)| (variable, &it.outcomes[..]))
}

pub fn pre_types(method: &Method) -> impl Iterator<Item = (VarId, &ObjectType)> {
    let all = method.parameters.entries();
    all.filter_map(|(variable, it)| Some((variable, it.before.as_ref()?)))
}

/// The object that `variable` held on `entry`; `None` for the result.
pub fn on_entry(entry: &[Value], variable: VarId) -> Option<&Object> {
    match entry.get(variable.index())? {
        Value::Object(object) => Some(object),
        _ => None,
    }
}

impl Checker<'_> {
    pub fn call(&mut self, method: MethodId, arguments: &[Argument]) -> Checked<Value> {
        self.rule(Rule::Mcall, |this| {
            let mut values = vec![Value::Nothing; arguments.len()];
            for (argument, value) in arguments.iter().zip(&mut values) {
                if let Argument::Value(expr, _) = argument {
                    *value = this.value(expr)?;
                }
            }
            for (argument, value) in arguments.iter().zip(&mut values) {
                if let Argument::Place(place, taking) = argument {
                    *value = this.take(place, *taking)?;
                }
            }
            match this.program.methods[method].owner {
                Some(_) => this.dispatch(method, arguments, &values),
                None => this.apply(method, arguments, &values, false),
            }
        })
    }

    /// The call of one declaration. `is_in_state`: the receiver's leaf is known to be right.
    pub fn apply(
        &mut self,
        id: MethodId,
        arguments: &[Argument],
        values: &[Value],
        is_in_state: bool,
    ) -> Checked<Value> {
        let method = &self.program.methods[id];
        let after = self.in_frame(values, |this| {
            this.bind_pre_types(method)?;
            for (variable, written) in pre_types(method) {
                let object = this.get(variable).object()?;
                match is_in_state && variable == RECEIVER {
                    true => this.conform_with(Term::TRUE, &object, written, Term::TRUE)?,
                    false => this.conform(&object, written, None, Term::TRUE)?,
                }
            }
            this.split(Rule::Requires, &method.requires, Term::TRUE)?;
            this.outcome(method, values)?;
            Ok(mem::take(&mut this.path.variables))
        })?;
        for ((variable, parameter), argument) in method.parameters.entries().zip(arguments) {
            match (argument, parameter.passing) {
                (Argument::Place(place, _), Passing::Consumed) => {
                    self.store(place, Value::Nothing)?
                }
                (Argument::Place(place, _), Passing::BackUnique | Passing::BackShared) => {
                    self.store(place, after.get(variable))?;
                }
                (Argument::Value(_, Leftover::Dropped), _) => {
                    self.give_up(Rule::Drop, &mut after.get(variable).object()?, Term::TRUE)?;
                }
                _ => {}
            }
        }
        Ok(after.get(method.parameters.next_id()))
    }

    pub fn bind_pre_types(&mut self, method: &Method) -> Checked {
        for (variable, written) in pre_types(method) {
            self.bind(&self.get(variable).object()?.indices, written)?;
        }
        self.define(&method.pre_definitions)
    }

    pub fn bind_post_types(&mut self, method: &Method) -> Checked {
        for (variable, only) in yielded(method).filter(|(_, all)| all.len() == 1) {
            self.bind(&self.get(variable).object()?.indices, &only[0])?;
        }
        self.define(&method.post_definitions)
    }

    /// In the callee's frame: gives the parameters and the result their values after the call.
    pub fn outcome(&mut self, method: &Method, entry: &[Value]) -> Checked {
        if method.result.passing == Passing::Scalar {
            let result = self.fresh_value(method.result.kind, None)?;
            self.set(method.parameters.next_id(), result);
        }
        for (variable, outcomes) in yielded(method) {
            let renewed = match (outcomes, on_entry(entry, variable)) {
                ([], Some(old)) => {
                    self.closed(Object::new(old.tree, old.leaf, old.indices.clone()))
                }
                ([_, _, ..], Some(old)) => self.fresh_value(Kind::Object(old.tree), None),
                (_, old) => self.renew(&outcomes[0], old),
            }?;
            self.set(variable, renewed);
        }
        self.bind_post_types(method)?;
        for (variable, outcomes) in yielded(method) {
            let (mut object, old) = (self.get(variable).object()?, on_entry(entry, variable));
            self.assume_standing(&object, Term::TRUE)?;
            let facts = match outcomes {
                [] => Vec::new(),
                [only] => self.formulas(&object, only, old)?,
                _ => vec![self.some_outcome(&object, outcomes, old)?],
            };
            self.assume_all(facts, Term::TRUE)?;
            match self.around.thrift.get(&object.tree) {
                None => self.open(&mut object, Term::TRUE)?,
                Some(Rule::Shallow) => self.open(&mut object.clone(), Term::TRUE)?,
                Some(_) => {}
            }
            self.set(variable, Value::Object(object));
        }
        self.assume_formulas(&method.ensures, Term::TRUE)
    }

    /// The closed object of an only outcome, whose formulas have yet to be assumed.
    fn renew(&mut self, outcome: &ObjectType, old: Option<&Object>) -> Checked<Value> {
        let leaf = match old {
            Some(old) if outcome.old => old.leaf,
            _ => self.fresh_leaf(outcome.state),
        };
        let tree = self.program.states[outcome.state].tree;
        let mut known = vec![None; self.program.trees[tree].indices];
        for given in outcome.given.iter().filter(|it| !it.is_late) {
            let term = self.term(&given.term)?;
            known[given.index] = (self.terms.weight(term) <= MAX_WEIGHT).then_some(term);
        }
        let index = |term: Option<Term>| term.unwrap_or_else(|| self.fresh(Sort::Int));
        let indices = known.into_iter().map(index).collect();
        self.closed(Object::new(tree, leaf, indices))
    }
}
