//! `pts check`.

use super::formats::{Format, Printer};
use super::inputs;
use super::verdicts::{self, Printed};
use super::{Exit, Failure, Shared};
use pts_driver::Settings;
use std::path::PathBuf;

/// Verify programs
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  pts check parser.pts\n  pts check protocols/ --json\n  pts check protocols/ --format sarif > pts.sarif\n  pts check - < parser.pts"
)]
pub struct Arguments {
    /// Files, folders of .pts files, or - for standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// How errors and warnings are printed
    #[arg(long, default_value = "human", conflicts_with = "json")]
    format: Format,
}

pub(super) fn run(arguments: &Arguments, shared: &Shared) -> Result<Exit, Failure> {
    let solvers = if shared.solvers.is_empty() {
        Vec::new()
    } else {
        shared.select_solvers()?
    };
    let (mut exit, mut printer) = (Exit::Success, Printer::new(arguments.format));
    let paths = inputs::programs(&arguments.paths, shared)?;
    for (path, number) in paths.iter().zip(1..) {
        let mut outcome = inputs::verify(
            path,
            &Settings {
                solvers: solvers.clone(),
                is_last_file: number == paths.len(),
                ..shared.settings(path)
            },
        )
        .inspect_err(|failure| failure.tell_tools(path, shared))?;
        exit = exit.max(verdicts::exit(&outcome));
        printer.print(&mut outcome, Printed::Verdict, shared);
    }
    printer.finish();
    Ok(exit)
}
