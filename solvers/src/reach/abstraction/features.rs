//! What a system's own text suggests about its invariants: where to split, and what to bound.

use crate::budget::{Budget, Exhausted};
use crate::reach::affine::{Affine, NEXT, Point, State, Values, Var};
use crate::reach::cube::Literal;
use crate::reach::machine::Machine;
use crate::reach::moves::Move;
use crate::reach::pieces::Pieces;
use crate::reach::smt;
use pts_certs::{Int, Terms};
use std::collections::{BTreeMap, BTreeSet};

const MOST_PIECES: usize = 256;
const MOST_TESTS: usize = 24;
const MOST_MODES: usize = 6;
const MOST_PAIRED_VARIABLES: usize = 10;
const SPREADING_ROUNDS: usize = 4;

/// Forms without constants, each with the lower bounds that it may be widened to.
#[derive(Clone, Debug, Default)]
pub struct Templates(pub BTreeMap<Affine, BTreeSet<Int>>);

impl Templates {
    /// Bounds the literal's form on both sides, at its constant and around it.
    pub fn add(&mut self, literal: &Literal) {
        let Ok(literal) = Literal::non_negative(literal.form.clone()).normalized() else {
            return;
        };
        for form in [literal.form.clone().negated(), literal.form] {
            let near = [-1, 0, 1]
                .into_iter()
                .flat_map(|by| [Int::from(by), by - &form.constant]);
            let near: Vec<Int> = near.collect();
            self.0
                .entry(form.without_constant())
                .or_default()
                .extend(near);
        }
    }

    pub fn add_linear<'a>(&mut self, literals: impl IntoIterator<Item = &'a Literal>) {
        let linear = literals.into_iter().filter(|it| it.is_linear());
        linear.for_each(|literal| self.add(literal));
    }

    pub fn add_form(&mut self, form: Affine) {
        self.add(&Literal::non_negative(form));
    }
}

/// The features of one predicate.
#[derive(Clone, Debug, Default)]
pub struct Features {
    /// Tests that tell apart the values of variables that have few.
    pub modes: BTreeSet<Literal>,
    pub guards: BTreeSet<Literal>,
    pub queries: BTreeSet<Literal>,
    pub templates: Templates,
    /// Forms over two variables, which are too many to try at first.
    pub pairs: BTreeSet<Affine>,
}

impl Features {
    pub fn of(
        machine: &Machine,
        pieces: &Pieces,
        samples: &[(usize, State)],
        terms: &mut Terms,
        budget: &mut Budget,
    ) -> Result<Vec<Features>, Exhausted> {
        let mut all = vec![Features::default(); machine.arities.len()];
        let stride = pieces
            .moves
            .len()
            .div_ceil(MOST_PIECES * machine.arities.len().max(1))
            .max(1);
        let moves: Vec<&Move> = pieces
            .moves
            .iter()
            .step_by(stride)
            .map(|it| &**it)
            .collect();
        for step in &moves {
            let Some(values) = smt::point_in(terms, &step.guard, budget)? else {
                continue;
            };
            if let Some(source) = step.source {
                let enabled = step.preimage(&[], values.clone(), budget)?;
                let Features {
                    guards, queries, ..
                } = &mut all[source];
                if step.target.is_some() {
                    guards
                } else {
                    queries
                }
                .extend(enabled.iter().flat_map(tests));
                all[source].add_slopes(step, &values);
            }
            if let Some(target) = step.target {
                all[target]
                    .templates
                    .add_linear(&step.image(&[], values, budget)?);
            }
        }
        for _ in 0..SPREADING_ROUNDS.min(all.len()) {
            for step in &moves {
                budget.spend(500)?;
                spread(&mut all, step);
            }
        }
        for (predicate, features) in all.iter_mut().enumerate() {
            let states: Vec<&State> = samples
                .iter()
                .filter(|it| it.0 == predicate)
                .map(|it| &it.1)
                .collect();
            let arriving: Vec<&Move> = moves
                .iter()
                .copied()
                .filter(|it| it.target == Some(predicate))
                .collect();
            for var in 0..machine.arities[predicate] {
                features.add_variable(var, machine.arities[predicate], &states, &arriving);
            }
            features
                .templates
                .add_linear(features.guards.iter().chain(&features.queries));
            keep_simplest(&mut features.guards);
            keep_simplest(&mut features.queries);
        }
        Ok(all)
    }

    /// Adds the combinations that one use of a move leaves unchanged. The prover's models tend to
    /// lie on the edge of a guard, so a step of varying size gives its least or greatest slope.
    fn add_slopes(&mut self, step: &Move, values: &Values) {
        if step.source == step.target {
            let shifts = step
                .update
                .iter()
                .zip(0..)
                .map(|(form, var)| (var, form.value(values) - values.get(var)));
            self.pairs.extend(conserved(shifts.collect()));
        }
    }

    fn add_variable(&mut self, index: usize, arity: usize, samples: &[&State], arriving: &[&Move]) {
        let var = Affine::var(index as Var);
        self.templates.add_form(var.clone());
        for other in Affine::vars(0, index)
            .iter()
            .filter(|_| arity <= MOST_PAIRED_VARIABLES)
        {
            self.pairs
                .extend([Int::ONE, Int::NEG_ONE].map(|sign| var.clone().plus_scaled(&sign, other)));
        }
        let updates = || arriving.iter().map(|step| &step.update[index]);
        let assigned: BTreeSet<&Int> = updates()
            .filter(|it| it.parts.is_empty())
            .map(|it| &it.constant)
            .collect();
        let sampled: BTreeSet<&Int> = samples.iter().map(|state| &state[index]).collect();
        let only_assigned = updates()
            .all(|form| form.parts.is_empty() || form.as_var().is_some_and(|it| it < NEXT));
        let values = match sampled.len() {
            _ if only_assigned && assigned.len() > 1 => assigned,
            ..=MOST_MODES => sampled,
            _ => return,
        };
        self.modes.extend(
            values
                .into_iter()
                .skip(1)
                .map(|value| Literal::non_negative(var.clone().plus(-value))),
        );
    }
}

/// For each two variables that move by the given amounts, the combination that stays.
pub fn conserved(mut shifts: Vec<(Var, Int)>) -> Vec<Affine> {
    shifts.retain(|shift| !shift.1.is_zero());
    shifts.truncate(MOST_PAIRED_VARIABLES);
    let pairs = shifts
        .iter()
        .enumerate()
        .flat_map(|(at, a)| shifts[..at].iter().map(move |b| (a, b)));
    pairs
        .map(|(a, b)| Affine::new(vec![(a.0, b.1.clone()), (b.0, -&a.1)], Int::ZERO))
        .collect()
}

/// The two-way tests that decide `literal`, each in one polarity.
pub fn tests(literal: &Literal) -> Vec<Literal> {
    let sides = |half: Literal| {
        half.negation()
            .into_iter()
            .chain([half])
            .filter_map(|it| it.normalized().ok())
            .max()
    };
    literal.halves().into_iter().filter_map(sides).collect()
}

fn keep_simplest(tests: &mut BTreeSet<Literal>) {
    let mut sorted: Vec<Literal> = std::mem::take(tests).into_iter().collect();
    sorted.sort_by_key(|test| test.form.parts.len());
    tests.extend(sorted.into_iter().take(MOST_TESTS));
}

/// Carries tests across a move between two predicates: back by substitution, forward by copies.
fn spread(all: &mut [Features], step: &Move) {
    let (Some(source), Some(target)) = (step.source, step.target) else {
        return;
    };
    if source == target {
        return;
    }
    let pull = |set: &BTreeSet<Literal>| -> Vec<Literal> {
        let pulled = set
            .iter()
            .take(MOST_TESTS)
            .map(|test| test.at(&step.update, &[]));
        pulled
            .filter(|test| test.form.variables().all(|var| var < NEXT))
            .flat_map(|test| tests(&test))
            .collect()
    };
    let (guards, queries) = (pull(&all[target].guards), pull(&all[target].queries));
    all[source]
        .queries
        .extend(guards.into_iter().chain(queries));
    let copy = |var| {
        step.update
            .iter()
            .position(|form| form.as_var() == Some(var))
    };
    let push = |form: &Affine| {
        let copied = form.variables().all(|var| copy(var).is_some());
        copied.then(|| form.renamed(|var| copy(var).map_or(var, |at| at as Var)))
    };
    let pushed = all[source]
        .guards
        .iter()
        .filter_map(|test| Some(test.with_form(push(&test.form)?)));
    let pushed: Vec<Literal> = pushed.flat_map(|test| tests(&test)).collect();
    all[target].queries.extend(pushed);
    for (form, bounds) in all[source].templates.0.clone() {
        if let Some(form) = push(&form) {
            all[target]
                .templates
                .0
                .entry(form)
                .or_default()
                .extend(bounds);
        }
    }
}
