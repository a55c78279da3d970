//! Operators applied to constants.

use crate::limits::{Meter, check_bits};
use crate::rejection::{Checked, Required};
use crate::syntax::Operator::{
    And, Div, Eq, Ge, Gt, Implies, Le, Lt, Minus, Mod, Ne, Or, Plus, Times,
};
use crate::syntax::{Constant, Link, Operator};
use pts_certs::{Int, int};

pub fn paid_for(constant: Constant, meter: &mut Meter) -> Checked<Constant> {
    if let Constant::Int(value) = &constant {
        check_bits(int::bits(value))?;
        meter.spend(int::words(value))?;
    }
    Ok(constant)
}

/// The value of a run of operators that bind equally tightly.
pub fn fold(first: Constant, links: Vec<Link<Constant>>, meter: &mut Meter) -> Checked<Constant> {
    // In a chain of comparisons, `left` is the last operand; otherwise it is the value so far.
    let (mut left, mut chain_holds) = (first, None);
    for Link { operator, operand } in links {
        left = match (left, operator, operand) {
            (Constant::Bool(a), _, Constant::Bool(b)) => Constant::Bool(connect(a, operator, b)?),
            (Constant::Int(a), Plus | Minus | Times | Div | Mod, Constant::Int(b)) => {
                meter.spend(int::words(&a) * int::words(&b) / 8)?;
                paid_for(Constant::Int(calculate(a, operator, b)?), meter)?
            }
            (Constant::Int(a), _, Constant::Int(b)) => {
                *chain_holds.get_or_insert(true) &= compare(&a, operator, &b)?;
                Constant::Int(b)
            }
            _ => None.or_type_error(WRONG_OPERAND)?,
        };
    }
    Ok(chain_holds.map_or(left, Constant::Bool))
}

pub const WRONG_OPERAND: &str = "an operand has the wrong type";

fn connect(left: bool, operator: Operator, right: bool) -> Checked<bool> {
    Ok(match operator {
        Implies => !left || right,
        Or => left || right,
        And => left && right,
        Eq => left == right,
        Ne => left != right,
        _ => None.or_type_error(WRONG_OPERAND)?,
    })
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
