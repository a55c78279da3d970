//! Which protocol covers a Java type, and which lines name a Java method.

use super::contract::{Binding, Contract, ProtocolId, Role};
use super::pattern::CONSTRUCTOR;
use super::{Line, Protocols, method};
use crate::class::{Access, Dispatch, Member, Signature};
use crate::input::Classes;
use std::sync::Arc;

/// The result's type is left out, since an override may narrow it.
fn parameters(descriptor: &str) -> &str {
    descriptor.rsplit_once(')').map_or(descriptor, |it| it.0)
}

fn declares(classes: &Classes, class: &str, member: &Member, is_static: bool) -> bool {
    classes.find(class).is_some_and(|class| {
        class.methods.iter().any(|method| {
            method.name == member.name
                && method.access.has(Access::STATIC) == is_static
                && parameters(&method.descriptor) == parameters(&member.descriptor)
        })
    })
}

/// Whether `owner`, a supertype of the member's class, declares or inherits that method.
fn has_method(classes: &Classes, owner: &str, member: &Member) -> bool {
    owner == &*member.class
        || declares(classes, owner, member, false)
        || (classes.ancestors(owner).iter()).any(|it| declares(classes, it, member, false))
}

/// Whether a static call leads to `owner`. A subclass may hide the method with its own.
fn reaches(classes: &Classes, owner: &str, member: &Member) -> bool {
    let parent = |it: &Arc<str>| classes.find(it)?.parent.clone();
    std::iter::successors(Some(member.class.clone()), parent)
        .find(|it| &**it == owner || declares(classes, it, member, true))
        .is_some_and(|it| &*it == owner)
}

impl Protocols {
    /// The protocol of the nearest covered supertype.
    pub fn of_type(&self, classes: &Classes, class: &str) -> Option<ProtocolId> {
        self.types.get(class, || {
            let mut best: Option<(ProtocolId, &str)> = None;
            for (id, covered) in self.ids().zip(&self.covered) {
                if covered
                    .except
                    .iter()
                    .any(|it| classes.is_subtype(class, it))
                {
                    continue;
                }
                for own in covered
                    .types
                    .iter()
                    .filter(|it| classes.is_subtype(class, it))
                {
                    // The user's protocols come last, and win a tie.
                    if best.is_none_or(|(_, known)| classes.is_subtype(own, known)) {
                        best = Some((id, own));
                    }
                }
            }
            best.map(|(id, _)| id)
        })
    }

    /// `member.class` is the most specific class that is known for the receiver.
    pub fn bind(&self, classes: &Classes, dispatch: Dispatch, member: &Member) -> Binding {
        let is_static = dispatch == Dispatch::Static;
        let known = &self.bindings[usize::from(is_static)];
        known.get(member, || {
            self.find(classes, is_static, member)
                .unwrap_or(Binding::None)
        })
    }

    fn find(&self, classes: &Classes, is_static: bool, member: &Member) -> Option<Binding> {
        let signature = Signature::parse(&member.descriptor)?;
        let protocol = self.of_type(classes, &member.class).filter(|_| !is_static);
        let covering = protocol
            .iter()
            .flat_map(|id| &self.covered[usize::from(id.0)].types);
        let covering = covering.filter(|it| classes.is_subtype(&member.class, it));
        let may_have =
            |owner: &str| has_method(classes, owner, member) || !classes.is_wholly_known(owner);
        let applies = |line: &&Line| {
            let is_ours = line.receiver.is_none() || line.receiver == protocol;
            is_ours
                && line.pattern.matches(&member.name, &signature.parameters)
                && match line.pattern.owner.as_deref() {
                    None => covering.clone().any(|it| may_have(it)),
                    Some(owner) if &*member.name == CONSTRUCTOR => owner == &*member.class,
                    Some(owner) if is_static => reaches(classes, owner, member),
                    Some(owner) => classes.is_subtype(&member.class, owner) && may_have(owner),
                }
        };
        let rank = |line: &Line| match line.pattern.owner.as_deref() {
            None => (1, 0),
            Some(owner) => {
                let is_covered =
                    line.receiver.is_some() || self.of_type(classes, owner) == protocol;
                (
                    if is_covered { 2 } else { 0 },
                    classes.ancestors(owner).len(),
                )
            }
        };
        let lines = best(self.lines.iter().filter(applies), rank);
        if !lines.is_empty() {
            let contract = method::contract(self, &lines, Some(&signature)).ok();
            return (contract.map(|it| Binding::Contract(Arc::new(it))))
                .or(protocol.map(Binding::Unknown));
        }
        let is_harmless = &*member.name != CONSTRUCTOR
            && covering.clone().any(|it| has_method(classes, it, member));
        protocol.map(if is_harmless {
            Binding::Harmless
        } else {
            Binding::Unknown
        })
    }

    /// The roles of the objects whose balanced counters it changes or sets.
    fn balanced_roles(&self, contract: &Contract) -> impl Iterator<Item = Role> {
        contract.changes.iter().filter_map(|change| {
            let (role, protocol) = contract.objects[change.object];
            self.get(protocol).counters[change.counter]
                .is_balanced
                .then_some(role)
        })
    }

    pub fn changes_balance(&self, contract: &Contract) -> bool {
        self.balanced_roles(contract).next().is_some()
    }

    pub fn changes_balance_of_operand(&self, contract: &Contract) -> bool {
        self.balanced_roles(contract).any(|it| it != Role::Result)
    }

    /// For a call through a wrapper or a supertype, on an object that is known to have the protocol.
    pub fn bind_in(&self, protocol: ProtocolId, name: &str, descriptor: &str) -> Binding {
        let key = (protocol, name.to_owned(), descriptor.to_owned());
        self.indirect.get(&key, || {
            let Some(signature) = Signature::parse(descriptor) else {
                return Binding::Unknown(protocol);
            };
            let named = self.lines.iter().filter(|line| {
                line.receiver == Some(protocol) && line.pattern.matches(name, &signature.parameters)
            });
            let lines = best(named, |line| line.pattern.owner.is_none());
            match lines.first() {
                None => Binding::Harmless(protocol),
                // Only some subtypes have it, and the object's is not known.
                Some(line) if line.pattern.owner.is_some() => Binding::Unknown(protocol),
                Some(_) => method::contract(self, &lines, Some(&signature))
                    .map_or(Binding::Unknown(protocol), |it| {
                        Binding::Contract(Arc::new(it))
                    }),
            }
        })
    }
}

/// The lines that say most. Several are the cases of one method in the states of one tree.
fn best<'a, R: Ord>(
    lines: impl Iterator<Item = &'a Line>,
    rank: impl Fn(&Line) -> R,
) -> Vec<&'a Line> {
    let mut lines: Vec<&Line> = lines.collect();
    let score = |line: &Line| {
        (
            rank(line),
            line.file,
            line.pattern.precision(),
            line.receiver,
        )
    };
    let top = lines.iter().map(|line| score(line)).max();
    lines.retain(|line| Some(score(line)) == top);
    lines.dedup_by_key(|line| line.method);
    if lines.first().is_some_and(|line| line.receiver.is_none()) {
        lines.truncate(1);
    }
    lines
}
