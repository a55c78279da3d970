//! From a method's bytecode to a model. This is trusted: a model must have every run that the
//! method has, under the assumptions of `docs/java-model.md`.
//!
//! The bytecode is executed on symbolic values, block by block, and callees are followed in line.
//! What a loop changes is guessed; a pass that finds the guess too small leaves a hint for the next.

mod activations;
mod calls;
mod cells;
mod contracts;
mod deferred;
mod emit;
mod exceptions;
mod fields;
mod following;
mod instructions;
mod intrinsics;
mod invariants;
mod joins;
mod lambdas;
mod loops;
mod maps;
mod numbers;
mod object_set;
mod objects;
mod obligations;
mod opaque;
mod output;
mod overlap;
mod overridden;
mod reachable;
mod recursion;
mod renewal;
mod requirements;
mod restoring;
mod state;

pub use following::is_beyond_meeting;
pub use invariants::{Invariant, InvariantSlot};
pub use objects::simple_name;
pub use output::{
    Balance, Check, CheckKind, Event, EventKind, Exit, Notes, PassedOver, Site, Translation,
};

use crate::class::{Name, Pc};
use crate::model::{Block, BlockId, Model, SiteId};
use crate::summary::{Summaries, Summary};
use crate::world::{FieldSet, MethodId, World};
use activations::Activation;
use cells::Cells;
use deferred::Deferred;
use loops::LoopHint;
use objects::{FieldId, ObjectId, ObjectSet, Objects};
use rustc_hash::FxHashMap;
use state::State;
use std::collections::{BTreeMap, BTreeSet};

const MOST_PASSES: usize = 16;

/// Why a method has no model.
#[derive(Clone, Copy, Debug)]
pub struct Obstacle(pub &'static str);

const MALFORMED: Obstacle = Obstacle("its bytecode would not pass the JVM's verifier");

type Done<T = ()> = Result<T, Obstacle>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail<'a> {
    /// Follows only the callees that have to be followed, and the tiniest.
    Coarse,
    /// Also small callees, from these of the method's own instructions.
    FineAt(&'a BTreeSet<Pc>),
    Fine,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// The model checks protocols.
    Protocols,
    /// The model checks that the method keeps the invariants, as long as it breaks no protocol.
    Invariants,
}

#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub world: &'a World<'a>,
    pub method: MethodId,
    pub summaries: Summaries<'a>,
    pub invariants: &'a [&'a Invariant],
    /// The methods that name a field of those invariants, themselves or through their nestmates.
    pub touching: &'a [MethodId],
    /// By their words, the objects that a recursive method is to be shown to leave as it found them.
    pub restored: &'a [String],
    pub detail: Detail<'a>,
    pub purpose: Purpose,
    pub is_strict: bool,
    /// The method is conditional whatever its model shows, so few callees are worth following.
    pub is_bound_to_lean: bool,
}

/// What one pass hands to the next.
#[derive(Default)]
struct Memory<'a> {
    objects: Objects<'a>,
    sites: Vec<Site>,
    site_ids: FxHashMap<Site, SiteId>,
    loops: FxHashMap<SiteId, LoopHint>,
    /// The first instructions of the methods that turned out to call themselves.
    recursive: Vec<SiteId>,
    /// The calls inside which something happens that the callee's verdict does not cover.
    uncovered: BTreeSet<SiteId>,
    /// The paths whose old objects have to be told from their new ones after a call.
    rebound: ObjectSet,
    /// The objects that have a class invariant, with its number.
    instances: BTreeSet<(ObjectId, usize)>,
    enums: Vec<Name>,
    has_learnt: bool,
}

struct Translator<'a, 'm> {
    request: Request<'a>,
    world: &'a World<'a>,
    memory: &'m mut Memory<'a>,
    output: Translation,
    cells: Cells,
    deferred: Vec<Deferred>,
    activations: Vec<Activation<'a>>,
    /// The block that is being written; `None` where no run gets.
    here: Option<BlockId>,
    state: State,
    site: SiteId,
    instructions_done: usize,
    own_instructions: usize,
    /// Paths that a call may have rebound while a variable held their objects.
    maybe_rebound: ObjectSet,
    /// The objects that were put in fields which an invariant owns.
    kept_private: BTreeMap<ObjectId, (ObjectId, FieldId)>,
    /// The objects that have been handed on anywhere.
    given: ObjectSet,
    /// An invariant may be broken: the object is not yet made, or this method or a private one has changed it.
    has_written_invariant: bool,
    /// The code that is followed has changed what an invariant speaks of.
    has_assigned_invariant: bool,
    /// The fields that it assigns.
    assigned: FieldSet,
    /// The objects whose balanced counters it changed before a callee may have put others in their place.
    maybe_replaced: ObjectSet,
    /// The objects that have a protocol, and of which it reads a field after a cast.
    cast_to_inputs: ObjectSet,
    /// It has caught a refusal that ended a callee in the middle.
    has_interrupted_callee: bool,
    /// The objects that getters which were not followed have returned.
    gotten: ObjectSet,
    /// What came round a loop exposed, though its head did not expect that.
    exposed_late: ObjectSet,
    /// Every [`objects::Origin::Kept`] of this pass.
    kept: ObjectSet,
}

pub fn translate(request: Request) -> Result<Translation, Obstacle> {
    let mut memory = Memory::default();
    for _ in 0..MOST_PASSES {
        memory.has_learnt = false;
        let mut translator = Translator::new(request, &mut memory);
        translator.run_root()?;
        translator.note_rebound_paths();
        translator.note_late_exposures();
        if !translator.memory.has_learnt {
            return Ok(translator.finish());
        }
    }
    Err(Obstacle("its loops move references in too many ways"))
}

impl<'a, 'm> Translator<'a, 'm> {
    fn new(request: Request<'a>, memory: &'m mut Memory<'a>) -> Self {
        let model = Model {
            variables: Vec::new(),
            blocks: vec![Block::default()],
        };
        Translator {
            request,
            world: request.world,
            memory,
            output: Translation {
                model,
                ..Translation::default()
            },
            cells: Cells::default(),
            deferred: Vec::new(),
            activations: Vec::new(),
            here: Some(BlockId::ENTRY),
            state: State::default(),
            site: SiteId::default(),
            instructions_done: 0,
            own_instructions: 0,
            maybe_rebound: ObjectSet::new(),
            kept_private: BTreeMap::new(),
            given: ObjectSet::new(),
            has_written_invariant: false,
            has_assigned_invariant: false,
            assigned: FieldSet::default(),
            maybe_replaced: ObjectSet::new(),
            cast_to_inputs: ObjectSet::new(),
            has_interrupted_callee: false,
            gotten: ObjectSet::new(),
            exposed_late: ObjectSet::new(),
            kept: ObjectSet::new(),
        }
    }

    fn summary(&mut self, method: MethodId) -> Summary {
        self.output.notes.consulted.insert(method);
        (self.request.summaries)(method)
    }
}
