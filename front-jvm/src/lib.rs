//! From Java class files to pts models, and from their verdicts back to Java's words.

mod analysis;
mod cache;
pub mod class;
pub mod expr;
mod inherit;
pub mod input;
mod judge;
mod library;
mod memo;
mod model;
mod notation;
pub mod protocol;
pub mod report;
mod schedule;
mod search;
mod summary;
mod translate;
mod words;
mod world;

pub use analysis::analyse;
