//! The checker of arithmetic proofs. `docs/proofs.md` specifies the rules.
//!
//! The hypotheses and the denial of the goal are the first facts. Each step gives a clause that
//! follows from them. A clause with one literal that is not known to be false adds a fact, and one
//! with none ends the proof.
#![forbid(unsafe_code)]

mod arithmetic;
mod definitions;
mod error;
mod quantifiers;
mod resolution;
#[cfg(test)]
mod tests;

pub use error::{Fault, ProofError};

use pts_certs::proof::{Literal, Proof, Step};
use pts_certs::{Node, Obligation, Sort, Term, Terms};
use std::ops::Not;

/// Bounds every recursion over a term.
pub const MAX_TERM_DEPTH: usize = 500_000;

/// Checks that the terms of `obligation` are well formed, and that `proof` proves it.
/// The work done is taken from `fuel`.
pub fn check(obligation: &Obligation, proof: &Proof, fuel: &mut usize) -> Result<(), ProofError> {
    let mut checker = Checker::new(obligation, proof, *fuel);
    let outcome = checker.run();
    *fuel = fuel.saturating_sub(checker.terms.work().saturating_add(checker.spent));
    outcome
}

/// A statement about a term of the store. An integer term stands for "this is at most 0".
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Claim {
    term: Term,
    holds: bool,
}

impl Claim {
    const TRUE: Claim = Claim::that(Term::TRUE);

    const fn that(term: Term) -> Claim {
        Claim { term, holds: true }
    }

    fn denied_if(self, deny: bool) -> Claim {
        let holds = self.holds != deny;
        Claim { holds, ..self }
    }
}

impl Not for Claim {
    type Output = Claim;

    fn not(self) -> Claim {
        self.denied_if(true)
    }
}

type Clause = Vec<Claim>;
type Checked<T = ()> = Result<T, Fault>;

/// What is known of a term of the store.
#[derive(Clone, Copy, Default)]
struct Knowledge {
    value: Option<bool>,
    /// For a formula, the claim that it holds.
    normal: Option<Claim>,
    is_witness: bool,
}

struct Checker<'a> {
    obligation: &'a Obligation,
    proof: &'a Proof,
    terms: Terms,
    /// The store's term for each position.
    imported: Vec<Term>,
    knowledge: Vec<Knowledge>,
    clauses: Vec<Clause>,
    is_refuted: bool,
    /// The store's terms up to this one came from the obligation.
    last_given: Term,
    fuel: usize,
    /// Besides the store's own work.
    spent: usize,
}

impl<'a> Checker<'a> {
    fn new(obligation: &'a Obligation, proof: &'a Proof, fuel: usize) -> Checker<'a> {
        let mut terms = Terms::default();
        terms.limit_work(fuel);
        Checker {
            obligation,
            proof,
            terms,
            imported: Vec::with_capacity(obligation.terms.len() + proof.terms.len()),
            knowledge: Vec::new(),
            clauses: Vec::with_capacity(proof.steps.len()),
            is_refuted: false,
            last_given: Term::TRUE,
            fuel,
            spent: 0,
        }
    }

    fn run(&mut self) -> Result<(), ProofError> {
        let whole = |fault| ProofError { step: None, fault };
        self.assume().map_err(whole)?;
        for (position, step) in self.proof.steps.iter().enumerate() {
            let clause = self.apply(step).and_then(|clause| self.add(clause));
            let step = Some(position);
            let clause = clause.map_err(|fault| ProofError { step, fault })?;
            self.clauses.push(clause);
        }
        match self.is_refuted {
            true => Ok(()),
            false => Err(whole(Fault::Unfinished)),
        }
    }

    fn assume(&mut self) -> Checked {
        self.import(&self.obligation.terms)?;
        self.last_given = Term(self.terms.count() as u32 - 1);
        self.known(Term::TRUE).value = Some(true);
        let hypotheses = self.obligation.hypotheses.iter().map(|&term| (term, false));
        for (position, deny) in hypotheses.chain([(self.obligation.goal, true)]) {
            let fact = self.formula(position)?.denied_if(deny);
            self.add(vec![fact])?;
        }
        self.import(&self.proof.terms)
    }

    fn import(&mut self, nodes: &[Node]) -> Checked {
        for node in nodes {
            let term = self.terms.import(node, &self.imported);
            let term = term.map_err(Fault::Malformed)?;
            if self.terms.depth(term) as usize > MAX_TERM_DEPTH {
                return Err(Fault::TooDeep);
            }
            self.imported.push(term);
            self.charge(1)?;
        }
        Ok(())
    }

    fn apply(&mut self, step: &Step) -> Checked<Clause> {
        match step {
            Step::And(case) => self.and(*case),
            Step::Or(case) => self.or(*case),
            Step::Equal(case) => self.equal(*case),
            Step::Ite(case) => self.ite(*case),
            Step::Divide(case) => self.divide(*case),
            Step::Farkas(premises) => self.farkas(premises),
            Step::Resolve { clause, hints } => self.resolve(clause, hints),
            Step::Instance { formula, values } => self.instance(*formula, values),
            Step::Witness { formula, constants } => self.witness(*formula, constants),
        }
    }

    /// Draws what follows from a clause, and returns it without the claims that are known to be false.
    fn add(&mut self, mut clause: Clause) -> Checked<Clause> {
        // An exhausted store gives wrong terms. This charge refuses it before any is believed.
        self.charge(1 + clause.len())?;
        clause.retain(|&claim| self.value(claim) != Some(false));
        clause.sort_unstable();
        clause.dedup();
        match clause[..] {
            [] => self.is_refuted = true,
            [fact] => self.known(fact.term).value = Some(fact.holds),
            _ => {}
        }
        Ok(clause)
    }

    fn charge(&mut self, work: usize) -> Checked {
        self.spent = self.spent.saturating_add(work);
        match self.spent.saturating_add(self.terms.work()) <= self.fuel {
            true => Ok(()),
            false => Err(Fault::OutOfFuel),
        }
    }

    fn known(&mut self, term: Term) -> &mut Knowledge {
        if self.knowledge.len() <= term.index() {
            self.knowledge
                .resize(self.terms.count(), Knowledge::default());
        }
        &mut self.knowledge[term.index()]
    }

    fn value(&self, claim: Claim) -> Option<bool> {
        Some(self.knowledge.get(claim.term.index())?.value? == claim.holds)
    }

    /// The term at a position, which has no loose bound variable.
    fn term(&self, position: Term) -> Checked<Term> {
        match self.imported.get(position.index()) {
            None => Err(Fault::NoSuchTerm),
            Some(&term) if self.terms.loose(term) > 0 => Err(Fault::LooseVariable),
            Some(&term) => Ok(term),
        }
    }

    fn term_of(&self, sort: Sort, position: Term) -> Checked<Term> {
        let term = self.term(position)?;
        match self.terms.sort(term) == sort {
            true => Ok(term),
            false => Err(Fault::WrongSort),
        }
    }

    /// The node at a position as it is written, with positions for children.
    fn written(&self, position: Term) -> Checked<&'a Node> {
        let (own, added) = (&self.obligation.terms, &self.proof.terms);
        let node = own.get(position.index());
        let node = node.or_else(|| added.get(position.index() - own.len()));
        node.ok_or(Fault::NoSuchTerm)
    }

    fn literal(&mut self, literal: Literal) -> Checked<Claim> {
        let claim = self.formula(literal.formula())?;
        Ok(claim.denied_if(literal.is_denied()))
    }

    fn formula(&mut self, position: Term) -> Checked<Claim> {
        self.claim(self.term_of(Sort::Bool, position)?)
    }

    /// The claim that a formula of the store holds.
    fn claim(&mut self, formula: Term) -> Checked<Claim> {
        if let Some(normal) = self.known(formula).normal {
            return Ok(normal);
        }
        let normal = match *self.terms.node(formula) {
            Node::Bool(value) => Claim::TRUE.denied_if(!value),
            Node::Not(inner) => !self.claim(inner)?,
            Node::Le(a, b) => self.at_most(a, b)?,
            _ => Claim::that(formula),
        };
        self.known(formula).normal = Some(normal);
        Ok(normal)
    }
}
