//! Takes out of a slice what makes no difference: known facts, values that nothing reads, and needless choices.

use super::{Action, Basis, Block, End, Model, Order, Shape, Source};
use crate::expr::{Expr, Var};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// Tells whether anything was taken out.
pub fn prune(model: &mut Model) -> bool {
    let before = model.actions().count();
    drop_known_facts(model);
    drop_unread_values(model);
    drop_needless_choices(model) || model.actions().count() < before
}

/// Of two sides that may be chosen freely, drops one that leads to nothing which the other does not.
fn drop_needless_choices(model: &mut Model) -> bool {
    const MOST_AHEAD: usize = 8;
    let order = Order::of_model(model);
    // The first blocks with a step or a test, or that start a new round, which can come after a block's start.
    let mut ahead = Vec::from_iter(model.block_ids().map(|it| BTreeSet::from([it])));
    let mut has_dropped = false;
    for id in order.blocks().rev() {
        let block = model.block_mut(id);
        if let End::Branch {
            test: None, sides, ..
        } = block.end
            && sides
                .iter()
                .all(|it| order.rank[it.index()] > order.rank[id.index()])
            && let Some(side) =
                (0..2).find(|it| ahead[sides[1 - it].index()].is_subset(&ahead[sides[*it].index()]))
        {
            (block.end, has_dropped) = (End::Goto(sides[side]), true);
        }
        if block.steps.is_empty() && block.end.test().is_none() {
            let all = BTreeSet::from_iter(
                block
                    .end
                    .successors()
                    .iter()
                    .flat_map(|it| &ahead[it.index()])
                    .copied(),
            );
            if all.len() <= MOST_AHEAD {
                ahead[id.index()] = all;
            }
        }
    }
    has_dropped
}

fn drop_unread_values(model: &mut Model) {
    let order = Order::of_model(model);
    let none = FixedBitSet::with_capacity(model.variables.len());
    let mut at_start = vec![none.clone(); model.blocks.len()];
    let at_end = |block: &Block, at_start: &[FixedBitSet]| {
        let mut live = none.clone();
        (block.end.successors().iter()).for_each(|it| live.union_with(&at_start[it.index()]));
        (block.end.test().iter())
            .for_each(|it| it.for_each_variable(&mut |it| live.insert(it.index())));
        live
    };
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for id in order.blocks().rev() {
            let block = model.block(id);
            let mut live = at_end(block, &at_start);
            (block.steps.iter().rev()).for_each(|it| _ = step_back(&it.action, &mut live));
            has_grown |= !live.is_subset(&at_start[id.index()]);
            at_start[id.index()].union_with(&live);
        }
    }
    for block in &mut model.blocks {
        let mut live = at_end(block, &at_start);
        block.steps.reverse();
        block.steps.retain(|it| step_back(&it.action, &mut live));
        block.steps.reverse();
    }
}

/// Tells whether the step matters, and makes `live` the variables that matter before it.
fn step_back(action: &Action, live: &mut FixedBitSet) -> bool {
    match action {
        // A condition may say that the old value stays.
        Action::Draw(variable, Source::Again) => return live.contains(variable.index()),
        Action::Assign(variable, _) | Action::Draw(variable, _) => {
            if !live.contains(variable.index()) {
                return false;
            }
            live.remove(variable.index());
        }
        Action::Assume(formula, Basis::Constraint)
            if !formula.mentions(|it| live.contains(it.index())) =>
        {
            return false;
        }
        _ => {}
    }
    action.for_each_read(&mut |it| live.insert(it.index()));
    true
}

/// The formulas that are assumed as a matter of course, by number.
struct Facts {
    numbers: FxHashMap<Expr, usize>,
    /// For each variable, those that mention it, and whether its range implies them.
    of_variable: Vec<Vec<(usize, bool)>>,
}

fn background(action: &Action) -> Option<&Expr> {
    match action {
        Action::Assume(formula, Basis::Background | Basis::Constraint) => Some(formula),
        _ => None,
    }
}

impl Facts {
    fn of(model: &Model) -> Facts {
        let mut facts = Facts {
            numbers: FxHashMap::default(),
            of_variable: vec![Vec::new(); model.variables.len()],
        };
        for formula in model.actions().filter_map(background) {
            if !facts.numbers.contains_key(formula) {
                let number = facts.numbers.len();
                facts.numbers.insert(formula.clone(), number);
                let mut variables = Vec::new();
                formula.for_each_variable(&mut |it| variables.push(it));
                let is_implied = variables.len() == 1 && model.always_holds(formula);
                (variables.iter())
                    .for_each(|it| facts.of_variable[it.index()].push((number, is_implied)));
            }
        }
        facts
    }

    fn learn(&self, formula: &Expr, known: &mut FixedBitSet) {
        let numbers = formula
            .conjuncts()
            .iter()
            .filter_map(|it| self.numbers.get(it));
        numbers.for_each(|it| known.insert(*it));
    }

    /// A value that `is_drawn` is in its variable's range.
    fn renew(&self, variable: Var, is_drawn: bool, known: &mut FixedBitSet) {
        for &(number, is_implied) in &self.of_variable[variable.index()] {
            match is_drawn && is_implied {
                true => known.insert(number),
                false => known.remove(number),
            }
        }
    }
}

fn drop_known_facts(model: &mut Model) {
    let facts = Facts::of(model);
    let Some(shape) = (!facts.numbers.is_empty())
        .then(|| Shape::of_model(model))
        .flatten()
    else {
        return;
    };
    let mut arriving: Vec<Option<FixedBitSet>> = vec![None; model.blocks.len()];
    let mut first = FixedBitSet::with_capacity(facts.numbers.len());
    for (number, variable) in model.variables.iter().enumerate() {
        facts.renew(Var(number as u32), variable.is_entry, &mut first);
    }
    arriving[0] = Some(first);
    for id in shape.order.blocks() {
        let Some(mut known) = arriving[id.index()].take() else {
            continue;
        };
        let in_loop = shape.loops[id.index()]
            .iter()
            .flat_map(|it| &model.blocks[*it].steps);
        for changed in in_loop.filter_map(|it| it.action.written()) {
            facts.renew(changed, false, &mut known);
        }
        let block = model.block_mut(id);
        block.steps.retain(|step| {
            let is_known =
                background(&step.action).is_some_and(|it| known.contains(facts.numbers[it]));
            match &step.action {
                Action::Assign(variable, _) => facts.renew(*variable, false, &mut known),
                Action::Draw(variable, _) => facts.renew(*variable, true, &mut known),
                Action::Assume(formula, _) | Action::Assert { formula, .. } => {
                    facts.learn(formula, &mut known)
                }
            }
            !is_known
        });
        for (side, next) in block.end.successors().iter().enumerate() {
            let mut known = known.clone();
            match block.end.test() {
                Some(test) if side == 0 => facts.learn(test, &mut known),
                Some(test) => facts.learn(&test.negated(), &mut known),
                None => {}
            }
            match &mut arriving[next.index()] {
                Some(other) => other.intersect_with(&known),
                none => *none = Some(known),
            }
        }
    }
}
