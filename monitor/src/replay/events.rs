//! From a line to the objects that it names, and their lives.

use super::objects::{ObjectId, Track};
use super::{Call, Replay, Trouble};
use crate::Verdict;
use crate::catalog::{Arguments, Fate, OperationId};
use crate::finding::Fault;
use crate::log::{self, Action, Fields, Line, Number};
use pts_front::diagnostic::{Class, Code};
use pts_front::program::TreeId;
use pts_front::wording::shorten;
use smallvec::SmallVec;
use std::borrow::Cow;

const EVENTS_BETWEEN_LOOKS_AT_CLOCK: u64 = 64;

#[derive(Clone, Copy)]
pub struct Event<'a, 'text> {
    pub line: Line<'text>,
    pub fields: &'a Fields<'text>,
}

fn object_name(raw: &str) -> Result<Cow<'_, str>, Fault> {
    log::name(raw)
        .ok_or_else(|| Fault::unreadable("the name of an object is a string or a number").at(raw))
}

impl Replay<'_> {
    /// Says whether the replay can go on.
    pub fn take(&mut self, line: Line) -> bool {
        if line.text.trim_ascii_start().is_empty() {
            return true;
        }
        self.events += 1;
        let mut fields = Fields::default();
        let taken = self.look_at_clock().and_then(|()| fields.read(line.text));
        let taken = taken.and_then(|()| {
            self.event(Event {
                line,
                fields: &fields,
            })
        });
        let goes_on = taken.map_err(|fault| self.report_here(fault)).is_ok();
        self.symbolic_events += u64::from(std::mem::take(&mut self.is_symbolic));
        if !self.pending.is_empty() {
            self.report_pending(line);
            // One finding is enough to say that time is up.
            return goes_on
                && !(self.verdict == Verdict::Unknown && self.options.deadline.has_passed());
        }
        goes_on
    }

    fn look_at_clock(&self) -> Result<(), Fault> {
        let is_due = self.events % EVENTS_BETWEEN_LOOKS_AT_CLOCK == 1;
        match is_due && self.options.deadline.has_passed() {
            true => Err(self.unsettled(&[])),
            false => Ok(()),
        }
    }

    /// An error means that the line cannot be used.
    fn event(&mut self, event: Event) -> Result<(), Fault> {
        match (event.fields.action()?, event.fields.object) {
            (Action::Call { method }, Some(receiver)) => {
                self.call_on(&object_name(receiver)?, method, event)
            }
            (Action::Call { method }, None) => {
                let operation = self.catalog.top_level(method)?;
                self.perform(operation, None, event)
            }
            (Action::New { state }, _) => {
                let operation = self.catalog.new_of(state)?;
                self.perform(operation, None, event)
            }
            (action @ (Action::Drop { object } | Action::Move { object }), _) => {
                let name = object_name(object)?;
                let object = self.objects.named(&name).or_else(|| self.absent(&name));
                let object = object.unwrap_or_else(|| self.undecided(&name, Vec::new()));
                let is_drop = matches!(action, Action::Drop { .. });
                if self.objects[object].track != Track::Lost
                    && (!is_drop || self.finishes(object, "is dropped"))
                {
                    self.objects[object].history.add(event.line, event.fields);
                    self.discard(object);
                }
                Ok(())
            }
        }
    }

    fn call_on(&mut self, name: &str, method: &str, event: Event) -> Result<(), Fault> {
        let found = self.objects.named(name);
        match found.and_then(|object| self.objects[object].tree) {
            Some(tree) => self.perform(self.catalog.member(tree, method)?, found, event),
            None => self.call_on_stranger(name, found, method, event),
        }
    }

    /// If a name that is not live cannot be that of an object from before the log, reports its use
    /// and gives a lost object to stand for it.
    pub(super) fn absent(&mut self, name: &str) -> Option<ObjectId> {
        let is_dead = self.objects.dead.as_ref().map(|dead| dead.contains(name));
        (is_dead != Some(false)).then_some(())?;
        let (title, gone) = (shorten(name), self.objects.lately_gone(name));
        let fault = |message| Fault::new(Class::Permission, Code::Moved, message);
        self.report_here(match gone.and_then(|it| self.objects[it].history.last()) {
            Some(last) => fault(format!(
                "`{title}` is used after it moved or was dropped, on line {}",
                last.number
            ))
            .after(self.trace(gone.as_slice())),
            None if is_dead.is_some() => {
                fault(format!("`{title}` is used after it moved or was dropped"))
            }
            None => fault(format!("`{title}` is no live object"))
                .note("no line has made it, or it moved or was dropped long ago")
                .help("if the log starts midway, use `--partial`"),
        });
        let stand_in = self.objects.add(None);
        self.objects.give_name(stand_in, name.into());
        Some(stand_in)
    }

    /// The object that an argument names, and whether it is there to be used.
    fn argument(
        &mut self,
        name: &str,
        tree: TreeId,
        operation: OperationId,
    ) -> Result<(ObjectId, bool), Fault> {
        let Some(object) = self.objects.named(name) else {
            return Ok(match self.absent(name) {
                Some(stand_in) => (stand_in, false),
                None => (self.first_seen(name, tree), true),
            });
        };
        let fitting = match self.objects[object].track {
            Track::Undecided(_) => self.decide(object, tree),
            _ => Some(object).filter(|_| self.objects[object].tree.is_none_or(|own| own == tree)),
        };
        fitting.map(|object| (object, true)).ok_or_else(|| {
            let (method, wanted) = (&self.catalog[operation].name, self.catalog.tree_name(tree));
            let own = self.objects[object]
                .tree
                .map(|own| format!("a `{}`", self.catalog.tree_name(own)));
            let message = format!(
                "`{method}` takes a `{wanted}`, but {} is {}",
                self.objects.title(object),
                own.unwrap_or("none".into())
            );
            Fault::new(Class::Type, Code::TypeMismatch, message).after(self.trace(&[object]))
        })
    }

    pub(super) fn perform(
        &mut self,
        operation: OperationId,
        receiver: Option<ObjectId>,
        event: Event,
    ) -> Result<(), Fault> {
        let mut arguments = Arguments::default();
        arguments.read(self.program, &self.catalog[operation], event.fields)?;
        let mut operands = SmallVec::<[ObjectId; 4]>::new();
        operands.extend(receiver);
        // A receiver without a tree is lost, and the operation only a guess.
        let mut is_explained = receiver.is_none_or(|it| self.objects[it].tree.is_some());
        for name in &arguments.objects {
            let tree = self.catalog[operation].operands[operands.len()].before.tree;
            let (object, is_there) = self.argument(name, tree, operation)?;
            operands.push(object);
            is_explained &= is_there;
        }
        for (&object, operand) in operands.iter().zip(&self.catalog[operation].operands) {
            let is_unique = || Number::Small(self.drop_to_check(object).is_some().into());
            arguments.scalars.extend(
                operand
                    .is_shared_here
                    .map(|variable| (variable, is_unique())),
            );
        }
        let made = self.catalog[operation]
            .made()
            .filter(|_| !arguments.is_refused);
        let old = made.and_then(|made| {
            self.returned_again(
                operation,
                &operands,
                made.tree,
                arguments.result.as_deref()?,
            )
        });
        let call = Call {
            scalars: &arguments.scalars,
            result: old.or_else(|| made.map(|made| self.objects.add(Some(made.tree)))),
            returns_old: old.is_some(),
            is_refused: arguments.is_refused,
            ..Call::plain(operation, &operands)
        };
        let is_lost = |object: &ObjectId| matches!(self.objects[*object].track, Track::Lost);
        if !is_explained {
            self.give_up(&call, &[]);
        } else if made.is_some() || operands.is_empty() || !operands.iter().all(is_lost) {
            let lost =
                SmallVec::<[ObjectId; 4]>::from_iter(operands.iter().copied().filter(is_lost));
            if let Err(trouble) = self.attempt(&call) {
                self.answer(&call, trouble);
            }
            lost.into_iter()
                .for_each(|object| self.objects[object].track = Track::Lost);
        }
        for (at, &object) in operands.iter().enumerate() {
            if at == 0 || !operands[..at].contains(&object) {
                self.objects[object].history.add(event.line, event.fields);
            }
            if matches!(self.objects[object].track, Track::Gone) {
                self.objects.remove(object);
            }
        }
        if let Some(result) = call.result.filter(|_| !call.returns_old) {
            self.objects[result].is_shared =
                self.catalog[operation].result_is_shared || arguments.is_shared;
            self.objects[result].history.add(event.line, event.fields);
            self.christen(result, arguments.result.as_deref());
        }
        Ok(())
    }

    /// An immutable result may be an object that is shared already, or that the call shares.
    fn returned_again(
        &self,
        operation: OperationId,
        operands: &[ObjectId],
        tree: TreeId,
        name: &str,
    ) -> Option<ObjectId> {
        let operation = &self.catalog[operation];
        operation.result_is_shared.then_some(())?;
        let id = self.objects.named(name)?;
        let mut fates = operands.iter().zip(&operation.operands);
        let object = &self.objects[id];
        let is_shared = object.is_shared
            || fates.any(|(&it, operand)| it == id && operand.fate == Fate::Shared);
        (is_shared && object.tree == Some(tree)).then_some(id)
    }

    /// A new object takes its name from any that has it, which is then out of reach.
    fn christen(&mut self, object: ObjectId, name: Option<&str>) {
        self.objects_seen += 1;
        let (ended, ending) = match name {
            Some(name) => (
                self.objects.give_name(object, name.into()),
                "loses its name to a new object",
            ),
            None => (Some(object), "is given no name"),
        };
        if let Some(ended) = ended {
            if (name.is_some() || !self.options.partial) && !self.may_be_gone(ended) {
                self.finishes(ended, ending);
            }
            self.discard(ended);
        }
    }

    /// Drops an object. If it cannot have finished, reports that, and the object is lost.
    fn finishes(&mut self, object: ObjectId, ending: &'static str) -> bool {
        if matches!(self.objects[object].track, Track::Undecided(_)) {
            return self.some_candidate_finishes(object, ending);
        }
        let Some(operation) = self.drop_to_check(object) else {
            return true;
        };
        let operands = [object];
        let call = Call {
            ending,
            ..Call::plain(operation, &operands)
        };
        self.attempt(&call)
            .map_err(|trouble| self.answer(&call, trouble))
            .is_ok()
    }

    /// `None` if the object may go at any time.
    pub(super) fn drop_to_check(&self, object: ObjectId) -> Option<OperationId> {
        let object = &self.objects[object];
        let must_finish = |&tree: &TreeId| {
            self.program[tree].must_finish && !object.is_shared && object.track != Track::Lost
        };
        object
            .tree
            .filter(must_finish)
            .map(|tree| self.catalog.drop_of(tree))
    }

    /// Reports a call that is not explained, unless that concerns only objects that have had their finding.
    pub(super) fn answer(&mut self, call: &Call, trouble: Trouble) {
        let (fault, blamed) = match trouble {
            Trouble::Violation(fault, blamed) => {
                let is_lost = |&object: &ObjectId| self.objects[object].track == Track::Lost;
                let is_news = call.operands.is_empty() || !call.operands.iter().all(is_lost);
                (Some(fault).filter(|_| is_news), blamed)
            }
            Trouble::Unsettled => (Some(self.unsettled(call.operands)), call.operands.to_vec()),
        };
        let trace = self.trace(&blamed);
        self.pending.extend(fault.map(|fault| fault.after(trace)));
        self.give_up(call, &blamed);
    }

    /// Loses the objects to blame, and those that the call may have changed.
    fn give_up(&mut self, call: &Call, blamed: &[ObjectId]) {
        for (at, &object) in call.operands.iter().enumerate() {
            let operand = &self.catalog[call.operation].operands[at];
            let is_changed = !call.is_refused
                && (operand.after != operand.before || operand.fate != Fate::Stays);
            if is_changed || blamed.contains(&object) {
                self.lose(object);
            }
        }
    }

    /// The log has ended. Each finding stands at the last line of its object.
    pub fn end(&mut self) {
        if self.options.partial {
            return;
        }
        let open = self
            .objects
            .live()
            .filter(|&object| self.drop_to_check(object).is_some());
        let mut open = Vec::from_iter(open);
        open.sort_by_cached_key(|&object| {
            (
                self.objects[object].history.last().map(|it| it.number),
                object,
            )
        });
        for object in open {
            self.finishes(object, "is left at the end of the log");
            if let Some(last) = self.objects[object]
                .history
                .last()
                .filter(|_| !self.pending.is_empty())
            {
                let (number, text) = (last.number, last.text.to_owned());
                let help = |fault: Fault| fault.help("if the log stops midway, use `--partial`");
                self.pending = self.pending.drain(..).map(help).collect();
                self.report_pending(Line {
                    number,
                    text: &text,
                });
            }
        }
    }
}
