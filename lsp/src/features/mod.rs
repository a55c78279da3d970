//! The requests that the server answers.

mod actions;
mod completion;
mod contracts;
mod formatting;
mod hover;
mod invariants;
mod members;
mod mending;
mod modules;
mod navigation;
mod rename;

pub use actions::execute;

use super::Engine;
use super::analysis::Analysis;
use super::client::{Actions, Client};
use super::protocol::{Answer, member};
use super::workspace::{Document, Workspace};
use lsp_types::{
    CodeActionOptions, CodeActionProviderCapability, CompletionOptions, ExecuteCommandOptions,
    InitializeResult, OneOf, PositionEncodingKind, Range, RenameOptions, ServerCapabilities,
    ServerInfo, TextDocumentSyncKind, TextDocumentSyncOptions, WorkDoneProgressOptions,
};
use pts_solvers::budget::Deadline;
use serde::de::DeserializeOwned;
use serde_json::Value;

#[derive(Clone, Copy)]
pub struct Feature {
    pub answer: fn(&Query) -> Answer,
    /// It may search for long, and must not hold up the others.
    pub is_slow: bool,
    /// Its answer is of no use once a text has changed.
    pub gives_edits: bool,
}

pub fn find(method: &str) -> Option<Feature> {
    let quick = |answer| Feature {
        answer,
        is_slow: false,
        gives_edits: false,
    };
    let slow = |answer| Feature {
        answer,
        is_slow: true,
        gives_edits: true,
    };
    Some(match method.strip_prefix("textDocument/")? {
        "definition" => quick(navigation::definition),
        "references" => quick(navigation::references),
        "documentHighlight" => quick(navigation::highlights),
        "documentSymbol" => quick(navigation::outline),
        "hover" => quick(hover::hover),
        "completion" => quick(completion::complete),
        "prepareRename" => quick(rename::prepare),
        "rename" => Feature {
            gives_edits: true,
            ..quick(rename::rename)
        },
        "formatting" => Feature {
            gives_edits: true,
            ..quick(formatting::format)
        },
        "inlayHint" => slow(invariants::hints),
        "codeAction" => slow(actions::actions),
        _ => return None,
    })
}

/// The answer to `initialize`.
pub fn capabilities(client: &Client) -> InitializeResult {
    let synchronization = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::INCREMENTAL),
        ..TextDocumentSyncOptions::default()
    };
    let rename = match client.prepares_rename {
        true => OneOf::Right(RenameOptions {
            prepare_provider: Some(true),
            work_done_progress_options: WorkDoneProgressOptions::default(),
        }),
        false => OneOf::Left(true),
    };
    let actions = match client.actions {
        Actions::WithEdits => CodeActionProviderCapability::Options(CodeActionOptions {
            code_action_kinds: Some(vec![actions::FIX, actions::REWRITE]),
            ..CodeActionOptions::default()
        }),
        other => CodeActionProviderCapability::Simple(other == Actions::AsCommands),
    };
    let commands = (client.actions == Actions::AsCommands).then(|| ExecuteCommandOptions {
        commands: vec![actions::COMMAND.into()],
        ..ExecuteCommandOptions::default()
    });
    InitializeResult {
        server_info: Some(ServerInfo {
            name: "pts".into(),
            version: Some(env!("CARGO_PKG_VERSION").into()),
        }),
        capabilities: ServerCapabilities {
            position_encoding: Some(PositionEncodingKind::UTF16),
            text_document_sync: Some(synchronization.into()),
            definition_provider: Some(OneOf::Left(true)),
            references_provider: Some(OneOf::Left(true)),
            document_highlight_provider: Some(OneOf::Left(true)),
            document_symbol_provider: Some(OneOf::Left(true)),
            hover_provider: Some(true.into()),
            completion_provider: Some(CompletionOptions {
                trigger_characters: Some(vec![".".into()]),
                ..CompletionOptions::default()
            }),
            rename_provider: Some(rename),
            document_formatting_provider: Some(OneOf::Left(true)),
            inlay_hint_provider: Some(OneOf::Left(true)),
            code_action_provider: Some(actions),
            execute_command_provider: commands,
            ..ServerCapabilities::default()
        },
    }
}

/// A request about an open document.
pub struct Query<'a> {
    engine: &'a Engine,
    workspace: &'a Workspace,
    document: &'a Document,
    analysis: Analysis,
    params: &'a Value,
    cancelled: &'a Deadline,
}

impl<'a> Query<'a> {
    pub fn new(
        engine: &'a Engine,
        workspace: &'a Workspace,
        params: &'a Value,
        cancelled: &'a Deadline,
    ) -> Answer<Self> {
        let document = workspace.document(&member(params, "/textDocument/uri")?)?;
        Ok(Query {
            engine,
            workspace,
            document,
            analysis: Analysis::of(workspace, &document.path)?,
            params,
            cancelled,
        })
    }

    fn parameter<T: DeserializeOwned>(&self, name: &str) -> Answer<T> {
        member(self.params, &format!("/{name}"))
    }

    fn client(&self) -> &Client {
        &self.engine.client
    }

    fn offset(&self) -> Answer<u32> {
        Ok(self.analysis.offset(self.parameter("position")?))
    }

    fn offsets(&self) -> Answer<std::ops::RangeInclusive<u32>> {
        let Range { start, end } = self.parameter("range")?;
        Ok(self.analysis.offset(start)..=self.analysis.offset(end))
    }
}
