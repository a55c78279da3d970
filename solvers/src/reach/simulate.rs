//! Seeded random runs. They find faults behind cycles that cannot be accelerated, and give samples.

use super::affine::{INPUT, State, Var};
use super::cube;
use super::engine::{Engine, Progress};
use super::machine::Machine;
use super::moves::{Move, Run};
use super::pieces::Pieces;
use crate::arithmetic::magnitude;
use crate::budget::{Budget, Exhausted};
use fastrand::Rng;
use pts_certs::{Int, int};
use std::sync::Arc;

const SHORTEST_WALK: usize = 16;
const LONGEST_WALK: usize = 1 << 20;
const MOST_BITS: usize = 1 << 12;
const MOST_WORK: u64 = 40_000_000;
const SAMPLE_WALKS: u64 = 16;
const SAMPLE_WORK: u64 = 60_000;

#[derive(Clone, Default)]
struct Exits {
    moves: Vec<Arc<Move>>,
    queries: Vec<Arc<Move>>,
}

pub struct Simulator {
    /// From the entry, then from each predicate.
    leaving: Vec<Exits>,
    walks: u64,
    work: u64,
}

impl Simulator {
    pub fn new(machine: &Machine, pieces: &Pieces) -> Self {
        let mut leaving = vec![Exits::default(); machine.arities.len() + 1];
        for piece in &pieces.moves {
            let Exits { moves, queries } =
                &mut leaving[piece.source.map_or(0, |source| source + 1)];
            if piece.target.is_some() {
                moves
            } else {
                queries
            }
            .push(piece.clone());
        }
        Simulator {
            leaving,
            walks: 0,
            work: 0,
        }
    }

    /// Some reachable states with small numbers, each with its predicate.
    pub fn samples(&self, budget: &mut Budget) -> Vec<(usize, State)> {
        let mut samples = Vec::new();
        for seed in 0..SAMPLE_WALKS {
            let record = |step: &Arc<Move>, _: Vec<Int>, state: &State| {
                if let Some(target) = step
                    .target
                    .filter(|_| state.iter().all(|it| int::bits(it) < 48))
                {
                    samples.push((target, state.clone()));
                }
            };
            // A walk that is cut short has still given its samples.
            let _ = budget.capped(SAMPLE_WORK / SAMPLE_WALKS, |budget| {
                self.walk(seed, 8 << (seed % 4), record, budget)
            });
        }
        samples.sort();
        samples.dedup();
        samples
    }

    /// Whether the walk ends in a query.
    fn walk(
        &self,
        seed: u64,
        length: usize,
        mut visit: impl FnMut(&Arc<Move>, Vec<Int>, &State),
        budget: &mut Budget,
    ) -> Result<bool, Exhausted> {
        let mut random = Rng::with_seed(seed);
        let spread = [2, 5, 12, 150][random.usize(..4)];
        // Keeping to one move for a while gets further than a fair coin does.
        let loyalty = [0, 0, 200, 250][random.usize(..4)];
        let (mut at, mut state, mut last) = (0, State::new(), 0);
        for _ in 0..length {
            let Exits { moves, queries } = &self.leaving[at];
            let first = if random.u8(..) < loyalty {
                last
            } else {
                random.usize(..moves.len().max(1))
            };
            let rotated = (0..moves.len()).map(|offset| (first + offset) % moves.len());
            let candidates = queries
                .iter()
                .map(|query| (0, query))
                .chain(rotated.map(|index| (index, &moves[index])));
            let mut chosen = None;
            for (index, step) in candidates {
                budget.spend(2 + (step.guard.len() * (1 + step.inputs)) as u64)?;
                if let Some(inputs) = choose_inputs(step, &state, spread, &mut random) {
                    chosen = Some((index, step, inputs));
                    break;
                }
            }
            let Some((index, step, inputs)) = chosen else {
                break;
            };
            state = step.apply(&state, &inputs);
            visit(step, inputs, &state);
            let Some(target) = step.target else {
                return Ok(true);
            };
            let bits = state.iter().map(int::bits).max().unwrap_or(0);
            budget.spend((state.len() * (2 + bits / 64)) as u64)?;
            if bits > MOST_BITS {
                break;
            }
            (at, last) = (target + 1, index);
        }
        Ok(false)
    }
}

impl Engine for Simulator {
    fn step(&mut self, budget: &mut Budget) -> Result<Progress, Exhausted> {
        if self.work > MOST_WORK {
            return Ok(Progress::Spent);
        }
        // Each length gets a like share of the work, and longer ones come in early.
        let seed = self.walks + 1;
        let length = (SHORTEST_WALK << (3 * seed.trailing_zeros() / 2).min(20)).min(LONGEST_WALK);
        let before = budget.spent();
        budget.spend(20)?;
        if self.walk(seed, length, |_, _, _| (), budget)? {
            let mut run = Run::new();
            let mut again = Budget::until(budget.deadline());
            self.walk(
                seed,
                length,
                |step, inputs, _| run.push((step.clone(), inputs)),
                &mut again,
            )?;
            return Ok(Progress::Fault(run));
        }
        self.walks += 1;
        self.work += budget.spent() - before;
        Ok(Progress::Working)
    }
}

/// Draws each input within the bounds that the earlier ones leave it.
fn choose_inputs(step: &Move, state: &[Int], spread: i64, random: &mut Rng) -> Option<Vec<Int>> {
    let mut inputs: Vec<Int> = Vec::with_capacity(step.inputs);
    for input in (INPUT..).take(step.inputs) {
        let (low, high) = bounds(step, input, state, &inputs);
        let offset = Int::from(random.i64(0..=spread));
        inputs.push(match (low, high) {
            (Some(low), Some(high)) if low > high => return None,
            (Some(low), Some(high)) if random.bool() => &low + offset % (high - &low + 1),
            (Some(low), Some(high)) => &high - offset % (&high - low + 1),
            (Some(low), None) => low + offset,
            (None, Some(high)) => high - offset,
            (None, None) => Int::from(random.i64(-spread..=spread)),
        });
    }
    cube::contains(&step.guard, &(state, &inputs[..])).then_some(inputs)
}

fn bounds(step: &Move, input: Var, state: &[Int], earlier: &[Int]) -> (Option<Int>, Option<Int>) {
    let (mut low, mut high): (Option<Int>, Option<Int>) = (None, None);
    for literal in &step.guard {
        let Some((_, factor)) = literal.form.parts.last().filter(|part| part.0 == input) else {
            continue;
        };
        let rest = literal.form.value(&(state, earlier));
        let steps = int::floor_div(&rest, &magnitude(factor));
        let rising = *factor > Int::ZERO;
        let limit = if rising { -steps } else { steps };
        if rising || literal.is_equation() {
            low = low.max(Some(limit.clone()));
        }
        if !rising || literal.is_equation() {
            high = high.into_iter().chain([limit]).min();
        }
    }
    (low, high)
}
