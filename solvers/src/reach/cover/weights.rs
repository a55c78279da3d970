//! Place invariants: weighted sums of tokens that no transition increases.

use super::net::{Net, Transition, UNBOUNDED, Zone};
use crate::budget::{Budget, Exhausted};
use crate::prove::Solver;
use crate::reach::affine::{Affine, Var};
use crate::reach::cube::Literal;
use crate::reach::smt;
use pts_certs::{Int, Terms};

const WORK_PER_SEARCH: u64 = 300_000;

/// Finds weights by linear programming. The unknowns are a weight for each place, then the limit.
pub struct Weigher {
    terms: Terms,
    solver: Solver,
    limit: Var,
}

impl Weigher {
    pub fn new(net: &Net) -> Self {
        let limit = net.places as Var;
        let mut conditions = Affine::vars(0, net.places);
        for (_, start) in &net.starts {
            let mut room = Affine::var(limit);
            for range in (0..net.places).map(|place| start.range(place)) {
                let weight = Affine::var(range.place as Var);
                if range.high == UNBOUNDED {
                    conditions.push(weight.negated());
                } else {
                    room = room.plus_scaled(&(-range.high).into(), &weight);
                }
            }
            conditions.push(room);
        }
        conditions.extend(net.transitions.iter().flat_map(never_gains));
        let conditions: Vec<Literal> = conditions.into_iter().map(Literal::non_negative).collect();
        let mut terms = Terms::default();
        let conditions = smt::cube(&mut terms, &conditions, 0);
        let solver = smt::solver_for(&terms, conditions);
        Weigher {
            terms,
            solver,
            limit,
        }
    }

    /// An invariant `limit - Σ weight · count ≥ 0` that no marking of `zone` meets.
    pub fn separate(
        &mut self,
        zone: &Zone,
        budget: &mut Budget,
    ) -> Result<Option<Literal>, Exhausted> {
        let least = zone
            .0
            .iter()
            .map(|range| (range.place as Var, range.low.into()));
        let excess = Affine::new(
            least.chain([(self.limit, Int::NEG_ONE)]).collect(),
            Int::NEG_ONE,
        );
        let exceeds = smt::literal(&mut self.terms, &Literal::non_negative(excess), 0);
        let found = smt::assuming(
            &mut self.solver,
            &mut self.terms,
            exceeds,
            |solver, terms| {
                budget.capped(WORK_PER_SEARCH, |budget| {
                    smt::model(solver, terms, &[], budget)
                })
            },
        );
        budget.spend(1)?;
        let Ok(Some(model)) = found else {
            return Ok(None);
        };
        let mut weights = smt::values(&self.terms, &model).range(0, self.limit as usize + 1);
        let limit = weights.pop().expect("the limit is the last unknown");
        let room = Affine::new((0..).zip(weights).collect(), -limit).negated();
        Ok(Literal::non_negative(room).normalized().ok())
    }
}

/// Forms over the weights which, if none is negative, say that the transition adds no weight.
fn never_gains(transition: &Transition) -> Vec<Affine> {
    let mut least_loss = Affine::default();
    // By place: the weight lost for each further token in it.
    let mut losses = std::collections::BTreeMap::<usize, Affine>::new();
    for (place, sum) in &transition.changes {
        let weight = Affine::var(*place as Var);
        let least = |place| transition.guard.range(place).low;
        least_loss = least_loss.plus_scaled(&(least(*place) - sum.value(least)).into(), &weight);
        for (source, factor) in sum
            .parts
            .iter()
            .map(|&(source, factor)| (source as usize, -factor))
            .chain([(*place, 1)])
        {
            let loss = losses.entry(source).or_default();
            *loss = std::mem::take(loss).plus_scaled(&factor.into(), &weight);
        }
    }
    losses.retain(|&place, loss| {
        let range = transition.guard.range(place);
        range.low < range.high && !loss.parts.is_empty()
    });
    losses.into_values().chain([least_loss]).collect()
}
