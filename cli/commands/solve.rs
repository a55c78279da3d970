//! `pts solve`.

use super::{Exit, Failure, Shared, inputs, targets};
use crate::output::horn::{self, Detail};
use crate::output::{self, inert};
use pts_certs::bundle::{Answer, Hash};
use pts_driver::horn::{Solved, Times, solve};
use pts_front::source::FileId;
use pts_solvers::smtlib::column;
use pts_solvers::smtlib::horn::NotHorn;
use serde::Serialize;
use std::path::{Path, PathBuf};

/// Solve Horn clauses in SMT-LIB, and give only answers that the kernel has checked
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  pts solve clauses.smt2 --model\n  pts solve clauses.smt2 -o clauses.ptsb && pts-kernel clauses.ptsb --source clauses.smt2\n\n`sat`: the clauses have a model, so no query is derivable. `unsat`: one is.\nExit codes: 0 answered, 2 malformed file or another theory, 3 unknown"
)]
pub struct Arguments {
    /// The script, or - for standard input
    #[arg(default_value = "-")]
    file: PathBuf,
    /// Write the certificate, for pts-kernel to check again
    #[arg(short, long, value_name = "BUNDLE", value_parser = targets::no_stream())]
    output: Option<PathBuf>,
    /// After `sat`, print a define-fun for each predicate, as (get-model) does
    #[arg(long)]
    model: bool,
    /// After `unsat`, print the derivation
    #[arg(long)]
    trace: bool,
}

/// What `--json` prints.
#[derive(Default, Serialize)]
struct Line {
    path: String,
    /// Of the first check.
    answer: Option<&'static str>,
    checks: Vec<horn::Check>,
    id: Option<Hash>,
    bundle: Option<String>,
    error: Option<Trouble>,
}

#[derive(Serialize)]
struct Trouble {
    line: Option<usize>,
    column: Option<usize>,
    message: String,
}

impl From<NotHorn> for Trouble {
    fn from(error: NotHorn) -> Trouble {
        Trouble {
            line: Some(error.line),
            column: Some(error.column),
            message: error.message,
        }
    }
}

impl From<String> for Trouble {
    fn from(message: String) -> Trouble {
        Trouble {
            line: None,
            column: None,
            message,
        }
    }
}

pub(super) fn run(arguments: &Arguments, shared: &Shared) -> Result<Exit, Failure> {
    let path = match arguments.file == Path::new("-") {
        true => Path::new(inputs::STANDARD_INPUT),
        false => &arguments.file,
    };
    let mut line = Line {
        path: path.display().to_string(),
        ..Line::default()
    };
    line.error = answer(arguments, shared, path, &mut line).err();
    match shared.json {
        true => output::print_json(&line),
        false => (line.checks.iter()).for_each(|check| output::print(&check.text())),
    }
    if let Some(trouble) = line.error {
        let place = trouble.line.zip(trouble.column);
        let place = place.map(|(row, column)| format!("{}:{row}:{column}: ", line.path));
        return Err(Failure(
            Exit::Unusable,
            place.unwrap_or_default() + &trouble.message,
        ));
    }
    Ok(match line.checks.iter().any(|it| it.reason.is_some()) {
        true => Exit::Unknown,
        false => Exit::Success,
    })
}

fn answer(
    arguments: &Arguments,
    shared: &Shared,
    path: &Path,
    line: &mut Line,
) -> Result<(), Trouble> {
    let text = decoded(inputs::read(&arguments.file).map_err(|failure| failure.1)?)?;
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let solved = solve(&name, text, &shared.deadline())?;
    let detail = Detail {
        model: arguments.model,
        trace: arguments.trace,
    };
    line.checks = horn::checks(&solved.script, &solved.bundle, detail);
    for (check, reason) in line.checks.iter_mut().zip(&solved.reasons) {
        check.reason.clone_from(reason);
    }
    line.answer = line.checks.first().map(|check| check.answer);
    warn_of_statuses(&solved, line);
    if shared.stats {
        print_times(&solved.times);
    }
    line.id = solved.encoded.as_ref().map(|&(_, id)| id);
    if let Some((target, (bytes, _))) = arguments.output.as_ref().zip(solved.encoded.as_ref()) {
        targets::write(target, bytes, [&*arguments.file])?;
        line.bundle = Some(target.display().to_string());
    }
    // The process is about to end, which frees it faster.
    std::mem::forget(solved);
    Ok(())
}

/// The text as the kernel reads it for `--source`.
fn decoded(bytes: Vec<u8>) -> Result<String, NotHorn> {
    let (text, fault) = pts_front::decode(FileId(0), bytes);
    let Some(fault) = fault else {
        return Ok(text);
    };
    let offset = text.floor_char_boundary(fault.span.start as usize);
    Err(NotHorn {
        line: 1 + text[..offset].matches('\n').count(),
        column: column(&text, offset),
        message: fault.message,
    })
}

fn warn_of_statuses(solved: &Solved, line: &Line) {
    for (question, check) in solved.script.questions.iter().zip(&line.checks) {
        let status = question.check.status;
        if let (Some(Answer::Sat), "unsat") | (Some(Answer::Unsat), "sat") = (status, check.answer)
        {
            let (path, row, answer) = (inert(&line.path), question.check.line, check.answer);
            output::print_error(&format!(
                "warning: {path}:{row}: the script's :status is wrong: this check is {answer}\n"
            ));
        }
    }
}

fn print_times(times: &Times) {
    let phases = [
        ("reading", times.reading),
        ("search", times.search),
        ("proofs", times.proofs),
        ("kernel", times.kernel),
    ];
    let rows =
        phases.map(|(phase, time)| vec![phase.into(), format!("{:.3}s", time.as_secs_f64())]);
    output::print_error(&output::table(&rows, 1));
}
