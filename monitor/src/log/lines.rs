//! From a stream of bytes to lines of text.

use crate::finding::Fault;
use pts_front::diagnostic::{Class, Code};
use pts_front::wording::cause;
use std::io::{self, BufRead, BufReader, Read};

/// In bytes of UTF-8, without the line's end.
const LONGEST_LINE: usize = 1 << 20;
/// For a byte-order mark and a CRLF.
const SLACK: usize = 5;
const BUFFER: usize = 64 << 10;

#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub number: u64,
    pub text: &'a str,
}

pub struct Unread {
    pub number: u64,
    pub fault: Fault,
}

pub struct Lines<'a> {
    input: BufReader<&'a mut dyn Read>,
    /// For UTF-16, how two bytes make a unit.
    unit: Option<fn([u8; 2]) -> u16>,
    line: Vec<u8>,
    number: u64,
}

impl<'a> Lines<'a> {
    pub fn new(input: &'a mut dyn Read) -> Self {
        Lines {
            input: BufReader::with_capacity(BUFFER, input),
            unit: None,
            line: Vec::new(),
            number: 0,
        }
    }

    /// It waits for no more input than the line.
    pub fn next_line(&mut self) -> Result<Option<Line<'_>>, Unread> {
        self.number += 1;
        let number = self.number;
        let unread = |fault| Unread { number, fault };
        self.fill().map_err(|error| {
            let message = format!("the log cannot be read: {}", cause(&error));
            unread(Fault::new(Class::Io, Code::FileAccess, message))
        })?;
        if self.line.is_empty() {
            return Ok(None);
        }
        let bytes = self.line.strip_suffix(b"\n").unwrap_or(&self.line);
        let bytes = bytes.strip_suffix(b"\r").unwrap_or(bytes);
        // Logs that were joined have a mark at the start of each part.
        let bytes = bytes.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(bytes);
        if bytes.len() > LONGEST_LINE {
            return Err(unread(Fault::unreadable("the line is longer than 1 MiB")));
        }
        let text = str::from_utf8(bytes)
            .map_err(|_| unread(Fault::unreadable("the line is not UTF-8")))?;
        Ok(Some(Line { number, text }))
    }

    fn fill(&mut self) -> io::Result<()> {
        self.line.clear();
        if self.number == 1 {
            self.unit = match self.input.fill_buf()? {
                [0xFF] | [0xFF, 0xFE, ..] => Some(u16::from_le_bytes),
                [0xFE] | [0xFE, 0xFF, ..] => Some(u16::from_be_bytes),
                _ => None,
            };
        }
        let Some(unit) = self.unit else {
            let mut limited = (&mut self.input).take((LONGEST_LINE + SLACK) as u64);
            return limited.read_until(b'\n', &mut self.line).map(drop);
        };
        let mut units = Vec::new();
        while units.last() != Some(&b'\n'.into())
            && units.len() < LONGEST_LINE + SLACK
            && !self.input.fill_buf()?.is_empty()
        {
            let mut bytes = [0; 2];
            self.input.read_exact(&mut bytes)?;
            units.push(unit(bytes));
        }
        self.line = String::from_utf16(&units)
            .map_err(io::Error::other)?
            .into_bytes();
        Ok(())
    }
}
