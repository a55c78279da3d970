//! Drops the parameters that no constraint depends on.

use super::origin::{Dropped, Origin};
use super::{Draft, Prepared};
use crate::budget::Budget;
use crate::reach::subterms::variables;
use pts_certs::{Term, Terms};
use std::rc::Rc;

impl Prepared {
    /// False if every parameter is needed.
    pub(super) fn slice(&mut self, terms: &mut Terms, budget: &mut Budget) -> bool {
        let Some(needed) = self.needed(terms, budget) else {
            return false;
        };
        let live = self.live();
        if live.iter().all(|&it| needed[it].iter().all(|&it| it)) {
            return false;
        }
        for mut draft in std::mem::take(&mut self.drafts) {
            let mut dropped = Vec::new();
            for (premise, atom) in draft.rule.body.iter().enumerate() {
                let all = atom.arguments.iter().zip(&self.parameters[atom.predicate]);
                let unneeded = all
                    .zip(&needed[atom.predicate])
                    .filter(|(_, needed)| !**needed);
                dropped.extend(unneeded.map(|((&variable, &parameter), _)| Dropped {
                    variable,
                    premise,
                    parameter,
                }));
            }
            for atom in draft.rule.body.iter_mut().chain(&mut draft.rule.head) {
                keep(&mut atom.arguments, &needed[atom.predicate]);
            }
            let inner = draft.origin;
            draft.origin = Rc::new(Origin::Sliced { inner, dropped });
            self.drafts.push(draft);
        }
        for predicate in live {
            keep(&mut self.parameters[predicate], &needed[predicate]);
        }
        let drafts = std::mem::take(&mut self.drafts).into_iter();
        // A rule that turns out to be false stays, so that no predicate vanishes unnoted.
        self.drafts = drafts
            .map(|it| it.clone().simplified(terms, budget).unwrap_or(it))
            .collect();
        true
    }

    /// For each parameter, whether its value can reach a constraint. `None` if the budget ends.
    fn needed(&self, terms: &Terms, budget: &mut Budget) -> Option<Vec<Vec<bool>>> {
        let mut needed: Vec<Vec<bool>> = self
            .parameters
            .iter()
            .map(|it| vec![false; it.len()])
            .collect();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for Draft { rule, .. } in self.drafts.iter().rev() {
                let passed = rule
                    .head
                    .iter()
                    .flat_map(|it| it.arguments.iter().zip(&needed[it.predicate]));
                let passed = passed.filter(|(_, needed)| **needed).map(|(&it, _)| it);
                let read = variables(terms, passed.chain([rule.constraint]));
                budget.spend(10 * read.len() as u64).ok()?;
                for atom in &rule.body {
                    for (argument, needed) in atom.arguments.iter().zip(&mut needed[atom.predicate])
                    {
                        if read.binary_search(argument).is_ok() {
                            changed |= !std::mem::replace(needed, true);
                        }
                    }
                }
            }
        }
        Some(needed)
    }
}

fn keep(all: &mut Vec<Term>, needed: &[bool]) {
    let mut needed = needed.iter();
    all.retain(|_| needed.next() == Some(&true));
}
