//! The options that all commands share.

use super::{Exit, Failure};
use crate::output::{inert, progress};
use pts_driver::{self as driver, Settings};
use pts_solvers::budget::Deadline;
use pts_solvers::external::{self, Solver, Spec};
use std::path::Path;
use std::time::Duration;

#[derive(clap::Args)]
#[command(next_help_heading = "Shared options")]
pub struct Shared {
    /// Print JSON, one line for each file, or for each Java method
    #[arg(long, global = true)]
    pub json: bool,
    /// Use N threads [default: one for each core]
    #[arg(long, short, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,
    /// Give up on a file after this long [default: 60, or no limit for java]
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Infer no loop invariants: use only those that are written
    #[arg(long, global = true)]
    pub no_infer: bool,
    /// Neither read nor write the cache of proofs
    #[arg(long, global = true)]
    pub no_cache: bool,
    /// Send external solvers each obligation as it is
    #[arg(long, global = true)]
    pub no_simplify: bool,
    /// Cross-check on z3, cvc5, cvc4, yices, libz3, NAME=COMMAND or none; may be repeated
    #[arg(long = "solver", global = true, value_name = "SPEC")]
    pub solvers: Vec<Spec>,
    /// Say which phases, methods and obligations took the time
    #[arg(long, global = true)]
    pub stats: bool,
}

pub(super) fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text
        .parse()
        .ok()
        .filter(|seconds: &f64| *seconds >= 0.0)
        .ok_or("expected a number of seconds, such as 10 or 0.5")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

impl Shared {
    /// 0 for one on each core.
    pub fn jobs(&self) -> usize {
        self.jobs.map_or(0, usize::from)
    }

    /// Starts the clock for one file.
    pub fn deadline(&self) -> Deadline {
        Deadline::after(self.timeout.unwrap_or(driver::DEFAULT_TIMEOUT))
    }

    /// Those named, or else all that are installed.
    pub(super) fn select_solvers(&self) -> Result<Vec<Solver>, Failure> {
        external::select(&self.solvers).map_err(|message| Failure(Exit::Unusable, message))
    }

    /// For one file, without external solvers.
    pub fn settings(&self, path: &Path) -> Settings {
        Settings {
            infer: !self.no_infer,
            cache: driver::default_cache_folder().filter(|_| !self.no_cache),
            simplify: !self.no_simplify,
            progress: progress::bar(inert(&path.display().to_string())),
            ..Settings::until(self.deadline())
        }
    }
}
