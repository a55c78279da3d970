//! Writing to the standard streams and to files.

pub mod annotations;
pub mod derivation;
mod fingerprints;
pub mod horn;
pub mod java;
pub mod progress;
pub mod sarif;
pub mod stats;
mod table;
pub mod terminal;

pub use pts_driver::{on_one_line, write_whole};
pub use pts_front::wording::{cause, counted};
pub use table::table;

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};

static OUTPUT_WAS_LOST: AtomicBool = AtomicBool::new(false);

/// Writes to standard output. A reader that has gone away is no error.
pub fn print(text: &str) {
    let mut out = io::stdout().lock();
    if let Err(error) = out.write_all(text.as_bytes()).and_then(|()| out.flush())
        && error.kind() != io::ErrorKind::BrokenPipe
        && !OUTPUT_WAS_LOST.swap(true, Ordering::Relaxed)
    {
        print_error(&format!(
            "error: cannot write to standard output: {}\n",
            cause(&error)
        ));
    }
}

pub fn output_was_lost() -> bool {
    OUTPUT_WAS_LOST.load(Ordering::Relaxed)
}

/// One line of JSON on standard output.
pub fn print_json(value: &impl serde::Serialize) {
    print(&json_line(value));
}

pub fn json_line(value: &impl serde::Serialize) -> String {
    let text = serde_json::to_string(value).expect("all keys are strings");
    // JSON lets these through, and a terminal would obey them.
    let escaped = |letter: char| {
        if is_control(letter) {
            format!("\\u{:04x}", letter as u32)
        } else {
            letter.into()
        }
    };
    if text.contains(is_control) {
        text.chars().map(escaped).collect::<String>() + "\n"
    } else {
        text + "\n"
    }
}

pub fn print_error(text: &str) {
    // There is nowhere left to report a failure.
    let _ = io::stderr().lock().write_all(text.as_bytes());
}

fn is_control(letter: char) -> bool {
    letter.is_control()
        || matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{2028}' | '\u{2029}')
}

/// A user's text as the text of an element or of a quoted attribute, in HTML or XML.
pub fn escaped(text: &str) -> String {
    // XML has no way to write these two.
    let text = inert(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    html_escape::encode_double_quoted_attribute(&text).into_owned()
}

/// A user's text on one line, with nothing in it that a terminal would obey.
pub fn inert(text: &str) -> String {
    text.chars()
        .map(|letter| {
            if is_control(letter) {
                letter.escape_default().to_string()
            } else {
                letter.into()
            }
        })
        .collect()
}
