//! A main file with some of its headers replaced.

use pts_front::generated::Generated;
use pts_front::notation::headers::headers;
use pts_front::program::{MethodId, Program};
use pts_front::source::{FileId, Span};
use pts_front::{Files, Loaded};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// Where a piece of the new text comes from.
#[derive(Clone, Copy)]
pub(super) enum Origin {
    /// It was copied from this offset on.
    Copied(u32),
    /// It stands for this header.
    Header(Span),
}

#[derive(Clone)]
pub(super) struct Rewriting<'a> {
    path: &'a Path,
    files: &'a dyn Files,
    pub original: &'a str,
    /// Of the original. Its methods keep their numbers.
    pub program: &'a Program,
    pub headers: BTreeMap<MethodId, String>,
}

impl<'a> Rewriting<'a> {
    pub fn new(
        path: &'a Path,
        files: &'a dyn Files,
        original: &'a str,
        program: &'a Program,
    ) -> Self {
        Rewriting {
            path,
            files,
            original,
            program,
            headers: BTreeMap::new(),
        }
    }

    pub fn path(&self) -> &Path {
        self.path
    }

    pub fn render(&self) -> Generated<Origin> {
        let (mut text, mut done) = (Generated::default(), 0);
        for (&method, header) in &self.headers {
            let span = self.program[method].header;
            text.push_from(
                &self.original[done as usize..span.start as usize],
                Origin::Copied(done),
            );
            text.push_from(header, Origin::Header(span));
            done = span.end;
        }
        text.push_from(&self.original[done as usize..], Origin::Copied(done));
        text
    }

    pub fn load(&self) -> Loaded {
        let rendered = self.render();
        let files = Overlay {
            path: self.path,
            text: rendered.text(),
            others: self.files,
        };
        pts_front::load(self.path, &files).expect("the main file is in memory")
    }

    /// Gives each new header the spacing that the formatter would, and the indentation of its line.
    pub fn lay_out(&mut self) {
        if self.headers.is_empty() {
            return;
        }
        let Ok(formatted) = pts_front::format(self.render().text()) else {
            return;
        };
        let (laid_out, newline) = (headers(&formatted), newline_of(self.original));
        for (&method, header) in &mut self.headers {
            let span = laid_out[method.index()].span;
            let text = &formatted[span.start as usize..span.end as usize];
            let own = indentation(self.original, self.program[method].header.start);
            let theirs = indentation(&formatted, span.start);
            let follows_code = line_before(&formatted, span.start).contains(['}', ';']);
            // The lines of a block comment stay as they are.
            *header = match text.contains("/*") || follows_code {
                true => text.to_owned(),
                false => text.replace(&format!("{newline}{theirs}"), &format!("{newline}{own}")),
            };
        }
    }
}

/// The place in the original text that a span of the rendered one stands for.
pub(super) fn original_span(rendered: &Generated<Origin>, span: Span) -> Option<Span> {
    if span.file != FileId::MAIN {
        return Some(span);
    }
    let byte = |start: u32| {
        let (origin, within) = rendered.locate(Span {
            start,
            end: start + 1,
            ..span
        })?;
        Some(match *origin {
            Origin::Header(header) => header,
            Origin::Copied(from) => Span {
                start: from + within,
                end: from + within + 1,
                ..span
            },
        })
    };
    let first = byte(span.start)?;
    match span.end > span.start {
        true => Some(first.to(byte(span.end - 1)?)),
        false => Some(Span {
            end: first.start,
            ..first
        }),
    }
}

/// The first line end of a text.
pub(super) fn newline_of(text: &str) -> &'static str {
    match text.find(['\n', '\r']).map(|at| &text[at..]) {
        Some(rest) if rest.starts_with("\r\n") => "\r\n",
        Some(rest) if rest.starts_with('\r') => "\r",
        _ => "\n",
    }
}

/// The text from the start of a line up to `offset`.
pub(super) fn line_before(text: &str, offset: u32) -> &str {
    let before = &text[..offset as usize];
    before.rsplit(['\n', '\r']).next().unwrap_or(before)
}

pub(super) fn indentation(text: &str, offset: u32) -> &str {
    let line = line_before(text, offset);
    &line[..line.len() - line.trim_start().len()]
}

struct Overlay<'a> {
    path: &'a Path,
    text: &'a str,
    others: &'a dyn Files,
}

impl Files for Overlay<'_> {
    fn read(&self, path: &Path) -> std::io::Result<Vec<u8>> {
        match path == self.path {
            true => Ok(self.text.into()),
            false => self.others.read(path),
        }
    }

    fn identity(&self, path: &Path) -> PathBuf {
        self.others.identity(path)
    }

    fn is_special(&self, path: &Path) -> bool {
        self.others.is_special(path)
    }
}
