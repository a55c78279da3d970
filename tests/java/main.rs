//! `pts java`, on classes that a real JDK compiles and runs.

#[path = "../support/mod.rs"]
mod support;

mod bad_input;
mod bindings;
mod builds;
mod cache;
mod cases;
mod conformance;
mod defects;
mod jdk;
mod outputs;
mod soundness;
