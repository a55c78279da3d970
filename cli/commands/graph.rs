//! `pts graph`.

use super::monitor::{self, Log};
use super::{Exit, Failure, Shared, deliver, inputs, verdicts};
use crate::Report;
use crate::graph::{self, dot, mermaid, svg};
use crate::output::{self, inert, terminal};
use std::path::{Path, PathBuf};

/// Draw each protocol of a program as a counter automaton
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  pts graph parser.pts -o parser.svg\n  pts graph parser.pts --format mermaid\n  pts graph parser.pts | dot -Tpdf -o parser.pdf"
)]
pub struct Arguments {
    /// The program, or - for standard input. It need not verify
    file: PathBuf,
    /// The kind of picture [default: by the extension of -o, else dot]
    #[arg(long, conflicts_with = "json")]
    format: Option<Format>,
    /// Write to FILE instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Show how often this log of `pts monitor` takes each transition
    #[arg(long, value_name = "LOG")]
    log: Option<PathBuf>,
    /// The log is a window: an object may appear midway, and need not finish
    #[arg(long, requires = "log")]
    partial: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Dot,
    Mermaid,
    Svg,
}

impl Format {
    fn of(path: Option<&Path>) -> Result<Format, Failure> {
        let extension = path
            .and_then(Path::extension)
            .unwrap_or_default()
            .to_ascii_lowercase();
        match extension.to_str() {
            Some("svg") => Ok(Format::Svg),
            Some("mmd" | "mermaid") => Ok(Format::Mermaid),
            Some(
                kind @ ("bmp" | "eps" | "gif" | "jpeg" | "jpg" | "pdf" | "png" | "ps" | "tif"
                | "tiff" | "webp"),
            ) => Err(Failure(
                Exit::Unusable,
                format!(
                    "pts draws no .{kind} files: write an .svg, or pipe the output to `dot -T{kind}`"
                ),
            )),
            _ => Ok(Format::Dot),
        }
    }
}

pub(super) fn run(arguments: &Arguments, shared: &Shared) -> Result<Exit, Failure> {
    let (file, target) = (&*arguments.file, arguments.output.as_deref());
    let format = arguments.format.map_or_else(|| Format::of(target), Ok)?;
    let (mut outcome, program) =
        inputs::load(file).inspect_err(|failure| failure.tell_tools(file, shared))?;
    let open = |path: &Path| Log::open(path, file).inspect_err(|it| it.tell_tools(path, shared));
    let log = arguments.log.as_deref().map(open).transpose()?;
    let mut exit_of_log = Exit::Success;
    verdicts::print_diagnostics(&outcome);
    // An error in a body leaves the contracts whole, so the picture is still drawn.
    if let Some(program) = &program {
        let mut automata = graph::automata(program, &outcome.sources);
        if let Some(mut log) = log {
            let (sources, name) = (&outcome.sources, log.name.clone());
            let mut report = |it| output::print_error(&terminal::finding(sources, &name, &it));
            let summary = log.replay(program, sources, arguments.partial, shared, &mut report);
            exit_of_log = monitor::exit(summary.verdict);
            if exit_of_log == Exit::Unusable {
                let failure = Failure(exit_of_log, format!("cannot draw the counts of {name}"));
                failure.tell_tools(Path::new(&name), shared);
                return Err(failure);
            }
            automata
                .iter_mut()
                .for_each(|it| it.count(program, &summary.coverage));
        }
        if automata.is_empty() {
            output::print_error(&format!(
                "warning: {} has no states to draw\n",
                inert(&file.display().to_string())
            ));
        }
        let text = match format {
            _ if shared.json => output::json_line(&serde_json::json!({"protocols": automata})),
            Format::Dot => dot::text(&automata),
            Format::Mermaid => mermaid::text(&automata),
            Format::Svg => svg::document(&automata),
        };
        deliver(
            &text,
            target,
            outcome
                .sources
                .files
                .iter()
                .map(|source| &*source.path)
                .chain(arguments.log.as_deref()),
        )?;
    } else if shared.json {
        output::print_json(&Report::of(&mut outcome));
    }
    Ok(match verdicts::exit(&outcome) {
        Exit::Success | Exit::Unknown => exit_of_log,
        exit => exit,
    })
}
