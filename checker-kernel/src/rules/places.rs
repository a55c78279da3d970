//! Reading, writing and releasing places.

use super::Checker;
use super::values::{Object, Value};
use crate::ids::{FieldId, VarId};
use crate::program::{Place, Release, Taking};
use crate::rejection::Checked;
use crate::syntax::Quantifier;
use pts_certs::{Rule, Term};
use std::rc::Rc;

impl Checker<'_> {
    /// The value at `place`, after proving that each owner on the way has the field.
    pub fn reach(&mut self, place: &Place) -> Checked<Value> {
        let root = self.get(place.root);
        let read = |owner: Value, &field: &FieldId| self.read(owner.object()?, field);
        place.fields.iter().try_fold(root, read)
    }

    /// `dirties` unless `value` is the old one, of which more is known.
    fn write(&mut self, place: &Place, mut value: Value, dirties: bool) -> Checked {
        // The variable lets go meanwhile, so that an object which no other path holds is not copied.
        let (mut below, mut owners) = (self.get(place.root), Vec::new());
        self.set(place.root, Value::Nothing);
        for &field in &place.fields {
            let owner = below.object()?;
            below = self.field(&owner, field)?;
            owners.push((owner, field));
        }
        for (mut owner, field) in owners.into_iter().rev() {
            let changed = self.edit(&mut owner)?;
            changed.dirty |= dirties;
            changed.fields.insert(field, value);
            value = Value::Object(owner);
        }
        self.set(place.root, value);
        self.spend(2 + place.fields.len())
    }

    pub fn store(&mut self, place: &Place, value: Value) -> Checked {
        let (is_object, value) = (matches!(value, Value::Object(_)), self.name(value)?);
        self.write(place, value, true)?;
        if is_object {
            self.unfold(place.root)?;
        }
        Ok(())
    }

    /// Proves the object at `place` whole, and returns it.
    pub fn whole_at(&mut self, place: &Place) -> Checked<Rc<Object>> {
        let mut object = self.reach(place)?.object()?;
        if object.dirty {
            self.whole(&mut object, Term::TRUE)?;
            self.write(place, Value::Object(object.clone()), false)?;
        }
        Ok(object)
    }

    pub fn take(&mut self, place: &Place, taking: Taking) -> Checked<Value> {
        let mut object = self.rule(Rule::Var, |this| this.whole_at(place))?;
        match taking {
            Taking::Move => self.store(place, Value::Nothing)?,
            Taking::Share => self.give_up(Rule::Share, &mut object, Term::TRUE)?,
            Taking::Copy => {}
        }
        Ok(Value::Object(object))
    }

    pub fn release_all(&mut self, releases: &[Release]) -> Checked {
        releases.iter().try_for_each(|it| self.release(it))
    }

    pub fn drop_locals(&mut self, locals: &[VarId]) -> Checked {
        let skips_settled = self.derivation.takes(Rule::Settled)?;
        for &variable in locals {
            if !(skips_settled && self.is_settled(variable)?) {
                let (place, shared) = (variable.into(), false);
                self.release(&Release { place, shared })?;
            }
        }
        self.spend(locals.len() / 4)
    }

    fn release(&mut self, Release { place, shared }: &Release) -> Checked {
        let (mut object, mut guard) = (self.get(place.root).object()?, Term::TRUE);
        for &field in &place.fields {
            let Some(inner) = object.open_fields()?.get(&field) else {
                return Ok(());
            };
            (guard, object) = (self.has(&object, field, guard), inner.object()?);
        }
        if *shared {
            self.give_up(Rule::Share, &mut object, guard)?;
            self.write(place, Value::Object(object), false)
        } else {
            self.give_up(Rule::Drop, &mut object, guard)?;
            self.store(place, Value::Nothing)
        }
    }

    /// Proves that `owner` has `field` wherever the short-circuits around here let the read run.
    pub fn prove_has(&mut self, owner: &Object, field: FieldId) -> Checked {
        let mut goal = self.has(owner, field, Term::TRUE);
        if goal != Term::TRUE {
            let guard = self.terms.and(self.around.guards.clone());
            goal = self.terms.implies(guard, goal);
            goal = self.quantify(Quantifier::Forall, &self.around.quantified.clone(), goal)?;
        }
        self.goal(Rule::Fref, goal, Term::TRUE)
    }

    /// What is still closed is opened here only.
    pub fn read(&mut self, mut owner: Rc<Object>, field: FieldId) -> Checked<Value> {
        if !self.around.reads_are_proved {
            self.prove_has(&owner, field)?;
        }
        self.open_here(&mut owner)?;
        let mut value = self.field(&owner, field)?;
        if let Value::Object(object) = &mut value
            && !self.is_sealed(object)
            && self.around.quantified.is_empty()
        {
            self.open_here(object)?;
        }
        Ok(value)
    }

    fn open_here(&mut self, object: &mut Rc<Object>) -> Checked {
        if object.identity.is_none() {
            return Ok(());
        }
        let guard = self.terms.and(self.around.guards.clone());
        self.open(object, guard)
    }
}
