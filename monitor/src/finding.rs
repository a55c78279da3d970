//! What the monitor has to say about a line.

use pts_front::diagnostic::{Class, Code, Label};
use pts_front::source::Span;
use std::ops::Range;

/// No more of a line is quoted.
const LONGEST_QUOTE: usize = 1000;

/// An error that stands in the log. The log is not kept, so it brings its own line.
#[derive(Clone, Debug)]
pub struct Finding {
    pub class: Class,
    pub code: Code,
    pub message: String,
    /// From 1.
    pub line: u64,
    /// The line, or the start of a long one.
    pub text: String,
    /// The bytes of `text` that are meant; never empty unless the text is.
    pub marked: Range<usize>,
    /// Places in the program.
    pub related: Vec<Label>,
    /// The last lines about the objects concerned.
    pub trace: Vec<Step>,
    pub notes: Vec<String>,
    pub help: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Step {
    pub line: u64,
    pub message: String,
}

/// A finding that has no line yet.
#[derive(Debug)]
pub(crate) struct Fault {
    finding: Box<Finding>,
    /// Where the marked part of the line lies in memory.
    addresses: Range<usize>,
}

impl Fault {
    pub fn new(class: Class, code: Code, message: impl Into<String>) -> Fault {
        let finding = Box::new(Finding {
            class,
            code,
            message: message.into(),
            line: 0,
            text: String::new(),
            marked: 0..0,
            related: Vec::new(),
            trace: Vec::new(),
            notes: Vec::new(),
            help: None,
        });
        Fault {
            finding,
            addresses: 0..0,
        }
    }

    pub fn unreadable(message: impl Into<String>) -> Fault {
        Fault::new(Class::Syntax, Code::LogLine, message)
    }

    /// `part` is a slice of the line.
    pub fn at(mut self, part: &str) -> Fault {
        let start = part.as_ptr().addr();
        self.addresses = start..start + part.len();
        self
    }

    pub fn related(mut self, span: Span, message: impl Into<String>) -> Fault {
        let message = message.into();
        self.finding.related.push(Label { span, message });
        self
    }

    pub fn note(mut self, note: impl Into<String>) -> Fault {
        self.finding.notes.push(note.into());
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Fault {
        self.finding.help = Some(help.into());
        self
    }

    pub fn after(mut self, trace: Vec<Step>) -> Fault {
        self.finding.trace = trace;
        self
    }

    pub fn on(self, line: u64, text: &str) -> Finding {
        let text = text[..text.floor_char_boundary(LONGEST_QUOTE)].trim_end();
        let offset = |address: usize| address.wrapping_sub(text.as_ptr().addr());
        let part = offset(self.addresses.start)..offset(self.addresses.end);
        let marked = match text.get(part.clone()) {
            Some(marked) if !marked.is_empty() => part,
            _ => text.len() - text.trim_start().len()..text.len(),
        };
        Finding {
            line,
            text: text.into(),
            marked,
            ..*self.finding
        }
    }
}
