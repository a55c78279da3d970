//! Keeps a bundle's text from being read as anything but text, on a terminal or in JSON.

use crate::lexer::is_bidirectional_control;
use std::fmt::Display;

/// `text`, with `escape` applied to whatever could hide, move the cursor or reorder a line.
fn escaped(text: &str, escape: fn(u32) -> String) -> String {
    let shown = |character: char| {
        let is_unseen =
            matches!(character.into(), 0x200b..=0x200f | 0x2028..=0x2029 | 0x2060 | 0xfeff_u32);
        match character.is_control() || is_unseen || is_bidirectional_control(character) {
            true => escape(character.into()),
            false => character.into(),
        }
    };
    text.chars().map(shown).collect()
}

/// `text`, safe to show on a terminal.
pub fn printable(text: &str) -> String {
    escaped(text, |code| format!("\\u{{{code:x}}}"))
}

/// The members of a JSON object.
#[derive(Default)]
pub struct Json(Vec<String>);

impl Json {
    /// Adds a member whose `value` is displayed as JSON.
    pub fn value(&mut self, key: &str, value: impl Display) -> &mut Json {
        self.0.push(format!("\"{key}\": {value}"));
        self
    }

    /// Adds a string.
    pub fn text(&mut self, key: &str, text: &str) -> &mut Json {
        let text = text.replace('\\', "\\\\").replace('"', "\\\"");
        let text = escaped(&text, |code| format!("\\u{code:04x}"));
        self.value(key, format_args!("\"{text}\""))
    }

    /// Adds an array, whose items are JSON already.
    pub fn list(&mut self, key: &str, items: impl Iterator<Item = String>) -> &mut Json {
        self.value(key, format_args!("[{}]", Vec::from_iter(items).join(", ")))
    }

    /// The whole object.
    pub fn finish(&self) -> String {
        format!("{{{}}}", self.0.join(", "))
    }
}
