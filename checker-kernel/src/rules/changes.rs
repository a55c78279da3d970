//! `new` and `<-`: the only ways in which an object gets its leaf and its indices.

use super::Checker;
use super::values::{Fields, IMPOSSIBLE, Object, Value};
use crate::ids::{FieldId, StateId};
use crate::program::{Expr, Inits, New, ObjectType, Place, Target};
use crate::rejection::{Checked, Required};
use crate::syntax::Quantifier;
use pts_certs::{Rule, Sort, Term};
use std::rc::Rc;

impl Checker<'_> {
    /// The indices that the items give, proved to meet their constraints and the family's.
    fn items(&mut self, written: &ObjectType) -> Checked<Vec<Term>> {
        let (tree, zero) = (self.program.states[written.state].tree, self.terms.int(0));
        let family = &self.program.trees[tree];
        let (mut indices, mut open) = (vec![zero; family.indices], Vec::new());
        let mut given = written.given.iter().peekable();
        for (position, index) in indices.iter_mut().enumerate() {
            if given.next_if(|it| it.index == position).is_none() {
                *index = self.fresh(Sort::Int);
                open.push(*index);
            }
        }
        self.bind(&indices, written)?;
        for given in &written.given {
            indices[given.index] = self.term(&given.term)?;
        }
        let object = Rc::new(Object::new(tree, zero, indices));
        let always = &family.constraints;
        if open.is_empty() {
            self.split(Rule::PtsC, &written.constraints, Term::TRUE)?;
            self.inside(&object, |this| this.split(Rule::PtsC, always, Term::TRUE))?;
        } else {
            let mut constraints = self.terms_of(&written.constraints)?;
            constraints.extend(self.inside(&object, |this| this.terms_of(always))?);
            let all = self.terms.and(constraints);
            let possible = self.quantify(Quantifier::Exists, &open, all)?;
            self.goal(Rule::PtsC, possible, Term::TRUE)?;
            self.assume(all)?;
        }
        let named = |&index: &Term| self.name(Value::Term(index))?.term();
        object.indices.iter().map(named).collect()
    }

    fn stored(&mut self, expr: &Expr) -> Checked<Value> {
        self.value(expr).and_then(|value| self.name(value))
    }

    fn given_fields(&mut self, inits: &Inits) -> Checked<Fields> {
        let given = |(field, expr): &(FieldId, Expr)| Ok((*field, self.stored(expr)?));
        inits.iter().map(given).collect()
    }

    pub fn new_object(&mut self, new: &New) -> Checked<Value> {
        let of = &new.object;
        let rule = match self.program.tree_of(of.state).has_family {
            true => Rule::NewDep,
            false => Rule::New,
        };
        self.rule(rule, |this| {
            let tree = this.program.states[of.state].tree;
            let leaf = this.fresh_leaf(of.state);
            let mut object = Object::new(tree, leaf, this.items(of)?);
            (object.fields, object.dirty) = (this.given_fields(&new.inits)?, true);
            let mut object = Rc::new(object);
            for &field in &new.defaults {
                let default = this.program.fields[field].default.as_ref();
                let default = default.or_rule_error(IMPOSSIBLE)?;
                let value = this.inside(&object, |this| this.stored(default))?;
                this.edit(&mut object)?.fields.insert(field, value);
            }
            this.spend(object.cost())?;
            this.whole(&mut object, Term::TRUE)?;
            Ok(Value::Object(object))
        })
    }

    /// The premises of a `<-`. Returns its rule.
    pub fn change(&mut self, place: &Place, target: &Target, drops: &[FieldId]) -> Checked<Rule> {
        let (new, old) = match target {
            Target::Value(expr) => (self.value(expr)?, self.reach(place)?.object()?),
            Target::State(state, inits) => self.update(place, *state, None, inits)?,
            Target::Type(written, inits) => {
                let indices = self.items(written)?;
                self.update(place, written.state, Some(indices), inits)?
            }
        };
        for &field in drops {
            if let Some(value) = old.open_fields()?.get(&field) {
                let has = self.has(&old, field, Term::TRUE);
                self.give_up(Rule::Drop, &mut value.object()?, has)?;
            }
        }
        self.store(place, new)?;
        Ok(match target {
            Target::Value(_) => Rule::Update,
            _ => Rule::PtsUpdate,
        })
    }

    /// What the object at `place` becomes, and what it was.
    fn update(
        &mut self,
        place: &Place,
        state: StateId,
        indices: Option<Vec<Term>>,
        inits: &Inits,
    ) -> Checked<(Value, Rc<Object>)> {
        let (given, old) = (self.given_fields(inits)?, self.reach(place)?.object()?);
        let mut new = Object::new(old.tree, old.leaf, indices.unwrap_or(old.indices.clone()));
        (new.fields, new.dirty) = (old.open_fields()?.clone(), true);
        let (program, all) = (self.program, &self.program.trees[old.tree].fields);
        let mut needed = Vec::from_iter(inits.iter().map(|(field, _)| *field));
        if program.is_leaf(state) {
            new.leaf = self.fresh_leaf(state);
            new.fields.retain(|&field, _| program.has(state, field));
            needed.clone_from(all);
            needed.retain(|&field| program.has(state, field) && !given.contains_key(&field));
        } else {
            let within = self.is(old.leaf, state);
            self.goal(Rule::SubState, within, Term::TRUE)?;
        }
        needed.iter().try_for_each(|&it| self.prove_has(&old, it))?;
        new.fields.extend(given);
        self.spend(all.len() / 2)?;
        Ok((self.made(new)?, old))
    }
}
