//! Moves, shares and drops.

use super::faults::broken;
use super::frame::{Blocked, Frame};
use super::machine::{Machine, Step};
use super::value::{Object, Permission, Value};
use crate::diagnostic::Code;
use crate::program::{Place, Release, Taking};
use crate::source::Span;
use std::rc::Rc;

impl<'a> Machine<'a> {
    /// The object at a place, used as a whole.
    pub fn take(&mut self, frame: &mut Frame, place: &Place, taking: Taking) -> Step<Value> {
        let (lent, permission) = self.lend(frame, place)?;
        if permission != Permission::Unique {
            return match (taking, lent) {
                (Taking::Share | Taking::Copy, Value::Object(object, _)) => {
                    Ok(Value::Object(object, permission))
                }
                _ => Err(self.blocked(Blocked::NotUnique, place.span)),
            };
        }
        let slot = frame.reach(place);
        let slot = slot.map_err(|blocked| self.blocked(blocked, place.span))?;
        if taking == Taking::Move {
            return Ok(std::mem::take(slot));
        }
        *slot = self.share(slot, place.span)?;
        Ok(slot.clone())
    }

    /// A lent reference to the whole object at a place, and the permission of the place.
    pub fn lend(&mut self, frame: &Frame, place: &Place) -> Step<(Value, Permission)> {
        let found = frame.look(place);
        let (object, permission) = found.map_err(|blocked| self.blocked(blocked, place.span))?;
        self.whole(object, place.span)?;
        Ok((Value::Object(object.clone(), Permission::Lent), permission))
    }

    /// The immutable reference that takes the place of `value`.
    pub fn share(&mut self, value: &Value, at: Span) -> Step<Value> {
        if let Some(object) = value.object() {
            self.whole(object, at)?;
        }
        // In a log the object lives on, unless this is what breaks the run.
        self.all_finished(value, at)
            .inspect_err(|_| self.log_drop(value))?;
        Ok(value.at_most(Permission::Immutable))
    }

    pub fn assign(&mut self, frame: &mut Frame, place: &Place, value: Value, at: Span) -> Step<()> {
        match place.fields[..] {
            [] => self.log_held(&value),
            _ => self.log_move(&value),
        }
        let slot = frame.reach(place);
        let slot = slot.map_err(|blocked| self.blocked(blocked, place.span))?;
        self.drop_value(&std::mem::replace(slot, value), at)
    }

    /// Gives up what is weaker on another path. A drop that the list lacks shows at the scope's end.
    pub fn join(&mut self, frame: &mut Frame, releases: &[Release]) -> Step<()> {
        for Release { place, shared } in releases {
            if !matches!(frame.look(place), Ok((_, Permission::Unique))) {
                continue;
            }
            if *shared {
                self.take(frame, place, Taking::Share)?;
            } else {
                self.assign(frame, place, Value::Absent, place.span)?;
            }
        }
        Ok(())
    }

    pub fn must_finish(&self, object: &Object) -> bool {
        self.program[self.program[object.leaf].tree].must_finish
    }

    pub fn drop_value(&mut self, value: &Value, at: Span) -> Step<()> {
        self.log_drop(value);
        self.all_finished(value, at)
    }

    /// Checks that nothing is left unfinished when `value` goes, looking into all that it owns.
    fn all_finished(&mut self, value: &Value, at: Span) -> Step<()> {
        let mut pending = Vec::new();
        let mut next = Some(value);
        while let Some(value) = next {
            if let Value::Object(object, Permission::Unique) = value
                && self.must_finish(object)
            {
                self.finished(object, at)?;
                pending.extend(object.fields.iter().map(|(_, value)| value));
            }
            next = pending.pop();
        }
        Ok(())
    }

    fn finished(&mut self, object: &Rc<Object>, at: Span) -> Step<()> {
        self.whole(object, at)?;
        let program = self.program;
        let finals = || {
            program
                .ancestry(object.leaf)
                .flat_map(|state| &program[state].finals)
        };
        let mut frame = Frame::of(object);
        for accepting in finals() {
            if self.holds(&mut frame, &accepting.condition)? {
                return Ok(());
            }
        }
        let typestate = object.typestate(program);
        let message = format!("an object is dropped unfinished, as `{typestate}`");
        let mut leak =
            broken(Code::Unfinished, at, message).related(object.origin, "it comes from here");
        for accepting in finals() {
            leak = leak.related(accepting.span, "this does not hold");
        }
        if finals().next().is_none() {
            leak = leak.note(format!("`{}` has no `final`", program[object.leaf].name));
        }
        Err(leak.into())
    }
}
