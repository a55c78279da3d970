//! Eliminates the variables that a constraint defines, outright or case by case.
//!
//! From `(c ⇒ x = 0) ∧ (¬c ⇒ x = y + 1)`, as compilers write it, `x` becomes `c ? 0 : y + 1`.

use super::fold::{Substitution, Values, folded, split};
use crate::arithmetic::{coefficient, difference, is_unit};
use crate::budget::Budget;
use crate::prove::{Check, Solver};
use crate::reach::subterms::variables;
use pts_certs::{Int, Linear, Node, Sort, Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

const MOST_CASES: usize = 16;
const WORK_PER_CASE_CHECK: u64 = 20_000;

pub struct Eliminated {
    pub constraint: Term,
    /// The values of each round mention only variables that are left after that round.
    pub rounds: Vec<Values>,
}

/// Eliminates variables that are not `kept` from `constraint` and `outputs`, until the budget ends.
/// Any model of the result gives one of `constraint`, with the same outputs, and the other way round.
pub fn eliminate(
    terms: &mut Terms,
    mut constraint: Term,
    kept: &FxHashSet<Term>,
    outputs: &mut Vec<Term>,
    budget: &mut Budget,
) -> Eliminated {
    let (mut rounds, mut pins) = (Vec::new(), Vec::new());
    while budget.spend(10).is_ok() {
        let mut round = Round {
            conjuncts: split(terms, constraint),
            terms,
            kept,
            values: Values::default(),
            mentions: FxHashMap::default(),
            work: 0,
        };
        round.take_equations(&mut pins);
        if round.values.is_empty() {
            if round.propagate(outputs) {
                constraint = round.terms.and(round.conjuncts);
                let _ = budget.spend(round.work);
                continue;
            }
            round.take_cases(outputs, budget);
        }
        let (rest, values, work) = (round.conjuncts, round.values, round.work);
        if values.is_empty() {
            constraint = folded(terms, Node::And(rest));
            break;
        }
        let mut substitution = Substitution::chained(&values);
        let rest = terms.and(rest);
        constraint = substitution.apply(terms, rest);
        *outputs = substitution.apply_all(terms, outputs);
        let mut defined: Vec<Term> = values.keys().copied().collect();
        defined.sort_unstable();
        let resolved = substitution.apply_all(terms, &defined);
        rounds.push(defined.into_iter().zip(resolved).collect());
        // The next round notices if this was too much.
        let _ = budget.spend(work + substitution.work());
    }
    pins.push(constraint);
    let constraint = folded(terms, Node::And(pins));
    Eliminated { constraint, rounds }
}

/// If `condition` holds, the variable equals `value`.
struct Case {
    condition: Term,
    value: Term,
}

/// Collects definitions that do not depend on each other in a circle.
struct Round<'a> {
    terms: &'a mut Terms,
    kept: &'a FxHashSet<Term>,
    conjuncts: Vec<Term>,
    values: Values,
    /// The variables in each value.
    mentions: FxHashMap<Term, Vec<Term>>,
    work: u64,
}

impl Round<'_> {
    /// An equation that makes a kept variable constant is used too, and moves to `pins`.
    fn take_equations(&mut self, pins: &mut Vec<Term>) {
        for at in 0..self.conjuncts.len() {
            let conjunct = self.conjuncts[at];
            let candidates = subjects(self.terms, conjunct);
            let defines = |&variable: &Term| {
                let Some(value) = solved(self.terms, conjunct, variable) else {
                    return false;
                };
                let is_constant = value <= Term::TRUE || self.terms.as_constant(value).is_some();
                (is_constant || !self.kept.contains(&variable)) && self.define(variable, value)
            };
            if let Some(variable) = candidates.into_iter().rev().find(defines) {
                pins.extend(self.kept.contains(&variable).then_some(conjunct));
                self.conjuncts[at] = Term::TRUE;
            }
        }
    }

    /// Uses the truth of each conjunct within the others and the outputs. False if that changes nothing.
    fn propagate(&mut self, outputs: &mut Vec<Term>) -> bool {
        let signed = |&conjunct: &Term| match *self.terms.node(conjunct) {
            Node::Not(inner) => (inner, Term::FALSE),
            _ => (conjunct, Term::TRUE),
        };
        let signed: Vec<(Term, Term)> = self.conjuncts.iter().map(signed).collect();
        let truths: Values = signed
            .iter()
            .copied()
            .filter(|it| it.0 > Term::TRUE)
            .collect();
        let mut substitution = Substitution::new(&truths);
        let mut has_changed = false;
        for (conjunct, (formula, truth)) in self.conjuncts.iter_mut().zip(signed) {
            let node = self.terms.node(formula).clone();
            let simpler = node
                .clone()
                .map_children(|it| substitution.apply(self.terms, it));
            if simpler != node {
                let simpler = folded(self.terms, simpler);
                *conjunct = folded(self.terms, Node::Eq(simpler, truth));
                has_changed = true;
            }
        }
        *outputs = substitution.apply_all(self.terms, outputs);
        self.work += substitution.work();
        has_changed
    }

    /// False if the variable has a value already, or `value` depends on it.
    fn define(&mut self, variable: Term, value: Term) -> bool {
        if self.values.contains_key(&variable) {
            return false;
        }
        let mentioned = variables(self.terms, [value]);
        let (mut pending, mut seen) = (mentioned.clone(), FxHashSet::default());
        while let Some(other) = pending.pop() {
            self.work += 2;
            if other == variable {
                return false;
            }
            if seen.insert(other) {
                pending.extend(self.mentions.get(&other).into_iter().flatten());
            }
        }
        self.values.insert(variable, value);
        self.mentions.insert(variable, mentioned);
        true
    }

    fn take_cases(&mut self, outputs: &[Term], budget: &mut Budget) {
        let mut places = BTreeMap::<Term, Vec<usize>>::new();
        let mut read: FxHashSet<Term> = FxHashSet::default();
        read.extend(variables(self.terms, outputs.iter().copied()));
        for (at, &conjunct) in self.conjuncts.iter().enumerate() {
            let found = variables(self.terms, [conjunct]);
            self.work += 10 * found.len() as u64;
            if matches!(self.terms.node(conjunct), Node::Or(_) | Node::Ite(..)) {
                for variable in found.into_iter().filter(|it| !self.kept.contains(it)) {
                    places.entry(variable).or_default().push(at);
                }
            } else {
                read.extend(found);
            }
        }
        for (variable, places) in places {
            let mut search = CaseSearch {
                terms: self.terms,
                variable,
                holds_it: FxHashMap::default(),
                cases: Vec::new(),
            };
            let rests = places.iter().map(|&at| self.conjuncts[at]);
            let rests: Vec<Term> = rests.map(|it| search.extract(it, Term::TRUE)).collect();
            let is_read = read.contains(&variable) || rests.iter().any(|&it| search.occurs_in(it));
            let (cases, visited) = (search.cases, search.holds_it.len());
            if budget.spend(2 * visited as u64).is_err() {
                return;
            }
            let is_definition =
                |budget: &mut Budget| is_partition(self.terms, &cases, is_read, budget);
            if !(1..=MOST_CASES).contains(&cases.len())
                || !budget.capped(WORK_PER_CASE_CHECK, is_definition)
            {
                continue;
            }
            let (last, others) = cases.split_last().expect("there is a case");
            let value = others.iter().rev().fold(last.value, |otherwise, case| {
                folded(self.terms, Node::Ite(case.condition, case.value, otherwise))
            });
            if self.define(variable, value) {
                read.extend(&self.mentions[&variable]);
                for (at, rest) in places.into_iter().zip(rests) {
                    self.conjuncts[at] = rest;
                }
            }
        }
    }
}

/// Whether no two conditions overlap and, if they `must_cover`, one always holds.
fn is_partition(terms: &mut Terms, cases: &[Case], must_cover: bool, budget: &mut Budget) -> bool {
    let conditions: Vec<Term> = cases.iter().map(|case| case.condition).collect();
    let mut flaws = Vec::new();
    if must_cover {
        let some = terms.or(conditions.clone());
        flaws.push(terms.not(some));
    }
    for (at, &condition) in conditions.iter().enumerate() {
        let earlier = terms.or(&conditions[..at]);
        flaws.push(terms.and([condition, earlier]));
    }
    let flaw = folded(terms, Node::Or(flaws));
    flaw == Term::FALSE
        || matches!(
            Solver::new().check(terms, &[flaw], budget),
            Ok(Check::Unsat(_))
        )
}

struct CaseSearch<'a> {
    terms: &'a mut Terms,
    variable: Term,
    holds_it: FxHashMap<Term, bool>,
    cases: Vec<Case>,
}

impl CaseSearch<'_> {
    fn occurs_in(&mut self, term: Term) -> bool {
        if term <= self.variable || self.terms.depth(term) == 0 {
            return term == self.variable;
        }
        if let Some(&known) = self.holds_it.get(&term) {
            return known;
        }
        let mut children = Vec::new();
        self.terms.node(term).for_each_child(|it| children.push(it));
        let occurs = children.into_iter().any(|child| self.occurs_in(child));
        self.holds_it.insert(term, occurs);
        occurs
    }

    /// `formula`, which matters only if `condition` holds, without the equations that become cases.
    fn extract(&mut self, formula: Term, condition: Term) -> Term {
        if self.cases.len() > MOST_CASES || !self.occurs_in(formula) {
            return formula;
        }
        if let Some(value) = solved(self.terms, formula, self.variable)
            && !self.occurs_in(value)
        {
            self.cases.push(Case { condition, value });
            return Term::TRUE;
        }
        let node = match self.terms.node(formula).clone() {
            Node::And(all) => {
                let rests = all.into_iter().map(|it| self.extract(it, condition));
                Node::And(rests.collect())
            }
            Node::Or(all) => {
                let (with, mut without): (Vec<Term>, Vec<Term>) =
                    all.into_iter().partition(|&it| self.occurs_in(it));
                let [only] = with[..] else { return formula };
                let others = self.terms.or(without.clone());
                let condition = self.unless(condition, others);
                without.push(self.extract(only, condition));
                Node::Or(without)
            }
            Node::Ite(test, a, b) if !self.occurs_in(test) => {
                let (then, otherwise) = (
                    self.terms.and([condition, test]),
                    self.unless(condition, test),
                );
                Node::Ite(test, self.extract(a, then), self.extract(b, otherwise))
            }
            _ => return formula,
        };
        folded(self.terms, node)
    }

    fn unless(&mut self, condition: Term, exception: Term) -> Term {
        let usual = self.terms.not(exception);
        self.terms.and([condition, usual])
    }
}

/// The variables that `formula` may be an equation for.
fn subjects(terms: &Terms, formula: Term) -> Vec<Term> {
    let mut found = match *terms.node(formula) {
        Node::Not(inner) => return subjects(terms, inner),
        Node::Eq(a, b) if terms.sort(a) == Sort::Int => {
            let parts = difference(terms, a, b).parts;
            parts.into_iter().map(|part| part.term).collect()
        }
        Node::Eq(a, b) => vec![a, b],
        _ => vec![formula],
    };
    found.retain(|&it| matches!(terms.node(it), Node::Var(..)));
    found
}

/// A term that `variable` equals exactly if `formula` holds. It may mention the variable.
fn solved(terms: &mut Terms, formula: Term, variable: Term) -> Option<Term> {
    match *terms.node(formula) {
        _ if formula == variable => Some(Term::TRUE),
        Node::Not(inner) if terms.sort(variable) == Sort::Bool => {
            let opposite = solved(terms, inner, variable)?;
            Some(terms.not(opposite))
        }
        Node::Eq(a, b) if a == variable => Some(b),
        Node::Eq(a, b) if b == variable => Some(a),
        Node::Eq(a, b) if terms.sort(a) == Sort::Int => {
            let gap = difference(terms, a, b);
            let sign = -coefficient(&gap, variable).filter(|it| is_unit(it))?;
            let (gap, mut value) = (terms.sum(gap), Linear::default());
            value.add(terms, &Int::ONE, variable);
            value.add(terms, &sign, gap);
            Some(terms.sum(value))
        }
        _ => None,
    }
}
