//! `pts show`.

use super::bundles::{self, ask_kernel, has_text};
use super::{Exit, Failure, Shared, deliver, inputs};
use crate::commentary::Commentator;
use crate::html;
use crate::output::{self, counted, derivation, inert, write_whole};
use pts_certs::bundle::{Bundle, Hash};
use pts_driver::Settings;
use serde::Serialize;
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

#[derive(Serialize)]
struct Shown<'a> {
    version: u32,
    id: Hash,
    #[serde(flatten)]
    bundle: &'a Bundle,
}

pub(super) fn run(arguments: &Arguments, shared: &Shared) -> Result<Exit, Failure> {
    let deliver = |text: &str| deliver(text, arguments.output.as_deref(), [&*arguments.bundle]);
    let settings = Settings::until(shared.deadline());
    if arguments.html {
        let (path, bytes) = (&arguments.bundle, inputs::read(&arguments.bundle)?);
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
    let (bytes, bundle, id) = bundles::read(&arguments.bundle)
        .inspect_err(|failure| failure.tell_tools(&arguments.bundle, shared))?;
    if shared.json {
        deliver(&output::json_line(&Shown {
            version: bundle.version(),
            id,
            bundle: &bundle,
        }))?;
        return Ok(Exit::Success);
    }
    if let Some(number) = bundle
        .obligations
        .iter()
        .position(|record| !has_text(&record.obligation))
    {
        return Err(Failure(
            Exit::Rejected,
            format!(
                "{}: obligation {number} is malformed",
                arguments.bundle.display()
            ),
        ));
    }
    if let Some(folder) = &arguments.smtlib {
        return write_scripts(&bundle, folder).map(|()| Exit::Success);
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

fn write_scripts(bundle: &Bundle, folder: &Path) -> Result<(), Failure> {
    std::fs::create_dir_all(folder).map_err(|error| Failure::io("create", folder, &error))?;
    for (number, record) in bundle.obligations.iter().enumerate() {
        let path = folder.join(format!("{number:04}-{:.12}.smt2", record.hash.to_string()));
        write_whole(&path, record.obligation.smtlib().as_bytes())
            .map_err(|error| Failure::io("write", &path, &error))?;
    }
    output::print(&format!(
        "wrote {} to {}\n",
        counted(bundle.obligations.len(), "script"),
        inert(&folder.display().to_string())
    ));
    Ok(())
}
