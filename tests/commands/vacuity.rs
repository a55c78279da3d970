//! Proofs that are empty: dead branches, and `extern`s that promise the impossible.

use crate::support::Scratch;
use pts::{Options, Verdict};
use pts_driver::{Settings, Unsaved, on_shared_pool, verify};
use pts_solvers::budget::Deadline;
use std::path::Path;

/// The code of each diagnostic, with its line.
fn findings(text: &str) -> Vec<String> {
    let report = pts::check_source("a.pts", text, &Options::default());
    assert_eq!(report.bundle.is_some(), report.verdict == Verdict::Verified);
    let finding = |it: &pts::Diagnostic| format!("{} {}", it.code, it.location.line);
    report.diagnostics.iter().map(finding).collect()
}

fn in_method(body: &str) -> Vec<String> {
    let prelude = "val DEBUG = false; extern method int byte() ensures -128 <= result <= 127;";
    findings(&format!(
        "{prelude} method void f(int x) requires x >= 0 {{ {body} }}"
    ))
}

#[test]
fn a_branch_that_no_path_takes_is_warned_of_once() {
    for body in [
        "\n if (byte() == 0xFF) { print(1); assert x < 0; }",
        "\n if (x < 0) {\n if (x < -5) { print(1); } else { print(2); } }",
        "if (x >= 0) { print(1); }\n else { print(2); }",
        "if (x >= 0) { print(1); }\n else if (x == -1) { print(2); }\n else { print(3); }",
        "if (byte() != 0xFF) { return; }\n print(1);",
        "match (byte()) { case 1 { print(1); }\n case 200 { print(2); } default {} }",
        "match (*) { case (x >= 0) { print(1); }\n case (x < 0) { print(2); } }",
        "\n while (byte() > 127) { print(1); }",
        "var y = 1; if (*) { y = 2; }\n if (y == 3) { print(1); }",
    ] {
        assert_eq!(in_method(body), ["dead-branch 2"], "{body}");
    }
}

#[test]
fn a_branch_that_is_live_or_meant_to_be_dead_is_not() {
    for body in [
        "if (byte() == -1) { print(1); } else { print(2); }",
        "if (x >= 0) { print(1); } print(2);",
        "if (DEBUG) { if (x < 0) { print(1); } }",
        "if (x < 0) { assert false; }",
        "match (*) { case (x >= 0) { print(1); } default { print(2); } }",
        "var i = 0; while (i < 5) { if (i == 3) { print(1); } i++; }",
        "while (x >= 0) { if (*) { break; } }",
    ] {
        assert_eq!(in_method(body), [""; 0], "{body}");
    }
    let after = |first: &str| in_method(&format!("{first} if (x == 0) {{ print(1); }}"));
    assert_eq!(after("assert x > 0;"), ["assertion 1"]);
    assert_eq!(after("assume x < 0;"), ["vacuous-assume 1"]);
}

/// `S0(n)` is whole only if n >= 0, and each `Sk(n)` holds the one before it.
fn chain(length: usize) -> String {
    let link = |k| {
        format!(
            "state S{k} {{ type T{k} : Pi (n) -> S{k}; var unique T{}(n) inner; }} ",
            k - 1
        )
    };
    let first = "state S0 { type T0 : Pi (n) -> S0; invariant n >= 0; } ";
    (1..=length).fold(first.to_owned(), |text, k| text + &link(k))
}

const LIST: &str = "state List { type Len : Pi (n) -> List; }
    state Nil case of List { invariant n == 0; }
    state Cons case of List { var unique Len(n - 1) tail; invariant n != 2; }";

#[test]
fn an_extern_must_have_an_outcome_that_is_whole_at_every_depth() {
    for length in [1, 2, 7, 40] {
        let with = |contract: &str| {
            let contract = contract.replace('T', &format!("T{length}"));
            findings(&format!("{} extern method {contract};", chain(length)))
        };
        for impossible in [
            "unique T(-1) make()",
            "immutable T(k) make(int k)",
            "void shrink(unique T(k) >> unique T(k - 1) it)",
        ] {
            assert_eq!(
                with(impossible),
                ["extern-outcome 1"],
                "{length} {impossible}"
            );
        }
        for possible in [
            "unique T(k) make(int k) requires k > 0",
            "unique T(_) make()",
            "void touch(unique T(k) it)",
            "unique T(k + 1) grown(T(k) it)",
        ] {
            assert_eq!(with(possible), [""; 0], "{length} {possible}");
        }
    }
    let with = |contract: &str| findings(&format!("{LIST} extern method {contract};"));
    assert_eq!(with("unique Len(7) make()"), ["extern-outcome 3"]);
    assert_eq!(with("unique Len(1) make()"), [""; 0]);
    assert_eq!(
        with("void pop(unique Len(k) -> Cons >> unique Len(k - 1) it) requires k != 3"),
        [""; 0]
    );
}

#[test]
fn an_extern_is_checked_even_where_warnings_are_skipped() {
    let text = format!("{} extern method unique T2(-1) make();", chain(2));
    let (path, bytes) = (Path::new("a.pts"), text.as_bytes());
    let settings = Settings {
        skips_warnings: true,
        ..Settings::until(Deadline::default())
    };
    let outcome = on_shared_pool(|| verify(path, &Unsaved { path, bytes }, &settings));
    let codes = Vec::from_iter(outcome.diagnostics.iter().map(|it| it.code.name()));
    assert_eq!(codes, ["extern-outcome"]);
}

#[test]
fn show_tells_of_empty_proofs_beside_the_verdict() {
    let scratch = Scratch::with(
        "a.pts",
        "method void upload(int size) requires size > 9 && size < 5 {}",
    );
    scratch.write("empty.pts", "");
    scratch.write("sound.pts", "method void main() {}");
    let top = |name: &str| {
        let certify = ["certify", name, "-o", "a.ptsb", "--solver", "none"];
        scratch.pts(&certify).exits(0);
        let shown = scratch.pts(&["show", "a.ptsb"]).exits(0).out;
        shown.split_once("\nsources").unwrap().0.to_owned()
    };
    assert!(
        top("a.pts")
            .contains("a.pts:1:13: warning[vacuous-precondition]: no call can satisfy `upload`")
    );
    assert!(top("empty.pts").contains("the file declares nothing"));
    assert!(top("sound.pts").ends_with("kernel: accepted\n"));
}
