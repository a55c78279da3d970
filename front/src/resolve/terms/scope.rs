//! The resolver of one declaration, and the variables that it sees.

use crate::diagnostic::{Code, Diagnostic};
use crate::program::{Expr, ExprKind, Kind, MethodId, StateId, TreeId, VarId, Variable};
use crate::references::NameKind;
use crate::resolve::report::{Checked, Failed, Report, duplicate, error};
use crate::resolve::world::{Global, Member, World};
use crate::source::Span;
use crate::syntax::ast::{Name, Permission};
use crate::syntax::symbol::Symbol;
use rustc_hash::{FxHashMap, FxHashSet};

/// Where an expression stands, which decides what it may mention.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Site {
    Constant,
    Def,
    /// A family's constraints, or a `final`.
    Indices(TreeId),
    /// An invariant, or a field's type.
    State(StateId),
    Default,
    Header(MethodId),
    Body(MethodId),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Parameter,
    /// A `>> none` parameter, while post-types and `ensures` are read.
    Consumed,
    Var,
    Val,
    /// By a type or a quantifier.
    Bound,
}

/// Names that come and go with blocks.
#[derive(Clone)]
pub struct Nested<T> {
    visible: FxHashMap<Symbol, T>,
    hidden: Vec<(Symbol, Option<T>)>,
}

impl<T> Default for Nested<T> {
    fn default() -> Self {
        Nested {
            visible: FxHashMap::default(),
            hidden: Vec::new(),
        }
    }
}

impl<T> Nested<T> {
    pub fn get(&self, symbol: Symbol) -> Option<&T> {
        self.visible.get(&symbol)
    }

    pub fn symbols(&self) -> impl Iterator<Item = Symbol> {
        self.visible.keys().copied()
    }

    pub fn insert(&mut self, symbol: Symbol, value: T) {
        self.hidden
            .push((symbol, self.visible.insert(symbol, value)));
    }

    pub fn mark(&self) -> usize {
        self.hidden.len()
    }

    pub fn leave(&mut self, mark: usize) {
        for (symbol, earlier) in self.hidden.drain(mark..).rev() {
            match earlier {
                Some(earlier) => self.visible.insert(symbol, earlier),
                None => self.visible.remove(&symbol),
            };
        }
    }
}

#[derive(Clone, Default)]
pub struct Scope {
    pub names: Nested<VarId>,
    pub variables: Vec<Variable>,
    pub roles: Vec<Role>,
    /// For a variable of a local method's `[…]`, the declaration that it stands for.
    pub origins: FxHashMap<VarId, Span>,
    /// The permission in a local's written type.
    pub asked: FxHashMap<VarId, Permission>,
}

impl Scope {
    pub fn origin(&self, variable: VarId) -> Span {
        *self
            .origins
            .get(&variable)
            .unwrap_or(&self.variables[variable.index()].span)
    }
}

pub struct LocalMethod {
    pub id: MethodId,
    /// The declarations of the variables in its `[…]`; `None` where that is wrong.
    pub origins: Vec<Option<Span>>,
}

pub struct Resolver<'r, 'a> {
    pub world: &'r World<'a>,
    pub report: &'r mut Report,
    pub scope: Scope,
    pub site: Site,
    pub in_formula: bool,
    pub local_methods: Nested<LocalMethod>,
    /// How many calls of methods have been resolved.
    pub calls: usize,
    /// The divisions and short-circuits around calls in this statement.
    pub steps: usize,
    /// Each is reported only at its first use.
    unknown: FxHashSet<Symbol>,
}

impl<'r, 'a> Resolver<'r, 'a> {
    pub fn new(world: &'r World<'a>, report: &'r mut Report, site: Site) -> Self {
        Resolver {
            world,
            report,
            scope: Scope::default(),
            site,
            in_formula: false,
            local_methods: Nested::default(),
            calls: 0,
            steps: 0,
            unknown: FxHashSet::default(),
        }
    }

    pub fn fail(&mut self, error: Diagnostic) -> Failed {
        self.report.fail(error)
    }

    /// Runs `inside`, and then forgets the variables that it declared.
    pub fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.scope.names.mark();
        let result = inside(self);
        self.scope.names.leave(mark);
        result
    }

    /// A variable that no name leads to.
    pub fn variable(&mut self, name: &str, span: Span, kind: Kind, role: Role) -> VarId {
        self.scope.variables.push(Variable {
            name: name.into(),
            span,
            kind,
        });
        self.scope.roles.push(role);
        VarId(self.scope.roles.len() as u32 - 1)
    }

    pub fn declare(&mut self, name: Name, kind: Kind, role: Role) -> VarId {
        let text = self.world.text(name);
        if let Some(&earlier) = self.scope.names.get(name.symbol) {
            let mut clash = duplicate(text, name.span, self.scope.variables[earlier.index()].span);
            if role == Role::Var && self.scope.roles[earlier.index()] == Role::Var {
                clash = clash.help("leave out `var` to assign it, or choose another name");
            }
            self.fail(clash);
        } else if let Some((global, first)) = self.world.declared(name)
            && !matches!(global, Global::Method(_) | Global::Def(_))
        {
            let clash = error(
                Code::DuplicateName,
                name.span,
                format!("`{text}` is the name of {}", global.noun()),
            );
            self.fail(
                clash
                    .related(first, "declared here")
                    .help("give the variable another name"),
            );
        } else if let Some((_, first)) = self.bare_member(name) {
            self.fail(duplicate(text, name.span, first));
        }
        let variable = self.variable(text, name.span, kind, role);
        self.scope.names.insert(name.symbol, variable);
        self.refer_to(name, variable);
        variable
    }

    fn refer_to(&mut self, name: Name, variable: VarId) {
        let declared = &self.scope.variables[variable.index()];
        let kind = match self.scope.roles[variable.index()] {
            Role::Parameter | Role::Consumed => NameKind::Parameter,
            Role::Var | Role::Val | Role::Bound => NameKind::Variable,
        };
        let implicit = match self.site {
            Site::Header(id) => declared.span == self.world.methods[id.index()].written.name.span,
            _ => false,
        };
        if !name.is_this() && !implicit {
            self.report.refer(name.span, declared.span, kind);
        }
    }

    pub fn tree(&self) -> Option<TreeId> {
        match self.site {
            Site::Indices(tree) => Some(tree),
            Site::State(state) => Some(self.world.program[state].tree),
            _ => None,
        }
    }

    /// The index or field that `name` means without a reference in front.
    pub fn bare_member(&self, name: Name) -> Option<(Member, Span)> {
        let found = self
            .world
            .members
            .get(&(self.tree()?, name.symbol))
            .copied();
        found.filter(|(member, _)| match (member, self.site) {
            (Member::Index(_), _) => true,
            (Member::Field(field), Site::State(state)) => self
                .world
                .is_within(state, self.world.program[*field].owner),
            (Member::Field(_), _) => false,
        })
    }

    /// An item binds a name that is not.
    pub fn is_in_scope(&self, name: Name) -> bool {
        name.is_this()
            || name.symbol.has_prefix()
            || self.scope.names.get(name.symbol).is_some()
            || self.bare_member(name).is_some()
            || matches!(self.world.global(name), Some(Global::Constant(_)))
    }

    pub fn name(&mut self, name: Name) -> Checked<(Expr, Kind)> {
        let span = name.span;
        if let Some(&variable) = self.scope.names.get(name.symbol) {
            self.refer_to(name, variable);
            if self.scope.roles[variable.index()] == Role::Consumed {
                let message = format!(
                    "`{}` has moved by the time that the method returns",
                    self.world.text(name)
                );
                let moved = error(Code::Formula, span, message)
                    .related(self.scope.origin(variable), "it is declared `>> none`");
                return Err(
                    self.fail(moved.help("bind a name to its index in the pre-type, and use that"))
                );
            }
            return match self.scope.variables[variable.index()].kind {
                Kind::Void => Err(Failed),
                kind => Ok((
                    Expr {
                        span,
                        kind: ExprKind::Var(variable),
                    },
                    kind,
                )),
            };
        }
        if let (Some(_), Some(tree)) = (self.bare_member(name), self.tree()) {
            let member = self.world.member(tree, name, self.report)?;
            return Ok(self.select(
                Expr {
                    span,
                    kind: ExprKind::Owner,
                },
                member,
                span,
            ));
        }
        if let Some((Global::Constant(number), declaration)) = self.world.declared(name) {
            self.world
                .refer(name, declaration, NameKind::Constant, self.report);
            return Ok(self.world.constants[number]
                .value
                .clone()
                .ok_or(Failed)?
                .into_expr(span));
        }
        Err(if self.unknown.insert(name.symbol) {
            self.unknown_name(name)
        } else {
            Failed
        })
    }

    /// The method whose header or body this is, and those around it, innermost first.
    pub fn methods_around(&self) -> impl Iterator<Item = MethodId> + use<'r, 'a> {
        let world = self.world;
        let own = match self.site {
            Site::Header(id) | Site::Body(id) => Some(id),
            _ => None,
        };
        std::iter::successors(own, move |id| world.methods[id.index()].enclosing)
    }

    /// The tree in one of whose methods this stands.
    pub fn home(&self) -> Option<TreeId> {
        let owner = self.world.methods[self.methods_around().last()?.index()].owner?;
        Some(self.world.program[owner].tree)
    }
}
