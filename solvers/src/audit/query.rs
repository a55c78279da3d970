//! One question, what each solver said to it, and who is wrong.

use super::settle::GAVE_UP;
use super::{Evidence, Finding};
use crate::external::Response;
use pts_certs::bundle::Answer;
use std::time::Duration;

#[derive(Clone, Debug)]
pub struct Query {
    /// Of the check in its script, from 1, or of the obligation in its bundle, from 0.
    pub number: usize,
    pub form: Form,
    /// The answer that the script's `:status`, or else the simplifier, stands for.
    pub claim: Option<Answer>,
    /// An error says why the query is unsettled.
    pub evidence: Result<Evidence, String>,
    /// One for each solver; `None` where an earlier fault kept it from being asked.
    pub responses: Vec<Option<Response>>,
    /// The solvers that said `sat`, and printed a model that is proved false.
    pub false_models: Vec<usize>,
    pub finding: Option<Finding>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Script { line: usize },
    Original,
    Simplified,
}

/// How one solver did on one query.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    /// With the evidence, or for want of that with everyone else.
    Agreed,
    Wrong,
    /// It took a side in a disagreement that nothing settles.
    Unsettled,
    Unknown,
    TimedOut,
    /// It ended, reported an error, or printed rubbish.
    Crashed,
    Skipped,
}

impl Standing {
    pub const ALL: [Standing; 7] = [
        Standing::Agreed,
        Standing::Wrong,
        Standing::Unsettled,
        Standing::Unknown,
        Standing::TimedOut,
        Standing::Crashed,
        Standing::Skipped,
    ];

    pub fn label(self) -> &'static str {
        match self {
            Standing::Agreed => "agreed",
            Standing::Wrong => "wrong",
            Standing::Unsettled => "unsettled",
            Standing::Unknown => "unknown",
            Standing::TimedOut => "timed out",
            Standing::Crashed => "crashed",
            Standing::Skipped => "skipped",
        }
    }
}

fn word(answer: Answer) -> &'static str {
    match answer {
        Answer::Unsat => "unsat",
        Answer::Sat => "sat",
        Answer::Unknown => "unknown",
        Answer::Timeout => "timeout",
        Answer::Error => "error",
    }
}

fn settlement(evidence: &Evidence) -> String {
    let meaning = match evidence {
        Evidence::Clauses(it) if it.is_query && it.has_model => " (the query is not derivable)",
        Evidence::Clauses(it) if it.is_query => " (the query is derivable)",
        _ => "",
    };
    let (truth, kind) = (word(evidence.truth()), evidence.kind());
    format!("it is {truth}{meaning}, by {kind}")
}

impl Query {
    pub(super) fn new(number: usize, form: Form, claim: Option<Answer>) -> Query {
        Query {
            number,
            form,
            claim,
            evidence: Err(GAVE_UP.into()),
            responses: Vec::new(),
            false_models: Vec::new(),
            finding: None,
        }
    }

    pub fn truth(&self) -> Option<Answer> {
        self.evidence.as_ref().ok().map(Evidence::truth)
    }

    pub fn answer(&self, solver: usize) -> Option<Answer> {
        self.responses[solver]
            .as_ref()
            .map(|response| response.answer)
    }

    /// `sat`, `unsat`, `unknown`, `timeout`, `error` or `skipped`.
    pub fn answer_word(&self, solver: usize) -> &'static str {
        self.answer(solver).map_or("skipped", word)
    }

    pub fn is_disagreement(&self) -> bool {
        self.has_both_answers() || !self.false_models.is_empty()
    }

    fn has_both_answers(&self) -> bool {
        let answers = self
            .responses
            .iter()
            .flatten()
            .map(|response| response.answer);
        let says = |wanted| {
            answers
                .clone()
                .chain(self.claim)
                .chain(self.truth())
                .any(|it| it == wanted)
        };
        says(Answer::Sat) && says(Answer::Unsat)
    }

    pub fn is_claim_wrong(&self) -> bool {
        self.claim
            .zip(self.truth())
            .is_some_and(|(claim, truth)| claim != truth)
    }

    pub fn standing(&self, solver: usize) -> Standing {
        match (self.answer(solver), self.truth()) {
            (None, _) => Standing::Skipped,
            (Some(Answer::Unknown), _) => Standing::Unknown,
            (Some(Answer::Timeout), _) => Standing::TimedOut,
            (Some(Answer::Error), _) => Standing::Crashed,
            _ if self.false_models.contains(&solver) => Standing::Wrong,
            (Some(answer), Some(truth)) if answer != truth => Standing::Wrong,
            (_, None) if self.has_both_answers() => Standing::Unsettled,
            _ => Standing::Agreed,
        }
    }

    pub fn solvers_that_are(&self, standing: Standing) -> impl Iterator<Item = usize> {
        (0..self.responses.len()).filter(move |&solver| self.standing(solver) == standing)
    }

    /// "check 2, line 14", or "obligation 3, simplified".
    pub fn place(&self) -> String {
        match self.form {
            Form::Script { line } => format!("check {}, line {line}", self.number),
            Form::Original => format!("obligation {}", self.number),
            Form::Simplified => format!("obligation {}, simplified", self.number),
        }
    }

    /// The outcome of a disagreement, in a sentence. `names` are the solvers'.
    pub fn verdict(&self, names: &[&str]) -> String {
        let of_models = self.false_models.iter().map(|&solver| {
            let name = names[solver];
            format!("{name} is wrong: its model is false, by a proof that the kernel checked")
        });
        let needs_answers = self.has_both_answers() || self.false_models.is_empty();
        let of_answers = needs_answers.then(|| self.verdict_on_answers(names));
        Vec::from_iter(of_answers.into_iter().chain(of_models)).join("; ")
    }

    fn verdict_on_answers(&self, names: &[&str]) -> String {
        let evidence = match (&self.evidence, self.claim) {
            (Ok(evidence), _) => evidence,
            (Err(why), None) => return format!("unsettled: {why}"),
            (Err(why), Some(claim)) => {
                return format!("unsettled: {why}; {} says {}", self.claimant(), word(claim));
            }
        };
        let mut wrong: Vec<&str> = self
            .solvers_that_are(Standing::Wrong)
            .filter(|at| !self.false_models.contains(at))
            .map(|at| names[at])
            .collect();
        wrong.extend(self.is_claim_wrong().then(|| self.claimant()));
        let wrong = match wrong.split_last() {
            None => "nobody is".into(),
            Some((only, [])) => format!("{only} is"),
            Some((last, others)) => format!("{} and {last} are", others.join(", ")),
        };
        format!("{wrong} wrong: {}", settlement(evidence))
    }

    /// "it is sat, by an evaluated model".
    pub fn settlement(&self) -> Option<String> {
        self.evidence.as_ref().ok().map(settlement)
    }

    fn claimant(&self) -> &'static str {
        match self.form {
            Form::Script { .. } => "the script's :status",
            Form::Original | Form::Simplified => "the simplifier of pts",
        }
    }
}

/// One solver's row in the summary.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    counts: [usize; Standing::ALL.len()],
    pub time: Duration,
}

impl Tally {
    pub fn add(&mut self, query: &Query, solver: usize) {
        self.counts[query.standing(solver) as usize] += 1;
        self.time += query.responses[solver]
            .as_ref()
            .map_or(Duration::ZERO, |it| it.time);
    }

    pub fn count(&self, standing: Standing) -> usize {
        self.counts[standing as usize]
    }
}
