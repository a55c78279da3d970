//! What a contract needs at a call: a check, an assumption, or an edge to the handler of its refusal.

use super::contracts::Application;
use super::objects::{ObjectId, Origin, simple_name};
use super::{CheckKind, Done, Purpose, Translator};
use crate::class::Name;
use crate::expr::{Expr, Var};
use crate::model::Basis;
use crate::protocol::Slot;
use crate::world::is_part_of_for_each;

/// A caller cannot name an object that lies deeper than this below what it passes.
const DEEPEST_SHARED: usize = 2;

impl Translator<'_, '_> {
    pub(super) fn check_requirement(&mut self, application: &Application) -> Done {
        let contract = application.contract;
        let refusals = contract.argument_refusals.as_deref().unwrap_or_default();
        let all = [&contract.refusals, refusals].concat();
        if contract.argument_refusals.is_none() || self.handled_refusal(&all).is_none() {
            return self.require(application, contract.requires.conjuncts(), &all);
        }
        let is_counter = |slot: Var| matches!(contract.slots[slot.index()], Slot::Before { .. });
        let (of_counters, of_arguments): (Vec<_>, Vec<_>) =
            (contract.requires.conjuncts().iter().cloned()).partition(|it| it.mentions(is_counter));
        self.require(application, &of_arguments, refusals)?;
        self.require(application, &of_counters, &contract.refusals)
    }

    fn require(
        &mut self,
        application: &Application,
        conjuncts: &[Expr],
        refusals: &[Name],
    ) -> Done {
        let words = &application.words;
        let needs = conjuncts.iter().map(|it| application.term(it));
        let need = Expr::all(needs.filter(|it| !self.output.model.always_holds(it)));
        if need == Expr::TRUE {
            return Ok(());
        } else if let Some(class) = self.handled_refusal(refusals) {
            let refusal = format!("`{words}` refuses with `{}`", simple_name(class));
            self.has_interrupted_callee |= self.activations.len() > 1 && !self.is_in_try();
            return self.throw_if(Some(need.negated()), class, false, refusal, false);
        }
        self.note_use(application);
        if self.request.purpose == Purpose::Invariants {
            self.assume(&need, Basis::Definition);
        } else if self.top().is_settled() {
            self.assume(&need, Basis::Background);
        } else {
            let has_alias = application
                .objects
                .iter()
                .flatten()
                .any(|it| self.memory.objects.has_alias(*it));
            let kind = CheckKind::Call(refusals.to_vec());
            let check = self.check(need, kind, words.clone(), has_alias);
            self.emit(check);
        }
        Ok(())
    }

    /// Notes which of the objects a caller can name, and whose fields they are.
    pub(super) fn note_use(&mut self, application: &Application) {
        // No caller can come between the two calls of a for-each loop.
        let is_for_each = is_part_of_for_each(&self.top().body.code.ops, self.top().pc as usize);
        let objects = &self.memory.objects;
        for (object, (_, protocol)) in application
            .objects
            .iter()
            .zip(&application.contract.objects)
        {
            let Some(object) = object.map(|it| objects[it].home) else {
                continue;
            };
            let can_be_named =
                |it: ObjectId| objects.is_from_entry(it) && objects[it].depth <= DEEPEST_SHARED;
            let is_view_of_named =
                objects[object].is_view && objects.all_sources(object).iter().any(can_be_named);
            if (can_be_named(object) || (is_view_of_named && !is_for_each))
                && !self.top().is_settled()
            {
                self.output.notes.shared_protocols.insert(*protocol);
            }
            for used in std::iter::once(object).chain(
                objects[object]
                    .sources
                    .iter()
                    .filter(|_| objects[object].is_view),
            ) {
                if let Origin::Field(_, field) = objects[used].origin {
                    self.output
                        .notes
                        .owners
                        .insert(objects.field(field).owner.clone());
                }
            }
        }
    }
}
