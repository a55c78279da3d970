//! What `pts audit` prints: each disagreement as it is found, and a table at the end.

use super::{Audited, Exit, Failure, Findings};
use crate::output::{counted, inert, print, print_error, print_json, table};
use pts_certs::bundle::Answer;
use pts_front::wording;
use pts_solvers::audit::{Form, Query, Standing, Tally};
use pts_solvers::external::{Solver, describe_troubles};
use serde::Serialize;
use std::collections::BTreeMap;
use std::path::PathBuf;

pub(super) struct Summary<'a> {
    solvers: &'a [Solver],
    json: bool,
    /// Writes what is for people: to standard error, if standard output is taken.
    tell: fn(&str),
    tallies: Vec<Tally>,
    files: usize,
    queries: usize,
    settled: usize,
    /// By every solver.
    unanswered: usize,
    disagreements: usize,
}

/// A disagreement under `--json`.
#[derive(Serialize)]
struct Line<'a> {
    path: String,
    query: usize,
    form: &'static str,
    file: Option<&'a str>,
    line: Option<usize>,
    answers: BTreeMap<&'a str, &'static str>,
    claim: Option<Answer>,
    truth: Option<Answer>,
    wrong: Vec<&'a str>,
    false_models: Vec<&'a str>,
    verdict: String,
    folder: Option<String>,
}

impl<'a> Summary<'a> {
    pub fn new(solvers: &'a [Solver], json: bool, html: bool) -> Self {
        let tallies = vec![Tally::default(); solvers.len()];
        Summary {
            solvers,
            json,
            tell: if json || html { print_error } else { print },
            tallies,
            files: 0,
            queries: 0,
            settled: 0,
            unanswered: 0,
            disagreements: 0,
        }
    }

    pub fn add(
        &mut self,
        audited: &Audited,
        mut findings: Option<&mut Findings>,
    ) -> Result<Exit, Failure> {
        let queries = &audited.queries;
        self.files += 1;
        self.queries += queries.len();
        self.settled += queries
            .iter()
            .filter(|query| query.evidence.is_ok())
            .count();
        let mut warnings = audited.warnings.clone();
        for (at, solver) in self.solvers.iter().enumerate() {
            queries
                .iter()
                .for_each(|query| self.tallies[at].add(query, at));
            let trouble =
                describe_troubles(solver, queries.iter().map(|query| &query.responses[at]));
            warnings
                .extend(trouble.map(|trouble| format!("{}: {trouble}", audited.path.display())));
        }
        warnings
            .iter()
            .for_each(|warning| print_error(&format!("warning: {}\n", inert(warning))));
        let mut result = Ok(Exit::Success);
        if !self.solvers.is_empty() && !queries.is_empty() {
            self.unanswered += queries.iter().filter(|it| !is_answered(it)).count();
            if queries.iter().all(ran_out_of_time) {
                result = Ok(Exit::Unknown);
            }
        }
        queries
            .iter()
            .for_each(|it| self.tell_if_only_pts_knows(audited, it));
        for query in queries.iter().filter(|query| query.is_disagreement()) {
            self.disagreements += 1;
            let folder = findings.as_deref_mut().zip(query.finding.as_ref());
            let folder = folder
                .map(|(findings, finding)| findings.write(audited, query, finding, self.solvers))
                .transpose();
            self.print_disagreement(
                audited,
                query,
                folder.as_ref().ok().and_then(Option::as_ref),
            );
            result = result.and(folder).map(|_| Exit::Disagreement);
        }
        match &audited.error {
            Some(error) => Err(Failure(Exit::Unusable, error.clone())),
            None => result,
        }
    }

    fn tell_if_only_pts_knows(&self, audited: &Audited, query: &Query) {
        let is_news = matches!(query.form, Form::Script { .. }) && !query.is_disagreement();
        if let Some(settlement) = query
            .settlement()
            .filter(|_| is_news && !is_answered(query))
            && !self.solvers.is_empty()
        {
            let place = inert(&audited.place(query));
            (self.tell)(&format!(
                "{place}\n  no solver decided this: {settlement}\n\n"
            ));
        }
    }

    fn print_disagreement(&self, audited: &Audited, query: &Query, folder: Option<&PathBuf>) {
        let names: Vec<&str> = self.solvers.iter().map(Solver::name).collect();
        let answers = names
            .iter()
            .enumerate()
            .map(|(at, &name)| (name, query.answer_word(at)));
        let folder = folder.map(|folder| folder.display().to_string());
        if !self.json {
            let answers: Vec<String> = answers
                .map(|(name, answer)| format!("{name}: {answer}"))
                .collect();
            let details = [
                Some(answers.join(", ")),
                Some(query.verdict(&names)),
                settled_when_shrunk(query, &names),
                folder.map(|it| format!("see {it}/report.md")),
            ];
            let details = details.iter().flatten().filter(|line| !line.is_empty());
            let details: String = details.map(|line| format!("  {}\n", inert(line))).collect();
            return (self.tell)(&format!("{}\n{details}\n", inert(&audited.place(query))));
        }
        let source = audited.source(query);
        let (form, line) = match query.form {
            Form::Script { line } => ("script", Some(line)),
            Form::Original => ("original", None),
            Form::Simplified => ("simplified", None),
        };
        print_json(&Line {
            path: audited.path.display().to_string(),
            query: query.number,
            form,
            file: source.map(|(file, _)| file),
            line: line.or(source.map(|(_, line)| line as usize)),
            answers: answers.collect(),
            claim: query.claim,
            truth: query.truth(),
            wrong: query
                .solvers_that_are(Standing::Wrong)
                .map(|at| names[at])
                .collect(),
            false_models: query.false_models.iter().map(|&at| names[at]).collect(),
            verdict: query.verdict(&names),
            folder,
        });
    }

    pub fn finish(self) {
        if self.files == 0 {
            return;
        }
        let heading = ["solver", "version"]
            .into_iter()
            .chain(Standing::ALL.map(Standing::label))
            .chain(["time"]);
        let mut rows = vec![heading.map(String::from).collect::<Vec<_>>()];
        for (solver, tally) in self.solvers.iter().zip(&self.tallies) {
            let mut row = vec![inert(solver.name()), inert(solver.version())];
            row.extend(Standing::ALL.map(|standing| tally.count(standing).to_string()));
            row.push(format!("{:.2}s", tally.time.as_secs_f64()));
            rows.push(row);
        }
        let text = format!(
            "{}{} in {}, {} settled by a model or a proof{}; {}\n",
            if self.solvers.is_empty() {
                String::new()
            } else {
                table(&rows, 2) + "\n"
            },
            wording::count(self.queries, "query", "queries"),
            counted(self.files, "file"),
            self.settled,
            match self.unanswered {
                0 => String::new(),
                count => format!(", {count} decided by no solver"),
            },
            if self.disagreements == 0 {
                "no disagreement".into()
            } else {
                counted(self.disagreements, "disagreement")
            },
        );
        (self.tell)(&text);
    }
}

/// Shrinking may cut out all that kept a script outside Presburger arithmetic.
fn settled_when_shrunk(query: &Query, names: &[&str]) -> Option<String> {
    let small = &query.finding.as_ref()?.query;
    (query.truth().is_none() && small.truth().is_some())
        .then(|| format!("on the shrunk script, {}", small.verdict(names)))
}

fn is_answered(query: &Query) -> bool {
    let mut responses = query.responses.iter().flatten();
    responses.any(|it| matches!(it.answer, Answer::Sat | Answer::Unsat))
}

/// For the embedded prover and for every solver.
fn ran_out_of_time(query: &Query) -> bool {
    let mut responses = query.responses.iter().flatten();
    query.evidence.is_err() && responses.all(|it| it.answer == Answer::Timeout)
}
