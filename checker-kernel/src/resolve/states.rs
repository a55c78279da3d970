//! Trees, families, fields, invariants and `final`s.

use super::scope::{Members, Role};
use super::{Entity, Resolver, Space};
use crate::ids::{FieldId, List, Name, StateId, TreeId};
use crate::program::{Field, Final, Kind, State, Tree};
use crate::rejection::{Checked, Required};
use crate::syntax::Permission::Immutable;
use crate::syntax::{Family, Item};
use pts_certs::hashing::Set;
use std::mem;

/// Each `final`, and with one that has `for`, the kind of object that its type owns.
type Finals = Vec<(Final, Option<Kind>)>;

/// The states directly below each state.
type Cases = List<StateId, Vec<StateId>>;

impl Resolver<'_> {
    pub fn lay_out_trees(&mut self) -> Checked {
        let declared = &self.syntax.states;
        let (mut roots, mut cases) = (Vec::new(), Cases::default());
        cases.resize(declared.len(), Vec::new());
        for (id, state) in declared.entries() {
            self.scope.at = state.head.at;
            self.program.states.push(State::default());
            match state.parent {
                None => roots.push(id),
                Some(name) => cases[self.syntax.state(state.head.at.file, name)?].push(id),
            }
        }
        let mut walked = 0;
        for root in roots {
            self.walk_tree(root, &cases, &mut walked);
        }
        for (id, state) in self.program.states.entries() {
            self.scope.at = declared[id].head.at;
            (!state.walk.is_empty()).or_type_error("a state has no root above it")?;
            self.program.trees[state.tree].states.push(id);
        }
        Ok(())
    }

    /// Numbers the states and leaves of a new tree, depth first.
    fn walk_tree(&mut self, root: StateId, cases: &Cases, walked: &mut usize) {
        let (tree, mut leaves) = (self.program.trees.add(Tree::default()), 0);
        self.program.trees[tree].root = root;
        let mut pending = vec![(root, false)];
        while let Some(&(id, below_private)) = pending.last() {
            let state = &mut self.program.states[id];
            if state.walk.is_empty() {
                (state.tree, state.leaves.start, state.walk) = (tree, leaves, *walked..*walked + 1);
                state.private = below_private || self.syntax.states[id].head.private;
                *walked += 1;
                leaves += usize::from(cases[id].is_empty());
                pending.extend(cases[id].iter().rev().map(|&case| (case, state.private)));
            } else {
                (state.leaves.end, state.walk.end) = (leaves, *walked);
                pending.pop();
            }
        }
    }

    pub fn declare_members(&mut self) -> Checked {
        for family @ Family { head, root, .. } in &self.syntax.families {
            self.scope.at = head.at;
            let root = self.syntax.state(head.at.file, *root)?;
            let id = self.program.states[root].tree;
            let tree = &mut self.program.trees[id];
            let is_first = !mem::replace(&mut tree.has_family, true);
            (is_first && tree.root == root).or_type_error("a tree has one family, at its root")?;
            for (index, name) in family.index_names().enumerate() {
                self.enter_name(Space::Members(id), name, Entity::Index(index))?;
                self.program.trees[id].indices += 1;
            }
        }
        for (id, declared) in self.syntax.fields.entries() {
            self.scope.at = declared.head.at;
            let (tree, mut field) = (self.program.states[declared.owner].tree, Field::default());
            self.enter_name(Space::Members(tree), declared.head.name, Entity::Field(id))?;
            let meant = self.meant(&declared.written)?;
            (field.owner, field.kind) = (declared.owner, meant.kind);
            field.immutable = meant.permission == Some(Immutable);
            self.program.trees[tree].fields.push(id);
            self.program.states[field.owner].fields.push(id);
            self.program.fields.push(field);
        }
        Ok(())
    }

    /// Begins a declaration that names `members` bare.
    pub fn see(&mut self, members: Members) -> &mut Self {
        self.scope.members = Some(members);
        if self.scope.variables.is_empty() {
            self.add_variable(Kind::Void, Role::Val);
        }
        self
    }

    pub fn member_formulas(&mut self) -> Checked {
        for Family { head, items, root } in &self.syntax.families {
            self.within(head.at, |this| this.family_constraints(*root, items))?;
        }
        let mut finals = Vec::new();
        for (id, state) in self.syntax.states.entries() {
            self.within(state.head.at, |this| this.state_formulas(id, &mut finals))?;
        }
        self.keep_finals(finals)?;
        for (id, field) in self.syntax.fields.entries() {
            self.within(field.head.at, |this| this.field_type(id))?;
            self.default(id)?;
        }
        Ok(())
    }

    fn family_constraints(&mut self, root: Name, items: &[Item]) -> Checked {
        let root = self.state_named(root)?;
        let tree = self.program.states[root].tree;
        for item in &items[self.program.trees[tree].indices..] {
            let constraint = self.see(Members::Indices(root)).constraint(item)?;
            self.program.trees[tree].constraints.push(constraint);
        }
        Ok(())
    }

    /// A `final … for` is there only if a `final` that is there makes its type finish.
    fn keep_finals(&mut self, finals: Finals) -> Checked {
        let is_there = |held: Option<Kind>, finishing: &Set<TreeId>| {
            held.is_none_or(|kind| matches!(kind, Kind::Object(tree) if finishing.contains(&tree)))
        };
        let (states, mut finishing) = (&self.program.states, Set::default());
        loop {
            let there = finals.iter().filter(|it| is_there(it.1, &finishing));
            let next = Set::from_iter(there.map(|it| states[it.0.state].tree));
            match mem::replace(&mut finishing, next).len() {
                before if before == finishing.len() => break,
                0 => {}
                _ => self.meter.spend(finals.len())?,
            }
        }
        for (kept, _) in finals.into_iter().filter(|it| is_there(it.1, &finishing)) {
            let tree = states[kept.state].tree;
            self.program.trees[tree].finals.push(kept);
        }
        Ok(())
    }

    fn state_formulas(&mut self, id: StateId, finals: &mut Finals) -> Checked {
        let declared = &self.syntax.states[id];
        let invariants = self.see(Members::All(id)).formulas(&declared.invariants)?;
        self.see(Members::Indices(id));
        for written in &declared.finals {
            let (state, condition) = (id, self.formula(&written.condition, Kind::Bool)?);
            let held = written.held.as_ref().map(|it| self.meant(it)).transpose()?;
            let owned = held.map(|it| match it.permission {
                Some(Immutable) => Kind::Void,
                _ => it.kind,
            });
            finals.push((Final { state, condition }, owned));
        }
        let state = &mut self.program.states[id];
        let tree = &mut self.program.trees[state.tree];
        let holds_object =
            |&field: &FieldId| matches!(self.program.fields[field].kind, Kind::Object(_));
        if !invariants.is_empty() || state.fields.iter().any(holds_object) {
            tree.demanding_states.push(id);
        }
        state.invariants = invariants;
        Ok(())
    }

    fn field_type(&mut self, id: FieldId) -> Checked {
        let owner = self.program.fields[id].owner;
        if let Some(unread) = self.meant(&self.syntax.fields[id].written)?.object {
            let object = self.see(Members::All(owner)).read_alone(unread)?;
            self.program.fields[id].object = Some(object);
        }
        let (field, tree) = (&self.program.fields[id], self.program.states[owner].tree);
        if !field.immutable && self.program.must_finish(field.kind) {
            let has_final = self.program.must_finish(Kind::Object(tree));
            has_final.or_type_error("a field must finish, but its owner has no `final`")?;
            self.program.trees[tree].fields_to_finish.push(id);
        }
        Ok(())
    }
}
