//! `pts solve`: what it reads, what it answers, and what it writes.

use crate::stand_ins::scratch;
use crate::support::{Ran, Scratch, files};
use pts_solvers::budget::Deadline;
use pts_solvers::certify::answer;
use serde_json::json;
use std::process::Command;

/// For each check the answer that the kernel accepts or why there is none; or the script's error.
fn answers(script: &str) -> Result<Vec<String>, String> {
    let solve = || pts_driver::horn::solve("a.smt2", script.into(), &Deadline::default());
    let solved = pts_driver::on_shared_pool(solve).map_err(|error| error.to_string())?;
    let pairs = solved.bundle.certificates.iter().zip(solved.reasons);
    let words = pairs.map(|(it, why)| it.as_ref().map(|it| answer(it).into()).or(why));
    Ok(words.flatten().collect())
}

fn z3(folder: &Scratch, script: &str) -> String {
    folder.write("z3.smt2", script);
    Ran::of(Command::new("z3").arg("-T:60").arg(folder.path("z3.smt2"))).out
}

const P: &str = "(declare-fun P (Int) Bool) (declare-fun Q (Int) Bool)";
const COUNTER: &str = "(declare-fun |a counter| (Int Bool) Bool)
(assert (|a counter| 0 true))
(assert (forall ((x Int) (b Bool)) (=> (and (|a counter| x b) (< x 9)) (|a counter| (+ x 1) b))))
(assert (forall ((x Int) (b Bool)) (=> (|a counter| x b) (and b (<= x LIMIT)))))
";

#[test]
fn each_case_gets_its_answer_and_a_small_bundle_that_the_kernel_accepts() {
    let folder = scratch(&[]);
    for case in files("tests/solvers/horn", "smt2") {
        let expected = case
            .parent()
            .unwrap()
            .file_name()
            .unwrap()
            .to_str()
            .unwrap();
        let case = case.to_str().unwrap();
        let run = folder.pts(&["solve", case, "-o", "a.ptsb"]).exits(0);
        assert_eq!(run.out.lines().next(), Some(expected), "{case}");
        let report = folder
            .kernel(&["a.ptsb", "--source", case, "--json"])
            .exits(0)
            .json();
        assert_eq!(
            [&report["verdict"], &report["answer"]],
            ["accepted", expected]
        );
        assert!(folder.read("a.ptsb").len() < 8000, "{case}");
    }
}

/// Each script derives `(P 1)` and not `(P 2)`. So both readers must get it right, for both answers.
#[test]
fn scripts_mean_what_the_standard_says() {
    for clauses in [
        "(assert (P 1))",
        "(assert (|P| (- 4 2 1)))",
        "(assert (and (Q 2) (P 1)))",
        "(assert (! (forall ((x Int)) (! (=> (= x 1) (P x)) :weight 1)) :named one))",
        "(assert (forall ((x Int)) (or (distinct x 1) (P x))))",
        "(assert (not (exists ((x Int)) (and (< 0 x 2) (not (P x))))))",
        "(assert (let ((a (exists ((x Int)) (and (= x 1) (not (P x)))))) (not a)))",
        "(assert (forall ((x Int)) (=> (> x 0) (< x 2) (P x))))",
        "(assert (forall ((x Int)) (implies (> x 0) (forall ((y Int)) (=> (= x y 1) (P y))))))",
        "(assert (forall ((x Int)) (ite (= x 1) (P x) (Q x))))",
        "(assert (forall ((x Int)) (= (P x) (= x 1))))",
        "(assert (xor (P 1) false))",
        "(assert (Q 1)) (assert (forall ((x Int)) (=> (or (= (Q x) true) (Q (+ x 5))) (P x))))",
        "(assert (Q 7)) (assert (=> (exists ((x Int)) (Q x)) (P 1)))",
        "(assert (forall ((x Int)) (=> (exists ((k Int)) (= x (+ k k 1))) (P x))))",
        "(assert (forall ((x Int)) (=> (forall ((b Bool)) (or b (= x 1))) (P x))))",
        "(assert (forall ((x Int)) (=> (not (exists ((k Int)) (= x (* 2 k)))) (P x))))",
        "(assert (P (mod (- 7) (- 2)))) (assert (P (- (div (- 7) (- 2)) 3)))",
        "(assert (P (+ (div -7 2) (abs (- 5))))) (assert (P (div 12 3 4)))",
        "(assert (let ((x 2) (y 1)) (let ((x y) (y x)) (P x))))",
        "(assert (let ((Q 1)) (P Q)))",
        "(assert (forall ((x Bool) (x Int)) (=> (= x 1) (P x))))",
        "(assert (forall ((P Bool)) (=> P (Q 0)))) (assert (P 1))",
        "(assert (let ((|let| 1) (|2| 1)) (P (* |let| |2|))))",
        "(define-fun one () Int 1) (define-fun f () Int one) (assert (let ((one 2)) (P f)))",
        "(define-fun by ((a Int) (b Int)) Int (* a b)) (assert (forall ((x Int)) (P (+ (by 2 x) 1))))",
        "(define-fun holds ((x Int)) Bool (forall ((y Int)) (=> (= x y) (P y)))) (assert (holds 1))",
        "(define-fun f () Int (abs 1)) (define-fun abs ((x Int)) Int 2) (assert (P f))",
        "(define-const c Int 1) (define-fun f ((x Int)) Bool (P x)) (assert (and (f c) (f 1)))",
        "(push 2) (assert (P 2)) (define-fun c () Int 2) (pop 1) (define-fun c () Int 1) (assert (P c))",
        "(assert (P 1)) ; \r(push) (assert (P 2)) (set-info :a \"\"\" ; (\") (pop) ; (assert (P 2))\n",
        "(declare-const unused Int) (declare-const b Bool) (assert b) (assert (=> b (P 1)))",
    ] {
        let script = format!(
            "{P} {clauses} (check-sat-assuming ((not (P 2)))) (assert (not (P 1))) (check-sat)"
        );
        assert_eq!(answers(&script).unwrap(), ["sat", "unsat"], "{clauses}");
    }
}

#[test]
fn scopes_and_the_end_of_a_script() {
    for (commands, expected) in [
        ("(assert (P 1)) (assert (not (P 1)))", "unsat"),
        ("(check-sat) (exit) (assert false) (check-sat)", "sat"),
        (
            "(assert false) (check-sat) (reset) (declare-fun P () Bool) (assert P) (check-sat)",
            "unsat sat",
        ),
        ("(assert false) (reset-assertions) (check-sat)", "sat"),
        (
            "(assert (forall ((x Int)) (=> (> x 0) (> x 1)))) (check-sat)",
            "unsat",
        ),
        (
            "(push 0) (assert false) (push 3) (pop 2) (check-sat) (pop 1)",
            "unsat",
        ),
        (
            "(declare-var x Int) (rule (=> (> x 3) (P x)) big) (query Q) (query P) (query (P 3))",
            "sat unsat sat",
        ),
    ] {
        let found = answers(&format!("{P} {commands}")).unwrap();
        assert_eq!(found.join(" "), expected, "{commands}");
    }
}

#[test]
fn what_is_no_horn_script_has_an_error_with_its_place() {
    for (commands, error) in [
        ("(assert (P y))", "2:12: `y` is not declared"),
        ("(assert (P true))", "2:9: `(P true)` does not fit"),
        ("(declare-fun R (Real) Bool)", "2:17: `Real` is outside"),
        (
            "(declare-var a (Array Int Int))",
            "2:16: `(Array Int Int)` is outside",
        ),
        (
            "(assert (forall ((x Int)) (P (* x x))))",
            "2:30: `(* x x)` is outside",
        ),
        ("(assert (P (div 1 0)))", "divides by zero"),
        (
            "(assert (or (P 1) (Q 1)))",
            "2:9: `(or (P 1) (Q 1))` is no Horn clause",
        ),
        (
            "(assert (exists ((x Int)) (P x)))",
            "under `exists` in a head",
        ),
        (
            "(assert (P (ite (Q 0) 1 2)))",
            "inside a number or an argument",
        ),
        (
            "(declare-const c Int) (assert (P c))",
            "2:34: `c` is neither a predicate",
        ),
        (
            "(declare-var x Int) (assert (P x))",
            "only a `rule` or a `query`",
        ),
        ("(rule (P 1)) (check-sat)", "only a `query` can ask"),
        ("(assert (P 1)) (query P)", "asks only about `rule`s"),
        (
            "(declare-fun false () Bool)",
            "2:14: `false` already has a meaning",
        ),
        (
            "(define-fun f ((x Int)) Bool (f x))",
            "2:31: `f` is not declared",
        ),
        (
            "(define-fun f ((x Int) (x Int)) Int x)",
            "binds one name twice",
        ),
        (
            "(push) (declare-fun R () Bool) (pop) (assert R)",
            "after a `pop`",
        ),
        (
            "(assert (let ((a (exists ((x Int)) (P x)))) a))",
            "names a quantifier",
        ),
        ("(set-option :global-declarations true)", "not supported"),
        ("(pop)", "closes more levels"),
        ("(assert-soft (P 1))", "does not interpret"),
        ("(assert (P 1)", "2:1: this `(` is never closed"),
        ("", "no clause and no check"),
    ] {
        let found = answers(&format!("{P}\n{commands}")).unwrap_err();
        assert!(found.contains(error), "{commands}: {found}");
    }
    let folder = scratch(&[("a.smt2", "(assert\n  y)")]);
    let run = folder
        .pts(&["solve", "a.smt2"])
        .exits(2)
        .says("a.smt2:2:3: `y`");
    assert_eq!(run.out, "");
    let error = &folder.pts(&["solve", "a.smt2", "--json"]).exits(2).json()["error"];
    assert_eq!([&error["line"], &error["column"]], [2, 3]);
}

#[test]
fn z3_accepts_the_model() {
    let script = COUNTER.replace("LIMIT", "9");
    let folder = scratch(&[
        ("a.smt2", &script),
        ("b.smt2", &(script.clone() + "(check-sat)(get-model)")),
    ]);
    let printed = folder.pts(&["solve", "a.smt2", "--model"]).exits(0).out;
    assert_eq!(folder.pts(&["solve", "b.smt2"]).out, printed);
    let (model, clauses) = (
        printed.strip_prefix("sat\n").unwrap(),
        script.split_once('\n').unwrap().1,
    );
    assert_eq!(
        z3(&folder, &format!("{model}{clauses}(check-sat)")),
        "sat\n"
    );
    assert_eq!(
        z3(
            &folder,
            &format!("{model}{}(check-sat)", clauses.replace("<= x 9", "<= x 8"))
        ),
        "unsat\n"
    );
}

#[test]
fn a_script_on_standard_input_is_answered_in_any_encoding_of_the_kernel() {
    let script = COUNTER.replace("LIMIT", "8").replace('\n', "\r\n");
    let folder = scratch(&[]);
    let units = "\u{feff}".encode_utf16().chain(script.encode_utf16());
    folder.write("a.smt2", Vec::from_iter(units.flat_map(u16::to_le_bytes)));
    let mut command = folder.command(&["solve", "-", "-o", "a.ptsb", "--trace", "--json"]);
    let line = Ran::of(command.stdin(std::fs::File::open(folder.path("a.smt2")).unwrap()))
        .exits(0)
        .json();
    assert_eq!([&line["path"], &line["answer"]], ["<stdin>", "unsat"]);
    let trace = line["checks"][0]["trace"].as_array().unwrap();
    assert_eq!(trace[0], "1. (|a counter| 0 true) by line 2");
    assert!(
        trace
            .last()
            .unwrap()
            .as_str()
            .unwrap()
            .contains("false by line 4")
    );
    folder
        .kernel(&["a.ptsb", "--source", "a.smt2"])
        .exits(0)
        .says("unsat");
    folder.write("b.smt2", COUNTER.replace("LIMIT", "9"));
    folder
        .kernel(&["a.ptsb", "--source", "b.smt2"])
        .exits(1)
        .says("does not hold");
}

#[test]
fn a_query_is_explained_and_each_check_has_its_line() {
    let script =
        "(declare-rel fail (Int))\n(query fail)\n(rule (fail 3))\n(query fail :print-answer true)";
    let folder = scratch(&[("a.smt2", script)]);
    let run = folder.pts(&["solve", "a.smt2", "-o", "a.ptsb"]).exits(0);
    let lines: Vec<&str> = run.out.lines().collect();
    assert_eq!([lines[0], lines[2]], ["sat", "unsat"]);
    assert!(
        lines[1].contains("line 2 is not derivable") && lines[3].contains("line 4 is derivable")
    );
    let report = folder.kernel(&["a.ptsb", "--json"]).json();
    assert_eq!(report["answers"], json!(["sat", "unsat"]));
}

#[test]
fn without_an_answer_there_is_no_bundle() {
    // The sum 1 + … + n is a square now and then, which no linear invariant can follow.
    let script = "(declare-fun s (Int Int Int Int) Bool) (assert (s 0 0 0 0))
        (assert (forall ((i Int) (a Int) (j Int) (b Int)) (=> (s i a j b) (s (+ i 1) (+ a i) j b))))
        (assert (forall ((i Int) (a Int) (j Int) (b Int)) (=> (s i a j b) (s i a (+ j 1) (+ b j)))))
        (assert (forall ((i Int) (a Int) (b Int)) (=> (s i a i b) (= a b))))";
    let folder = scratch(&[("a.smt2", script)]);
    let run = folder.pts(&["solve", "a.smt2", "-o", "a.ptsb", "--timeout", "0.2"]);
    assert!(run.exits(3).out.starts_with("unknown\n"));
    assert!(!folder.path("a.ptsb").exists());
}

#[test]
fn a_bundle_is_shown_and_packed_again() {
    let script = format!(
        "; <script>\n{}(check-sat) (assert (not (|a counter| 7 true))) (check-sat)",
        COUNTER.replace("LIMIT", "9")
    );
    let folder = scratch(&[("a.smt2", &script)]);
    folder
        .pts(&["solve", "a.smt2", "-o", "a.smt2"])
        .exits(2)
        .says("it is an input");
    folder.pts(&["solve", "a.smt2", "-o", "a.ptsb"]).exits(0);
    let shown = folder
        .pts(&["show", "a.ptsb"])
        .exits(0)
        .says("kernel: accepted");
    shown
        .says("(define-fun |a counter|")
        .says("false by line 6");
    let page = folder.pts(&["show", "a.ptsb", "--html"]).exits(0);
    page.says("Accepted by the kernel: sat, unsat")
        .says("; &lt;script&gt;");
    folder
        .pts(&["show", "a.ptsb", "--smtlib", "goals"])
        .exits(0);
    let goal = std::fs::read_dir(folder.path("goals"))
        .unwrap()
        .next()
        .unwrap()
        .unwrap();
    assert_eq!(
        z3(&folder, &std::fs::read_to_string(goal.path()).unwrap()),
        "unsat\n"
    );

    let json = folder.pts(&["show", "a.ptsb", "--json"]).exits(0).out;
    folder.write("a.json", &json);
    folder.pts(&["pack", "a.json", "-o", "b.ptsb"]).exits(0);
    assert_eq!(folder.read("a.ptsb"), folder.read("b.ptsb"));
    folder.write("a.json", json.replace("(<= x 9)", "(<= x 8)"));
    folder.pts(&["pack", "a.json", "-o", "b.ptsb"]).exits(0);
    let forged = folder.pts(&["show", "b.ptsb"]).exits(1).says("REJECTED");
    assert!(!forged.out.contains("define-fun"));
}

#[test]
fn the_clauses_of_a_program_are_one_system_with_one_query() {
    let counting = |name: &str, end: u32| {
        format!(
            "method void {name}() {{ var i = 0; while (i < 3) {{ i++; }} assert i == {end}; }}\n"
        )
    };
    for (second, answer) in [
        (counting("b", 3), "sat"),
        (counting("b", 4), "unsat"),
        ("method void b(int n) { assert n > 0; }".into(), "unsat"),
    ] {
        let folder = scratch(&[("a.pts", &(counting("a", 3) + &second))]);
        let script = folder.pts(&["invariants", "a.pts", "--horn"]).exits(0).out;
        assert!(
            script.ends_with("false)))\n(check-sat)\n(exit)\n"),
            "{script}"
        );
        assert_eq!(script.matches("false)))").count(), 1, "{script}");
        assert_eq!(z3(&folder, &script), format!("{answer}\n"));
        assert_eq!(answers(&script).unwrap(), [answer]);
    }
}
