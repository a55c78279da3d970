//! Blocks, and the statements that do not branch.

use super::BodyResolver;
use crate::diagnostic::Code;
use crate::program::{Block, Expr, ExprKind, Kind, Stmt, StmtKind};
use crate::references::NameKind;
use crate::resolve::report::{Checked, Failed, error, every, overloaded};
use crate::resolve::terms::{Binding, LocalMethod, Resolver, Role, Site, taken};
use crate::source::Span;
use crate::syntax::ast::{self, StmtKind as Written};
use std::mem;

impl BodyResolver<'_, '_> {
    pub fn block(&mut self, written: &ast::Block) -> Block {
        self.sequence(&written.statements, written.span)
    }

    fn sequence(&mut self, written: &[ast::Stmt], span: Span) -> Block {
        let marks = (
            self.names.scope.names.mark(),
            self.names.local_methods.mark(),
        );
        let mut block = Block {
            span,
            statements: Vec::with_capacity(written.len()),
            drops: Vec::new(),
        };
        for statement in written {
            let (reached, kept) = (self.reachable, block.statements.len());
            let (blind, errors) = (self.has_gap, self.names.report.errors.len());
            self.names.steps = 0;
            let failed = self.statement(statement, &mut block.statements).is_err();
            // A second `var x` may have been meant to assign the first.
            let redeclares = matches!(statement.kind, Written::Declare(_))
                && self.names.report.errors.len() > errors;
            if failed || redeclares {
                self.omit(statement.span, reached);
            }
            if !reached {
                block.statements.truncate(kept);
            }
            if blind {
                let later = self.names.report.errors.split_off(errors);
                self.names.report.errors.extend(
                    later
                        .into_iter()
                        .filter(|found| found.code != Code::UnknownName),
                );
            }
        }
        self.names.scope.names.leave(marks.0);
        self.names.local_methods.leave(marks.1);
        block
    }

    pub fn omit(&mut self, span: Span, is_reached: bool) {
        self.faulty = true;
        self.omitted.extend(is_reached.then_some(span));
    }

    fn statement(&mut self, written: &ast::Stmt, into: &mut Vec<Stmt>) -> Checked<()> {
        let span = written.span;
        let kind = match &written.kind {
            Written::Invalid => {
                self.has_gap = true;
                return Err(Failed);
            }
            Written::Skip => return Ok(()),
            Written::Method(method) => return self.local_method(method),
            Written::Declare(local) => return self.declare(local, span, into),
            Written::Assign(operands) => {
                let (place, value) = self.names.assignment(operands, None)?;
                StmtKind::Assign {
                    place,
                    value,
                    drops_old: false,
                }
            }
            &Written::Add {
                ref operands,
                negate,
            } => {
                let (place, amount) = self.names.assignment(operands, Some(Kind::Int))?;
                StmtKind::Add {
                    place,
                    amount,
                    negate,
                }
            }
            Written::Change(change) => self.names.change(&change.0, &change.1)?,
            Written::Then(pair) => StmtKind::Block(self.sequence(&pair[..], span)),
            Written::Call(call, span) => StmtKind::Evaluate(self.names.call(call, *span)?.0),
            Written::Print(values) => StmtKind::Print(every(values.iter().map(|value| {
                Ok(self
                    .names
                    .scalar(
                        value,
                        "`print` takes ints, bools and strings",
                        "print its indices or fields",
                    )?
                    .0)
            }))?),
            Written::If(arms, otherwise) => self.conditional(arms, otherwise.as_deref()),
            Written::While(repeat) => self.repeat(repeat),
            Written::Match(choice) => self.choose(choice)?,
            Written::Return(value) => self.leave_method(value.as_deref(), span)?,
            Written::Break => self.leave_round(true, span)?,
            Written::Continue => self.leave_round(false, span)?,
            Written::Assert(formula) => StmtKind::Assert(self.names.formula(formula, Kind::Bool)?),
            Written::Assume(formula) => StmtKind::Assume(self.names.formula(formula, Kind::Bool)?),
            Written::Block(block) => StmtKind::Block(self.block(block)),
        };
        into.push(Stmt { span, kind });
        Ok(())
    }

    fn declare(&mut self, local: &ast::Local, span: Span, into: &mut Vec<Stmt>) -> Checked<()> {
        let names = &mut self.names;
        let typed = local.ty.as_ref().map(|ty| names.type_of(ty));
        let (written_kind, pending) = (typed.map(|it| it.kind), typed.and_then(|it| it.pending));
        let offer = pending.map(|declared| (declared, names.site));
        let (value, kind) = match (&local.value, written_kind) {
            (Some(value), Some(kind)) => (names.first_value(value, kind, offer), kind),
            (Some(value), None) => names
                .expr(value)
                .map_or((Err(Failed), Kind::Void), |(value, kind)| {
                    (Ok(taken(value, kind)), kind)
                }),
            (None, Some(Kind::Void)) => (Err(Failed), Kind::Void),
            (None, Some(kind @ (Kind::String | Kind::Object(_)))) => {
                let name = local.names[0];
                let missing = error(
                    Code::NeedsValue,
                    name.span,
                    format!("`{}` needs a first value", names.world.text(name)),
                );
                (
                    Err(names.fail(
                        missing.note("only an `int` or a `bool` can be declared without one"),
                    )),
                    kind,
                )
            }
            (None, kind) => {
                let kind = kind.unwrap_or(Kind::Int);
                (
                    Ok(Expr {
                        span,
                        kind: ExprKind::Any(kind),
                    }),
                    kind,
                )
            }
        };
        let object = pending
            .map(|pending| names.object_type(pending, Binding::AnyName).map(Box::new))
            .transpose();
        let role = if local.mutable { Role::Var } else { Role::Val };
        let variables: Vec<_> = local
            .names
            .iter()
            .map(|&name| names.declare(name, kind, role))
            .collect();
        if let Some(permission) = typed.and_then(|it| it.permission) {
            names.scope.asked.insert(variables[0], permission);
        }
        let parts = std::iter::repeat_n((value?, object?), variables.len());
        for (variable, (value, object)) in variables.into_iter().zip(parts) {
            into.push(Stmt {
                span,
                kind: StmtKind::Declare {
                    variable,
                    value,
                    object,
                },
            });
        }
        Ok(())
    }

    fn local_method(&mut self, written: &ast::Method) -> Checked<()> {
        let (world, name) = (self.names.world, written.name);
        let id = world.local_methods[&name.span];
        let earlier = self
            .names
            .local_methods
            .get(name.symbol)
            .map(|earlier| world.program[earlier.id].span);
        if let Some(first) = earlier.or(world.callee(name).map(|(_, first)| first)) {
            self.names
                .fail(overloaded(world.text(name), name.span, first));
        }
        self.names
            .report
            .refer(name.span, name.span, NameKind::Method);
        let header = &world.program[id];
        let mut origins = Vec::new();
        for (entry, parameter) in written
            .environment
            .iter()
            .zip(&header.parameters[written.parameters.len()..])
        {
            let outer = self
                .names
                .name(entry.name)
                .and_then(|outer| self.names.conform(outer, header[parameter.variable].kind));
            let origin = outer.and_then(|outer| match outer.kind {
                ExprKind::Var(variable) => Ok(self.names.scope.origin(variable)),
                _ => Err(Failed),
            });
            if let Ok(origin) = origin {
                self.bodies.scopes[id.index()]
                    .origins
                    .insert(parameter.variable, origin);
                self.names.report.alias(entry.name.span, origin);
            }
            origins.push(origin.ok());
        }
        self.names
            .local_methods
            .insert(name.symbol, LocalMethod { id, origins });
        let mut names = Resolver::new(world, self.names.report, Site::Body(id));
        names.local_methods = mem::take(&mut self.names.local_methods);
        let mut inner = BodyResolver::new(names, self.bodies, id);
        inner.resolve();
        self.names.local_methods = inner.names.local_methods;
        Ok(())
    }
}
