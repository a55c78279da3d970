//! Substitution that also folds whatever becomes evident.

use crate::arithmetic::difference;
use crate::chc::variables::any_value;
use pts_certs::{Int, Node, Sort, Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

/// Terms by the variables that they stand for.
pub type Values = FxHashMap<Term, Term>;

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Once,
    Chained,
    Total,
}

pub struct Substitution<'a> {
    values: &'a Values,
    mode: Mode,
    done: FxHashMap<Term, Term>,
}

impl<'a> Substitution<'a> {
    /// Replaces all variables at once.
    pub fn new(values: &'a Values) -> Self {
        Substitution {
            values,
            mode: Mode::Once,
            done: FxHashMap::default(),
        }
    }

    /// Replaces within the values too. They must not depend on each other in a circle.
    pub fn chained(values: &'a Values) -> Self {
        let mode = Mode::Chained;
        Substitution {
            mode,
            ..Substitution::new(values)
        }
    }

    /// A variable without a value becomes zero or `false`.
    pub fn total(values: &'a Values) -> Self {
        let mode = Mode::Total;
        Substitution {
            mode,
            ..Substitution::new(values)
        }
    }

    pub fn work(&self) -> u64 {
        10 * self.done.len() as u64
    }

    pub fn apply_all(&mut self, terms: &mut Terms, all: &[Term]) -> Vec<Term> {
        all.iter().map(|&term| self.apply(terms, term)).collect()
    }

    pub fn apply(&mut self, terms: &mut Terms, term: Term) -> Term {
        if let Some(&known) = self.done.get(&term) {
            return known;
        }
        let result = match (terms.node(term), self.values.get(&term)) {
            (_, Some(&value)) if self.mode == Mode::Chained => self.apply(terms, value),
            (_, Some(&value)) => return value,
            (Node::Var(..), None) if self.mode == Mode::Total => return any_value(terms, term),
            _ if terms.depth(term) == 0 => return term,
            (node, None) => {
                let node = node.clone().map_children(|child| self.apply(terms, child));
                folded(terms, node)
            }
        };
        self.done.insert(term, result);
        result
    }
}

pub fn truth(holds: bool) -> Term {
    if holds { Term::TRUE } else { Term::FALSE }
}

/// The term for `node`, whose children are folded.
pub fn folded(terms: &mut Terms, node: Node) -> Term {
    match node {
        Node::Le(a, b) | Node::Eq(a, b) if a == b => Term::TRUE,
        Node::Eq(Term::TRUE, other) | Node::Eq(other, Term::TRUE) => other,
        Node::Eq(Term::FALSE, other) | Node::Eq(other, Term::FALSE) => terms.not(other),
        Node::Le(a, b) | Node::Eq(a, b) if terms.sort(a) == Sort::Int => {
            let gap = difference(terms, a, b);
            match node {
                _ if !gap.parts.is_empty() => terms.add(node),
                Node::Le(..) => truth(gap.constant <= Int::ZERO),
                _ => truth(gap.constant.is_zero()),
            }
        }
        Node::Ite(test, Term::TRUE, other) => folded(terms, Node::Or(vec![test, other])),
        Node::Ite(test, other, Term::FALSE) => folded(terms, Node::And(vec![test, other])),
        Node::Ite(test, a @ Term::FALSE, b) | Node::Ite(test, a, b @ Term::TRUE) => {
            let opposite = terms.not(test);
            folded(terms, Node::Ite(opposite, b, a))
        }
        Node::And(all) => connected(terms, all, true),
        Node::Or(all) => connected(terms, all, false),
        node => terms.add(node),
    }
}

/// Opens short operands of the same connective, and sees an operand beside its negation.
fn connected(terms: &mut Terms, operands: Vec<Term>, is_and: bool) -> Term {
    const LONGEST_OPENED: usize = 16;
    let mut all = Vec::with_capacity(operands.len());
    for operand in operands {
        match (terms.node(operand), is_and) {
            (Node::And(inner), true) | (Node::Or(inner), false)
                if inner.len() <= LONGEST_OPENED =>
            {
                all.extend(inner);
            }
            _ => all.push(operand),
        }
    }
    all.sort_unstable();
    let is_denied =
        |&it: &Term| matches!(terms.node(it), Node::Not(inner) if all.binary_search(inner).is_ok());
    match (all.iter().any(is_denied), is_and) {
        (true, _) => truth(!is_and),
        (false, true) => terms.and(all),
        (false, false) => terms.or(all),
    }
}

/// Distinct formulas whose conjunction is `formula`. A negated disjunction is taken apart too.
pub fn split(terms: &mut Terms, formula: Term) -> Vec<Term> {
    let (mut found, mut pending) = (Vec::new(), vec![formula]);
    let mut seen = FxHashSet::default();
    while let Some(formula) = pending.pop() {
        match terms.node(formula) {
            _ if formula == Term::TRUE || !seen.insert(formula) => {}
            Node::And(all) => pending.extend(all.iter().rev()),
            Node::Not(inner) if let Node::Or(all) = terms.node(*inner) => {
                pending.extend(all.clone().into_iter().rev().map(|it| terms.not(it)));
            }
            _ => found.push(formula),
        }
    }
    found
}
