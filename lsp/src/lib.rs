//! The language server. `docs/editors.md` says what it does.
//!
//! This thread only reads messages and applies edits. Checks and requests run on threads of their
//! own, each on a [`Workspace`] as it was when they began.

mod analysis;
mod checker;
mod client;
mod diagnostics;
mod features;
mod inputs;
mod knowledge;
mod leniency;
mod library;
mod parent;
mod protocol;
mod requests;
mod text;
mod tokens;
mod transport;
mod uri;
mod workspace;

use checker::Checker;
use client::Client;
use lsp_server::{ErrorCode, Notification, Request};
use lsp_types::notification::{self as note, Notification as _};
use lsp_types::request::{ExecuteCommand, RegisterCapability, Request as _};
use lsp_types::{
    LogMessageParams, MessageType, Registration, RegistrationParams, TextDocumentIdentifier, Uri,
};
use protocol::{Answer, Refusal, answer, member};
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
    /// The server ends when this process does.
    pub editor_process: Option<u32>,
}

/// Whether `shutdown` came before the end.
pub enum Ending {
    Orderly,
    Abrupt,
}

/// What all threads share.
struct Engine {
    options: Options,
    client: Client,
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
    Serving(Box<Server>),
    ShutDown,
}

pub fn serve(options: Options) -> Ending {
    options.editor_process.into_iter().for_each(parent::follow);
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
            (Phase::Starting, "initialize") => match Server::start(&request.params, options) {
                Ok(server) => {
                    let capabilities = answer(features::capabilities(&server.client));
                    (Phase::Serving(Box::new(server)), capabilities)
                }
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
            (serving, ExecuteCommand::METHOD) => (serving, features::execute(&request.params)),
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
    client: Client,
    workspace: Workspace,
    checker: Arc<Checker>,
    requests: Requests,
    /// Disconnects when all threads have ended.
    threads: mpsc::Receiver<()>,
}

impl Server {
    fn start(params: &Value, options: Options) -> Answer<Server> {
        if !params.is_object() {
            let message = "the parameters of `initialize` are an object";
            return Err(Refusal(ErrorCode::InvalidParams, message.into()));
        }
        let root: Option<Uri> = member(params, "/rootUri").unwrap_or_default();
        let folders = uris(params, "/workspaceFolders").unwrap_or_default();
        let folders = folders.iter().chain(&root).filter_map(uri::to_path);
        if let Ok(process) = member(params, "/processId") {
            parent::follow(process);
        }
        let client = Client::with(&params["capabilities"]);
        let engine = Arc::new(Engine {
            options,
            client: client.clone(),
            memory: Memory::default(),
        });
        let (alive, threads) = mpsc::channel();
        Ok(Server {
            client,
            workspace: Workspace::new(folders.collect()),
            checker: Checker::start(&engine, &alive),
            requests: Requests::start(&engine, &alive),
            threads,
        })
    }

    fn take_note(&mut self, Notification { method, params }: Notification) {
        if let Err(Refusal(_, message)) = self.apply(&method, &params) {
            transport::notify::<note::LogMessage>(LogMessageParams {
                typ: MessageType::WARNING,
                message: format!("{method} was ignored: {message}"),
            });
        }
    }

    fn apply(&mut self, method: &str, params: &Value) -> Answer<()> {
        let uri = || member::<Uri>(params, "/textDocument/uri");
        let version = || member(params, "/textDocument/version").ok();
        let changed = match method {
            note::Initialized::METHOD if self.client.watches_files => {
                ask_to_watch_sources();
                Vec::new()
            }
            note::DidOpenTextDocument::METHOD => {
                let text = member(params, "/textDocument/text")?;
                vec![self.workspace.open(uri()?, version(), text)]
            }
            note::DidChangeTextDocument::METHOD => {
                let changes = member(params, "/contentChanges")?;
                vec![self.workspace.edit(&uri()?, version(), changes)?]
            }
            note::DidCloseTextDocument::METHOD => {
                let uri = uri()?;
                let identity = self.workspace.close(&uri)?;
                self.checker.forget(&uri);
                vec![identity]
            }
            note::DidChangeWatchedFiles::METHOD => uris(params, "/changes")?
                .iter()
                .filter_map(|uri| self.workspace.unopened(uri))
                .collect(),
            note::Cancel::METHOD => {
                self.requests.cancel(&member(params, "/id")?);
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

/// Of a list of folders or of events.
fn uris(params: &Value, pointer: &str) -> Answer<Vec<Uri>> {
    let items: Vec<TextDocumentIdentifier> = member(params, pointer)?;
    Ok(items.into_iter().map(|item| item.uri).collect())
}

fn ask_to_watch_sources() {
    transport::ask::<RegisterCapability>(RegistrationParams {
        registrations: vec![Registration {
            id: "sources".into(),
            method: note::DidChangeWatchedFiles::METHOD.into(),
            register_options: Some(json!({ "watchers": [{ "globPattern": "**/*.pts" }] })),
        }],
    });
}
