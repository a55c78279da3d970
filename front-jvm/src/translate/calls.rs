//! A call: its operands, and what it selects.

use super::cells::Key;
use super::objects::{ObjectId, Origin, simple_name};
use super::state::{Reference, Value};
use super::{Done, Translator};
use crate::class::{Declared, Dispatch, Member, Signature, Type};
use crate::expr::Expr;
use crate::model::Basis;
use crate::protocol::Binding;
use crate::world::{MethodId, Receiver, Target, signature};

/// With more classes behind one call, two calls on one object are not tied to the same class.
const MOST_CLASSES: usize = 12;

#[derive(Clone)]
pub struct Call<'c> {
    pub dispatch: Dispatch,
    pub member: &'c Member,
    pub signature: Signature<'c>,
    /// One object, once the call has been split by its receiver.
    pub receiver: Option<Reference>,
    /// One for each parameter.
    pub arguments: Vec<Value>,
}

impl Call<'_> {
    pub fn object(&self) -> Option<ObjectId> {
        self.receiver.as_ref()?.only_target()
    }

    pub fn is_constructor(&self) -> bool {
        &*self.member.name == "<init>"
    }

    /// The receiver, and the arguments that are references.
    pub fn references(&self) -> impl Iterator<Item = &Reference> {
        self.receiver
            .iter()
            .chain(self.reference_arguments().map(|it| it.1))
    }

    pub fn reference_arguments(&self) -> impl Iterator<Item = (usize, &Reference)> {
        self.arguments
            .iter()
            .enumerate()
            .filter_map(|(place, value)| match value {
                Value::Reference(reference) => Some((place, reference)),
                _ => None,
            })
    }

    pub fn targets(&self) -> Vec<ObjectId> {
        self.references()
            .flat_map(|it| it.targets.iter().copied())
            .collect()
    }

    /// As the callee's local variables.
    pub fn words_of_frame(&self) -> Vec<Value> {
        let mut words = Vec::from_iter(self.receiver.clone().map(Value::Reference));
        for (value, declared) in self.arguments.iter().zip(&self.signature.parameters) {
            words.push(value.clone());
            words.extend((declared.kind.words() == 2).then_some(Value::Other));
        }
        words
    }
}

impl Translator<'_, '_> {
    pub(super) fn pop_arguments(&mut self, parameters: &[Declared]) -> Done<Vec<Value>> {
        let mut arguments = parameters
            .iter()
            .rev()
            .map(|it| self.pop(it.kind))
            .collect::<Done<Vec<_>>>()?;
        arguments.reverse();
        Ok(arguments)
    }

    pub(super) fn call_words(&self, call: &Call) -> String {
        let argument = |(value, declared): (&Value, &Declared)| match value {
            Value::Reference(reference) => self.reference_words(reference),
            Value::Int(Expr::Int(flag)) if declared.kind == Type::Boolean => {
                (*flag != 0).to_string()
            }
            value => value.number().map_or("…".into(), |it| self.words_of(it)),
        };
        let arguments = call.arguments.iter().zip(&call.signature.parameters);
        let arguments = Vec::from_iter(arguments.map(argument)).join(", ");
        let arguments = if arguments.len() > 30 {
            "…"
        } else {
            &arguments
        };
        let (class, name) = (simple_name(&call.member.class), &call.member.name);
        match call.receiver.as_ref().map(|it| self.reference_words(it)) {
            _ if call.is_constructor() => format!("new {class}({arguments})"),
            Some(receiver) if receiver == "this" => format!("{name}({arguments})"),
            Some(receiver) if receiver.len() > 60 => format!("….{name}({arguments})"),
            Some(receiver) => format!("{receiver}.{name}({arguments})"),
            None => format!("{class}.{name}({arguments})"),
        }
    }

    pub(super) fn invoke(&mut self, dispatch: Dispatch, member: &Member) -> Done {
        let signature = signature(&member.descriptor);
        let arguments = self.pop_arguments(&signature.parameters)?;
        let receiver = (dispatch != Dispatch::Static)
            .then(|| self.pop_reference())
            .transpose()?;
        self.call(Call {
            dispatch,
            member,
            signature,
            receiver,
            arguments,
        })
    }

    pub(super) fn call(&mut self, call: Call) -> Done {
        if self.call_intrinsic(&call)? {
            return Ok(());
        }
        match &call.receiver {
            Some(receiver) => self.with_each_target(receiver, |this, object| {
                let receiver = Some(Reference::to(object, receiver.identity.clone()));
                this.select_callee(&Call {
                    receiver,
                    ..call.clone()
                })
            }),
            None => self.select_callee(&call),
        }
    }

    fn select_callee(&mut self, call: &Call) -> Done {
        let (world, member) = (self.world, call.member);
        let object = call.object().map(|it| &self.memory.objects[it]);
        let is_own_method = |lambda: &&crate::class::Lambda| {
            lambda.implements == member.name
                && !object.is_some_and(|it| world.has_code(&it.class, member))
        };
        if let Some(lambda) = object.and_then(|it| it.lambda).filter(is_own_method) {
            self.withdraw_covers(call);
            return self.call_lambda(lambda, call);
        } else if self.only_makes_an_exception(call) {
            let constructor = world.only_target(call.dispatch, member);
            constructor.into_iter().for_each(|it| self.lean_on(it));
            return Ok(());
        }
        let narrower = object.filter(|it| {
            call.dispatch == Dispatch::Virtual && world.is_subtype(&it.class, &member.class)
        });
        let specific = Member {
            class: narrower.map_or(&member.class, |it| &it.class).clone(),
            ..member.clone()
        };
        let receiver = Receiver {
            class: &specific.class,
            is_exact: narrower.is_some_and(|it| it.is_exact),
        };
        let binding = match (
            world
                .protocols
                .bind(world.classes, call.dispatch, &specific),
            object.and_then(|it| it.stands_for),
        ) {
            (Binding::None, Some(protocol)) => {
                world
                    .protocols
                    .bind_in(protocol, &member.name, &member.descriptor)
            }
            (binding, _) => binding,
        };
        let targets = world.targets(call.dispatch, member, receiver);
        if self.is_covered() && self.is_news_to_callee(call, &binding, &targets) {
            self.withdraw_covers(call);
        }
        if matches!(binding, Binding::Contract(_) | Binding::Harmless(_))
            && self.may_run_own_code(call)
        {
            self.let_overridden_code_run(call, targets.iter().map(|it| it.method));
        }
        match binding {
            Binding::Contract(contract) => self.call_contract(call, &contract),
            Binding::Harmless(_) if !call.is_constructor() => self.call_harmless(call),
            _ => {
                let is_plain = matches!(&*targets, [only] if only.method.is_some());
                if !is_plain && self.is_getter_of_balanced(call) && self.is_steady(call) {
                    self.push_unknown_result(call, self.call_words(call));
                    return Ok(());
                } else if targets.len() > 1 && self.is_getter_of_balanced(call) {
                    targets
                        .iter()
                        .filter_map(|it| it.method)
                        .for_each(|it| self.lean_on(it));
                    return self.call_unknown(call);
                }
                let is_few =
                    targets.iter().map(|it| it.classes.len()).sum::<usize>() <= MOST_CLASSES;
                let asked = call
                    .receiver
                    .as_ref()
                    .filter(|_| targets.len() > 1 && is_few);
                let class = asked.map(|it| self.class_number(it));
                let test = |classes: &[usize]| {
                    let class = class.as_ref().filter(|_| !classes.is_empty())?;
                    Some(Expr::any(
                        classes.iter().map(|it| class.clone().is(*it as i128)),
                    ))
                };
                let cases = targets.iter().map(|it| (test(&it.classes), it)).collect();
                self.cases(cases, true, |this, target| match target.method {
                    Some(method) => {
                        this.assume_class(call, target);
                        this.call_selected(call, method)
                    }
                    None => this.call_unknown(call),
                })
            }
        }
    }

    /// What `instanceof` has said of the receiver agrees with the method that is selected.
    fn assume_class(&mut self, call: &Call, target: &Target) {
        let Some(object) = call
            .object()
            .filter(|_| !target.classes.is_empty() && !target.has_lambdas)
        else {
            return;
        };
        let cells = self
            .cells
            .plain
            .range((object, Key::InstanceOf("".into()))..);
        let asked = cells.map_while(|(key, cell)| match key {
            (own, Key::InstanceOf(class)) if *own == object => Some((class.clone(), *cell)),
            _ => None,
        });
        for (class, cell) in Vec::from_iter(asked) {
            if let Some(answer) = self.world.is_each_a(&target.classes, &class) {
                self.assume(&Expr::Var(cell).is(answer.into()), Basis::Definition);
            }
        }
    }

    fn call_selected(&mut self, call: &Call, method: MethodId) -> Done {
        match self.world.binding_of(method) {
            Binding::Contract(contract) => {
                self.let_overridden_code_run(call, [Some(method)]);
                self.call_contract(call, &contract)
            }
            Binding::Harmless(_) => {
                self.let_overridden_code_run(call, [Some(method)]);
                self.call_harmless(call)
            }
            Binding::Unknown(_) => self.call_unknown(call),
            Binding::None => self.call_input(call, method),
        }
    }

    /// The constructor gets nothing that it could change, or is the JDK's and only asks for texts.
    fn only_makes_an_exception(&self, call: &Call) -> bool {
        let objects = &self.memory.objects;
        let is_exception = |it: ObjectId| matches!(objects[it].origin, Origin::Exception { .. });
        let is_safe = |it: ObjectId| match call.member.class.starts_with("java/") {
            true => !self.has_protocol(it),
            false => {
                let class = &objects[it].class;
                crate::library::is_inert(class)
                    || self.world.is_subtype(class, "java/lang/Throwable")
            }
        };
        let mut arguments = call
            .reference_arguments()
            .flat_map(|it| it.1.targets.iter());
        let does_more = |it: MethodId| {
            let effects = self.world.effects(it);
            effects.throws
                || effects.statics.meets(&effects.writes)
                || (effects.changes_counters && effects.statics.has_names())
        };
        call.is_constructor()
            && call.object().is_some_and(is_exception)
            && arguments.all(|it| is_safe(*it))
            && !self
                .world
                .only_target(call.dispatch, call.member)
                .is_some_and(does_more)
    }

    pub(super) fn is_resource(&self, object: ObjectId) -> bool {
        let protocols = self.world.protocols;
        let protocol = protocols.of_type(self.world.classes, &self.memory.objects[object].class);
        protocol.is_some_and(|it| protocols.get(it).finished.is_some())
    }

    pub(super) fn has_protocol(&self, object: ObjectId) -> bool {
        self.world
            .protocols
            .of_type(self.world.classes, &self.memory.objects[object].class)
            .is_some()
    }

    pub(super) fn note_gap(&mut self, reason: String) {
        if self.here.is_some() {
            self.output.notes.gap.get_or_insert(reason);
        }
    }
}
