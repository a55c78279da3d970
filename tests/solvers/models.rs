//! `pts audit` on Horn clauses, and on the models that solvers print.

use crate::stand_ins::scratch;
use crate::support::files;
use serde_json::json;

const CLAUSES: &str = "(set-logic HORN)
(declare-fun p (Int) Bool)
(declare-fun other (Int) Bool)
(assert (p 0))
(assert (forall ((x Int)) (=> (and (p x) (< x 5)) (p (+ x 1)))))
(assert (forall ((x Int)) (=> (> x 7) (other x))))
(assert (forall ((x Int)) (=> (p x) (<= x LIMIT))))
(check-sat)
(get-model)
";

/// A solver that says `sat`, and prints `model` when it is asked.
fn printing(model: &str) -> String {
    format!(
        "mock=while read -r l; do case $l in *check-sat*) echo sat;; *get-model*) echo '{model}';; esac; done"
    )
}

#[test]
fn clauses_that_no_solver_decides_are_settled() {
    let cases = files("tests/solvers/horn", "smt2");
    let paths = cases.iter().map(|case| case.to_str().unwrap());
    let arguments = Vec::from_iter(["audit"].into_iter().chain(paths));
    let run = scratch(&[]).run(&arguments, &["unknown"]).exits(0);
    let run = run.says(&format!("{} settled", cases.len()));
    run.says("no solver decided this: it is unsat, by a derivation that the kernel checked");
}

#[test]
fn a_wrong_answer_to_clauses_is_shrunk_and_comes_with_a_certificate() {
    let script = "(set-logic HORN)\n(declare-fun p (Int) Bool)\n(declare-fun other (Int) Bool)
(assert (other 1))\n(assert (p 0))\n(assert (forall ((x Int)) (=> (p x) (p (+ x 1)))))
(assert (not (p 5)))\n(check-sat)\n";
    let folder = scratch(&[("a.smt2", script)]);
    let run = folder
        .run(&["audit", "a.smt2", "-o", "out"], &["z3", "sat"])
        .exits(4);
    assert_eq!(
        run.says("sat is wrong: it is unsat, by a derivation")
            .row("z3")[0],
        1
    );
    assert!(!folder.text("out/a-1/script.smt2").contains("other"));
    let arguments = [
        "out/a-1/certificate.ptsb",
        "--source",
        "out/a-1/script.smt2",
        "--json",
    ];
    assert_eq!(folder.kernel(&arguments).exits(0).json()["answer"], "unsat");
    assert!(folder.text("out/a-1/report.md").contains("false by line"));
}

#[test]
fn a_query_is_judged_in_the_sense_of_z3() {
    let script = "(declare-rel fail ())\n(query fail)\n(rule fail)\n(query fail)\n";
    let liar = "liar=sed -un 's/.*(query.*/sat/p'";
    let run = scratch(&[("a.smt2", script)])
        .run(&["audit", "a.smt2"], &["z3", liar])
        .exits(4);
    assert_eq!(
        [run.row("z3"), run.row("liar")],
        [[2, 0, 0, 0, 0, 0, 0], [1, 1, 0, 0, 0, 0, 0]]
    );
}

#[test]
fn only_a_model_that_is_proved_false_is_blamed() {
    let other = "(define-fun other ((x Int)) Bool true)";
    let formulas = "(declare-const x Int)\n(declare-const y Int)\n(assert (< 0 x y 3))\n(check-sat)\n(get-model)\n";
    let clauses = &*CLAUSES.replace("LIMIT", "5");
    for (script, model, is_false) in [
        (
            clauses,
            format!("({other} (define-fun p ((a Int)) Bool (<= a 5)))"),
            false,
        ),
        (
            clauses,
            format!("(model {other} (define-fun p ((a Int)) Bool (<= a 4)))"),
            true,
        ),
        (
            clauses,
            format!(
                "(define-fun p ((a Int)) Bool (k!0 a)) {other} (define-fun k!0 ((a Int)) Bool true)"
            ),
            true,
        ),
        (
            clauses,
            "((define-fun p ((a Int)) Bool (<= a 5)))".into(),
            false,
        ),
        (clauses, "((define-fun p".into(), false),
        (formulas, "((define-fun x () Int 1))".into(), false),
        (formulas, "((define-fun x () Int 2))".into(), true),
    ] {
        let folder = scratch(&[("a.smt2", script)]);
        let run = folder.run(&["audit", "a.smt2", "--json"], &["z3", &printing(&model)]);
        let blamed = Vec::from_iter(
            run.lines()
                .iter()
                .map(|it| json!([it["wrong"], it["false_models"]])),
        );
        let expected = Vec::from_iter(is_false.then(|| json!([["mock"], ["mock"]])));
        assert_eq!((run.exit == 4, blamed), (is_false, expected), "{model}");
    }
}

#[test]
fn a_false_model_is_shrunk_and_reported() {
    let script = "(declare-const x Int)\n(declare-const y Int)\n(assert (> y 0))\n(assert (= x 41))\n(check-sat)\n(get-model)\n(check-sat)\n";
    let folder = scratch(&[("a.smt2", script)]);
    let run = folder.run(
        &["audit", "a.smt2", "-o", "out"],
        &["off=z3 -in | sed -u s/41/42/"],
    );
    run.exits(4).says("off is wrong: its model is false");
    let small = "(declare-const x Int)\n(assert (= x 41))\n(check-sat)\n(get-model)\n";
    assert_eq!(folder.text("out/a-1/script.smt2"), small);
    assert!(folder.text("out/a-1/report.md").contains("42)"));
}

#[test]
fn a_solver_that_refutes_a_proved_obligation_is_asked_for_its_values() {
    let folder = scratch(&[(
        "a.pts",
        "method void f(int a) requires a < -6 { assert a < 0; }",
    )]);
    let liar =
        "liar=tee -a seen | sed -u 's/^    (and$/(or (= x0 (- 77))/;s/^  .*/ /;s/^)$/))/' | z3 -in";
    folder
        .run(&["audit", "a.pts", "-o", "out", "--no-simplify"], &[liar])
        .exits(4);
    assert!(
        folder
            .text("out/a-0/report.md")
            .contains("(define-fun x0 () Int (- 77))")
    );
}

#[test]
fn the_script_of_a_batch_is_what_rsmt2_says() {
    let obligations = Vec::from_iter((0..10).map(|it| crate::stand_ins::obligation(it, true)));
    let batch = pts_solvers::external::Batch::new(&Vec::from_iter(&obligations));
    let folder = scratch(&[]);
    let seen = folder.path("seen");
    let recorder = format!(
        "recorder=tee '{}' | sed -un 's/(check-sat)/unsat/p'",
        seen.display()
    );
    let solver = crate::stand_ins::select(&[&recorder]).unwrap().remove(0);
    let responses = batch.run(
        &solver,
        std::time::Duration::MAX,
        &Default::default(),
        &|| {},
    );
    assert!(responses.iter().all(Option::is_some));
    assert_eq!(folder.text("seen"), batch.script() + "(exit)\n");
}
