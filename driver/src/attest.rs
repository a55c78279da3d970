//! Taking the word of two solvers for what the prover could not decide.

use super::Settings;
use pts_certs::bundle::{Answer, Bundle, Hash, Record, SolverAnswer};
use pts_certs::{Obligation, Term};
use pts_solvers::arena::Exporter;
use pts_solvers::external::{Solver, cross_check};
use pts_typing::{Derivation, FactId};

/// A goal on which two different solvers agree.
pub(super) struct Attestation {
    pub goal: usize,
    pub record: Record,
    pub variables: Vec<Term>,
    pub witnesses: Witnesses,
}

/// The solvers that answered `unsat` to the text with this hash, by their positions.
pub(super) type Witnesses = (Hash, Vec<usize>);

/// Those of `goals` that two different solvers answer `unsat` and none `sat`.
pub(super) fn attest(
    derivation: &Derivation,
    goals: &[usize],
    settings: &Settings,
) -> Vec<Attestation> {
    if goals.is_empty() {
        return Vec::new();
    }
    let stated: Vec<(Obligation, Vec<Term>)> =
        goals.iter().map(|&goal| state(derivation, goal)).collect();
    let obligations: Vec<&Obligation> = stated.iter().map(|(obligation, _)| obligation).collect();
    let reports = cross_check(&settings.solvers, &obligations, false, &settings.deadline).reports;
    let saying = |position: u32, wanted: Answer| -> Vec<usize> {
        let is_it = |it: &SolverAnswer| (it.obligation, it.answer) == (position, wanted);
        let said = |&solver: &usize| reports[solver].answers.iter().any(is_it);
        (0..reports.len()).filter(said).collect()
    };
    let mut attested = Vec::new();
    for ((&goal, (obligation, variables)), position) in goals.iter().zip(stated).zip(0..) {
        let (hash, agreeing) = (obligation.hash(), saying(position, Answer::Unsat));
        let solvers = Vec::from_iter(agreeing.iter().map(|&at| &settings.solvers[at]));
        let are_two = solvers.iter().any(|a| solvers.iter().any(|b| differ(a, b)));
        if are_two && saying(position, Answer::Sat).is_empty() {
            attested.push(Attestation {
                goal,
                record: Record {
                    hash,
                    obligation,
                    proof: None,
                },
                variables,
                witnesses: (hash, agreeing),
            });
        }
    }
    attested
}

/// Z3 in process is z3, and one command under two names is one solver.
fn differ(one: &Solver, other: &Solver) -> bool {
    let name = |solver: &Solver| solver.name().replace("libz3", "z3");
    name(one) != name(other) && one.command() != other.command()
}

/// Enters the attesting answers in the bundle, where the cross-check had no time to get them again.
pub(super) fn record_witnesses<'a>(bundle: &mut Bundle, all: impl Iterator<Item = &'a Witnesses>) {
    for &(sent, ref solvers) in all {
        let position = bundle.obligations.iter().position(|it| it.hash == sent);
        let Some(obligation) = position.map(|at| at as u32) else {
            continue;
        };
        for &solver in solvers {
            let answers = &mut bundle.solvers[solver].answers;
            let answer = SolverAnswer {
                obligation,
                sent,
                answer: Answer::Unsat,
            };
            match answers.binary_search_by_key(&obligation, |it| it.obligation) {
                Ok(at) if answers[at].answer == Answer::Sat => {}
                Ok(at) => answers[at] = answer,
                Err(at) => answers.insert(at, answer),
            }
        }
    }
}

/// The goal under every fact in force.
fn state(derivation: &Derivation, goal: usize) -> (Obligation, Vec<Term>) {
    let (goal, mut exporter) = (&derivation.goals[goal], Exporter::renumbering());
    let facts = derivation.facts.formulas(goal.at, FactId::default());
    let hypotheses = facts
        .into_iter()
        .rev()
        .map(|fact| exporter.export(&derivation.terms, fact))
        .collect();
    let goal = exporter.export(&derivation.terms, goal.formula);
    (
        Obligation {
            terms: exporter.nodes,
            hypotheses,
            goal,
        },
        exporter.variables,
    )
}
