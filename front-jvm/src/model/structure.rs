//! Turns a graph into nested `if` and `while`.
//!
//! A block with one way in stands where it is entered. Any other follows its dominator, or the loop
//! that it lies outside of. Where several blocks could come next, a variable says which does.

use super::{BlockId, End, Model, Shape, SiteId, Step};
use crate::expr::Expr;
use std::collections::BTreeSet;

pub enum Statement<'a> {
    Step(&'a Step),
    If {
        test: Test<'a>,
        site: Option<SiteId>,
        sides: [Vec<Statement<'a>>; 2],
    },
    Loop(BlockId, Vec<Statement<'a>>),
    /// Notes the block that comes next.
    Next(BlockId),
    Break,
    Continue,
    Return,
}

pub enum Test<'a> {
    Either,
    Formula(&'a Expr),
    NextIs(BlockId),
}

pub struct Structured<'a> {
    pub body: Vec<Statement<'a>>,
    /// The blocks whose [`Statement::Next`] some test reads.
    pub noted: BTreeSet<BlockId>,
}

pub fn structure<'a>(model: &'a Model, shape: &Shape) -> Structured<'a> {
    let mut builder = Builder {
        model,
        shape,
        is_inline: vec![false; model.blocks.len()],
        after_block: vec![Vec::new(); model.blocks.len()],
        after_loop: vec![Vec::new(); model.blocks.len()],
        open_loops: Vec::new(),
        noted: BTreeSet::new(),
    };
    shape
        .order
        .blocks()
        .skip(1)
        .for_each(|block| builder.place(block));
    let body = builder.subtree(BlockId::ENTRY).statements;
    Structured {
        body,
        noted: builder.noted,
    }
}

#[derive(Default)]
struct Piece<'a> {
    statements: Vec<Statement<'a>>,
    /// The blocks that may come next when control falls out of its end.
    ahead: BTreeSet<BlockId>,
}

struct OpenLoop {
    head: BlockId,
    /// The blocks that may come next after a `break`.
    ahead: BTreeSet<BlockId>,
}

struct Builder<'a, 's> {
    model: &'a Model,
    shape: &'s Shape,
    is_inline: Vec<bool>,
    after_block: Vec<Vec<BlockId>>,
    after_loop: Vec<Vec<BlockId>>,
    open_loops: Vec<OpenLoop>,
    noted: BTreeSet<BlockId>,
}

impl<'a> Builder<'a, '_> {
    fn place(&mut self, block: BlockId) {
        let (shape, node) = (self.shape, block.index());
        let dominator = shape.dominator[node];
        let is_left = |head: &&usize| {
            shape.loops[**head].contains(&dominator) && !shape.loops[**head].contains(&node)
        };
        let has_one_way_in = shape.entrances(node).count() == 1;
        let stops = matches!(self.model.block(block).end, End::Stop);
        match shape.order.nodes.iter().find(is_left) {
            _ if has_one_way_in && stops => self.is_inline[node] = true,
            Some(outermost) => self.after_loop[*outermost].push(block),
            None if has_one_way_in => self.is_inline[node] = true,
            None => self.after_block[dominator].push(block),
        }
    }

    fn subtree(&mut self, block: BlockId) -> Piece<'a> {
        if !self.shape.is_head(block.index()) {
            return self.block_and_followers(block);
        }
        self.open_loops.push(OpenLoop {
            head: block,
            ahead: BTreeSet::new(),
        });
        let body = self.block_and_followers(block).statements;
        let mut piece = Piece {
            statements: vec![Statement::Loop(block, body)],
            ahead: self.open_loops.pop().map(|it| it.ahead).unwrap_or_default(),
        };
        for next in piece.ahead.clone() {
            if let Some(leap) = self.leap_to(next) {
                let statements = vec![leap];
                self.append(
                    &mut piece,
                    next,
                    Piece {
                        statements,
                        ahead: BTreeSet::new(),
                    },
                );
            }
        }
        for follower in self.after_loop[block.index()].clone() {
            let rest = self.subtree(follower);
            self.append(&mut piece, follower, rest);
        }
        piece
    }

    fn block_and_followers(&mut self, id: BlockId) -> Piece<'a> {
        let block = self.model.block(id);
        let mut piece = Piece::default();
        piece
            .statements
            .extend(block.steps.iter().map(Statement::Step));
        match &block.end {
            End::Stop => piece.statements.push(Statement::Return),
            End::Goto(next) => {
                let rest = self.jump(id, *next);
                piece.statements.extend(rest.statements);
                piece.ahead = rest.ahead;
            }
            End::Branch { test, sides, .. } => {
                let [then, otherwise] = sides.map(|side| self.jump(id, side));
                piece.ahead = &then.ahead | &otherwise.ahead;
                piece.statements.push(Statement::If {
                    test: test.as_ref().map_or(Test::Either, Test::Formula),
                    site: Some(block.site),
                    sides: [then.statements, otherwise.statements],
                });
            }
        }
        for follower in self.after_block[id.index()].clone() {
            let rest = self.subtree(follower);
            self.append(&mut piece, follower, rest);
        }
        piece
    }

    fn jump(&mut self, from: BlockId, to: BlockId) -> Piece<'a> {
        let rank = &self.shape.order.rank;
        if self.is_inline[to.index()] && rank[from.index()] < rank[to.index()] {
            return self.subtree(to);
        }
        let (statements, ahead) = match self.leap_to(to) {
            Some(Statement::Continue) => (vec![Statement::Continue], BTreeSet::new()),
            Some(leap) => (vec![Statement::Next(to), leap], BTreeSet::new()),
            None => (vec![Statement::Next(to)], BTreeSet::from([to])),
        };
        Piece { statements, ahead }
    }

    /// The `break` or `continue` that leads towards `block`, unless it lies ahead in this round.
    fn leap_to(&mut self, block: BlockId) -> Option<Statement<'a>> {
        let innermost = self.open_loops.last_mut()?;
        if innermost.head == block {
            Some(Statement::Continue)
        } else if self.shape.loops[innermost.head.index()].contains(&block.index()) {
            None
        } else {
            innermost.ahead.insert(block);
            Some(Statement::Break)
        }
    }

    /// Lets `rest` run after `piece` when `block` comes next.
    fn append(&mut self, piece: &mut Piece<'a>, block: BlockId, rest: Piece<'a>) {
        if piece.ahead.len() > 1 {
            self.noted.extend(&piece.ahead);
            piece.statements.push(Statement::If {
                test: Test::NextIs(block),
                site: None,
                sides: [rest.statements, Vec::new()],
            });
        } else {
            piece.statements.extend(rest.statements);
        }
        piece.ahead.remove(&block);
        piece.ahead.extend(rest.ahead);
    }
}
