//! What states declare: the constraints of families, invariants, `final`s, and fields' types and defaults.

use crate::diagnostic::Code;
use crate::limits;
use crate::program::{Expr, ExprKind, FieldId, Final, Kind, StateId};
use crate::resolve::order::order;
use crate::resolve::report::{Report, cycle, error};
use crate::resolve::terms::{Binding, Resolver, Scope, Site};
use crate::resolve::world::World;
use crate::syntax::ast::{self, Declaration};

pub fn resolve_all(world: &mut World, report: &mut Report) {
    for (written, tree) in world.families.clone() {
        let Some(tree) = tree else { continue };
        let mut resolver = Resolver::new(world, report, Site::Indices(tree));
        let items = &written.items[written.index_names().count()..];
        let constraints = items
            .iter()
            .filter_map(|item| resolver.constraint(item).ok())
            .collect();
        if let Some(family) = &mut world.program.trees[tree.index()].family {
            family.constraints = constraints;
        }
    }
    for number in 0..world.states.len() {
        formulas(world, StateId(number as u32), report);
    }
    let fields = (0..world.fields.len() as u32).map(FieldId);
    // A `new` orders its defaults by what they read, which the fields' types tell.
    let scopes: Vec<_> = fields
        .clone()
        .map(|field| field_type(world, field, report))
        .collect();
    for (field, scope) in fields.zip(scopes) {
        let (entry, kind) = (&world.fields[field.index()], world.program[field].kind);
        let Some(default) = &entry.written.default else {
            continue;
        };
        if names_a_member(world, entry.owner, default, report) {
            continue;
        }
        let mut resolver = Resolver::new(world, report, Site::Default);
        resolver.scope = scope;
        let declared = resolver.type_of(&entry.written.ty).pending;
        let offered = declared.map(|declared| (declared, Site::State(entry.owner)));
        let default = resolver.first_value(default, kind, offered).ok();
        let shares = matches!(kind, Kind::Object(_)) && !world.program[field].unique;
        world.program.fields[field.index()].default = default.map(|value| match shares {
            true => Expr {
                span: value.span,
                kind: ExprKind::Shared(Box::new(value)),
            },
            false => value,
        });
    }
    check_defaults_end(world, report);
}

/// Refuses an item of a default that reads like a member, but would bind a new name to any value.
fn names_a_member(world: &World, owner: StateId, default: &ast::Expr, report: &mut Report) -> bool {
    let ast::ExprKind::New(new) = &default.kind else {
        return false;
    };
    let resolver = Resolver::new(world, report, Site::State(owner));
    let mut names = new
        .object
        .items
        .iter()
        .filter_map(|item| item.without_index().bare_name());
    let Some(name) = names.find(|&name| resolver.bare_member(name).is_some()) else {
        let mut values = new.fields.iter().map(|(_, value)| value);
        return values.any(|value| names_a_member(world, owner, value, report));
    };
    let text = world.text(name);
    let message =
        format!("a default is built from constants and `new` alone, and `{text}` is a member");
    let help = "write the items in the field's type, from which `new` takes what it leaves out";
    report.fail(error(Code::Formula, name.span, message).help(help));
    true
}

fn formulas(world: &mut World, state: StateId, report: &mut Report) {
    let tree = world.program[state].tree;
    for member in &world.states[state.index()].written.members {
        match member {
            Declaration::Invariant(formula) => {
                let invariant =
                    Resolver::new(world, report, Site::State(state)).formula(formula, Kind::Bool);
                world.program.states[state.index()]
                    .invariants
                    .extend(invariant);
            }
            Declaration::Final(written) => {
                let span = written.span;
                let condition = match &written.condition {
                    Some(formula) => Resolver::new(world, report, Site::Indices(tree))
                        .formula(formula, Kind::Bool),
                    None => Ok(Expr {
                        span,
                        kind: ExprKind::Bool(true),
                    }),
                };
                if world.idle_finals.contains(&span) {
                    continue;
                }
                world.program.states[state.index()]
                    .finals
                    .extend(condition.map(|condition| Final { span, condition }));
            }
            _ => {}
        }
    }
}

/// Gives the scope in which the default goes on numbering variables.
fn field_type(world: &mut World, field: FieldId, report: &mut Report) -> Scope {
    let (written, owner) = (
        world.fields[field.index()].written,
        world.fields[field.index()].owner,
    );
    let mut resolver = Resolver::new(world, report, Site::State(owner));
    let object = resolver.type_of(&written.ty).pending.and_then(|pending| {
        resolver
            .scoped(|resolver| resolver.object_type(pending, Binding::AnyName))
            .ok()
    });
    let scope = resolver.scope;
    let arity = object.as_ref().map_or(0, |object| object.indices.len());
    let takes_items = |default: &ast::Expr| match &default.kind {
        ast::ExprKind::New(new) => {
            let named = new.object.items.iter().filter(|item| item.names_an_index());
            new.object.items.is_empty() || (1..arity).contains(&named.count())
        }
        _ => false,
    };
    if written.default.as_ref().is_some_and(takes_items) {
        let reads = &mut world.fields[field.index()].reads;
        for expr in object.iter().flat_map(|object| object.expressions()) {
            expr.walk(&mut |part| {
                if let ExprKind::Field(_, read) = part.kind {
                    reads.push(read);
                }
            });
        }
        reads.sort();
        reads.dedup();
    }
    world.program.fields[field.index()].object = object;
    scope
}

fn check_defaults_end(world: &World, report: &mut Report) {
    let fields = &world.program.fields;
    let mut objects = vec![0usize; fields.len()];
    let mut runs = vec![Vec::new(); fields.len()];
    for (number, field) in fields.iter().enumerate() {
        let Some(default) = &field.default else {
            continue;
        };
        default.walk(&mut |part| {
            if let ExprKind::New(new) = &part.kind {
                objects[number] += 1;
                runs[number].extend(new.defaults.iter().map(|field| field.index()));
            }
        });
    }
    let reads: Vec<Vec<_>> = world
        .fields
        .iter()
        .map(|entry| entry.reads.iter().map(|field| field.index()).collect())
        .collect();
    let running = order(&runs);
    for (field, next) in running.cycles.into_iter().chain(order(&reads).cycles) {
        let named = |number: usize| (fields[number].name.as_str(), fields[number].span);
        report.fail(cycle("the default of", named(field), named(next)));
    }
    for number in running.nodes {
        objects[number] += runs[number]
            .iter()
            .map(|&inner| objects[inner])
            .sum::<usize>();
        if objects[number] > limits::DEFAULT_OBJECTS {
            let field = &fields[number];
            let message = format!(
                "the default of `{}` makes more than {} objects",
                field.name,
                limits::DEFAULT_OBJECTS
            );
            report.fail(error(Code::Limit, field.span, message));
            return;
        }
    }
}
