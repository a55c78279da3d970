//! Diagnostics for people, with the source lines that they point at.

use super::{inert, is_control};
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use pts_driver::Notice;
use pts_front::diagnostic::{Diagnostic, Label, Severity};
use pts_front::source::{Sources, Span};
use pts_monitor::Finding;
use std::io::IsTerminal;

/// Marks that are further apart than this many lines get snippets of their own.
const FAR: u32 = 200;

fn renderer() -> Renderer {
    let forbidden = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
        || std::env::var_os("TERM").is_some_and(|name| name == "dumb");
    if std::io::stderr().is_terminal() && !forbidden {
        Renderer::styled()
    } else {
        Renderer::plain()
    }
}

fn level(severity: Severity) -> Level<'static> {
    match severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
    }
}

pub fn notice(notice: &Notice) -> String {
    let title = level(notice.kind.severity())
        .primary_title(inert(&notice.message))
        .id(notice.kind.code().name());
    renderer().render(&[Group::with_title(title)]) + "\n"
}

/// For a diagnostic whose file is not at hand. `place` is where it stands, if that is worth saying.
pub fn without_source(diagnostic: &crate::Diagnostic, place: Option<&str>) -> String {
    let severity = match diagnostic.severity {
        "error" => Level::ERROR,
        _ => Level::WARNING,
    };
    let placed = |crate::Remark { message, location }: &crate::Remark| {
        inert(&match location.file == diagnostic.location.file {
            true => format!("line {}: {message}", location.line),
            false => format!("{}:{}: {message}", location.file, location.line),
        })
    };
    let in_lines = |text: &String| Vec::from_iter(text.lines().map(inert)).join("\n");
    let notes =
        (diagnostic.related.iter().map(placed)).chain(diagnostic.notes.iter().map(in_lines));
    let path = Vec::from_iter(diagnostic.trace.iter().map(placed)).join("\n");
    let title = severity.primary_title(inert(&diagnostic.message));
    let group = Group::with_title(title.id(diagnostic.code))
        .elements(place.map(|place| annotate_snippets::Origin::path(inert(place))))
        .elements(notes.map(|note| Level::NOTE.message(note)))
        .elements((!path.is_empty()).then(|| Level::NOTE.with_name("path").message(path)))
        .elements(
            diagnostic
                .help
                .iter()
                .map(|help| Level::HELP.message(inert(help))),
        );
    renderer().render(&[group]) + "\n\n"
}

struct Mark<'a> {
    span: Span,
    kind: AnnotationKind,
    label: &'a str,
}

fn marks_of(related: &[Label]) -> Vec<Mark<'_>> {
    let marks = related.iter().map(|label| Mark {
        span: label.span,
        kind: AnnotationKind::Context,
        label: &label.message,
    });
    marks.collect()
}

/// That of the primary mark comes first.
fn snippets<'a>(
    sources: &Sources,
    mut marks: Vec<Mark>,
) -> Vec<Snippet<'a, annotate_snippets::Annotation<'a>>> {
    marks.sort_by_key(|mark| mark.span);
    let is_near = |a: &Mark, b: &Mark| {
        a.span.file == b.span.file && sources.line(b.span) - sources.line(a.span) <= FAR
    };
    let mut clusters: Vec<&[Mark]> = marks.chunk_by(is_near).collect();
    clusters.sort_by_key(|cluster| {
        cluster
            .iter()
            .all(|mark| mark.kind != AnnotationKind::Primary)
    });
    clusters
        .into_iter()
        .map(|cluster| snippet(sources, cluster))
        .collect()
}

pub fn diagnostic(sources: &Sources, diagnostic: &Diagnostic) -> String {
    let mut marks = marks_of(&diagnostic.related);
    marks.push(Mark {
        span: diagnostic.span,
        kind: AnnotationKind::Primary,
        label: &diagnostic.label,
    });
    let title = level(diagnostic.severity)
        .primary_title(inert(&diagnostic.message))
        .id(diagnostic.code.name());
    let step = |label: &Label| {
        let file = sources.file(label.span.file);
        let place = if label.span.file == diagnostic.span.file {
            "line ".into()
        } else {
            inert(&format!("{}:", file.path.display()))
        };
        format!(
            "{place}{}: {}",
            sources.line(label.span),
            inert(&label.message)
        )
    };
    let group = Group::with_title(title).elements(snippets(sources, marks));
    let steps = diagnostic.trace.iter().map(step).collect();
    rendered(group, &diagnostic.notes, steps, diagnostic.help.as_deref())
}

/// An error in the log at `path`.
pub fn finding(sources: &Sources, path: &str, finding: &Finding) -> String {
    let title = Level::ERROR
        .primary_title(inert(&finding.message))
        .id(finding.code.name());
    let line = Snippet::source(displayable(&finding.text.replace('\r', " ")))
        .line_start(finding.line as usize)
        .path(inert(path))
        .annotation(AnnotationKind::Primary.span(finding.marked.clone()));
    let group = Group::with_title(title)
        .element(line)
        .elements(snippets(sources, marks_of(&finding.related)));
    let steps = finding
        .trace
        .iter()
        .map(|step| format!("line {}: {}", step.line, inert(&step.message)));
    rendered(
        group,
        &finding.notes,
        steps.collect(),
        finding.help.as_deref(),
    )
}

fn rendered(group: Group, notes: &[String], steps: Vec<String>, help: Option<&str>) -> String {
    let notes = notes.iter().map(|note| Level::NOTE.message(inert(note)));
    let path = (!steps.is_empty()).then(|| Level::NOTE.with_name("path").message(steps.join("\n")));
    let help = help.map(|help| Level::HELP.message(inert(help)));
    renderer().render(&[group.elements(notes.chain(path).chain(help))]) + "\n\n"
}

fn snippet<'a>(
    sources: &Sources,
    marks: &[Mark],
) -> Snippet<'a, annotate_snippets::Annotation<'a>> {
    let file = sources.file(marks[0].span.file);
    let first_line = file.line(marks[0].span.start);
    let last_line = marks
        .iter()
        .map(|mark| file.line(mark.span.end))
        .max()
        .unwrap_or(first_line);
    let start = file.line_starts()[first_line as usize - 1] as usize;
    let end = file
        .line_starts()
        .get(last_line as usize)
        .map_or(file.text.len(), |&end| end as usize);
    let annotation = |mark: &Mark| {
        let range = mark.span.start as usize - start..mark.span.end as usize - start;
        mark.kind
            .span(range)
            .label((!mark.label.is_empty()).then(|| inert(mark.label)))
    };
    let path = inert(&file.path.display().to_string());
    Snippet::source(displayable(&file.text[start..end]))
        .line_start(first_line as usize)
        .path(path)
        .annotations(marks.iter().map(annotation))
}

/// The same number of bytes, with line feeds for lone carriage returns and no other controls but tabs.
fn displayable(text: &str) -> String {
    let shown = |(at, letter): (usize, char)| match letter {
        '\r' if !text[at..].starts_with("\r\n") => '\n',
        '\r' | '\n' | '\t' => letter,
        _ if is_control(letter) => ['?', '¿', '\u{fffd}'][letter.len_utf8() - 1],
        _ => letter,
    };
    text.char_indices().map(shown).collect()
}
