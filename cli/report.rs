//! The result of a check, as programs see it: through the library, and as JSON.

use pts_driver::{Notice, Outcome};
use pts_front::diagnostic::{self, Label, Severity};
use pts_front::source::{Sources, Span};
use pts_monitor::Finding;
use serde::Serialize;

pub use pts_driver::Verdict;

/// The result of checking one program.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The main file.
    pub path: String,
    /// The verdict.
    pub verdict: Verdict,
    /// Errors and warnings, by file and position.
    pub diagnostics: Vec<Diagnostic>,
    /// If the program is verified, the bytes of a bundle that the kernel has accepted.
    #[serde(skip)]
    pub bundle: Option<Vec<u8>>,
}

/// An error or a warning.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Diagnostic {
    /// `error` or `warning`.
    pub severity: &'static str,
    /// `syntax`, `type`, `permission`, `proof`, `unknown`, `io` or `solver`.
    pub class: &'static str,
    /// The name of a page of `pts explain`.
    pub code: &'static str,
    /// What is wrong.
    pub message: String,
    /// Where. What concerns a whole file stands at its start.
    #[serde(flatten)]
    pub location: Location,
    /// Other places that bear on it.
    pub related: Vec<Remark>,
    /// The path that leads to it.
    pub trace: Vec<Remark>,
    /// Further facts.
    pub notes: Vec<String>,
    /// What to try.
    pub help: Option<String>,
}

/// A range of text. Lines and columns count from 1, columns in characters; the end is exclusive.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Location {
    /// The path of the file.
    pub file: String,
    /// The first line.
    pub line: u32,
    /// The first column.
    pub column: u32,
    /// The last line.
    pub end_line: u32,
    /// The column after the last.
    pub end_column: u32,
}

/// Words about a place.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Remark {
    /// The words.
    pub message: String,
    /// The place.
    #[serde(flatten)]
    pub location: Location,
}

impl Report {
    /// Takes the bundle's bytes out of `outcome`.
    pub(crate) fn of(outcome: &mut Outcome) -> Report {
        let path = outcome.path.display().to_string();
        let placed = outcome
            .diagnostics
            .iter()
            .map(|diagnostic| Diagnostic::placed(&outcome.sources, diagnostic));
        let diagnostics = placed
            .chain(
                outcome
                    .notices
                    .iter()
                    .map(|notice| Diagnostic::of_file(&path, notice)),
            )
            .collect();
        let verdict = outcome.verdict();
        Report {
            path,
            verdict,
            diagnostics,
            bundle: outcome
                .certified
                .as_mut()
                .map(|certified| std::mem::take(&mut certified.bytes)),
        }
    }
}

fn severity_name(severity: Severity) -> &'static str {
    match severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
    }
}

impl Diagnostic {
    pub(crate) fn placed(sources: &Sources, diagnostic: &diagnostic::Diagnostic) -> Diagnostic {
        let remark = |label: &Label| Remark {
            message: label.message.clone(),
            location: Location::of(sources, label.span),
        };
        Diagnostic {
            severity: severity_name(diagnostic.severity),
            class: diagnostic.class.name(),
            code: diagnostic.code.name(),
            message: diagnostic.message.clone(),
            location: Location::of(sources, diagnostic.span),
            related: diagnostic.related.iter().map(remark).collect(),
            trace: diagnostic.trace.iter().map(remark).collect(),
            notes: diagnostic.notes.clone(),
            help: diagnostic.help.clone(),
        }
    }

    /// An error in the log at `path`.
    pub(crate) fn in_log(sources: &Sources, path: &str, finding: Finding) -> Diagnostic {
        let on_line = |line: u64, [column, end_column]: [u32; 2]| {
            let line = u32::try_from(line).unwrap_or(u32::MAX);
            Location {
                file: path.into(),
                line,
                column,
                end_line: line,
                end_column,
            }
        };
        let column = |offset: usize| finding.text[..offset].chars().count() as u32 + 1;
        let related = finding.related.into_iter().map(|label| Remark {
            message: label.message,
            location: Location::of(sources, label.span),
        });
        let trace = finding.trace.into_iter().map(|step| Remark {
            message: step.message,
            location: on_line(step.line, [1, 1]),
        });
        Diagnostic {
            severity: severity_name(Severity::Error),
            class: finding.class.name(),
            code: finding.code.name(),
            message: finding.message,
            location: on_line(
                finding.line,
                [finding.marked.start, finding.marked.end].map(column),
            ),
            related: related.collect(),
            trace: trace.collect(),
            notes: finding.notes,
            help: finding.help,
        }
    }

    fn of_file(path: &str, notice: &Notice) -> Diagnostic {
        Diagnostic {
            severity: severity_name(notice.kind.severity()),
            class: notice.kind.class(),
            code: notice.kind.code().name(),
            message: notice.message.clone(),
            location: Location::start_of(path),
            related: Vec::new(),
            trace: Vec::new(),
            notes: Vec::new(),
            help: None,
        }
    }
}

impl Location {
    pub(crate) fn start_of(path: &str) -> Location {
        Location {
            file: path.into(),
            line: 1,
            column: 1,
            end_line: 1,
            end_column: 1,
        }
    }

    fn of(sources: &Sources, span: Span) -> Location {
        let file = sources.file(span.file);
        Location {
            file: file.path.display().to_string(),
            line: file.line(span.start),
            column: file.column(span.start),
            end_line: file.line(span.end),
            end_column: file.column(span.end),
        }
    }
}
