//! The control flow of one method's bytecode, exception edges included.

use crate::class::{Code, Op, Pc};
use crate::model::Shape;
use std::ops::Range;

/// A set of local variables. Those beyond its bits count as members.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Slots(u128);

#[derive(Debug)]
pub struct Flow {
    pub blocks: Vec<Range<Pc>>,
    pub shape: Shape,
    block_at: Vec<u32>,
    /// Before each instruction.
    live: Vec<Slots>,
    pub is_in_loop: Vec<bool>,
}

impl Slots {
    fn only(slot: u16) -> Slots {
        Slots(1u128.checked_shl(slot.into()).unwrap_or(0))
    }

    pub fn has(self, slot: usize) -> bool {
        slot >= u128::BITS as usize || self.0 >> slot & 1 == 1
    }
}

pub fn jumps(op: &Op) -> impl Iterator<Item = Pc> {
    let (cases, last): (&[(i32, Pc)], _) = match op {
        Op::If(_, to)
        | Op::IfInts(_, to)
        | Op::IfReferences(_, to)
        | Op::IfNull(_, to)
        | Op::Goto(to) => (&[], Some(*to)),
        Op::Switch { cases, default } => (cases, Some(*default)),
        _ => (&[], None),
    };
    cases.iter().map(|it| it.1).chain(last)
}

pub fn falls_through(op: &Op) -> bool {
    !matches!(
        op,
        Op::Goto(_) | Op::Switch { .. } | Op::Return(_) | Op::Throw
    )
}

/// The handlers that an instruction may lead to.
fn handlers(code: &Code, pc: Pc) -> impl Iterator<Item = Pc> {
    let op = &code.ops[pc as usize];
    let is_explicit = matches!(op, Op::Invoke(..) | Op::InvokeDynamic { .. } | Op::Throw);
    // What the JVM itself throws reaches only a handler that names it.
    let is_implicit = matches!(
        op,
        Op::GetField(_)
            | Op::PutField(_)
            | Op::LoadElement(_)
            | Op::StoreElement(_)
            | Op::ArrayLength
            | Op::NewArray(_)
            | Op::Arithmetic(..)
            | Op::Cast(_)
            | Op::MonitorEnter
    );
    let covering = code
        .handlers
        .iter()
        .filter(move |it| it.covers.contains(&pc));
    covering
        .filter(move |it| is_explicit || (is_implicit && it.catches.is_some()))
        .map(|it| it.target)
}

impl Flow {
    pub fn of(code: &Code) -> Result<Flow, &'static str> {
        if code.ops.iter().any(|op| matches!(op, Op::Subroutine)) {
            return Err("it uses the instruction `jsr`");
        }
        let count = code.ops.len();
        let mut starts = vec![false; count + 1];
        starts[count] = true;
        for (pc, op) in code.ops.iter().enumerate() {
            jumps(op).for_each(|to| (starts[to as usize], starts[pc + 1]) = (true, true));
            starts[pc + 1] |= !falls_through(op);
        }
        code.handlers
            .iter()
            .for_each(|it| starts[it.target as usize] = true);
        let (mut blocks, mut block_at) = (Vec::new(), Vec::with_capacity(count));
        let mut start = 0;
        for end in 1..=count as Pc {
            block_at.push(blocks.len() as u32);
            if starts[end as usize] {
                blocks.push(std::mem::replace(&mut start, end)..end);
            }
        }
        let successors: Vec<Vec<usize>> = (blocks.iter())
            .map(|block| {
                let last = &code.ops[block.end as usize - 1];
                let next = falls_through(last).then_some(block.end);
                let caught = block.clone().flat_map(|pc| handlers(code, pc));
                let mut all: Vec<usize> = (jumps(last).chain(next).chain(caught))
                    .filter_map(|pc| Some(*block_at.get(pc as usize)? as usize))
                    .collect();
                all.sort_unstable_by(|a, b| b.cmp(a));
                all.dedup();
                all
            })
            .collect();
        let shape = Shape::of(blocks.len(), |block| successors[block].iter().copied());
        let shape = shape.ok_or("one of its loops has two ways in")?;
        let mut is_in_loop = vec![false; blocks.len()];
        shape
            .loops
            .iter()
            .flatten()
            .for_each(|block| is_in_loop[*block] = true);
        Ok(Flow {
            blocks,
            shape,
            block_at,
            live: live_slots(code),
            is_in_loop,
        })
    }

    pub fn block_at(&self, pc: Pc) -> Option<usize> {
        Some(*self.block_at.get(pc as usize)? as usize)
    }

    pub fn live_before(&self, pc: Pc) -> Slots {
        self.live[pc as usize]
    }

    /// The local variables that the loop with this head assigns.
    pub fn assigned_in_loop(&self, code: &Code, head: usize) -> Slots {
        let pcs = self.shape.loops[head]
            .iter()
            .flat_map(|block| self.blocks[*block].clone());
        let assigned = pcs.filter_map(|pc| match code.ops[pc as usize] {
            Op::Store(_, slot) | Op::Increment(slot, _) => Some(Slots::only(slot).0),
            _ => None,
        });
        Slots(assigned.fold(0, |all, one| all | one))
    }
}

fn live_slots(code: &Code) -> Vec<Slots> {
    let mut live = vec![Slots::default(); code.ops.len() + 1];
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for (pc, op) in code.ops.iter().enumerate().rev() {
            let next = falls_through(op).then_some(pc as Pc + 1);
            let ahead = jumps(op).chain(next).chain(handlers(code, pc as Pc));
            let after = ahead.fold(0, |all, to| all | live[to as usize].0);
            let before = Slots(match op {
                Op::Load(_, slot) | Op::Increment(slot, _) => after | Slots::only(*slot).0,
                Op::Store(_, slot) => after & !Slots::only(*slot).0,
                _ => after,
            });
            has_grown |= before != std::mem::replace(&mut live[pc], before);
        }
    }
    live
}
