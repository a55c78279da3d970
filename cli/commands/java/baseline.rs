//! `--baseline`: the findings that are accepted, one line of JSON each.

use super::findings::code_of;
use super::selection::Selection;
use super::{Exit, Failure};
use crate::output;
use pts_front::diagnostic::Code;
use pts_jvm::report::{Fault, MethodReport, Verdict};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// It holds no line, so it survives an edit elsewhere.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Entry {
    class: String,
    method: String,
    descriptor: String,
    code: String,
    subject: String,
}

/// The compiler numbers lambdas and anonymous classes, and a new one shifts the rest.
fn without_numbers(name: &str) -> String {
    let (first, rest) = name.split_at(name.find('$').unwrap_or(name.len()));
    let parts = rest
        .split('$')
        .map(|it| it.trim_start_matches(|it: char| it.is_ascii_digit()));
    first.to_owned() + &parts.collect::<Vec<_>>().join("$")
}

/// `getInt` for `in.getInt()`, and nothing for a bare name: what is left when locals are renamed.
fn gist(subject: &str) -> &str {
    let mut depth = 0;
    let opening = subject.rfind(|letter: char| {
        depth += i32::from(letter == ')') - i32::from(letter == '(');
        depth == 0
    });
    let callee = opening
        .filter(|_| subject.ends_with(')'))
        .map_or("", |end| &subject[..end]);
    callee.rsplit(['.', ' ']).next().unwrap_or(callee)
}

impl Entry {
    fn new(report: &MethodReport, code: Code, subject: &str) -> Entry {
        Entry {
            class: without_numbers(&report.place.class).replace('/', "."),
            method: without_numbers(&report.place.method),
            descriptor: without_numbers(&report.descriptor),
            code: code.name().into(),
            subject: without_numbers(subject),
        }
    }

    pub fn of_fault(report: &MethodReport, fault: &Fault) -> Entry {
        Entry::new(report, code_of(fault.kind), &fault.subject)
    }

    pub fn of_undecided(report: &MethodReport) -> Entry {
        Entry::new(report, Code::UndecidedMethod, "")
    }

    fn is_like(&self, other: &Entry) -> bool {
        (&self.class, &self.method, &self.descriptor)
            == (&other.class, &other.method, &other.descriptor)
            && (&self.code, gist(&self.subject)) == (&other.code, gist(&other.subject))
    }

    /// Whether this run would have found it, if it were still there.
    fn is_looked_for(&self, selection: &Selection, strict: bool) -> bool {
        selection.includes(&self.class, &self.method)
            && (strict || self.code != Code::UndecidedMethod.name())
    }
}

#[derive(Default)]
pub struct Baseline {
    path: PathBuf,
    /// How many more findings each entry accepts.
    left: BTreeMap<Entry, usize>,
}

impl Baseline {
    pub fn read(path: Option<&Path>, may_be_absent: bool) -> Result<Baseline, Failure> {
        let Some(path) = path else {
            return Ok(Baseline::default());
        };
        let mut baseline = Baseline {
            path: path.into(),
            ..Baseline::default()
        };
        if !path.exists() {
            let message = format!(
                "there is no baseline {}; `--update-baseline` writes it",
                path.display()
            );
            return may_be_absent
                .then_some(baseline)
                .ok_or(Failure(Exit::Unusable, message));
        }
        let bytes = crate::commands::inputs::read(path)?;
        let text = String::from_utf8_lossy(&bytes);
        for (line, number) in text
            .lines()
            .zip(1..)
            .filter(|(line, _)| !line.trim().is_empty())
        {
            baseline.add(serde_json::from_str(line).map_err(|_| {
                let message = format!(
                    "{}:{number}: this is not an entry of a baseline",
                    path.display()
                );
                Failure(Exit::Unusable, message)
            })?);
        }
        Ok(baseline)
    }

    fn add(&mut self, entry: Entry) {
        *self.left.entry(entry).or_default() += 1;
    }

    /// Replaces the entries that this run has looked for, and writes the file.
    pub fn update(
        &mut self,
        reports: &[MethodReport],
        selection: &Selection,
        strict: bool,
    ) -> Result<(), Failure> {
        self.left
            .retain(|entry, _| !entry.is_looked_for(selection, strict));
        for report in reports.iter().filter(|it| !it.is_suppressed) {
            report
                .faults
                .iter()
                .for_each(|fault| self.add(Entry::of_fault(report, fault)));
            if strict && report.verdict == Verdict::Undecided {
                self.add(Entry::of_undecided(report));
            }
        }
        let lines = self
            .left
            .iter()
            .map(|(entry, &count)| output::json_line(entry).repeat(count));
        output::write_whole(&self.path, lines.collect::<String>().as_bytes())
            .map_err(|error| Failure::io("write", &self.path, &error))
    }

    /// An entry accepts one finding, so a second one of the same kind is new.
    pub fn accepts(&mut self, entry: &Entry) -> bool {
        let alike = self
            .left
            .iter_mut()
            .filter(|(own, left)| **left > 0 && own.is_like(entry));
        let best = alike.max_by_key(|(own, _)| *own == entry);
        best.map(|(_, left)| *left -= 1).is_some()
    }

    pub fn unused(&self, selection: &Selection, strict: bool) -> usize {
        let looked_for = self
            .left
            .iter()
            .filter(|(entry, _)| entry.is_looked_for(selection, strict));
        looked_for.map(|(_, left)| left).sum()
    }
}
