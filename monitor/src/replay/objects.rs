//! The objects that the log has named.

use super::dead::Dead;
use super::groups::GroupId;
use super::history::History;
use pts_front::program::TreeId;
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::ops::{Index, IndexMut};
use std::rc::Rc;

/// So many objects keep their last lines after they have gone, for the message about a later use.
const RECENT: usize = 1024;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct ObjectId(u32);

/// What is known of an object.
#[derive(Clone, Default, PartialEq, Eq)]
pub enum Track {
    /// It is at one of its `points`, whatever the others are at.
    Points,
    Group(GroupId),
    /// It was first seen midway, and is one of these nameless objects, each of another tree.
    Undecided(Vec<ObjectId>),
    /// It has had its finding, and from then on may be in any state.
    #[default]
    Lost,
    Gone,
}

#[derive(Default)]
pub struct Object {
    pub name: Option<Rc<str>>,
    /// `None` for one that is undecided, or that was lost before its tree was known.
    pub tree: Option<TreeId>,
    pub track: Track,
    /// One after another, each the number of a leaf and the indices.
    pub points: Vec<i128>,
    pub is_shared: bool,
    pub history: History,
}

#[derive(Default)]
pub struct Objects {
    all: Vec<Object>,
    free: Vec<ObjectId>,
    by_name: FxHashMap<Rc<str>, ObjectId>,
    recent: VecDeque<ObjectId>,
    /// Kept only for a partial log, where a name that is not live may also be one not yet seen.
    pub dead: Option<Dead>,
}

impl Index<ObjectId> for Objects {
    type Output = Object;

    fn index(&self, id: ObjectId) -> &Object {
        &self.all[id.0 as usize]
    }
}

impl IndexMut<ObjectId> for Objects {
    fn index_mut(&mut self, id: ObjectId) -> &mut Object {
        &mut self.all[id.0 as usize]
    }
}

impl Objects {
    /// A lost object without a name.
    pub fn add(&mut self, tree: Option<TreeId>) -> ObjectId {
        let id = self.free.pop().unwrap_or_else(|| {
            self.all.push(Object::default());
            ObjectId(self.all.len() as u32 - 1)
        });
        let object = &mut self[id];
        (object.name, object.tree, object.track, object.is_shared) =
            (None, tree, Track::Lost, false);
        object.history.clear();
        id
    }

    pub fn named(&self, name: &str) -> Option<ObjectId> {
        self.by_name.get(name).copied()
    }

    /// Gives the object that had the name until now.
    pub fn give_name(&mut self, id: ObjectId, name: Rc<str>) -> Option<ObjectId> {
        self[id].name = Some(name.clone());
        self.by_name.insert(name, id)
    }

    /// The object is in no group.
    pub fn remove(&mut self, id: ObjectId) {
        self[id].track = Track::Gone;
        let Some(name) = &self.all[id.0 as usize].name else {
            return self.free.push(id);
        };
        if self.by_name.get(name) != Some(&id) {
            return self.free.push(id);
        }
        self.by_name.remove(name);
        self.dead.iter_mut().for_each(|dead| dead.insert(name));
        self.recent.push_back(id);
        if self.recent.len() > RECENT {
            self.free.extend(self.recent.pop_front());
        }
    }

    pub fn lately_gone(&self, name: &str) -> Option<ObjectId> {
        let mut latest_first = self.recent.iter().rev().copied();
        latest_first.find(|&id| self[id].name.as_deref() == Some(name))
    }

    /// In no order.
    pub fn live(&self) -> impl Iterator<Item = ObjectId> {
        self.by_name.values().copied()
    }

    /// For a message.
    pub fn title(&self, id: ObjectId) -> String {
        match &self[id].name {
            Some(name) => format!("`{}`", pts_front::wording::shorten(name)),
            None => "the object".into(),
        }
    }
}
