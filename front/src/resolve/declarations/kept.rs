//! The indices that a post-type does not name, and so keeps.

use crate::program::{Definition, Expr, ExprKind, IndexItem, Kind, ObjectType, VarId};
use crate::resolve::terms::{Resolver, Role};
use rustc_hash::FxHashMap;

/// Gives names to the values that one parameter's indices have on entry.
pub struct OnEntry<'m> {
    parameter: VarId,
    before: &'m mut ObjectType,
    definitions: &'m mut Vec<Definition>,
    defined: FxHashMap<usize, VarId>,
}

impl<'m> OnEntry<'m> {
    /// `definitions` are those of all pre-types.
    pub fn new(
        parameter: VarId,
        before: &'m mut ObjectType,
        definitions: &'m mut Vec<Definition>,
    ) -> Self {
        OnEntry {
            parameter,
            before,
            definitions,
            defined: FxHashMap::default(),
        }
    }

    /// Makes the two types read as if both had a name at each of the `positions`.
    pub fn keep(&mut self, resolver: &mut Resolver, after: &mut ObjectType, positions: &[usize]) {
        if after.tree != self.before.tree {
            return;
        }
        for &position in positions {
            after.indices[position] = IndexItem::Term(Expr {
                span: after.span,
                kind: ExprKind::Var(self.variable(resolver, position)),
            });
        }
    }

    fn variable(&mut self, resolver: &mut Resolver, position: usize) -> VarId {
        let span = self.before.span;
        let mut unnamed = || resolver.variable("", span, Kind::Int, Role::Bound);
        match &self.before.indices[position] {
            IndexItem::Bind(variable) => *variable,
            IndexItem::Any => {
                let variable = unnamed();
                self.before.indices[position] = IndexItem::Bind(variable);
                variable
            }
            IndexItem::Term(_) => *self.defined.entry(position).or_insert_with(|| {
                let kind = ExprKind::Var(self.parameter);
                let kind = ExprKind::Index(Box::new(Expr { span, kind }), position);
                let (variable, value) = (unnamed(), Expr { span, kind });
                self.definitions.push(Definition { variable, value });
                variable
            }),
        }
    }
}
