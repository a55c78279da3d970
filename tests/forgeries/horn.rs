//! Bundles for Horn clauses that the kernel must refuse, beside near misses that it accepts.

use crate::support::{files, root};
use pts_certs::bundle::{Hash, Source};
use pts_certs::horn::{Application, Certificate, Cycle, Expression, HornBundle, Inference, Step};
use pts_certs::{Linear, Node, Part, Sort, Term};
use pts_kernel::{Class, Options};
use pts_solvers::budget::Deadline;
use serde_json::Value;

fn solved(script: &str) -> HornBundle {
    let solve = || pts_driver::horn::solve("a.smt2", script.into(), &Deadline::default());
    let solved = pts_driver::on_shared_pool(solve).unwrap();
    assert!(solved.encoded.is_some(), "{:?}", solved.reasons);
    solved.bundle
}

fn verdict(bundle: &HornBundle) -> Result<Vec<&'static str>, Class> {
    let outcome = pts_kernel::check(&bundle.encode().0, &Options::default());
    outcome
        .map(|report| report.answers)
        .map_err(|it| it.class())
}

fn bundle(script: &str, certificate: Certificate) -> HornBundle {
    HornBundle {
        sources: [Source {
            path: "a.smt2".into(),
            text: format!("(declare-fun P (Int) Bool) (declare-fun Q (Int) Bool) {script}"),
            aliases: Vec::new(),
        }],
        certificates: vec![Some(certificate)],
    }
}

fn int(value: i64) -> Expression {
    let (constant, parts) = (value.into(), Vec::new());
    Expression(vec![Node::Sum(Linear { constant, parts })])
}

/// The variable of that number, plus a constant.
fn shifted(number: u32, constant: i64) -> Expression {
    let (coefficient, term) = (1.into(), Term(0));
    let (constant, parts) = (constant.into(), vec![Part { coefficient, term }]);
    Expression(vec![
        Node::Var(Sort::Int, number),
        Node::Sum(Linear { constant, parts }),
    ])
}

/// The conclusion is `P` of its argument.
fn apply(
    assertion: u32,
    values: &[Expression],
    premises: &[Option<u32>],
    conclusion: Option<Expression>,
) -> Inference {
    Inference::Apply(Application {
        assertion,
        values: values.to_vec(),
        premises: premises.to_vec(),
        predicate: conclusion.as_ref().map(|_| 0),
        arguments: Vec::from_iter(conclusion),
    })
}

fn enter(start: u32, times: i64, state: Option<Expression>) -> Inference {
    let (times, state) = (int(times), vec![state]);
    Inference::Enter(Cycle {
        start,
        times,
        state,
    })
}

/// Every step must hold by evaluation.
fn is_refuted(script: &str, inferences: Vec<Inference>) -> bool {
    let steps = inferences.into_iter().map(|inference| Step {
        inference,
        theorem: None,
    });
    verdict(&bundle(
        script,
        Certificate::Unsat {
            steps: steps.collect(),
        },
    ))
    .is_ok()
}

/// `P` and `Q` are `definition`, and every assertion must hold by evaluation.
fn is_satisfied(script: &str, definition: Expression) -> bool {
    let theorems = vec![None; script.matches("(assert ").count()];
    let model = vec![definition; 2];
    verdict(&bundle(script, Certificate::Sat { model, theorems })).is_ok()
}

/// `P` counts up from 0, and must not reach `bad`.
fn counting(bad: &str) -> String {
    format!(
        "(assert (P 0)) (assert (forall ((x Int)) (=> (P x) (P (+ x 1))))) (assert (not (P {bad})))"
    )
}

/// Derives `(P times)` by a cycle, and ends with `last`.
fn by_induction(times: i64, last: Inference) -> Vec<Inference> {
    vec![
        apply(0, &[], &[None], Some(int(0))),
        enter(0, times, Some(shifted(0, 0))),
        apply(1, &[shifted(0, 0)], &[Some(1), None], Some(shifted(0, 1))),
        Inference::Leave(2),
        last,
    ]
}

#[test]
fn an_induction_needs_its_base_its_step_and_a_count_that_is_not_negative() {
    let query = |premise| apply(2, &[], &[Some(premise)], None);
    let billion = || by_induction(1_000_000_000, query(3));
    assert!(is_refuted(&counting("1000000000"), billion()));
    assert!(!is_refuted(&counting("1000000001"), billion()));
    assert!(!is_refuted(&counting("(- 1)"), by_induction(-1, query(3))));
    let no_base = counting("1000000000").replace("(P 0)", "(P 7)");
    let mut from_seven = billion();
    from_seven[0] = apply(0, &[], &[None], Some(int(7)));
    assert!(!is_refuted(&no_base, from_seven));
    let mut no_step = billion();
    no_step[3] = Inference::Leave(1);
    assert!(!is_refuted(&counting("1000000000"), no_step));
}

#[test]
fn what_is_supposed_in_a_cycle_stays_there() {
    // A cycle of no turns supposes something absurd, so anything holds within it.
    let script = "(assert (P 0)) (assert (not (P 5)))";
    let never = [
        apply(0, &[], &[None], Some(int(0))),
        enter(0, 0, Some(int(0))),
    ];
    let script_sat = |rest: &[Inference]| !is_refuted(script, [&never, rest].concat());
    assert!(script_sat(&[apply(1, &[], &[Some(1)], None)]));

    let exists = "(assert (P 0)) (assert (forall ((x Int)) (not (P x))))";
    let inside = apply(1, &[int(0)], &[Some(1)], None);
    let leave = Inference::Leave(1);
    let after = |premise| apply(1, &[int(0)], &[Some(premise)], None);
    assert!(is_refuted(
        exists,
        [&never[..], &[leave.clone(), after(2)]].concat()
    ));
    assert!(!is_refuted(
        exists,
        [&never[..], &[leave, after(1)]].concat()
    ));
    assert!(!is_refuted(exists, [&never[..], &[inside]].concat()));
}

#[test]
fn a_hidden_argument_is_some_value_and_no_value_in_particular() {
    let hiding = |last| {
        vec![
            apply(0, &[], &[None], Some(int(0))),
            enter(0, 9, None),
            apply(1, &[shifted(1, 0)], &[Some(1), None], Some(shifted(1, 1))),
            Inference::Leave(2),
            last,
        ]
    };
    let any = counting("0").replace("(not (P 0))", "(forall ((x Int)) (not (P x)))");
    assert!(is_refuted(
        &any,
        hiding(apply(2, &[shifted(0, 0)], &[Some(3)], None))
    ));
    assert!(!is_refuted(
        &any,
        hiding(apply(2, &[shifted(1, 0)], &[Some(3)], None))
    ));
    assert!(!is_refuted(
        &counting("(- 4)"),
        hiding(apply(2, &[], &[Some(3)], None))
    ));
}

#[test]
fn a_step_needs_each_premise_and_concludes_only_what_must_hold() {
    let fact = |premises: &[Option<u32>]| apply(0, &[], premises, Some(int(1)));
    let query = || apply(1, &[], &[Some(0)], None);
    for (first, premises, is_valid) in [
        ("(and (Q 1) (P 1))", &[None, None][..], true),
        ("(or (Q 1) (P 1))", &[None, None], false),
        ("(=> (Q 1) (P 1))", &[None, None], false),
        ("(=> (P 1) (P 1))", &[Some(0), None], false),
        ("(=> (P 1) (P 1))", &[None, None], false),
        ("(Q 1)", &[None], false),
        ("(P 2)", &[None], false),
    ] {
        let script = format!("(assert {first}) (assert (not (P 1)))");
        assert_eq!(
            is_refuted(&script, vec![fact(premises), query()]),
            is_valid,
            "{first}"
        );
    }
    assert!(!is_refuted("(assert (P 1))", vec![fact(&[None])]));
    assert!(!is_refuted("(assert (P 1))", Vec::new()));
}

#[test]
fn only_a_quantifier_that_means_for_all_may_be_given_a_value() {
    for (first, is_valid) in [
        ("(forall ((x Int)) (P x))", true),
        ("(not (exists ((x Int)) (not (P x))))", true),
        ("(exists ((x Int)) (P x))", false),
        ("(let ((a (exists ((x Int)) (not (P x))))) (not a))", true),
        ("(let ((a (exists ((x Int)) (P x)))) a)", false),
        (
            "(let ((a (exists ((x Int)) (P x)))) (let ((b a)) b))",
            false,
        ),
        ("(not (forall ((x Int)) (not (P x))))", false),
        ("(=> (forall ((x Int)) (not (P x))) false)", false),
        ("(= false (forall ((x Int)) (not (P x))))", false),
        ("(ite (forall ((x Int)) (not (P x))) false true)", false),
        ("(< 0 (ite (exists ((x Int)) (P x)) 1 0))", false),
    ] {
        let steps = vec![
            apply(0, &[int(1)], &[None], Some(int(1))),
            apply(1, &[], &[Some(0)], None),
        ];
        let script = format!("(assert {first}) (assert (not (P 1)))");
        assert_eq!(is_refuted(&script, steps), is_valid, "{first}");
    }
}

#[test]
fn a_model_mentions_only_its_arguments() {
    // With the clause's own `y`, this would hold: P(x) would be x = y.
    let script = "(assert (forall ((x Int) (y Int)) (and (P y) (= (P x) (= x y)))))";
    let [argument, other] = [0, 1].map(|number| Node::Var(Sort::Int, number));
    assert!(!is_satisfied(
        script,
        Expression(vec![argument.clone(), other, Node::Eq(Term(0), Term(1))])
    ));
    let everything = |term: Node| Expression(vec![term, Node::Le(Term(0), Term(0))]);
    assert!(is_satisfied("(assert (P 1))", everything(argument)));
    assert!(!is_satisfied("(assert (P 1))", int(1)));
    assert!(!is_satisfied("(assert (P 1))", Expression(Vec::new())));
}

#[test]
fn the_kernel_reads_the_script_for_itself() {
    let all = || Expression(vec![Node::Bool(true)]);
    for (script, holds) in [
        ("(push) (assert (P 1)) (pop) (assert (P 1))", false),
        ("(assert (P 1)) (check-sat) (check-sat)", false),
        ("(assert (let ((P false)) P))", false),
        (
            "(assert (let ((a true) (b false)) (let ((a b) (b a)) b)))",
            true,
        ),
        ("(assert (let ((a false) (a true)) a))", false),
        (
            "(define-fun a () Bool false) (define-fun b () Bool a) (assert (let ((a true)) b))",
            false,
        ),
        (
            "(define-fun b () Bool a) (define-fun a () Bool true) (assert b)",
            false,
        ),
        ("(define-fun f () Bool f) (assert f)", false),
        ("(define-fun false () Bool true) (assert false)", false),
        (
            "(define-fun a () Bool false) (define-fun a () Bool true) (assert a)",
            false,
        ),
        ("(assert (=> false false false))", true),
        ("(assert (distinct 1 2 1))", false),
        ("(assert (< 1 3 2))", false),
        (
            "(assert (= (div (- 7) 2) (- 4) (- (div (- 7) (- 2)))))",
            true,
        ),
        ("(assert (= (mod 1 0) (mod 1 0)))", false),
        ("(assert (= 1.0 1.0))", false),
        ("(assert true) (assert-not true)", false),
        ("(assert true) (rule false)", false),
        (
            "(set-option :global-declarations true) (assert true)",
            false,
        ),
        ("(declare-fun abs (Int) Int) (assert (= (abs 1) 1))", false),
        ("(set-info :a |\\|) (assert true)", false),
    ] {
        assert_eq!(is_satisfied(script, all()), holds, "{script}");
    }
    let hidden = "(assert true) ; \r(|assert| false) (assert false)";
    assert!(
        !is_satisfied(hidden, all()) && !is_satisfied("(assert true) ; \r(assert\nfalse)", all())
    );
}

#[test]
fn rules_and_their_variables_count_only_for_a_query() {
    for (script, is_unsat) in [
        ("(declare-var x Int) (rule (> x 0)) (query P)", true),
        ("(declare-var x Int) (assert (> x 0)) (check-sat)", false),
        ("(declare-var x Int) (check-sat-assuming ((> x 0)))", false),
        ("(assert false) (check-sat)", true),
        ("(assert false) (query P)", false),
        ("(rule false) (check-sat)", false),
        ("(rule false)", false),
    ] {
        let step = Inference::Apply(Application {
            assertion: 0,
            values: vec![int(0)],
            premises: Vec::new(),
            predicate: None,
            arguments: Vec::new(),
        });
        assert_eq!(is_refuted(script, vec![step]), is_unsat, "{script}");
    }
}

#[test]
fn a_certificate_fits_no_script_with_the_other_answer() {
    let script =
        |limit: &str| counting("9").replace("(P x)", &format!("(and (P x) (< x {limit}))"));
    let declared = |limit| format!("(declare-fun P (Int) Bool) {}", script(limit));
    let [mut safe, mut faulty] = ["8", "9"].map(|limit| solved(&declared(limit)));
    assert_eq!(
        [verdict(&safe), verdict(&faulty)],
        [Ok(vec!["sat"]), Ok(vec!["unsat"])]
    );
    std::mem::swap(&mut safe.sources, &mut faulty.sources);
    assert_eq!(
        [verdict(&safe), verdict(&faulty)],
        [Err(Class::Proof), Err(Class::Proof)]
    );
}

/// The places of all numbers, strings, Booleans and lists in `value`.
fn places(value: &Value, here: String, found: &mut Vec<String>) {
    match value {
        Value::Array(items) => (items.iter().enumerate())
            .for_each(|(at, it)| places(it, format!("{here}/{at}"), found)),
        Value::Object(fields) => {
            (fields.iter()).for_each(|(key, it)| places(it, format!("{here}/{key}"), found))
        }
        _ => {}
    }
    found.push(here);
}

/// Changes the certificate for one script at random, and offers it for a twin with the other answer.
#[test]
fn no_mutant_of_a_certificate_proves_the_wrong_answer() {
    let mut random = fastrand::Rng::with_seed(1);
    for (case, from, to) in [
        (
            "unsat/billion_rounds",
            "(= i 1000000000)",
            "(= i 1000000001)",
        ),
        ("unsat/helper_used_twice", "(slot 12)", "(slot 19)"),
        ("sat/two_calls", "(> r n)", "(> r (+ n 1))"),
    ] {
        let path = root().join(format!("tests/solvers/horn/{case}.smt2"));
        let mut original = solved(&std::fs::read_to_string(path).unwrap());
        original.sources[0].text = original.sources[0].text.replace(from, to);
        assert!(!case.starts_with(verdict(&solved(&original.sources[0].text)).unwrap()[0]));
        let (original, mut all) = (serde_json::to_value(original).unwrap(), Vec::new());
        places(&original["certificates"], "/certificates".into(), &mut all);
        for _ in 0..400 {
            let mut mutant = original.clone();
            let place = mutant.pointer_mut(random.choice(&all).unwrap()).unwrap();
            *place = match place.take() {
                Value::Number(_) => random.choice([0, 1, 2, 3, u32::MAX]).into(),
                Value::String(text) => text
                    .parse::<i64>()
                    .map_or(text, |it| (it + 1).to_string())
                    .into(),
                Value::Bool(value) => (!value).into(),
                Value::Array(items) => items.into_iter().filter(|_| random.u8(..4) > 0).collect(),
                _ => Value::Null,
            };
            if let Ok(forged) = serde_json::from_value(mutant) {
                assert!(verdict(&forged).is_err(), "{forged:?}");
            }
        }
    }
}

#[test]
fn a_theorem_may_assume_nothing() {
    let mut forged = solved("(assert (forall ((x Int) (y Int)) (=> (< x y) (<= x y))))");
    let Some(Certificate::Sat { theorems, .. }) = &mut forged.certificates[0] else {
        panic!("it has a model")
    };
    let obligation = &mut theorems[0].as_mut().unwrap().obligation;
    obligation.hypotheses.push(obligation.goal);
    assert_eq!(verdict(&forged), Err(Class::Derivation));
}

#[test]
fn a_script_that_explodes_meets_a_limit() {
    let squares = format!(
        "(let ((a 3)) {}(> a 0){})",
        "(let ((a (* a a))) ".repeat(64),
        ")".repeat(64)
    );
    let mut calls = "(define-fun f0 ((a Int)) Int (abs a))".to_owned();
    calls.extend((0..60).map(|n| {
        format!(
            "(define-fun f{} ((a Int)) Int (f{n} (+ (f{n} a) 1)))",
            n + 1
        )
    }));
    for script in [
        format!("(assert {squares})"),
        format!("{calls} (assert (> (f60 0) 0))"),
        "(".repeat(100_000),
    ] {
        let (model, theorems) = (Vec::new(), vec![None]);
        let certificate = Certificate::Sat { model, theorems };
        assert_eq!(verdict(&bundle(&script, certificate)), Err(Class::Limit));
    }
}

#[test]
fn a_long_word_costs_more_than_a_short_one() {
    let work_left = |before: &str, word: &str| {
        let script = format!("; {before}\n(assert (= {word} 0))");
        let (model, theorems) = (Vec::new(), vec![None]);
        let (bytes, _) = bundle(&script, Certificate::Sat { model, theorems }).encode();
        let report = pts_kernel::check(&bytes, &Options::default());
        report.unwrap().work_left
    };
    let zeros = "0".repeat(4_096);
    assert!(work_left("0", &zeros) + 100 < work_left(&zeros, "0"));
}

#[test]
fn damaged_bytes_and_huge_lengths_are_refused() {
    let bytes = solved("(declare-fun P (Int) Bool) (assert (forall ((x Int)) (=> (> x 0) (P x))))")
        .encode()
        .0;
    for position in 0..bytes.len() - 32 {
        let mut huge = bytes[..bytes.len() - 32].to_vec();
        huge.splice(position..=position, [253, 0, 0, 0, 0, 0, 1, 0, 0]);
        huge.extend(Hash::of(&huge).0);
        let mut flipped = bytes.clone();
        flipped[position] ^= 1;
        for altered in [&huge, &flipped, &bytes[..position]] {
            assert!(pts_kernel::check(altered, &Options::default()).is_err());
        }
    }
}

#[test]
fn released_bundles_keep_their_answers() {
    for path in files("tests/fixtures/horn", "ptsb") {
        let report = pts_kernel::check_file(&path, &Options::default()).unwrap();
        let name = path.file_name().unwrap().to_str().unwrap();
        assert!(
            name.starts_with(&format!("{}_", report.answers[0])),
            "{name}"
        );
    }
}
