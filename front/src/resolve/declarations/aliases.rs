//! Type aliases: first what they name, which fields need, and then their items, which need constants.

use crate::diagnostic::{Code, Diagnostic};
use crate::program::{Expr, ExprKind, IndexItem, Kind};
use crate::resolve::order::order;
use crate::resolve::report::{Checked, Failed, Report, cycle, error};
use crate::resolve::terms::{Resolver, Site};
use crate::resolve::world::{AliasSource, Aliased, Items, World};
use crate::syntax::ast::{self, Exposure, Item, Shape};

pub fn resolve_heads(world: &mut World, report: &mut Report) {
    let uses = world.aliases.iter().map(|alias| {
        let used = alias.source.name().and_then(|name| world.alias(name));
        Vec::from_iter(used)
    });
    let order = order(&Vec::from_iter(uses));
    for (alias, next) in order.cycles {
        let named = |number: usize| {
            let name = world.aliases[number].written.name;
            (world.text(name), name.span)
        };
        report.fail(cycle("the alias", named(alias), named(next)));
    }
    for &number in &order.nodes {
        world.aliases[number].meaning = head(world, world.aliases[number].source, report).ok();
    }
    world.alias_order = order.nodes;
}

pub fn resolve_items(world: &mut World, report: &mut Report) {
    for number in world.alias_order.clone() {
        let alias = &world.aliases[number];
        let Some(meaning) = alias.meaning else {
            continue;
        };
        let mut indices = indices(world, meaning, report).unwrap_or_default();
        // Arguments compare by value, so a `param` must not tell how its argument was spelt.
        if alias.written.exposure == Exposure::Param {
            for index in &mut indices {
                index.get_or_insert(IndexItem::Any);
            }
            if indices.iter().all(|it| matches!(it, Some(IndexItem::Any))) {
                indices.clear();
            }
        }
        world.aliases[number].indices = indices;
    }
}

pub fn head<'a>(
    world: &World<'a>,
    source: AliasSource<'a>,
    report: &mut Report,
) -> Checked<Aliased<'a>> {
    let (typed, span) = match source {
        AliasSource::Type(ty) => (world.type_of(ty, report), ty.span),
        AliasSource::Name(name) => (world.bare_type(name, report), name.span),
    };
    if typed.kind == Kind::Void {
        return Err(Failed);
    }
    if let Some(pending) = typed.pending {
        pending.refuse_old(report)?;
        if typed.permission.is_none() {
            let message = "an alias or an argument gives an object's type with its permission";
            let bare = error(Code::TypeMismatch, span, message);
            return Err(report.fail(bare.help("write `unique` or `immutable` before it")));
        }
    }
    Ok(typed)
}

/// As in [`crate::resolve::world::AliasEntry::indices`].
pub fn indices(
    world: &World,
    meaning: Aliased,
    report: &mut Report,
) -> Checked<Vec<Option<IndexItem>>> {
    let Some(pending) = meaning.pending else {
        return Ok(Vec::new());
    };
    match pending.items {
        Items::Aliased(other) => Ok(world.aliases[other].indices.clone()),
        Items::Written([]) => Ok(Vec::new()),
        Items::Written(_) => {
            let mut resolver = Resolver::new(world, report, Site::Constant);
            let arranged = resolver.arrange(pending);
            arranged.outcome?;
            if let Some(constraint) = arranged.constraints.first() {
                return Err(resolver.fail(not_constant(constraint)));
            }
            let items = arranged.indices.into_iter();
            items
                .map(|item| item.map(|item| constant(&mut resolver, item)).transpose())
                .collect()
        }
    }
}

fn constant(resolver: &mut Resolver, item: &Item) -> Checked<IndexItem> {
    let term: &ast::Expr = match item {
        Item::Blank(_) => return Ok(IndexItem::Any),
        Item::Value(term) => term,
        _ => return Err(resolver.fail(not_constant(item))),
    };
    if term.name().is_some_and(|name| !resolver.is_in_scope(name)) {
        return Err(resolver.fail(not_constant(item)));
    }
    let expr = resolver.formula(term, Kind::Int)?;
    match resolver.constant_int(&expr)? {
        Some(value) => Ok(IndexItem::Term(Expr {
            span: term.span,
            kind: ExprKind::Int(value),
        })),
        None => Err(resolver.fail(not_constant(item))),
    }
}

fn not_constant(item: &Item) -> Diagnostic {
    let message = "in an alias or an argument, each item gives an index as `_` or as a constant";
    error(Code::NotConstant, item.span(), message)
        .help("such a type binds no name and has no constraints; write `_` for any value")
}

/// The `int` or `bool` of a constant or a `def`. `allowed` says which may stand there.
pub fn scalar(world: &World, written: &ast::Type, allowed: &[Kind], report: &mut Report) -> Kind {
    if let Shape::Scalar(kind) = written.shape {
        return kind;
    }
    match world.type_of(written, report).kind {
        kind if allowed.contains(&kind) => return kind,
        Kind::Void => {}
        kind => {
            let wanted = Vec::from_iter(allowed.iter().map(|&kind| world.describe(kind)));
            let (wanted, found) = (wanted.join(" or "), world.describe(kind));
            let message = format!("expected the type of {wanted}, found that of {found}");
            report.fail(error(Code::TypeMismatch, written.span, message));
        }
    }
    allowed[0]
}
