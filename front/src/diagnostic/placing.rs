//! Puts what is said about modules and instances in the terms of the file that it stands in.

use super::{Diagnostic, Label};
use crate::source::{FileId, Sources};
use crate::wording::shorten;
use rustc_hash::{FxHashMap, FxHashSet};
use std::mem;

/// Afterwards nothing points into an instance. What a file has with its defaults too is said once.
/// What only an instance has stands at its import. Names are spelt as the file at fault spells them.
pub fn place_in_modules(sources: &Sources, diagnostics: &mut Vec<Diagnostic>) {
    if sources.files.iter().all(|file| !file.is_module) {
        return;
    }
    let key = |found: &Diagnostic| (sources.in_original(found.span), found.code);
    let is_in_instance = |found: &Diagnostic| sources.file(found.span.file).instance.is_some();
    let with_defaults = diagnostics.iter().filter(|found| !is_in_instance(found));
    let with_defaults: FxHashSet<_> = with_defaults.map(key).collect();
    diagnostics.retain(|found| !is_in_instance(found) || !with_defaults.contains(&key(found)));
    let mut by_prefix = FxHashMap::default();
    for file in sources.ids() {
        by_prefix.entry(&*sources.file(file).prefix).or_insert(file);
    }
    for found in diagnostics {
        move_to_import(sources, found);
        let file = found.span.file;
        let respell = |text: &mut String| *text = respelt(sources, &by_prefix, file, text);
        let texts = [&mut found.message, &mut found.label].into_iter();
        texts
            .chain(&mut found.notes)
            .chain(&mut found.help)
            .for_each(respell);
        for label in found.related.iter_mut().chain(&mut found.trace) {
            label.span = sources.in_original(label.span);
            respell(&mut label.message);
        }
    }
}

fn move_to_import(sources: &Sources, found: &mut Diagnostic) {
    let (mut steps, mut outermost) = (Vec::new(), None);
    while let Some(instance) = sources.file(found.span.file).instance {
        let span = mem::replace(&mut found.span, instance.import);
        let message = match mem::replace(&mut found.label, "this instance".into()) {
            label if label.is_empty() => "here".to_owned(),
            label => label,
        };
        steps.push(Label { span, message });
        outermost = Some(instance);
    }
    if let Some(instance) = outermost {
        let arguments = shorten(&sources.on_one_line(instance.arguments));
        found.message = format!("with `{arguments}`: {}", found.message);
        found.related.splice(..0, steps.into_iter().rev());
    }
}

/// A resolved program's names have the prefixes of the main file, which `file` may not share.
fn respelt(
    sources: &Sources,
    by_prefix: &FxHashMap<&str, FileId>,
    file: FileId,
    text: &str,
) -> String {
    if file == FileId::MAIN || !text.contains("::") {
        return text.to_owned();
    }
    let ends_word = |next: char| next != ':' && !unicode_ident::is_xid_continue(next);
    let own_spelling = |word: &str| {
        let word = word.trim_end_matches(ends_word).trim_end_matches(':');
        let prefix = &word[..word.rfind("::")? + 2];
        let home = *by_prefix.get(prefix)?;
        let is_quoted = sources.file(file).text.contains(word);
        Some((
            prefix.len(),
            sources.prefix_in(file, home).filter(|_| !is_quoted)?,
        ))
    };
    let words = text.split_inclusive(ends_word);
    words
        .map(|word| match own_spelling(word) {
            Some((length, prefix)) => prefix + &word[length..],
            None => word.to_owned(),
        })
        .collect()
}
