//! The trusted part stays small, stands alone, and agrees with its manual.

use crate::support::root;
use pts_certs::derivation::Rule;
use std::collections::BTreeSet;
use std::path::PathBuf;

fn read(path: &str) -> String {
    std::fs::read_to_string(root().join(path)).unwrap()
}

/// The lines of Rust below `folder`, without tests, comments and blank lines.
fn code(folder: PathBuf) -> Vec<String> {
    let mut lines = Vec::new();
    for path in std::fs::read_dir(folder)
        .unwrap()
        .map(|it| it.unwrap().path())
    {
        if path.is_dir() && !path.ends_with("tests") {
            lines.extend(code(path));
        } else if path.extension().is_some_and(|it| it == "rs") {
            let text = std::fs::read_to_string(path).unwrap();
            let is_code = |line: &&str| !line.is_empty() && !line.starts_with("//");
            lines.extend(
                text.lines()
                    .map(str::trim)
                    .filter(is_code)
                    .map(String::from),
            );
        }
    }
    lines
}

fn trusted_code() -> Vec<String> {
    ["certs/src", "checker-proof/src", "checker-kernel/src"]
        .map(|it| code(root().join(it)))
        .concat()
}

#[test]
fn it_has_at_most_10000_lines() {
    let lines = trusted_code().len();
    assert!((1_000..=10_000).contains(&lines), "{lines} lines");
}

#[test]
fn it_has_no_unsafe_code_process_or_network_and_no_exemption_from_rustfmt() {
    for line in trusted_code()
        .iter()
        .filter(|it| *it != "#![forbid(unsafe_code)]")
    {
        let line = line.replace("process::ExitCode", "");
        for word in [
            "unsafe",
            "process::",
            "net::",
            "rustfmt::skip",
            "#[path",
            "include!",
        ] {
            assert!(!line.contains(word), "{line}");
        }
    }
    for file in [
        "certs/src/lib.rs",
        "checker-proof/src/lib.rs",
        "checker-kernel/src/lib.rs",
        "checker-kernel/src/main.rs",
    ] {
        assert!(read(file).contains("#![forbid(unsafe_code)]"), "{file}");
    }
    let manifest = read("Cargo.toml");
    let release = manifest
        .split("\n[")
        .find(|it| it.starts_with("profile.release]"));
    assert!(release.unwrap().contains("overflow-checks = true"));
}

#[test]
fn it_depends_on_the_listed_crates_alone() {
    let dependencies = |manifest: &str| {
        let text = read(manifest);
        let is_built_in = |table: &&str| {
            table.lines().next().unwrap().contains("dependencies") && !table.starts_with("dev-")
        };
        let lines = text
            .split("\n[")
            .filter(is_built_in)
            .flat_map(|it| it.lines().skip(1));
        Vec::from_iter(lines.filter_map(|it| Some(it.split_once(['.', ' '])?.0.to_string())))
    };
    assert_eq!(
        dependencies("certs/Cargo.toml"),
        ["bincode", "dashu-int", "serde", "sha2"]
    );
    assert_eq!(
        dependencies("checker-kernel/Cargo.toml"),
        [
            "pts-certs",
            "pts-proof",
            "unicode-ident",
            "unicode-normalization"
        ]
    );
    assert_eq!(dependencies("checker-proof/Cargo.toml"), ["pts-certs"]);
    for folder in ["certs", "checker-proof", "checker-kernel"] {
        assert!(!root().join(folder).join("build.rs").exists());
    }
}

fn rule_names(text: &str) -> Vec<&str> {
    let words = text.split(|it: char| !it.is_ascii_alphabetic() && it != '-');
    words.filter(|word| word.starts_with("T-")).collect()
}

#[test]
fn the_manual_of_the_rules_names_those_of_the_code() {
    let manual = read("docs/rules.md");
    let (own, _) = manual.split_once("## The paper's rules").unwrap();
    let mut named = BTreeSet::from_iter(rule_names(own));
    assert!(
        named.remove("T-x"),
        "the name that the notation is explained with"
    );
    assert_eq!(named, Rule::ALL.iter().map(|rule| rule.name()).collect());
}

#[test]
fn the_manual_of_the_bytes_lists_the_rules_by_number() {
    let manual = read("docs/bundle.md");
    let (_, list) = manual.split_once("## Rule numbers").unwrap();
    for (number, rule) in Rule::ALL.iter().enumerate() {
        assert!(
            list.contains(&format!("{number} `{}`", rule.name())),
            "{}",
            rule.name()
        );
    }
    assert_eq!(rule_names(list).len(), Rule::ALL.len());
}
