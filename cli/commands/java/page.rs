//! `--html`: what goes on the page.

use super::findings::{self, Judged, Silenced, method_name, verdict_name};
use super::messages::Message;
use super::places::Places;
use super::summary::{Summary, Tally};
use crate::html::java::{Counts, Excerpt, Fault, Findings, Method};
use crate::output::java::Details;
use pts_front::source::Span;
use pts_jvm::report::{self, MethodReport};
use std::collections::BTreeMap;

/// An excerpt has so many lines before and after those that are marked.
const CONTEXT: u32 = 2;
/// A remark that is further from the fault is left out of the excerpt.
const FAR: u32 = 40;

fn package_of(report: &MethodReport) -> String {
    let package = report.place.class.rsplit_once('/');
    package.map_or("(no package)".into(), |it| it.0.replace('/', "."))
}

/// A fault counts only for the protocol that it breaks.
fn protocols_of(report: &MethodReport) -> Vec<String> {
    let broken = report.faults.first().and_then(|it| it.protocol.clone());
    broken.map_or_else(|| report.protocols.clone(), |it| vec![it])
}

fn counts(judged: &[Judged], keys: impl Fn(&MethodReport) -> Vec<String>) -> Vec<Counts> {
    let mut tallies: BTreeMap<String, Tally> = BTreeMap::new();
    for Judged { report, .. } in judged {
        keys(report)
            .into_iter()
            .for_each(|key| tallies.entry(key).or_default().add(report.verdict));
    }
    let row = |(name, it): (String, Tally)| Counts {
        name,
        by_verdict: [it.proved, it.conditional, it.undecided, it.fault],
    };
    tallies.into_iter().map(row).collect()
}

fn excerpt(fault: &report::Fault, places: &mut Places) -> Option<Excerpt> {
    let Span { file, start, end } = places.span(&fault.place, "");
    let at = fault.place.line;
    let near = fault
        .related
        .iter()
        .filter(|it| it.place.class == fault.place.class && it.place.line.abs_diff(at) <= FAR);
    let marked: Vec<u32> = near.map(|it| it.place.line).chain([at]).collect();
    let first = marked
        .iter()
        .min()
        .filter(|_| start < end)?
        .saturating_sub(CONTEXT)
        .max(1);
    let count = marked.iter().max()? + CONTEXT + 1 - first;
    let source = places.sources.file(file);
    let starts = source
        .line_starts()
        .iter()
        .skip(first as usize - 1)
        .take(count as usize);
    let line = |&start: &u32| {
        source.text[start as usize..]
            .split(['\n', '\r'])
            .next()
            .map(String::from)
    };
    Some(Excerpt {
        first,
        at,
        lines: starts.filter_map(line).collect(),
        marked,
    })
}

fn silenced(judged: &Judged) -> Option<&'static str> {
    judged.silenced.map(|by| match by {
        Silenced::Baseline => "in the baseline",
        Silenced::Annotation => "suppressed",
    })
}

pub fn text(
    subject: &str,
    notices: &[Message],
    judged: &[Judged],
    summary: &Summary,
    places: &mut Places,
) -> String {
    let (mut faults, mut methods) = (Vec::new(), Vec::new());
    for (number, one) in judged.iter().enumerate() {
        let report = one.report;
        for fault in &report.faults {
            faults.push(Fault {
                method: number,
                place: places.written(&fault.place),
                diagnostic: findings::of_fault(report, fault, places).diagnostic,
                excerpt: excerpt(fault, places),
            });
        }
        methods.push(Method {
            name: method_name(report),
            package: package_of(report),
            place: places.written(&report.place),
            verdict: verdict_name(report.verdict),
            silenced: silenced(one),
            details: Details::of(report),
        });
    }
    faults.sort_by_key(|it| methods[it.method].silenced.is_some());
    let findings = Findings {
        subject,
        sentence: summary.sentence(),
        failing: judged.iter().filter(|it| !it.errors.is_empty()).count(),
        notices: notices.iter().map(|it| &it.diagnostic).collect(),
        packages: counts(judged, |report| vec![package_of(report)]),
        protocols: counts(judged, protocols_of),
        faults,
        methods,
    };
    findings.page()
}
