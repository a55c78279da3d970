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

use crate::ids::{DefId, List, MethodId, Name, StateId, TreeId, VarId};
use crate::limits::Meter;
use crate::modules::Modules;
use crate::program::{Expr, Kind, Program};
use crate::rejection::{Checked, Class, Required};
use crate::sources::Files;
use crate::syntax::{At, Entity, Head, Placement, Syntax};
use pts_certs::hashing::{Map, Set};
use scope::Scope;

/// No name is declared twice in one of these.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Space {
    /// The local methods in scope.
    Local,
    Members(TreeId),
    /// For each name, its first declaration in the tree.
    Methods(TreeId),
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
        forced: Map::default(),
        def_kinds: Map::default(),
        quantified_defs: Set::default(),
        headers: List::default(),
        scope: Box::default(),
    };
    let outcome = resolver.declarations();
    outcome.map_err(|error| error.at(resolver.scope.at))?;
    Ok(resolver.program)
}

impl Resolver<'_> {
    fn declarations(&mut self) -> Checked {
        let syntax = self.syntax;
        let methods = || syntax.methods.entries();
        self.lay_out_trees()?;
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

    fn find(&self, space: Space, name: Name) -> Option<Entity> {
        self.names.get(&(space, name)).copied()
    }

    fn find_global(&self, name: Name) -> Option<Entity> {
        let global = self.modules.find(self.syntax, self.scope.at.file, name)?;
        self.syntax.top_level.get(&global).copied()
    }

    /// Finds a global name on which the meaning of the present file depends.
    fn use_global(&self, name: Name) -> Option<Entity> {
        let user = self.scope.at.file;
        let global = self.modules.use_name(self.syntax, user, name)?;
        self.syntax.top_level.get(&global).copied()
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
