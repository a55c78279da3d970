//! External SMT solvers: finding them, running them, and cross-checking obligations on them.

mod batch;
mod cross_check;
mod dialogue;
mod fault;
#[cfg(feature = "z3")]
mod libz3;
mod lines;
mod printed;
mod process;
mod reply;
mod request;
mod spec;
mod step;

pub use batch::Batch;
pub use cross_check::{CrossCheck, cross_check, describe_troubles};
pub(crate) use reply::quote;
pub use spec::{HOW_TO_INSTALL_LIBZ3, KNOWN, Known, Spec, libz3, select};
pub use step::{Message, Origin, Refusal, Response, Role, Step};

use crate::budget::Deadline;
use dialogue::{Greeting, Link};
use pts_certs::bundle::Answer;
use pts_certs::{Int, Obligation, Sort};
use request::{Opening, Request};
use std::sync::{Arc, OnceLock};
use std::time::Duration;
use std::{io, thread};

#[derive(Clone, Debug)]
pub struct Solver {
    name: String,
    /// A shell command; `None` for Z3 in process.
    command: Option<String>,
    /// Whether it is known to answer each check as it comes to it, with more text waiting.
    reads_ahead: bool,
    greeting: OnceLock<Greeting>,
    one_shot: Option<Box<Solver>>,
}

impl Solver {
    fn new(name: &str, command: Option<String>, reads_ahead: bool) -> Solver {
        Solver {
            name: name.into(),
            command,
            reads_ahead,
            greeting: OnceLock::new(),
            one_shot: None,
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn command(&self) -> &str {
        self.command.as_deref().unwrap_or("(in process)")
    }

    /// As the solver states it, or `unknown`. Starts the solver if it has not run yet.
    pub fn version(&self) -> &str {
        let greeting = self.greeting(&Deadline::default());
        greeting.version.as_deref().unwrap_or("unknown")
    }

    /// If this solver takes quantifiers only in another mode, with one check for each process and
    /// no `push`: itself in that mode.
    pub fn for_quantifiers(&self) -> Option<&Solver> {
        self.one_shot.as_deref()
    }

    /// The values that the solver gives, in a run of its own, if it finds `obligation` false.
    pub fn values(
        &self,
        obligation: &Obligation,
        limit: Duration,
        deadline: &Deadline,
    ) -> Option<Vec<(String, Sort, Int)>> {
        let request = Arc::new(Request::new(obligation));
        let solver = self.for_quantifiers().filter(|_| request.is_quantified);
        let steps = [
            (
                Message::Request(request, Opening::FirstWithModels),
                Role::Check,
            ),
            (Message::Text("(get-model)\n".into()), Role::Model),
        ];
        let steps = steps.map(|(message, role)| Step {
            message,
            role,
            origin: None,
        });
        let response = (solver.unwrap_or(self).run(&steps, limit, deadline, &|| {})).pop();
        request::values(&response.filter(|it| it.answer == Answer::Sat)?.printed)
    }

    fn start(&self) -> io::Result<Box<dyn Link>> {
        #[cfg(feature = "z3")]
        if self.command.is_none() {
            return Ok(Box::new(libz3::Libz3::start()?));
        }
        Ok(Box::new(process::Process::start(self.command())?))
    }
}

/// Calls `ask` for all solvers at once, each on a thread that mostly waits.
pub fn side_by_side<T: Send>(solvers: &[Solver], ask: impl Fn(&Solver) -> T + Sync) -> Vec<T> {
    thread::scope(|scope| {
        let threads: Vec<_> = solvers
            .iter()
            .map(|solver| scope.spawn(|| ask(solver)))
            .collect();
        let results = threads.into_iter().map(|thread| thread.join());
        results
            .map(|result| result.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    })
}
