//! Calls that are not followed: of unknown code, and of inputs by what they may do.

use super::calls::Call;
use super::cells::Key;
use super::objects::{ObjectId, ObjectSet, Origin};
use super::state::{Reference, Value};
use super::{Done, Translator};
use crate::class::{Dispatch, Member, Name, Type};
use crate::library;
use crate::model::{Action, Basis, Range, Source};
use crate::summary::{Standing, Summary};
use crate::world::{MethodId, returns_this, signature};
use std::rc::Rc;

impl Translator<'_, '_> {
    pub(super) fn call_unknown(&mut self, call: &Call) -> Done {
        let words = self.call_words(call);
        let is_harmless = library::is_harmless(self.world.classes, call.member, &call.signature);
        if library::only_inspects(call.member) {
            self.inspect(&call.targets());
        } else if !is_harmless {
            call.references().for_each(|it| self.give(it));
            self.let_unknown_code_run(call.targets(), ObjectSet::new());
            self.wrap_arguments(call);
            self.let_arguments_be_kept(call);
        }
        self.throw_declared(call.member, &call.arguments, &words)?;
        self.throw_from_lambdas(call, &words)?;
        if !(is_harmless && library::is_total(call.member, &call.signature)) {
            self.throw_undeclared(&words)?;
        }
        match call.arguments.first() {
            _ if library::is_exit(call.member) => self.here = None,
            Some(Value::Int(test)) if library::is_guard(call.member) => {
                self.assume(&test.clone().is_not(0), Basis::Definition)
            }
            _ => {}
        }
        self.push_unknown_result(call, words);
        self.note_size_of_map(call);
        Ok(())
    }

    pub(super) fn invoke_dynamic(&mut self, bootstrap: &Name, descriptor: &Name) -> Done {
        let (class, name) = match &**bootstrap {
            library::JOINS_TEXTS => ("java/lang/String".into(), "valueOf"),
            _ => (bootstrap.clone(), "invoke"),
        };
        let member = Member {
            class,
            name: name.into(),
            descriptor: descriptor.clone(),
        };
        let signature = signature(descriptor);
        let arguments = self.pop_arguments(&signature.parameters)?;
        self.call_unknown(&Call {
            dispatch: Dispatch::Static,
            member: &member,
            signature,
            receiver: None,
            arguments,
        })
    }

    /// Asks objects for their text or hash, which a protocol's object answers without a change.
    fn inspect(&mut self, objects: &[ObjectId]) {
        let runs_code = |it: &ObjectId| {
            !library::is_inert(&self.memory.objects[*it].class) && !self.has_protocol(*it)
        };
        let asked = Vec::from_iter(objects.iter().copied().filter(runs_code));
        if !asked.is_empty() {
            self.let_unknown_code_run(asked, ObjectSet::new());
        }
    }

    /// A constructor may keep what it is given.
    fn wrap_arguments(&mut self, call: &Call) {
        if let Some(receiver) = call.receiver.as_ref().filter(|_| call.is_constructor()) {
            for (_, argument) in call.reference_arguments() {
                self.expose(argument);
                self.derive(receiver, &argument.targets);
            }
        }
    }

    /// The receiver may keep the arguments. Without one, each argument may keep the others.
    fn let_arguments_be_kept(&mut self, call: &Call) {
        let objects = &self.memory.objects;
        let matters =
            |it: &ObjectId| !library::is_inert(&objects[*it].class) && !objects.is_many(*it);
        let all = Vec::from_iter(call.targets().into_iter().filter(matters));
        let holders = call.receiver.as_ref().map_or(all.clone(), |it| {
            it.targets.iter().copied().filter(matters).collect()
        });
        for holder in holders.into_iter().filter(|_| !call.is_constructor()) {
            all.iter().for_each(|inner| self.note_kept(*inner, holder));
        }
    }

    fn let_statics_keep(&mut self, call: &Call) {
        let statics = self.statics();
        for (_, argument) in call.reference_arguments() {
            for target in argument.targets.iter() {
                if self.has_protocol(*target) {
                    self.expose(argument);
                    self.note_kept(*target, statics);
                }
            }
        }
    }

    pub(super) fn note_kept(&mut self, inner: ObjectId, holder: ObjectId) {
        if self.here.is_some() && !self.memory.objects.is_below(inner, holder) {
            let fact = self
                .memory
                .objects
                .get(Origin::Kept { inner, holder }, "", String::new);
            if !self.state.exposed.contains(&fact) {
                Rc::make_mut(&mut self.state.exposed).insert(fact);
                self.kept.insert(fact);
            }
        }
    }

    /// Code that is not followed gets this reference.
    pub(super) fn give(&mut self, reference: &Reference) {
        self.hand_on(reference);
        if reference
            .targets
            .iter()
            .any(|it| self.memory.objects[*it].lambda.is_some())
        {
            self.expose(reference);
        }
    }

    pub(super) fn lean_on(&mut self, method: MethodId) {
        if !self.top().is_settled() {
            self.inherit_from(method);
        }
    }

    pub(super) fn inherit_from(&mut self, method: MethodId) {
        if self.here.is_some() {
            self.output.notes.leans_on.insert(method);
            self.output.notes.inherits_condition |= self.summary(method).has_condition();
        }
    }

    /// A callee that is followed may still throw to this method's handlers from unknown code in it.
    pub(super) fn throw_from_within(&mut self, call: &Call, method: MethodId) -> Done {
        let words = self.call_words(call);
        self.aside(None, [false; 2], |this| {
            this.let_input_run(call, method);
            this.throw_undeclared(&words)?;
            this.here = None;
            Ok(())
        })?;
        Ok(())
    }

    fn let_input_run(&mut self, call: &Call, method: MethodId) {
        let keeps_invariants = !self.is_inside_invariant(method);
        if keeps_invariants && self.world.effects(method).is_pure() {
            self.check_invariants_for_reader(call);
        }
        self.let_code_run(
            call.targets(),
            ObjectSet::new(),
            self.world.effects(method),
            keeps_invariants,
        );
    }

    pub(super) fn note_shared(&mut self, call: &Call, summary: &Summary) {
        self.note_reliance(call, summary);
        self.output
            .notes
            .protocols
            .extend(&summary.shared_protocols);
        let objects = &self.memory.objects;
        let is_parameter = |it: &ObjectId| matches!(objects[*it].origin, Origin::Parameter(_));
        let mut arguments = call
            .reference_arguments()
            .flat_map(|it| it.1.targets.iter());
        // A caller may have made one object of two that the callee tells apart.
        let is_callers = |it: &ObjectId| {
            is_parameter(it) || (summary.tells_objects_apart && objects.is_from_entry(*it))
        };
        let passes_own = call.object().iter().any(is_parameter)
            || arguments.any(|it| {
                is_callers(it) && (summary.tells_objects_apart || self.has_protocol(*it))
            });
        if passes_own && summary.standing == Standing::Unconditional && self.activations.len() == 1
        {
            self.output
                .notes
                .shared_protocols
                .extend(&summary.shared_protocols);
        }
    }

    /// Checks the call against the callee's verdict.
    pub(super) fn call_opaque(&mut self, call: &Call, method: MethodId, summary: &Summary) -> Done {
        let name = &call.member.name;
        if summary.standing == Standing::HasEffect || summary.returns_resource {
            self.note_gap(format!("`{name}` changes a balanced counter or opens a resource, and is too large or too deep to follow"));
        } else if self.must_follow_for_invariant(method) {
            self.output.notes.escaped.insert("".into());
        }
        if summary.leaves_open && self.has_handler() {
            self.note_gap(format!("`{name}` may throw with a balanced counter changed, and is too large or too deep to follow"));
        }
        self.output.notes.leaves_open |= summary.leaves_open;
        self.output.notes.shared_protocols.extend(
            summary
                .shared_protocols
                .iter()
                .filter(|_| summary.leaves_open),
        );
        self.lean_on(method);
        self.note_shared(call, summary);
        self.pass_over(call, method)
    }

    pub(super) fn pass_over(&mut self, call: &Call, method: MethodId) -> Done {
        if self.here.is_none() {
            return Ok(());
        }
        let (words, effects) = (self.call_words(call), *self.world.effects(method));
        for reference in call.references().filter(|_| {
            !effects.is_pure() || effects.stores_references || call.signature.result.is_some()
        }) {
            self.give(reference);
        }
        if effects.stores_in_statics {
            self.let_statics_keep(call);
        }
        self.let_input_run(call, method);
        if effects.calls_contracts {
            self.let_code_of_arguments_run(call);
        }
        self.wrap_arguments(call);
        if effects.stores_references || effects.calls_unknown_code {
            self.let_arguments_be_kept(call);
        }
        self.throw_declared(&self.world.body(method).member(), &call.arguments, &words)?;
        if effects.throws {
            self.throw_unchecked(&words, true)?;
        }
        if effects.throws_error {
            self.throw_error(&words)?;
        }
        if effects.may_fail() {
            self.throw_from_lambdas(call, &words)?;
            self.throw_undeclared(&words)?;
        }
        self.throw_as_jvm(&words)?;
        if effects.never_returns {
            self.here = None;
        }
        self.push_unknown_result(call, words);
        Ok(())
    }

    /// As `getLock()`. Two calls of it are of use only if they return the same object.
    pub(super) fn is_getter_of_balanced(&self, call: &Call) -> bool {
        let name = &call.member.name;
        let is_maker = ["new", "create", "make", "open", "next", "poll", "take"]
            .iter()
            .any(|it| name.starts_with(it));
        !is_maker
            && call.arguments.is_empty()
            && call
                .signature
                .result
                .is_some_and(|it| self.is_balanced_type(it.class))
    }

    pub(super) fn is_steady(&self, call: &Call) -> bool {
        call.dispatch == Dispatch::Virtual && self.world.is_steady_getter(call.member)
    }

    /// Whether all that the method returns is `this`.
    pub(super) fn is_fluent(&self, call: &Call) -> bool {
        let method = self.world.only_target(call.dispatch, call.member);
        call.receiver.is_some() && method.is_some_and(|it| returns_this(self.world.body(it).code))
    }

    pub(super) fn push_unknown_result(&mut self, call: &Call, words: String) {
        let Some(result) = call.signature.result.filter(|_| self.here.is_some()) else {
            return;
        };
        match (result.kind, call.object(), &call.receiver) {
            (Type::Reference, _, Some(receiver)) if self.is_fluent(call) => {
                self.push_reference(receiver.clone())
            }
            (Type::Reference, Some(object), _) if self.is_getter_of_balanced(call) => {
                let field = self.pseudo_field(format!("{}()", call.member.name));
                let reference = self.object_of_path(object, field, result.class);
                let is_repeated = !self.gotten.insert(reference.targets[0]) || self.may_repeat();
                if is_repeated && !self.is_steady(call) {
                    self.output
                        .notes
                        .granted
                        .insert(format!("{words} stays the same"));
                }
                self.push_reference(reference);
            }
            (Type::Reference, ..) => {
                let reference = self.obtain(result.class, words, Range::NATURAL);
                self.derive(&reference, &call.targets());
                self.push_reference(reference);
            }
            (Type::Boolean | Type::Int | Type::Long, Some(object), _)
                if call.arguments.is_empty() =>
            {
                let key =
                    Key::Getter(format!("{}{}", call.member.name, call.member.descriptor).into());
                let cell = self.cell(object, key, result.kind, |_| words);
                self.emit(Action::Draw(cell, Source::Again));
                let value = Value::of_type(result.kind, self.read(cell, false));
                self.push(result.kind, value);
            }
            (kind, ..) => self.push_outside_number(kind, words),
        }
    }
}
