//! Where a command's result goes.

use super::inputs::has_extension;
use super::{Exit, Failure};
use crate::output;
use clap::builder::{PathBufValueParser, TypedValueParser};
use std::path::{Path, PathBuf};

/// Writes `text` to `target`, which must be none of the command's `inputs`, or else to standard output.
pub(super) fn deliver<'a>(
    text: &str,
    target: Option<&Path>,
    inputs: impl IntoIterator<Item = &'a Path>,
) -> Result<(), Failure> {
    let Some(target) = target.filter(|&target| target != Path::new("-")) else {
        output::print(text);
        return Ok(());
    };
    write(target, text.as_bytes(), inputs).map_err(|message| Failure(Exit::Unusable, message))
}

/// Writes the file `target`, unless that would replace one of `inputs` or any program.
pub(super) fn write<'a>(
    target: &Path,
    bytes: &[u8],
    inputs: impl IntoIterator<Item = &'a Path>,
) -> Result<(), String> {
    let is_program = has_extension(target, &["pts"]) && target.exists();
    let written = match is_among(target, inputs) {
        true => Err("it is an input".into()),
        false if is_program => Err("it is a program".into()),
        false => output::write_whole(target, bytes).map_err(|error| output::cause(&error)),
    };
    written.map_err(|cause| format!("cannot write {}: {cause}", target.display()))
}

/// Parses the name of a file or folder whose content cannot go to standard output.
pub(super) fn no_stream() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().try_map(|path| match path == Path::new("-") {
        true => Err("this cannot go to standard output; for a file of that name write `./-`"),
        false => Ok(path),
    })
}

/// Whether `target` exists and is one of `inputs`, under any name.
pub(super) fn is_among<'a>(target: &Path, inputs: impl IntoIterator<Item = &'a Path>) -> bool {
    target.canonicalize().is_ok_and(|target| {
        let mut inputs = inputs.into_iter();
        inputs.any(|input| input.canonicalize().is_ok_and(|input| input == target))
    })
}
