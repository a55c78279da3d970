//! Opening and closing objects, and proving them whole or finished.

use super::Checker;
use super::values::{Fields, MAX_WEIGHT, Object, Value};
use crate::ids::{ShapeId, StateId, VarId};
use crate::program::{Final, Kind};
use crate::rejection::Checked;
use pts_certs::{Node, Rule, Term};
use std::mem;
use std::rc::Rc;

/// Off the shape, an object further than this from its variable is closed.
const OPEN_DEPTH: usize = 3;

impl Checker<'_> {
    pub fn assume_standing(&mut self, object: &Rc<Object>, guard: Term) -> Checked {
        let (tree, leaf) = (&self.program.trees[object.tree], object.leaf);
        let leaves = self.program.states[tree.root].leaves.len();
        // Without a guard, the bounds of a constant leaf are evident.
        if guard != Term::TRUE || self.terms.as_constant(leaf).is_none() {
            let (first, last) = (self.terms.int(0), self.terms.int(leaves - 1));
            let bounds = vec![self.terms.le(first, leaf), self.terms.le(leaf, last)];
            self.assume_all(bounds, guard)?;
        }
        let constraints = &tree.constraints;
        self.inside(object, |this| this.assume_formulas(constraints, guard))
    }

    /// Each state that asks something of a whole object and that `object` may be in, with `guard`
    /// and further that it is in that state.
    fn demanding_states(&mut self, object: &Object, guard: Term) -> Checked<Vec<(StateId, Term)>> {
        let states = &self.program.trees[object.tree].demanding_states;
        self.spend(states.len() / 4)?;
        let guarded = |&state: &StateId| {
            let is = self.is(object.leaf, state);
            (is != Term::FALSE).then(|| (state, self.terms.and([guard, is])))
        };
        Ok(states.iter().filter_map(guarded).collect())
    }

    pub fn is_sealed(&self, object: &Object) -> bool {
        self.around.thrift.get(&object.tree) == Some(&Rule::Sealed)
    }

    /// A closed object is whole, so opening it yields all that wholeness says.
    pub fn open(&mut self, object: &mut Rc<Object>, guard: Term) -> Checked {
        let Some(identity) = object.identity else {
            return Ok(());
        };
        if self.made.identities[identity].is_none() {
            self.made.identities[identity] = Some(self.fresh_fields(object)?);
        }
        let opened = self.edit(object)?;
        opened.fields = self.made.identities[identity].clone().unwrap_or_default();
        opened.identity = None;
        self.spend(object.cost())?;
        for (state, guard) in self.demanding_states(object, guard)? {
            self.inside(object, |this| this.assume_whole_in(object, state, guard))?;
        }
        Ok(())
    }

    fn fresh_fields(&mut self, object: &Object) -> Checked<Fields> {
        let (all, mut fields) = (&self.program.trees[object.tree].fields, Fields::new());
        self.spend(all.len() / 4)?;
        for &field in all {
            let declared = &self.program.fields[field];
            if self.is(object.leaf, declared.owner) != Term::FALSE {
                let state = declared.object.as_ref().map(|written| written.state);
                fields.insert(field, self.fresh_value(declared.kind, state)?);
            }
        }
        Ok(fields)
    }

    fn assume_whole_in(&mut self, owner: &Object, state: StateId, guard: Term) -> Checked {
        for &field in &self.program.states[state].fields {
            if let Some(written) = &self.program.fields[field].object {
                let inner = self.field(owner, field)?.object()?;
                self.assume_standing(&inner, guard)?;
                self.bind(&inner.indices, written)?;
                let facts = self.formulas(&inner, written, None)?;
                self.assume_all(facts, guard)?;
            }
        }
        self.assume_formulas(&self.program.states[state].invariants, guard)
    }

    /// Opens the object in `variable` along the body's shape, and closes what lies far off it.
    pub fn unfold(&mut self, variable: VarId) -> Checked {
        let mut object = self.get(variable).object()?;
        self.set(variable, Value::Nothing);
        self.unfold_at(&mut object, Some(ShapeId::default()), 0, Term::TRUE)?;
        self.set(variable, Value::Object(object));
        Ok(())
    }

    /// `node` is the object's place in the shape if it has one, and `depth` its distance from the variable.
    fn unfold_at(
        &mut self,
        object: &mut Rc<Object>,
        node: Option<ShapeId>,
        depth: usize,
        guard: Term,
    ) -> Checked {
        let is_thrifty = self.around.thrift.contains_key(&object.tree);
        let is_always_open = !is_thrifty || depth == 0 && !self.is_sealed(object);
        let is_looked_into = |node| self.method.looks_into.contains(&(node, object.tree));
        let node = node.filter(|&node| is_always_open || is_looked_into(node));
        match node {
            Some(_) => self.open(object, guard)?,
            None if object.identity.is_some() => return Ok(()),
            // Only a field that its owner cannot have is still dirty off the shape.
            None if (is_thrifty || depth > OPEN_DEPTH) && !object.dirty => {
                return self.close(object);
            }
            _ => {}
        }
        self.spend(1 + object.fields.len() / 4)?;
        let as_object = |(&field, value): (&_, &Value)| match value {
            Value::Object(inner) => Some((field, inner.clone())),
            _ => None,
        };
        for (field, before) in Vec::from_iter(object.fields.iter().filter_map(as_object)) {
            let node = node.and_then(|node| self.method.shape.get(&(node, field)));
            if node.is_some() || before.identity.is_none() {
                let (mut after, guard) = (before.clone(), self.has(object, field, guard));
                self.unfold_at(&mut after, node.copied(), depth + 1, guard)?;
                if !Rc::ptr_eq(&before, &after) {
                    let fields = &mut self.edit(object)?.fields;
                    fields.insert(field, Value::Object(after));
                }
            }
        }
        Ok(())
    }

    fn close(&mut self, open: &mut Rc<Object>) -> Checked {
        let object = self.edit(open)?;
        let fields = mem::take(&mut object.fields);
        object.identity = Some(self.made.identities.add(Some(fields)));
        Ok(())
    }

    pub fn whole(&mut self, object: &mut Rc<Object>, guard: Term) -> Checked {
        if !object.dirty {
            return Ok(());
        }
        self.rule(Rule::Whole, |this| {
            for (state, guard) in this.demanding_states(object, guard)? {
                this.whole_in(object, state, guard)?;
            }
            this.edit(object).map(|object| object.dirty = false)
        })
    }

    fn whole_in(&mut self, object: &mut Rc<Object>, state: StateId, guard: Term) -> Checked {
        let state = &self.program.states[state];
        self.spend(state.fields.len() / 4)?;
        for &field in &state.fields {
            if let Some(written) = &self.program.fields[field].object {
                let mut inner = self.field(object, field)?.object()?;
                if inner.dirty {
                    self.whole(&mut inner, guard)?;
                    let fields = &mut self.edit(object)?.fields;
                    fields.insert(field, Value::Object(inner.clone()));
                }
                self.inside(object, |this| this.bind_and_conform(&inner, written, guard))?;
            }
        }
        let prove = |this: &mut Self| this.split(Rule::Invariant, &state.invariants, guard);
        self.inside(object, prove)
    }

    pub fn finished(&mut self, object: &Rc<Object>, guard: Term) -> Checked {
        let finished = self.finished_formula(object)?;
        self.goal(Rule::Finished, finished, guard)
    }

    fn finished_formula(&mut self, object: &Rc<Object>) -> Checked<Term> {
        let mut ways = Vec::new();
        for Final { state, condition } in &self.program.trees[object.tree].finals {
            let condition = self.inside(object, |this| this.term(condition))?;
            let is = self.is(object.leaf, *state);
            ways.push(self.terms.and([is, condition]));
        }
        Ok(self.terms.or(ways))
    }

    /// Whether the object in `variable` is whole and finished, whatever the facts.
    pub fn is_settled(&mut self, variable: VarId) -> Checked<bool> {
        let held = self.path.variables.find(variable);
        if held.is_some() && held == self.made.settled.find(variable) {
            return Ok(true);
        }
        let object = self.get(variable).object()?;
        let finished = self.finished_formula(&object)?;
        let is_light = self.terms.weight(finished) <= MAX_WEIGHT;
        let is_settled = !object.dirty && is_light && self.holds_evidently(finished);
        if is_settled {
            self.made.settled.set(variable, Value::Object(object));
        }
        Ok(is_settled)
    }

    fn holds_evidently(&self, formula: Term) -> bool {
        match self.terms.node(formula) {
            Node::And(all) => all.iter().all(|&it| self.holds_evidently(it)),
            Node::Or(all) => all.iter().any(|&it| self.holds_evidently(it)),
            _ => self.terms.evident(formula) == Some(true),
        }
    }

    /// `T-drop` or `T-share`: the holder of a unique reference can change the object no more.
    pub fn give_up(&mut self, rule: Rule, object: &mut Rc<Object>, guard: Term) -> Checked {
        match self.program.must_finish(Kind::Object(object.tree)) {
            false if rule == Rule::Drop => Ok(()),
            false => self.rule(rule, |this| this.whole(object, guard)),
            true => self.rule(rule, |this| {
                this.whole(object, guard)?;
                this.finished(object, guard)
            }),
        }
    }
}
