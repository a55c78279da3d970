//! Text that a program writes, with a map from each piece back to where it came from.

use crate::diagnostic::{Diagnostic, Label};
use crate::source::Span;

/// Generated text. An origin is whatever the writer likes: a span, a line, an instruction.
#[derive(Clone, Debug)]
pub struct Generated<Origin> {
    text: String,
    /// Ascending, and without overlaps.
    pieces: Vec<Piece<Origin>>,
}

#[derive(Clone, Debug)]
struct Piece<Origin> {
    start: u32,
    end: u32,
    origin: Origin,
}

impl<Origin> Default for Generated<Origin> {
    fn default() -> Self {
        Generated {
            text: String::new(),
            pieces: Vec::new(),
        }
    }
}

impl<Origin> Generated<Origin> {
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Appends text that has no origin.
    pub fn push(&mut self, text: &str) {
        self.text.push_str(text);
    }

    pub fn push_from(&mut self, text: &str, origin: Origin) {
        let start = self.text.len() as u32;
        self.text.push_str(text);
        let end = self.text.len() as u32;
        if start < end {
            self.pieces.push(Piece { start, end, origin });
        }
    }

    /// Appends text that was generated apart, and keeps its origins.
    pub fn append(&mut self, other: Generated<Origin>) {
        let shift = self.text.len() as u32;
        self.text.push_str(&other.text);
        let shifted = other.pieces.into_iter().map(|piece| Piece {
            start: piece.start + shift,
            end: piece.end + shift,
            origin: piece.origin,
        });
        self.pieces.extend(shifted);
    }

    /// The origin of the first piece that `span` overlaps, and how far into that piece it starts.
    pub fn locate(&self, span: Span) -> Option<(&Origin, u32)> {
        let first = self.pieces.partition_point(|piece| piece.end <= span.start);
        let piece = self.pieces.get(first)?;
        let overlaps = piece.start < span.end.max(span.start + 1);
        overlaps.then(|| (&piece.origin, span.start.saturating_sub(piece.start)))
    }

    /// The origin of the first piece that `span` overlaps.
    pub fn origin(&self, span: Span) -> Option<&Origin> {
        self.locate(span).map(|(origin, _)| origin)
    }
}

impl Diagnostic {
    /// Replaces every span by its image. A label or a step that has none is left out, and the
    /// diagnostic itself then stands at `fallback`.
    pub fn move_places(&mut self, fallback: Span, image: impl Fn(Span) -> Option<Span>) {
        self.span = image(self.span).unwrap_or(fallback);
        let moves = |label: &mut Label| image(label.span).map(|span| label.span = span).is_some();
        self.related.retain_mut(moves);
        self.trace.retain_mut(moves);
        self.trace.dedup();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagnostic::{Class, Code};
    use crate::source::FileId;

    fn span(file: u32, start: u32, end: u32) -> Span {
        let file = FileId(file);
        Span { file, start, end }
    }

    fn sample() -> Generated<u32> {
        let (mut whole, mut body) = (Generated::default(), Generated::default());
        whole.push("{ ");
        body.push_from("a();", 10);
        body.push(" ");
        body.push_from("b();", 20);
        whole.append(body);
        whole.push(" }");
        whole
    }

    #[test]
    fn a_span_comes_from_the_first_piece_that_it_overlaps() {
        let text = sample();
        assert_eq!(text.text(), "{ a(); b(); }");
        assert_eq!(text.locate(span(0, 8, 9)), Some((&20, 1)));
        assert_eq!(text.origin(span(0, 0, 13)), Some(&10));
        assert_eq!(text.origin(span(0, 7, 7)), Some(&20));
        assert_eq!(text.origin(span(0, 6, 7)), None);
        assert_eq!(text.origin(span(0, 12, 13)), None);
    }

    #[test]
    fn a_diagnostic_follows_the_map_and_loses_labels_on_glue() {
        let mut error =
            Diagnostic::error(Class::Proof, Code::Assertion, span(0, 7, 10), "it fails")
                .related(span(0, 0, 1), "glue")
                .related(span(1, 3, 4), "elsewhere");
        let text = sample();
        error.move_places(Span::default(), |it| match it.file {
            FileId(0) => text.origin(it).map(|&line| span(2, line, line + 1)),
            _ => Some(it),
        });
        assert_eq!(error.span, span(2, 20, 21));
        let related: Vec<Span> = error.related.iter().map(|label| label.span).collect();
        assert_eq!(related, [span(1, 3, 4)]);
    }
}
