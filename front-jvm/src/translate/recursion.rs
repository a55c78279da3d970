//! Recursion as loops. A call of a method that is already running jumps back to its start.
//!
//! What the caller has left to do is then dealt with in one of three ways. If that is nothing, it is
//! dropped. If the method calls itself in just one place, the calls are counted, and a second loop
//! does the rest once for each. Otherwise the call is both entered, never to be left, and passed over.

use super::activations::Activation;
use super::calls::Call;
use super::joins::Arrival;
use super::loops::Head;
use super::state::{Place, Value};
use super::{Done, MALFORMED, Purpose, Site, Translator};
use crate::class::{Op, Pc, Type};
use crate::expr::{Expr, Var};
use crate::model::{Action, Basis, Meaning, Range, SiteId};
use crate::summary::{Standing, Summary};
use crate::world::{Body, signature};

/// The values of [`Recursion::level`].
const FIRST_CALL: i128 = 0;
const IN_CALLERS_STEAD: i128 = 1;
pub const NEVER_LEFT: i128 = 2;

/// Sites for the two loops, apart from those of any instruction.
const DESCENT: Pc = Pc::MAX;
const ASCENT: Pc = Pc::MAX - 1;

pub struct Recursion {
    descent: Head,
    ascent: Option<Head>,
    level: Var,
    /// The counted calls that have not yet returned.
    waiting: Var,
    /// Where the counted call is, and the caller's frame there.
    suspended: Option<(Pc, Vec<Value>)>,
    /// Each with only the result in its top frame.
    returns: Vec<(SiteId, Arrival)>,
}

/// After the call at `pc`, the method only computes a number, if anything, and returns.
fn is_last_deed(body: &Body, pc: Pc) -> bool {
    const LONGEST: usize = 30;
    let mut next = pc + 1;
    for done in 0..LONGEST {
        match &body.code.ops[next as usize] {
            Op::Return(Some(Type::Reference)) => return done == 0,
            Op::Return(_) => return true,
            Op::Goto(to) => next = *to,
            Op::Int(_)
            | Op::Long(_)
            | Op::Load(..)
            | Op::Store(..)
            | Op::Arithmetic(..)
            | Op::Convert { .. }
            | Op::Negate(_)
            | Op::Pop(_)
            | Op::Nop => next += 1,
            _ => return false,
        }
    }
    false
}

/// The method makes this call itself, not through a lambda, and has no handler around it.
fn is_plain_call(activation: &Activation, callee: &str) -> bool {
    let code = activation.body.code;
    matches!(&code.ops[activation.pc as usize], Op::Invoke(_, it) if &*it.name == callee)
        && !code
            .handlers
            .iter()
            .any(|it| it.covers.contains(&activation.pc))
}

impl Translator<'_, '_> {
    fn site_in(&mut self, depth: usize, pc: Pc) -> SiteId {
        let Activation { method, caller, .. } = self.activations[depth];
        self.site_id(Site { method, pc, caller })
    }

    fn recursion(&mut self, depth: usize) -> Done<&mut Recursion> {
        self.activations[depth].recursion.as_mut().ok_or(MALFORMED)
    }

    pub(super) fn begin_recursion(&mut self) {
        let depth = self.activations.len() - 1;
        self.site = self.site_in(depth, DESCENT);
        if self.memory.recursive.contains(&self.site) {
            let level = self.output.model.add_variable(
                "recursion",
                Meaning::Internal,
                Range::new(FIRST_CALL, NEVER_LEFT),
            );
            let waiting =
                self.output
                    .model
                    .add_variable("calls waiting", Meaning::Internal, Range::NATURAL);
            self.cells.levels.push(level);
            self.emit(Action::Assign(level, Expr::int(FIRST_CALL)));
            self.emit(Action::Assign(waiting, Expr::int(0)));
            self.drop_dead_locals(depth, 0);
            let recursion = |descent| Recursion {
                descent,
                ascent: None,
                level,
                waiting,
                suspended: None,
                returns: Vec::new(),
            };
            self.activations[depth].recursion = self.open_loop(|_| false).map(recursion);
        }
    }

    /// A call of the method that runs at `depth`.
    pub(super) fn recur(&mut self, call: &Call, depth: usize, summary: &Summary) -> Done {
        let method = self.activations[depth].method;
        self.output.notes.calls_itself |= depth == 0;
        let needs_check = summary.standing != Standing::Unconditional
            || self.passes_one_object_twice(call, summary);
        if !needs_check && depth == 0 && !self.request.restored.is_empty() {
            return self.call_restoring(call, summary);
        } else if !needs_check || self.request.purpose == Purpose::Invariants {
            return self.call_opaque(call, method, summary);
        }
        let Ok(&mut Recursion { level, waiting, .. }) = self.recursion(depth) else {
            let start = self.site_in(depth, DESCENT);
            self.memory.recursive.push(start);
            self.memory.has_learnt = true;
            return self.pass_over(call, method);
        };
        if self.is_last_deed_since(depth) {
            self.emit(Action::Assign(
                level,
                Expr::Var(level)
                    .is(FIRST_CALL)
                    .choose(Expr::int(IN_CALLERS_STEAD), level.into()),
            ));
            return self.descend(call, depth);
        } else if let Some(frame) = self.frame_to_resume(depth) {
            self.recursion(depth)?.suspended = Some((self.top().pc, frame));
            self.emit(Action::Assign(waiting, Expr::Var(waiting).offset(1)));
            return self.descend(call, depth);
        }
        self.aside(None, [false; 2], |this| {
            this.emit(Action::Assign(level, Expr::int(NEVER_LEFT)));
            this.emit(Action::Assign(waiting, Expr::int(0)));
            this.descend(call, depth)
        })?;
        if summary.standing == Standing::HasEffect {
            self.note_gap("a recursive call changes a balanced counter".into());
        }
        self.pass_over(call, method)
    }

    fn is_last_deed_since(&self, depth: usize) -> bool {
        let running = &self.activations[depth..];
        let callees = running[1..]
            .iter()
            .chain(&running[..1])
            .map(|it| &it.body.method.name);
        running[1..].iter().all(|it| it.recursion.is_none())
            && running
                .iter()
                .zip(callees)
                .all(|(it, callee)| is_plain_call(it, callee) && is_last_deed(&it.body, it.pc))
    }

    /// The present frame, if this is the method's only call of itself and every level holds the same objects.
    fn frame_to_resume(&mut self, depth: usize) -> Option<Vec<Value>> {
        let top = self
            .activations
            .get(depth)
            .filter(|_| depth + 1 == self.activations.len())?;
        let (method, recursion) = (top.body.method, top.recursion.as_ref()?);
        let is_own = |op: &&Op| matches!(op, Op::Invoke(_, it) if it.name == method.name && it.descriptor == method.descriptor);
        let is_only = top.body.code.ops.iter().filter(is_own).count() == 1
            && !top.flow.is_in_loop[top.flow.block_at(top.pc)?];
        let (live, locals) = (
            top.flow.live_before(top.pc + 1),
            usize::from(top.body.code.max_locals),
        );
        let mut frame = self.state.frames[depth].to_vec();
        (0..locals)
            .filter(|slot| !live.has(*slot))
            .for_each(|slot| frame[slot] = Value::Other);
        let is_same = |value: &Value| {
            let is_kept = |slot| {
                recursion
                    .descent
                    .keeps(Place::Slot { frame: depth, slot }, value)
            };
            !matches!(value, Value::Reference(_)) || (0..locals).any(is_kept)
        };
        let is_first = recursion.suspended.is_none() && recursion.ascent.is_none();
        (is_only && is_first && is_plain_call(top, &method.name) && frame.iter().all(is_same))
            .then_some(frame)
    }

    fn descend(&mut self, call: &Call, depth: usize) -> Done {
        if self.here.is_none() {
            return Ok(());
        }
        let mut frame = call.words_of_frame();
        frame.resize(
            self.activations[depth].body.code.max_locals.into(),
            Value::Other,
        );
        self.state.frames.truncate(depth);
        self.state.frames.push(frame.into());
        self.drop_dead_locals(depth, 0);
        let head = self.recursion(depth)?.descent.clone();
        self.close_loop(&head)
    }

    /// Ends the paths that are in a call which is never to be left.
    pub(super) fn leave_activation(&mut self, depth: usize) {
        if let Some(Recursion { level, .. }) = self.activations[depth].recursion {
            self.assume(
                &Expr::Var(level).at_most(Expr::int(IN_CALLERS_STEAD)),
                Basis::Control,
            );
        }
    }

    pub(super) fn return_from_recursion(&mut self, mut result: Vec<Value>) -> Done {
        let (depth, site, method) = (
            self.activations.len() - 1,
            self.site,
            self.top().body.method,
        );
        let Recursion {
            level, ref ascent, ..
        } = *self.recursion(depth)?;
        let ascent = ascent.clone();
        // The callers that were dropped may have computed any number from it.
        if let Some(declared) = signature(&method.descriptor).result
            && let Some(own) = result.first().and_then(Value::number).cloned()
        {
            let other = self.outside_number(declared.kind, format!("{}(…)", method.name));
            result[0] = Value::of_type(
                declared.kind,
                self.snapshot(
                    format!("{}(…)", method.name),
                    Meaning::Number,
                    Expr::Var(level).is(FIRST_CALL).choose(own, other),
                ),
            );
        }
        *self.state.top() = result;
        match ascent {
            Some(head) => self.close_loop(&head),
            None => {
                let arrival = self.leave();
                self.recursion(depth)?
                    .returns
                    .extend(arrival.map(|it| (site, it)));
                Ok(())
            }
        }
    }

    /// Lets the returns of the top activation reach its caller, by way of the counted calls.
    pub(super) fn end_recursion(&mut self) -> Done {
        let depth = self.activations.len() - 1;
        let Ok(recursion) = self.recursion(depth) else {
            return Ok(());
        };
        let (returns, waiting) = (std::mem::take(&mut recursion.returns), recursion.waiting);
        let finish = |this: &mut Self| {
            this.leave_activation(depth);
            let result = this.state.top().clone();
            this.return_to_caller(result);
            Ok(())
        };
        let Some((pc, frame)) = recursion.suspended.take().filter(|_| !returns.is_empty()) else {
            return returns.into_iter().try_for_each(|(site, arrival)| {
                self.resume(arrival);
                self.site = site;
                finish(self)
            });
        };
        self.site = self.site_in(depth, ASCENT);
        self.join(returns.into_iter().map(|it| it.1).collect())?;
        self.recursion(depth)?.ascent = Some(self.open_loop(|_| true).ok_or(MALFORMED)?);
        self.aside(
            Some(Expr::Var(waiting).at_most(Expr::int(0))),
            [false; 2],
            finish,
        )?;
        self.emit(Action::Assign(waiting, Expr::Var(waiting).offset(-1)));
        let mut resumed = Vec::new();
        for (slot, value) in frame.into_iter().enumerate() {
            let words = self
                .top()
                .body
                .local_name(slot as u16, pc)
                .map_or("a caller's value".into(), |it| it.to_string());
            resumed.push(match value {
                Value::Int(term) if term.as_int().is_none() => {
                    Value::Int(self.outside_number(Type::Int, words))
                }
                Value::Long(term) if term.as_int().is_none() => {
                    Value::Long(self.outside_number(Type::Long, words))
                }
                same => same,
            });
        }
        self.state.top().splice(0..0, resumed);
        self.run_from(pc + 1)
    }
}
