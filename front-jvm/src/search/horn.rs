//! A model as Horn clauses, with one predicate for the head of each loop.

use super::run::{Leg, Run, execute};
use super::{GaveUp, Goal, Mark};
use crate::class::Comparison;
use crate::expr::{Expr, Var};
use crate::model::{Action, BlockId, End, Model, Position, Shape, live_variables};
use crate::notation::unwrapped;
use pts_certs::{Int, Linear, Node, Sort, Term, Terms};
use pts_solvers::budget::{Budget, Deadline};
use pts_solvers::horn::{self, Clause, Predicate, Solution, System};
use pts_solvers::prove::{Check, Solver};
use pts_solvers::reach::{self, Effort};
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};

pub fn find(model: &Model, goal: Goal, deadline: &Deadline) -> Result<Option<Run>, GaveUp> {
    let shape = Shape::of_model(model).ok_or(GaveUp)?;
    let mut encoder = Encoder {
        model,
        goal,
        live: live_variables(model, &shape.order),
        heads: shape
            .order
            .blocks()
            .filter(|it| shape.is_head(it.index()))
            .collect(),
        shape,
        system: System::default(),
        unknowns: FxHashMap::default(),
    };
    for head in encoder.heads.clone() {
        let parameters = encoder.live[head.index()]
            .iter()
            .map(|it| parameter(&mut encoder.system.terms, *it));
        let predicate = Predicate {
            parameters: parameters.collect(),
            known: Term::TRUE,
        };
        encoder.system.predicates.push(predicate);
    }
    encoder.add_clauses(None);
    (0..encoder.heads.len()).for_each(|head| encoder.add_clauses(Some(head)));
    let Some(legs) = solve(&mut encoder.system, deadline)? else {
        return Ok(None);
    };
    Ok(Some(Run {
        legs: encoder.decode(&legs)?,
    }))
}

fn solve(system: &mut System, deadline: &Deadline) -> Result<Option<Vec<horn::Leg>>, GaveUp> {
    // A query that no state meets needs no invariant, and one from the entry needs no loop.
    let mut needs_invariants = false;
    let mut budget = Budget::new(deadline, super::WORK_FOR_ONE_QUESTION);
    for (clause, query) in system
        .clauses
        .iter()
        .enumerate()
        .filter(|it| it.1.target.is_none())
    {
        let mut solver = Solver::new();
        solver.assert(&system.terms, query.constraint);
        match solver
            .check(&system.terms, &[], &mut budget)
            .or(Err(GaveUp))?
        {
            Check::Sat(model) if query.source.is_none() => {
                return Ok(Some(vec![horn::Leg::Step { clause, model }]));
            }
            Check::Sat(_) => needs_invariants = true,
            Check::Unsat(_) => {}
        }
    }
    if !needs_invariants {
        return Ok(None);
    }
    match reach::solve(system, Effort::Brief, deadline) {
        Solution::Safe(_) => Ok(None),
        Solution::Unsafe(trace) => Ok(Some(trace.legs)),
        Solution::Unknown { .. } => Err(GaveUp),
    }
}

fn parameter(terms: &mut Terms, variable: Var) -> Term {
    terms.var(Sort::Int, variable.0)
}

type Values = BTreeMap<Var, Term>;

/// The runs that come along one edge: when they do, and with what values.
type Way = (Term, Values);

struct Encoder<'a> {
    model: &'a Model,
    goal: Goal<'a>,
    shape: Shape,
    live: Vec<BTreeSet<Var>>,
    heads: Vec<BlockId>,
    system: System,
    /// For each draw, and for each choice as the position after its block's last step.
    unknowns: FxHashMap<Position, Term>,
}

impl Encoder<'_> {
    /// Adds the clauses for the loop-free stretch that starts at the entry or at a head.
    fn add_clauses(&mut self, source: Option<usize>) {
        let start = source.map_or(BlockId::ENTRY, |it| self.heads[it]);
        let terms = &mut self.system.terms;
        let values: Values = self.live[start.index()]
            .iter()
            .map(|it| (*it, parameter(terms, *it)))
            .collect();
        let ranges = values
            .keys()
            .map(|it| self.model.variable(*it).range.holds_of(&Expr::Var(*it)));
        let ranges = encode(
            terms,
            &Expr::all(ranges.filter(|_| source.is_none())),
            &values,
        );
        let mut ways: BTreeMap<usize, Vec<Way>> =
            BTreeMap::from([(self.shape.order.rank[start.index()], vec![(ranges, values)])]);
        let mut at_heads: BTreeMap<usize, Vec<Way>> = BTreeMap::new();
        let mut goals = Vec::new();
        while let Some((rank, arrived)) = ways.pop_first() {
            let block = BlockId(self.shape.order.nodes[rank] as u32);
            let way = self.merge(block, arrived);
            for (next, way) in self.run_block(block, way, &mut goals) {
                match self.heads.iter().position(|it| *it == next) {
                    Some(head) => at_heads.entry(head).or_default().push(way),
                    None => ways
                        .entry(self.shape.order.rank[next.index()])
                        .or_default()
                        .push(way),
                }
            }
        }
        for (head, arrived) in at_heads {
            let (constraint, values) = self.merge(self.heads[head], arrived);
            let target = Some((head, values.into_values().collect()));
            self.system.clauses.push(Clause {
                source,
                constraint,
                target,
            });
        }
        if !goals.is_empty() {
            let constraint = self.system.terms.or(goals);
            self.system.clauses.push(Clause {
                source,
                constraint,
                target: None,
            });
        }
    }

    fn merge(&mut self, block: BlockId, ways: Vec<Way>) -> Way {
        let terms = &mut self.system.terms;
        let mut merged = Values::new();
        for variable in &self.live[block.index()] {
            let mut value = ways[0].1[variable];
            for (when, values) in &ways[1..] {
                if values[variable] != value {
                    value = terms.add(Node::Ite(*when, values[variable], value));
                }
            }
            merged.insert(*variable, value);
        }
        (terms.or(Vec::from_iter(ways.iter().map(|it| it.0))), merged)
    }

    fn unknown(&mut self, position: Position, sort: Sort) -> Term {
        let number = (self.model.variables.len() + self.unknowns.len()) as u32;
        *self
            .unknowns
            .entry(position)
            .or_insert_with(|| self.system.terms.var(sort, number))
    }

    fn run_block(
        &mut self,
        block: BlockId,
        (when, mut values): Way,
        goals: &mut Vec<Term>,
    ) -> Vec<(BlockId, Way)> {
        let model = self.model;
        let is_sought =
            |goal: Goal, mark: Mark| matches!(goal, Goal::AnyOf(marks) if marks.contains(&mark));
        let mut facts = vec![when];
        for (step, own) in model.block(block).steps.iter().enumerate() {
            let position = Position { block, step };
            match &own.action {
                Action::Assign(variable, value) => {
                    _ = values.insert(*variable, encode(&mut self.system.terms, value, &values))
                }
                Action::Draw(variable, _) => {
                    values.insert(*variable, self.unknown(position, Sort::Int));
                    let range = model
                        .variable(*variable)
                        .range
                        .holds_of(&Expr::Var(*variable));
                    facts.push(encode(&mut self.system.terms, &range, &values));
                }
                Action::Assume(formula, _) => {
                    facts.push(encode(&mut self.system.terms, formula, &values))
                }
                Action::Assert { formula, .. } => {
                    let terms = &mut self.system.terms;
                    let (reached, holds) = (terms.and(facts), encode(terms, formula, &values));
                    let fails = terms.not(holds);
                    goals.extend(
                        matches!(self.goal, Goal::Failure).then(|| terms.and([reached, fails])),
                    );
                    goals.extend(is_sought(self.goal, Mark::Check(position)).then_some(reached));
                    facts = vec![reached, holds];
                }
            }
        }
        let when = self.system.terms.and(facts);
        match &model.block(block).end {
            End::Stop => Vec::new(),
            End::Goto(next) => vec![(*next, (when, values))],
            End::Branch { test, sides, .. } => {
                let test = match test {
                    Some(test) => encode(&mut self.system.terms, test, &values),
                    None => self.unknown(
                        Position {
                            block,
                            step: model.block(block).steps.len(),
                        },
                        Sort::Bool,
                    ),
                };
                let terms = &mut self.system.terms;
                let taken = [test, terms.not(test)].map(|it| terms.and([when, it]));
                goals.extend(
                    (0..2)
                        .filter(|side| is_sought(self.goal, Mark::Side(block, *side)))
                        .map(|side| taken[side]),
                );
                vec![
                    (sides[0], (taken[0], values.clone())),
                    (sides[1], (taken[1], values)),
                ]
            }
        }
    }

    fn decode(&mut self, legs: &[horn::Leg]) -> Result<Vec<Leg>, GaveUp> {
        let number = |value: &Int| i128::try_from(value).or(Err(GaveUp));
        let mut decoded = Vec::new();
        for leg in legs {
            decoded.push(match leg {
                horn::Leg::Repeat { cycle, times } => {
                    Leg::Repeat(self.decode(cycle)?, number(times)?)
                }
                horn::Leg::Step {
                    clause,
                    model: solution,
                } => {
                    let start = self.system.clauses[*clause]
                        .source
                        .map_or(BlockId::ENTRY, |it| self.heads[it]);
                    let mut values = vec![0; self.model.variables.len()];
                    for variable in &self.live[start.index()] {
                        values[variable.index()] =
                            number(&solution.get(parameter(&mut self.system.terms, *variable)))?;
                    }
                    let unknown = |position| {
                        self.unknowns
                            .get(&position)
                            .and_then(|it| number(&solution.get(*it)).ok())
                    };
                    Leg::Pass(execute(self.model, start, values, &self.heads, |it| {
                        unknown(it).unwrap_or(0)
                    }))
                }
            });
        }
        Ok(decoded)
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
