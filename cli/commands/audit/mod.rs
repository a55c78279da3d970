//! `pts audit`.

mod findings;
mod progress;
mod summary;

use super::{Exit, Failure, Shared, bundles, deliver, inputs, options, verdicts};
use crate::html::audit::Matrix;
use crate::output::{counted, on_one_line};
use findings::Findings;
use progress::Progress;
use pts_certs::Obligation;
use pts_certs::bundle::{Bundle, MAGIC};
use pts_certs::derivation::Evidence;
use pts_certs::horn::{self, HornBundle};
use pts_certs::proof::Proof;
use pts_driver::DEFAULT_TIMEOUT;
use pts_solvers::audit::{Auditor, Form, Query, ScriptAudit};
use pts_solvers::external::Solver;
use pts_solvers::smtlib::{Script, column};
use rayon::prelude::*;
use std::path::{Path, PathBuf};
use std::time::Duration;
use summary::Summary;

const DEFAULT_QUERY_TIMEOUT: Duration = Duration::from_secs(10);
const SCRIPTS_FOR_EACH_THREAD: usize = 8;
/// Bounds the kernel's work on one proof, at some seconds.
const PROOF_FUEL: usize = 1 << 30;

/// Run programs, bundles or SMT-LIB scripts on every solver, and show which one is wrong
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  pts audit parser.pts\n  pts audit regressions/ -o findings --solver old=/opt/z3-4.8/bin/z3 --solver z3\n  pts audit regressions/ --html -o audit.html"
)]
pub struct Arguments {
    /// .pts, .ptsb or .smt2 files, or folders of them; `-` is a script on standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Shrink each disagreement, and write its script, evidence and report under DIR
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Write a page with the matrix of solvers and queries: to standard output, to the file that -o names, or to index.html in an existing DIR or one that ends in `/`
    #[arg(long, conflicts_with = "json")]
    html: bool,
    /// Give up on one query after this long [default: half of --timeout if given, else 10]
    #[arg(long, value_name = "SECONDS", value_parser = options::seconds)]
    query_timeout: Option<Duration>,
}

impl Arguments {
    /// Where the findings go, and where the page goes.
    fn targets(&self) -> (Option<&Path>, Option<PathBuf>) {
        match self.output.as_deref() {
            Some(file) if self.html && !names_a_folder(file) => (None, Some(file.into())),
            folder => (folder, folder.map(|folder| folder.join("index.html"))),
        }
    }
}

fn names_a_folder(path: &Path) -> bool {
    path.is_dir() || path.as_os_str().as_encoded_bytes().ends_with(b"/")
}

/// All that came of one file.
struct Audited {
    path: PathBuf,
    queries: Vec<Query>,
    /// For each obligation, the source file and line that first need it.
    uses: Vec<Option<(String, u32)>>,
    warnings: Vec<String>,
    /// Where a script is malformed. The queries are those before that.
    error: Option<String>,
}

struct Audit<'a> {
    arguments: &'a Arguments,
    shared: &'a Shared,
    solvers: &'a [Solver],
    progress: &'a Progress,
}

pub(super) fn run(arguments: &Arguments, shared: &Shared) -> Result<Exit, Failure> {
    let solvers = shared.select_solvers()?;
    if solvers.is_empty() && shared.solvers.is_empty() {
        return Err(Failure(
            Exit::Unusable,
            "no solver was found on PATH; `pts solvers` says how to install one".into(),
        ));
    }
    let mut paths = inputs::expand(&arguments.paths, &["smt2", "pts", "ptsb"])?;
    let (folder, page) = arguments.targets();
    if folder == Some(Path::new("-")) {
        return Err(Failure(
            Exit::Unusable,
            "findings go to a folder, not to standard output".into(),
        ));
    }
    paths.retain(|path| arguments.paths.contains(path) || !findings::is_earlier(folder, path));
    let mut findings = folder.map(Findings::under).transpose()?;
    let mut matrix = arguments.html.then(|| Matrix::new(&solvers));
    let progress = Progress::start(paths.len());
    let audit = Audit {
        arguments,
        shared,
        solvers: &solvers,
        progress: &progress,
    };
    let mut summary = Summary::new(&solvers, shared.json, arguments.html);
    let mut exit = Exit::Success;
    // A program takes all threads for itself, and must not share its time with other files.
    let groups = paths.chunk_by(|a, b| !is_program(a) && !is_program(b));
    for group in groups
        .flat_map(|group| group.chunks(SCRIPTS_FOR_EACH_THREAD * rayon::current_num_threads()))
    {
        let results = group
            .par_iter()
            .with_max_len(1)
            .map(|path| audit.file(path))
            .inspect(|_| progress.file_done());
        for result in results.collect::<Vec<_>>() {
            if let Some(matrix) = &mut matrix {
                enter(matrix, &result);
            }
            let reported = result
                .and_then(|audited| progress.pause(|| summary.add(&audited, findings.as_mut())));
            exit = exit.max(reported.unwrap_or_else(|failure| progress.pause(|| failure.report())));
        }
    }
    drop(progress);
    summary.finish();
    if let Some(matrix) = matrix {
        let subject = match &arguments.paths[..] {
            [only] => only.display().to_string(),
            _ => counted(paths.len(), "file"),
        };
        deliver(
            &matrix.page(&subject),
            page.as_deref(),
            paths.iter().map(PathBuf::as_path),
        )?;
    }
    Ok(exit)
}

fn enter(matrix: &mut Matrix, result: &Result<Audited, Failure>) {
    match result {
        Ok(audited) => {
            audited
                .warnings
                .iter()
                .chain(&audited.error)
                .for_each(|warning| matrix.add_gap(warning));
            audited
                .queries
                .iter()
                .for_each(|query| matrix.add(&audited.place(query), query));
        }
        Err(Failure(_, message)) => matrix.add_gap(message),
    }
}

fn is_program(path: &Path) -> bool {
    inputs::has_extension(path, &["pts"])
}

fn check_proof(obligation: &Obligation, proof: &Proof) -> Result<(), String> {
    pts_proof::check(obligation, proof, &mut { PROOF_FUEL }).map_err(|error| error.to_string())
}

fn check_bundle(bundle: &HornBundle) -> Result<Vec<u8>, String> {
    let bytes = bundle.encode().0;
    bundles::ask_kernel(&bytes).map_err(|rejection| on_one_line(&rejection))?;
    Ok(bytes)
}

impl Audit<'_> {
    fn file(&self, path: &Path) -> Result<Audited, Failure> {
        if is_program(path) {
            return self.program(path);
        }
        let bytes = inputs::read(path)?;
        let is_bundle = bytes.starts_with(MAGIC) || bytes.starts_with(horn::MAGIC);
        if !is_bundle && !inputs::has_extension(path, &["ptsb"]) {
            return self.script(path, &bytes);
        }
        let rejected =
            |cause: String| Failure(Exit::Rejected, format!("{}: {cause}", path.display()));
        bundles::ask_kernel(&bytes).map_err(|rejection| rejected(on_one_line(&rejection)))?;
        if let Ok((
            HornBundle {
                sources: [script], ..
            },
            _,
        )) = HornBundle::decode(&bytes)
        {
            return self.script(path, script.text.as_bytes());
        }
        Ok(self.bundle(path, &Bundle::decode(&bytes).map_err(rejected)?.0))
    }

    fn program(&self, path: &Path) -> Result<Audited, Failure> {
        let outcome = self
            .progress
            .pause(|| inputs::verify(path, &self.shared.settings(path)))?;
        let Some(certified) = &outcome.certified else {
            self.progress
                .pause(|| verdicts::print_diagnostics(&outcome));
            let exit = verdicts::exit(&outcome);
            let why = if exit == Exit::Unusable {
                "cannot be used"
            } else {
                "is not verified"
            };
            return Err(Failure(
                exit,
                format!("{} {why}, so it was not audited", path.display()),
            ));
        };
        Ok(self.bundle(path, &certified.bundle))
    }

    fn bundle(&self, path: &Path, bundle: &Bundle) -> Audited {
        let mut uses = vec![None; bundle.obligations.len()];
        for section in &bundle.sections {
            for step in &section.nodes {
                if let Evidence::Obligation(instance) = &step.evidence {
                    let file = &bundle.sources[section.file as usize].path;
                    uses[instance.obligation as usize]
                        .get_or_insert_with(|| (file.clone(), step.line));
                }
            }
        }
        let obligations: Vec<_> = bundle
            .obligations
            .iter()
            .map(|record| &record.obligation)
            .collect();
        let queries = self
            .with_auditor(|auditor| auditor.obligations(&obligations, !self.shared.no_simplify));
        Audited {
            path: path.into(),
            queries,
            uses,
            warnings: Vec::new(),
            error: None,
        }
    }

    fn script(&self, path: &Path, bytes: &[u8]) -> Result<Audited, Failure> {
        let name = path.display();
        if bytes.contains(&0) {
            return Err(Failure(
                Exit::Unusable,
                format!("{name} is binary or UTF-16, not an SMT-LIB script"),
            ));
        }
        let text = String::from_utf8_lossy(bytes);
        let script = Script::parse(text.strip_prefix('\u{feff}').unwrap_or(&text));
        let script = script.map_err(|error| Failure(Exit::Unusable, format!("{name}:{error}")))?;
        let ScriptAudit { queries, malformed } = self.with_auditor(|it| it.script(&script));
        let error = malformed.map(|it| {
            let place = format!("{name}:{}:{}", it.line, column(script.text(), it.offset));
            let fault = format!("`{}` {}", it.quote, it.what);
            format!("{place}: the script is malformed: {fault}; no later check was audited")
        });
        let mut warnings = Vec::new();
        if text.as_bytes() != bytes {
            warnings.push(format!(
                "{name} has bytes that are not UTF-8; the solvers got U+FFFD for them"
            ));
        }
        if queries.is_empty() && error.is_none() {
            warnings.push(format!("{name} has no check-sat"));
        }
        Ok(Audited {
            path: path.into(),
            queries,
            uses: Vec::new(),
            warnings,
            error,
        })
    }

    fn with_auditor<T>(&self, audit: impl FnOnce(&Auditor) -> T) -> T {
        let Audit {
            arguments,
            shared,
            solvers,
            progress,
        } = *self;
        let limit = arguments
            .query_timeout
            .or(shared.timeout.map(|timeout| timeout / 2));
        audit(&Auditor {
            solvers,
            check_proof: &check_proof,
            check_bundle: &check_bundle,
            limit: limit.unwrap_or(DEFAULT_QUERY_TIMEOUT),
            deadline: shared.deadline(),
            time_to_shrink: (arguments.html || arguments.output.is_some())
                .then(|| shared.timeout.unwrap_or(DEFAULT_TIMEOUT)),
            on_progress: &|| progress.query_done(),
        })
    }
}

impl Audited {
    /// The source file and line of the obligation behind `query`.
    fn source(&self, query: &Query) -> Option<(&str, u32)> {
        match query.form {
            Form::Script { .. } => None,
            Form::Original | Form::Simplified => self.uses[query.number]
                .as_ref()
                .map(|(file, line)| (&**file, *line)),
        }
    }

    /// "a.smt2, check 2, line 14", or "a.pts, obligation 3 (a.pts:9)".
    fn place(&self, query: &Query) -> String {
        let source = self
            .source(query)
            .map(|(file, line)| format!(" ({file}:{line})"));
        format!(
            "{}, {}{}",
            self.path.display(),
            query.place(),
            source.unwrap_or_default()
        )
    }
}
