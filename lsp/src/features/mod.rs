//! The requests that the server answers.

mod completion;
mod formatting;
mod hover;
mod invariants;
mod members;
mod mending;
mod navigation;
mod rename;

use super::Engine;
use super::analysis::Analysis;
use super::protocol::{Answer, Range, Resource, parse};
use super::workspace::{Document, Workspace};
use pts_solvers::budget::Deadline;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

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
        "codeAction" => slow(invariants::actions),
        _ => return None,
    })
}

/// The answer to `initialize`.
pub fn capabilities() -> Value {
    const INCREMENTAL: u8 = 2;
    json!({
        "serverInfo": { "name": "pts", "version": env!("CARGO_PKG_VERSION") },
        "capabilities": {
            "positionEncoding": "utf-16",
            "textDocumentSync": { "openClose": true, "change": INCREMENTAL },
            "definitionProvider": true,
            "referencesProvider": true,
            "documentHighlightProvider": true,
            "documentSymbolProvider": true,
            "hoverProvider": true,
            "completionProvider": { "triggerCharacters": ["."] },
            "renameProvider": { "prepareProvider": true },
            "documentFormattingProvider": true,
            "inlayHintProvider": true,
            "codeActionProvider": { "codeActionKinds": [invariants::ACTION_KIND] },
        },
    })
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
        let document =
            workspace.document(&parse::<Resource>(params["textDocument"].clone())?.uri)?;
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
        parse(self.params[name].clone())
    }

    fn offset(&self) -> Answer<u32> {
        Ok(self.analysis.offset(self.parameter("position")?))
    }

    fn offsets(&self) -> Answer<std::ops::RangeInclusive<u32>> {
        let Range { start, end } = self.parameter("range")?;
        Ok(self.analysis.offset(start)..=self.analysis.offset(end))
    }
}
