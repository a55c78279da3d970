//! The one printer of source syntax. Messages, pictures, hovers, inferred headers and Java's models all use it.

pub mod headers;
mod phrase;
mod states;
mod terms;

pub use phrase::Phrase;
pub use states::widest_states;
pub use terms::{Relation, Wording, excess, formula};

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
