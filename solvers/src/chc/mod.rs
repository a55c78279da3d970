//! Horn clauses with any number of predicates in a body, and their solver.
//!
//! `docs/horn.md` describes the search.

mod control;
mod derivation;
mod linear;
mod prepare;
mod problem;
mod search;
mod solve;
#[cfg(test)]
mod tests;
mod variables;

pub use derivation::{Application, Argument, Cycle, Derivation, Step};
pub use problem::{Answer, Atom, Problem, Rule};
pub use solve::solve;
