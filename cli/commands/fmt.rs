//! `pts fmt`.

use super::inputs::{self, STANDARD_INPUT};
use super::{Exit, Failure, Shared};
use crate::output::{inert, print, print_error, print_json, terminal, write_whole};
use crate::report::Diagnostic;
use serde_json::json;
use std::path::{Path, PathBuf};

/// Lay out programs in the standard way, keeping comments and line breaks
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  pts fmt parser.pts\n  pts fmt --check protocols/\n  pts fmt - < parser.pts"
)]
pub struct Arguments {
    /// Files or folders of .pts files, rewritten in place; or - for standard input and output
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Write nothing: list the files that would change, and exit with 1 if there are any
    #[arg(long)]
    check: bool,
}

pub(super) fn run(arguments: &Arguments, shared: &Shared) -> Result<Exit, Failure> {
    let mut exit = Exit::Success;
    for path in inputs::programs(&arguments.paths, shared)? {
        let formatted = format(&path, arguments.check, shared.json)
            .inspect_err(|failure| failure.tell_tools(&path, shared));
        exit = exit.max(formatted.unwrap_or_else(Failure::report));
    }
    Ok(exit)
}

fn format(path: &Path, check: bool, as_json: bool) -> Result<Exit, Failure> {
    let bytes = inputs::read(path)?;
    let is_piped = path == Path::new("-");
    let path = if is_piped {
        Path::new(STANDARD_INPUT)
    } else {
        path
    };
    let name = path.display().to_string();
    let formatted = match pts_front::format_file(path, &bytes) {
        Ok(formatted) => formatted,
        Err((sources, errors)) => {
            if as_json {
                let diagnostics: Vec<_> = errors
                    .iter()
                    .map(|error| Diagnostic::placed(&sources, error))
                    .collect();
                print_json(&json!({"path": name, "changed": false, "diagnostics": diagnostics}));
            } else {
                errors
                    .iter()
                    .for_each(|error| print_error(&terminal::diagnostic(&sources, error)));
            }
            return Ok(Exit::Rejected);
        }
    };
    let changed = formatted.bytes != bytes;
    if is_piped && !check {
        let text = formatted.text;
        match as_json {
            true => print_json(
                &json!({"path": name, "changed": changed, "diagnostics": [], "text": text}),
            ),
            false => print(&text),
        }
        return Ok(Exit::Success);
    }
    if changed && !check {
        write_whole(path, &formatted.bytes).map_err(|error| Failure::io("write", path, &error))?;
    }
    if as_json {
        print_json(&json!({"path": name, "changed": changed, "diagnostics": []}));
    } else if changed {
        print(&format!(
            "{}: {}\n",
            inert(&name),
            if check { "not formatted" } else { "formatted" }
        ));
    }
    Ok(if changed && check {
        Exit::Rejected
    } else {
        Exit::Success
    })
}
