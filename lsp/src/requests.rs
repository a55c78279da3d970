//! Runs requests apart from the thread that reads messages, and sees that each is answered once.

use super::features::{self, Feature, Query};
use super::protocol::{Answer, Refusal};
use super::workspace::Workspace;
use super::{Engine, transport};
use lsp_server::{ErrorCode, Request, RequestId};
use pts_solvers::budget::Deadline;
use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};

struct Task {
    request: Request,
    feature: Feature,
    workspace: Workspace,
    cancelled: Deadline,
}

/// The requests that have no answer yet.
#[derive(Default)]
pub struct Unanswered(Mutex<BTreeMap<RequestId, (Feature, Deadline)>>);

pub struct Requests {
    unanswered: Arc<Unanswered>,
    quick: mpsc::Sender<Task>,
    slow: mpsc::Sender<Task>,
}

impl Requests {
    pub fn start(engine: &Arc<Engine>, alive: &mpsc::Sender<()>) -> Requests {
        let unanswered = Arc::new(Unanswered::default());
        let [quick, slow] = [(); 2].map(|()| {
            let (sender, tasks) = mpsc::channel::<Task>();
            let unanswered = unanswered.clone();
            engine.spawn(alive, move |engine| {
                for task in tasks
                    .into_iter()
                    .filter(|task| !task.cancelled.has_passed())
                {
                    unanswered.answer(&task, task.run(engine));
                }
            });
            sender
        });
        Requests {
            unanswered,
            quick,
            slow,
        }
    }

    pub fn submit(&self, request: Request, workspace: &Workspace) {
        let refuse =
            |code, message| transport::respond(Some(&request.id), Err(Refusal(code, message)));
        let Some(feature) = features::find(&request.method) else {
            return refuse(
                ErrorCode::MethodNotFound,
                format!("there is no method `{}`", request.method),
            );
        };
        let (cancelled, mut unanswered) = (Deadline::default(), self.unanswered.lock());
        if unanswered.contains_key(&request.id) {
            return refuse(
                ErrorCode::InvalidRequest,
                "a request with this id is still running".into(),
            );
        }
        unanswered.insert(request.id.clone(), (feature, cancelled.clone()));
        let lane = if feature.is_slow {
            &self.slow
        } else {
            &self.quick
        };
        // The lanes outlive their senders.
        let _ = lane.send(Task {
            request,
            feature,
            workspace: workspace.clone(),
            cancelled,
        });
    }

    pub fn cancel(&self, id: &RequestId) {
        self.unanswered.stop(
            ErrorCode::RequestCanceled,
            "the request was cancelled",
            |own, _| own == id,
        );
    }

    pub fn drop_outdated(&self) {
        self.unanswered.stop(
            ErrorCode::ContentModified,
            "the text has changed",
            |_, feature| feature.gives_edits,
        );
    }

    /// The lanes end once they have run what they were given.
    pub fn close(self) -> Arc<Unanswered> {
        self.unanswered
    }
}

impl Unanswered {
    fn lock(&self) -> MutexGuard<'_, BTreeMap<RequestId, (Feature, Deadline)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn answer(&self, task: &Task, answer: Answer) {
        let mut unanswered = self.lock();
        if !task.cancelled.has_passed() {
            unanswered.remove(&task.request.id);
            transport::respond(Some(&task.request.id), answer);
        }
    }

    pub fn cancel_all(&self) {
        self.stop(
            ErrorCode::ServerCancelled,
            "the server is shutting down",
            |_, _| true,
        );
    }

    fn stop(&self, code: ErrorCode, message: &str, chosen: impl Fn(&RequestId, Feature) -> bool) {
        for (id, (_, cancelled)) in self
            .lock()
            .extract_if(.., |id, (feature, _)| chosen(id, *feature))
        {
            cancelled.cancel();
            transport::respond(Some(&id), Err(Refusal(code, message.into())));
        }
    }
}

impl Task {
    fn run(&self, engine: &Engine) -> Answer {
        let answer = || {
            (self.feature.answer)(&Query::new(
                engine,
                &self.workspace,
                &self.request.params,
                &self.cancelled,
            )?)
        };
        let failure = || {
            Refusal(
                ErrorCode::InternalError,
                "pts failed on this request, which is a bug in pts".into(),
            )
        };
        catch_unwind(AssertUnwindSafe(answer)).unwrap_or_else(|_| Err(failure()))
    }
}
