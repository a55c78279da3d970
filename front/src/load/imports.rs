//! Reads and parses the main file and, depth first, all that it imports.

use super::decode::decode;
use super::files::{Files, LIBRARY, bundle_name, normalize};
use crate::diagnostic::{Class, Code, Diagnostic};
use crate::limits;
use crate::source::{FileId, SourceFile, Sources, Span};
use crate::syntax::ast::Declaration;
use crate::syntax::symbol::Symbols;
use crate::syntax::{self, Parsed};
use crate::wording::{all, nearest, shorten};
use rustc_hash::FxHashMap;
use std::io;
use std::path::{Path, PathBuf};

#[derive(Default)]
pub struct Written {
    pub sources: Sources,
    pub symbols: Symbols,
    /// For each file.
    pub declarations: Vec<Vec<Declaration>>,
    pub errors: Vec<Diagnostic>,
    /// A file or a declaration could not be read, so names may be missing.
    pub has_gaps: bool,
}

#[derive(PartialEq, Eq, Hash)]
enum Identity {
    BuiltIn(&'static str),
    File(PathBuf),
}

struct Importer<'a> {
    files: &'a dyn Files,
    written: Written,
    known: FxHashMap<Identity, FileId>,
    /// The identity of the file that each name in the bundle stands for.
    named: FxHashMap<String, PathBuf>,
    /// The files being read, each with the imports that it has left, last first.
    open: Vec<(FileId, Vec<(String, Span)>)>,
}

pub fn read_all(path: &Path, bytes: Vec<u8>, files: &dyn Files) -> Written {
    let mut importer = Importer {
        files,
        written: Written::default(),
        known: FxHashMap::default(),
        named: FxHashMap::default(),
        open: Vec::new(),
    };
    let name = path
        .file_name()
        .unwrap_or(path.as_os_str())
        .to_string_lossy()
        .into_owned();
    let identity = files.identity(path);
    importer.named.insert(name.clone(), identity.clone());
    importer.add(Identity::File(identity), name, path.to_owned(), bytes);
    while let Some((_, imports)) = importer.open.last_mut() {
        let Some((target, span)) = imports.pop() else {
            importer.open.pop();
            continue;
        };
        if let Err(error) = importer.import(&target, span) {
            importer.written.has_gaps |= error.code != Code::ImportCycle;
            importer.written.errors.push(*error);
        }
    }
    importer.written
}

impl Importer<'_> {
    fn add(&mut self, identity: Identity, name: String, path: PathBuf, bytes: Vec<u8>) {
        let written = &mut self.written;
        let file = FileId(written.sources.files.len() as u32);
        let (text, fault) = decode(file, bytes);
        let parsed = match fault {
            Some(fault) => Parsed {
                errors: vec![fault],
                ..Parsed::default()
            },
            None => syntax::parse(file, &text, &mut written.symbols),
        };
        let imports =
            parsed
                .declarations
                .iter()
                .rev()
                .filter_map(|declaration| match declaration {
                    Declaration::Import(import) => Some((import.path.clone(), import.span)),
                    _ => None,
                });
        self.open.push((file, imports.collect()));
        let built_in = matches!(identity, Identity::BuiltIn(_));
        self.known.insert(identity, file);
        written
            .sources
            .files
            .push(SourceFile::new(name, path, built_in, text));
        written.declarations.push(parsed.declarations);
        written.errors.extend(parsed.errors);
        written.has_gaps |= !parsed.complete;
    }

    fn import(&mut self, target: &str, span: Span) -> Result<(), Box<Diagnostic>> {
        if target.starts_with("std/") {
            let found = LIBRARY.iter().find(|(name, _)| *name == target);
            let &(name, text) = found.ok_or_else(|| not_built_in(target, span))?;
            if self.is_new(&Identity::BuiltIn(name), span)? {
                self.add(
                    Identity::BuiltIn(name),
                    name.into(),
                    name.into(),
                    text.into(),
                );
            }
            return Ok(());
        }
        if Path::new(target).has_root() {
            let error = unreadable(target, span, "the path is absolute");
            return Err(error.help("write it relative to this file, so that the program means the same on any machine").into());
        }
        let importer = self.written.sources.file(span.file);
        let name = bundle_name(&importer.name, target);
        // After a linked folder, `..` leads where the system says, not where the text suggests.
        let path = self.without_link(&importer.path).with_file_name(target);
        let identity = self.files.identity(&path);
        let short = normalize(&path);
        let path = if self.files.identity(&short) == identity {
            short
        } else {
            path
        };
        if *self.named.entry(name.clone()).or_insert(identity.clone()) != identity {
            let reason = format!("through a link, another file is `{}` too", shorten(&name));
            let error = unreadable(target, span, &reason);
            return Err(error
                .help("a bundle knows files by their paths, so rename one of the two")
                .into());
        }
        if self.files.is_special(&path) {
            return Err(unreadable(target, span, "it is a pipe or a device").into());
        }
        let identity = Identity::File(identity);
        if self.is_new(&identity, span)? {
            let bytes = self
                .files
                .read(&path)
                .map_err(|error| self.read_error(target, &path, span, &error))?;
            self.add(identity, name, path, bytes);
        } else {
            let known = &mut self.written.sources.files[self.known[&identity].0 as usize];
            if known.name != name && !known.aliases.contains(&name) {
                known.aliases.push(name);
            }
        }
        Ok(())
    }

    /// A file's imports are the same by whichever link it was reached.
    fn without_link(&self, file: &Path) -> PathBuf {
        let real = self.files.identity(file);
        let folder = self.files.identity(&file.with_file_name("."));
        match real.parent() == Some(&folder) {
            true => file.to_owned(),
            false => real,
        }
    }

    fn is_new(&self, identity: &Identity, span: Span) -> Result<bool, Box<Diagnostic>> {
        let Some(known) = self.known.get(identity) else {
            if self.open.len() > limits::IMPORT_DEPTH {
                let message = format!("imports are nested more than {} deep", limits::IMPORT_DEPTH);
                return Err(Diagnostic::error(Class::Type, Code::Limit, span, message).into());
            }
            return Ok(true);
        };
        let Ok(first) = self.open.binary_search_by_key(known, |(file, _)| *file) else {
            return Ok(false);
        };
        let name = |(file, _): &(FileId, _)| {
            format!("`{}`", shorten(&self.written.sources.file(*file).name))
        };
        let others: Vec<String> = self.open[first + 1..].iter().map(name).collect();
        let through = if others.is_empty() {
            String::new()
        } else {
            format!(", through {}", all(&others))
        };
        let message = format!("{} imports itself{through}", name(&self.open[first]));
        let error = Diagnostic::error(Class::Type, Code::ImportCycle, span, message);
        Err(error
            .help("remove this import: all files of a program share their top-level names")
            .into())
    }

    fn read_error(&self, target: &str, path: &Path, span: Span, error: &io::Error) -> Diagnostic {
        let reason = match error.kind() {
            io::ErrorKind::NotFound => "there is no such file".to_owned(),
            io::ErrorKind::IsADirectory => "it is a folder".to_owned(),
            kind => kind.to_string(),
        };
        let error = unreadable(target, span, &reason).note(format!(
            "looked for `{}`",
            path.display().to_string().escape_debug()
        ));
        if LIBRARY
            .iter()
            .any(|(name, _)| name.strip_prefix("std/") == Some(target))
        {
            error.help(format!("did you mean `std/{target}`?"))
        } else if path.extension().is_none() && self.files.read(&path.with_extension("pts")).is_ok()
        {
            error.help(format!("did you mean `{}.pts`?", shorten(target)))
        } else {
            error
        }
    }
}

fn unreadable(target: &str, span: Span, reason: &str) -> Diagnostic {
    Diagnostic::error(
        Class::Io,
        Code::MissingImport,
        span,
        format!("cannot import `{}`: {reason}", shorten(target)),
    )
}

fn not_built_in(target: &str, span: Span) -> Diagnostic {
    let names = || LIBRARY.iter().map(|(name, _)| *name);
    let stem = target.trim_end_matches(".pts");
    let error = unreadable(target, span, "the built-in library has no such file");
    match names()
        .find(|name| *name == stem)
        .or_else(|| nearest(stem, names()))
    {
        Some(name) => error.help(format!("did you mean `{name}`?")),
        None => error
            .note(format!("it has {}", names().collect::<Vec<_>>().join(", ")))
            .help("for a folder of your own called `std`, start the path with `./`"),
    }
}
