//! A program as it is written. Parentheses leave no trace.

use crate::ids::{ConstantId, DefId, FieldId, FileId, List, LoopId, MethodId, Name, StateId};
use crate::program::Kind;
use pts_certs::{Int, bundle::AssumptionKind, hashing::Map};
use unicode_normalization::UnicodeNormalization;

#[derive(Clone, Copy, Debug, Default)]
pub struct At {
    pub file: FileId,
    pub line: u32,
}

/// The names that every program has.
pub const THIS: Name = Name(0);
pub const RESULT: Name = Name(1);

/// The declarations of all files. Each list is in the order of files, and then of where its
/// entries begin; a position in it is that entry's number.
#[derive(Default)]
pub struct Syntax {
    pub names: List<Name, String>,
    by_text: Map<String, Name>,
    /// For each file, whether it is of the built-in library.
    pub built_in: List<FileId, bool>,
    pub constants: List<ConstantId, NamedConstant>,
    pub defs: List<DefId, Def>,
    pub families: Vec<Family>,
    pub states: List<StateId, State>,
    pub fields: List<FieldId, Field>,
    pub methods: List<MethodId, Method>,
    pub loops: List<LoopId, Loop>,
    pub assumptions: Vec<Assumption>,
}

impl Syntax {
    pub fn new() -> Syntax {
        let mut syntax = Syntax::default();
        syntax.intern("this");
        syntax.intern("result");
        syntax
    }

    pub fn intern(&mut self, written: &str) -> Name {
        if let Some(&name) = self.by_text.get(written) {
            return name;
        }
        let text: String = written.replace('′', "'").nfc().collect();
        let entry = self.by_text.entry(text);
        *entry.or_insert_with_key(|text| self.names.add(text.clone()))
    }
}

/// What every declaration has.
#[derive(Clone, Copy, Default)]
pub struct Head {
    pub at: At,
    pub name: Name,
    pub private: bool,
}

pub struct Import {
    pub at: At,
    pub written: String,
}

pub struct Assumption {
    pub kind: AssumptionKind,
    pub at: At,
    pub text: String,
}

pub struct NamedConstant {
    /// If it is written.
    pub kind: Option<Kind>,
    pub head: Head,
    pub value: Expr,
}

pub struct Family {
    pub head: Head,
    pub items: Vec<Item>,
    pub root: Name,
}

pub struct Def {
    pub result: Kind,
    pub head: Head,
    pub parameters: Vec<(Kind, Name)>,
    pub body: Expr,
}

#[derive(Default)]
pub struct State {
    pub head: Head,
    pub parent: Option<Name>,
    pub invariants: Vec<Expr>,
    pub finals: Vec<Expr>,
}

pub struct Field {
    pub owner: StateId,
    pub assignable: bool,
    pub written: Type,
    pub head: Head,
    pub default: Option<Expr>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Placement {
    #[default]
    TopLevel,
    InState(StateId),
    Local,
}

#[derive(Default)]
pub struct Method {
    pub head: Head,
    pub placement: Placement,
    pub result: Type,
    /// The receiver, the written parameters, then a local method's `[…]`.
    pub parameters: Vec<Parameter>,
    /// The position after the written parameters.
    pub first_captured: usize,
    pub requires: Vec<Expr>,
    pub ensures: Vec<Expr>,
    /// `None` for an `extern`.
    pub body: Option<Block>,
}

pub struct Parameter {
    pub before: Type,
    /// What follows `>>`; `none` is no outcomes.
    pub after: Option<Vec<Type>>,
    pub name: Name,
}

/// The strongest comes first. Only the first two can be written.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Permission {
    Unique,
    Immutable,
    Lent,
    Moved,
}

#[derive(Default)]
pub struct Type {
    /// `Void` for an object.
    pub scalar: Kind,
    pub permission: Option<Permission>,
    pub object: Option<Object>,
}

/// `S`, or `F(items)` with what follows it.
#[derive(Default)]
pub struct Object {
    pub name: Name,
    pub items: Vec<Item>,
    pub state: Option<Name>,
    pub old: bool,
}

pub enum Item {
    Any,
    /// A name alone, without parentheses.
    Bare(Name),
    Named(Name, Expr),
    Term(Expr),
}

pub type Block = Vec<(At, Stmt)>;

pub enum Stmt {
    Declare(Box<Locals>),
    /// `=`, or with an operator `+=`, `-=`, `++` and `--`. The place, and then the value.
    Assign(Option<Operator>, Box<[Expr; 2]>),
    Change(Box<Change>),
    Call(Expr),
    Print(Vec<Expr>),
    /// The tests of an `if` and its `else if`s, and one block more.
    If(Vec<Expr>, Vec<Block>),
    While(LoopId),
    /// The subject and the patterns, and one block more if there is a `default`.
    Match(Box<Expr>, Vec<Expr>, Vec<Block>),
    Return(Option<Expr>),
    Break,
    Continue,
    Skip,
    Assert(Expr),
    Assume(Expr),
    Method(MethodId),
    /// Also `let … in s` and `x <- t in s`, as two statements.
    Block(Block),
}

#[derive(Default)]
pub struct Locals {
    pub is_var: bool,
    pub written: Option<Type>,
    pub names: Vec<Name>,
    pub value: Option<Expr>,
}

/// `x <- a` and `x <- a(b)` can be read both as a type and as a value; what `a` names decides.
pub struct Change {
    pub place: Expr,
    pub as_type: Option<Creation>,
    pub as_value: Option<Expr>,
}

pub struct Loop {
    pub invariants: Vec<Expr>,
    pub test: Expr,
    pub body: Block,
}

/// What follows `new` or `<-`.
pub struct Creation {
    pub object: Object,
    /// The fields that it gives.
    pub inits: Vec<(Name, Expr)>,
}

#[derive(Clone, PartialEq, PartialOrd)]
pub enum Constant {
    Int(Int),
    Bool(bool),
    String,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    Implies,
    Or,
    And,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    Plus,
    Minus,
    Times,
    Div,
    Mod,
}

impl Operator {
    pub fn before<E>(self, operand: E) -> Link<E> {
        let operator = self;
        Link { operator, operand }
    }

    /// Whether it is one of the comparisons that chain.
    pub fn orders(self) -> bool {
        matches!(self, Self::Lt | Self::Le | Self::Gt | Self::Ge)
    }

    /// What `+` or `-` multiplies its operand by.
    pub fn factor(self) -> Int {
        Int::from(if self == Self::Minus { -1 } else { 1 })
    }
}

/// An operator of a run, with the operand that follows it.
#[derive(PartialEq)]
pub struct Link<E> {
    pub operator: Operator,
    pub operand: E,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Quantifier {
    Forall,
    Exists,
}

pub enum Expr {
    Constant(Constant),
    /// `*`.
    Any,
    /// Also `this`.
    Name(Name),
    Member(Box<Expr>, Name),
    Is(Box<Expr>, Name),
    Call(Option<Box<Expr>>, Name, Vec<Expr>),
    New(Box<Creation>),
    Not(Box<Expr>),
    /// Operators that bind equally tightly. `-x` is `0 - x`.
    Run(Box<Expr>, Vec<Link<Expr>>),
    Ite(Box<[Expr; 3]>),
    Quantified(Quantifier, Vec<Name>, Box<Expr>),
}
