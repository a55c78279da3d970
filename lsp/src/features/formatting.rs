//! `pts fmt` on a document.

use super::Query;
use crate::analysis::cursor;
use crate::protocol::{Answer, answer};
use lsp_types::TextEdit;
use pts_front::source::Span;

/// A text with a syntax error is left alone: its diagnostics say why.
pub fn format(query: &Query) -> Answer {
    let text = query.analysis.text();
    // What the front end could not decode is not the document's text.
    let formatted = pts_front::format(text)
        .ok()
        .filter(|formatted| formatted != text && !text.is_empty());
    let whole = query.analysis.range(Span {
        end: text.len() as u32,
        ..cursor(0)
    });
    answer(Vec::from_iter(
        formatted.map(|formatted| TextEdit::new(whole, formatted)),
    ))
}
