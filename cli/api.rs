//! Checking a program from Rust.

use crate::report::Report;
use pts_driver::{self as driver, Settings, Unsaved};
use pts_front::{Disk, Files};
use pts_solvers::budget::Deadline;
use std::path::Path;
use std::time::Duration;

/// How to check. Start from [`Options::default`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// After this long the verdict is [`crate::Verdict::Unknown`]. One minute by default.
    pub timeout: Duration,
    /// Whether loop invariants are inferred. They are by default.
    pub infer: bool,
}

impl Default for Options {
    fn default() -> Self {
        Options {
            timeout: driver::DEFAULT_TIMEOUT,
            infer: true,
        }
    }
}

/// Checks the program in the file at `path`. It uses no external solver and no cache.
pub fn check_file(path: impl AsRef<Path>, options: &Options) -> Report {
    check(path.as_ref(), &Disk, options)
}

/// Checks `text` as if it were the file at `path`, which its imports are relative to.
pub fn check_source(path: impl AsRef<Path>, text: &str, options: &Options) -> Report {
    check(
        path.as_ref(),
        &Unsaved {
            path: path.as_ref(),
            bytes: text.as_bytes(),
        },
        options,
    )
}

fn check(path: &Path, files: &dyn Files, options: &Options) -> Report {
    let settings = Settings {
        infer: options.infer,
        ..Settings::until(Deadline::after(options.timeout))
    };
    driver::on_shared_pool(|| Report::of(&mut driver::verify(path, files, &settings)))
}
