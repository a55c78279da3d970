//! `pts invariants`.

use super::{Exit, Failure, Shared, inputs, verdicts};
use crate::output::{self, inert};
use pts_certs::Term;
use pts_driver::inference::{readable_invariants, with_system};
use pts_driver::projection::project;
use pts_driver::{self as driver, Settings};
use pts_front::program::MethodId;
use pts_solvers::chc::Problem;
use pts_solvers::smtlib::print;
use pts_solvers::{reach, simplify};
use pts_typing::{Context, Declaration, Derivation, Inputs, derive, report};
use rayon::prelude::*;
use serde::Serialize;
use std::mem::take;
use std::path::PathBuf;

/// Print the inferred loop invariants, ready to paste
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  pts invariants parser.pts\n  pts invariants parser.pts --exact\n  pts invariants parser.pts --horn | z3 -in"
)]
pub struct Arguments {
    /// The program, or - for standard input
    file: PathBuf,
    /// Print the exact set of states that reach each loop's head, where acceleration finds it
    #[arg(long)]
    exact: bool,
    /// Print the Horn clauses in CHC-COMP's format instead: one system, which is `sat` if the program is verified
    #[arg(long, conflicts_with_all = ["exact", "json"])]
    horn: bool,
}

#[derive(Serialize)]
struct Loop {
    file: String,
    line: u32,
    method: String,
    /// The written formulas, then the inferred ones; `None` if none were found.
    invariant: Option<Vec<String>>,
    declarations: Vec<Declared>,
}

/// A `val` or `let` that goes before the statement at this place.
#[derive(Serialize)]
struct Declared {
    line: u32,
    column: u32,
    text: String,
}

pub(super) fn run(arguments: &Arguments, shared: &Shared) -> Result<Exit, Failure> {
    let settings = shared.settings(&arguments.file);
    let (mut outcome, loaded) = inputs::front_end(&arguments.file)
        .inspect_err(|failure| failure.tell_tools(&arguments.file, shared))?;
    let is_clean = loaded
        .diagnostics
        .iter()
        .all(|diagnostic| !diagnostic.is_error());
    let mut found = None;
    if let Some(program) = loaded.program.as_ref().filter(|_| is_clean) {
        let context = Context::new(program, &loaded.sources);
        let methods: Vec<MethodId> = program
            .method_ids()
            .filter(|&method| !loaded.sources.file(program[method].span.file).built_in)
            .collect();
        if arguments.horn {
            print_horn(&context);
            return Ok(Exit::Success);
        }
        found = Some(
            methods
                .par_iter()
                .flat_map_iter(|&method| loops(&context, method, arguments.exact, &settings))
                .collect::<Vec<Loop>>(),
        );
    }
    let is_complete = found
        .as_ref()
        .is_some_and(|loops| loops.iter().all(|it| it.invariant.is_some()));
    let mut exit = if is_complete {
        Exit::Success
    } else {
        Exit::Unknown
    };
    // An exact set is of interest whatever the verdict.
    if !arguments.exact || found.is_none() {
        driver::verify_loaded(&mut outcome, loaded, &settings);
        verdicts::print_diagnostics(&outcome);
        exit = exit.max(verdicts::exit(&outcome));
    }
    drop(settings);
    if found.as_ref().is_some_and(Vec::is_empty) {
        say_there_is_no_loop();
    }
    let loops = found.unwrap_or_default();
    match shared.json {
        true => output::print_json(
            &serde_json::json!({ "path": arguments.file.display().to_string(), "loops": loops }),
        ),
        false => loops
            .iter()
            .for_each(|it| output::print(&text(it, arguments.exact))),
    }
    Ok(exit)
}

fn all_goals(derivation: &Derivation) -> Vec<usize> {
    (0..derivation.goals.len()).collect()
}

/// A fault outside every loop is a query too, so `sat` speaks for the whole program.
fn print_horn(context: &Context) {
    let problem = |declaration: Declaration| {
        let mut derivation = derive(context, declaration, Inputs::default());
        let goals = all_goals(&derivation);
        let problem = with_system(&mut derivation, &goals, |it, _| Problem::from(take(it)));
        (inert(&context.name(declaration)), problem)
    };
    let problems: Vec<(String, Problem)> =
        context.declarations().into_iter().map(problem).collect();
    if problems.iter().all(|(_, it)| it.predicates.is_empty()) {
        say_there_is_no_loop();
    }
    output::print(&print::chc_comp(&problems));
}

fn say_there_is_no_loop() {
    output::print_error("note: the program has no loop\n");
}

fn loops(context: &Context, method: MethodId, exact: bool, settings: &Settings) -> Vec<Loop> {
    let declaration = Declaration::Method(method);
    let explained = || pts_typing::explained(context, declaration, Default::default(), &[]);
    let (derivation, invariants) = if exact {
        let mut derivation = explained();
        let sets = exact_sets(&mut derivation, settings);
        (derivation, sets)
    } else {
        readable_invariants(context, method, settings).map_or_else(
            || (explained(), None),
            |(derivation, found)| (derivation, Some(found)),
        )
    };
    let describe = |(number, head): (usize, &pts_typing::LoopHead)| {
        let file = context.sources.file(head.keyword.file);
        let found = invariants.as_ref().map(|all| {
            report::invariant(context, method, &derivation, number, all[number], project)
        });
        let written = head
            .written
            .iter()
            .filter(|_| !exact)
            .map(|&span| context.sources.on_one_line(span));
        let declared = |it: &report::Declared| Declared {
            line: file.line(it.offset),
            column: file.column(it.offset),
            text: it.text.clone(),
        };
        Loop {
            file: file.path.display().to_string(),
            line: file.line(head.keyword.start),
            method: context.name(declaration),
            declarations: found
                .iter()
                .flat_map(|found| &found.declarations)
                .map(declared)
                .collect(),
            invariant: found.map(|found| written.chain(found.formulas).collect()),
        }
    };
    derivation.loops.iter().enumerate().map(describe).collect()
}

fn exact_sets(derivation: &mut Derivation, settings: &Settings) -> Option<Vec<Term>> {
    let goals = Some(all_goals(derivation)).filter(|_| !derivation.loops.is_empty())?;
    with_system(derivation, &goals, |system, _| {
        let sets = reach::exact(system, &settings.deadline)?;
        Some(
            sets.into_iter()
                .map(|set| simplify::tidy(&mut system.terms, set))
                .collect(),
        )
    })
}

fn text(found: &Loop, exact: bool) -> String {
    let mut text = format!(
        "// {}:{}, in {}\n",
        inert(&found.file),
        found.line,
        found.method
    );
    for Declared {
        line,
        text: declaration,
        ..
    } in &found.declarations
    {
        let declaration = declaration.trim_end();
        text += &if *line == found.line {
            format!("{declaration}\n")
        } else {
            format!("{declaration}  // before line {line}\n")
        };
    }
    text + &match &found.invariant {
        Some(formulas) if formulas.is_empty() => "while [true]\n".into(),
        Some(formulas) => format!("while [{}]\n", inert(&formulas.join(", "))),
        None if exact => "// acceleration did not find the exact set\n".into(),
        None => "// no invariant was found that verifies the method\n".into(),
    }
}
