//! From a store of terms to a flat list of nodes, as a bundle holds them.

use pts_certs::hashing::Map;
use pts_certs::{Node, Term, Terms};

/// Copies terms of a store into a flat list.
#[derive(Default)]
pub struct Exporter {
    pub nodes: Vec<Node>,
    /// If the variables are renumbered: the store's variable for each new number.
    pub variables: Vec<Term>,
    renumber: bool,
    done: Map<Term, Term>,
}

impl Exporter {
    /// Numbers the variables from 0 as they are met. The default keeps their numbers.
    pub fn renumbering() -> Self {
        Exporter {
            renumber: true,
            ..Exporter::default()
        }
    }

    pub fn export(&mut self, terms: &Terms, term: Term) -> Term {
        if let Some(&position) = self.done.get(&term) {
            return position;
        }
        let node = match *terms.node(term) {
            Node::Var(sort, _) if self.renumber => {
                self.variables.push(term);
                Node::Var(sort, self.variables.len() as u32 - 1)
            }
            ref node => node.clone().map_children(|child| self.export(terms, child)),
        };
        let position = Term(self.nodes.len() as u32);
        self.nodes.push(node);
        self.done.insert(term, position);
        position
    }
}
