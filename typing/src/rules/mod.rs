//! One function for each rule, named after it, grouped by topic.

mod calls;
mod contracts;
mod control;
mod creation;
mod declarations;
mod dispatch;
mod expressions;
mod finishing;
mod joins;
mod loops;
mod merging;
mod objects;
mod places;
mod statements;
mod subtyping;

pub(crate) use statements::Flow;
