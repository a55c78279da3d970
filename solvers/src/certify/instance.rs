//! Substitution that also evaluates what becomes constant.

use crate::chc::Atom;
use crate::smtlib::Slot;
use crate::smtlib::horn::Assertion;
use pts_certs::{Node, Sort, Term, Terms};
use rustc_hash::FxHashMap;

/// Values for variables, and what has become of the terms met so far.
#[derive(Clone, Default)]
pub(super) struct Instance(FxHashMap<Term, Term>);

impl Instance {
    /// Puts the k-th of `values` for the variable k.
    pub fn of_parameters(terms: &mut Terms, values: &[Term]) -> Instance {
        let numbered = values.iter().zip(0..);
        let pairs = numbered.map(|(&value, k)| (terms.var(terms.sort(value), k), value));
        Instance(pairs.collect())
    }

    /// Comes before any term with `variable` in it is met.
    pub fn set(&mut self, variable: Term, value: Term) {
        self.0.insert(variable, value);
    }

    pub fn of(&mut self, terms: &mut Terms, term: Term) -> Term {
        match self.0.get(&term) {
            Some(&known) => return known,
            None if terms.depth(term) == 0 => return term,
            None => {}
        }
        let node = terms.node(term).clone();
        let node = node.map_children(|child| self.of(terms, child));
        let result = evaluated(terms, node);
        self.0.insert(term, result);
        result
    }

    pub fn of_atom(&mut self, terms: &mut Terms, atom: &Atom) -> Atom {
        Atom {
            predicate: atom.predicate,
            arguments: (atom.arguments.iter().map(|&it| self.of(terms, it))).collect(),
        }
    }
}

pub(super) fn evaluated(terms: &mut Terms, node: Node) -> Term {
    let is_constant = |term: Term| matches!(term, Term::TRUE | Term::FALSE);
    let term = match node {
        Node::Eq(a, b) if is_constant(a) && is_constant(b) => terms.add(Node::Bool(a == b)),
        node => terms.add(node),
    };
    (terms.evident(term)).map_or(term, |holds| terms.add(Node::Bool(holds)))
}

/// The matrix of `assertion`, with a value for each variable, and for each atom by its number.
pub(super) fn of_assertion(
    terms: &mut Terms,
    assertion: &Assertion,
    mut of_variable: impl FnMut(&mut Terms, Term) -> Term,
    mut of_atom: impl FnMut(&mut Terms, usize, Atom) -> Term,
) -> Term {
    let mut instance = Instance::default();
    for (number, slot) in assertion.slots.iter().enumerate() {
        match slot {
            Slot::Variable(sort) => {
                let variable = terms.var(*sort, number as u32);
                instance.set(variable, of_variable(terms, variable));
            }
            Slot::Atom(atom) => {
                let atom = instance.of_atom(terms, atom);
                instance.set(
                    terms.var(Sort::Bool, number as u32),
                    of_atom(terms, number, atom),
                );
            }
            Slot::Bound => {}
        }
    }
    instance.of(terms, assertion.matrix)
}

/// The value of a variable that does not matter.
pub(super) fn any_value(terms: &mut Terms, sort: Sort) -> Term {
    match sort {
        Sort::Int => terms.int(0),
        Sort::Bool => Term::FALSE,
    }
}
