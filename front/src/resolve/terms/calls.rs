//! Calls of methods and of `def`s.

use super::expressions::Typed;
use super::scope::{Resolver, Site};
use crate::diagnostic::{Code, Diagnostic};
use crate::limits;
use crate::program::{Argument, Call, DefId, Expr, ExprKind, Kind, MethodId, TreeId};
use crate::references::NameKind;
use crate::resolve::report::{Checked, Failed, error, every, private};
use crate::resolve::world::{DefEntry, Global};
use crate::source::Span;
use crate::syntax::ast::{self, Item, Name};
use crate::wording::count;

enum Callee {
    Def(DefId),
    /// With the receiver, if there is one.
    Methods(Vec<MethodId>, Option<Expr>),
}

fn argument(value: Expr, kind: Kind) -> Argument {
    match matches!(kind, Kind::Object(_))
        .then(|| value.place())
        .flatten()
    {
        Some(place) => Argument::Place {
            place,
            shares: false,
        },
        None => Argument::Value {
            value,
            dropped_after: false,
        },
    }
}

impl Resolver<'_, '_> {
    pub fn call_for_value(&mut self, call: &ast::Call, span: Span) -> Checked<Typed> {
        match self.call(call, span)? {
            (_, Kind::Void) => {
                let message = format!(
                    "`{}` returns nothing, so its call has no value",
                    self.world.text(call.name)
                );
                Err(self.fail(error(Code::TypeMismatch, span, message)))
            }
            typed => Ok(typed),
        }
    }

    pub fn call(&mut self, call: &ast::Call, span: Span) -> Checked<Typed> {
        let callee = self
            .callee(call)
            .and_then(|callee| self.check_call(&callee, call, span).map(|()| callee));
        let (kind, of) = match callee {
            Ok(Callee::Def(def)) => {
                let entry = &self.world.defs[def.index()];
                let arguments = self.arguments(call, entry.parameters.iter().copied())?;
                (ExprKind::Def(def, arguments), entry.result)
            }
            Ok(Callee::Methods(callees, receiver)) => self.method_call(call, callees, receiver)?,
            Err(failed) => {
                // The arguments may have errors of their own, unless they were meant as a type's items.
                if !matches!(
                    self.world.global(call.name),
                    Some(Global::State(_) | Global::Family(_))
                ) {
                    call.items
                        .iter()
                        .filter_map(Item::value)
                        .for_each(|value| _ = self.expr(value));
                }
                return Err(failed);
            }
        };
        Ok((Expr { span, kind }, of))
    }

    fn arguments(
        &mut self,
        call: &ast::Call,
        kinds: impl Iterator<Item = Kind>,
    ) -> Checked<Vec<Expr>> {
        every(call.items.iter().zip(kinds).map(|(item, kind)| match item {
            Item::Value(value) => self.expect(value, kind),
            Item::Blank(_) | Item::Named(..) | Item::ForIndex(..) => Err(Failed),
        }))
    }

    fn callee(&mut self, call: &ast::Call) -> Checked<Callee> {
        let (world, name) = (self.world, call.name);
        if let Some(receiver) = &call.receiver {
            let (receiver, tree) = self.object(receiver, "has no methods")?;
            return Ok(Callee::Methods(
                self.tree_methods(tree, name)?,
                Some(receiver),
            ));
        }
        if let Some(local) = self.local_methods.get(name.symbol) {
            self.report
                .refer(name.span, world.program[local.id].span, NameKind::Method);
            return Ok(Callee::Methods(vec![local.id], None));
        }
        let Some((global, declaration)) = world.callee(name) else {
            return Err(self.unknown_method(name));
        };
        world.refer(name, declaration, global.kind(), self.report);
        match global {
            Global::Def(def) => Ok(Callee::Def(def)),
            Global::Method(method) => Ok(Callee::Methods(vec![method], None)),
            Global::State(_) => Err(self.fail(
                world
                    .wrong_sort(name, "method")
                    .help(format!("make an object with `new {}(…)`", world.text(name))),
            )),
            _ => Err(self.fail(world.wrong_sort(name, "method"))),
        }
    }

    fn tree_methods(&mut self, tree: TreeId, name: Name) -> Checked<Vec<MethodId>> {
        let (world, text) = (self.world, self.world.text(name));
        let Some(methods) = world.tree_methods.get(&(tree, name.symbol)) else {
            let mut unknown = error(
                Code::UnknownName,
                name.span,
                format!("`{}` has no method `{text}`", world.tree_name(tree)),
            );
            if world.members.contains_key(&(tree, name.symbol)) {
                unknown = unknown.help(format!(
                    "`{text}` is a field or index: leave out the parentheses"
                ));
            }
            let known = world
                .tree_methods
                .keys()
                .filter(|key| key.0 == tree)
                .map(|key| world.spelling(key.1));
            return Err(self.report.suggest(unknown, text, known));
        };
        let first = world.methods[methods[0].index()].written;
        self.report
            .refer(name.span, first.name.span, NameKind::Method);
        if first.private && first.header.file != name.span.file {
            return Err(self.fail(private("method", text, name.span, first.name.span)));
        }
        Ok(methods.clone())
    }

    /// That this callee may be called here, and with so many arguments.
    fn check_call(&mut self, callee: &Callee, call: &ast::Call, span: Span) -> Checked<()> {
        let (world, text) = (self.world, self.world.text(call.name));
        if self.site == Site::Constant || self.site == Site::Default && !self.in_formula {
            let rule = match self.site {
                Site::Constant => "a constant is made of literals and other constants",
                _ => "a default is built from constants and `new` alone",
            };
            return Err(self.fail(error(
                Code::NotConstant,
                span,
                format!("`{text}` cannot be called here: {rule}"),
            )));
        }
        let (declaration, parameters) = match *callee {
            Callee::Def(def) => {
                let DefEntry {
                    written, traits, ..
                } = world.defs[def.index()];
                if traits.too_large {
                    return Err(self.fail(too_large(text, span)));
                }
                if let (Some(quantifier), false) = (traits.quantifier, self.in_formula) {
                    let message =
                        format!("`{text}` has a quantifier, so only a formula can call it");
                    return Err(self.fail(
                        error(Code::Formula, span, message).related(quantifier, "the quantifier"),
                    ));
                }
                (written.name.span, written.parameters.len())
            }
            Callee::Methods(_, _) if self.in_formula => {
                let help = match self.site {
                    Site::Body(_) => {
                        "call it first and keep the result in a variable, or make it a `def`"
                    }
                    _ => "a `def` can be called here",
                };
                return Err(self.fail(
                    error(
                        Code::Formula,
                        span,
                        format!("a formula cannot call the method `{text}`"),
                    )
                    .help(help),
                ));
            }
            Callee::Methods(ref methods, _) => {
                if !methods
                    .iter()
                    .all(|method| world.methods[method.index()].callable)
                {
                    return Err(Failed);
                }
                let written = world.methods[methods[0].index()].written;
                (written.name.span, written.parameters.len())
            }
        };
        if call.items.len() == parameters {
            return Ok(());
        }
        let message = format!(
            "`{text}` takes {}, but {} given",
            count(parameters, "argument", "arguments"),
            count(call.items.len(), "is", "are")
        );
        Err(self.fail(
            error(Code::Arity, call.name.span, message).related(declaration, "declared here"),
        ))
    }

    fn method_call(
        &mut self,
        call: &ast::Call,
        callees: Vec<MethodId>,
        receiver: Option<Expr>,
    ) -> Checked<(ExprKind, Kind)> {
        self.calls += 1;
        let method = &self.world.program[callees[0]];
        let kinds = method
            .parameters
            .iter()
            .map(|parameter| method[parameter.variable].kind);
        let written = self.arguments(call, kinds.clone().skip(receiver.iter().len()));
        let environment = match method.enclosing {
            Some(_) => self.environment(call.name, callees[0])?,
            None => Vec::new(),
        };
        let values = receiver.into_iter().chain(written?).chain(environment);
        let arguments = values
            .zip(kinds)
            .map(|(value, kind)| argument(value, kind))
            .collect();
        let result = method
            .result
            .as_ref()
            .map_or(Kind::Void, |result| method[result.variable].kind);
        Ok((
            ExprKind::Call(Box::new(Call {
                name: call.name.span,
                callees,
                arguments,
            })),
            result,
        ))
    }

    /// The variables in the `[…]` of the local method that `name` calls.
    fn environment(&mut self, name: Name, callee: MethodId) -> Checked<Vec<Expr>> {
        let origins = self
            .local_methods
            .get(name.symbol)
            .ok_or(Failed)?
            .origins
            .clone();
        let entries = &self.world.methods[callee.index()].written.environment;
        every(entries.iter().zip(origins).map(|(entry, origin)| {
            let origin = origin.ok_or(Failed)?;
            match self.scope.names.get(entry.name.symbol) {
                Some(&variable) if self.scope.origin(variable) == origin => Ok(Expr {
                    span: name.span,
                    kind: ExprKind::Var(variable),
                }),
                _ => {
                    let (method, variable) = (self.world.text(name), self.world.text(entry.name));
                    let message = format!(
                        "`{method}` needs the outer variable `{variable}`, \
                         which this method does not see"
                    );
                    let unseen = error(Code::UnknownName, name.span, message)
                        .related(entry.name.span, "named here");
                    Err(self
                        .fail(unseen.help(format!("name `{variable}` in this method's `[…]` too"))))
                }
            }
        }))
    }
}

pub fn too_large(name: &str, call: Span) -> Diagnostic {
    let message = format!("this call of `{name}` unfolds too far");
    error(Code::Limit, call, message).note(format!(
        "one call may lead to {} distinct calls, and to a term {} deep",
        limits::DEF_CALLS,
        limits::STEPS
    ))
}
