//! The parameters of the messages that the server reads, as far as it needs them.

use lsp_server::{ErrorCode, RequestId};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

/// An error response.
#[derive(Debug)]
pub struct Refusal(pub ErrorCode, pub String);

pub type Answer<T = Value> = Result<T, Refusal>;

impl Refusal {
    /// The request is well-formed, and the user is to be told why it cannot be met.
    pub fn because(reason: impl Into<String>) -> Refusal {
        Refusal(ErrorCode::RequestFailed, reason.into())
    }
}

pub fn parse<T: DeserializeOwned>(params: Value) -> Answer<T> {
    serde_json::from_value(params)
        .map_err(|error| Refusal(ErrorCode::InvalidParams, error.to_string()))
}

/// Both count from 0, the character in UTF-16 units.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Position {
    pub line: u64,
    pub character: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Range {
    pub start: Position,
    pub end: Position,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Location {
    pub uri: String,
    pub range: Range,
}

/// A document, a folder or an event about a file.
#[derive(Deserialize)]
pub struct Resource {
    pub uri: String,
    pub version: Option<i64>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Initialize {
    root_uri: Option<String>,
    workspace_folders: Option<Vec<Resource>>,
}

impl Initialize {
    pub fn folders(&self) -> impl Iterator<Item = &str> {
        let folders = self
            .workspace_folders
            .iter()
            .flatten()
            .map(|folder| folder.uri.as_str());
        folders.chain(self.root_uri.as_deref())
    }
}

#[derive(Deserialize)]
pub struct Opened {
    pub uri: String,
    pub version: Option<i64>,
    pub text: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct DidOpen {
    pub text_document: Opened,
}

#[derive(Deserialize)]
pub struct Change {
    /// `None` for the whole text.
    pub range: Option<Range>,
    pub text: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct DidChange {
    pub text_document: Resource,
    pub content_changes: Vec<Change>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct InDocument {
    pub text_document: Resource,
}

#[derive(Deserialize)]
pub struct FileEvents {
    pub changes: Vec<Resource>,
}

#[derive(Deserialize)]
pub struct Cancel {
    pub id: RequestId,
}
