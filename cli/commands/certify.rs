//! `pts certify`.

use super::formats::{Format, Printer};
use super::verdicts::{self, Printed};
use super::{Exit, Failure, Shared, inputs, targets};
use pts_driver::{NoticeKind, Settings};
use std::path::{Path, PathBuf};

/// Verify a program, cross-check it on every solver found, and write its proof bundle
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  pts certify parser.pts\n  pts certify parser.pts -o proofs/parser.ptsb --solver none"
)]
pub struct Arguments {
    /// The program
    file: PathBuf,
    /// Where the bundle goes [default: FILE with the extension .ptsb]
    #[arg(short, long, value_name = "BUNDLE", value_parser = targets::no_stream())]
    output: Option<PathBuf>,
    /// Take the word of two solvers for an obligation that pts cannot prove in time
    #[arg(long)]
    allow_attested: bool,
    /// How errors and warnings are printed
    #[arg(long, default_value = "human", conflicts_with = "json")]
    format: Format,
}

pub(super) fn run(arguments: &Arguments, shared: &Shared) -> Result<Exit, Failure> {
    let target = match &arguments.output {
        None if arguments.file == Path::new("-") => {
            return Err(Failure(
                Exit::Unusable,
                "a program from standard input needs `-o BUNDLE`".into(),
            ));
        }
        output => output
            .clone()
            .unwrap_or_else(|| arguments.file.with_extension("ptsb")),
    };
    let (solvers, allow_attested) = (shared.select_solvers()?, arguments.allow_attested);
    let mut outcome = inputs::verify(
        &arguments.file,
        &Settings {
            solvers,
            allow_attested,
            is_last_file: true,
            ..shared.settings(&arguments.file)
        },
    )
    .inspect_err(|failure| failure.tell_tools(&arguments.file, shared))?;
    let sources = outcome.sources.files.iter().map(|file| &*file.path);
    let certified = outcome.certified.as_ref();
    let printed = match certified.map(|it| targets::write(&target, &it.bytes, sources)) {
        Some(Ok(())) => Printed::Bundle(&target),
        Some(Err(message)) => {
            outcome.notify(NoticeKind::Io, message);
            Printed::Verdict
        }
        None => Printed::Verdict,
    };
    let (exit, mut printer) = (verdicts::exit(&outcome), Printer::new(arguments.format));
    printer.print(&mut outcome, printed, shared);
    printer.finish();
    // The process is about to end, which frees it faster.
    std::mem::forget(outcome);
    Ok(exit)
}
