//! What the editor has said that it understands. The server sends nothing else.

use lsp_types::{CompletionItemKind, MarkupContent, MarkupKind};
use serde_json::Value;

#[derive(Clone)]
pub struct Client {
    pub hover_format: MarkupKind,
    pub documentation_format: MarkupKind,
    /// A client that lists its kinds of completion also copes with those that it does not list.
    knows_later_kinds: bool,
    pub nests_symbols: bool,
    pub prepares_rename: bool,
    pub shows_related_places: bool,
    pub actions: Actions,
    pub watches_files: bool,
}

/// How an edit can be offered.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Actions {
    WithEdits,
    /// The editor sends the command back, and is then asked to make the edit.
    AsCommands,
    NotAtAll,
}

impl Client {
    /// Each capability is read alone, so that one in an odd form costs no other.
    pub fn with(capabilities: &Value) -> Client {
        let (document, workspace) = (&capabilities["textDocument"], &capabilities["workspace"]);
        let completion = &document["completion"];
        Client {
            hover_format: preferred(&document["hover"]["contentFormat"]),
            documentation_format: preferred(&completion["completionItem"]["documentationFormat"]),
            knows_later_kinds: completion["completionItemKind"]["valueSet"].is_array(),
            nests_symbols: document["documentSymbol"]["hierarchicalDocumentSymbolSupport"] == true,
            prepares_rename: document["rename"]["prepareSupport"] == true,
            shows_related_places: document["publishDiagnostics"]["relatedInformation"] == true,
            actions: if document["codeAction"]["codeActionLiteralSupport"].is_object() {
                Actions::WithEdits
            } else if workspace["applyEdit"] == true {
                Actions::AsCommands
            } else {
                Actions::NotAtAll
            },
            watches_files: workspace["didChangeWatchedFiles"]["dynamicRegistration"] == true,
        }
    }

    pub fn constant_kind(&self) -> CompletionItemKind {
        if self.knows_later_kinds {
            CompletionItemKind::CONSTANT
        } else {
            CompletionItemKind::VALUE
        }
    }
}

fn preferred(formats: &Value) -> MarkupKind {
    let listed = formats.as_array().into_iter().flatten();
    listed
        .filter_map(|format| serde_json::from_value(format.clone()).ok())
        .next()
        .unwrap_or(MarkupKind::PlainText)
}

/// Source text, and perhaps a sentence below it.
pub fn code(format: &MarkupKind, code: &str, sentence: Option<&str>) -> MarkupContent {
    let mut value = match format {
        MarkupKind::Markdown => fenced(code),
        MarkupKind::PlainText => code.to_owned(),
    };
    value.extend(sentence.map(|sentence| format!("\n{sentence}")));
    MarkupContent {
        kind: format.clone(),
        value,
    }
}

/// No text can close the fence.
fn fenced(code: &str) -> String {
    let longest_run = code
        .split(|letter| letter != '`')
        .map(str::len)
        .max()
        .unwrap_or(0);
    let fence = "`".repeat((longest_run + 1).max(3));
    format!("{fence}pts\n{code}\n{fence}")
}
