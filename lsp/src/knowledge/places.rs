//! From `p.queue.length` to what it is and holds.

use crate::tokens::Path;
use pts_front::program::{FieldId, Kind, MethodId, Passing, Program, VarId};
use pts_typing::{Env, Value};

/// A variable, a path of fields from it, and perhaps an index of the last.
pub struct Typed {
    pub root: VarId,
    fields: Vec<FieldId>,
    index: Option<usize>,
    pub kind: Kind,
    /// As it is written.
    pub text: String,
    /// It is reached through a lent or immutable parameter, or an immutable field.
    pub is_read_only: bool,
}

impl Typed {
    pub fn resolve(program: &Program, method: MethodId, path: &Path) -> Option<Typed> {
        let (method, (first, rest)) = (&program[method], path.names.split_first()?);
        // No name is declared twice in one scope, so it is the latest; a header may use it earlier.
        let named = (0..)
            .map(VarId)
            .zip(&method.variables)
            .filter(|(_, variable)| variable.name == *first);
        let (root, variable) = named.max_by_key(|(_, variable)| {
            (variable.span.start <= path.start).then_some(variable.span.start)
        })?;
        let passing = method
            .parameters
            .iter()
            .find(|parameter| parameter.variable == root)
            .map(|parameter| &parameter.passing);
        let is_read_only = matches!(passing, Some(Passing::Lent | Passing::Immutable));
        let mut place = Typed {
            root,
            fields: Vec::new(),
            index: None,
            kind: variable.kind,
            text: path.names.join("."),
            is_read_only,
        };
        for name in rest {
            let Kind::Object(tree) = place.kind else {
                return None;
            };
            place.index = program[tree]
                .indices()
                .iter()
                .position(|index| index == name);
            place.kind = Kind::Int;
            if place.index.is_none() {
                let field = *program[tree]
                    .fields
                    .iter()
                    .find(|&&field| program[field].name == *name)?;
                place.fields.push(field);
                place.kind = program[field].kind;
                place.is_read_only |= !program[field].unique;
            }
        }
        Some(place)
    }

    /// `None` if the checker has not looked that far inside.
    pub(super) fn value(&self, env: &Env) -> Option<Value> {
        let object = |value| {
            if let Value::Object(object) = value {
                Some(object)
            } else {
                None
            }
        };
        let value = self
            .fields
            .iter()
            .try_fold(env.get(self.root), |owner, &field| {
                object(owner)?.field(field).cloned()
            })?;
        match self.index {
            Some(index) => Some(Value::Scalar(object(value)?.indices[index])),
            None => Some(value),
        }
    }
}
