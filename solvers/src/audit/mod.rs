//! Auditing solvers: run queries on all of them, and settle each by a model or a proof.

mod finding;
mod horn;
mod models;
mod query;
mod report;
mod running;
mod settle;
mod shrink;
#[cfg(test)]
mod tests;

pub use finding::Finding;
pub use horn::{BundleChecker, Certified, SCRIPT};
pub use query::{Form, Query, Standing, Tally};
pub use settle::{Evidence, ProofChecker, Refutation};

use crate::budget::Deadline;
use crate::external::{Batch, Response, Solver, side_by_side};
use crate::simplify::{Simplified, counterexample_conditions, simplify};
use crate::smtlib::{Outside, Script, print};
use pts_certs::bundle::Answer;
use pts_certs::{Obligation, Terms};
use settle::Readings;
use std::thread;
use std::time::Duration;

/// Of each solver's wrong `sat`s to the obligations of one file.
const MODELS_ASKED_FOR: usize = 3;

/// What came of a script.
pub struct ScriptAudit {
    /// One for each check before the script is malformed.
    pub queries: Vec<Query>,
    pub malformed: Option<Outside>,
}

/// The settings for one file.
pub struct Auditor<'a> {
    pub solvers: &'a [Solver],
    pub check_proof: &'a ProofChecker,
    pub check_bundle: &'a BundleChecker,
    /// For one check, on one solver or on the embedded prover.
    pub limit: Duration,
    pub deadline: Deadline,
    /// If given, each disagreement gets a [`Finding`]. It is for all of them, after `deadline`.
    pub time_to_shrink: Option<Duration>,
    /// Called for each answer, and for each step in shrinking.
    pub on_progress: &'a (dyn Fn() + Sync),
}

impl Auditor<'_> {
    pub fn script(&self, script: &Script) -> ScriptAudit {
        let readings = Readings::of(script);
        let Some(malformed) = readings.formulas.malformed.clone() else {
            let (queries, malformed) = (self.checks(script, &readings), None);
            return ScriptAudit { queries, malformed };
        };
        // What solvers make of the rest is neither right nor wrong, so they do not get it.
        let checks = script.checks();
        let last = checks[..readings.formulas.check_count()].last();
        let sound = last.and_then(|last| Script::parse(&script.text()[..last.end]).ok());
        ScriptAudit {
            queries: sound.map_or(Vec::new(), |it| self.checks(&it, &Readings::of(&it))),
            malformed: Some(malformed),
        }
    }

    fn checks(&self, script: &Script, readings: &Readings) -> Vec<Query> {
        let checks = script.checks();
        let queries = checks.iter().zip(1..).map(|(check, number)| {
            Query::new(number, Form::Script { line: check.line }, check.status)
        });
        let mut queries: Vec<Query> = queries.collect();
        self.ask_and_settle(
            &mut queries,
            |solver| self.run_script(solver, script),
            |auditor, check| auditor.settle_check(readings, check),
        );
        for (query, check) in queries.iter_mut().zip(&checks) {
            self.check_models(script, check, query);
        }
        let has_false_model = Vec::from_iter(queries.iter().map(|it| !it.false_models.is_empty()));
        self.investigate(&mut queries, |at| {
            let end = checks[at].model_end.filter(|_| has_false_model[at]);
            vec![format!(
                "{}\n",
                &script.text()[..end.unwrap_or(checks[at].end)]
            )]
        });
        queries
    }

    /// A query for each well-formed obligation, and one more where simplification gives a new text.
    pub fn obligations(&self, originals: &[&Obligation], with_simplified: bool) -> Vec<Query> {
        let simplified =
            originals.iter().map(
                |original| match with_simplified && !self.deadline.has_passed() {
                    true => simplify(original),
                    false => Simplified::Unchanged,
                },
            );
        let simplified: Vec<Simplified> = simplified.collect();
        let (mut queries, mut obligations) = (Vec::new(), Vec::new());
        for ((&original, simplified), number) in originals.iter().zip(&simplified).zip(0..) {
            let claim = match simplified {
                Simplified::Constant(true) => Some(Answer::Unsat),
                Simplified::Constant(false) => Some(Answer::Sat),
                Simplified::Shorter(_) | Simplified::Unchanged => None,
            };
            queries.push(Query::new(number, Form::Original, claim));
            obligations.push(original);
            if let Simplified::Shorter(shorter) = simplified {
                queries.push(Query::new(number, Form::Simplified, None));
                obligations.push(shorter);
            }
        }
        let batch = Batch::new(&obligations);
        self.ask_and_settle(
            &mut queries,
            |solver| batch.run(solver, self.limit, &self.deadline, self.on_progress),
            |auditor, at| auditor.settle_obligation(obligations[at]),
        );
        for at in 0..queries.len() {
            if queries[at].form == Form::Simplified {
                queries[at].claim = queries[at - 1].truth();
            }
        }
        for (at, solver) in self.solvers.iter().enumerate() {
            let is_refuted = |it: &Query| {
                (it.answer(at), it.truth()) == (Some(Answer::Sat), Some(Answer::Unsat))
            };
            let refuted = queries
                .iter_mut()
                .zip(&obligations)
                .filter(|(it, _)| is_refuted(it));
            for (query, obligation) in refuted.take(MODELS_ASKED_FOR) {
                let printed = self.ask_for_values(solver, obligation);
                (query.responses[at].iter_mut()).for_each(|it| it.printed.clone_from(&printed));
            }
        }
        // A fault that needs the queries before it shows only in the whole batch.
        self.investigate(&mut queries, |at| {
            vec![obligations[at].smtlib(), batch.script_up_to(at)]
        });
        queries
    }

    /// The embedded prover works on this thread, whose stack is deep, while the solvers run.
    /// It leaves some time for the disagreements that it did not get to.
    fn ask_and_settle(
        &self,
        queries: &mut [Query],
        ask: impl Fn(&Solver) -> Vec<Option<Response>> + Send + Sync,
        settle: impl Fn(&Auditor, usize) -> Result<Evidence, String>,
    ) {
        let share = self
            .deadline
            .remaining()
            .map_or(Duration::MAX, |left| left / 4 * 3);
        let early = Auditor {
            deadline: self.deadline.within(share),
            ..*self
        };
        let mut unreached = Vec::new();
        let responses = thread::scope(|scope| {
            let asking = scope.spawn(|| side_by_side(self.solvers, ask));
            for (at, query) in queries.iter_mut().enumerate() {
                match early.deadline.has_passed() {
                    true => unreached.push(at),
                    false => query.evidence = settle(&early, at),
                }
            }
            asking
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        });
        for of_one_solver in responses {
            for (query, response) in queries.iter_mut().zip(of_one_solver) {
                query.responses.push(response);
            }
        }
        for at in unreached {
            if queries[at].is_disagreement() && !self.deadline.has_passed() {
                queries[at].evidence = settle(self, at);
            }
        }
    }

    fn settle_obligation(&self, obligation: &Obligation) -> Result<Evidence, String> {
        let mut terms = Terms::default();
        let conditions = counterexample_conditions(&mut terms, obligation)?;
        self.settle(&terms, &conditions, &print::variable)
    }
}
