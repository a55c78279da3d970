//! `new`, defaults and `<-`.

use super::items::{Unread, dependencies_first};
use super::scope::{Context, Members};
use super::{Entity, Resolver, Space, Typed};
use crate::ids::{FieldId, StateId};
use crate::program::{Expr, Field, Inits, Kind, Leftover, New, Stmt, Target};
use crate::rejection::{Checked, Class, Required};
use crate::syntax::Permission::Unique;
use crate::syntax::{Change, Creation, Expr as Written, Item, Object, Permission, Type};
use pts_certs::hashing::Set;
use std::collections::BTreeSet;
use std::mem;

impl Resolver<'_> {
    /// The first value of a local or a field, where a `new` takes from the `declared` type.
    pub fn first_value(&mut self, written: &Written, declared: Option<&Type>) -> Checked<Typed> {
        let expected = declared.map(|it| self.kind(it)).transpose()?;
        match (written, declared.and_then(|it| it.object.as_ref())) {
            (Written::New(new), Some(object)) => self.new_object(new, Some(object)),
            _ => self.value(written, expected),
        }
    }

    pub fn new_object(&mut self, new: &Creation, declared: Option<&Object>) -> Checked<Typed> {
        let (mut leaf, mut items) = (self.state_named(new.object.name)?, &new.object.items);
        if let Some(declared) = declared {
            let state = self.state_in(declared)?;
            (self.kind_of(state) == self.kind_of(leaf)).or_type_error("`new` of another tree")?;
            leaf = if self.program.is_within(state, leaf) {
                state
            } else {
                leaf
            };
            items = if items.is_empty() {
                &declared.items
            } else {
                items
            };
        }
        let may_make = self.program.is_leaf(leaf) && self.scope.context != Context::Formula;
        may_make.or_type_error("`new` makes an object in a leaf, outside formulas")?;
        let mut head = self.syntax.states[leaf].head;
        head.private = self.program.states[leaf].private;
        self.check_visible(head)?;
        self.meter.enter()?;
        let (object, inits) = self.scoped(|this| {
            // In a default, only items that are taken from the field's type see other members.
            this.scope.members.take_if(|_| !new.object.items.is_empty());
            let object = this.read_alone(Unread::new(leaf, items))?;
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

    pub fn field_permission(&self, field: FieldId) -> Permission {
        let written = &self.syntax.fields[field].written;
        written.permission.unwrap_or(Unique)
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
        let is_member =
            |it: &Item| matches!(it, Item::Bare(name) if self.bare_member(*name).is_some());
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
                self.scoped(|this| this.target(kind, it))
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

    fn target(&mut self, kind: Kind, written: &Creation) -> Checked<Target> {
        let object = self.object_type(&written.object)?;
        (self.kind_of(object.state) == kind).or_type_error("an object never leaves its tree")?;
        let inits = self.inits(object.state, written)?;
        Ok(match written.object.items.is_empty() {
            true => Target::State(object.state, inits),
            false => Target::Type(object, inits),
        })
    }
}
