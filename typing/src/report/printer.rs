//! Formulas in source syntax.

use super::naming::Symbol;
use super::states::StateTest;
use super::unused_names;
use crate::context::Context;
use pts_certs::{Node, Term, Terms};
use pts_front::notation::{Phrase, Wording};
use rustc_hash::FxHashMap;
use std::cell::RefCell;

/// Shared terms are written out, so a heavier formula is not shown.
const HEAVIEST: u32 = 2_000_000;

pub(super) struct Printer<'a> {
    pub context: &'a Context<'a>,
    pub terms: &'a Terms,
    pub symbols: &'a FxHashMap<Term, Symbol>,
    /// The tests that have passed wherever the operand being printed is evaluated.
    pub passed: RefCell<Vec<StateTest<'a>>>,
}

/// The operands of nested `And`s.
pub(super) fn conjuncts(terms: &Terms, formula: Term) -> Vec<Term> {
    match terms.node(formula) {
        Node::And(all) if terms.weight(formula) <= HEAVIEST => all
            .iter()
            .flat_map(|&part| conjuncts(terms, part))
            .collect(),
        _ => vec![formula],
    }
}

impl<'a> Printer<'a> {
    pub fn new(
        context: &'a Context<'a>,
        terms: &'a Terms,
        symbols: &'a FxHashMap<Term, Symbol>,
    ) -> Self {
        Printer {
            context,
            terms,
            symbols,
            passed: RefCell::default(),
        }
    }

    /// Each may read the fields that those before it show to be there.
    pub fn conjuncts(&self, formula: Term) -> Vec<String> {
        if self.terms.weight(formula) > HEAVIEST {
            return vec!["…".into()];
        }
        let operands = self.operands(&conjuncts(self.terms, formula), true, 0);
        operands.into_iter().map(|it| it.to_string()).collect()
    }

    /// Those that are not `unit`. The tests that guard a field come first, so that short-circuiting protects the reads.
    fn operands(&self, all: &[Term], unit: bool, depth: u32) -> Vec<Phrase> {
        let (mut guards, mut others) = (Vec::<StateTest>::new(), Vec::new());
        for &operand in all {
            match StateTest::of(self, operand).filter(|test| self.guards_a_field(test)) {
                Some(test) => match guards
                    .iter_mut()
                    .find(|other| other.place() == test.place())
                {
                    Some(other) => other.combine(&test, unit),
                    None => guards.push(test),
                },
                None => others.push(operand),
            }
        }
        guards.sort_by_key(|test| test.place().len());
        let outside = self.passed.borrow().len();
        let mut printed = Vec::new();
        for test in guards {
            printed.push(self.state_test(&test));
            self.passed
                .borrow_mut()
                .push(if unit { test } else { test.denied() });
        }
        printed.extend(
            others
                .into_iter()
                .map(|operand| self.phrase(operand, depth)),
        );
        self.passed.borrow_mut().truncate(outside);
        if printed.iter().any(|it| it.as_truth() == Some(!unit)) {
            return vec![Phrase::truth(!unit)];
        }
        printed.retain(|it| it.as_truth() != Some(unit));
        printed
    }
}

impl Wording for Printer<'_> {
    fn terms(&self) -> &Terms {
        self.terms
    }

    fn variable(&self, variable: Term) -> Phrase {
        self.read(&self.symbols[&variable], self.terms.sort(variable))
    }

    fn idiom(&self, term: Term, depth: u32) -> Option<Phrase> {
        match (StateTest::of(self, term), self.terms.node(term)) {
            (Some(test), _) => Some(self.state_test(&test)),
            (_, Node::And(all)) => Some(Phrase::all(self.operands(all, true, depth))),
            (_, Node::Or(all)) => Some(Phrase::any(self.operands(all, false, depth))),
            _ => None,
        }
    }

    fn bound_name(&self, level: u32) -> String {
        unused_names(
            self.context.sources,
            (1..).map(|number| format!("k{number}")),
        )
        .nth(level as usize)
        .unwrap_or_default()
    }
}
