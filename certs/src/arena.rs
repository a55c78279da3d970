//! From a flat list of nodes, as a bundle holds them, into a store.

use crate::int::Int;
use crate::term::{Node, Sort, Term, Terms};

impl Terms {
    /// Adds an untrusted `node` whose children are positions in `earlier`.
    pub fn import(&mut self, node: &Node, earlier: &[Term]) -> Result<Term, &'static str> {
        let mut backwards = true;
        node.for_each_child(|child| backwards &= child.index() < earlier.len());
        if !backwards {
            return Err("a term refers to one that does not come before it");
        }
        let node = node.clone().map_children(|child| earlier[child.index()]);
        if !self.is_well_formed(&node) {
            return Err("a term has an operand of the wrong sort, or a divisor below 1");
        }
        Ok(self.add(node))
    }

    fn is_well_formed(&self, node: &Node) -> bool {
        let all_are = |sort: Sort| {
            let mut fits = true;
            node.for_each_child(|child| fits &= self.sort(child) == sort);
            fits
        };
        match node {
            Node::Bool(_) | Node::Var(..) | Node::Bound(_) => true,
            Node::Sum(_) | Node::Le(..) => all_are(Sort::Int),
            Node::Div(_, divisor) | Node::Mod(_, divisor) => {
                all_are(Sort::Int) && *divisor > Int::ZERO
            }
            Node::Ite(test, a, b) => {
                self.sort(*test) == Sort::Bool && self.sort(*a) == self.sort(*b)
            }
            Node::Eq(a, b) => self.sort(*a) == self.sort(*b),
            Node::Not(_) | Node::And(_) | Node::Or(_) | Node::Forall(_) | Node::Exists(_) => {
                all_are(Sort::Bool)
            }
        }
    }
}
