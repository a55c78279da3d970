//! What each instruction does to the stack, and the branches.

use super::cells::Key;
use super::objects::{Origin, simple_name};
use super::state::{Reference, Value};
use super::{Done, EventKind, MALFORMED, Translator};
use crate::class::{Comparison, Op, Pc, Type};
use crate::expr::Expr;
use crate::model::{Meaning, Range, Source};

impl<'a> Translator<'a, '_> {
    pub(super) fn execute(&mut self, op: &'a Op) -> Done {
        match op {
            Op::Nop => {}
            Op::Int(value) => self.push_int(Expr::int(*value)),
            Op::Long(value) => self.push(Type::Long, Value::Long(Expr::int(*value))),
            Op::Null => self.push_reference(Reference::null()),
            Op::Text(text) => {
                let words = || format!("{:?}", pts_front::wording::shorten(text));
                let object = self.memory.objects.get(
                    Origin::Literal(text.clone()),
                    "java/lang/String",
                    words,
                );
                let identity = self.identity_cell(object, Range::POSITIVE);
                self.push_reference(Reference::to(object, identity.into()));
            }
            Op::Constant(Type::Reference) => {
                let reference =
                    self.obtain("java/lang/Class", "a constant".into(), Range::POSITIVE);
                self.push_reference(reference);
            }
            Op::Constant(kind) => self.push_outside_number(*kind, "a constant".into()),
            Op::Load(kind, slot) => self.load(*kind, *slot)?,
            Op::Store(kind, slot) => {
                let value = self.pop(*kind)?;
                self.store(*kind, *slot, value)?;
            }
            Op::Increment(slot, amount) => {
                let Value::Int(term) = self.local(*slot)?.clone() else {
                    return Err(MALFORMED);
                };
                let sum = self.wrapped(term.offset((*amount).into()), Type::Int);
                self.store(Type::Int, *slot, Value::Int(sum))?;
            }
            Op::Pop(words) => _ = self.pop_words((*words).into())?,
            Op::Duplicate { words, under } => {
                let taken = self.pop_words(usize::from(*words + *under))?;
                self.state
                    .top()
                    .extend([&taken[usize::from(*under)..], &taken].concat());
            }
            Op::Swap => {
                let taken = self.pop_words(2)?;
                self.state.top().extend(taken.into_iter().rev());
            }
            Op::Arithmetic(kind, operation) => self.arithmetic(*kind, *operation)?,
            Op::Negate(kind) => self.negate(*kind)?,
            Op::Convert { from, to } => self.convert(*from, *to)?,
            Op::Compare(kind) => self.compare(*kind)?,
            Op::If(comparison, to) => {
                let term = self.pop_number(Type::Int)?;
                self.branch(compared_with_zero(term, *comparison), *to)?;
            }
            Op::IfInts(comparison, to) => {
                let (right, left) = (self.pop_number(Type::Int)?, self.pop_number(Type::Int)?);
                self.branch(left.compare(*comparison, right), *to)?;
            }
            Op::IfReferences(comparison, to) => {
                let (right, left) = (self.pop_reference()?, self.pop_reference()?);
                self.branch(left.identity.compare(*comparison, right.identity), *to)?;
            }
            Op::IfNull(comparison, to) => {
                let is_null = self.pop_reference().map(|it| self.is_null(&it))?;
                self.branch(
                    if *comparison == Comparison::Equal {
                        is_null
                    } else {
                        is_null.negated()
                    },
                    *to,
                )?;
            }
            Op::Goto(to) => self.jump(self.activations.len() - 1, *to)?,
            Op::Switch { cases, default } => self.switch(cases, *default)?,
            Op::Return(kind) => self.return_(*kind)?,
            Op::GetStatic(field) => self.get_static(field)?,
            Op::PutStatic(field) => self.put_static(field)?,
            Op::GetField(field) => self.get_field(field)?,
            Op::PutField(field) => self.put_field(field)?,
            Op::LoadElement(kind) => self.load_element(*kind)?,
            Op::StoreElement(kind) => self.store_element(*kind)?,
            Op::NewArray(dimensions) => self.new_array(*dimensions)?,
            Op::ArrayLength => {
                let array = self.pop_reference()?;
                let length = self.length(&array)?;
                self.push_int(length);
            }
            Op::Invoke(dispatch, member) => self.invoke(*dispatch, member)?,
            Op::Lambda(lambda) => self.make_lambda(lambda)?,
            Op::InvokeDynamic {
                bootstrap,
                descriptor,
            } => self.invoke_dynamic(bootstrap, descriptor)?,
            Op::New(class) => {
                let reference = self.allocate(class);
                self.push_reference(reference);
            }
            Op::Throw => self.throw_top()?,
            Op::Cast(_) => {
                let value = self.pop(Type::Reference)?;
                self.may_fail_in_jvm(None, &["java/lang/ClassCastException"])?;
                self.push(Type::Reference, value);
            }
            Op::InstanceOf(class) => {
                let reference = self.pop_reference()?;
                let answer = self.ask(
                    &reference,
                    &Key::InstanceOf(class.clone()),
                    &format!(" instanceof {}", simple_name(class)),
                    Type::Boolean,
                );
                let is_instance = Expr::all([self.is_null(&reference).negated(), answer.is_not(0)]);
                self.push_int(is_instance.as_flag());
            }
            Op::MonitorEnter | Op::MonitorExit => _ = self.pop(Type::Reference)?,
            Op::Subroutine => return Err(MALFORMED),
        }
        Ok(())
    }

    pub(super) fn push(&mut self, kind: Type, value: Value) {
        if self.here.is_some() {
            self.state.top().push(value);
            self.state
                .top()
                .extend((kind.words() == 2).then_some(Value::Other));
        }
    }

    pub(super) fn push_int(&mut self, term: Expr) {
        self.push(Type::Int, Value::Int(term));
    }

    pub(super) fn push_reference(&mut self, reference: Reference) {
        self.push(Type::Reference, Value::Reference(reference));
    }

    pub(super) fn outside_number(&mut self, kind: Type, words: String) -> Expr {
        self.draw(
            words,
            Meaning::of_type(kind),
            Range::of_type(kind),
            Source::Outside,
        )
    }

    pub(super) fn push_outside_number(&mut self, kind: Type, words: String) {
        let value = match kind {
            Type::Float | Type::Double => Value::Other,
            _ => Value::of_type(kind, self.outside_number(kind, words)),
        };
        self.push(kind, value);
    }

    pub(super) fn pop_words(&mut self, count: usize) -> Done<Vec<Value>> {
        let locals = usize::from(self.top().body.code.max_locals);
        let frame = self.state.top();
        let rest = frame
            .len()
            .checked_sub(count)
            .filter(|rest| *rest >= locals);
        Ok(frame.split_off(rest.ok_or(MALFORMED)?))
    }

    pub(super) fn pop(&mut self, kind: Type) -> Done<Value> {
        let value = self.pop_words(kind.words())?.swap_remove(0);
        value.fits(kind).then_some(value).ok_or(MALFORMED)
    }

    pub(super) fn pop_number(&mut self, kind: Type) -> Done<Expr> {
        self.pop(kind)?.number().cloned().ok_or(MALFORMED)
    }

    pub(super) fn pop_reference(&mut self) -> Done<Reference> {
        match self.pop(Type::Reference)? {
            Value::Reference(reference) => Ok(reference),
            _ => Err(MALFORMED),
        }
    }

    fn local(&mut self, slot: u16) -> Done<&mut Value> {
        let is_local = slot < self.top().body.code.max_locals;
        self.state
            .top()
            .get_mut(usize::from(slot))
            .filter(|_| is_local)
            .ok_or(MALFORMED)
    }

    fn load(&mut self, kind: Type, slot: u16) -> Done {
        let is_read_again = self
            .top()
            .flow
            .live_before(self.top().pc + 1)
            .has(slot.into());
        let local = self.local(slot)?;
        let value = if is_read_again {
            local.clone()
        } else {
            std::mem::take(local)
        };
        self.push(kind, value.fits(kind).then_some(value).ok_or(MALFORMED)?);
        Ok(())
    }

    fn store(&mut self, kind: Type, slot: u16, value: Value) -> Done {
        let top = self.top();
        let name = top
            .body
            .local_name(slot, top.pc + 1)
            .or(top.body.local_name(slot, top.pc))
            .cloned();
        let is_read = top.flow.live_before(top.pc + 1).has(slot.into());
        let value = self.named(value, name.as_deref());
        *self.local(slot)? = if is_read { value } else { Value::Other };
        if kind.words() == 2 {
            *self.local(slot.saturating_add(1))? = Value::Other;
        }
        Ok(())
    }

    /// Gives a value the name of the variable that it is put in, unless it has one.
    fn named(&mut self, value: Value, name: Option<&str>) -> Value {
        let mut in_variable = |term: Expr| match (&term, name) {
            (Expr::Var(own), Some(name))
                if own.index() + 1 == self.output.model.variables.len() =>
            {
                let own = &mut self.output.model.variables[own.index()];
                if !own.is_entry && !crate::words::is_identifier(&own.words) {
                    own.words = name.into();
                }
                term
            }
            (Expr::Var(_), _) => term,
            (_, Some(name)) => self.snapshot(name, Meaning::Number, term),
            (_, None) => self.snapshot(self.words_of(&term), Meaning::Number, term),
        };
        match value {
            Value::Int(term) => Value::Int(in_variable(term)),
            Value::Long(term) => Value::Long(in_variable(term)),
            _ => {
                for object in value.targets() {
                    let object = &mut self.memory.objects[*object];
                    if let Some(name) = name.filter(|_| !object.is_named) {
                        (object.words, object.is_named) = (name.to_owned(), true);
                    }
                }
                value
            }
        }
    }

    pub(super) fn is_null(&self, reference: &Reference) -> Expr {
        match self.output.model.range_of(&reference.identity).low > 0 {
            true => Expr::FALSE,
            false => reference.identity.clone().is(0),
        }
    }

    fn branch(&mut self, test: Expr, to: Pc) -> Done {
        let (depth, top) = (self.activations.len() - 1, self.top());
        let fails_assert = |pc: Pc| matches!(top.body.code.ops.get(pc as usize), Some(Op::New(class)) if &**class == "java/lang/AssertionError");
        let must_survive = [!fails_assert(to), !fails_assert(top.pc + 1)];
        let is_decided = matches!(test, Expr::Truth(_));
        self.aside(Some(test.clone()), must_survive, |this| {
            if !is_decided {
                this.event(EventKind::Holds(test.clone()));
            }
            this.jump(depth, to)
        })?;
        if !is_decided {
            self.event(EventKind::Holds(test.negated()));
        }
        Ok(())
    }

    fn switch(&mut self, cases: &[(i32, Pc)], default: Pc) -> Done {
        let (depth, term) = (self.activations.len() - 1, self.pop_number(Type::Int)?);
        let mut by_target: std::collections::BTreeMap<Pc, Vec<(i128, i128)>> = Default::default();
        for (value, to) in cases.iter().filter(|it| it.1 != default) {
            let (value, runs) = (i128::from(*value), by_target.entry(*to).or_default());
            match runs.last_mut() {
                Some((_, last)) if *last + 1 == value => *last = value,
                _ => runs.push((value, value)),
            }
        }
        for (to, runs) in by_target {
            let test = Expr::any(runs.into_iter().map(|(first, last)| match first == last {
                true => term.clone().is(first),
                false => Range::new(first, last).holds_of(&term),
            }));
            self.aside(Some(test.clone()), [true; 2], |this| {
                this.event(EventKind::Holds(test));
                this.jump(depth, to)
            })?;
        }
        self.jump(depth, default)
    }
}

impl Value {
    fn fits(&self, kind: Type) -> bool {
        match kind {
            Type::Long => matches!(self, Value::Long(_)),
            Type::Reference => matches!(self, Value::Reference(_) | Value::SwitchTable(_)),
            Type::Float | Type::Double => matches!(self, Value::Other),
            _ => matches!(self, Value::Int(_)),
        }
    }
}

/// Sees through the -1, 0 or 1 of an `lcmp`.
fn compared_with_zero(term: Expr, comparison: Comparison) -> Expr {
    if let Expr::Choose(parts) = &term
        && let Expr::Compare(Comparison::Less, sides) = &parts[0]
        && term == super::numbers::sign_of_difference(&sides[0], &sides[1])
    {
        return sides[0].clone().compare(comparison, sides[1].clone());
    }
    term.compare(comparison, Expr::int(0))
}
