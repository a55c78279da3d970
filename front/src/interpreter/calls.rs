//! Calls. A unique argument moves into the callee, and back again when it returns.

use super::End;
use super::contracts::Entry;
use super::faults::broken;
use super::frame::{Blocked, Frame};
use super::machine::{Machine, Step};
use super::statements::JumpKind;
use super::value::{Permission, Value};
use crate::diagnostic::{Code, Label};
use crate::program::{Argument, Block, Call, Method, MethodId, Parameter, Passing, Taking};
use crate::source::Span;

const CALLS_IN_TRACE: usize = 8;

impl<'a> Machine<'a> {
    pub fn call(&mut self, frame: &mut Frame, call: &'a Call) -> Step<Value> {
        let (values, lent_temporaries) = self.pass(frame, call)?;
        let selected = self.dispatch(call, &values);
        let id = *selected.as_ref().unwrap_or(&call.callees[0]);
        let method = &self.program[id];
        let invoke = |machine: &mut Self, values| {
            selected.and_then(|_| machine.invoke(method, values, call.name))
        };
        let (result, mut callee) = self.logging(id, values, invoke)?;
        for (argument, parameter) in call.arguments.iter().zip(&method.parameters) {
            if !parameter.is_handed_back() {
                continue;
            }
            let value = callee.take(parameter.variable);
            match argument {
                Argument::Place { place, .. } => self.assign(frame, place, value, place.span)?,
                Argument::Value { .. } => self.drop_value(&value, call.name)?,
            }
        }
        for temporary in &lent_temporaries {
            self.drop_value(temporary, call.name)?;
        }
        Ok(result)
    }

    /// The arguments, and the objects that live only to be lent to this call.
    fn pass(&mut self, frame: &mut Frame, call: &'a Call) -> Step<(Vec<Value>, Vec<Value>)> {
        let parameters = &self.program[call.callees[0]].parameters;
        let mut values = vec![Value::Absent; parameters.len()];
        let mut lent_temporaries = Vec::new();
        let mut places = Vec::new();
        for (at, (argument, parameter)) in call.arguments.iter().zip(parameters).enumerate() {
            let expr = match argument {
                Argument::Value { value, .. } => value,
                Argument::Place { place, .. } => {
                    places.push((at, place, &parameter.passing));
                    continue;
                }
            };
            let value = self.evaluate(frame, expr)?;
            values[at] = match parameter.passing {
                Passing::Immutable => self.share(&value, expr.span)?,
                Passing::Lent => {
                    let lent = value.at_most(Permission::Lent);
                    lent_temporaries.push(value);
                    lent
                }
                _ => value,
            };
        }
        // Lending comes last, so that it finds the holes which the other arguments leave.
        places.sort_by_key(|(_, _, passing)| matches!(passing, Passing::Lent));
        for (at, place, passing) in places {
            values[at] = match passing {
                Passing::Lent => self.lend(frame, place)?.0,
                Passing::Immutable => self.take(frame, place, Taking::Share)?,
                _ => self.take(frame, place, Taking::Move)?,
            };
        }
        Ok((values, lent_temporaries))
    }

    /// The declaration nearest to the receiver's leaf.
    fn dispatch(&self, call: &Call, arguments: &[Value]) -> Step<MethodId> {
        let program = self.program;
        let first = &program[call.callees[0]];
        let receiver = first.owner.and_then(|_| arguments[0].object());
        let Some(receiver) = receiver else {
            return Ok(call.callees[0]);
        };
        let nearest = program.ancestry(receiver.leaf).find_map(|state| {
            let mut declarations = call.callees.iter().copied();
            declarations.find(|&callee| program[callee].owner == Some(state))
        });
        nearest.ok_or_else(|| {
            let (state, name) = (&program[receiver.leaf].name, &first.name);
            let message = format!("an object in state `{state}` has no method `{name}`");
            broken(Code::WrongState, call.name, message).into()
        })
    }

    /// The result, and the frame in which the callee leaves its unique arguments.
    pub fn invoke(
        &mut self,
        method: &'a Method,
        arguments: Vec<Value>,
        at: Span,
    ) -> Step<(Value, Frame)> {
        self.room_for_call(at)?;
        let mut frame = Frame::default();
        let mut entries = Vec::with_capacity(arguments.len());
        for (parameter, value) in method.parameters.iter().zip(arguments) {
            if value.permission() != permission_on_entry(parameter) {
                return Err(self.blocked(Blocked::NotUnique, at));
            }
            let returning = value.object().filter(|_| parameter.is_handed_back());
            entries.push(returning.map(|object| (object.leaf, object.indices.clone())));
            *frame.slot(parameter.variable) = value;
        }
        self.check_entry(&mut frame, method, at)
            .inspect_err(|_| self.log_illegal_call(method, &frame))?;
        self.call_depth += 1;
        let ended = self.run_checked(&mut frame, method, &entries, at);
        self.call_depth -= 1;
        ended.map_err(|end| self.add_to_trace(end, method, at))?;
        let result = method.result.as_ref();
        let result = result.map_or(Value::Absent, |result| frame.take(result.variable));
        Ok((result, frame))
    }

    fn run_checked(
        &mut self,
        frame: &mut Frame,
        method: &'a Method,
        entries: &[Entry],
        at: Span,
    ) -> Step<()> {
        let exit = match &method.body {
            Some(body) => self.run_body(frame, method, body)?,
            None => self.draw_outcome(frame, method, at).map(|()| at)?,
        };
        self.check_exit(frame, method, entries, exit)
    }

    /// Gives the place where the body ended.
    fn run_body(&mut self, frame: &mut Frame, method: &'a Method, body: &'a Block) -> Step<Span> {
        let jump = self.block(frame, body)?;
        let exit = jump.as_ref().map_or(body.span.last_byte(), |jump| jump.at);
        if let Some(result) = &method.result {
            let Some(JumpKind::Return(value)) = jump.map(|jump| jump.kind) else {
                let message = format!("`{}` ends without a result", method.name);
                return Err(broken(Code::Postcondition, exit, message).into());
            };
            let promised = Permission::stored(result.unique);
            if value.permission().is_some_and(|given| given != promised) {
                return Err(self.blocked(Blocked::NotUnique, exit));
            }
            *frame.slot(result.variable) = value;
        }
        for parameter in &method.parameters {
            let slot = frame.slot(parameter.variable);
            match parameter.passing {
                Passing::Consumed => self.drop_value(&std::mem::take(slot), exit)?,
                Passing::Changed { shared: true, .. } => *slot = self.share(slot, exit)?,
                _ => {}
            }
        }
        Ok(exit)
    }

    fn add_to_trace(&self, mut end: Box<End>, method: &Method, at: Span) -> Box<End> {
        if let End::Broken(fault) = &mut *end
            && self.call_depth > 0
            && fault.trace.len() < CALLS_IN_TRACE
            && method.body.is_some()
        {
            let message = format!("calls `{}`", method.name);
            fault.trace.insert(0, Label { span: at, message });
        }
        end
    }
}

pub fn permission_on_entry(parameter: &Parameter) -> Option<Permission> {
    match parameter.passing {
        Passing::Scalar => None,
        Passing::Lent => Some(Permission::Lent),
        Passing::Immutable => Some(Permission::Immutable),
        Passing::Kept | Passing::Changed { .. } | Passing::Consumed => Some(Permission::Unique),
    }
}
