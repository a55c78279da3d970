//! Values of a counterexample at one of its points, in words.

use super::events::Call;
use super::trail::Valuation;
use crate::value::{Object, Value};
use pts_certs::{Int, Sort, Term, Terms};
use pts_front::program::{Program, StateId};
use pts_front::wording;

#[derive(Clone, Copy)]
pub(super) struct Reading<'a> {
    pub program: &'a Program,
    pub terms: &'a Terms,
    pub values: &'a Valuation<'a>,
}

impl<'a> Reading<'a> {
    pub fn scalar(&self, term: Term) -> Option<String> {
        let value = (self.values)(term)?;
        Some(match self.terms.sort(term) {
            Sort::Int => value.to_string(),
            Sort::Bool => (!value.is_zero()).to_string(),
        })
    }

    /// The state of `object`'s tree that `leaf` stands for.
    pub fn state(&self, object: &Object, leaf: Term) -> Option<StateId> {
        let number = usize::try_from(&(self.values)(leaf)?).ok()?;
        self.program[object.tree].leaves.get(number).copied()
    }

    pub fn leaf(&self, object: &Object, leaf: Term) -> Option<&'a str> {
        Some(&self.program[self.state(object, leaf)?].name)
    }

    /// The leaf's number and the indices.
    pub fn typestate(&self, object: &Object) -> Option<(Int, Vec<Int>)> {
        let indices = object.indices.iter().map(|&index| (self.values)(index));
        Some(((self.values)(object.leaf)?, indices.collect::<Option<_>>()?))
    }

    /// "is in `Open` with ns = 3, ne = 3", or "has n = 3" in a tree of one state.
    pub fn object(&self, object: &Object) -> Option<String> {
        let typestate = self.in_state(object)?;
        Some(match typestate.strip_prefix("with ") {
            Some(indices) => format!("has {indices}"),
            None => format!("is {typestate}"),
        })
    }

    /// "in `Open` with ns = 3, ne = 3", or "with n = 3" in a tree of one state.
    fn in_state(&self, object: &Object) -> Option<String> {
        let tree = &self.program[object.tree];
        let value = |(name, &index)| Some(format!("{name} = {}", self.scalar(index)?));
        let indices = tree.indices().iter().zip(&object.indices).filter_map(value);
        let indices = Vec::from_iter(indices).join(", ");
        let with = (!indices.is_empty()).then(|| format!("with {indices}"));
        if tree.leaves.len() == 1 {
            return with;
        }
        let state = format!("in `{}`", self.leaf(object, object.leaf)?);
        Some(with.map_or(state.clone(), |with| format!("{state} {with}")))
    }

    /// "n = 3", or "`p` has n = 3".
    pub fn named(&self, name: &str, value: &Value) -> Option<String> {
        match value {
            Value::Scalar(term) => Some(format!("{name} = {}", self.scalar(*term)?)),
            Value::Object(object) => Some(format!("`{name}` {}", self.object(object)?)),
            Value::Nothing | Value::Text => None,
        }
    }

    /// "returned 5 and left its receiver in `Down`", as far as `is_told` holds of the terms.
    pub fn outcome(&self, call: &Call, is_told: &dyn Fn(Term) -> bool) -> Option<String> {
        let method = &self.program[call.callee];
        let result = method.result.iter().filter_map(|result| {
            let words = match call.after.get(result.variable) {
                Value::Scalar(term) if is_told(term) => self.scalar(term)?,
                Value::Object(object) => format!("an object {}", self.parts(&object, is_told)?),
                _ => return None,
            };
            Some(format!("returned {words}"))
        });
        let handed_back = method.parameters.iter().filter(|it| it.is_handed_back());
        let left = handed_back.filter_map(|parameter| {
            let Value::Object(object) = call.after.get(parameter.variable) else {
                return None;
            };
            let words = self.parts(&object, is_told)?;
            Some(match method[parameter.variable].name.as_str() {
                "this" => format!("left its receiver {words}"),
                name => format!("left its `{name}` {words}"),
            })
        });
        let phrases = Vec::from_iter(result.chain(left));
        (!phrases.is_empty()).then(|| wording::all(&phrases))
    }

    /// The typestate, or else a field: "with `count` = 3".
    fn parts(&self, object: &Object, is_told: &dyn Fn(Term) -> bool) -> Option<String> {
        if is_told(object.leaf) || object.indices.iter().copied().any(is_told) {
            return self.in_state(object);
        }
        object.fields.iter().find_map(|(field, value)| {
            let name = &self.program[*field].name;
            Some(match value {
                Value::Scalar(term) if is_told(*term) => {
                    format!("with {name} = {}", self.scalar(*term)?)
                }
                Value::Object(inner) => format!("with `{name}` {}", self.parts(inner, is_told)?),
                _ => return None,
            })
        })
    }
}
