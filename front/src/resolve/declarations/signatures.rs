//! What is asked of a header as a whole: of `main`'s, and of those that share a name in a tree.

use crate::diagnostic::Code;
use crate::program::{Method, MethodId, Parameter, Passing};
use crate::resolve::report::{Report, error};
use crate::resolve::world::World;
use crate::syntax::ast::Clause;
use crate::syntax::symbol::Symbol;

pub fn check_main(world: &World, id: MethodId, report: &mut Report) {
    let entry = &world.methods[id.index()];
    let written = entry.written;
    let is_top_level = entry.owner.is_none() && entry.enclosing.is_none();
    let in_module = world.sources.file(written.header.file).is_module;
    if written.name.symbol != Symbol::MAIN || !is_top_level || in_module {
        return;
    }
    let result = written
        .result
        .as_ref()
        .map(|result| (result.span, "result"));
    let parameter = written
        .parameters
        .first()
        .map(|parameter| (parameter.name.span, "parameters"));
    let requires = written
        .clauses
        .iter()
        .find(|(clause, _)| *clause == Clause::Requires);
    if let Some((span, what)) = result
        .or(parameter)
        .or(requires.map(|(_, formula)| (formula.span, "`requires`")))
    {
        let wrong = error(Code::Misplaced, span, format!("`main` has no {what}"));
        report.fail(wrong.help("declare it as `method void main()`, or give it another name"));
    }
}

pub fn check_agreement(world: &mut World, id: MethodId, report: &mut Report) {
    let entry = &world.methods[id.index()];
    let Some(owner) = entry.owner else { return };
    let first = world.tree_methods[&(world.program[owner].tree, entry.written.name.symbol)][0];
    let model = &world.methods[first.index()];
    if first == id || !entry.callable || !model.callable {
        return;
    }
    let (ours, theirs) = (&world.program[id], &world.program[first]);
    let result = |method: &Method| {
        method
            .result
            .as_ref()
            .map(|result| (method[result.variable].kind, result.unique))
    };
    let shape = |method: &Method, parameter: &Parameter| {
        let permissions = match parameter.passing {
            Passing::Scalar | Passing::Lent => 0,
            Passing::Immutable => 1,
            Passing::Kept | Passing::Changed { shared: false, .. } => 2,
            Passing::Changed { shared: true, .. } => 3,
            Passing::Consumed => 4,
        };
        (method[parameter.variable].kind, permissions)
    };
    let mut pairs = ours.parameters.iter().zip(&theirs.parameters);
    let difference = if entry.written.private != model.written.private {
        "whether it is `private`".to_owned()
    } else if ours.parameters.len() != theirs.parameters.len() {
        "the number of parameters".to_owned()
    } else if result(ours) != result(theirs) {
        "the result type".to_owned()
    } else if let Some((own, other)) =
        pairs.find(|(own, other)| shape(ours, own) != shape(theirs, other))
    {
        let what = if shape(ours, own).0 == shape(theirs, other).0 {
            "permissions"
        } else {
            "type"
        };
        format!("the {what} of `{}`", ours[own.variable].name)
    } else {
        return;
    };
    let message = format!(
        "the declarations of `{}` disagree on {difference}",
        ours.name
    );
    let disagreement = error(Code::DeclarationsDisagree, ours.span, message)
        .related(theirs.span, "first declared here");
    report.fail(
        disagreement.note(
            "there is no overloading: a call may run any of them, so only their states, indices and formulas may differ",
        ),
    );
    world.methods[id.index()].callable = false;
}
