//! Abstract interpretation from the facts upwards, over ever finer partitions of each predicate.

use super::Tree;
use super::network::{Network, Premise};
use crate::budget::{Budget, Exhausted};
use crate::prove::Solver;
use crate::reach::abstraction::cells::{Domain, Partition, Successors};
use crate::reach::abstraction::features::{Templates, tests};
use crate::reach::affine::{Affine, NEXT, Var};
use crate::reach::cube::{Cube, Literal};
use crate::reach::engine::{Engine, Lemma, Progress};
use crate::reach::implicant::Implicant;
use crate::reach::smt;
use pts_certs::{Int, Sort, Term, Terms};
use std::collections::{BTreeMap, BTreeSet, VecDeque};

const PIECES_PER_RULE: usize = 6;
const MOST_PAIRED_VARIABLES: usize = 10;
const MOST_CELLS_PER_PREDICATE: usize = 64;
/// A plan that takes more work than this gives way to the next.
const WORK_PER_PLAN: u64 = 15_000_000;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Bounds {
    /// Only equations.
    None,
    /// On variables, and on the forms that the rules compare.
    Plain,
    /// On sums and differences of two variables too.
    Pairs,
}

#[derive(Clone, Copy)]
struct Plan {
    bounds: Bounds,
    /// So many of each predicate's tests cut it into cells.
    tests: usize,
}

const fn plan(bounds: Bounds, tests: usize) -> Plan {
    Plan { bounds, tests }
}

const PLANS: [Plan; 6] = [
    plan(Bounds::None, 0),
    plan(Bounds::Plain, 0),
    plan(Bounds::Pairs, 0),
    plan(Bounds::Plain, 3),
    plan(Bounds::Pairs, 6),
    plan(Bounds::Pairs, 12),
];

/// What the rules suggest about one predicate.
#[derive(Clone, Default)]
struct Features {
    templates: Templates,
    /// Each with the number of places that make it.
    tests: BTreeMap<Literal, usize>,
}

pub struct Abstraction<'a> {
    network: &'a Network,
    terms: Terms,
    features: Vec<Features>,
    /// So many rules have been read for features.
    rules_read: usize,
    invariants: Vec<Lemma>,
    plans: &'static [Plan],
    partition: Option<Partition>,
    /// Rules that may lead outside the cells.
    pending: VecDeque<usize>,
    work_on_plan: u64,
}

impl<'a> Abstraction<'a> {
    pub fn new(network: &'a Network) -> Self {
        Abstraction {
            network,
            terms: network.terms.clone(),
            features: vec![Features::default(); network.sorts.len()],
            rules_read: 0,
            invariants: Vec::new(),
            plans: &PLANS,
            partition: None,
            pending: VecDeque::new(),
            work_on_plan: 0,
        }
    }

    /// A solver that knows the rule, and the invariants of its body.
    fn solver(&mut self, edge: usize) -> Solver {
        let edge = &self.network.edges[edge];
        let mut solver = smt::solver_for(&self.terms, edge.relation);
        for premise in &edge.body {
            for lemma in self
                .invariants
                .iter()
                .filter(|it| it.predicate == premise.predicate)
            {
                let formula = lemma.term(&mut self.terms, premise.offset);
                solver.assert(&self.terms, formula);
            }
        }
        solver
    }

    /// Takes the literals of a few convex pieces of a rule, as each of its atoms sees them.
    fn read(&mut self, index: usize, budget: &mut Budget) -> Result<(), Exhausted> {
        let (network, mut solver) = (self.network, self.solver(index));
        let edge = &network.edges[index];
        let head = Premise {
            predicate: edge.head,
            offset: NEXT,
        };
        for _ in 0..PIECES_PER_RULE {
            let Some(model) = smt::model(&mut solver, &self.terms, &[], budget)? else {
                break;
            };
            let formulas = edge.results.iter().copied().chain([edge.guard]);
            let piece = Implicant::of(&self.terms, formulas, &model, budget)?;
            for atom in edge.body.iter().chain([&head]) {
                let shadow =
                    piece
                        .clone()
                        .shadow(atom.offset, network.arity(atom.predicate), budget)?;
                let features = &mut self.features[atom.predicate];
                features.templates.add_linear(&shadow);
                let weight = if edge.head == network.goal() { 4 } else { 1 };
                for test in shadow.iter().flat_map(tests) {
                    *features.tests.entry(test).or_default() += weight;
                }
            }
            let elsewhere = smt::outside(&mut self.terms, &piece.literals, 0);
            solver.assert(&self.terms, elsewhere);
        }
        Ok(())
    }

    fn domain(&self, predicate: usize, plan: Plan) -> Domain {
        if plan.bounds == Bounds::None {
            return Domain::default();
        }
        let (features, sorts) = (&self.features[predicate], &self.network.sorts[predicate]);
        let mut templates = features.templates.clone();
        let numbers = (0..sorts.len()).filter(|&it| sorts[it] == Sort::Int);
        let numbers: Vec<Affine> = numbers.map(|it| Affine::var(it as Var)).collect();
        let is_paired = plan.bounds == Bounds::Pairs && numbers.len() <= MOST_PAIRED_VARIABLES;
        for (at, number) in numbers.iter().enumerate() {
            templates.add_form(number.clone());
            for other in numbers[..at].iter().filter(|_| is_paired) {
                for sign in [Int::ONE, Int::NEG_ONE] {
                    templates.add_form(number.clone().plus_scaled(&sign, other));
                }
            }
        }
        let mut tests: Vec<(&Literal, &usize)> = features.tests.iter().collect();
        tests.sort_by_key(|(test, count)| {
            (
                !self.network.is_flag(predicate, test),
                std::cmp::Reverse(**count),
            )
        });
        Domain {
            tests: tests
                .into_iter()
                .take(plan.tests)
                .map(|it| it.0.clone())
                .collect(),
            templates,
            congruences: true,
            ..Domain::default()
        }
    }

    fn next_plan(&mut self) {
        self.plans = &self.plans[1..];
        self.partition = None;
        self.work_on_plan = 0;
    }

    fn follow(&mut self, plan: Plan, budget: &mut Budget) -> Result<Progress<Tree>, Exhausted> {
        let network = self.network;
        if plan.bounds != Bounds::None && self.rules_read < network.edges.len() {
            self.read(self.rules_read, budget)?;
            self.rules_read += 1;
            return Ok(Progress::Working);
        }
        let Some(partition) = &self.partition else {
            let domains = (0..network.goal())
                .map(|it| self.domain(it, plan))
                .collect();
            self.partition = Some(Partition::new(domains, &[], budget)?);
            self.pending = (0..network.edges.len())
                .filter(|&it| network.edges[it].body.is_empty())
                .collect();
            return Ok(Progress::Working);
        };
        if partition.cell_count() > MOST_CELLS_PER_PREDICATE * network.goal() {
            self.next_plan();
            return Ok(Progress::Working);
        }
        let Some(&edge) = self.pending.front() else {
            let lemmas = partition.lemmas(&mut self.terms, budget)?;
            self.next_plan();
            return Ok(Progress::Lemmas(lemmas));
        };
        if network.edges[edge].head != network.goal() {
            self.apply(edge, budget)?;
        }
        self.pending.pop_front();
        let grown = self.partition.iter_mut().flat_map(Partition::take_grown);
        for predicate in grown.collect::<BTreeSet<usize>>() {
            for &edge in &network.leaving[predicate] {
                if !self.pending.contains(&edge) {
                    self.pending.push_back(edge);
                }
            }
        }
        Ok(Progress::Working)
    }

    /// Grows the head's cells to hold all that the rule derives from the body's.
    fn apply(&mut self, index: usize, budget: &mut Budget) -> Result<(), Exhausted> {
        let (edge, mut solver) = (&self.network.edges[index], self.solver(index));
        let partition = self.partition.as_mut().expect("a plan is under way");
        for premise in &edge.body {
            let cubes: Vec<&Cube> = partition.cubes(premise.predicate).collect();
            budget.spend(10 * cubes.iter().map(|it| it.len() as u64).sum::<u64>())?;
            let cases = cubes
                .into_iter()
                .map(|it| smt::cube(&mut self.terms, it, premise.offset));
            let cases: Vec<Term> = cases.collect();
            let inside = self.terms.or(cases);
            solver.assert(&self.terms, inside);
        }
        let successors = Successors {
            arity: self.network.arity(edge.head),
            solver: &mut solver,
            terms: &mut self.terms,
            budget,
        };
        partition.take_in(edge.head, successors)
    }
}

impl Engine<Tree> for Abstraction<'_> {
    fn step(&mut self, budget: &mut Budget) -> Result<Progress<Tree>, Exhausted> {
        if self.work_on_plan > WORK_PER_PLAN {
            self.next_plan();
        }
        let Some(&plan) = self.plans.first() else {
            return Ok(Progress::Spent);
        };
        let before = budget.spent();
        let progress = self.follow(plan, budget);
        if self.partition.is_some() {
            self.work_on_plan += budget.spent() - before;
        }
        progress
    }

    fn learn(&mut self, lemmas: &[Lemma]) {
        self.invariants.extend_from_slice(lemmas);
    }
}
