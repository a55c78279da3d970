//! Code actions, as edits or as commands.

use super::{Query, contracts, invariants};
use crate::analysis::MAIN;
use crate::client::Actions;
use crate::protocol::{Answer, Refusal, answer, member};
use crate::{text, transport};
use lsp_server::ErrorCode;
use lsp_types::request::ApplyWorkspaceEdit;
use lsp_types::{
    ApplyWorkspaceEditParams, CodeAction, CodeActionKind, CodeActionOrCommand, Command, TextEdit,
    WorkspaceEdit,
};
use pts_front::source::Span;
use serde_json::{Value, json};
use std::ops::RangeInclusive;

pub const FIX: CodeActionKind = CodeActionKind::QUICKFIX;
pub const REWRITE: CodeActionKind = CodeActionKind::REFACTOR_REWRITE;
/// Its argument is the edit.
pub const COMMAND: &str = "pts.applyEdit";

/// A change to the document that is on offer.
pub struct Action {
    pub title: String,
    pub kind: CodeActionKind,
    pub edits: Vec<TextEdit>,
}

pub fn touches(span: Span, offsets: &RangeInclusive<u32>) -> bool {
    span.start <= *offsets.end() && *offsets.start() <= span.end
}

pub fn actions(query: &Query) -> Answer {
    let offsets = query.offsets()?;
    let is_wanted = |kind: CodeActionKind| {
        let covers = |asked: &Value| {
            asked
                .as_str()
                .is_some_and(|it| kind.as_str().starts_with(it))
        };
        let only = query.params["context"]["only"].as_array();
        only.is_none_or(|kinds| kinds.iter().any(covers))
    };
    let Some(context) = query
        .analysis
        .context()
        .filter(|_| query.client().actions != Actions::NotAtAll)
    else {
        return Ok(json!([]));
    };
    // The cursor may stand anywhere on the first line of what an action is about.
    let line = *offsets.start()..=text::end_of_line(query.analysis.text(), *offsets.end());
    let mut all = Vec::new();
    if is_wanted(FIX) {
        all.extend(contracts::fixes(query, &context, &line));
    }
    if is_wanted(REWRITE) {
        let for_loops = invariants::actions(query, &offsets);
        let is_in_header = || {
            context
                .program
                .methods
                .iter()
                .any(|it| it.header.file == MAIN && touches(it.header, &offsets))
        };
        if for_loops.is_empty() || is_in_header() {
            let contract = contracts::of_method(query, &context, &line);
            all.extend(
                contract.filter(|new| all.iter().all(|fix: &Action| fix.edits != new.edits)),
            );
        }
        all.extend(for_loops);
    }
    answer(Vec::from_iter(all.into_iter().map(|it| offer(query, it))))
}

fn offer(query: &Query, Action { title, kind, edits }: Action) -> CodeActionOrCommand {
    let edit = WorkspaceEdit::new([(query.document.uri.clone(), edits)].into());
    match query.client().actions {
        Actions::WithEdits => CodeActionOrCommand::CodeAction(CodeAction {
            title,
            kind: Some(kind),
            edit: Some(edit),
            ..CodeAction::default()
        }),
        _ => Command::new(title, COMMAND.into(), Some(vec![json!(edit)])).into(),
    }
}

/// An editor that takes actions only as commands has chosen one.
pub fn execute(params: &Value) -> Answer {
    if params["command"] != COMMAND {
        let message = format!("there is no command {}", params["command"]);
        return Err(Refusal(ErrorCode::InvalidParams, message));
    }
    transport::ask::<ApplyWorkspaceEdit>(ApplyWorkspaceEditParams {
        label: None,
        edit: member(params, "/arguments/0")?,
    });
    Ok(Value::Null)
}
