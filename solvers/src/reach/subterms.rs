//! Walking a term.

use pts_certs::{Node, Term, Terms};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

/// `term`, and what lies below it in the nodes that `opens` accepts.
pub fn within(terms: &Terms, term: Term, opens: impl Fn(&Node) -> bool) -> BTreeSet<Term> {
    let (mut found, mut pending) = (BTreeSet::new(), vec![term]);
    while let Some(term) = pending.pop() {
        if found.insert(term) && opens(terms.node(term)) {
            terms.node(term).for_each_child(|child| pending.push(child));
        }
    }
    found
}

/// `roots` and all that lies below them, each once.
pub fn subterms(terms: &Terms, roots: impl IntoIterator<Item = Term>) -> Vec<Term> {
    let mut pending = Vec::from_iter(roots);
    let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
    while let Some(term) = pending.pop() {
        if seen.insert(term) {
            found.push(term);
            terms.node(term).for_each_child(|child| pending.push(child));
        }
    }
    found
}

/// The variables in `roots`, ascending.
pub fn variables(terms: &Terms, roots: impl IntoIterator<Item = Term>) -> Vec<Term> {
    let mut found = subterms(terms, roots);
    found.retain(|&it| matches!(terms.node(it), Node::Var(..)));
    found.sort_unstable();
    found
}

/// The formulas, none of them a conjunction, that `formula` is the conjunction of.
pub fn conjuncts(terms: &Terms, formula: Term) -> Vec<Term> {
    let is_conjunction = |node: &Node| matches!(node, Node::And(_));
    let all = within(terms, formula, is_conjunction).into_iter();
    all.filter(|&it| it != Term::TRUE && !is_conjunction(terms.node(it)))
        .collect()
}
