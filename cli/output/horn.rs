//! The answers to a script of Horn clauses, for people and for tools.

use super::inert;
use pts_certs::horn::{Certificate, HornBundle};
use pts_solvers::certify::{answer, text};
use pts_solvers::smtlib::HornScript;
use serde::Serialize;

/// What is wanted besides the answer. A script can ask for the model itself.
#[derive(Clone, Copy)]
pub struct Detail {
    pub model: bool,
    pub trace: bool,
}

#[derive(Serialize)]
pub struct Check {
    pub line: Option<usize>,
    pub answer: &'static str,
    /// For z3's `query`, the answer in words.
    pub meaning: Option<String>,
    /// Why the answer is unknown.
    pub reason: Option<String>,
    pub model: Option<Vec<String>>,
    pub trace: Option<Vec<String>>,
}

/// The kernel has accepted `bundle`, and `script` is read from it.
pub fn checks(script: &HornScript, bundle: &HornBundle, detail: Detail) -> Vec<Check> {
    let pairs = script.questions.iter().zip(&bundle.certificates);
    let checks = pairs.enumerate().map(|(number, (question, certificate))| {
        let (line, certificate) = (question.check.line, certificate.as_ref());
        let mut check = Check {
            line: Some(line),
            meaning: (certificate.filter(|_| question.check.is_query)).map(|it| meaning(it, line)),
            ..Check::bare(certificate.map_or("unknown", answer))
        };
        match certificate {
            Some(Certificate::Sat { model, .. })
                if detail.model || question.check.model_end.is_some() =>
            {
                check.model = Some(text::model(script, number, model))
            }
            Some(Certificate::Unsat { steps }) if detail.trace => {
                check.trace = Some(text::trace(script, number, steps))
            }
            _ => {}
        }
        check
    });
    checks.collect()
}

fn meaning(certificate: &Certificate, line: usize) -> String {
    let (verdict, word_of_z3) = match certificate {
        Certificate::Sat { .. } => ("is not derivable: it is unreachable", "unsat"),
        Certificate::Unsat { .. } => ("is derivable: it is reachable", "sat"),
    };
    format!("the query on line {line} {verdict}; z3 calls that `{word_of_z3}`")
}

impl Check {
    pub fn bare(answer: &'static str) -> Check {
        Check {
            line: None,
            answer,
            meaning: None,
            reason: None,
            model: None,
            trace: None,
        }
    }

    /// "check 2, line 14".
    pub fn place(&self, number: usize) -> String {
        let line = self.line.map(|line| format!(", line {line}"));
        format!("check {number}{}", line.unwrap_or_default())
    }

    /// The answer on a line of its own. Words follow as comments, so a model can be pasted with them.
    pub fn text(&self) -> String {
        let remarks = self.meaning.iter().chain(&self.reason);
        let remarks = remarks.map(|remark| format!("; {remark}"));
        let details = self.model.iter().chain(&self.trace).flatten().cloned();
        let lines = [self.answer.to_owned()]
            .into_iter()
            .chain(remarks)
            .chain(details);
        lines.map(|line| inert(&line) + "\n").collect()
    }
}
