//! The parts of pts that an audit must not take on trust.

use super::*;

fn audit_alone(script: &str, check_proof: &ProofChecker) -> Query {
    let auditor = Auditor {
        solvers: &[],
        check_proof,
        check_bundle: &|_| Err("no".into()),
        limit: Duration::MAX,
        deadline: Deadline::default(),
        time_to_shrink: None,
        on_progress: &|| {},
    };
    auditor
        .script(&Script::parse(script).unwrap())
        .queries
        .remove(0)
}

#[test]
fn what_rests_on_a_proof_that_the_kernel_refuses_is_unsettled() {
    for (assertion, truth) in [
        ("(< x x)", Answer::Unsat),
        ("(forall ((k Int)) (distinct x (* 2 k)))", Answer::Sat),
    ] {
        let script = format!("(declare-const x Int) (assert {assertion}) (check-sat)");
        assert_eq!(audit_alone(&script, &|_, _| Ok(())).truth(), Some(truth));
        let refused = audit_alone(&script, &|_, _| Err("no".into()));
        assert!(refused.evidence.unwrap_err().contains("the kernel refused"));
    }
}

#[test]
fn clauses_whose_certificate_the_kernel_refuses_are_unsettled() {
    let script = "(declare-fun p (Int) Bool) (assert (p 0)) (check-sat)";
    let refused = audit_alone(script, &|_, _| Ok(()));
    assert!(refused.evidence.unwrap_err().contains("the kernel refused"));
}

#[test]
fn a_rewrite_that_changes_the_answer_is_blamed() {
    let query = Query {
        form: Form::Simplified,
        claim: Some(Answer::Unsat),
        ..audit_alone("(check-sat)", &|_, _| Ok(()))
    };
    assert!(query.is_disagreement());
    assert_eq!(
        query.verdict(&[]),
        "the simplifier of pts is wrong: it is sat, by an evaluated model"
    );
}
