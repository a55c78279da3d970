//! The values of constant expressions.

use crate::limits::{Meter, check_bits};
use crate::program::{Expr, Link};
use crate::rejection::{Checked, Required};
use crate::syntax::Operator::{
    And, Div, Eq, Ge, Gt, Implies, Le, Lt, Minus, Mod, Ne, Or, Plus, Times,
};
use crate::syntax::{Constant, Operator};
use pts_certs::{Int, int};
use std::mem::discriminant;

const WRONG_OPERAND: &str = "an operand has the wrong type";

pub fn paid_for(constant: Constant, meter: &mut Meter) -> Checked<Constant> {
    if let Constant::Int(value) = &constant {
        check_bits(int::bits(value))?;
        meter.spend(int::words(value))?;
    }
    Ok(constant)
}

/// The value of `expr`, if it is made of constants alone. Its types need not have been checked.
pub fn evaluate(expr: &Expr, meter: &mut Meter) -> Checked<Option<Constant>> {
    meter.spend(1)?;
    Ok(match expr {
        Expr::Constant(constant) => Some(paid_for(constant.clone(), meter)?),
        Expr::Not(operand) => truth(operand, meter)?.map(|holds| Constant::Bool(!holds)),
        Expr::Run(first, links, _) => run(first, links, meter)?,
        Expr::Ite(operands, _) => {
            let [test, then, otherwise] = &**operands;
            let branches = evaluate(then, meter)?.zip(evaluate(otherwise, meter)?);
            let Some((holds, (then, otherwise))) = truth(test, meter)?.zip(branches) else {
                return Ok(None);
            };
            (discriminant(&then) == discriminant(&otherwise)).or_type_error(WRONG_OPERAND)?;
            Some(if holds { then } else { otherwise })
        }
        _ => None,
    })
}

fn truth(expr: &Expr, meter: &mut Meter) -> Checked<Option<bool>> {
    match evaluate(expr, meter)? {
        Some(Constant::Bool(holds)) => Ok(Some(holds)),
        other => other.is_none().or_type_error(WRONG_OPERAND).map(|()| None),
    }
}

fn run(first: &Expr, links: &[Link], meter: &mut Meter) -> Checked<Option<Constant>> {
    // In a chain of comparisons, `left` is the last operand; otherwise it is the value so far.
    let (mut left, mut chain_holds) = (evaluate(first, meter)?, None);
    for Link { operator, operand } in links {
        let Some((a, b)) = left.zip(evaluate(operand, meter)?) else {
            return Ok(None);
        };
        left = Some(match (a, operator, b) {
            (Constant::Bool(a), Implies, Constant::Bool(b)) => Constant::Bool(!a || b),
            (Constant::Bool(a), Or, Constant::Bool(b)) => Constant::Bool(a || b),
            (Constant::Bool(a), And, Constant::Bool(b)) => Constant::Bool(a && b),
            (Constant::Bool(a), Eq, Constant::Bool(b)) => Constant::Bool(a == b),
            (Constant::Bool(a), Ne, Constant::Bool(b)) => Constant::Bool(a != b),
            (Constant::Int(a), Plus | Minus | Times | Div | Mod, Constant::Int(b)) => {
                meter.spend(int::words(&a) * int::words(&b) / 8)?;
                paid_for(Constant::Int(calculate(a, *operator, b)?), meter)?
            }
            (Constant::Int(a), _, Constant::Int(b)) => {
                *chain_holds.get_or_insert(true) &= compare(&a, *operator, &b)?;
                Constant::Int(b)
            }
            _ => None.or_type_error(WRONG_OPERAND)?,
        });
    }
    Ok(chain_holds.map(Constant::Bool).or(left))
}

fn compare(left: &Int, operator: Operator, right: &Int) -> Checked<bool> {
    Ok(match operator {
        Eq => left == right,
        Ne => left != right,
        Lt => left < right,
        Le => left <= right,
        Gt => left > right,
        Ge => left >= right,
        _ => None.or_type_error(WRONG_OPERAND)?,
    })
}

fn calculate(left: Int, operator: Operator, right: Int) -> Checked<Int> {
    Ok(match operator {
        Plus => left + right,
        Minus => left - right,
        Times => left * right,
        _ if right <= Int::ZERO => None.or_type_error("a divisor is a positive constant")?,
        Div => int::floor_div(&left, &right),
        _ => int::floor_mod(&left, &right),
    })
}
