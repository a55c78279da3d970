//! Asking external solvers about every obligation of a bundle.

use super::{Notice, NoticeKind, Settings};
use pts_certs::bundle::{Answer, Bundle};
use pts_certs::derivation::Evidence;
use pts_solvers::external::cross_check;

/// Records the answers in the bundle.
pub(super) fn run(bundle: &mut Bundle, settings: &Settings) -> Vec<Notice> {
    if settings.solvers.is_empty() {
        return Vec::new();
    }
    // An attestation is about the exact text.
    let simplify = settings.simplify
        && bundle
            .obligations
            .iter()
            .all(|record| record.proof.is_some());
    let obligations: Vec<_> = bundle
        .obligations
        .iter()
        .map(|record| &record.obligation)
        .collect();
    let result = cross_check(
        &settings.solvers,
        &obligations,
        simplify,
        &settings.deadline,
    );
    bundle.solvers = result.reports;
    let mut notices: Vec<Notice> = result
        .troubles
        .into_iter()
        .map(|message| Notice {
            kind: NoticeKind::SolverTrouble,
            message,
        })
        .collect();
    for report in &bundle.solvers {
        let denied: Vec<u32> = report
            .answers
            .iter()
            .filter(|answer| answer.answer == Answer::Sat)
            .map(|answer| answer.obligation)
            .collect();
        let Some(&first) = denied.first() else {
            continue;
        };
        let against = if bundle.obligations[first as usize].proof.is_some() {
            "which is proved"
        } else {
            "which other solvers attest"
        };
        let others = if denied.len() > 1 {
            format!(", and to {} more", denied.len() - 1)
        } else {
            String::new()
        };
        let message = format!(
            "{} answers `sat` to {}, {against}{others}; `pts audit` settles and shrinks the disagreement",
            report.name,
            first_use(bundle, first).unwrap_or_default(),
        );
        notices.push(Notice {
            kind: NoticeKind::Disagreement,
            message,
        });
    }
    notices
}

fn first_use(bundle: &Bundle, obligation: u32) -> Option<String> {
    bundle.sections.iter().find_map(|section| {
        let step = section.nodes.iter().find(|step| match &step.evidence {
            Evidence::Obligation(instance) => instance.obligation == obligation,
            _ => false,
        })?;
        let (name, path) = (&section.name, &bundle.sources[section.file as usize].path);
        Some(format!("an obligation of `{name}` at {path}:{}", step.line))
    })
}
