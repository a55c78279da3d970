//! Objects that a partial log first shows midway. Such an object may be in any state, and of any
//! tree that has the methods that are called on it.

use super::events::Event;
use super::groups::{Group, Knowledge, Marks};
use super::objects::{ObjectId, Track};
use super::{Call, Replay, Trouble};
use crate::catalog::{Arguments, Block, OperationId};
use crate::finding::Fault;
use pts_front::diagnostic::{Class, Code};
use pts_front::program::TreeId;
use pts_front::wording::either;

impl Replay<'_> {
    /// A nameless object in any state.
    fn anything(&mut self, tree: TreeId) -> ObjectId {
        let (object, budget) = (self.objects.add(Some(tree)), &mut self.budget());
        let stored = self
            .wholeness
            .of(self.program, tree, budget)
            .and_then(|whole| {
                let group = Group {
                    members: vec![(object, Block::new(self.program, tree, 0))],
                    knowledge: Knowledge::exactly((*whole).clone()),
                    marks: Marks::at(whole.pieces()),
                };
                self.settle(group, &[], budget)
            });
        if stored.is_err() {
            self.report_here(self.unsettled(&[]));
        }
        object
    }

    pub(super) fn first_seen(&mut self, name: &str, tree: TreeId) -> ObjectId {
        let object = self.anything(tree);
        self.objects.give_name(object, name.into());
        self.objects_seen += 1;
        object
    }

    /// An object of one of `trees`. With none, it is about to go.
    pub(super) fn undecided(&mut self, name: &str, trees: Vec<TreeId>) -> ObjectId {
        let candidates = trees.into_iter().map(|tree| self.anything(tree)).collect();
        let object = self.objects.add(None);
        self.objects[object].track = Track::Undecided(candidates);
        self.objects.give_name(object, name.into());
        self.objects_seen += 1;
        object
    }

    /// Those that a line can still use.
    fn candidates(&self, object: ObjectId) -> Vec<ObjectId> {
        let Track::Undecided(all) = &self.objects[object].track else {
            return Vec::new();
        };
        all.iter()
            .copied()
            .filter(|&it| self.objects[it].track != Track::Gone)
            .collect()
    }

    /// Whether a call has consumed it, if it is of one of the trees that it may be of.
    pub(super) fn may_be_gone(&self, object: ObjectId) -> bool {
        matches!(&self.objects[object].track, Track::Undecided(all) if all.len() > self.candidates(object).len())
    }

    fn keep_candidates(&mut self, object: ObjectId, kept: Vec<ObjectId>) {
        if let Track::Undecided(all) = std::mem::replace(
            &mut self.objects[object].track,
            Track::Undecided(kept.clone()),
        ) {
            all.into_iter()
                .filter(|it| !kept.contains(it))
                .for_each(|it| self.discard(it));
        }
    }

    /// The candidate of that tree takes the object's place.
    pub(super) fn decide(&mut self, object: ObjectId, tree: TreeId) -> Option<ObjectId> {
        let chosen = self
            .candidates(object)
            .into_iter()
            .find(|&it| self.objects[it].tree == Some(tree))?;
        self.keep_candidates(object, vec![chosen]);
        self.objects[chosen].history = std::mem::take(&mut self.objects[object].history);
        let name = self.objects[object].name.take()?;
        self.objects.give_name(chosen, name);
        self.objects.remove(object);
        Some(chosen)
    }

    /// The methods of that name that take the line's arguments, in the trees that the receiver may be of.
    fn fitting(
        &self,
        receiver: Option<ObjectId>,
        method: &str,
        event: Event,
    ) -> Result<Vec<OperationId>, Fault> {
        let all = self.catalog.members(method)?;
        let trees = Vec::from_iter(
            receiver
                .iter()
                .flat_map(|&it| self.candidates(it))
                .filter_map(|it| self.objects[it].tree),
        );
        let (mut fitting, mut first_fault) = (Vec::new(), None);
        for &id in all {
            let (operation, mut arguments) = (&self.catalog[id], Arguments::default());
            if !trees.is_empty() && !trees.iter().any(|&tree| operation.receiver == Some(tree)) {
                continue;
            }
            if let Err(fault) = arguments.read(self.program, operation, event.fields) {
                first_fault.get_or_insert(fault);
                continue;
            }
            let mut named = arguments.objects.iter().zip(&operation.operands[1..]);
            let has_other_tree = named.any(|(name, operand)| {
                let tree = self
                    .objects
                    .named(name)
                    .and_then(|it| self.objects[it].tree);
                tree.is_some_and(|tree| tree != operand.before.tree)
            });
            let is_private = operation
                .method()
                .is_some_and(|it| self.program[it].private);
            fitting.push(((has_other_tree, is_private), id));
        }
        match (fitting.iter().map(|(rank, _)| *rank).min(), first_fault) {
            (Some(best), _) => Ok(fitting
                .into_iter()
                .filter(|(rank, _)| *rank == best)
                .map(|(_, id)| id)
                .collect()),
            (None, Some(fault)) => Err(fault),
            (None, None) => Ok(vec![self.catalog.member(trees[0], method)?]),
        }
    }

    /// A call on a name that is not live, or on an object whose tree is not known.
    pub(super) fn call_on_stranger(
        &mut self,
        name: &str,
        found: Option<ObjectId>,
        method: &str,
        event: Event,
    ) -> Result<(), Fault> {
        let operations = self.fitting(found, method, event)?;
        let trees = Vec::from_iter(
            operations
                .iter()
                .filter_map(|&id| self.catalog[id].receiver),
        );
        let object = found.or_else(|| self.absent(name));
        let object = object.unwrap_or_else(|| self.undecided(name, trees.clone()));
        let has_other_objects = |&id: &OperationId| {
            self.catalog[id].operands.len() > 1 || self.catalog[id].made().is_some()
        };
        if self.objects[object].track == Track::Lost {
            return self.perform(operations[0], Some(object), event);
        } else if let [only] = trees[..] {
            let receiver = self.decide(object, only).unwrap_or(object);
            return self.perform(operations[0], Some(receiver), event);
        } else if operations.iter().any(has_other_objects) {
            let names = Vec::from_iter(
                trees
                    .iter()
                    .map(|&tree| format!("a `{}`", self.catalog.tree_name(tree))),
            );
            let message = format!(
                "{} may be {}, and this line ties it to another object",
                self.objects.title(object),
                either(&names)
            );
            let example = format!(
                "{}.{}",
                self.catalog.tree_name(trees[0]),
                self.catalog[operations[0]].name
            );
            self.report_here(
                Fault::new(Class::Unknown, Code::MonitorLimit, message).help(format!(
                    "name the state too, as in `\"call\": \"{example}\"`"
                )),
            );
            self.lose(object);
            return self.perform(operations[0], Some(object), event);
        }
        let explained = self.try_candidates(object, |replay, candidate| {
            let id = *operations
                .iter()
                .find(|&&id| replay.catalog[id].receiver == replay.objects[candidate].tree)?;
            let (operands, mut arguments) = ([candidate], Arguments::default());
            arguments
                .read(replay.program, &replay.catalog[id], event.fields)
                .ok()?;
            Some(replay.attempt(&Call {
                scalars: &arguments.scalars,
                is_refused: arguments.is_refused,
                is_sure: false,
                ..Call::plain(id, &operands)
            }))
        });
        self.objects[object].history.add(event.line, event.fields);
        if explained && self.candidates(object).is_empty() {
            self.discard(object);
        }
        Ok(())
    }

    pub(super) fn some_candidate_finishes(
        &mut self,
        object: ObjectId,
        ending: &'static str,
    ) -> bool {
        self.try_candidates(object, |replay, candidate| {
            let operands = [candidate];
            let call = |id| Call {
                is_sure: false,
                ending,
                ..Call::plain(id, &operands)
            };
            Some(
                replay
                    .drop_to_check(candidate)
                    .map_or(Ok(()), |id| replay.attempt(&call(id))),
            )
        })
    }

    /// Keeps the candidates that explain a line, and says whether it is explained. If not, the object is lost.
    /// `attempt` gives `None` for a candidate that the line cannot be about.
    fn try_candidates(
        &mut self,
        object: ObjectId,
        mut attempt: impl FnMut(&mut Self, ObjectId) -> Option<Result<(), Trouble>>,
    ) -> bool {
        let (mut kept, mut violation, mut is_unsettled) = (Vec::new(), None, false);
        for candidate in self.candidates(object) {
            // Messages name it, but the name must not lead to it.
            self.objects[candidate].name = self.objects[object].name.clone();
            match attempt(self, candidate) {
                Some(Ok(())) => kept.push(candidate),
                Some(Err(Trouble::Violation(fault, _))) => _ = violation.get_or_insert(fault),
                Some(Err(Trouble::Unsettled)) => is_unsettled = true,
                None => {}
            }
        }
        let fault = match violation {
            _ if is_unsettled => self.unsettled(&[object]),
            Some(fault) if kept.is_empty() => {
                fault.note("no other protocol with these methods explains its lines either")
            }
            _ => {
                self.keep_candidates(object, kept);
                return true;
            }
        };
        self.report_here(fault.after(self.trace(&[object])));
        self.lose(object);
        false
    }
}
