//! The ways in which a run of a solver ends too soon.

use super::Response;
use super::reply::{Reply, quote};
use pts_certs::bundle::Answer;
use std::time::Duration;

pub(super) enum Fault {
    Timeout,
    Exit(Option<u8>),
    Said(String),
}

impl Fault {
    pub fn unexpected(reply: Reply) -> Fault {
        Fault::Said(match reply {
            Reply::Exit(status) => return Fault::Exit(status),
            Reply::Error(text) => format!("reported an error: {text}"),
            Reply::Other(text) => format!("printed `{}`, which is no answer", quote(&text)),
            Reply::Unsupported => "does not support a command that the check depends on".into(),
            Reply::Answer(_) => "answered where there was no check".into(),
            Reply::Mark(_) => "skipped a check".into(),
        })
    }

    pub fn response(self, time: Duration, last_words: &str) -> Response {
        let (answer, trouble) = match self {
            Fault::Timeout => (Answer::Timeout, "timed out".into()),
            Fault::Said(text) => (Answer::Error, text),
            Fault::Exit(status) => {
                let how = match status {
                    Some(status @ 129..) => format!("crashed with signal {}", status - 128),
                    Some(status) => format!("exited with status {status} and no answer"),
                    None => "was killed".into(),
                };
                match last_words {
                    "" => (Answer::Error, how),
                    _ => (Answer::Error, format!("{how}: {last_words}")),
                }
            }
        };
        Response::new(answer, Some(trouble), time)
    }
}
