//! Renaming, which is refused unless every name keeps its meaning.

use super::Query;
use super::navigation::Declared;
use crate::analysis::{Analysis, MAIN};
use crate::protocol::{Answer, Refusal, answer};
use crate::tokens::Tokens;
use crate::workspace::Workspace;
use crate::{library, text};
use lsp_types::{TextEdit, WorkspaceEdit};
use pts_front::Token;
use pts_front::diagnostic::Class;
use pts_front::references::{NameKind, Reference};
use pts_front::source::{FileId, Span};
use std::collections::BTreeMap;

/// The names to replace in one file, ascending.
struct FileEdit<'a> {
    program: &'a Analysis,
    file: FileId,
    names: Vec<Span>,
}

pub fn prepare(query: &Query) -> Answer {
    answer(query.analysis.range(target(query)?.span))
}

fn target(query: &Query) -> Answer<Reference> {
    let reference = query
        .analysis
        .reference_at(query.offset()?)
        .ok_or_else(|| Refusal::because("there is no name here that can be renamed"))?;
    let home = query.analysis.file(reference.declaration.file);
    if home.built_in || library::is_copy(&home.path) {
        return Err(Refusal::because(format!(
            "`{}` belongs to the built-in library",
            query.analysis.source(reference.span)
        )));
    }
    Ok(reference)
}

pub fn rename(query: &Query) -> Answer {
    let (reference, new): (Reference, String) = (target(query)?, query.parameter("newName")?);
    check_spelling(&new)?;
    let declared = Declared::of(&query.analysis, reference);
    let programs = declared.programs(query);
    let mut edits = BTreeMap::new();
    for program in &programs {
        check_none_is_hidden(program, query.analysis.source(reference.span), reference)?;
        let names: Vec<Span> = declared.occurrences(program).map(|it| it.span).collect();
        for names in names.chunk_by(|a, b| a.file == b.file) {
            let file = names[0].file;
            edits.entry(program.identity(file)).or_insert(FileEdit {
                program,
                file,
                names: names.to_vec(),
            });
        }
    }
    let mut renamed = query.workspace.clone();
    for FileEdit {
        program,
        file,
        names,
    } in edits.values()
    {
        let file = program.file(*file);
        renamed.suppose(
            &file.path,
            text::spliced(
                &file.text,
                names
                    .iter()
                    .map(|name| (name.start..name.end, new.as_str())),
            ),
        );
    }
    programs
        .iter()
        .try_for_each(|program| check_meaning_is_kept(program, &renamed, &new))?;
    let changes = edits.values().map(
        |FileEdit {
             program,
             file,
             names,
         }| {
            let edits = names
                .iter()
                .map(|&name| TextEdit::new(program.range(name), new.clone()))
                .collect();
            (query.workspace.uri(&program.file(*file).path), edits)
        },
    );
    answer(WorkspaceEdit::new(changes.collect()))
}

fn check_spelling(name: &str) -> Answer<()> {
    match Tokens::of(MAIN, name).all[..] {
        [only]
            if matches!(only.token, Token::Name(_))
                && (only.start, only.end as usize) == (0, name.len()) =>
        {
            Ok(())
        }
        _ if Token::keyword(name).is_some() => {
            Err(Refusal::because(format!("`{name}` is a reserved word")))
        }
        _ => Err(Refusal::because(format!("`{name}` is not a name"))),
    }
}

/// An error can keep a use of the name from being resolved, and it would be left behind.
fn check_none_is_hidden(program: &Analysis, name: &str, reference: Reference) -> Answer<()> {
    let is_local = matches!(reference.kind, NameKind::Variable | NameKind::Parameter);
    // A local is only looked for in the program of the request, so its spans are valid there.
    let scope = program
        .outline_around(reference.declaration)
        .find(|entry| is_local && entry.kind == NameKind::Method)
        .map(|entry| entry.extent);
    let is_in_scope = |span: Span| {
        scope.is_none_or(|scope| scope.file == span.file && scope.contains(span.start))
    };
    if !program
        .errors()
        .any(|error| error.class != Class::Permission)
    {
        return Ok(());
    }
    for file in program.files().filter(|&file| !program.file(file).built_in) {
        let tokens = program.tokens(file);
        let spelt_alike = tokens
            .all
            .iter()
            .map(|lexeme| tokens.span(lexeme))
            .filter(|&span| program.source(span) == name && is_in_scope(span));
        if let Some(span) = spelt_alike
            .into_iter()
            .find(|span| program.loaded.references.at(file, span.start).is_none())
        {
            let file = program.file(file);
            return Err(Refusal::because(format!(
                "an error hides what `{name}` means at {}:{}; mend that first",
                file.name,
                file.line(span.start)
            )));
        }
    }
    Ok(())
}

fn check_meaning_is_kept(before: &Analysis, renamed: &Workspace, new: &str) -> Answer<()> {
    let after = Analysis::of(renamed, &before.file(MAIN).path)?;
    let old: Vec<_> = before
        .errors()
        .map(|error| {
            (
                error.code,
                error.span.file,
                before.loaded.sources.line(error.span),
            )
        })
        .collect();
    let place = |span: Span| {
        (
            after.file(span.file).name.as_str(),
            after.loaded.sources.line(span),
        )
    };
    if let Some(error) = after
        .errors()
        .find(|error| !old.contains(&(error.code, error.span.file, place(error.span).1)))
    {
        let (file, line) = place(error.span);
        return Err(Refusal::because(format!(
            "that would be an error at {file}:{line}: {}",
            error.message
        )));
    }
    if bindings(before) != bindings(&after) {
        return Err(Refusal::because(format!(
            "`{new}` is in use, and some name would change its meaning"
        )));
    }
    Ok(())
}

/// For each name, which of the names declares it.
fn bindings(program: &Analysis) -> Vec<usize> {
    let names = &program.loaded.references.occurrences;
    names
        .iter()
        .map(|name| names.partition_point(|other| other.span < name.declaration))
        .collect()
}
