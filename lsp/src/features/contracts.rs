//! Inferred contracts: as a fix for an error, and as an action on any method.

use super::Query;
use super::actions::{Action, FIX, REWRITE, touches};
use crate::analysis::{MAIN, own_methods};
use pts_driver::contracts::{Proposed, advise, inferable, propose};
use pts_front::diagnostic::Diagnostic;
use pts_typing::Context;
use std::ops::RangeInclusive;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

const PATIENCE: Duration = Duration::from_secs(10);

fn action(query: &Query, title: String, headers: &[Proposed]) -> Action {
    let edit =
        |it: &Proposed| lsp_types::TextEdit::new(query.analysis.range(it.span), it.text.clone());
    Action {
        title,
        kind: REWRITE,
        edits: headers.iter().map(edit).collect(),
    }
}

fn title(verb: &str, headers: &[Proposed]) -> String {
    match headers {
        [only] => format!("{verb} the inferred contract of `{}`", only.name),
        all => format!("{verb} the inferred contracts of {} methods", all.len()),
    }
}

/// For the errors that touch `offsets`, the headers that would mend them.
pub fn fixes(query: &Query, context: &Context, offsets: &RangeInclusive<u32>) -> Vec<Action> {
    let draft = query.engine.draft(context, query.cancelled, PATIENCE);
    let found = Mutex::new(query.analysis.loaded.diagnostics.clone());
    draft.check_briefly(&|_, own| {
        found
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .extend(own)
    });
    let mut found = found.into_inner().unwrap_or_else(PoisonError::into_inner);
    found.sort_by_key(|it| it.span);
    let is_here =
        |it: &Diagnostic| it.is_error() && it.span.file == MAIN && touches(it.span, offsets);
    if !found.iter().any(is_here) {
        return Vec::new();
    }
    let mut all = advise(
        &query.document.path,
        query.workspace,
        context,
        &found,
        &draft.settings,
    );
    all.retain(|advice| advice.errors.iter().any(|&at| is_here(&found[at])));
    let fix = |headers: &[Proposed]| Action {
        kind: FIX,
        ..action(query, title("Add", headers), headers)
    };
    all.iter().map(|advice| fix(&advice.headers)).collect()
}

/// For the innermost method that touches `offsets`, with the callees that fail without theirs.
pub fn of_method(
    query: &Query,
    context: &Context,
    offsets: &RangeInclusive<u32>,
) -> Option<Action> {
    let (method, _) = own_methods(context.program)
        .filter(|&(_, extent)| touches(extent, offsets))
        .last()?;
    if !inferable(context.program).contains(&method) {
        return None;
    }
    let settings = query
        .engine
        .draft(context, query.cancelled, PATIENCE)
        .settings;
    let proposal = propose(
        &query.document.path,
        query.workspace,
        context,
        &[method],
        &settings,
    );
    let mut headers = [proposal.methods, proposal.needed].concat();
    headers.retain(|it| it.changed);
    headers.sort_by_key(|it| it.span);
    (!headers.is_empty()).then(|| action(query, title("Write", &headers), &headers))
}
