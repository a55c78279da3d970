//! Inputs that implement a protocol. It says what becomes of their counters, but not of their fields.

use super::Translator;
use super::calls::Call;
use super::objects::ObjectId;
use crate::world::{Effects, MethodId};

impl Translator<'_, '_> {
    fn is_of_input(&self, object: ObjectId) -> bool {
        self.world
            .input(&self.memory.objects[object].class)
            .is_some()
            || self.cast_to_inputs.contains(&object)
    }

    /// The call may run code of the inputs: that of its receiver, or of the iterator of an input's `Iterable`.
    pub(super) fn may_run_own_code(&self, call: &Call) -> bool {
        let is_own_iterable = |it: ObjectId| self.is_of_input(it) && !self.has_protocol(it);
        call.object().is_some_and(|receiver| {
            let own = &self.memory.objects[receiver];
            self.world.input(&call.member.class).is_some()
                || self.is_of_input(receiver)
                || (own.is_view && own.sources.iter().any(is_own_iterable))
        })
    }

    /// `None` stands for unknown code.
    pub(super) fn let_overridden_code_run(
        &mut self,
        call: &Call,
        methods: impl IntoIterator<Item = Option<MethodId>>,
    ) {
        let Some(receiver) = call.object().filter(|_| !call.is_constructor()) else {
            return;
        };
        let mut effects = Effects::default();
        for method in methods {
            self.output.notes.consulted.extend(method);
            effects.add(&method.map_or(Effects::of_unknown_code(), |it| *self.world.effects(it)));
        }
        self.let_own_code_run(receiver, call.targets().into_iter().collect(), effects);
    }

    /// A callee that is not followed may call the protocol's methods on what it is given.
    pub(super) fn let_code_of_arguments_run(&mut self, call: &Call) {
        let arguments = call
            .reference_arguments()
            .flat_map(|it| it.1.targets.iter().copied());
        for object in
            Vec::from_iter(arguments.filter(|it| self.is_of_input(*it) && self.has_protocol(*it)))
        {
            self.let_own_code_run(
                object,
                [object].iter().collect(),
                Effects::of_unknown_code(),
            );
        }
    }
}
