//! `pts audit` blames no solver that is right, and loses none of its answers.

use crate::stand_ins::{scratch, select};
use crate::support::{Ran, Scratch, tools};
use std::os::unix::fs::PermissionsExt;

const UNSAT: &str = "(declare-const x Int)\n(assert (< x x))\n(check-sat)\n";
const QUANTIFIED: &str = "(assert (forall ((y Int)) (or (< y 0) (> (+ y 1) x))))";

fn audit(script: &str, solvers: &[&str]) -> Ran {
    scratch(&[("a.smt2", script)]).run(&["audit", "a.smt2"], solvers)
}

/// Writes a program under `name` that runs `command`, and gives its `--solver` argument.
fn install(folder: &Scratch, name: &str, command: &str) -> String {
    folder.write(name, format!("#!/bin/sh\n{command}\n"));
    std::fs::set_permissions(folder.path(name), PermissionsExt::from_mode(0o755)).unwrap();
    format!("own={}", folder.path(name).display())
}

#[test]
fn a_solver_that_reads_the_standard_rightly_is_not_blamed() {
    for script in [
        "(set-logic QF_LIA)\n; note\r(assert false)\n(check-sat)\n",
        "(set-logic QF_LIA) (define-sort Real () Int) (reset) (set-logic QF_LRA)
         (declare-const y Real) (assert (< 0 y 1)) (check-sat)",
    ] {
        assert_eq!(audit(script, &["cvc5"]).exits(0).row("cvc5")[0], 1);
    }
}

#[test]
fn a_malformed_script_is_called_so_and_its_earlier_checks_count() {
    for (commands, cause) in [
        (
            "(define-fun f () Bool false) (reset-assertions)\n(assert f)",
            "a.smt2:5:9: the script is malformed: `f`",
        ),
        (
            "(define-fun f ((v Int) (v Int)) Int v) (assert (= (f 1 2) 1))",
            "binds one name twice",
        ),
    ] {
        let run = audit(&format!("{UNSAT}{commands} (check-sat)"), &["z3", "unsat"]);
        let run = run.exits(2).says(cause).says("no disagreement");
        assert_eq!(
            [run.row("z3"), run.row("unsat")],
            [[1, 0, 0, 0, 0, 0, 0]; 2]
        );
    }
}

#[test]
fn a_refused_option_or_request_costs_no_answer() {
    let commands = "(check-sat) (get-model) (get-value (nothing)) (eval 1) (get-proof)";
    let script = format!(
        "(set-option :incremental true) (set-option :smt.arith.solver 2) (set-logic QF_LIA)
         (push 1) (assert false) {commands} (pop 1) {commands} {UNSAT}"
    );
    let run = audit(
        &script.replace(") (", ")\n("),
        &["z3", "cvc5", "plain-honest"],
    )
    .exits(0);
    for solver in ["z3", "cvc5", "plain-honest"] {
        assert_eq!(run.row(solver), [3, 0, 0, 0, 0, 0, 0], "{}", run.err);
    }
}

#[test]
fn yices_gets_quantifiers_in_the_mode_that_takes_them() {
    let mock = tools::stand_in("", "yices").replacen('=', "", 1);
    let script = format!(
        "(set-logic LIA)\n(declare-const x Int)\n{QUANTIFIED}\n(push 1)\n(assert (> x 3))\n(check-sat)\n(pop 1)\n(check-sat)\n"
    );
    let program = "method void f(int a) requires (exists k. a == 4 * k) {
        assert a + 1 > a; assert exists k. a == 2 * k; assert a != 1; }";
    let folder = scratch(&[
        ("a.smt2", &script),
        ("b.smt2", &format!("(push 1)\n{UNSAT}(check-sat)\n")),
        ("c.pts", program),
    ]);
    let yices = install(&folder, "yices-smt2", &format!("exec {mock} \"$@\""));
    let run = folder
        .run(&["audit", "a.smt2", "b.smt2", "c.pts"], &[&yices])
        .exits(0);
    let [agreed, others @ ..] = run.row("own");
    assert!(agreed >= 6 && others == [0; 6], "{}{}", run.out, run.err);
    let stubborn = format!("{yices} --incremental");
    folder
        .run(&["audit", "a.smt2"], &[&stubborn])
        .says("does not work in incremental mode");
}

#[test]
fn the_binary_of_a_release_gets_its_flags() {
    let folder = scratch(&[]);
    for (name, flags) in [
        ("cvc5-Linux", " -q --lang smt2 --incremental"),
        ("cvc4-1.8-x86_64-linux-opt", " -q --lang smt2 --incremental"),
        ("CVC5_macOS-arm64", " -q --lang smt2 --incremental"),
        ("z3-4.8.12-x64-glibc", " -in -smt2"),
        ("yices_smt2", " --incremental"),
        ("z3-wrapper.sh", ""),
        ("z3str", ""),
    ] {
        let solver = select(&[&install(&folder, name, "")]).unwrap().remove(0);
        assert!(
            solver.command().ends_with(&format!("{name}{flags}")),
            "{}",
            solver.command()
        );
    }
}
