//! Systems that count tokens: Petri nets with transfers, resets and zero tests.

use crate::budget::{Budget, Exhausted};
use crate::form::{self, Form};
use crate::reach::affine::{Affine, INPUT, Var};
use crate::reach::cube::Literal;
use crate::reach::machine::Machine;
use crate::reach::moves::Move;
use crate::reach::pieces::Pieces;
use pts_certs::Int;
use std::collections::BTreeSet;
use std::sync::Arc;

pub const UNBOUNDED: i64 = i64::MAX;
/// With constants up to this and counts that fit 32 bits, no sum here can overflow.
const LARGEST_CONSTANT: i64 = 1 << 12;
const MOST_PLACES: usize = 1 << 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Range {
    pub place: usize,
    pub low: i64,
    pub high: i64,
}

/// A box of markings: ranges for some places, in their order. No count is negative.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Zone(pub Vec<Range>);

impl Zone {
    pub fn range(&self, place: usize) -> Range {
        let anything = Range {
            place,
            low: 0,
            high: UNBOUNDED,
        };
        self.0
            .binary_search_by_key(&place, |range| range.place)
            .map_or(anything, |at| self.0[at])
    }

    pub fn contains(&self, marking: &[i32]) -> bool {
        self.0
            .iter()
            .all(|range| (range.low..=range.high).contains(&marking[range.place].into()))
    }

    pub fn includes(&self, other: &Zone) -> bool {
        self.0.iter().all(|range| {
            let inner = other.range(range.place);
            range.low <= inner.low && inner.high <= range.high
        })
    }

    /// `None` if nothing is left.
    pub fn narrowed(mut self, place: usize, low: i64, high: i64) -> Option<Zone> {
        let old = self.range(place);
        let new = Range {
            place,
            low: old.low.max(low),
            high: old.high.min(high),
        };
        match self.0.binary_search_by_key(&place, |range| range.place) {
            Ok(at) => self.0[at] = new,
            Err(at) if new != old => self.0.insert(at, new),
            Err(_) => {}
        }
        (new.low <= new.high).then_some(self)
    }

    /// Adds to `out` boxes that make up the part where the weighted sum lies in `low..=high`.
    fn cut(
        self,
        parts: &[(Var, i64)],
        low: i64,
        high: i64,
        out: &mut Vec<Zone>,
        budget: &mut Budget,
    ) -> Result<(), Exhausted> {
        budget.spend(3)?;
        let least: i64 = parts
            .iter()
            .map(|&(place, weight)| weight * self.range(place as usize).low)
            .sum();
        if least > high || low > i32::MAX.into() {
            return if least > high { Ok(()) } else { Err(Exhausted) };
        }
        let Some((&(place, weight), rest)) = parts
            .split_first()
            .filter(|_| least < low || high != UNBOUNDED)
        else {
            out.extend((least >= low).then_some(self));
            return Ok(());
        };
        let place = place as usize;
        let enough = (low + weight - 1).div_euclid(weight);
        let most = if high == UNBOUNDED {
            high
        } else {
            high.div_euclid(weight)
        };
        if rest.is_empty() {
            out.extend(self.narrowed(place, enough, most));
            return Ok(());
        }
        let own = self.range(place);
        for count in own.low..=own.high.min(if high == UNBOUNDED { enough } else { most }) {
            let (up_to, left) = if high == UNBOUNDED {
                (high, high)
            } else {
                (count, high - weight * count)
            };
            if let Some(zone) = self.clone().narrowed(place, count, up_to) {
                zone.cut(rest, low - weight * count, left, out, budget)?;
            }
        }
        Ok(())
    }

    pub fn literals(&self) -> Vec<Literal> {
        let bounds = self.0.iter().flat_map(|range| {
            let count = Affine::var(range.place as u32);
            let above = (range.low > 0).then(|| count.clone().plus(-range.low));
            above
                .into_iter()
                .chain((range.high != UNBOUNDED).then(|| count.negated().plus(range.high)))
        });
        bounds.map(Literal::non_negative).collect()
    }
}

/// A sum of counts with positive weights, plus a constant. Its variables are places.
pub type Sum = form::Affine<i64>;

impl Sum {
    fn of(form: &Affine, first: u32) -> Option<Sum> {
        let small = |value: &Int| {
            i64::try_from(value)
                .ok()
                .filter(|it| it.unsigned_abs() <= LARGEST_CONSTANT as u64)
        };
        let parts = form.parts.iter().map(|(var, weight)| {
            let place = var
                .checked_sub(first)
                .filter(|&it| (it as usize) < MOST_PLACES)?;
            Some((place, small(weight).filter(|&it| it > 0)?))
        });
        Some(Sum {
            parts: parts.collect::<Option<_>>()?,
            constant: small(&form.constant)?,
        })
    }

    pub fn value(&self, count: impl Fn(usize) -> i64) -> i64 {
        self.constant
            + self
                .parts
                .iter()
                .map(|&(place, weight)| weight * count(place as usize))
                .sum::<i64>()
    }
}

pub struct Transition {
    pub origin: Arc<Move>,
    pub guard: Zone,
    /// The places that change, in order, with their new counts.
    pub changes: Vec<(usize, Sum)>,
}

impl Transition {
    /// `None` if a count grows too large.
    pub fn fire(&self, marking: &[i32]) -> Option<Vec<i32>> {
        let mut next = marking.to_vec();
        for (place, sum) in &self.changes {
            next[*place] = sum.value(|place| marking[place].into()).try_into().ok()?;
        }
        Some(next)
    }

    pub fn change(&self, place: usize) -> Option<&Sum> {
        let at = self
            .changes
            .binary_search_by_key(&place, |change| change.0)
            .ok()?;
        Some(&self.changes[at].1)
    }

    /// Boxes that make up the markings from which this transition leads into `goal`.
    pub fn preimage(&self, goal: &Zone, budget: &mut Budget) -> Result<Vec<Zone>, Exhausted> {
        let mut zones = vec![self.guard.clone()];
        for &Range { place, low, high } in &goal.0 {
            let same = [(place as Var, 1)];
            let (parts, constant) = self
                .change(place)
                .map_or((&same[..], 0), |sum| (&sum.parts[..], sum.constant));
            let high = if high == UNBOUNDED {
                high
            } else {
                high - constant
            };
            for zone in std::mem::take(&mut zones) {
                zone.cut(parts, low - constant, high, &mut zones, budget)?;
            }
        }
        Ok(zones)
    }
}

pub struct Net {
    pub places: usize,
    /// The places on which some guard depends, sooner or later. The others are ignored.
    pub relevant: BTreeSet<usize>,
    /// The markings that each move from the entry gives.
    pub starts: Vec<(Arc<Move>, Zone)>,
    pub transitions: Vec<Transition>,
    pub queries: Vec<Transition>,
}

impl Net {
    /// The system as a net, if it is one loop over counts that never go below zero.
    pub fn recognize(machine: &Machine, pieces: &Pieces, budget: &mut Budget) -> Option<Net> {
        let (&[places @ ..MOST_PLACES], true) = (&machine.arities[..], pieces.complete) else {
            return None;
        };
        let mut net = Net {
            places,
            relevant: relevant(pieces),
            starts: Vec::new(),
            transitions: Vec::new(),
            queries: Vec::new(),
        };
        for step in &pieces.moves {
            if step.source.is_none() {
                net.starts.push((step.clone(), start(step, &net.relevant)?));
                continue;
            }
            let changed = step.update.iter().enumerate().filter(|(place, form)| {
                net.relevant.contains(place) && form.as_var() != Some(*place as u32)
            });
            let changes: Vec<(usize, Sum)> = changed
                .map(|(place, form)| Some((place, Sum::of(form, 0)?)))
                .collect::<Option<_>>()?;
            for guard in zones(&step.guard, budget)? {
                if changes
                    .iter()
                    .any(|(_, sum)| sum.value(|place| guard.range(place).low) < 0)
                {
                    return None;
                }
                let (origin, changes) = (step.clone(), changes.clone());
                let all = if step.target.is_some() {
                    &mut net.transitions
                } else {
                    &mut net.queries
                };
                all.push(Transition {
                    origin,
                    guard,
                    changes,
                });
            }
        }
        Some(net)
    }
}

fn relevant(pieces: &Pieces) -> BTreeSet<usize> {
    let guards = pieces.moves.iter().flat_map(|step| &step.guard);
    let mut pending: Vec<Var> = guards.flat_map(|it| it.form.variables()).collect();
    let mut relevant = BTreeSet::new();
    while let Some(var) = pending.pop() {
        if var < INPUT && relevant.insert(var as usize) {
            let updates = pieces
                .moves
                .iter()
                .filter_map(|step| step.update.get(var as usize));
            pending.extend(updates.flat_map(Affine::variables));
        }
    }
    relevant
}

/// An inequality as a range for a sum of the variables from `first` on.
fn sum_range(inequality: &Literal, first: u32) -> Option<(Form<i64>, i64, i64)> {
    Some(match Sum::of(&inequality.form, first) {
        Some(sum) => (sum.parts, -sum.constant, UNBOUNDED),
        None => Sum::of(&inequality.form.clone().negated(), first)
            .map(|sum| (sum.parts, 0, -sum.constant))?,
    })
}

fn zones(guard: &[Literal], budget: &mut Budget) -> Option<Vec<Zone>> {
    let mut zones = vec![Zone::default()];
    for inequality in guard.iter().flat_map(Literal::halves) {
        let (parts, low, high) = sum_range(&inequality, 0)?;
        for zone in std::mem::take(&mut zones) {
            zone.cut(&parts, low, high, &mut zones, budget).ok()?;
        }
    }
    Some(zones)
}

/// Each count must be a constant, or an input of its own that has a lower bound.
fn start(entry: &Move, relevant: &BTreeSet<usize>) -> Option<Zone> {
    entry.target?;
    let mut inputs: Vec<Option<(Option<i64>, i64)>> = vec![Some((None, UNBOUNDED)); entry.inputs];
    for inequality in entry.guard.iter().flat_map(Literal::halves) {
        let (parts, low, high) = sum_range(&inequality, INPUT)?;
        let (&[(input, 1)], is_lower) = (&parts[..], high == UNBOUNDED) else {
            return None;
        };
        let range = inputs[input as usize].as_mut()?;
        *range = (range.0.max(is_lower.then_some(low)), range.1.min(high));
    }
    let mut zone = Zone::default();
    for &place in relevant {
        let Sum { parts, constant } = Sum::of(&entry.update[place], INPUT)?;
        let (low, high) = match parts[..] {
            [] => (Some(0), 0),
            [(input, 1)] => inputs[input as usize].take()?,
            _ => return None,
        };
        let low = low.map(|low| low + constant).filter(|&low| low >= 0)?;
        zone = zone.narrowed(
            place,
            low,
            if high == UNBOUNDED {
                high
            } else {
                high + constant
            },
        )?;
    }
    Some(zone)
}
