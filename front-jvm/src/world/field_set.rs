//! Small sets of fields.

use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};
use std::hash::BuildHasher;

/// Fields by a hash of their names. It may seem to hold more than was put in, never less.
/// Its first word holds numbers below 64 instead.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct FieldSet([u64; WORDS]);

const WORDS: usize = 9;

impl FieldSet {
    pub const ALL: FieldSet = FieldSet([u64::MAX; WORDS]);

    pub fn only(name: &str) -> FieldSet {
        FieldSet::numbered(FieldSet::bit(name))
    }

    pub fn numbered(number: usize) -> FieldSet {
        let mut set = FieldSet::default();
        set.0[number / 64] = 1 << (number % 64);
        set
    }

    pub fn without_numbers_below(mut self, end: usize) -> FieldSet {
        self.0[0] &= u64::MAX << end;
        self
    }

    pub fn has_names(&self) -> bool {
        self.0[1..].iter().any(|it| *it != 0)
    }

    fn bit(name: &str) -> usize {
        64 + (FxBuildHasher.hash_one(name) % (64 * (WORDS as u64 - 1))) as usize
    }

    pub fn may_hold(&self, name: &str) -> bool {
        let bit = FieldSet::bit(name);
        self.0[bit / 64] >> (bit % 64) & 1 == 1
    }

    pub fn meets(&self, other: &FieldSet) -> bool {
        self.0
            .iter()
            .zip(other.0)
            .any(|(own, other)| own & other != 0)
    }

    pub fn add(&mut self, other: &FieldSet) {
        (self.0.iter_mut().zip(other.0)).for_each(|(own, other)| *own |= other);
    }
}
