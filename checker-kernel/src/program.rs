//! A program whose names, types and permissions are right. Names have become positions in lists,
//! and every move, share and drop is written out.

use crate::ids::{DefId, FieldId, List, MethodId, ShapeId, StateId, TreeId, VarId};
use crate::syntax::{self, At, Constant, Global, Operator, Quantifier};
use pts_certs::hashing::{Map, Set};
use std::collections::BTreeMap;
use std::ops::Range;

/// In a family, invariant, `final` or field: the object whose members are named bare.
pub const OWNER: VarId = VarId(0);
/// In a method of a state: `this`.
pub const RECEIVER: VarId = VarId(0);

#[derive(Default)]
pub struct Program {
    pub trees: List<TreeId, Tree>,
    pub states: List<StateId, State>,
    pub fields: List<FieldId, Field>,
    /// The body of each. Its parameters are the variables from 0.
    pub defs: Map<DefId, Expr>,
    pub methods: List<MethodId, Method>,
    /// The names that the items of types bind in each file, since it sees no such constant.
    pub bound: Set<Global>,
}

impl Program {
    pub fn tree_of(&self, state: StateId) -> &Tree {
        &self.trees[self.states[state].tree]
    }

    /// Whether `state` is `ancestor` or lies below it.
    pub fn is_within(&self, state: StateId, ancestor: StateId) -> bool {
        let position = self.states[state].walk.start;
        self.states[ancestor].walk.contains(&position)
    }

    pub fn is_leaf(&self, state: StateId) -> bool {
        self.states[state].walk.len() == 1
    }

    /// Whether every object in `state` has `field`.
    pub fn has(&self, state: StateId, field: FieldId) -> bool {
        self.is_within(state, self.fields[field].owner)
    }

    pub fn must_finish(&self, kind: Kind) -> bool {
        matches!(kind, Kind::Object(tree) if !self.trees[tree].finals.is_empty())
    }
}

#[derive(Default)]
pub struct Tree {
    pub root: StateId,
    pub states: Vec<StateId>,
    /// Those of its states that declare an invariant or an object field.
    pub demanding_states: Vec<StateId>,
    pub fields: Vec<FieldId>,
    /// The unique ones that hold objects which must finish.
    pub fields_to_finish: Vec<FieldId>,
    pub has_family: bool,
    pub indices: usize,
    pub constraints: Vec<Expr>,
    pub finals: Vec<Final>,
}

pub struct Final {
    pub state: StateId,
    pub condition: Expr,
}

#[derive(Default)]
pub struct State {
    pub tree: TreeId,
    /// The numbers of the leaves at or below this state.
    pub leaves: Range<usize>,
    /// The positions of this state and those below it in a depth-first walk of all trees.
    pub walk: Range<usize>,
    /// It or an ancestor is private.
    pub private: bool,
    /// Those declared in this state itself, as are the invariants.
    pub fields: Vec<FieldId>,
    pub invariants: Vec<Expr>,
}

#[derive(Default)]
pub struct Field {
    pub owner: StateId,
    pub kind: Kind,
    pub immutable: bool,
    pub object: Option<ObjectType>,
    pub default: Option<Expr>,
    /// The fields that the default reads, ascending.
    pub reads: Vec<FieldId>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Kind {
    #[default]
    Void,
    Int,
    Bool,
    String,
    Object(TreeId),
}

/// `F(items) -> S`, or the items and state of a `new` or `<-`.
#[derive(Default, PartialEq)]
pub struct ObjectType {
    /// The root if the type names no state, or says `old`.
    pub state: StateId,
    pub old: bool,
    /// By index, the names that the indices bind.
    pub binds: BTreeMap<usize, VarId>,
    /// In a header they stand in the [`Method`] instead, except for one of several outcomes.
    pub definitions: Definitions,
    /// The indices that a term gives, ascending.
    pub given: Vec<GivenIndex>,
    pub constraints: Vec<Expr>,
}

#[derive(PartialEq)]
pub struct GivenIndex {
    pub index: usize,
    pub term: Expr,
    /// In a post-type: the term has a quantifier, or mentions what the call yields anew.
    pub is_late: bool,
}

/// The items `name = term` that bind their names. Each follows those that it uses.
pub type Definitions = Vec<(VarId, Expr)>;

#[derive(Default)]
pub struct Method {
    /// The state that declares it; `None` for a top-level or local method.
    pub owner: Option<StateId>,
    /// In the first declaration of a name: all those that a call chooses among, ascending.
    pub declarations: Vec<MethodId>,
    /// The states of the declarations whose nearest declaring proper ancestor is `owner`.
    pub hidden_in: Vec<StateId>,
    /// The variables from 0: the receiver, the written parameters, and a local method's `[…]`.
    pub parameters: List<VarId, Parameter>,
    /// The next variable. An object result is like a parameter that only comes back.
    pub result: Parameter,
    pub pre_definitions: Definitions,
    pub post_definitions: Definitions,
    pub requires: Vec<Expr>,
    pub ensures: Vec<Expr>,
    pub body: Option<Block>,
    /// When the body runs off its end.
    pub exit: Exit,
    /// The paths to object fields that the body names, each from a shorter one and a field.
    pub shape: Map<(ShapeId, FieldId), ShapeId>,
    /// Where, by its path and its tree, the body names a field of an object or changes it by `<-`.
    pub looks_into: Set<(ShapeId, TreeId)>,
}

#[derive(Default, PartialEq)]
pub struct Parameter {
    pub kind: Kind,
    pub passing: Passing,
    pub before: Option<ObjectType>,
    /// Empty without `>>`, and for `>> none`.
    pub outcomes: Vec<ObjectType>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Passing {
    #[default]
    Scalar,
    Lent,
    Immutable,
    /// `unique T`, or `unique T >> unique U`.
    BackUnique,
    /// `unique T >> immutable U`.
    BackShared,
    /// `unique T >> none`.
    Consumed,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub root: VarId,
    pub fields: Vec<FieldId>,
}

impl Place {
    /// Whether `other` is this place or lies below it.
    pub fn covers(&self, other: &Place) -> bool {
        self.root == other.root && other.fields.starts_with(&self.fields)
    }
}

impl From<VarId> for Place {
    fn from(root: VarId) -> Place {
        let fields = Vec::new();
        Place { root, fields }
    }
}

/// A unique reference ends at a place that the code does not name there.
#[derive(Clone, PartialEq)]
pub struct Release {
    pub place: Place,
    /// The object stays usable, as immutable or lent.
    pub shared: bool,
}

impl Release {
    /// The fuel for keeping it.
    pub fn cost(&self) -> usize {
        4 + self.place.fields.len() / 4
    }
}

/// The unique locals that must finish, of the scopes that a path leaves. Ascending.
pub type Drops = Vec<VarId>;

#[derive(Default)]
pub struct Exit {
    pub value: Option<Expr>,
    pub parameters: Vec<Release>,
    pub locals: Drops,
}

#[derive(Default)]
pub struct Block {
    /// The reachable ones.
    pub statements: Vec<(At, Stmt)>,
    /// If a path reaches its end: the locals that it drops, and the releases of the join it leads to.
    pub locals: Drops,
    pub join: Vec<Release>,
}

pub enum Stmt {
    Declare(VarId, Expr, Option<Box<ObjectType>>),
    Assign(Place, Expr, Leftover),
    Add(Place, Operator, Expr),
    /// With the fields that are dropped if the object has them.
    Change(Place, Box<Target>, Vec<FieldId>),
    Call(Expr),
    Print(Vec<Expr>),
    /// One block more than tests.
    If(Vec<Expr>, Vec<Block>),
    While(Box<Loop>),
    /// One block more than patterns if there is a `default`. Without a subject they are guards.
    Match(Option<Box<Expr>>, Vec<Pattern>, Vec<Block>),
    Return(Exit),
    Break(Drops),
    /// With the releases on the way to the head.
    Continue(Drops, Vec<Release>),
    Assert(Expr),
    Assume(Expr),
    Block(Block),
}

/// What becomes of an object that is overwritten, or that a call hands back to no place.
#[derive(Clone, Copy, PartialEq)]
pub enum Leftover {
    /// It must be finished.
    Dropped,
    Ignored,
}

pub type Inits = Vec<(FieldId, Expr)>;

pub enum Target {
    /// Without items, which keeps the indices.
    State(StateId, Inits),
    Type(ObjectType, Inits),
    Value(Expr),
}

#[derive(Default)]
pub struct Loop {
    /// Variables from this one on are declared inside the loop.
    pub first_local: VarId,
    pub invariants: Vec<Expr>,
    /// `None` for `while (true)`.
    pub test: Option<Expr>,
    pub body: Block,
    /// Those that have not moved at the head, ascending.
    pub changed: Vec<(VarId, Kind)>,
    pub entry: Vec<Release>,
    /// On the way to the join after the loop: from a false test, and then from each `break`.
    pub exits: Vec<Vec<Release>>,
}

pub enum Pattern {
    State(StateId),
    /// A constant or a guard.
    Value(Expr),
}

#[derive(PartialEq)]
pub enum Expr {
    Constant(Constant),
    Any(Kind),
    /// An object here is only looked at; to use it as a whole is a `Take`.
    Place(Place),
    /// Of an object at no place.
    Field(Box<Expr>, FieldId),
    /// A field of [`OWNER`], named bare.
    Member(FieldId),
    Index(Box<Expr>, usize),
    Is(Box<Expr>, StateId),
    Not(Box<Expr>),
    /// The right side of `*`, `/` and `%` is a constant. There are no skips unless the run may skip
    /// a call of a method; then there is one for each link that may be skipped.
    Run(Box<Expr>, Vec<Link>, Vec<Skip>),
    /// With the releases of both branches, if one calls a method.
    Ite(Box<[Expr; 3]>, Vec<Vec<Release>>),
    Quantified(Quantifier, Range<VarId>, Box<Expr>),
    Def(DefId, Vec<Expr>),
    /// Of the first declaration of a name.
    Call(MethodId, Vec<Argument>),
    New(Box<New>),
    Take(Place, Taking),
    /// A unique object at no place, where `immutable` is asked for.
    Shared(Box<Expr>),
    /// A unique result that must finish, and that nothing keeps.
    Dropped(Box<Expr>),
}

#[derive(PartialEq)]
pub struct New {
    /// Its state is a leaf.
    pub object: ObjectType,
    pub inits: Inits,
    /// The fields that are left to their defaults, in order of evaluation.
    pub defaults: Vec<FieldId>,
}

pub type Link = syntax::Link<Expr>;

/// If paths fork at a link: the releases of the one that skips it.
pub type Skip = Option<Vec<Release>>;

#[derive(Clone, Copy, PartialEq)]
pub enum Taking {
    Move,
    Share,
    Copy,
}

#[derive(PartialEq)]
pub enum Argument {
    /// A scalar, or an object at no place.
    Value(Expr, Leftover),
    /// It is shared or copied here; what the callee does to it shows after the call.
    Place(Place, Taking),
}
