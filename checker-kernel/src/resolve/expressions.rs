//! Expressions and formulas.

use super::scope::{Context, Role};
use super::{Entity, Resolver, Space, Typed};
use crate::ids::{Name, VarId};
use crate::program::{Expr, Kind, OWNER};
use crate::rejection::{Checked, Required};
use crate::syntax::Operator::{
    And, Div, Eq, Ge, Gt, Implies, Le, Lt, Minus, Mod, Ne, Or, Plus, Times,
};
use crate::syntax::{self, Constant, Expr as Written};
use std::mem;
use std::ops::Range;

impl Resolver<'_> {
    pub fn formulas(&mut self, written: &[Written]) -> Checked<Vec<Expr>> {
        let formula = |formula| self.formula(formula, Kind::Bool);
        written.iter().map(formula).collect()
    }

    /// A formula, or a term of one.
    pub fn formula(&mut self, written: &Written, expected: Kind) -> Checked<Expr> {
        let outer = mem::replace(&mut self.scope.context, Context::Formula);
        let formula = self.typed(written, expected)?;
        self.scope.context = outer;
        Ok(formula)
    }

    pub fn typed(&mut self, written: &Written, expected: Kind) -> Checked<Expr> {
        let (expr, kind) = self.expr(written)?;
        (kind == expected).or_type_error("an expression has the wrong type")?;
        Ok(expr)
    }

    pub fn scalar(&mut self, written: &Written) -> Checked<Typed> {
        let (expr, kind) = self.expr(written)?;
        matches!(kind, Kind::Int | Kind::Bool | Kind::String).or_type_error("expected a scalar")?;
        Ok((expr, kind))
    }

    /// An expression whose value is not kept, even if it is an object.
    pub fn looked_at(&mut self, written: &Written) -> Checked<Typed> {
        let (expr, kind) = self.expr(written)?;
        if let (Expr::Place(place), Kind::Object(_)) = (&expr, kind) {
            self.look_up(place)?;
        }
        match matches!(expr, Expr::Call(..)) && self.is_owed(&expr, kind) {
            true => Ok((Expr::Dropped(Box::new(expr)), kind)),
            false => Ok((expr, kind)),
        }
    }

    pub fn expr(&mut self, written: &Written) -> Checked<Typed> {
        self.meter.enter()?;
        let typed = match written {
            Written::Constant(constant) => typed_constant(constant.clone()),
            Written::Any | Written::New(_) => {
                None.or_type_error("`*` and `new` cannot stand here")?
            }
            Written::Name(name) => self.name(*name)?,
            Written::Member(owner, name) => self.member(owner, *name)?,
            Written::Call(receiver, name, arguments) => {
                self.call(receiver.as_deref(), *name, arguments)?
            }
            Written::Is(object, name) => {
                let (object, kind) = self.looked_at(object)?;
                let state = self.state_of(kind, *name)?;
                (Expr::Is(object.into(), state), Kind::Bool)
            }
            Written::Not(it) => (Expr::Not(self.typed(it, Kind::Bool)?.into()), Kind::Bool),
            Written::Run(first, links) => self.run(first, links)?,
            Written::Ite(operands) => self.conditional(operands)?,
            Written::Quantified(quantifier, names, body) => {
                let (bound, body) = self.scoped(|this| this.quantified(names, body))?;
                (Expr::Quantified(*quantifier, bound, body), Kind::Bool)
            }
        };
        self.meter.leave();
        Ok(typed)
    }

    fn name(&mut self, name: Name) -> Checked<Typed> {
        if let Some(&id) = self.scope.visible.get(&name) {
            let variable = self.scope.variables[id];
            let has_moved = self.scope.after_call && variable.role == Role::Consumed;
            (!has_moved).or_type_error("a parameter has moved by the end of the call")?;
            self.scope.mentioned.push(id);
            return Ok((Expr::Place(id.into()), variable.kind));
        }
        let owner = || Box::new(Expr::Place(OWNER.into()));
        match self.bare_member(name).or_else(|| self.use_global(name)) {
            Some(Entity::Index(index)) => Ok((Expr::Index(owner(), index), Kind::Int)),
            Some(Entity::Field(field)) => {
                self.scope.fields_read.push(field);
                Ok((Expr::Member(field), self.program.fields[field].kind))
            }
            Some(Entity::Constant(constant)) => self.constant(constant).map(typed_constant),
            _ => self.unknown("variable or constant", name),
        }
    }

    fn member(&mut self, owner: &Written, name: Name) -> Checked<Typed> {
        let (mut owner, Kind::Object(tree)) = self.looked_at(owner)? else {
            return self.unknown("member", name);
        };
        let field = match self.find(Space::Members(tree), name) {
            Some(Entity::Index(index)) => return Ok((Expr::Index(owner.into(), index), Kind::Int)),
            Some(Entity::Field(field)) if self.scope.in_body => field,
            _ => return self.unknown("member", name),
        };
        self.check_visible(self.syntax.fields[field].head)?;
        match &mut owner {
            Expr::Place(place) => {
                self.look_into(place, tree);
                place.fields.push(field);
            }
            _ => owner = Expr::Field(Box::new(owner), field),
        }
        Ok((owner, self.program.fields[field].kind))
    }

    fn run(&mut self, first: &Written, links: &[syntax::Link<Written>]) -> Checked<Typed> {
        let (mut first, kind) = self.expr(first)?;
        let (operands, result) = match links[0].operator {
            Implies | Or | And => (Kind::Bool, Kind::Bool),
            Eq | Ne if kind == Kind::Bool => (Kind::Bool, Kind::Bool),
            Eq | Ne | Lt | Le | Gt | Ge => (Kind::Int, Kind::Bool),
            Plus | Minus | Times | Div | Mod => (Kind::Int, Kind::Int),
        };
        (kind == operands).or_type_error("an operand has the wrong type")?;
        if !matches!(links[0].operator, Times | Div | Mod) {
            return Ok((self.links(first, links, operands)?, result));
        }
        for syntax::Link { operator, operand } in links {
            let operand = self.typed(operand, operands)?;
            first = self.scale(first, *operator, operand)?;
        }
        Ok((first, result))
    }

    /// The rest of a run. An operand only ever weakens references, so a path that skips it
    /// releases what it weakens; or, in a chain of comparisons, what it and all after it do.
    fn links(
        &mut self,
        first: Expr,
        written: &[syntax::Link<Written>],
        kind: Kind,
    ) -> Checked<Expr> {
        let is_chain = written[0].operator.orders();
        let is_junction = matches!(written[0].operator, Implies | Or | And);
        let (mut links, mut forks) = (Vec::new(), Vec::new());
        for syntax::Link { operator, operand } in written {
            let (before, calls) = (self.scope.path.clone(), self.scope.calls);
            links.push(operator.before(self.typed(operand, kind)?));
            if is_junction || is_chain && links.len() > 1 {
                forks.push((self.scope.calls > calls, before, self.scope.path.clone()));
            }
        }
        let (end, mut skips) = (self.scope.path.clone(), Vec::new());
        if forks.iter().any(|(calls, ..)| *calls) {
            for (calls, before, after) in forks {
                let taken = if is_chain { end.clone() } else { after };
                let releases = self.join(vec![before, taken], VarId::MAX)?.swap_remove(0);
                skips.push((calls || is_chain).then_some(releases));
            }
        }
        links.shrink_to_fit();
        Ok(Expr::Run(Box::new(first), links, skips))
    }

    fn conditional(&mut self, [test, then, otherwise]: &[Written; 3]) -> Checked<Typed> {
        let test = self.typed(test, Kind::Bool)?;
        let (fork, calls) = (self.scope.path.clone(), self.scope.calls);
        let (then, kind) = self.scalar(then)?;
        let after_then = mem::replace(&mut self.scope.path, fork);
        let operands = Box::new([test, then, self.typed(otherwise, kind)?]);
        let releases = match self.scope.calls > calls {
            true => self.join(vec![after_then, self.scope.path.clone()], VarId::MAX)?,
            false => Vec::new(),
        };
        Ok((Expr::Ite(operands, releases), kind))
    }

    fn quantified(&mut self, names: &[Name], body: &Written) -> Checked<(Range<VarId>, Box<Expr>)> {
        self.allow_quantifier()?;
        let first = self.scope.variables.next_id();
        for &name in names {
            self.declare(name, Kind::Int, Role::Val)?;
        }
        self.scope.mentioned.push(first);
        let bound = first..self.scope.variables.next_id();
        Ok((bound, Box::new(self.typed(body, Kind::Bool)?)))
    }

    pub fn allow_quantifier(&mut self) -> Checked {
        self.scope.has_quantifier = true;
        (self.scope.context == Context::Formula).or_type_error("a quantifier outside a formula")
    }
}

fn typed_constant(constant: Constant) -> Typed {
    let kind = match constant {
        Constant::Int(_) => Kind::Int,
        Constant::Bool(_) => Kind::Bool,
        Constant::String(_) => Kind::String,
    };
    (Expr::Constant(constant), kind)
}
