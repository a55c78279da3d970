//! Bodies, blocks and simple statements. Unreachable ones are checked, and then left out.

use super::permissions::References;
use super::scope::{Context, Role};
use super::{Entity, Header, Resolver, Space};
use crate::ids::{Id, MethodId, Name, StateId, VarId};
use crate::program::{Block, Drops, Exit, Expr, Kind, Passing, Place, Stmt};
use crate::rejection::{Checked, Class, Required};
use crate::syntax::Permission::{Immutable, Unique};
use crate::syntax::{self, At, Expr as Written, Locals, Operator, Stmt as WrittenStmt};

impl Resolver<'_> {
    /// `home` is the state of the outermost method around it.
    pub fn body(&mut self, id: MethodId, home: Option<StateId>) -> Checked {
        let declared = &self.syntax.methods[id];
        // A local method in a loop is met in every round, and checked in the first.
        let (Some(written), None) = (&declared.body, &self.program.methods[id].body) else {
            return Ok(());
        };
        self.within(declared.head.at, |this| {
            let scope = &mut *this.scope;
            Header {
                variables: scope.variables,
                visible: scope.visible,
            } = this.headers[id].clone();
            (scope.method, scope.home, scope.in_body) = (id, home, true);
            (scope.context, scope.path) = (Context::Code, Some(References::default()));
            for variable in this.program.methods[id].parameters.ids() {
                let passing = this.program.methods[id].parameters[variable].passing;
                this.set_reference(variable, [passing.permission().at(&[])]);
            }
            this.program.methods[id].body = Some(this.block(written)?);
            if this.scope.path.is_some() {
                this.program.methods[id].exit = this.exit(None)?;
            }
            this.scope.fault.take().map_or(Ok(()), Err)
        })
    }

    pub fn block(&mut self, written: &syntax::Block) -> Checked<Block> {
        let (mut block, owing, at) = (Block::default(), self.scope.owing.len(), self.scope.at);
        block.statements.reserve_exact(written.len());
        let mut statements = written.iter();
        self.scoped(|this| statements.try_for_each(|it| this.statement(it, &mut block)))?;
        for (_, statement) in written {
            if let WrittenStmt::Method(method) = statement {
                let name = self.syntax.methods[*method].head.name;
                self.names.remove(&(Space::Local, name));
            }
        }
        block.locals = self.leave_scopes(owing)?;
        self.scope.owing.truncate(owing);
        self.scope.at = at;
        Ok(block)
    }

    /// Drops the locals that must finish, but for the first `kept` of them.
    pub fn leave_scopes(&mut self, kept: usize) -> Checked<Drops> {
        let mut drops = Vec::new();
        self.meter.spend((self.scope.owing.len() - kept) / 4)?;
        for position in kept..self.scope.owing.len() {
            let variable = self.scope.owing[position];
            if self.is_simply_unique(variable) || self.release(variable.into(), false)?.is_some() {
                drops.push(variable);
            }
        }
        Ok(drops)
    }

    fn statement(&mut self, (at, written): &(At, WrittenStmt), block: &mut Block) -> Checked {
        self.meter.spend(2)?;
        let is_reached = self.scope.path.is_some();
        let statements = &mut block.statements;
        let mut add = |statement| statements.extend(is_reached.then_some((*at, statement)));
        self.scope.at = *at;
        match written {
            WrittenStmt::Skip => {}
            WrittenStmt::Method(method) => self.local_method(*method)?,
            WrittenStmt::Declare(locals) => {
                for &name in &locals.names {
                    add(self.local(locals, name)?);
                }
            }
            WrittenStmt::Assign(operator, sides) => add(self.assignment(*operator, sides)?),
            WrittenStmt::Change(change) => add(self.change(change)?),
            WrittenStmt::Call(call) => add(self.looked_at(call).map(|(it, _)| Stmt::Call(it))?),
            WrittenStmt::Print(arguments) => {
                let scalars = arguments.iter().map(|it| self.scalar(it).map(|(it, _)| it));
                add(Stmt::Print(scalars.collect::<Checked<_>>()?));
            }
            WrittenStmt::If(tests, blocks) => add(self.conditional_statement(tests, blocks)?),
            WrittenStmt::While(id) => add(self.repetition(*id)?),
            WrittenStmt::Match(subject, cases, blocks) => add(self.cases(subject, cases, blocks)?),
            WrittenStmt::Return(value) => add(Stmt::Return(self.exit(value.as_ref())?)),
            WrittenStmt::Break => add(Stmt::Break(self.leave_loop()?)),
            WrittenStmt::Continue => {
                let (locals, releases) = self.next_round()?;
                add(Stmt::Continue(locals, releases));
            }
            WrittenStmt::Assert(formula) => add(Stmt::Assert(self.formula(formula, Kind::Bool)?)),
            WrittenStmt::Assume(formula) => add(Stmt::Assume(self.formula(formula, Kind::Bool)?)),
            WrittenStmt::Block(statements) => add(Stmt::Block(self.block(statements)?)),
        }
        Ok(())
    }

    fn local_method(&mut self, id: MethodId) -> Checked {
        let declared = &self.syntax.methods[id];
        let is_new = self.callable(declared.head.name).is_none();
        is_new.or_type_error("a name is declared twice")?;
        self.enter_name(Space::Local, declared.head.name, Entity::Method(id))?;
        for position in declared.first_captured..declared.parameters.len() {
            let inner = &mut self.headers[id].variables[VarId::new(position)];
            let outer = self.scope.visible.get(&declared.parameters[position].name);
            let outer = outer
                .map(|&it| self.scope.variables[it])
                .filter(|it| it.kind == inner.kind);
            inner.origin = outer.or_type_error("`[…]` names no such variable")?.origin;
            self.meter.spend(1)?;
        }
        self.body(id, self.scope.home)
    }

    fn local(&mut self, locals: &Locals, name: Name) -> Checked<Stmt> {
        let role = if locals.is_var { Role::Var } else { Role::Val };
        let (of, value) = (locals.written.as_ref(), locals.value.as_ref());
        let (value, kind) = self.first_value(value.unwrap_or(&Written::Any), of)?;
        let meant = of.map(|it| self.meant(it)).transpose()?.unwrap_or_default();
        let (value, permission) = self.keep((value, kind), meant.permission)?;
        let object = meant.object.map(|it| self.read_alone(it)).transpose()?;
        let variable = self.declare(name, kind, role)?;
        if let Kind::Object(_) = kind {
            self.set_reference(variable, [permission.at(&[])]);
            let is_owing = self.program.must_finish(kind);
            self.scope.owing.extend(is_owing.then_some(variable));
        }
        Ok(Stmt::Declare(variable, value, object.map(Box::new)))
    }

    pub fn place(&mut self, written: &Written) -> Checked<(Place, Kind)> {
        match self.expr(written)? {
            (Expr::Place(place), kind) => Ok((place, kind)),
            _ => None.or_type_error("expected a variable or a field"),
        }
    }

    /// `=`, or with an `operator` `+=` and `-=`.
    fn assignment(&mut self, operator: Option<Operator>, sides: &[Written; 2]) -> Checked<Stmt> {
        let (place, kind) = self.place(&sides[0])?;
        (operator.is_none() || kind == Kind::Int).or_type_error("only an int can be added to")?;
        let field = place.fields.last().copied();
        let is_assignable = match (field, self.scope.variables[place.root].role) {
            (Some(field), _) => self.syntax.fields[field].assignable,
            (None, role @ (Role::Var | Role::Val)) => role == Role::Var,
            (None, _) => return Err(Class::Permission.error("a parameter cannot be assigned")),
        };
        is_assignable.or_type_error("a `val` cannot be assigned")?;
        let value = self.value(&sides[1], Some(kind))?;
        let (value, permission) = self.keep(value, field.map(|it| self.field_permission(it)))?;
        self.add_to_shape(&place);
        self.note_change(place.root);
        let leftover = self.replace(&place)?;
        if let [owner @ .., _] = &place.fields[..] {
            let is_unique = self.permission(place.root, owner)? == Unique;
            self.require(is_unique, "a field is assigned through a weak reference");
        } else if let Kind::Object(_) = kind {
            self.set_reference(place.root, [permission.at(&[])]);
        }
        Ok(match operator {
            Some(operator) => Stmt::Add(place, operator, value),
            None => Stmt::Assign(place, value, leftover),
        })
    }

    /// Ends the path with `written` as the result.
    fn exit(&mut self, written: Option<&Written>) -> Checked<Exit> {
        let method = &self.program.methods[self.scope.method];
        let (kind, wanted) = (method.result.kind, method.result_permission());
        (written.is_some() == (kind != Kind::Void))
            .or_type_error("a result is missing or extra")?;
        let passings = Vec::from_iter(method.parameters.iter().map(|it| it.passing));
        let value = written.map(|it| self.kept(it, kind, wanted)).transpose()?;
        let mut parameters = Vec::new();
        for (variable, passing) in (0..).map(VarId).zip(passings) {
            let place = Place::from(variable);
            match passing {
                Passing::BackUnique => drop(self.use_whole(&place, Unique)?),
                Passing::BackShared => {
                    self.use_whole(&place, Immutable)?;
                    parameters.extend(self.release(place, true)?);
                }
                Passing::Consumed => parameters.extend(self.drop_if_owed(place)?),
                _ => self.meter.spend(1)?,
            }
        }
        let locals = self.leave_scopes(0)?;
        self.scope.path = None;
        Ok(Exit {
            value,
            parameters,
            locals,
        })
    }
}
