//! Reads and parses the main file and, depth first, all that it imports.

use super::decode::decode;
use super::files::{Files, LIBRARY, bundle_name, normalize};
use crate::diagnostic::{Class, Code, Diagnostic};
use crate::limits;
use crate::source::{FileId, Import, SourceFile, Span};
use crate::syntax::{self, Parsed};
use crate::wording::{all, nearest, shorten};
use crate::written::Written;
use rustc_hash::FxHashMap;
use std::io;
use std::iter::Enumerate;
use std::path::{Path, PathBuf};
use std::vec::IntoIter;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Identity {
    BuiltIn(&'static str),
    File(PathBuf),
}

/// The position, path and place of each import.
type Unread = Enumerate<IntoIter<(String, Span)>>;

struct Importer<'a> {
    files: &'a dyn Files,
    written: Written,
    known: FxHashMap<Identity, FileId>,
    /// The identity of the file that each name in the bundle stands for.
    named: FxHashMap<String, PathBuf>,
    /// The files being read, each with the imports that it has left.
    open: Vec<(FileId, Unread)>,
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
        let Some((position, (target, span))) = imports.next() else {
            importer.open.pop();
            continue;
        };
        match importer.import(&target, span) {
            Ok(file) => {
                let files = &mut importer.written.sources.files;
                files[span.file.index()].imports[position].file = Some(file);
            }
            Err(error) => {
                importer.written.has_gaps |= error.code != Code::ImportCycle;
                importer.written.errors.push(*error);
            }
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
        let built_in = matches!(identity, Identity::BuiltIn(_));
        self.known.insert(identity, file);
        written.declarations.push(parsed.declarations);
        let mut source = SourceFile::new(name, path, built_in, text);
        let mut targets = Vec::new();
        for import in written.imports(file) {
            let prefix = import
                .prefix
                .map(|it| written.symbols.text(it.symbol).into());
            source.imports.push(Import { prefix, file: None });
            targets.push((import.path.clone(), import.span));
        }
        self.open.push((file, targets.into_iter().enumerate()));
        written.sources.files.push(source);
        written.errors.extend(parsed.errors);
        written.has_gaps |= !parsed.complete;
    }

    fn import(&mut self, target: &str, span: Span) -> Result<FileId, Box<Diagnostic>> {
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
            return Ok(self.known[&Identity::BuiltIn(name)]);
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
            self.add(identity.clone(), name, path, bytes);
        } else {
            let known = &mut self.written.sources.files[self.known[&identity].0 as usize];
            if known.name != name && !known.aliases.contains(&name) {
                known.aliases.push(name);
            }
        }
        Ok(self.known[&identity])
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
        let mut imports = self.open[..]
            .iter()
            .flat_map(|(file, _)| &self.written.sources.file(*file).imports);
        let help = match imports.any(|import| import.prefix.is_some()) {
            true => "move what both files need into a third, or pass it as a `param`",
            false => "remove this import: all files of a program share their top-level names",
        };
        Err(error.help(help).into())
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
