//! What code that is not followed can get at.

use super::objects::{FieldId, ObjectId, ObjectSet, Objects, Origin};
use crate::world::FieldSet;
use std::rc::Rc;

/// What code that is not followed can get at, and what it may do there.
pub struct Reachable {
    pub roots: ObjectSet,
    /// Objects whose counters a protocol says are left alone.
    pub spared: ObjectSet,
    pub statics: FieldSet,
    pub writes: FieldSet,
    pub written_statics: FieldSet,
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
                Origin::Statics => self.written_statics.may_hold(&field.name),
                _ => self.writes.may_hold(&field.name) && self.overlaps(objects, holder),
            }
    }

    /// The object's path may lead to another object afterwards.
    pub fn may_rebind(&self, objects: &Objects, object: ObjectId) -> bool {
        let is_assigned = |it| matches!(objects[it].origin, Origin::Field(holder, field) if self.may_assign(objects, holder, field));
        objects.path(object).any(is_assigned)
    }
}
