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

use crate::ids::{
    ConstantId, DefId, FieldId, FileId, List, MethodId, Name, StateId, TreeId, VarId,
};
use crate::limits::Meter;
use crate::program::{Expr, Kind, Program, Use};
use crate::rejection::{Checked, Class, Required};
use crate::syntax::{At, Constant, Head, Placement, Syntax};
use pts_certs::hashing::{Map, Set};
use scope::Scope;
use std::cell::RefCell;

/// No name is declared twice in one of these.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Space {
    /// All top-level names but those of private methods.
    Global,
    /// Those of them that the built-in library declares, which are all that it sees.
    BuiltIn,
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
    Constant(ConstantId),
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
    meter: &'a mut Meter,
    program: Program,
    names: Map<(Space, Name), Entity>,
    /// The file that declares each global name.
    homes: Map<Name, FileId>,
    uses: RefCell<Set<Use>>,
    /// The constants, `def`s and defaults that have been needed, with whether each is done.
    forced: Map<Entity, bool>,
    constants: Map<ConstantId, Constant>,
    /// Those that have a quantifier, themselves or through a call.
    quantified_defs: Set<DefId>,
    headers: List<MethodId, Header>,
    scope: Box<Scope>,
}

pub fn resolve(syntax: &Syntax, meter: &mut Meter) -> Checked<Program> {
    let mut resolver = Resolver {
        syntax,
        meter,
        program: Program::default(),
        names: Map::default(),
        homes: Map::default(),
        uses: RefCell::default(),
        forced: Map::default(),
        constants: Map::default(),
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
        for (id, constant) in syntax.constants.entries() {
            self.declare_global(constant.head, Entity::Constant(id))?;
        }
        for (id, def) in syntax.defs.entries() {
            self.declare_global(def.head, Entity::Def(id))?;
        }
        let methods = || syntax.methods.entries();
        for (id, method) in methods().filter(|(_, it)| it.placement == Placement::TopLevel) {
            self.declare_global(method.head, Entity::Method(id))?;
        }
        self.lay_out_trees()?;
        self.declare_members()?;
        syntax
            .constants
            .ids()
            .try_for_each(|id| self.constant(id).map(drop))?;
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
        if !(head.private && matches!(entity, Entity::Method(_))) {
            self.enter_name(Space::Global, head.name, entity)?;
            self.homes.insert(head.name, head.at.file);
            if self.is_in_built_in() {
                self.enter_name(Space::BuiltIn, head.name, entity)?;
            }
        }
        self.enter_name(Space::File(head.at.file), head.name, entity)
    }

    fn find(&self, space: Space, name: Name) -> Option<Entity> {
        let space = match space {
            Space::Global if self.is_in_built_in() => Space::BuiltIn,
            _ => space,
        };
        self.names.get(&(space, name)).copied()
    }

    /// Finds a global name on which the meaning of the present file depends.
    fn use_global(&self, name: Name) -> Option<Entity> {
        let entity = self.find(Space::Global, name)?;
        let (user, home) = (self.scope.at.file, self.homes[&name]);
        if user != home {
            self.uses.borrow_mut().insert(Use { user, home });
        }
        Some(entity)
    }

    fn is_in_built_in(&self) -> bool {
        self.syntax.built_in[self.scope.at.file]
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
