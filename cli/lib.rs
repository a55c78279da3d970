//! Checks and certifies pts programs.
//!
//! ```
//! let text = "method void take(int n) requires n > 0 { assert n >= 1; }";
//! let report = pts::check_source("take.pts", text, &pts::Options::default());
//! assert_eq!(report.verdict, pts::Verdict::Verified);
//!
//! // Anyone can check the proof again, with the `pts-kernel` crate alone.
//! let bundle = report.bundle.expect("a verified program has a bundle");
//! assert!(pts_kernel::check(&bundle, &pts_kernel::Options::default()).is_ok());
//! ```
//!
//! The items on this page are kept from release to release. The hidden modules are not.
#![warn(missing_docs)]

mod api;
#[doc(hidden)]
pub mod commands;
mod commentary;
mod enclosed;
#[doc(hidden)]
pub mod explain;
mod graph;
mod html;
mod output;
mod report;

pub use api::{Options, check_file, check_source};
pub use report::{Diagnostic, Location, Remark, Report, Verdict};
