//! Values at run time.

use crate::program::{FieldId, Program, StateId};
use crate::source::Span;
use pts_certs::{Int, int};
use std::cell::Cell;
use std::num::NonZeroU64;
use std::rc::Rc;

/// Strongest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Permission {
    Unique,
    Immutable,
    Lent,
}

impl Permission {
    pub fn stored(unique: bool) -> Self {
        if unique {
            Permission::Unique
        } else {
            Permission::Immutable
        }
    }
}

#[derive(Clone, Default)]
pub enum Value {
    /// Moved away, out of scope, or the result of a `void` method.
    #[default]
    Absent,
    Int(Int),
    Bool(bool),
    String(Rc<str>),
    Object(Rc<Object>, Permission),
}

pub struct Object {
    pub leaf: StateId,
    pub indices: Vec<Int>,
    /// Ascending.
    pub fields: Vec<(FieldId, Value)>,
    /// Where it was made.
    pub origin: Span,
    /// It was found whole, and nothing in it has changed since.
    pub known_whole: Cell<bool>,
    pub name_in_log: Cell<Option<NonZeroU64>>,
    /// One count for each live object.
    pub _census: Rc<()>,
}

impl Object {
    fn position(&self, field: FieldId) -> Result<usize, usize> {
        self.fields.binary_search_by_key(&field, |(id, _)| *id)
    }

    pub fn field(&self, field: FieldId) -> Option<&Value> {
        Some(&self.fields[self.position(field).ok()?].1)
    }

    pub fn field_mut(&mut self, field: FieldId) -> Option<&mut Value> {
        let at = self.position(field).ok()?;
        Some(&mut self.fields[at].1)
    }

    /// Gives the value that the field held.
    pub fn set_field(&mut self, field: FieldId, value: Value) -> Value {
        match self.position(field) {
            Ok(at) => std::mem::replace(&mut self.fields[at].1, value),
            Err(at) => {
                self.fields.insert(at, (field, value));
                Value::Absent
            }
        }
    }

    /// The leaf and the indices: `Open(3, 1)`.
    pub fn typestate(&self, program: &Program) -> String {
        let name = &program[self.leaf].name;
        if self.indices.is_empty() {
            return name.clone();
        }
        let indices: Vec<String> = self.indices.iter().map(show_int).collect();
        format!("{name}({})", indices.join(", "))
    }
}

/// Frees a long list without recursion.
impl Drop for Object {
    fn drop(&mut self) {
        let mut pending = std::mem::take(&mut self.fields);
        while let Some((_, value)) = pending.pop() {
            if let Value::Object(object, _) = value
                && let Some(mut object) = Rc::into_inner(object)
            {
                pending.append(&mut object.fields);
            }
        }
    }
}

impl Value {
    pub fn object(&self) -> Option<&Rc<Object>> {
        match self {
            Value::Object(object, _) => Some(object),
            _ => None,
        }
    }

    pub fn permission(&self) -> Option<Permission> {
        match self {
            Value::Object(_, permission) => Some(*permission),
            _ => None,
        }
    }

    pub fn is_unique(&self) -> bool {
        self.permission() == Some(Permission::Unique)
    }

    /// A copy whose permission is no stronger than `limit`.
    pub fn at_most(&self, limit: Permission) -> Value {
        match self {
            Value::Object(object, own) => Value::Object(object.clone(), limit.max(*own)),
            scalar => scalar.clone(),
        }
    }

    /// The value for people; a large one is cut short.
    pub fn show(&self, program: &Program) -> String {
        self.show_within(program, &mut 24)
    }

    fn show_within(&self, program: &Program, fields_left: &mut usize) -> String {
        let object = match self {
            Value::Absent => return "moved".into(),
            Value::Int(value) => return show_int(value),
            Value::Bool(value) => return value.to_string(),
            Value::String(text) => return format!("{text:?}"),
            Value::Object(object, _) => object,
        };
        let mut text = object.typestate(program);
        if object.fields.is_empty() {
            return text;
        }
        text += " {";
        for (field, value) in &object.fields {
            if *fields_left == 0 {
                text += " …";
                break;
            }
            *fields_left -= 1;
            let value = value.show_within(program, fields_left);
            text += &format!(" {} = {value};", program[*field].name);
        }
        text + " }"
    }
}

pub fn show_int(value: &Int) -> String {
    match int::bits(value) {
        ..1024 => value.to_string(),
        bits => format!("a number of {bits} bits"),
    }
}
