//! Which methods a call can select.

use super::{MethodId, World};
use crate::class::{Access, Class, Dispatch, Member, Name};
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// A call that can select more is a call of unknown code.
const MOST_TARGETS: usize = 4;
const MOST_INTERFACES: usize = 200;

/// What is known of the class of a receiver.
#[derive(Clone, Copy)]
pub struct Receiver<'a> {
    pub class: &'a str,
    /// It is of no subclass.
    pub is_exact: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Target {
    /// `None` for unknown code.
    pub method: Option<MethodId>,
    /// Numbers for the classes of the receivers that select it.
    pub classes: Vec<usize>,
    /// A lambda may select it too.
    pub has_lambdas: bool,
}

struct Declaration {
    class: Arc<Class>,
    index: usize,
}

impl<'a> Receiver<'a> {
    pub fn declared(member: &'a Member) -> Self {
        Receiver {
            class: &member.class,
            is_exact: false,
        }
    }
}

impl Declaration {
    fn of(class: Arc<Class>, member: &Member) -> Option<Declaration> {
        let mut methods = class.methods.iter();
        let index =
            methods.position(|it| it.name == member.name && it.descriptor == member.descriptor)?;
        Some(Declaration { class, index })
    }

    fn access(&self) -> Access {
        self.class.methods[self.index].access
    }

    fn package(&self) -> &str {
        self.class.name.rsplit_once('/').map_or("", |it| it.0)
    }

    fn can_override(&self, other: &Declaration) -> bool {
        const PROTECTED: u16 = 0x4;
        !self.access().has(Access::PRIVATE | Access::STATIC)
            && (other.access().has(Access::PUBLIC | PROTECTED) || self.package() == other.package())
    }
}

impl World<'_> {
    /// Never empty. Unknown code, if it is among them, comes last.
    pub fn targets(
        &self,
        dispatch: Dispatch,
        member: &Member,
        receiver: Receiver,
    ) -> Arc<[Target]> {
        let select = || self.select(dispatch, member, receiver, MOST_TARGETS).into();
        match self.by_name.get(receiver.class) {
            Some(input) => self.selections.get(
                &(dispatch, member.clone(), *input, receiver.is_exact),
                select,
            ),
            None => select(),
        }
    }

    pub(super) fn select(
        &self,
        dispatch: Dispatch,
        member: &Member,
        receiver: Receiver,
        most: usize,
    ) -> Vec<Target> {
        let only = |method| {
            vec![Target {
                method,
                ..Target::default()
            }]
        };
        let Some(&top) = self.by_name.get(receiver.class) else {
            return only(None);
        };
        let Some(named) = self.declaration(&member.class, member, |_| true) else {
            return only(None);
        };
        if dispatch != Dispatch::Virtual || named.access().has(Access::PRIVATE | Access::FINAL) {
            return only(self.id_of(&named));
        }
        let select = |class: &str| {
            self.id_of(&self.declaration(class, member, |it| it.can_override(&named))?)
        };
        if receiver.is_exact {
            return only(select(receiver.class));
        }
        let subtypes = self.subtypes(top);
        let class = |input: &usize| self.inputs[*input].class;
        let mut targets: Vec<Target> = Vec::new();
        for input in subtypes
            .iter()
            .filter(|it| !class(it).access.has(Access::ABSTRACT | Access::INTERFACE))
        {
            let method = select(&class(input).name);
            match targets.iter().position(|it| it.method == method) {
                Some(same) => targets[same].classes.push(*input),
                None if targets.len() == most => return only(None),
                None => targets.push(Target {
                    method,
                    classes: vec![*input],
                    has_lambdas: false,
                }),
            }
        }
        let names = subtypes.iter().map(|it| &*class(it).name);
        let of_lambdas = names.filter(|it| self.lambda_interfaces.contains(it));
        for class in targets
            .is_empty()
            .then_some(receiver.class)
            .into_iter()
            .chain(of_lambdas)
        {
            let method = select(class);
            match targets.iter_mut().find(|it| it.method == method) {
                Some(same) => same.has_lambdas = true,
                None => targets.push(Target {
                    method,
                    ..Target::default()
                }),
            }
        }
        targets.sort_by_key(|it| (it.method.is_none(), it.classes.is_empty()));
        targets
    }

    /// Whether the classes of a [`Target`] are subtypes of `class`, if all agree and are wholly known.
    pub fn is_each_a(&self, classes: &[usize], class: &str) -> Option<bool> {
        let answer = |input: &usize| {
            let name = &self.inputs[*input].class.name;
            self.classes
                .is_wholly_known(name)
                .then(|| self.is_subtype(name, class))
        };
        classes
            .iter()
            .map(answer)
            .reduce(|one, other| one.filter(|_| one == other))?
    }

    /// The `throws` clause of the method that a call names.
    pub fn declared_exceptions(&self, member: &Member) -> Vec<Name> {
        let found = self.declaration(&member.class, member, |_| true);
        found.map_or(Vec::new(), |it| it.class.methods[it.index].throws.clone())
    }

    /// The class or interface has a body for the method, of its own or inherited.
    pub fn has_code(&self, class: &str, member: &Member) -> bool {
        self.declaration(class, member, |_| true)
            .is_some_and(|it| !it.access().has(Access::ABSTRACT))
    }

    fn id_of(&self, declaration: &Declaration) -> Option<MethodId> {
        self.inputs[*self.by_name.get(&*declaration.class.name)?].ids[declaration.index]
    }

    pub(super) fn subtypes(&self, top: usize) -> Vec<usize> {
        let (mut all, mut seen) = (vec![top], FxHashSet::from_iter([top]));
        let mut done = 0;
        while let Some(&next) = all.get(done) {
            all.extend(self.children[next].iter().filter(|it| seen.insert(**it)));
            done += 1;
        }
        all
    }

    /// As the JVM looks: in the superclasses, and then in the most specific interface.
    fn declaration(
        &self,
        class: &str,
        member: &Member,
        counts: impl Fn(&Declaration) -> bool,
    ) -> Option<Declaration> {
        let mut interfaces: Vec<Name> = Vec::new();
        let mut is_whole = false;
        for ancestor in self.ancestry(class) {
            is_whole = ancestor
                .parent
                .as_deref()
                .is_none_or(|it| it == "java/lang/Object");
            interfaces.extend_from_slice(&ancestor.interfaces);
            if let Some(found) = Declaration::of(ancestor, member).filter(&counts) {
                return Some(found);
            }
        }
        let mut best: Option<Declaration> = None;
        let mut done = 0;
        while let Some(name) = interfaces.get(done).filter(|_| done < MOST_INTERFACES) {
            done += 1;
            let Some(interface) = self.classes.find(name) else {
                continue;
            };
            let new: Vec<Name> = interface
                .interfaces
                .iter()
                .filter(|it| !interfaces.contains(it))
                .cloned()
                .collect();
            interfaces.extend(new);
            if let Some(found) = Declaration::of(interface, member).filter(&counts)
                && best
                    .as_ref()
                    .is_none_or(|it| self.is_subtype(&found.class.name, &it.class.name))
            {
                best = Some(found);
            }
        }
        // A superclass that is missing may override a default method.
        best.filter(|it| is_whole || it.access().has(Access::ABSTRACT))
    }
}
