//! Symbolic values, and the variables that hold them.

use pts_certs::Term;
use pts_front::program::{FieldId, TreeId, VarId};
use pts_front::source::Span;
use std::rc::Rc;

#[derive(Clone, Debug, Default)]
pub enum Value {
    /// Moved, out of scope, or the result of a `void` call.
    #[default]
    Nothing,
    Text,
    Scalar(Term),
    Object(Rc<Object>),
}

impl Value {
    pub(crate) fn term(&self) -> Term {
        match self {
            Value::Scalar(term) => *term,
            other => unreachable!("the front end let {other:?} stand for an int or a bool"),
        }
    }

    pub(crate) fn into_object(self) -> Rc<Object> {
        match self {
            Value::Object(object) => object,
            other => unreachable!("the front end let {other:?} stand for an object"),
        }
    }

    /// True only if the two are certainly equal; it does not look inside objects.
    pub(crate) fn is_same(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Nothing, Value::Nothing) | (Value::Text, Value::Text) => true,
            (Value::Scalar(a), Value::Scalar(b)) => a == b,
            (Value::Object(a), Value::Object(b)) => {
                Rc::ptr_eq(a, b) || a.closed.is_some() && a.closed == b.closed
            }
            _ => false,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Object {
    pub tree: TreeId,
    pub leaf: Term,
    pub indices: Vec<Term>,
    /// Ascending; empty while the object is closed.
    pub fields: Vec<(FieldId, Value)>,
    /// The identity of a closed object.
    pub(crate) closed: Option<usize>,
    pub(crate) dirty: bool,
    /// Where the object entered the method.
    pub(crate) source: Span,
    /// Where its leaf and indices were last set.
    pub(crate) changed: Span,
}

impl Object {
    pub fn field(&self, field: FieldId) -> Option<&Value> {
        self.position(field).ok().map(|at| &self.fields[at].1)
    }

    pub(crate) fn set_field(&mut self, field: FieldId, value: Value) {
        match self.position(field) {
            Ok(at) => self.fields[at].1 = value,
            Err(at) => self.fields.insert(at, (field, value)),
        }
    }

    fn position(&self, field: FieldId) -> Result<usize, usize> {
        self.fields
            .binary_search_by_key(&field, |(field, _)| *field)
    }
}

const CHUNK: usize = 16;
type Chunk = [Value; CHUNK];
type Page = [Option<Rc<Chunk>>; CHUNK];

/// The values of a method's variables. Copies share what neither has changed, so a fork and the
/// comparison at a join cost little however many variables there are.
#[derive(Clone, Debug, Default)]
pub struct Env {
    pages: Vec<Option<Rc<Page>>>,
}

impl Env {
    pub fn get(&self, variable: VarId) -> Value {
        self.peek(variable).clone()
    }

    pub(crate) fn peek(&self, variable: VarId) -> &Value {
        let at = variable.index();
        self.chunk(at / CHUNK)
            .map_or(&Value::Nothing, |chunk| &chunk[at % CHUNK])
    }

    pub(crate) fn set(&mut self, variable: VarId, value: Value) {
        let at = variable.index();
        let page = at / CHUNK / CHUNK;
        if self.pages.len() <= page {
            self.pages.resize(page + 1, None);
        }
        let page = Rc::make_mut(self.pages[page].get_or_insert_default());
        Rc::make_mut(page[at / CHUNK % CHUNK].get_or_insert_default())[at % CHUNK] = value;
    }

    /// The variables that hold something, ascending.
    pub fn variables(&self) -> Vec<VarId> {
        let mut all = Vec::new();
        self.differences(&Env::default(), &mut all);
        all
    }

    /// Adds to `found` each variable whose value may differ in `other`.
    pub(crate) fn differences(&self, other: &Env, found: &mut Vec<VarId>) {
        for page in 0..self.pages.len().max(other.pages.len()) {
            if self.page(page).map(Rc::as_ptr) == other.page(page).map(Rc::as_ptr) {
                continue;
            }
            for chunk in page * CHUNK..(page + 1) * CHUNK {
                if self.chunk(chunk).map(Rc::as_ptr) != other.chunk(chunk).map(Rc::as_ptr) {
                    let variables = (chunk * CHUNK..(chunk + 1) * CHUNK).map(|at| VarId(at as u32));
                    found
                        .extend(variables.filter(|&variable| {
                            !self.peek(variable).is_same(other.peek(variable))
                        }));
                }
            }
        }
    }

    fn page(&self, page: usize) -> Option<&Rc<Page>> {
        self.pages.get(page)?.as_ref()
    }

    fn chunk(&self, chunk: usize) -> Option<&Rc<Chunk>> {
        self.page(chunk / CHUNK)?[chunk % CHUNK].as_ref()
    }
}
