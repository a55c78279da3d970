//! Makes a problem smaller before the search, and translates the answer back.
//!
//! Predicates keep their positions throughout, and a subset of their parameters. Each rule carries
//! the way in which it was made from the given ones.

mod definitions;
pub mod fold;
mod inline;
mod models;
mod origin;
mod slice;

use super::problem::{Atom, Problem, Rule};
use super::variables::Fresh;
use crate::budget::Budget;
use definitions::eliminate;
use fold::{Substitution, Values};
use origin::Origin;
use pts_certs::{Node, Term, Terms};
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// How far a problem is transformed.
#[derive(Clone, Copy, PartialEq)]
pub enum Depth {
    /// Each rule is simplified by itself.
    Rules,
    /// Predicates are inlined too, and parameters that no query depends on are dropped.
    Whole,
}

/// The arguments in the body of its rule are distinct variables.
#[derive(Clone)]
struct Draft {
    rule: Rule,
    origin: Rc<Origin>,
}

/// A predicate that is gone. It holds exactly where one of these rules derives it. They were
/// noted before any parameter was dropped.
struct Removed {
    predicate: usize,
    rules: Vec<Rule>,
}

pub struct Prepared {
    fresh: Fresh,
    /// The parameters that each predicate has left.
    parameters: Vec<Vec<Term>>,
    drafts: Vec<Draft>,
    /// In the order of their removal.
    removed: Vec<Removed>,
    /// How many rules have been inlined.
    inlined: usize,
}

impl Prepared {
    /// Once the budget ends, what is left stays as it is.
    pub fn new(problem: &mut Problem, depth: Depth, budget: &mut Budget) -> Self {
        let terms = &mut problem.terms;
        let mut prepared = Prepared {
            fresh: Fresh::new(terms),
            parameters: problem.predicates.clone(),
            drafts: Vec::new(),
            removed: Vec::new(),
            inlined: 0,
        };
        for (position, rule) in problem.rules.iter().enumerate() {
            let draft = Draft {
                rule: prepared.with_variable_body(terms, rule),
                origin: Rc::new(Origin::Given(position)),
            };
            prepared.drafts.extend(draft.simplified(terms, budget));
        }
        prepared.prune();
        if depth == Depth::Whole {
            prepared.inline(terms, budget);
            while budget.spend(1).is_ok() && prepared.slice(terms, budget) {}
        }
        prepared
    }

    /// The predicates that are left, by their positions in [`Prepared::reduced`].
    fn live(&self) -> Vec<usize> {
        let atoms = self
            .drafts
            .iter()
            .flat_map(|it| it.rule.body.iter().chain(&it.rule.head));
        let mut live: Vec<usize> = atoms.map(|atom| atom.predicate).collect();
        live.sort_unstable();
        live.dedup();
        live
    }

    /// The smaller problem. The arguments in each of its bodies are distinct variables.
    pub fn reduced(&self, terms: Terms) -> Problem {
        let live = self.live();
        let mut rules: Vec<Rule> = self.drafts.iter().map(|it| it.rule.clone()).collect();
        for rule in &mut rules {
            for atom in rule.body.iter_mut().chain(&mut rule.head) {
                atom.predicate = live.partition_point(|&it| it < atom.predicate);
            }
        }
        Problem {
            terms,
            predicates: live.iter().map(|&it| self.parameters[it].clone()).collect(),
            rules,
        }
    }

    /// The given query that a query of the smaller problem comes from.
    pub fn given_query(&self, query: usize) -> usize {
        self.drafts[query].origin.root()
    }

    fn with_variable_body(&mut self, terms: &mut Terms, rule: &Rule) -> Rule {
        let mut rule = rule.clone();
        let (mut seen, mut constraint) = (FxHashSet::default(), vec![rule.constraint]);
        for argument in rule.body.iter_mut().flat_map(|atom| &mut atom.arguments) {
            if !matches!(terms.node(*argument), Node::Var(..)) || !seen.insert(*argument) {
                let variable = self.fresh.like(terms, *argument);
                constraint.push(terms.eq(variable, *argument));
                *argument = variable;
            }
        }
        let constraint = terms.and(constraint);
        rule.constraint = Substitution::new(&Values::default()).apply(terms, constraint);
        rule
    }

    /// Drops the rules that can never be used, and those that lead to no query.
    fn prune(&mut self) {
        let derivable = self.derivable();
        let mut is_settled = derivable.clone();
        self.removed
            .iter()
            .for_each(|it| is_settled[it.predicate] = true);
        for predicate in (0..derivable.len()).filter(|&it| !is_settled[it]) {
            self.note_removal(predicate, Vec::new());
        }
        let is_usable = |rule: &Rule| rule.body.iter().all(|atom| derivable[atom.predicate]);
        self.drafts.retain(|draft| is_usable(&draft.rule));
        let mut relevant = vec![false; derivable.len()];
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for Draft { rule, .. } in self.drafts.iter().rev() {
                if rule.head.as_ref().is_none_or(|it| relevant[it.predicate]) {
                    for atom in &rule.body {
                        changed |= !std::mem::replace(&mut relevant[atom.predicate], true);
                    }
                }
            }
        }
        let matters = |head: &Atom| relevant[head.predicate];
        self.drafts
            .retain(|it| it.rule.head.as_ref().is_none_or(matters));
        for predicate in (0..derivable.len()).filter(|&it| derivable[it] && !relevant[it]) {
            let parameters = self.parameters[predicate].clone();
            let always = Rule {
                body: Vec::new(),
                constraint: Term::TRUE,
                head: Some(Atom {
                    predicate,
                    arguments: parameters,
                }),
            };
            self.note_removal(predicate, vec![always]);
        }
    }

    /// The predicates that have a derivation, if constraints are ignored.
    fn derivable(&self) -> Vec<bool> {
        let mut derivable = vec![false; self.parameters.len()];
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for Draft { rule, .. } in &self.drafts {
                if let Some(head) = &rule.head
                    && rule.body.iter().all(|atom| derivable[atom.predicate])
                {
                    changed |= !std::mem::replace(&mut derivable[head.predicate], true);
                }
            }
        }
        derivable
    }

    fn note_removal(&mut self, predicate: usize, rules: Vec<Rule>) {
        self.removed.push(Removed { predicate, rules });
    }
}

impl Draft {
    /// Without the variables that the constraint defines. `None` if it turns out to be false.
    fn simplified(mut self, terms: &mut Terms, budget: &mut Budget) -> Option<Draft> {
        let Rule {
            body,
            constraint,
            head,
        } = &mut self.rule;
        let kept = body.iter().flat_map(|it| &it.arguments).copied().collect();
        let mut none = Vec::new();
        let outputs = head.as_mut().map_or(&mut none, |it| &mut it.arguments);
        let eliminated = eliminate(terms, *constraint, &kept, outputs, budget);
        *constraint = eliminated.constraint;
        self.origin = Origin::substituted(self.origin, eliminated.rounds);
        (self.rule.constraint != Term::FALSE).then_some(self)
    }

    fn defines(&self, predicate: usize) -> bool {
        self.rule
            .head
            .as_ref()
            .is_some_and(|it| it.predicate == predicate)
    }
}
