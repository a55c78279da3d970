//! The files of a bundle: their imports, the built-in library, and their likeness to files on disk.

use crate::ids::{FileId, Id, List};
use crate::limits::{MAX_FILE_BYTES, Meter, at_most};
use crate::modules::{Imports, Modules, Use, plainly_reached};
use crate::parser::parse;
use crate::program::Program;
use crate::rejection::{Checked, Class, Required};
use crate::syntax::{Global, Import, MAIN_FILE, Syntax};
use pts_certs::bundle::{Hash, Source};
use pts_certs::hashing::{Map, Set};
use std::{fs::File, io::Read, path::Path};

/// One line for each release of each built-in file: its SHA-256, two spaces, and its name.
const LIBRARY: &str = include_str!("library.sha256");

fn is_built_in(path: &str) -> bool {
    path.starts_with("std/")
}

/// The name of the file that `importer` imports as `written`.
fn imported_path(importer: &str, written: &str) -> String {
    let folder = importer.rsplit_once('/').map_or("", |(folder, _)| folder);
    let mut steps = Vec::new();
    for step in folder.split('/').chain(written.split('/')) {
        match step {
            "" | "." => {}
            ".." if steps.pop_if(|last| *last != "..").is_some() => {}
            _ => steps.push(step),
        }
    }
    match steps.join("/") {
        _ if is_built_in(written) => written.to_string(),
        path if is_built_in(&path) => format!("./{path}"),
        path => path,
    }
}

pub struct Files<'a> {
    sources: &'a [Source],
    pub syntax: Syntax,
    pub modules: Modules,
    imports: Imports,
    /// Each name of each file met so far.
    by_path: Map<&'a str, FileId>,
    /// For each of those files, whether all its imports have been followed.
    done: List<FileId, bool>,
}

impl<'a> Files<'a> {
    /// Parses the main file and, depth first, all that it imports. That must be exactly `sources`.
    pub fn read(sources: &'a [Source], meter: &mut Meter) -> Checked<Self> {
        let is_plain = sources.first().is_some_and(|it| !it.path.contains('/'));
        is_plain.or_bundle_error("the first source is not a main file with a plain name")?;
        let mut files = Files {
            sources,
            syntax: Syntax::new(),
            modules: Modules::default(),
            imports: List::default(),
            by_path: Map::default(),
            done: List::default(),
        };
        files.read_next(&sources[0].path, meter)?;
        (files.done.len() == sources.len()).or_bundle_error("nothing imports a source")?;
        files.modules = Modules::link(&files.syntax, &files.imports, meter)?;
        for &instance in &files.modules.instances {
            let source = files.modules.source(instance);
            let text = &sources[source.index()].text;
            // A single sign can make a whole phrase.
            let signs = text.matches(|it: char| !it.is_alphanumeric() && !it.is_whitespace());
            meter.spend((text.len() / 2).max(2 * signs.count()))?;
            parse(&mut files.syntax, instance, source, text)?;
        }
        Ok(files)
    }

    fn read_next(&mut self, expected: &str, meter: &mut Meter) -> Checked<FileId> {
        let (file, built_in) = (self.done.next_id(), is_built_in(expected));
        let next = self.sources.get(file.index());
        let source = next.filter(|it| it.path == expected);
        let source = source.or_bundle_error("the next source is not the imported file")?;
        at_most(source.text.len(), MAX_FILE_BYTES, "bytes in a file")?;
        let line = || format!("{}  {expected}", Hash::of(source.text.as_bytes()));
        let is_known = !built_in || Set::from_iter(LIBRARY.lines()).contains(&*line());
        is_known.or_bundle_error("a built-in file is of no release that this kernel knows")?;
        for alias in &source.aliases {
            let is_new = self.by_path.insert(alias, file).is_none();
            (is_new && !built_in && !is_built_in(alias)).or_bundle_error("a wrong alias")?;
        }
        self.by_path.insert(&source.path, file);
        self.syntax.built_in.push(built_in);
        self.imports.push(Vec::new());
        self.done.push(false);
        meter.enter()?;
        for import in parse(&mut self.syntax, file, file, &source.text)? {
            let target = self.follow(expected, &import.written, meter);
            let target = target.map_err(|error| error.at(import.at))?;
            self.imports[file].push((import, target));
        }
        meter.leave();
        self.done[file] = true;
        Ok(file)
    }

    fn follow(&mut self, importer: &str, written: &str, meter: &mut Meter) -> Checked<FileId> {
        (!written.starts_with('/')).or_type_error("an import is relative to its file")?;
        meter.spend(importer.len())?;
        let path = imported_path(importer, written);
        let Some(&known) = self.by_path.get(&*path) else {
            return self.read_next(&path, meter);
        };
        self.done[known].or_type_error("a file imports itself")?;
        Ok(known)
    }

    /// Demands that the program is the file at `path` with its imports.
    pub fn demand_source(&self, path: &Path) -> Checked {
        compare(&self.sources[0], path)?;
        self.compare_imports(MAIN_FILE, path).map(drop)
    }

    /// Demands that the bundle holds the library at `path`, and returns that and all it imports.
    pub fn demand_library(&self, path: &Path, program: &Program) -> Checked<Set<FileId>> {
        let built_in = path.to_str().filter(|it| is_built_in(it));
        let text = built_in.is_none().then(|| read_text(path)).transpose()?;
        let mut outcome = Err(differs(path));
        for (file, source) in self.done.ids().zip(self.sources) {
            if built_in == Some(&source.path) || text.as_ref() == Some(&source.text) {
                outcome = outcome.or_else(|_| Ok((file, self.compare_imports(file, path)?)));
            }
        }
        let (root, library) = outcome?;
        self.demand_meaning(root, path, program).map(|()| library)
    }

    /// Demands that the library at `root` means what it does as a program of its own. Only its
    /// plain parts may not: a client can show them other names, or make one of them a module.
    fn demand_meaning(&self, root: FileId, path: &Path, program: &Program) -> Checked {
        let parts = Set::from_iter(plainly_reached(&self.imports, vec![root]));
        let leaves = |Use { user, home }: &Use| parts.contains(user) && !parts.contains(home);
        let problem =
            format!("{path:?} uses a name from outside its imports, which changes its meaning");
        (!self.modules.uses.borrow().iter().any(leaves)).or_reject(Class::Demand, &problem)?;
        let heads = self.syntax.constants.iter().map(|it| it.head);
        let shared = heads.filter(|it| !it.private && parts.contains(&it.at.file));
        let constants = Set::from_iter(shared.map(|it| it.name));
        let misses = |Global { file, name }: &Global| {
            parts.contains(file) && !self.syntax.built_in[*file] && constants.contains(name)
        };
        let problem =
            format!("{path:?} loses sight of its own constant, which changes its meaning");
        (!program.bound.iter().any(misses)).or_reject(Class::Demand, &problem)
    }

    /// Follows the imports of `root`, which lies at `path`, and returns the files that it meets.
    /// Only the imports of equal texts are followed, so a bundle cannot choose what is read.
    fn compare_imports(&self, root: FileId, path: &Path) -> Checked<Set<FileId>> {
        let real = |file: &Path| file.canonicalize().unwrap_or_default();
        let mut found = Map::from_iter([(root, path.canonicalize().ok())]);
        let mut pending = vec![(root, real(path), 0)];
        while let Some((file, importer, position)) = pending.pop() {
            let Some((Import { written, .. }, target)) = self.imports[file].get(position) else {
                continue;
            };
            let (path, is_on_disk) = (importer.with_file_name(written), !is_built_in(written));
            let identity = path.canonicalize().ok().filter(|_| is_on_disk);
            pending.push((file, importer, position + 1));
            match found.insert(*target, identity.clone()) {
                Some(earlier) if earlier == identity => continue,
                Some(_) => return Err(differs(&path)),
                None if is_on_disk => compare(&self.sources[target.index()], &path)?,
                None => {}
            }
            pending.push((*target, real(&path), 0));
        }
        Ok(found.into_keys().collect())
    }
}

/// Demands that the file at `path` has the text of `source`.
pub fn compare(source: &Source, path: &Path) -> Checked {
    match read_text(path)? == source.text {
        true => Ok(()),
        false => Err(differs(path)),
    }
}

fn differs(path: &Path) -> crate::Rejection {
    Class::Demand.error(format!("the bundle does not hold {path:?} unchanged"))
}

pub fn read_bytes(path: &Path, limit: usize) -> Checked<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|it| it.take(limit as u64 + 1).read_to_end(&mut bytes));
    read.map_err(|error| Class::Unreadable.error(format!("cannot read {path:?}: {error}")))?;
    at_most(bytes.len(), limit, "bytes in a file").map(|()| bytes)
}

/// UTF-8 with or without a byte-order mark, or UTF-16 with one.
fn read_text(path: &Path) -> Checked<String> {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| match bytes.as_chunks() {
        (pairs, []) => String::from_utf16(&Vec::from_iter(pairs.iter().copied().map(unit))).ok(),
        _ => None,
    };
    let text = match &read_bytes(path, MAX_FILE_BYTES)?[..] {
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => String::from_utf8(rest.to_vec()).ok(),
    };
    text.ok_or_else(|| Class::Demand.error(format!("{path:?} is not UTF-8 or UTF-16 text")))
}
