//! A short formula as the clauses that a person would write.

use pts_certs::{Node, Sort, Term, Terms};
use pts_solvers::budget::Budget;
use pts_solvers::simplify::tidy;
use pts_solvers::summary::{conjuncts, implies};

const HEAVIEST_TIDIED: u32 = 600;

/// The conjuncts, with quotients tidied, and two implications that make an equivalence as one.
pub(super) fn readable(
    terms: &mut Terms,
    formula: Term,
    context: Term,
    budget: &mut Budget,
) -> Vec<Term> {
    let mut left = conjuncts(terms, formula);
    let mut done = Vec::new();
    while !left.is_empty() {
        let mut clause = left.remove(0);
        if let Some(equivalence) = as_equivalence(terms, clause)
            && let Some(at) = left.iter().position(|&other| {
                let both = terms.and([clause, other]);
                let same = terms.eq(both, equivalence);
                implies(terms, &[context], same, budget)
            })
        {
            left.remove(at);
            clause = equivalence;
        } else if divides(terms, clause) {
            clause = tidy(terms, clause);
        }
        done.push(clause);
    }
    done
}

/// `flag == b` for the clause `!flag || b`, and `flag == !b` for `flag || b`.
fn as_equivalence(terms: &mut Terms, clause: Term) -> Option<Term> {
    let Node::Or(sides) = terms.node(clause) else {
        return None;
    };
    let &[a, b] = &sides[..] else { return None };
    [(a, b), (b, a)].into_iter().find_map(|(flag, other)| {
        let denied = terms.not(flag);
        match (terms.node(flag), terms.node(denied)) {
            (Node::Var(Sort::Bool, _), _) => {
                let opposite = terms.not(other);
                Some(terms.eq(flag, opposite))
            }
            (_, Node::Var(Sort::Bool, _)) => Some(terms.eq(denied, other)),
            _ => None,
        }
    })
}

fn divides(terms: &Terms, term: Term) -> bool {
    let mut found = matches!(terms.node(term), Node::Div(..) | Node::Mod(..));
    if terms.weight(term) <= HEAVIEST_TIDIED {
        terms
            .node(term)
            .for_each_child(|child| found |= divides(terms, child));
    }
    found
}
