//! Small proofs that are built to take much time or memory.

use super::notation::read;
use crate::{Fault, ProofError, check};
use pts_certs::proof::{Case, Literal, Premise, Proof, Step};
use pts_certs::{Int, Linear, Node, Obligation, Part, Sort, Term};

const FUEL: usize = 200_000;

/// A proof under construction of the obligation `true`, which is at position 0.
#[derive(Default)]
struct Attempt(Proof);

impl Attempt {
    fn add(&mut self, node: Node) -> Term {
        self.0.terms.push(node);
        Term(self.0.terms.len() as u32)
    }

    fn variables(&mut self, sort: Sort, count: u32) -> Vec<Term> {
        (0..count)
            .map(|number| self.add(Node::Var(sort, number)))
            .collect()
    }

    fn sum(&mut self, constant: impl Into<Int>, coefficient: &Int, terms: &[Term]) -> Term {
        let part = |&term| Part {
            coefficient: coefficient.clone(),
            term,
        };
        let (constant, parts) = (constant.into(), terms.iter().map(part).collect());
        self.add(Node::Sum(Linear { constant, parts }))
    }

    fn repeat(&mut self, times: usize, step: Step) {
        self.0.steps.extend(std::iter::repeat_n(step, times));
    }

    fn outcome(self) -> Result<(), Fault> {
        let obligation = Obligation {
            terms: vec![Node::Bool(true)],
            hypotheses: Vec::new(),
            goal: Term(0),
        };
        self.outcome_for(obligation)
    }

    fn outcome_for(self, obligation: Obligation) -> Result<(), Fault> {
        let check = move || check(&obligation, &self.0, &mut { FUEL }).map_err(|error| error.fault);
        let thread = std::thread::Builder::new()
            .stack_size(64 << 20)
            .spawn(check);
        thread.unwrap().join().unwrap()
    }
}

fn huge(words: usize) -> Int {
    (Int::ONE << (64 * words)) - 1
}

#[test]
fn fuel_is_taken_and_never_overdrawn() {
    let (obligation, proof) = read("(<= x 0) (<= x 1)", "(farkas 1 (<= x 0) 1 !(<= x 1))");
    let mut fuel = FUEL;
    assert_eq!(check(&obligation, &proof, &mut fuel), Ok(()));
    let needed = FUEL - fuel;
    assert_eq!(check(&obligation, &proof, &mut { needed }), Ok(()));
    for fuel in 0..needed {
        let error = check(&obligation, &proof, &mut { fuel }).unwrap_err();
        assert_eq!(error.fault, Fault::OutOfFuel);
    }
}

#[test]
fn an_error_names_its_step() {
    let (obligation, proof) = read("p", "(resolve (q !q) ()) (farkas)");
    let error: ProofError = check(&obligation, &proof, &mut { FUEL }).unwrap_err();
    assert_eq!(error.to_string(), "step 1: the sum is no contradiction");
}

#[test]
fn a_formula_that_doubles_is_instantiated_in_linear_time() {
    let mut attempt = Attempt::default();
    let [bound, x] = [Node::Bound(0), Node::Var(Sort::Int, 0)].map(|node| attempt.add(node));
    let test = attempt.add(Node::Le(bound, x));
    let body = (0..100).fold(test, |body, _| attempt.add(Node::Eq(body, body)));
    let (formula, values) = (attempt.add(Node::Forall(body)), vec![x]);
    attempt.repeat(1, Step::Instance { formula, values });
    assert_eq!(attempt.outcome(), Ok(()));
}

#[test]
fn numbers_that_keep_growing() {
    let mut attempt = Attempt::default();
    let x = attempt.add(Node::Var(Sort::Int, 0));
    (0..10_000).fold(x, |term, _| attempt.sum(0, &huge(8), &[term]));
    assert_eq!(attempt.outcome(), Err(Fault::OutOfFuel));
}

#[test]
fn a_long_sum_many_times_in_one_sum() {
    let mut attempt = Attempt::default();
    let variables = attempt.variables(Sort::Int, 20_000);
    let long = attempt.sum(0, &Int::ONE, &variables);
    attempt.sum(0, &Int::ONE, &[long; 50_000]);
    assert_eq!(attempt.outcome(), Err(Fault::OutOfFuel));
}

#[test]
fn a_long_sum_in_many_comparisons() {
    let mut attempt = Attempt::default();
    let variables = attempt.variables(Sort::Int, 2_000);
    let total = attempt.sum(0, &Int::ONE, &variables);
    for variable in variables {
        let term = attempt.add(Node::Eq(total, variable));
        attempt.repeat(1, Step::Equal(Case { term, number: 0 }));
    }
    assert_eq!(attempt.outcome(), Err(Fault::OutOfFuel));
}

#[test]
fn common_factors_of_huge_coefficients() {
    let mut attempt = Attempt::default();
    let variables = attempt.variables(Sort::Int, 2);
    let total = attempt.sum(0, &huge(1_000), &variables);
    let term = attempt.add(Node::Eq(total, variables[0]));
    attempt.repeat(1, Step::Equal(Case { term, number: 0 }));
    assert_eq!(attempt.outcome(), Err(Fault::OutOfFuel));
}

#[test]
fn a_huge_weight_on_a_long_sum() {
    let mut attempt = Attempt::default();
    let variables = attempt.variables(Sort::Int, 2_000);
    let total = attempt.sum(0, &Int::ONE, &variables);
    let literal = Literal::new(attempt.add(Node::Le(total, variables[0])), false);
    attempt.repeat(
        1,
        Step::Farkas(vec![Premise {
            literal,
            weight: huge(1_000),
        }]),
    );
    assert_eq!(attempt.outcome(), Err(Fault::OutOfFuel));
}

#[test]
fn a_long_clause_made_again_and_again() {
    let mut attempt = Attempt::default();
    let operands = attempt.variables(Sort::Bool, 2_000);
    let term = attempt.add(Node::Or(operands));
    attempt.repeat(
        2_000,
        Step::Or(Case {
            term,
            number: 2_000,
        }),
    );
    assert_eq!(attempt.outcome(), Err(Fault::OutOfFuel));
}

#[test]
fn a_long_clause_cited_again_and_again() {
    let mut attempt = Attempt::default();
    let operands = attempt.variables(Sort::Bool, 2_000);
    let term = attempt.add(Node::Or(operands));
    attempt.repeat(
        1,
        Step::Or(Case {
            term,
            number: 2_000,
        }),
    );
    let (clause, hints) = (vec![Literal::new(term, false)], vec![0; 2_000]);
    attempt.repeat(1, Step::Resolve { clause, hints });
    assert_eq!(
        attempt.outcome_for(read("false", "").0),
        Err(Fault::OutOfFuel)
    );
}

#[test]
fn deep_or_repeated_instantiation() {
    for (depth, times) in [(40_000, 1), (1_000, 1_000)] {
        let mut attempt = Attempt::default();
        let [bound, x] = [Node::Bound(0), Node::Var(Sort::Int, 0)].map(|node| attempt.add(node));
        let deep = (0..depth).fold(bound, |term, _| attempt.add(Node::Div(term, 2.into())));
        let body = attempt.add(Node::Le(deep, x));
        let (formula, values) = (attempt.add(Node::Forall(body)), vec![x]);
        attempt.repeat(times, Step::Instance { formula, values });
        assert_eq!(attempt.outcome(), Err(Fault::OutOfFuel));
    }
}
