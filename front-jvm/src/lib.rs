//! From Java class files to pts models, and from their verdicts back to Java's words.

mod analysis;
pub mod class;
pub mod expr;
pub mod input;
mod memo;
pub mod protocol;
pub mod report;

pub use analysis::analyse;
