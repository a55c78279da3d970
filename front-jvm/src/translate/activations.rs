//! Running the bytecode of one method, the root or a callee, from its start to its exits.

use super::joins::Arrival;
use super::loops::Head;
use super::objects::{ObjectId, Origin};
use super::recursion::Recursion;
use super::state::{Reference, Value};
use super::{Done, EventKind, Exit, MALFORMED, Obstacle, Site, Translator};
use crate::class::{Declared, Pc, Type};
use crate::expr::Expr;
use crate::model::{End, Meaning, Range, SiteId};
use crate::world::{Body, Flow, MethodId, signature};
use std::collections::BTreeMap;
use std::rc::Rc;

/// In one pass, callees included.
const MOST_INSTRUCTIONS: usize = 60_000;

/// What the verdict of a callee says of the checks inside it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cover {
    None,
    /// They hold under the condition of this method.
    ByCondition(MethodId),
    /// They hold, and need no second look.
    Settled,
}

pub struct Activation<'a> {
    pub method: MethodId,
    pub body: Body<'a>,
    pub flow: &'a Flow,
    pub caller: Option<SiteId>,
    pub pc: Pc,
    pub receiver: Option<ObjectId>,
    pub cover: Cover,
    /// Unknown code in it may throw to the handlers of its callers.
    pub throws_outward: bool,
    pub recursion: Option<Recursion>,
    /// The paths that wait at each block, by the block's rank.
    waiting: BTreeMap<usize, Vec<Arrival>>,
    heads: BTreeMap<usize, Head>,
    returns: Vec<Arrival>,
}

impl Activation<'_> {
    pub fn is_settled(&self) -> bool {
        self.cover == Cover::Settled
    }
}

impl<'a> Translator<'a, '_> {
    pub(super) fn top(&self) -> &Activation<'a> {
        self.activations.last().expect("a method is running")
    }

    pub(super) fn run_root(&mut self) -> Done {
        let method = self.request.method;
        let body = self.world.body(method);
        self.site = self.site_id(Site {
            method,
            pc: 0,
            caller: None,
        });
        let receiver = (!body.is_static()).then_some(Declared {
            kind: Type::Reference,
            class: &body.class.name,
        });
        let mut arguments = Vec::new();
        self.memory.objects.parameters.clear();
        for (place, declared) in receiver
            .into_iter()
            .chain(signature(&body.method.descriptor).parameters)
            .enumerate()
        {
            let slot = arguments.len() as u16;
            let is_receiver = receiver.is_some() && place == 0;
            let words = match body.local_name(slot, 0) {
                _ if is_receiver => "this".to_owned(),
                Some(name) => name.to_string(),
                None => format!("arg{}", place - usize::from(receiver.is_some())),
            };
            self.memory.objects.parameters.push(words.clone());
            arguments.push(self.parameter(slot, declared, words, is_receiver));
            arguments.resize(usize::from(slot) + declared.kind.words(), Value::Other);
        }
        self.assume_invariants_on_entry(&arguments);
        self.run(method, arguments, Cover::None, false)
    }

    fn parameter(
        &mut self,
        slot: u16,
        declared: Declared,
        words: String,
        is_receiver: bool,
    ) -> Value {
        let range = if is_receiver {
            Range::POSITIVE
        } else {
            Range::of_type(declared.kind)
        };
        let variable =
            self.output
                .model
                .add_variable(&*words, Meaning::of_type(declared.kind), range);
        self.output.model.variables[variable.index()].is_entry = true;
        match declared.kind {
            Type::Reference => {
                let object =
                    self.memory
                        .objects
                        .get(Origin::Parameter(slot), declared.class, || words);
                Value::Reference(Reference::to(object, variable.into()))
            }
            kind => Value::of_type(kind, variable.into()),
        }
    }

    /// Runs a method on the words of its arguments, and leaves its result on the caller's stack.
    pub(super) fn run(
        &mut self,
        method: MethodId,
        mut arguments: Vec<Value>,
        cover: Cover,
        throws_outward: bool,
    ) -> Done {
        let (body, flow) = (
            self.world.body(method),
            self.world.flow(method).map_err(Obstacle)?,
        );
        let call = self.site;
        let receiver = match arguments.first() {
            Some(Value::Reference(reference)) if !body.is_static() => reference.only_target(),
            _ => None,
        };
        if arguments.len() > body.code.max_locals.into() {
            return Err(MALFORMED);
        }
        arguments.resize(body.code.max_locals.into(), Value::Other);
        self.state.frames.push(Rc::new(arguments));
        self.output.notes.followed.insert(method);
        if !self.activations.is_empty() {
            self.event(EventKind::Enter(method));
        }
        self.activations.push(Activation {
            method,
            body,
            flow,
            caller: (!self.activations.is_empty()).then_some(call),
            pc: 0,
            receiver,
            cover,
            throws_outward,
            recursion: None,
            waiting: BTreeMap::new(),
            heads: BTreeMap::new(),
            returns: Vec::new(),
        });
        self.begin_construction();
        self.begin_recursion();
        self.run_from(0)?;
        self.end_recursion()?;
        let returns = self
            .activations
            .pop()
            .map(|it| it.returns)
            .unwrap_or_default();
        self.site = call;
        self.join(returns)
    }

    fn move_to(&mut self, pc: Pc) {
        let depth = self.activations.len() - 1;
        self.activations[depth].pc = pc;
        let Activation { method, caller, .. } = self.activations[depth];
        self.site = self.site_id(Site { method, pc, caller });
    }

    /// Runs the top activation from `first` until no path is left in it.
    pub(super) fn run_from(&mut self, first: Pc) -> Done {
        let depth = self.activations.len() - 1;
        let Activation { flow, body, .. } = self.activations[depth];
        self.activations[depth].heads.clear();
        let block = &flow.blocks[flow.block_at(first).ok_or(MALFORMED)?];
        self.run_instructions(
            first..if block.start == first {
                first
            } else {
                block.end
            },
        )?;
        while let Some((rank, arrivals)) = self.activations[depth].waiting.pop_first() {
            let block = flow.shape.order.nodes[rank];
            self.move_to(flow.blocks[block].start);
            self.join(arrivals)?;
            if flow.shape.is_head(block) {
                let assigned = flow.assigned_in_loop(body.code, block);
                let locals = usize::from(body.code.max_locals);
                let head = self
                    .open_loop(|slot| slot < locals && assigned.has(slot))
                    .ok_or(MALFORMED)?;
                self.activations[depth].heads.insert(rank, head);
            }
            self.run_instructions(flow.blocks[block].clone())?;
        }
        Ok(())
    }

    fn run_instructions(&mut self, pcs: std::ops::Range<Pc>) -> Done {
        let ops = &self.top().body.code.ops;
        for pc in pcs.clone() {
            if self.here.is_none() {
                break;
            }
            self.instructions_done += 1;
            self.own_instructions += usize::from(self.activations.len() == 1);
            if self.instructions_done > MOST_INSTRUCTIONS {
                return Err(Obstacle("it is too large"));
            }
            self.move_to(pc);
            self.execute(&ops[pc as usize])?;
        }
        self.jump(self.activations.len() - 1, pcs.end)
    }

    pub(super) fn drop_dead_locals(&mut self, depth: usize, pc: Pc) {
        let Activation { flow, body, .. } = self.activations[depth];
        let live = flow.live_before(pc);
        for slot in (0..body.code.max_locals.into()).filter(|slot| !live.has(*slot)) {
            if !matches!(self.state.frames[depth][slot], Value::Other) {
                Rc::make_mut(&mut self.state.frames[depth])[slot] = Value::Other;
            }
        }
    }

    /// Ends the present path by a jump within the activation at `depth`, whose frame is on top.
    pub(super) fn jump(&mut self, depth: usize, pc: Pc) -> Done {
        if self.here.is_none() {
            return Ok(());
        }
        let flow = self.activations[depth].flow;
        let rank = flow.shape.order.rank[flow.block_at(pc).ok_or(MALFORMED)?];
        if rank == usize::MAX {
            return Err(MALFORMED);
        }
        self.drop_dead_locals(depth, pc);
        if let Some(head) = self.activations[depth].heads.get(&rank).cloned() {
            return self.close_loop(&head);
        }
        let arrival = self.leave();
        self.activations[depth]
            .waiting
            .entry(rank)
            .or_default()
            .extend(arrival);
        Ok(())
    }

    /// The present instruction may run more than once.
    pub(super) fn may_repeat(&self) -> bool {
        self.activations.iter().any(|it| {
            it.recursion.is_some()
                || it
                    .flow
                    .block_at(it.pc)
                    .is_some_and(|block| it.flow.is_in_loop[block])
        })
    }

    pub(super) fn return_(&mut self, kind: Option<Type>) -> Done {
        let result = self.pop_words(kind.map_or(0, Type::words))?;
        match self.top().recursion {
            Some(_) => self.return_from_recursion(result),
            None => {
                self.return_to_caller(result);
                Ok(())
            }
        }
    }

    /// `result` has the words of what is returned.
    pub(super) fn return_to_caller(&mut self, result: Vec<Value>) {
        let depth = self.activations.len() - 1;
        if depth == 0 {
            self.exit(result.into_iter().next(), false);
        } else if self.here.is_some() {
            self.state.frames.pop();
            self.state.top().extend(result);
            let arrival = self.leave();
            self.activations[depth].returns.extend(arrival);
        }
    }

    pub(super) fn exit(&mut self, result: Option<Value>, is_exception: bool) {
        if !(is_exception && self.activations[0].body.is_constructor()) {
            self.check_all_invariants();
        }
        if let Some(Value::Reference(reference)) = &result {
            self.output.notes.returns_resource |=
                reference.targets.iter().any(|it| self.is_owned(*it));
            self.give(reference);
        }
        if self.here.is_none() {
            return;
        }
        let result = result.and_then(|value| match value {
            Value::Reference(reference) => Some(reference.identity),
            value => value.number().cloned(),
        });
        match self
            .output
            .exits
            .iter()
            .find(|it| it.is_exception && is_exception)
        {
            Some(shared) => self.end_block(End::Goto(shared.block)),
            None => {
                let last = self.new_block();
                self.end_block(End::Goto(last));
                self.output.exits.push(Exit {
                    block: last,
                    site: self.site,
                    is_exception,
                    result,
                });
            }
        }
    }
}

impl Meaning {
    pub(super) fn of_type(kind: Type) -> Meaning {
        match kind {
            Type::Boolean => Meaning::Boolean,
            Type::Reference => Meaning::Identity,
            _ => Meaning::Number,
        }
    }
}

impl Value {
    /// A primitive.
    pub(super) fn of_type(kind: Type, term: Expr) -> Value {
        match kind {
            Type::Long => Value::Long(term),
            Type::Float | Type::Double | Type::Reference => Value::Other,
            _ => Value::Int(term),
        }
    }
}
