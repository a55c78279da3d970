//! The prover's terms as expressions of the source.

use super::Phrase;
use crate::program::Comparison;
use pts_certs::{Int, Linear, Node, Part, Sort, Term, Terms};

/// How a sum stands to zero.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Relation {
    AtMost,
    Equal,
    Unequal,
}

/// `a + gap - b`.
pub fn excess(terms: &Terms, a: Term, b: Term, gap: u8) -> Linear {
    let mut excess = Linear {
        constant: gap.into(),
        parts: Vec::new(),
    };
    excess.add(terms, &Int::ONE, a);
    excess.add(terms, &Int::NEG_ONE, b);
    excess.normalize();
    excess
}

/// The words in which terms are written. `depth` counts the quantifiers around a term. Shared terms
/// are written out, so see to [`Terms::weight`] first.
pub trait Wording {
    fn terms(&self) -> &Terms;

    fn variable(&self, variable: Term) -> Phrase;

    /// The name of what the quantifier at that depth binds.
    fn bound_name(&self, depth: u32) -> String {
        format!("k{}", depth + 1)
    }

    /// A way of its own to write some terms.
    fn idiom(&self, _term: Term, _depth: u32) -> Option<Phrase> {
        None
    }

    fn phrase(&self, term: Term, depth: u32) -> Phrase {
        if let Some(idiom) = self.idiom(term, depth) {
            return idiom;
        }
        if let Some((excess, relation)) = self.as_comparison(term) {
            return self.comparison(excess, relation, depth);
        }
        let operand = |&term: &Term| self.phrase(term, depth);
        match self.terms().node(term) {
            Node::Bool(value) => Phrase::truth(*value),
            Node::Var(..) => self.variable(term),
            Node::Bound(index) => Phrase::word(self.bound_name(depth - 1 - index)),
            Node::Sum(sum) => self.sum(&sum.parts, &sum.constant, depth),
            Node::Div(a, divisor) => operand(a).quotient(divisor),
            Node::Mod(a, divisor) => operand(a).remainder(divisor),
            Node::Ite(test, a, b) => operand(test).choosing(operand(a), operand(b)),
            Node::Le(a, b) => operand(a).compared(Comparison::Le, operand(b)),
            Node::Eq(a, b) => operand(a).compared(Comparison::Eq, operand(b)),
            Node::Not(inner) => operand(inner).denied(),
            Node::And(all) => Phrase::all(all.iter().map(operand)),
            Node::Or(all) => Phrase::any(all.iter().map(operand)),
            node @ (Node::Forall(body) | Node::Exists(body)) => {
                let universal = matches!(node, Node::Forall(_));
                (self.phrase(*body, depth + 1)).quantified(universal, &[self.bound_name(depth)])
            }
        }
    }

    /// A comparison of numbers, or its negation, as a sum against zero.
    fn as_comparison(&self, formula: Term) -> Option<(Linear, Relation)> {
        let terms = self.terms();
        let (atom, holds) = match terms.node(formula) {
            Node::Not(inner) => (*inner, false),
            _ => (formula, true),
        };
        Some(match (terms.node(atom), holds) {
            (&Node::Le(a, b), true) => (excess(terms, a, b, 0), Relation::AtMost),
            (&Node::Le(a, b), false) => (excess(terms, b, a, 1), Relation::AtMost),
            (&Node::Eq(a, _), _) if terms.sort(a) == Sort::Bool => return None,
            (&Node::Eq(a, b), true) => (excess(terms, a, b, 0), Relation::Equal),
            (&Node::Eq(a, b), false) => (excess(terms, a, b, 0), Relation::Unequal),
            _ => return None,
        })
    }

    /// What is added comes first.
    fn sum(&self, parts: &[Part], constant: &Int, depth: u32) -> Phrase {
        let mut parts = Vec::from_iter(parts);
        parts.sort_by_key(|part| part.coefficient < Int::ZERO);
        let printed = |part: &Part| (part.coefficient.clone(), self.phrase(part.term, depth));
        Phrase::sum(parts.into_iter().map(printed), constant)
    }

    fn comparison(&self, excess: Linear, relation: Relation, depth: u32) -> Phrase {
        self.balanced(excess, relation, depth)
    }

    /// A comparison with each term on the side on which it is positive.
    fn balanced(&self, excess: Linear, relation: Relation, depth: u32) -> Phrase {
        let parts = excess.parts.into_iter();
        let (left, mut right): (Vec<Part>, Vec<Part>) =
            parts.partition(|part| part.coefficient > Int::ZERO);
        right.iter_mut().for_each(|part| part.coefficient *= -1);
        let mut constant = -excess.constant;
        let strict = relation == Relation::AtMost
            && constant == Int::NEG_ONE
            && !left.is_empty()
            && !right.is_empty();
        constant += u8::from(strict);
        let flipped = left.is_empty() || (!right.is_empty() && constant < Int::ZERO);
        let sign = match (relation, flipped, strict) {
            (Relation::Equal, ..) => Comparison::Eq,
            (Relation::Unequal, ..) => Comparison::Ne,
            (_, _, true) => Comparison::Lt,
            (_, false, _) => Comparison::Le,
            (_, true, _) => Comparison::Ge,
        };
        let (left, right, constant) = match flipped {
            true => (right, left, -constant),
            false => (left, right, constant),
        };
        let left = self.sum(&left, &Int::ZERO, depth);
        left.compared(sign, self.sum(&right, &constant, depth))
    }
}

/// A term as text, with a word for each variable.
pub fn formula(terms: &Terms, term: Term, name: &dyn Fn(Term) -> String) -> String {
    struct Named<'a> {
        terms: &'a Terms,
        name: &'a dyn Fn(Term) -> String,
    }
    impl Wording for Named<'_> {
        fn terms(&self) -> &Terms {
            self.terms
        }

        fn variable(&self, variable: Term) -> Phrase {
            Phrase::word((self.name)(variable))
        }
    }
    Named { terms, name }.phrase(term, 0).to_string()
}
