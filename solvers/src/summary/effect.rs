//! A relation between inputs and outputs, as a value for each output that has one.

use super::definitions::definition;
use super::formulas::{
    choice, combination, difference, example, fresh, implies, mentions, replaced, solver_for,
    subterms, value,
};
use super::literals::implicant;
use super::projection::project;
use super::shortening::shorten_apart;
use crate::budget::{Budget, Exhausted};
use crate::model::Model;
use crate::reach::Hull;
use pts_certs::{Int, Linear, Node, Part, Sort, Term, Terms, int};

const MOST_PIECES: usize = 12;

/// A relation to put into words. No formula has a quantifier.
pub struct Transition<'a> {
    pub relation: Term,
    /// What the reader knows already, of inputs and outputs.
    pub known: Term,
    pub inputs: &'a [Term],
    pub outputs: &'a [Term],
    /// For each output, the value that would mean "unchanged".
    pub before: &'a [Option<Term>],
    /// Variables with few values, which are compared only with constants.
    pub apart: &'a [Term],
}

/// With what is known, the equations and the rest together are the relation.
#[derive(Clone, Debug)]
pub struct Effect {
    /// For each output, a term over the inputs and the earlier outputs that have no value.
    pub values: Vec<Option<Term>>,
    pub rest: Term,
}

impl Transition<'_> {
    /// The equations and congruences that hold in all of many cases, which no single case shows.
    fn common_equations(&self, terms: &mut Terms, budget: &mut Budget) -> Result<Term, Exhausted> {
        let has_many_cases =
            |&it: &Term| matches!(terms.node(it), Node::Or(all) if all.len() > MOST_PIECES / 2);
        if !subterms(terms, &[self.relation]).iter().any(has_many_cases) {
            return Ok(Term::TRUE);
        }
        let mut numbers = [self.inputs, self.outputs].concat();
        numbers.retain(|it| terms.sort(*it) == Sort::Int && !self.apart.contains(it));
        let mut solver = solver_for(terms, &[self.known, self.relation]);
        let (mut hull, mut outside) = (None, Term::TRUE);
        while let Some(point) = example(&mut solver, terms, &[outside], budget)? {
            let point: Vec<Int> = numbers.iter().map(|&it| point.get(it)).collect();
            let hull = hull.get_or_insert_with(|| Hull::point(&point));
            hull.add(&point);
            let literals = hull.literals(terms, &numbers);
            let inside = terms.and(literals);
            outside = terms.not(inside);
        }
        Ok(terms.not(outside))
    }

    pub fn effect(&self, terms: &mut Terms, budget: &mut Budget) -> Effect {
        let share = budget.remaining() / 8;
        let common = budget.capped(share, |budget| self.common_equations(terms, budget));
        let (mut relation, mut known) = (
            terms.and([self.relation, common.unwrap_or(Term::TRUE)]),
            self.known,
        );
        let (mut named, mut values) = (self.inputs.to_vec(), Vec::new());
        let returns = !implies(terms, &[known, relation], Term::FALSE, budget);
        let share = budget.remaining() / (self.outputs.len() as u64 + 1);
        for (&output, &before) in self.outputs.iter().zip(self.before) {
            let whole = terms.and([known, relation]);
            let search = Output {
                variable: output,
                before,
                named: &named,
                apart: self.apart,
            };
            let found = budget.capped(share, |budget| match returns {
                true => search.value(terms, whole, budget).ok().flatten(),
                false => None,
            });
            match found {
                Some(value) => {
                    relation = replaced(terms, relation, &[output], &[value]);
                    known = replaced(terms, known, &[output], &[value]);
                }
                None => named.push(output),
            }
            values.push(found);
        }
        let rest = shorten_apart(terms, relation, known, self.apart, budget);
        Effect { values, rest }
    }
}

struct Output<'a> {
    variable: Term,
    before: Option<Term>,
    /// What its value may mention.
    named: &'a [Term],
    apart: &'a [Term],
}

impl Output<'_> {
    fn value(
        &self,
        terms: &mut Terms,
        relation: Term,
        budget: &mut Budget,
    ) -> Result<Option<Term>, Exhausted> {
        if let Some(before) = self.before
            && self.always_equals(terms, relation, before, budget)
        {
            return Ok(Some(before));
        }
        let kept = [self.named, &[self.variable]].concat();
        let graph = project(terms, relation, &kept, budget).upper;
        let twin = fresh(terms, terms.sort(self.variable));
        let other = self.having(terms, graph, twin);
        let both = terms.and([graph, other]);
        if !self.always_equals(terms, both, twin, budget) {
            return Ok(None);
        }
        let written = definition(terms, graph, self.variable, budget)?.map(|found| found.value);
        let found = self.pieces(terms, graph, budget).ok().flatten();
        if self.apart.contains(&self.variable) {
            return Ok(found.and_then(|all| (all.len() == 1).then(|| all[0])));
        }
        let found = found.map(|pieces| self.assembled(terms, graph, &pieces, budget));
        let written =
            written.filter(|&it| self.apart.iter().all(|&leaf| !mentions(terms, it, leaf)));
        Ok(found
            .into_iter()
            .chain(written)
            .min_by_key(|&it| terms.weight(it)))
    }

    fn always_equals(
        &self,
        terms: &mut Terms,
        relation: Term,
        value: Term,
        budget: &mut Budget,
    ) -> bool {
        let equation = terms.eq(self.variable, value);
        implies(terms, &[relation], equation, budget)
    }

    fn having(&self, terms: &mut Terms, graph: Term, value: Term) -> Term {
        replaced(terms, graph, &[self.variable], &[value])
    }

    /// Few terms, of which the output always equals one. The lightest comes last.
    fn pieces(
        &self,
        terms: &mut Terms,
        graph: Term,
        budget: &mut Budget,
    ) -> Result<Option<Vec<Term>>, Exhausted> {
        let mut solver = solver_for(terms, &[graph]);
        let (mut pieces, mut differs) = (Vec::new(), Vec::new());
        while let Some(point) = example(&mut solver, terms, &differs, budget)? {
            let candidates = self.candidates(terms, graph, &point);
            if candidates.is_empty() || pieces.len() > MOST_PIECES {
                return Ok(None);
            }
            for candidate in candidates {
                let equation = terms.eq(self.variable, candidate);
                differs.push(terms.not(equation));
                pieces.push(candidate);
            }
        }
        let mut all: Vec<(Term, Term)> = pieces.into_iter().zip(differs).collect();
        all.sort_by_key(|&(piece, _)| (Some(piece) != self.before, terms.weight(piece)));
        for at in (0..all.len()).rev() {
            let tried = all.remove(at);
            let others: Vec<Term> = all.iter().map(|&(_, differs)| differs).collect();
            if example(&mut solver, terms, &others, budget)?.is_some() {
                all.insert(at, tried);
            }
        }
        Ok(Some(
            all.into_iter().rev().map(|(piece, _)| piece).collect(),
        ))
    }

    /// The terms at which the literals that hold at `point` stop the output.
    fn candidates(&self, terms: &mut Terms, graph: Term, point: &Model) -> Vec<Term> {
        let own = point.get(self.variable);
        if terms.sort(self.variable) == Sort::Bool {
            return vec![if own.is_zero() {
                Term::FALSE
            } else {
                Term::TRUE
            }];
        }
        if self.apart.contains(&self.variable) {
            return vec![terms.int(own)];
        }
        let fixed = self.apart.iter().map(|&it| terms.int(point.get(it)));
        let fixed: Vec<Term> = fixed.collect();
        let mut found = Vec::from_iter(self.before);
        for literal in implicant(terms, graph, point, &|_| false) {
            if let Node::Le(a, b) | Node::Eq(a, b) = *terms.node(literal) {
                let excess = terms.sum(difference(terms, a, b));
                let excess = replaced(terms, excess, self.apart, &fixed);
                found.extend(self.edge(terms, excess));
            }
        }
        found.retain(|&it| !mentions(terms, it, self.variable) && value(terms, point, it) == own);
        found.sort_unstable();
        found.dedup();
        if found.is_empty() {
            found.push(terms.int(own));
        }
        found
    }

    /// The last value of the output for which `excess <= 0`.
    fn edge(&self, terms: &mut Terms, excess: Term) -> Option<Term> {
        let mut rest = combination(terms, &[(Int::ONE, excess)]);
        let at = rest.parts.iter().position(|it| it.term == self.variable)?;
        let factor = rest.parts.remove(at).coefficient;
        let (rest, size) = (terms.sum(rest), &factor * factor.signum());
        let mut dividend = combination(terms, &[(-factor.signum(), rest)]);
        if factor < Int::ZERO {
            dividend.constant += &size - 1;
        }
        Some(quotient(terms, dividend, &size))
    }

    fn assembled(
        &self,
        terms: &mut Terms,
        graph: Term,
        pieces: &[Term],
        budget: &mut Budget,
    ) -> Term {
        let [first, later @ ..] = pieces else {
            unreachable!("an output that is reached has a value")
        };
        if later.is_empty() {
            return *first;
        }
        let here = self.having(terms, graph, *first);
        let elsewhere = later.iter().map(|&piece| self.having(terms, graph, piece));
        let elsewhere: Vec<Term> = elsewhere.collect();
        let elsewhere = terms.or(elsewhere);
        // Where two pieces agree, the test may go either way.
        let agree = terms.eq(here, elsewhere);
        let matters = terms.not(agree);
        let only_here = terms.not(elsewhere);
        let test = shorten_apart(terms, only_here, matters, self.apart, budget);
        let fails = terms.not(test);
        let remaining = terms.and([graph, fails]);
        let otherwise = self.assembled(terms, remaining, later, budget);
        choice(terms, test, *first, otherwise)
    }
}

/// `dividend / divisor`, with the multiples of the divisor taken out in front.
fn quotient(terms: &mut Terms, dividend: Linear, divisor: &Int) -> Term {
    let is_multiple = |part: &Part| (&part.coefficient % divisor).is_zero();
    let (mut whole, parts): (Vec<Part>, Vec<Part>) =
        dividend.parts.into_iter().partition(is_multiple);
    whole
        .iter_mut()
        .for_each(|part| part.coefficient /= divisor);
    let whole = terms.sum(Linear {
        constant: int::floor_div(&dividend.constant, divisor),
        parts: whole,
    });
    let constant = int::floor_mod(&dividend.constant, divisor);
    let rest = terms.sum(Linear { constant, parts });
    // `-x / d` is `-((x + d - 1) / d)`, which reads better.
    let falls = combination(terms, &[(Int::ONE, rest)])
        .parts
        .iter()
        .all(|it| it.coefficient < Int::ZERO);
    let sign = if falls { Int::NEG_ONE } else { Int::ONE };
    let mut rest = combination(terms, &[(sign.clone(), rest)]);
    if falls {
        rest.constant += divisor - 1;
    }
    let rest = terms.sum(rest);
    let fraction = terms.add(Node::Div(rest, divisor.clone()));
    terms.sum(combination(terms, &[(Int::ONE, whole), (sign, fraction)]))
}
