//! The permission of each place, and what becomes of it where paths join.

use super::Resolver;
use crate::ids::{FieldId, Id, ShapeId, TreeId, VarId};
use crate::program::{Kind, Leftover, Place, Release};
use crate::rejection::{Checked, Class};
use crate::syntax::Permission::{self, Moved, Unique};
use crate::table::Table;
use std::rc::Rc;

pub const LACKS_PERMISSION: &str = "an object lacks the permission that is asked for";

/// The reference in each variable that holds an object, on one path.
pub type References = Table<Reference>;

/// Variables, each with the reference to which it is weakened.
pub type Weakenings = Vec<(VarId, Reference)>;

/// The places at and below one variable that are not simply unique, by their fields. The empty
/// path is the variable itself. The paths ascend, and none is a prefix of another.
#[derive(Clone, Default, PartialEq)]
pub struct Reference(Rc<[Weakened]>);

#[derive(Clone, PartialEq)]
pub struct Weakened {
    fields: Vec<FieldId>,
    permission: Permission,
}

impl Permission {
    /// This permission, held at the end of `fields`.
    pub fn at(self, fields: &[FieldId]) -> Weakened {
        let (fields, permission) = (fields.to_vec(), self);
        Weakened { fields, permission }
    }
}

impl Reference {
    /// For each place, the weakest permission among `all`.
    pub fn weakest(all: impl IntoIterator<Item = Weakened>) -> Reference {
        let mut all = Vec::from_iter(all.into_iter().filter(|it| it.permission != Unique));
        all.sort_by(|a, b| (&a.fields, b.permission).cmp(&(&b.fields, a.permission)));
        all.dedup_by(|later, kept| later.fields.starts_with(&kept.fields));
        Reference(all.into())
    }

    pub fn paths(&self) -> impl Iterator<Item = Weakened> {
        self.0.iter().cloned()
    }

    /// The fuel for going through it.
    fn cost(&self) -> usize {
        self.0.iter().map(|it| 4 + it.fields.len() / 4).sum()
    }
}

impl Resolver<'_> {
    /// Only a reachable statement can have a permission error.
    pub fn require(&mut self, condition: bool, otherwise: &'static str) {
        if !condition && self.scope.path.is_some() {
            let fault = || Class::Permission.error(otherwise).at(self.scope.at);
            self.scope.fault = self.scope.fault.take().or_else(|| Some(fault()));
        }
    }

    pub fn note_change(&mut self, variable: VarId) {
        if self.scope.path.is_some() {
            self.scope.changed.push(variable);
        }
    }

    fn reference(&mut self, variable: VarId) -> Checked<Reference> {
        let path = self.scope.path.as_ref();
        let reference = path.map(|path| path.get(variable)).unwrap_or_default();
        self.meter.spend(1 + reference.cost()).map(|()| reference)
    }

    /// Whether there is a path, on which the object in `variable` is unique and complete.
    pub fn is_simply_unique(&self, variable: VarId) -> bool {
        let path = self.scope.path.as_ref();
        path.is_some_and(|path| path.find(variable).is_none_or(|it| it.0.is_empty()))
    }

    pub fn set_reference(&mut self, variable: VarId, all: impl IntoIterator<Item = Weakened>) {
        if let Some(path) = &mut self.scope.path {
            path.set(variable, Reference::weakest(all));
        }
    }

    /// The weakest permission along `fields`, from `root`.
    pub fn permission(&mut self, root: VarId, fields: &[FieldId]) -> Checked<Permission> {
        self.meter.spend(fields.len())?;
        let reference = self.reference(root)?;
        let is_above = |it: &&Weakened| fields.starts_with(&it.fields);
        let held = reference.0.iter().filter(is_above).map(|it| it.permission);
        let declared = fields.iter().map(|&field| self.field_permission(field));
        Ok(declared.chain(held).max().unwrap_or(Unique))
    }

    /// Adds a place that the body names to its shape.
    pub fn add_to_shape(&mut self, place: &Place) -> ShapeId {
        let (mut node, is_reached) = (ShapeId::default(), self.scope.path.is_some());
        for &field in place.fields.iter().filter(|_| is_reached) {
            if let Kind::Object(_) = self.program.fields[field].kind {
                let shape = &mut self.program.methods[self.scope.method].shape;
                let unused = ShapeId::new(shape.len() + 1);
                node = *shape.entry((node, field)).or_insert(unused);
            }
        }
        node
    }

    /// Notes that the body names a field of the object at `place`, or changes it by `<-`.
    pub fn look_into(&mut self, place: &Place, tree: TreeId) {
        let (node, is_reached) = (self.add_to_shape(place), self.scope.path.is_some());
        let looks_into = &mut self.program.methods[self.scope.method].looks_into;
        looks_into.extend(is_reached.then_some((node, tree)));
    }

    /// The permission of a `place` that the body names, which must not have moved.
    pub fn look_up(&mut self, place: &Place) -> Checked<Permission> {
        self.add_to_shape(place);
        let permission = self.permission(place.root, &place.fields)?;
        self.require(permission != Moved, "a place is used after it has moved");
        Ok(permission)
    }

    /// The same of an object that is used as a whole, with at least the `wanted` permission.
    pub fn use_whole(&mut self, place: &Place, wanted: Permission) -> Checked<Permission> {
        let permission = self.look_up(place)?;
        self.require(permission <= wanted, LACKS_PERMISSION);
        self.require_complete(place).map(|()| permission)
    }

    /// Demands that no field below `place` has moved or been shared.
    pub fn require_complete(&mut self, Place { root, fields }: &Place) -> Checked {
        let is_below = |it: &Weakened| it.fields != *fields && it.fields.starts_with(fields);
        let is_complete = !self.reference(*root)?.0.iter().any(is_below);
        let problem = "a field of a whole object has moved or is shared";
        self.require(is_complete, problem);
        Ok(())
    }

    /// Moves or shares the object at `place`.
    pub fn weaken(&mut self, place: &Place, permission: Permission) -> Checked {
        self.note_change(place.root);
        self.weaken_to(place.root, [permission.at(&place.fields)])
    }

    pub fn weaken_to(
        &mut self,
        variable: VarId,
        all: impl IntoIterator<Item = Weakened>,
    ) -> Checked {
        let old = self.reference(variable)?;
        self.set_reference(variable, old.paths().chain(all));
        Ok(())
    }

    /// Notes that `place` gets a new value or ceases to be.
    pub fn replace(&mut self, place: &Place) -> Checked<Leftover> {
        let dropped = self.drop_if_owed(place.clone())?;
        let reference = self.reference(place.root)?;
        let is_kept = |it: &Weakened| !it.fields.starts_with(&place.fields);
        if !reference.0.iter().all(is_kept) {
            self.set_reference(place.root, reference.paths().filter(is_kept));
        }
        Ok(dropped.map_or(Leftover::Ignored, |_| Leftover::Dropped))
    }

    fn must_finish(&self, place: &Place) -> bool {
        let field = place.fields.last().map(|&it| self.program.fields[it].kind);
        let kind = field.unwrap_or(self.scope.variables[place.root].kind);
        self.program.must_finish(kind)
    }

    pub fn drop_if_owed(&mut self, place: Place) -> Checked<Option<Release>> {
        match self.must_finish(&place) {
            true => self.release(place, false),
            false => self.meter.spend(1).map(|()| None),
        }
    }

    /// Ends the reference at `place`, if it is unique.
    pub fn release(&mut self, place: Place, shared: bool) -> Checked<Option<Release>> {
        if self.permission(place.root, &place.fields)? != Unique || self.scope.path.is_none() {
            return Ok(None);
        }
        if shared || self.must_finish(&place) {
            self.require_complete(&place)?;
        }
        let release = Release { place, shared };
        self.meter.spend(release.cost()).map(|()| Some(release))
    }

    /// The variables before `end` on which `paths` differ, each with its weakest reference.
    pub fn weakest(&mut self, paths: &[&References], end: VarId) -> Checked<Weakenings> {
        let (differing, work) = Table::differences(paths, end);
        self.meter.spend(work)?;
        let mut weakest = Vec::new();
        for variable in differing {
            let all = Vec::from_iter(paths.iter().map(|path| path.get(variable)));
            self.meter.spend(all.iter().map(|it| 1 + it.cost()).sum())?;
            let all = all.iter().flat_map(Reference::paths);
            weakest.push((variable, Reference::weakest(all)));
        }
        Ok(weakest)
    }

    /// Joins the `paths` that exist, where the variables from `end` on are out of scope.
    /// Returns the releases of each.
    pub fn join(
        &mut self,
        paths: Vec<Option<References>>,
        end: VarId,
    ) -> Checked<Vec<Vec<Release>>> {
        let weakest = self.weakest(&Vec::from_iter(paths.iter().flatten()), end)?;
        let mut joined = paths.iter().flatten().next().cloned();
        let mut all = Vec::new();
        for path in paths {
            let (mut releases, exists) = (Vec::new(), path.is_some());
            self.scope.path = path;
            for &(root, ref reference) in weakest.iter().take_while(|_| exists) {
                for Weakened { fields, permission } in reference.paths() {
                    releases.extend(self.release(Place { root, fields }, permission != Moved)?);
                }
            }
            all.push(releases);
        }
        if let Some(joined) = &mut joined {
            weakest
                .into_iter()
                .for_each(|(variable, reference)| joined.set(variable, reference));
        }
        self.scope.path = joined;
        Ok(all)
    }
}
