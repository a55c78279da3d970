//! A method as a graph of steps on ints, and how that becomes a pts program.

mod groups;
mod names;
mod print;
mod prune;
mod range;
mod relevance;
mod shape;
mod slice;
mod structure;
mod tidy;
mod wraps;

pub use groups::{check_groups, variable_groups};
pub use print::{Legend, print};
pub use range::{Range, narrow};
pub use shape::{Order, Shape, live_variables};
pub use slice::{Breadth, leading_to, slice, slice_for};

use crate::class::Comparison;
use crate::expr::{Expr, Var};
use crate::protocol::ProtocolId;
use std::rc::Rc;

/// Block 0 is the entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct BlockId(pub u32);

impl BlockId {
    pub const ENTRY: BlockId = BlockId(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// One instruction, with the calls that lead to it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SiteId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct CheckId(pub u32);

#[derive(Clone, Debug)]
pub struct Variable {
    /// What Java calls it.
    pub words: Rc<str>,
    pub meaning: Meaning,
    /// It is never outside this.
    pub range: Range,
    /// It has a value when the method starts.
    pub is_entry: bool,
    /// Its number in the whole model, if this is a slice.
    pub original: Var,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Meaning {
    Number,
    Boolean,
    /// Stands for a reference: 0 for null, and equal for equal references.
    Identity,
    Counter {
        object: Rc<str>,
        protocol: ProtocolId,
        counter: usize,
    },
    /// The model's own bookkeeping.
    Internal,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    /// A condition may speak of it.
    Outside,
    /// From outside too, but it may well be what it was before.
    Again,
    /// A protocol's choice, such as whether `tryLock` succeeds. No condition may speak of it.
    Inside,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Basis {
    /// It says what a drawn value is.
    Definition,
    /// It holds anyway, or the JVM ends the path.
    Background,
    /// A protocol guarantees it of an object's counters at all times.
    Constraint,
    /// It rules out paths that only the model's shape has.
    Control,
    /// It is the condition of a conditional verdict.
    Condition,
}

#[derive(Clone, Debug, Hash)]
pub enum Action {
    Assign(Var, Expr),
    /// Any value in the variable's range.
    Draw(Var, Source),
    Assume(Expr, Basis),
    Assert {
        formula: Expr,
        check: CheckId,
        /// Terms whose values a report of its failure needs.
        shown: Vec<Expr>,
    },
}

#[derive(Clone, Debug)]
pub struct Step {
    pub action: Action,
    pub site: SiteId,
}

#[derive(Clone, Debug, Default, Hash)]
pub enum End {
    #[default]
    Stop,
    Goto(BlockId),
    Branch {
        /// Without one, either side may be taken.
        test: Option<Expr>,
        sides: [BlockId; 2],
        /// For each side, whether a condition has to leave it possible.
        must_survive: [bool; 2],
    },
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub steps: Vec<Step>,
    pub end: End,
    /// Of its end.
    pub site: SiteId,
    /// In a slice, the blocks of the whole model that it stands for.
    pub covers: Vec<BlockId>,
}

#[derive(Clone, Debug, Default)]
pub struct Model {
    pub variables: Vec<Variable>,
    pub blocks: Vec<Block>,
}

/// Where a step stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Position {
    pub block: BlockId,
    pub step: usize,
}

impl Action {
    pub fn written(&self) -> Option<Var> {
        match self {
            Action::Assign(variable, _) | Action::Draw(variable, _) => Some(*variable),
            Action::Assume(..) | Action::Assert { .. } => None,
        }
    }

    pub fn formula_or_term(&self) -> Option<&Expr> {
        match self {
            Action::Assign(_, read)
            | Action::Assume(read, _)
            | Action::Assert { formula: read, .. } => Some(read),
            Action::Draw(..) => None,
        }
    }

    pub fn for_each_read(&self, visit: &mut impl FnMut(Var)) {
        match self {
            Action::Assign(_, read) | Action::Assume(read, _) => read.for_each_variable(visit),
            Action::Draw(..) => {}
            Action::Assert { formula, shown, .. } => {
                formula.for_each_variable(visit);
                shown.iter().for_each(|term| term.for_each_variable(visit));
            }
        }
    }

    pub fn map_reads(&mut self, mut map: impl FnMut(&Expr) -> Expr) {
        match self {
            Action::Assign(_, read) | Action::Assume(read, _) => *read = map(read),
            Action::Draw(..) => {}
            Action::Assert { formula, shown, .. } => {
                *formula = map(formula);
                shown.iter_mut().for_each(|term| *term = map(term));
            }
        }
    }
}

impl End {
    pub fn successors(&self) -> &[BlockId] {
        match self {
            End::Stop => &[],
            End::Goto(next) => std::slice::from_ref(next),
            End::Branch { sides, .. } => sides,
        }
    }

    pub fn successors_mut(&mut self) -> &mut [BlockId] {
        match self {
            End::Stop => &mut [],
            End::Goto(next) => std::slice::from_mut(next),
            End::Branch { sides, .. } => sides,
        }
    }

    pub fn test(&self) -> Option<&Expr> {
        match self {
            End::Branch { test, .. } => test.as_ref(),
            _ => None,
        }
    }
}

impl Model {
    pub fn block(&self, id: BlockId) -> &Block {
        &self.blocks[id.index()]
    }

    pub fn block_mut(&mut self, id: BlockId) -> &mut Block {
        &mut self.blocks[id.index()]
    }

    pub fn step(&self, position: Position) -> &Step {
        &self.block(position.block).steps[position.step]
    }

    pub fn variable(&self, variable: Var) -> &Variable {
        &self.variables[variable.index()]
    }

    pub fn add_block(&mut self, block: Block) -> BlockId {
        self.blocks.push(block);
        BlockId(self.blocks.len() as u32 - 1)
    }

    pub fn add_variable(
        &mut self,
        words: impl Into<Rc<str>>,
        meaning: Meaning,
        range: Range,
    ) -> Var {
        self.variables.push(Variable {
            words: words.into(),
            meaning,
            range,
            is_entry: false,
            original: Var(self.variables.len() as u32),
        });
        Var(self.variables.len() as u32 - 1)
    }

    /// What the variables' own ranges say of a term.
    pub fn range_of(&self, term: &Expr) -> Range {
        Range::of(term, &|variable| self.variable(variable).range)
    }

    /// The variables' own ranges leave a comparison no way to fail.
    pub fn always_holds(&self, formula: &Expr) -> bool {
        let Expr::Compare(comparison, sides) = formula else {
            return false;
        };
        let (left, right) = (self.range_of(&sides[0]), self.range_of(&sides[1]));
        match comparison {
            Comparison::Less | Comparison::AtMost => comparison.holds(left.high, right.low),
            Comparison::Greater | Comparison::AtLeast => comparison.holds(left.low, right.high),
            Comparison::NotEqual => left.high < right.low || left.low > right.high,
            Comparison::Equal => false,
        }
    }

    pub fn block_ids(&self) -> impl DoubleEndedIterator<Item = BlockId> + use<> {
        (0..self.blocks.len() as u32).map(BlockId)
    }

    pub fn without_empty_steps(mut self) -> Model {
        for block in &mut self.blocks {
            block
                .steps
                .retain(|it| !matches!(it.action, Action::Assume(Expr::Truth(true), _)));
        }
        self
    }

    pub fn actions(&self) -> impl Iterator<Item = &Action> {
        let steps = self.blocks.iter().flat_map(|block| &block.steps);
        steps.map(|step| &step.action)
    }
}
