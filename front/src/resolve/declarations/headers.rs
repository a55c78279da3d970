//! The headers of methods: parameters and contracts.

use super::kept::OnEntry;
use super::signatures::{check_agreement, check_main};
use crate::diagnostic::{Class, Code, Diagnostic};
use crate::program::{
    Expr, Kind, Method, MethodId, MethodResult, ObjectType, Parameter, Passing, StateId, VarId,
};
use crate::resolve::report::{Checked, Failed, Report, error, every};
use crate::resolve::terms::{Binding, Resolver, Role, Scope, Site};
use crate::resolve::world::{Aliased, Global, Head, Items, Pending, World};
use crate::source::{FileId, Span};
use crate::syntax::ast::{self, Clause, Name, Permission};
use crate::syntax::symbol::Symbol;

/// Gives the scope in which each body starts.
pub fn resolve_all(world: &mut World, report: &mut Report) -> Vec<Scope> {
    let mut scopes = Vec::new();
    for number in 0..world.methods.len() {
        let id = MethodId(number as u32);
        let mut resolver = Resolver::new(world, report, Site::Header(id));
        let (method, callable) = resolver.header(id);
        scopes.push(resolver.scope);
        world.methods[number].callable = callable && !world.methods[number].is_overloaded;
        world.program.methods.push(method);
        check_main(world, id, report);
    }
    for number in 0..world.methods.len() {
        check_agreement(world, MethodId(number as u32), report);
    }
    let main = Name {
        symbol: Symbol::MAIN,
        span: Span {
            file: FileId::MAIN,
            ..Span::default()
        },
    };
    if let Some((Global::Method(id), declaration)) = world.callee(main)
        && !world.sources.file(declaration.file).is_module
    {
        world.program.main = Some(id);
    }
    scopes
}

/// A parameter whose type's items are still to be read.
struct Entry<'t> {
    variable: VarId,
    before: Option<Pending<'t>>,
    passing: Passing,
    after: Vec<Pending<'t>>,
}

impl<'a> Resolver<'_, 'a> {
    /// Also tells whether its kinds and permissions are known well enough to check calls.
    fn header(&mut self, id: MethodId) -> (Method, bool) {
        let entry = &self.world.methods[id.index()];
        let written = entry.written;
        let mut callable = true;
        let mut entries = Vec::new();
        entries.extend(
            entry
                .owner
                .map(|owner| self.receiver(written, owner, &mut callable)),
        );
        let environment = match (entry.enclosing, entry.owner, written.environment.first()) {
            (Some(_), ..) => &written.environment[..],
            (None, None, Some(first)) => {
                let misplaced = error(
                    Code::Misplaced,
                    first.before.span,
                    "a top-level method has no `[…]`",
                );
                self.fail(
                    misplaced.help("make this a parameter, or declare the method inside its state"),
                );
                callable = false;
                &written.environment[..]
            }
            _ => &[],
        };
        for parameter in written.parameters.iter().chain(environment) {
            entries.push(self.entry(parameter, parameter.name, &mut callable));
        }
        let befores: Vec<_> = entries.iter().filter_map(|entry| entry.before).collect();
        let (befores, pre_definitions) = self.object_types(&befores, Binding::AnyName);
        let mut befores = befores.into_iter();
        let parameter = |entry: &Entry| Parameter {
            variable: entry.variable,
            object: entry.before.and_then(|_| befores.next()?.ok()),
            passing: entry.passing.clone(),
        };
        let mut method = Method {
            attributes: self.world.attributes(&written.attributes),
            name: match (entry.owner, entry.enclosing) {
                (None, None) => self.world.full_name(written.name),
                _ => self.world.text(written.name).into(),
            },
            span: written.name.span,
            header: written.header,
            owner: entry.owner,
            enclosing: entry.enclosing,
            private: written.private,
            variables: Vec::new(),
            parameters: entries.iter().map(parameter).collect(),
            result: None,
            pre_definitions,
            post_definitions: Vec::new(),
            requires: self.clauses(written, Clause::Requires),
            ensures: Vec::new(),
            body: None,
            exit: Vec::new(),
        };
        let consumed = || {
            entries
                .iter()
                .filter(|entry| matches!(entry.passing, Passing::Consumed))
        };
        consumed().for_each(|entry| self.scope.roles[entry.variable.index()] = Role::Consumed);
        self.scoped(|resolver| resolver.promises(written, &entries, &mut method));
        consumed().for_each(|entry| self.scope.roles[entry.variable.index()] = Role::Parameter);
        method.variables.clone_from(&self.scope.variables);
        let mut typed = method
            .parameters
            .iter()
            .map(|parameter| parameter.variable)
            .chain(method.result.as_ref().map(|result| result.variable));
        callable &= typed.all(|variable| method[variable].kind != Kind::Void);
        (method, callable)
    }

    fn clauses(&mut self, written: &ast::Method, wanted: Clause) -> Vec<Expr> {
        let clauses = written
            .clauses
            .iter()
            .filter(|(clause, _)| *clause == wanted);
        clauses
            .filter_map(|(_, formula)| self.formula(formula, Kind::Bool).ok())
            .collect()
    }

    fn receiver(
        &mut self,
        written: &'a ast::Method,
        owner: StateId,
        callable: &mut bool,
    ) -> Entry<'a> {
        let state = &self.world.program[owner];
        let own = Kind::Object(state.tree);
        let Some(first) = written.environment.first() else {
            let span = written.name.span;
            let variable = self.declare(
                Name {
                    symbol: Symbol::THIS,
                    span,
                },
                own,
                Role::Parameter,
            );
            let head = Ok(Head {
                tree: state.tree,
                state: owner,
                old: None,
            });
            return Entry {
                variable,
                before: Some(Pending {
                    span,
                    head,
                    items: Items::Written(&[]),
                }),
                passing: Passing::Kept,
                after: Vec::new(),
            };
        };
        if let Some(other) = written
            .environment
            .get(1)
            .or((!first.name.is_this()).then_some(first))
        {
            let misplaced = error(
                Code::Misplaced,
                other.before.span.to(other.name.span),
                "the `[…]` of a method in a state has one entry, for `this`",
            );
            self.fail(misplaced.help("make any other a parameter"));
            *callable = false;
        }
        let entry = self.entry(
            first,
            Name {
                symbol: Symbol::THIS,
                span: first.name.span,
            },
            callable,
        );
        let kind = &mut self.scope.variables[entry.variable.index()].kind;
        if *kind != own && *kind != Kind::Void {
            let found = self.world.describe(std::mem::replace(kind, Kind::Void));
            let message = format!(
                "the receiver of a method in `{}` cannot be {found}",
                state.name
            );
            self.fail(error(Code::TypeMismatch, first.before.span, message));
        }
        entry
    }

    fn entry(&mut self, written: &'a ast::Parameter, name: Name, callable: &mut bool) -> Entry<'a> {
        let before = self.type_of(&written.before);
        let variable = self.declare(name, before.kind, Role::Parameter);
        let mut outcomes = Vec::new();
        for outcome in written.after.iter().flatten() {
            let after = self.world.type_of(outcome, self.report);
            if matches!(before.kind, Kind::Object(_))
                && ![before.kind, Kind::Void].contains(&after.kind)
            {
                let mismatch = self.mismatch(outcome.span, before.kind, after.kind);
                self.fail(mismatch.note("an object never leaves its tree"));
            }
            outcomes.push((outcome.span, after));
        }
        let passing = self
            .passing(written, before, &outcomes)
            .inspect_err(|_| *callable = false)
            .unwrap_or(Passing::Kept);
        Entry {
            variable,
            before: before.pending,
            passing,
            after: outcomes
                .iter()
                .filter_map(|(_, after)| after.pending)
                .collect(),
        }
    }

    fn passing(
        &mut self,
        written: &ast::Parameter,
        before: Aliased,
        outcomes: &[(Span, Aliased)],
    ) -> Checked<Passing> {
        let wrong = |span, message: &str| {
            Diagnostic::error(Class::Permission, Code::PostType, span, message)
        };
        let is_unique = before.permission == Some(Permission::Unique);
        // `Item >> none` takes an item of any kind.
        let takes_any = outcomes.is_empty()
            && written
                .before
                .object()
                .is_some_and(|it| self.world.alias(it.name).is_some());
        if written.after.is_none() || takes_any && !is_unique {
            return Ok(match (before.pending, before.permission) {
                (None, _) => Passing::Scalar,
                (_, None) => Passing::Lent,
                (_, Some(Permission::Immutable)) => Passing::Immutable,
                (_, Some(Permission::Unique)) => Passing::Kept,
            });
        }
        if !is_unique {
            let help = match before.pending {
                None => "a scalar is passed by value; return the new one",
                Some(_) => "write `unique` before the type, to let the method change the object",
            };
            let fixed = wrong(written.before.span, "only a `unique` parameter takes `>>`");
            return Err(self.fail(fixed.help(help)));
        }
        let shares = |(_, after): &(Span, Aliased)| after.permission == Some(Permission::Immutable);
        let Some(first) = outcomes.first() else {
            return Ok(Passing::Consumed);
        };
        if let Some(&(other, _)) = outcomes.iter().find(|other| shares(other) != shares(first)) {
            let mixed = wrong(other, "all outcomes of a parameter have one permission");
            let permission = if shares(first) { "immutable" } else { "unique" };
            return Err(self.fail(mixed.related(first.0, format!("this one is `{permission}`"))));
        }
        Ok(Passing::Changed {
            outcomes: Vec::new(),
            shared: shares(first),
        })
    }

    /// `result` is about to become a variable of the method whose name is at `method`.
    fn reserve_result(&mut self, method: Span) {
        let name = Name {
            symbol: Symbol::RESULT,
            span: method,
        };
        let clash = |span| {
            error(
                Code::DuplicateName,
                span,
                "`result` names what this method returns",
            )
        };
        if let Some(&other) = self.scope.names.get(name.symbol) {
            self.fail(clash(self.scope.origin(other)).help("choose another name"));
        } else if let Some((global, declaration)) = self.world.declared(name)
            && !matches!(global, Global::Method(_) | Global::Def(_))
        {
            self.fail(
                clash(method)
                    .related(declaration, format!("it is also {}", global.noun()))
                    .help("give that another name"),
            );
        }
    }

    /// The result type, the post-types and `ensures`.
    fn promises(&mut self, written: &ast::Method, entries: &[Entry], method: &mut Method) {
        let only = entries.iter().filter(|entry| entry.after.len() == 1);
        let mut together: Vec<_> = only.map(|entry| entry.after[0]).collect();
        let mut has_object_result = false;
        if let Some(result) = &written.result {
            let Aliased {
                kind,
                permission,
                pending,
            } = self.type_of(result);
            self.reserve_result(written.name.span);
            let variable = self.variable("result", written.name.span, kind, Role::Bound);
            self.scope.names.insert(Symbol::RESULT, variable);
            has_object_result = pending.is_some();
            together.extend(pending);
            let unique = has_object_result && permission != Some(Permission::Immutable);
            method.result = Some(MethodResult {
                variable,
                object: None,
                unique,
            });
        }
        let (mut types, definitions) = self.object_types(&together, Binding::Primed);
        method.post_definitions = definitions;
        if let (Some(result), true) = (&mut method.result, has_object_result) {
            result.object = types.pop().and_then(Result::ok);
        }
        let mut types = types.into_iter();
        for (entry, parameter) in entries.iter().zip(&mut method.parameters) {
            let read: Checked<Vec<ObjectType>> = match entry.after.len() {
                1 => types.next().unwrap_or(Err(Failed)).map(|only| vec![only]),
                _ => every(entry.after.iter().map(|&outcome| {
                    self.scoped(|resolver| resolver.object_type(outcome, Binding::Primed))
                })),
            };
            if let Passing::Changed { outcomes, .. } = &mut parameter.passing {
                *outcomes = read.unwrap_or_default();
                if let Some(before) = &mut parameter.object {
                    let mut on_entry =
                        OnEntry::new(entry.variable, before, &mut method.pre_definitions);
                    for (outcome, &written) in outcomes.iter_mut().zip(&entry.after) {
                        on_entry.keep(self, outcome, &self.world.unnamed_indices(written));
                    }
                }
            }
        }
        method.ensures = self.clauses(written, Clause::Ensures);
    }
}
