//! Runs the engines for rules with several predicates, in rounds of counted work. They hear of each
//! other only between rounds, so the result does not depend on threads or on speed.

mod abstraction;
mod model;
mod network;
mod summaries;

use super::derivation::{Application, Derivation, Step};
use super::linear;
use super::problem::{Answer, Problem};
use crate::budget::{Budget, Deadline, Exhausted};
use crate::horn::System;
use crate::reach::affine::{Point, Values};
use crate::reach::engine::{Lemma, Progress};
use crate::reach::export::export_over;
use crate::reach::runner::Runner;
use crate::reach::{Effort, Rival};
use abstraction::Abstraction;
use model::Checker;
use network::Network;
use pts_certs::{Sort, Term};
use rayon::prelude::*;
use summaries::{Style, Summaries};

const FIRST_ROUND: u64 = 20_000;
const LONGEST_ROUND: u64 = 1_000_000;
/// Rounds up to this length run on the calling thread, and stop at the first answer.
const LONGEST_SERIAL_ROUND: u64 = 160_000;
/// The work that a linear problem gets here before the engines for loops are set up.
const HEAD_START: u64 = 100_000;

/// One use of a rule, with values for its numbered variables, and the earlier uses that it rests on.
struct Use {
    edge: usize,
    values: Values,
    premises: Vec<usize>,
}

/// The last use is that of a query.
type Tree = Vec<Use>;

/// The arguments in each body of `problem` are distinct variables.
pub fn solve(problem: &mut Problem, effort: Effort, deadline: &Deadline) -> Answer {
    let mut budget = Budget::new(deadline, effort.work());
    let Ok(network) = Network::new(problem, &mut budget) else {
        return problem.nothing_known();
    };
    let mut search = Search::new(&network, budget);
    search.enlist(Summaries::new(&network, Style::Interpolating));
    if problem.is_linear() {
        search.round(HEAD_START);
        if !search.has_won() {
            let answer = linear::solve(problem, effort, deadline, &mut search);
            let is_settled = !matches!(answer, Answer::Unknown { .. });
            if !search.has_won() && (is_settled || effort != Effort::Full) {
                return answer;
            }
        }
    } else {
        search
            .runners
            .insert(0, Runner::new(Abstraction::new(&network), 4, deadline));
        search.enlist(Summaries::new(&network, Style::Combining));
    }
    search.finish(problem)
}

/// The same for a problem that is known to have a model.
pub fn without_recursion(problem: &mut Problem, budget: &mut Budget) -> Answer {
    let Ok(network) = Network::new(problem, budget) else {
        return problem.nothing_known();
    };
    let mut search = Search::new(&network, budget.clone());
    search.enlist(Summaries::new(&network, Style::Interpolating));
    search.finish(problem)
}

struct Search<'a> {
    runners: Vec<Runner<'a, Tree>>,
    checker: Checker<'a>,
    network: &'a Network,
    budget: Budget,
    refutation: Option<Tree>,
    /// How many lemmas of the engines for loops have been taken over.
    lemmas_heard: usize,
}

impl<'a> Search<'a> {
    fn new(network: &'a Network, budget: Budget) -> Self {
        Search {
            runners: Vec::new(),
            checker: Checker::new(network),
            network,
            budget,
            refutation: None,
            lemmas_heard: 0,
        }
    }

    fn enlist(&mut self, engine: Summaries<'a>) {
        self.runners
            .push(Runner::new(engine, 4, self.budget.deadline()));
    }

    /// False if no more can be done.
    fn round(&mut self, length: u64) -> bool {
        self.try_round(length).is_ok()
            && !self.has_won()
            && self.runners.iter().any(|it| !it.finished)
    }

    fn try_round(&mut self, length: u64) -> Result<(), Exhausted> {
        let mut findings = Vec::new();
        if length > LONGEST_SERIAL_ROUND {
            let lemmas = &self.checker.lemmas;
            let turns = self.runners.par_iter_mut().with_max_len(1).map(|runner| {
                runner.hear(lemmas);
                runner.run(length)
            });
            turns.collect_into_vec(&mut findings);
        }
        let mut findings = findings.into_iter();
        for at in 0..self.runners.len() {
            let runner = &mut self.runners[at];
            let finding = findings.next().unwrap_or_else(|| {
                runner.hear(&self.checker.lemmas);
                runner.run(length)
            });
            match finding {
                Progress::Working => {}
                Progress::Spent => runner.finished = true,
                Progress::Fault(tree) => self.refutation = Some(tree),
                Progress::Lemmas(lemmas) => {
                    self.checker.add(lemmas);
                    self.checker.try_queries(&mut self.budget)?;
                }
            }
            if self.has_won() {
                return Ok(());
            }
            self.budget.spend(length)?;
        }
        Ok(())
    }

    fn finish(mut self, problem: &mut Problem) -> Answer {
        let mut length = FIRST_ROUND;
        while !self.has_won() && self.round(length) {
            length = (2 * length).min(LONGEST_ROUND);
        }
        if let Some(tree) = &self.refutation {
            return Answer::Unsat(derivation(problem, self.network, tree));
        }
        let model = self
            .checker
            .model(&mut Budget::until(self.budget.deadline()));
        debug_assert!(model != Ok(None), "an engine's lemmas are not inductive");
        let Ok(Some(formulas)) = model else {
            return problem.nothing_known();
        };
        let export = |(formula, parameters): (Term, &Vec<Term>)| {
            export_over(&self.checker.terms, formula, &mut problem.terms, parameters)
        };
        let invariants = formulas
            .into_iter()
            .zip(&problem.predicates)
            .map(export)
            .collect();
        match self.checker.open_queries {
            open_queries if open_queries.is_empty() => Answer::Sat(invariants),
            open_queries => Answer::Unknown {
                invariants,
                open_queries,
            },
        }
    }
}

impl Rival for Search<'_> {
    fn take_turn(&mut self, _: &System, lemmas: &[Lemma], round: u64) {
        self.checker
            .add(lemmas.iter().skip(self.lemmas_heard).cloned());
        self.lemmas_heard = lemmas.len();
        self.round(2 * round);
    }

    fn has_won(&self) -> bool {
        self.refutation.is_some() || self.checker.open_queries.is_empty()
    }
}

fn derivation(problem: &mut Problem, network: &Network, tree: &Tree) -> Derivation {
    let terms = &mut problem.terms;
    let step = |it: &Use| {
        let value = |&(variable, number): &(Term, _)| {
            let value = it.values.get(number);
            let value = match terms.sort(variable) {
                Sort::Int => terms.int(value.clone()),
                Sort::Bool if *value >= 1.into() => Term::TRUE,
                Sort::Bool => Term::FALSE,
            };
            (variable, value)
        };
        let mut values: Vec<_> = network.edges[it.edge].variables.iter().map(value).collect();
        values.sort_unstable();
        Step::Apply(Application {
            rule: it.edge,
            values,
            premises: it.premises.clone(),
        })
    };
    let steps = tree.iter().map(step).collect();
    Derivation { steps }
}
