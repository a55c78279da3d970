//! The parts of an accepted proof that pts finds to be empty.

use super::link;
use crate::Diagnostic;
use crate::html::{escaped, section, table};
use crate::output::counted;
use pts_certs::bundle::Bundle;

/// A sentence for the banner, or nothing. `None` stands for warnings that could not be looked for.
pub(super) fn mention(warnings: Option<&[Diagnostic]>) -> String {
    match warnings {
        None => "<p><strong>pts could not look for parts of the proof that are empty.</strong></p>"
            .into(),
        Some([]) => String::new(),
        Some(warnings) => format!(
            "<p class=\"doubtful caution\">Parts of the proof are empty: pts has {} below.</p>",
            counted(warnings.len(), "warning")
        ),
    }
}

pub(super) fn listed(bundle: &Bundle, warnings: &[Diagnostic]) -> String {
    if warnings.is_empty() {
        return String::new();
    }
    let rows = warnings.iter().map(|warning| {
        let (file, line) = (&warning.location.file, warning.location.line);
        let consequence = warning.notes.last();
        let consequence = consequence.map_or(String::new(), |note| format!(": {}", prose(note)));
        vec![
            link(bundle, file, line, &format!("{file}:{line}")),
            format!("<strong>{}</strong>{consequence}", prose(&warning.message)),
        ]
    });
    let lead = "<p class=\"quiet\">These are pts's findings, not the kernel's. The proof is valid, but here it says nothing.</p>";
    let table = table(&["Where", "Warning"], rows);
    section("warnings", "Warnings", &format!("{lead}{table}"))
}

/// Text in which backquotes mark code.
fn prose(text: &str) -> String {
    let piece = |(position, piece): (usize, &str)| match position % 2 {
        0 => escaped(piece),
        _ => format!("<code>{}</code>", escaped(piece)),
    };
    text.split('`').enumerate().map(piece).collect()
}
