//! From the search's answer to a Horn script, to the certificate that the kernel wants.
//!
//! The kernel states each goal itself, so the formulas here follow `docs/horn-bundle.md` exactly.

mod derivation;
mod instance;
pub mod text;

use crate::arena::Exporter;
use crate::budget::{Budget, Deadline, Exhausted};
use crate::chc::{self, Answer};
use crate::prove::{Proved, Verdict, prove};
use crate::reach::Effort;
use crate::smtlib::HornScript;
use instance::Instance;
use pts_certs::horn::{Certificate, Expression, Theorem};
use pts_certs::{Node, Term, Terms};
use rayon::prelude::*;
use std::fmt;
use std::time::Duration;

/// An answer that comes just before the deadline still gets this long for its proofs.
const GRACE: Duration = Duration::from_millis(600);

/// Why a check has no certificate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Uncertified {
    OutOfTime,
    OutOfMemory,
    GaveUp,
    NoTimeForProofs,
    WrongAnswer,
}

impl fmt::Display for Uncertified {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Uncertified::OutOfTime => "time ran out",
            Uncertified::OutOfMemory => "memory ran out",
            Uncertified::GaveUp => "the search gave up",
            Uncertified::NoTimeForProofs => "time ran out while an answer was being proved",
            Uncertified::WrongAnswer => {
                "the search's answer fails its proof, which is a fault of pts"
            }
        })
    }
}

/// The search's answer to one check, which nothing has confirmed yet.
pub struct Found {
    pub terms: Terms,
    pub answer: Answer,
}

pub fn search(script: &HornScript, question: usize, deadline: &Deadline) -> Found {
    let mut problem = script.problem(question);
    let answer = chc::solve(&mut problem, Effort::Full, deadline);
    let terms = problem.terms;
    Found { terms, answer }
}

/// `found` answers [`HornScript::problem`] for that question.
pub fn certify(
    script: &HornScript,
    question: usize,
    found: Found,
    deadline: &Deadline,
) -> Result<Certificate, Uncertified> {
    let Found { mut terms, answer } = found;
    let in_force = script.in_force(question);
    let extended = (deadline.remaining()).map(|left| Deadline::after(left.saturating_add(GRACE)));
    let for_proofs = extended.as_ref().unwrap_or(deadline);
    match answer {
        Answer::Unknown { .. } if deadline.is_out_of_memory() => Err(Uncertified::OutOfMemory),
        Answer::Unknown { .. } if deadline.has_passed() => Err(Uncertified::OutOfTime),
        Answer::Unknown { .. } => Err(Uncertified::GaveUp),
        Answer::Unsat(found) => derivation::certify(&mut terms, &in_force, &found, for_proofs),
        Answer::Sat(model) => {
            let goals = in_force.iter().map(|assertion| {
                let own = |_: &mut Terms, variable| variable;
                instance::of_assertion(&mut terms, assertion, own, |terms, _, atom| {
                    Instance::of_parameters(terms, &atom.arguments).of(terms, model[atom.predicate])
                })
            });
            let goals: Vec<Term> = goals.collect();
            Ok(Certificate::Sat {
                theorems: prove_all(&terms, &goals, for_proofs)?,
                model: model.iter().map(|&it| expression(&terms, it)).collect(),
            })
        }
    }
}

/// `sat` or `unsat`.
pub fn answer(certificate: &Certificate) -> &'static str {
    match certificate {
        Certificate::Sat { .. } => "sat",
        Certificate::Unsat { .. } => "unsat",
    }
}

fn expression(terms: &Terms, term: Term) -> Expression {
    let mut exporter = Exporter::default();
    exporter.export(terms, term);
    exporter.nodes.shrink_to_fit();
    Expression(exporter.nodes)
}

/// A goal that is `true` needs no theorem.
fn prove_all(
    terms: &Terms,
    goals: &[Term],
    deadline: &Deadline,
) -> Result<Vec<Option<Theorem>>, Uncertified> {
    let theorem = |&goal: &Term| match goal {
        Term::TRUE => Ok(None),
        _ => match prove(terms, &[], goal, &mut Budget::until(deadline)) {
            Ok(Verdict::Proved(proved)) => Ok(Some(theorem(terms, proved))),
            Ok(Verdict::Refuted(_)) => Err(Uncertified::WrongAnswer),
            Err(Exhausted) => Err(Uncertified::NoTimeForProofs),
        },
    };
    goals.par_iter().map(theorem).collect()
}

fn theorem(terms: &Terms, proved: Proved) -> Theorem {
    let number = |variable: &Term| match terms.node(*variable) {
        Node::Var(sort, number) => Some((*sort, *number)),
        _ => None,
    };
    Theorem {
        variables: proved.variables.iter().filter_map(number).collect(),
        obligation: proved.obligation,
        proof: proved.proof,
    }
}
