//! The contract of an operation, as formulas over its variables, each with the text that asks for it.

use crate::catalog::Block;
use pts_certs::{Term, Terms};
use pts_front::program::{MethodId, StateId};
use pts_front::source::Span;

/// What a clause asks. A block says of which object.
#[derive(Clone, Copy)]
pub enum Demand {
    Condition,
    State(Block, StateId),
    Index(Block, usize),
    Family,
    Whole(Block),
    Finished(Block),
    /// That the object is as one of the post-types says.
    Outcome,
}

pub struct Clause {
    pub formula: Term,
    pub span: Span,
    pub demand: Demand,
    /// The ints and bools that its text names.
    pub names: Vec<(String, Term)>,
}

#[derive(Default)]
pub struct Declaration {
    pub method: Option<MethodId>,
    /// That the receiver runs this declaration; `None` if there is no choice.
    pub selected: Option<Term>,
    pub before: Vec<Clause>,
    pub after: Vec<Clause>,
    /// For each operand that has several post-types, its position and the formula of each.
    pub choices: Vec<(usize, Vec<Term>)>,
}

pub struct Clauses {
    pub terms: Terms,
    /// The term of each variable of the operation.
    pub variables: Vec<Term>,
    pub declarations: Vec<Declaration>,
}
