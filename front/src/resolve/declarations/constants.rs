//! Top-level constants, each after those that it uses.

use super::aliases;
use crate::program::Kind;
use crate::resolve::order::order;
use crate::resolve::report::{Report, cycle};
use crate::resolve::terms::{Resolver, Site};
use crate::resolve::world::{Global, World};

pub fn evaluate_all(world: &mut World, report: &mut Report) {
    let mut uses = vec![Vec::new(); world.constants.len()];
    for (constant, uses) in world.constants.iter().zip(&mut uses) {
        constant.source.walk(&mut |part| {
            if let Some(Global::Constant(other)) = part.name().and_then(|name| world.global(name)) {
                uses.push(other);
            }
        });
    }
    let order = order(&uses);
    for (constant, next) in order.cycles {
        let named = |number: usize| {
            let name = world.constants[number].written.name;
            (world.text(name), name.span)
        };
        report.fail(cycle("the constant", named(constant), named(next)));
    }
    for number in order.nodes {
        let constant = &world.constants[number];
        let ty = constant.written.ty.as_ref();
        let kind = ty.map(|ty| aliases::scalar(world, ty, &[Kind::Int], report));
        let mut resolver = Resolver::new(world, report, Site::Constant);
        let expr = match kind {
            Some(kind) => resolver.expect(constant.source, kind),
            None => resolver.expr(constant.source).map(|(expr, _)| expr),
        };
        world.constants[number].value = expr
            .and_then(|expr| resolver.constant(&expr))
            .ok()
            .flatten();
    }
}
