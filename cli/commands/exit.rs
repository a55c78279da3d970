//! How a command ends.

use super::Shared;
use crate::{Report, output};
use pts_driver::{NoticeKind, Outcome};
use std::path::Path;
use std::process::ExitCode;

/// An exit code. Over several files the greatest in this order counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Exit {
    Success,
    Unknown,
    Rejected,
    Disagreement,
    Unusable,
}

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> ExitCode {
        ExitCode::from(match exit {
            Exit::Success => 0,
            Exit::Rejected => 1,
            Exit::Unusable => 2,
            Exit::Unknown => 3,
            Exit::Disagreement => 4,
        })
    }
}

/// A command that cannot go on: its exit code, and what to tell the user.
pub(super) struct Failure(pub Exit, pub String);

impl Failure {
    pub fn io(verb: &str, path: &Path, error: &std::io::Error) -> Failure {
        Failure(
            Exit::Unusable,
            format!("cannot {verb} {}: {}", path.display(), output::cause(error)),
        )
    }

    /// For an input that cannot be read: under `--json`, prints the line that `check` would.
    pub fn tell_tools(&self, input: &Path, shared: &Shared) {
        if shared.json {
            let mut outcome = Outcome::new(input);
            outcome.notify(NoticeKind::Io, self.1.clone());
            output::print_json(&Report::of(&mut outcome));
        }
    }

    /// Tells the user, and gives the exit code.
    pub fn report(self) -> Exit {
        output::print_error(&format!("error: {}\n", output::inert(&self.1)));
        self.0
    }
}
