//! Runs the engines in rounds of counted work. They hear of each other only between rounds, and
//! findings are taken in a fixed order, so the result does not depend on threads or on speed.

use super::Effort;
use super::abstraction::{Abstraction, equations};
use super::cover::{Coverability, Net};
use super::engine::{Lemma, Progress};
use super::explore::Explorer;
use super::facts::Facts;
use super::farkas::Farkas;
use super::machine::Machine;
use super::pdr::Pdr;
use super::pieces::Pieces;
use super::replay::replay;
use super::runner::Runner;
use super::simulate::Simulator;
use super::unguarded;
use crate::budget::{Budget, Exhausted};
use crate::horn::{System, Trace};
use rayon::prelude::*;

const EQUATION_WORK: u64 = 100_000;
const FIRST_SPLIT_WORK: u64 = 40_000;
const RECOGNITION_WORK: u64 = 2_000_000;
const FIRST_ROUND: u64 = 20_000;
const LONGEST_ROUND: u64 = 500_000;
/// Rounds up to this length run on the calling thread, and stop at the first finding.
const LONGEST_SERIAL_ROUND: u64 = 4 * FIRST_ROUND;

/// Another search on the same system, which takes a turn in each round.
pub trait Rival: Send {
    /// `lemmas` are all that the engines have found so far.
    fn take_turn(&mut self, system: &System, lemmas: &[Lemma], round: u64);
    fn has_won(&self) -> bool;
}

pub struct Alone;

impl Rival for Alone {
    fn take_turn(&mut self, _: &System, _: &[Lemma], _: u64) {}

    fn has_won(&self) -> bool {
        false
    }
}

/// Searches until `facts` close every query, a fault is found, or nothing is left to try.
pub fn search<'a>(
    system: &System,
    machine: &'a Machine,
    facts: &mut Facts<'a>,
    effort: Effort,
    rival: &mut dyn Rival,
    budget: &mut Budget,
) -> Result<Option<Trace>, Exhausted> {
    let proving = effort != Effort::RefuteOnly;
    let unguarded = |budget: &mut Budget| unguarded::equations(machine, budget);
    if proving && let Ok(lemmas) = budget.capped(EQUATION_WORK, unguarded) {
        facts.offer(lemmas, budget)?;
        if facts.open_queries.is_empty() {
            return Ok(None);
        }
        // The equations that heed the guards imply these.
        *facts = Facts::new(machine);
    }
    let equations = |budget: &mut Budget| equations(&mut facts.rules, budget);
    if proving && let Ok(lemmas) = budget.capped(EQUATION_WORK, equations) {
        facts.offer(lemmas, budget)?;
    }
    if facts.open_queries.is_empty() {
        return Ok(None);
    }
    let pieces = Pieces::sample(machine, FIRST_SPLIT_WORK, budget)?;
    let deadline = &budget.deadline().clone();
    let mut runners = Vec::new();
    if proving {
        runners.push(Runner::new(Abstraction::new(machine, &pieces), 4, deadline));
    }
    runners.push(Runner::new(Explorer::new(machine, true), 4, deadline));
    runners.push(Runner::new(Pdr::new(machine), 3, deadline));
    let mut round = FIRST_ROUND;
    while runners.iter().any(|runner| !runner.finished) {
        // Random runs make long stories, so the engines that find short ones get a head start.
        if round == LONGEST_SERIAL_ROUND {
            let net = as_net(machine, &pieces, budget)?;
            runners.extend(net.map(|net| Runner::new(Coverability::new(net), 16, deadline)));
            runners.push(Runner::new(Simulator::new(machine, &pieces), 1, deadline));
        }
        let mut findings = Vec::new();
        let lemmas = facts.lemmas();
        if round > LONGEST_SERIAL_ROUND {
            let turns = runners
                .par_iter_mut()
                .with_max_len(1)
                .map(|it| it.run(round));
            rayon::join(
                || rival.take_turn(system, lemmas, round),
                || turns.collect_into_vec(&mut findings),
            );
        } else {
            rival.take_turn(system, lemmas, round);
        }
        if rival.has_won() {
            return Ok(None);
        }
        let mut findings = findings.into_iter();
        for runner in &mut runners {
            let finding = findings.next().unwrap_or_else(|| runner.run(round));
            match finding {
                Progress::Working => {}
                Progress::Spent => runner.finished = true,
                Progress::Lemmas(lemmas) => facts.offer(lemmas, budget)?,
                Progress::Fault(run) => {
                    let trace = replay(system, machine, run, budget)?;
                    debug_assert!(trace.is_some(), "an engine's run does not replay");
                    runner.finished = true;
                    if trace.is_some() {
                        return Ok(trace);
                    }
                }
            }
            if facts.open_queries.is_empty() {
                return Ok(None);
            }
        }
        // This engine builds on the bounds that the others have found by now.
        if proving && round < LONGEST_ROUND && 2 * round >= LONGEST_ROUND {
            runners.push(Runner::new(Farkas::new(machine), 2, deadline));
        }
        for runner in runners.iter_mut().filter(|runner| !runner.finished) {
            runner.hear(facts.lemmas());
            budget.spend(round * runner.share / 4)?;
        }
        round = (2 * round).min(LONGEST_ROUND);
    }
    Ok(None)
}

fn as_net(
    machine: &Machine,
    sample: &Pieces,
    budget: &mut Budget,
) -> Result<Option<Net>, Exhausted> {
    let worth_splitting = !sample.complete && machine.arities.len() == 1;
    let all = if worth_splitting {
        Pieces::all(machine, RECOGNITION_WORK, budget)?
    } else {
        None
    };
    let pieces = all.as_ref().unwrap_or(sample);
    Ok(budget.capped(RECOGNITION_WORK, |budget| {
        Net::recognize(machine, pieces, budget)
    }))
}
