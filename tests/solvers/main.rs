//! External solvers, honest and not: cross-checking, simplification, `pts audit` and `pts solve`.
//! These tests need z3 and cvc5 on PATH.

mod cross_check;
mod fairness;
mod findings;
mod models;
mod programs;
mod random_clauses;
mod scripts;
mod solve;
mod stand_ins;
#[path = "../support/mod.rs"]
mod support;
