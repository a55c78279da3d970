//! Trees, families, fields, invariants and `final`s.

use super::scope::{Members, Role};
use super::{Entity, Resolver, Space};
use crate::ids::{FieldId, List, Name, StateId, TreeId};
use crate::modules::Global;
use crate::program::{Field, Final, Kind, State, Tree};
use crate::rejection::{Checked, Required};
use crate::syntax::Permission::Immutable;
use crate::syntax::{self, Family, Item};
use pts_certs::hashing::{Map, Set};
use std::mem;

/// When a `final` is there.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Trigger {
    Always,
    /// If this tree must finish.
    Finishes(TreeId),
    Never,
}

impl Resolver<'_> {
    pub fn lay_out_trees(&mut self) -> Checked {
        let declared = &self.syntax.states;
        let (mut roots, mut cases) = (Vec::new(), List::<StateId, Vec<StateId>>::default());
        cases.resize(declared.len(), Vec::new());
        for (id, state) in declared.entries() {
            self.scope.at = state.head.at;
            self.program.states.push(State::default());
            match state.parent {
                None => roots.push(id),
                Some(name) => cases[self.state_of_this_file(name)?].push(id),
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

    fn state_of_this_file(&self, name: Name) -> Checked<StateId> {
        let file = self.scope.at.file;
        self.state_at(Global { file, name })
    }

    /// Numbers the states and leaves of a new tree, depth first.
    fn walk_tree(
        &mut self,
        root: StateId,
        cases: &List<StateId, Vec<StateId>>,
        walked: &mut usize,
    ) {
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
            let root = self.state_of_this_file(*root)?;
            let id = self.program.states[root].tree;
            let tree = &mut self.program.trees[id];
            let is_first = !mem::replace(&mut tree.has_family, true);
            (is_first && tree.root == root).or_type_error("a tree has one family, at its root")?;
            self.declare_global(*head, Entity::Family(id))?;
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
        let finishing = self.finishing_trees()?;
        for (id, state) in self.syntax.states.entries() {
            self.within(state.head.at, |this| this.state_formulas(id, &finishing))?;
        }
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

    fn trigger(&mut self, written: &syntax::Final) -> Checked<Trigger> {
        let Some(held) = &written.held else {
            return Ok(Trigger::Always);
        };
        let meant = self.meant(held)?;
        Ok(match meant.kind {
            Kind::Object(tree) if meant.permission != Some(Immutable) => Trigger::Finishes(tree),
            _ => Trigger::Never,
        })
    }

    /// The triggers that hold: the least set in which each `final` that is there makes its tree finish.
    fn finishing_trees(&mut self) -> Checked<Set<Trigger>> {
        let mut waiting = Map::<Trigger, Vec<Trigger>>::default();
        for (id, state) in self.syntax.states.entries() {
            self.scope.at = state.head.at;
            for written in &state.finals {
                let effect = Trigger::Finishes(self.program.states[id].tree);
                waiting
                    .entry(self.trigger(written)?)
                    .or_default()
                    .push(effect);
            }
        }
        let (mut holding, mut pending) = (Set::default(), vec![Trigger::Always]);
        while let Some(trigger) = pending.pop() {
            holding.insert(trigger);
            pending.extend(waiting.remove(&trigger).unwrap_or_default());
        }
        Ok(holding)
    }

    fn state_formulas(&mut self, id: StateId, finishing: &Set<Trigger>) -> Checked {
        let declared = &self.syntax.states[id];
        let invariants = self.see(Members::All(id)).formulas(&declared.invariants)?;
        let mut finals = Vec::new();
        for written in &declared.finals {
            let condition = self
                .see(Members::Indices(id))
                .formula(&written.condition, Kind::Bool)?;
            finals.extend(
                finishing
                    .contains(&self.trigger(written)?)
                    .then_some(condition),
            );
        }
        let state = &mut self.program.states[id];
        let tree = &mut self.program.trees[state.tree];
        let holds_object =
            |&field: &FieldId| matches!(self.program.fields[field].kind, Kind::Object(_));
        if !invariants.is_empty() || state.fields.iter().any(holds_object) {
            tree.demanding_states.push(id);
        }
        state.invariants = invariants;
        let accepting = |condition| Final {
            state: id,
            condition,
        };
        tree.finals.extend(finals.into_iter().map(accepting));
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
