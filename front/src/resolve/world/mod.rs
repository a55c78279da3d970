//! The declarations of all files, numbered and found by name.

mod collect;
mod lookup;
mod types;

pub use types::{Aliased, Head, Items, Pending};

use super::report::{Checked, Failed, Report, error, private};
use crate::diagnostic::Code;
use crate::link::{Links, Value};
use crate::program::{
    Attribute, DefId, FieldId, IndexItem, Kind, MethodId, Program, StateId, TreeId,
};
use crate::references::NameKind;
use crate::source::{FileId, Sources, Span};
use crate::syntax::ast::{self, Given, Name};
use crate::syntax::symbol::Symbol;
use crate::written::Written;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy)]
pub enum Global {
    State(StateId),
    Family(usize),
    Constant(usize),
    Alias(usize),
    Def(DefId),
    Method(MethodId),
}

impl Global {
    pub fn kind(self) -> NameKind {
        match self {
            Global::State(_) => NameKind::State,
            Global::Family(_) => NameKind::Family,
            Global::Constant(_) => NameKind::Constant,
            Global::Alias(_) => NameKind::Alias,
            Global::Def(_) => NameKind::Def,
            Global::Method(_) => NameKind::Method,
        }
    }

    pub fn noun(self) -> &'static str {
        match self {
            Global::State(_) => "a state",
            Global::Family(_) => "a family",
            Global::Constant(_) => "a constant",
            Global::Alias(_) => "a type alias",
            Global::Def(_) => "a `def`",
            Global::Method(_) => "a method",
        }
    }
}

#[derive(Clone, Copy)]
pub enum Member {
    Index(usize),
    Field(FieldId),
}

pub struct StateEntry<'a> {
    pub written: &'a ast::State,
    pub depth: usize,
    /// The private state at or above this one.
    pub hidden_by: Option<StateId>,
}

pub struct FieldEntry<'a> {
    pub written: &'a ast::Field,
    pub owner: StateId,
    /// The fields that its default reads, ascending.
    pub reads: Vec<FieldId>,
}

pub struct MethodEntry<'a> {
    pub written: &'a ast::Method,
    pub owner: Option<StateId>,
    pub enclosing: Option<MethodId>,
    /// Its header has no error, so calls can be checked against it.
    pub callable: bool,
    /// Another method has its name, so there is no telling which of them a call means.
    pub is_overloaded: bool,
}

pub struct ConstantEntry<'a> {
    pub written: &'a ast::Constant,
    /// Its own expression, or the argument for it.
    pub source: &'a ast::Expr,
    pub value: Option<Value>,
}

/// An alias's own type, or the argument for it.
#[derive(Clone, Copy)]
pub enum AliasSource<'a> {
    Type(&'a ast::Type),
    Name(Name),
}

impl<'a> AliasSource<'a> {
    /// `None` if the argument cannot be a type.
    pub fn of(given: &'a Given) -> Option<Self> {
        match given {
            Given::Type(ty) => Some(AliasSource::Type(ty)),
            Given::Value(value) => value.without_parens().name().map(AliasSource::Name),
        }
    }

    pub fn name(self) -> Option<Name> {
        match self {
            AliasSource::Type(ty) => ty.object().map(|object| object.name),
            AliasSource::Name(name) => Some(name),
        }
    }
}

pub struct AliasEntry<'a> {
    pub written: &'a ast::Alias,
    pub source: AliasSource<'a>,
    /// `None` if it has an error.
    pub meaning: Option<Aliased<'a>>,
    /// Empty for a scalar or a bare state. `None` is an index that is not named.
    pub indices: Vec<Option<IndexItem>>,
}

pub struct DefEntry<'a> {
    pub written: &'a ast::Def,
    pub parameters: Vec<Kind>,
    pub result: Kind,
    /// Known once all bodies are resolved.
    pub traits: Traits,
}

/// What a `def` holds, with all that it calls.
#[derive(Clone, Copy, Default)]
pub struct Traits {
    pub quantifier: Option<Span>,
    /// A call of it leads to too many others, or too deep.
    pub too_large: bool,
    /// It has an error, or calls one that has.
    pub faulty: bool,
    /// Counted with repeats, so no fewer than the distinct ones.
    pub calls: usize,
    pub height: usize,
}

/// While a program has errors, [`Kind::Void`] is the kind of each variable and field whose type is wrong.
pub struct World<'a> {
    pub written: &'a Written,
    pub links: &'a Links,
    pub sources: &'a Sources,
    pub program: Program,
    pub states: Vec<StateEntry<'a>>,
    pub fields: Vec<FieldEntry<'a>>,
    pub methods: Vec<MethodEntry<'a>>,
    pub families: Vec<(&'a ast::Family, Option<TreeId>)>,
    pub constants: Vec<ConstantEntry<'a>>,
    pub aliases: Vec<AliasEntry<'a>>,
    /// Each alias after the one that it names.
    pub alias_order: Vec<usize>,
    pub defs: Vec<DefEntry<'a>>,
    /// By the file that declares them, private ones too.
    globals: FxHashMap<(FileId, Symbol), (Global, Span)>,
    /// Where each prefix of a file leads, and where it is declared.
    prefixes: FxHashMap<(FileId, Symbol), (Option<FileId>, Span)>,
    /// Each `final … for` whose type need not finish, and which is therefore not there.
    pub idle_finals: FxHashSet<Span>,
    pub members: FxHashMap<(TreeId, Symbol), (Member, Span)>,
    pub tree_methods: FxHashMap<(TreeId, Symbol), Vec<MethodId>>,
    /// By the span of the name.
    pub local_methods: FxHashMap<Span, MethodId>,
    /// An error left the trees other than they were meant.
    pub misshapen: bool,
}

impl<'a> World<'a> {
    pub fn text(&self, name: Name) -> &'a str {
        self.spelling(name.symbol)
    }

    /// For the name in a top-level declaration: how the resolved program knows it.
    pub fn full_name(&self, name: Name) -> String {
        format!(
            "{}{}",
            self.sources.file(name.span.file).prefix,
            self.text(name)
        )
    }

    pub fn attributes(&self, written: &[ast::Attribute]) -> Vec<Attribute> {
        let attribute = |written: &ast::Attribute| Attribute {
            name: self.text(written.name).into(),
            span: written.span,
            arguments: written.arguments.clone(),
        };
        written.iter().map(attribute).collect()
    }

    pub fn spelling(&self, symbol: Symbol) -> &'a str {
        self.written.symbols.text(symbol)
    }

    /// Whether `state` is `ancestor` or below it.
    pub fn is_within(&self, state: StateId, ancestor: StateId) -> bool {
        let (inner, outer) = (&self.program[state], &self.program[ancestor]);
        inner.tree == outer.tree
            && outer.leaves.contains(&inner.leaves.start)
            && self.states[ancestor.index()].depth <= self.states[state.index()].depth
    }

    pub fn tree_name(&self, tree: TreeId) -> &str {
        &self.program[self.program[tree].root].name
    }

    pub fn member_names(&self, tree: TreeId) -> impl Iterator<Item = &str> {
        let fields = self.program[tree]
            .fields
            .iter()
            .map(|&field| &self.program[field].name);
        self.program[tree]
            .indices()
            .iter()
            .chain(fields)
            .map(String::as_str)
    }

    pub fn index_position(&self, tree: TreeId, name: Name) -> Option<usize> {
        match self.members.get(&(tree, name.symbol))? {
            (Member::Index(position), _) => Some(*position),
            (Member::Field(_), _) => None,
        }
    }

    /// A field or index, if the file of `name` may name it.
    pub fn member(&self, tree: TreeId, name: Name, report: &mut Report) -> Checked<Member> {
        let text = self.text(name);
        let Some(&(member, declaration)) = self.members.get(&(tree, name.symbol)) else {
            let message = format!("`{}` has no field or index `{text}`", self.tree_name(tree));
            let mut unknown = error(Code::UnknownName, name.span, message);
            if self.tree_methods.contains_key(&(tree, name.symbol)) {
                unknown = unknown.help(format!("`{text}` is a method: call it as `{text}(…)`"));
            }
            return Err(report.suggest(unknown, text, self.member_names(tree)));
        };
        let Member::Field(field) = member else {
            report.refer(name.span, declaration, NameKind::Index);
            return Ok(member);
        };
        report.refer(name.span, declaration, NameKind::Field);
        if self.fields[field.index()].written.private && declaration.file != name.span.file {
            return Err(report.fail(private("field", text, name.span, declaration)));
        }
        if self.program[field].kind == Kind::Void {
            Err(Failed)
        } else {
            Ok(member)
        }
    }

    /// As in "expected an `int`".
    pub fn describe(&self, kind: Kind) -> String {
        match kind {
            Kind::Void => "nothing".into(),
            Kind::Int => "an `int`".into(),
            Kind::Bool => "a `bool`".into(),
            Kind::String => "a `string`".into(),
            Kind::Object(tree) => format!("an object of `{}`", self.tree_name(tree)),
        }
    }
}
