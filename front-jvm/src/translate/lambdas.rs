//! Lambdas: making one, calling one, and letting one go to code that is not followed.

use super::calls::Call;
use super::objects::{ObjectId, ObjectSet, simple_name};
use super::state::Value;
use super::{Done, MALFORMED, Translator};
use crate::class::{Dispatch, Lambda, Type};
use crate::expr::Expr;
use crate::protocol::Binding;
use crate::summary::Standing;
use crate::world::{Effects, MethodId, Receiver, signature};

impl<'a> Translator<'a, '_> {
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

    pub(super) fn call_lambda(&mut self, lambda: &'a Lambda, call: &Call) -> Done {
        let object = call.object().ok_or(MALFORMED)?;
        let target = signature(&lambda.target.descriptor);
        let captured = signature(&lambda.descriptor).parameters;
        let is_constructor = &*lambda.target.name == "<init>";
        let has_receiver = lambda.dispatch != Dispatch::Static && !is_constructor;
        let given = captured
            .iter()
            .chain(&call.signature.parameters)
            .map(|it| it.kind);
        let wanted = has_receiver
            .then_some(Type::Reference)
            .into_iter()
            .chain(target.parameters.iter().map(|it| it.kind));
        let result = is_constructor
            .then_some(Type::Reference)
            .or(target.result.map(|it| it.kind));
        let expected = call.signature.result.map(|it| it.kind);
        let needs_no_boxing = given.eq(wanted) && (expected.is_none() || expected == result);
        if !needs_no_boxing || self.activations.len() > super::following::DEEPEST {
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
            None if is_constructor => {
                let made = self.allocate(&lambda.target.class);
                self.push_reference(made.clone());
                Some(made)
            }
            None => None,
        };
        let unwanted = result.filter(|_| expected.is_none());
        self.call(Call {
            dispatch: lambda.dispatch,
            member: &lambda.target,
            signature: target,
            receiver,
            arguments,
        })?;
        if let Some(unwanted) = unwanted.filter(|_| self.here.is_some()) {
            self.pop(unwanted)?;
        }
        Ok(())
    }

    /// A lambda that leaves the method's hands may run at any time.
    pub(super) fn let_lambda_run(&mut self, object: ObjectId) {
        let Some(lambda) = self.memory.objects[object].lambda else {
            return;
        };
        let held = self
            .state
            .stored
            .iter()
            .filter(|((holder, _), _)| *holder == object);
        for captured in Vec::from_iter(held.map(|(_, value)| value.clone())) {
            if let Value::Reference(captured) = captured.clone()
                && !captured.targets.contains(&object)
            {
                self.expose(&captured);
            }
        }
        let protocols = self.world.protocols;
        let name = format!(
            "{}::{}",
            simple_name(&lambda.target.class),
            lambda.target.name
        );
        if let Binding::Contract(contract) =
            protocols.bind(self.world.classes, lambda.dispatch, &lambda.target)
        {
            if contract.requires != Expr::TRUE || protocols.changes_balance_of_operand(&contract) {
                self.note_gap(format!("unknown code may call `{name}` at any time"));
            }
            return;
        }
        for method in self.bodies_of(lambda) {
            let summary = self.summary(method);
            match summary.standing {
                Standing::HasEffect => self.note_gap(
                    "unknown code may run a lambda that changes a balanced counter".into(),
                ),
                // No running callee's verdict covers a lambda that it is given.
                _ => self.inherit_from(method),
            }
        }
    }

    /// The code that gets them may run the call's lambdas at once, unless it keeps them or gives them to another thread.
    pub(super) fn throw_from_lambdas(&mut self, call: &Call, words: &str) -> Done {
        let class = &*call.member.class;
        let is_elsewhere =
            class.starts_with("java/util/concurrent/") || class == "java/lang/Thread";
        let run = call
            .reference_arguments()
            .filter(|it| call.signature.parameters[it.0].class != "java/lang/Object");
        let run = run
            .flat_map(|it| it.1.targets.iter().copied())
            .chain(call.object())
            .collect();
        if !is_elsewhere && self.effects_of_callbacks(&run).throws {
            self.throw_unchecked(words, true)?;
        }
        Ok(())
    }

    fn bodies_of(&self, lambda: &Lambda) -> Vec<MethodId> {
        let receiver = Receiver::declared(&lambda.target);
        let targets = self
            .world
            .targets(lambda.dispatch, &lambda.target, receiver);
        targets.iter().filter_map(|it| it.method).collect()
    }

    /// What the lambdas and the objects of anonymous classes among `objects` may do when they are run.
    pub(super) fn effects_of_callbacks(&mut self, objects: &ObjectSet) -> Effects {
        let mut effects = Effects::default();
        for object in objects.iter().map(|it| &self.memory.objects[it]) {
            let methods = match object.lambda {
                Some(lambda) => self.bodies_of(lambda),
                None if object.is_exact => self.world.methods_of_anonymous(&object.class),
                None => continue,
            };
            methods
                .iter()
                .for_each(|it| effects.add(self.world.effects(*it)));
            self.output.notes.consulted.extend(methods);
        }
        effects
    }
}
