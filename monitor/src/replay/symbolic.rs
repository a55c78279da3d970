//! The step for any objects: the image of all that they may be under the operation's contract.

use super::groups::{Group, GroupId, Knowledge, Marks, moving};
use super::objects::{ObjectId, Track};
use super::{Call, Replay, Trouble};
use crate::catalog::{Block, Fate};
use crate::contract::Way;
use crate::coverage::Leaves;
use pts_certs::Int;
use pts_solvers::budget::{Budget, Exhausted};
use pts_solvers::reach::affine::Var;
use pts_solvers::reach::sets::{Range, Set};

/// The objects of a line and all that are tied to them, over the operation's variables and further ones.
struct Scene {
    knowledge: Knowledge,
    /// Each object that is followed after the line, with its variables then.
    survivors: Vec<(ObjectId, Block)>,
    groups: Vec<GroupId>,
    marks: Marks,
    variables: Var,
}

impl From<Exhausted> for Trouble {
    fn from(_: Exhausted) -> Trouble {
        Trouble::Unsettled
    }
}

impl Replay<'_> {
    /// After a violation nothing has changed.
    pub(super) fn step_symbolic(
        &mut self,
        call: &Call,
        budget: &mut Budget,
    ) -> Result<(), Trouble> {
        let contract = self.contract(call.operation)?;
        let scene = self.gather(call, budget)?;
        let operation = &self.catalog[call.operation];
        let mut is_kept = vec![false; scene.variables as usize];
        scene
            .survivors
            .iter()
            .for_each(|(_, block)| is_kept[block.positions()].fill(true));
        let keep = |var: Var| is_kept.get(var as usize) == Some(&true);
        let operands = operation
            .operands
            .iter()
            .flat_map(|it| [it.before, it.after]);
        let leaves = Vec::from_iter(operands.chain(operation.made()).map(|block| block.leaf));

        let mut after = Knowledge {
            possible: Set::default(),
            wider: scene.knowledge.wider.as_ref().map(|_| Set::default()),
        };
        let mut possibilities: Vec<(&Way, Vec<Range>)> = Vec::new();
        for way in contract.ways(call.is_refused) {
            let widest = way.image(
                scene.knowledge.widest(),
                &|var| keep(var) || leaves.contains(&var),
                budget,
            )?;
            possibilities.extend(
                widest
                    .ranges(&leaves, budget)?
                    .into_iter()
                    .map(|ranges| (way, ranges)),
            );
            let widest = widest.project(&keep, budget)?;
            match &mut after.wider {
                Some(wider) => {
                    wider.add(widest);
                    after
                        .possible
                        .add(way.image(&scene.knowledge.possible, &keep, budget)?);
                }
                None => after.possible.add(widest),
            }
        }
        if after.widest().is_empty() {
            return Err(self.blame(call, &contract.clauses, scene.knowledge.widest(), budget));
        } else if after.possible.is_empty() {
            return Err(Trouble::Unsettled);
        }

        let leaves_of = |at: usize, block: Block| {
            let position = leaves
                .iter()
                .position(|&leaf| leaf == block.leaf)
                .unwrap_or_default();
            leaves_within(
                &possibilities[at].1[position],
                self.program[block.tree].leaves.len(),
            )
        };
        let way = |at: usize| possibilities[at].0;
        super::tally::count(
            &mut self.coverage,
            self.program,
            operation,
            call,
            possibilities.len(),
            way,
            leaves_of,
        );
        for id in &scene.groups {
            let members = self
                .groups
                .all
                .remove(id)
                .into_iter()
                .flat_map(|group| group.members);
            members.for_each(|(object, _)| self.objects[object].track = Track::Lost);
        }
        let touched = Vec::from_iter(call.operands.iter().copied().chain(call.result));
        let group = Group {
            members: scene.survivors,
            knowledge: after,
            marks: scene.marks,
        };
        Ok(self.settle(group, &touched, budget)?)
    }

    fn gather(&mut self, call: &Call, budget: &mut Budget) -> Result<Scene, Exhausted> {
        let operation = &self.catalog[call.operation];
        // Where each object stands before the line, and after it if it is still followed.
        let mut places: Vec<(ObjectId, Block, Option<Block>)> = Vec::new();
        let mut equal = Vec::new();
        let operands = call
            .operands
            .iter()
            .zip(&operation.operands)
            .map(|(&object, operand)| match operand.fate {
                _ if call.is_refused => (object, operand.before, Some(operand.before)),
                Fate::Consumed => (object, operand.before, None),
                Fate::Stays | Fate::Shared => (object, operand.before, Some(operand.after)),
            });
        let made = call.result.zip(operation.made());
        let returned = made
            .filter(|_| call.returns_old)
            .map(|(object, block)| (object, block, Some(block)));
        for (object, before, after) in operands.chain(returned) {
            match places.iter().find(|place| place.0 == object) {
                Some((_, first, later)) => {
                    equal.extend(later.unwrap_or(*first).variables().zip(before.variables()))
                }
                None => places.push((object, before, after)),
            }
        }
        let given = call
            .scalars
            .iter()
            .map(|(var, number)| (*var, number.to_int()));
        let mut scene = Scene {
            knowledge: Knowledge::exactly(Set::with(given, &equal)),
            survivors: Vec::new(),
            groups: Vec::new(),
            marks: Marks::at(1),
            variables: operation.variables,
        };
        for &(object, before, after) in &places {
            let object_track = &self.objects[object].track;
            let own = match object_track {
                Track::Group(id) if scene.groups.contains(id) => None,
                Track::Group(id) => Some(scene.enter(*id, &self.groups.all[id], &places)),
                Track::Points => {
                    let mut set = Set::default();
                    for point in self.objects[object].points.chunks(before.width as usize) {
                        set.add(Set::with(
                            before
                                .variables()
                                .zip(point.iter().map(|&it| Int::from(it))),
                            &[],
                        ));
                    }
                    Some(Knowledge::exactly(set))
                }
                _ => {
                    let whole = self.wholeness.of(self.program, before.tree, budget)?;
                    Some(Knowledge::exactly(whole.renamed(|var| var + before.leaf)))
                }
            };
            if let Some(own) = own {
                scene.knowledge = scene.knowledge.and(&own, budget)?;
            }
            let is_followed = *object_track != Track::Lost;
            scene
                .survivors
                .extend(after.filter(|_| is_followed).map(|block| (object, block)));
        }
        scene.survivors.extend(made.filter(|_| !call.returns_old));
        // One order for good lets a group's cubes be compared from line to line.
        scene.survivors.sort_by_key(|(object, _)| *object);
        Ok(scene)
    }
}

impl Scene {
    /// What is known of a group, with new variables for the members that the line does not name.
    fn enter(
        &mut self,
        id: GroupId,
        group: &Group,
        places: &[(ObjectId, Block, Option<Block>)],
    ) -> Knowledge {
        self.groups.push(id);
        self.marks = self.marks.times(group.marks);
        group
            .knowledge
            .renamed(moving(group.members.iter().map(|&(member, from)| {
                let named = places.iter().find(|place| place.0 == member);
                let to = named.map(|place| place.1).unwrap_or_else(|| {
                    let block = Block {
                        leaf: self.variables,
                        ..from
                    };
                    self.variables += block.width;
                    self.survivors.push((member, block));
                    block
                });
                (from, to)
            })))
    }
}

/// The leaves of a tree of `count` whose numbers lie in `range`.
pub fn leaves_within(range: &Range, count: usize) -> Leaves {
    let number = |bound: &Option<Int>| u32::try_from(bound.as_ref()?).ok();
    let last = count as u32 - 1;
    Leaves {
        first: number(&range.low).unwrap_or(0).min(last),
        last: number(&range.high).unwrap_or(last).min(last),
    }
}
