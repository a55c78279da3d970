//! `pts run`.

use super::verdicts::{self, Printed};
use super::{Exit, Failure, Shared};
use super::{inputs, targets};
use crate::output::{self, inert};
use crate::{Diagnostic, Report};
use pts_driver::ProverHost;
use pts_front::interpreter::{self, End, GaveUp, Options, Run, qualified_name};
use pts_front::program::{MethodId, Program};
use pts_front::source::FileId;
use pts_front::wording;
use serde::Serialize;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};

const LARGEST_JSON_OUTPUT: usize = 64 << 20;
const LARGEST_LOG: usize = 512 << 20;
const BYTES_BEFORE_FLUSH: usize = 8 << 10;

/// Execute a program, checking its contracts as it goes
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  pts run parser.pts\n  pts run parser.pts --method Parser.closeTag --seed 7\n\nExit codes: 0 ran to the end, 1 broke a contract, 2 wrong usage or unusable file, 3 out of steps or time"
)]
pub struct Arguments {
    /// The program, or - for standard input
    file: PathBuf,
    /// Run this method, as NAME or STATE.NAME, on drawn arguments [default: main]
    #[arg(long, value_name = "NAME")]
    method: Option<String>,
    /// Decides `*`, open indices, the outcomes of externs, and arguments
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Stop after this many steps
    #[arg(long, value_name = "N", default_value_t = 20_000_000)]
    steps: u64,
    /// Write the run's calls to FILE, as a log for `pts monitor`
    #[arg(long, value_name = "FILE", value_parser = targets::no_stream())]
    log: Option<PathBuf>,
}

#[derive(Serialize)]
struct Line {
    path: String,
    verdict: &'static str,
    method: String,
    seed: u64,
    steps: u64,
    arguments: Vec<Argument>,
    result: Option<String>,
    output: Vec<String>,
    diagnostics: Vec<Diagnostic>,
}

#[derive(Serialize)]
struct Argument {
    name: String,
    value: String,
}

pub(super) fn run(arguments: &Arguments, shared: &Shared) -> Result<Exit, Failure> {
    let (mut outcome, program) = inputs::load(&arguments.file)
        .inspect_err(|failure| failure.tell_tools(&arguments.file, shared))?;
    let is_sound = outcome.diagnostics.iter().all(|it| !it.is_error());
    let Some(program) = program.filter(|_| is_sound) else {
        verdicts::print(&mut outcome, Printed::Verdict, shared);
        return Ok(verdicts::exit(&outcome));
    };
    let method = choose_method(&program, arguments, &outcome.path)?;
    let mut printed = Output::new(shared.json);
    let mut host = ProverHost {
        deadline: shared.deadline(),
        output: |line: &str| printed.add(line),
    };
    let Arguments { seed, steps, .. } = *arguments;
    let options = Options {
        seed,
        steps,
        stack_size: pts_driver::stack_size(),
    };
    let (sources, mut log) = (&outcome.sources, String::new());
    let mut listener = |event| {
        if log.len() <= LARGEST_LOG {
            log += &pts_monitor::written(&program, &event);
        }
    };
    let run = match arguments.log {
        Some(_) => {
            interpreter::run_logged(&program, sources, method, options, &mut host, &mut listener)
        }
        None => interpreter::run(&program, sources, method, options, &mut host),
    };
    printed.flush();
    if let Some(target) = &arguments.log {
        let written = match log.len() {
            ..=LARGEST_LOG => targets::write(
                target,
                log.as_bytes(),
                sources.files.iter().map(|it| &*it.path),
            ),
            _ => Err(format!(
                "cannot write {}: it would be larger than 512 MiB",
                target.display()
            )),
        };
        let written = written.map_err(|message| Failure(Exit::Unusable, message));
        written.inspect_err(|failure| failure.tell_tools(target, shared))?;
    }

    let name = qualified_name(&program, method);
    let (verdict, exit) = match &run.end {
        End::Returned(_) => ("finished", Exit::Success),
        End::Assumed(_) => ("assumed", Exit::Success),
        End::Uncallable => ("uncallable", Exit::Success),
        End::Broken(_) => ("broken", Exit::Rejected),
        End::Stopped(_) => ("unknown", Exit::Unknown),
    };
    if let End::Broken(fault) | End::Stopped(fault) = &run.end {
        let context = format!("in the run of {} with seed {seed}", call(&name, &run));
        outcome.diagnostics.push(fault.clone().note(context));
    }
    if !shared.json {
        verdicts::print_diagnostics(&outcome);
        if arguments.method.is_some() {
            tell_end(&name, &run);
        }
        return Ok(exit);
    }
    let Report {
        path, diagnostics, ..
    } = Report::of(&mut outcome);
    let drawn = run.arguments.into_iter();
    output::print_json(&Line {
        path,
        verdict,
        method: name,
        seed,
        steps: run.steps,
        arguments: drawn
            .map(|(name, value)| Argument { name, value })
            .collect(),
        result: match run.end {
            End::Returned(result) => result,
            _ => None,
        },
        output: printed.lines,
        diagnostics,
    });
    Ok(exit)
}

/// Of several declarations of a name, the seed picks one.
fn choose_method(
    program: &Program,
    arguments: &Arguments,
    path: &Path,
) -> Result<MethodId, Failure> {
    let unusable = |what| Failure(Exit::Unusable, format!("{} has {what}", path.display()));
    let Some(wanted) = &arguments.method else {
        let advice = "no `main`; name another method with `--method`";
        return program.main.ok_or_else(|| unusable(advice.into()));
    };
    let all = program.method_ids();
    let names: Vec<String> = all.clone().map(|id| qualified_name(program, id)).collect();
    let rank = |id: &MethodId| {
        let is_imported = program[*id].span.file != FileId(0);
        (names[id.index()] != *wanted, is_imported)
    };
    let is_named = |id: &MethodId| names[id.index()] == *wanted || program[*id].name == *wanted;
    let mut found: Vec<MethodId> = all.filter(is_named).collect();
    let Some(best) = found.iter().map(rank).min() else {
        let bare = program.methods.iter().map(|method| &method.name);
        let near = wording::nearest(wanted, bare.chain(&names).map(String::as_str));
        let hint = near.map_or(String::new(), |near| format!("; did you mean `{near}`?"));
        return Err(unusable(format!("no method `{wanted}`{hint}")));
    };
    found.retain(|id| rank(id) == best);
    Ok(found[(arguments.seed % found.len() as u64) as usize])
}

/// "`take(n = 3)`".
fn call(name: &str, run: &Run) -> String {
    let arguments = run.arguments.iter();
    let arguments = arguments.map(|(name, value)| format!("{name} = {value}"));
    format!("`{name}({})`", arguments.collect::<Vec<_>>().join(", "))
}

fn tell_end(name: &str, run: &Run) {
    let text = match &run.end {
        End::Returned(None) => format!("{} returned", call(name, run)),
        End::Returned(Some(result)) => format!("{} returned {result}", call(name, run)),
        End::Uncallable => format!("nothing ran: no arguments meet the precondition of `{name}`"),
        End::Assumed(_) | End::Broken(_) | End::Stopped(_) => return,
    };
    output::print_error(&(inert(&text) + "\n"));
}

/// What the program prints: kept for JSON, or else passed on.
struct Output {
    keeps: bool,
    is_watched: bool,
    lines: Vec<String>,
    bytes: usize,
}

impl Output {
    fn new(keeps: bool) -> Self {
        Output {
            keeps,
            is_watched: std::io::stdout().is_terminal(),
            lines: Vec::new(),
            bytes: 0,
        }
    }

    fn add(&mut self, line: &str) -> Result<(), GaveUp> {
        self.bytes += line.len() + size_of::<String>();
        if self.keeps && self.bytes > LARGEST_JSON_OUTPUT {
            return Err(GaveUp);
        }
        self.lines.push(line.into());
        if self.is_watched || self.bytes > BYTES_BEFORE_FLUSH {
            self.flush();
        }
        Ok(())
    }

    fn flush(&mut self) {
        if self.keeps {
            return;
        }
        let mut text = String::new();
        for line in self.lines.drain(..) {
            // `\n` and `\t` are the only controls that the language has escapes for.
            for piece in line.split_inclusive(['\n', '\t']) {
                let words = piece.trim_end_matches(['\n', '\t']);
                text += &(inert(words) + &piece[words.len()..]);
            }
            text.push('\n');
        }
        self.bytes = 0;
        output::print(&text);
    }
}
