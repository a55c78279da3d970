//! What pts has to say about a program, before it is laid out for a terminal, an editor or a tool.

mod code;
mod placing;

pub use code::Code;
pub use placing::place_in_modules;

use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Class {
    Syntax,
    Type,
    Permission,
    Proof,
    Unknown,
    /// A file could not be read.
    Io,
}

impl Class {
    pub fn name(self) -> &'static str {
        match self {
            Class::Syntax => "syntax",
            Class::Type => "type",
            Class::Permission => "permission",
            Class::Proof => "proof",
            Class::Unknown => "unknown",
            Class::Io => "io",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    pub span: Span,
    pub message: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub class: Class,
    pub code: Code,
    pub message: String,
    pub span: Span,
    /// The words under the marked text; may be empty.
    pub label: String,
    pub related: Vec<Label>,
    /// The path to the fault, step by step.
    pub trace: Vec<Label>,
    pub notes: Vec<String>,
    /// What to try.
    pub help: Option<String>,
}

impl Diagnostic {
    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    pub fn error(class: Class, code: Code, span: Span, message: impl Into<String>) -> Self {
        Diagnostic {
            severity: Severity::Error,
            class,
            code,
            message: message.into(),
            span,
            label: String::new(),
            related: Vec::new(),
            trace: Vec::new(),
            notes: Vec::new(),
            help: None,
        }
    }

    pub fn warning(class: Class, code: Code, span: Span, message: impl Into<String>) -> Self {
        Diagnostic {
            severity: Severity::Warning,
            ..Diagnostic::error(class, code, span, message)
        }
    }

    pub fn label(mut self, label: impl Into<String>) -> Self {
        self.label = label.into();
        self
    }

    pub fn related(mut self, span: Span, message: impl Into<String>) -> Self {
        self.related.push(Label {
            span,
            message: message.into(),
        });
        self
    }

    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }
}
