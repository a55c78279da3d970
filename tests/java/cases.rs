//! The methods under `cases/` get their verdicts.
//!
//! The line above a method is `// expect: VERDICT`, perhaps with `; strict: VERDICT`. `not proved`
//! accepts any other verdict. Where a line ends in `//~`, the fault is reported there. A `.pts` file
//! is the protocol of the class beside it. The verdicts are model-labelled.

use crate::jdk::{self, json_lines};
use crate::support::{Scratch, files};
use serde_json::Value;
use std::path::Path;

struct Case<'a> {
    method: &'a str,
    /// Without and with `--strict`.
    verdicts: [Option<&'a str>; 2],
    marked: Vec<u64>,
}

fn cases_of(text: &str) -> Vec<Case<'_>> {
    let mut cases: Vec<Case> = Vec::new();
    for (line, number) in text.lines().map(str::trim).zip(1..) {
        if let Some(label) = line.strip_prefix("// expect: ") {
            let mut verdicts = label.split("; strict: ");
            let verdicts = [verdicts.next(), verdicts.next()];
            cases.push(Case {
                method: "",
                verdicts,
                marked: Vec::new(),
            });
        } else if let Some(case) = cases.last_mut() {
            if let (Some((head, _)), "", false) = (
                line.split_once('('),
                case.method,
                line.starts_with(['@', '/']),
            ) {
                case.method = head.rsplit(' ').next().unwrap();
            }
            case.marked.extend(line.ends_with("//~").then_some(number));
        }
    }
    cases
}

fn complaint(case: &Case, expected: &str, report: Option<&Value>) -> Option<String> {
    let Some(report) = report else {
        return Some("is not reported".into());
    };
    let is_right = match expected {
        "not proved" => report["verdict"] != "proved",
        _ => report["verdict"] == expected,
    };
    let mut lines = report["diagnostics"]
        .as_array()
        .unwrap()
        .iter()
        .filter_map(|it| it["line"].as_u64());
    let is_placed =
        expected != "fault" || case.marked.is_empty() || lines.any(|it| case.marked.contains(&it));
    (!is_right || !is_placed).then(|| format!("should be {expected}, but: {report}"))
}

fn complaints(source: &Path, strict: bool, reports: &[Value]) -> Vec<String> {
    let (class, text) = (
        source.file_stem().unwrap().to_str().unwrap(),
        std::fs::read_to_string(source).unwrap(),
    );
    let is_of_class = |it: &&Value| {
        it["class"]
            .as_str()
            .is_some_and(|it| it.split('$').next() == Some(class))
    };
    let each = |case: &Case| {
        let report = reports
            .iter()
            .filter(is_of_class)
            .find(|it| it["method"] == case.method);
        let complaint = complaint(case, case.verdicts[usize::from(strict)]?, report)?;
        Some(format!(
            "{class}.{} (strict: {strict}) {complaint}\n",
            case.method
        ))
    };
    cases_of(&text).iter().filter_map(each).collect()
}

#[test]
fn each_labelled_method_gets_its_verdict() {
    let Some(libraries) = jdk::libraries() else {
        return;
    };
    let (scratch, sources) = (Scratch::new(), files("tests/java/cases", "java"));
    jdk::compile(
        &sources,
        &scratch.path("classes"),
        &["-g", "-cp", &libraries],
    );
    let labelled: usize = (sources
        .iter()
        .map(|it| cases_of(&std::fs::read_to_string(it).unwrap()).len()))
    .sum();
    assert!(labelled > 100, "only {labelled} cases were found");
    let mut failures = String::new();
    for strict in [false, true] {
        let mut command = scratch.command(&[
            "java",
            "classes",
            "--classpath",
            &libraries,
            "--json",
            "--no-cache",
        ]);
        for protocol in files("tests/java/cases", "pts") {
            command.arg("--protocols").arg(protocol);
        }
        let reports = json_lines(
            &crate::support::Ran::of(command.args(strict.then_some("--strict"))).exits(1),
        );
        failures.extend(
            sources
                .iter()
                .flat_map(|source| complaints(source, strict, &reports)),
        );
    }
    assert!(failures.is_empty(), "{failures}");
}
