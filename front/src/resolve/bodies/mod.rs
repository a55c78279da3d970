//! A body as a whole: its names and types, and then its permissions.

mod control;
mod omissions;
mod statements;

use crate::diagnostic::Code;
use crate::permissions;
use crate::program::{Block, MethodId, Program, Release, Variable};
use crate::resolve::report::{Report, error};
use crate::resolve::terms::{Resolver, Scope, Site};
use crate::resolve::world::World;
use crate::source::Span;
use std::mem;

struct Body {
    method: MethodId,
    variables: Vec<Variable>,
    block: Block,
    /// `None` if the body has an error.
    exit: Option<Vec<Release>>,
}

pub struct Bodies {
    /// Each method's, as its header left it.
    pub scopes: Vec<Scope>,
    done: Vec<Body>,
}

impl Bodies {
    pub fn new(scopes: Vec<Scope>) -> Self {
        Bodies {
            scopes,
            done: Vec::new(),
        }
    }

    pub fn store(self, program: &mut Program) {
        for body in self.done {
            let method = &mut program.methods[body.method.index()];
            method.variables = body.variables;
            method.body = Some(body.block);
            match body.exit {
                Some(exit) => method.exit = exit,
                None => empty_body(program, body.method),
            }
        }
    }
}

pub fn empty_body(program: &mut Program, id: MethodId) {
    let method = &mut program.methods[id.index()];
    method.body = method.body.as_ref().map(|body| empty_block(body.span));
    method.exit.clear();
    program.faulty.push(id);
}

pub fn empty_block(span: Span) -> Block {
    Block {
        span,
        statements: Vec::new(),
        drops: Vec::new(),
    }
}

pub fn resolve_body(world: &World, report: &mut Report, bodies: &mut Bodies, method: MethodId) {
    BodyResolver::new(
        Resolver::new(world, report, Site::Body(method)),
        bodies,
        method,
    )
    .resolve();
}

pub struct BodyResolver<'r, 'a> {
    pub names: Resolver<'r, 'a>,
    pub bodies: &'r mut Bodies,
    pub method: MethodId,
    /// Some path leads to the statement being read.
    pub reachable: bool,
    /// For each loop around it, whether a path leaves by a `break`.
    pub loops: Vec<bool>,
    pub faulty: bool,
    /// The reachable statements and tests that have errors.
    pub omitted: Vec<Span>,
    /// A statement could not be parsed. It may have declared anything, or returned.
    pub has_gap: bool,
}

impl<'r, 'a> BodyResolver<'r, 'a> {
    pub fn new(mut names: Resolver<'r, 'a>, bodies: &'r mut Bodies, method: MethodId) -> Self {
        names.scope = mem::take(&mut bodies.scopes[method.index()]);
        BodyResolver {
            names,
            bodies,
            method,
            reachable: true,
            loops: Vec::new(),
            faulty: false,
            omitted: Vec::new(),
            has_gap: false,
        }
    }

    pub fn resolve(&mut self) {
        let world = self.names.world;
        let (entry, header) = (
            &world.methods[self.method.index()],
            &world.program[self.method],
        );
        let Some(written) = &entry.written.body else {
            return;
        };
        let errors = self.names.report.errors.len();
        let mut block = self.block(written);
        if let (Some(result), true) = (&entry.written.result, self.reachable && !self.has_gap) {
            let message = format!(
                "`{}` can reach its end without returning a value",
                header.name
            );
            let missing = error(Code::MissingReturn, written.span.last_byte(), message)
                .label("a path gets here");
            self.names.fail(
                missing
                    .related(result.span, "the result type")
                    .help("end every path with `return`"),
            );
        }
        let Scope {
            variables, asked, ..
        } = mem::take(&mut self.names.scope);
        let found = &mut self.names.report.errors;
        let mut exit = None;
        if entry.callable && !self.has_gap {
            let is_sound = !self.faulty && found.len() == errors;
            let doubts = omissions::doubts(world, written, &variables, &self.omitted);
            match permissions::check(
                &world.program,
                header,
                &variables,
                &asked,
                doubts,
                &mut block,
            ) {
                Ok(releases) => exit = is_sound.then_some(releases),
                Err(errors) => found.extend(errors),
            }
        }
        self.bodies.done.push(Body {
            method: self.method,
            variables,
            block,
            exit,
        });
    }
}
