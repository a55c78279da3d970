//! The way from a path to a resolved program.

mod decode;
mod files;
mod imports;

pub use decode::{decode, encode_like};
pub use files::{Disk, Files, LIBRARY, normalize};

use crate::diagnostic::{Class, Code, Diagnostic, place_in_modules};
use crate::program::Program;
use crate::references::References;
use crate::source::{Sources, Span};
use crate::{link, resolve};
use std::io;
use std::path::Path;

pub struct Loaded {
    pub sources: Sources,
    /// Present if all errors lie in the bodies of methods, which are then [`Program::faulty`].
    pub program: Option<Program>,
    /// By file and position.
    pub diagnostics: Vec<Diagnostic>,
    /// Empty, unless [`load_with_references`] made this.
    pub references: References,
}

/// Fails only if the main file cannot be read.
pub fn load(path: &Path, files: &dyn Files) -> io::Result<Loaded> {
    Ok(load_bytes(path, files.read(path)?, files, false))
}

/// Like [`load`], and records what each name refers to.
pub fn load_with_references(path: &Path, files: &dyn Files) -> io::Result<Loaded> {
    Ok(load_bytes(path, files.read(path)?, files, true))
}

/// Loads a program that imports only from `std/`.
pub fn load_text(name: &str, text: &str) -> Loaded {
    load_bytes(Path::new(name), text.into(), &files::NoFiles, false)
}

fn load_bytes(path: &Path, bytes: Vec<u8>, files: &dyn Files, with_references: bool) -> Loaded {
    let mut written = imports::read_all(path, bytes, files);
    let (mut program, mut references) = (None, References::default());
    if !written.has_gaps || with_references {
        let links = link::link(&mut written);
        let resolved = resolve::resolve(&written, &links, with_references);
        references = resolved.references;
        // With declarations missing, errors about names would only follow from that.
        if !written.has_gaps {
            program = resolved.program;
            written.errors.extend(resolved.errors);
        }
    }
    let mut diagnostics = written.errors;
    if diagnostics.is_empty() && written.declarations[0].is_empty() {
        let message = "the file declares nothing, so there is nothing to verify";
        diagnostics.push(Diagnostic::warning(
            Class::Syntax,
            Code::EmptyFile,
            Span::default(),
            message,
        ));
    }
    place_in_modules(&written.sources, &mut diagnostics);
    diagnostics.sort_by_key(|error| (error.span.file, error.span.start));
    // A type is read twice if a `new` takes its items.
    diagnostics.dedup_by(|later, earlier| {
        (later.span, &later.message) == (earlier.span, &earlier.message)
    });
    Loaded {
        sources: written.sources,
        program,
        diagnostics,
        references,
    }
}
