//! The facts in force on each path. Paths share their lists up to the fork.

use super::Checker;
use crate::program::Expr;
use crate::rejection::Checked;
use pts_certs::hashing::Map;
use pts_certs::{Node, Term};
use std::collections::BTreeSet;

/// A list of facts: the position of its last, counting from 1. The default is the empty list.
/// A list is always greater than those that it extends.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub struct FactList(usize);

#[derive(Clone, Copy)]
pub enum Fact {
    Assumed(Term),
    /// In force like any other, but left out by joins.
    Lemma(Term),
}

#[derive(Default)]
pub struct Facts {
    /// Each with the list that it extends.
    all: Vec<(FactList, Fact)>,
    /// How often each formula occurs in the list `counted`.
    counts: Map<Term, isize>,
    counted: FactList,
}

impl Checker<'_> {
    pub fn add_fact(&mut self, fact: Fact) -> Checked {
        self.facts.all.push((self.path.facts, fact));
        self.path.facts = FactList(self.facts.all.len());
        self.spend(1)
    }

    pub fn assume(&mut self, formula: Term) -> Checked {
        // Operands come before their `And`, so taking the last first meets a shared one only once.
        let (mut next, mut pending) = (Some(formula), BTreeSet::new());
        while let Some(formula) = next {
            match (self.terms.node(formula), self.terms.evident(formula)) {
                (Node::And(operands), _) => {
                    pending.extend(operands);
                    self.spend(2 * operands.len())?;
                }
                (_, Some(true)) => {}
                (_, Some(false)) => self.add_fact(Fact::Assumed(Term::FALSE))?,
                (_, None) => self.add_fact(Fact::Assumed(formula))?,
            }
            next = pending.pop_last();
        }
        Ok(())
    }

    /// Assumes each of the `formulas` under `guard`.
    pub fn assume_all(&mut self, formulas: Vec<Term>, guard: Term) -> Checked {
        formulas.into_iter().try_for_each(|formula| {
            let guarded = self.terms.implies(guard, formula);
            self.assume(guarded)
        })
    }

    pub fn assume_formulas(&mut self, formulas: &[Expr], guard: Term) -> Checked {
        let formulas = self.terms_of(formulas)?;
        self.assume_all(formulas, guard)
    }

    /// The common part of `other` and the present list, and the rest of each.
    fn compare_lists(&mut self, other: FactList) -> Checked<(FactList, [Vec<Fact>; 2])> {
        let (mut lists, mut rests) = ([other, self.path.facts], [Vec::new(), Vec::new()]);
        while lists[0] != lists[1] {
            let later = usize::from(lists[1] > lists[0]);
            let (earlier, fact) = self.facts.all[lists[later].0 - 1];
            rests[later].push(fact);
            lists[later] = earlier;
        }
        self.meter.spend(rests[0].len() + rests[1].len())?;
        Ok((lists[0], rests))
    }

    pub fn is_in_force(&mut self, formula: Term) -> Checked<bool> {
        let (_, rests) = self.compare_lists(self.facts.counted)?;
        for (rest, change) in rests.into_iter().zip([-1, 1]) {
            for Fact::Assumed(fact) | Fact::Lemma(fact) in rest {
                *self.facts.counts.entry(fact).or_default() += change;
            }
        }
        self.facts.counted = self.path.facts;
        Ok(self.facts.counts.get(&formula).is_some_and(|&n| n > 0))
    }

    /// Goes back to the common part of `other` and the present list. Returns the `And` of the rest
    /// of each.
    pub fn back_to_fork(&mut self, other: FactList) -> Checked<[Term; 2]> {
        let (common, rests) = self.compare_lists(other)?;
        self.path.facts = common;
        let assumed = |fact| match fact {
            Fact::Assumed(formula) => formula,
            Fact::Lemma(_) => Term::TRUE,
        };
        Ok(rests.map(|rest| {
            self.terms
                .and(Vec::from_iter(rest.into_iter().map(assumed)))
        }))
    }
}
