//! A call: its operands, and what it selects.

use super::objects::{ObjectId, Origin, simple_name};
use super::state::{Reference, Value};
use super::{Done, MALFORMED, Translator};
use crate::class::{Declared, Dispatch, Lambda, Member, Signature, Type};
use crate::expr::Expr;

use crate::protocol::Binding;
use crate::world::{Receiver, signature};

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

impl<'a> Translator<'a, '_> {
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

    fn call(&mut self, call: Call) -> Done {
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
        if let Some(lambda) = object
            .and_then(|it| it.lambda)
            .filter(|it| it.implements == member.name)
        {
            return self.call_lambda(lambda, call);
        } else if call.is_constructor()
            && object.is_some_and(|it| matches!(it.origin, Origin::Exception { .. }))
            && !(call
                .reference_arguments()
                .flat_map(|it| it.1.targets.iter()))
            .any(|it| self.has_protocol(*it))
        {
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
        match binding {
            Binding::Contract(contract) => self.call_contract(call, &contract),
            Binding::Harmless(_) if !call.is_constructor() => self.call_harmless(call),
            _ => {
                let targets = world.targets(call.dispatch, member, receiver);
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
                let cases = targets
                    .iter()
                    .map(|it| (test(&it.classes), it.method))
                    .collect();
                self.cases(cases, true, |this, method| match method {
                    Some(method) => match world.binding_of(method) {
                        Binding::Contract(contract)
                            if this.world.protocols.changes_balance(&contract) =>
                        {
                            this.call_contract(call, &contract)
                        }
                        // As where the protocol's class is no input: behind a supertype it is unknown code.
                        Binding::Contract(_) => this.call_unknown(call),
                        Binding::Harmless(_) => this.call_harmless(call),
                        _ => this.call_input(call, method),
                    },
                    None => this.call_unknown(call),
                })
            }
        }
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

    pub(super) fn make_lambda(&mut self, lambda: &'a Lambda) -> Done {
        let signature = signature(&lambda.descriptor);
        let captured = self.pop_arguments(&signature.parameters)?;
        let class = signature.result.map_or("java/lang/Object", |it| it.class);
        // The captured objects must be held while the site's earlier objects are renamed.
        let held = self.state.top().len();
        self.state.top().extend(captured);
        let reference = self.make(class, "the lambda".into());
        let (object, captured) = (reference.targets[0], self.state.top().split_off(held));
        self.memory.objects[object].lambda = Some(lambda);
        for (place, (value, declared)) in
            captured.into_iter().zip(&signature.parameters).enumerate()
        {
            if let Value::Reference(captured) = &value {
                self.derive(&reference, &captured.targets);
            }
            let field = self.pseudo_field(format!("captured{place}"));
            self.set_field(object, field, declared.kind, value);
        }
        self.push_reference(reference);
        Ok(())
    }

    fn call_lambda(&mut self, lambda: &'a Lambda, call: &Call) -> Done {
        let object = call.object().ok_or(MALFORMED)?;
        let target = signature(&lambda.target.descriptor);
        let (captured, has_receiver) = (
            signature(&lambda.descriptor).parameters,
            lambda.dispatch != Dispatch::Static,
        );
        let given = captured
            .iter()
            .chain(&call.signature.parameters)
            .map(|it| it.kind);
        let wanted = has_receiver
            .then_some(Type::Reference)
            .into_iter()
            .chain(target.parameters.iter().map(|it| it.kind));
        let result = |it: &Signature| it.result.map(|it| it.kind);
        let needs_no_boxing = given.eq(wanted)
            && (call.signature.result.is_none() || result(&call.signature) == result(&target));
        if !needs_no_boxing
            || &*lambda.target.name == "<init>"
            || self.activations.len() > super::following::DEEPEST
        {
            return self.call_unknown(call);
        }
        let mut arguments = Vec::new();
        for (place, declared) in captured.into_iter().enumerate() {
            let field = self.pseudo_field(format!("captured{place}"));
            arguments.push(self.field_value(object, field, declared));
        }
        arguments.extend_from_slice(&call.arguments);
        let receiver = match has_receiver.then(|| arguments.remove(0)) {
            Some(Value::Reference(receiver))
                if receiver
                    .targets
                    .iter()
                    .all(|it| self.memory.objects[*it].lambda.is_none()) =>
            {
                Some(receiver)
            }
            Some(_) => return self.call_unknown(call),
            None => None,
        };
        let unwanted = target.result.filter(|_| call.signature.result.is_none());
        self.call(Call {
            dispatch: lambda.dispatch,
            member: &lambda.target,
            signature: target,
            receiver,
            arguments,
        })?;
        if let Some(unwanted) = unwanted.filter(|_| self.here.is_some()) {
            self.pop(unwanted.kind)?;
        }
        Ok(())
    }
}
