//! Checks lemmas, and keeps those that the proof of the queries rests on.

use super::network::Network;
use crate::budget::{Budget, Exhausted};
use crate::prove::{Check, Solver};
use crate::reach::affine::NEXT;
use crate::reach::engine::Lemma;
use crate::reach::smt;
use pts_certs::{Term, Terms};
use rustc_hash::FxHashMap;

pub struct Checker<'a> {
    network: &'a Network,
    pub terms: Terms,
    pub lemmas: Vec<Lemma>,
    /// By predicate, the positions of its lemmas.
    own: Vec<Vec<usize>>,
    solvers: Vec<Option<Solver>>,
    pub open_queries: Vec<usize>,
    /// The lemmas that closed a query.
    used: Vec<usize>,
}

impl<'a> Checker<'a> {
    pub fn new(network: &'a Network) -> Self {
        Checker {
            network,
            terms: network.terms.clone(),
            lemmas: Vec::new(),
            own: vec![Vec::new(); network.sorts.len()],
            solvers: vec![None; network.edges.len()],
            open_queries: network.arriving[network.goal()].clone(),
            used: Vec::new(),
        }
    }

    pub fn add(&mut self, new: impl IntoIterator<Item = Lemma>) {
        for lemma in new
            .into_iter()
            .filter(|it| it.predicate != self.network.goal())
        {
            let own = &mut self.own[lemma.predicate];
            if own.iter().all(|&it| self.lemmas[it] != lemma) {
                own.push(self.lemmas.len());
                self.lemmas.push(lemma);
            }
        }
    }

    /// Closes the queries that the lemmas exclude.
    pub fn try_queries(&mut self, budget: &mut Budget) -> Result<(), Exhausted> {
        for query in self.open_queries.clone() {
            if let Some(used) = self.rule_out(query, Term::TRUE, budget)? {
                self.open_queries.retain(|&open| open != query);
                self.used.extend(used);
            }
        }
        Ok(())
    }

    /// The lemmas by which `edge` cannot be taken so that `outcome` holds, if they show that.
    fn rule_out(
        &mut self,
        edge: usize,
        outcome: Term,
        budget: &mut Budget,
    ) -> Result<Option<Vec<usize>>, Exhausted> {
        let (mut assumptions, mut meanings) = (Vec::new(), FxHashMap::default());
        for premise in &self.network.edges[edge].body {
            for &lemma in &self.own[premise.predicate] {
                let formula = self.lemmas[lemma].term(&mut self.terms, premise.offset);
                assumptions.push(formula);
                meanings.insert(formula, lemma);
            }
        }
        assumptions.push(outcome);
        let relation = self.network.edges[edge].relation;
        let solver =
            self.solvers[edge].get_or_insert_with(|| smt::solver_for(&self.terms, relation));
        Ok(match solver.check(&self.terms, &assumptions, budget)? {
            Check::Unsat(core) => Some(
                core.iter()
                    .filter_map(|it| meanings.get(it).copied())
                    .collect(),
            ),
            Check::Sat(_) => None,
        })
    }

    /// A formula for each predicate, by which the closed queries are valid and the other rules
    /// too. `None` if the lemmas are not inductive, which is a fault in an engine.
    pub fn model(&mut self, budget: &mut Budget) -> Result<Option<Vec<Term>>, Exhausted> {
        let mut needed = vec![false; self.lemmas.len()];
        let mut unproved = self.used.clone();
        while !unproved.is_empty() {
            let mut goals = vec![Vec::new(); self.own.len()];
            for index in std::mem::take(&mut unproved) {
                if !std::mem::replace(&mut needed[index], true) {
                    let lemma = &self.lemmas[index];
                    goals[lemma.predicate].push(lemma.term(&mut self.terms, NEXT));
                }
            }
            for (predicate, goals) in goals.into_iter().enumerate().filter(|it| !it.1.is_empty()) {
                let holds = self.terms.and(goals);
                let fails = self.terms.not(holds);
                for &edge in &self.network.arriving[predicate] {
                    let Some(used) = self.rule_out(edge, fails, budget)? else {
                        return Ok(None);
                    };
                    unproved.extend(used);
                }
            }
        }
        let formula = |own: &Vec<usize>| {
            let kept = own.iter().filter(|&&it| needed[it]);
            let kept: Vec<Term> = kept
                .map(|&it| self.lemmas[it].term(&mut self.terms, 0))
                .collect();
            self.terms.and(kept)
        };
        Ok(Some(
            self.own[..self.network.goal()]
                .iter()
                .map(formula)
                .collect(),
        ))
    }
}
