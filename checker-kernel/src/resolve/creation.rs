//! `new`, defaults and `<-`.

use super::items::dependencies_first;
use super::scope::{Context, Members};
use super::types::{ONLY_AFTER, Unread};
use super::{Entity, Resolver, Space, Typed};
use crate::ids::{FieldId, StateId};
use crate::program::{Expr, Field, Inits, Kind, Leftover, New, ObjectType, Place, Stmt, Target};
use crate::rejection::{Checked, Class, Required};
use crate::syntax::Permission::Unique;
use crate::syntax::{Change, Creation, Expr as Written, Item, Permission, Type};
use pts_certs::hashing::Set;
use std::collections::BTreeSet;
use std::mem;

impl Resolver<'_> {
    /// The first value of a local or a field, where a `new` takes from the `declared` type.
    pub fn first_value(&mut self, written: &Written, declared: Option<&Type>) -> Checked<Typed> {
        let declared = declared.map(|it| self.meant(it)).transpose()?;
        let expected = declared.as_ref().map(|it| it.kind);
        match (written, declared.and_then(|it| it.object)) {
            (Written::New(new), Some(object)) => self.new_object(new, Some(object)),
            _ => self.value(written, expected),
        }
    }

    pub fn new_object(&mut self, new: &Creation, declared: Option<Unread>) -> Checked<Typed> {
        let mut leaf = self.state_named(new.object.name)?;
        if let Some(state) = declared.as_ref().map(|it| it.object.state) {
            (self.kind_of(state) == self.kind_of(leaf)).or_type_error("`new` of another tree")?;
            if self.program.is_within(state, leaf) {
                leaf = state;
            }
        }
        let may_make = self.program.is_leaf(leaf) && self.scope.context != Context::Formula;
        may_make.or_type_error("`new` makes an object in a leaf, outside formulas")?;
        let mut head = self.syntax.states[leaf].head;
        head.private = self.program.states[leaf].private;
        self.check_visible(head)?;
        self.meter.enter()?;
        let (object, inits) = self.scoped(|this| {
            let mut object = this.made_type(leaf, &new.object.items, declared)?;
            object.state = leaf;
            this.scope.members = None;
            Ok((object, this.inits(leaf, new)?))
        })?;
        let defaults = self.defaults(leaf, &inits)?;
        self.meter.leave();
        let new = New {
            object,
            inits,
            defaults,
        };
        Ok((Expr::New(Box::new(new)), self.kind_of(leaf)))
    }

    /// The `items` of a `new`, and what they leave to the `declared` type.
    fn made_type(
        &mut self,
        leaf: StateId,
        items: &[Item],
        declared: Option<Unread>,
    ) -> Checked<ObjectType> {
        let own = self.unread(leaf, items)?;
        let unnamed = own.items.unnamed.clone();
        let declared = match declared {
            Some(declared) if own.is_bare => return self.read_alone(declared),
            Some(declared) if !unnamed.is_empty() => self.scoped(|it| it.read_alone(declared))?,
            _ => ObjectType::default(),
        };
        // In a default, only items that are taken from the field's type see other members.
        self.scope.members = None;
        Ok(completed(self.read_alone(own)?, declared, &unnamed))
    }

    pub fn field_permission(&self, field: FieldId) -> Permission {
        match self.program.fields[field].immutable {
            true => Permission::Immutable,
            false => Unique,
        }
    }

    /// The fields that are given to an object in `state` or below it.
    fn inits(&mut self, state: StateId, written: &Creation) -> Checked<Inits> {
        let (mut inits, mut given) = (Vec::new(), Set::default());
        let members = Space::Members(self.program.states[state].tree);
        for (name, value) in &written.inits {
            let Some(Entity::Field(field)) = self.find(members, *name) else {
                return self.unknown("field", *name);
            };
            let Field { owner, kind, .. } = self.program.fields[field];
            let may_have = self.program.has(state, field) || self.program.is_within(owner, state);
            (may_have && given.insert(field))
                .or_type_error("a field is foreign, or given twice")?;
            self.check_visible(self.syntax.fields[field].head)?;
            inits.push((field, self.kept(value, kind, self.field_permission(field))?));
        }
        Ok(inits)
    }

    /// The fields of `leaf` that are not `given`: ascending, but each after those that it reads.
    fn defaults(&mut self, leaf: StateId, given: &Inits) -> Checked<Vec<FieldId>> {
        let given = Set::from_iter(given.iter().map(|(field, _)| *field));
        let (mut left, mut uses) = (self.program.tree_of(leaf).fields.clone(), Vec::new());
        self.meter.spend(left.len() / 4)?;
        left.retain(|&field| self.program.has(leaf, field) && !given.contains(&field));
        for &field in &left {
            let has_default = self.syntax.fields[field].default.is_some();
            has_default.or_type_error("a field is not given, and has no default")?;
            self.default(field)?;
            let reads = &self.program.fields[field].reads;
            self.meter.spend(2 + reads.len())?;
            uses.push(reads.iter().flat_map(|it| left.binary_search(it)).collect());
        }
        let order = dependencies_first(&uses)?;
        Ok(order.into_iter().map(|position| left[position]).collect())
    }

    /// In a default, such an item would bind a new name to any value.
    fn names_a_member(&self, written: &Written) -> bool {
        let is_bare_member =
            |it: &Item| matches!(it, Item::Bare(name) if self.bare_member(*name).is_some());
        let is_member = |item: &Item| match item {
            Item::ForIndex(_, item) => is_bare_member(item),
            _ => is_bare_member(item),
        };
        matches!(written, Written::New(new)
            if new.object.items.iter().any(is_member) || new.inits.iter().any(|(_, it)| self.names_a_member(it)))
    }

    /// Resolves the default of a field, if it has one.
    pub fn default(&mut self, id: FieldId) -> Checked {
        let declared = &self.syntax.fields[id];
        let Some(written) = &declared.default else {
            return Ok(());
        };
        self.force(Entity::Field(id), declared.head.at, |this| {
            if let Written::New(_) = written {
                this.see(Members::All(declared.owner));
            }
            (!this.names_a_member(written)).or_type_error("a default names a member")?;
            let value = this.first_value(written, Some(&declared.written))?;
            let (value, _) = this.keep(value, Some(this.field_permission(id)))?;
            let reads = BTreeSet::from_iter(mem::take(&mut this.scope.fields_read));
            reads.iter().try_for_each(|&read| this.default(read))?;
            let field = &mut this.program.fields[id];
            (field.default, field.reads) = (Some(value), Vec::from_iter(reads));
            Ok(())
        })
    }

    pub fn change(&mut self, written: &Change) -> Checked<Stmt> {
        let (place, kind) = self.place(&written.place)?;
        matches!(kind, Kind::Object(_)).or_type_error("`<-` changes an object")?;
        let target = match (&written.as_type, &written.as_value) {
            (Some(it), _) if self.names_a_type(it.object.name) => {
                self.scoped(|this| this.target(&place, kind, it))
            }
            (_, Some(value)) => self.kept(value, kind, Unique).map(Target::Value),
            _ => None.or_type_error("expected a state or a family after `<-`"),
        }?;
        let home = self.scope.home.filter(|&home| self.kind_of(home) == kind);
        let home = home.or_reject(Class::Permission, "`<-` outside the object's tree")?;
        self.look_into(&place, self.program.states[home].tree);
        let is_unique = self.look_up(&place)? == Unique;
        self.require(is_unique, "`<-` needs a unique reference");

        let (state, given) = match &target {
            Target::Value(_) => (None, &[][..]),
            Target::State(state, inits) => (Some(*state), &inits[..]),
            Target::Type(object, inits) => (Some(object.state), &inits[..]),
        };
        let program = &self.program;
        let is_lost = |field| state.is_none_or(|it| program.is_leaf(it) && !program.has(it, field));
        let tree = program.tree_of(home);
        let mut replaced = BTreeSet::from_iter(given.iter().map(|(field, _)| *field));
        replaced.extend(tree.fields.iter().filter(|&&field| is_lost(field)));
        self.meter.spend(tree.fields.len())?;
        let (mut drops, mut below) = (Vec::new(), place.clone());
        for field in replaced {
            below.fields.push(field);
            drops.extend((self.replace(&below)? == Leftover::Dropped).then_some(field));
            below.fields.pop();
        }
        self.note_change(place.root);
        Ok(Stmt::Change(place, Box::new(target), drops))
    }

    fn target(&mut self, place: &Place, kind: Kind, written: &Creation) -> Checked<Target> {
        (!written.object.old).or_type_error(ONLY_AFTER)?;
        let meant = self.named(&written.object)?;
        let fits = meant.kind == kind && meant.permission.unwrap_or(Unique) == Unique;
        let unread = meant.object.filter(|_| fits);
        let mut unread = unread.or_type_error("an object stays unique, and in its tree")?;
        for &index in &unread.items.unnamed {
            self.meter.spend(place.fields.len() / 4)?;
            let present = Expr::Index(Box::new(Expr::Place(place.clone())), index);
            unread.object.give(index, present);
        }
        let (is_bare, object) = (unread.is_bare, self.read_alone(unread)?);
        let inits = self.inits(object.state, written)?;
        Ok(match is_bare {
            true => Target::State(object.state, inits),
            false => Target::Type(object, inits),
        })
    }
}

/// `own` with the `unnamed` indices of `declared`, whose names and constraints come along.
fn completed(mut own: ObjectType, declared: ObjectType, unnamed: &[usize]) -> ObjectType {
    for (index, variable) in declared.binds {
        if let Ok(position) = own.given.binary_search_by_key(&index, |it| it.index) {
            let term = mem::replace(&mut own.given[position].term, Expr::Place(variable.into()));
            own.definitions.push((variable, term));
        } else if let Some(&bound) = own.binds.get(&index) {
            own.definitions.push((variable, Expr::Place(bound.into())));
        } else {
            own.binds.insert(index, variable);
        }
    }
    let taken = declared.given.into_iter();
    own.given
        .extend(taken.filter(|it| unnamed.binary_search(&it.index).is_ok()));
    own.given.sort_by_key(|given| given.index);
    own.definitions.extend(declared.definitions);
    own.constraints.extend(declared.constraints);
    own
}
