//! The names of all objects that have gone. Names that count up, as `c1`, `c2`, take the room of one.

use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// With more stems than this, the digits at the end of a name are unlikely to be a count.
const MOST_STEMS: usize = 1024;

#[derive(Default)]
pub struct Dead {
    /// For each stem, the first and the last number of each run.
    runs: FxHashMap<Box<str>, BTreeMap<u64, u64>>,
    others: FxHashSet<Box<str>>,
}

/// The stem, and the number that ends the name. Leading zeros belong to the stem.
fn split(name: &str) -> Option<(&str, u64)> {
    let stem = name.trim_end_matches(|letter: char| letter.is_ascii_digit());
    let digits = name[stem.len()..].trim_start_matches('0');
    Some((&name[..name.len() - digits.len()], digits.parse().ok()?))
}

impl Dead {
    pub fn contains(&self, name: &str) -> bool {
        let is_in_run = |(stem, number)| {
            let (_, last) = self.runs.get(stem)?.range(..=number).next_back()?;
            Some(number <= *last)
        };
        split(name).and_then(is_in_run) == Some(true) || self.others.contains(name)
    }

    pub fn insert(&mut self, name: &str) {
        let numbered = split(name);
        if let Some((stem, _)) = numbered
            && self.runs.len() < MOST_STEMS
            && !self.runs.contains_key(stem)
        {
            self.runs.insert(stem.into(), BTreeMap::new());
        }
        let Some((runs, number)) =
            numbered.and_then(|(stem, number)| Some((self.runs.get_mut(stem)?, number)))
        else {
            self.others.insert(name.into());
            return;
        };
        let later = number.checked_add(1).and_then(|next| runs.remove(&next));
        let last = later.unwrap_or(number);
        match runs.range_mut(..=number).next_back() {
            Some((_, end)) if *end >= number - 1 => *end = last.max(*end),
            _ => _ = runs.insert(number, last),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_holds_exactly_the_names_that_were_inserted_and_joins_their_runs() {
        let (mut dead, mut plain) = (Dead::default(), FxHashSet::default());
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let name = format!("{}{}", ["c", "c0", ""][random.usize(..3)], random.u32(..40));
            assert_eq!(dead.contains(&name), plain.contains(&name), "{name}");
            dead.insert(&name);
            plain.insert(name);
        }
        assert_eq!(dead.runs["c"], BTreeMap::from([(1, 39)]));
    }
}
