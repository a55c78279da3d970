//! What `pts audit -o` writes.

use crate::stand_ins::scratch;
use pts_certs::Obligation;
use pts_certs::proof::Proof;

#[test]
fn two_hundred_assertions_shrink_to_the_few_that_matter() {
    let mut script = "(set-info :status unsat)\n(set-logic QF_LIA)\n".to_owned();
    script.extend((0..50).map(|n| format!("(declare-const v{n} Int)\n")));
    script.extend((0..200).map(|n| match n {
        60 => "(assert (and (> v1 0) (= (mod   v7 4) 1))) ; odd\n".into(),
        140 => "(assert (= v7 (* 2 v9)))\n".into(),
        _ => format!("(assert (<= v{} (+ v{} {n})))\n", n % 50, n * 7 % 50),
    }));
    let folder = scratch(&[("big.smt2", &(script + "(check-sat)\n"))]);
    let run = folder.run(&["audit", "big.smt2", "-o", "out"], &["z3", "mod"]);
    assert_eq!(run.exit, 4);

    let small = folder.text("out/big-1/script.smt2");
    assert!(
        small.matches("(assert").count() <= 2 && small.len() < 200,
        "{small}"
    );
    assert!(small.contains("(mod   v7 4)"), "{small}");
    let again = folder.run(&["audit", "out/big-1/script.smt2"], &["z3", "mod"]);
    assert_eq!((again.row("z3")[0], again.row("mod")[1]), (1, 1));

    let report = folder.text("out/big-1/report.md");
    for part in [
        "`mod` is wrong: it is unsat",
        "| unsat | `z3 -in -smt2` |",
        "sat (wrong)",
        &small,
    ] {
        assert!(report.contains(part), "{part}: {report}");
    }
    let mut proof: serde_json::Value =
        serde_json::from_str(&folder.text("out/big-1/proof.json")).unwrap();
    let obligation: Obligation = serde_json::from_value(proof["obligation"].take()).unwrap();
    let proof: Proof = serde_json::from_value(proof["proof"].take()).unwrap();
    pts_proof::check(&obligation, &proof, &mut 1_000_000).unwrap();
    assert!(
        folder
            .text("out/big-1/evidence.txt")
            .ends_with(&obligation.smtlib())
    );
}

#[test]
fn a_model_is_written_under_the_names_of_the_script() {
    let script = "(declare-const |a b| Int)\n(assert (= (mod |a b| 5) 3))\n(assert (< (- 5) |a b| 0))\n(check-sat)\n";
    // It is wrong only on the whole script, which therefore cannot shrink.
    let picky = "picky=n=0; while read -r l; do case $l in *'(mod |a b| 5) 3'* | *'(- 5) |a b| 0'*) n=$((n+1));; \
        *check-sat*) [ $n = 2 ] && echo unsat || echo sat;; esac; done";
    let folder = scratch(&[("a.smt2", script)]);
    assert_eq!(
        folder.run(&["audit", "a.smt2", "-o", "out"], &[picky]).exit,
        4
    );
    assert_eq!(
        folder.text("out/a-1/evidence.txt"),
        "(define-fun |a b| () Int (- 2))\n"
    );
}

#[test]
fn an_unsettled_disagreement_shrinks_while_the_answers_stay() {
    let script = "(set-logic QF_LRA)\n(declare-const r Real)\n(declare-const s Real)\n\
        (assert (> s 2.5))\n(assert (and (> r 0.5) (< r 0.25) (< r s)))\n(check-sat)\n";
    let folder = scratch(&[("x/a.smt2", script), ("y/a.smt2", script)]);
    assert_eq!(
        folder
            .run(&["audit", "x", "y", "-o", "out"], &["z3", "sat"])
            .exit,
        4
    );
    let expected = "(set-logic QF_LRA)\n(declare-const r Real)\n(assert (and (> r 0.5) (< r 0.25)))\n(check-sat)\n";
    assert_eq!(folder.text("out/a-1/script.smt2"), expected);
    assert!(folder.text("out/a-1-2/report.md").contains("unsettled"));
}

#[test]
fn a_fault_that_needs_the_queries_before_it_keeps_them() {
    let asserts: String = (1..4).map(|n| format!("assert a + {n} > 0; ")).collect();
    let folder = scratch(&[(
        "a.pts",
        &format!("method void f(int a) requires a > 0 {{ {asserts} }}"),
    )]);
    let tired = "tired=grep --line-buffered check-sat | sed -u -e '2s/.*/sat/;t' -e 's/.*/unsat/'";
    folder
        .run(&["audit", "a.pts", "-o", "out"], &[tired])
        .exits(4);
    assert_eq!(
        folder
            .text("out/a-1/script.smt2")
            .matches("(check-sat)")
            .count(),
        2
    );
    assert!(!folder.text("out/a-1/report.md").contains("not shrunk"));
}

#[test]
fn a_folder_that_cannot_be_made_is_an_error() {
    let folder = scratch(&[("a.smt2", "(check-sat)"), ("file", "")]);
    let run = folder.run(&["audit", "a.smt2", "-o", "file/out"], &["unsat"]);
    assert_eq!(run.exit, 2);
    assert!(run.err.contains("file/out"));
}

#[test]
fn a_script_that_is_settled_once_shrunk_says_so_and_is_not_audited_again() {
    let script = "(declare-const r Real) (declare-const x Int) (assert (> r 0.5))
        (assert (= (mod (* 2 x) 2) 1)) (check-sat)";
    let folder = scratch(&[("in/a.smt2", script)]);
    for _ in 0..2 {
        let run = folder.run(&["audit", "in", "--html", "-o", "in/out/"], &["z3", "mod"]);
        let run = run.exits(4).says("on the shrunk script, mod is wrong");
        run.says("1 query in 1 file");
    }
    assert!(folder.text("in/out/index.html").contains("a.smt2"));
}
