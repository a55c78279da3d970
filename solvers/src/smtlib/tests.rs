use super::*;
use crate::budget::Budget;
use crate::prove::satisfy;
use pts_certs::bundle::Answer;

/// For each check `sat`, `unsat`, or why it has no meaning.
fn answers(text: &str) -> Vec<String> {
    let script = Script::parse(text).unwrap();
    let meaning = Meaning::of(&script);
    let answer = |check| match meaning.assertions(check) {
        Ok(all) => match satisfy(&meaning.terms, &all, &mut Budget::unlimited()).unwrap() {
            Some(_) => "sat".into(),
            None => "unsat".into(),
        },
        Err(why) => why,
    };
    (0..script.checks().len()).map(answer).collect()
}

#[test]
fn operators_mean_what_the_standard_says() {
    for valid in [
        "(= (div 7 2) 3 (- (div 7 (- 2))) (- (div (- 7) (- 2)) 1))",
        "(= (mod (- 7) 2) (mod 7 (- 2)) (mod (- 7) (- 2)) 1)",
        "(= x (+ (* (- 3) (div x (- 3))) (mod x (- 3))))",
        "(= (div x 2 3) (div x 6))",
        "(= (- 10 3 2) (abs (- 5)) (* 1 (+ 2 3)))",
        "(=> false false false)",
        "(xor true true true)",
        "(not (distinct 1 2 1))",
        "(not (< 1 3 2))",
        "(= |x| x)",
        "(let ((x 1) (y x)) (and (= x 1) (= y outer)))",
        "(let ((x (+ x 1))) (= (plus-x 2) (+ x 1)))",
        "(= (times 3 x) (+ x x x))",
        "(forall ((x Int) (p Bool)) (exists ((q Bool) (y Int)) (and (xor p q) (> y x))))",
        "(not (forall ((p Bool)) p))",
        "(forall ((k Int)) (has-greater k))",
        "((_ divisible 2) (* 4 x))",
        "(forall ((k Whole)) (= (- (+ k (as x Whole)) k) x))",
        "(= (! (> x 0) :named positive) positive)",
    ] {
        let text = format!(
            "(define-sort Whole () Int) (declare-const x Whole) (define-fun outer () Int x)
             (define-fun plus-x ((a Int)) Int (+ a x))
             (define-fun times ((a Int) (b Int)) Int (* a b))
             (define-fun has-greater ((a Int)) Bool (exists ((k Int)) (> k a)))
             (assert (not {valid})) (check-sat)"
        );
        assert_eq!(answers(&text), ["unsat"], "{valid}");
    }
}

#[test]
fn scopes_take_back_assertions_and_declarations() {
    let text = "(declare-fun x () Int) (assert (> x 0)) (check-sat)
        (push 2) (declare-const p Bool) (assert (=> p (< x 0))) (check-sat-assuming (p)) (check-sat)
        (assert p) (check-sat) (pop 1) (check-sat) (assert (< x 0)) (pop 1) (check-sat)
        (assert false) (reset-assertions) (declare-const x Int) (assert (< x 0)) (check-sat)
        (get-model) (frobnicate) (check-sat) (reset) (check-sat) (exit) (check-sat)";
    let unknown = "`(frobnicate)` on line 5 is a command that pts does not interpret";
    let expected = [
        "sat", "unsat", "sat", "unsat", "sat", "sat", "sat", unknown, "sat",
    ];
    assert_eq!(answers(text), expected);
}

#[test]
fn a_comment_ends_at_either_kind_of_line_end() {
    for end in ["\r", "\n", "\r\n"] {
        let text = format!("(assert true) ; one{end}(assert false) ; two{end}(check-sat)");
        assert_eq!(answers(&text), ["unsat"]);
        let steps = Script::parse(&text).unwrap().steps(|_, _| true);
        assert_eq!(steps[1].message.text(), "(check-sat)");
    }
}

#[test]
fn a_script_that_breaks_the_standard_is_malformed_from_there_on() {
    let malformed = |text: &str| {
        let meaning = Meaning::of(&Script::parse(text).unwrap());
        (meaning.check_count(), meaning.malformed.map(|it| it.quote))
    };
    for (commands, part) in [
        (
            "(define-fun f () Bool false) (reset-assertions) (assert f)",
            "f",
        ),
        (
            "(declare-const x Int) (reset-assertions) (assert (> x 0))",
            "x",
        ),
        (
            "(push) (declare-fun g (Int) Int) (pop) (assert (> (g 0) 0))",
            "g",
        ),
        ("(push) (assert (! true :named a)) (pop) (assert a)", "a"),
        (
            "(push) (define-sort N () Int) (pop) (declare-const n N)",
            "N",
        ),
        (
            "(define-fun f ((v Int) (|v| Real)) Int 0)",
            "((v Int) (|v| Real))",
        ),
        ("(assert (let ((a 1) (a 2)) (= a 1)))", "((a 1) (a 2))"),
        ("(define-fun c () Int 1) (define-const c Int 2)", "c"),
        ("(push 2) (pop 3)", "(pop 3)"),
    ] {
        let text = format!("(check-sat) {commands} (check-sat)");
        assert_eq!(malformed(&text), (1, Some(part.into())), "{commands}");
    }
    for commands in [
        "(set-option :global-declarations true) (push) (declare-const p Bool) (pop) (assert p)",
        "(push) (declare-const p Bool) (pop) (declare-const p Int) (assert (> p 0))",
        "(declare-const x Int) (declare-const x Bool) (assert x)",
        "(assert (forall ((x Bool) (x Int)) (= x x)))",
        "(define-sort Real () Int) (reset) (declare-const y Real)",
        "(push) (declare-const a Int) (pop) (declare-datatype T ((a))) (assert (= a a))",
        "(push) (assert (! true :named a)) (pop) (assert (! (> 0.5 0) :named a)) (assert a)",
    ] {
        let text = format!("{commands} (check-sat)");
        assert_eq!(malformed(&text), (1, None), "{commands}");
    }
}

#[test]
fn a_name_given_inside_a_definition_exists_from_there_on() {
    for definition in [
        "(define-fun f () Bool (! (> x 0) :named a)) (assert (not f))",
        "(define-fun f ((k Int)) Bool (and (> k 0) (! (> x 0) :named a))) (assert (not (f 1)))",
    ] {
        let text = format!("(declare-const x Int) {definition} (assert a) (check-sat)");
        assert_eq!(answers(&text), ["unsat"]);
    }
}

#[test]
fn a_check_alone_has_what_is_in_force_there() {
    let text = "(assert a) (reset) (set-logic LIA) (assert b) (push 2) (assert c) (check-sat)
        (pop 1) (set-option :seed 1) (assert d) (pop 1) (assert e) (check-sat) (get-model)";
    let script = Script::parse(text).unwrap();
    let alone = |check| script.alone(check).replace('\n', "");
    assert_eq!(alone(0), "(set-logic LIA)(assert b)(assert c)(check-sat)");
    let second = "(set-logic LIA)(assert b)(set-option :seed 1)(assert e)(check-sat)(get-model)";
    assert_eq!(alone(1), second);
}

#[test]
fn what_is_outside_the_fragment_says_why() {
    for (commands, why) in [
        (
            "(assert (= (div x 0) 1))",
            "`(div x 0)` on line 1 divides by zero",
        ),
        ("(assert (= (mod x (- 1 1)) 1))", "divides by zero"),
        ("(assert (= (* x x) 2))", "`(* x x)` on line 1 is outside"),
        ("(assert (> x 0.5))", "`0.5` on line 1 is outside"),
        (
            "(declare-fun abs (Int) Int) (assert (< (abs x) 0))",
            "is outside",
        ),
        (
            "(define-fun f ((a Int)) Int (f a)) (assert (= (f x) 0))",
            "is outside",
        ),
        ("(assert x)", "wrong sort"),
        (
            "(define-sort Real () Int) (reset) (declare-const y Real) (assert (< 0 y 1))",
            "is outside",
        ),
        ("(declare-const x Bool) (assert x)", "several declarations"),
        (
            "(assert (forall ((k Int)) (! (> k 0) :named a))) (assert a)",
            "bound variable",
        ),
        ("(assert (forall ((r Real)) true))", "is outside"),
        ("(push) (assert-soft false) (pop)", "does not interpret"),
    ] {
        let answers = answers(&format!("(declare-const x Int) {commands} (check-sat)"));
        assert!(answers[0].contains(why), "{commands}: {answers:?}");
    }
}

#[test]
fn terms_that_explode_are_given_up() {
    let squares = format!(
        "{}(> a 0){}",
        "(let ((a (* a a))) ".repeat(64),
        ")".repeat(64)
    );
    let text = format!("(define-fun a () Int 3) (assert {squares}) (check-sat)");
    assert!(answers(&text)[0].contains("too large"));

    let mut text = "(declare-const x Int) (define-fun f0 ((a Int)) Int (abs a))".to_owned();
    for n in 0..60 {
        text += &format!("(define-fun f{} ((a Int)) Int (f{n} (f{n} a)))", n + 1);
    }
    assert!(answers(&(text + "(assert (> (f60 x) 0)) (check-sat)"))[0].contains("too large"));
}

#[test]
fn steps_are_the_text_as_it_was_written() {
    let text = "; (check-sat)\r\n(set-info :source |a ; ) \"|)(echo \"a \"\" )\")\n\
        (set-info :status unsat) (assert   false) ; why\n( check-sat )(check-sat)\n(exit) ; end";
    let script = Script::parse(text).unwrap();
    let steps = script.steps(|_, _| true);
    assert_eq!(
        steps
            .iter()
            .map(|step| step.message.text())
            .collect::<String>(),
        text
    );
    let checks: Vec<_> = script
        .checks()
        .iter()
        .map(|check| (check.line, check.status))
        .collect();
    assert_eq!(checks, [(4, Some(Answer::Unsat)), (4, None)]);
}

#[test]
fn a_malformed_script_has_an_error_with_its_place() {
    for (text, error) in [
        (
            "(check-sat)\n  (assert (> x",
            "2:3: this `(` is never closed",
        ),
        ("(é))", "1:4: this `)` closes nothing"),
        ("(echo \"a)", "1:7: this string is never closed"),
        ("(assert |a)", "1:9: this `|` is never closed"),
        ("check-sat", "1:1: expected `(`, to start a command"),
    ] {
        assert_eq!(Script::parse(text).err().unwrap().to_string(), error);
    }
}
