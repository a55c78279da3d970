//! `--format`: verdicts for people, editors and CI.

use super::Shared;
use super::verdicts::{self, Printed};
use crate::output::{self, annotations, sarif};
use crate::{Diagnostic, Report};
use pts_driver::Outcome;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Format {
    /// With the source lines and the path to the fault
    Human,
    /// FILE:LINE:COLUMN: MESSAGE, for editors
    Short,
    /// Workflow commands, which GitHub Actions shows as annotations
    Github,
    /// One SARIF 2.1.0 log for all files
    Sarif,
}

pub(super) struct Printer {
    format: Format,
    /// It is printed last.
    log: sarif::Log,
}

impl Printer {
    pub fn new(format: Format) -> Printer {
        Printer {
            format,
            log: sarif::Log::default(),
        }
    }

    pub fn print(&mut self, outcome: &mut Outcome, printed: Printed, shared: &Shared) {
        if self.format == Format::Human {
            return verdicts::print(outcome, printed, shared);
        }
        let aside = verdicts::aside(outcome, printed, shared);
        let report = Report {
            bundle: None,
            ..Report::of(outcome)
        };
        let print_each = |line: fn(&Diagnostic) -> String| {
            output::print(&report.diagnostics.iter().map(line).collect::<String>())
        };
        match self.format {
            Format::Short => print_each(annotations::short),
            Format::Github => print_each(annotations::github),
            Format::Sarif | Format::Human => self.log.add(report, &outcome.sources),
        }
        output::print_error(&match self.format {
            Format::Github => aside.lines().map(annotations::github_log).collect(),
            _ => aside,
        });
    }

    pub fn finish(self) {
        if self.format == Format::Sarif {
            output::print_json(&self.log.json());
        }
    }
}
