//! For each rule, steps that must pass and near misses that must fail.
//!
//! A row is an obligation and a proof, in a notation of lists. `(+ 1 2 x -1 y)` is `1 + 2x - y`,
//! `#0` a bound variable, `@9` a raw position and `!φ` a denied literal. A name from `p` to `r` is Boolean.

mod limits;
mod notation;

use super::Fault::{self, *};
use notation::{Outcome, run};

/// Rows of hypotheses and then the goal, the steps, and the outcome.
fn table(rows: &[(&str, &str, Outcome)]) {
    for (obligation, steps, expected) in rows {
        assert_eq!(run(obligation, steps), *expected, "{obligation} by {steps}");
    }
}

const PROVED: Outcome = Ok(());

const fn fails(fault: Fault) -> Outcome {
    Err(fault)
}

#[test]
fn without_steps() {
    table(&[
        ("true", "", PROVED),
        ("false", "", fails(Unfinished)),
        ("p", "", fails(Unfinished)),
        ("false p", "", PROVED),
        ("p p", "", PROVED),
        ("p q", "", fails(Unfinished)),
        ("p (not p)", "", fails(Unfinished)),
        ("p (not p) q", "", PROVED),
    ]);
}

#[test]
fn normal_form_of_comparisons() {
    table(&[
        ("(<= 1 1)", "", PROVED),
        ("(<= 2 1)", "", fails(Unfinished)),
        ("(<= x (+ 1 1 x))", "", PROVED),
        ("(<= (+ 1 1 x) x)", "", fails(Unfinished)),
        ("(<= x y) (not (<= (+ 1 1 y) x))", "", PROVED),
        ("(<= x y) (not (<= y x))", "", fails(Unfinished)),
        ("(<= x y) (<= y x)", "", fails(Unfinished)),
        ("(<= (+ 0 2 x 4 y) 3) (<= (+ 0 1 x 2 y) 1)", "", PROVED),
        (
            "(<= (+ 0 2 x 4 y) 4) (<= (+ 0 1 x 2 y) 1)",
            "",
            fails(Unfinished),
        ),
        (
            "(<= (+ 0 2 x 3 y) 3) (<= (+ 0 1 x 1 y) 1)",
            "",
            fails(Unfinished),
        ),
        ("(<= (+ 0 2 x) -3) (<= x -2)", "", PROVED),
        ("(<= (+ 0 2 x) -2) (<= x -2)", "", fails(Unfinished)),
        ("(<= (+ 0 -3 x) -4) (<= 2 x)", "", PROVED),
        ("(<= (+ 0 -3 x) -3) (<= 2 x)", "", fails(Unfinished)),
    ]);
}

#[test]
fn terms() {
    let backwards = Malformed("a term refers to one that does not come before it");
    let ill_formed = Malformed("a term has an operand of the wrong sort, or a divisor below 1");
    table(&[
        ("(not @0)", "", fails(backwards)),
        ("true", "(resolve ((not @9)) ())", fails(backwards)),
        ("(<= p 1) true", "", fails(ill_formed)),
        ("(<= (ite x x x) 1) true", "", fails(ill_formed)),
        ("(<= (ite p x p) 1) true", "", fails(ill_formed)),
        ("(<= (div x 0) 1) true", "", fails(ill_formed)),
        ("@7", "", fails(NoSuchTerm)),
        ("@1 false", "(resolve ((<= 1 0)) ())", fails(NoSuchTerm)),
        ("true", "(and @7 0)", fails(NoSuchTerm)),
        ("x true", "", fails(WrongSort)),
        ("(<= x 0) x", "", fails(WrongSort)),
        ("(<= #0 1) (<= #0 1)", "", fails(LooseVariable)),
        ("(forall (<= #1 #0)) true", "", fails(LooseVariable)),
    ]);
}

#[test]
fn and() {
    table(&[
        ("(and p q) q", "(and (and p q) 1)", PROVED),
        ("(and p q) q", "(and (and p q) 0)", fails(Unfinished)),
        ("p q (and p q)", "(and (and p q) 2)", PROVED),
        ("p (and p q)", "(and (and p q) 2)", fails(Unfinished)),
        ("p (and p q)", "(and (and p q) 0)", fails(Unfinished)),
        ("p q (and p q)", "(and (and p q) 3)", fails(NoSuchCase)),
        ("(or p q) q", "(and (or p q) 1)", fails(WrongKind)),
        (
            "false",
            "(and (and false (<= #0 0)) 1)",
            fails(LooseVariable),
        ),
    ]);
}

#[test]
fn or() {
    table(&[
        ("q (or p q)", "(or (or p q) 1)", PROVED),
        ("q (or p q)", "(or (or p q) 0)", fails(Unfinished)),
        ("(or p q) (not p) q", "(or (or p q) 2)", PROVED),
        ("(or p q) q", "(or (or p q) 2)", fails(Unfinished)),
        ("(or p q) q", "(or (or p q) 1)", fails(Unfinished)),
        ("q (or p q)", "(or (or p q) 3)", fails(NoSuchCase)),
        ("q (and p q)", "(or (and p q) 1)", fails(WrongKind)),
    ]);
}

/// Case `n` proves the claim at `n` and no other, and there is no case after the last.
fn cases(rule: &str, term: &str, claims: &[&str]) {
    for (own, claim) in claims.iter().enumerate() {
        for case in 0..=claims.len() {
            let expected = match case {
                _ if case == own => PROVED,
                _ if case == claims.len() => fails(NoSuchCase),
                _ => fails(Unfinished),
            };
            table(&[(
                &claim.replace('T', term),
                &format!("({rule} {term} {case})"),
                expected,
            )]);
        }
    }
}

/// Each claim stops following if any one of its hypotheses, given apart, is left out.
fn needs_every_hypothesis(rule: &str, term: &str, claims: &[[&str; 3]]) {
    let whole: Vec<String> = claims.iter().map(|claim| claim.join(" ")).collect();
    cases(
        rule,
        term,
        &whole.iter().map(String::as_str).collect::<Vec<_>>(),
    );
    for (case, [first, second, goal]) in claims.iter().enumerate() {
        for kept in [first, second]
            .into_iter()
            .filter(|_| !second.is_empty())
            .chain([&""])
        {
            let claim = format!("{kept} {goal}").replace('T', term);
            table(&[(
                &claim,
                &format!("({rule} {term} {case})"),
                fails(Unfinished),
            )]);
        }
    }
}

#[test]
fn equal() {
    let integers = [
        ["T", "", "(<= x y)"],
        ["T", "", "(<= y x)"],
        ["(<= x y)", "(<= y x)", "T"],
    ];
    needs_every_hypothesis("equal", "(= x y)", &integers);
    let booleans = [
        ["p", "T", "q"],
        ["p", "q", "T"],
        ["(not p)", "T", "(not q)"],
        ["(not p)", "(not q)", "T"],
    ];
    needs_every_hypothesis("equal", "(= p q)", &booleans);
    table(&[("(<= x y) (<= y x)", "(equal (<= x y) 1)", fails(WrongKind))]);
}

#[test]
fn ite() {
    let integers = [
        ["p", "", "(<= T x)"],
        ["p", "", "(<= x T)"],
        ["(not p)", "", "(<= T y)"],
        ["(not p)", "", "(<= y T)"],
    ];
    needs_every_hypothesis("ite", "(ite p x y)", &integers);
    let booleans = [
        ["p", "T", "q"],
        ["p", "q", "T"],
        ["(not p)", "T", "r"],
        ["(not p)", "r", "T"],
    ];
    needs_every_hypothesis("ite", "(ite p q r)", &booleans);
    table(&[("p q", "(ite (= p q) 0)", fails(WrongKind))]);
}

#[test]
fn divide() {
    let claims = [
        "(<= 0 (mod x 5))",
        "(<= (mod x 5) 4)",
        "(<= (+ 0 5 (div x 5) 1 (mod x 5)) x)",
        "(<= x (+ 0 5 (div x 5) 1 (mod x 5)))",
    ];
    cases("divide", "(div x 5)", &claims);
    cases("divide", "(mod x 5)", &claims);
    table(&[
        (
            "(<= 1 (mod x 5))",
            "(divide (mod x 5) 0)",
            fails(Unfinished),
        ),
        (
            "(<= (mod x 5) 3)",
            "(divide (mod x 5) 1)",
            fails(Unfinished),
        ),
        (
            "(<= (mod x 6) 4)",
            "(divide (mod x 5) 1)",
            fails(Unfinished),
        ),
        (
            "false",
            "(divide (div -7 5) 0) (divide (div -7 5) 1)",
            fails(Unfinished),
        ),
        (
            "false",
            "(divide (div -7 5) 2) (divide (div -7 5) 3)",
            fails(Unfinished),
        ),
        ("false", "(divide (div #0 5) 0)", fails(LooseVariable)),
        ("(<= 0 x)", "(divide x 0)", fails(WrongKind)),
    ]);
}

#[test]
fn farkas() {
    let chain = "(<= x y) (<= y z) (<= x z)";
    table(&[
        (chain, "(farkas 1 (<= x y) 1 (<= y z) 1 !(<= x z))", PROVED),
        (
            chain,
            "(farkas 3 (<= x y) 3 (<= y z) 3 !(<= x z) 0 (<= 1 x))",
            fails(Unfinished),
        ),
        (
            chain,
            "(farkas 2 (<= x y) 1 (<= y z) 1 !(<= x z))",
            fails(VariablesRemain),
        ),
        (
            chain,
            "(farkas 1 (<= x y) 1 !(<= x z))",
            fails(VariablesRemain),
        ),
        (
            chain,
            "(farkas 1 (<= x y) 1 (<= y z) 1 (<= x z))",
            fails(VariablesRemain),
        ),
        (
            chain,
            "(farkas 0 (<= x y) 0 (<= y z) 0 !(<= x z))",
            fails(NotAbsurd),
        ),
        (chain, "(farkas)", fails(NotAbsurd)),
        (
            "(<= y z) (<= x z)",
            "(farkas 1 (<= x y) 1 (<= y z) 1 !(<= x z))",
            fails(Unfinished),
        ),
        (
            "(<= x y) (<= y x) false",
            "(farkas 1 (<= x y) 1 (<= y x))",
            fails(NotAbsurd),
        ),
        (
            "(<= x 1) (<= x 0)",
            "(farkas 1 (<= x 1) 1 !(<= x 0))",
            fails(NotAbsurd),
        ),
        (
            "(<= x 0) (<= x 1)",
            "(farkas 1 (<= x 0) 1 !(<= x 1))",
            PROVED,
        ),
        (
            "(<= x 0) (<= x 1) false",
            "(farkas 1 (<= x 0) -1 (<= x 1))",
            fails(NegativeWeight),
        ),
        (
            "(<= (+ 0 2 x) 1) (<= x 1)",
            "(farkas 1 (<= (+ 0 2 x) 1) 1 !(<= x 1))",
            PROVED,
        ),
        ("false", "(farkas 1 true)", fails(NotAbsurd)),
        ("false", "(farkas -1 true)", fails(NegativeWeight)),
        ("false", "(farkas 1 false)", fails(Unfinished)),
        ("p false", "(farkas 1 p)", fails(NotAComparison)),
        ("p", "(farkas 1 !p)", fails(NotAComparison)),
        ("(<= x 0) false", "(farkas 1 x)", fails(WrongSort)),
    ]);
}

#[test]
fn farkas_with_equations() {
    table(&[
        ("(= x 1) (<= x 1)", "(farkas 1 (= x 1) 1 !(<= x 1))", PROVED),
        (
            "(= x 1) (<= 1 x)",
            "(farkas -1 (= x 1) 1 !(<= 1 x))",
            PROVED,
        ),
        (
            "(= x 1) (<= 1 x)",
            "(farkas 1 (= x 1) 1 !(<= 1 x))",
            fails(VariablesRemain),
        ),
        (
            "(= x 1) (<= 2 x)",
            "(farkas -1 (= x 1) 1 !(<= 2 x))",
            fails(NotAbsurd),
        ),
        (
            "(<= x 1)",
            "(farkas 1 (= x 1) 1 !(<= x 1))",
            fails(Unfinished),
        ),
        ("(not (= 1 2))", "(farkas -1 (= 1 2))", PROVED),
        ("(not (= 1 2))", "(farkas 1 (= 1 2))", fails(NotAbsurd)),
        (
            "(not (= (+ 0 2 x) 1))",
            "(farkas 1 (= (+ 0 2 x) 1) -1 (= (+ 0 2 x) 1))",
            PROVED,
        ),
        ("(= 2 1)", "(farkas 1 !(= 2 1))", fails(NotAComparison)),
        ("(= p q) false", "(farkas 1 (= p q))", fails(NotAComparison)),
    ]);
}

#[test]
fn resolve() {
    let claim = "(or (and p q) (and p r)) p";
    let with = |steps: &str| {
        let clauses = "(or (or (and q p) (and r p)) 2) (and (and q p) 1) (and (and r p) 1)";
        format!("{clauses} {steps}")
    };
    let open = "(or (and p q) (and p r)) (not (and p q)) false";
    table(&[
        (claim, &with("(resolve () (2))"), PROVED),
        (claim, &with("(resolve () (1))"), fails(NoConflict)),
        (claim, &with("(resolve () ())"), fails(NoConflict)),
        (claim, &with("(resolve () (3))"), fails(NoSuchClause)),
        (
            claim,
            &with("(resolve () (2 4294967295))"),
            fails(NoSuchClause),
        ),
        (open, &with("(resolve (p) (0))"), fails(Unfinished)),
        (open, &with("(resolve (q) (2 1 0))"), fails(NoConflict)),
        ("false", "(resolve () (0))", fails(NoSuchClause)),
        ("false", "(resolve (p !p) ())", fails(Unfinished)),
        ("false", "(resolve (p q) ())", fails(NoConflict)),
    ]);
}

#[test]
fn resolve_propagates_and_forgets_its_suppositions() {
    let claim = "(or (and p q) (and p r)) false";
    let with = |steps: &str| {
        let clauses = "(or (or (and q p) (and r p)) 2) (and (and q p) 1) (and (and r p) 1)";
        format!("{clauses} {steps}")
    };
    table(&[
        (claim, &with("(resolve (p) (1 0 2))"), fails(Unfinished)),
        (claim, &with("(resolve (p) (2 1 0))"), fails(HintNotUnit)),
        (claim, &with("(resolve (p) (1 0))"), fails(NoConflict)),
        (claim, &with("(resolve (!p) (1 0 2))"), fails(HintNotUnit)),
        (
            claim,
            &with("(resolve (p q) (1 0 2)) (resolve () (2 1 3))"),
            fails(HintNotUnit),
        ),
    ]);
}

#[test]
fn instance() {
    let all = "(forall (<= #0 x))";
    let some = "(exists (<= x #0))";
    let two = "(forall (forall (<= #1 #0)))";
    let nested = "(forall (exists (<= #1 #0)))";
    let step = |formula: &str, values: &str| format!("(instance {formula} {values})");
    table(&[
        (&format!("{all} false"), &step(all, "(+ 1 1 x)"), PROVED),
        (&format!("{all} false"), &step(all, "x"), fails(Unfinished)),
        (
            &format!("{all} (<= (div y 2) x)"),
            &step(all, "(div y 2)"),
            PROVED,
        ),
        (all, &step(all, "x"), fails(Unfinished)),
        (some, &step(some, "x"), PROVED),
        (
            &format!("{some} false"),
            &step(some, "(+ -1 1 x)"),
            fails(Unfinished),
        ),
        (&format!("{two} false"), &step(two, "1 0"), PROVED),
        (
            &format!("{two} false"),
            &step(two, "0 1"),
            fails(Unfinished),
        ),
        (
            &format!("{two} (forall (<= y #0))"),
            &step(two, "y"),
            PROVED,
        ),
        (
            &format!("{nested} (exists (<= y #0))"),
            &step(nested, "y"),
            PROVED,
        ),
        (
            &format!("{nested} false"),
            &step(nested, "1 0"),
            fails(WrongKind),
        ),
        (
            "false",
            &step("(exists (forall (<= #1 #0)))", "0 1"),
            fails(WrongKind),
        ),
        (
            &format!("{nested} false"),
            &step(nested, "(+ 1 1 #0)"),
            fails(LooseVariable),
        ),
        (
            "false",
            &step("(exists (<= #1 #0))", "0"),
            fails(LooseVariable),
        ),
        (&format!("{all} false"), &step(all, "p"), fails(WrongSort)),
        (&format!("{all} false"), &step(all, "0 1"), fails(WrongKind)),
        ("false", &step("x", ""), fails(WrongKind)),
        ("p false", &step("p", "0"), fails(WrongKind)),
    ]);
}

#[test]
fn witness() {
    let absurd = "(exists (<= (+ 1 1 #0) #0))";
    let valid = "(forall (<= #0 #0))";
    let (low, high) = ("(exists (<= #0 0))", "(exists (<= 1 #0))");
    let apart = "(exists (exists (<= (+ 1 1 #1) #0)))";
    let beyond = |variable: &str| format!("(exists (<= (+ 1 1 {variable}) #0))");
    let step = |formula: &str, constants: &str| format!("(witness {formula} {constants})");
    let both = format!("{low} {high} false");
    table(&[
        (&format!("{absurd} false"), &step(absurd, "c"), PROVED),
        (valid, &step(valid, "c"), PROVED),
        (
            "(exists (<= #0 #0))",
            &step("(exists (<= #0 #0))", "c"),
            fails(Unfinished),
        ),
        (
            &both,
            &(step(low, "c") + &step(high, "d")),
            fails(Unfinished),
        ),
        (&both, &(step(low, "c") + &step(high, "c")), fails(NotFresh)),
        (
            &format!("{apart} false"),
            &step(apart, "c d"),
            fails(Unfinished),
        ),
        (
            &format!("{apart} false"),
            &step(apart, "c c"),
            fails(NotFresh),
        ),
        (&format!("{low} (<= x 0)"), &step(low, "x"), fails(NotFresh)),
        (&format!("{low} false"), &step(low, "1"), fails(NotFresh)),
        (
            &format!("{low} false"),
            &step(low, "(+ 0 2 c)"),
            fails(NotFresh),
        ),
        (&format!("{low} false"), &step(low, "p"), fails(WrongSort)),
        ("false", &step(&beyond("c"), "c"), fails(NotFresh)),
        (
            "false",
            &(step(&beyond("c"), "d") + &step(&beyond("d"), "c")),
            fails(NotFresh),
        ),
    ]);
}

#[test]
fn the_manual_has_every_rule() {
    let manual = include_str!("../../../docs/proofs.md");
    let rows = manual.lines().filter_map(|line| {
        let (number, rest) = line.strip_prefix("| ")?.split_once(" | `")?;
        Some((number.parse::<usize>().ok()?, rest.split_once('`')?.0))
    });
    let source = include_str!("../../../certs/src/proof.rs");
    let (_, variants) = source.split_once("pub enum Step {").unwrap();
    let names = variants.lines().filter_map(|line| {
        let name = line.strip_prefix("    ")?.split(['(', ' ']).next()?;
        name.starts_with(char::is_uppercase)
            .then(|| name.to_lowercase())
    });
    let rows: Vec<_> = rows
        .map(|(number, name)| (number, name.to_owned()))
        .collect();
    assert_eq!(rows, names.enumerate().collect::<Vec<_>>());
}
