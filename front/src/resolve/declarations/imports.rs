//! The arguments after `with`. Each import's are checked, also if another made the instance.

use super::aliases;
use crate::diagnostic::Code;
use crate::resolve::report::{Checked, Failed, Report, error};
use crate::resolve::terms::{Resolver, Site};
use crate::resolve::world::{AliasSource, Global, World};
use crate::source::FileId;
use crate::syntax::ast::{self, Argument, Exposure, Given};
use crate::wording::all;
use rustc_hash::FxHashMap;

pub fn check_arguments(world: &World, report: &mut Report) {
    let mut unlinked = None;
    for importer in world.sources.ids() {
        for (position, import) in world.written.imports(importer).enumerate() {
            let original = world.sources.original(importer);
            if let Some(file) = world.links.imported(original, position) {
                check_import(world, import, file, report);
            }
            if world.sources.file(importer).imports[position]
                .file
                .is_none()
            {
                unlinked.get_or_insert(import.span);
            }
        }
    }
    // Uses of its prefix fail in silence, so something has to be said.
    if let (Some(span), [], []) = (unlinked, &report.errors[..], &world.written.errors[..]) {
        let message = "the arguments of this import have no value";
        report.fail(error(Code::NotConstant, span, message));
    }
}

fn check_import(world: &World, import: &ast::Import, file: FileId, report: &mut Report) {
    let mut given = FxHashMap::default();
    for argument in &import.arguments {
        let name = argument.name;
        if let Some(first) = given.insert(name.symbol, name.span) {
            let message = format!("`{}` is given twice", world.text(name));
            let twice = error(Code::DuplicateName, name.span, message);
            report.fail(twice.related(first, "first given here"));
        }
        _ = param(world, file, argument, report)
            .and_then(|param| check_value(world, param, argument, report));
    }
}

fn is_param(world: &World, global: Global) -> bool {
    let exposure = match global {
        Global::Constant(number) => world.constants[number].written.exposure,
        Global::Alias(number) => world.aliases[number].written.exposure,
        _ => Exposure::Public,
    };
    exposure == Exposure::Param
}

fn param(world: &World, file: FileId, argument: &Argument, report: &mut Report) -> Checked<Global> {
    let (name, text) = (argument.name, world.text(argument.name));
    let path = &world.sources.file(file).name;
    match world.own(file, name.symbol) {
        Some((global, declaration)) if is_param(world, global) => {
            report.refer(name.span, declaration, global.kind());
            Ok(global)
        }
        Some((global, declaration)) => {
            let message = format!("`{text}` is {} of `{path}`, but no `param`", global.noun());
            let fixed = error(Code::WrongSort, name.span, message);
            Err(report.fail(fixed.related(declaration, "declared here, without `param`")))
        }
        None => {
            let mut params = Vec::new();
            ast::for_each_top_level(
                &world.written.declarations[file.index()],
                &mut |name, it| {
                    params.extend(it.is_param().then(|| world.text(name)));
                },
            );
            let quoted = Vec::from_iter(params.iter().map(|param| format!("`{param}`")));
            let note = match params.is_empty() {
                true => "it has none".to_owned(),
                false => format!("it has {}", all(&quoted)),
            };
            let message = format!("`{path}` has no `param` called `{text}`");
            let unknown = error(Code::UnknownName, name.span, message).note(note);
            Err(report.suggest(unknown, text, params.into_iter()))
        }
    }
}

fn check_value(
    world: &World,
    param: Global,
    argument: &Argument,
    report: &mut Report,
) -> Checked<()> {
    let text = world.text(argument.name);
    let (span, message, help) = match (param, &argument.given, AliasSource::of(&argument.given)) {
        (Global::Alias(_), _, Some(source)) => {
            let head = aliases::head(world, source, report)?;
            return aliases::indices(world, head, report).map(drop);
        }
        (Global::Alias(_), Given::Value(value), None) => (
            value.span,
            format!("`{text}` is a `param type`, and this is no type"),
            "write `int`, `bool`, `string`, an alias, or `unique` or `immutable` and an object's type",
        ),
        (_, Given::Value(value), _) => {
            let mut resolver = Resolver::new(world, report, Site::Constant);
            let (expr, _) = resolver.expr(value)?;
            return resolver.constant(&expr)?.map(drop).ok_or(Failed);
        }
        (_, Given::Type(ty), _) => (
            ty.span,
            format!("`{text}` is a `param val`, and this is a type"),
            "give it a constant",
        ),
    };
    Err(report.fail(error(Code::WrongSort, span, message).help(help)))
}
