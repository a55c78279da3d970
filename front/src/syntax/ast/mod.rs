//! The program as it is written.

mod code;

pub use code::*;

pub use crate::program::Text;

use super::symbol::Symbol;
use crate::program::Kind;
use crate::source::Span;

/// `this` is a name too, and so is `a::b::NAME`, as one symbol.
#[derive(Clone, Copy, Debug)]
pub struct Name {
    pub symbol: Symbol,
    pub span: Span,
}

impl Name {
    pub fn is_this(self) -> bool {
        self.symbol == Symbol::THIS
    }
}

/// At the top of a file, or in a state: the grammar says which may stand where.
#[derive(Debug)]
pub enum Declaration {
    Import(Box<Import>),
    Constant(Box<Constant>),
    Alias(Box<Alias>),
    Family(Box<Family>),
    Def(Box<Def>),
    State(Box<State>),
    Method(Box<Method>),
    Field(Box<Field>),
    Invariant(Box<Expr>),
    Final(Box<Final>),
}

impl Declaration {
    /// A private state's name is not: anyone may use it in a type.
    pub fn has_private_name(&self) -> bool {
        match self {
            Declaration::Def(def) => def.private,
            Declaration::Method(method) => method.private,
            _ => self.exposure() == Exposure::Private,
        }
    }

    pub fn is_param(&self) -> bool {
        self.exposure() == Exposure::Param
    }

    fn exposure(&self) -> Exposure {
        match self {
            Declaration::Constant(constant) => constant.exposure,
            Declaration::Alias(alias) => alias.exposure,
            _ => Exposure::Public,
        }
    }
}

/// Visits each declaration of a file that has a top-level name, those written in a state too.
pub fn for_each_top_level<'a>(
    declarations: &'a [Declaration],
    visit: &mut dyn FnMut(Name, &'a Declaration),
) {
    for declaration in declarations {
        match declaration {
            Declaration::Constant(constant) => visit(constant.name, declaration),
            Declaration::Alias(alias) => visit(alias.name, declaration),
            Declaration::Family(family) => visit(family.name, declaration),
            Declaration::Def(def) => visit(def.name, declaration),
            Declaration::Method(method) => visit(method.name, declaration),
            Declaration::State(state) => {
                visit(state.name, declaration);
                let is_no_method =
                    |member: &&Declaration| !matches!(member, Declaration::Method(_));
                for member in state.members.iter().filter(is_no_method) {
                    for_each_top_level(std::slice::from_ref(member), visit);
                }
            }
            _ => {}
        }
    }
}

#[derive(Debug)]
pub struct Import {
    /// The string.
    pub span: Span,
    pub path: String,
    /// After `as`.
    pub prefix: Option<Name>,
    /// After `with`.
    pub arguments: Vec<Argument>,
}

impl Import {
    /// The path, if there are no arguments.
    pub fn arguments_span(&self) -> Span {
        let (Some(first), Some(last)) = (self.arguments.first(), self.arguments.last()) else {
            return self.span;
        };
        first.name.span.to(match &last.given {
            Given::Type(ty) => ty.span,
            Given::Value(value) => value.span,
        })
    }
}

#[derive(Debug)]
pub struct Argument {
    pub name: Name,
    pub given: Given,
}

#[derive(Debug)]
pub enum Given {
    Type(Type),
    /// A bare name may yet turn out to be an alias.
    Value(Expr),
}

/// What stands before a top-level `val` or `type`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exposure {
    Public,
    Private,
    Param,
}

/// `type NAME = TYPE;`.
#[derive(Debug)]
pub struct Alias {
    pub span: Span,
    pub exposure: Exposure,
    pub name: Name,
    pub ty: Type,
}

/// `@NAME` or `@NAME(STRING, …)`.
#[derive(Debug)]
pub struct Attribute {
    pub span: Span,
    pub name: Name,
    pub arguments: Vec<Text>,
}

#[derive(Debug)]
pub struct Final {
    pub span: Span,
    pub condition: Option<Expr>,
    /// After `for`: the `final` is there only if what this type names must finish.
    pub held: Option<Type>,
}

#[derive(Debug)]
pub struct Constant {
    pub span: Span,
    pub exposure: Exposure,
    pub name: Name,
    /// `int`, or an alias of it.
    pub ty: Option<Type>,
    pub value: Expr,
}

#[derive(Debug)]
pub struct Family {
    pub span: Span,
    pub name: Name,
    pub items: Vec<Item>,
    pub root: Name,
}

impl Family {
    pub fn index_names(&self) -> impl Iterator<Item = Name> {
        let names = self.items.iter().map_while(Item::bare_name);
        names.take_while(|name| !name.is_this() && !name.symbol.has_prefix())
    }
}

#[derive(Debug)]
pub struct Def {
    pub span: Span,
    pub private: bool,
    /// `int`, `bool` or an alias of one, as are the types of the parameters.
    pub result: Type,
    pub name: Name,
    pub parameters: Vec<(Type, Name)>,
    pub body: Expr,
}

#[derive(Debug)]
pub struct State {
    pub span: Span,
    pub attributes: Vec<Attribute>,
    pub private: bool,
    pub name: Name,
    pub parent: Option<Name>,
    pub members: Vec<Declaration>,
}

#[derive(Debug)]
pub struct Field {
    pub span: Span,
    pub private: bool,
    pub mutable: bool,
    pub ty: Type,
    pub name: Name,
    pub default: Option<Expr>,
}

#[derive(Debug)]
pub struct Method {
    pub header: Span,
    pub attributes: Vec<Attribute>,
    pub private: bool,
    pub result: Option<Type>,
    pub name: Name,
    pub parameters: Vec<Parameter>,
    /// The entries in `[…]`. One without a name is `this`.
    pub environment: Vec<Parameter>,
    pub clauses: Vec<(Clause, Expr)>,
    pub body: Option<Block>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clause {
    Requires,
    Ensures,
}

#[derive(Debug)]
pub struct Parameter {
    pub before: Type,
    /// The outcomes after `>>`; empty for `none`.
    pub after: Option<Vec<Type>>,
    pub name: Name,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Permission {
    Unique,
    Immutable,
}

#[derive(Debug)]
pub struct Type {
    pub span: Span,
    pub permission: Option<Permission>,
    pub shape: Shape,
}

#[derive(Debug)]
pub enum Shape {
    Scalar(Kind),
    Object(Box<Object>),
}

impl Type {
    pub fn object(&self) -> Option<&Object> {
        match &self.shape {
            Shape::Scalar(_) => None,
            Shape::Object(object) => Some(object),
        }
    }
}

/// An alias, `S`, `F(items)` or `F(items) -> S`; after `new`, also `S(items)`.
#[derive(Debug)]
pub struct Object {
    pub span: Span,
    pub name: Name,
    pub items: Vec<Item>,
    pub state: Option<Arrow>,
}

#[derive(Clone, Copy, Debug)]
pub enum Arrow {
    State(Name),
    Old(Span),
}

#[derive(Debug)]
pub enum Item {
    Blank(Span),
    Value(Expr),
    Named(Name, Expr),
    /// `INDEX: ITEM`, whose item is of one of the other forms.
    ForIndex(Name, Box<Item>),
}

impl Item {
    pub fn span(&self) -> Span {
        match self {
            Item::Blank(span) => *span,
            Item::Value(value) => value.span,
            Item::Named(name, value) => name.span.to(value.span),
            Item::ForIndex(index, item) => index.span.to(item.span()),
        }
    }

    pub fn value(&self) -> Option<&Expr> {
        match self {
            Item::Blank(_) => None,
            Item::Value(value) | Item::Named(_, value) => Some(value),
            Item::ForIndex(_, item) => item.value(),
        }
    }

    pub fn names_an_index(&self) -> bool {
        matches!(self, Item::ForIndex(..))
    }

    /// What follows `INDEX:`, or the whole item.
    pub fn without_index(&self) -> &Item {
        match self {
            Item::ForIndex(_, item) => item,
            _ => self,
        }
    }

    pub fn bare_name(&self) -> Option<Name> {
        match self {
            Item::Value(value) => value.name(),
            _ => None,
        }
    }
}
