//! Reaching, using, storing to and releasing places.

use crate::derivation::Payload;
use crate::report::{Purpose, Watch};
use crate::shortcuts::Opening;
use crate::value::{Object, Value};
use crate::walker::Walker;
use pts_certs::derivation::Rule;
use pts_certs::{Node, Term};
use pts_front::program::{FieldId, Place, Release, Taking, VarId};
use pts_front::source::Span;
use std::rc::Rc;

impl Walker<'_> {
    /// Proves that `owner` has `field`, wherever the short-circuits around the read let it run.
    pub fn t_fref(&mut self, owner: &Rc<Object>, field: FieldId, span: Span) {
        let mut goal = self.has(owner, field);
        if goal != Term::TRUE {
            let guard = self.out.terms.and(&self.guards[..]);
            goal = self.guarded(guard, goal);
            goal = self
                .out
                .terms
                .quantify(Node::Forall, &self.quantified, goal);
        }
        let watches = std::mem::take(&mut self.watches);
        self.watch(|| Watch::Subject(owner.clone()));
        let declared = self.program[field].span;
        let purpose = if self.purpose == Purpose::KeptField(field) {
            Purpose::KeptField(field)
        } else {
            Purpose::Field(field)
        };
        self.for_purpose(purpose, |walker| {
            walker.at_site(span, |walker| walker.oblige(Rule::Fref, goal, declared))
        });
        self.watches = watches;
    }

    /// What is still closed is opened here only.
    pub fn read(&mut self, owner: Rc<Object>, field: FieldId, span: Span) -> Value {
        if !self.reads_are_proved {
            self.t_fref(&owner, field, span);
        }
        let owner = self.open_here(owner);
        match self.field_of(&owner, field) {
            Value::Object(inner)
                if self.opening(inner.tree) != Opening::Sealed && self.quantified.is_empty() =>
            {
                Value::Object(self.open_here(inner))
            }
            value => value,
        }
    }

    fn open_here(&mut self, object: Rc<Object>) -> Rc<Object> {
        if object.closed.is_none() {
            return object;
        }
        let guard = self.out.terms.and(&self.guards[..]);
        self.open(object, guard)
    }

    pub fn reach(&mut self, place: &Place) -> Value {
        let root = self.env.get(place.root);
        let read = |owner: Value, &field| self.read(owner.into_object(), field, place.span);
        place.fields.iter().fold(root, read)
    }

    /// Changes what a place holds, which makes its owners dirty.
    pub fn store(&mut self, place: &Place, value: Value) {
        let is_object = matches!(value, Value::Object(_));
        self.put(place, value, true);
        if is_object {
            self.unfold(place.root);
        }
    }

    /// Notes that the object at a place has been proved whole.
    fn refresh(&mut self, place: &Place, before: &Rc<Object>, after: &Rc<Object>) {
        if !Rc::ptr_eq(before, after) {
            self.put(place, Value::Object(after.clone()), false);
        }
    }

    fn put(&mut self, place: &Place, value: Value, dirties: bool) {
        let root = self.replaced(self.env.get(place.root), &place.fields, value, dirties);
        self.env.set(place.root, root);
    }

    fn replaced(&mut self, old: Value, path: &[FieldId], new: Value, dirties: bool) -> Value {
        let [field, rest @ ..] = path else { return new };
        let mut owner = Rc::unwrap_or_clone(old.into_object());
        self.step(owner.fields.len());
        let inner = self.field_of(&owner, *field);
        owner.set_field(*field, self.replaced(inner, rest, new, dirties));
        owner.dirty |= dirties;
        Value::Object(Rc::new(owner))
    }

    fn t_var(&mut self, place: &Place) -> Rc<Object> {
        self.rule(Rule::Var, self.site, |walker| {
            let object = walker.reach(place).into_object();
            walker.make_whole(place, object)
        })
    }

    pub fn make_whole(&mut self, place: &Place, object: Rc<Object>) -> Rc<Object> {
        let whole = self.t_whole(object.clone(), Term::TRUE);
        self.refresh(place, &object, &whole);
        whole
    }

    pub fn take(&mut self, place: &Place, taking: Taking) -> Rc<Object> {
        let object = self.t_var(place);
        match taking {
            Taking::Move => self.store(place, Value::Nothing),
            Taking::Share => {
                drop(self.releasing(place, |walker| walker.t_share(object.clone(), Term::TRUE)))
            }
            Taking::Copy => {}
        }
        object
    }

    pub fn releasing<T>(&mut self, place: &Place, steps: impl FnOnce(&mut Self) -> T) -> T {
        let place = self.explain.then(|| Rc::new(place.clone()));
        self.for_purpose(
            Purpose::Release {
                place,
                shared: false,
            },
            steps,
        )
    }

    pub fn release_all(&mut self, releases: &[Release]) {
        for release in releases {
            self.at_site(release.place.span, |walker| {
                walker.releasing(&release.place, |walker| walker.release(release))
            });
        }
    }

    /// The locals of the scopes that a path leaves.
    pub fn drop_locals(&mut self, locals: &[VarId], span: Span) {
        let skips_settled = self.context.shortcuts.skip_settled(locals.len());
        if skips_settled {
            self.leaf(Rule::Settled, Payload::None);
        }
        self.step(locals.len());
        for &root in locals {
            if !(skips_settled && self.is_settled(root)) {
                let (fields, shared) = (Vec::new(), false);
                let place = Place { span, root, fields };
                self.release_all(&[Release { place, shared }]);
            }
        }
    }

    fn release(&mut self, Release { place, shared }: &Release) {
        let Value::Object(mut object) = self.env.get(place.root) else {
            return;
        };
        let mut guard = Term::TRUE;
        for &field in &place.fields {
            let Some(Value::Object(inner)) = object.field(field).cloned() else {
                return;
            };
            guard = self.guard_with_field(guard, &object, field);
            object = inner;
        }
        if *shared {
            let whole = self.t_share(object.clone(), guard);
            self.refresh(place, &object, &whole);
        } else {
            self.t_drop(object, guard);
            self.store(place, Value::Nothing);
        }
    }
}
