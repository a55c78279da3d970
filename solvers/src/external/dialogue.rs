//! One run of a solver, in which every answer is tied to its own check.
//!
//! A solver that knows `echo` is sent a numbered mark after each step, and an answer counts only
//! alone between its two marks. Any other gets one check at a time, and must have nothing left to
//! say when its input ends. The first fault ends the run.

use super::fault::Fault;
use super::lines::Lines;
use super::printed::Printed;
use super::reply::{MARK, Reply, quote};
use super::{Message, Refusal, Response, Role, Solver, Step};
use crate::budget::Deadline;
use pts_certs::bundle::Answer;
use std::time::{Duration, Instant};

/// How often a wait looks whether it was cancelled.
const POLL: Duration = Duration::from_millis(50);
const WAIT_FOR_EXIT: Duration = Duration::from_secs(1);
const WAIT_FOR_GREETING: Duration = Duration::from_secs(2);
const STEPS_AHEAD: usize = 64;
/// A solver that has given this many answers too many for each check is taken to go on for ever.
const ENDLESS_SURPLUS: usize = 64;

/// The two streams of a running solver.
pub(super) trait Link {
    /// Never blocks.
    fn send(&mut self, messages: Vec<Message>);
    fn close_input(&mut self);
    fn receive(&mut self, wait: Duration) -> Option<Reply>;
    /// Stops the solver, and gives the end of its standard error.
    fn end(&mut self) -> String;
}

/// What a solver tells of itself.
#[derive(Clone, Debug, Default)]
pub(super) struct Greeting {
    pub version: Option<String>,
    pub echoes: bool,
}

impl Solver {
    pub(super) fn greeting(&self, deadline: &Deadline) -> &Greeting {
        self.greeting.get_or_init(|| {
            let mut greeting = Greeting::default();
            let Ok(mut link) = self.start() else {
                return greeting;
            };
            let questions = format!("(echo \"{MARK}0\")\n(get-info :version)\n");
            link.send(vec![Message::Text(questions)]);
            link.close_input();
            let deadline = deadline.within(WAIT_FOR_GREETING);
            loop {
                match receive(&mut *link, &deadline) {
                    Ok(Reply::Mark(0)) => greeting.echoes = true,
                    Ok(Reply::Other(ref text))
                        if let Some(rest) = text.strip_prefix("(:version") =>
                    {
                        greeting.version = Some(quote(rest.trim_matches([' ', '"', ')'])));
                    }
                    Ok(Reply::Answer(_) | Reply::Other(_)) | Err(_) => return greeting,
                    Ok(_) => {}
                }
            }
        })
    }

    /// Runs `steps` in a new process, with `limit` for each check. Gives a response for each check
    /// up to the first that fails; the rest are not asked.
    pub fn run(
        &self,
        steps: &[Step],
        limit: Duration,
        deadline: &Deadline,
        on_check: &dyn Fn(),
    ) -> Vec<Response> {
        let echoes = self.greeting(&deadline.within(limit)).echoes;
        let link = match self.start() {
            Ok(link) => link,
            Err(error) => {
                let trouble = Some(format!("could not be started: {error}"));
                return vec![Response::new(Answer::Error, trouble, Duration::ZERO)];
            }
        };
        let dialogue = Dialogue {
            link,
            steps,
            echoes,
            ahead: if echoes && self.reads_ahead {
                STEPS_AHEAD
            } else {
                0
            },
            sent: 0,
            heard: 0,
            lines: Lines::default(),
            printed: Printed::default(),
            surplus: Vec::new(),
            late_fault: None,
        };
        dialogue.hold(limit, deadline, on_check)
    }
}

struct Dialogue<'a> {
    link: Box<dyn Link>,
    steps: &'a [Step],
    echoes: bool,
    /// How many steps are sent before they are due.
    ahead: usize,
    sent: usize,
    heard: usize,
    lines: Lines,
    printed: Printed,
    /// Answers that came, without marks, when no check was open.
    surplus: Vec<Answer>,
    /// What went wrong after the last answer, and so fails the next check.
    late_fault: Option<Fault>,
}

impl Dialogue<'_> {
    fn hold(mut self, limit: Duration, deadline: &Deadline, on_check: &dyn Fn()) -> Vec<Response> {
        let mut responses = Vec::new();
        let mut failure = None;
        for check in (0..self.steps.len()).filter(|&at| self.steps[at].role == Role::Check) {
            let start = Instant::now();
            let result = self.ask(check, &deadline.within(limit));
            on_check();
            match result {
                Ok(answer) => responses.push(Response::new(answer, None, start.elapsed())),
                Err(mut fault) => {
                    if let Fault::Said(text) = &mut fault {
                        *text = self.lines.restored(text);
                    }
                    failure = Some((fault, start.elapsed()));
                    break;
                }
            }
        }
        if failure.is_none() && self.late_fault.is_none() {
            self.take_leave(deadline);
        }
        self.void_if_shifted(&mut responses);
        let last_words = self.link.end();
        let failure = failure.map(|(fault, time)| Response {
            refusal: self.refusal(),
            ..fault.response(time, &last_words)
        });
        for (response, printed) in responses.iter_mut().zip(self.printed.into_texts()) {
            response.printed = printed;
        }
        responses.extend(failure);
        responses
    }

    /// The option or request over which the solver has given up, if it has.
    fn refusal(&self) -> Option<Refusal> {
        let step = self.steps.get(self.printed.failing_step()?)?;
        match (self.echoes, step.role) {
            (false, _) => Some(Refusal::Unplaced),
            (true, Role::Optional | Role::Model) => Some(Refusal::Of(step.origin?.command)),
            (true, _) => None,
        }
    }

    fn receive(&mut self, deadline: &Deadline) -> Result<Reply, Fault> {
        let reply = receive(&mut *self.link, deadline)?;
        self.printed.note(&reply, self.steps, self.echoes);
        Ok(reply)
    }

    fn send_up_to(&mut self, end: usize) {
        let mut messages = Vec::new();
        while self.sent < end.min(self.steps.len()) {
            let (step, mut after) = (&self.steps[self.sent], String::new());
            let text = match &step.message {
                Message::Text(text) => text,
                Message::Request(..) => "\n",
            };
            if (self.echoes || step.role == Role::Check) && !text.ends_with('\n') {
                after.push('\n');
            }
            if self.echoes {
                after += &format!("(echo \"{MARK}{}\")\n", self.sent);
            }
            self.lines.note(text, step.origin.map(|origin| origin.line));
            self.lines.note(&after, None);
            messages.extend([step.message.clone(), Message::Text(after)]);
            self.sent += 1;
        }
        self.link.send(messages);
    }

    fn ask(&mut self, check: usize, deadline: &Deadline) -> Result<Answer, Fault> {
        if !self.echoes {
            self.collect_surplus(Duration::ZERO);
        }
        if let Some(fault) = self.late_fault.take() {
            return Err(fault);
        }
        if self.sent <= check + self.ahead / 2 {
            self.send_up_to(check + 1 + self.ahead);
        }
        let first = std::mem::replace(&mut self.heard, check + 1);
        match self.echoes {
            true => self.hear_marked(first, check, deadline),
            false => self.hear_unmarked(first, check, deadline),
        }
    }

    fn hear_marked(
        &mut self,
        first: usize,
        check: usize,
        deadline: &Deadline,
    ) -> Result<Answer, Fault> {
        let mut step = first;
        let answer = loop {
            match (self.receive(deadline)?, self.steps[step].role) {
                (Reply::Answer(answer), Role::Check) => break answer,
                (Reply::Mark(mark), _) if mark == step && step < check => step += 1,
                (reply @ Reply::Mark(_), _) => return Err(Fault::unexpected(reply)),
                (_, Role::Optional | Role::Model) => {}
                (Reply::Other(_) | Reply::Unsupported, Role::Logic) => {}
                (reply, _) => return Err(Fault::unexpected(reply)),
            }
        };
        self.printed.begin();
        loop {
            match self.receive(deadline) {
                Ok(Reply::Mark(mark)) if mark == check => return Ok(answer),
                // Options make solvers print a model or statistics after the answer.
                Ok(Reply::Other(_)) => {}
                Ok(Reply::Answer(_)) => return Err(Fault::Said("answered a check twice".into())),
                late => {
                    self.late_fault = Some(late.map_or_else(|fault| fault, Fault::unexpected));
                    return Ok(answer);
                }
            }
        }
    }

    fn hear_unmarked(
        &mut self,
        first: usize,
        check: usize,
        deadline: &Deadline,
    ) -> Result<Answer, Fault> {
        let may_talk = self.steps[first..check]
            .iter()
            .any(|step| step.role != Role::Essential);
        loop {
            match self.receive(deadline)? {
                Reply::Answer(answer) => {
                    self.printed.begin();
                    return Ok(answer);
                }
                Reply::Other(_) | Reply::Unsupported if may_talk => {}
                reply => return Err(Fault::unexpected(reply)),
            }
        }
    }

    fn take_leave(&mut self, deadline: &Deadline) {
        self.send_up_to(self.steps.len());
        self.link.close_input();
        let deadline = deadline.within(WAIT_FOR_EXIT);
        while !deadline.has_passed() && self.collect_surplus(POLL) {}
    }

    /// Reads until nothing comes for `wait`. False if there is no point in reading more.
    fn collect_surplus(&mut self, wait: Duration) -> bool {
        for _ in 0..ENDLESS_SURPLUS * (self.heard + 1) {
            if self.surplus.len() > ENDLESS_SURPLUS * (self.heard + 1) {
                break;
            }
            let reply = self.link.receive(wait);
            (reply.iter()).for_each(|it| self.printed.note(it, self.steps, self.echoes));
            match reply {
                None => return true,
                Some(Reply::Answer(answer)) if !self.echoes => self.surplus.push(answer),
                Some(Reply::Answer(_) | Reply::Mark(_) | Reply::Other(_)) => {}
                Some(reply) => {
                    let has_ended = matches!(reply, Reply::Exit(_));
                    self.late_fault.get_or_insert(Fault::unexpected(reply));
                    if has_ended {
                        break;
                    }
                }
            }
        }
        false
    }

    /// With more answers than checks none can be placed, unless they are all the same.
    fn void_if_shifted(&self, responses: &mut [Response]) {
        let Some(&word) = self.surplus.first() else {
            return;
        };
        let answers = responses.iter().map(|response| &response.answer);
        if answers.chain(&self.surplus).any(|&answer| answer != word) {
            for response in responses {
                response.answer = Answer::Error;
                response.trouble = Some("gave more answers than there were checks".into());
            }
        }
    }
}

fn receive(link: &mut dyn Link, deadline: &Deadline) -> Result<Reply, Fault> {
    while !deadline.has_passed() {
        match link.receive(deadline.remaining().map_or(POLL, |left| left.min(POLL))) {
            Some(Reply::Exit(status)) => return Err(Fault::Exit(status)),
            Some(reply) => return Ok(reply),
            None => {}
        }
    }
    Err(Fault::Timeout)
}
