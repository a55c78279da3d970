//! Programs that are long, not hard.

use crate::support::{Ran, Scratch, shapes};
use pts::Verdict;
use pts_driver::{Settings, Unsaved, on_shared_pool, verify};
use pts_solvers::budget::Deadline;
use std::path::Path;

fn verdict(text: &str) -> Verdict {
    pts::check_source("a.pts", text, &pts::Options::default()).verdict
}

#[test]
fn every_shape_verifies_with_a_bundle_in_proportion() {
    let scratch = Scratch::new();
    for (shape, size) in shapes::SHAPES {
        let (path, source_bytes) = shapes::write(&scratch.path(""), shape, size.min(150)).unwrap();
        let report = pts::check_file(path, &pts::Options::default());
        assert_eq!(
            report.verdict,
            Verdict::Verified,
            "{shape}: {:?}",
            report.diagnostics
        );
        assert!(report.bundle.unwrap().len() <= 20 * source_bytes, "{shape}");
    }
}

#[test]
fn one_too_many_after_a_run_of_branches_is_found() {
    assert_eq!(
        verdict(
            &shapes::program("branchy", 100)
                .unwrap()
                .replace("c.take(100)", "c.take(101)")
        ),
        Verdict::Rejected
    );
    assert_eq!(
        verdict(
            &shapes::program("draining", 100)
                .unwrap()
                .replace("c.put(100)", "c.put(99)")
        ),
        Verdict::Rejected
    );
}

#[test]
fn branches_that_add_unknown_amounts_are_bounded_by_lemmas() {
    let step = "if (*) { x += some(); } else { x += a; }\n".repeat(80);
    let text = format!(
        "extern method int some() ensures 1 <= result <= 4; method void f(int a) requires 2 <= a <= 3 {{ var x = 0; {step} assert 80 <= x <= 320; }}"
    );
    assert_eq!(verdict(&text), Verdict::Verified);
}

#[test]
fn a_branch_that_is_always_taken_does_not_break_the_chain_of_lemmas() {
    let branch = |test: &str| format!("if ({test}) {{ x += 1; }} else {{ y += 2; }}");
    let (run, fixed) = (branch("*").repeat(60), branch("true"));
    let text = format!(
        "method void f() {{ var x = 0; var y = 0; {run} {fixed} {run} assert x + y >= 121; }}"
    );
    assert_eq!(verdict(&text), Verdict::Verified);
}

#[test]
fn resets_and_congruences_are_carried_along_a_run_of_branches() {
    let program = |branch: &str, claims: &str| {
        format!(
            "method void f() {{ var x = 0; var y = 0; {} {claims} }}",
            branch.repeat(100)
        )
    };
    let resetting = "if (*) { x = 0; y = 0; } else { x += 1; y += 2; }";
    assert_eq!(
        verdict(&program(resetting, "assert y == 2 * x; assert x <= 100;")),
        Verdict::Verified
    );
    assert_eq!(
        verdict(&program(resetting, "assert x <= 99;")),
        Verdict::Rejected
    );
    assert_eq!(
        verdict(&program(
            "if (*) { x += 2; } else { x += 4; }",
            "assert x % 2 == 0;"
        )),
        Verdict::Verified
    );
}

#[test]
fn a_long_sum_and_a_long_chain_of_else_ifs_verify() {
    assert_eq!(
        verdict(&format!(
            "method void f(int x) {{ assert {}0 == 100000 * x; }}",
            "x + ".repeat(100_000)
        )),
        Verdict::Verified
    );
    let arms: String = (0..10_000)
        .map(|n| format!("if (x == {n}) {{ y = {n}; }} else "))
        .collect();
    assert_eq!(
        verdict(&format!(
            "method void f(int x) {{ var y = 0; {arms} {{ y = 1; }} assert y >= 0; }}"
        )),
        Verdict::Verified
    );
}

#[test]
fn a_fault_in_one_place_of_a_large_shape_is_found() {
    for (shape, right, wrong) in [
        ("reader", "return 1 + this.l7.", "return -2 + this.l7."),
        ("sized", "return 1 + this.l7.", "return 2 + this.l7."),
        (
            "sized-matcher",
            "return 1 + this.l7.",
            "return 2 + this.l7.",
        ),
        ("matcher", "this.r7.go", "this.r8.go"),
        ("invariants", "invariant c >= 7;", "invariant c <= 7;"),
        ("else-if", "v7 = 1", "v7 = 2"),
        ("exits", "k7.flip();\n  k7.flip();", "k7.flip();"),
    ] {
        let size = if shape == "else-if" { 70 } else { 20 };
        let text = shapes::program(shape, size).unwrap().replace(right, wrong);
        assert_eq!(verdict(&text), Verdict::Rejected, "{shape}");
    }
}

/// Each exit has a goal for each object, since none has a known index.
fn quadratic(size: usize) -> String {
    let exits = String::from_iter(
        (0..size).map(|at| format!("var k{at} = new K(a); if (*) {{ return; }}\n")),
    );
    format!(
        "state K {{ type N : Pi (n) -> K; final n == 0; }} method void vast(int a) requires a == 0 {{ {exits} }}"
    )
}

#[test]
fn the_rules_stop_for_the_clock_and_for_memory_and_name_the_method() {
    let scratch = Scratch::with("a.pts", quadratic(1500));
    let check = ["check", "a.pts", "--no-cache", "--timeout"];
    scratch
        .pts(&[&check[..], &["0.2"]].concat())
        .exits(3)
        .says("time")
        .says("--timeout");
    let mut limited = scratch.command(&[&check[..], &["600"]].concat());
    Ran::of(limited.env("PTS_MEMORY_LIMIT", "20"))
        .exits(3)
        .says("ran out of memory while checking `vast`")
        .says("the limit is 20 MiB");
}

#[test]
fn a_bound_on_work_leaves_a_search_undecided() {
    let (path, text) = (Path::new("a.pts"), shapes::program("nested", 1).unwrap());
    let bytes = text.as_bytes();
    for (work, verdict) in [(1_000, Verdict::Unknown), (1 << 40, Verdict::Verified)] {
        let settings = Settings {
            work: Some(work),
            ..Settings::until(Deadline::default())
        };
        let outcome = on_shared_pool(|| verify(path, &Unsaved { path, bytes }, &settings));
        assert_eq!(outcome.verdict(), verdict);
    }
}
