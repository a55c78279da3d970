//! Everything that searches: the prover, invariant inference, the simplifier and external solvers.
//!
//! Nothing here is trusted, and nothing here knows of programs. The crate is an implementation
//! detail of `pts`.
#![doc(hidden)]

pub mod arena;
mod arithmetic;
pub mod audit;
pub mod budget;
pub mod certify;
pub mod chc;
pub mod discharge;
pub mod external;
mod form;
pub mod guess;
pub mod horn;
pub mod model;
pub mod prove;
pub mod reach;
pub mod simplify;
pub mod smtlib;
pub mod summary;
pub mod survey;
