//! Property-directed reachability with summaries in both directions (Komuravelli, Gurfinkel and Chaki).
//!
//! A goal is a set of points of a predicate. Either it is blocked up to some height of derivations,
//! which gives an exclusion, or a point of it is derived, which gives a fact.

mod frames;
mod learn;
mod push;
mod tree;

use super::Tree;
use super::network::Network;
use crate::budget::{Budget, Exhausted};
use crate::model::Model;
use crate::reach::affine::{NEXT, Var};
use crate::reach::cube::{Cube, Literal, within};
use crate::reach::engine::{Engine, Lemma, Progress};
use crate::reach::implicant::Implicant;
use crate::reach::smt;
use frames::{FOREVER, Fact, Frames, Question, Reply};
use learn::{Blocked, Core, Learner};
use push::Pusher;
use rustc_hash::FxHashSet;
use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

/// The engine stops before its store outgrows this, which bounds its memory.
const MOST_TERMS: usize = 1_500_000;
/// So many goals may be opened to block a conjecture.
const GOALS_PER_CONJECTURE: usize = 12;

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    /// Lemmas come from the prover's proofs, and bodies are derived from left to right.
    Interpolating,
    /// Lemmas come from the goal's own literals, and bodies are derived from right to left.
    Combining,
}

#[derive(Default)]
struct Goal {
    predicate: usize,
    /// No equations.
    cube: Cube,
    /// Sums of its inequalities that met a contradiction.
    blends: Cube,
    parent: Option<usize>,
    /// The rule that was last found to lead here.
    lead: Option<Lead>,
    /// The conjecture that it serves, unless it serves the queries.
    conjecture: Option<usize>,
}

#[derive(Clone, Copy)]
struct Lead {
    edge: usize,
    /// So many atoms lay in facts, and the next became a goal.
    settled: usize,
    /// That goal has been reached since.
    has_advanced: bool,
}

pub struct Summaries<'a> {
    frames: Frames<'a>,
    style: Style,
    goals: Vec<Goal>,
    /// Goals to block, each at a height: the lowest first, then the newest.
    pending: BinaryHeap<(Reverse<usize>, usize)>,
    /// The height up to which the queries are being blocked.
    height: usize,
    pusher: Pusher,
    /// For each conjecture, how many goals it may still open.
    allowances: Vec<usize>,
    conjectured: FxHashSet<(usize, Cube)>,
}

impl<'a> Summaries<'a> {
    pub fn new(network: &'a Network, style: Style) -> Self {
        let mut summaries = Summaries {
            frames: Frames::new(network),
            style,
            goals: Vec::new(),
            pending: BinaryHeap::new(),
            height: 0,
            pusher: Pusher::default(),
            allowances: Vec::new(),
            conjectured: FxHashSet::default(),
        };
        summaries.deepen();
        summaries
    }

    fn deepen(&mut self) {
        self.height += 1;
        self.goals.clear();
        self.allowances.clear();
        self.conjectured.clear();
        let queries = Goal {
            predicate: self.frames.network.goal(),
            ..Goal::default()
        };
        self.open(queries, self.height);
    }

    fn open(&mut self, goal: Goal, height: usize) {
        self.pending.push((Reverse(height), self.goals.len()));
        self.goals.push(goal);
    }

    /// The positions in the body of `edge`, in the order in which they are derived.
    fn order(&self, edge: usize) -> Vec<usize> {
        let positions = 0..self.frames.network.edges[edge].body.len();
        match self.style {
            Style::Interpolating => positions.collect(),
            Style::Combining => positions.rev().collect(),
        }
    }

    /// Whether the rule leads to the goal when the first so many atoms lie in facts.
    fn ask(
        &mut self,
        index: usize,
        height: usize,
        edge: usize,
        settled: usize,
        budget: &mut Budget,
    ) -> Result<Reply, Exhausted> {
        let order = self.order(edge);
        let Goal { cube, blends, .. } = &mut self.goals[index];
        let question = Question {
            edge,
            cube,
            height,
            settled: &order[..settled],
            by_induction: false,
        };
        let blends = (self.style == Style::Interpolating && settled == 0).then_some(blends);
        self.frames.ask(&question, blends, budget)
    }

    /// Works on the goal that is first in line.
    fn pursue(
        &mut self,
        index: usize,
        height: usize,
        budget: &mut Budget,
    ) -> Result<(), Exhausted> {
        let goal = &self.goals[index];
        let (predicate, lead) = (goal.predicate, goal.lead);
        if goal.conjecture.is_some_and(|it| self.allowances[it] == 0) {
            self.pending.pop();
            return Ok(());
        }
        budget.spend(self.frames.live[predicate].len() as u64)?;
        let covering = self
            .frames
            .frame(predicate, height)
            .filter(|it| within(&goal.cube, &it.cube));
        if let Some(excluded_to) = covering.map(|it| it.height).max() {
            self.postpone(index, excluded_to);
            return Ok(());
        }
        let mut core = Core::new(&goal.cube);
        if let Some(Lead {
            edge,
            settled,
            has_advanced: true,
        }) = lead
            && let Reply::Yes(model) = self.ask(index, height, edge, settled + 1, budget)?
        {
            return self.advance(index, height, edge, settled + 1, model, budget);
        }
        let edges = &self.frames.network.arriving[predicate];
        let first = edges
            .iter()
            .position(|&it| lead.is_some_and(|lead| lead.edge == it));
        let (earlier, later) = edges.split_at(first.unwrap_or(0));
        for &edge in later.iter().chain(earlier) {
            match self.ask(index, height, edge, 0, budget)? {
                Reply::Yes(model) => return self.advance(index, height, edge, 0, model, budget),
                Reply::No { needed, height } => core.add(&needed, height),
            }
        }
        let blocked = core.of(&self.goals[index].cube);
        self.learn_from(index, height, blocked, budget)
    }

    /// Takes the first goal out of line, and tries it again above the height that it is excluded to.
    fn postpone(&mut self, index: usize, excluded_to: usize) {
        self.pending.pop();
        if excluded_to < self.height - 1 {
            self.pending.push((Reverse(excluded_to + 1), index));
        }
    }

    fn learn_from(
        &mut self,
        index: usize,
        height: usize,
        best: Blocked,
        budget: &mut Budget,
    ) -> Result<(), Exhausted> {
        let goal = &self.goals[index];
        let (predicate, is_conjecture) = (goal.predicate, goal.conjecture.is_some());
        let mut learner = Learner {
            frames: &mut self.frames,
            budget,
            predicate,
            height,
            best,
            breach: None,
        };
        let conjecture = learner.generalize(&goal.blends, self.style)?;
        let Blocked {
            cube,
            height: excluded_to,
        } = learner.best;
        self.frames.exclude(predicate, cube, excluded_to);
        self.postpone(index, excluded_to);
        if let Some(cube) = conjecture
            && !is_conjecture
            && self.conjectured.insert((predicate, cube.clone()))
        {
            let goal = Goal {
                predicate,
                cube,
                conjecture: Some(self.allowances.len()),
                ..Goal::default()
            };
            self.allowances.push(GOALS_PER_CONJECTURE);
            self.open(goal, height);
        }
        Ok(())
    }

    /// `model` leads to the goal by `edge`, with so many atoms `settled` in facts. Settles as many
    /// more as can be, and then makes a fact of the head or a goal of the next atom.
    fn advance(
        &mut self,
        index: usize,
        height: usize,
        edge: usize,
        mut settled: usize,
        mut model: Model,
        budget: &mut Budget,
    ) -> Result<(), Exhausted> {
        let (network, order) = (self.frames.network, self.order(edge));
        let rule = &network.edges[edge];
        let point = |frames: &Frames, model: &Model, atom: usize| {
            let premise = rule.body[atom];
            smt::values(&frames.terms, model)
                .range(premise.offset, network.arity(premise.predicate))
        };
        while let Some(&atom) = order.get(settled) {
            let predicate = rule.body[atom].predicate;
            budget.spend(2 * self.frames.reached[predicate].len() as u64)?;
            if self.frames.reached[predicate].is_empty() {
                break;
            }
            if self
                .frames
                .fact_at(predicate, &point(&self.frames, &model, atom))
                .is_none()
            {
                match self.ask(index, height, edge, settled + 1, budget)? {
                    Reply::Yes(better) => model = better,
                    Reply::No { .. } => break,
                }
            }
            settled += 1;
        }
        let (goal, is_reached) = (&self.goals[index], settled == order.len());
        // A goal depends only on the arguments that it speaks of.
        let mut results: BTreeSet<Var> = goal
            .cube
            .iter()
            .flat_map(|it| it.form.variables())
            .collect();
        results.extend((0..rule.results.len() as Var).filter(|_| is_reached));
        let formulas = results.into_iter().map(|it| rule.results[it as usize]);
        let mut piece = Implicant::of(
            &self.frames.terms,
            formulas.chain([rule.guard]),
            &model,
            budget,
        )?;
        let mut premises = vec![0; order.len()];
        for (turn, &atom) in order.iter().enumerate().filter(|it| it.0 != settled) {
            let (premise, point) = (rule.body[atom], point(&self.frames, &model, atom));
            if turn < settled {
                premises[atom] = self
                    .frames
                    .fact_at(premise.predicate, &point)
                    .expect("the atom is settled");
                piece.add(&self.frames.facts[premises[atom]].cube, premise.offset);
            } else {
                budget.spend(10 * self.frames.live[premise.predicate].len() as u64)?;
                piece.add(
                    &self
                        .frames
                        .reasons_within(premise.predicate, height - 1, &point),
                    premise.offset,
                );
            }
        }
        if is_reached {
            let cube = piece.shadow(NEXT, network.arity(rule.head), budget)?;
            self.frames.add_fact(Fact {
                cube,
                edge,
                premises,
            });
            self.close_reached(index);
            return Ok(());
        }
        piece.add(&goal.cube, NEXT);
        let premise = rule.body[order[settled]];
        let cube = piece.shadow(premise.offset, network.arity(premise.predicate), budget)?;
        let child = Goal {
            predicate: premise.predicate,
            cube: cube.iter().flat_map(Literal::halves).collect(),
            parent: Some(index),
            conjecture: goal.conjecture,
            ..Goal::default()
        };
        if let Some(conjecture) = child.conjecture {
            self.allowances[conjecture] -= 1;
        }
        self.goals[index].lead = Some(Lead {
            edge,
            settled,
            has_advanced: false,
        });
        self.open(child, height - 1);
        Ok(())
    }

    fn close_reached(&mut self, index: usize) {
        self.pending.pop();
        match (self.goals[index].parent, self.goals[index].conjecture) {
            (Some(parent), _) => self.goals[parent]
                .lead
                .iter_mut()
                .for_each(|it| it.has_advanced = true),
            (None, Some(conjecture)) => self.allowances[conjecture] = 0,
            (None, None) => {}
        }
    }

    fn invariants(&self) -> Vec<Lemma> {
        let all = (0..self.frames.network.goal()).flat_map(|it| self.frames.frame(it, FOREVER));
        all.map(|it| Lemma::excluding(it.predicate, &it.cube))
            .collect()
    }
}

impl Engine<Tree> for Summaries<'_> {
    fn step(&mut self, budget: &mut Budget) -> Result<Progress<Tree>, Exhausted> {
        let goal = self.frames.network.goal();
        if !self.frames.reached[goal].is_empty() {
            return tree::tree(&mut self.frames, budget).map(Progress::Fault);
        }
        if self.frames.frame(goal, FOREVER).next().is_some() {
            return Ok(Progress::Lemmas(self.invariants()));
        }
        if self.frames.terms.count() > MOST_TERMS {
            return Ok(Progress::Spent);
        }
        if let Some(&(Reverse(height), index)) = self.pending.peek() {
            self.pursue(index, height, budget)?;
        } else if !self.pusher.step(&mut self.frames, self.height, budget)? {
            self.deepen();
        }
        Ok(Progress::Working)
    }

    fn learn(&mut self, lemmas: &[Lemma]) {
        lemmas.iter().for_each(|it| self.frames.add_invariant(it));
    }
}
