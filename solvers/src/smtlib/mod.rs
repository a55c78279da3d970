//! SMT-LIB scripts that pts did not write: their commands, and their meaning as Presburger
//! formulas or as Horn clauses.

mod commands;
pub mod horn;
mod meaning;
mod operators;
mod outside;
mod script;
mod symbols;
mod syntax;
#[cfg(test)]
mod tests;
mod translate;

pub use horn::HornScript;
pub use meaning::Meaning;
pub use outside::Outside;
pub(crate) use script::end_of_line;
pub use script::{Check, Kind, Script};
pub use syntax::{Expression, SyntaxError, column};
pub use translate::Slot;
