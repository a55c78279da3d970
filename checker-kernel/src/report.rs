//! What a bundle that passes has shown.

use crate::output::{Json, printable};
use std::fmt;

/// What a bundle that passes has shown: its sources are a verified program, given the assumptions.
/// Or its one source is a script of Horn clauses, which has these answers.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The bundle's id, in hexadecimal.
    pub id: String,
    /// For each check of a Horn script: `sat`, `unsat` or `unknown`. Empty for a program.
    pub answers: Vec<&'static str>,
    /// The number of method bodies that were checked against their contracts.
    pub methods: usize,
    /// The number of distinct obligations whose proofs were checked.
    pub proved: usize,
    /// The number of obligations that rest on the word of solvers.
    pub attested: usize,
    /// The main file first. A file that is imported by several paths is here under each.
    pub sources: Vec<SourceFile>,
    /// By file and position.
    pub assumptions: Vec<Assumption>,
    /// The units of work that the check left unspent.
    #[doc(hidden)]
    pub work_left: usize,
}

/// A file of the program.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SourceFile {
    /// Relative to the main file's folder, or `std/NAME`.
    pub path: String,
    /// The SHA-256 of the text in UTF-8, in hexadecimal.
    pub sha256: String,
}

/// An `assume` statement or an `extern` method.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Assumption {
    /// `assume` or `extern`.
    pub kind: &'static str,
    /// The path of its file.
    pub file: String,
    /// The line on which it begins, from 1.
    pub line: u32,
    /// Its text, on one line and without comments.
    pub text: String,
    /// In an instance, the values that `with` gave, such as `Item = int, SIZE = 2`.
    /// Empty for a file with its defaults.
    pub arguments: String,
    /// It stands in a library that [`Options::trust`](crate::Options::trust) names, with the
    /// defaults or with arguments that come from such a library.
    pub trusted: bool,
}

impl Report {
    /// `accepted`, or `attested` if an obligation has no proof.
    pub fn verdict(&self) -> &'static str {
        match self.attested {
            0 => "accepted",
            _ => "attested",
        }
    }

    /// What `pts-kernel --json` prints.
    pub fn json(&self) -> String {
        let sources = self.sources.iter().map(|SourceFile { path, sha256 }| {
            let mut json = Json::default();
            json.text("path", path).text("sha256", sha256).finish()
        });
        let assumptions = self.assumptions.iter().map(|it| {
            let mut json = Json::default();
            json.text("kind", it.kind).text("file", &it.file);
            json.value("line", it.line).text("text", &it.text);
            json.text("arguments", &it.arguments);
            json.value("trusted", it.trusted).finish()
        });
        let mut json = Json::default();
        json.text("verdict", self.verdict()).text("id", &self.id);
        if let Some(first) = self.answers.first() {
            let all = self.answers.iter().map(|answer| format!("\"{answer}\""));
            json.text("answer", first).list("answers", all);
        }
        json.value("methods", self.methods);
        json.value("proved", self.proved);
        json.value("attested", self.attested);
        json.list("sources", sources);
        json.list("assumptions", assumptions).finish()
    }
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (verdict, proved, attested) = (self.verdict(), self.proved, self.attested);
        if self.answers.is_empty() {
            writeln!(out, "{verdict}: every method keeps its contract")?;
            writeln!(out, "id: {}\nmethods: {}", self.id, self.methods)?;
        } else {
            let answers = self.answers.join(", ");
            writeln!(out, "{verdict}: the Horn clauses are {answers}")?;
            writeln!(out, "id: {}", self.id)?;
        }
        writeln!(out, "obligations: {proved} proved, {attested} attested")?;
        writeln!(out, "sources, with their SHA-256:")?;
        for source in &self.sources {
            writeln!(out, "  {}  {}", source.sha256, printable(&source.path))?;
        }
        write!(out, "assumptions: {}", self.assumptions.len())?;
        for assumption in &self.assumptions {
            // A path with a colon could pass for another place, or for a trusted one.
            let file = printable(&assumption.file).replace(':', "\\u{3a}");
            let text = printable(&assumption.text);
            let trusted = if assumption.trusted { " (trusted)" } else { "" };
            write!(out, "\n  {file}:{}{trusted}: {text}", assumption.line)?;
            if !assumption.arguments.is_empty() {
                write!(out, "\n    with {}", printable(&assumption.arguments))?;
            }
        }
        Ok(())
    }
}
