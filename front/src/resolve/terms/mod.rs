//! Expressions and types, wherever they stand. Each may hold the other, so the files here are parts
//! of one [`Resolver`].

mod absence;
mod arrangement;
mod assignments;
mod calls;
mod changes;
mod expressions;
mod folding;
mod items;
mod objects;
mod operators;
mod scope;

pub use calls::too_large;
pub use expressions::taken;
pub use items::Binding;
pub use operators::CONSTANTS;
pub use scope::{LocalMethod, Resolver, Role, Scope, Site};
