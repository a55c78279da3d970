//! The resolved program: names are ids, constants are folded, and every move, share and drop is
//! written out. What it holds has no syntax, type or permission error.

mod code;
mod walk;

pub use code::*;

use crate::source::Span;
use std::ops::{Index, Range};

macro_rules! ids {
    ($($id:ident in $owner:ident.$list:ident: $item:ident;)*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $id(pub u32);

        impl $id {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl Index<$id> for $owner {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$list[id.index()]
            }
        }
    )*};
}

ids! {
    TreeId in Program.trees: Tree;
    StateId in Program.states: State;
    FieldId in Program.fields: Field;
    MethodId in Program.methods: Method;
    DefId in Program.defs: Def;
    VarId in Method.variables: Variable;
}

/// States, fields, methods and defs are each numbered by file, and within a file by where their
/// declarations begin. Trees are in the order of their roots.
#[derive(Clone, Debug, Default)]
pub struct Program {
    pub trees: Vec<Tree>,
    pub states: Vec<State>,
    pub fields: Vec<Field>,
    /// Local methods too.
    pub methods: Vec<Method>,
    pub defs: Vec<Def>,
    pub main: Option<MethodId>,
    /// Each `assume` statement, reachable or not, by file and position.
    pub assumes: Vec<Span>,
    /// Methods whose bodies had errors and were emptied, so that the others can still be checked.
    pub faulty: Vec<MethodId>,
}

impl Program {
    pub fn method_ids(&self) -> impl Iterator<Item = MethodId> + Clone + use<> {
        (0..self.methods.len() as u32).map(MethodId)
    }

    pub fn tree_ids(&self) -> impl Iterator<Item = TreeId> + use<> {
        (0..self.trees.len() as u32).map(TreeId)
    }

    /// The state, then its ancestors up to the root.
    pub fn ancestry(&self, state: StateId) -> impl Iterator<Item = StateId> {
        std::iter::successors(Some(state), |&state| self[state].parent)
    }

    /// The fields that an object in `leaf` has.
    pub fn fields_of(&self, leaf: StateId) -> impl Iterator<Item = FieldId> {
        self.ancestry(leaf)
            .flat_map(|state| self[state].fields.iter().copied())
    }

    /// Whether `leaf` is `state` or below it. Both are of one tree.
    pub fn lies_in(&self, leaf: StateId, state: StateId) -> bool {
        self[state].leaves.contains(&self[leaf].leaves.start)
    }
}

#[derive(Clone, Debug)]
pub struct Tree {
    pub root: StateId,
    /// Ascending.
    pub states: Vec<StateId>,
    /// Depth first, the cases of a state ascending. A leaf's position here is its number.
    pub leaves: Vec<StateId>,
    /// Ascending.
    pub fields: Vec<FieldId>,
    pub family: Option<Family>,
    /// Some state has a `final`.
    pub must_finish: bool,
}

impl Tree {
    pub fn indices(&self) -> &[String] {
        self.family.as_ref().map_or(&[], |family| &family.indices)
    }
}

#[derive(Clone, Debug)]
pub struct Family {
    pub name: String,
    /// The whole declaration.
    pub span: Span,
    pub indices: Vec<String>,
    /// Over [`ExprKind::Owner`].
    pub constraints: Vec<Expr>,
}

#[derive(Clone, Debug)]
pub struct State {
    pub attributes: Vec<Attribute>,
    pub name: String,
    /// The name in the declaration.
    pub span: Span,
    pub tree: TreeId,
    pub parent: Option<StateId>,
    /// The numbers of the leaves at or below this state.
    pub leaves: Range<u32>,
    pub is_leaf: bool,
    /// Those declared in this state itself, as are the rest.
    pub fields: Vec<FieldId>,
    pub methods: Vec<MethodId>,
    /// Over [`ExprKind::Owner`].
    pub invariants: Vec<Expr>,
    pub finals: Vec<Final>,
}

/// `@NAME` or `@NAME(STRING, …)`. It means nothing to the verifier.
#[derive(Clone, Debug)]
pub struct Attribute {
    /// Without the `@`.
    pub name: String,
    /// The whole attribute.
    pub span: Span,
    pub arguments: Vec<Text>,
}

/// A string in the source.
#[derive(Clone, Debug)]
pub struct Text {
    /// With its quotes.
    pub span: Span,
    pub value: String,
}

#[derive(Clone, Debug)]
pub struct Final {
    /// The whole declaration.
    pub span: Span,
    /// Over [`ExprKind::Owner`]; `true` for a bare `final;`.
    pub condition: Expr,
}

#[derive(Clone, Debug)]
pub struct Field {
    pub name: String,
    /// The name in the declaration.
    pub span: Span,
    pub owner: StateId,
    pub kind: Kind,
    /// For an object field. Over [`ExprKind::Owner`], with variables of its own.
    pub object: Option<ObjectType>,
    /// An object field that is not `immutable`.
    pub unique: bool,
    /// Only the declaring file can name it.
    pub private: bool,
    /// In the same scope as `object`, whose items a `new` here may have taken.
    pub default: Option<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Void,
    Int,
    Bool,
    String,
    Object(TreeId),
}

/// `F(items) -> S`, or the items and state of a `new` or `<-`.
///
/// It is read in three steps: each [`IndexItem::Bind`] takes its index, the `definitions` run in
/// order, and then the other index items and the constraints are formulas to prove or assume.
/// In a header the first two steps run for all pre-types, or all post-types, together.
#[derive(Clone, Debug)]
pub struct ObjectType {
    pub span: Span,
    pub tree: TreeId,
    /// The root if the type names no state, or says `old`.
    pub state: StateId,
    /// `-> old`.
    pub keeps_leaf: bool,
    /// One for each index of the tree; all `Any` for a bare state.
    pub indices: Vec<IndexItem>,
    /// Empty in a header, but for one of several outcomes: see [`Method::pre_definitions`].
    pub definitions: Vec<Definition>,
    /// The further items. An item `name = term` at an index whose name is already bound adds
    /// `name == term` at the front, in the order of the indices.
    pub constraints: Vec<Expr>,
}

#[derive(Clone, Debug)]
pub enum IndexItem {
    Any,
    /// The first bare occurrence of a new name. Later ones are `Term`s.
    Bind(VarId),
    /// For `name = term` this is the term, with the span of the whole item.
    Term(Expr),
}

/// An item `name = term` that binds its name, which it does if no bare occurrence or earlier such
/// item does. Definitions are sorted so that each follows those that it uses.
#[derive(Clone, Debug)]
pub struct Definition {
    pub variable: VarId,
    pub value: Expr,
}

#[derive(Clone, Debug)]
pub struct Def {
    pub name: String,
    pub span: Span,
    /// The parameters are the variables from 0; quantified variables follow.
    pub parameters: Vec<Kind>,
    pub body: Expr,
}

#[derive(Clone, Debug)]
pub struct Method {
    pub attributes: Vec<Attribute>,
    pub name: String,
    /// The name in the declaration.
    pub span: Span,
    /// From `extern` or `method` to the end of the last clause.
    pub header: Span,
    /// The state that declares it; `None` for a top-level or local method.
    pub owner: Option<StateId>,
    /// The method in whose body it is declared.
    pub enclosing: Option<MethodId>,
    /// Only the declaring file can call it.
    pub private: bool,
    /// Ascending in the order of declaration among those that are parameters or locals.
    pub variables: Vec<Variable>,
    /// The receiver if `owner` is set, the written parameters, then a local method's `[…]`.
    pub parameters: Vec<Parameter>,
    pub result: Option<MethodResult>,
    /// The definitions of all pre-types.
    pub pre_definitions: Vec<Definition>,
    /// The definitions of the result type and of all post-types that are the only outcome.
    pub post_definitions: Vec<Definition>,
    pub requires: Vec<Expr>,
    pub ensures: Vec<Expr>,
    /// `None` for an `extern`.
    pub body: Option<Block>,
    /// What is dropped or shared when the body runs off its end, after the block's own drops.
    pub exit: Vec<Release>,
}

#[derive(Clone, Debug)]
pub struct Variable {
    /// Empty for the variable of an [`ExprKind::Keep`], which the source cannot name.
    pub name: String,
    pub span: Span,
    pub kind: Kind,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub variable: VarId,
    /// The pre-type of an object.
    pub object: Option<ObjectType>,
    pub passing: Passing,
}

impl Parameter {
    /// The post-types after `>>`.
    pub fn outcomes(&self) -> &[ObjectType] {
        match &self.passing {
            Passing::Changed { outcomes, .. } => outcomes,
            _ => &[],
        }
    }

    /// Whether the caller gets the object back, perhaps changed.
    pub fn is_handed_back(&self) -> bool {
        matches!(self.passing, Passing::Kept | Passing::Changed { .. })
    }
}

#[derive(Clone, Debug)]
pub enum Passing {
    Scalar,
    Lent,
    Immutable,
    /// `unique T`: same leaf and indices afterwards.
    Kept,
    /// `unique T >> U | V`.
    Changed {
        outcomes: Vec<ObjectType>,
        shared: bool,
    },
    /// `unique T >> none`.
    Consumed,
}

#[derive(Clone, Debug)]
pub struct MethodResult {
    /// `result`.
    pub variable: VarId,
    pub object: Option<ObjectType>,
    pub unique: bool,
}
