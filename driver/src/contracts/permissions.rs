//! Gives `>> immutable` or `>> none` to the unique parameters that a body does not hand back.

use super::header::{Additions, Editor};
use super::rewriting::Rewriting;
use pts_front::Loaded;
use pts_front::diagnostic::Code;
use pts_front::notation::headers::headers;
use pts_front::program::{Kind, MethodId, Passing, Program};
use pts_front::source::FileId;
use std::collections::{BTreeMap, BTreeSet};

/// A parameter, by its position.
pub(super) type Slot = (MethodId, usize);

/// Returns the parameters that were made `>> immutable`, whose post-types say nothing yet.
/// One is first taken to be shared, and to be consumed if the body still does not hand it back.
pub(super) fn weaken(rewriting: &mut Rewriting, loaded: &mut Loaded) -> BTreeSet<Slot> {
    let mut shared = BTreeSet::new();
    while let Some(program) = &loaded.program {
        let mut lost = not_handed_back(loaded, program);
        lost.retain(|slot| {
            shared.contains(slot)
                || matches!(program[slot.0].parameters[slot.1].passing, Passing::Kept)
        });
        let mut changes = BTreeMap::<MethodId, Additions>::new();
        for &(id, at) in &lost {
            let variable = program[id].parameters[at].variable;
            let post_type = match program[id][variable].kind {
                Kind::Object(tree) if !shared.contains(&(id, at)) => {
                    format!("immutable {}", program[program[tree].root].name)
                }
                _ => "none".to_owned(),
            };
            changes
                .entry(id)
                .or_default()
                .post_types
                .insert(variable, post_type);
        }
        if changes.is_empty() {
            break;
        }
        let text = &loaded.sources.file(FileId::MAIN).text;
        let (written, mut attempt) = (headers(text), rewriting.clone());
        for (id, additions) in changes {
            let editor = Editor {
                program,
                method: &program[id],
                written: &written[id.index()],
                text,
            };
            attempt
                .headers
                .extend(editor.with(&additions).map(|header| (id, header)));
        }
        let again = attempt.load();
        if again.program.is_none() {
            break;
        }
        (*rewriting, *loaded, shared) = (attempt, again, &shared ^ &lost);
    }
    shared
}

/// With the same parameter of each other declaration of that name, since they must agree.
fn not_handed_back(loaded: &Loaded, program: &Program) -> BTreeSet<Slot> {
    let errors = loaded
        .diagnostics
        .iter()
        .filter(|it| it.code == Code::NotHandedBack);
    let named = BTreeSet::from_iter(
        errors
            .flat_map(|error| &error.related)
            .map(|label| label.span),
    );
    let mut found = BTreeSet::new();
    for &id in program
        .faulty
        .iter()
        .filter(|&&id| program[id].span.file == FileId::MAIN)
    {
        let method = &program[id];
        let tree_of = |id: MethodId| program[id].owner.map(|owner| program[owner].tree);
        let is_namesake = |&other: &MethodId| {
            other == id
                || tree_of(id).is_some()
                    && tree_of(other) == tree_of(id)
                    && program[other].name == method.name
        };
        for (at, parameter) in method.parameters.iter().enumerate() {
            if named.contains(&method[parameter.variable].span) {
                let namesakes = program.method_ids().filter(is_namesake);
                found.extend(
                    namesakes
                        .filter(|&it| at < program[it].parameters.len())
                        .map(|other| (other, at)),
                );
            }
        }
    }
    found
}
