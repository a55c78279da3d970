//! Errors that inferred contracts would mend.

use super::calls::{CallGraph, inferable};
use super::proposal::{Proposed, propose_within};
use super::schedule::share_of;
use crate::{Outcome, Settings};
use pts_front::Files;
use pts_front::diagnostic::{Class, Code, Diagnostic};
use pts_front::program::{MethodId, Program};
use pts_front::source::{FileId, Span};
use pts_typing::Context;
use std::collections::BTreeSet;
use std::path::Path;
use std::time::Duration;

/// For each condition. An error should not wait long for its help.
const WORK: u64 = 20_000_000;
const PATIENCE: Duration = Duration::from_secs(3);
/// Errors that involve more methods get no advice.
const MOST_METHODS: usize = 200;
/// A help that would quote more headers only names the command.
const MOST_QUOTED: usize = 3;

/// New headers with which a method has no error, and no other method gets one.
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
        };
        let quoted: Vec<String> = self
            .headers
            .iter()
            .map(|it| format!("`{}`", on_one_line(it)))
            .collect();
        match &quoted[..] {
            [only] => format!("it holds with the header {only}, which `pts contracts` infers"),
            all if all.len() <= MOST_QUOTED => format!(
                "it holds with the headers {}, which `pts contracts` infers",
                all.join(" and ")
            ),
            all => format!(
                "it holds with the {} headers that `pts contracts` infers",
                all.len()
            ),
        }
    }
}

fn may_be_mended(error: &Diagnostic) -> bool {
    error.is_error()
        && error.span.file == FileId(0)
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
        ..Settings::until(share_of(&settings.deadline, 1, 2).within(PATIENCE))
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
    if !still_failing.is_subset(&with_errors(program, diagnostics)) {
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
        (own.is_disjoint(&still_failing) && !advice.headers.is_empty()).then_some(advice)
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
                Some(other) => format!("{other}\n{}", advice.help()),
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
