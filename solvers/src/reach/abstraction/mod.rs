//! Runs abstract interpretations one after another, from the cheapest to the finest.

pub mod cells;
pub mod features;

use crate::budget::{Budget, Exhausted};
use crate::reach::affine::{Affine, State};
use crate::reach::cube::{Cube, Literal};
use crate::reach::engine::{Engine, Lemma, Progress};
use crate::reach::explore::Explorer;
use crate::reach::machine::Machine;
use crate::reach::pieces::Pieces;
use crate::reach::rules::Rules;
use crate::reach::simulate::Simulator;
use cells::{Domain, Partition};
use features::{Features, conserved};
use pts_certs::Int;
use std::collections::BTreeSet;

const MOST_CELLS_PER_PREDICATE: usize = 150;
/// A plan that takes more work than this gives way to the next.
const WORK_PER_PLAN: u64 = 25_000_000;

/// Each level has the tests of those before it too, but `Parities` has none of `Signs`.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Split {
    Nothing,
    Modes,
    Guards,
    Queries,
    Signs,
    Parities,
}

#[derive(Clone, Copy, PartialEq)]
enum Bounds {
    /// On variables, and on the forms that the system compares.
    Plain,
    /// On combinations of two variables too.
    Pairs,
    /// And the best ones wherever a cell is entered.
    Optimal,
}

#[derive(Clone, Copy)]
struct Plan {
    split: Split,
    bounds: Bounds,
    /// So many regions are explored exactly, and only what follows them is abstracted.
    prefix: usize,
}

const fn plan(split: Split, bounds: Bounds, prefix: usize) -> Plan {
    Plan {
        split,
        bounds,
        prefix,
    }
}

const PLANS: [Plan; 12] = [
    plan(Split::Nothing, Bounds::Plain, 0),
    plan(Split::Modes, Bounds::Pairs, 0),
    plan(Split::Guards, Bounds::Pairs, 0),
    plan(Split::Queries, Bounds::Pairs, 0),
    plan(Split::Modes, Bounds::Optimal, 12),
    plan(Split::Guards, Bounds::Optimal, 0),
    plan(Split::Signs, Bounds::Pairs, 0),
    plan(Split::Guards, Bounds::Optimal, 40),
    plan(Split::Parities, Bounds::Pairs, 0),
    plan(Split::Queries, Bounds::Optimal, 130),
    plan(Split::Queries, Bounds::Optimal, 400),
    plan(Split::Signs, Bounds::Optimal, 400),
];

/// The linear equations that hold at each predicate. They are all that most counting loops need.
pub fn equations(rules: &mut Rules, budget: &mut Budget) -> Result<Vec<Lemma>, Exhausted> {
    let domains = vec![Domain::default(); rules.machine.arities.len()];
    let mut partition = Partition::new(domains, &[], budget)?;
    while partition.advance(rules, budget)? {}
    partition.lemmas(&mut rules.terms, budget)
}

pub struct Abstraction<'a> {
    rules: Rules<'a>,
    pieces: &'a Pieces,
    samples: Vec<(usize, State)>,
    features: Option<Vec<Features>>,
    explorer: Explorer<'a>,
    plans: &'static [Plan],
    /// The tests of the plans without prefix that were tried, so that none is tried twice.
    tried: Vec<(Bounds, Vec<Vec<Literal>>)>,
    partition: Option<Partition>,
    work_on_plan: u64,
}

impl<'a> Abstraction<'a> {
    pub fn new(machine: &'a Machine, pieces: &'a Pieces) -> Self {
        Abstraction {
            rules: Rules::new(machine),
            pieces,
            samples: Vec::new(),
            features: None,
            explorer: Explorer::new(machine, false),
            plans: &PLANS,
            tried: Vec::new(),
            partition: None,
            work_on_plan: 0,
        }
    }

    fn next_plan(&mut self) {
        self.plans = &self.plans[1..];
        self.partition = None;
        self.work_on_plan = 0;
    }

    fn follow(&mut self, plan: Plan, budget: &mut Budget) -> Result<Progress, Exhausted> {
        let machine = self.rules.machine;
        let Some(features) = &self.features else {
            self.samples = Simulator::new(machine, self.pieces).samples(budget);
            self.features = Some(Features::of(
                machine,
                self.pieces,
                &self.samples,
                &mut self.rules.terms,
                budget,
            )?);
            return Ok(Progress::Working);
        };
        if self.explorer.region_count() < plan.prefix {
            let progress = self.explorer.step(budget)?;
            if !matches!(progress, Progress::Working) {
                self.plans = &[];
            }
            return Ok(progress);
        }
        let Some(partition) = &mut self.partition else {
            let prefixes = if plan.prefix > 0 {
                self.explorer.reached()
            } else {
                vec![Vec::new(); features.len()]
            };
            let each = features.iter().zip(&machine.arities).zip(prefixes);
            let domains: Vec<Domain> = each
                .map(|((features, &arity), prefix)| plan.domain(features, arity, prefix))
                .collect();
            let signature = (
                plan.bounds,
                domains.iter().map(|domain| domain.tests.clone()).collect(),
            );
            if plan.prefix == 0 && self.tried.contains(&signature) {
                self.next_plan();
            } else {
                self.partition = Some(Partition::new(domains, &self.samples, budget)?);
                self.tried.extend((plan.prefix == 0).then_some(signature));
            }
            return Ok(Progress::Working);
        };
        let ended = !partition.advance(&mut self.rules, budget)?;
        let lemmas = ended
            .then(|| partition.lemmas(&mut self.rules.terms, budget))
            .transpose()?;
        if lemmas.is_some()
            || partition.cell_count() > MOST_CELLS_PER_PREDICATE * machine.arities.len()
        {
            self.next_plan();
        }
        Ok(lemmas.map_or(Progress::Working, Progress::Lemmas))
    }
}

impl Engine for Abstraction<'_> {
    fn step(&mut self, budget: &mut Budget) -> Result<Progress, Exhausted> {
        if self.work_on_plan > WORK_PER_PLAN && !self.plans.is_empty() {
            self.next_plan();
        }
        let Some(&plan) = self.plans.first() else {
            return Ok(Progress::Spent);
        };
        let before = budget.spent();
        let progress = self.follow(plan, budget);
        self.work_on_plan += budget.spent() - before;
        progress
    }

    fn learn(&mut self, lemmas: &[Lemma]) {
        self.rules.learn(lemmas);
    }
}

impl Plan {
    fn domain(self, features: &Features, arity: usize, prefix: Vec<Cube>) -> Domain {
        let variables = Affine::vars(0, arity);
        let signs = variables
            .iter()
            .flat_map(|var| [var.clone(), var.clone().plus(-1)])
            .map(Literal::non_negative);
        let parities = variables
            .iter()
            .map(|var| Literal::remainder(var.clone(), 2.into(), Int::ZERO));
        let mut tests = BTreeSet::new();
        for (level, own) in [
            (Split::Modes, &features.modes),
            (Split::Guards, &features.guards),
            (Split::Queries, &features.queries),
        ] {
            tests.extend(own.iter().filter(|_| self.split >= level).cloned());
        }
        tests.extend(signs.filter(|_| self.split == Split::Signs));
        tests.extend(parities.filter(|_| self.split == Split::Parities));
        let mut templates = features.templates.clone();
        features
            .pairs
            .iter()
            .filter(|_| self.bounds != Bounds::Plain)
            .for_each(|form| templates.add_form(form.clone()));
        tangents(&prefix, arity)
            .into_iter()
            .for_each(|form| templates.add_form(form));
        templates.add_linear(prefix.iter().take(6).flatten());
        Domain {
            tests: tests.into_iter().collect(),
            templates,
            congruences: true,
            optimal_bounds: self.bounds == Bounds::Optimal,
            prefix,
        }
    }
}

/// Where a prefix ends in single states, the forms that its last steps leave unchanged. A quantity
/// that grows ever faster stays on one side of such a tangent.
fn tangents(prefix: &[Cube], arity: usize) -> Vec<Affine> {
    let state = |cube: &Cube| -> Option<State> {
        let fixes = |literal: &Literal, var| {
            literal.is_equation() && literal.form.clone().without_constant().as_var() == Some(var)
        };
        (0..)
            .take(arity)
            .map(|var| {
                cube.iter()
                    .find(|it| fixes(it, var))
                    .map(|it| -&it.form.constant)
            })
            .collect()
    };
    let states: Vec<State> = prefix.iter().rev().take(3).map_while(state).collect();
    let shift = |earlier: &State| {
        (0..)
            .zip(states[0].iter().zip(earlier).map(|(a, b)| a - b))
            .collect()
    };
    states
        .iter()
        .skip(1)
        .flat_map(|earlier| conserved(shift(earlier)))
        .collect()
}
