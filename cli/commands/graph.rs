//! `pts graph`.

use super::{Exit, Failure, Shared, deliver, inputs, verdicts};
use crate::Report;
use crate::graph::{self, dot, mermaid, svg};
use crate::output::{self, inert};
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
    verdicts::print_diagnostics(&outcome);
    // An error in a body leaves the contracts whole, so the picture is still drawn.
    if let Some(program) = &program {
        let automata = graph::automata(program, &outcome.sources);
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
            outcome.sources.files.iter().map(|source| &*source.path),
        )?;
    } else if shared.json {
        output::print_json(&Report::of(&mut outcome));
    }
    Ok(match verdicts::exit(&outcome) {
        Exit::Unknown => Exit::Success,
        exit => exit,
    })
}
