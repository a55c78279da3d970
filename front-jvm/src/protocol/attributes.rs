//! Which attributes there are, and where each may stand.

use pts_front::diagnostic::{Class, Code, Diagnostic};
use pts_front::program::{Attribute, Text};
use pts_front::source::Span;
use pts_front::wording::nearest;
use std::ops::RangeInclusive;

pub type Checked<T> = Result<T, Box<Diagnostic>>;

/// An attribute's name, and how many strings it takes.
pub type Known = (&'static str, RangeInclusive<usize>);

const SOME: RangeInclusive<usize> = 1..=usize::MAX;

pub const OF_ROOT: &[Known] = &[
    ("java", SOME),
    ("except", SOME),
    ("balanced", SOME),
    ("int32", SOME),
    ("words", 2..=2),
    ("evenOnExceptions", 0..=0),
];
pub const OF_CASE: &[Known] = &[("words", 1..=1)];
pub const OF_METHOD: &[Known] = &[
    ("java", SOME),
    ("throws", SOME),
    ("throwsForArguments", 0..=usize::MAX),
    ("same", 1..=1),
    ("view", 1..=1),
    ("part", 0..=0),
    ("nullable", 0..=0),
    ("changesViewed", 0..=0),
    ("evenOnExceptions", 0..=0),
];

pub fn error(span: Span, message: impl Into<String>) -> Box<Diagnostic> {
    Box::new(Diagnostic::error(
        Class::Type,
        Code::JavaBinding,
        span,
        message,
    ))
}

/// With a guess at what `word` should have been.
pub fn misspelt<'a>(
    mut error: Box<Diagnostic>,
    word: &str,
    candidates: impl Iterator<Item = &'a str>,
) -> Box<Diagnostic> {
    error.help = nearest(word, candidates).map(|it| format!("did you mean `{it}`?"));
    error
}

/// An attribute that is ignored could turn a fault into a proof, so an unknown one is an error.
pub fn check(attributes: &[Attribute], known: &[Known], holder: &str) -> Checked<()> {
    for Attribute {
        name,
        span,
        arguments,
    } in attributes
    {
        let Some((_, counts)) = known.iter().find(|it| it.0 == name) else {
            let unknown = error(*span, format!("{holder} takes no attribute `@{name}`"));
            return Err(misspelt(unknown, name, known.iter().map(|it| it.0)));
        };
        if !counts.contains(&arguments.len()) {
            let wanted = match *counts.end() {
                0 => "no string",
                1 => "one string",
                2 => "two strings",
                _ => "one or more strings",
            };
            return Err(error(*span, format!("here `@{name}` takes {wanted}")));
        }
    }
    Ok(())
}

pub fn has(attributes: &[Attribute], name: &str) -> bool {
    attributes.iter().any(|it| it.name == name)
}

/// The strings of all attributes of that name.
pub fn strings<'a>(attributes: &'a [Attribute], name: &'a str) -> impl Iterator<Item = &'a Text> {
    let named = attributes.iter().filter(move |it| it.name == name);
    named.flat_map(|it| &it.arguments)
}

pub fn types(attributes: &[Attribute], name: &str) -> Checked<Vec<String>> {
    let internal =
        |it: &Text| super::pattern::internal_name(&it.value).map_err(|why| error(it.span, why));
    strings(attributes, name).map(internal).collect()
}
