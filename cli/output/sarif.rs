//! Reports as one log in SARIF 2.1.0.

use super::fingerprints;
use crate::explain::pages;
use crate::{Diagnostic, Location, Remark, Report, Verdict};
use pts_certs::bundle::Hash;
use pts_front::source::Sources;
use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::path::Path;

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
/// GitHub takes no longer description of a rule.
const LONGEST_DESCRIPTION: usize = 1024;

#[derive(Default)]
pub struct Log {
    reports: Vec<Report>,
    /// By the path of a file that has results, the fingerprint of each line.
    fingerprints: FxHashMap<String, Vec<String>>,
}

impl Log {
    /// `sources` are the texts that `report` points into, as far as they are at hand.
    pub fn add(&mut self, report: Report, sources: &Sources) {
        for file in &sources.files {
            let path = file.path.display().to_string();
            if report.diagnostics.iter().any(|it| it.location.file == path) {
                let lines = self.fingerprints.entry(path);
                lines.or_insert_with(|| fingerprints::of_lines(&file.text));
            }
        }
        self.reports.push(report);
    }

    pub fn json(&self) -> Value {
        let reports = &self.reports;
        let diagnostics = || reports.iter().flat_map(|report| &report.diagnostics);
        let codes: BTreeSet<&str> = diagnostics().map(|diagnostic| diagnostic.code).collect();
        let rules = Vec::from_iter(codes.iter().map(|code| rule(code)));
        let results = diagnostics().map(|diagnostic| {
            let mut result = result(diagnostic, codes.range(..diagnostic.code).count());
            result["partialFingerprints"] =
                json!({"primaryLocationLineHash": self.fingerprint(diagnostic)});
            result
        });
        let artifacts = reports.iter().map(|report| {
            json!({"location": {"uri": uri(&report.path)}, "roles": ["analysisTarget"], "properties": {"verdict": report.verdict}})
        });
        json!({
            "$schema": SCHEMA,
            "version": "2.1.0",
            "runs": [{
                "tool": {"driver": {"name": "pts", "version": env!("CARGO_PKG_VERSION"), "rules": rules}},
                "invocations": [{"executionSuccessful": reports.iter().all(|report| report.verdict != Verdict::Error)}],
                "columnKind": "unicodeCodePoints",
                "newlineSequences": ["\r\n", "\n", "\r"],
                "artifacts": distinct(artifacts),
                // A fault in a library is reported by each program that imports it.
                "results": distinct(results),
            }],
        })
    }

    /// Where the text is not at hand, the message stands in for the line.
    fn fingerprint(&self, diagnostic: &Diagnostic) -> String {
        let Location { file, line, .. } = &diagnostic.location;
        let lines = self.fingerprints.get(file);
        match lines.and_then(|lines| lines.get((*line as usize).checked_sub(1)?)) {
            Some(fingerprint) => fingerprint.clone(),
            None => format!(
                "{:.16}:1",
                Hash::of(diagnostic.message.as_bytes()).to_string()
            ),
        }
    }
}

fn distinct(values: impl Iterator<Item = Value>) -> Vec<Value> {
    let mut seen = FxHashSet::default();
    values.filter(|it| seen.insert(it.to_string())).collect()
}

/// A rule is described by its page of `pts explain`.
fn rule(code: &str) -> Value {
    let page = pages().find(|page| page.code == code);
    let (summary, text) = page.map_or((code, code), |page| (page.summary(), page.text));
    let prose = text.split("```").next().unwrap_or_default();
    let prose = Vec::from_iter(prose.split_whitespace()).join(" ");
    let description = match prose.chars().count() <= LONGEST_DESCRIPTION {
        true => &prose,
        false => summary,
    };
    json!({
        "id": code,
        "shortDescription": {"text": summary},
        "fullDescription": {"text": description},
        "help": {"text": format!("{prose} Run `pts explain {code}` for more."), "markdown": text},
    })
}

fn result(diagnostic: &Diagnostic, rule: usize) -> Value {
    let mut result = json!({
        "ruleId": diagnostic.code,
        "ruleIndex": rule,
        "level": diagnostic.severity,
        "message": message(&diagnostic.paragraphs().collect::<Vec<_>>().join("\n")),
        "locations": [location(&diagnostic.location)],
        "properties": {"class": diagnostic.class},
    });
    if !diagnostic.related.is_empty() {
        let numbered = |(id, related): (usize, &Remark)| {
            let mut related = remark(related);
            related["id"] = id.into();
            related
        };
        result["relatedLocations"] = diagnostic
            .related
            .iter()
            .enumerate()
            .map(numbered)
            .collect();
    }
    if !diagnostic.trace.is_empty() {
        let fault = Remark {
            message: diagnostic.message.clone(),
            location: diagnostic.location.clone(),
        };
        let steps: Vec<Value> = diagnostic
            .trace
            .iter()
            .chain([&fault])
            .map(|step| json!({"location": remark(step)}))
            .collect();
        result["codeFlows"] = json!([{"threadFlows": [{"locations": steps}]}]);
    }
    result
}

/// Brackets could be read as a link, and braces as a placeholder.
fn message(text: &str) -> Value {
    let text = text.replace('{', "{{").replace('}', "}}");
    let has_link = text.contains("](");
    json!({"text": if has_link { text.replace('[', "\\[").replace(']', "\\]") } else { text }})
}

fn remark(remark: &Remark) -> Value {
    let mut place = location(&remark.location);
    place["message"] = message(&remark.message);
    place
}

fn location(location: &Location) -> Value {
    json!({"physicalLocation": {
        "artifactLocation": {"uri": uri(&location.file)},
        "region": {
            "startLine": location.line,
            "startColumn": location.column,
            "endLine": location.end_line,
            "endColumn": location.end_column,
        },
    }})
}

/// A relative path stays relative, so that a viewer finds it in a checkout.
fn uri(path: &str) -> String {
    let encode = |byte: u8| match byte {
        b'/' | b'-' | b'.' | b'_' | b'~' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    let encoded: String = path
        .trim_start_matches("./")
        .trim_start_matches('/')
        .bytes()
        .map(encode)
        .collect();
    if Path::new(path).is_absolute() {
        format!("file:///{encoded}")
    } else {
        encoded
    }
}
