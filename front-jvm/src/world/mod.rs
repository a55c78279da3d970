//! The inputs as a whole: what a call can select, what a field is, and what each method may do.

mod dead_ends;
mod dispatch;
mod effects;
mod enums;
mod field_set;
mod fields;
mod fingerprints;
mod flow;
mod getters;
mod narrowing;
mod suppression;
mod throws;

pub use dispatch::{Receiver, Target};
pub use effects::{Effects, Use, is_part_of_for_each};
pub use field_set::FieldSet;
pub use fields::FieldInfo;
pub use fingerprints::{contexts, fingerprint};
pub use flow::Flow;

use crate::class::{
    Access, Class, Code, Declared, Dispatch, Member, Method, Name, Op, Signature, Type,
};
use crate::input::Classes;
use crate::memo::Memo;
use crate::protocol::{Binding, Protocols};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::{Arc, OnceLock};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct MethodId(pub u32);

impl MethodId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A method of the inputs that has code.
#[derive(Clone, Copy)]
pub struct Body<'a> {
    pub class: &'a Class,
    pub method: &'a Method,
    pub code: &'a Code,
}

struct Input<'a> {
    class: &'a Class,
    /// For each of its methods.
    ids: Vec<Option<MethodId>>,
}

pub struct World<'a> {
    pub classes: &'a Classes,
    pub protocols: &'a Protocols,
    bodies: Vec<Body<'a>>,
    inputs: Vec<Input<'a>>,
    by_name: FxHashMap<&'a str, usize>,
    /// For each input, the inputs that extend or implement it directly.
    children: Vec<Vec<usize>>,
    nests: FxHashMap<&'a str, Vec<MethodId>>,
    lambda_interfaces: FxHashSet<&'a str>,
    /// The private fields that are assigned outside their class's constructors, by nest and name.
    reassigned: FxHashSet<(&'a str, &'a str)>,
    reassigned_names: FxHashSet<&'a str>,
    flows: Vec<OnceLock<Result<Flow, &'static str>>>,
    effects: Vec<Effects>,
    uses: Vec<Use>,
    steady_getters: Memo<Member, bool>,
    /// By the call, the input that is its receiver's class, and whether that is exact.
    selections: Memo<(Dispatch, Member, usize, bool), Arc<[dispatch::Target]>>,
}

impl Body<'_> {
    pub fn is_static(&self) -> bool {
        self.method.access.has(Access::STATIC)
    }

    pub fn is_constructor(&self) -> bool {
        &*self.method.name == "<init>"
    }

    /// Only its nest can call it: it is private, or the compiler's way to reach what is.
    pub fn is_internal(&self) -> bool {
        let access = self.method.access;
        access.has(Access::PRIVATE)
            || (access.has(Access::SYNTHETIC) && self.method.name.starts_with("access$"))
    }

    pub fn member(&self) -> Member {
        Member {
            class: self.class.name.clone(),
            name: self.method.name.clone(),
            descriptor: self.method.descriptor.clone(),
        }
    }

    /// The name of a local variable at an instruction.
    pub fn local_name(&self, slot: u16, pc: u32) -> Option<&Name> {
        let mut locals = self.code.locals.iter();
        let local = locals.find(|it| it.slot == slot && it.scope.contains(&pc))?;
        Some(&local.name)
    }
}

/// Whether all that an instance method returns is `this`.
pub fn returns_this(code: &Code) -> bool {
    let ops = &code.ops;
    let jumps_to_return =
        |op: &Op| matches!(op, Op::Goto(to) if matches!(ops[*to as usize], Op::Return(_)));
    let returns_other = |pair: &[Op]| {
        matches!(pair[1], Op::Return(_)) && !matches!(pair[0], Op::Load(Type::Reference, 0))
    };
    !ops.windows(2).any(returns_other)
        && !ops
            .iter()
            .any(|op| jumps_to_return(op) || matches!(op, Op::Store(_, 0)))
}

/// A lambda for `(A & B)` is made as one of them, and then cast to the others.
fn further_lambda_interfaces(code: &Code) -> impl Iterator<Item = &str> {
    let after_lambdas = code.ops.split(|op| matches!(op, Op::Lambda(_))).skip(1);
    after_lambdas.flat_map(|ops| {
        ops.iter().map_while(|op| match op {
            Op::Cast(class) => Some(&**class),
            _ => None,
        })
    })
}

/// Classes from before Java 11 name no nest, so the outermost class stands for it.
pub fn nest_of(class: &Class) -> &str {
    let host = &*class.nest_host;
    let simple = host.rfind('/').map_or(0, |slash| slash + 1);
    host[simple..]
        .find('$')
        .map_or(host, |dollar| &host[..simple + dollar])
}

impl<'a> World<'a> {
    pub fn new(classes: &'a Classes, protocols: &'a Protocols) -> Self {
        let mut world = World {
            classes,
            protocols,
            bodies: Vec::new(),
            inputs: Vec::new(),
            by_name: FxHashMap::default(),
            children: vec![Vec::new(); classes.inputs().len()],
            nests: FxHashMap::default(),
            lambda_interfaces: FxHashSet::default(),
            reassigned: FxHashSet::default(),
            reassigned_names: FxHashSet::default(),
            flows: Vec::new(),
            effects: Vec::new(),
            uses: Vec::new(),
            steady_getters: Memo::default(),
            selections: Memo::default(),
        };
        classes.inputs().iter().for_each(|class| world.add(class));
        for (child, input) in world.inputs.iter().enumerate() {
            for parent in input.class.parent.iter().chain(&input.class.interfaces) {
                if let Some(parent) = world.by_name.get(&**parent) {
                    world.children[*parent].push(child);
                }
            }
        }
        world.reassigned_names = world.reassigned.iter().map(|it| it.1).collect();
        world.flows.resize_with(world.bodies.len(), OnceLock::new);
        (world.effects, world.uses) = effects::survey(&world);
        world
    }

    fn add(&mut self, class: &'a Class) {
        let nest = nest_of(class);
        let mut ids = Vec::new();
        for method in &class.methods {
            let id = MethodId(self.bodies.len() as u32);
            ids.push(method.code.as_ref().map(|_| id));
            let Some(code) = &method.code else { continue };
            self.bodies.push(Body {
                class,
                method,
                code,
            });
            self.nests.entry(nest).or_default().push(id);
            let only_initialises =
                &*method.name == "<init>" && !self.may_meet_another(class, method, code);
            self.lambda_interfaces
                .extend(further_lambda_interfaces(code));
            for op in &code.ops {
                match op {
                    Op::PutField(field) if only_initialises && field.class == class.name => {}
                    Op::PutStatic(field)
                        if &*method.name == "<clinit>" && field.class == class.name => {}
                    Op::PutField(field) | Op::PutStatic(field) => {
                        _ = self.reassigned.insert((nest, &field.name))
                    }
                    Op::Lambda(lambda) => self
                        .lambda_interfaces
                        .extend(signature(&lambda.descriptor).result.map(|it| it.class)),
                    _ => {}
                }
            }
        }
        self.by_name.insert(&class.name, self.inputs.len());
        self.inputs.push(Input { class, ids });
    }

    /// The code may get hold of an object of the class other than `this`, and so assign its fields.
    fn may_meet_another(&self, class: &Class, method: &Method, code: &Code) -> bool {
        let is_own = |name: &str| {
            let element = name
                .rsplit_once("[L")
                .map_or(name, |it| it.1.trim_end_matches(';'));
            !element.is_empty()
                && !element.starts_with('[')
                && self.is_subtype(element, &class.name)
        };
        let gives_one = |op: &Op| match op {
            Op::New(name) | Op::Cast(name) => is_own(name),
            Op::GetField(it) | Op::GetStatic(it) => is_own(declared(&it.descriptor).class),
            Op::Invoke(_, it) => signature(&it.descriptor)
                .result
                .is_some_and(|it| is_own(it.class)),
            _ => false,
        };
        signature(&method.descriptor)
            .parameters
            .iter()
            .any(|it| is_own(it.class))
            || code
                .handlers
                .iter()
                .any(|it| it.catches.as_deref().is_some_and(is_own))
            || code.ops.iter().any(gives_one)
    }

    pub fn methods(&self) -> impl Iterator<Item = MethodId> + use<> {
        (0..self.bodies.len() as u32).map(MethodId)
    }

    pub fn method_count(&self) -> usize {
        self.bodies.len()
    }

    pub fn body(&self, id: MethodId) -> Body<'a> {
        self.bodies[id.index()]
    }

    /// The error says what stands in the way.
    pub fn flow(&self, id: MethodId) -> Result<&Flow, &'static str> {
        let flow = self.flows[id.index()].get_or_init(|| Flow::of(self.body(id).code));
        flow.as_ref().map_err(|reason| *reason)
    }

    /// Of the method and all that it calls.
    pub fn effects(&self, id: MethodId) -> &Effects {
        &self.effects[id.index()]
    }

    pub fn use_of(&self, id: MethodId) -> &Use {
        &self.uses[id.index()]
    }

    pub fn input(&self, class: &str) -> Option<&'a Class> {
        Some(self.inputs[*self.by_name.get(class)?].class)
    }

    /// The methods that may name the private members of `class`.
    pub fn nestmates(&self, class: &Class) -> &[MethodId] {
        self.nests.get(nest_of(class)).map_or(&[], Vec::as_slice)
    }

    /// None unless the class is an anonymous one among the inputs.
    pub fn methods_of_anonymous(&self, class: &str) -> Vec<MethodId> {
        let is_anonymous = class
            .rsplit_once('$')
            .is_some_and(|it| it.1.starts_with(|it: char| it.is_ascii_digit()));
        let input = is_anonymous.then(|| self.by_name.get(class)).flatten();
        input.map_or(Vec::new(), |it| {
            self.inputs[*it].ids.iter().flatten().copied().collect()
        })
    }

    pub fn is_subtype(&self, class: &str, of: &str) -> bool {
        class == of || self.classes.is_subtype(class, of)
    }

    /// The class, and then its superclasses as far as they are found.
    fn ancestry(&self, class: &str) -> impl Iterator<Item = Arc<Class>> {
        const DEEPEST: usize = 200;
        let parent = |it: &Arc<Class>| self.classes.find(it.parent.as_ref()?);
        std::iter::successors(self.classes.find(class), parent).take(DEEPEST)
    }

    /// What a protocol says of a method that is called through a supertype, in place of its code.
    /// As where its class is no input, it is [`Binding::Unknown`] code unless it changes a balance.
    pub fn binding_of(&self, method: MethodId) -> Binding {
        let body = self.body(method);
        let protocol = self.protocols.of_type(self.classes, &body.class.name);
        let Some(protocol) = protocol.filter(|_| !body.is_static()) else {
            return Binding::None;
        };
        match self
            .protocols
            .bind(self.classes, Dispatch::Virtual, &body.member())
        {
            Binding::Contract(it) if !self.protocols.changes_balance(&it) => {
                Binding::Unknown(protocol)
            }
            Binding::Unknown(_) => Binding::None,
            binding => binding,
        }
    }

    /// The one method that a call selects, if there is just one.
    pub fn only_target(&self, dispatch: Dispatch, member: &Member) -> Option<MethodId> {
        match self
            .targets(dispatch, member, Receiver::declared(member))
            .as_ref()
        {
            [only] => only.method,
            _ => None,
        }
    }
}

/// Of a descriptor that was checked when its class was read.
pub fn signature(descriptor: &str) -> Signature<'_> {
    let nothing = || Signature {
        parameters: Vec::new(),
        result: None,
    };
    Signature::parse(descriptor).unwrap_or_else(nothing)
}

/// The type of a field, whose descriptor was checked when its class was read.
pub fn declared(descriptor: &str) -> Declared<'_> {
    let int = Declared {
        kind: Type::Int,
        class: "",
    };
    Declared::parse(descriptor).map_or(int, |it| it.0)
}
