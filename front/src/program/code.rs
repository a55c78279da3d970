//! Statements and expressions of the resolved program.

use super::{DefId, FieldId, Kind, MethodId, ObjectType, StateId, VarId};
use crate::source::Span;
use pts_certs::Int;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    pub span: Span,
    pub root: VarId,
    pub fields: Vec<FieldId>,
}

/// A unique reference ends here, at a place that the code does not name.
///
/// The place may be a field that the object does not have on this path; then nothing happens.
/// Lists of releases ascend by root and fields. Those at an exit hold only parameters: consumed ones
/// that must finish, and `>> immutable` ones that are still unique.
#[derive(Clone, Debug)]
pub struct Release {
    /// Its span is where an error stands.
    pub place: Place,
    /// The object stays usable as immutable or lent, so it is proved whole even if it need not finish.
    pub shared: bool,
}

/// The unique locals that must finish, of the scopes that a path leaves. Ascending.
pub type Drops = Vec<VarId>;

#[derive(Clone, Debug)]
pub struct Block {
    /// With the braces.
    pub span: Span,
    /// Up to the first that no path leaves at its end; the rest were checked and left out.
    pub statements: Vec<Stmt>,
    /// The block's locals, if a path reaches its end.
    pub drops: Drops,
}

impl Block {
    /// Whether it stands for `let … in s` or `x <- t in s`, where only one statement follows `in`.
    pub fn lacks_braces(&self) -> bool {
        self.statements
            .first()
            .is_some_and(|first| first.span.start == self.span.start)
    }
}

#[derive(Clone, Debug)]
pub struct Stmt {
    pub span: Span,
    pub kind: StmtKind,
}

/// `skip`, `;` and the declaration of a local method leave no statement.
#[derive(Clone, Debug)]
pub enum StmtKind {
    /// One for each name; a missing value is [`ExprKind::Any`].
    Declare {
        variable: VarId,
        value: Expr,
        object: Option<Box<ObjectType>>,
    },
    /// `drops_old`: the place holds a unique object that must finish.
    Assign {
        place: Place,
        value: Expr,
        drops_old: bool,
    },
    /// `+=`, `-=`, `++` and `--`.
    Add {
        place: Place,
        amount: Expr,
        negate: bool,
    },
    Change(Box<Change>),
    /// A call, inside [`ExprKind::Dropped`] if its result must finish.
    Evaluate(Expr),
    Print(Vec<Expr>),
    /// An `if` with all its `else if`s. A missing `else` is an empty block with the span of the last `if` word.
    If {
        arms: Vec<Arm>,
        otherwise: Branch,
    },
    While(Box<Loop>),
    Match(Box<Match>),
    /// After the value has moved come the `releases` of the parameters, and then the locals in scope.
    Return {
        value: Option<Expr>,
        releases: Vec<Release>,
        drops: Drops,
    },
    /// `drops` are the locals that go out of scope; `join` follows them.
    Break {
        drops: Drops,
        join: Vec<Release>,
    },
    Continue {
        drops: Drops,
        join: Vec<Release>,
    },
    Assert(Expr),
    Assume(Expr),
    /// Also `let … in s` and `x <- t in s`, as a block of two statements.
    Block(Block),
}

/// One way into a join.
#[derive(Clone, Debug)]
pub struct Branch {
    pub block: Block,
    /// What is unique at the end of this branch and weaker after the join.
    pub join: Vec<Release>,
}

#[derive(Clone, Debug)]
pub struct Arm {
    /// The word `if`.
    pub keyword: Span,
    /// The condition; `*` is [`ExprKind::Any`].
    pub test: Expr,
    pub branch: Branch,
}

#[derive(Clone, Debug)]
pub struct Loop {
    /// The word `while`.
    pub keyword: Span,
    pub invariants: Vec<Expr>,
    /// `None` for `while (true)`.
    pub test: Option<Expr>,
    /// The variables from outside that the loop changes and that have not moved at its head, ascending.
    pub changed: Vec<VarId>,
    /// On the way from before the loop to its head.
    pub entry: Vec<Release>,
    /// Its `join` leads back to the head.
    pub body: Branch,
    /// On the way from a false test to the join with the `break`s.
    pub exit: Vec<Release>,
}

#[derive(Clone, Debug)]
pub struct Match {
    /// `None` for `match (*)`.
    pub subject: Option<Expr>,
    pub cases: Vec<Case>,
    pub default: Option<Branch>,
}

#[derive(Clone, Debug)]
pub struct Case {
    /// The pattern.
    pub span: Span,
    pub pattern: Pattern,
    pub branch: Branch,
}

#[derive(Clone, Debug)]
pub enum Pattern {
    State(StateId),
    Int(Int),
    Bool(bool),
    Guard(Expr),
}

#[derive(Clone, Debug)]
pub struct Change {
    pub place: Place,
    pub target: Target,
    /// The unique fields of must-finish trees that have not moved and that the change replaces or
    /// loses, ascending. Each is dropped if the object has it.
    pub drops: Vec<FieldId>,
}

#[derive(Clone, Debug)]
pub enum Target {
    /// `keeps_indices`: a bare state, whose `Any` items do not count.
    Type {
        object: ObjectType,
        keeps_indices: bool,
        fields: Vec<(FieldId, Expr)>,
    },
    Value(Expr),
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub span: Span,
    pub kind: ExprKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

impl Comparison {
    pub fn holds<T: PartialOrd>(self, left: &T, right: &T) -> bool {
        match self {
            Comparison::Eq => left == right,
            Comparison::Ne => left != right,
            Comparison::Lt => left < right,
            Comparison::Le => left <= right,
            Comparison::Gt => left > right,
            Comparison::Ge => left >= right,
        }
    }
}

/// `Var`, `Field` and `Owner` only look at an object. One that is stored, returned or bound is a
/// `Take`, a `New`, a `Call`, a field of a call, or a `Shared` of one of those.
#[derive(Clone, Debug)]
pub enum ExprKind {
    /// A literal, a top-level constant, or arithmetic on those alone.
    Int(Int),
    /// A literal or a top-level constant.
    Bool(bool),
    String(String),
    /// `*`, an int or a bool.
    Any(Kind),
    Var(VarId),
    /// The object whose members an invariant, family, `final` or field type names bare.
    Owner,
    Field(Box<Expr>, FieldId),
    Index(Box<Expr>, usize),
    Is(Box<Expr>, StateId),
    /// `+`, `-` and `*`: each operand with its factor, in the order of evaluation.
    Sum(Vec<(Int, Expr)>),
    Div(Box<Expr>, Int),
    Mod(Box<Expr>, Int),
    /// A comparison, or a chain of them, which short-circuits like `&&`.
    Compare(Box<Expr>, Vec<(Comparison, Expr)>),
    Not(Box<Expr>),
    /// A run of `&&` without parentheses; only the first operand may call a method. So for `Or`,
    /// `Implies` and `Ite`, and for the first two operands of `Compare`. The rest are `Choice`s.
    And(Vec<Expr>),
    Or(Vec<Expr>),
    Implies(Box<Expr>, Box<Expr>),
    Ite(Box<[Expr; 3]>),
    /// A short-circuit that may skip a call: `a && b` is `a ? b : false`, `a || b` is `a ? true : b`
    /// and `a ==> b` is `a ? b : true`. A run with such a call groups to the left, operand by operand.
    Choice(Box<Choice>),
    /// The middle of a chain that may skip a call: `a < b < f()` is `a < Keep(t, b) ? t < f() : false`.
    Keep(VarId, Box<Expr>),
    Quantifier {
        universal: bool,
        variables: Vec<VarId>,
        body: Box<Expr>,
    },
    Def(DefId, Vec<Expr>),
    Call(Box<Call>),
    New(Box<New>),
    /// The object at a place, used as a whole.
    Take(Place, Taking),
    /// A unique `new` or result where `immutable` is asked for.
    Shared(Box<Expr>),
    /// A unique result that must finish and that nothing keeps. Its value can still be looked at.
    Dropped(Box<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Taking {
    Move,
    /// The place was unique, and both references are immutable from now on.
    Share,
    /// The place is immutable or lent.
    Copy,
}

#[derive(Clone, Debug)]
pub struct Choice {
    pub test: Expr,
    pub then: Expr,
    pub then_join: Vec<Release>,
    pub otherwise: Expr,
    pub otherwise_join: Vec<Release>,
}

#[derive(Clone, Debug)]
pub struct Call {
    /// The method's name at the call.
    pub name: Span,
    /// For a method of a tree, every declaration of that name in the tree, ascending.
    pub callees: Vec<MethodId>,
    /// One for each of [`super::Method::parameters`].
    pub arguments: Vec<Argument>,
}

#[derive(Clone, Debug)]
pub enum Argument {
    /// A scalar, or an object that is at no place: evaluated in order. An object for an `immutable`
    /// parameter is inside [`ExprKind::Shared`] if it was unique. `dropped_after`: it is unique and
    /// must finish, and the callee neither consumes nor shares it.
    Value { value: Expr, dropped_after: bool },
    /// An object place, looked up after all values. `shares`: it is unique and the parameter `immutable`.
    Place { place: Place, shares: bool },
}

#[derive(Clone, Debug)]
pub struct New {
    /// Its state is a leaf. It holds what the `new` took from a local's or a field's type.
    pub object: ObjectType,
    /// As written.
    pub fields: Vec<(FieldId, Expr)>,
    /// The fields left to their defaults: ascending, except that each is preceded by those that
    /// its default reads (depth first, ascending).
    pub defaults: Vec<FieldId>,
}
