//! The variables in scope, and what may be said at the present place.

use super::control::Round;
use super::permissions::{References, Weakenings};
use super::{Entity, Resolver, Space};
use crate::ids::{FieldId, List, LoopId, MethodId, Name, StateId, VarId};
use crate::program::Kind;
use crate::rejection::{Checked, Rejection, Required, Work};
use crate::syntax::At;
use pts_certs::hashing::Map;
use std::mem;

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Var,
    Val,
    Parameter,
    /// A `>> none` parameter.
    Consumed,
}

#[derive(Clone, Copy)]
pub struct Variable {
    pub kind: Kind,
    pub role: Role,
    /// Tells apart variables of one name. An entry of a local method's `[…]` has its variable's.
    pub origin: (MethodId, VarId),
    /// A call gives it a value that the caller did not have.
    pub comes_late: bool,
}

/// What an expression may hold.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Context {
    /// A constant's value or a field's default: no `*`, and no call.
    #[default]
    Constant,
    /// Quantifiers and `def`s, but no `*` and no call of a method.
    Formula,
    /// Anything but quantifiers.
    Code,
}

/// The members of [`OWNER`] that are in scope by their bare names.
#[derive(Clone, Copy)]
pub enum Members {
    /// Those of this state's tree.
    Indices(StateId),
    /// The indices, and the fields of this state and its ancestors.
    All(StateId),
}

#[derive(Default)]
pub struct Scope {
    pub at: At,
    pub context: Context,
    pub members: Option<Members>,
    pub variables: List<VarId, Variable>,
    pub visible: Map<Name, VarId>,
    /// The names in `visible`, in the order of their declaration.
    pub declared: Vec<Name>,

    /// The method whose header or body this is.
    pub method: MethodId,
    /// In a post-type, the result type or `ensures`.
    pub after_call: bool,
    /// Only a body may read a field through a reference.
    pub in_body: bool,
    /// A state of the tree whose objects `<-` may change.
    pub home: Option<StateId>,

    // What the expressions so far have held.
    pub mentioned: Vec<VarId>,
    pub fields_read: Vec<FieldId>,
    pub calls: usize,
    pub has_quantifier: bool,

    /// The references on the present path. `None` where no path leads, and outside a body.
    pub path: Option<References>,
    /// The first permission error. It stands only once the heads of the loops around it are settled.
    pub fault: Option<Rejection>,
    /// The locals in scope that must finish, ascending.
    pub owing: Vec<VarId>,
    /// Each variable that has been changed, in order.
    pub changed: Vec<VarId>,
    pub loops: Vec<Round>,
    /// For each loop, what its head has had to weaken so far.
    pub weakened: Map<LoopId, Weakenings>,
}

impl Resolver<'_> {
    /// Does `work` in the empty scope of a declaration at `at`.
    pub fn within<T>(&mut self, at: At, work: impl Work<Self, T>) -> Checked<T> {
        let outer = mem::take(&mut self.scope);
        self.scope.at = at;
        self.meter.enter()?;
        let done = work(self).map_err(|error| error.at(self.scope.at))?;
        self.meter.leave();
        self.scope = outer;
        Ok(done)
    }

    /// The names that `work` declares end with it.
    pub fn scoped<T>(&mut self, work: impl Work<Self, T>) -> Checked<T> {
        let outer = self.scope.declared.len();
        let done = work(self)?;
        for name in self.scope.declared.drain(outer..) {
            self.scope.visible.remove(&name);
        }
        Ok(done)
    }

    pub fn bare_member(&self, name: Name) -> Option<Entity> {
        let members @ (Members::Indices(state) | Members::All(state)) = self.scope.members?;
        let member = self.find(Space::Members(self.program.states[state].tree), name)?;
        match (member, members) {
            (Entity::Field(field), Members::All(_)) => {
                self.program.has(state, field).then_some(member)
            }
            (Entity::Field(_), _) => None,
            _ => Some(member),
        }
    }

    pub fn is_in_scope(&self, name: Name) -> bool {
        let is_constant = matches!(self.find_global(name), Some(Entity::Constant(_)));
        let is_own = self.scope.visible.contains_key(&name) || self.bare_member(name).is_some();
        is_own || is_constant && self.use_global(name).is_some()
    }

    pub fn names_a_type(&self, name: Name) -> bool {
        use Entity::{Alias, Family, State};
        let global = self.find_global(name);
        matches!(global, Some(State(_) | Family(_) | Alias(_)))
    }

    /// A variable that no name refers to yet.
    pub fn add_variable(&mut self, kind: Kind, role: Role) -> VarId {
        let variable = self.scope.variables.next_id();
        self.scope.variables.push(Variable {
            kind,
            role,
            origin: (self.scope.method, variable),
            comes_late: self.scope.after_call,
        });
        variable
    }

    /// Brings `variable` into scope under `name`.
    pub fn reveal(&mut self, name: Name, variable: VarId) -> Checked<VarId> {
        let is_new = !self.is_in_scope(name) && !self.names_a_type(name);
        is_new.or_type_error("a name is declared twice")?;
        self.scope.visible.insert(name, variable);
        self.scope.declared.push(name);
        Ok(variable)
    }

    pub fn declare(&mut self, name: Name, kind: Kind, role: Role) -> Checked<VarId> {
        self.meter.spend(4)?;
        let variable = self.add_variable(kind, role);
        self.reveal(name, variable)
    }
}
