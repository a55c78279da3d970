//! Making, opening and reading objects, and proving them whole or finished.

use crate::facts::Origin;
use crate::report::{Purpose, Watch};
use crate::shape::Shape;
use crate::shortcuts::Opening;
use crate::value::{Object, Value};
use crate::walker::Walker;
use pts_certs::derivation::Rule;
use pts_certs::{Sort, Term};
use pts_front::program::{Expr, FieldId, Kind, StateId, TreeId, VarId};

use std::mem;
use std::ops::Range;
use std::rc::Rc;

/// Objects that the method does not name stay open this far from a variable, which bounds a join.
const OPEN_DEPTH: usize = 3;

impl<'a> Walker<'a> {
    pub fn is_in(&mut self, leaf: Term, state: StateId) -> Term {
        let state = &self.program[state];
        if state.leaves.len() == self.program[state.tree].leaves.len() {
            return Term::TRUE;
        }
        self.is_among(leaf, &state.leaves)
    }

    /// That `leaf` is one of `leaves`, which are not none.
    pub fn is_among(&mut self, leaf: Term, leaves: &Range<u32>) -> Term {
        let terms = self.terms();
        if let Some(number) = terms.as_constant(leaf) {
            let inside = u32::try_from(number).is_ok_and(|number| leaves.contains(&number));
            return if inside { Term::TRUE } else { Term::FALSE };
        }
        let (first, last) = (terms.int(leaves.start), terms.int(leaves.end - 1));
        if first == last {
            return terms.eq(leaf, first);
        }
        let bounds = [terms.le(first, leaf), terms.le(leaf, last)];
        terms.and(bounds)
    }

    pub fn has(&mut self, object: &Object, field: FieldId) -> Term {
        self.is_in(object.leaf, self.program[field].owner)
    }

    /// `guard`, and that `object` has `field`.
    pub fn guard_with_field(&mut self, guard: Term, object: &Object, field: FieldId) -> Term {
        let has = self.has(object, field);
        self.terms().and([guard, has])
    }

    pub fn leaf_in(&mut self, state: StateId) -> Term {
        let leaves = &self.program[state].leaves;
        if leaves.len() == 1 {
            self.terms().int(leaves.start)
        } else {
            self.fresh(Sort::Int)
        }
    }

    pub fn new_identity(&mut self) -> usize {
        self.identities.push(None);
        self.identities.len() - 1
    }

    pub fn closed_object(&mut self, tree: TreeId, leaf: Term, indices: Vec<Term>) -> Object {
        let closed = Some(self.new_identity());
        Object {
            tree,
            leaf,
            indices,
            fields: Vec::new(),
            closed,
            dirty: false,
            source: self.site,
            changed: self.site,
        }
    }

    pub fn fresh_object(&mut self, state: StateId) -> Rc<Object> {
        let tree = self.program[state].tree;
        let leaf = self.leaf_in(state);
        let indices = self.program[tree]
            .indices()
            .iter()
            .map(|_| self.fresh(Sort::Int))
            .collect();
        Rc::new(self.closed_object(tree, leaf, indices))
    }

    pub fn fresh_value(&mut self, kind: Kind) -> Value {
        match kind {
            Kind::Void => Value::Nothing,
            Kind::Int => Value::Scalar(self.fresh(Sort::Int)),
            Kind::Bool => Value::Scalar(self.fresh(Sort::Bool)),
            Kind::String => Value::Text,
            Kind::Object(tree) => Value::Object(self.fresh_object(self.program[tree].root)),
        }
    }

    /// The value of a field, or junk on a path on which the object cannot have it.
    pub fn field_of(&mut self, object: &Object, field: FieldId) -> Value {
        if let Some(value) = object.field(field) {
            return value.clone();
        }
        let zero = self.terms().int(0);
        match self.program[field].kind {
            Kind::Int => Value::Scalar(zero),
            Kind::Bool => Value::Scalar(Term::FALSE),
            Kind::String | Kind::Void => Value::Text,
            Kind::Object(tree) => {
                let indices = vec![zero; self.program[tree].indices().len()];
                Value::Object(Rc::new(Object {
                    closed: None,
                    ..self.closed_object(tree, zero, indices)
                }))
            }
        }
    }

    pub fn family_constraints(&self, tree: TreeId) -> &'a [Expr] {
        self.program[tree]
            .family
            .as_ref()
            .map_or(&[], |family| &family.constraints)
    }

    pub fn assume_standing_facts(&mut self, object: &Rc<Object>, guard: Term) {
        let first_fact = self.out.facts.list.len();
        if guard != Term::TRUE || self.out.terms.as_constant(object.leaf).is_none() {
            let terms = &mut self.out.terms;
            let (first, last) = (
                terms.int(0),
                terms.int(self.program[object.tree].leaves.len() - 1),
            );
            for bound in [terms.le(first, object.leaf), terms.le(object.leaf, last)] {
                self.assume_under(guard, bound, Origin::Rule);
            }
        }
        let constraints = self.family_constraints(object.tree);
        self.as_member_of(object, |walker| walker.assume_clauses(constraints, guard));
        self.note_wholeness(first_fact);
    }

    fn note_wholeness(&mut self, first_fact: usize) {
        let facts = first_fact..self.out.facts.list.len();
        self.out
            .ledger
            .wholeness
            .extend((!facts.is_empty()).then_some(facts));
    }

    pub fn assume_clauses(&mut self, clauses: &[Expr], guard: Term) {
        for clause in clauses {
            let formula = self.term(clause);
            self.assume_under(guard, formula, Origin::Clause(clause.span));
        }
    }

    /// The states whose members `object` may have, each with the guard under which it does.
    fn member_states(&mut self, object: &Object, guard: Term) -> Vec<(StateId, Term)> {
        let mut found = Vec::new();
        for &state in self.context.states_with_members(object.tree) {
            let inside = self.is_in(object.leaf, state);
            if inside != Term::FALSE {
                found.push((state, self.terms().and([guard, inside])));
            }
        }
        found
    }

    /// Those of a closed object are made when they are first asked for.
    pub fn fields_of(&mut self, object: &Object) -> Vec<(FieldId, Value)> {
        let Some(identity) = object.closed else {
            return object.fields.clone();
        };
        let fields = self.identities[identity]
            .take()
            .or_else(|| self.joined_fields(identity))
            .unwrap_or_else(|| self.fresh_fields(identity, object));
        self.identities[identity] = Some(fields.clone());
        fields
    }

    pub fn open(&mut self, object: Rc<Object>, guard: Term) -> Rc<Object> {
        if object.closed.is_none() {
            return object;
        }
        let object = Rc::new(Object {
            fields: self.fields_of(&object),
            closed: None,
            ..Rc::unwrap_or_clone(object)
        });
        let (program, first_fact) = (self.program, self.out.facts.list.len());
        for (state, guard) in self.member_states(&object, guard) {
            for &field in &program[state].fields {
                let Some(field_type) = &program[field].object else {
                    continue;
                };
                let inner = self.field_of(&object, field).into_object();
                self.assume_standing_facts(&inner, guard);
                self.as_member_of(&object, |walker| {
                    walker.bind_names(field_type, &inner);
                    walker.assume_type(&inner, field_type, None, guard);
                });
            }
            self.as_member_of(&object, |walker| {
                walker.assume_clauses(&program[state].invariants, guard)
            });
        }
        self.note_wholeness(first_fact);
        object
    }

    fn fresh_fields(&mut self, identity: usize, object: &Object) -> Vec<(FieldId, Value)> {
        let program = self.program;
        let mut fields = Vec::new();
        for &field in &program[object.tree].fields {
            if self.has(object, field) != Term::FALSE {
                let value = match &program[field].object {
                    Some(field_type) => Value::Object(self.at_site(object.source, |walker| {
                        walker.fresh_object(field_type.state)
                    })),
                    None => self.fresh_value(program[field].kind),
                };

                fields.push((field, value));
            }
        }
        if !fields.is_empty() {
            let ledger = &mut self.out.ledger;
            ledger.openings.push((
                identity,
                Object {
                    fields: fields.clone(),
                    ..object.clone()
                },
            ));
            if self
                .loops
                .last()
                .is_some_and(|open| identity < open.identities)
            {
                ledger.opened_in_loop.push(identity);
            }
        }
        fields
    }

    pub fn unfold(&mut self, variable: VarId) {
        if let Value::Object(object) = self.env.get(variable) {
            let shapes = self.shapes.clone();
            let unnamed = Shape::default();
            let shape = shapes.get(&object.tree).unwrap_or(&unnamed);
            let unfolded = self.unfold_at(object, Some(shape), Term::TRUE, 0);
            self.env.set(variable, Value::Object(unfolded));
        }
    }

    fn unfold_at(
        &mut self,
        mut object: Rc<Object>,
        shape: Option<&Shape>,
        guard: Term,
        depth: usize,
    ) -> Rc<Object> {
        let opening = self.opening(object.tree);
        let may_stay_open = opening == Opening::Plain && depth <= OPEN_DEPTH;
        let shape = shape.filter(|shape| match opening {
            Opening::Plain => true,
            Opening::Shallow => depth == 0 || shape.is_looked_into,
            Opening::Sealed => shape.is_looked_into,
        });
        self.step(object.fields.len());
        if shape.is_some() {
            object = self.open(object, guard);
        } else if object.closed.is_none() && !object.dirty && !may_stay_open {
            let inner = Rc::make_mut(&mut object);
            inner.closed = Some(self.identities.len());
            self.identities.push(Some(mem::take(&mut inner.fields)));
        }
        for position in 0..object.fields.len() {
            let (field, Value::Object(inner)) = object.fields[position].clone() else {
                continue;
            };
            let shape = shape.and_then(|shape| shape.fields.get(&field));
            if inner.closed.is_some()
                && !shape.is_some_and(|it| {
                    it.is_looked_into || self.opening(inner.tree) == Opening::Plain
                })
            {
                continue;
            }
            let guard = if shape.is_some() {
                self.guard_with_field(guard, &object, field)
            } else {
                guard
            };
            let unfolded = self.unfold_at(inner.clone(), shape, guard, depth + 1);
            if !Rc::ptr_eq(&unfolded, &inner) {
                Rc::make_mut(&mut object).fields[position].1 = Value::Object(unfolded);
            }
        }
        object
    }

    pub fn t_whole(&mut self, object: Rc<Object>, guard: Term) -> Rc<Object> {
        if !object.dirty {
            return object;
        }
        let program = self.program;
        let mut whole = Object {
            dirty: false,
            ..(*object).clone()
        };
        self.rule(Rule::Whole, self.site, |walker| {
            for (state, guard) in walker.member_states(&object, guard) {
                for &field in &program[state].fields {
                    let Some(field_type) = &program[field].object else {
                        continue;
                    };
                    let inner = walker.field_of(&object, field).into_object();
                    let inner = walker.t_whole(inner, guard);
                    walker.for_purpose(Purpose::FieldType(field), |walker| {
                        walker.as_member_of(&object, |walker| {
                            walker.bind_names(field_type, &inner);
                            walker.t_sub_str(&inner, field_type, None, guard);
                        });
                    });
                    if object.field(field).is_some() {
                        whole.set_field(field, Value::Object(inner));
                    }
                }
                walker.for_purpose(Purpose::Invariant(state), |walker| {
                    let invariants = &program[state].invariants;
                    walker.as_member_of(&object, |walker| {
                        walker.oblige_clauses(Rule::Invariant, invariants, guard)
                    });
                });
            }
        });
        Rc::new(whole)
    }

    pub fn watch_only(&mut self, watch: impl FnOnce() -> Watch) {
        self.watches.clear();
        self.watch(watch);
    }
}
