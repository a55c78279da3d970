//! Simplification by e-graph rewriting: obligations for external solvers, formulas for people.
//!
//! Work is counted and bounded by the size of the input, so the result is the same on every run.

mod arithmetic;
mod constraint;
mod equalities;
mod facts;
mod graph;
mod logic;
mod range;
#[cfg(test)]
mod tests;

pub(crate) use constraint::Constraint;

use crate::arena::Exporter;
use pts_certs::{Node, Obligation, Term, Terms};
use rustc_hash::FxHashSet;

/// Gives an equal term, where it applies. Whether that is cheaper is for the e-graph to say.
type Rewrite = fn(&mut Terms, Term) -> Option<Term>;

const REWRITES: &[Rewrite] = &[
    arithmetic::tighten,
    arithmetic::bound_dividend,
    arithmetic::take_out_multiples,
    arithmetic::cancel_factor,
    arithmetic::join_quotients,
    arithmetic::drop_inner_mod,
    arithmetic::undo_division,
    logic::flatten,
    logic::de_morgan,
    logic::use_neighbours,
    logic::factor,
    logic::equivalence,
    logic::choice,
    logic::use_test,
    logic::compare_branches,
];

const SUBSTITUTIONS: usize = 3;

/// An equivalent formula that is no harder to read.
pub fn tidy(terms: &mut Terms, formula: Term) -> Term {
    let size = size(terms, formula);
    graph::cheapest(terms, formula, size)
}

/// What simplification makes of an obligation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Simplified {
    /// It holds exactly if the original does, and has a shorter text.
    Shorter(Obligation),
    /// Whether it holds.
    Constant(bool),
    Unchanged,
}

impl Simplified {
    /// The form for the solvers. A constant would test nothing, so then the original is sent.
    pub fn or<'a>(&'a self, original: &'a Obligation) -> &'a Obligation {
        match self {
            Simplified::Shorter(shorter) => shorter,
            Simplified::Constant(_) | Simplified::Unchanged => original,
        }
    }
}

pub fn simplify(obligation: &Obligation) -> Simplified {
    let mut terms = Terms::default();
    let Ok(conditions) = counterexample_conditions(&mut terms, obligation) else {
        return Simplified::Unchanged;
    };
    let mut denial = terms.and(conditions);
    for round in 0..SUBSTITUTIONS {
        let substituted = equalities::substitute(&mut terms, denial);
        if round > 0 && substituted == denial {
            break;
        }
        denial = tidy(&mut terms, substituted);
    }
    let mut conjuncts = match terms.node(denial) {
        Node::Bool(is_satisfiable) => return Simplified::Constant(!is_satisfiable),
        Node::And(all) => all.clone(),
        _ => vec![denial],
    };
    // The text negates the goal, so a conjunct that is a negation makes the shortest one.
    let negation = conjuncts
        .iter()
        .rposition(|&it| matches!(terms.node(it), Node::Not(_)));
    let goal = conjuncts.remove(negation.unwrap_or(conjuncts.len() - 1));
    let goal = terms.not(goal);
    let shorter = export(&terms, &conjuncts, goal);
    match shorter.smtlib().len() < obligation.smtlib().len() {
        true => Simplified::Shorter(shorter),
        false => Simplified::Unchanged,
    }
}

fn export(terms: &Terms, hypotheses: &[Term], goal: Term) -> Obligation {
    let mut exporter = Exporter::renumbering();
    let hypotheses = hypotheses
        .iter()
        .map(|&it| exporter.export(terms, it))
        .collect();
    let goal = exporter.export(terms, goal);
    Obligation {
        terms: exporter.nodes,
        hypotheses,
        goal,
    }
}

/// Adds an untrusted obligation to `terms`, and gives its hypotheses and its negated goal.
pub(crate) fn counterexample_conditions(
    terms: &mut Terms,
    obligation: &Obligation,
) -> Result<Vec<Term>, &'static str> {
    let mut imported = Vec::with_capacity(obligation.terms.len());
    for node in &obligation.terms {
        imported.push(terms.import(node, &imported)?);
    }
    let mut conditions = Vec::with_capacity(obligation.hypotheses.len() + 1);
    for root in obligation.hypotheses.iter().chain([&obligation.goal]) {
        match imported.get(root.index()) {
            Some(&root) if terms.sort(root) == pts_certs::Sort::Bool && terms.loose(root) == 0 => {
                conditions.push(root)
            }
            _ => return Err("a hypothesis or the goal is no closed formula"),
        }
    }
    if let Some(goal) = conditions.last_mut() {
        *goal = terms.not(*goal);
    }
    Ok(conditions)
}

/// The number of edges and nodes under `root`, with each shared term counted once.
fn size(terms: &Terms, root: Term) -> usize {
    let mut seen = FxHashSet::default();
    let mut pending = vec![root];
    let mut size = 0;
    while let Some(term) = pending.pop() {
        size += 1;
        if seen.insert(term) {
            terms.node(term).for_each_child(|child| pending.push(child));
        }
    }
    size
}
