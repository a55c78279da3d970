//! From syntax trees to a program: names and types, and then the permissions of each body.
//!
//! Each folder uses only those before it: [`world`], [`terms`], [`declarations`], [`bodies`].

mod bodies;
mod declarations;
mod order;
mod outline;
mod report;
mod terms;
mod world;

use crate::diagnostic::Diagnostic;
use crate::link::Links;
use crate::program::{MethodId, Program};
use crate::references::References;
use crate::source::Span;
use crate::written::Written;
use bodies::Bodies;
use report::Report;
use world::{MethodEntry, World};

pub struct Resolved {
    /// Present if all errors lie in bodies.
    pub program: Option<Program>,
    /// Warnings too.
    pub errors: Vec<Diagnostic>,
    pub references: References,
}

pub fn resolve(written: &Written, links: &Links, with_references: bool) -> Resolved {
    let mut report = Report::new(with_references);
    let mut world = World::new(written, links, &mut report);
    declarations::resolve_trees(&mut world, &mut report);
    let tree_errors = report.errors.len();
    let scopes = declarations::resolve_formulas(&mut world, &mut report);
    let mut declarations_hold = report.errors.is_empty();

    let mut bodies = Bodies::new(scopes);
    for (number, method) in world.methods.iter().enumerate() {
        if method.enclosing.is_none() {
            bodies::resolve_body(&world, &mut report, &mut bodies, MethodId(number as u32));
        }
    }
    bodies.store(&mut world.program);
    for error in &written.errors {
        match body_around(&world, error.span) {
            Some(method) => bodies::empty_body(&mut world.program, method),
            None => declarations_hold = false,
        }
    }
    world.program.faulty.sort();
    world.program.faulty.dedup();
    if world.misshapen {
        // With a state in the wrong tree, or in none, most later errors would only follow from that.
        report.errors.truncate(tree_errors);
    }
    let references = match with_references {
        true => References {
            occurrences: report.occurrences(&written.sources),
            outline: outline::outline(
                &written.declarations[..written.sources.originals().len()],
                &written.symbols,
            ),
        },
        false => References::default(),
    };
    report.errors.extend(report.warnings.into_values());
    Resolved {
        program: declarations_hold.then_some(world.program),
        errors: report.errors,
        references,
    }
}

/// The method in whose body `span` starts, unless that is in the header of a local method.
fn body_around(world: &World, span: Span) -> Option<MethodId> {
    let holds = |outer: Span| outer.file == span.file && outer.contains(span.start);
    let body = |entry: &MethodEntry| {
        entry
            .written
            .body
            .as_ref()
            .is_some_and(|body| holds(body.span))
    };
    let number = world
        .methods
        .iter()
        .rposition(|entry| holds(entry.written.header) || body(entry))?;
    body(&world.methods[number]).then_some(MethodId(number as u32))
}
