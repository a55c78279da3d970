//! Changes that mean nothing change no verdict.

use crate::support::programs;
use std::collections::BTreeSet;

/// Words of the language that may also name a variable.
const CONTEXTUAL_WORDS: [&str; 4] = ["result", "as", "with", "param"];

/// Each declared variable gets a name that sorts the other way round.
fn renamed(text: &str) -> String {
    let words: Vec<&str> = text
        .split_inclusive(|letter: char| !letter.is_alphanumeric() && letter != '_')
        .collect();
    let stem = |word: &str| {
        word.trim_end_matches(|letter: char| !letter.is_alphanumeric() && letter != '_')
            .to_owned()
    };
    let declared = words
        .windows(3)
        .filter(|it| ["var ", "val "].contains(&it[0]) && it[2] == "=")
        .map(|it| stem(it[1]));
    // A name that is also a member's may belong to an imported file.
    let names: BTreeSet<String> = declared
        .filter(|name| {
            !CONTEXTUAL_WORDS.contains(&name.as_str())
                && !text.contains(&format!(".{name}"))
                && !text.contains(&format!("::{name}"))
                && !text.contains(&format!("/{name}"))
                && !text.contains(&format!("{name}.pts"))
                && !text.contains(&format!("{name}("))
                && !text.contains(&format!("{{ {name} ="))
        })
        .collect();
    let rename = |word: &&str| match names.iter().rev().position(|name| *name == stem(word)) {
        Some(rank) => format!("v{rank:03}_{word}"),
        None => word.to_string(),
    };
    words.iter().map(rename).collect()
}

/// The top-level declarations in reverse, each with its attributes.
fn reversed(text: &str) -> String {
    let starts = [
        "@", "state ", "method ", "val ", "def ", "private ", "extern ", "import ",
    ];
    let mut declarations = vec![String::new()];
    let mut follows_attribute = false;
    for line in text.lines() {
        if !follows_attribute && starts.iter().any(|word| line.starts_with(word)) {
            declarations.push(String::new());
        }
        follows_attribute = line.starts_with('@');
        *declarations.last_mut().unwrap() += &format!("{line}\n");
    }
    declarations.into_iter().rev().collect()
}

#[test]
fn renaming_reordering_and_an_unrelated_method_change_no_verdict() {
    let unrelated = "method void unrelated_(int q_) { var p_ = 0; while (p_ < q_) { p_++; } assert p_ >= 0; }\n";
    let options = pts::Options::default();
    let mut failures = String::new();
    for case in programs("tests/cases") {
        let text = std::fs::read_to_string(&case).unwrap();
        let expected = match text.lines().next().unwrap().trim() {
            "// expect: verified" => pts::Verdict::Verified,
            "// expect: rejected proof" => pts::Verdict::Rejected,
            // These may be wrong because of a name.
            _ => continue,
        };
        let changed = format!("{unrelated}{}", reversed(&renamed(&text)));
        let report = pts::check_source(&case, &changed, &options);
        if report.verdict != expected {
            failures += &format!("{}: {:?}\n", case.display(), report.diagnostics.first());
        }
    }
    assert!(failures.is_empty(), "{failures}");
}
