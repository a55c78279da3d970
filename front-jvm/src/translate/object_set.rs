//! Sets of objects. Each call of unknown code makes several, so they are sets of bits.

use super::objects::ObjectId;
use fixedbitset::FixedBitSet;
use std::borrow::Borrow;

#[derive(Clone, Debug, Default)]
pub struct ObjectSet(FixedBitSet);

impl ObjectSet {
    pub fn new() -> ObjectSet {
        ObjectSet::default()
    }

    /// Tells whether it is new.
    pub fn insert(&mut self, object: ObjectId) -> bool {
        let bit = object.0 as usize;
        self.0.grow((bit + 1).next_multiple_of(256));
        !self.0.put(bit)
    }

    pub fn add_all(&mut self, other: &ObjectSet) {
        self.0.union_with(&other.0);
    }

    pub fn retain(&mut self, mut is_kept: impl FnMut(ObjectId) -> bool) {
        *self = self.iter().filter(|it| is_kept(*it)).collect();
    }

    pub fn contains(&self, object: &ObjectId) -> bool {
        self.0.contains(object.0 as usize)
    }

    /// In their order.
    pub fn iter(&self) -> impl Iterator<Item = ObjectId> {
        self.0.ones().map(|it| ObjectId(it as u32))
    }

    pub fn len(&self) -> usize {
        self.0.count_ones(..)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_clear()
    }

    pub fn is_subset(&self, other: &ObjectSet) -> bool {
        self.0.is_subset(&other.0)
    }

    pub fn is_disjoint(&self, other: &ObjectSet) -> bool {
        self.0.is_disjoint(&other.0)
    }
}

impl<T: Borrow<ObjectId>> Extend<T> for ObjectSet {
    fn extend<I: IntoIterator<Item = T>>(&mut self, objects: I) {
        objects
            .into_iter()
            .for_each(|it| _ = self.insert(*it.borrow()));
    }
}

impl<T: Borrow<ObjectId>> FromIterator<T> for ObjectSet {
    fn from_iter<I: IntoIterator<Item = T>>(objects: I) -> ObjectSet {
        let mut set = ObjectSet::new();
        set.extend(objects);
        set
    }
}
