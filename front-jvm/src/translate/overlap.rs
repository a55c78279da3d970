//! When a call breaks what its callee's verdict assumes: that two paths name different objects.

use super::Translator;
use super::calls::Call;
use super::cells::Key;
use super::objects::{ObjectId, ObjectSet, Origin};
use super::state::Value;
use crate::expr::Var;
use crate::summary::Summary;
use crate::world::FieldSet;
use std::collections::BTreeSet;

/// In place of a slot, for the holder of all static fields.
const STATICS: usize = 63;

/// A parameter stands among the names of fields.
fn name_of_slot(slot: usize) -> FieldSet {
    FieldSet::numbered(slot % STATICS)
}

/// An object, and the parameter or the field in which a callee finds it.
struct Passed {
    object: ObjectId,
    /// Tells apart the values that hold it.
    place: usize,
    name: FieldSet,
    is_operand: bool,
}

impl Translator<'_, '_> {
    /// The parameter and the fields by which the method gets to an object, or to what it may be part of.
    fn names_on_way_to(&self, object: ObjectId) -> FieldSet {
        let objects = &self.memory.objects;
        let mut names = FieldSet::default();
        let sources = objects.all_sources(object);
        for step in sources
            .iter()
            .chain([object])
            .flat_map(|it| objects.path(it))
        {
            match objects[step].origin {
                Origin::Parameter(slot) => names.add(&name_of_slot(slot.into())),
                Origin::Field(_, field) => names.add(&FieldSet::only(&objects.field(field).name)),
                Origin::Statics => names.add(&FieldSet::numbered(STATICS)),
                _ => {}
            }
        }
        names
    }

    /// For each variable that says something of an object, and that a second name for the object could change.
    pub(super) fn names_of_cells(&self) -> impl Iterator<Item = (Var, FieldSet)> {
        let plain = self.cells.plain.iter();
        let plain = plain.map(|(key, cell)| (*cell, self.names_on_way_to(key.0)));
        let counters = self.cells.counters.iter().flat_map(|(key, counters)| {
            // Other code restores a balanced counter, under whatever name it knows the object.
            let names = self.names_on_way_to(key.0);
            let is_beyond_reach = counters.ledgers.len() == counters.values.len()
                && !names.meets(&self.assigned)
                && (self.cells.counters.keys()).all(|other| other == key || other.1 != key.1);
            let names = (!is_beyond_reach).then_some(names);
            (counters.values.iter()).filter_map(move |cell| Some((*cell, names?)))
        });
        plain.chain(counters)
    }

    fn passed(&self, call: &Call) -> Vec<Passed> {
        let objects = &self.memory.objects;
        let frame = call.words_of_frame();
        let operands = frame
            .iter()
            .enumerate()
            .map(|(slot, value)| (value, name_of_slot(slot), true));
        let stored = self.state.stored.iter();
        let statics = stored
            .clone()
            .map(|it| it.0.0)
            .filter(|it| *objects.root_origin(*it) == Origin::Statics);
        let mut given = ObjectSet::from_iter(call.targets().into_iter().chain(statics));
        self.add_held(&mut given);
        let held = stored.filter(|(key, _)| objects.is_below_any(key.0, &given));
        let held =
            held.map(|(key, value)| (value, FieldSet::only(&objects.field(key.1).name), false));
        let mut passed = Vec::new();
        for (place, (value, name, is_operand)) in operands.chain(held).enumerate() {
            let matters = |it: &&ObjectId| !crate::library::is_inert(&objects[**it].class);
            let each = Value::targets(value).iter().filter(matters);
            passed.extend(each.map(|&object| Passed {
                object,
                place,
                name,
                is_operand,
            }));
        }
        passed
    }

    fn is_put_away(&self, object: ObjectId) -> bool {
        let exposed = &self.state.exposed;
        exposed.contains(&object) || self.memory.objects.kept(exposed).any(|it| it.0 == object)
    }

    pub(super) fn note_two_paths(&mut self) {
        let is_made =
            |object: ObjectId| matches!(self.memory.objects[object].origin, Origin::Made(_));
        let notes = &mut self.output.notes;
        for one in self.cells.counters.keys().filter(|it| !is_made(it.0)) {
            for other in self
                .cells
                .counters
                .keys()
                .filter(|it| it.1 == one.1 && it.0 != one.0)
            {
                notes.has_two_paths |= !is_made(other.0);
                notes.tells_objects_apart = true;
            }
        }
        let objects = &self.memory.objects;
        let known = self
            .cells
            .plain
            .keys()
            .filter_map(|(object, key)| match key {
                Key::Field(field) if objects.is_from_entry(*object) => Some(*field),
                _ => None,
            });
        let mut seen = BTreeSet::new();
        let mut twice = known.filter(|it| !seen.insert(*it));
        if twice.any(|it| self.assigned.may_hold(&objects.field(it).name)) {
            (notes.has_two_paths, notes.tells_objects_apart) = (true, true);
            notes.assigns_one_of_two = true;
        }
    }

    /// What the callee's verdict rests on, this method's does too.
    pub(super) fn note_reliance(&mut self, call: &Call, summary: &Summary) {
        if summary.relies_on == FieldSet::default() {
            return;
        }
        let mut names = FieldSet::default();
        for passed in self
            .passed(call)
            .iter()
            .filter(|it| it.name.meets(&summary.relies_on))
        {
            names.add(&self.names_on_way_to(passed.object));
            self.output.notes.has_two_paths |= summary.tells_objects_apart;
            self.output.notes.tells_objects_apart |=
                summary.tells_objects_apart && !summary.has_condition();
        }
        if names != FieldSet::default() || summary.relies_on.meets(&FieldSet::numbered(STATICS)) {
            names.add(&summary.relies_on.without_numbers_below(STATICS));
        }
        self.output.notes.relies_on.add(&names);
    }

    /// The callee gets one object for two parameters, or can reach one that its verdict rests on in two ways.
    pub(super) fn passes_one_object_twice(&self, call: &Call, summary: &Summary) -> bool {
        if summary.shared_protocols.is_empty()
            && (!summary.tells_objects_apart || summary.has_condition())
        {
            return false;
        }
        let objects = &self.memory.objects;
        let last_field = |object: ObjectId| match objects[object].origin {
            Origin::Field(_, field) => FieldSet::only(&objects.field(field).name),
            _ => FieldSet::default(),
        };
        let is_relied_on = |it: &Passed| {
            it.name.meets(&summary.relies_on) || last_field(it.object).meets(&summary.relies_on)
        };
        let passed = self.passed(call);
        let overlap = |inner: &Passed, outer: &Passed| {
            let own = &objects[inner.object];
            let is_alias = own.sources.contains(&outer.object)
                && (own.is_view || own.has_alias || own.home != inner.object);
            let other = &objects[outer.object];
            let is_alias = is_alias
                || (own.is_view && other.is_view && !own.sources.is_disjoint(&other.sources));
            match inner.object == outer.object {
                true => (inner.is_operand && outer.is_operand) || is_relied_on(inner),
                false if is_alias => is_relied_on(inner) || is_relied_on(outer),
                false => objects.is_below(inner.object, outer.object) && is_relied_on(inner),
            }
        };
        passed.iter().any(|one| {
            let is_static = *objects.root_origin(one.object) == Origin::Statics
                && self.has_protocol(one.object);
            // The callee may find it again in an array or a map.
            let is_stored = one.is_operand
                && summary.tells_objects_apart
                && self.has_protocol(one.object)
                && self.is_put_away(one.object);
            ((is_static || is_stored) && is_relied_on(one))
                || passed
                    .iter()
                    .any(|other| other.place != one.place && overlap(one, other))
        })
    }
}
