//! Cuts a model down to what bears on its checks. A slice has every failing run that the model has.

use super::prune::prune;
use super::relevance::{Checks, Relevance};
use super::{Action, Basis, Block, BlockId, End, Model, Order, Position, Step, tidy, wraps};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Breadth {
    /// Only the tests that share data with a check. That is enough for most proofs.
    Narrow,
    /// Also such tests after the last check, since a condition might kill their branches.
    Related,
    /// Also the tests that decide whether a kept step runs, so that a failing run is a real one.
    Wide,
    /// Also all by which the JVM ends a run, such as that a reference is not null.
    Exact,
}

/// Each cut lets more be pruned, and each pruning more be cut, but less and less.
const MOST_CUTS: usize = 3;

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
    relevance: Relevance<'a>,
}

impl<'a> Slicer<'a> {
    fn new(model: &'a Model, breadth: Breadth, checks: Checks<'a>) -> Self {
        let order = Order::of_model(model);
        let leads_to_check = leading_to(model, &order, checks);
        let counts = |it: &BlockId| breadth != Breadth::Narrow || leads_to_check[it.index()];
        let mut relevance = Relevance::new(
            model,
            order.blocks().filter(counts),
            checks,
            breadth != Breadth::Narrow,
        );
        if breadth == Breadth::Exact {
            relevance.keep_background(order.blocks().filter(|it| leads_to_check[it.index()]));
        }
        Slicer {
            model,
            breadth,
            checks,
            is_whole: model.blocks.iter().all(|it| it.covers.is_empty()),
            relevance,
            order,
            leads_to_check,
        }
    }

    fn kept_steps(&self, block: BlockId) -> impl Iterator<Item = &'a Step> {
        let steps = self.model.block(block).steps.iter().enumerate();
        steps.filter_map(move |(step, own)| {
            self.relevance
                .keeps(Position { block, step })
                .then_some(own)
        })
    }

    /// For each block, the one block of the slice that comes next from its start, if any does.
    /// A block from which several may come next is itself in the slice.
    fn next_kept(&self) -> Vec<Option<BlockId>> {
        let mut next = vec![None; self.model.blocks.len()];
        for id in self.order.blocks() {
            if self.relevance.keeps_any(id) {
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

    /// Tells whether any was new.
    fn keep_deciding_tests(&mut self, next_kept: &[Option<BlockId>]) -> bool {
        let is_wanted = |id: &BlockId| {
            let End::Branch {
                test: Some(test),
                sides,
                ..
            } = &self.model.block(*id).end
            else {
                return false;
            };
            next_kept[sides[0].index()] != next_kept[sides[1].index()]
                && !self.relevance.keeps_test(*id)
                && match (self.breadth, self.leads_to_check[id.index()]) {
                    (Breadth::Wide | Breadth::Exact, true) => true,
                    (Breadth::Narrow, false) => false,
                    _ => self.relevance.is_related(test),
                }
        };
        let new = Vec::from_iter(self.order.blocks().filter(is_wanted));
        self.relevance.keep_tests(&new);
        !new.is_empty()
    }

    fn copy(&self, step: &Step) -> Step {
        let action = match &step.action {
            Action::Assert { formula, check, .. } if !(self.checks)(*check) => {
                Action::Assume(formula.clone(), Basis::Background)
            }
            action => action.clone(),
        };
        Step {
            action,
            site: step.site,
        }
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
                ) if self.relevance.keeps_test(id) => {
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
                covers: if self.is_whole {
                    vec![id]
                } else {
                    block.covers.clone()
                },
            };
        }
        sliced
    }
}
