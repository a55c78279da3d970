//! JSON-RPC messages on the standard streams.
//!
//! `lsp_server`'s own transport ends at the first malformed frame. This one answers it and reads on.

use super::leniency;
use super::protocol::{Answer, Refusal};
use lsp_server::{ErrorCode, Notification, Request, RequestId};
use serde_json::{Value, json};
use std::io::{BufRead, Read, Write};
use std::sync::atomic::{AtomicU64, Ordering};

const LENGTH: &[u8] = b"content-length:";
const LONGEST_LINE: u64 = 1 << 20;
const LONGEST_BODY: u64 = 1 << 28;

pub enum Incoming {
    Request(Request),
    Notification(Notification),
    /// Nothing that the server does depends on one.
    Response,
    Malformed(Option<RequestId>, Refusal),
}

/// `None` at the end of the input.
pub fn receive(input: &mut impl BufRead) -> Option<Incoming> {
    let unreadable = |message| Incoming::Malformed(None, Refusal(ErrorCode::ParseError, message));
    let Some(length) = read_header(input)? else {
        return Some(unreadable("the header has no usable Content-Length".into()));
    };
    let mut body = Vec::new();
    input
        .take(length)
        .read_to_end(&mut body)
        .ok()
        .filter(|&read| read as u64 == length)?;
    // A buffer need not be valid Unicode, and to drop its edits would put the two sides out of step.
    let text = String::from_utf8_lossy(&body);
    let json = serde_json::from_str(&text)
        .or_else(|_| serde_json::from_str(&without_lone_surrogates(&text)));
    Some(json.map_or_else(
        |error| unreadable(format!("the message is not JSON: {error}")),
        classify,
    ))
}

/// The length is looked for anywhere in a line, since the rest of a broken message may precede it.
fn read_header(input: &mut impl BufRead) -> Option<Option<u64>> {
    let (mut length, mut has_begun) = (None, false);
    loop {
        let mut line = Vec::new();
        input
            .take(LONGEST_LINE)
            .read_until(b'\n', &mut line)
            .ok()
            .filter(|&read| read > 0)?;
        let is_blank = line.trim_ascii().is_empty();
        if is_blank && has_begun {
            return Some(length);
        }
        has_begun |= !is_blank;
        if let Some(at) = line
            .windows(LENGTH.len())
            .rposition(|name| name.eq_ignore_ascii_case(LENGTH))
        {
            let digits = String::from_utf8_lossy(&line[at + LENGTH.len()..]);
            length = digits
                .trim()
                .parse()
                .ok()
                .filter(|&length| length <= LONGEST_BODY);
        }
    }
}

/// Replaces each escape of half a surrogate pair that lacks its other half.
fn without_lone_surrogates(json: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let (mut mended, mut rest) = (String::new(), json);
    while let Some(at) = rest.find('\\') {
        mended += &rest[..at];
        rest = &rest[at..];
        let (length, is_lone) = match unit(rest) {
            Some(0xD800..=0xDBFF) if matches!(unit(&rest[6..]), Some(0xDC00..=0xDFFF)) => {
                (12, false)
            }
            Some(0xD800..=0xDFFF) => (6, true),
            _ => (1 + usize::from(rest.starts_with("\\\\")), false),
        };
        mended += if is_lone { "\u{FFFD}" } else { &rest[..length] };
        rest = &rest[length..];
    }
    mended + rest
}

fn classify(mut message: Value) -> Incoming {
    let invalid =
        |id, why: &str| Incoming::Malformed(id, Refusal(ErrorCode::InvalidRequest, why.into()));
    let Ok(id) = message
        .get("id")
        .cloned()
        .map(serde_json::from_value)
        .transpose()
    else {
        return match message.get("error") {
            Some(_) => Incoming::Response,
            None => invalid(None, "an id is a string or an integer"),
        };
    };
    let mut params = message
        .get_mut("params")
        .map(Value::take)
        .unwrap_or_default();
    leniency::mend(&mut params);
    match (
        id,
        message
            .get("method")
            .and_then(Value::as_str)
            .map(str::to_owned),
    ) {
        (Some(id), Some(method)) => Incoming::Request(Request { id, method, params }),
        (None, Some(method)) => Incoming::Notification(Notification { method, params }),
        (Some(_), None) if message.get("result").or(message.get("error")).is_some() => {
            Incoming::Response
        }
        (id, None) => invalid(id, "a message is an object that names its method"),
    }
}

pub fn respond(id: Option<&RequestId>, answer: Answer) {
    send(&match answer {
        Ok(result) => json!({ "jsonrpc": "2.0", "id": id, "result": result }),
        Err(Refusal(code, message)) => {
            json!({ "jsonrpc": "2.0", "id": id, "error": { "code": code as i32, "message": message } })
        }
    });
}

pub fn notify<N: lsp_types::notification::Notification>(params: N::Params) {
    send(&json!({ "jsonrpc": "2.0", "method": N::METHOD, "params": params }));
}

/// The response is not waited for.
pub fn ask<R: lsp_types::request::Request>(params: R::Params) {
    static ASKED: AtomicU64 = AtomicU64::new(0);
    let id = format!("pts-{}", ASKED.fetch_add(1, Ordering::Relaxed));
    send(&json!({ "jsonrpc": "2.0", "id": id, "method": R::METHOD, "params": params }));
}

fn send(message: &Value) {
    let body = leniency::with_own_spellings(message.to_string());
    let mut out = std::io::stdout().lock();
    // A client that has gone away also closes the input, which ends the server.
    let _ = write!(out, "Content-Length: {}\r\n\r\n{body}", body.len()).and_then(|()| out.flush());
}
