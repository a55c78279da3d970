//! Small pieces of English for messages.

/// The candidate that `word` is most likely a misspelling of.
pub fn nearest<'a>(word: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST: usize = 100;
    let length = word.chars().count();
    let allowed = if length < 3 { 0 } else { (length / 3).max(1) };
    let lower = word.to_lowercase();
    candidates
        .filter(|candidate| {
            *candidate != word
                && length <= LONGEST
                && candidate.len().abs_diff(word.len()) <= allowed + 1
        })
        .map(|candidate| {
            let candidate_lower = candidate.to_lowercase();
            let distance = strsim::osa_distance(
                lower.trim_end_matches('\''),
                candidate_lower.trim_end_matches('\''),
            );
            (distance, candidate)
        })
        .filter(|&(distance, _)| distance <= allowed)
        .min()
        .map(|(_, candidate)| candidate)
}

/// `a`, `a or b`, `a, b or c`.
pub fn either(words: &[String]) -> String {
    series(words, "or")
}

/// `a`, `a and b`, `a, b and c`.
pub fn all(words: &[String]) -> String {
    series(words, "and")
}

fn series(words: &[String], conjunction: &str) -> String {
    const LONGEST: usize = 8;
    match words {
        [] => String::new(),
        [only] => only.clone(),
        [rest @ .., last] if rest.len() <= LONGEST => {
            format!("{} {conjunction} {last}", rest.join(", "))
        }
        _ => format!(
            "{} {conjunction} {} more",
            words[..LONGEST].join(", "),
            words.len() - LONGEST
        ),
    }
}

/// `1 index`, `2 indices`.
pub fn count(number: usize, one: &str, many: &str) -> String {
    format!("{number} {}", if number == 1 { one } else { many })
}

/// The user's text, cut to a length that suits a message, with control characters spelled out.
pub fn shorten(text: &str) -> String {
    const LONGEST: usize = 80;
    let mut short = String::new();
    for (position, character) in text.chars().enumerate() {
        if position == LONGEST {
            short.push('…');
            break;
        } else if character.is_control() {
            short.extend(character.escape_default());
        } else {
            short.push(character);
        }
    }
    short
}

/// "no such file or directory", without the number.
pub fn cause(error: &std::io::Error) -> String {
    let text = error.to_string();
    let mut words = text
        .split(" (os error")
        .next()
        .unwrap_or_default()
        .to_owned();
    if let Some(first) = words.get_mut(..1) {
        first.make_ascii_lowercase();
    }
    words
}

/// "1 loop", "2 loops".
pub fn counted(number: usize, noun: &str) -> String {
    count(number, noun, &format!("{noun}s"))
}
