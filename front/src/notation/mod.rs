//! What all writers of formulas in source syntax share.

pub mod headers;
mod phrase;
mod states;
mod terms;

pub use phrase::Phrase;
pub use states::widest_states;
pub use terms::{Relation, Wording, excess, formula};

use pts_certs::Int;

/// How tightly an expression binds, loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Quantifier,
    Conditional,
    Implication,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Atom,
}

/// An expression's text as an operand that has to bind at `level`.
pub fn at_least(level: Level, (text, own): (String, Level)) -> String {
    if own < level {
        format!("({text})")
    } else {
        text
    }
}

/// Continues the text of a sum with the sign of `factor`, and gives the size that is left to write.
pub fn push_sign(sum: &mut String, factor: &Int) -> Int {
    *sum += match (sum.is_empty(), *factor < Int::ZERO) {
        (true, false) => "",
        (true, true) => "-",
        (false, false) => " + ",
        (false, true) => " - ",
    };
    factor * factor.signum()
}
