//! Getting a solver's answers to a script, whatever else in the script it stumbles over.

use super::Auditor;
use crate::external::{Refusal, Response, Solver};
use crate::smtlib::{Kind, Script};
use pts_certs::bundle::Answer;

/// After so many time-outs in one script, its later checks are not asked.
const TIMEOUTS_IN_A_SCRIPT: usize = 3;
/// After a solver has died of so many options or requests, it gets none of that kind.
const REFUSALS_OF_A_KIND: usize = 8;

/// What a solver is spared, after it has failed on it.
#[derive(Default)]
struct Omissions {
    info: bool,
    requests: bool,
    options: bool,
    /// By where they begin.
    commands: Vec<usize>,
}

impl Omissions {
    /// Omits more, if that may help against `failure`.
    fn widen(&mut self, script: &Script, solver: &Solver, failure: &Response) -> bool {
        let has = |wanted: fn(Kind) -> bool| script.commands().map(Kind::of).any(wanted);
        if let Some(Refusal::Of(start)) = failure.refusal {
            let command = script.commands().find(|it| it.span().start == start);
            self.commands.push(start);
            if self.commands.len() > REFUSALS_OF_A_KIND {
                match command.map(Kind::of) {
                    Some(Kind::Option) => self.options = true,
                    Some(Kind::Request) => self.requests = true,
                    _ => self.info = true,
                }
            }
            return true;
        }
        let is_unplaced = failure.refusal == Some(Refusal::Unplaced);
        // Solvers make an error of an answer that contradicts the status.
        let flag = if !self.info && may_have_died(solver, failure) && has(Kind::is_info) {
            &mut self.info
        } else if is_unplaced && !self.requests && has(|kind| kind == Kind::Request) {
            &mut self.requests
        } else if is_unplaced && !self.options && has(|kind| kind == Kind::Option) {
            &mut self.options
        } else {
            return false;
        };
        *flag = true;
        true
    }

    fn omits(&self, kind: Kind, start: usize) -> bool {
        let is_of_omitted_kind = match kind {
            Kind::Status(_) | Kind::Remark => self.info,
            Kind::Request => self.requests,
            Kind::Option => self.options,
            Kind::Check | Kind::Logic | Kind::Other => false,
        };
        is_of_omitted_kind || self.commands.contains(&start)
    }
}

/// A pipeline outlives the solver at its end, so there a death looks like a time-out.
fn may_have_died(solver: &Solver, failure: &Response) -> bool {
    let answer = failure.answer;
    answer == Answer::Error || answer == Answer::Timeout && solver.command().contains('|')
}

impl Auditor<'_> {
    /// For each check the solver's response, or `None` if it was not asked.
    pub(super) fn run_script(&self, solver: &Solver, script: &Script) -> Vec<Option<Response>> {
        let count = script.checks().len();
        let responses = match solver
            .for_quantifiers()
            .filter(|_| script.has_quantifiers())
        {
            Some(one_shot) => self.run_each_check_alone(one_shot, script),
            None => self.run_checks(solver, script, TIMEOUTS_IN_A_SCRIPT),
        };
        let mut responses: Vec<_> = responses.into_iter().map(Some).collect();
        responses.resize(count, None);
        responses
    }

    fn run_each_check_alone(&self, solver: &Solver, script: &Script) -> Vec<Response> {
        let (mut responses, mut timeouts) = (Vec::new(), 0);
        for check in 0..script.checks().len() {
            let text = script.alone(check);
            let alone = Script::parse(&text).ok();
            let response = alone.and_then(|alone| self.run_checks(solver, &alone, 1).pop());
            let Some(response) = response else { break };
            timeouts += usize::from(response.answer == Answer::Timeout);
            responses.push(response);
            if timeouts == TIMEOUTS_IN_A_SCRIPT {
                break;
            }
        }
        responses
    }

    /// The script as it is, and again without what kept the solver from its later checks.
    fn run_checks(&self, solver: &Solver, script: &Script, most_timeouts: usize) -> Vec<Response> {
        let (count, mut responses) = (script.checks().len(), Vec::<Response>::new());
        let (mut omissions, mut timeouts) = (Omissions::default(), 0);
        while responses.len() < count && timeouts < most_timeouts && !self.deadline.has_passed() {
            let done = responses.len();
            let steps = script.steps(|command, checks_before| {
                let kind = Kind::of(command);
                let is_due = match kind {
                    Kind::Status(_) | Kind::Check => checks_before >= done,
                    Kind::Request => done == 0 || checks_before > done,
                    Kind::Remark | Kind::Option | Kind::Logic | Kind::Other => true,
                };
                is_due && !omissions.omits(kind, command.span().start)
            });
            responses.extend(solver.run(&steps, self.limit, &self.deadline, self.on_progress));
            let Some(last) = responses.last().filter(|last| last.trouble.is_some()) else {
                break;
            };
            if !self.deadline.has_passed() && omissions.widen(script, solver, last) {
                responses.pop();
            } else if last.answer == Answer::Timeout {
                timeouts += 1;
            } else {
                break;
            }
        }
        responses
    }
}
