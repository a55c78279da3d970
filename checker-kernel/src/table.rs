//! What each variable holds on one path. Paths fork often, so a copy shares all that is unchanged.

use crate::ids::{Id, VarId};
use std::rc::Rc;

const WIDTH: usize = 4;

/// A persistent map from variables to values: a trie on the digits of their numbers.
#[derive(Clone, Default)]
pub struct Table<T>(Option<Rc<Node<T>>>);

#[derive(Clone, Default)]
struct Node<T> {
    value: Option<T>,
    children: [Table<T>; WIDTH],
}

impl<T: Clone + Default + PartialEq> Table<T> {
    /// The default, if the key was never set.
    pub fn get(&self, key: VarId) -> T {
        self.find(key).cloned().unwrap_or_default()
    }

    pub fn find(&self, key: VarId) -> Option<&T> {
        let (mut node, mut key) = (self.0.as_deref()?, key.index());
        while let Some(rest) = key.checked_sub(1) {
            (node, key) = (node.children[rest % WIDTH].0.as_deref()?, rest / WIDTH);
        }
        node.value.as_ref()
    }

    pub fn set(&mut self, key: VarId, value: T) {
        let node = Rc::make_mut(self.0.get_or_insert_default());
        match key.index().checked_sub(1) {
            None => node.value = Some(value),
            Some(rest) => node.children[rest % WIDTH].set(VarId::new(rest / WIDTH), value),
        }
    }

    /// The keys below `end` that two neighbours among `tables` both hold, with unequal values,
    /// ascending; and the work of finding them.
    pub fn differences(tables: &[&Self], end: VarId) -> (Vec<VarId>, usize) {
        let mut keys = Vec::new();
        let compare = |pair: &[&Self]| pair[0].compare(pair[1], 0, 1, &mut keys);
        let work = tables.windows(2).map(compare).sum();
        keys.retain(|&key| key < end);
        keys.sort_unstable();
        keys.dedup();
        (keys, work)
    }

    /// These nodes hold `key`, and their children's keys lie `stride` apart.
    fn compare(&self, other: &Self, key: usize, stride: usize, keys: &mut Vec<VarId>) -> usize {
        let (one, other) = match (&self.0, &other.0) {
            (Some(one), Some(other)) if !Rc::ptr_eq(one, other) => (one, other),
            _ => return 1,
        };
        if matches!((&one.value, &other.value), (Some(one), Some(other)) if one != other) {
            keys.push(VarId::new(key));
        }
        let children = one.children.iter().zip(&other.children).zip(1..);
        children.fold(1, |work, ((one, other), digit)| {
            work + one.compare(other, key + digit * stride, stride * WIDTH, keys)
        })
    }
}
