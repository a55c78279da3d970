//! The vocabulary that `pts` and `pts-kernel` share: formulas, derivations, proofs and bundles.
//!
//! This crate is trusted. It is an implementation detail of the two commands: programs use the
//! `pts` and `pts-kernel` libraries.
#![forbid(unsafe_code)]
#![doc(hidden)]

mod arena;
pub mod bundle;
pub mod derivation;
pub mod hashing;
pub mod horn;
pub mod int;
pub mod obligation;
pub mod proof;
pub mod rewrite;
pub mod term;

pub use derivation::Rule;
pub use int::Int;
pub use obligation::Obligation;
pub use term::{Linear, Node, Part, Sort, Term, Terms};
