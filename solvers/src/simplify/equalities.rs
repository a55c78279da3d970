//! Eliminating the variables that a conjunction defines.

use super::logic::constant;
use crate::arithmetic::difference;
use pts_certs::{Int, Node, Sort, Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

/// Longer sums keep their name, or a chain of them would grow to the square of its length.
const LONGEST_SUM: usize = 6;
/// Likewise for numbers, which a chain of doublings makes ever longer.
const MOST_BITS: usize = 128;

/// A formula that is satisfiable exactly if `formula` is, without the variables that it defines.
pub(super) fn substitute(terms: &mut Terms, formula: Term) -> Term {
    let mut substitution = Substitution::default();
    let conjuncts = match terms.node(formula) {
        Node::And(all) => all.clone(),
        _ => return formula,
    };
    for conjunct in conjuncts {
        if let Some((variable, value)) = substitution.definition(terms, conjunct) {
            substitution.definitions.entry(variable).or_insert(value);
        }
    }
    match substitution.definitions.is_empty() {
        true => formula,
        false => substitution.apply(terms, formula),
    }
}

#[derive(Default)]
struct Substitution {
    definitions: FxHashMap<Term, Term>,
    /// The variables whose definitions are being expanded.
    open: FxHashSet<Term>,
    done: FxHashMap<Term, Term>,
}

impl Substitution {
    fn definition(&self, terms: &mut Terms, conjunct: Term) -> Option<(Term, Term)> {
        let is_free = |term: Term| {
            matches!(terms.node(term), Node::Var(..)) && !self.definitions.contains_key(&term)
        };
        match *terms.node(conjunct) {
            Node::Var(..) => Some((conjunct, constant(true))),
            Node::Not(a) if is_free(a) => Some((a, constant(false))),
            Node::Eq(a, b) if is_free(a) => Some((a, b)),
            Node::Eq(a, b) if is_free(b) => Some((b, a)),
            Node::Eq(a, b) if terms.sort(a) == Sort::Int => {
                let mut rest = difference(terms, a, b);
                let position = rest.parts.iter().rposition(|part| {
                    is_free(part.term) && [Int::ONE, Int::NEG_ONE].contains(&part.coefficient)
                })?;
                let solved = rest.parts.remove(position);
                let factor = -solved.coefficient;
                rest.constant *= &factor;
                rest.parts
                    .iter_mut()
                    .for_each(|part| part.coefficient *= &factor);
                Some((solved.term, terms.sum(rest)))
            }
            _ => None,
        }
    }

    fn apply(&mut self, terms: &mut Terms, term: Term) -> Term {
        if let Some(&result) = self.done.get(&term) {
            return result;
        }
        let result = match self.definitions.get(&term) {
            // A variable that is met within its own definition stays.
            Some(_) if !self.open.insert(term) => term,
            Some(&value) => {
                let value = self.apply(terms, value);
                if is_short(terms, value) { value } else { term }
            }
            None if terms.depth(term) == 0 => term,
            None => {
                let node = terms
                    .node(term)
                    .clone()
                    .map_children(|child| self.apply(terms, child));
                terms.add(node)
            }
        };
        *self.done.entry(term).or_insert(result)
    }
}

fn is_short(terms: &Terms, value: Term) -> bool {
    let Node::Sum(sum) = terms.node(value) else {
        return true;
    };
    let mut numbers = sum
        .parts
        .iter()
        .map(|part| &part.coefficient)
        .chain([&sum.constant]);
    sum.parts.len() <= LONGEST_SUM
        && numbers.all(|number| pts_certs::int::bits(number) <= MOST_BITS)
}
