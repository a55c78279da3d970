//! Making and changing objects, and checking that they are whole.

use super::faults::broken;
use super::frame::{Blocked, Frame, open};
use super::machine::{Machine, Step};
use super::value::{Object, Permission, Value};
use crate::diagnostic::Code;
use crate::program::{Change, Expr, FieldId, IndexItem, New, ObjectType, StateId, Target};
use crate::source::Span;
use pts_certs::Int;
use std::rc::Rc;

type Fields = Vec<(FieldId, Value)>;

impl<'a> Machine<'a> {
    pub fn create(&mut self, frame: &mut Frame, new: &'a New, at: Span) -> Step<Value> {
        let indices = self.choose_indices(frame, &new.object, at)?;
        let mut object = self.allocate(new.object.state, indices, at)?;
        object.fields = self.field_values(frame, &new.fields)?;
        object.fields.sort_by_key(|(field, _)| *field);
        object
            .fields
            .iter()
            .for_each(|(_, value)| self.log_move(value));
        self.log
            .iter_mut()
            .for_each(|log| log.introduce(&object, false));
        let mut object = Rc::new(object);
        self.family_holds(&object, at)?;
        for &field in &new.defaults {
            let default = self.program[field].default.as_ref();
            let default = default.expect("a field that is left out has a default");
            let value = self.evaluate(&mut Frame::of(&object), default)?;
            self.log_move(&value);
            let building = Rc::get_mut(&mut object).expect("a default cannot keep its owner");
            building.set_field(field, value);
        }
        self.whole(&object, at)?;
        Ok(Value::Object(object, Permission::Unique))
    }

    pub fn change(&mut self, frame: &mut Frame, change: &'a Change, at: Span) -> Step<()> {
        let place = &change.place;
        let lost = match &change.target {
            Target::Value(value) => {
                let mut source = self.evaluate(frame, value)?;
                let source = open(&mut source).map_err(|why| self.blocked(why, value.span))?;
                let object = frame.reach(place).and_then(open);
                let object = object.map_err(|why| self.blocked(why, place.span))?;
                std::mem::swap(object, source);
                object.origin = source.origin;
                std::mem::take(&mut source.fields)
            }
            Target::Type {
                object: target,
                keeps_indices,
                fields,
            } => {
                let chosen = (!keeps_indices).then(|| self.choose_indices(frame, target, at));
                let indices = chosen.transpose()?;
                let given = self.field_values(frame, fields)?;
                let object = frame.reach(place).and_then(open);
                let object = object.map_err(|why| self.blocked(why, place.span))?;
                if let Some(indices) = indices {
                    object.indices = indices;
                }
                self.enter_state(object, target.state, given, at)?
            }
        };
        for (_, value) in &lost {
            self.drop_value(value, at)?;
        }
        let changed = frame.look(place);
        let (object, _) = changed.map_err(|why| self.blocked(why, place.span))?;
        self.family_holds(object, at)
    }

    /// Gives the fields that the object loses or has replaced.
    fn enter_state(
        &self,
        object: &mut Object,
        state: StateId,
        given: Fields,
        at: Span,
    ) -> Step<Fields> {
        let program = self.program;
        let from = &program[object.leaf].name;
        if program[state].is_leaf {
            object.leaf = state;
        } else if !program.lies_in(object.leaf, state) {
            let to = &program[state].name;
            let message = format!("the object stays in `{from}`, which is no case of `{to}`");
            return Err(broken(Code::ChangeState, at, message).into());
        }
        let leaf = object.leaf;
        let stays = |field: FieldId| program.lies_in(leaf, program[field].owner);
        let leaving = object.fields.extract_if(.., |(field, _)| !stays(*field));
        let mut lost: Fields = leaving.collect();
        for (field, value) in given {
            if !stays(field) {
                return Err(self.blocked(Blocked::NoField(field, leaf), at));
            }
            lost.push((field, object.set_field(field, value)));
        }
        if let Some(field) = program
            .fields_of(leaf)
            .find(|&field| object.field(field).is_none())
        {
            let name = &program[field].name;
            let message = format!("this change does not give `{name}`, which `{from}` lacks");
            return Err(broken(Code::MissingField, at, message).into());
        }
        Ok(lost)
    }

    fn field_values(&mut self, frame: &mut Frame, given: &'a [(FieldId, Expr)]) -> Step<Fields> {
        let values = given
            .iter()
            .map(|(field, value)| Ok((*field, self.evaluate(frame, value)?)));
        values.collect()
    }

    /// The indices that the items of a `new` or `<-` ask for. Binds the items' names.
    fn choose_indices(
        &mut self,
        frame: &mut Frame,
        items: &'a ObjectType,
        at: Span,
    ) -> Step<Vec<Int>> {
        let terms = items.indices.iter().map(|item| match item {
            IndexItem::Term(term) => Some(term),
            IndexItem::Any | IndexItem::Bind(_) => None,
        });
        let indices = if terms.clone().all(|term| term.is_some()) {
            self.define(frame, &items.definitions)?;
            let values = terms.flatten().map(|term| self.int(frame, term));
            values.collect::<Step<_>>()?
        } else {
            let indices = self.draw_indices(frame, items, at)?;
            Self::bind(frame, items, &indices);
            self.define(frame, &items.definitions)?;
            indices
        };
        match self.first_false(frame, &items.constraints)? {
            Some(unmet) => {
                Err(self.violation(frame, Code::ItemConstraint, at, "the type needs", &unmet))
            }
            None => Ok(indices),
        }
    }

    fn family_holds(&mut self, object: &Rc<Object>, at: Span) -> Step<()> {
        let Some(family) = &self.program[self.program[object.leaf].tree].family else {
            return Ok(());
        };
        let mut frame = Frame::of(object);
        let Some(unmet) = self.first_false(&mut frame, &family.constraints)? else {
            return Ok(());
        };
        let lead = format!("the family `{}` needs", family.name);
        Err(self.violation(&mut frame, Code::FamilyConstraint, at, &lead, &unmet))
    }

    /// Checks an object and all that it holds, but for what has not changed since the last check.
    pub fn whole(&mut self, object: &Rc<Object>, at: Span) -> Step<()> {
        if object.known_whole.get() {
            return Ok(());
        }
        let program = self.program;
        let leaf = &program[object.leaf].name;
        for (field, value) in &object.fields {
            let field = &program[*field];
            if field.object.is_some()
                && value.permission() != Some(Permission::stored(field.unique))
            {
                return Err(self.hollow(leaf, &field.name, value, at));
            }
            if let Some(part) = value.object() {
                self.whole(part, at)?;
            }
        }
        let mut frame = Frame::of(object);
        for (field, value) in &object.fields {
            let field = &program[*field];
            if let (Some(declared), Some(part)) = (&field.object, value.object())
                && let Some(unmet) = self.read_type(&mut frame, declared, part, None)?
            {
                let lead = format!("the field `{}` of a whole `{leaf}` needs", field.name);
                return Err(self.violation(&mut frame, Code::NotWhole, at, &lead, &unmet));
            }
        }
        let invariants = program
            .ancestry(object.leaf)
            .flat_map(|state| &program[state].invariants);
        if let Some(unmet) = self.first_false(&mut frame, invariants)? {
            let lead = format!("a whole `{leaf}` needs");
            return Err(self.violation(&mut frame, Code::NotWhole, at, &lead, &unmet));
        }
        object.known_whole.set(true);
        Ok(())
    }
}
