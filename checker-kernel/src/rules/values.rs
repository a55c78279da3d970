//! What a variable or a field holds.

use super::Checker;
use crate::ids::{FieldId, Identity, StateId, TreeId};
use crate::program::{Kind, Tree};
use crate::rejection::{Checked, Required};
use pts_certs::{Sort, Term};
use std::collections::BTreeMap;
use std::mem;
use std::ops::Range;
use std::rc::Rc;

/// A heavier term is given a name when it is stored.
pub const MAX_WEIGHT: u32 = 64;

/// The checks of types and permissions rule this out. If they ever fail to, nothing is accepted.
pub const IMPOSSIBLE: &str = "the kernel met a value of the wrong kind; please report this bundle";

#[derive(Clone, Default)]
pub enum Value {
    Term(Term),
    String,
    Object(Rc<Object>),
    /// It has moved, or the method has no result.
    #[default]
    Nothing,
}

#[derive(Clone)]
pub struct Object {
    pub tree: TreeId,
    pub leaf: Term,
    pub indices: Vec<Term>,
    /// If the object is closed. Then `fields` is empty.
    pub identity: Option<Identity>,
    pub fields: Fields,
    /// It may not be whole.
    pub dirty: bool,
}

pub type Fields = BTreeMap<FieldId, Value>;

impl Value {
    pub fn term(&self) -> Checked<Term> {
        match self {
            Value::Term(term) => Ok(*term),
            _ => None.or_rule_error(IMPOSSIBLE),
        }
    }

    pub fn object(&self) -> Checked<Rc<Object>> {
        match self {
            Value::Object(object) => Ok(object.clone()),
            _ => None.or_rule_error(IMPOSSIBLE),
        }
    }
}

/// Two objects count as equal if they have one identity, or are one shared value. That lets a join
/// skip an untouched one; merging it with an equal copy would give the same result.
impl PartialEq for Value {
    fn eq(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Term(one), Value::Term(other)) => one == other,
            (Value::Object(one), Value::Object(other)) => {
                Rc::ptr_eq(one, other) || one.identity.is_some() && one.identity == other.identity
            }
            _ => mem::discriminant(self) == mem::discriminant(other),
        }
    }
}

/// Joins can make a chain of open objects that is too long to be freed by recursion.
impl Drop for Object {
    fn drop(&mut self) {
        let mut pending = Vec::from_iter(mem::take(&mut self.fields).into_values());
        while let Some(value) = pending.pop() {
            if let Value::Object(inner) = value
                && let Some(mut inner) = Rc::into_inner(inner)
            {
                pending.extend(mem::take(&mut inner.fields).into_values());
            }
        }
    }
}

impl Object {
    /// Open, and without fields so far.
    pub fn new(tree: TreeId, leaf: Term, indices: Vec<Term>) -> Object {
        Object {
            tree,
            leaf,
            indices,
            identity: None,
            fields: Fields::new(),
            dirty: false,
        }
    }

    /// The fields of an object that must be open. It lacks one only where it cannot have it.
    pub fn open_fields(&self) -> Checked<&Fields> {
        self.identity.is_none().or_rule_error(IMPOSSIBLE)?;
        Ok(&self.fields)
    }

    /// The fuel for making a copy.
    pub fn cost(&self) -> usize {
        3 + self.indices.len() / 8 + self.fields.len().next_multiple_of(8)
    }
}

impl Checker<'_> {
    /// The object to change, which is copied first if anything else refers to it.
    pub fn edit<'o>(&mut self, object: &'o mut Rc<Object>) -> Checked<&'o mut Object> {
        if Rc::strong_count(object) > 1 {
            self.spend(object.cost())?;
        }
        Ok(Rc::make_mut(object))
    }

    pub fn made(&mut self, object: Object) -> Checked<Value> {
        self.spend(object.cost())?;
        Ok(Value::Object(Rc::new(object)))
    }

    /// `object`, closed under a new identity of which nothing is known.
    pub fn closed(&mut self, mut object: Object) -> Checked<Value> {
        object.identity = Some(self.made.identities.add(None));
        self.made(object)
    }

    pub fn fresh_leaf(&mut self, state: StateId) -> Term {
        match &self.program.states[state].leaves {
            leaves if leaves.len() == 1 => self.terms.int(leaves.start),
            _ => self.fresh(Sort::Int),
        }
    }

    /// An object is in `state` if that is given, and otherwise in the root.
    pub fn fresh_value(&mut self, kind: Kind, state: Option<StateId>) -> Checked<Value> {
        Ok(match kind {
            Kind::Void => Value::Nothing,
            Kind::Int => Value::Term(self.fresh(Sort::Int)),
            Kind::Bool => Value::Term(self.fresh(Sort::Bool)),
            Kind::String => Value::String,
            Kind::Object(tree) => {
                let Tree { root, indices, .. } = self.program.trees[tree];
                let leaf = self.fresh_leaf(state.unwrap_or(root));
                let indices = (0..indices).map(|_| self.fresh(Sort::Int)).collect();
                self.closed(Object::new(tree, leaf, indices))?
            }
        })
    }

    /// The field of an open object, or junk if it lacks it.
    pub fn field(&mut self, owner: &Object, field: FieldId) -> Checked<Value> {
        if let Some(value) = owner.open_fields()?.get(&field) {
            return Ok(value.clone());
        }
        let zero = self.terms.int(0);
        Ok(match self.program.fields[field].kind {
            Kind::Int => Value::Term(zero),
            Kind::Bool => Value::Term(Term::FALSE),
            Kind::Void | Kind::String => Value::String,
            Kind::Object(tree) => {
                let indices = vec![zero; self.program.trees[tree].indices];
                self.made(Object::new(tree, zero, indices))?
            }
        })
    }

    pub fn name(&mut self, value: Value) -> Checked<Value> {
        match value {
            Value::Term(term) if self.terms.weight(term) > MAX_WEIGHT => {
                let name = self.fresh(self.terms.sort(term));
                let meaning = self.terms.eq(name, term);
                self.assume(meaning).map(|()| Value::Term(name))
            }
            light => Ok(light),
        }
    }

    /// is(leaf, S)
    pub fn is(&mut self, leaf: Term, state: StateId) -> Term {
        let (states, root) = (&self.program.states, self.program.tree_of(state).root);
        let leaves = &states[state].leaves;
        match *leaves == states[root].leaves {
            true => Term::TRUE,
            false => self.is_among(leaf, leaves),
        }
    }

    /// That `leaf` is one of `leaves`, which are not none.
    pub fn is_among(&mut self, leaf: Term, leaves: &Range<usize>) -> Term {
        if let Some(number) = self.terms.as_constant(leaf) {
            let within = usize::try_from(number).is_ok_and(|number| leaves.contains(&number));
            return if within { Term::TRUE } else { Term::FALSE };
        }
        let (first, last) = (self.terms.int(leaves.start), self.terms.int(leaves.end - 1));
        if first == last {
            return self.terms.eq(leaf, first);
        }
        let bounds = [self.terms.le(first, leaf), self.terms.le(leaf, last)];
        self.terms.and(bounds)
    }

    /// `guard`, and further that `owner` has `field`.
    pub fn has(&mut self, owner: &Object, field: FieldId, guard: Term) -> Term {
        let has = self.is(owner.leaf, self.program.fields[field].owner);
        self.terms.and([guard, has])
    }
}
