//! SMT-LIB: the commands of a script, its meaning as Presburger formulas or as Horn clauses, and
//! a printer.

mod commands;
pub mod horn;
mod meaning;
mod operators;
mod outside;
pub mod print;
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
