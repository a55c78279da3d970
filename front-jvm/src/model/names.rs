//! Names and comments that are safe in pts text, whatever a class file calls things.

use super::Model;
use rustc_hash::FxHashSet;

const LONGEST_NAME: usize = 40;

/// Letters, digits and single underscores. A word of pts gets an underscore after it.
pub fn identifier(words: &str) -> String {
    let pieces = words.split(|it: char| !it.is_ascii_alphanumeric());
    let mut name = Vec::from_iter(pieces.filter(|it| !it.is_empty())).join("_");
    name.truncate(LONGEST_NAME);
    if !name.starts_with(|it: char| it.is_ascii_alphabetic()) {
        name.insert(0, 'v');
    }
    if pts_front::KEYWORDS.contains(&name.as_str())
        || ["main", "result", "next"].contains(&name.as_str())
    {
        name.push('_');
    }
    name
}

/// A different name for each variable. None has a prime, so one with a prime is free.
pub fn readable(model: &Model) -> Vec<String> {
    let mut taken = FxHashSet::default();
    let distinct = |name: String| {
        let numbered = (2..).map(|number| format!("{name}_{number}"));
        let mut candidates = std::iter::once(name.clone()).chain(numbered);
        candidates
            .find(|it| taken.insert(it.clone()))
            .unwrap_or_default()
    };
    let names = model.variables.iter().map(|it| identifier(&it.words));
    names.map(distinct).collect()
}

/// Printable ASCII, with all else escaped.
pub fn comment(text: &str) -> String {
    let escaped = |letter: char| match letter {
        ' '..='~' => letter.to_string(),
        _ => letter.escape_default().to_string(),
    };
    text.chars().map(escaped).collect()
}
