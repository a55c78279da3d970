//! The runs of a model's loop-free stretches, as formulas.

use super::Mark;
use super::run::{Pass, execute};
use crate::class::Comparison;
use crate::expr::{Expr, Var};
use crate::model::{Action, BlockId, End, Model, Position, Shape, live_variables};
use crate::notation::unwrapped;
use pts_certs::{Linear, Node, Sort, Term, Terms};
use pts_solvers::model::Model as Solution;
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

pub type Values = BTreeMap<Var, Term>;

/// The runs that come along one edge.
#[derive(Clone)]
pub struct Way {
    pub when: Term,
    pub values: Values,
}

/// When the runs of a stretch fail a check, and when they reach each mark.
#[derive(Default)]
pub struct Goals {
    pub failures: Vec<Term>,
    pub marks: BTreeMap<Mark, Vec<Term>>,
}

#[derive(Clone)]
pub struct Encoder<'a> {
    pub model: &'a Model,
    pub shape: Rc<Shape>,
    pub live: Rc<[Vec<Var>]>,
    pub heads: Vec<BlockId>,
    pub terms: Terms,
    /// For each copy of the model: its draws, and its choices as the position after a block's last step.
    unknowns: FxHashMap<(usize, Position), Term>,
}

impl<'a> Encoder<'a> {
    pub fn new(model: &'a Model) -> Option<Self> {
        let shape = Shape::of_model(model)?;
        Some(Encoder {
            model,
            live: live_variables(model, &shape.order).into(),
            heads: shape
                .order
                .blocks()
                .filter(|it| shape.is_head(it.index()))
                .collect(),
            shape: shape.into(),
            terms: Terms::default(),
            unknowns: FxHashMap::default(),
        })
    }

    /// The work of encoding the whole model once.
    pub fn price(&self) -> u64 {
        let sizes = self
            .model
            .blocks
            .iter()
            .zip(&*self.live)
            .map(|(block, live)| 8 * block.steps.len() + live.len() + 8);
        super::WORK_FOR_ONE_TERM * sizes.sum::<usize>() as u64
    }

    /// Any run at the start of `block`, with a variable for each value. At the entry they are in their ranges.
    pub fn any_way(&mut self, block: BlockId) -> Way {
        let live = self.live[block.index()].iter();
        let values: Values = live
            .map(|it| (*it, self.terms.var(Sort::Int, it.0)))
            .collect();
        let ranges = values
            .keys()
            .map(|it| self.model.variable(*it).range.holds_of(&Expr::Var(*it)));
        let ranges = Expr::all(ranges.filter(|_| block == BlockId::ENTRY));
        Way {
            when: encode(&mut self.terms, &ranges, &values),
            values,
        }
    }

    /// Follows `ways` through one copy of the model. Returns those that take an edge that `ends` it.
    pub fn stretch(
        &mut self,
        copy: usize,
        ways: BTreeMap<BlockId, Way>,
        ends: impl Fn(&Shape, BlockId, BlockId) -> bool,
        goals: &mut Goals,
    ) -> BTreeMap<BlockId, Way> {
        let by_rank = ways
            .into_iter()
            .map(|(block, way)| (self.shape.order.rank[block.index()], vec![way]));
        let mut waiting: BTreeMap<usize, Vec<Way>> = by_rank.collect();
        let mut ended: BTreeMap<BlockId, Vec<Way>> = BTreeMap::new();
        while let Some((rank, arrived)) = waiting.pop_first() {
            let block = BlockId(self.shape.order.nodes[rank] as u32);
            let way = self.merge(block, arrived);
            for (next, way) in self.run_block(copy, block, way, goals) {
                match ends(&self.shape, block, next) {
                    true => ended.entry(next).or_default().push(way),
                    false => waiting
                        .entry(self.shape.order.rank[next.index()])
                        .or_default()
                        .push(way),
                }
            }
        }
        ended
            .into_iter()
            .map(|(block, ways)| (block, self.merge(block, ways)))
            .collect()
    }

    fn merge(&mut self, block: BlockId, ways: Vec<Way>) -> Way {
        let mut values = Values::new();
        for variable in &self.live[block.index()] {
            let mut value = ways[0].values[variable];
            for way in &ways[1..] {
                if way.values[variable] != value {
                    value = self
                        .terms
                        .add(Node::Ite(way.when, way.values[variable], value));
                }
            }
            values.insert(*variable, value);
        }
        Way {
            when: self.terms.or(Vec::from_iter(ways.iter().map(|it| it.when))),
            values,
        }
    }

    fn unknown(&mut self, copy: usize, position: Position, sort: Sort) -> Term {
        let number = (self.model.variables.len() + self.unknowns.len()) as u32;
        *self
            .unknowns
            .entry((copy, position))
            .or_insert_with(|| self.terms.var(sort, number))
    }

    fn run_block(
        &mut self,
        copy: usize,
        block: BlockId,
        Way { when, mut values }: Way,
        goals: &mut Goals,
    ) -> Vec<(BlockId, Way)> {
        let model = self.model;
        let mut facts = vec![when];
        for (step, own) in model.block(block).steps.iter().enumerate() {
            let position = Position { block, step };
            match &own.action {
                Action::Assign(variable, value) => {
                    _ = values.insert(*variable, encode(&mut self.terms, value, &values))
                }
                Action::Draw(variable, _) => {
                    values.insert(*variable, self.unknown(copy, position, Sort::Int));
                    let range = model
                        .variable(*variable)
                        .range
                        .holds_of(&Expr::Var(*variable));
                    facts.push(encode(&mut self.terms, &range, &values));
                }
                Action::Assume(formula, _) => facts.push(encode(&mut self.terms, formula, &values)),
                Action::Assert { formula, .. } => {
                    let (reached, holds) = (
                        self.terms.and(facts),
                        encode(&mut self.terms, formula, &values),
                    );
                    let fails = self.terms.not(holds);
                    goals.failures.push(self.terms.and([reached, fails]));
                    goals
                        .marks
                        .entry(Mark::Check(position))
                        .or_default()
                        .push(reached);
                    facts = vec![reached, holds];
                }
            }
        }
        let when = self.terms.and(facts);
        match &model.block(block).end {
            End::Stop => Vec::new(),
            End::Goto(next) => vec![(*next, Way { when, values })],
            End::Branch { test, sides, .. } => {
                let test = match test {
                    Some(test) => encode(&mut self.terms, test, &values),
                    None => self.unknown(
                        copy,
                        Position {
                            block,
                            step: model.block(block).steps.len(),
                        },
                        Sort::Bool,
                    ),
                };
                let taken = [test, self.terms.not(test)].map(|it| self.terms.and([when, it]));
                (0..2).for_each(|side| {
                    goals
                        .marks
                        .entry(Mark::Side(block, side))
                        .or_default()
                        .push(taken[side])
                });
                vec![
                    (
                        sides[0],
                        Way {
                            when: taken[0],
                            values: values.clone(),
                        },
                    ),
                    (
                        sides[1],
                        Way {
                            when: taken[1],
                            values,
                        },
                    ),
                ]
            }
        }
    }

    /// The values that `solution` gives to [`Encoder::any_way`].
    pub fn values_at(&mut self, block: BlockId, solution: &Solution) -> Option<Vec<i128>> {
        let mut values = vec![0; self.model.variables.len()];
        for variable in &self.live[block.index()] {
            values[variable.index()] =
                i128::try_from(solution.get(self.terms.var(Sort::Int, variable.0))).ok()?;
        }
        Some(values)
    }

    /// Runs the model from `start` with the draws and choices that `solution` makes in one copy.
    pub fn pass(
        &self,
        copy: usize,
        start: BlockId,
        values: Vec<i128>,
        solution: &Solution,
    ) -> Pass {
        let unknown =
            |position| i128::try_from(solution.get(*self.unknowns.get(&(copy, position))?)).ok();
        execute(self.model, start, values, &self.heads, |it| {
            unknown(it).unwrap_or(0)
        })
    }
}

impl Goals {
    /// The formula that a run fails, or with `marks` that it reaches one of them.
    pub fn formula(&self, terms: &mut Terms, marks: Option<&BTreeSet<Mark>>) -> Term {
        match marks {
            Some(marks) => terms.or(Vec::from_iter(
                marks
                    .iter()
                    .filter_map(|it| self.marks.get(it))
                    .flatten()
                    .copied(),
            )),
            None => terms.or(self.failures.clone()),
        }
    }
}

fn encode(terms: &mut Terms, expr: &Expr, values: &Values) -> Term {
    let mut each =
        |parts: &[Expr]| Vec::from_iter(parts.iter().map(|it| encode(terms, it, values)));
    match expr {
        Expr::Var(variable) => values[variable],
        Expr::Truth(value) => {
            if *value {
                Term::TRUE
            } else {
                Term::FALSE
            }
        }
        Expr::Int(value) => terms.sum(Linear {
            constant: (*value).into(),
            parts: Vec::new(),
        }),
        Expr::Sum(constant, parts) => {
            let mut sum = Linear {
                constant: (*constant).into(),
                parts: Vec::new(),
            };
            for (factor, part) in parts.iter() {
                let part = encode(terms, part, values);
                sum.add(terms, &(*factor).into(), part);
            }
            terms.sum(sum)
        }
        Expr::Divide(inner, divisor) => {
            let inner = encode(terms, inner, values);
            terms.add(Node::Div(inner, (*divisor).into()))
        }
        Expr::Modulo(inner, divisor) => {
            let inner = encode(terms, inner, values);
            terms.add(Node::Mod(inner, (*divisor).into()))
        }
        Expr::Wrap(inner, bits) => encode(terms, &unwrapped(inner, *bits), values),
        Expr::Choose(parts) => {
            let parts = each(&**parts);
            terms.add(Node::Ite(parts[0], parts[1], parts[2]))
        }
        Expr::Compare(Comparison::NotEqual, _) => {
            let equal = encode(terms, &expr.negated(), values);
            terms.not(equal)
        }
        Expr::Compare(comparison, sides) => {
            let sides = each(&**sides);
            match comparison {
                Comparison::Less => terms.lt(sides[0], sides[1]),
                Comparison::AtMost => terms.le(sides[0], sides[1]),
                Comparison::Greater => terms.lt(sides[1], sides[0]),
                Comparison::AtLeast => terms.le(sides[1], sides[0]),
                Comparison::Equal | Comparison::NotEqual => terms.eq(sides[0], sides[1]),
            }
        }
        Expr::All(parts) => {
            let parts = each(parts);
            terms.and(parts)
        }
        Expr::Any(parts) => {
            let parts = each(parts);
            terms.or(parts)
        }
    }
}
