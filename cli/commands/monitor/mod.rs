//! `pts monitor`.

mod printer;
mod summary;

use super::formats::{self, Format};
use super::verdicts::{self, Printed};
use super::{Exit, Failure, Shared, inputs};
use printer::Printer;
use pts_front::program::Program;
use pts_front::source::Sources;
use pts_monitor::{Finding, Options, Summary, Verdict};
use pts_solvers::budget::Deadline;
use std::io::Read;
use std::path::{Path, PathBuf};

/// Hold a log of calls, from a system in any language, against a protocol
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  pts monitor credit.pts calls.jsonl\n  ./server | pts monitor credit.pts - --partial\n\nEach line of the log is one of:\n  {\"call\": \"lease\", \"args\": [5], \"result\": \"a\"}\n  {\"new\": \"Writer\", \"args\": [0], \"result\": \"w\"}\n  {\"object\": \"a\", \"call\": \"take\", \"args\": [3], \"result\": true}\n  {\"object\": \"a\", \"call\": \"take\", \"args\": [9], \"refused\": true}\n  {\"object\": \"a\", \"drop\": true}\n\nExit codes: 0 conforms, 1 violated, 2 wrong usage or a line that cannot be used, 3 unknown"
)]
pub struct Arguments {
    /// The program. Only its contracts count
    file: PathBuf,
    /// JSON Lines, or - for standard input
    log: PathBuf,
    /// The log is a window: an object may appear midway, and need not finish
    #[arg(long)]
    partial: bool,
    /// How violations are printed
    #[arg(long, default_value = "human", conflicts_with = "json")]
    format: Format,
}

pub(super) fn run(arguments: &Arguments, shared: &Shared) -> Result<Exit, Failure> {
    let Arguments {
        file,
        log,
        partial,
        format,
    } = arguments;
    let mut log = Log::open(log, file).inspect_err(|failure| failure.tell_tools(log, shared))?;
    let (mut outcome, program) =
        inputs::load(file).inspect_err(|failure| failure.tell_tools(file, shared))?;
    // An error in a body leaves the contracts whole.
    let Some(program) = program else {
        let mut printer = formats::Printer::new(*format);
        printer.print(&mut outcome, Printed::Verdict, shared);
        printer.finish();
        return Ok(verdicts::exit(&outcome));
    };
    let sources = &outcome.sources;
    let mut printer = Printer::start(sources, &log, (!shared.json).then_some(*format));
    let summary = log.replay(&program, sources, *partial, shared, &mut |it| {
        printer.print(it)
    });
    printer.finish(&summary, &summary.coverage.gaps(&program, sources));
    Ok(exit(summary.verdict))
}

pub(super) fn exit(verdict: Verdict) -> Exit {
    match verdict {
        Verdict::Conforms => Exit::Success,
        Verdict::Unknown => Exit::Unknown,
        Verdict::Violated => Exit::Rejected,
        Verdict::Error => Exit::Unusable,
    }
}

pub(super) struct Log {
    /// What messages call it.
    pub name: String,
    /// Its lines may be slow to come.
    is_stream: bool,
    input: Box<dyn Read>,
}

impl Log {
    pub fn open(path: &Path, program: &Path) -> Result<Log, Failure> {
        let dash = Path::new("-");
        if path == dash && program == dash {
            let message = "the program and the log cannot both be standard input";
            return Err(Failure(Exit::Unusable, message.into()));
        } else if path == dash {
            return Ok(Log {
                name: inputs::STANDARD_INPUT.into(),
                is_stream: true,
                input: Box::new(std::io::stdin()),
            });
        }
        let file = std::fs::File::open(path).map_err(|error| Failure::io("read", path, &error))?;
        Ok(Log {
            name: path.display().to_string(),
            is_stream: !path.is_file(),
            input: Box::new(file),
        })
    }

    /// A log may go on for days, so there is a deadline only if one is asked for.
    pub fn replay(
        &mut self,
        program: &Program,
        sources: &Sources,
        partial: bool,
        shared: &Shared,
        report: &mut dyn FnMut(Finding),
    ) -> Summary {
        let deadline = shared.timeout.map(Deadline::after).unwrap_or_default();
        pts_monitor::monitor(
            program,
            sources,
            &mut self.input,
            Options { partial, deadline },
            report,
        )
    }
}
