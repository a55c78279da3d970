//! Linear arithmetic over the rationals, computed with integers alone.

mod num;
mod simplex;
mod tableau;

pub use num::Num;
pub use simplex::{Explanation, Side, Simplex};

/// An unknown, or a slack variable that stands for a form over unknowns.
pub type Var = crate::form::Var;
pub type Form = crate::form::Form<Num>;
