//! Keeps the diagnostics of the open documents up to date, the one edited last first.

use super::analysis::Analysis;
use super::client::Client;
use super::inputs::{Inputs, Watched};
use super::workspace::{Document, Workspace};
use super::{Engine, diagnostics};
use lsp_types::Uri;
use pts_front::diagnostic::{Diagnostic, place_in_modules};
use pts_front::source::Span;
use pts_solvers::budget::Deadline;
use pts_typing::Context;
use rustc_hash::FxHashMap;
use std::collections::{BTreeSet, VecDeque};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

/// While a check goes on, new errors are published this often.
const PULSE: Duration = Duration::from_millis(50);
/// After this long, the diagnostics of the previous version give way even if no error was found.
const PATIENCE: Duration = Duration::from_secs(1);
/// While nothing is being checked, imports are compared with the disk this often. Not every editor
/// watches files, and none watches those outside its folders.
const LOOK_AT_DISK: Duration = Duration::from_secs(1);

pub struct Checker {
    client: Client,
    agenda: Mutex<Agenda>,
    has_news: Condvar,
}

/// Documents are named by their URIs.
#[derive(Default)]
struct Agenda {
    workspace: Workspace,
    outdated: VecDeque<Uri>,
    /// Those whose long searches wait until the others have their diagnostics.
    postponed: VecDeque<Uri>,
    running: Option<(Uri, Deadline)>,
    /// Of the last check of each document.
    inputs: FxHashMap<String, Inputs>,
    is_closed: bool,
}

struct Job<'a> {
    checker: &'a Checker,
    workspace: Workspace,
    document: Document,
    cancelled: Deadline,
}

impl Checker {
    pub fn start(engine: &Arc<Engine>, alive: &mpsc::Sender<()>) -> Arc<Checker> {
        let checker = Arc::new(Checker {
            client: engine.client.clone(),
            agenda: Mutex::default(),
            has_news: Condvar::new(),
        });
        let own = checker.clone();
        engine.spawn(alive, move |engine| {
            while let Some(job) = own.next() {
                let outcome = catch_unwind(AssertUnwindSafe(|| job.run(engine)));
                if let Err(message) =
                    outcome.unwrap_or(Err("pts failed on this text, which is a bug in pts".into()))
                {
                    job.publish(vec![diagnostics::failure(&message)]);
                }
            }
        });
        checker
    }

    fn agenda(&self) -> MutexGuard<'_, Agenda> {
        self.agenda.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The files with these identities have changed.
    pub fn schedule(&self, workspace: &Workspace, changed: &[PathBuf]) {
        let mut agenda = self.agenda();
        agenda.workspace = workspace.clone();
        let reads_one = |document: &&Document| {
            agenda
                .inputs
                .get(document.uri.as_str())
                .is_some_and(|inputs| changed.iter().any(|it| inputs.contains(it)))
        };
        let importers: Vec<&Document> = workspace.documents().filter(reads_one).collect();
        let edited = workspace
            .documents()
            .filter(|document| changed.contains(&document.identity));
        // A check that is running may be about to read one of them.
        let interrupted = agenda.interrupt();
        for uri in interrupted.into_iter().chain(
            importers
                .into_iter()
                .chain(edited)
                .map(|document| document.uri.clone()),
        ) {
            agenda.withdraw(&uri);
            agenda.outdated.push_front(uri);
        }
        self.has_news.notify_one();
    }

    pub fn forget(&self, uri: &Uri) {
        let mut agenda = self.agenda();
        let other = agenda.interrupt();
        agenda.outdated.extend(other);
        agenda.withdraw(uri);
        agenda.inputs.remove(uri.as_str());
        diagnostics::publish(uri, None, Vec::new());
    }

    /// The thread ends once all is checked.
    pub fn close(&self) {
        self.agenda().is_closed = true;
        self.has_news.notify_one();
    }

    pub fn abandon(&self) {
        let mut agenda = self.agenda();
        agenda.interrupt();
        agenda.workspace = Workspace::default();
    }

    fn next(&self) -> Option<Job<'_>> {
        let mut agenda = self.agenda();
        agenda.running = None;
        loop {
            match agenda
                .outdated
                .pop_front()
                .or_else(|| agenda.postponed.pop_front())
            {
                Some(uri) => {
                    let Ok(document) = agenda.workspace.document(&uri).cloned() else {
                        continue;
                    };
                    let cancelled = Deadline::default();
                    agenda.running = Some((uri, cancelled.clone()));
                    return Some(Job {
                        checker: self,
                        workspace: agenda.workspace.clone(),
                        document,
                        cancelled,
                    });
                }
                None if agenda.is_closed => return None,
                None => {
                    let waited = self.has_news.wait_timeout(agenda, LOOK_AT_DISK);
                    let (woken, wait) = waited.unwrap_or_else(PoisonError::into_inner);
                    agenda = woken;
                    if wait.timed_out() {
                        agenda.look_at_disk();
                    }
                }
            }
        }
    }
}

impl Agenda {
    fn look_at_disk(&mut self) {
        let is_behind = |document: &&Document| {
            let inputs = self.inputs.get(document.uri.as_str());
            inputs.is_some_and(|inputs| inputs.have_changed_on_disk(&self.workspace))
        };
        for document in self.workspace.documents().filter(is_behind) {
            if !self.outdated.contains(&document.uri) {
                self.outdated.push_back(document.uri.clone());
            }
        }
    }

    fn interrupt(&mut self) -> Option<Uri> {
        let (uri, cancelled) = self.running.take()?;
        cancelled.cancel();
        Some(uri)
    }

    fn withdraw(&mut self, uri: &Uri) {
        self.outdated.retain(|other| other != uri);
        self.postponed.retain(|other| other != uri);
    }
}

/// What the proofs have found so far.
struct Findings {
    diagnostics: Vec<Diagnostic>,
    /// The name of each declaration that is not done.
    unfinished: BTreeSet<Span>,
}

impl Job<'_> {
    fn run(&self, engine: &Engine) -> Result<(), String> {
        let files = Watched::new(&self.workspace);
        let loaded = pts_front::load(&self.document.path, &files);
        let (uri, inputs) = (self.document.uri.as_str().to_owned(), files.into_inputs());
        self.checker.agenda().inputs.insert(uri, inputs);
        let loaded = loaded.map_err(|error| pts_front::wording::cause(&error))?;
        let analysis = Analysis { loaded };
        let mut findings = Findings {
            diagnostics: Vec::new(),
            unfinished: BTreeSet::new(),
        };
        if let Some(context) = analysis.context() {
            findings.unfinished = context
                .declarations()
                .into_iter()
                .map(|it| context.span(it))
                .collect();
            let (sender, results) = mpsc::channel();
            thread::scope(|scope| {
                scope.spawn(|| self.collect(&analysis, &mut findings, results));
                self.prove(engine, &context, sender);
            });
        }
        self.show(&analysis, &findings, true);
        Ok(())
    }

    fn prove(
        &self,
        engine: &Engine,
        context: &Context,
        results: mpsc::Sender<(Span, Vec<Diagnostic>)>,
    ) {
        let draft = engine.draft(context, &self.cancelled, Duration::MAX);
        let listener =
            |declaration, diagnostics| _ = results.send((context.span(declaration), diagnostics));
        let hard = draft.check_briefly(&listener);
        if !hard.is_empty() && !self.gives_way() {
            draft.check_fully(&hard, &listener);
        }
    }

    /// Postpones this document if another is waiting.
    fn gives_way(&self) -> bool {
        let mut agenda = self.checker.agenda();
        let gives_way = !agenda.outdated.is_empty();
        if gives_way && !self.cancelled.has_passed() {
            agenda.postponed.push_back(self.document.uri.clone());
        }
        gives_way
    }

    /// Gathers results until there are no more, and shows them meanwhile if that takes long.
    fn collect(
        &self,
        analysis: &Analysis,
        findings: &mut Findings,
        results: mpsc::Receiver<(Span, Vec<Diagnostic>)>,
    ) {
        let start = Instant::now();
        let (mut pulse, mut shown) = (start + PULSE, (0, None));
        loop {
            match results.recv_timeout(pulse.saturating_duration_since(Instant::now())) {
                Ok((name, diagnostics)) => {
                    findings.unfinished.remove(&name);
                    findings.diagnostics.extend(diagnostics);
                }
                Err(RecvTimeoutError::Timeout) => {
                    let is_slow = start.elapsed() >= PATIENCE;
                    let errors = findings
                        .diagnostics
                        .iter()
                        .chain(&analysis.loaded.diagnostics)
                        .filter(|it| it.is_error())
                        .count();
                    let state = (errors, is_slow.then_some(findings.unfinished.len()));
                    if std::mem::replace(&mut shown, state) != state {
                        self.show(analysis, findings, is_slow);
                    }
                    pulse = Instant::now() + PULSE;
                }
                Err(RecvTimeoutError::Disconnected) => return,
            }
        }
    }

    fn show(&self, analysis: &Analysis, findings: &Findings, marks_unfinished: bool) {
        let sources = &analysis.loaded.sources;
        let unfinished = findings.unfinished.iter().filter(|_| marks_unfinished);
        let unfinished = BTreeSet::from_iter(unfinished.map(|&name| sources.in_original(name)));
        let unfinished = Vec::from_iter(unfinished);
        let mut found = findings.diagnostics.clone();
        place_in_modules(sources, &mut found);
        found.extend_from_slice(&analysis.loaded.diagnostics);
        self.publish(diagnostics::convert(
            &self.checker.client,
            &self.workspace,
            analysis,
            &found,
            &unfinished,
        ));
    }

    fn publish(&self, diagnostics: Vec<lsp_types::Diagnostic>) {
        // No edit can be scheduled between the test and the message.
        let _agenda = self.checker.agenda();
        if !self.cancelled.has_passed() {
            diagnostics::publish(&self.document.uri, self.document.version, diagnostics);
        }
    }
}
