//! Telling the user what came of a program.

use super::{Exit, Shared};
use crate::output::stats::Stats;
use crate::output::{self, counted, inert, terminal};
use crate::{Report, Verdict};
use pts_certs::bundle::Answer;
use pts_driver::{Certified, NoticeKind, Outcome};
use serde::Serialize;
use std::path::Path;

#[derive(Clone, Copy)]
pub(super) enum Printed<'a> {
    Verdict,
    /// The verdict, and that its bundle was written here.
    Bundle(&'a Path),
}

#[derive(Serialize)]
struct Line {
    #[serde(flatten)]
    report: Report,
    #[serde(flatten)]
    counts: Option<Counts>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bundle: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stats: Option<Stats>,
}

#[derive(Serialize)]
struct Counts {
    id: String,
    proved: usize,
    attested: usize,
}

impl Counts {
    fn of(Certified { bundle, id, .. }: &Certified) -> Counts {
        let proved = bundle
            .obligations
            .iter()
            .filter(|record| record.proof.is_some())
            .count();
        Counts {
            id: id.to_string(),
            proved,
            attested: bundle.obligations.len() - proved,
        }
    }
}

pub(super) fn exit(outcome: &Outcome) -> Exit {
    match outcome.verdict() {
        Verdict::Error => Exit::Unusable,
        _ if outcome.has_notice(NoticeKind::Disagreement) => Exit::Disagreement,
        Verdict::Rejected => Exit::Rejected,
        Verdict::Verified => Exit::Success,
        _ => Exit::Unknown,
    }
}

pub(super) fn print(outcome: &mut Outcome, printed: Printed, shared: &Shared) {
    let bundle = match printed {
        Printed::Bundle(path) => Some(path.display().to_string()),
        Printed::Verdict => None,
    };
    let stats = shared.stats.then(|| Stats::of(outcome));
    if shared.json {
        let counts = outcome.certified.as_ref().map(Counts::of);
        return output::print_json(&Line {
            report: Report::of(outcome),
            counts,
            bundle,
            stats,
        });
    }
    print_diagnostics(outcome);
    output::print(&verdict_lines(outcome, printed));
    stats
        .iter()
        .for_each(|stats| output::print_error(&stats.to_string()));
}

fn verdict_lines(outcome: &Outcome, printed: Printed) -> String {
    let shown = |path: &Path| inert(&path.display().to_string());
    let mut text = format!("{}: {}\n", shown(&outcome.path), summary(outcome));
    if let (Printed::Bundle(path), Some(certified)) = (printed, &outcome.certified) {
        text += &format!(
            "wrote {} ({} bytes), id {}\n",
            shown(path),
            certified.bytes.len(),
            certified.id
        );
    }
    text
}

/// What people are told when standard output is for a tool.
pub(super) fn aside(outcome: &Outcome, printed: Printed, shared: &Shared) -> String {
    let stats = shared.stats.then(|| Stats::of(outcome).to_string());
    verdict_lines(outcome, printed) + &stats.unwrap_or_default()
}

pub(super) fn print_diagnostics(outcome: &Outcome) {
    outcome.diagnostics.iter().for_each(|diagnostic| {
        output::print_error(&terminal::diagnostic(&outcome.sources, diagnostic))
    });
    outcome
        .notices
        .iter()
        .for_each(|notice| output::print_error(&terminal::notice(notice)));
}

fn summary(outcome: &Outcome) -> String {
    let errors: Vec<_> = outcome
        .diagnostics
        .iter()
        .filter(|diagnostic| diagnostic.is_error())
        .collect();
    let advice = errors.first().map_or(String::new(), |error| {
        format!("; see `pts explain {}`", error.code)
    });
    match (outcome.verdict(), &outcome.certified) {
        (Verdict::Verified, Some(certified)) => format!("verified, {}", basis(certified)),
        (Verdict::Rejected, _) => format!("rejected, {}{advice}", counted(errors.len(), "error")),
        (Verdict::Error, _) => "failed".into(),
        _ if outcome.has_notice(NoticeKind::Disagreement) => "solvers disagree".into(),
        _ => format!("unknown{advice}"),
    }
}

/// "12 obligations proved, under 1 assumption; confirmed by z3, cvc5".
fn basis(certified: &Certified) -> String {
    let (
        Counts {
            proved, attested, ..
        },
        bundle,
    ) = (Counts::of(certified), &certified.bundle);
    let mut text = format!("{} proved", counted(proved, "obligation"));
    if attested > 0 {
        text += &format!(", {attested} only attested");
    }
    if !bundle.assumptions.is_empty() {
        text += &format!(
            ", under {}",
            counted(bundle.assumptions.len(), "assumption")
        );
    }
    let agreeing = bundle.solvers.iter().filter(|report| {
        report
            .answers
            .iter()
            .filter(|it| it.answer == Answer::Unsat)
            .count()
            == bundle.obligations.len()
    });
    let names: Vec<String> = agreeing.map(|report| inert(&report.name)).collect();
    if !names.is_empty() && !bundle.obligations.is_empty() {
        text += &format!("; confirmed by {}", names.join(", "));
    }
    text
}
