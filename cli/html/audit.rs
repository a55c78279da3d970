//! The page about an audit: a matrix of queries and solvers.

use super::{Page, Tone, banner, escaped, explorer, in_blocks, section, table};
use crate::output::{counted, inert};
use pts_certs::bundle::Answer;
use pts_front::wording;
use pts_solvers::audit::{Query, Standing, Tally};
use pts_solvers::external::{Response, Solver};
use serde::Serialize;

/// Evidence and scripts are cut off after so many characters.
const LONGEST_TEXT: usize = 20_000;

pub struct Matrix<'a> {
    solvers: &'a [Solver],
    tallies: Vec<Tally>,
    rows: Vec<String>,
    details: Vec<Details>,
    /// Those of the disagreements, as markup.
    findings: Vec<Vec<String>>,
    settled: usize,
    /// Why some files were not audited, or not in full.
    gaps: Vec<String>,
}

/// What `assets/audit.js` reads, of one query.
#[derive(Serialize)]
struct Details {
    place: String,
    verdict: String,
    /// For each solver: its answer, its standing, its milliseconds, and what went wrong.
    answers: Vec<(&'static str, &'static str, Option<u128>, Option<String>)>,
    /// Each with its heading.
    texts: Vec<(&'static str, String)>,
}

impl<'a> Matrix<'a> {
    pub fn new(solvers: &'a [Solver]) -> Self {
        let (rows, details, findings, settled, gaps) = Default::default();
        Matrix {
            solvers,
            tallies: vec![Tally::default(); solvers.len()],
            rows,
            details,
            findings,
            settled,
            gaps,
        }
    }

    pub fn add_gap(&mut self, message: &str) {
        self.gaps.push(message.into());
    }

    pub fn add(&mut self, place: &str, query: &Query) {
        let (number, details) = (self.rows.len(), self.details(place, query));
        let mut is_notable = query.is_disagreement();
        let mut cells = String::new();
        for (solver, tally) in self.tallies.iter_mut().enumerate() {
            tally.add(query, solver);
            let (class, sign) = match query.standing(solver) {
                Standing::Agreed => ("agreed", ""),
                Standing::Wrong => ("bad", "✕ "),
                Standing::Unsettled => ("bad", "? "),
                _ => ("doubtful", ""),
            };
            is_notable |= query.standing(solver) != Standing::Agreed;
            cells += &format!(
                "<td class=\"{class}\">{sign}{}</td>",
                query.answer_word(solver)
            );
        }
        let truth = match query.truth() {
            Some(Answer::Sat) => "sat",
            Some(_) => "unsat",
            None => "open",
        };
        let (place, notable) = (
            escaped(place),
            if is_notable { " data-notable" } else { "" },
        );
        self.rows.push(format!("<tr id=\"q{number}\" class=\"row\"{notable}><th scope=\"row\">{place}</th><td>{truth}</td>{cells}</tr>\n"));
        if query.is_disagreement() {
            self.findings.push(vec![
                format!("<a href=\"#q{number}\">{place}</a>"),
                escaped(&details.verdict),
            ]);
        }
        self.settled += usize::from(query.evidence.is_ok());
        self.details.push(details);
    }

    fn details(&self, place: &str, query: &Query) -> Details {
        let names: Vec<&str> = self.solvers.iter().map(Solver::name).collect();
        let answer = |(solver, response): (usize, &Option<Response>)| {
            let time = response.as_ref().map(|response| response.time.as_millis());
            let trouble = response
                .as_ref()
                .and_then(|response| response.trouble.as_deref())
                .map(inert);
            (
                query.answer_word(solver),
                query.standing(solver).label(),
                time,
                trouble,
            )
        };
        let mut texts = Vec::new();
        let mut settled = query;
        if let Some(finding) = &query.finding {
            texts.push(("A script that shows it", excerpt(&finding.script)));
            settled = &finding.query;
        }
        if let Ok(evidence) = &settled.evidence {
            texts.push((evidence.heading(), excerpt(&evidence.smtlib())));
        }
        let answers = query.responses.iter().enumerate().map(answer).collect();
        Details {
            place: inert(place),
            verdict: inert(&query.verdict(&names)),
            answers,
            texts,
        }
    }

    pub fn page(self, subject: &str) -> String {
        let (tone, verdict) = match self.findings.len() {
            0 if self.gaps.is_empty() && self.has_answers() => {
                (Tone::Good, "No disagreement".into())
            }
            0 => (
                Tone::Doubtful,
                "No disagreement, but the audit is incomplete".into(),
            ),
            count => (Tone::Bad, counted(count, "disagreement")),
        };
        let queries = wording::count(self.rows.len(), "query", "queries");
        let mut explanation = format!(
            "<p>{queries} on {}. {} settled by an evaluated model or by a proof that the kernel checked, never by vote.</p>",
            counted(self.solvers.len(), "solver"),
            self.settled
        );
        explanation.extend(
            self.gaps
                .iter()
                .map(|gap| format!("<p><strong>{}</strong></p>", escaped(gap))),
        );
        let mut body = banner(tone, &verdict, &explanation);
        if !self.findings.is_empty() {
            body += &section(
                "findings",
                "Disagreements",
                &table(&["Query", "Outcome"], self.findings.iter().cloned()),
            );
        }
        body += &section("solvers", "Solvers", &self.summary());
        body += &section("queries", "Queries", &self.matrix());
        let names: Vec<String> = self
            .solvers
            .iter()
            .map(|solver| inert(solver.name()))
            .collect();
        let data = serde_json::json!({"solvers": names, "queries": self.details});
        let (style, script) = (
            &[include_str!("assets/audit.css")],
            include_str!("assets/audit.js"),
        );
        Page {
            kind: "Solver audit",
            subject,
            verdict: &verdict,
            body,
            style,
            script,
            data,
        }
        .text()
    }

    fn has_answers(&self) -> bool {
        self.tallies
            .iter()
            .any(|tally| tally.count(Standing::Agreed) > 0)
    }

    fn summary(&self) -> String {
        let headings: Vec<&str> = ["Solver", "Version"]
            .into_iter()
            .chain(Standing::ALL.map(Standing::label))
            .chain(["time"])
            .collect();
        let row = |(solver, tally): (&Solver, &Tally)| {
            let mut cells = vec![escaped(solver.name()), escaped(solver.version())];
            cells.extend(Standing::ALL.map(|standing| match tally.count(standing) {
                0 => "<span class=\"quiet\">0</span>".into(),
                count => format!("<strong>{count}</strong>"),
            }));
            cells.push(format!("{:.2} s", tally.time.as_secs_f64()));
            cells
        };
        table(&headings, self.solvers.iter().zip(&self.tallies).map(row))
    }

    fn matrix(&self) -> String {
        let names: String = self
            .solvers
            .iter()
            .map(|solver| format!("<th scope=\"col\">{}</th>", escaped(solver.name())))
            .collect();
        let rows = format!(
            "<table id=\"rows\" class=\"card\" role=\"grid\" tabindex=\"0\" aria-label=\"Queries and answers\" style=\"--answers:{}\">\
             <thead><tr><th scope=\"col\">Query</th><th scope=\"col\">Truth</th>{names}</tr></thead>\n{}</table>",
            self.solvers.len() + 1,
            in_blocks("tbody", &self.rows)
        );
        let keys = "<kbd>n</kbd> <kbd>p</kbd> next and previous query on which not all agree";
        explorer(
            &rows,
            keys,
            "Select a query to see each answer, and the evidence.",
        )
    }
}

fn excerpt(text: &str) -> String {
    let cut = text.char_indices().nth(LONGEST_TEXT).map(|(at, _)| at);
    let lines = text[..cut.unwrap_or(text.len())]
        .lines()
        .map(|line| inert(&line.replace('\t', " ")));
    lines
        .chain(cut.map(|_| "…".into()))
        .collect::<Vec<_>>()
        .join("\n")
}
