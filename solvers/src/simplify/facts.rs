//! What the literals of a conjunction say about each other, and about its other operands.

use super::constraint::{Constraint, comparisons};
use super::logic::constant;
use super::range::Range;
use pts_certs::{Int, Linear, Node, Part, Sort, Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// How many nodes of an operand are looked at, so that a rewrite costs bounded work for each.
const REACH: usize = 32;

#[derive(Default)]
pub(super) struct Facts {
    /// In the order in which they were met.
    forms: Vec<Knowledge>,
    position: FxHashMap<Linear, usize>,
    /// Literals that are no comparisons.
    literals: FxHashSet<Term>,
}

/// What is known of one linear form.
struct Knowledge {
    form: Linear,
    range: Range,
    excluded: BTreeSet<Int>,
}

impl Facts {
    /// Conjuncts that together are equivalent to `all`.
    pub fn reduce(terms: &mut Terms, all: &[Term]) -> Vec<Term> {
        let mut facts = Facts::default();
        let mut kept = Vec::new();
        let mut compound = Vec::new();
        for &operand in all {
            match Constraint::of(terms, operand) {
                Some(Ok(constraint)) => facts.learn(constraint),
                Some(Err(truth)) => kept.push(constant(truth)),
                None if is_compound(terms, operand) => compound.push(operand),
                None if facts.literals.contains(&terms.not(operand)) => return vec![Term::FALSE],
                None => {
                    facts.literals.insert(operand);
                    kept.push(operand);
                }
            }
        }
        if !facts.state_comparisons(terms, &mut kept) {
            return vec![Term::FALSE];
        }
        for operand in compound {
            // An operand may use those before it as they now are, but never itself.
            let operand = facts.apply(terms, operand, &mut { REACH });
            facts.literals.insert(operand);
            kept.push(operand);
        }
        kept
    }

    /// A term that equals `term` wherever `fact` holds.
    pub fn assuming(terms: &mut Terms, fact: Term, term: Term) -> Term {
        let mut facts = Facts::default();
        facts.literals.insert(fact);
        if let Some(Ok(constraint)) = Constraint::of(terms, fact) {
            facts.learn(constraint);
        }
        facts.apply(terms, term, &mut { REACH })
    }

    fn learn(&mut self, constraint: Constraint) {
        let Constraint {
            form,
            range,
            negated,
        } = constraint;
        let position = *self.position.entry(form.clone()).or_insert_with(|| {
            self.forms.push(Knowledge {
                form,
                range: Range::default(),
                excluded: BTreeSet::new(),
            });
            self.forms.len() - 1
        });
        let known = &mut self.forms[position];
        match negated {
            true => known.excluded.extend(range.low),
            false => known.range = known.range.meet(&range),
        }
        for (end, inwards) in [(&mut known.range.low, 1), (&mut known.range.high, -1)] {
            while let Some(end) = end.as_mut().filter(|end| known.excluded.contains(end)) {
                *end += inwards;
            }
        }
    }

    /// The range of `form` that follows from those of its terms, if it has several.
    fn implied(&self, form: &Linear) -> Range {
        if form.parts.len() == 1 {
            return Range::default();
        }
        Range::of_sum(form, |term| {
            let alone = Linear {
                constant: Int::ZERO,
                parts: vec![Part {
                    coefficient: Int::ONE,
                    term,
                }],
            };
            let position = self.position.get(&alone);
            position.map_or_else(Range::default, |&at| self.forms[at].range.clone())
        })
    }

    /// Adds the fewest comparisons that say what is known. False if that is contradictory.
    fn state_comparisons(&self, terms: &mut Terms, out: &mut Vec<Term>) -> bool {
        for Knowledge {
            form,
            range,
            excluded,
        } in &self.forms
        {
            let implied = self.implied(form);
            let known = range.meet(&implied);
            if known.is_empty() {
                return false;
            }
            let mut needed = range.clone();
            if known == implied || range.point().is_none() {
                needed.low = needed.low.filter(|_| known.low != implied.low);
                needed.high = needed.high.filter(|_| known.high != implied.high);
            }
            out.extend(comparisons(terms, form, &needed));
            for value in excluded {
                let point = Range::between(value.clone(), value.clone());
                if point.is_within(&known) == Some(true) {
                    let equation = comparisons(terms, form, &point)[0];
                    out.push(terms.not(equation));
                }
            }
        }
        true
    }

    fn decide(&self, terms: &mut Terms, formula: Term) -> Option<bool> {
        if self.literals.contains(&formula) {
            return Some(true);
        }
        if self.literals.contains(&terms.not(formula)) {
            return Some(false);
        }
        let constraint = Constraint::of(terms, formula)?.ok()?;
        let mut range = self.implied(&constraint.form);
        if let Some(&position) = self.position.get(&constraint.form) {
            let known = &self.forms[position];
            if constraint
                .range
                .point()
                .is_some_and(|value| known.excluded.contains(value))
            {
                return Some(constraint.negated);
            }
            range = range.meet(&known.range);
        }
        constraint.decide(&range)
    }

    fn apply(&self, terms: &mut Terms, term: Term, reach: &mut usize) -> Term {
        let mut width = 1;
        terms.node(term).for_each_child(|_| width += 1);
        if *reach == 0 || width > REACH {
            return term;
        }
        *reach -= 1;
        if terms.sort(term) == Sort::Bool
            && let Some(truth) = self.decide(terms, term)
        {
            return constant(truth);
        }
        match terms.node(term).clone() {
            // Under a quantifier the same term can mean another thing.
            Node::Forall(_) | Node::Exists(_) => term,
            _ if width == 1 => term,
            node => {
                let node = node.map_children(|child| self.apply(terms, child, reach));
                terms.add(node)
            }
        }
    }
}

fn is_compound(terms: &Terms, formula: Term) -> bool {
    match terms.node(formula) {
        Node::Not(inner) => is_compound(terms, *inner),
        node => matches!(
            node,
            Node::And(_) | Node::Or(_) | Node::Ite(..) | Node::Eq(..)
        ),
    }
}
