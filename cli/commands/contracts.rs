//! `pts contracts`.

use super::inputs::{self, STANDARD_INPUT};
use super::verdicts::{self, Printed};
use super::{Exit, Failure, Shared};
use crate::Report;
use crate::output::{self, inert};
use pts_driver::contracts::{Proposed, inferable, propose};
use pts_driver::{self as driver, Outcome, Unsaved};
use pts_front::program::MethodId;
use pts_front::source::FileId;
use pts_typing::{Context, Declaration};
use serde::Serialize;
use std::path::{Path, PathBuf};

/// Infer what each method needs and what it does, and print the headers
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  pts contracts parser.pts\n  pts contracts parser.pts --method scan\n  pts contracts parser.pts --write"
)]
pub struct Arguments {
    /// The program, or - for standard input
    file: PathBuf,
    /// Only this method, as NAME or STATE.NAME; may be repeated
    #[arg(long = "method", value_name = "NAME")]
    methods: Vec<String>,
    /// Put the headers into the file
    #[arg(long)]
    write: bool,
}

#[derive(Serialize)]
struct Method {
    name: String,
    line: u32,
    header: String,
    changed: bool,
    exact: bool,
}

#[derive(Serialize)]
struct Line {
    #[serde(flatten)]
    report: Report,
    methods: Vec<Method>,
}

pub(super) fn run(arguments: &Arguments, shared: &Shared) -> Result<Exit, Failure> {
    let (mut outcome, methods) = infer(arguments, shared)
        .inspect_err(|failure| failure.tell_tools(&arguments.file, shared))?;
    let exit = verdicts::exit(&outcome);
    if shared.json {
        let report = Report::of(&mut outcome);
        output::print_json(&Line { report, methods });
        return Ok(exit);
    }
    let path = inert(&outcome.path.display().to_string());
    methods
        .iter()
        .for_each(|method| output::print(&text(&path, method)));
    verdicts::print_diagnostics(&outcome);
    let changed = output::counted(methods.iter().filter(|it| it.changed).count(), "new header");
    output::print_error(&match methods.iter().any(|it| it.changed) {
        false => String::new(),
        true if arguments.write => format!("wrote {changed}\n"),
        true => format!("with {changed}, which `--write` would put into the file:\n"),
    });
    output::print_error(&verdicts::aside(&outcome, Printed::Verdict, shared));
    Ok(exit)
}

/// The verdict with the new headers. Places are those of the file as it is afterwards.
fn infer(arguments: &Arguments, shared: &Shared) -> Result<(Outcome, Vec<Method>), Failure> {
    let is_piped = arguments.file == Path::new("-");
    if is_piped && arguments.write {
        return Err(Failure(
            Exit::Unusable,
            "`--write` needs a file, not standard input".into(),
        ));
    }
    let path = if is_piped {
        Path::new(STANDARD_INPUT)
    } else {
        &arguments.file
    };
    let bytes = &inputs::read(&arguments.file)?;
    let (files, settings) = (Unsaved { path, bytes }, shared.settings(path));
    let loaded =
        pts_front::load(path, &files).map_err(|error| Failure::io("read", path, &error))?;
    let Some(program) = &loaded.program else {
        let mut outcome = Outcome::new(path);
        driver::verify_loaded(&mut outcome, loaded, &settings);
        return Ok((outcome, Vec::new()));
    };
    let context = Context::new(program, &loaded.sources);
    let proposal = propose(
        path,
        &files,
        &context,
        &chosen(&context, &arguments.methods)?,
        &settings,
    );
    if arguments.write && proposal.methods.iter().any(|it| it.changed) {
        if inputs::read(path)? != *bytes {
            let message = format!(
                "{} has changed since it was read, so nothing was written",
                path.display()
            );
            return Err(Failure(Exit::Unusable, message));
        }
        let new = pts_front::encode_like(bytes, &proposal.text());
        driver::write_whole(path, &new).map_err(|error| Failure::io("write", path, &error))?;
    }
    let mut outcome = proposal.verify(&settings);
    if !arguments.write {
        proposal.move_back(&mut outcome);
        outcome.sources.clone_from(&loaded.sources);
    }
    for Proposed { name, .. } in proposal.needed.iter().filter(|_| !shared.json) {
        output::print_error(&format!(
            "note: this relies on a contract for `{name}`; add `--method {name}`\n"
        ));
    }
    let placed = outcome
        .program
        .as_ref()
        .filter(|_| arguments.write)
        .unwrap_or(program);
    let method = |it: &Proposed| Method {
        name: it.name.clone(),
        line: outcome
            .sources
            .file(FileId::MAIN)
            .line(placed[it.method].header.start),
        header: it.header.clone(),
        changed: it.changed,
        exact: it.exact,
    };
    let methods = proposal.methods.iter().map(method).collect();
    if !arguments.write {
        outcome.program = Some(program.clone());
    }
    Ok((outcome, methods))
}

fn chosen(context: &Context, names: &[String]) -> Result<Vec<MethodId>, Failure> {
    let is_called = |method: MethodId, name: &String| {
        context.program[method].name == *name || context.name(Declaration::Method(method)) == *name
    };
    let mut methods = inferable(context.program);
    if let Some(name) = names
        .iter()
        .find(|name| !methods.iter().any(|&it| is_called(it, name)))
    {
        let message = match context.program.method_ids().any(|it| is_called(it, name)) {
            true => format!(
                "`{name}` gets no contract: `main`, `extern` methods and imported files are left alone"
            ),
            false => format!("the file has no method `{name}`"),
        };
        return Err(Failure(Exit::Unusable, message));
    }
    methods.retain(|&it| names.is_empty() || names.iter().any(|name| is_called(it, name)));
    Ok(methods)
}

fn text(path: &str, method: &Method) -> String {
    let remark = match (method.changed, method.exact) {
        (true, true) => "",
        (true, false) => ", sound but not exact",
        (false, true) => ", as written",
        (false, false) => ", as written: no exact contract was found",
    };
    let lines = method.header.lines().map(|line| inert(line) + "\n");
    format!(
        "// {path}:{}, {}{remark}\n{}",
        method.line,
        method.name,
        String::from_iter(lines)
    )
}
