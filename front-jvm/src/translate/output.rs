//! A model, with all that it takes to judge it and to speak of it in Java's words.

use crate::class::{Name, Pc};
use crate::expr::{Expr, Var};
use crate::model::{BlockId, CheckId, Model, SiteId};
use crate::protocol::ProtocolId;
use crate::world::{FieldSet, MethodId};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Site {
    pub method: MethodId,
    pub pc: Pc,
    pub caller: Option<SiteId>,
}

#[derive(Clone, Debug, Default)]
pub struct Translation {
    /// It has every check but those of [`Translation::balances`], which depend on the effects sought.
    pub model: Model,
    pub sites: Vec<Site>,
    pub checks: Vec<Check>,
    /// In the order in which they were written.
    pub events: Vec<Event>,
    pub exits: Vec<Exit>,
    pub balances: Vec<Balance>,
    pub passed_over: Vec<PassedOver>,
    /// For the variables that say something of an object, the parameter and the fields on the way to it.
    pub ways: FxHashMap<Var, FieldSet>,
    /// The identities of the enum constants that it reads, with their names.
    pub constants: Vec<(i128, String)>,
    pub notes: Notes,
}

/// A call that a finer translation would follow.
#[derive(Clone, Debug)]
pub struct PassedOver {
    pub block: BlockId,
    /// The method's own instruction that leads to it.
    pub pc: Pc,
    /// The callee may give an object a second name.
    pub may_link: bool,
}

#[derive(Clone, Debug)]
pub struct Check {
    pub kind: CheckKind,
    pub site: SiteId,
    /// The call, or the object.
    pub subject: String,
    /// Over the variables that its step shows.
    pub need: Expr,
    pub shown: Vec<Var>,
    /// How many events had been written before it.
    pub events_before: usize,
    /// Its object has another name too, so that a failure may be the model's alone.
    pub has_alias: bool,
    /// A callee under whose condition it holds.
    pub covered_by: Option<MethodId>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum CheckKind {
    /// With the exceptions by which the library would refuse.
    Call(Vec<Name>),
    /// An object that was made at that site must be finished.
    Finish(SiteId),
    /// By its place in [`Translation::balances`].
    Balance {
        balance: usize,
        is_exception: bool,
    },
    Invariant,
    /// No check, but a place where the invariant holds, while its formula is still being sought.
    GivenInvariant,
}

#[derive(Clone, Debug)]
pub struct Event {
    pub block: BlockId,
    pub site: SiteId,
    pub kind: EventKind,
}

#[derive(Clone, Debug)]
pub enum EventKind {
    /// A call that a protocol covers, with the balanced counters that it changes.
    Call(String, Vec<Var>),
    Enter(MethodId),
    /// A test came out so.
    Holds(Expr),
    /// A guess stands for a `throw` somewhere in a callee that was not followed.
    Throw {
        words: String,
        is_guess: bool,
    },
}

/// A block after which the method is over.
#[derive(Clone, Debug)]
pub struct Exit {
    pub block: BlockId,
    pub site: SiteId,
    pub is_exception: bool,
    /// The result, or for a reference its identity.
    pub result: Option<Expr>,
}

/// A balanced counter that some call changes.
#[derive(Clone, Debug)]
pub struct Balance {
    pub counter: Var,
    /// How far it is from where it started.
    pub change: Expr,
    pub may_rise: bool,
    pub may_fall: bool,
    pub binds_exceptions: bool,
    /// Its object came from outside, and may be one that the method got elsewhere too.
    pub is_obtained: bool,
    /// The method made its object.
    pub is_made: bool,
    pub has_alias: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Notes {
    pub protocols: BTreeSet<ProtocolId>,
    /// Those that are checked on objects which a caller can name.
    pub shared_protocols: BTreeSet<ProtocolId>,
    pub returns_resource: bool,
    /// It takes two paths from outside for different objects.
    pub has_two_paths: bool,
    /// The same, or one such path and an object that it made.
    pub tells_objects_apart: bool,
    /// It assigns a field of one such object, and knows the same field of another.
    pub assigns_one_of_two: bool,
    /// An exception may leave a balanced counter changed, as it may a writer's.
    pub leaves_open: bool,
    pub gives_to_unknown_code: bool,
    /// The callees whose checks the model leaves to their own verdicts.
    pub leans_on: BTreeSet<MethodId>,
    /// What the model takes for granted, in Java's words. It is part of the verdict's condition.
    pub granted: BTreeSet<String>,
    /// Why the model may lack a run, if it may.
    pub gap: Option<String>,
    /// The methods whose summaries were read.
    pub consulted: BTreeSet<MethodId>,
    pub followed: BTreeSet<MethodId>,
    /// What the verdicts of callees rest on, as in [`crate::summary::Summary::relies_on`].
    pub relies_on: FieldSet,
    pub instructions: usize,
    pub has_invariant: bool,
    pub calls_itself: bool,
    /// It leans on a callee that has a condition.
    pub inherits_condition: bool,
    /// The classes with a private field whose counters a check reads or a call changes.
    pub owners: BTreeSet<Name>,
    /// The fields of invariants that turned out not to be private to their objects.
    pub escaped: BTreeSet<Name>,
}

impl Translation {
    /// Of a method with nothing to check.
    pub fn empty(method: MethodId) -> Translation {
        Translation {
            model: Model {
                variables: Vec::new(),
                blocks: vec![Default::default()],
            },
            sites: vec![Site {
                method,
                pc: 0,
                caller: None,
            }],
            ..Translation::default()
        }
    }

    pub fn site(&self, id: SiteId) -> Site {
        self.sites[id.0 as usize]
    }

    pub fn check(&self, id: CheckId) -> &Check {
        &self.checks[id.0 as usize]
    }

    pub fn add_check(&mut self, check: Check) -> CheckId {
        self.checks.push(check);
        CheckId(self.checks.len() as u32 - 1)
    }

    /// The site, and then each call that leads to it.
    pub fn calls_to(&self, id: SiteId) -> impl Iterator<Item = SiteId> {
        std::iter::successors(Some(id), |it| self.site(*it).caller)
    }
}
