//! A program as it is written. Parentheses leave no trace.

use crate::ids::{ConstantId, DefId, FieldId, FileId, List, LoopId, MethodId, Name, StateId};
use crate::program::Kind;
use crate::rejection::{Checked, Required};
use pts_certs::{Int, bundle::AssumptionKind, hashing::Map};
use std::collections::BTreeMap;
use unicode_normalization::UnicodeNormalization;

#[derive(Clone, Copy, Debug, Default)]
pub struct At {
    /// The source, or the instance of it.
    pub file: FileId,
    pub source: FileId,
    pub line: u32,
}

pub const MAIN_FILE: FileId = FileId(0);

/// The names that every program has.
pub const THIS: Name = Name(0);
pub const RESULT: Name = Name(1);

/// The declarations of all files. Each list is in the order of files, and then of where its
/// entries begin; a position in it is that entry's number.
#[derive(Default)]
pub struct Syntax {
    pub names: List<Name, String>,
    by_text: Map<String, Name>,
    /// The parts of each name that has prefixes.
    paths: Map<Name, Vec<Name>>,
    /// For each source, whether it is of the built-in library.
    pub built_in: List<FileId, bool>,
    pub top_level: Map<Global, Entity>,
    /// The same by file, in the order of the text.
    pub declared: Map<FileId, Vec<(Head, Entity)>>,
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
        self.intern_exactly(text)
    }

    pub fn intern_exactly(&mut self, text: String) -> Name {
        let entry = self.by_text.entry(text);
        *entry.or_insert_with_key(|text| self.names.add(text.clone()))
    }

    /// One name for `a::b::NAME`.
    pub fn intern_path(&mut self, parts: Vec<Name>) -> Name {
        let texts = Vec::from_iter(parts.iter().map(|&part| &*self.names[part]));
        let name = self.intern_exactly(texts.join("::"));
        self.paths.insert(name, parts);
        name
    }

    /// The prefixes of a name, which may be none, and the name after them.
    pub fn split(&self, name: Name) -> (&[Name], Name) {
        let parts = self.paths.get(&name).and_then(|parts| parts.split_last());
        parts.map_or((&[], name), |(&last, prefixes)| (prefixes, last))
    }

    /// The state that `file` itself declares as `name`.
    pub fn state(&self, file: FileId, name: Name) -> Checked<StateId> {
        match self.top_level.get(&Global { file, name }) {
            Some(&Entity::State(state)) => Ok(state),
            _ => None.or_type_error("expected a state of the same file"),
        }
    }

    pub fn has_prefix(&self, name: Name) -> bool {
        self.paths.contains_key(&name)
    }
}

/// A top-level name, in the file or instance that declares it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Global {
    pub file: FileId,
    pub name: Name,
}

/// What a name stands for, unless that is a variable.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Entity {
    State(StateId),
    /// By its position among the families.
    Family(usize),
    Constant(ConstantId),
    Alias(ConstantId),
    Def(DefId),
    Method(MethodId),
    Index(usize),
    Field(FieldId),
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
    pub prefix: Option<Name>,
    pub arguments: Vec<(Name, Given)>,
}

/// What follows the `=` of a constant, an alias or an argument.
pub enum Given {
    Type(Type),
    /// In an argument, a name may be that of an alias.
    Value(Expr),
}

pub struct Assumption {
    pub kind: AssumptionKind,
    pub at: At,
    pub text: String,
}

/// A top-level `val`, or a type alias.
pub struct NamedConstant {
    pub is_param: bool,
    /// If it is written.
    pub kind: Option<Type>,
    pub head: Head,
    pub given: Given,
}

pub struct Family {
    pub head: Head,
    pub items: Vec<Item>,
    pub root: Name,
}

impl Family {
    pub fn index_names(&self) -> impl Iterator<Item = Name> {
        self.items.iter().map_while(|item| match item {
            Item::Bare(name) => Some(*name),
            _ => None,
        })
    }
}

pub struct Def {
    pub result: Type,
    pub head: Head,
    pub parameters: Vec<(Type, Name)>,
    pub body: Expr,
}

#[derive(Default)]
pub struct State {
    pub head: Head,
    pub parent: Option<Name>,
    pub invariants: Vec<Expr>,
    pub finals: Vec<Final>,
}

pub struct Final {
    pub condition: Expr,
    /// After `for`: the `final` is there only if what this type names must finish.
    pub held: Option<Type>,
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
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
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
    /// A name alone, without prefixes or parentheses.
    Bare(Name),
    Named(Name, Expr),
    Term(Expr),
    /// `INDEX: ITEM`.
    ForIndex(Name, Box<Item>),
}

/// The items of a type, with each that gives an index in the place of that index.
#[derive(Default)]
pub struct Arranged<'a> {
    pub indices: BTreeMap<usize, &'a Item>,
    pub constraints: Vec<&'a Item>,
    /// The indices that items by name leave out.
    pub unnamed: Vec<usize>,
}

impl<'a> Arranged<'a> {
    /// For a family of `count` indices, each of which has a `position`.
    pub fn new(
        items: &'a [Item],
        count: usize,
        position: impl Fn(Name) -> Option<usize>,
    ) -> Checked<Self> {
        let mut arranged = Arranged::default();
        let by_name = items.iter().any(|item| matches!(item, Item::ForIndex(..)));
        (by_name || items.len() >= count).or_type_error("an index has no item")?;
        for (index, item) in items.iter().enumerate() {
            match item {
                Item::ForIndex(name, item) => {
                    let index = position(*name).or_type_error("the family has no such index")?;
                    let is_new = arranged.indices.insert(index, item).is_none();
                    is_new.or_type_error("an index is named twice")?;
                }
                _ if !by_name && index < count => _ = arranged.indices.insert(index, item),
                _ => arranged.constraints.push(item),
            }
        }
        let is_unnamed = |index: &usize| !arranged.indices.contains_key(index);
        arranged.unnamed = (0..count).filter(is_unnamed).collect();
        Ok(arranged)
    }

    /// Each item, with the index that it gives. The indices come first.
    pub fn all(&self) -> impl Iterator<Item = (Option<usize>, &'a Item)> {
        let indices = self.indices.iter().map(|(&at, &item)| (Some(at), item));
        indices.chain(self.constraints.iter().map(|&item| (None, item)))
    }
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
    /// Its text in quotes, kept among the names.
    String(Name),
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
