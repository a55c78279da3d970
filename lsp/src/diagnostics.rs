//! Diagnostics as the protocol has them.

use super::analysis::{Analysis, MAIN, cursor};
use super::client::Client;
use super::transport;
use super::workspace::Workspace;
use lsp_types::notification::PublishDiagnostics;
use lsp_types::{
    DiagnosticRelatedInformation, DiagnosticSeverity, NumberOrString, PublishDiagnosticsParams,
    Range, Uri,
};
use pts_front::diagnostic::Diagnostic;
use pts_front::source::{FileId, Span};
use std::cell::LazyCell;

pub fn publish(uri: &Uri, version: Option<i32>, diagnostics: Vec<lsp_types::Diagnostic>) {
    transport::notify::<PublishDiagnostics>(PublishDiagnosticsParams {
        uri: uri.clone(),
        diagnostics,
        version,
    });
}

/// What is shown in the main file: `found`, and a mark on each name that is `unfinished`.
/// What lies in another file stands at the `import` that leads there.
pub fn convert(
    client: &Client,
    workspace: &Workspace,
    analysis: &Analysis,
    found: &[Diagnostic],
    unfinished: &[Span],
) -> Vec<lsp_types::Diagnostic> {
    let imports = LazyCell::new(|| analysis.imports());
    let shown_at = |span: Span| {
        if span.file == MAIN {
            span
        } else {
            import_leading_to(&imports, span.file)
        }
    };
    let mut found: Vec<&Diagnostic> = found
        .iter()
        .filter(|it| it.span.file == MAIN || it.is_error())
        .collect();
    found.sort_by_key(|diagnostic| diagnostic.span);
    let marks = unfinished.iter().map(|&name| {
        let message = format!("still checking `{}`", analysis.source(name));
        plain(
            analysis.range(shown_at(name)),
            DiagnosticSeverity::INFORMATION,
            message,
        )
    });
    let converted = found.into_iter().map(|diagnostic| {
        let severity = if diagnostic.is_error() {
            DiagnosticSeverity::ERROR
        } else {
            DiagnosticSeverity::WARNING
        };
        let range = analysis.range(shown_at(diagnostic.span));
        let mut shown = plain(range, severity, message(analysis, diagnostic));
        shown.code = Some(NumberOrString::String(diagnostic.code.to_string()));
        if client.shows_related_places {
            shown.related_information = Some(related(workspace, analysis, diagnostic));
        } else {
            let lines = places(diagnostic)
                .map(|(span, words)| format!("\n{}{words}", place(analysis, span)));
            shown.message.extend(lines);
        }
        shown
    });
    converted.chain(marks).collect()
}

/// For a document that could not be checked at all.
pub fn failure(message: &str) -> lsp_types::Diagnostic {
    plain(
        Range::default(),
        DiagnosticSeverity::ERROR,
        message.to_owned(),
    )
}

fn plain(range: Range, severity: DiagnosticSeverity, message: String) -> lsp_types::Diagnostic {
    lsp_types::Diagnostic {
        range,
        severity: Some(severity),
        source: Some("pts".into()),
        message,
        ..lsp_types::Diagnostic::default()
    }
}

/// Files are numbered depth first, so it is the import of the nearest file that is no later.
fn import_leading_to(imports: &[(Span, FileId)], file: FileId) -> Span {
    let candidates = imports.iter().filter(|(_, imported)| *imported <= file);
    candidates
        .max_by_key(|(_, imported)| *imported)
        .map_or(cursor(0), |(span, _)| *span)
}

fn place(analysis: &Analysis, span: Span) -> String {
    let file = analysis.file(span.file);
    format!("{}:{}: ", file.name, file.line(span.start))
}

fn message(analysis: &Analysis, diagnostic: &Diagnostic) -> String {
    let place = match diagnostic.span.file {
        MAIN => String::new(),
        _ => place(analysis, diagnostic.span),
    };
    let mut lines = vec![place + &diagnostic.message];
    lines.extend(Some(diagnostic.label.clone()).filter(|label| !label.is_empty()));
    lines.extend(diagnostic.notes.iter().map(|note| format!("note: {note}")));
    lines.extend(diagnostic.help.iter().map(|help| format!("help: {help}")));
    lines.join("\n")
}

/// The related places, and then the steps of the trace.
fn places(diagnostic: &Diagnostic) -> impl Iterator<Item = (Span, String)> {
    let labels = diagnostic
        .related
        .iter()
        .map(|label| (label.span, label.message.clone()));
    let steps = diagnostic
        .trace
        .iter()
        .zip(1..)
        .map(|(step, number)| (step.span, format!("step {number}: {}", step.message)));
    labels.chain(steps)
}

fn related(
    workspace: &Workspace,
    analysis: &Analysis,
    diagnostic: &Diagnostic,
) -> Vec<DiagnosticRelatedInformation> {
    let own =
        (diagnostic.span.file != MAIN).then(|| (diagnostic.span, "the error is here".to_owned()));
    let entry = |(span, message)| DiagnosticRelatedInformation {
        location: analysis.location(workspace, span),
        message,
    };
    own.into_iter()
        .chain(places(diagnostic))
        .map(entry)
        .collect()
}
