//! Substitution and quantifiers. Bound variables have no names, so nothing can be captured.

use crate::hashing::Map;
use crate::term::{Node, Term, Terms};

/// Decides what a term becomes under so many quantifiers, or leaves that to its children.
type Replace<'a> = dyn FnMut(&mut Terms, Term, u32) -> Option<Term> + 'a;

/// The work of an entry in a table that may outgrow every cache.
const REMEMBERING_WORK: usize = 12;

impl Terms {
    /// Replaces the keys of `values`, all at once. No value has a loose bound variable.
    pub fn substitute(&mut self, term: Term, values: &Map<Term, Term>) -> Term {
        let replace: &mut Replace = &mut |_, term, _| values.get(&term).copied();
        self.rewrite(term, 0, &mut Map::default(), replace)
    }

    /// Binds the integer `variables` in `body`, the first outermost, by `Node::Forall` or `Node::Exists`.
    pub fn quantify(
        &mut self,
        quantifier: fn(Term) -> Node,
        variables: &[Term],
        body: Term,
    ) -> Term {
        let indices: Map<Term, u32> = variables.iter().rev().copied().zip(0..).collect();
        let body = self.rewrite(body, 0, &mut Map::default(), &mut |terms, term, depth| {
            Some(terms.add(Node::Bound(indices.get(&term)? + depth)))
        });
        (0..variables.len()).fold(body, |body, _| self.add(quantifier(body)))
    }

    /// Puts `values`, the innermost first, for the loose bound variables of `body`, all of which have one.
    pub fn instantiate(&mut self, body: Term, values: &[Term]) -> Term {
        let replace: &mut Replace = &mut |terms, term, depth| match *terms.node(term) {
            _ if terms.loose(term) <= depth => Some(term),
            Node::Bound(index) => Some(values[(index - depth) as usize]),
            _ => None,
        };
        self.rewrite(body, 0, &mut Map::default(), replace)
    }

    fn rewrite(
        &mut self,
        term: Term,
        depth: u32,
        done: &mut Map<(Term, u32), Term>,
        replace: &mut Replace,
    ) -> Term {
        if let Some(result) = replace(self, term, depth) {
            return result;
        }
        if self.depth(term) == 0 || self.is_exhausted() {
            return term;
        }
        if let Some(&result) = done.get(&(term, depth)) {
            return result;
        }
        // Paid before going down, so that it also bounds the stack.
        self.work += REMEMBERING_WORK;
        let node = self.node(term).clone();
        let inner = depth + u32::from(matches!(node, Node::Forall(_) | Node::Exists(_)));
        let node = node.map_children(|child| self.rewrite(child, inner, done, replace));
        let result = self.add(node);
        done.insert((term, depth), result);
        result
    }
}
