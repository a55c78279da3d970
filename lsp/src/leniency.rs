//! Accepts what editors send though the protocol forbids it: a URI with characters that are not
//! escaped, and a position beyond 32 bits.

use crate::uri;
use serde_json::Value;
use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// For each URI that was mended, the editor's spelling; both as JSON strings.
fn spellings() -> MutexGuard<'static, BTreeMap<String, String>> {
    static SPELLINGS: Mutex<BTreeMap<String, String>> = Mutex::new(BTreeMap::new());
    SPELLINGS.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn mend(params: &mut Value) {
    match params {
        Value::Array(items) => items.iter_mut().for_each(mend),
        Value::Object(members) => {
            for (name, value) in members {
                match name.as_str() {
                    "uri" | "rootUri" => mend_uri(value),
                    "line" | "character" if value.as_u64() > Some(u32::MAX.into()) => {
                        *value = u32::MAX.into();
                    }
                    _ => mend(value),
                }
            }
        }
        _ => {}
    }
}

fn mend_uri(value: &mut Value) {
    if let Some(mended) = value.as_str().and_then(uri::mended) {
        let mended = Value::from(mended.as_str());
        spellings().insert(mended.to_string(), value.to_string());
        *value = mended;
    }
}

/// An editor may know its documents only by the URIs that it sent.
pub fn with_own_spellings(message: String) -> String {
    spellings().iter().fold(message, |message, (mended, own)| {
        message.replace(mended, own)
    })
}
