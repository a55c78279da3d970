//! Calls: arguments, and what a call leaves behind.

use crate::value::{Env, Value};
use crate::walker::Walker;
use pts_certs::Term;
use pts_certs::derivation::Rule;
use pts_front::program::{Argument, Call, MethodId, Passing, Taking};
use pts_front::source::Span;

impl Walker<'_> {
    pub fn t_mcall(&mut self, call: &Call, span: Span) -> Value {
        let watches = std::mem::take(&mut self.watches);
        let result = self.rule(Rule::Mcall, span, |walker| {
            let arguments = walker.arguments(call);
            match walker.program[call.callees[0]].owner {
                Some(_) => walker.dispatch(call, &arguments),
                None => walker.apply(call, call.callees[0], &arguments, false),
            }
        });
        self.watches = watches;
        result
    }

    fn arguments(&mut self, call: &Call) -> Vec<Value> {
        let mut values = vec![Value::Nothing; call.arguments.len()];
        for (slot, argument) in values.iter_mut().zip(&call.arguments) {
            if let Argument::Value { value, .. } = argument {
                *slot = self.evaluate(value);
            }
        }
        for (slot, argument) in values.iter_mut().zip(&call.arguments) {
            if let Argument::Place { place, shares } = argument {
                *slot = Value::Object(
                    self.take(place, if *shares { Taking::Share } else { Taking::Copy }),
                );
            }
        }
        values
    }

    /// `is_in_state`: the receiver's leaf is known to be right.
    pub fn apply(
        &mut self,
        call: &Call,
        callee: MethodId,
        arguments: &[Value],
        is_in_state: bool,
    ) -> Value {
        let method = &self.program[callee];
        let mut frame = Env::default();
        for (parameter, argument) in method.parameters.iter().zip(arguments) {
            frame.set(parameter.variable, argument.clone());
        }
        let after = self.in_frame(frame, None, |walker| {
            walker.oblige_precondition(callee, is_in_state);
            walker.noting_call(callee, |walker| {
                walker.observe_call(callee, |walker| walker.assume_outcome(method))
            });
            std::mem::take(&mut walker.env)
        });
        for (parameter, argument) in method.parameters.iter().zip(&call.arguments) {
            match (argument, &parameter.passing) {
                (Argument::Place { place, .. }, Passing::Consumed) => {
                    self.store(place, Value::Nothing)
                }
                (Argument::Place { place, .. }, Passing::Kept | Passing::Changed { .. }) => {
                    self.store(place, after.get(parameter.variable));
                }
                (
                    Argument::Value {
                        dropped_after: true,
                        ..
                    },
                    _,
                ) => {
                    self.t_drop(after.get(parameter.variable).into_object(), Term::TRUE);
                }
                _ => {}
            }
        }
        method
            .result
            .as_ref()
            .map_or(Value::Nothing, |result| after.get(result.variable))
    }
}
