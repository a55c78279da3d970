//! The embedded prover: a decision procedure for Presburger arithmetic that gives a model or a proof.
//!
//! `docs/proofs.md` describes how it works.

mod atoms;
mod boolean;
mod encode;
mod engine;
mod export;
mod integer;
mod linear;
mod log;
mod quantifiers;
mod quick;
mod solver;
mod trim;

pub use solver::{Check, Solver};

use crate::budget::{Budget, Exhausted};
use crate::model::Model;
use crate::simplify::tidy;
use log::Log;
use pts_certs::proof::Proof;
use pts_certs::{Obligation, Term, Terms};
use quantifiers::{Quantifiers, Search};

const QUICK_WORK: u64 = 64;
/// The work after which an obligation counts as hard, and the search starts again with rewrites.
const PATIENCE: u64 = 5_000_000;
const PATIENCE_PER_ENCODED: u64 = 500;
/// Only a formula up to this weight is simplified, since the simplifier has no deadline.
const SIMPLIFIED_WEIGHT: u32 = 2_000;
const WORK_PER_SIMPLIFIED: u64 = 500;

#[derive(Clone, Debug)]
pub struct Proved {
    /// It has only the hypotheses that the proof uses, in their order.
    pub obligation: Obligation,
    /// The store's variable for each variable of the obligation.
    pub variables: Vec<Term>,
    pub proof: Proof,
}

#[derive(Clone, Debug)]
pub enum Verdict {
    Proved(Proved),
    /// A checked model, in which every hypothesis is true and the goal false.
    Refuted(Model),
}

/// Decides whether `hypotheses` imply `goal`.
pub fn prove(
    terms: &Terms,
    hypotheses: &[Term],
    goal: Term,
    budget: &mut Budget,
) -> Result<Verdict, Exhausted> {
    budget.spend(QUICK_WORK)?;
    if let Some(proved) = quick::prove(terms, hypotheses, goal) {
        return Ok(Verdict::Proved(proved));
    }
    let mut solver = refuter(terms, hypotheses, goal);
    let patience = PATIENCE + PATIENCE_PER_ENCODED * solver.engine.sat.work;
    let attempt = budget.capped(patience, |budget| {
        if !solver.engine.encoding.quantified.is_empty() {
            return prove_in_copy(terms, hypotheses, goal, false, budget);
        }
        let check = solver.check(terms, &[], budget)?;
        verdict(terms, hypotheses, goal, &solver, check)
    });
    drop(solver);
    attempt.or_else(|Exhausted| prove_in_copy(terms, hypotheses, goal, true, budget))
}

/// Works in a store of its own, to which instances and simplified formulas can be added.
fn prove_in_copy(
    terms: &Terms,
    hypotheses: &[Term],
    goal: Term,
    simplify: bool,
    budget: &mut Budget,
) -> Result<Verdict, Exhausted> {
    budget.spend(QUICK_WORK)?;
    let (mut quantifiers, copies) = Quantifiers::of(terms, &[hypotheses, &[goal]].concat());
    let (hypotheses, goal) = (&copies[..hypotheses.len()], copies[hypotheses.len()]);
    let mut search = Search::new(refuter(&quantifiers.terms, hypotheses, goal));
    if simplify {
        let denial = quantifiers.terms.not(goal);
        for &formula in hypotheses.iter().chain([&denial]) {
            add_simplified(&mut quantifiers, &mut search, formula, budget)?;
        }
    }
    let check = quantifiers.check(&mut search, &[], budget)?;
    Ok(
        match verdict(&quantifiers.terms, hypotheses, goal, &search.solver, check)? {
            Verdict::Refuted(model) => Verdict::Refuted(quantifiers.original_model(model)),
            Verdict::Proved(mut proved) => {
                let copies = proved.variables.into_iter();
                proved.variables = copies
                    .filter_map(|copy| quantifiers.original(copy))
                    .collect();
                Verdict::Proved(proved)
            }
        },
    )
}

/// Tries to derive what the simplifier makes of a given formula. The search then knows that as a
/// fact, with a derivation like any other, so a wrong rewrite cannot enter a proof.
fn add_simplified(
    quantifiers: &mut Quantifiers,
    search: &mut Search,
    given: Term,
    budget: &mut Budget,
) -> Result<(), Exhausted> {
    let weight = quantifiers.terms.weight(given);
    if weight > SIMPLIFIED_WEIGHT {
        return Ok(());
    }
    budget.spend(WORK_PER_SIMPLIFIED * u64::from(weight))?;
    let simplified = tidy(&mut quantifiers.terms, given);
    if quantifiers.terms.weight(simplified) < weight {
        let denial = quantifiers.terms.not(simplified);
        let work = WORK_PER_SIMPLIFIED * u64::from(weight);
        if let Ok(Check::Unsat(_)) =
            budget.capped(work, |budget| quantifiers.check(search, &[denial], budget))
        {
            search
                .solver
                .engine
                .encode(&quantifiers.terms, simplified, true);
        }
    }
    Ok(())
}

/// A solver that keeps a log, and looks for a counterexample.
fn refuter(terms: &Terms, hypotheses: &[Term], goal: Term) -> Solver {
    let mut solver = Solver::with_log(Log::kept());
    for (position, &hypothesis) in hypotheses.iter().enumerate() {
        solver.engine.give(terms, position, hypothesis, true);
    }
    solver.engine.give(terms, hypotheses.len(), goal, false);
    solver
}

fn verdict(
    terms: &Terms,
    hypotheses: &[Term],
    goal: Term,
    solver: &Solver,
    check: Check,
) -> Result<Verdict, Exhausted> {
    let engine = &solver.engine;
    match (check, &engine.sat.refutation) {
        (Check::Sat(model), _) if refutes(terms, hypotheses, goal, &model) => {
            Ok(Verdict::Refuted(model))
        }
        (Check::Unsat(_), Some(refutation)) => Ok(Verdict::Proved(export::export(
            terms, hypotheses, goal, engine, refutation,
        ))),
        // Only a fault in the prover leads here, and it must not become a verdict.
        _ => Err(Exhausted),
    }
}

/// What depends on a quantifier was checked by the search for its witnesses.
fn refutes(terms: &Terms, hypotheses: &[Term], goal: Term, model: &Model) -> bool {
    let mut evaluator = model.evaluator();
    let mut claims = hypotheses
        .iter()
        .map(|&hypothesis| (hypothesis, true))
        .chain([(goal, false)]);
    claims.all(|(formula, wanted)| evaluator.holds(terms, formula) != Some(!wanted))
}

/// A model of all `formulas`, which may hold quantifiers.
pub fn satisfy(
    terms: &Terms,
    formulas: &[Term],
    budget: &mut Budget,
) -> Result<Option<Model>, Exhausted> {
    let asserting = |terms: &Terms, formulas: &[Term]| {
        let mut solver = Solver::new();
        formulas
            .iter()
            .for_each(|&formula| solver.assert(terms, formula));
        solver
    };
    let mut solver = asserting(terms, formulas);
    if solver.engine.encoding.quantified.is_empty() {
        return Ok(solver.check(terms, &[], budget)?.into_model());
    }
    let (mut quantifiers, copies) = Quantifiers::of(terms, formulas);
    let mut search = Search::new(asserting(&quantifiers.terms, &copies));
    let model = quantifiers.check(&mut search, &[], budget)?.into_model();
    Ok(model.map(|model| quantifiers.original_model(model)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::smtlib::{Meaning, Script};

    #[test]
    fn a_simplified_hypothesis_becomes_a_fact_with_a_checked_derivation() {
        let text = "(declare-const x Int) (declare-const y Int)
            (assert (or (and (<= x 0) (<= y 0)) (and (<= x 0) (> y 0))))
            (assert (<= x 0)) (check-sat)";
        let meaning = Meaning::of(&Script::parse(text).unwrap());
        let (mut quantifiers, copies) =
            Quantifiers::of(&meaning.terms, &meaning.assertions(0).unwrap());
        let (hypothesis, simplified) = (copies[0], copies[1]);
        let mut search = Search::new(refuter(&quantifiers.terms, &[hypothesis], Term::FALSE));
        let budget = &mut Budget::unlimited();
        add_simplified(&mut quantifiers, &mut search, hypothesis, budget).unwrap();

        let (terms, engine) = (&quantifiers.terms, &mut search.solver.engine);
        engine.give(terms, 1, simplified, false);
        let refutation = engine
            .sat
            .refutation
            .as_ref()
            .expect("the fact is known without a search");
        let proved = export::export(terms, &[hypothesis], simplified, engine, refutation);
        let outcome = pts_proof::check(&proved.obligation, &proved.proof, &mut 10_000);
        assert_eq!(outcome, Ok(()));
    }
}
