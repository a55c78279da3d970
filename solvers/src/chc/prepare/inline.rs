//! Replaces predicates by the rules that define them.

use super::definitions::eliminate;
use super::fold::{Substitution, Values, folded};
use super::origin::Origin;
use super::{Draft, Prepared};
use crate::budget::Budget;
use crate::chc::problem::{Atom, Rule};
use crate::reach::subterms::{subterms, variables};
use pts_certs::{Node, Sort, Term, Terms};
use std::rc::Rc;

/// A definition with more subterms than this is not copied to several places.
const MOST_COPIED_TERMS: usize = 4_000;
/// A rule with several predicates in its body is split into at most so many.
const MOST_COPIES: usize = 4;

/// How a predicate occurs in the rules.
#[derive(Clone, Default)]
struct Usage {
    definitions: usize,
    uses: usize,
    is_recursive: bool,
    /// The most atoms in the body of a definition, and of a rule that uses it.
    longest_definition: usize,
    longest_user: usize,
}

impl Usage {
    /// Whether inlining leaves no more rules than there are, and makes no linear rule nonlinear
    /// in several places.
    fn is_cheap(&self) -> bool {
        let (definitions, uses) = (self.definitions, self.uses);
        let few_copies = match (definitions, uses) {
            (1, _) => uses == 1 || self.longest_definition <= 1,
            (_, 1) => self.longest_user == 1 || definitions <= MOST_COPIES,
            _ => {
                definitions * uses <= definitions + uses
                    && self.longest_user.max(self.longest_definition) <= 1
            }
        };
        definitions > 0 && !self.is_recursive && few_copies
    }
}

impl Prepared {
    pub(super) fn inline(&mut self, terms: &mut Terms, budget: &mut Budget) {
        while budget.spend(self.drafts.len() as u64).is_ok() {
            let usages = self.usages();
            // Definitions without predicates go first, so that each is simplified only once.
            let mut cheap: Vec<usize> = (0..usages.len())
                .filter(|&it| usages[it].is_cheap())
                .collect();
            cheap.sort_by_key(|&it| (usages[it].definitions, usages[it].longest_definition));
            let is_small = |&it: &usize| usages[it].uses == 1 || self.is_small(terms, it);
            let next = cheap.into_iter().find(is_small);
            let Some(predicate) = next.or_else(|| self.in_the_way(terms, &usages)) else {
                return;
            };
            let merge = !usages[predicate].is_cheap();
            if self.inline_one(terms, predicate, merge, budget) {
                self.prune();
            }
        }
    }

    fn usages(&self) -> Vec<Usage> {
        let mut usages = vec![Usage::default(); self.parameters.len()];
        for draft in &self.drafts {
            let length = draft.rule.body.len();
            for atom in &draft.rule.body {
                let usage = &mut usages[atom.predicate];
                usage.uses += 1;
                usage.is_recursive |= draft.defines(atom.predicate);
                usage.longest_user = usage.longest_user.max(length);
            }
            if let Some(head) = &draft.rule.head {
                let usage = &mut usages[head.predicate];
                usage.definitions += 1;
                usage.longest_definition = usage.longest_definition.max(length);
            }
        }
        usages
    }

    fn is_small(&self, terms: &Terms, predicate: usize) -> bool {
        let definitions = self.drafts.iter().filter(|it| it.defines(predicate));
        let sizes = definitions.map(|it| subterms(terms, it.rule.parts()).len());
        sizes.sum::<usize>() <= MOST_COPIED_TERMS
    }

    /// A predicate that only facts define, if the problem is linear but for predicates that
    /// depend on no recursion.
    fn in_the_way(&self, terms: &Terms, usages: &[Usage]) -> Option<usize> {
        let mut is_finite = vec![false; usages.len()];
        loop {
            let mut next = vec![true; usages.len()];
            for Draft { rule, .. } in &self.drafts {
                if let Some(head) = &rule.head {
                    next[head.predicate] &= rule.body.iter().all(|it| is_finite[it.predicate]);
                }
            }
            if std::mem::replace(&mut is_finite, next) == is_finite {
                break;
            }
        }
        let recursive = |rule: &Rule| {
            rule.body
                .iter()
                .filter(|it| !is_finite[it.predicate])
                .count()
        };
        let lengths = || self.drafts.iter().map(|it| it.rule.body.len());
        if lengths().all(|it| it <= 1) || self.drafts.iter().any(|it| recursive(&it.rule) > 1) {
            return None;
        }
        (0..usages.len()).find(|&it| {
            usages[it].definitions > 0
                && usages[it].longest_definition == 0
                && self.is_small(terms, it)
        })
    }

    /// With `merge` the definitions, which are facts, become one first. True if a rule vanished.
    fn inline_one(
        &mut self,
        terms: &mut Terms,
        predicate: usize,
        merge: bool,
        budget: &mut Budget,
    ) -> bool {
        let drafts = std::mem::take(&mut self.drafts).into_iter();
        let (mut definitions, mut pending): (Vec<Draft>, Vec<Draft>) =
            drafts.partition(|it| it.defines(predicate));
        self.note_removal(
            predicate,
            definitions.iter().map(|it| it.rule.clone()).collect(),
        );
        if merge {
            definitions = vec![self.merged(terms, predicate, definitions, budget)];
        }
        let mut vanished = false;
        pending.reverse();
        while let Some(draft) = pending.pop() {
            let Some(at) = draft
                .rule
                .body
                .iter()
                .position(|it| it.predicate == predicate)
            else {
                self.drafts.push(draft);
                continue;
            };
            for (position, definition) in definitions.iter().enumerate().rev() {
                let resolvent =
                    self.resolvent(terms, &draft, at, definition, self.inlined + position);
                let resolvent = resolvent.simplified(terms, budget);
                vanished |= resolvent.is_none();
                pending.extend(resolvent);
            }
        }
        self.inlined += definitions.len();
        vanished
    }

    /// `outer` with a copy of `inner` in place of the atom `at`.
    fn resolvent(
        &mut self,
        terms: &mut Terms,
        outer: &Draft,
        at: usize,
        inner: &Draft,
        number: usize,
    ) -> Draft {
        let own = variables(terms, inner.rule.parts()).into_iter();
        let renaming: Values = own.map(|it| (it, self.fresh.like(terms, it))).collect();
        let mut copy = Substitution::new(&renaming);
        let mut constraint = vec![
            outer.rule.constraint,
            copy.apply(terms, inner.rule.constraint),
        ];
        let given = inner.rule.head.iter().flat_map(|it| &it.arguments);
        for (&variable, &argument) in outer.rule.body[at].arguments.iter().zip(given) {
            let argument = copy.apply(terms, argument);
            constraint.push(folded(terms, Node::Eq(variable, argument)));
        }
        let premises = inner.rule.body.iter().map(|atom| Atom {
            predicate: atom.predicate,
            arguments: copy.apply_all(terms, &atom.arguments),
        });
        let mut rule = outer.rule.clone();
        rule.body.splice(at..=at, premises);
        rule.constraint = terms.and(constraint);
        let origin = Rc::new(Origin::Inlined {
            outer: outer.origin.clone(),
            atoms: at..at + inner.rule.body.len(),
            inner: inner.origin.clone(),
            number,
            renaming,
        });
        Draft { rule, origin }
    }

    /// One fact for several, in which a new variable says which is meant.
    fn merged(
        &mut self,
        terms: &mut Terms,
        predicate: usize,
        facts: Vec<Draft>,
        budget: &mut Budget,
    ) -> Draft {
        let selector = self.fresh.variable(terms, Sort::Int);
        let parameters = self.parameters[predicate].iter();
        let arguments: Vec<Term> = parameters.map(|&it| self.fresh.like(terms, it)).collect();
        let kept = arguments.iter().copied().collect();
        let (mut cases, mut origins) = (Vec::new(), Vec::new());
        for (number, fact) in facts.into_iter().enumerate() {
            let given = fact.rule.head.iter().flat_map(|it| &it.arguments);
            let passed = arguments.iter().zip(given);
            let mut all: Vec<Term> = passed
                .map(|(&a, &b)| folded(terms, Node::Eq(a, b)))
                .collect();
            all.push(fact.rule.constraint);
            let all = terms.and(all);
            let eliminated = eliminate(terms, all, &kept, &mut Vec::new(), budget);
            let number = terms.int(number);
            let is_chosen = terms.eq(selector, number);
            cases.push(terms.and([is_chosen, eliminated.constraint]));
            origins.push(Origin::substituted(fact.origin, eliminated.rounds));
        }
        let rule = Rule {
            body: Vec::new(),
            constraint: terms.or(cases),
            head: Some(Atom {
                predicate,
                arguments,
            }),
        };
        let origin = Rc::new(Origin::Merged { selector, origins });
        Draft { rule, origin }
    }
}
