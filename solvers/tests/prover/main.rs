//! Tests of the embedded prover. Every proof goes through the kernel, and every model is evaluated.

mod differential;
mod generate;
mod hard;
mod incremental;
mod scale;

use pts_certs::{Int, Linear, Node, Sort, Term, Terms};
use pts_solvers::budget::{Budget, Deadline};
use pts_solvers::prove::{Verdict, prove};

/// What deciding one claim gave, and the work of checking it.
struct Decision {
    verdict: Verdict,
    kernel_work: usize,
}

/// `None` if `work` is not enough.
fn decide(terms: &Terms, hypotheses: &[Term], goal: Term, work: u64) -> Option<Decision> {
    let mut budget = Budget::new(&Deadline::default(), work);
    let Ok(verdict) = prove(terms, hypotheses, goal, &mut budget) else {
        assert!(
            budget.spent() > work,
            "the prover gave up with work to spare"
        );
        return None;
    };
    let mut fuel = usize::MAX;
    match &verdict {
        Verdict::Proved(proved) => {
            let obligation = &proved.obligation;
            let outcome = pts_proof::check(obligation, &proved.proof, &mut fuel);
            assert_eq!(outcome, Ok(()), "{}{:?}", obligation.smtlib(), proved.proof);
            let mut store = terms.clone();
            let mut originals = Vec::new();
            for node in &obligation.terms {
                originals.push(match *node {
                    Node::Var(_, number) => proved.variables[number as usize],
                    _ => store.import(node, &originals).unwrap(),
                });
            }
            assert_eq!(originals[obligation.goal.index()], goal);
            let mut remaining = hypotheses.iter();
            let mut used = obligation
                .hypotheses
                .iter()
                .map(|used| originals[used.index()]);
            assert!(used.all(|used| remaining.any(|&given| given == used)));
        }
        Verdict::Refuted(model) => {
            let mut evaluator = model.evaluator();
            assert_ne!(evaluator.holds(terms, goal), Some(true));
            for &hypothesis in hypotheses {
                assert_ne!(evaluator.holds(terms, hypothesis), Some(false));
            }
        }
    }
    Some(Decision {
        verdict,
        kernel_work: usize::MAX - fuel,
    })
}

fn unknowns(terms: &mut Terms, count: usize) -> Vec<Term> {
    let first = terms.count() as u32;
    (first..)
        .take(count)
        .map(|number| terms.var(Sort::Int, number))
        .collect()
}

fn sum(terms: &mut Terms, products: &[(i64, Term)], constant: i64) -> Term {
    let mut sum = Linear {
        constant: constant.into(),
        parts: Vec::new(),
    };
    for &(factor, term) in products {
        sum.add(terms, &Int::from(factor), term);
    }
    terms.sum(sum)
}

fn on_deep_stack(test: impl FnOnce() + Send + 'static) {
    let thread = std::thread::Builder::new().stack_size(1 << 30).spawn(test);
    thread.unwrap().join().unwrap();
}
