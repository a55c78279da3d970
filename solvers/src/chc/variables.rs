//! New variables, and values for those that nothing constrains.

use pts_certs::{Node, Sort, Term, Terms};

/// Zero or `false`: the value of a variable that nothing constrains.
pub fn any_value(terms: &mut Terms, variable: Term) -> Term {
    match terms.sort(variable) {
        Sort::Int => terms.int(0),
        Sort::Bool => Term::FALSE,
    }
}

/// Makes variables that a store does not have yet, as long as nothing else adds any.
pub struct Fresh {
    next: u32,
}

impl Fresh {
    /// The engines number variables of their own from here on.
    const RESERVED: u32 = 1 << 31;

    pub fn new(terms: &Terms) -> Self {
        let numbers = (0..terms.count() as u32).filter_map(|at| match terms.node(Term(at)) {
            Node::Var(_, number) if *number < Fresh::RESERVED => Some(number + 1),
            _ => None,
        });
        let next = numbers.max().unwrap_or(0);
        Fresh { next }
    }

    pub fn variable(&mut self, terms: &mut Terms, sort: Sort) -> Term {
        self.next += 1;
        terms.var(sort, self.next - 1)
    }

    /// A new variable of the sort of `other`.
    pub fn like(&mut self, terms: &mut Terms, other: Term) -> Term {
        self.variable(terms, terms.sort(other))
    }
}
