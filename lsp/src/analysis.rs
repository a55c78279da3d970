//! A loaded program, with its places as the editor names them.

use super::protocol::{Answer, Refusal};
use super::tokens::Tokens;
use super::workspace::{Workspace, identity};
use super::{library, text};
use lsp_types::{Location, Position, Range};
use pts_front::Loaded;
use pts_front::diagnostic::Diagnostic;
use pts_front::program::{MethodId, Program};
use pts_front::references::{OutlineEntry, Reference};
use pts_front::source::{FileId, SourceFile, Span};
use pts_typing::Context;
use std::path::{Path, PathBuf};

/// The document that the program was loaded from.
pub const MAIN: FileId = FileId(0);

pub struct Analysis {
    pub loaded: Loaded,
}

impl Analysis {
    pub fn of(workspace: &Workspace, path: &Path) -> Answer<Analysis> {
        let unreadable = |error| {
            Refusal::because(format!(
                "cannot read {}: {}",
                path.display(),
                pts_front::wording::cause(&error)
            ))
        };
        Ok(Analysis {
            loaded: pts_front::load_with_references(path, workspace).map_err(unreadable)?,
        })
    }

    /// The same program with another text for the main file.
    pub fn with_text(&self, workspace: &Workspace, text: String) -> Answer<Analysis> {
        let (mut workspace, path) = (workspace.clone(), &self.file(MAIN).path);
        workspace.suppose(path, text);
        Analysis::of(&workspace, path)
    }

    pub fn file(&self, file: FileId) -> &SourceFile {
        self.loaded.sources.file(file)
    }

    pub fn files(&self) -> impl Iterator<Item = FileId> + use<> {
        (0..self.loaded.sources.originals().len() as u32).map(FileId)
    }

    pub fn source(&self, span: Span) -> &str {
        self.loaded.sources.text(span)
    }

    pub fn text(&self) -> &str {
        &self.file(MAIN).text
    }

    pub fn tokens(&self, file: FileId) -> Tokens {
        Tokens::of(file, &self.file(file).text)
    }

    pub fn context(&self) -> Option<Context<'_>> {
        Some(Context::new(
            self.loaded.program.as_ref()?,
            &self.loaded.sources,
        ))
    }

    pub fn errors(&self) -> impl Iterator<Item = &Diagnostic> {
        self.loaded
            .diagnostics
            .iter()
            .filter(|diagnostic| diagnostic.is_error())
    }

    pub fn offset(&self, position: Position) -> u32 {
        text::offset(self.text(), position) as u32
    }

    pub fn range(&self, span: Span) -> Range {
        let file = self.file(span.file);
        Range {
            start: text::position(file, span.start),
            end: text::position(file, span.end),
        }
    }

    pub fn location(&self, workspace: &Workspace, span: Span) -> Location {
        let file = self.file(span.file);
        let uri = if file.built_in {
            workspace.uri(&library::path(&file.name))
        } else {
            workspace.uri(&file.path)
        };
        Location {
            uri,
            range: self.range(span),
        }
    }

    /// Equal for one file in all programs. A built-in file, or its copy, has its name.
    pub fn identity(&self, file: FileId) -> PathBuf {
        let file = self.file(file);
        let built_in = if file.built_in {
            Some(file.name.clone())
        } else {
            library::original(&file.path)
        };
        built_in.map_or_else(|| identity(&file.path), PathBuf::from)
    }

    /// The string of each `import` in the main file, with the file that it names.
    pub fn imports(&self) -> Vec<(Span, FileId)> {
        let identities: Vec<PathBuf> = self.files().map(|file| self.identity(file)).collect();
        let resolve = |span: Span| {
            let written = self.source(span).trim_matches('"');
            let beside = || identity(&self.file(MAIN).path.with_file_name(written));
            let target = if written.starts_with("std/") {
                written.into()
            } else {
                beside()
            };
            Some((
                span,
                FileId(identities.iter().position(|it| *it == target)? as u32),
            ))
        };
        self.tokens(MAIN).imports().filter_map(resolve).collect()
    }

    pub fn reference_at(&self, offset: u32) -> Option<Reference> {
        self.loaded.references.at(MAIN, offset).copied()
    }

    /// The entries of the outline around `span`, outermost first.
    pub fn outline_around(&self, span: Span) -> impl Iterator<Item = &OutlineEntry> {
        fn around(entries: &[OutlineEntry], span: Span) -> Option<&OutlineEntry> {
            entries.iter().find(|entry| {
                entry.extent.file == span.file
                    && entry.extent.start <= span.start
                    && span.end <= entry.extent.end
            })
        }
        std::iter::successors(
            around(&self.loaded.references.outline, span),
            move |entry| around(&entry.children, span),
        )
    }

    /// The entry of the outline that declares the name at `span`.
    pub fn entry(&self, name: Span) -> Option<&OutlineEntry> {
        self.outline_around(name).find(|entry| entry.span == name)
    }

    /// Whether the main file may name what is declared at `name`.
    pub fn is_visible(&self, name: Span) -> bool {
        let name = self.loaded.sources.in_original(name);
        let is_private = |entry: &OutlineEntry| {
            let (before, declaration) = self
                .file(name.file)
                .text
                .split_at(entry.extent.start as usize);
            declaration.starts_with("private")
                || text::line_before(before, entry.extent.start)
                    .trim_end()
                    .ends_with("private")
        };
        name.file == MAIN || !self.entry(name).is_some_and(is_private)
    }
}

/// The empty span at `offset` in the main file.
pub fn cursor(offset: u32) -> Span {
    Span {
        file: MAIN,
        start: offset,
        end: offset,
    }
}

/// The methods of the main file, each with its header and body.
pub fn own_methods(program: &Program) -> impl Iterator<Item = (MethodId, Span)> {
    let extents = program.methods.iter().map(|method| {
        method
            .body
            .as_ref()
            .map_or(method.header, |body| method.header.to(body.span))
    });
    (0..)
        .map(MethodId)
        .zip(extents)
        .filter(|(_, extent)| extent.file == MAIN)
}

/// The innermost.
pub fn method_at(program: &Program, offset: u32) -> Option<MethodId> {
    own_methods(program)
        .filter(|(_, extent)| extent.contains(offset))
        .last()
        .map(|(method, _)| method)
}
