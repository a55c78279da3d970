//! Cuts a model down to what bears on its checks. A slice has every failing run that the model has.

use super::prune::prune;
use super::{Action, Basis, Block, BlockId, CheckId, End, Model, Order, Step, tidy, wraps};
use crate::expr::{Expr, Var};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Breadth {
    /// Only the tests that share data with a check. That is enough for most proofs.
    Narrow,
    /// Also such tests after the last check, since a condition might kill their branches.
    Related,
    /// Also the tests that decide whether a kept step runs, so that a failing run is a real one.
    Wide,
}

/// Each cut lets more be pruned, and each pruning more be cut, but less and less.
const MOST_CUTS: usize = 3;

type Checks<'a> = &'a dyn Fn(CheckId) -> bool;

pub fn slice(model: &Model, breadth: Breadth) -> Model {
    slice_for(model, breadth, &|_| true)
}

/// For the runs on which one of `checks` is the first to fail.
pub fn slice_for(model: &Model, breadth: Breadth, checks: Checks) -> Model {
    let mut sliced = cut(model, breadth, checks);
    for _ in 1..MOST_CUTS {
        if !prune(&mut sliced) {
            break;
        }
        sliced = cut(&sliced, breadth, checks);
    }
    wraps::resolve(&mut sliced);
    tidy::inline_temporaries(&mut sliced);
    sliced
}

fn cut(model: &Model, breadth: Breadth, checks: Checks) -> Model {
    let mut slicer = Slicer::new(model, breadth, checks);
    let next_kept = loop {
        slicer.follow_data();
        let next_kept = slicer.next_kept();
        if !slicer.keep_deciding_tests(&next_kept) {
            break next_kept;
        }
    };
    let mut sliced = slicer.build(&next_kept);
    tidy::join_chains(&mut sliced);
    tidy::renumber_variables(&mut sliced, &model.variables);
    sliced
}

/// For each block, whether one of `checks` can be reached from it.
pub fn leading_to(model: &Model, order: &Order, checks: Checks) -> Vec<bool> {
        let mut leads_to_check = vec![false; model.blocks.len()];
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for id in order.blocks().rev() {
                let block = model.block(id);
                let leads = block
                    .end
                    .successors()
                    .iter()
                    .any(|it| leads_to_check[it.index()])
                    || block
                        .steps
                        .iter()
                        .any(|it| matches!(it.action, Action::Assert { check, .. } if checks(check)));
                has_grown |= leads != std::mem::replace(&mut leads_to_check[id.index()], leads);
            }
        }
    leads_to_check
}

struct Slicer<'a> {
    model: &'a Model,
    breadth: Breadth,
    checks: Checks<'a>,
    /// The model is no slice itself.
    is_whole: bool,
    order: Order,
    /// Some check can be reached from the block.
    leads_to_check: Vec<bool>,
    is_needed: Vec<bool>,
    /// Needed, or computed from what is.
    is_related: Vec<bool>,
    keeps_test: Vec<bool>,
}

impl<'a> Slicer<'a> {
    fn new(model: &'a Model, breadth: Breadth, checks: Checks<'a>) -> Self {
        let order = Order::of_model(model);
        let leads_to_check = leading_to(model, &order, checks);
        Slicer {
            model,
            breadth,
            checks,
            is_whole: model.blocks.iter().all(|it| it.covers.is_empty()),
            order,
            leads_to_check,
            is_needed: vec![false; model.variables.len()],
            is_related: vec![false; model.variables.len()],
            keeps_test: vec![false; model.blocks.len()],
        }
    }

    fn counts(&self, block: BlockId) -> bool {
        self.breadth != Breadth::Narrow || self.leads_to_check[block.index()]
    }

    fn need(&mut self, variable: Var) -> bool {
        self.is_related[variable.index()] = true;
        !std::mem::replace(&mut self.is_needed[variable.index()], true)
    }

    fn is_related(&self, expr: &Expr) -> bool {
        expr.mentions(|it| self.is_related[it.index()])
    }

    fn keeps(&self, action: &Action) -> bool {
        let is_needed = |variable: Var| self.is_needed[variable.index()];
        match action {
            Action::Assign(variable, _) | Action::Draw(variable, _) => is_needed(*variable),
            Action::Assert { check, .. } if (self.checks)(*check) => true,
            Action::Assume(_, Basis::Control | Basis::Condition) => true,
            Action::Assume(formula, Basis::Definition) => self.is_related(formula),
            Action::Assume(formula, Basis::Background | Basis::Constraint) | Action::Assert { formula, .. } => {
                !formula.mentions(|it| !self.is_related[it.index()])
            }
        }
    }

    fn follow_data(&mut self) {
        let model = self.model;
        let blocks: Vec<BlockId> = self.order.blocks().filter(|it| self.counts(*it)).collect();
        let (mut has_grown, mut is_forwards) = (true, false);
        while std::mem::take(&mut has_grown) {
            for place in 0..blocks.len() {
                let id = blocks[if is_forwards {
                    place
                } else {
                    blocks.len() - 1 - place
                }];
                let Block { steps, end, .. } = model.block(id);
                for place in 0..steps.len() {
                    let step = &steps[if is_forwards {
                        place
                    } else {
                        steps.len() - 1 - place
                    }];
                    has_grown |= self.follow_step(&step.action);
                }
                if let End::Branch { test: Some(test), must_survive, .. } = end
                    && (self.keeps_test[id.index()]
                        || (self.breadth != Breadth::Narrow && must_survive.contains(&true) && self.is_related(test)))
                {
                    self.keeps_test[id.index()] = true;
                    test.for_each_variable(&mut |read| has_grown |= self.need(read));
                }
            }
            is_forwards = !is_forwards;
        }
    }

    fn follow_step(&mut self, action: &Action) -> bool {
        let mut has_grown = false;
        if self.keeps(action) {
            action.for_each_read(&mut |read| has_grown |= self.need(read));
        } else if let Action::Assign(variable, value) = action
            && !self.is_related[variable.index()]
            && self.is_related(value)
        {
            self.is_related[variable.index()] = true;
            has_grown = true;
        }
        has_grown
    }

    fn kept_steps(&self, block: BlockId) -> impl Iterator<Item = &'a Step> {
        let steps = self.model.block(block).steps.iter();
        steps.filter(move |step| self.counts(block) && self.keeps(&step.action))
    }

    /// For each block, the one block of the slice that comes next from its start, if any does.
    /// A block from which several may come next is itself in the slice.
    fn next_kept(&self) -> Vec<Option<BlockId>> {
        let mut next = vec![None; self.model.blocks.len()];
        for id in self.order.blocks() {
            if self.keeps_test[id.index()] || self.kept_steps(id).next().is_some() {
                next[id.index()] = Some(id);
            }
        }
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for id in self.order.blocks().rev() {
                if next[id.index()] == Some(id) {
                    continue;
                }
                let successors = self.model.block(id).end.successors().iter();
                let mut ahead = successors.filter_map(|it| next[it.index()]);
                let found = match (ahead.next(), ahead.next()) {
                    (Some(one), Some(other)) if one != other => Some(id),
                    (first, _) => first,
                };
                has_changed |= found != std::mem::replace(&mut next[id.index()], found);
            }
        }
        next
    }

    fn keep_deciding_tests(&mut self, next_kept: &[Option<BlockId>]) -> bool {
        let mut has_grown = false;
        for id in self.order.blocks() {
            if let End::Branch {
                test: Some(test),
                sides,
                ..
            } = &self.model.block(id).end
                && self.counts(id)
                && ((self.breadth == Breadth::Wide && self.leads_to_check[id.index()]) || self.is_related(test))
                && next_kept[sides[0].index()] != next_kept[sides[1].index()]
            {
                has_grown |= !std::mem::replace(&mut self.keeps_test[id.index()], true);
            }
        }
        has_grown
    }

    fn copy(&self, step: &Step) -> Step {
        let action = match &step.action {
            Action::Assert { formula, check, .. } if !(self.checks)(*check) => {
                Action::Assume(formula.clone(), Basis::Background)
            }
            action => action.clone(),
        };
        Step { action, site: step.site }
    }

    /// The slice has no variables yet.
    fn build(&self, next_kept: &[Option<BlockId>]) -> Model {
        let kept: Vec<BlockId> = (self.order.blocks())
            .filter(|id| next_kept[id.index()] == Some(*id))
            .collect();
        let mut number = vec![BlockId::ENTRY; next_kept.len()];
        for (place, id) in kept.iter().enumerate() {
            number[id.index()] = BlockId(place as u32 + 1);
        }
        let renamed = |id: &BlockId| next_kept[id.index()].map(|it| number[it.index()]);
        let mut sliced = Model {
            variables: Vec::new(),
            blocks: vec![Block::default(); kept.len() + 1],
        };
        sliced.blocks[0].end = renamed(&BlockId::ENTRY).map_or(End::Stop, End::Goto);
        for id in kept {
            let block = self.model.block(id);
            let ahead: Vec<BlockId> = block.end.successors().iter().filter_map(renamed).collect();
            let end = match (&block.end, ahead.as_slice()) {
                (
                    End::Branch {
                        test,
                        sides,
                        must_survive,
                    },
                    _,
                ) if self.keeps_test[id.index()] => {
                    let mut or_stop =
                        |side| renamed(side).unwrap_or_else(|| sliced.add_block(Block::default()));
                    End::Branch {
                        test: test.clone(),
                        sides: [or_stop(&sides[0]), or_stop(&sides[1])],
                        must_survive: *must_survive,
                    }
                }
                (_, &[one, other]) if one != other => End::Branch {
                    test: None,
                    sides: [one, other],
                    must_survive: [false; 2],
                },
                (_, [next, ..]) => End::Goto(*next),
                (_, []) => End::Stop,
            };
            *sliced.block_mut(number[id.index()]) = Block {
                steps: self.kept_steps(id).map(|it| self.copy(it)).collect(),
                end,
                site: block.site,
                covers: if self.is_whole { vec![id] } else { block.covers.clone() },
            };
        }
        sliced
    }
}
