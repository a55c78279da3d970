//! How the files of a program name one another's declarations.

use super::{FileId, SourceFile, Sources, Span};
use rustc_hash::FxHashSet;
use std::collections::VecDeque;

#[derive(Clone, Debug)]
pub struct Import {
    /// After `as`.
    pub prefix: Option<String>,
    /// The file or the instance. `None` if the import has an error.
    pub file: Option<FileId>,
}

/// What makes a copy of a file an instance.
#[derive(Clone, Copy, Debug)]
pub struct Instance {
    /// The file with its defaults.
    pub of: FileId,
    /// The path in the first import that leads here.
    pub import: Span,
    /// All that follows the `with` of that import.
    pub arguments: Span,
}

/// A name in a resolved program without its prefixes.
pub fn bare_name(name: &str) -> &str {
    name.rsplit("::").next().unwrap_or(name)
}

/// Each name would otherwise grow with the depth of the imports.
const SHOWN_PREFIXES: usize = 4;

/// A reserved word, so no import gives it as a prefix.
const DEFAULTS: &str = "default";

impl Sources {
    /// The files themselves, without the instances that follow them.
    pub fn originals(&self) -> &[SourceFile] {
        &self.files[..self.files.partition_point(|file| file.instance.is_none())]
    }

    /// The file of which `file` is an instance, or else `file`.
    pub fn original(&self, file: FileId) -> FileId {
        self.file(file)
            .instance
            .map_or(file, |instance| instance.of)
    }

    /// The same text in the file itself, if `span` is in an instance.
    pub fn in_original(&self, span: Span) -> Span {
        Span {
            file: self.original(span.file),
            ..span
        }
    }

    /// `file`, and all that plain imports lead to from it.
    pub fn plainly_reached(&self, file: FileId) -> FxHashSet<FileId> {
        let (mut reached, mut pending) = (FxHashSet::default(), vec![file]);
        while let Some(next) = pending.pop() {
            if reached.insert(next) {
                let imports = self.file(next).imports.iter();
                pending.extend(
                    imports
                        .filter(|it| it.prefix.is_none())
                        .filter_map(|it| it.file),
                );
            }
        }
        reached
    }

    /// Whether `file` is there only to be checked with its defaults: every import gives it others.
    pub fn is_unnamed(&self, file: FileId) -> bool {
        self.file(file)
            .prefix
            .split("::")
            .any(|part| part == DEFAULTS)
    }

    /// What `file` writes before the names of `other`: nothing, or the fewest prefixes with their `::`.
    pub fn prefix_in(&self, file: FileId, other: FileId) -> Option<String> {
        // A file that is no module sees the bare names that the main file does, but not its prefixes.
        let is_shared = |file: FileId| self.file(file).prefix.is_empty();
        if file == other || is_shared(other) && !self.file(file).is_module {
            return Some(String::new());
        }
        let mut seen = vec![false; self.files.len()];
        let mut named = seen.clone();
        let mut queue = VecDeque::from([(file, String::new(), true)]);
        while let Some((next, prefix, is_named)) = queue.pop_front() {
            if next == other {
                return Some(prefix);
            }
            // A file that was reached plainly may yet be reached by a prefix, which opens its own.
            if std::mem::replace(&mut seen[next.index()], true) && !is_named {
                continue;
            }
            for import in &self.file(next).imports {
                match (import.file, &import.prefix) {
                    (Some(target), None) => queue.push_front((target, prefix.clone(), false)),
                    (Some(target), Some(own)) if is_named && !named[target.index()] => {
                        named[target.index()] = true;
                        queue.push_back((target, format!("{prefix}{own}::"), true));
                    }
                    _ => {}
                }
            }
        }
        None
    }

    /// Gives each file the prefix by which the main file, or else its nearest importer, knows it.
    pub(crate) fn assign_prefixes(&mut self) {
        let mut is_done = vec![false; self.files.len()];
        let mut queue = VecDeque::from([(FileId::MAIN, String::new())]);
        // A file that is only imported with arguments has no name for its defaults.
        let mut defaults = VecDeque::new();
        while let Some((file, prefix)) = queue.pop_front().or_else(|| defaults.pop_front()) {
            if std::mem::replace(&mut is_done[file.index()], true) {
                continue;
            }
            let source = &mut self.files[file.index()];
            for import in &source.imports {
                match (import.file, &import.prefix) {
                    (Some(target), None) => queue.push_front((target, prefix.clone())),
                    (Some(target), Some(own)) => queue.push_back((target, longer(&prefix, own))),
                    (None, _) => {}
                }
            }
            if let Some(instance) = source.instance {
                defaults.push_back((instance.of, longer(&prefix, DEFAULTS)));
            }
            source.prefix = prefix;
        }
    }
}

fn longer(prefix: &str, next: &str) -> String {
    let kept = match prefix.split_once("::") {
        Some((_, rest)) if prefix.matches("::").count() >= SHOWN_PREFIXES => rest,
        _ => prefix,
    };
    format!("{kept}{next}::")
}
