//! What each method may do, with all that it calls, as far as its instructions show.

use super::dead_ends::dead_ends;
use super::{Body, FieldSet, MethodId, Receiver, World, declared, narrowing, signature, throws};
use crate::class::{Declared, Dispatch, Member, Op, Signature, Type};
use crate::expr::Expr;
use crate::library;
use crate::protocol::{Binding, Contract, ProtocolId, Role};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Effects {
    pub writes: FieldSet,
    /// The static fields that it reads or writes.
    pub statics: FieldSet,
    pub calls_unknown_code: bool,
    /// It calls a harmless method of the JDK that may throw, such as `parseInt`.
    calls_partial_code: bool,
    /// It calls a method of a protocol's type.
    pub calls_contracts: bool,
    pub changes_counters: bool,
    pub stores_references: bool,
    /// It may put an object with a protocol where a static field leads to it.
    pub stores_in_statics: bool,
    /// It has a `throw` that is not a failing `assert` or the end of a `finally`.
    pub throws: bool,
    /// Such a `throw` may be that of an `Error`.
    pub throws_error: bool,
    /// It always throws, ends the program or runs for ever.
    pub never_returns: bool,
}

/// What a method's own instructions have to do with protocols.
#[derive(Clone, Debug, Default)]
pub struct Use {
    pub callees: Vec<MethodId>,
    /// The inputs' methods that it calls, and for whose code a protocol stands.
    overridden: Vec<MethodId>,
    /// Those whose contracts it calls.
    pub protocols: Vec<ProtocolId>,
    /// One of them needs something, changes a balanced counter, or makes an object that must finish.
    pub has_checks: bool,
    /// It meets an object that must finish, which it may use through a wrapper or a supertype.
    pub meets_resource: bool,
    /// It calls no contract but those that a for-each loop calls.
    pub only_iterates: bool,
}

impl Effects {
    pub fn of_unknown_code() -> Effects {
        Effects {
            calls_unknown_code: true,
            ..Effects::default()
        }
    }

    pub fn add(&mut self, other: &Effects) {
        self.writes.add(&other.writes);
        self.statics.add(&other.statics);
        self.calls_unknown_code |= other.calls_unknown_code;
        self.calls_partial_code |= other.calls_partial_code;
        self.calls_contracts |= other.calls_contracts;
        self.changes_counters |= other.changes_counters;
        self.stores_references |= other.stores_references;
        self.stores_in_statics |= other.stores_in_statics;
        self.throws |= other.throws;
        self.throws_error |= other.throws_error;
    }

    /// Some code that it calls may throw what it does not declare.
    pub fn may_fail(&self) -> bool {
        self.calls_unknown_code || self.calls_partial_code
    }

    pub fn is_pure(&self) -> bool {
        self.writes == FieldSet::default() && !self.calls_unknown_code && !self.changes_counters
    }
}

/// What one kind of call contributes.
#[derive(Default)]
struct Call {
    effects: Effects,
    usage: Use,
}

pub fn survey(world: &World) -> (Vec<Effects>, Vec<Use>) {
    let mut calls: FxHashMap<(Dispatch, &Member), Call> = FxHashMap::default();
    for op in world.bodies.iter().flat_map(|body| &body.code.ops) {
        calls.extend(called(op).map(|call| (call, Call::default())));
    }
    (calls.par_iter_mut())
        .for_each(|((dispatch, member), call)| *call = survey_call(world, *dispatch, member));
    let own = world
        .bodies
        .par_iter()
        .map(|body| survey_body(world, body, &calls));
    let (mut effects, uses): (Vec<Effects>, Vec<Use>) = own.unzip();
    let callers = |callees: fn(&Use) -> &Vec<MethodId>| {
        let mut callers = vec![Vec::new(); uses.len()];
        for (caller, usage) in uses.iter().enumerate() {
            (callees(usage).iter()).for_each(|callee| callers[callee.index()].push(caller));
        }
        callers
    };
    let (direct, through_protocols) = (callers(|it| &it.callees), callers(|it| &it.overridden));
    for method in dead_ends(world, &direct) {
        effects[method.index()].never_returns = true;
    }
    let mut waiting = std::collections::VecDeque::from_iter(0..uses.len());
    let mut is_waiting = vec![true; uses.len()];
    while let Some(callee) = waiting.pop_front() {
        is_waiting[callee] = false;
        let all = effects[callee];
        // A protocol says what its methods throw.
        let quiet = Effects {
            throws: false,
            throws_error: false,
            calls_partial_code: false,
            ..all
        };
        for (callers, passed_on) in [(&direct[callee], all), (&through_protocols[callee], quiet)] {
            for &caller in callers {
                let before = effects[caller];
                effects[caller].add(&passed_on);
                if effects[caller] != before && !std::mem::replace(&mut is_waiting[caller], true) {
                    waiting.push_back(caller);
                }
            }
        }
    }
    (effects, uses)
}

pub(super) fn called(op: &Op) -> Option<(Dispatch, &Member)> {
    match op {
        Op::Invoke(dispatch, member) => Some((*dispatch, member)),
        Op::Lambda(lambda) => Some((lambda.dispatch, &lambda.target)),
        _ => None,
    }
}

fn survey_body(
    world: &World,
    body: &Body,
    calls: &FxHashMap<(Dispatch, &Member), Call>,
) -> (Effects, Use) {
    let (mut effects, mut usage) = (Effects::default(), Use::default());
    let parameters = signature(&body.method.descriptor).parameters;
    usage.meets_resource = parameters.iter().any(|it| is_resource(world, it.class));
    let mut other_contracts = 0;
    let ops = &body.code.ops;
    for (pc, op) in ops.iter().enumerate() {
        if let Some(call) = called(op).map(|it| &calls[&it]) {
            effects.add(&call.effects);
            usage.callees.extend(&call.usage.callees);
            usage.overridden.extend(&call.usage.overridden);
            usage.protocols.extend(&call.usage.protocols);
            usage.has_checks |= call.usage.has_checks;
            usage.meets_resource |= call.usage.meets_resource;
            other_contracts +=
                usize::from(!call.usage.protocols.is_empty() && !is_part_of_for_each(ops, pc));
        }
        match op {
            Op::PutField(field) | Op::PutStatic(field) => {
                effects.writes.add(&FieldSet::only(&field.name));
                effects.changes_counters |=
                    matches!(op, Op::PutField(_)) && world.protocol_behind(field).is_some();
                effects.stores_references |= declared(&field.descriptor).kind == Type::Reference;
            }
            Op::GetField(field) | Op::GetStatic(field) => {
                usage.meets_resource |= is_resource(world, declared(&field.descriptor).class);
            }
            Op::New(class) => usage.meets_resource |= is_resource(world, class),
            Op::StoreElement(Type::Reference) => effects.stores_references = true,
            Op::InvokeDynamic {
                bootstrap,
                descriptor,
            } => {
                let mut joined = signature(descriptor).parameters.into_iter();
                effects.calls_unknown_code |= &**bootstrap != library::JOINS_TEXTS
                    || joined.any(|it| !library::is_inert(it.class));
            }
            Op::Throw if throws::is_own(world, body.code, pc) => {
                effects.throws = true;
                effects.throws_error |= throws::may_be_error(world, body.code, pc);
            }
            _ => {}
        }
        if let Op::GetStatic(field) | Op::PutStatic(field) = op {
            effects.statics.add(&FieldSet::only(&field.name));
        }
    }
    usage
        .callees
        .extend(narrowing::selected_on_own_objects(world, body));
    usage.has_checks = usage.has_checks || narrowing::may_have_checks(world, body);
    effects.stores_in_statics =
        effects.stores_references && may_store_in_statics(world, ops, &parameters);
    usage.only_iterates = other_contracts == 0 && !usage.protocols.is_empty();
    usage.callees.sort_unstable();
    usage.callees.dedup();
    usage.protocols.sort_unstable();
    usage.protocols.dedup();
    (effects, usage)
}

/// It gets an object that may have a protocol, and names a static that may hold one.
fn may_store_in_statics(world: &World, ops: &[Op], parameters: &[Declared]) -> bool {
    let may_have_protocol = |class: &str| {
        !library::is_inert(class)
            && (class == "java/lang/Object"
                || class.starts_with('[')
                || world.protocols.of_type(world.classes, class).is_some())
    };
    let names_holder = |op: &Op| matches!(op, Op::GetStatic(it) | Op::PutStatic(it) if may_have_protocol(declared(&it.descriptor).class));
    parameters.iter().any(|it| may_have_protocol(it.class)) && ops.iter().any(names_holder)
}

/// `iterator()`, `hasNext()`, or a `next()` that comes straight after the test of `hasNext()`.
pub fn is_part_of_for_each(ops: &[Op], pc: usize) -> bool {
    let calls = |op: &Op, name: &str| matches!(op, Op::Invoke(_, member) if &*member.name == name);
    let is_guarded = matches!(&ops[pc.saturating_sub(3)..pc], [test, Op::If(..), Op::Load(..)] if calls(test, "hasNext"));
    calls(&ops[pc], "iterator")
        || calls(&ops[pc], "hasNext")
        || (calls(&ops[pc], "next") && is_guarded)
}

fn is_resource(world: &World, class: &str) -> bool {
    let is_class = !class.is_empty() && !class.starts_with('[');
    let protocol = is_class
        .then(|| world.protocols.of_type(world.classes, class))
        .flatten();
    protocol.is_some_and(|it| world.protocols.get(it).finished.is_some())
}

fn survey_call(world: &World, dispatch: Dispatch, member: &Member) -> Call {
    let mut call = Call::default();
    let signature = signature(&member.descriptor);
    call.usage.meets_resource = signature
        .result
        .is_some_and(|it| is_resource(world, it.class));
    match world.protocols.bind(world.classes, dispatch, member) {
        bound @ (Binding::Contract(_) | Binding::Harmless(_)) => {
            call.add_bound(world, &bound, &signature);
            if world.input(&member.class).is_some() && &*member.name != "<init>" {
                let targets = world.targets(dispatch, member, Receiver::declared(member));
                call.usage
                    .overridden
                    .extend(targets.iter().filter_map(|it| it.method));
                // The iterator of an input's own `Iterable` may do anything to it.
                let is_uncovered = world
                    .protocols
                    .of_type(world.classes, &member.class)
                    .is_none();
                call.effects.calls_unknown_code |=
                    is_uncovered || targets.iter().any(|it| it.method.is_none());
            }
        }
        _ if library::is_harmless(world.classes, member, &signature) => {
            call.effects.calls_partial_code = !library::is_total(member, &signature)
        }
        _ => {
            for target in world
                .targets(dispatch, member, Receiver::declared(member))
                .iter()
            {
                match target.method.map(|it| (it, world.binding_of(it))) {
                    Some((_, Binding::Unknown(_))) => call.effects.calls_unknown_code = true,
                    Some((_, bound @ (Binding::Contract(_) | Binding::Harmless(_)))) => {
                        call.add_bound(world, &bound, &signature);
                        call.usage.overridden.extend(target.method);
                    }
                    Some((method, _)) => call.usage.callees.push(method),
                    None => call.effects.calls_unknown_code = true,
                }
            }
        }
    }
    call
}

impl Call {
    fn add_bound(&mut self, world: &World, binding: &Binding, signature: &Signature) {
        let objects = || {
            signature
                .parameters
                .iter()
                .filter(|it| !library::is_inert(it.class))
        };
        self.effects.calls_unknown_code |= objects().any(|it| it.class != "java/lang/Object");
        self.effects.calls_contracts = true;
        if let Binding::Contract(contract) = binding {
            self.effects.changes_counters |=
                contract.changes_viewed || changes_an_operand(contract);
            self.effects.calls_unknown_code |= contract.is_wrapper();
            self.effects.stores_references |= objects().next().is_some();
            self.usage
                .protocols
                .extend(contract.objects.iter().map(|it| it.1));
            self.usage.has_checks |= has_checks(world, contract);
        }
    }
}

fn changes_an_operand(contract: &Contract) -> bool {
    contract
        .changes
        .iter()
        .any(|it| contract.objects[it.object].0 != Role::Result)
}

pub(super) fn has_checks(world: &World, contract: &Contract) -> bool {
    let must_finish = |&(role, protocol): &(Role, ProtocolId)| {
        role == Role::Result && world.protocols.get(protocol).finished.is_some()
    };
    contract.requires != Expr::TRUE
        || world.protocols.changes_balance_of_operand(contract)
        || contract.objects.iter().any(must_finish)
}
