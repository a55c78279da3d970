//! Class invariants in a model: where they are assumed, and where they must hold.

use super::calls::Call;
use super::objects::{FieldId, ObjectId, ObjectSet, Origin};
use super::state::{Reference, Value};
use super::{CheckKind, Purpose, Translation, Translator};
use crate::class::{Member, Name};
use crate::expr::{Expr, Var};
use crate::model::{Action, Basis, Meaning, Model, Step};
use crate::protocol::ProtocolId;
use crate::world::{MethodId, declared};

/// A formula over the private state of every object of a class. `Var(n)` is `slots[n]`.
#[derive(Clone, Debug)]
pub struct Invariant {
    pub class: Name,
    pub slots: Vec<InvariantSlot>,
    pub formula: Expr,
}

#[derive(Clone, Debug)]
pub struct InvariantSlot {
    pub field: Member,
    /// For a field that holds an object: its protocol, and one of the counters.
    pub counter: Option<(ProtocolId, usize)>,
}

impl Translation {
    /// The model of a translation for [`Purpose::Invariants`], with `formula` as the invariant.
    pub fn model_under(&self, formula: &Expr) -> Model {
        let mut model = self.model.clone();
        for block in &mut model.blocks {
            for mut step in std::mem::take(&mut block.steps) {
                if let Action::Assert {
                    formula: own,
                    check,
                    shown,
                } = &mut step.action
                {
                    *own = formula.substitute(&mut |slot| Some(shown[slot.index()].clone()));
                    if self.check(*check).kind == CheckKind::GivenInvariant {
                        let lemmas = own
                            .conjuncts()
                            .iter()
                            .map(|it| Action::Assume(it.clone(), Basis::Definition));
                        block.steps.extend(lemmas.map(|action| Step {
                            action,
                            site: step.site,
                        }));
                        continue;
                    }
                }
                block.steps.push(step);
            }
        }
        model
    }
}

impl Translator<'_, '_> {
    /// The number of the invariant that speaks of a field.
    fn invariant_of(&self, field: FieldId) -> Option<usize> {
        let field = self.memory.objects.field(field);
        let mut all = self.request.invariants.iter();
        all.position(|it| {
            it.class == field.owner && it.slots.iter().any(|slot| slot.field.name == field.name)
        })
    }

    pub(super) fn note_instance(&mut self, holder: ObjectId, field: FieldId) {
        if let Some(invariant) = self.invariant_of(field) {
            self.memory.has_learnt |= self.memory.instances.insert((holder, invariant));
        }
    }

    /// The holders and fields, among those of invariants, that hold `object` or what it is a view of.
    fn private_places(&self, object: ObjectId) -> Vec<(ObjectId, FieldId)> {
        let objects = &self.memory.objects;
        let place = |it: ObjectId| match objects[it].origin {
            Origin::Field(holder, field) if self.invariant_of(field).is_some() => {
                Some((holder, field))
            }
            _ => self.kept_private.get(&it).copied(),
        };
        match self.request.invariants {
            [] => Vec::new(),
            _ => objects
                .with_sources([object])
                .iter()
                .filter_map(place)
                .collect(),
        }
    }

    pub(super) fn note_escape(&mut self, object: ObjectId) {
        for (_, field) in self.private_places(object) {
            self.output
                .notes
                .escaped
                .insert(self.memory.objects.field(field).name.clone());
        }
    }

    /// Notes that a field of `object` is assigned, or without one that its counters change.
    pub(super) fn note_write(&mut self, object: ObjectId, field: Option<FieldId>) {
        let written = match field {
            Some(field) => Vec::from_iter(self.invariant_of(field).map(|_| (object, field))),
            None => self.private_places(object),
        };
        for (holder, field) in written {
            (self.has_written_invariant, self.has_assigned_invariant) = (true, true);
            // Only these writes are checked: at this method's exits, or at those of the callee as a root.
            let is_checked = self.memory.objects.is_from_entry(holder)
                || self.activations.iter().any(|it| {
                    it.receiver == Some(holder)
                        && (!it.body.is_internal() || it.body.is_constructor())
                });
            if !is_checked {
                self.output
                    .notes
                    .escaped
                    .insert(self.memory.objects.field(field).name.clone());
            }
        }
    }

    /// Tells whether the field keeps the object to itself, as it does a new one if an invariant owns it.
    pub(super) fn keeps_private(
        &mut self,
        holder: ObjectId,
        field: FieldId,
        value: &Reference,
    ) -> bool {
        if self.invariant_of(field).is_none() {
            return false;
        }
        let objects = &self.memory.objects;
        let is_private = value.targets.iter().all(|it| {
            let is_kept_elsewhere = self
                .kept_private
                .get(it)
                .is_some_and(|it| *it != (holder, field));
            let is_new =
                matches!(objects[*it].origin, Origin::Made(_)) && objects[*it].sources.is_empty();
            is_new
                && !is_kept_elsewhere
                && !self.state.exposed.contains(it)
                && !self.given.contains(it)
        });
        if is_private {
            self.hand_on_quietly(value);
            self.kept_private
                .extend(value.targets.iter().map(|it| (*it, (holder, field))));
        } else {
            self.output
                .notes
                .escaped
                .insert(objects.field(field).name.clone());
        }
        is_private
    }

    /// Of the class of some invariant.
    fn is_nestmate(&self, method: MethodId) -> bool {
        let mut classes = self
            .request
            .invariants
            .iter()
            .filter_map(|it| self.world.input(&it.class));
        classes.any(|it| self.world.nestmates(it).contains(&method))
    }

    /// It may be called while an invariant is broken, and may leave it so.
    pub(super) fn is_inside_invariant(&self, method: MethodId) -> bool {
        self.world.body(method).is_internal() && self.is_nestmate(method)
    }

    pub(super) fn must_follow_for_invariant(&self, method: MethodId) -> bool {
        self.request.purpose == Purpose::Invariants
            && self.is_inside_invariant(method)
            && self.request.touching.contains(&method)
    }

    /// The method has private state of its own, which it may be in the middle of changing.
    pub(super) fn may_break_invariants(&self, callee: MethodId) -> bool {
        let nestmates = self.world.nestmates(self.world.body(callee).class);
        self.has_interrupted_callee
            || self
                .activations
                .iter()
                .any(|it| nestmates.contains(&it.method))
    }

    /// Variables with the present values of an invariant's slots.
    fn slot_values(&mut self, object: ObjectId, invariant: usize) -> Vec<Var> {
        let mut values = Vec::new();
        for slot in &self.request.invariants[invariant].slots {
            let field = self.memory.objects.field_id(self.world.field(&slot.field));
            let term = match (
                self.field_value(object, field, declared(&slot.field.descriptor)),
                slot.counter,
            ) {
                (Value::Reference(held), Some((protocol, counter))) => self
                    .select(&held, |this, it| {
                        this.counters(it, protocol)[counter].into()
                    }),
                (value, _) => value.number().cloned().unwrap_or(Expr::int(0)),
            };
            values.push(match term {
                Expr::Var(variable) => variable,
                term => {
                    let range = self.output.model.range_of(&term);
                    let variable =
                        self.output
                            .model
                            .add_variable(&*slot.field.name, Meaning::Number, range);
                    self.emit(Action::Assign(variable, term));
                    variable
                }
            });
        }
        values
    }

    fn instances(&self, is_wanted: impl Fn(ObjectId) -> bool) -> Vec<(ObjectId, usize)> {
        let is_live = |object: ObjectId| self.here.is_some() && is_wanted(object);
        self.memory
            .instances
            .iter()
            .copied()
            .filter(|it| is_live(it.0))
            .collect()
    }

    fn assume_invariants(&mut self, instances: Vec<(ObjectId, usize)>) {
        for (object, invariant) in instances {
            let values = self.slot_values(object, invariant);
            if self.request.purpose == Purpose::Invariants {
                let place = self.check_showing(
                    Expr::TRUE,
                    values,
                    CheckKind::GivenInvariant,
                    String::new(),
                    false,
                );
                self.emit(place);
                continue;
            }
            self.assume(
                &super::cells::instance_of(&self.request.invariants[invariant].formula, &values),
                Basis::Definition,
            );
        }
    }

    fn check_invariants(&mut self, instances: Vec<(ObjectId, usize)>) {
        for (object, invariant) in instances {
            let values = self.slot_values(object, invariant);
            let need =
                super::cells::instance_of(&self.request.invariants[invariant].formula, &values);
            let check = self.check_showing(
                need,
                values,
                CheckKind::Invariant,
                self.memory.objects.words(object),
                false,
            );
            self.emit(check);
        }
    }

    pub(super) fn assume_invariants_on_entry(&mut self, arguments: &[Value]) {
        let body = self.world.body(self.request.method);
        let this = arguments
            .first()
            .filter(|_| !body.is_static())
            .and_then(|it| it.targets().first().copied());
        let own = self
            .request
            .invariants
            .iter()
            .position(|it| it.class == body.class.name);
        self.memory.instances.extend(this.zip(own));
        let unborn = this.filter(|_| body.is_constructor());
        self.has_written_invariant = unborn.is_some();
        self.assume_invariants(
            self.instances(|it| self.memory.objects.is_from_entry(it) && Some(it) != unborn),
        );
    }

    pub(super) fn assume_invariants_below(&mut self, roots: &ObjectSet) {
        self.assume_invariants(self.instances(|it| self.memory.objects.is_below_any(it, roots)));
    }

    /// Code that can call back finds the invariants in force.
    pub(super) fn check_invariants_below(&mut self, roots: &ObjectSet) {
        let objects = &self.memory.objects;
        let may_be_broken = |it: ObjectId| {
            self.has_written_invariant
                || self.may_repeat()
                || matches!(objects[it].origin, Origin::Made(_))
        };
        self.check_invariants(
            self.instances(|it| objects.is_below_any(it, roots) && may_be_broken(it)),
        );
    }

    /// An invariant must also survive `a.copyFrom(a)`, which no model shows.
    pub(super) fn note_two_instances(&mut self) {
        let from_entry = self
            .memory
            .instances
            .iter()
            .filter(|it| self.memory.objects.is_from_entry(it.0));
        let is_unborn = self.world.body(self.request.method).is_constructor();
        if from_entry.count() > 1 && self.has_assigned_invariant && !is_unborn {
            self.output.notes.escaped.insert("".into());
        }
    }

    /// A method that changes nothing may still be proved under an invariant, or call one that is.
    pub(super) fn check_invariants_for_reader(&mut self, call: &Call) {
        if self.request.purpose == Purpose::Invariants {
            self.check_invariants_below(&self.memory.objects.with_sources(call.targets()));
        }
    }

    /// Code of another class calls a way into the invariant's class.
    pub(super) fn is_call_back(&self, callee: MethodId) -> bool {
        !self.world.body(callee).is_constructor()
            && self.is_nestmate(callee)
            && !self.is_nestmate(self.top().method)
    }

    /// At an exit; and before unknown code, which may be a listener that holds the object.
    pub(super) fn check_all_invariants(&mut self) {
        if self.request.purpose == Purpose::Invariants {
            self.check_invariants(self.instances(|it| self.memory.objects.is_from_entry(it)));
        }
    }
}
