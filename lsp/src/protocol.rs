//! Answers and refusals, and the parts of a message that the server reads.

use lsp_server::ErrorCode;
use serde::Serialize;
use serde::de::DeserializeOwned;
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

/// The member of `params` at a JSON pointer. Each is read alone, so that a client may leave out
/// what the server has no use for.
pub fn member<T: DeserializeOwned>(params: &Value, pointer: &str) -> Answer<T> {
    T::deserialize(params.pointer(pointer).unwrap_or(&Value::Null))
        .map_err(|error| Refusal(ErrorCode::InvalidParams, format!("{pointer}: {error}")))
}

pub fn answer(result: impl Serialize) -> Answer {
    serde_json::to_value(result)
        .map_err(|error| Refusal(ErrorCode::InternalError, error.to_string()))
}
