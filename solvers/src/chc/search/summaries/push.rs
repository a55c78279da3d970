//! Carries exclusions to greater heights, until two heights agree.

use super::frames::{FOREVER, Frames};
use super::learn::Breach;
use crate::budget::{Budget, Exhausted};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Pusher {
    /// The height whose exclusions are being tried; 0 between passes.
    height: usize,
    untried: Vec<usize>,
    /// By exclusion, what last kept it from going higher.
    breaches: FxHashMap<usize, Breach>,
}

impl Pusher {
    /// Tries one exclusion. False once all below `limit` have been tried; the next call starts anew.
    pub fn step(
        &mut self,
        frames: &mut Frames,
        limit: usize,
        budget: &mut Budget,
    ) -> Result<bool, Exhausted> {
        let Some(&index) = self.untried.last() else {
            budget.spend(frames.exclusions.len() as u64 / 4)?;
            return Ok(self.next_height(frames, limit));
        };
        let exclusion = &frames.exclusions[index];
        budget.spend(frames.live[exclusion.predicate].len() as u64)?;
        let breach = self.breaches.get(&index);
        if !exclusion.superseded && !breach.is_some_and(|it| stands(frames, it, self.height)) {
            let (predicate, cube) = (exclusion.predicate, exclusion.cube.clone());
            let first = breach.map(|it| it.edge);
            match frames.block(predicate, &cube, self.height + 1, first, budget)? {
                Ok(blocked) => frames.exclude(predicate, blocked.cube, blocked.height),
                Err(breach) => drop(self.breaches.insert(index, breach)),
            }
        }
        self.untried.pop();
        Ok(true)
    }

    fn next_height(&mut self, frames: &mut Frames, limit: usize) -> bool {
        let live: Vec<usize> = frames.live.iter().flatten().copied().collect();
        let height_of = |frames: &Frames, index: usize| frames.exclusions[index].height;
        if self.height > 0 && live.iter().all(|&it| height_of(frames, it) != self.height) {
            // This frame equals the next, so it is inductive.
            for &index in &live {
                if (self.height..FOREVER).contains(&height_of(frames, index)) {
                    frames.raise(index, FOREVER);
                }
            }
        }
        self.height = (self.height + 1) % limit;
        self.untried = live;
        self.untried
            .retain(|&it| height_of(frames, it) == self.height);
        self.breaches
            .retain(|&it, _| !frames.exclusions[it].superseded);
        self.height > 0
    }
}

/// Whether the premises of `breach` still lie in their frames.
fn stands(frames: &Frames, breach: &Breach, height: usize) -> bool {
    frames.network.edges[breach.edge]
        .body
        .iter()
        .all(|premise| {
            let point = breach
                .values
                .range(premise.offset, frames.network.arity(premise.predicate));
            frames.admits(premise.predicate, height, &point)
        })
}
