//! Calls through a wide type, on objects of which the calling method knows more.

use super::effects::{called, has_checks};
use super::{Body, MethodId, Receiver, World, declared, signature};
use crate::class::{Dispatch, Member, Op};
use crate::protocol::Binding;
use std::collections::BTreeSet;

/// The virtual calls that `class` may receive under the name of a supertype.
fn calls_on_supertypes<'a>(
    world: &World,
    body: &Body<'a>,
    class: &str,
) -> impl Iterator<Item = &'a Member> {
    let is_wider = move |wide: &str| {
        wide != class && wide != "java/lang/Object" && world.is_subtype(class, wide)
    };
    let calls = body.code.ops.iter().filter_map(called);
    calls
        .filter(move |it| it.0 == Dispatch::Virtual && is_wider(&it.1.class))
        .map(|it| it.1)
}

/// What they select on the objects that the method makes, such as those of anonymous classes.
pub fn selected_on_own_objects(world: &World, body: &Body) -> Vec<MethodId> {
    let made = body.code.ops.iter().filter_map(|op| match op {
        Op::New(class) => world.input(class).map(|it| &*it.name),
        _ => None,
    });
    let mut selected = Vec::new();
    for class in BTreeSet::from_iter(made) {
        for member in calls_on_supertypes(world, body, class) {
            let targets = world.targets(
                Dispatch::Virtual,
                member,
                Receiver {
                    class,
                    is_exact: true,
                },
            );
            let methods = targets.iter().filter_map(|it| it.method);
            selected.extend(methods.filter(|it| matches!(world.binding_of(*it), Binding::None)));
        }
    }
    selected
}

/// One of them needs something if its receiver has a protocol, as `Appendable.append` does on a `CharBuffer`.
pub fn may_have_checks(world: &World, body: &Body) -> bool {
    let met = body.code.ops.iter().filter_map(|op| match op {
        Op::New(class) => Some(&**class),
        Op::GetField(field) | Op::GetStatic(field) => Some(declared(&field.descriptor).class),
        Op::Invoke(_, member) => member.descriptor.rsplit_once(")L")?.1.strip_suffix(';'),
        _ => None,
    });
    let parameters = signature(&body.method.descriptor).parameters;
    let classes = BTreeSet::from_iter(
        met.chain(parameters.iter().map(|it| it.class))
            .chain([&*body.class.name]),
    );
    let (protocols, all) = (world.protocols, world.classes);
    let is_covered = |it: &&str| {
        !crate::library::is_inert(it)
            && !it.starts_with('[')
            && protocols.of_type(all, it).is_some()
    };
    classes.into_iter().filter(is_covered).any(|class| {
        calls_on_supertypes(world, body, class).any(|member| {
            let narrowed = Member { class: class.into(), ..member.clone() };
            matches!(protocols.bind(all, Dispatch::Virtual, &narrowed), Binding::Contract(it) if has_checks(world, &it))
        })
    })
}
