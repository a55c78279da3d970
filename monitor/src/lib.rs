//! Holds a log of calls against the contracts of a program. `docs/monitor.md` says what that means.
//!
//! A line is read (`log`) as a use of an operation (`catalog`), whose `contract` relates the objects
//! before to those after. While their counters are known, a compiled `plan` takes the step; otherwise
//! sets of points do. `replay` holds the objects and takes the steps.
//!
//! The crate prints nothing. It is an implementation detail of `pts`.
#![doc(hidden)]

mod catalog;
mod contract;
pub mod coverage;
mod finding;
mod log;
mod plan;
mod replay;

pub use finding::{Finding, Step};
pub use log::written;

use coverage::Coverage;
use log::{Lines, Unread};
use pts_front::diagnostic::Class;
use pts_front::program::Program;
use pts_front::source::Sources;
use pts_solvers::budget::Deadline;
use replay::Replay;
use serde::Serialize;
use std::io::Read;

pub struct Options {
    /// The log is a window on a longer run.
    pub partial: bool,
    pub deadline: Deadline,
}

/// Of several, the greatest counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Conforms,
    Unknown,
    Violated,
    /// A line could not be used, and nothing after it was read.
    Error,
}

impl Verdict {
    fn of(class: Class) -> Verdict {
        match class {
            Class::Proof | Class::Permission => Verdict::Violated,
            Class::Unknown => Verdict::Unknown,
            Class::Syntax | Class::Type | Class::Io => Verdict::Error,
        }
    }
}

pub struct Summary {
    pub verdict: Verdict,
    /// The lines that are not blank.
    pub events: u64,
    /// Those that needed more than arithmetic on known values.
    pub symbolic_events: u64,
    pub objects: u64,
    pub violations: u64,
    pub coverage: Coverage,
}

/// Reads `log` to its end, and gives each finding to `report` as soon as its line has come.
pub fn monitor(
    program: &Program,
    sources: &Sources,
    log: &mut dyn Read,
    options: Options,
    report: &mut dyn FnMut(Finding),
) -> Summary {
    let mut replay = Replay::new(program, sources, options, report);
    let mut lines = Lines::new(log);
    loop {
        match lines.next_line() {
            Ok(Some(line)) if replay.take(line) => {}
            Ok(Some(_)) => break,
            Ok(None) => break replay.end(),
            Err(Unread { number, fault }) => break replay.report(fault.on(number, "")),
        }
    }
    replay.into_summary()
}
