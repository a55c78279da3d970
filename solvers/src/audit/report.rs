//! A finding as a report for a solver's tracker.

use super::{Evidence, Finding, Form, Query, Standing};
use crate::external::Solver;
use crate::smtlib::{Script, print};
use std::fmt::Write;

const LONGEST_INLINED: usize = 8000;

impl Evidence {
    /// The model as a solver would print it, the assertions that the proof refutes, or the derivation.
    pub fn smtlib(&self) -> String {
        match self {
            Evidence::Model(values) if values.is_empty() => "; No value matters.\n".into(),
            Evidence::Model(values) => {
                let lines = values.iter();
                lines
                    .map(|(name, sort, value)| print::constant(name, *sort, value))
                    .collect()
            }
            Evidence::Clauses(certified) => certified.text.clone(),
            Evidence::Proof(refutation) => {
                let renamed = |(new, old): &(String, String)| {
                    format!("; {new} stands for {}\n", old.escape_debug())
                };
                let differing = refutation.names.iter().filter(|(new, old)| new != old);
                let names: String = differing.map(renamed).collect();
                names + &refutation.obligation.smtlib()
            }
        }
    }
}

impl Finding {
    /// In Markdown. `origin` says where the script came from, and `original` is its query there.
    pub fn report(&self, solvers: &[Solver], origin: &str, original: &Query) -> String {
        let query = &self.query;
        let names: Vec<String> = solvers.iter().map(|solver| code(solver.name())).collect();
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        let title = match query.solvers_that_are(Standing::Wrong).next() {
            Some(solver) if query.false_models.contains(&solver) => "False model".into(),
            Some(solver) => format!("Wrong answer `{}`", query.answer_word(solver)),
            None => "Disagreement".into(),
        };
        let mut out = format!(
            "# {title}\n\nThe last check of `script.smt2` is disputed. Verdict: {}.\n\n",
            query.verdict(&names)
        );
        out += "| solver | version | answer | command |\n|---|---|---|---|\n";
        let has_quantifiers = Script::parse(&self.script).is_ok_and(|it| it.has_quantifiers());
        for (at, solver) in solvers.iter().enumerate() {
            let solver = (solver.for_quantifiers().filter(|_| has_quantifiers)).unwrap_or(solver);
            let mark = if query.standing(at) == Standing::Wrong {
                " (wrong)"
            } else {
                ""
            };
            let cells = [
                names[at],
                &code(solver.version()),
                &format!("{}{mark}", query.answer_word(at)),
                &code(solver.command()),
            ];
            let _ = writeln!(
                out,
                "| {} |",
                cells.map(|cell| cell.replace('|', "\\|")).join(" | ")
            );
        }
        out += "\nEach command reads the script on its standard input.\n\n## Script\n\n";
        out += &listing(&self.script, "script.smt2");
        if !self.is_reproduced {
            out +=
                "\nThe script is not shrunk: a second run gave other answers, or time ran out.\n";
        }
        for &solver in &query.false_models {
            let printed = query.responses[solver]
                .as_ref()
                .map_or("", |it| &it.printed);
            let _ = write!(out, "\n## The model of {}\n\n", names[solver]);
            out += "With these definitions the assertions cannot hold.\n\n";
            out += &fenced(printed);
        }
        let is_of_obligation = !matches!(original.form, Form::Script { .. });
        for solver in original
            .solvers_that_are(Standing::Wrong)
            .filter(|_| is_of_obligation)
        {
            let values = original.responses[solver]
                .as_ref()
                .map_or("", |it| &it.printed);
            if !values.is_empty() {
                let _ = write!(out, "\n## The values of {}\n\n", names[solver]);
                out += "It gave these for the obligation, before that was shrunk.\n\n";
                out += &fenced(values);
            }
        }
        if let Ok(evidence) = &query.evidence {
            let check = match evidence {
                Evidence::Model(_) => "",
                Evidence::Proof(_) => " They are in normal form, and the proof is in `proof.json`.",
                Evidence::Clauses(_) => {
                    " `pts-kernel certificate.ptsb --source script.smt2` checks this."
                }
            };
            let _ = write!(out, "\n## Evidence\n\n{}.{check}\n\n", evidence.heading());
            out += &listing(&evidence.smtlib(), "evidence.txt");
        }
        out + &format!(
            "\nFound by `pts audit` {} in {}.\n",
            env!("CARGO_PKG_VERSION"),
            code(origin)
        )
    }
}

/// More backticks than `text` has in a row.
fn fence(text: &str, least: usize) -> String {
    let longest = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    "`".repeat(least.max(longest + 1))
}

fn code(text: &str) -> String {
    let (fence, space) = (fence(text, 1), if text.contains('`') { " " } else { "" });
    format!(
        "{fence}{space}{}{space}{fence}",
        text.replace(char::is_control, " ")
    )
}

fn listing(text: &str, file: &str) -> String {
    match text.len() > LONGEST_INLINED {
        true => format!("See `{file}`.\n"),
        false => fenced(text),
    }
}

fn fenced(text: &str) -> String {
    format!("{0}smt2\n{1}\n{0}\n", fence(text, 3), text.trim_end())
}
