//! From a class and a line to a place in a source file.

use pts_front::source::{FileId, SourceFile, Sources, Span};
use pts_jvm::input::SourceFinder;
use pts_jvm::report::Place;
use rustc_hash::FxHashMap;
use std::path::PathBuf;

pub struct Places<'a> {
    finder: SourceFinder<'a>,
    /// A source that is not at hand has a stand-in of empty lines.
    pub sources: Sources,
    by_class: FxHashMap<String, (PathBuf, Option<FileId>)>,
    real: FxHashMap<PathBuf, FileId>,
    stand_ins: FxHashMap<PathBuf, FileId>,
}

impl<'a> Places<'a> {
    pub fn new(finder: SourceFinder<'a>) -> Self {
        Places {
            finder,
            sources: Sources::default(),
            by_class: FxHashMap::default(),
            real: FxHashMap::default(),
            stand_ins: FxHashMap::default(),
        }
    }

    fn source_of(&mut self, class: &str) -> (PathBuf, Option<FileId>) {
        let known = self.by_class.entry(class.into()).or_insert_with(|| {
            let source = self.finder.find(class);
            let file = source.text.map(|text| {
                let entry = self.real.entry(source.path.clone());
                *entry.or_insert_with(|| add(&mut self.sources, &source.path, text))
            });
            (source.path, file)
        });
        known.clone()
    }

    /// The code on the line; or only `wanted`, if that is on it once. It is empty without a source.
    pub fn span(&mut self, place: &Place, wanted: &str) -> Span {
        let (path, real) = self.source_of(&place.class);
        if let Some(span) = real.and_then(|file| self.on_line(file, place.line, wanted)) {
            return span;
        }
        let start = place.line.saturating_sub(1);
        let entry = self.stand_ins.entry(path.clone());
        let file = *entry.or_insert_with(|| add(&mut self.sources, &path, String::new()));
        let stand_in = &mut self.sources.files[file.0 as usize];
        if stand_in.text.len() < start as usize {
            *stand_in = source_file(&path, "\n".repeat(start as usize));
        }
        Span {
            file,
            start,
            end: start,
        }
    }

    fn on_line(&self, file: FileId, line: u32, wanted: &str) -> Option<Span> {
        let source = self.sources.file(file);
        let start = *source.line_starts().get((line as usize).checked_sub(1)?)? as usize;
        let whole = source.text[start..].split(['\n', '\r']).next()?;
        let code = whole
            .split_once(" //")
            .filter(|(code, _)| !code.contains('"'))
            .map_or(whole, |it| it.0);
        let marked = match code.matches(wanted).count() {
            1 if !wanted.is_empty() => wanted,
            _ => Some(code.trim()).filter(|it| !it.is_empty())?,
        };
        let start = (start + code.find(marked)?) as u32;
        Some(Span {
            file,
            start,
            end: start + marked.len() as u32,
        })
    }

    /// `src/com/acme/Pen.java:12`.
    pub fn written(&mut self, place: &Place) -> String {
        let path = self.source_of(&place.class).0;
        match place.line {
            0 => path.display().to_string(),
            line => format!("{}:{line}", path.display()),
        }
    }
}

fn source_file(path: &std::path::Path, text: String) -> SourceFile {
    SourceFile::new(path.display().to_string(), path.into(), false, text)
}

fn add(sources: &mut Sources, path: &std::path::Path, text: String) -> FileId {
    sources.files.push(source_file(path, text));
    FileId(sources.files.len() as u32 - 1)
}
