//! Between the protocol's positions and offsets in bytes.

use lsp_types::{Position, Range, TextDocumentContentChangeEvent};
use pts_front::source::SourceFile;

const LINE_ENDS: [char; 2] = ['\n', '\r'];

/// A position past the end of its line or of the text stands for that end, and one inside a
/// character for its start.
pub fn offset(text: &str, position: Position) -> usize {
    let mut start = 0;
    for _ in 0..position.line {
        let Some(length) = text[start..].find(LINE_ENDS) else {
            return text.len();
        };
        start += length + 1 + usize::from(text[start + length..].starts_with("\r\n"));
    }
    let mut units = 0;
    let is_reached = |letter: char| {
        units += letter.len_utf16() as u64;
        units > u64::from(position.character) || LINE_ENDS.contains(&letter)
    };
    text[start..]
        .find(is_reached)
        .map_or(text.len(), |length| start + length)
}

pub fn position(file: &SourceFile, offset: u32) -> Position {
    let line = file.line(offset) as usize - 1;
    let before = &file.text
        [file.line_starts()[line] as usize..file.text.floor_char_boundary(offset as usize)];
    let units = if before.is_ascii() {
        before.len()
    } else {
        before.encode_utf16().count()
    };
    Position {
        line: line as u32,
        character: units as u32,
    }
}

pub fn apply(text: &mut String, change: TextDocumentContentChangeEvent) {
    match change.range {
        Some(Range { start, end }) => text.replace_range(
            offset(text, start.min(end))..offset(text, start.max(end)),
            &change.text,
        ),
        None => *text = change.text,
    }
}

/// The part of its line that comes before `offset`.
pub fn line_before(text: &str, offset: u32) -> &str {
    text[..offset as usize]
        .rsplit(LINE_ENDS)
        .next()
        .unwrap_or_default()
}

pub fn end_of_line(text: &str, offset: u32) -> u32 {
    text[offset as usize..]
        .find(LINE_ENDS)
        .map_or(text.len() as u32, |length| offset + length as u32)
}

/// Makes replacements that ascend and do not overlap.
pub fn spliced<'a>(
    text: &str,
    replacements: impl IntoIterator<Item = (std::ops::Range<u32>, &'a str)>,
) -> String {
    let (mut result, mut copied) = (String::new(), 0);
    for (range, new) in replacements {
        result += &text[copied..range.start as usize];
        result += new;
        copied = range.end as usize;
    }
    result + &text[copied..]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_count_utf16_units_and_every_kind_of_line_end() {
        let text = "a😀é\r\nb\rc\n";
        let file = SourceFile::new(String::new(), "".into(), false, text.into());
        for (line, character, at) in [
            (0, 1, 1),
            (0, 3, 5),
            (0, 4, 7),
            (1, 0, 9),
            (2, 1, 12),
            (3, 0, 13),
        ] {
            assert_eq!(offset(text, Position { line, character }), at);
            assert_eq!(position(&file, at as u32), Position { line, character });
        }
        for (line, character, at) in [(0, 2, 1), (0, 99, 7), (u32::MAX, 0, 13)] {
            assert_eq!(offset(text, Position { line, character }), at);
        }
    }
}
