//! The declarations of all files, numbered and found by name.

use super::constants::Value;
use super::report::{Checked, Failed, Report, duplicate, error};
use crate::diagnostic::{Code, Diagnostic};
use crate::load::Written;
use crate::program::{Attribute, DefId, FieldId, Kind, MethodId, Program, StateId, TreeId};
use crate::references::NameKind;
use crate::source::{FileId, Sources, Span};
use crate::syntax::ast::{self, Declaration, Name, StmtKind};
use crate::syntax::symbol::{Symbol, Symbols};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy)]
pub enum Global {
    State(StateId),
    Family(usize),
    Constant(usize),
    Def(DefId),
    Method(MethodId),
}

impl Global {
    pub fn kind(self) -> NameKind {
        match self {
            Global::State(_) => NameKind::State,
            Global::Family(_) => NameKind::Family,
            Global::Constant(_) => NameKind::Constant,
            Global::Def(_) => NameKind::Def,
            Global::Method(_) => NameKind::Method,
        }
    }

    pub fn noun(self) -> &'static str {
        match self {
            Global::State(_) => "a state",
            Global::Family(_) => "a family",
            Global::Constant(_) => "a constant",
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
}

/// While a program has errors, [`Kind::Void`] is the kind of each variable and field whose type is wrong.
pub struct World<'a> {
    symbols: &'a Symbols,
    pub sources: &'a Sources,
    pub program: Program,
    pub states: Vec<StateEntry<'a>>,
    pub fields: Vec<FieldEntry<'a>>,
    pub methods: Vec<MethodEntry<'a>>,
    pub families: Vec<(&'a ast::Family, Option<TreeId>)>,
    pub constants: Vec<(&'a ast::Constant, Option<Value>)>,
    pub defs: Vec<&'a ast::Def>,
    /// Why each `def` may not be called in code, or at all; empty until their bodies are resolved.
    pub def_traits: Vec<super::defs::Traits>,
    globals: FxHashMap<Symbol, (Global, Span)>,
    pub private_methods: FxHashMap<(FileId, Symbol), MethodId>,
    pub members: FxHashMap<(TreeId, Symbol), (Member, Span)>,
    pub tree_methods: FxHashMap<(TreeId, Symbol), Vec<MethodId>>,
    /// By the span of the name.
    pub local_methods: FxHashMap<Span, MethodId>,
    /// An error left the trees other than they were meant.
    pub misshapen: bool,
}

impl<'a> World<'a> {
    pub fn new(written: &'a Written, report: &mut Report) -> Self {
        let mut world = World {
            symbols: &written.symbols,
            sources: &written.sources,
            program: Program::default(),
            states: Vec::new(),
            fields: Vec::new(),
            methods: Vec::new(),
            families: Vec::new(),
            constants: Vec::new(),
            defs: Vec::new(),
            def_traits: Vec::new(),
            globals: FxHashMap::default(),
            private_methods: FxHashMap::default(),
            members: FxHashMap::default(),
            tree_methods: FxHashMap::default(),
            local_methods: FxHashMap::default(),
            misshapen: false,
        };
        let mut names = Vec::new();
        for declaration in written.declarations.iter().flatten() {
            let unread = match declaration {
                Declaration::Import(import) => import.prefix.map(|prefix| prefix.span),
                Declaration::Alias(alias) => Some(alias.span),
                Declaration::Constant(constant) => {
                    (constant.exposure != ast::Exposure::Public).then_some(constant.span)
                }
                Declaration::Def(def) => def.private.then_some(def.span),
                _ => None,
            };
            if let Some(span) = unread {
                report.fail(error(Code::Misplaced, span, "this is not supported yet"));
            }
            world.collect(declaration, None, &mut names);
        }
        // Imported files come first, so that a clash is reported where the user can mend it.
        let is_own = |file| !written.sources.file(file).built_in;
        names.sort_by_key(|(name, _)| (is_own(name.span.file), std::cmp::Reverse(name.span.file)));
        for (name, global) in names {
            world.name(name, global, report);
        }
        world
    }

    fn collect(
        &mut self,
        declaration: &'a Declaration,
        owner: Option<StateId>,
        names: &mut Vec<(Name, Global)>,
    ) {
        match declaration {
            Declaration::Constant(constant) => {
                names.push((constant.name, Global::Constant(self.constants.len())));
                self.constants.push((constant, None));
            }
            Declaration::Family(family) => {
                names.push((family.name, Global::Family(self.families.len())));
                self.families.push((family, None));
            }
            Declaration::Def(def) => {
                names.push((def.name, Global::Def(DefId(self.defs.len() as u32))));
                self.defs.push(def);
            }
            Declaration::State(state) => {
                let id = StateId(self.states.len() as u32);
                names.push((state.name, Global::State(id)));
                self.states.push(StateEntry {
                    written: state,
                    depth: 0,
                    hidden_by: None,
                });
                for member in &state.members {
                    self.collect(member, Some(id), names);
                }
            }
            Declaration::Method(method) => {
                let id = self.collect_method(method, owner, None);
                names.extend(owner.is_none().then_some((method.name, Global::Method(id))));
            }
            Declaration::Field(written) => {
                self.fields.extend(owner.map(|owner| FieldEntry {
                    written,
                    owner,
                    reads: Vec::new(),
                }));
            }
            Declaration::Import(_)
            | Declaration::Alias(_)
            | Declaration::Invariant(_)
            | Declaration::Final(..) => {}
        }
    }

    fn collect_method(
        &mut self,
        written: &'a ast::Method,
        owner: Option<StateId>,
        enclosing: Option<MethodId>,
    ) -> MethodId {
        let id = MethodId(self.methods.len() as u32);
        self.methods.push(MethodEntry {
            written,
            owner,
            enclosing,
            callable: false,
        });
        for statement in written.body.iter().flat_map(|body| &body.statements) {
            self.collect_inside(statement, id);
        }
        id
    }

    fn collect_inside(&mut self, statement: &'a ast::Stmt, enclosing: MethodId) {
        match &statement.kind {
            StmtKind::Method(method) => {
                let id = self.collect_method(method, None, Some(enclosing));
                self.local_methods.insert(method.name.span, id);
            }
            StmtKind::Assume(_) => self.program.assumes.push(statement.span),
            other => other.for_each_child(&mut |inner| self.collect_inside(inner, enclosing)),
        }
    }

    fn name(&mut self, name: Name, global: Global, report: &mut Report) {
        report.refer(name.span, name.span, global.kind());
        let file = name.span.file;
        let private = match global {
            Global::Method(id) => self.methods[id.index()].written.private.then_some(id),
            _ => None,
        };
        let clash = self
            .callee(name)
            .filter(|(_, first)| private.is_none() || first.file == file);
        if let Some((_, first)) = clash {
            self.misshapen |= matches!(global, Global::State(_) | Global::Family(_));
            report.fail(duplicate(self.text(name), name.span, first));
        } else if let Some(id) = private {
            self.private_methods.insert((file, name.symbol), id);
        } else {
            self.globals.insert(name.symbol, (global, name.span));
        }
    }

    pub fn text(&self, name: Name) -> &'a str {
        self.spelling(name.symbol)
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
        self.symbols.text(symbol)
    }

    /// What a top-level name is, and where it is declared. The built-in library sees only its own,
    /// so that no program changes its meaning.
    pub fn declared(&self, name: Name) -> Option<(Global, Span)> {
        let built_in = |span: Span| self.sources.file(span.file).built_in;
        let found = self.globals.get(&name.symbol).copied();
        found.filter(|&(_, declaration)| built_in(declaration) || !built_in(name.span))
    }

    pub fn global(&self, name: Name) -> Option<Global> {
        self.declared(name).map(|(global, _)| global)
    }

    /// What `name` means in a call: its file's private method comes first.
    pub fn callee(&self, name: Name) -> Option<(Global, Span)> {
        match self.private_methods.get(&(name.span.file, name.symbol)) {
            Some(&id) => Some((
                Global::Method(id),
                self.methods[id.index()].written.name.span,
            )),
            None => self.declared(name),
        }
    }

    pub fn names_of<'w>(&'w self, kinds: &'w [NameKind]) -> impl Iterator<Item = &'a str> + 'w {
        let wanted = self
            .globals
            .iter()
            .filter(|(_, (global, _))| kinds.contains(&global.kind()));
        wanted.map(|(&symbol, _)| self.spelling(symbol))
    }

    /// A state or a family; `wanted` says which of them the writer should have named.
    pub fn type_name(&self, name: Name, wanted: &str, report: &mut Report) -> Checked<Global> {
        let text = self.text(name);
        match self.declared(name) {
            Some((global @ (Global::State(_) | Global::Family(_)), declaration)) => {
                report.refer(name.span, declaration, global.kind());
                Ok(global)
            }
            Some(_) => Err(report.fail(self.wrong_sort(name, wanted))),
            None => {
                let unknown = error(
                    Code::UnknownName,
                    name.span,
                    format!("there is no {wanted} called `{text}`"),
                );
                if let Some(scalar) = scalar_meant_by(text) {
                    return Err(report.fail(unknown.help(format!("did you mean `{scalar}`?"))));
                }
                let known = self
                    .names_of(&[NameKind::State, NameKind::Family])
                    .chain(["int", "bool", "string"]);
                Err(report.suggest(unknown, text, known))
            }
        }
    }

    /// For a top-level name that is not the `wanted` sort of thing.
    pub fn wrong_sort(&self, name: Name, wanted: &str) -> Diagnostic {
        let (global, declaration) = self.globals[&name.symbol];
        let message = format!("`{}` is {}, not a {wanted}", self.text(name), global.noun());
        error(Code::WrongSort, name.span, message).related(declaration, "declared here")
    }

    pub fn state(&self, name: Name, report: &mut Report) -> Checked<StateId> {
        match self.type_name(name, "state", report)? {
            Global::State(state) => Ok(state),
            _ => Err(report.fail(self.wrong_sort(name, "state"))),
        }
    }

    pub fn state_in(&self, name: Name, tree: TreeId, report: &mut Report) -> Checked<StateId> {
        let state = self.state(name, report)?;
        if self.program[state].tree == tree {
            return Ok(state);
        }
        let (text, root) = (self.text(name), self.tree_name(tree));
        let wrong = error(
            Code::TypeMismatch,
            name.span,
            format!("`{text}` is not a state of `{root}`"),
        );
        Err(report.fail(wrong.related(
            self.program[state].span,
            format!("not declared `case of {root}`, or of one of its cases"),
        )))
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

pub fn private(noun: &str, name: &str, span: Span, declaration: Span) -> Diagnostic {
    error(
        Code::Private,
        span,
        format!("the {noun} `{name}` is private to another file"),
    )
    .related(declaration, "declared `private` here")
}

pub fn cycle(what: &str, name: (&str, Span), next: (&str, Span)) -> Diagnostic {
    let found = error(
        Code::Cycle,
        name.1,
        format!("{what} `{}` depends on itself", name.0),
    );
    if name.1 == next.1 {
        found
    } else {
        found.related(next.1, format!("by way of `{}`", next.0))
    }
}

/// The kind of a `def`'s parameter or result.
pub fn scalar_kind(written: &ast::Type) -> Kind {
    match written.shape {
        ast::Shape::Scalar(kind) => kind,
        ast::Shape::Object(_) => Kind::Int,
    }
}

/// What other languages call the scalar types.
fn scalar_meant_by(name: &str) -> Option<&'static str> {
    match &*name.to_lowercase() {
        "boolean" => Some("bool"),
        "integer" | "long" | "nat" | "i32" | "i64" | "usize" => Some("int"),
        _ => None,
    }
}
