//! The steps and tests that share data with a model's checks.

use super::{Action, Basis, BlockId, CheckId, End, Model, Position};
use crate::expr::{Expr, Var};

pub type Checks<'a> = &'a dyn Fn(CheckId) -> bool;

/// A step, or the test after a block's last step, and the next such place that mentions the same variable.
struct Mention {
    position: Position,
    next: Option<u32>,
}

pub struct Relevance<'a> {
    model: &'a Model,
    checks: Checks<'a>,
    /// It keeps each related test that a condition has to leave open.
    keeps_endangered_tests: bool,
    mentions: Vec<Mention>,
    last_mention: Vec<Option<u32>>,
    is_needed: Vec<bool>,
    /// Needed, or computed from what is.
    is_related: Vec<bool>,
    /// The variables that have just become one or the other.
    news: Vec<Var>,
    /// For each block, where the flags of its steps start in `is_kept`. That of its test follows them.
    starts: Vec<usize>,
    is_kept: Vec<bool>,
    keeps_any: Vec<bool>,
}

impl<'a> Relevance<'a> {
    /// Within `blocks` alone.
    pub fn new(
        model: &'a Model,
        blocks: impl Iterator<Item = BlockId>,
        checks: Checks<'a>,
        keeps_endangered_tests: bool,
    ) -> Self {
        let mut count = 0;
        let starts = model.blocks.iter().map(|it| {
            let start = count;
            count += it.steps.len() + 1;
            start
        });
        let mut relevance = Relevance {
            model,
            checks,
            keeps_endangered_tests,
            starts: starts.collect(),
            mentions: Vec::with_capacity(2 * count),
            last_mention: vec![None; model.variables.len()],
            is_needed: vec![false; model.variables.len()],
            is_related: vec![false; model.variables.len()],
            news: Vec::new(),
            is_kept: vec![false; count],
            keeps_any: vec![false; model.blocks.len()],
        };
        blocks.for_each(|block| relevance.add(block));
        relevance.spread();
        relevance
    }

    fn add(&mut self, block: BlockId) {
        let own = self.model.block(block);
        for (step, action) in own.steps.iter().map(|it| &it.action).enumerate() {
            let position = Position { block, step };
            action
                .written()
                .into_iter()
                .for_each(|it| self.mention(it, position));
            action.for_each_read(&mut |it| self.mention(it, position));
            if !matches!(action, Action::Assign(..) | Action::Draw(..)) {
                self.look_at(position);
            }
        }
        if let Some(test) = own.end.test().filter(|_| self.keeps_endangered_tests) {
            test.for_each_variable(&mut |it| self.mention(it, self.test_of(block)));
        }
    }

    fn mention(&mut self, variable: Var, position: Position) {
        let next = self.last_mention[variable.index()].replace(self.mentions.len() as u32);
        self.mentions.push(Mention { position, next });
    }

    fn test_of(&self, block: BlockId) -> Position {
        Position {
            block,
            step: self.model.block(block).steps.len(),
        }
    }

    pub fn keeps(&self, position: Position) -> bool {
        self.is_kept[self.starts[position.block.index()] + position.step]
    }

    pub fn keeps_test(&self, block: BlockId) -> bool {
        self.keeps(self.test_of(block))
    }

    pub fn keeps_any(&self, block: BlockId) -> bool {
        self.keeps_any[block.index()]
    }

    pub fn is_related(&self, expr: &Expr) -> bool {
        expr.mentions(|it| self.is_related[it.index()])
    }

    pub fn keep_tests(&mut self, blocks: &[BlockId]) {
        blocks.iter().for_each(|it| self.keep(self.test_of(*it)));
        self.spread();
    }

    /// Keeps what is assumed of variables that are assigned. A value from outside can meet what is assumed of it.
    pub fn keep_background(&mut self, blocks: impl Iterator<Item = BlockId>) {
        let mut is_assigned = vec![false; self.model.variables.len()];
        for action in self.model.actions() {
            if let Action::Assign(variable, value) = action {
                is_assigned[variable.index()] |=
                    !matches!(value, Expr::Var(it) if !is_assigned[it.index()]);
            }
        }
        for block in blocks {
            for (step, own) in self.model.block(block).steps.iter().enumerate() {
                if matches!(&own.action, Action::Assume(formula, Basis::Background) if formula.mentions(|it| is_assigned[it.index()]))
                {
                    self.keep(Position { block, step });
                }
            }
        }
        self.spread();
    }

    fn keep(&mut self, position: Position) {
        self.is_kept[self.starts[position.block.index()] + position.step] = true;
        self.keeps_any[position.block.index()] = true;
        let block = self.model.block(position.block);
        let mut need = |variable: Var| {
            self.is_related[variable.index()] = true;
            if !std::mem::replace(&mut self.is_needed[variable.index()], true) {
                self.news.push(variable);
            }
        };
        match block.steps.get(position.step) {
            Some(step) => step.action.for_each_read(&mut need),
            None => block
                .end
                .test()
                .iter()
                .for_each(|it| it.for_each_variable(&mut need)),
        }
    }

    fn spread(&mut self) {
        while let Some(variable) = self.news.pop() {
            let mut rest = self.last_mention[variable.index()];
            while let Some(&Mention { position, next }) = rest.map(|it| &self.mentions[it as usize])
            {
                self.look_at(position);
                rest = next;
            }
        }
    }

    fn look_at(&mut self, position: Position) {
        if self.keeps(position) {
            return;
        }
        let block = self.model.block(position.block);
        let is_wanted = match block.steps.get(position.step).map(|it| &it.action) {
            None => {
                matches!(block.end, End::Branch { must_survive, .. } if must_survive.contains(&true))
            }
            Some(Action::Assign(variable, value)) if !self.is_related[variable.index()] => {
                if self.is_related(value) {
                    self.is_related[variable.index()] = true;
                    self.news.push(*variable);
                }
                false
            }
            Some(Action::Assign(variable, _) | Action::Draw(variable, _)) => {
                self.is_needed[variable.index()]
            }
            Some(Action::Assert { check, .. }) if (self.checks)(*check) => true,
            Some(Action::Assume(_, Basis::Control | Basis::Condition)) => true,
            Some(Action::Assume(formula, Basis::Definition)) => self.is_related(formula),
            Some(
                Action::Assume(formula, Basis::Background | Basis::Constraint)
                | Action::Assert { formula, .. },
            ) => !formula.mentions(|it| !self.is_related[it.index()]),
        };
        if is_wanted {
            self.keep(position);
        }
    }
}
