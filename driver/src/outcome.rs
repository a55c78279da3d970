//! All that came of checking one program.

use super::Checked;
use pts_certs::bundle::{Bundle, Hash};
use pts_front::diagnostic::{Class, Code, Diagnostic, Severity};
use pts_front::program::Program;
use pts_front::source::Sources;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// What pts says of a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// Every obligation is proved.
    Verified,
    /// The program has an error.
    Rejected,
    /// Neither a proof nor a fault was found.
    Unknown,
    /// A file could not be read or written.
    Error,
}

#[derive(Default)]
pub struct Outcome {
    pub path: PathBuf,
    pub sources: Sources,
    pub program: Option<Program>,
    pub diagnostics: Vec<Diagnostic>,
    pub notices: Vec<Notice>,
    pub checked: Vec<Checked>,
    pub certified: Option<Certified>,
    pub phases: Vec<(&'static str, Duration)>,
}

/// A bundle that the kernel has accepted.
pub struct Certified {
    pub bundle: Bundle,
    pub bytes: Vec<u8>,
    pub id: Hash,
}

/// A message that is about no place in the program.
pub struct Notice {
    pub kind: NoticeKind,
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoticeKind {
    Io,
    SolverTrouble,
    Disagreement,
    KernelRefused,
}

impl NoticeKind {
    pub fn severity(self) -> Severity {
        if self == NoticeKind::SolverTrouble {
            Severity::Warning
        } else {
            Severity::Error
        }
    }

    pub fn class(self) -> &'static str {
        match self {
            NoticeKind::Io => Class::Io.name(),
            NoticeKind::SolverTrouble | NoticeKind::Disagreement => "solver",
            NoticeKind::KernelRefused => Class::Unknown.name(),
        }
    }

    pub fn code(self) -> Code {
        match self {
            NoticeKind::Io => Code::FileAccess,
            NoticeKind::SolverTrouble => Code::SolverTrouble,
            NoticeKind::Disagreement => Code::SolverDisagreement,
            NoticeKind::KernelRefused => Code::KernelRefused,
        }
    }
}

impl Outcome {
    pub fn new(path: &Path) -> Self {
        Outcome {
            path: path.to_owned(),
            ..Outcome::default()
        }
    }

    pub fn notify(&mut self, kind: NoticeKind, message: String) {
        self.notices.push(Notice { kind, message });
    }

    pub fn has_notice(&self, kind: NoticeKind) -> bool {
        self.notices.iter().any(|notice| notice.kind == kind)
    }

    pub fn verdict(&self) -> Verdict {
        let classes = || {
            self.diagnostics
                .iter()
                .filter(|it| it.is_error())
                .map(|error| error.class)
        };
        if self.has_notice(NoticeKind::Io) || classes().any(|class| class == Class::Io) {
            Verdict::Error
        } else if classes().any(|class| class != Class::Unknown) {
            Verdict::Rejected
        } else if self.certified.is_some() {
            Verdict::Verified
        } else {
            Verdict::Unknown
        }
    }

    pub(super) fn timed<T>(&mut self, phase: &'static str, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        match self.phases.iter_mut().find(|(name, _)| *name == phase) {
            Some((_, time)) => *time += start.elapsed(),
            None => self.phases.push((phase, start.elapsed())),
        }
        result
    }
}

/// The kernel puts each detail on a line of its own.
pub fn on_one_line(rejection: &pts_kernel::Rejection) -> String {
    rejection.to_string().replace("\n  ", "; ")
}
