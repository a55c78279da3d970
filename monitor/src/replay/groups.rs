//! Objects whose counters are not known, and the sets of points at which they may be together.

use super::Replay;
use super::known::MOST_POINTS;
use super::objects::{ObjectId, Track};
use crate::catalog::Block;
use pts_solvers::budget::{Budget, Exhausted};
use pts_solvers::reach::affine::Var;
use pts_solvers::reach::sets::Set;
use rustc_hash::FxHashMap;

/// A set of more cubes than this is replaced by a subset and a superset.
const MOST_PIECES: usize = 4096;
/// The same, for one that has been replaced before, and once the replay has used up its credit.
const FEW_PIECES: usize = 32;
const WORK_ON_COMPACTING: u64 = 20_000_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct GroupId(u64);

#[derive(Clone)]
pub struct Knowledge {
    /// Some run leads to each of its points.
    pub possible: Set,
    /// No run leads outside it. `None` if it is `possible`, so that the knowledge is exact.
    pub wider: Option<Set>,
}

impl Knowledge {
    pub fn exactly(possible: Set) -> Knowledge {
        Knowledge {
            possible,
            wider: None,
        }
    }

    pub fn widest(&self) -> &Set {
        self.wider.as_ref().unwrap_or(&self.possible)
    }

    pub fn renamed(&self, rename: impl Fn(Var) -> Var) -> Knowledge {
        Knowledge {
            possible: self.possible.renamed(&rename),
            wider: self.wider.as_ref().map(|set| set.renamed(&rename)),
        }
    }

    pub fn and(&self, other: &Knowledge, budget: &mut Budget) -> Result<Knowledge, Exhausted> {
        let is_exact = self.wider.is_none() && other.wider.is_none();
        Ok(Knowledge {
            possible: self.possible.and(&other.possible, budget)?,
            wider: (!is_exact)
                .then(|| self.widest().and(other.widest(), budget))
                .transpose()?,
        })
    }

    pub fn project(
        self,
        keep: &dyn Fn(Var) -> bool,
        budget: &mut Budget,
    ) -> Result<Knowledge, Exhausted> {
        Ok(Knowledge {
            possible: self.possible.project(keep, budget)?,
            wider: self
                .wider
                .map(|set| set.project(keep, budget))
                .transpose()?,
        })
    }

    fn factors(&self, block: Block) -> Option<(Knowledge, Knowledge)> {
        let factors = |set: &Set| set.factors(|var| block.variables().contains(&var));
        let (own, rest) = factors(&self.possible)?;
        let wider = match &self.wider {
            Some(wider) => Some(factors(wider)?),
            None => None,
        };
        let (wider_own, wider_rest) = wider.unzip();
        let of = |possible: Set, wider: Option<Set>| Knowledge {
            wider: wider.filter(|wider| *wider != possible),
            possible,
        };
        Some((of(own, wider_own), of(rest, wider_rest)))
    }

    /// Writes it more briefly if it has grown, and gives up exactness if it still has more than `most` cubes.
    fn compact(
        &mut self,
        marks: &mut Marks,
        most: usize,
        budget: &mut Budget,
    ) -> Result<(), Exhausted> {
        let mut each = |knowledge: &mut Knowledge, shorten: fn(&mut Set, &mut Budget)| {
            for set in std::iter::once(&mut knowledge.possible).chain(&mut knowledge.wider) {
                budget.capped(WORK_ON_COMPACTING, |budget| shorten(set, budget));
            }
            knowledge.pieces()
        };
        if self.pieces() > most.min(marks.joined.saturating_add(marks.joined / 4)) {
            marks.joined = each(self, Set::join_neighbours);
        }
        if self.pieces() / 2 >= marks.patterned {
            marks.patterned = each(self, Set::compact);
        }
        marks.joined = marks.joined.min(self.pieces());
        marks.patterned = marks.patterned.min(self.pieces());
        let most = if self.wider.is_some() {
            FEW_PIECES
        } else {
            most
        };
        if self.widest().pieces() > most {
            self.wider = Some(self.widest().widened(FEW_PIECES / 8, budget)?);
        }
        if self.possible.pieces() > most {
            self.possible = self.possible.narrowed(FEW_PIECES / 4);
        }
        self.wider.take_if(|wider| *wider == self.possible);
        Ok(())
    }

    fn pieces(&self) -> usize {
        self.possible.pieces().max(self.widest().pieces())
    }
}

pub struct Group {
    /// Each with its variables in the knowledge.
    pub members: Vec<(ObjectId, Block)>,
    pub knowledge: Knowledge,
    pub marks: Marks,
}

/// How many cubes were left by the last attempts to make them fewer. The next waits until there are more.
#[derive(Clone, Copy)]
pub struct Marks {
    joined: usize,
    patterned: usize,
}

impl Marks {
    pub fn at(pieces: usize) -> Marks {
        Marks {
            joined: pieces,
            patterned: pieces,
        }
    }

    pub fn times(self, other: Marks) -> Marks {
        Marks {
            joined: self.joined.saturating_mul(other.joined),
            patterned: self.patterned.saturating_mul(other.patterned),
        }
    }
}

#[derive(Default)]
pub struct Groups {
    pub all: FxHashMap<GroupId, Group>,
    made: u64,
}

/// Takes the variables of each first block to those of the second.
pub fn moving(blocks: impl Iterator<Item = (Block, Block)>) -> impl Fn(Var) -> Var {
    let mut table = Vec::new();
    for (from, to) in blocks {
        table.resize(table.len().max(from.positions().end), 0);
        from.positions()
            .zip(to.variables())
            .for_each(|(from, to)| table[from] = to);
    }
    move |var| table[var as usize]
}

impl Replay<'_> {
    /// Keeps what is known of some objects, apart for each of `touched` that no longer depends on the others.
    /// If the budget ends, those that it has not come to are lost.
    pub(super) fn settle(
        &mut self,
        mut group: Group,
        touched: &[ObjectId],
        budget: &mut Budget,
    ) -> Result<(), Exhausted> {
        group
            .members
            .iter()
            .for_each(|(object, _)| self.objects[*object].track = Track::Lost);
        for object in touched {
            if group.members.len() > 1
                && let Some(at) = group.members.iter().position(|member| member.0 == *object)
                && let Some((knowledge, rest)) = group.knowledge.factors(group.members[at].1)
            {
                let (members, marks) = (vec![group.members.remove(at)], group.marks);
                self.store(
                    Group {
                        members,
                        knowledge,
                        marks,
                    },
                    budget,
                )?;
                group.knowledge = rest;
            }
        }
        match group.members.is_empty() {
            true => Ok(()),
            false => self.store(group, budget),
        }
    }

    fn store(&mut self, mut group: Group, budget: &mut Budget) -> Result<(), Exhausted> {
        let mut count = 0;
        let rename = moving(group.members.iter_mut().map(|(_, block)| {
            let from = *block;
            block.leaf = count;
            count += block.width;
            (from, *block)
        }));
        let mut knowledge = group.knowledge.renamed(rename);
        if let ([(object, _)], None) = (&group.members[..], &knowledge.wider)
            && let Some(points) = knowledge.possible.points(count, MOST_POINTS / 2, budget)
            && let Ok(points) = points.iter().flatten().map(i128::try_from).collect()
        {
            let object = &mut self.objects[*object];
            (object.track, object.points) = (Track::Points, points);
            return Ok(());
        }
        let most = if self.credit > 0 {
            MOST_PIECES
        } else {
            FEW_PIECES
        };
        knowledge.compact(&mut group.marks, most, budget)?;
        group.knowledge = knowledge;
        self.groups.made += 1;
        let id = GroupId(self.groups.made);
        group
            .members
            .iter()
            .for_each(|(object, _)| self.objects[*object].track = Track::Group(id));
        self.groups.all.insert(id, group);
        Ok(())
    }

    /// Stops following an object. What the others in its group may be does not change.
    pub(super) fn lose(&mut self, object: ObjectId) {
        match std::mem::replace(&mut self.objects[object].track, Track::Lost) {
            Track::Group(id) => {
                let mut group = self
                    .groups
                    .all
                    .remove(&id)
                    .expect("a group lasts as long as a member names it");
                let Some((_, block)) = group
                    .members
                    .extract_if(.., |member| member.0 == object)
                    .next()
                else {
                    return;
                };
                let others = Vec::from_iter(group.members.iter().map(|member| member.0));
                if others.is_empty() {
                    return;
                }
                let budget = &mut self.budget();
                let rest = group
                    .knowledge
                    .project(&|var| !block.variables().contains(&var), budget);
                if rest
                    .and_then(|knowledge| self.settle(Group { knowledge, ..group }, &[], budget))
                    .is_err()
                {
                    others
                        .iter()
                        .for_each(|&other| self.objects[other].track = Track::Lost);
                    self.report_here(self.unsettled(&others));
                }
            }
            Track::Undecided(candidates) => candidates.into_iter().for_each(|it| self.discard(it)),
            Track::Points | Track::Lost | Track::Gone => {}
        }
    }

    pub(super) fn discard(&mut self, object: ObjectId) {
        self.lose(object);
        self.objects.remove(object);
    }
}
