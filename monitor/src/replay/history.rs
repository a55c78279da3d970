//! The last few lines about an object.

use crate::finding::Step;
use crate::log::{Fields, Line};

/// So many lines are shown. Twice as many are kept at most, so that old ones leave in batches.
pub const SHOWN: usize = 5;
/// A longer line is kept in words.
const LONGEST: usize = 160;
const NUMBER: usize = size_of::<u64>();

/// For each line its number, its length in two bytes, and its text.
#[derive(Default)]
pub struct History {
    bytes: Vec<u8>,
    count: u8,
}

impl History {
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.count = 0;
    }

    pub fn add(&mut self, line: Line, fields: &Fields) {
        if usize::from(self.count) == 2 * SHOWN {
            let old = self
                .entries()
                .take(SHOWN)
                .map(|(_, text)| NUMBER + 2 + text.len());
            self.bytes.drain(..old.sum::<usize>());
            self.count -= SHOWN as u8;
        }
        let words = (line.text.len() > LONGEST).then(|| fields.in_words());
        let text = words.as_deref().unwrap_or(line.text);
        self.bytes.reserve(NUMBER + 2 + text.len());
        self.bytes.extend_from_slice(&line.number.to_le_bytes());
        self.bytes
            .extend_from_slice(&(text.len() as u16).to_le_bytes());
        self.bytes.extend_from_slice(text.as_bytes());
        self.count += 1;
    }

    fn entries(&self) -> impl Iterator<Item = (u64, &[u8])> {
        let mut rest = &self.bytes[..];
        std::iter::from_fn(move || {
            let (number, after) = rest.split_first_chunk()?;
            let (length, after) = after.split_first_chunk()?;
            let (text, after) = after.split_at(u16::from_le_bytes(*length).into());
            rest = after;
            Some((u64::from_le_bytes(*number), text))
        })
    }

    /// Its number, and its text or else its words.
    pub fn last(&self) -> Option<Line<'_>> {
        let (number, text) = self.entries().last()?;
        Some(Line {
            number,
            text: str::from_utf8(text).ok()?,
        })
    }

    pub fn steps(&self) -> impl Iterator<Item = Step> {
        self.entries().map(|(line, text)| {
            let (text, mut fields) = (str::from_utf8(text).unwrap_or_default(), Fields::default());
            let message = match fields.read(text) {
                Ok(()) => fields.in_words(),
                Err(_) => text.to_owned(),
            };
            Step { line, message }
        })
    }
}
