//! The order, dominators and loops of a graph, and the variables that are live in a model.

use super::{BlockId, Model};
use crate::expr::Var;
use fixedbitset::FixedBitSet;
use std::collections::BTreeSet;

/// The nodes that node 0 reaches, each before its successors but for the edges that close loops.
#[derive(Debug)]
pub struct Order {
    pub nodes: Vec<usize>,
    /// Each node's place in `nodes`; `usize::MAX` if it is not reached.
    pub rank: Vec<usize>,
}

impl Order {
    pub fn of<I: Iterator<Item = usize>>(count: usize, successors: impl Fn(usize) -> I) -> Order {
        let mut is_seen = vec![false; count];
        let mut nodes = Vec::new();
        let mut path = vec![(0, successors(0))];
        is_seen[0] = true;
        while let Some((node, rest)) = path.last_mut() {
            match rest.next() {
                Some(next) if std::mem::replace(&mut is_seen[next], true) => {}
                Some(next) => path.push((next, successors(next))),
                None => {
                    nodes.push(*node);
                    path.pop();
                }
            }
        }
        nodes.reverse();
        let mut rank = vec![usize::MAX; count];
        for (place, node) in nodes.iter().enumerate() {
            rank[*node] = place;
        }
        Order { nodes, rank }
    }

    pub fn of_model(model: &Model) -> Order {
        Order::of(model.blocks.len(), |node| successors(model, node))
    }

    pub fn blocks(&self) -> impl DoubleEndedIterator<Item = BlockId> {
        self.nodes.iter().map(|node| BlockId(*node as u32))
    }
}

fn successors(model: &Model, node: usize) -> impl Iterator<Item = usize> {
    let all = model.blocks[node].end.successors();
    all.iter().rev().map(|it| it.index())
}

#[derive(Debug)]
pub struct Shape {
    pub order: Order,
    pub predecessors: Vec<Vec<usize>>,
    pub dominator: Vec<usize>,
    /// For the head of a loop, the loop's nodes; otherwise empty.
    pub loops: Vec<BTreeSet<usize>>,
}

impl Shape {
    /// `None` if some loop has two ways in.
    pub fn of<I: Iterator<Item = usize>>(
        count: usize,
        successors: impl Fn(usize) -> I,
    ) -> Option<Shape> {
        let order = Order::of(count, &successors);
        let mut predecessors = vec![Vec::new(); count];
        for &node in &order.nodes {
            successors(node).for_each(|next| predecessors[next].push(node));
        }
        let mut shape = Shape {
            order,
            predecessors,
            dominator: vec![0; count],
            loops: vec![BTreeSet::new(); count],
        };
        for place in 1..shape.order.nodes.len() {
            let node = shape.order.nodes[place];
            let common = shape
                .entrances(node)
                .reduce(|a, b| shape.common_dominator(a, b));
            shape.dominator[node] = common.unwrap_or_default();
        }
        for place in 0..shape.order.nodes.len() {
            let head = shape.order.nodes[place];
            shape.loops[head] = shape.loop_of(head)?;
        }
        Some(shape)
    }

    pub fn of_model(model: &Model) -> Option<Shape> {
        Shape::of(model.blocks.len(), |node| successors(model, node))
    }

    pub fn is_head(&self, node: usize) -> bool {
        !self.loops[node].is_empty()
    }

    /// Its predecessors, but for those that close a loop.
    pub fn entrances(&self, node: usize) -> impl Iterator<Item = usize> {
        let rank = &self.order.rank;
        let all = self.predecessors[node].iter().copied();
        all.filter(move |before| rank[*before] < rank[node])
    }

    fn common_dominator(&self, mut a: usize, mut b: usize) -> usize {
        while a != b {
            match self.order.rank[a] > self.order.rank[b] {
                true => a = self.dominator[a],
                false => b = self.dominator[b],
            }
        }
        a
    }

    fn loop_of(&self, head: usize) -> Option<BTreeSet<usize>> {
        let rank = &self.order.rank;
        let before = self.predecessors[head].iter().copied();
        let mut waiting: Vec<usize> = before.filter(|it| rank[*it] >= rank[head]).collect();
        let mut body = BTreeSet::from_iter(waiting.first().map(|_| head));
        while let Some(node) = waiting.pop() {
            if rank[node] < rank[head] {
                return None;
            }
            if body.insert(node) {
                waiting.extend(&self.predecessors[node]);
            }
        }
        Some(body)
    }
}

/// For each block, the variables whose values at its start may be read, in order.
pub fn live_variables(model: &Model, order: &Order) -> Vec<Vec<Var>> {
    let none = FixedBitSet::with_capacity(model.variables.len());
    let mut live = vec![none.clone(); model.blocks.len()];
    let mut written = live.clone();
    for ((block, live), written) in model.blocks.iter().zip(&mut live).zip(&mut written) {
        let mut read = |written: &FixedBitSet, it: Var| {
            live.extend(Some(it.index()).filter(|it| !written.contains(*it)))
        };
        for step in &block.steps {
            step.action.for_each_read(&mut |it| read(written, it));
            written.extend(step.action.written().map(Var::index));
        }
        block
            .end
            .test()
            .inspect(|test| test.for_each_variable(&mut |it| read(written, it)));
    }
    let (mut has_grown, mut ahead) = (true, none);
    while std::mem::take(&mut has_grown) {
        for id in order.blocks().rev() {
            ahead.clear();
            (model.block(id).end.successors().iter())
                .for_each(|it| ahead.union_with(&live[it.index()]));
            ahead.difference_with(&written[id.index()]);
            has_grown |= !ahead.is_subset(&live[id.index()]);
            live[id.index()].union_with(&ahead);
        }
    }
    let members = |set: &FixedBitSet| set.ones().map(|it| Var(it as u32)).collect();
    live.iter().map(members).collect()
}
