//! Makes a slice shorter without changing its runs.

use super::{Action, Block, BlockId, End, Model, Order, Variable};
use crate::expr::{Expr, Var};

/// A term that is read more than once is written out again only up to this size.
const SMALL_TERM: usize = 3;
const LARGE_TERM: usize = 24;

/// Joins each block to its only predecessor, and numbers the blocks in their order.
pub fn join_chains(model: &mut Model) {
    let mut ways_in = vec![0; model.blocks.len()];
    for next in model.blocks.iter().flat_map(|it| it.end.successors()) {
        ways_in[next.index()] += 1;
    }
    for id in model.block_ids() {
        while let End::Goto(next) = model.block(id).end
            && ways_in[next.index()] == 1
            && next != id
        {
            let Block {
                steps,
                end,
                site,
                covers,
            } = std::mem::take(model.block_mut(next));
            let block = model.block_mut(id);
            block.steps.extend(steps);
            block.covers.extend(covers);
            (block.end, block.site) = (end, site);
        }
    }
    let order = Order::of_model(model);
    let in_order = order.blocks().map(|id| std::mem::take(model.block_mut(id)));
    model.blocks = in_order.collect();
    for next in model
        .blocks
        .iter_mut()
        .flat_map(|it| it.end.successors_mut())
    {
        *next = BlockId(order.rank[next.index()] as u32);
    }
}

/// Numbers the variables as they are first met, so that slices of one shape are equal.
pub fn renumber_variables(model: &mut Model, old: &[Variable]) {
    let mut numbers = vec![None; old.len()];
    let mut renamed = |variable: Var| {
        *numbers[variable.index()].get_or_insert_with(|| {
            model.variables.push(old[variable.index()].clone());
            Var(model.variables.len() as u32 - 1)
        })
    };
    for block in &mut model.blocks {
        for step in &mut block.steps {
            (step.action).map_reads(|read| read.renamed(&mut renamed));
            if let Action::Assign(variable, _) | Action::Draw(variable, _) = &mut step.action {
                *variable = renamed(*variable);
            }
        }
        if let End::Branch {
            test: Some(test), ..
        } = &mut block.end
        {
            *test = test.renamed(&mut renamed);
        }
    }
}

/// Puts a term in the place of a variable that only carries it to later steps of its block.
pub fn inline_temporaries(model: &mut Model) {
    let mut reads = vec![0; model.variables.len()];
    for block in &model.blocks {
        let mut count = |read: Var| reads[read.index()] += 1;
        block
            .steps
            .iter()
            .for_each(|it| it.action.for_each_read(&mut count));
        block
            .end
            .test()
            .inspect(|test| test.for_each_variable(&mut count));
    }
    for block in &mut model.blocks {
        let mut place = 0;
        while place < block.steps.len() {
            match inline(block, place, &mut reads) {
                true => _ = block.steps.remove(place),
                false => place += 1,
            }
        }
    }
}

fn inline(block: &mut Block, place: usize, reads: &mut [usize]) -> bool {
    let Action::Assign(variable, value) = block.steps[place].action.clone() else {
        return false;
    };
    let wanted = reads[variable.index()];
    if value.size() > if wanted > 1 { SMALL_TERM } else { LARGE_TERM } {
        return false;
    }
    let (mut found, mut last) = (0, place);
    let mut is_intact = true;
    while found < wanted && is_intact && last + 1 < block.steps.len() {
        last += 1;
        let action = &block.steps[last].action;
        action.for_each_read(&mut |read| found += usize::from(read == variable));
        is_intact = (action.written())
            .is_none_or(|it| it != variable && !value.mentions(|read| read == it));
    }
    let reaches_test = found < wanted && is_intact;
    if let Some(test) = block.end.test().filter(|_| reaches_test) {
        test.for_each_variable(&mut |read| found += usize::from(read == variable));
    }
    if found < wanted {
        return false;
    }
    value.for_each_variable(&mut |read| reads[read.index()] -= 1);
    let mut replace = |read: &Expr| {
        read.for_each_variable(&mut |it| reads[it.index()] -= 1);
        let replaced = read.substitute(&mut |it| (it == variable).then(|| value.clone()));
        replaced.for_each_variable(&mut |it| reads[it.index()] += 1);
        replaced
    };
    for step in &mut block.steps[place + 1..=last] {
        step.action.map_reads(&mut replace);
    }
    if let End::Branch {
        test: Some(test), ..
    } = &mut block.end
        && reaches_test
    {
        *test = replace(test);
    }
    true
}
