//! Hashes of all that the translation of a class's code can learn from the other classes.

use super::{MethodId, World, declared, nest_of, signature};
use crate::class::{Class, Op};
use crate::memo::Memo;
use pts_certs::bundle::Hash;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::hash::{Hash as _, Hasher};

/// Collects what is hashed, for SHA-256.
#[derive(Default)]
struct Bytes(Vec<u8>);

impl Hasher for Bytes {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        self.0.len() as u64
    }
}

pub fn fingerprint(value: &impl std::hash::Hash) -> Hash {
    let mut bytes = Bytes::default();
    value.hash(&mut bytes);
    Hash::of(&bytes.0)
}

pub struct Fingerprints<'a> {
    world: &'a World<'a>,
    nests: FxHashMap<&'a str, Vec<Option<Hash>>>,
    declarations: Memo<String, Hash>,
    families: Memo<String, Hash>,
}

/// For each input: its nest's bytes, and the family of every class that it mentions.
pub fn contexts<'a>(world: &'a World<'a>) -> FxHashMap<&'a str, Hash> {
    let mut nests: FxHashMap<&str, Vec<Option<Hash>>> = FxHashMap::default();
    world.inputs.iter().for_each(|it| {
        nests
            .entry(nest_of(it.class))
            .or_default()
            .push(it.class.hash)
    });
    let prints = Fingerprints {
        world,
        nests,
        declarations: Memo::default(),
        families: Memo::default(),
    };
    let context = |class: &Class| {
        let families = Vec::from_iter(mentioned(class).into_iter().map(|it| prints.family(it)));
        fingerprint(&(
            &prints.nests[nest_of(class)],
            families,
            steady_getters(world, class),
        ))
    };
    let all: Vec<_> = world
        .inputs
        .par_iter()
        .map(|it| (&*it.class.name, context(it.class)))
        .collect();
    all.into_iter().collect()
}

/// For each call that may get an object with a protocol, whether that is the same each time.
fn steady_getters(world: &World, class: &Class) -> Vec<bool> {
    let ops = class
        .methods
        .iter()
        .flat_map(|it| &it.code)
        .flat_map(|it| &it.ops);
    let getters = ops.filter_map(super::effects::called).map(|it| it.1);
    let is_covered = |class: &str| world.protocols.of_type(world.classes, class).is_some();
    getters
        .filter(|it| {
            it.descriptor
                .strip_prefix("()L")
                .is_some_and(|it| is_covered(it.trim_end_matches(';')))
        })
        .map(|it| world.is_steady_getter(it))
        .collect()
}

fn mentioned(class: &Class) -> BTreeSet<&str> {
    let mut classes = BTreeSet::from([&*class.name]);
    let mut descriptors = BTreeSet::from_iter(class.methods.iter().map(|it| &*it.descriptor));
    descriptors.extend(class.fields.iter().map(|it| &*it.descriptor));
    for code in class.methods.iter().filter_map(|it| it.code.as_ref()) {
        classes.extend(code.handlers.iter().filter_map(|it| it.catches.as_deref()));
        for op in &code.ops {
            match op {
                Op::GetStatic(member)
                | Op::PutStatic(member)
                | Op::GetField(member)
                | Op::PutField(member)
                | Op::Invoke(_, member) => {
                    classes.insert(&member.class);
                    descriptors.insert(&member.descriptor);
                }
                Op::Lambda(lambda) => {
                    classes.insert(&lambda.target.class);
                    descriptors.extend([&*lambda.descriptor, &*lambda.target.descriptor]);
                }
                Op::InvokeDynamic { descriptor, .. } => _ = descriptors.insert(descriptor),
                Op::New(class) => _ = classes.insert(class),
                _ => {}
            }
        }
    }
    for descriptor in descriptors {
        let signature = signature(descriptor);
        let types = signature
            .parameters
            .into_iter()
            .chain(signature.result)
            .chain([declared(descriptor)]);
        classes.extend(types.map(|it| {
            it.class
                .rsplit_once("[L")
                .map_or(it.class, |it| it.1.trim_end_matches(';'))
        }));
    }
    classes.retain(|it| !it.is_empty() && !it.starts_with('['));
    classes
}

impl Fingerprints<'_> {
    /// The declarations of the class and of the inputs below it, which decide what a call selects.
    fn family(&self, name: &str) -> Hash {
        self.families.get(name, || {
            let world = self.world;
            let below = world
                .by_name
                .get(name)
                .map_or(Vec::new(), |top| world.subtypes(*top));
            let below = below
                .into_iter()
                .map(|it| self.declarations(&world.inputs[it].class.name));
            fingerprint(&(self.declarations(name), Vec::from_iter(below)))
        })
    }

    /// All but the code, of the class and of its supertypes.
    fn declarations(&self, name: &str) -> Hash {
        self.declarations.get(name, || {
            let world = self.world;
            let mut bytes = Bytes::default();
            (name, world.lambda_interfaces.contains(name)).hash(&mut bytes);
            if let Some(class) = world.classes.find(name) {
                (class.access.0, class.hash.is_some()).hash(&mut bytes);
                class
                    .parent
                    .iter()
                    .chain(&class.interfaces)
                    .for_each(|it| self.declarations(it).hash(&mut bytes));
                for field in &class.fields {
                    let is_reassigned = world.reassigned.contains(&(nest_of(&class), &*field.name));
                    (
                        &field.name,
                        &field.descriptor,
                        field.access.0,
                        field.constant,
                        is_reassigned,
                        world.reassigned_names.contains(&*field.name),
                    )
                        .hash(&mut bytes);
                }
                for method in &class.methods {
                    let is_fluent = method.code.as_ref().map(super::returns_this);
                    let is_checked =
                        Vec::from_iter(method.throws.iter().map(|it| {
                            Vec::from_iter(world.ancestry(it).map(|it| it.name.clone()))
                        }));
                    (
                        &method.name,
                        &method.descriptor,
                        method.access.0,
                        &method.throws,
                        is_checked,
                        is_fluent,
                    )
                        .hash(&mut bytes);
                }
            }
            Hash::of(&bytes.0)
        })
    }
}

impl World<'_> {
    /// What a caller that does not follow the method can learn of it.
    pub fn outline(&self, method: MethodId) -> impl std::hash::Hash {
        (self.body(method).code.ops.len(), *self.effects(method))
    }
}
