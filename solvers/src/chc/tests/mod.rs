mod check;
mod random;

use super::control::Control;
use super::prepare::{Depth, Prepared};
use super::{Answer, Problem, Step, solve};
use crate::budget::{Budget, Deadline};
use crate::reach::Effort;
use crate::smtlib::HornScript;
use check::checked;

/// A script from predicates such as `P Int Bool`, and rules over the integers `x` to `w` and the
/// Booleans `a` and `b`.
fn script(predicates: &[impl AsRef<str>], rules: &[impl AsRef<str>]) -> String {
    let mut text = "(set-logic HORN)\n".to_owned();
    for predicate in predicates.iter().map(AsRef::as_ref) {
        let (name, sorts) = predicate.split_once(' ').unwrap_or((predicate, ""));
        text += &format!("(declare-fun {name} ({sorts}) Bool)\n");
    }
    for rule in rules.iter().map(AsRef::as_ref) {
        let (body, head) = rule.rsplit_once(" => ").unwrap();
        let variables = "(x Int) (y Int) (z Int) (u Int) (v Int) (w Int) (a Bool) (b Bool)";
        text += &format!("(assert (forall ({variables}) (=> (and true {body}) {head})))\n");
    }
    text + "(check-sat)\n"
}

fn problem(text: &str) -> Problem {
    HornScript::read(text)
        .unwrap_or_else(|_| panic!("{text}"))
        .problem(0)
}

/// The verdict, whose witness has been checked, and the steps of its derivation if it has one.
fn decide(predicates: &[impl AsRef<str>], rules: &[impl AsRef<str>]) -> (&'static str, Vec<Step>) {
    let mut problem = problem(&script(predicates, rules));
    let answer = solve(&mut problem, Effort::Full, &Deadline::default());
    let verdict = checked(&mut problem, &answer);
    match answer {
        Answer::Unsat(derivation) => (verdict, derivation.steps),
        _ => (verdict, Vec::new()),
    }
}

fn fibonacci(query: &str) -> (&'static str, Vec<Step>) {
    let step = "(F (- x 1) y) (F (- x 2) z) (> x 1) => (F x (+ y z))";
    decide(&["F Int Int"], &["(<= 0 x 1) => (F x x)", step, query])
}

#[test]
fn a_derivation_shares_its_subtrees() {
    let (verdict, steps) = fibonacci("(F 20 6765) => false");
    assert_eq!((verdict, steps.len()), ("unsat", 22));
}

#[test]
fn recursion_gets_summaries() {
    assert_eq!(fibonacci("(F 12 y) (distinct y 144) => false").0, "sat");
    assert_eq!(fibonacci("(F x y) (< y (- x 1)) => false").0, "sat");
    let mccarthy = |query| {
        let nested = "(<= x 100) (M (+ x 11) y) (M y z) => (M x z)";
        decide(
            &["M Int Int"],
            &["(> x 100) => (M x (- x 10))", nested, query],
        )
        .0
    };
    assert_eq!(
        mccarthy("(M x y) (<= x 101) (distinct y 91) => false"),
        "sat"
    );
    assert_eq!(
        mccarthy("(M x y) (<= x 102) (distinct y 91) => false"),
        "unsat"
    );
}

#[test]
fn inlining_keeps_a_doubling_derivation_small() {
    let predicates: Vec<String> = (0..=40).map(|it| format!("P{it} Int")).collect();
    let doubling = (0..40).map(|it| format!("(P{it} x) (P{it} x) => (P{} (+ x 1))", it + 1));
    let ends = ["true => (P0 0)", "(P40 x) => false"].map(String::from);
    let (verdict, steps) = decide(&predicates, &doubling.chain(ends).collect::<Vec<_>>());
    assert_eq!((verdict, steps.len()), ("unsat", 42));
}

#[test]
fn a_deep_loop_is_accelerated_through_its_helpers_and_beside_a_growing_sum() {
    let (verdict, steps) = decide(
        &["L Int Int Bool", "Next Int Int"],
        &[
            "(< x 5) => (Next x (+ x 1))",
            "(>= x 5) (< x 77) => (Next x (+ x 2))",
            "(>= x 77) => (Next x (+ x 3))",
            "true => (L 0 0 false)",
            "(L x y a) (Next x z) (Next z u) => (L u (+ y x) (not a))",
            "(L x y a) (Next x z) (> z 1000000000) => false",
        ],
    );
    assert_eq!(verdict, "unsat");
    assert!(steps.len() < 200, "{}", steps.len());
}

#[test]
fn nested_cycles_are_nested_inductions() {
    let (verdict, steps) = decide(
        &["L Int Int"],
        &[
            "true => (L 0 0)",
            "(L x y) (< y 100000) => (L x (+ y 1))",
            "(L x y) (= y 100000) => (L (+ x 1) 0)",
            "(L x y) (= x 100000) => false",
        ],
    );
    let mut depth = 0;
    let depths = steps.iter().map(|step| {
        depth += i32::from(matches!(step, Step::Enter(_)))
            - i32::from(matches!(step, Step::Leave { .. }));
        depth
    });
    assert_eq!((verdict, depths.max()), ("unsat", Some(2)));
}

#[test]
fn a_variable_defined_in_some_cases_stays_free_in_the_others() {
    let query = |query| {
        let cases = "(=> (< x 0) (= y 1)) (=> (> x 0) (= y 2)) => (P x y)";
        decide(&["P Int Int"], &[cases, query]).0
    };
    assert_eq!(query("(P x 7) => false"), "unsat");
    assert_eq!(query("(P x 7) (distinct x 0) => false"), "sat");
    let overlapping = "(=> (<= x 0) (= y 1)) (=> (>= x 0) (= y 2)) => (P x y)";
    assert_eq!(
        decide(&["P Int Int"], &[overlapping, "(P 0 y) => false"]).0,
        "sat"
    );
}

/// A loop of six statements that adds 3 to `x` and to `y`, with its counter in three Booleans.
fn spelled_counter(bad: &str) -> Problem {
    let at = |place: usize, names: [&str; 3]| {
        let bit = |(bit, name)| format!("(= {name} {})", place >> bit & 1 == 1);
        names.into_iter().enumerate().map(bit).collect::<String>()
    };
    let statement = |place: usize| {
        let (here, next) = (
            at(place, ["a", "b", "c"]),
            at((place + 1) % 6, ["d", "e", "f"]),
        );
        let effect = format!("(= u (+ x {})) (= v (+ y {}))", place % 2, 1 - place % 2);
        format!("(=> (and {here}) (and {next} {effect}))")
    };
    let variables =
        "(a Bool) (b Bool) (c Bool) (d Bool) (e Bool) (f Bool) (x Int) (y Int) (u Int) (v Int)";
    problem(&format!(
        "(set-logic HORN) (declare-fun S (Bool Int Bool Bool Int) Bool)
         (assert (S false 0 false false 0))
         (assert (forall ({variables}) (=> (and (S a x b c y) {}) (S d u e f v))))
         (assert (forall ({variables}) (=> (and (S a x b c y) {} {bad}) false))) (check-sat)",
        (0..6).map(statement).collect::<String>(),
        at(1, ["a", "b", "c"])
    ))
}

#[test]
fn a_program_counter_is_recovered() {
    for (bad, expected) in [
        ("(distinct y (+ x 1))", "sat"),
        ("(= x 3000000000)", "unsat"),
    ] {
        let mut problem = spelled_counter(bad);
        assert!(Control::of(&mut problem, &mut Budget::unlimited()).is_some());
        let answer = solve(&mut problem, Effort::Full, &Deadline::default());
        assert_eq!(checked(&mut problem, &answer), expected);
    }
}

#[test]
fn idle_predicates_get_a_model_too() {
    let predicates = ["Never Int", "Unasked Int", "Unused", "P Int"];
    let rules = [
        "(Never x) => (Never (+ x 1))",
        "true => (P 0)",
        "(P x) => (Unasked x)",
        "(Never x) (P y) => false",
    ];
    assert_eq!(decide(&predicates, &rules).0, "sat");
}

#[test]
fn an_inlined_predicate_with_too_many_cases_is_interpolated() {
    let names = |letter: char| (0..16).map(move |it| format!("{letter}{it}"));
    let list = |all: Vec<String>| all.join(" ");
    let binders = list(names('p').map(|it| format!("({it} Bool)")).collect());
    let summands = names('p')
        .zip(0..)
        .map(|(it, power)| format!("(ite {it} {} 0)", 3_i64.pow(power)));
    let text = format!(
        "(set-logic HORN) (declare-fun P (Int) Bool)
         (assert (forall ({binders}) (P (+ {}))))
         (assert (forall ((x Int)) (=> (and (P x) (< x (- 5))) false))) (check-sat)",
        list(summands.collect())
    );
    let mut problem = problem(&text);
    let answer = solve(&mut problem, Effort::Full, &Deadline::default());
    assert_eq!(checked(&mut problem, &answer), "sat");
}

#[test]
fn the_answer_is_the_same_on_any_number_of_threads() {
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| format!("{:?}", fibonacci("(F x y) (> y 500) => false")))
    };
    assert_eq!(on(1), on(3));
}

#[test]
fn a_cancelled_search_is_unknown() {
    let rules = [
        "true => (P 0)",
        "(P x) (P y) => (P (+ x y 1))",
        "(P x) (< x 0) => false",
    ];
    let (mut problem, deadline) = (problem(&script(&["P Int"], &rules)), Deadline::default());
    deadline.cancel();
    let answer = solve(&mut problem, Effort::Full, &deadline);
    assert_eq!(checked(&mut problem, &answer), "unknown");
}

#[test]
fn translating_a_model_back_ends_with_its_budget() {
    let rules = ["(<= 0 x y) => (P x)", "(P x) (< x 0) => false"];
    let mut problem = problem(&script(&["P Int"], &rules));
    let prepared = Prepared::new(&mut problem, Depth::Whole, &mut Budget::unlimited());
    let spent = &mut Budget::new(&Deadline::default(), 0);
    assert!(
        prepared
            .restore_model(&mut problem, Vec::new(), &[], spent)
            .is_err()
    );
}
