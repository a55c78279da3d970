//! The findings in each format.

use super::findings::{Judged, Silenced};
use super::messages::Message;
use super::summary::Summary;
use super::{Arguments, Exit, Format, Shared};
use crate::output::java::Details;
use crate::output::{self, annotations, inert, sarif};
use crate::{Diagnostic, Report};
use pts_front::source::Sources;
use pts_jvm::report::Verdict;
use serde::Serialize;

#[derive(Serialize)]
struct MethodLine<'a> {
    class: String,
    method: &'a str,
    descriptor: &'a str,
    /// Where the method begins; 0 without line numbers.
    line: u32,
    verdict: Verdict,
    #[serde(flatten)]
    details: Details<'a>,
    silenced: Option<Silenced>,
    diagnostics: Vec<&'a Diagnostic>,
}

#[derive(Serialize)]
struct LastLine<'a> {
    summary: &'a Summary,
    /// About the inputs and the protocol files.
    diagnostics: Vec<&'a Diagnostic>,
}

impl<'a> MethodLine<'a> {
    fn of(judged: &'a Judged) -> Self {
        let report = judged.report;
        MethodLine {
            class: report.place.class.replace('/', "."),
            method: &report.place.method,
            descriptor: &report.descriptor,
            line: report.place.line,
            verdict: report.verdict,
            details: Details::of(report),
            silenced: judged.silenced,
            diagnostics: judged.messages().map(|it| &it.diagnostic).collect(),
        }
    }
}

pub struct Printer {
    subject: String,
    format: Format,
    json: bool,
    /// Standard output is taken by the page.
    is_aside: bool,
}

impl Printer {
    pub fn new(arguments: &Arguments, shared: &Shared) -> Printer {
        Printer {
            subject: arguments.subject(),
            format: arguments.format,
            json: shared.json,
            is_aside: arguments.html && arguments.output.is_none(),
        }
    }

    /// Nothing was checked.
    pub fn print_failure(&self, notices: &[Message]) {
        self.print_findings(notices, &[], &Summary::default(), &Sources::default());
        self.tell(&[format!("{}: failed", self.subject)]);
    }

    pub fn print(
        &self,
        notices: &[Message],
        judged: &[Judged],
        summary: &Summary,
        sources: &Sources,
    ) {
        self.print_findings(notices, judged, summary, sources);
        self.tell(&summary.lines(&self.subject));
    }

    fn print_findings(
        &self,
        notices: &[Message],
        judged: &[Judged],
        summary: &Summary,
        sources: &Sources,
    ) {
        let all = judged
            .iter()
            .flat_map(Judged::messages)
            .chain(notices)
            .map(|it| &it.diagnostic);
        match self.format {
            _ if self.json => {
                let methods = judged
                    .iter()
                    .map(|it| output::json_line(&MethodLine::of(it)));
                output::print(&methods.collect::<String>());
                let diagnostics = notices.iter().map(|it| &it.diagnostic).collect();
                output::print_json(&LastLine {
                    summary,
                    diagnostics,
                });
            }
            Format::Human => {
                let errors = judged.iter().flat_map(|it| &it.errors).chain(notices);
                output::print_error(
                    &errors
                        .map(|it| it.for_terminal.as_str())
                        .collect::<String>(),
                );
                let remarks = judged.iter().flat_map(|it| &it.remark);
                self.for_people(
                    &remarks
                        .map(|it| it.for_terminal.as_str())
                        .collect::<String>(),
                );
            }
            Format::Short => output::print(&all.map(annotations::short).collect::<String>()),
            Format::Github => output::print(&all.map(annotations::github).collect::<String>()),
            Format::Sarif => {
                let verdict = match judged.iter().map(|it| it.exit).max() {
                    _ if notices.iter().any(Message::is_error) => crate::Verdict::Error,
                    Some(Exit::Rejected) => crate::Verdict::Rejected,
                    // `verified` would claim too much of the other methods.
                    _ if summary.all.proved < summary.all.methods => crate::Verdict::Unknown,
                    _ => crate::Verdict::Verified,
                };
                let report = Report {
                    path: self.subject.clone(),
                    verdict,
                    diagnostics: all.cloned().collect(),
                    bundle: None,
                };
                let has_text = |it: &&pts_front::source::SourceFile| !it.text.trim().is_empty();
                let files = sources.files.iter().filter(has_text).cloned().collect();
                let mut log = sarif::Log::default();
                log.add(report, &Sources { files });
                output::print_json(&log.json());
            }
        }
    }

    fn tell(&self, lines: &[String]) {
        for line in lines.iter().filter(|_| !self.json) {
            match self.format {
                Format::Github => output::print_error(&annotations::github_log(line)),
                _ => self.for_people(&(inert(line) + "\n")),
            }
        }
    }

    fn for_people(&self, text: &str) {
        match self.format == Format::Human && !self.is_aside {
            true => output::print(text),
            false => output::print_error(text),
        }
    }
}
