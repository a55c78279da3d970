//! The methods of the JDK whose results are known exactly.

use super::calls::Call;
use super::objects::Origin;
use super::state::{Reference, Value};
use super::{Done, Translator};
use crate::class::Type;
use crate::expr::Expr;
use crate::model::{Action, Basis, Range};

const BOXES: [&str; 3] = ["java/lang/Integer", "java/lang/Long", "java/lang/Boolean"];

impl Translator<'_, '_> {
    /// Tells whether the call was one of them.
    pub(super) fn call_intrinsic(&mut self, call: &Call) -> Done<bool> {
        let Some(result) = call.signature.result else {
            return Ok(false);
        };
        if let Some(table) = self.world.switch_table(call.member) {
            self.push(Type::Reference, Value::SwitchTable(table.into()));
            return Ok(true);
        }
        let number = match (result.kind, &call.receiver) {
            (Type::Reference, _) => return self.intrinsic_object(call),
            (Type::Float | Type::Double, _) => None,
            (kind, Some(receiver)) => self.observation(call, receiver, kind)?,
            (kind, None) => self.calculation(call, kind)?,
        };
        if let Some(number) = &number {
            let number = self.compact(number.clone());
            self.push(result.kind, Value::of_type(result.kind, number));
        }
        Ok(number.is_some())
    }

    fn calculation(&mut self, call: &Call, kind: Type) -> Done<Option<Expr>> {
        let numbers = call
            .arguments
            .iter()
            .map(|it| it.number().cloned())
            .collect::<Option<Vec<Expr>>>();
        let Some((class, numbers)) = call.member.class.strip_prefix("java/lang/").zip(numbers)
        else {
            return Ok(None);
        };
        let divisor = numbers.get(1).and_then(Expr::as_int).filter(|it| *it > 0);
        let exact = match (class, &*call.member.name, numbers.as_slice()) {
            ("Math" | "StrictMath" | "Integer" | "Long", "min", [a, b]) => {
                a.clone().at_most(b.clone()).choose(a.clone(), b.clone())
            }
            ("Math" | "StrictMath" | "Integer" | "Long", "max", [a, b]) => {
                a.clone().at_least(b.clone()).choose(a.clone(), b.clone())
            }
            ("Math" | "StrictMath", "abs", [a]) => {
                let opposite = self.wrapped(a.clone().times(-1), kind);
                a.clone().at_least(Expr::int(0)).choose(a.clone(), opposite)
            }
            ("Math", "floorDiv", [a, _]) => return Ok(divisor.map(|it| a.clone().divide(it))),
            ("Math", "floorMod", [a, b]) => match divisor {
                Some(divisor) => a.clone().modulo(divisor),
                None => {
                    let is_divisor = Some(b.clone().is_not(0));
                    self.may_fail_in_jvm(is_divisor, &["java/lang/ArithmeticException"])?;
                    let rest = self.outside_number(kind, self.call_words(call));
                    let below = [
                        rest.clone().at_least(Expr::int(0)),
                        rest.clone().at_most(b.clone().offset(-1)),
                    ];
                    let fact = Expr::any([b.clone().at_most(Expr::int(-1)), Expr::all(below)]);
                    self.assume(&fact, Basis::Definition);
                    rest
                }
            },
            ("Byte", "toUnsignedInt" | "toUnsignedLong", [a]) => self.low_bits(a.clone(), 1 << 8),
            ("Short", "toUnsignedInt" | "toUnsignedLong", [a]) => self.low_bits(a.clone(), 1 << 16),
            ("Integer", "toUnsignedLong", [a]) => self.low_bits(a.clone(), 1 << 32),
            ("Math", "toIntExact", [a]) => self.without_overflow(a.clone(), kind)?,
            ("Math", "addExact", [a, b]) => {
                self.without_overflow(a.clone().plus(b.clone()), kind)?
            }
            ("Math", "subtractExact", [a, b]) => {
                self.without_overflow(a.clone().minus(b.clone()), kind)?
            }
            ("Math", "multiplyExact", [a, b]) | ("Math", "multiplyExact", [b, a])
                if a.as_int().is_some_and(|it| it.abs() <= 1 << 20) && b.size() == 1 =>
            {
                self.without_overflow(b.clone().times(a.as_int().unwrap_or_default()), kind)?
            }
            _ => return Ok(None),
        };
        Ok(Some(exact))
    }

    fn without_overflow(&mut self, term: Expr, kind: Type) -> Done<Expr> {
        let overflows = Range::of_type(kind).holds_of(&term).negated();
        let words = "the result overflows, and `ArithmeticException` is thrown";
        match self.is_in_try() || self.request.is_strict {
            true => self.throw_if(
                Some(overflows),
                &"java/lang/ArithmeticException".into(),
                true,
                words.into(),
                false,
            )?,
            false => self.assume(&overflows.negated(), Basis::Definition),
        }
        Ok(self.wrapped(term, kind))
    }

    fn observation(&mut self, call: &Call, receiver: &Reference, kind: Type) -> Done<Option<Expr>> {
        let (class, name) = (&*call.member.class, &*call.member.name);
        Ok(Some(match (class, name, call.arguments.as_slice()) {
            ("java/lang/String", "length", []) => self.length(receiver)?,
            ("java/lang/String", "isEmpty", []) => self.length(receiver)?.is(0).as_flag(),
            ("java/lang/String", "hashCode", []) => self.answer(receiver, ".hashCode()", "", kind),
            ("java/lang/String", "charAt", [Value::Int(index)]) => {
                self.require_index(
                    receiver,
                    index,
                    &[
                        "java/lang/StringIndexOutOfBoundsException",
                        "java/lang/IndexOutOfBoundsException",
                    ],
                )?;
                self.outside_number(kind, self.call_words(call))
            }
            ("java/lang/String", "equals", [Value::Reference(other)]) => {
                let Some((text, compared)) = self
                    .literal(other)
                    .zip(Some(receiver))
                    .or(self.literal(receiver).zip(Some(other)))
                else {
                    return Ok(None);
                };
                self.require_object(receiver)?;
                let words = format!(".equals({:?})", pts_front::wording::shorten(&text));
                let answer = self.answer(compared, &words, &text, kind);
                Expr::all([self.is_null(compared).negated(), answer.is_not(0)]).as_flag()
            }
            (_, "intValue" | "longValue" | "booleanValue", []) if is_own_value(class, kind) => {
                self.require_object(receiver)?;
                self.answer(receiver, "", class, kind)
            }
            (_, "ordinal", []) => {
                let Some(constants) = self.world.enum_constants(class) else {
                    return Ok(None);
                };
                self.require_object(receiver)?;
                let first = self.enum_base(&call.member.class);
                let ordinal = receiver.identity.clone().offset(-first);
                // A condition can speak of an answer, but not of an identity.
                let answer = match ordinal.as_int() {
                    Some(_) => ordinal.clone(),
                    None => self.answer(receiver, ".ordinal()", "", kind),
                };
                let range = Range::new(0, constants.len() as i128 - 1);
                let facts = [range.holds_of(&answer), answer.clone().equals(ordinal)];
                self.assume(&Expr::all(facts), Basis::Definition);
                answer
            }
            _ => return Ok(None),
        }))
    }

    pub(super) fn literal_of(&self, value: &Value) -> Option<crate::class::Name> {
        match value {
            Value::Reference(reference) => self.literal(reference),
            _ => None,
        }
    }

    fn literal(&self, reference: &Reference) -> Option<crate::class::Name> {
        match &self.memory.objects[reference.only_target()?].origin {
            Origin::Literal(text) if self.is_null(reference) == Expr::FALSE => Some(text.clone()),
            _ => None,
        }
    }

    fn intrinsic_object(&mut self, call: &Call) -> Done<bool> {
        let (class, name) = (&*call.member.class, &*call.member.name);
        match (class, name, &call.receiver, call.arguments.as_slice()) {
            ("java/util/Objects", "requireNonNull", None, [Value::Reference(checked), ..]) => {
                self.require_object(checked)?;
                self.push_reference(checked.clone());
            }
            ("java/lang/String", "toCharArray", Some(original), []) => {
                let length = self.length(original)?;
                self.push_array(length);
            }
            (_, "clone", Some(original), [])
                if class.starts_with('[') && crate::library::is_inert(class) =>
            {
                let length = self.length(original)?;
                self.push_array(length);
            }
            ("java/util/Arrays", "copyOf", None, [_, Value::Int(length)])
            | ("java/lang/reflect/Array", "newInstance", None, [_, Value::Int(length)])
                if crate::library::is_inert(call.signature.parameters[0].class) =>
            {
                self.may_fail_in_jvm(
                    Some(length.clone().at_least(Expr::int(0))),
                    &["java/lang/NegativeArraySizeException"],
                )?;
                self.push_array(length.clone());
            }
            (_, "valueOf", None, [Value::Int(value) | Value::Long(value)])
                if is_own_value(class, call.signature.parameters[0].kind) =>
            {
                let boxed = self.make(class, self.words_of(value));
                let key = super::cells::Key::Answer(class.into());
                let cell = self.cell(
                    boxed.targets[0],
                    key,
                    call.signature.parameters[0].kind,
                    |it| it,
                );
                self.emit(Action::Assign(cell, value.clone()));
                self.push_reference(boxed);
            }
            _ => return Ok(false),
        }
        Ok(true)
    }
}

/// `class` is the box of `kind`.
fn is_own_value(class: &str, kind: Type) -> bool {
    BOXES
        .into_iter()
        .zip([Type::Int, Type::Long, Type::Boolean])
        .any(|it| it == (class, kind))
}
