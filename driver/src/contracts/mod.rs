//! Infers what a method needs and what it does. `docs/contracts.md` describes how.
//!
//! [`summarize`] gives the formulas of one method. [`propose`] gives the headers of a file.

mod additions;
mod advice;
mod calls;
mod clauses;
mod findings;
mod header;
mod permissions;
mod proposal;
mod readable;
mod rewriting;
mod schedule;
mod standing;
mod steps;
mod summary;
mod wording;

pub use advice::{Advice, add_help, advise};
pub use calls::inferable;
pub use proposal::{Proposal, Proposed, propose};
pub use pts_solvers::summary::{Condition, atoms};
pub use pts_typing::observation::{Draw, Quantity, Variable, draws};
pub use summary::{Request, Summary, summarize};
