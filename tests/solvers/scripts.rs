//! `pts audit` on scripts that pts did not write.

use crate::stand_ins::{eventually, scratch, survivors};
use crate::support::Ran;
use serde_json::json;
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

const UNSAT: &str = "(set-logic QF_LIA)\n(declare-const x Int)\n(assert (< x x))\n(check-sat)\n";

fn audit(script: &str, options: &[&str], solvers: &[&str]) -> Ran {
    scratch(&[("a.smt2", script)]).run(&[&["audit", "a.smt2"], options].concat(), solvers)
}

#[test]
fn answers_are_compared_check_by_check() {
    let script = "(set-option :print-success true)(set-option :produce-models true)(set-logic LIA)
        (declare-const |a b| Int) (assert (> |a b| 0)) (check-sat) (get-model) (echo \"unsat\")
        (push 1) (assert (forall ((k Int)) (distinct |a b| (* 2 k) (+ (* 2 k) 1))))
        (check-sat)
        (pop 1) (check-sat)";
    let run = audit(script, &["--json"], &["z3", "cvc5", "sat"]);
    assert_eq!(run.exit, 4);
    let [line] = &run.lines()[..] else {
        panic!("{}", run.out)
    };
    assert_eq!(
        (&line["path"], &line["line"]),
        (&json!("a.smt2"), &json!(4))
    );
    assert_eq!(
        (&line["truth"], &line["wrong"]),
        (&json!("unsat"), &json!(["sat"]))
    );
    assert_eq!(line["answers"]["sat"], "sat");
}

#[test]
fn a_lone_solver_is_audited_against_a_proof_or_a_model() {
    let run = audit(UNSAT, &[], &["sat"]);
    assert!(
        run.out
            .contains("sat is wrong: it is unsat, by a proof that the kernel checked")
    );
    assert_eq!((run.exit, run.row("sat")), (4, [0, 1, 0, 0, 0, 0, 0]));

    let even = "(declare-const x Int) (assert (exists ((k Int)) (= x (+ k k 6))))\n(check-sat)";
    let run = audit(even, &[], &["unsat"]);
    assert!(
        run.out
            .contains("unsat is wrong: it is sat, by an evaluated model")
    );
}

#[test]
fn outside_presburger_arithmetic_a_majority_settles_nothing() {
    for script in [
        "(set-logic QF_BV) (declare-const b (_ BitVec 8)) (assert (= (bvadd b #x01) #x00))",
        "(set-logic QF_NIA) (declare-const x Int) (assert (= (div x 0) 1))",
    ] {
        let run = audit(
            &format!("{script}\n(check-sat)"),
            &["--json"],
            &["z3", "cvc5", "unsat"],
        );
        let line = &run.lines()[0];
        assert_eq!(
            (run.exit, &line["truth"], &line["wrong"]),
            (4, &json!(null), &json!([]))
        );
        assert_eq!(
            line["answers"],
            json!({"z3": "sat", "cvc5": "sat", "unsat": "unsat"})
        );
    }
}

#[test]
fn horn_clauses_go_to_the_solver_as_they_are() {
    let script = "(set-logic HORN) (set-info :status sat) (declare-fun p (Int) Bool)
        (assert (p 0)) (assert (forall ((x Int)) (=> (p x) (p (+ x 1)))))
        (assert (forall ((x Int)) (=> (and (p x) (< x 0)) false))) (check-sat)";
    let run = audit(script, &[], &["z3"]);
    assert_eq!((run.exit, run.row("z3")[0]), (0, 1));
}

#[test]
fn a_solver_reads_the_script_byte_for_byte() {
    let script = "; é\r\n(assert   true) (check-sat) ; one\n(check-sat)\n(get-model)\n";
    let folder = scratch(&[("a.smt2", script)]);
    let recorder = "recorder=tee seen | grep --line-buffered -o check-sat | sed -u s/check-//";
    assert_eq!(
        folder
            .run(&["audit", "a.smt2"], &[recorder])
            .row("recorder")[0],
        2
    );
    assert_eq!(folder.text("seen"), format!("{script}(exit)\n"));
}

#[test]
fn a_wrong_status_is_blamed_and_hides_no_answer() {
    let run = audit(
        &format!("(set-info :status sat)\n{UNSAT}(check-sat)"),
        &[],
        &["z3", "cvc5"],
    );
    assert!(
        run.out.contains("the script's :status is wrong"),
        "{}",
        run.out
    );
    assert_eq!((run.exit, run.row("z3")[0], run.row("cvc5")[0]), (4, 2, 2));
}

#[test]
fn the_header_of_a_benchmark_costs_no_answer() {
    let header = "(set-info :smt-lib-version 2.6)\n(set-info :source |\nBy ; \"someone\" (\n|)\n";
    let run = audit(&format!("{header}{UNSAT}(exit)\n"), &[], &["z3", "cvc5"]);
    assert_eq!((run.row("z3")[0], run.row("cvc5")[0]), (1, 1));
}

#[test]
fn an_answer_after_an_error_does_not_count() {
    // z3 skips the assertion that it refuses, and then says `sat`.
    let script = "(set-logic QF_LIA) (declare-const x Int) (check-sat)
        (assert (< (* (+ 1 2) x) (* 3 x))) (check-sat) (check-sat)";
    let run = audit(script, &[], &["z3"]);
    assert_eq!((run.exit, run.row("z3")), (0, [1, 0, 0, 0, 0, 1, 1]));
    assert!(run.err.contains("reported an error"));
}

#[test]
fn the_checks_after_a_time_out_are_still_asked() {
    let script = "(declare-const x Int)\n(check-sat)\n(check-sat)\n(check-sat)\n(assert (< x x))\n(check-sat)";
    let run = audit(script, &["--query-timeout", "2"], &["plain-skip"]);
    assert_eq!(
        (run.exit, run.row("plain-skip")),
        (0, [3, 0, 0, 0, 1, 0, 0])
    );
}

#[test]
fn a_solver_that_talks_while_it_reads_is_not_blocked() {
    let assertions = "(assert true)\n".repeat(30_000);
    let run = audit(
        &format!("(set-option :print-success true)\n{assertions}(check-sat)"),
        &[],
        &["z3"],
    );
    assert_eq!(run.row("z3")[0], 1);
}

#[test]
fn deep_nesting_is_settled() {
    let depth = 50_000;
    let term = format!(
        "{}x{}",
        "(let ((x (+ x 1))) ".repeat(depth),
        ")".repeat(depth)
    );
    let script = format!("(declare-const x Int) (assert (< {term} x))\n(check-sat)");
    assert_eq!(
        audit(&script, &["--json"], &["sat"]).lines()[0]["truth"],
        "unsat"
    );
}

#[test]
fn a_bad_file_is_named_and_the_others_still_run() {
    let files = [
        ("in/a.smt2", "(assert\n  (> x"),
        ("in/b/c.smt2", UNSAT),
        ("in/d.smt2", "\0\0"),
        ("in/e.smt2", ""),
    ];
    let run = scratch(&files).run(&["audit", "in", "missing.smt2"], &["z3"]);
    assert_eq!((run.exit, run.row("z3")[0]), (2, 1));
    for cause in [
        "in/a.smt2:1:1: this `(` is never closed",
        "in/d.smt2",
        "in/e.smt2 has no check",
        "missing.smt2",
    ] {
        assert!(run.err.contains(cause), "{cause}: {}", run.err);
    }
}

#[test]
fn no_process_outlives_a_signal() {
    for signal in ["INT", "TERM", "KILL"] {
        let folder = scratch(&[("a.smt2", UNSAT), ("ids", "")]);
        let mut command = folder.command_on(&["audit", "a.smt2"], &["hang ids"]);
        // A shell's background job ignores SIGINT, and pts would inherit that.
        let heed_interrupts = || {
            // SAFETY: the default action is no handler of ours.
            unsafe { libc::signal(libc::SIGINT, libc::SIG_DFL) };
            Ok(())
        };
        // SAFETY: `signal` may be called between `fork` and `exec`.
        let mut pts = unsafe { command.pre_exec(heed_interrupts) }
            .stdout(Stdio::null())
            .process_group(0)
            .spawn()
            .unwrap();
        assert!(eventually(|| folder.text("ids").lines().count() >= 3));
        let kill = format!("kill -s {signal} -- -{}", pts.id());
        assert!(
            Command::new("sh")
                .args(["-c", &kill])
                .status()
                .unwrap()
                .success()
        );
        assert!(!pts.wait().unwrap().success());
        assert!(
            eventually(|| survivors(&folder.path("ids")).is_empty()),
            "{signal}"
        );
    }
}

#[test]
fn the_list_of_solvers_has_versions_and_advice() {
    let folder = scratch(&[]);
    let found = folder.run(&["solvers", "--json"], &[]).lines();
    assert_eq!(
        (&found[0]["name"], &found[0]["found"]),
        (&json!("z3"), &json!(true))
    );
    assert!(found[0]["version"].as_str().unwrap().contains('.'));

    let output = folder
        .command_on(&["solvers"], &[])
        .env("PATH", "")
        .output()
        .unwrap();
    assert!(output.status.success());
    assert!(String::from_utf8_lossy(&output.stdout).contains("apt install cvc5"));
}

#[cfg(feature = "z3")]
#[test]
fn z3_in_process_reports_errors_and_can_be_stopped() {
    let listed = scratch(&[]).run(&["solvers", "--json"], &["libz3"]).json();
    let version = listed["version"].as_str().unwrap().split('.');
    assert!(
        version
            .map(|part| part.parse::<u32>().unwrap())
            .ge([4, 13, 3]),
        "{listed}"
    );

    let run = audit(&format!("{UNSAT}(assert y) (check-sat)"), &[], &["libz3"]);
    assert_eq!(run.row("libz3"), [1, 0, 0, 0, 0, 1, 0]);

    let factoring = "(declare-const a (_ BitVec 128)) (declare-const b (_ BitVec 128))
        (push) (assert (bvult a (_ bv18446744073709551616 128))) (assert (bvult b (_ bv18446744073709551616 128)))
        (assert (= (bvmul a b) (_ bv170141183460469231731687303715884105727 128))) (check-sat)
        (pop) (check-sat)";
    let run = audit(factoring, &["--query-timeout", "2"], &["libz3"]);
    assert_eq!((run.exit, run.row("libz3")), (0, [1, 0, 0, 0, 1, 0, 0]));
}

#[test]
fn an_error_names_the_line_that_the_script_has() {
    let script =
        format!("(set-info :status unsat)\n{UNSAT}(echo \"a\")\n(assert y)\n(check-sat)\n");
    let run = audit(&script, &[], &["z3", "cvc5"]);
    run.says("line 7 column").says("<stdin>:7.");
}

#[test]
fn a_script_that_time_left_wholly_open_is_exit_3() {
    let nonlinear = "(declare-const x Int) (assert (= (* x x) 4)) (check-sat)";
    let run = audit(nonlinear, &["--query-timeout", "0.2"], &["mute=sleep 60"]);
    run.exits(3).says("1 decided by no solver");
}

#[test]
fn a_command_may_start_with_a_word_of_the_shell() {
    let run = audit(UNSAT, &[], &["a=cd / && exec z3 -in"]);
    assert_eq!(run.row("a"), [1, 0, 0, 0, 0, 0, 0]);
}

#[test]
fn a_solver_that_dies_of_the_status_at_the_end_of_a_pipeline_is_asked_again() {
    let script = format!("(set-info :status unsat)\n{UNSAT}");
    let liar = "liar=sed -u 's/(< x x)/true/' | cvc5 -q --lang smt2 --incremental";
    let run = audit(&script, &["--query-timeout", "3"], &[liar]);
    run.exits(4).says("liar is wrong");
}
