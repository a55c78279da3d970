//! The format of a log: JSON Lines.

mod fields;
mod lines;
mod values;
mod writing;

pub use fields::{Action, Fields};
pub use lines::{Line, Lines, Unread};
pub use values::{Number, integer, name, text};
pub use writing::written;
