//! What a run's client code does with the protocols, as events for `pts monitor`.
//!
//! A call of a protocol's method is one event, whatever its body does. An object has a name while a
//! variable of the client holds it. One in a field has none, since its owner may change it unseen.

use super::frame::Frame;
use super::machine::{Machine, Step};
use super::value::{Object, Permission, Value};
use crate::program::{Method, MethodId, Program, StateId};
use crate::source::{FileId, Span};
use pts_certs::Int;
use std::num::NonZeroU64;
use std::rc::Rc;

#[derive(Clone)]
pub enum Logged {
    Int(Int),
    Bool(bool),
    String(Rc<str>),
    Object(u64),
}

#[derive(Clone)]
pub enum Event {
    /// Also when the client first gets at an object that no event has given it.
    New {
        leaf: StateId,
        indices: Vec<Int>,
        object: u64,
        is_shared: bool,
    },
    /// The receiver is the first argument.
    Call {
        method: MethodId,
        arguments: Vec<Logged>,
        result: Option<Logged>,
    },
    Drop(u64),
    /// Into a field, or out of the run.
    Move(u64),
}

pub struct Log<'a> {
    listener: &'a mut dyn FnMut(Event),
    names: NonZeroU64,
}

impl<'a> Log<'a> {
    pub fn new(listener: &'a mut dyn FnMut(Event)) -> Self {
        Log {
            listener,
            names: NonZeroU64::MIN,
        }
    }

    fn name(&mut self, object: &Object) -> u64 {
        let name = object.name_in_log.get().unwrap_or_else(|| {
            let next = self.names.saturating_add(1);
            std::mem::replace(&mut self.names, next)
        });
        object.name_in_log.set(Some(name));
        name.get()
    }

    pub fn introduce(&mut self, object: &Object, is_shared: bool) {
        if object.name_in_log.get().is_none() {
            let (leaf, indices) = (object.leaf, object.indices.clone());
            let object = self.name(object);
            (self.listener)(Event::New {
                leaf,
                indices,
                object,
                is_shared,
            });
        }
    }

    fn end(&mut self, value: &Value, event: fn(u64) -> Event) {
        if let Some(name) = value.object().and_then(|object| object.name_in_log.take()) {
            (self.listener)(event(name.get()));
        }
    }

    fn arguments<'v>(&mut self, values: impl IntoIterator<Item = &'v Value>) -> Vec<Logged> {
        let logged = values.into_iter().filter_map(|value| {
            if let Value::Object(object, permission) = value {
                self.introduce(object, *permission == Permission::Immutable);
            }
            self.logged(value)
        });
        logged.collect()
    }

    fn logged(&mut self, value: &Value) -> Option<Logged> {
        Some(match value {
            Value::Absent => return None,
            Value::Int(number) => Logged::Int(number.clone()),
            Value::Bool(holds) => Logged::Bool(*holds),
            Value::String(text) => Logged::String(text.clone()),
            Value::Object(object, _) => Logged::Object(self.name(object)),
        })
    }
}

/// The rest are the client: local methods, and the main file's top-level ones that have a body and
/// give no object of that file's trees.
fn is_protocol(program: &Program, method: &Method) -> bool {
    let is_of_main_file = |span: Span| span.file == FileId::MAIN;
    let made = method
        .result
        .as_ref()
        .and_then(|result| result.object.as_ref());
    let makes_own_object = made.is_some_and(|it| is_of_main_file(program[it.state].span));
    let is_client = method.owner.is_none()
        && method.body.is_some()
        && is_of_main_file(method.span)
        && !makes_own_object;
    method.enclosing.is_none() && !is_client
}

/// A run may start where no client can: inside a method of a state, or in a declaration that the
/// receiver's leaf overrides.
pub fn can_be_logged(program: &Program, method: &Method, arguments: &[Value]) -> bool {
    let mut around = std::iter::successors(method.enclosing, |&it| program[it].enclosing);
    let receiver = method.owner.and_then(|_| arguments[0].object());
    let declares_it = |&state: &StateId| {
        program[state]
            .methods
            .iter()
            .any(|&it| program[it].name == method.name)
    };
    let nearest = receiver.and_then(|object| program.ancestry(object.leaf).find(declares_it));
    around.all(|outer| program[outer].owner.is_none()) && nearest == method.owner
}

impl<'a> Machine<'a> {
    fn log_unique(&mut self, value: &Value, write: impl FnOnce(&mut Log, &Object)) {
        if let Some(log) = &mut self.log
            && value.is_unique()
            && let Some(object) = value.object()
        {
            write(log, object);
        }
    }

    /// A variable has taken the value.
    pub fn log_held(&mut self, value: &Value) {
        self.log_unique(value, |log, object| log.introduce(object, false));
    }

    pub fn log_drop(&mut self, value: &Value) {
        self.log_unique(value, |log, _| log.end(value, Event::Drop));
    }

    pub fn log_move(&mut self, value: &Value) {
        self.log_unique(value, |log, _| log.end(value, Event::Move));
    }

    /// A call from the client to itself has a line only if it breaks its precondition.
    pub fn log_illegal_call(&mut self, method: &Method, frame: &Frame) {
        let mut all = self.program.method_ids();
        if let Some(log) = &mut self.log
            && method.enclosing.is_none()
            && let Some(id) = all.find(|&id| std::ptr::eq(&self.program[id], method))
        {
            let arguments =
                log.arguments(method.parameters.iter().map(|it| frame.get(it.variable)));
            (log.listener)(Event::Call {
                method: id,
                arguments,
                result: None,
            });
        }
    }

    /// Runs `call`, and logs it if it is a call of `id` that a log has a line for.
    pub fn logging(
        &mut self,
        id: MethodId,
        arguments: Vec<Value>,
        call: impl FnOnce(&mut Self, Vec<Value>) -> Step<(Value, Frame)>,
    ) -> Step<(Value, Frame)> {
        let (program, method) = (self.program, &self.program[id]);
        // Nothing is logged while the log is away.
        let Some(mut log) = self.log.take_if(|_| is_protocol(program, method)) else {
            return call(self, arguments);
        };
        let is_visitor = |value: &Value| {
            value
                .object()
                .is_some_and(|it| it.name_in_log.get().is_none())
        };
        let visitors = Vec::from_iter(arguments.iter().map(is_visitor));
        let logged = log.arguments(&arguments);
        // A unique argument may end up in a field, or come back as another object.
        let withheld = |value: &Value| {
            value
                .object()
                .filter(|_| value.is_unique())?
                .name_in_log
                .take()
        };
        let names = Vec::from_iter(arguments.iter().map(withheld));
        let mut afterwards = Vec::from_iter(arguments.iter().map(|it| {
            if it.is_unique() {
                Value::Absent
            } else {
                it.clone()
            }
        }));

        let ended = call(self, arguments);
        let mut result = None;
        if let Ok((value, frame)) = &ended {
            for (at, parameter) in method.parameters.iter().enumerate() {
                if parameter.is_handed_back() {
                    afterwards[at] = frame.get(parameter.variable).clone();
                    afterwards[at]
                        .object()
                        .into_iter()
                        .for_each(|it| it.name_in_log.set(names[at]));
                }
            }
            result = log.logged(value);
        }
        (log.listener)(Event::Call {
            method: id,
            arguments: logged,
            result,
        });
        for (value, _) in afterwards
            .iter()
            .zip(visitors)
            .filter(|(_, is_visitor)| *is_visitor)
        {
            log.end(value, Event::Move);
        }
        self.log = Some(log);
        ended
    }
}
