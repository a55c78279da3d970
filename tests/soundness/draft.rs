//! A generated program as lines, each of which knows how to give way when the checker objects.

use fastrand::Rng;

#[derive(Clone)]
struct Line {
    text: String,
    depth: usize,
    /// What it becomes in turn, last first. An empty text also takes away the block that it opens.
    retreats: Vec<String>,
    /// The lines of one method share a number.
    unit: usize,
    in_library: bool,
}

/// A main file and the library that it imports. Each has blank lines where the other has text,
/// so that the number of a line says which one it is.
#[derive(Clone, Default)]
pub struct Draft {
    lines: Vec<Line>,
    depth: usize,
    unit: usize,
    pub in_library: bool,
    /// Tells the library's top-level names, if the main file has to write `lib::` before them.
    pub prefixed: Option<fn(&str) -> bool>,
}

/// The lines of an error, from 1: where it stands, and what else it points at.
pub struct Objection {
    pub line: usize,
    pub related: Vec<usize>,
}

impl Draft {
    pub fn next_unit(&mut self) {
        self.unit += 1;
    }

    /// A line that gives way to each of `retreats` in turn, and then stays.
    pub fn line_or(&mut self, text: impl Into<String>, retreats: &[&str]) {
        let text = text.into();
        self.depth -= usize::from(text.starts_with('}'));
        self.lines.push(Line {
            depth: self.depth,
            retreats: retreats.iter().rev().map(|&text| text.into()).collect(),
            unit: self.unit,
            in_library: self.in_library,
            text,
        });
        self.depth += usize::from(self.lines[self.lines.len() - 1].text.ends_with('{'));
    }

    pub fn fixed(&mut self, text: impl Into<String>) {
        self.line_or(text, &[]);
    }

    pub fn optional(&mut self, text: impl Into<String>) {
        self.line_or(text, &[""]);
    }

    /// The text of one of the two files, with each line passed through `reading`.
    pub fn text(&self, library: bool, reading: fn(&str) -> String) -> String {
        let mut text = String::new();
        for line in &self.lines {
            if line.in_library == library && !line.text.is_empty() {
                text += &"  ".repeat(line.depth);
                let read = reading(&line.text);
                match self
                    .prefixed
                    .filter(|_| !library && !read.starts_with("import"))
                {
                    Some(is_exported) => text += &with_prefixes(&read, is_exported),
                    None => text += &read,
                }
            }
            text.push('\n');
        }
        text
    }

    /// Takes back one line for each objection. False if none can give way.
    pub fn retreat(&mut self, objections: &[Objection], rng: &mut Rng) -> bool {
        let blamed = objections.iter().filter_map(|one| self.blame(one, rng));
        let mut blamed: Vec<usize> = blamed.collect();
        blamed.sort_unstable();
        blamed.dedup();
        for &at in &blamed {
            self.give_way(at);
        }
        !blamed.is_empty()
    }

    fn blame(&self, objection: &Objection, rng: &mut Rng) -> Option<usize> {
        // The error of an instance stands at the import, and first points to its place.
        let at = match objection.line {
            1 => objection.related.first()? - 1,
            line => line - 1,
        };
        let unit = self.lines.get(at)?.unit;
        let can_yield = |&at: &usize| {
            let line = &self.lines[at];
            line.unit == unit && !line.retreats.is_empty()
        };
        let related = objection.related.iter().map(|line| line - 1);
        let named = std::iter::once(at).chain(related).find(can_yield);
        let others: Vec<usize> = (0..self.lines.len()).filter(can_yield).collect();
        named.or_else(|| rng.choice(others))
    }

    fn give_way(&mut self, at: usize) {
        let Some(next) = self.lines[at].retreats.pop() else {
            return;
        };
        let old = std::mem::replace(&mut self.lines[at].text, next);
        if !self.lines[at].text.is_empty() || !old.ends_with('{') {
            return;
        }
        let depth = self.lines[at].depth;
        for line in &mut self.lines[at + 1..] {
            let closes = line.depth == depth && line.text.ends_with('}');
            line.text.clear();
            line.retreats.clear();
            if closes {
                break;
            }
        }
    }
}

fn with_prefixes(line: &str, is_exported: fn(&str) -> bool) -> String {
    let ends_word = |letter: char| !letter.is_alphanumeric();
    let prefixed = |word: &str| match is_exported(word.trim_end_matches(ends_word)) {
        true => format!("lib::{word}"),
        false => word.to_owned(),
    };
    line.split_inclusive(ends_word).map(prefixed).collect()
}
