//! The points that a counterexample passes, in their order.

use super::LEAVING;
use super::events::Draw;
use crate::derivation::{Derivation, Snapshot};
use crate::facts::{FactId, Facts, Origin};
use pts_certs::{Int, Term};
use rustc_hash::FxHashMap;

/// The value of a term in a counterexample, if it has one. A formula is 0 or 1.
pub type Valuation<'a> = dyn Fn(Term) -> Option<Int> + 'a;

/// A part of a counterexample.
pub enum Leg<'a> {
    /// From the head of a loop, or from the entry, to a point.
    Path {
        source: Option<usize>,
        end: FactId,
        values: Box<Valuation<'a>>,
    },
    /// The values are those of the first time.
    Repeat { cycle: Vec<Leg<'a>>, times: Int },
}

#[derive(Clone, Copy)]
pub(super) enum Point<'a> {
    Fact(FactId),
    Draw(&'a Draw),
    Statement(&'a Snapshot),
}

/// One [`Leg::Path`].
pub(super) struct Stretch<'a> {
    pub source: Option<usize>,
    pub end: FactId,
    pub values: &'a Valuation<'a>,
    pub points: Vec<Point<'a>>,
}

/// The paths of `legs` in their order, those of a cycle once.
pub(super) fn stretches<'a>(derivation: &'a Derivation, legs: &'a [Leg<'a>]) -> Vec<Stretch<'a>> {
    let mut after: FxHashMap<FactId, Vec<Point>> = FxHashMap::default();
    for draw in &derivation.events.draws {
        after.entry(draw.end).or_default().push(Point::Draw(draw));
    }
    for snapshot in &derivation.snapshots {
        let points = after.entry(snapshot.at).or_default();
        points.push(Point::Statement(snapshot));
    }
    let (mut pending, mut found) = (Vec::from_iter(legs.iter().rev()), Vec::new());
    while let Some(leg) = pending.pop() {
        match leg {
            Leg::Repeat { cycle, .. } => pending.extend(cycle.iter().rev()),
            Leg::Path {
                source,
                end,
                values,
            } => {
                let mut stretch = Stretch {
                    source: *source,
                    end: *end,
                    values,
                    points: Vec::new(),
                };
                stretch.find_points(&derivation.facts, &after, pending.is_empty());
                found.push(stretch);
            }
        }
    }
    found
}

impl<'a> Stretch<'a> {
    /// `after`: by fact, the other points that lie just after it, on whatever path.
    fn find_points(
        &mut self,
        facts: &Facts,
        after: &FxHashMap<FactId, Vec<Point<'a>>>,
        is_last: bool,
    ) {
        let mut passed = Vec::new();
        if self.follow(facts, self.end, FactId::default(), &mut passed) != Some(true) {
            passed.push(FactId::default());
        }
        while let Some(fact) = passed.pop() {
            self.points.push(Point::Fact(fact));
            // The path ends at the goal.
            if passed.is_empty() && is_last {
                return;
            }
            let is_passed = |point: &&Point| {
                let next = passed.last();
                next.is_none_or(|&next| point.leads_to(next, facts[next].origin))
            };
            let others = after.get(&fact).into_iter().flatten();
            self.points.extend(others.filter(is_passed));
        }
    }

    /// Climbs from `end` to `start` along facts that hold. `Some(true)` if it met the source first.
    fn follow(
        &self,
        facts: &Facts,
        end: FactId,
        start: FactId,
        passed: &mut Vec<FactId>,
    ) -> Option<bool> {
        for id in facts.climb(end, start) {
            passed.push(id);
            match facts[id].origin {
                Origin::Head(number) => return (self.source == Some(number)).then_some(true),
                Origin::Join(a, b) => {
                    let length = passed.len();
                    let met_source = [a, b].into_iter().find_map(|side| {
                        passed.truncate(length);
                        self.follow(facts, side, facts[id].parent, passed)
                    });
                    if met_source? {
                        return Some(true);
                    }
                }
                Origin::Joined => {}
                _ if (self.values)(facts[id].formula).is_some_and(|holds| holds.is_zero()) => {
                    return None;
                }
                _ => {}
            }
        }
        Some(false)
    }
}

impl Point<'_> {
    /// A test `*` adds no fact, so the code on both sides of it may follow the same one.
    fn leads_to(&self, next: FactId, origin: Origin) -> bool {
        let (offset, is_earlier) = match self {
            Point::Draw(draw) => (draw.site.start, draw.next <= next),
            Point::Statement(snapshot) => (snapshot.offset, true),
            Point::Fact(_) => return true,
        };
        is_earlier && !matches!(origin, Origin::Branch(test, LEAVING) if offset >= test.end)
    }
}
