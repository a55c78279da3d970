//! Checks names, types and permissions, and turns the syntax into a [`Program`].

mod calls;
mod constants;
mod control;
mod creation;
mod expressions;
mod headers;
mod items;
mod permissions;
mod scope;
mod statements;
mod states;
mod types;

use crate::ids::{DefId, FieldId, FileId, List, MethodId, Name, StateId, TreeId, VarId};
use crate::limits::Meter;
use crate::modules::{Arrow, Global, Modules};
use crate::program::{Expr, Kind, Program, Use};
use crate::rejection::{Checked, Class, Required};
use crate::sources::Files;
use crate::syntax::{At, Given, Head, Placement, Syntax};
use pts_certs::hashing::{Map, Set};
use scope::Scope;
use std::cell::RefCell;

/// No name is declared twice in one of these.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Space {
    /// The top-level names that a file or an instance declares.
    File(FileId),
    /// The local methods in scope.
    Local,
    Members(TreeId),
    /// For each name, its first declaration in the tree.
    Methods(TreeId),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Entity {
    State(StateId),
    Family(TreeId),
    Constant(Global),
    Alias(Global),
    Def(DefId),
    Method(MethodId),
    Index(usize),
    Field(FieldId),
}

type Typed = (Expr, Kind);

/// The variables of a method's header, and the names that its body sees.
#[derive(Clone)]
struct Header {
    variables: List<VarId, scope::Variable>,
    visible: Map<Name, VarId>,
}

struct Resolver<'a> {
    syntax: &'a Syntax,
    modules: &'a Modules,
    meter: &'a mut Meter,
    program: Program,
    names: Map<(Space, Name), Entity>,
    /// What each name with prefixes has been found to mean in each file.
    paths: RefCell<Map<(FileId, Name), Option<Global>>>,
    uses: RefCell<Set<Use>>,
    /// The `def`s and defaults that have been needed, with whether each is done.
    forced: Map<Entity, bool>,
    /// The kinds of the parameters and of the result of each `def`.
    def_kinds: Map<DefId, (Vec<Kind>, Kind)>,
    /// The `def`s that have a quantifier, themselves or through a call.
    quantified_defs: Set<DefId>,
    headers: List<MethodId, Header>,
    scope: Box<Scope>,
}

pub fn resolve(files: &Files, meter: &mut Meter) -> Checked<Program> {
    let mut resolver = Resolver {
        syntax: &files.syntax,
        modules: &files.modules,
        meter,
        program: Program::default(),
        names: Map::default(),
        paths: RefCell::default(),
        uses: RefCell::new(files.modules.uses.clone()),
        forced: Map::default(),
        def_kinds: Map::default(),
        quantified_defs: Set::default(),
        headers: List::default(),
        scope: Box::default(),
    };
    let outcome = resolver.declarations();
    outcome.map_err(|error| error.at(resolver.scope.at))?;
    resolver.program.uses = resolver.uses.take();
    Ok(resolver.program)
}

impl Resolver<'_> {
    fn declarations(&mut self) -> Checked {
        let syntax = self.syntax;
        for (id, state) in syntax.states.entries() {
            self.declare_global(state.head, Entity::State(id))?;
        }
        for constant in syntax.constants.iter() {
            let (file, name) = (constant.head.at.file, constant.head.name);
            let entity = match constant.given {
                Given::Type(_) => Entity::Alias(Global { file, name }),
                Given::Value(_) => Entity::Constant(Global { file, name }),
            };
            self.declare_global(constant.head, entity)?;
        }
        for (id, def) in syntax.defs.entries() {
            self.declare_global(def.head, Entity::Def(id))?;
        }
        let methods = || syntax.methods.entries();
        for (id, method) in methods().filter(|(_, it)| it.placement == Placement::TopLevel) {
            self.declare_global(method.head, Entity::Method(id))?;
        }
        self.lay_out_trees()?;
        for &Arrow { at, root, state } in &self.modules.arrows {
            self.scope.at = at;
            let kinds = [self.state_at(root)?, self.state_at(state)?].map(|it| self.kind_of(it));
            (kinds[0] == kinds[1]).or_type_error("an alias names a state of another tree")?;
        }
        self.declare_members()?;
        syntax.defs.ids().try_for_each(|id| self.def(id))?;
        self.member_formulas()?;
        methods().try_for_each(|(id, it)| self.within(it.head.at, |this| this.header(id)))?;
        methods().try_for_each(|(id, _)| self.find_hiding(id))?;
        for (id, _) in methods().filter(|(_, it)| it.placement != Placement::Local) {
            self.body(id, self.program.methods[id].owner)?;
        }
        Ok(())
    }

    fn enter_name(&mut self, space: Space, name: Name, entity: Entity) -> Checked {
        let is_new = self.names.insert((space, name), entity).is_none();
        is_new.or_type_error("a name is declared twice")
    }

    fn declare_global(&mut self, head: Head, entity: Entity) -> Checked {
        self.scope.at = head.at;
        self.enter_name(Space::File(head.at.file), head.name, entity)
    }

    fn find(&self, space: Space, name: Name) -> Option<Entity> {
        self.names.get(&(space, name)).copied()
    }

    fn locate(&self, name: Name) -> Option<Global> {
        let file = self.scope.at.file;
        let find = || self.modules.find(self.syntax, file, name);
        match self.syntax.has_prefix(name) {
            true => *self
                .paths
                .borrow_mut()
                .entry((file, name))
                .or_insert_with(find),
            false => find(),
        }
    }

    fn find_global(&self, name: Name) -> Option<Entity> {
        let Global { file, name } = self.locate(name)?;
        self.find(Space::File(file), name)
    }

    /// Finds a global name on which the meaning of the present file depends.
    fn use_global(&self, name: Name) -> Option<Entity> {
        let (Global { file: home, name }, user) = (self.locate(name)?, self.scope.at.file);
        if user != home {
            self.uses.borrow_mut().insert(Use { user, home });
        }
        self.find(Space::File(home), name)
    }

    fn state_at(&self, Global { file, name }: Global) -> Checked<StateId> {
        match self.find(Space::File(file), name) {
            Some(Entity::State(state)) => Ok(state),
            _ => self.unknown("state of that file", name),
        }
    }

    fn state_named(&self, name: Name) -> Checked<StateId> {
        match self.use_global(name) {
            Some(Entity::State(state)) => Ok(state),
            _ => self.unknown("state", name),
        }
    }

    /// The state `name`, which must be of the tree of `kind`.
    fn state_of(&self, kind: Kind, name: Name) -> Checked<StateId> {
        let state = self.state_named(name)?;
        (self.kind_of(state) == kind).or_type_error("a state of another tree")?;
        Ok(state)
    }

    fn kind_of(&self, state: StateId) -> Kind {
        Kind::Object(self.program.states[state].tree)
    }

    fn unknown<T>(&self, what: &str, name: Name) -> Checked<T> {
        let name = &self.syntax.names[name];
        Err(Class::Type.error(format!("there is no {what} `{name:.80}` here")))
    }

    fn check_visible(&self, declared: Head) -> Checked {
        let is_visible = !declared.private || declared.at.file == self.scope.at.file;
        is_visible.or_type_error("a name is private to another file")
    }

    /// Does `work` on a declaration when it is first needed. It may not need itself.
    fn force(&mut self, entity: Entity, at: At, work: impl Fn(&mut Self) -> Checked) -> Checked {
        if let Some(done) = self.forced.get(&entity) {
            return done.or_type_error("a declaration depends on itself");
        }
        self.forced.insert(entity, false);
        self.within(at, work)?;
        self.forced.insert(entity, true);
        Ok(())
    }
}
