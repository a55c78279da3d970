//! Source files, and places in them.

mod modules;

pub use modules::{Import, Instance, bare_name};

use std::path::PathBuf;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(pub u32);

impl FileId {
    pub const MAIN: FileId = FileId(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A range of bytes in a file's text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span {
            end: last.end,
            ..self
        }
    }

    /// Whether the byte at `offset` of its file lies in it.
    pub fn contains(self, offset: u32) -> bool {
        (self.start..self.end).contains(&offset)
    }

    /// The closing `}` or `;` of a block or statement.
    pub fn last_byte(self) -> Span {
        Span {
            start: self.end.saturating_sub(1),
            ..self
        }
    }
}

#[derive(Clone, Debug)]
pub struct SourceFile {
    /// The name in a bundle: relative to the main file's folder, with `/`, or `std/NAME`.
    pub name: String,
    /// Other names under which it is imported: through a link, or through the main file's own folder.
    pub aliases: Vec<String>,
    /// The path as the user would type it; for a built-in file, its name.
    pub path: PathBuf,
    pub built_in: bool,
    /// Decoded, without a byte-order mark.
    pub text: String,
    pub imports: Vec<Import>,
    /// It is imported `as`, or by a module, so it sees none of its importers' names.
    pub is_module: bool,
    /// What stands before its top-level names in the resolved program, such as `json::`.
    pub prefix: String,
    /// Set if this is a copy of the file, which an import with arguments made.
    pub instance: Option<Instance>,
    line_starts: Vec<u32>,
}

impl SourceFile {
    pub fn new(name: String, path: PathBuf, built_in: bool, text: String) -> Self {
        let bytes = text.as_bytes();
        let ends_line = |&at: &usize| {
            bytes[at] == b'\n' || bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n')
        };
        let later_starts = (0..bytes.len()).filter(ends_line).map(|at| at as u32 + 1);
        let line_starts = std::iter::once(0).chain(later_starts).collect();
        SourceFile {
            name,
            aliases: Vec::new(),
            path,
            built_in,
            text,
            imports: Vec::new(),
            is_module: false,
            prefix: String::new(),
            instance: None,
            line_starts,
        }
    }

    /// The line of a byte, from 1.
    pub fn line(&self, offset: u32) -> u32 {
        self.line_starts.partition_point(|&start| start <= offset) as u32
    }

    /// The column of a byte in characters, from 1.
    pub fn column(&self, offset: u32) -> u32 {
        let start = self.line_starts[self.line(offset) as usize - 1];
        self.text[start as usize..offset as usize].chars().count() as u32 + 1
    }

    pub fn line_starts(&self) -> &[u32] {
        &self.line_starts
    }
}

/// The main file first, then each import where a depth-first walk first meets it, then the instances.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    pub files: Vec<SourceFile>,
}

impl Sources {
    pub fn ids(&self) -> impl Iterator<Item = FileId> + use<> {
        (0..self.files.len() as u32).map(FileId)
    }

    pub fn file(&self, file: FileId) -> &SourceFile {
        &self.files[file.0 as usize]
    }

    pub fn text(&self, span: Span) -> &str {
        &self.file(span.file).text[span.start as usize..span.end as usize]
    }

    /// The text, with one space for each run of white space.
    pub fn on_one_line(&self, span: Span) -> String {
        let words: Vec<&str> = self.text(span).split_whitespace().collect();
        words.join(" ")
    }

    pub fn line(&self, span: Span) -> u32 {
        self.file(span.file).line(span.start)
    }
}
