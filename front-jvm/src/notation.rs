//! Terms and formulas as pts or Java would write them, through the one printer of source syntax.

use crate::class::Comparison;
use crate::expr::{Expr, Var};
use pts_front::notation::{Level, Phrase};
use pts_front::program::Comparison as Sign;

#[derive(Clone, Copy)]
pub enum Notation<'a> {
    Pts,
    /// It is told whether a term is never negative. Only then do `/` and `%` mean the same as in pts.
    Java(&'a dyn Fn(&Expr) -> bool),
}

pub fn written(expr: &Expr, notation: Notation, name: &dyn Fn(Var) -> String) -> String {
    phrase(expr, notation, name).to_string()
}

fn phrase(expr: &Expr, notation: Notation, name: &dyn Fn(Var) -> String) -> Phrase {
    let of = |part: &Expr| phrase(part, notation, name);
    let is_java = matches!(notation, Notation::Java(_));
    let differs = |term: &Expr| matches!(notation, Notation::Java(is_natural) if !is_natural(term));
    let floor = |name: &str, term: &Expr, divisor: i128| {
        Phrase::applied(name, [of(term), of(&Expr::Int(divisor))])
    };
    match expr {
        Expr::Var(variable) => Phrase::word(name(*variable)),
        Expr::Truth(value) => Phrase::truth(*value),
        Expr::Int(value) => Phrase::number(&(*value).into()),
        Expr::Sum(constant, parts) => {
            let mut summands = Vec::from_iter(parts.iter().map(|(by, part)| (*by, of(part))));
            summands.extend((*constant > 0).then(|| (1, of(&Expr::Int(*constant)))));
            summands.sort_by_key(|(by, _)| *by < 0);
            let summands = summands.into_iter().map(|(by, part)| (by.into(), part));
            Phrase::sum(summands, &(*constant).min(0).into())
        }
        Expr::Divide(inner, divisor) if differs(inner) => floor("Math.floorDiv", inner, *divisor),
        Expr::Divide(inner, divisor) => of(inner).quotient(&(*divisor).into()),
        Expr::Modulo(inner, divisor)
            if is_java && divisor.count_ones() == 1 && (*divisor >= 0x100 || differs(inner)) =>
        {
            let suffix = if *divisor > 1 << 31 { "L" } else { "" };
            Phrase::word(format!(
                "({} & {:#x}{suffix})",
                of(inner).at(Level::Atom),
                divisor - 1
            ))
        }
        Expr::Modulo(inner, divisor) if differs(inner) => floor("Math.floorMod", inner, *divisor),
        Expr::Modulo(inner, divisor) => of(inner).remainder(&(*divisor).into()),
        Expr::Wrap(inner, bits) if is_java => {
            let cast = match bits {
                8 => "byte",
                16 => "short",
                32 => "int",
                _ => "long",
            };
            Phrase::word(format!("({cast}) {}", of(inner).at(Level::Atom)))
        }
        Expr::Wrap(inner, bits) => of(&unwrapped(inner, *bits)),
        Expr::Choose(parts) => of(&parts[0]).choosing(of(&parts[1]), of(&parts[2])),
        // Whether a remainder is 0 does not depend on how it is rounded.
        Expr::Compare(comparison @ (Comparison::Equal | Comparison::NotEqual), sides)
            if let [Expr::Modulo(inner, divisor), zero @ Expr::Int(0)] = &**sides =>
        {
            of(inner)
                .remainder(&(*divisor).into())
                .chained([(sign(*comparison), of(zero))])
        }
        Expr::Compare(comparison, sides) => {
            of(&sides[0]).chained([(sign(*comparison), of(&sides[1]))])
        }
        Expr::All(parts) => Phrase::all(parts.iter().map(of)),
        Expr::Any(parts) => Phrase::any(parts.iter().map(of)),
    }
}

fn sign(comparison: Comparison) -> Sign {
    match comparison {
        Comparison::Equal => Sign::Eq,
        Comparison::NotEqual => Sign::Ne,
        Comparison::Less => Sign::Lt,
        Comparison::AtLeast => Sign::Ge,
        Comparison::Greater => Sign::Gt,
        Comparison::AtMost => Sign::Le,
    }
}

/// [`Expr::Wrap`] by way of a remainder.
pub fn unwrapped(term: &Expr, bits: u8) -> Expr {
    let half = 1 << (bits - 1);
    term.clone().offset(half).modulo(2 * half).offset(-half)
}
