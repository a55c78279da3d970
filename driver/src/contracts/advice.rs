//! Errors that inferred contracts would mend.

use super::calls::{CallGraph, inferable};
use super::proposal::{Proposed, propose_within};
use super::standing::share_of;
use crate::{Outcome, Settings};
use pts_front::Files;
use pts_front::diagnostic::{Class, Code, Diagnostic};
use pts_front::program::{MethodId, Program};
use pts_front::source::{FileId, Span};
use pts_typing::Context;
use std::collections::BTreeSet;
use std::path::Path;

/// For each condition. An error should not wait long for its help.
const WORK: u64 = 8_000_000;
/// Errors that involve more methods get no advice.
const MOST_METHODS: usize = 50;
/// A help that would have to quote more characters only names the command.
const LONGEST_QUOTE: usize = 400;

/// New headers with which a method has no error, and nothing gets a new error or warning.
pub struct Advice {
    /// Positions among the diagnostics.
    pub errors: Vec<usize>,
    pub headers: Vec<Proposed>,
}

impl Advice {
    pub fn help(&self) -> String {
        let on_one_line = |it: &Proposed| {
            Vec::from_iter(it.header.lines().map(str::trim))
                .join(" ")
                .replace("( ", "(")
                .replace(") [", ")[")
        };
        let quoted: Vec<String> = self
            .headers
            .iter()
            .map(|it| format!("`{}`", on_one_line(it)))
            .collect();
        let (noun, quoted) = (
            if quoted.len() == 1 {
                "header"
            } else {
                "headers"
            },
            quoted.join(" and "),
        );
        match quoted.chars().count() <= LONGEST_QUOTE {
            true => format!("it holds with the {noun} {quoted}, which `pts contracts` infers"),
            false => format!("it holds with the {noun} that `pts contracts` infers"),
        }
    }
}

fn may_be_mended(error: &Diagnostic) -> bool {
    error.is_error()
        && error.span.file == FileId::MAIN
        && (error.class == Class::Proof || error.code == Code::NotHandedBack)
}

/// The innermost method that holds a place.
fn method_at(program: &Program, place: Span) -> Option<MethodId> {
    let methods = Vec::from_iter(program.method_ids());
    methods.into_iter().rfind(|&id| {
        let Some(body) = &program[id].body else {
            return false;
        };
        place.file == body.span.file && program[id].header.to(body.span).contains(place.start)
    })
}

/// For each method with `diagnostics` that inferred contracts would mend, those contracts.
pub fn advise(
    path: &Path,
    files: &dyn Files,
    context: &Context,
    diagnostics: &[Diagnostic],
    settings: &Settings,
) -> Vec<Advice> {
    let program = context.program;
    let errors = diagnostics
        .iter()
        .enumerate()
        .filter(|(_, it)| may_be_mended(it));
    let errors: Vec<(usize, MethodId)> = errors
        .filter_map(|(at, it)| Some((at, method_at(program, it.span)?)))
        .collect();
    if errors.is_empty() {
        return Vec::new();
    }
    let failing = Vec::from_iter(BTreeSet::from_iter(
        errors.iter().map(|&(_, method)| method),
    ));
    let graph = CallGraph::of(program);
    let reached = |roots: &[MethodId]| BTreeSet::from_iter(graph.groups(roots).concat());
    let (mut wanted, involved) = (inferable(program), reached(&failing));
    wanted.retain(|it| involved.contains(it));
    if wanted.is_empty() || wanted.len() > MOST_METHODS {
        return Vec::new();
    }
    let settings = Settings {
        infer: settings.infer,
        work: Some(WORK),
        ..Settings::until(share_of(&settings.deadline, 1, 2))
    };
    let proposal = propose_within(path, files, context, &wanted, WORK, &settings);
    if proposal.methods.iter().all(|it| !it.changed) {
        return Vec::new();
    }
    let after = proposal.verify(&settings);
    let Some(mended) = after
        .program
        .as_ref()
        .filter(|_| !settings.deadline.has_passed())
    else {
        return Vec::new();
    };
    let still_failing = with_errors(mended, &after.diagnostics);
    // A precondition that only keeps every run away from the fault leaves a branch dead.
    let warnings = |all: &[Diagnostic]| all.iter().filter(|it| !it.is_error()).count();
    if !still_failing.is_subset(&with_errors(program, diagnostics))
        || warnings(&after.diagnostics) > warnings(diagnostics)
    {
        return Vec::new();
    }
    let advice = |&method: &MethodId| {
        let own = reached(&[method]);
        let headers = proposal
            .methods
            .iter()
            .filter(|it| it.changed && own.contains(&it.method));
        let advice = Advice {
            errors: errors
                .iter()
                .filter(|it| it.1 == method)
                .map(|it| it.0)
                .collect(),
            headers: headers.cloned().collect(),
        };
        // A method that leaves an object unfinished lacks a step, not a precondition.
        let leaks = advice
            .errors
            .iter()
            .any(|&at| diagnostics[at].code == Code::Unfinished);
        let helps = advice
            .headers
            .iter()
            .any(|it| it.method != method || !leaks);
        (helps && own.is_disjoint(&still_failing)).then_some(advice)
    };
    failing.iter().filter_map(advice).collect()
}

/// Gives each error that inferred contracts would mend those contracts as its help.
pub fn add_help(outcome: &mut Outcome, files: &dyn Files, settings: &Settings) {
    let Some(program) = outcome
        .program
        .as_ref()
        .filter(|_| outcome.diagnostics.iter().any(may_be_mended))
    else {
        return;
    };
    let context = Context::new(program, &outcome.sources);
    for advice in advise(
        &outcome.path,
        files,
        &context,
        &outcome.diagnostics,
        settings,
    ) {
        for &error in &advice.errors {
            let help = &mut outcome.diagnostics[error].help;
            *help = Some(match help {
                Some(other) => format!("{}. Or {other}", advice.help()),
                None => advice.help(),
            });
        }
    }
}

fn with_errors(program: &Program, diagnostics: &[Diagnostic]) -> BTreeSet<MethodId> {
    let errors = diagnostics.iter().filter(|it| it.is_error());
    errors
        .filter_map(|it| method_at(program, it.span))
        .collect()
}
