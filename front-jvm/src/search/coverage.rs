//! Whether a condition leaves possible every branch that was, and three rounds of every loop.

use super::atoms::{Atom, under};
use super::bounded::Unrolling;
use super::run::{Leg, Move, Run, value_of};
use super::{GaveUp, Mark, Searcher};
use crate::expr::{Expr, Var};
use crate::model::{
    Action, Block, BlockId, CheckId, End, Meaning, Model, Position, Range, Shape, Step,
    variable_groups,
};
use std::collections::{BTreeMap, BTreeSet};

const ROUNDS: i128 = 3;

pub struct Coverage<'a> {
    searcher: &'a Searcher,
    /// The model, with a count of each loop's rounds and a branch on it.
    model: Model,
    /// For each mark, the groups of variables that it depends on.
    marks: BTreeMap<Mark, BTreeSet<usize>>,
    /// For each variable: variables that meet in a step or a test are in one group.
    group: Vec<usize>,
    runs: Vec<Run>,
}

fn variables_of(expr: &Expr) -> Vec<Var> {
    let mut variables = Vec::new();
    expr.for_each_variable(&mut |it| variables.push(it));
    variables
}

impl<'a> Coverage<'a> {
    pub fn new(model: &Model, ends_run: &dyn Fn(CheckId) -> bool, searcher: &'a Searcher) -> Self {
        let group = variable_groups(model);
        let groups_of = |expr: &Expr| {
            BTreeSet::from_iter(variables_of(expr).iter().map(|it| group[it.index()]))
        };
        let mut marks = BTreeMap::new();
        for block in model.block_ids() {
            for (step, own) in model.block(block).steps.iter().enumerate() {
                if matches!(own.action, Action::Assert { .. }) {
                    marks.insert(
                        Mark::Check(Position { block, step }),
                        BTreeSet::from_iter(group.iter().copied()),
                    );
                }
            }
            if let End::Branch {
                test: Some(test),
                must_survive,
                ..
            } = &model.block(block).end
            {
                marks.extend(
                    (0..2)
                        .filter(|side| must_survive[*side])
                        .map(|side| (Mark::Side(block, side), groups_of(test))),
                );
            }
        }
        let mut counting = model.clone();
        for step in counting.blocks.iter_mut().flat_map(|it| &mut it.steps) {
            if let Action::Assert { formula, check, .. } = &mut step.action
                && !ends_run(*check)
            {
                *formula = Expr::TRUE;
            }
        }
        for shape in Shape::of_model(model).iter() {
            for head in shape.order.blocks().filter(|it| shape.is_head(it.index())) {
                let body = &shape.loops[head.index()];
                let tests = body.iter().filter_map(|it| model.blocks[*it].end.test());
                let counter =
                    count_rounds(&mut counting, head, body, &shape.predecessors[head.index()]);
                marks.insert(Mark::Side(counter, 0), tests.flat_map(groups_of).collect());
            }
        }
        Coverage {
            searcher,
            model: counting,
            marks,
            group,
            runs: Vec::new(),
        }
    }

    pub fn is_kept_by(&mut self, atoms: &[Atom]) -> Result<bool, GaveUp> {
        let variables = atoms.iter().flat_map(|atom| match atom {
            Atom::Entry(formula) | Atom::After(_, formula) => variables_of(formula),
            Atom::Keeps(variable) => vec![*variable],
        });
        let touched = BTreeSet::from_iter(variables.map(|it| self.group[it.index()]));
        let at_risk = self
            .marks
            .iter()
            .filter(|(_, groups)| !groups.is_disjoint(&touched));
        let mut open = BTreeSet::from_iter(at_risk.map(|it| *it.0));
        for run in self.runs.iter().filter(|run| self.meets(run, atoms)) {
            marks_of(&self.model, run).for_each(|mark| _ = open.remove(&mark));
        }
        let conditioned = under(&self.model, atoms);
        let mut unrolling = Unrolling::new(&conditioned)?;
        while !open.is_empty() {
            let Some(run) = self.searcher.run_to(&mut unrolling, &open)? else {
                return Ok(!self.is_any_possible(&open)?);
            };
            let before = open.len();
            marks_of(&self.model, &run).for_each(|mark| _ = open.remove(&mark));
            if open.len() == before {
                return Err(GaveUp);
            }
            self.runs.push(run);
        }
        Ok(true)
    }

    /// Without any condition. Those that are not are never asked for again.
    fn is_any_possible(&mut self, marks: &BTreeSet<Mark>) -> Result<bool, GaveUp> {
        if self
            .runs
            .iter()
            .any(|run| marks_of(&self.model, run).any(|it| marks.contains(&it)))
        {
            return Ok(true);
        }
        let run = self
            .searcher
            .run_to(&mut Unrolling::new(&self.model)?, marks)?;
        if run.is_none() {
            self.marks.retain(|mark, _| !marks.contains(mark));
        }
        Ok(run.map(|it| self.runs.push(it)).is_some())
    }

    fn meets(&self, run: &Run, atoms: &[Atom]) -> bool {
        let is_on_entry = |atom: &Atom| matches!(atom, Atom::Entry(_));
        if !atoms.iter().all(is_on_entry) && run.legs.iter().any(|it| matches!(it, Leg::Repeat(..)))
        {
            return false;
        }
        run.passes().iter().all(|pass| {
            let mut values = pass.first_values.clone();
            let is_met_on_entry = |atom: &Atom| !matches!(atom, Atom::Entry(formula) if value_of(formula, &values) == 0);
            (pass.start != BlockId::ENTRY || atoms.iter().all(is_met_on_entry))
                && pass.moves.iter().all(|step| {
                    let Move::Step { position, new, .. } = *step else { return true };
                    let Some(written) = self.model.step(position).action.written() else { return true };
                    values[written.index()] = new;
                    atoms.iter().all(|atom| match atom {
                        Atom::After(place, formula) => *place != position || value_of(formula, &values) != 0,
                        Atom::Keeps(variable) => *variable != written,
                        Atom::Entry(_) => true,
                    })
                })
        })
    }
}

fn marks_of(model: &Model, run: &Run) -> impl Iterator<Item = Mark> {
    let moves = run.passes().into_iter().flat_map(|it| &it.moves);
    let passed = moves.filter_map(|step| match *step {
        Move::Side(block, side) => Some(Mark::Side(block, side)),
        Move::Step { position, .. }
            if matches!(model.step(position).action, Action::Assert { .. }) =>
        {
            Some(Mark::Check(position))
        }
        _ => None,
    });
    passed.chain(run.failure().map(Mark::Check))
}

/// Adds a block that takes its first side when the loop goes round for the third time or later.
fn count_rounds(
    model: &mut Model,
    head: BlockId,
    body: &BTreeSet<usize>,
    predecessors: &[usize],
) -> BlockId {
    let rounds = model.add_variable("rounds", Meaning::Internal, Range::NATURAL);
    let assign = |value: Expr, end: End| Block {
        steps: vec![Step {
            action: Action::Assign(rounds, value),
            site: Default::default(),
        }],
        end,
        ..Block::default()
    };
    let first = model.add_block(assign(Expr::int(0), End::Goto(head)));
    let test = Some(Expr::Var(rounds).at_least(Expr::int(ROUNDS)));
    let again = model.add_block(assign(
        Expr::Var(rounds).offset(1),
        End::Branch {
            test,
            sides: [head; 2],
            must_survive: [true, false],
        },
    ));
    for before in predecessors {
        for next in model.blocks[*before]
            .end
            .successors_mut()
            .iter_mut()
            .filter(|it| **it == head)
        {
            *next = if body.contains(before) { again } else { first };
        }
    }
    again
}
