//! From a tree of states to a [`Protocol`].

use super::attributes::{self, Checked, error, has, misspelt, strings};
use super::contract::{Counter, Protocol};
use super::formula::Scope;
use crate::expr::{Expr, Var};
use pts_front::program::{Passing, Program, Text, TreeId};

/// Whether some method takes an object of the tree with `>> none`. In Java the object is still
/// there afterwards, so it gets one more leaf, which is finished and allows no call.
fn is_consumed(program: &Program, tree: TreeId) -> bool {
    let bound =
        (program.methods.iter()).filter(|it| it.owner.is_some() || has(&it.attributes, "java"));
    bound
        .flat_map(|method| &method.parameters)
        .any(|parameter| {
            matches!(parameter.passing, Passing::Consumed)
                && parameter.object.as_ref().is_some_and(|it| it.tree == tree)
        })
}

fn counters(program: &Program, id: TreeId) -> Checked<Vec<Counter>> {
    let tree = &program[id];
    let written = &program[tree.root].attributes;
    let counter = |name: &str, values| Counter {
        name: name.into(),
        words: format!("{name}({{}})"),
        values,
        is_balanced: false,
        is_int: false,
    };
    let mut counters: Vec<Counter> = tree
        .indices()
        .iter()
        .map(|it| counter(it, Vec::new()))
        .collect();
    let position = |name: &Text| {
        tree.indices()
            .iter()
            .position(|it| *it == name.value)
            .ok_or_else(|| {
                let (state, index) = (&program[tree.root].name, name.value.escape_debug());
                let unknown = error(name.span, format!("`{state}` has no index `{index}`"));
                misspelt(
                    unknown,
                    &name.value,
                    tree.indices().iter().map(String::as_str),
                )
            })
    };
    for name in strings(written, "balanced") {
        counters[position(name)?].is_balanced = true;
    }
    for name in strings(written, "int32") {
        counters[position(name)?].is_int = true;
    }
    for words in written.iter().filter(|it| it.name == "words") {
        counters[position(&words.arguments[0])?].words = words.arguments[1].value.clone();
    }
    let leaves = tree.leaves.iter().map(|&leaf| {
        let own = strings(&program[leaf].attributes, "words")
            .next()
            .filter(|_| leaf != tree.root);
        own.map_or(format!("{{}} is {}", program[leaf].name), |it| {
            it.value.clone()
        })
    });
    let gone = is_consumed(program, id).then(|| "{} is used up".to_owned());
    let values: Vec<(i128, String)> = (0..).zip(leaves.chain(gone)).collect();
    if values.len() > 1 {
        counters.push(counter("state", values));
    }
    Ok(counters)
}

/// `name` is that of its first Java type. The observers are left to be filled in.
pub fn protocol(program: &Program, id: TreeId, name: String) -> Checked<Protocol> {
    let (tree, counters) = (&program[id], counters(program, id)?);
    let object: Vec<Expr> = (0..counters.len() as u32)
        .map(|it| Var(it).into())
        .collect();
    let scope = Scope::new(program, object.clone());
    let mut constraint = scope.formulas(tree.family.iter().flat_map(|it| &it.constraints))?;
    let mut finished = Vec::new();
    if let Some(leaf) = object.get(tree.indices().len()) {
        let last = counters[tree.indices().len()].values.len() as i128 - 1;
        constraint.push(leaf.clone().at_least(Expr::int(0)));
        constraint.push(leaf.clone().at_most(Expr::int(last)));
        finished.extend(is_consumed(program, id).then(|| leaf.clone().is(last)));
    }
    for &state in &tree.states {
        let is_there = scope.is_in(&object, state);
        let applies = if state == tree.root {
            Expr::TRUE
        } else {
            is_there
        };
        for invariant in scope.formulas(&program[state].invariants)? {
            constraint.push(Expr::any([applies.negated(), invariant]));
        }
        for condition in scope.formulas(program[state].finals.iter().map(|it| &it.condition))? {
            finished.push(Expr::all([applies.clone(), condition]));
        }
    }
    Ok(Protocol {
        name,
        counters,
        constraint: Expr::all(constraint),
        finished: tree.must_finish.then(|| Expr::any(finished)),
        binds_exceptions: attributes::has(&program[tree.root].attributes, "evenOnExceptions"),
        observers: Vec::new(),
    })
}
