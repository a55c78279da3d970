//! Diagnostics as the protocol has them.

use super::analysis::{Analysis, MAIN, cursor};
use super::transport;
use super::workspace::Workspace;
use pts_front::diagnostic::Diagnostic;
use pts_front::source::{FileId, Span};
use serde_json::{Value, json};
use std::cell::LazyCell;

const ERROR: u8 = 1;
const WARNING: u8 = 2;
const INFORMATION: u8 = 3;

pub fn publish(uri: &str, version: Option<i64>, diagnostics: Vec<Value>) {
    let mut params = json!({ "uri": uri, "diagnostics": diagnostics });
    if let Some(version) = version {
        params["version"] = version.into();
    }
    transport::notify("textDocument/publishDiagnostics", params);
}

/// What is shown in the main file: `found`, and a mark on each name that is `unfinished`.
/// What lies in another file stands at the `import` that leads there.
pub fn convert(
    workspace: &Workspace,
    analysis: &Analysis,
    found: &[Diagnostic],
    unfinished: &[Span],
) -> Vec<Value> {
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
        json!({ "range": analysis.range(shown_at(name)), "severity": INFORMATION, "source": "pts", "message": message })
    });
    let converted = found.into_iter().map(|diagnostic| {
        json!({
            "range": analysis.range(shown_at(diagnostic.span)),
            "severity": if diagnostic.is_error() { ERROR } else { WARNING },
            "code": diagnostic.code.name(),
            "source": "pts",
            "message": message(analysis, diagnostic),
            "relatedInformation": related(workspace, analysis, diagnostic),
        })
    });
    converted.chain(marks).collect()
}

/// For a document that could not be checked at all.
pub fn failure(message: &str) -> Value {
    let start = json!({ "line": 0, "character": 0 });
    json!({ "range": { "start": start, "end": start }, "severity": ERROR, "source": "pts", "message": message })
}

/// Files are numbered depth first, so it is the import of the nearest file that is no later.
fn import_leading_to(imports: &[(Span, FileId)], file: FileId) -> Span {
    let candidates = imports.iter().filter(|(_, imported)| *imported <= file);
    candidates
        .max_by_key(|(_, imported)| *imported)
        .map_or(cursor(0), |(span, _)| *span)
}

fn message(analysis: &Analysis, diagnostic: &Diagnostic) -> String {
    let (span, file) = (diagnostic.span, analysis.file(diagnostic.span.file));
    let place = if span.file == MAIN {
        String::new()
    } else {
        format!("{}:{}: ", file.name, file.line(span.start))
    };
    let mut lines = vec![place + &diagnostic.message];
    lines.extend(Some(diagnostic.label.clone()).filter(|label| !label.is_empty()));
    lines.extend(diagnostic.notes.iter().map(|note| format!("note: {note}")));
    lines.extend(diagnostic.help.iter().map(|help| format!("help: {help}")));
    lines.join("\n")
}

fn related(workspace: &Workspace, analysis: &Analysis, diagnostic: &Diagnostic) -> Vec<Value> {
    let own =
        (diagnostic.span.file != MAIN).then(|| (diagnostic.span, "the error is here".to_owned()));
    let labels = diagnostic
        .related
        .iter()
        .map(|label| (label.span, label.message.clone()));
    let steps = diagnostic
        .trace
        .iter()
        .zip(1..)
        .map(|(step, number)| (step.span, format!("step {number}: {}", step.message)));
    let all = own.into_iter().chain(labels).chain(steps);
    let entry = |(span, message)| {
        let location = analysis.location(workspace, span);
        json!({ "location": location, "message": message })
    };
    all.map(entry).collect()
}
