//! Infers what a method needs and what it does.

pub use pts_typing::observation::{Draw, Quantity, Variable, draws};
