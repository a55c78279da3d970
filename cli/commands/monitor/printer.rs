//! Prints each finding when it comes, in every format that allows that.

use super::{Log, summary};
use crate::commands::formats::Format;
use crate::output::{self, annotations, sarif, terminal};
use crate::{Diagnostic, Report};
use pts_front::diagnostic::Code;
use pts_front::source::Sources;
use pts_monitor::coverage::Gaps;
use pts_monitor::{Finding, Summary, Verdict};
use serde::Serialize;

pub(super) struct Printer<'a> {
    sources: &'a Sources,
    path: String,
    is_stream: bool,
    /// `None` for JSON.
    format: Option<Format>,
    first_code: Option<Code>,
    /// For SARIF, which is printed last.
    kept: Vec<Diagnostic>,
}

/// The members of the JSON line that follow its diagnostics.
#[derive(Serialize)]
struct Ending<'a> {
    verdict: Verdict,
    events: u64,
    symbolic_events: u64,
    objects: u64,
    violations: u64,
    #[serde(flatten)]
    gaps: &'a Gaps,
}

fn json(value: &impl Serialize) -> String {
    output::json_line(value).trim_end().to_owned()
}

impl<'a> Printer<'a> {
    pub fn start(sources: &'a Sources, log: &Log, format: Option<Format>) -> Self {
        Printer {
            sources,
            path: log.name.clone(),
            is_stream: log.is_stream,
            format,
            first_code: None,
            kept: Vec::new(),
        }
    }

    fn json_opening(&self) -> String {
        format!("{{\"path\":{},\"diagnostics\":[", json(&self.path))
    }

    pub fn print(&mut self, finding: Finding) {
        let is_first = self.first_code.is_none();
        self.first_code.get_or_insert(finding.code);
        if self.format == Some(Format::Human) {
            return output::print_error(&terminal::finding(self.sources, &self.path, &finding));
        }
        let diagnostic = Diagnostic::in_log(self.sources, &self.path, finding);
        // A reader of one JSON document sees nothing until the stream ends.
        if self.is_stream && matches!(self.format, None | Some(Format::Sarif)) {
            output::print_error(&annotations::short(&diagnostic));
        }
        match self.format {
            Some(Format::Short) => output::print(&annotations::short(&diagnostic)),
            Some(Format::Github) => output::print(&annotations::github(&diagnostic)),
            Some(Format::Sarif | Format::Human) => self.kept.push(diagnostic),
            None if is_first => output::print(&(self.json_opening() + &json(&diagnostic))),
            None => output::print(&format!(",{}", json(&diagnostic))),
        }
    }

    pub fn finish(self, summary: &Summary, gaps: &Gaps) {
        let text = summary::in_words(&self.path, summary, gaps, self.first_code);
        match self.format {
            Some(Format::Human) => output::print(&text),
            Some(Format::Short) => output::print_error(&text),
            Some(Format::Github) => output::print_error(
                &text
                    .lines()
                    .map(annotations::github_log)
                    .collect::<String>(),
            ),
            Some(Format::Sarif) => {
                output::print_error(&text);
                let mut log = sarif::Log::default();
                let verdict = match summary.verdict {
                    Verdict::Error => crate::Verdict::Error,
                    _ => crate::Verdict::Unknown,
                };
                log.add(
                    Report {
                        path: self.path,
                        verdict,
                        diagnostics: self.kept,
                        bundle: None,
                    },
                    self.sources,
                );
                let mut log = log.json();
                log["runs"][0]["artifacts"][0]["properties"]["verdict"] =
                    serde_json::json!(summary.verdict);
                output::print_json(&log);
            }
            None => {
                let ending = json(&Ending {
                    verdict: summary.verdict,
                    events: summary.events,
                    symbolic_events: summary.symbolic_events,
                    objects: summary.objects,
                    violations: summary.violations,
                    gaps,
                });
                let opening = self.first_code.is_none().then(|| self.json_opening());
                output::print(&format!(
                    "{}],{}\n",
                    opening.unwrap_or_default(),
                    &ending[1..]
                ));
            }
        }
    }
}
