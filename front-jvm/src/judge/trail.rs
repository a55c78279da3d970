//! A run of a slice, told as what the whole method does.

use crate::model::{BlockId, End, Model, SiteId};
use crate::search::{Leg, Move, Run};
use crate::translate::{Event, EventKind, Translation};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

pub enum Moment<'a> {
    Event(&'a Event),
    /// The loop there goes round this often.
    Rounds(SiteId, i128),
}

/// `last` is the number of events that were written before the check at which the run fails.
pub fn moments<'a>(
    translation: &'a Translation,
    model: &Model,
    run: &Run,
    last: usize,
) -> Vec<Moment<'a>> {
    let mut events: FxHashMap<BlockId, Vec<usize>> = FxHashMap::default();
    for (number, event) in translation.events.iter().enumerate() {
        events.entry(event.block).or_default().push(number);
    }
    let mut trail = Trail {
        translation,
        model,
        events,
        in_slice: model
            .blocks
            .iter()
            .flat_map(|it| it.covers.iter().copied())
            .collect(),
        ahead: vec![BlockId::ENTRY],
        is_tested: false,
        moments: Vec::new(),
    };
    let mut rounds = 0;
    let mut final_start = 0;
    for (place, leg) in run.legs.iter().enumerate() {
        match leg {
            Leg::Repeat(_, times) => rounds += times,
            Leg::Pass(pass) if pass.next_head == Some(pass.start) && place + 1 < run.legs.len() => {
                rounds += 1
            }
            Leg::Pass(pass) => {
                let head = model
                    .block(pass.start)
                    .covers
                    .first()
                    .map(|it| translation.model.block(*it).site);
                trail.moments.extend(
                    head.filter(|_| rounds > 0)
                        .map(|site| (0, Moment::Rounds(site, rounds))),
                );
                rounds = 0;
                trail
                    .ahead
                    .extend(model.block(pass.start).covers.first().filter(|_| place > 0));
                final_start = trail.moments.len();
                pass.moves.iter().for_each(|step| trail.follow(*step));
            }
        }
    }
    let is_before_failure =
        |(place, (number, _)): &(usize, (usize, Moment))| *place < final_start || *number < last;
    trail
        .moments
        .into_iter()
        .enumerate()
        .filter(is_before_failure)
        .map(|it| it.1.1)
        .collect()
}

struct Trail<'a, 'm> {
    translation: &'a Translation,
    model: &'m Model,
    events: FxHashMap<BlockId, Vec<usize>>,
    in_slice: FxHashSet<BlockId>,
    /// The blocks of the whole model that may come next.
    ahead: Vec<BlockId>,
    /// The run has just passed a test that the slice kept.
    is_tested: bool,
    /// Each with its event's number.
    moments: Vec<(usize, Moment<'a>)>,
}

impl Trail<'_, '_> {
    fn follow(&mut self, step: Move) {
        let whole = &self.translation.model;
        match step {
            Move::Enter(block) => {
                for &goal in &self.model.block(block).covers {
                    let path = self
                        .path_to(goal, false)
                        .or_else(|| self.path_to(goal, true));
                    path.unwrap_or(vec![goal])
                        .into_iter()
                        .for_each(|it| self.tell(it));
                    self.ahead = whole.block(goal).end.successors().to_vec();
                }
            }
            Move::Side(block, side)
                if matches!(
                    self.model.block(block).end,
                    End::Branch { test: Some(_), .. }
                ) =>
            {
                self.ahead = Vec::from_iter(self.ahead.get(side).copied());
                self.is_tested = true;
            }
            Move::Side(..) | Move::Step { .. } => {}
        }
    }

    fn events_of(&self, block: BlockId) -> impl Iterator<Item = usize> + use<> {
        self.events
            .get(&block)
            .cloned()
            .unwrap_or_default()
            .into_iter()
    }

    fn tell(&mut self, block: BlockId) {
        let is_tested = std::mem::take(&mut self.is_tested);
        for number in self.events_of(block) {
            let event = &self.translation.events[number];
            if is_tested || !matches!(event.kind, EventKind::Holds(_)) {
                self.moments.push((number, Moment::Event(event)));
            }
        }
    }

    /// The shortest way to `goal` through blocks that the slice left out.
    fn path_to(&self, goal: BlockId, may_guess: bool) -> Option<Vec<BlockId>> {
        let is_guess = |it: usize| {
            matches!(
                self.translation.events[it].kind,
                EventKind::Throw { is_guess: true, .. }
            )
        };
        let mut came_from: FxHashMap<BlockId, Option<BlockId>> =
            self.ahead.iter().map(|it| (*it, None)).collect();
        let mut waiting = VecDeque::from(self.ahead.clone());
        while let Some(block) = waiting.pop_front() {
            if block == goal {
                let mut path =
                    Vec::from_iter(std::iter::successors(Some(goal), |it| came_from[it]));
                path.reverse();
                return Some(path);
            } else if !self.in_slice.contains(&block)
                && (may_guess || !self.events_of(block).any(is_guess))
            {
                for next in self.translation.model.block(block).end.successors() {
                    if !came_from.contains_key(next) {
                        came_from.insert(*next, Some(block));
                        waiting.push_back(*next);
                    }
                }
            }
        }
        None
    }
}
