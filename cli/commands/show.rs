//! `pts show`.

use super::bundles::{self, Shown, ask_kernel, has_text};
use super::horn_bundles::Opened;
use super::{Exit, Failure, Shared, deliver, inputs};
use crate::commentary::Commentator;
use crate::html;
use crate::output::{self, counted, derivation, inert, write_whole};
use pts_certs::{Obligation, horn};
use pts_driver::Settings;
use std::path::{Path, PathBuf};

/// Print the derivation, obligations and results in a bundle
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  pts show parser.ptsb\n  pts show parser.ptsb --json\n  pts show parser.ptsb --html -o parser.html\n  pts show parser.ptsb --smtlib obligations/"
)]
pub struct Arguments {
    /// The bundle
    bundle: PathBuf,
    /// Write each obligation to DIR, as an SMT-LIB script that is `unsat`
    #[arg(long, value_name = "DIR", conflicts_with = "json")]
    smtlib: Option<PathBuf>,
    /// Print one self-contained page for an auditor, with the kernel's verdict first
    #[arg(long, conflicts_with_all = ["json", "smtlib"])]
    html: bool,
    /// Write to FILE instead of standard output
    #[arg(short, long, value_name = "FILE", conflicts_with = "smtlib")]
    output: Option<PathBuf>,
}

pub(super) fn run(arguments: &Arguments, shared: &Shared) -> Result<Exit, Failure> {
    let deliver = |text: &str| deliver(text, arguments.output.as_deref(), [&*arguments.bundle]);
    let settings = Settings::until(shared.deadline());
    let path = &arguments.bundle;
    let tell_tools = |failure: &Failure| failure.tell_tools(path, shared);
    let bytes = inputs::read(path).inspect_err(tell_tools)?;
    if bytes.starts_with(horn::MAGIC) {
        let opened = Opened::new(path, &bytes).inspect_err(tell_tools)?;
        return show_clauses(&opened, arguments, shared, deliver);
    }
    if arguments.html {
        let (name, verdict) = (
            path.file_name().unwrap_or_default().to_string_lossy(),
            ask_kernel(&bytes),
        );
        deliver(&html::bundle::page(&name, &bytes, &verdict, &settings))?;
        let rejected = |_| {
            Failure(
                Exit::Rejected,
                format!("the kernel rejects {}; the page says why", path.display()),
            )
        };
        return verdict.map(|_| Exit::Success).map_err(rejected);
    }
    let (bundle, id) = bundles::decode(path, &bytes).inspect_err(tell_tools)?;
    if shared.json {
        deliver(&output::json_line(&Shown {
            version: bundle.version(),
            id,
            bundle: &bundle,
        }))?;
        return Ok(Exit::Success);
    }
    let obligations = Vec::from_iter(bundle.obligations.iter().map(|record| &record.obligation));
    demand_texts(&obligations, path)?;
    if let Some(folder) = &arguments.smtlib {
        return write_scripts(&obligations, folder).map(|()| Exit::Success);
    }
    let (verdict, exit) = kernel_verdict(&bytes);
    let warnings = match exit {
        Exit::Success => Commentator::new(&bundle, &settings).warnings(),
        _ => Some(Vec::new()),
    };
    deliver(&derivation::text(
        &bundle,
        id,
        &verdict,
        warnings.as_deref(),
    ))
    .map(|()| exit)
}

fn show_clauses(
    opened: &Opened,
    arguments: &Arguments,
    shared: &Shared,
    deliver: impl Fn(&str) -> Result<(), Failure>,
) -> Result<Exit, Failure> {
    if shared.json {
        return deliver(&opened.json()).map(|()| Exit::Success);
    }
    if let Some(folder) = &arguments.smtlib {
        let obligations = opened.obligations();
        demand_texts(&obligations, &arguments.bundle)?;
        return write_scripts(&obligations, folder).map(|()| Exit::Success);
    }
    let (checks, name) = (opened.checks(), arguments.bundle.file_name());
    let (name, [script]) = (
        name.unwrap_or_default().to_string_lossy(),
        &opened.bundle.sources,
    );
    deliver(&match arguments.html {
        true => html::horn::page(&name, opened.id, script, &checks),
        false => opened.text(&checks),
    })?;
    Ok(checks.map_or(Exit::Rejected, |_| Exit::Success))
}

fn demand_texts(obligations: &[&Obligation], path: &Path) -> Result<(), Failure> {
    let malformed = obligations.iter().position(|it| !has_text(it));
    malformed.map_or(Ok(()), |number| {
        let message = format!("{}: obligation {number} is malformed", path.display());
        Err(Failure(Exit::Rejected, message))
    })
}

fn kernel_verdict(bytes: &[u8]) -> (String, Exit) {
    match ask_kernel(bytes) {
        Ok(report) if report.attested > 0 => ("attested, not accepted".into(), Exit::Success),
        Ok(_) => ("accepted".into(), Exit::Success),
        Err(rejection) => (
            format!("REJECTED: {}", output::on_one_line(&rejection)),
            Exit::Rejected,
        ),
    }
}

fn write_scripts(obligations: &[&Obligation], folder: &Path) -> Result<(), Failure> {
    std::fs::create_dir_all(folder).map_err(|error| Failure::io("create", folder, &error))?;
    for (number, obligation) in obligations.iter().enumerate() {
        let path = folder.join(format!(
            "{number:04}-{:.12}.smt2",
            obligation.hash().to_string()
        ));
        write_whole(&path, obligation.smtlib().as_bytes())
            .map_err(|error| Failure::io("write", &path, &error))?;
    }
    output::print(&format!(
        "wrote {} to {}\n",
        counted(obligations.len(), "script"),
        inert(&folder.display().to_string())
    ));
    Ok(())
}
