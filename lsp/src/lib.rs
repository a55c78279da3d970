//! The language server. `docs/editors.md` says what it does.
//!
//! This thread only reads messages and applies edits. Checks and requests run on threads of their
//! own, each on a [`Workspace`] as it was when they began.

mod analysis;
mod checker;
mod diagnostics;
mod features;
mod knowledge;
mod library;
mod protocol;
mod requests;
mod text;
mod tokens;
mod transport;
mod uri;
mod workspace;

use checker::Checker;
use lsp_server::{ErrorCode, Notification, Request};
use protocol::{
    Answer, Cancel, DidChange, DidOpen, FileEvents, InDocument, Initialize, Refusal, parse,
};
use pts_driver::Settings;
use pts_driver::draft::{Draft, Memory};
use pts_solvers::budget::Deadline;
use pts_typing::Context;
use requests::Requests;
use serde_json::{Value, json};
use std::sync::{Arc, mpsc};
use std::time::Duration;
use transport::Incoming;
use workspace::Workspace;

/// After `shutdown`, work that was asked for has this long to finish.
const GRACE: Duration = Duration::from_secs(1);

#[derive(Clone, Copy)]
pub struct Options {
    pub jobs: usize,
    pub timeout: Duration,
    pub infer: bool,
}

/// Whether `shutdown` came before the end.
pub enum Ending {
    Orderly,
    Abrupt,
}

/// What all threads share.
struct Engine {
    options: Options,
    memory: Memory,
}

impl Engine {
    fn draft<'a>(
        &'a self,
        context: &'a Context,
        cancelled: &'a Deadline,
        patience: Duration,
    ) -> Draft<'a> {
        let deadline = cancelled.within(patience.min(self.options.timeout));
        let settings = Settings {
            infer: self.options.infer,
            ..Settings::until(deadline)
        };
        Draft {
            context,
            memory: &self.memory,
            settings,
            cancelled,
        }
    }

    /// Runs `work` on a pool of its own, so that no other work can hold it up.
    fn spawn(
        self: &Arc<Self>,
        alive: &mpsc::Sender<()>,
        work: impl FnOnce(&Engine) + Send + 'static,
    ) {
        let (engine, alive) = (self.clone(), alive.clone());
        std::thread::spawn(move || {
            pts_driver::on_new_pool(engine.options.jobs, || work(&engine));
            drop(alive);
        });
    }
}

enum Phase {
    Starting,
    Serving(Server),
    ShutDown,
}

pub fn serve(options: Options) -> Ending {
    let mut input = std::io::stdin().lock();
    let mut phase = Phase::Starting;
    while let Some(incoming) = transport::receive(&mut input) {
        match incoming {
            Incoming::Request(request) => phase = phase.after(request, options),
            Incoming::Notification(notification) if notification.method == "exit" => break,
            Incoming::Notification(notification) => {
                if let Phase::Serving(server) = &mut phase {
                    server.take_note(notification);
                }
            }
            Incoming::Response => {}
            Incoming::Malformed(id, refusal) => transport::respond(id.as_ref(), Err(refusal)),
        }
    }
    match phase {
        Phase::ShutDown => Ending::Orderly,
        Phase::Starting | Phase::Serving(_) => Ending::Abrupt,
    }
}

impl Phase {
    fn after(self, request: Request, options: Options) -> Phase {
        let refusal = |code, message: &str| Err(Refusal(code, message.into()));
        let (phase, answer) = match (self, request.method.as_str()) {
            (Phase::Starting, "initialize") => match parse(request.params) {
                Ok(initialize) => (
                    Phase::Serving(Server::start(&initialize, options)),
                    Ok(features::capabilities()),
                ),
                Err(refusal) => (Phase::Starting, Err(refusal)),
            },
            (Phase::Starting, _) => (
                Phase::Starting,
                refusal(
                    ErrorCode::ServerNotInitialized,
                    "`initialize` must come first",
                ),
            ),
            (Phase::ShutDown, _) => (
                Phase::ShutDown,
                refusal(ErrorCode::InvalidRequest, "the server has shut down"),
            ),
            (serving, "initialize") => (
                serving,
                refusal(
                    ErrorCode::InvalidRequest,
                    "the server is initialized already",
                ),
            ),
            (Phase::Serving(server), "shutdown") => {
                server.shut_down();
                (Phase::ShutDown, Ok(Value::Null))
            }
            (Phase::Serving(server), _) => {
                server.requests.submit(request, &server.workspace);
                return Phase::Serving(server);
            }
        };
        transport::respond(Some(&request.id), answer);
        phase
    }
}

struct Server {
    workspace: Workspace,
    checker: Arc<Checker>,
    requests: Requests,
    /// Disconnects when all threads have ended.
    threads: mpsc::Receiver<()>,
}

impl Server {
    fn start(initialize: &Initialize, options: Options) -> Server {
        let engine = Arc::new(Engine {
            options,
            memory: Memory::default(),
        });
        let (alive, threads) = mpsc::channel();
        Server {
            workspace: Workspace::new(initialize.folders().filter_map(uri::to_path).collect()),
            checker: Checker::start(&engine, &alive),
            requests: Requests::start(&engine, &alive),
            threads,
        }
    }

    fn take_note(&mut self, Notification { method, params }: Notification) {
        if let Err(Refusal(_, message)) = self.apply(&method, params) {
            transport::notify(
                "window/logMessage",
                json!({ "type": 2, "message": format!("{method} was ignored: {message}") }),
            );
        }
    }

    fn apply(&mut self, method: &str, params: Value) -> Answer<()> {
        let changed = match method {
            "textDocument/didOpen" => {
                let DidOpen { text_document } = parse(params)?;
                vec![self.workspace.open(text_document)]
            }
            "textDocument/didChange" => {
                let DidChange {
                    text_document,
                    content_changes,
                } = parse(params)?;
                vec![self.workspace.edit(&text_document, content_changes)?]
            }
            "textDocument/didClose" => {
                let uri = parse::<InDocument>(params)?.text_document.uri;
                let identity = self.workspace.close(&uri)?;
                self.checker.forget(&uri);
                vec![identity]
            }
            "workspace/didChangeWatchedFiles" => {
                let events = parse::<FileEvents>(params)?.changes;
                events
                    .iter()
                    .filter_map(|event| self.workspace.unopened(&event.uri))
                    .collect()
            }
            "$/cancelRequest" => {
                self.requests.cancel(&parse::<Cancel>(params)?.id);
                Vec::new()
            }
            _ => Vec::new(),
        };
        if !changed.is_empty() {
            self.requests.drop_outdated();
            self.checker.schedule(&self.workspace, &changed);
        }
        Ok(())
    }

    fn shut_down(self) {
        let running = self.requests.close();
        self.checker.close();
        let _ = self.threads.recv_timeout(GRACE);
        running.cancel_all();
        self.checker.abandon();
    }
}
