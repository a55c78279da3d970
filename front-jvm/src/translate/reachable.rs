//! What code that is not followed can get at, and forgetting what it may change.

use super::Translator;
use super::deferred::Effect;
use super::objects::{FieldId, ObjectId, ObjectSet, Objects, Origin};
use super::state::{Reference, Value};
use crate::expr::Expr;
use crate::library;
use crate::world::{Effects, FieldSet};
use std::rc::Rc;

/// What code that is not followed can get at, and what it may do there.
pub struct Reachable {
    pub roots: ObjectSet,
    /// Objects whose counters a protocol says are left alone.
    pub spared: ObjectSet,
    pub statics: FieldSet,
    pub writes: FieldSet,
    /// Without those of unknown code, which cannot name a static.
    pub named_writes: FieldSet,
    pub changes_counters: bool,
    pub exposed: Rc<ObjectSet>,
}

impl Reachable {
    fn reaches(&self, objects: &Objects, object: ObjectId) -> bool {
        objects.path(object).any(|it| {
            self.roots.contains(&it)
                || matches!(objects[it].origin, Origin::Field(holder, field)
                    if objects[holder].origin == Origin::Statics && self.statics.may_hold(&objects.field(field).name))
        })
    }

    /// It may be something that is reached, under another name.
    pub fn overlaps(&self, objects: &Objects, object: ObjectId) -> bool {
        self.reaches(objects, object)
            || objects.all_sources(object).iter().any(|source| {
                self.reaches(objects, source)
                    || self.roots.iter().any(|root| objects.is_below(root, source))
            })
    }

    pub fn may_assign(&self, objects: &Objects, holder: ObjectId, field: FieldId) -> bool {
        let field = objects.field(field);
        !field.is_fixed
            && match objects[holder].origin {
                Origin::Statics => self.named_writes.may_hold(&field.name),
                _ => self.writes.may_hold(&field.name) && self.overlaps(objects, holder),
            }
    }

    /// The object's path may lead to another object afterwards.
    pub fn may_rebind(&self, objects: &Objects, object: ObjectId) -> bool {
        let is_assigned = |it| matches!(objects[it].origin, Origin::Field(holder, field) if self.may_assign(objects, holder, field));
        objects.path(object).any(is_assigned)
    }
}

impl Translator<'_, '_> {
    /// Unknown code may change all that it can reach, but for `spared`.
    pub(super) fn let_unknown_code_run(&mut self, given: Vec<ObjectId>, spared: ObjectSet) {
        self.let_code_run(given, spared, &Effects::of_unknown_code(), true);
    }

    pub(super) fn let_code_run(
        &mut self,
        given: Vec<ObjectId>,
        spared: ObjectSet,
        effects: &Effects,
        keeps_invariants: bool,
    ) {
        let exposed = self.state.exposed.clone();
        self.let_code_reach(given, exposed, spared, *effects, keeps_invariants);
    }

    /// The code for which a protocol stands may change the fields of its own object.
    pub(super) fn let_own_code_run(
        &mut self,
        receiver: ObjectId,
        operands: ObjectSet,
        effects: Effects,
    ) {
        self.let_code_reach(vec![receiver], Rc::default(), operands, effects, true);
    }

    fn let_code_reach(
        &mut self,
        given: Vec<ObjectId>,
        exposed: Rc<ObjectSet>,
        spared: ObjectSet,
        mut effects: Effects,
        keeps_invariants: bool,
    ) {
        if self.here.is_none() || effects.is_pure() {
            return;
        }
        let objects = &self.memory.objects;
        let given = given.into_iter().chain(exposed.iter());
        let mut roots =
            objects.with_sources(given.filter(|it| !library::is_inert(&objects[*it].class)));
        objects.add_kept(&mut roots, &exposed);
        self.add_held(&mut roots);
        if effects.calls_unknown_code {
            effects.add(&self.effects_of_callbacks(&roots));
        }
        let reachable = Rc::new(Reachable {
            roots,
            spared,
            statics: effects.statics,
            writes: if effects.calls_unknown_code {
                FieldSet::ALL
            } else {
                effects.writes
            },
            named_writes: effects.writes,
            changes_counters: effects.calls_unknown_code || effects.changes_counters,
            exposed,
        });
        self.output.notes.gives_to_unknown_code |=
            effects.calls_unknown_code && !reachable.roots.is_empty();
        if keeps_invariants {
            self.check_invariants_below(&reachable.roots);
        }
        let is_unborn = self.activations[0].body.is_constructor();
        if effects.calls_unknown_code
            && keeps_invariants
            && !is_unborn
            && (self.has_written_invariant || self.may_repeat())
        {
            self.check_all_invariants();
        }
        self.note_replaced(&reachable);
        self.unbind_paths(&reachable);
        self.defer(Effect::Forget(reachable.clone()));
        match keeps_invariants {
            true => self.assume_invariants_below(&reachable.roots),
            false => self.has_written_invariant = true,
        }
    }

    /// Adds what the method has put in the fields of `roots`, and in the fields of that.
    pub(super) fn add_held(&self, roots: &mut ObjectSet) {
        let objects = &self.memory.objects;
        loop {
            let held = self
                .state
                .stored
                .iter()
                .filter(|(key, _)| objects.is_below_any(key.0, roots));
            let held = ObjectSet::from_iter(held.flat_map(|it| it.1.targets()));
            if held.is_subset(roots) {
                return;
            }
            roots.add_all(&held);
        }
    }

    /// Unknown code leaves a lock in its field, but a callee that assigns a field of that name may not.
    fn note_replaced(&mut self, reachable: &Reachable) {
        let objects = &self.memory.objects;
        let is_assigned = |it: ObjectId| match objects[it].origin {
            Origin::Field(holder, field) => {
                let own = objects.field(field);
                own.is_reassigned
                    && reachable.named_writes.may_hold(&own.name)
                    && reachable.may_assign(objects, holder, field)
            }
            _ => false,
        };
        let changed = self
            .cells
            .counters
            .iter()
            .filter(|it| it.1.is_unbalanced_somewhere());
        let replaced = changed
            .map(|it| it.0.0)
            .filter(|it| objects.path(*it).any(is_assigned));
        self.maybe_replaced.extend(replaced);
    }

    /// A field that holds one of `read` is read.
    pub(super) fn note_reread(&mut self, read: &[ObjectId]) {
        let objects = &self.memory.objects;
        for object in self.maybe_replaced.iter() {
            if read
                .iter()
                .any(|it| objects.is_below(object, *it) && !objects.is_fixed(*it))
            {
                self.output
                    .notes
                    .granted
                    .insert(format!("{} stays the same", objects.words(object)));
            }
        }
    }

    /// The code may put other objects in fields, so what variables took from them is named anew.
    fn unbind_paths(&mut self, reachable: &Reachable) {
        let objects = &self.memory.objects;
        let is_overwritten = |(holder, field): &(ObjectId, _), value: &Value| {
            let is_balanced = value
                .targets()
                .iter()
                .any(|it| self.is_balanced_type(&objects[*it].class));
            reachable.may_assign(objects, *holder, *field) && !is_balanced
        };
        let overwritten = Vec::from_iter(
            self.state
                .stored
                .iter()
                .filter(|(key, value)| is_overwritten(key, value))
                .map(|it| *it.0),
        );
        let held = ObjectSet::from_iter(
            self.state
                .targets()
                .filter(|it| reachable.may_rebind(objects, *it)),
        );
        for object in held.iter() {
            match self.memory.rebound.contains(&object) {
                true => self.retire(object, true),
                false => _ = self.maybe_rebound.insert(object),
            }
        }
        for (holder, field) in overwritten {
            let Some(Value::Reference(old)) =
                Rc::make_mut(&mut self.state.stored).remove(&(holder, field))
            else {
                continue;
            };
            let path = self.memory.objects.get(
                Origin::Field(holder, field),
                "java/lang/Object",
                String::new,
            );
            self.derive(&Reference::to(path, Expr::int(0)), &old.targets);
        }
    }
}
