//! Completion: members after a dot, a module's names after `::`, the library's files after
//! `import`, and else the names in scope.

use super::{Query, members, modules};
use crate::analysis::{Analysis, MAIN, cursor};
use crate::client::Client;
use crate::protocol::{Answer, answer};
use crate::text;
use crate::tokens::{Tokens, binds_names};
use lsp_types::{CompletionItem, CompletionItemKind, TextEdit};
use pts_front::references::{NameKind, OutlineEntry};
use pts_front::source::{FileId, Span};
use pts_front::{KEYWORDS, LIBRARY, Lexeme, Token};

/// Reserved, but they begin nothing.
const UNUSED_WORDS: [&str; 3] = ["_", "for", "null"];

pub fn item(client: &Client, label: &str, kind: NameKind) -> CompletionItem {
    let kind = match kind {
        NameKind::Method => CompletionItemKind::METHOD,
        NameKind::Def => CompletionItemKind::FUNCTION,
        NameKind::Field => CompletionItemKind::FIELD,
        NameKind::Parameter | NameKind::Variable => CompletionItemKind::VARIABLE,
        NameKind::State => CompletionItemKind::CLASS,
        NameKind::Prefix => CompletionItemKind::MODULE,
        NameKind::Family | NameKind::Alias => CompletionItemKind::INTERFACE,
        NameKind::Index => CompletionItemKind::PROPERTY,
        NameKind::Constant => client.constant_kind(),
    };
    labelled(label, kind)
}

fn labelled(label: &str, kind: CompletionItemKind) -> CompletionItem {
    CompletionItem {
        label: label.into(),
        kind: Some(kind),
        ..CompletionItem::default()
    }
}

pub fn complete(query: &Query) -> Answer {
    let (analysis, offset) = (&query.analysis, query.offset()?);
    let tokens = analysis.tokens(MAIN);
    let is_word = |lexeme: &Lexeme| {
        tokens.name(lexeme).is_some()
            || Token::keyword(analysis.source(tokens.span(lexeme))).is_some()
    };
    let (before, word_end) = match tokens.before(offset) {
        [before @ .., word] if offset <= word.end && is_word(word) => (before, word.end),
        before => (before, offset),
    };
    let mut items = match before {
        [.., import, path] if import.token == Token::Import && offset <= path.end => {
            library_files(analysis, path.start + 1, offset)
        }
        _ if is_in_prose(analysis.text(), before.last(), offset) => Vec::new(),
        [owner @ .., dot] if dot.token == Token::Dot && !binds_names(owner) => {
            members::of(query, &tokens, owner, word_end)
        }
        [.., separator] if separator.token == Token::DoubleColon => {
            let module = modules::reached(analysis, &tokens, before);
            module.map(|it| globals(query, it)).unwrap_or_default()
        }
        _ => names_in_scope(query, &tokens, before, offset),
    };
    for (rank, item) in items.iter_mut().enumerate() {
        item.sort_text = Some(format!("{rank:06}"));
    }
    answer(items)
}

/// In a comment or a string. `last` is the last token that starts before `offset`.
fn is_in_prose(source: &str, last: Option<&Lexeme>, offset: u32) -> bool {
    let Some(mut gap) = source.get(last.map_or(0, |last| last.end as usize)..offset as usize)
    else {
        return true;
    };
    while let Some((_, comment)) = gap.split_once('/') {
        let rest = match comment.strip_prefix('*') {
            Some(block) => block.split_once("*/"),
            None => comment.split_once(['\n', '\r']),
        };
        let Some((_, rest)) = rest else { return true };
        gap = rest;
    }
    last.is_some_and(|last| last.token == Token::Invalid && last.end == offset)
}

fn library_files(analysis: &Analysis, start: u32, offset: u32) -> Vec<CompletionItem> {
    if !text::line_before(analysis.text(), offset).contains('"') {
        return Vec::new();
    }
    let range = analysis.range(Span {
        start,
        ..cursor(offset)
    });
    let item = |name: &str| CompletionItem {
        text_edit: Some(TextEdit::new(range, name.into()).into()),
        ..labelled(name, CompletionItemKind::FILE)
    };
    LIBRARY.iter().map(|(name, _)| item(name)).collect()
}

fn names_in_scope(
    query: &Query,
    tokens: &Tokens,
    before: &[Lexeme],
    offset: u32,
) -> Vec<CompletionItem> {
    let mut items = locals(query, tokens, before, offset);
    items.extend(globals(query, MAIN));
    let keywords = KEYWORDS.iter().filter(|word| !UNUSED_WORDS.contains(word));
    items.extend(keywords.map(|word| labelled(word, CompletionItemKind::KEYWORD)));
    items
}

/// The names that the method has declared in the blocks that are still open, latest first.
fn locals(query: &Query, tokens: &Tokens, before: &[Lexeme], offset: u32) -> Vec<CompletionItem> {
    let analysis = &query.analysis;
    let Some(method) = analysis
        .outline_around(cursor(offset))
        .filter(|entry| entry.kind == NameKind::Method)
        .last()
    else {
        return Vec::new();
    };
    let mut items = Vec::new();
    let mut closed = 0usize;
    for lexeme in before
        .iter()
        .rev()
        .take_while(|lexeme| lexeme.start > method.span.start)
    {
        match lexeme.token {
            Token::CloseBrace => closed += 1,
            Token::OpenBrace => closed = closed.saturating_sub(1),
            _ if closed == 0
                && let Some(name) = tokens.name(lexeme) =>
            {
                let declared = analysis
                    .reference_at(lexeme.start)
                    .filter(|it| it.declaration == tokens.span(lexeme));
                items.extend(declared.map(|it| item(query.client(), name, it.kind)));
            }
            _ => {}
        }
    }
    items
}

/// The names of `file` and of what it imports plainly, and its own prefixes.
fn globals(query: &Query, file: FileId) -> Vec<CompletionItem> {
    let loaded = &query.analysis.loaded;
    let file = loaded.sources.original(file);
    let reached = loaded.sources.plainly_reached(file);
    let is_seen = |entry: &&OutlineEntry| match entry.kind {
        NameKind::Prefix => entry.span.file == file,
        _ => reached.contains(&entry.span.file),
    };
    let mut items = Vec::new();
    for entry in loaded.references.outline.iter().filter(is_seen) {
        add_globals(query, std::slice::from_ref(entry), true, &mut items);
    }
    items
}

/// A state or family is a top-level name wherever it is written.
fn add_globals(
    query: &Query,
    entries: &[OutlineEntry],
    is_top_level: bool,
    items: &mut Vec<CompletionItem>,
) {
    for entry in entries {
        if matches!(entry.kind, NameKind::State | NameKind::Family)
            || is_top_level && query.analysis.is_visible(entry.span)
        {
            items.push(item(query.client(), &entry.name, entry.kind));
        }
        add_globals(query, &entry.children, false, items);
    }
}
