//! From an engine's formulas back to the system's own variables.

use super::affine::Affine;
use crate::horn::System;
use pts_certs::{Node, Sort, Term, Terms};
use rustc_hash::FxHashMap;

/// `formula`, which speaks of the parameters of `predicate` in `from`, in the system's store.
pub fn export(from: &Terms, formula: Term, system: &mut System, predicate: usize) -> Term {
    let parameters = &system.predicates[predicate].parameters;
    export_over(from, formula, &mut system.terms, parameters)
}

/// `formula` in the store `to`, with `parameters` for the variables from 0 on.
pub fn export_over(from: &Terms, formula: Term, to: &mut Terms, parameters: &[Term]) -> Term {
    Export {
        from,
        to,
        parameters,
        done: FxHashMap::default(),
    }
    .term(formula)
}

struct Export<'a> {
    from: &'a Terms,
    to: &'a mut Terms,
    parameters: &'a [Term],
    done: FxHashMap<Term, Term>,
}

impl Export<'_> {
    fn term(&mut self, term: Term) -> Term {
        if let Some(&copy) = self.done.get(&term) {
            return copy;
        }
        let copy = match self.from.node(term) {
            Node::Var(_, number) => {
                let parameter = self.parameters[*number as usize];
                if self.to.sort(parameter) == Sort::Int {
                    return parameter;
                }
                let (one, zero) = (self.to.int(1), self.to.int(0));
                self.to.add(Node::Ite(parameter, one, zero))
            }
            node => self.as_boolean(term).unwrap_or_else(|| {
                let node = node.clone().map_children(|child| self.term(child));
                self.to.add(node)
            }),
        };
        self.done.insert(term, copy);
        copy
    }

    /// A comparison whose only variable is a Boolean, as that Boolean, its negation or a constant.
    fn as_boolean(&mut self, atom: Term) -> Option<Term> {
        let (Node::Le(a, b) | Node::Eq(a, b)) = *self.from.node(atom) else {
            return None;
        };
        let number = match (self.from.node(a), self.from.node(b)) {
            (Node::Var(_, number), _) if self.from.as_constant(b).is_some() => *number,
            (_, Node::Var(_, number)) if self.from.as_constant(a).is_some() => *number,
            _ => return None,
        };
        let parameter = self.parameters[number as usize];
        if self.to.sort(parameter) != Sort::Bool {
            return None;
        }
        let side = |term| {
            self.from
                .as_constant(term)
                .map_or(Affine::var(0), |it| Affine::constant(it.clone()))
        };
        let room = side(b).minus(&side(a));
        let holds = |value: i32| {
            let room = room.value(&[value.into()][..]);
            room.is_zero() || (room > 0.into() && matches!(self.from.node(atom), Node::Le(..)))
        };
        Some(match (holds(0), holds(1)) {
            (false, false) => Term::FALSE,
            (false, true) => parameter,
            (true, false) => self.to.not(parameter),
            (true, true) => Term::TRUE,
        })
    }
}
