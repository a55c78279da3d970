//! Answers that threads work out once and share.

use rustc_hash::FxHashMap;
use std::borrow::Borrow;
use std::hash::Hash;
use std::sync::{PoisonError, RwLock};

pub struct Memo<K, V>(RwLock<FxHashMap<K, V>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Memo(RwLock::default())
    }
}

impl<K: Hash + Eq, V: Clone> Memo<K, V> {
    /// No lock is held during `work`, so it may ask again. Of two threads' answers the first stays.
    pub fn get<Q>(&self, key: &Q, work: impl FnOnce() -> V) -> V
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ToOwned<Owned = K> + ?Sized,
    {
        if let Some(known) = self
            .0
            .read()
            .unwrap_or_else(PoisonError::into_inner)
            .get(key)
        {
            return known.clone();
        }
        let value = work();
        let mut answers = self.0.write().unwrap_or_else(PoisonError::into_inner);
        answers.entry(key.to_owned()).or_insert(value).clone()
    }

    pub fn known(&self, key: &K) -> Option<V> {
        let answers = self.0.read().unwrap_or_else(PoisonError::into_inner);
        answers.get(key).cloned()
    }

    pub fn keys_where(&self, wanted: impl Fn(&V) -> bool) -> Vec<K>
    where
        K: Clone,
    {
        let answers = self.0.read().unwrap_or_else(PoisonError::into_inner);
        let chosen = answers.iter().filter(|(_, value)| wanted(value));
        chosen.map(|(key, _)| key.clone()).collect()
    }
}
