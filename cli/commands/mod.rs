//! The command line: one file for each command.

mod audit;
mod bundles;
mod certify;
mod check;
mod completions;
mod contracts;
mod exit;
mod explain;
mod fmt;
mod formats;
mod graph;
mod horn_bundles;
mod inputs;
mod invariants;
mod java;
mod lsp;
mod monitor;
mod options;
mod pack;
mod run;
mod show;
mod solve;
mod solvers;
mod targets;
mod verdicts;

use crate::output;
use clap::{CommandFactory, Parser, Subcommand};
use exit::{Exit, Failure};
use options::Shared;
use std::ffi::OsString;
use std::process::ExitCode;
use targets::deliver;

/// Verifies programs against protocols that count, and certifies the result.
#[derive(Parser)]
#[command(
    name = "pts",
    version,
    after_help = "Examples:\n  pts check parser.pts\n  pts certify parser.pts && pts-kernel parser.ptsb\n\nExit codes: 0 verified, 1 rejected, 2 wrong usage or unusable file, 3 unknown, 4 solvers disagree"
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    shared: Shared,
}

#[derive(Subcommand)]
enum Command {
    Check(check::Arguments),
    Certify(certify::Arguments),
    Java(Box<java::Arguments>),
    Solve(solve::Arguments),
    Audit(audit::Arguments),
    Solvers(solvers::Arguments),
    Show(show::Arguments),
    Pack(pack::Arguments),
    Run(run::Arguments),
    Monitor(monitor::Arguments),
    Invariants(invariants::Arguments),
    Contracts(contracts::Arguments),
    Lsp(lsp::Arguments),
    Graph(graph::Arguments),
    Completions(completions::Arguments),
    Fmt(fmt::Arguments),
    Explain(explain::Arguments),
}

pub fn main() -> ExitCode {
    let Arguments { command, shared } = Arguments::parse_from(arguments());
    let result = pts_driver::on_new_pool(shared.jobs(), || match command {
        Command::Check(arguments) => check::run(&arguments, &shared),
        Command::Certify(arguments) => certify::run(&arguments, &shared),
        Command::Java(arguments) => java::run(&arguments, &shared),
        Command::Solve(arguments) => solve::run(&arguments, &shared),
        Command::Audit(arguments) => audit::run(&arguments, &shared),
        Command::Solvers(_) => solvers::run(&shared),
        Command::Show(arguments) => show::run(&arguments, &shared),
        Command::Pack(arguments) => pack::run(&arguments),
        Command::Run(arguments) => run::run(&arguments, &shared),
        Command::Monitor(arguments) => monitor::run(&arguments, &shared),
        Command::Invariants(arguments) => invariants::run(&arguments, &shared),
        Command::Contracts(arguments) => contracts::run(&arguments, &shared),
        Command::Lsp(arguments) => lsp::run(&arguments, &shared),
        Command::Graph(arguments) => graph::run(&arguments, &shared),
        Command::Completions(arguments) => Ok(completions::run(&arguments)),
        Command::Fmt(arguments) => fmt::run(&arguments, &shared),
        Command::Explain(arguments) => explain::run(&arguments, &shared),
    });
    let exit = result.unwrap_or_else(Failure::report);
    if output::output_was_lost() {
        Exit::Unusable.into()
    } else {
        exit.into()
    }
}

/// clap sees what `--json` conflicts with only after the command's name, so it is moved there.
fn arguments() -> Vec<OsString> {
    let mut all: Vec<OsString> = std::env::args_os().collect();
    let Some(json) = all.iter().position(|it| it == "--json") else {
        return all;
    };
    let commands = Arguments::command();
    let command = all
        .iter()
        .position(|it| commands.find_subcommand(it).is_some());
    if let Some(command) = command.filter(|command| json < *command) {
        all[json..=command].rotate_left(1);
    }
    all
}
