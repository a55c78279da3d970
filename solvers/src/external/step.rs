//! What is sent to a solver, and what comes of a check.

use super::request::{Opening, Request};
use pts_certs::bundle::Answer;
use std::sync::Arc;
use std::time::Duration;

/// Whole commands.
#[derive(Clone, Debug)]
pub struct Step {
    pub message: Message,
    pub role: Role,
    /// Where it begins, if it is part of a user's script.
    pub origin: Option<Origin>,
}

#[derive(Clone, Debug)]
pub enum Message {
    /// Sent as it is.
    Text(String),
    Request(Arc<Request>, Opening),
}

#[derive(Clone, Copy, Debug)]
pub struct Origin {
    pub line: usize,
    /// Where its last command begins in the script.
    pub command: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Later answers depend on it.
    Essential,
    /// `set-logic`, which a solver may call `unsupported`.
    Logic,
    /// An option or a request. A solver may reply with anything, even an error.
    Optional,
    /// The same, and what the solver prints is its model for the check before.
    Model,
    /// Ends in one check.
    Check,
}

#[derive(Clone, Debug)]
pub struct Response {
    pub answer: Answer,
    /// For a time-out or an error, what the solver did: "crashed with signal 11".
    pub trouble: Option<String>,
    /// What the solver printed after its answer, or in reply to `get-model`.
    pub printed: String,
    /// For a time-out or an error, the option or request that may have caused it.
    pub refusal: Option<Refusal>,
    pub time: Duration,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// The solver reported an error in the command that begins here, and then stopped.
    Of(usize),
    /// A solver without `echo` reported an error in one of several commands.
    Unplaced,
}

impl Message {
    pub fn text(&self) -> String {
        match self {
            Message::Text(text) => text.clone(),
            Message::Request(request, opening) => request.text(*opening),
        }
    }
}

impl Response {
    pub(super) fn new(answer: Answer, trouble: Option<String>, time: Duration) -> Response {
        Response {
            answer,
            trouble,
            printed: String::new(),
            refusal: None,
            time,
        }
    }
}
