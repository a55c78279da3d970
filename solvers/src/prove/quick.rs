//! Proofs of tiny obligations, by Fourier–Motzkin elimination on machine integers.
//!
//! Most obligations are a comparison that a few others imply. Setting up the search costs several
//! times as much as proving those. Whatever does not fit here is left to it.

use super::Proved;
use super::export::Writer;
use crate::arithmetic::small_gcd;
use pts_certs::proof::{Case, Literal, Premise, Step};
use pts_certs::{Int, Node, Sort, Term, Terms};

const FACTS: usize = 14;
const COLUMNS: usize = 16;
const ROWS: usize = 32;
/// No sum of two products of smaller numbers overflows.
const LIMIT: u64 = 1 << 31;

/// `coefficients · columns + constant ≤ 0`, or `= 0`: the sum of the facts, with these weights.
/// Not a [`Form`](crate::form::Form): it is dense and of fixed size, so that a step allocates nothing.
#[derive(Clone, Copy)]
struct Row {
    /// The coefficients, the constant, and then the weights.
    numbers: [i32; COLUMNS + 1 + FACTS + 1],
    is_equation: bool,
}

impl Row {
    /// Cancels a column by a multiple of `other`, which has the opposite sign there or is an equation.
    fn cancel(&self, column: usize, other: &Row) -> Option<Row> {
        let (own, others) = (
            i64::from(self.numbers[column]),
            i64::from(other.numbers[column]),
        );
        let (mut row, mut bits) = (*self, 0);
        for (number, &added) in row.numbers.iter_mut().zip(&other.numbers) {
            let scaled = others.abs().wrapping_mul(i64::from(*number));
            let sum = scaled.wrapping_sub((own * others.signum()).wrapping_mul(i64::from(added)));
            bits |= sum.unsigned_abs();
            *number = sum as i32;
        }
        (bits < LIMIT).then_some(row)
    }

    /// The sign by which the weights give a contradiction, if they do.
    fn absurdity(&self) -> Option<i32> {
        let constant = self.numbers[COLUMNS];
        let is_false = constant > 0 || self.is_equation && constant < 0;
        (is_false && self.numbers[..COLUMNS] == [0; COLUMNS]).then_some(constant.signum())
    }
}

/// A formula that is known to hold, or to fail.
#[derive(Clone, Copy)]
struct Fact {
    formula: Term,
    holds: bool,
    source: Source,
    is_used: bool,
}

#[derive(Clone, Copy)]
enum Source {
    Hypothesis(usize),
    /// This operand of an earlier fact.
    Operand(usize, u32),
}

/// A step that ends in a fact about the goal or a part of it.
enum Move {
    /// The comparison `low ≤ high`, or its opposite, by these weights on it and on the facts.
    Compare(Comparison, [i32; FACTS + 1]),
    /// All the operands of this formula are known.
    Join(Term),
}

#[derive(Clone, Copy)]
enum Comparison {
    /// A formula that is to hold, or to fail.
    Stated(Term, bool),
    Half(Term, Term),
}

struct Quick<'a> {
    terms: &'a Terms,
    facts: Vec<Fact>,
    columns: Vec<Term>,
    rows: Vec<Row>,
    moves: Vec<Move>,
}

pub fn prove(terms: &Terms, hypotheses: &[Term], goal: Term) -> Option<Proved> {
    let is_stated = goal != Term::TRUE && hypotheses.contains(&goal);
    if is_stated || goal == Term::TRUE {
        return Some(
            Writer::new(terms, is_stated.then_some(goal).into_iter(), goal).finish(Vec::new()),
        );
    }
    let mut quick = Quick {
        terms,
        facts: Vec::new(),
        columns: Vec::with_capacity(COLUMNS),
        rows: Vec::new(),
        moves: Vec::new(),
    };
    if terms.evident(goal) != Some(true) {
        quick.facts.reserve(FACTS);
        quick.rows.reserve(hypotheses.len().min(FACTS));
        for (position, &hypothesis) in hypotheses.iter().enumerate() {
            quick.learn(hypothesis, true, Source::Hypothesis(position))?;
        }
    }
    quick.show(goal, true)?;
    Some(quick.write(hypotheses, goal))
}

impl Quick<'_> {
    fn learn(&mut self, formula: Term, holds: bool, source: Source) -> Option<()> {
        let (node, index) = (self.terms.node(formula), self.facts.len());
        if let Node::Not(inner) = *node {
            return self.learn(inner, !holds, source);
        }
        (index < FACTS).then_some(())?;
        self.facts.push(Fact {
            formula,
            holds,
            source,
            is_used: false,
        });
        if let Some(operands) = conjuncts(node, holds) {
            for (number, &operand) in (0..).zip(operands) {
                self.learn(operand, holds, Source::Operand(index, number))?;
            }
        } else if let Some(row) = self.row(Comparison::Stated(formula, holds), index) {
            self.rows.push(row);
        }
        Some(())
    }

    /// The comparison as the kernel reads it, with the weight 1 at `index`.
    fn row(&mut self, comparison: Comparison, index: usize) -> Option<Row> {
        let (low, high, is_strict, is_equation) = match comparison {
            Comparison::Half(low, high) => (high, low, true, false),
            Comparison::Stated(formula, holds) => match *self.terms.node(formula) {
                Node::Le(a, b) if holds => (a, b, false, false),
                Node::Le(a, b) => (b, a, true, false),
                Node::Eq(a, b) if holds && self.terms.sort(a) == Sort::Int => (a, b, false, true),
                _ => return None,
            },
        };
        let mut row = Row {
            numbers: [0; _],
            is_equation,
        };
        row.numbers[COLUMNS] = i32::from(is_strict);
        self.add(&mut row, 1, low)?;
        self.add(&mut row, -1, high)?;
        let (coefficients, constant) = row.numbers[..=COLUMNS].split_at_mut(COLUMNS);
        let divisor = coefficients
            .iter()
            .fold(0, |divisor, number| small_gcd(divisor, number.abs().into()))
            as i32;
        if divisor == 0 {
            constant[0] = if is_equation {
                constant[0].signum()
            } else {
                i32::from(constant[0] > 0)
            };
        } else if divisor > 1 {
            (!is_equation || constant[0] % divisor == 0).then_some(())?;
            coefficients
                .iter_mut()
                .for_each(|number| *number /= divisor);
            constant[0] = -(-constant[0]).div_euclid(divisor);
        }
        row.numbers[COLUMNS + 1 + index] = 1;
        Some(row)
    }

    fn add(&mut self, row: &mut Row, sign: i32, term: Term) -> Option<()> {
        let small = |value: &Int| {
            i32::try_from(value)
                .ok()
                .filter(|value| value.unsigned_abs() < 1 << 29)
        };
        let Node::Sum(sum) = self.terms.node(term) else {
            row.numbers[self.column(term)?] += sign;
            return Some(());
        };
        row.numbers[COLUMNS] += sign * small(&sum.constant)?;
        for part in &sum.parts {
            row.numbers[self.column(part.term)?] += sign * small(&part.coefficient)?;
        }
        Some(())
    }

    fn column(&mut self, term: Term) -> Option<usize> {
        let known = self.columns.iter().position(|&other| other == term);
        known.or_else(|| {
            (self.columns.len() < COLUMNS).then(|| self.columns.push(term))?;
            Some(self.columns.len() - 1)
        })
    }

    /// Adds the moves that show `formula` to be `wanted`.
    fn show(&mut self, formula: Term, wanted: bool) -> Option<()> {
        if let Some(index) =
            (self.facts.iter()).position(|fact| (fact.formula, fact.holds) == (formula, wanted))
        {
            self.mark_used(index);
            return Some(());
        }
        (self.moves.len() < ROWS).then_some(())?;
        let node = self.terms.node(formula);
        match *node {
            Node::Not(inner) => return self.show(inner, !wanted),
            Node::Eq(a, b) if wanted && self.terms.sort(a) == Sort::Int => {
                if self.terms.evident(formula) != Some(true) {
                    self.compare(Comparison::Half(a, b))?;
                    self.compare(Comparison::Half(b, a))?;
                }
            }
            Node::Le(..) if self.terms.evident(formula) == Some(wanted) => return Some(()),
            Node::Le(..) | Node::Eq(..) => {
                return self.compare(Comparison::Stated(formula, !wanted));
            }
            _ => {
                // Shared operands are shown once for each use.
                (self.terms.weight(formula) < 1000).then_some(())?;
                let mut operands = conjuncts(node, wanted)?.iter();
                operands.try_for_each(|&operand| self.show(operand, wanted))?;
            }
        }
        self.moves.push(Move::Join(formula));
        Some(())
    }

    fn mark_used(&mut self, index: usize) {
        self.facts[index].is_used = true;
        if let Source::Operand(parent, _) = self.facts[index].source {
            self.mark_used(parent);
        }
    }

    fn compare(&mut self, comparison: Comparison) -> Option<()> {
        let mut rows = Vec::with_capacity(self.rows.len() + 4);
        rows.push(self.row(comparison, FACTS)?);
        rows.extend_from_slice(&self.rows);
        let weights = refute(rows, self.columns.len())?;
        (0..FACTS)
            .filter(|&index| weights[index] != 0)
            .for_each(|index| self.mark_used(index));
        self.moves.push(Move::Compare(comparison, weights));
        Some(())
    }

    fn write(self, hypotheses: &[Term], goal: Term) -> Proved {
        let used = self.facts.iter().filter(|fact| fact.is_used);
        let given = used.clone().filter_map(|fact| match fact.source {
            Source::Hypothesis(position) => Some(hypotheses[position]),
            Source::Operand(..) => None,
        });
        let mut writer = Writer::new(self.terms, given, goal);
        let mut steps = Vec::with_capacity(self.moves.len());
        for fact in used {
            if let Source::Operand(parent, number) = fact.source {
                steps.push(self.define(&mut writer, self.facts[parent].formula, Some(number)));
            }
        }
        for step in &self.moves {
            steps.push(match *step {
                Move::Join(formula) => self.define(&mut writer, formula, None),
                Move::Compare(comparison, weights) => {
                    self.farkas(&mut writer, comparison, &weights)
                }
            });
        }
        writer.finish(steps)
    }

    /// The clause for one operand, or else the one for all of them.
    fn define(&self, writer: &mut Writer, formula: Term, operand: Option<u32>) -> Step {
        let term = writer.position(formula);
        let case = |count: usize| Case {
            term,
            number: operand.unwrap_or(count as u32),
        };
        match self.terms.node(formula) {
            Node::And(all) => Step::And(case(all.len())),
            Node::Or(all) => Step::Or(case(all.len())),
            _ => Step::Equal(case(2)),
        }
    }

    fn farkas(&self, writer: &mut Writer, comparison: Comparison, weights: &[i32]) -> Step {
        let weighted = weights
            .iter()
            .enumerate()
            .filter(|(_, weight)| **weight != 0);
        let premises = weighted.map(|(index, &weight)| {
            let known = self
                .facts
                .get(index)
                .map(|fact| Comparison::Stated(fact.formula, fact.holds));
            let literal = match known.unwrap_or(comparison) {
                Comparison::Stated(formula, holds) => {
                    Literal::new(writer.position(formula), !holds)
                }
                Comparison::Half(low, high) => Literal::new(writer.at_most(low, high), true),
            };
            Premise {
                literal,
                weight: weight.into(),
            }
        });
        Step::Farkas(premises.collect())
    }
}

/// The operands that all have the value `holds` exactly if the formula has.
fn conjuncts(node: &Node, holds: bool) -> Option<&[Term]> {
    match (node, holds) {
        (Node::And(all), true) | (Node::Or(all), false) => Some(all),
        _ => None,
    }
}

/// Weights under which the rows add up to a contradiction.
fn refute(mut rows: Vec<Row>, columns: usize) -> Option<[i32; FACTS + 1]> {
    let mut remaining: u32 = (1 << columns) - 1;
    loop {
        if let Some((row, sign)) = rows.iter().find_map(|row| Some((row, row.absurdity()?))) {
            return Some(std::array::from_fn(|index| {
                sign * row.numbers[COLUMNS + 1 + index]
            }));
        }
        if let Some(position) = rows.iter().position(|row| row.is_equation) {
            let equation = rows.swap_remove(position);
            if let Some(column) = (0..columns).find(|&column| equation.numbers[column] != 0) {
                for row in rows.iter_mut().filter(|row| row.numbers[column] != 0) {
                    *row = row.cancel(column, &equation)?;
                }
                remaining &= !(1 << column);
            }
            continue;
        }
        let pairs = |&column: &usize| {
            let count = |sign| {
                rows.iter()
                    .filter(|row| row.numbers[column].signum() == sign)
                    .count()
            };
            count(1) * count(-1)
        };
        let column = (0..columns)
            .filter(|column| remaining >> column & 1 == 1)
            .min_by_key(pairs)?;
        (rows.len() + pairs(&column) <= ROWS).then_some(())?;
        remaining &= !(1 << column);
        let old = rows.len();
        for upper in 0..old {
            for lower in 0..old {
                if rows[upper].numbers[column] > 0 && rows[lower].numbers[column] < 0 {
                    rows.push(rows[upper].cancel(column, &rows[lower])?);
                }
            }
        }
        rows.retain(|row| row.numbers[column] == 0);
    }
}
