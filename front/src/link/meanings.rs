//! Constants and types as values, by which the arguments of two imports are compared.

use crate::limits;
use crate::program::Kind;
use crate::source::FileId;
use crate::syntax::ast::{
    self, Arrow, Declaration, Expr, ExprKind, Item, Operator, Permission, Run, Shape,
};
use crate::syntax::symbol::Symbol;
use pts_certs::{Int, int};
use std::collections::BTreeMap;

/// Of a constant expression.
#[derive(Clone, PartialEq, Eq, PartialOrd, Hash)]
pub enum Value {
    Int(Int),
    Bool(bool),
    String(String),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Meaning {
    Constant(Value),
    Scalar(Kind),
    Object {
        permission: Permission,
        /// The root, if the type names no state.
        state: (FileId, Symbol),
        /// By position, those that are not `_`.
        indices: BTreeMap<usize, Int>,
    },
}

/// The top-level names of each unit, which is a file or an instance. `None` stands for any error.
pub trait Scope<'a>: Sized {
    /// The unit that declares what `symbol` means in `unit`, and its name there.
    fn find(&mut self, unit: FileId, symbol: Symbol) -> Option<(FileId, Symbol)>;

    fn declaration(&self, unit: FileId, symbol: Symbol) -> Option<&'a Declaration>;

    /// Of a constant or an alias that `unit` declares.
    fn meaning(&mut self, unit: FileId, symbol: Symbol) -> Option<Meaning>;

    /// Guards the stack.
    fn deeper<T>(&mut self, inside: impl FnOnce(&mut Self) -> Option<T>) -> Option<T>;

    fn constant_in(&mut self, unit: FileId, expr: &Expr) -> Option<Meaning> {
        value(self, unit, expr).map(Meaning::Constant)
    }

    fn alias_in(&mut self, unit: FileId, symbol: Symbol) -> Option<Meaning> {
        let meaning = named(self, unit, symbol)?;
        (!matches!(meaning, Meaning::Constant(_))).then_some(meaning)
    }

    fn type_in(&mut self, unit: FileId, ty: &ast::Type) -> Option<Meaning> {
        match (&ty.shape, ty.permission) {
            (Shape::Scalar(kind), _) => Some(Meaning::Scalar(*kind)),
            (Shape::Object(object), Some(permission)) => {
                object_type(self, unit, object, permission)
            }
            (Shape::Object(object), None) if object.items.is_empty() => {
                self.alias_in(unit, object.name.symbol)
            }
            (Shape::Object(_), None) => None,
        }
    }
}

fn named<'a>(scope: &mut impl Scope<'a>, unit: FileId, symbol: Symbol) -> Option<Meaning> {
    scope.deeper(|scope| {
        let (home, name) = scope.find(unit, symbol)?;
        scope.meaning(home, name)
    })
}

fn object_type<'a>(
    scope: &mut impl Scope<'a>,
    unit: FileId,
    object: &ast::Object,
    permission: Permission,
) -> Option<Meaning> {
    let (home, name) = scope.deeper(|scope| scope.find(unit, object.name.symbol))?;
    let mut indices = BTreeMap::new();
    let state = match scope.declaration(home, name)? {
        Declaration::State(_) if object.items.is_empty() => (home, name),
        Declaration::Family(family) => {
            for (position, item) in object.items.iter().enumerate() {
                let (position, item) = match item {
                    Item::ForIndex(index, item) => {
                        let mut names = family.index_names();
                        (names.position(|it| it.symbol == index.symbol)?, &**item)
                    }
                    _ => (position, item),
                };
                if let Item::Value(term) = item {
                    indices.insert(position, integer(value(scope, unit, term)?)?);
                }
            }
            match object.state {
                Some(Arrow::State(state)) => scope.deeper(|it| it.find(unit, state.symbol))?,
                Some(Arrow::Old(_)) => return None,
                None => (home, family.root.symbol),
            }
        }
        _ => return None,
    };
    Some(Meaning::Object {
        permission,
        state,
        indices,
    })
}

fn integer(value: Value) -> Option<Int> {
    match value {
        Value::Int(value) => Some(value),
        _ => None,
    }
}

fn truth(value: Value) -> Option<bool> {
    match value {
        Value::Bool(value) => Some(value),
        _ => None,
    }
}

fn value<'a>(scope: &mut impl Scope<'a>, unit: FileId, expr: &Expr) -> Option<Value> {
    scope.deeper(|scope| {
        let mut of = |expr| value(scope, unit, expr);
        Some(match &expr.kind {
            ExprKind::Int(value) => Value::Int(value.clone()),
            ExprKind::Bool(value) => Value::Bool(*value),
            ExprKind::String(value) => Value::String(value.to_string()),
            ExprKind::Parens(inner) => of(inner)?,
            ExprKind::Not(operand) => Value::Bool(!truth(of(operand)?)?),
            ExprKind::Negate(operand) => Value::Int(-integer(of(operand)?)?),
            ExprKind::Run(run) => fold(run, run.operands().map(of).collect::<Option<_>>()?)?,
            ExprKind::Implies(both) => Value::Bool(!truth(of(&both[0])?)? | truth(of(&both[1])?)?),
            ExprKind::Ite(all) => {
                let (test, then, otherwise) = (of(&all[0])?, of(&all[1])?, of(&all[2])?);
                if truth(test)? { then } else { otherwise }
            }
            ExprKind::Name(symbol) => match named(scope, unit, *symbol)? {
                Meaning::Constant(value) => value,
                _ => return None,
            },
            _ => return None,
        })
    })
}

fn fold(run: &Run, operands: Vec<Value>) -> Option<Value> {
    let mut operands = operands.into_iter();
    let (mut left, mut chain) = (operands.next()?, None);
    for (&(operator, _), right) in run.rest.iter().zip(operands) {
        left = match operator {
            Operator::Or => Value::Bool(truth(left)? | truth(right)?),
            Operator::And => Value::Bool(truth(left)? & truth(right)?),
            Operator::Compare(comparison) => {
                *chain.get_or_insert(true) &= comparison.holds(&left, &right);
                right
            }
            _ => Value::Int(arithmetic(operator, integer(left)?, integer(right)?)?),
        };
    }
    Some(chain.map_or(left, Value::Bool))
}

fn arithmetic(operator: Operator, left: Int, right: Int) -> Option<Int> {
    let result = match operator {
        Operator::Add => return Some(left + right),
        Operator::Subtract => return Some(left - right),
        Operator::Multiply => left * right,
        Operator::Divide if right > Int::ZERO => int::floor_div(&left, &right),
        Operator::Remainder if right > Int::ZERO => int::floor_mod(&left, &right),
        _ => return None,
    };
    (int::bits(&result) <= limits::NUMBER_BITS).then_some(result)
}
