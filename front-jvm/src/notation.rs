//! Terms and formulas as pts or Java would write them.

use crate::expr::{Expr, Var};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    Pts,
    Java,
}

/// How tightly a phrase holds together, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Choice,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Atom,
}

pub fn written(expr: &Expr, notation: Notation, name: &dyn Fn(Var) -> String) -> String {
    Writer { notation, name }.phrase(expr).1
}

struct Writer<'a> {
    notation: Notation,
    name: &'a dyn Fn(Var) -> String,
}

impl Writer<'_> {
    fn operand(&self, expr: &Expr, least: Level) -> String {
        match self.phrase(expr) {
            (level, text) if level >= least => text,
            (_, text) => format!("({text})"),
        }
    }

    fn phrase(&self, expr: &Expr) -> (Level, String) {
        let joined = |parts: &[Expr], separator: &str| {
            Vec::from_iter(parts.iter().map(|it| self.operand(it, Level::Comparison)))
                .join(separator)
        };
        match expr {
            Expr::Var(variable) => (Level::Atom, (self.name)(*variable)),
            Expr::Truth(value) => (Level::Atom, value.to_string()),
            Expr::Int(value) => self.sum(*value, &[]),
            Expr::Sum(constant, parts) => self.sum(*constant, parts),
            Expr::Divide(inner, divisor) => (
                Level::Product,
                format!("{} / {divisor}", self.operand(inner, Level::Atom)),
            ),
            Expr::Modulo(inner, divisor) => {
                let inner = self.operand(inner, Level::Atom);
                match self.notation {
                    Notation::Java if *divisor >= 0x100 && divisor.count_ones() == 1 => {
                        (Level::Atom, format!("({inner} & {:#x})", divisor - 1))
                    }
                    _ => (Level::Product, format!("{inner} % {divisor}")),
                }
            }
            Expr::Wrap(inner, bits) if self.notation == Notation::Java => {
                let cast = [(8, "byte"), (16, "short"), (32, "int")]
                    .iter()
                    .find(|it| it.0 == *bits);
                let inner = self.operand(inner, Level::Atom);
                (
                    Level::Product,
                    format!("({}) {inner}", cast.map_or("long", |it| it.1)),
                )
            }
            Expr::Wrap(inner, bits) => self.phrase(&unwrapped(inner, *bits)),
            Expr::Choose(parts) => {
                let [test, then, otherwise] =
                    parts.each_ref().map(|it| self.operand(it, Level::Or));
                (Level::Choice, format!("{test} ? {then} : {otherwise}"))
            }
            Expr::Compare(comparison, sides) => {
                let [left, right] = sides.each_ref().map(|it| self.operand(it, Level::Sum));
                (
                    Level::Comparison,
                    format!("{left} {} {right}", comparison.symbol()),
                )
            }
            Expr::All(parts) => (Level::And, joined(parts, " && ")),
            Expr::Any(parts) => (Level::Or, joined(parts, " || ")),
        }
    }

    fn sum(&self, constant: i128, parts: &[(i128, Expr)]) -> (Level, String) {
        let mut summands: Vec<(bool, String)> = Vec::new();
        for (factor, part) in parts {
            summands.push((
                *factor < 0,
                match factor.abs() {
                    1 if *factor > 0 => self.operand(part, Level::Product),
                    1 => self.operand(part, Level::Atom),
                    factor => format!("{factor} * {}", self.operand(part, Level::Atom)),
                },
            ));
        }
        if constant != 0 || parts.is_empty() {
            summands.push((constant < 0, constant.unsigned_abs().to_string()));
        }
        summands.sort_by_key(|(is_negative, _)| *is_negative);
        let mut text = String::new();
        for (is_negative, summand) in &summands {
            text += match (text.is_empty(), is_negative) {
                (true, true) => "-",
                (true, false) => "",
                (false, true) => " - ",
                (false, false) => " + ",
            };
            text += summand;
        }
        let is_natural = parts.is_empty() && constant >= 0;
        (if is_natural { Level::Atom } else { Level::Sum }, text)
    }
}

/// [`Expr::Wrap`] by way of a remainder.
pub fn unwrapped(term: &Expr, bits: u8) -> Expr {
    let half = 1 << (bits - 1);
    term.clone().offset(half).modulo(2 * half).offset(-half)
}
