//! Many obligations on one solver, with as few processes as its faults allow.

use super::request::{Opening, Request};
use super::{Message, Response, Role, Solver, Step};
use crate::budget::Deadline;
use pts_certs::Obligation;
use pts_certs::bundle::{Answer, Hash};
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

/// A solver is given up after so many faults, so that a broken one costs bounded time.
const FAULTS_IN_A_ROW: usize = 8;
const FAULTS: usize = 100;
const TIMEOUTS_BEFORE_ANY_ANSWER: usize = 2;
const TIMEOUTS: usize = 8;

/// Obligations as the steps of a dialogue. Equal texts are asked once.
pub struct Batch {
    /// Quantifier-free queries first: they share a process by `push` and `pop`.
    requests: Vec<Arc<Request>>,
    quantifier_free: usize,
    /// For each obligation its request, and the hash of its text as a script of its own.
    queries: Vec<(usize, Hash)>,
}

impl Batch {
    pub fn new(obligations: &[&Obligation]) -> Batch {
        let mut batch = Batch {
            requests: Vec::new(),
            quantifier_free: 0,
            queries: vec![Default::default(); obligations.len()],
        };
        let mut step_of = FxHashMap::default();
        let mut order: Vec<usize> = (0..obligations.len()).collect();
        order.sort_by_cached_key(|&at| obligations[at].is_quantified());
        for at in order {
            let obligation = obligations[at];
            let hash = obligation.hash();
            let step = *step_of.entry(hash).or_insert_with(|| {
                let request = Request::new(obligation);
                batch.quantifier_free += usize::from(!request.is_quantified);
                batch.requests.push(Arc::new(request));
                batch.requests.len() - 1
            });
            batch.queries[at] = (step, hash);
        }
        batch
    }

    /// The number of distinct texts.
    pub fn checks(&self) -> usize {
        self.requests.len()
    }

    pub fn hash(&self, obligation: usize) -> Hash {
        self.queries[obligation].1
    }

    /// All that one process reads, if nothing restarts it.
    pub fn script(&self) -> String {
        self.first_steps(self.requests.len())
    }

    /// The part of [`Batch::script`] that ends in this obligation's check.
    pub fn script_up_to(&self, obligation: usize) -> String {
        self.first_steps(self.queries[obligation].0 + 1)
    }

    fn first_steps(&self, count: usize) -> String {
        let steps = self.steps(0..count).into_iter();
        steps.map(|step| step.message.text()).collect()
    }

    /// For each obligation the solver's response, or `None` if it was given up before that.
    pub fn run(
        &self,
        solver: &Solver,
        limit: Duration,
        deadline: &Deadline,
        on_check: &dyn Fn(),
    ) -> Vec<Option<Response>> {
        let mut responses: Vec<Response> = Vec::new();
        let mut patience = Patience::default();
        let count = self.requests.len();
        while responses.len() < count && !deadline.has_passed() && !patience.is_over() {
            let first = responses.len();
            let (solver, end) = match solver.for_quantifiers() {
                Some(one_shot) if first >= self.quantifier_free => (one_shot, first + 1),
                Some(_) => (solver, self.quantifier_free),
                None => (solver, count),
            };
            let run = solver.run(&self.steps(first..end), limit, deadline, on_check);
            patience.note(&run);
            responses.extend(run);
        }
        let response = |&(step, _): &(usize, Hash)| {
            let response = responses.get_mut(step)?;
            // An equal text that is met again took no time.
            let time = std::mem::take(&mut response.time);
            Some(Response {
                time,
                ..response.clone()
            })
        };
        self.queries.iter().map(response).collect()
    }

    /// The steps for a new process, whose first has nothing to pop or reset.
    fn steps(&self, range: Range<usize>) -> Vec<Step> {
        let openings = [Opening::First]
            .into_iter()
            .chain(std::iter::repeat(Opening::Later));
        let step = |(request, opening): (&Arc<Request>, Opening)| Step {
            message: Message::Request(request.clone(), opening),
            role: Role::Check,
            origin: None,
        };
        self.requests[range]
            .iter()
            .zip(openings)
            .map(step)
            .collect()
    }
}

#[derive(Default)]
struct Patience {
    has_answered: bool,
    faults_in_a_row: usize,
    faults: usize,
    timeouts: usize,
}

impl Patience {
    fn note(&mut self, run: &[Response]) {
        if run.iter().any(|response| response.trouble.is_none()) {
            self.has_answered = true;
            self.faults_in_a_row = 0;
        }
        if run.last().is_some_and(|last| last.trouble.is_none()) {
            return;
        }
        self.faults += 1;
        self.faults_in_a_row += 1;
        self.timeouts += usize::from(
            run.last()
                .is_some_and(|last| last.answer == Answer::Timeout),
        );
    }

    fn is_over(&self) -> bool {
        let timeouts = match self.has_answered {
            true => TIMEOUTS,
            false => TIMEOUTS_BEFORE_ANY_ANSWER,
        };
        self.faults_in_a_row >= FAULTS_IN_A_ROW
            || self.faults >= FAULTS
            || self.timeouts >= timeouts
    }
}
