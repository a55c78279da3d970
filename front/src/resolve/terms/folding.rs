//! The values of constant expressions.

use super::scope::Resolver;
use crate::diagnostic::Code;
use crate::limits;
use crate::link::Value;
use crate::program::{Expr, ExprKind, Kind};
use crate::resolve::report::{Checked, Failed, error};
use crate::source::Span;
use pts_certs::{Int, int};

impl Value {
    pub fn into_expr(self, span: Span) -> (Expr, Kind) {
        let (kind, of) = match self {
            Value::Int(value) => (ExprKind::Int(value), Kind::Int),
            Value::Bool(value) => (ExprKind::Bool(value), Kind::Bool),
            Value::String(value) => (ExprKind::String(value), Kind::String),
        };
        (Expr { span, kind }, of)
    }
}

enum Stop {
    Variable,
    TooLarge(Span),
}

impl Resolver<'_, '_> {
    /// `None` if `expr` is not made of literals and constants alone.
    pub fn constant(&mut self, expr: &Expr) -> Checked<Option<Value>> {
        match evaluate(expr) {
            Ok(value) => Ok(Some(value)),
            Err(Stop::Variable) => Ok(None),
            Err(Stop::TooLarge(span)) => Err(self.too_large(span)),
        }
    }

    pub fn constant_int(&mut self, expr: &Expr) -> Checked<Option<Int>> {
        Ok(match self.constant(expr)? {
            Some(Value::Int(value)) => Some(value),
            _ => None,
        })
    }

    pub fn bounded(&mut self, value: Int, span: Span) -> Checked<Int> {
        if int::bits(&value) > limits::NUMBER_BITS {
            Err(self.too_large(span))
        } else {
            Ok(value)
        }
    }

    fn too_large(&mut self, span: Span) -> Failed {
        self.fail(error(
            Code::Limit,
            span,
            format!("this number has more than {} bits", limits::NUMBER_BITS),
        ))
    }
}

fn integer(expr: &Expr) -> Result<Int, Stop> {
    match evaluate(expr)? {
        Value::Int(value) => Ok(value),
        _ => Err(Stop::Variable),
    }
}

fn truth(expr: &Expr) -> Result<bool, Stop> {
    Ok(evaluate(expr)? == Value::Bool(true))
}

/// Nothing short-circuits, since every operand has to be constant.
fn evaluate(expr: &Expr) -> Result<Value, Stop> {
    Ok(match &expr.kind {
        ExprKind::Int(value) => Value::Int(value.clone()),
        ExprKind::Bool(value) => Value::Bool(*value),
        ExprKind::String(value) => Value::String(value.clone()),
        ExprKind::Sum(parts) => {
            let mut sum = Int::ZERO;
            for (factor, part) in parts {
                sum += factor * integer(part)?;
            }
            if int::bits(&sum) > limits::NUMBER_BITS {
                return Err(Stop::TooLarge(expr.span));
            }
            Value::Int(sum)
        }
        ExprKind::Div(value, divisor) => Value::Int(int::floor_div(&integer(value)?, divisor)),
        ExprKind::Mod(value, divisor) => Value::Int(int::floor_mod(&integer(value)?, divisor)),
        ExprKind::Compare(first, links) => {
            let (mut left, mut holds) = (evaluate(first)?, true);
            for (comparison, right) in links {
                let right = evaluate(right)?;
                holds &= comparison.holds(&left, &right);
                left = right;
            }
            Value::Bool(holds)
        }
        ExprKind::Not(operand) => Value::Bool(!truth(operand)?),
        ExprKind::And(all) => Value::Bool(
            all.iter()
                .try_fold(true, |so_far, next| Ok(so_far & truth(next)?))?,
        ),
        ExprKind::Or(all) => Value::Bool(
            all.iter()
                .try_fold(false, |so_far, next| Ok(so_far | truth(next)?))?,
        ),
        ExprKind::Implies(left, right) => Value::Bool(!truth(left)? | truth(right)?),
        ExprKind::Ite(operands) => {
            let (test, then, otherwise) = (
                truth(&operands[0])?,
                evaluate(&operands[1])?,
                evaluate(&operands[2])?,
            );
            if test { then } else { otherwise }
        }
        _ => return Err(Stop::Variable),
    })
}
