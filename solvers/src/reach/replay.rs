//! Checks a run against the system's own clauses, and turns it into a trace.
//!
//! Within repeats, every value is an affine form in the counters of the turns, so one question to
//! the prover checks a step for all turns at once. Nothing here relies on how the run was found.

use super::affine::{Affine, Values, Var};
use super::course::Course;
use super::machine::Machine;
use super::moves::{Move, Origin, Run, shifted};
use crate::budget::{Budget, Exhausted};
use crate::horn::{Leg, System, Trace};
use crate::model::Model;
use crate::prove::satisfy;
use pts_certs::hashing::Map;
use pts_certs::{Int, Linear, Node, Sort, Term, Terms};
use std::collections::BTreeSet;
use std::sync::Arc;

const LONGEST_FOLDED_CYCLE: usize = 12;
/// Fewer turns than this are told one by one.
const FEWEST_FOLDED_TURNS: usize = 4;
/// Counters are numbered down from here, clear of the system's variables.
const FIRST_COUNTER: u32 = u32::MAX;

enum Failure {
    Invalid,
    Exhausted,
}

impl From<Exhausted> for Failure {
    fn from(_: Exhausted) -> Self {
        Failure::Exhausted
    }
}

/// The trace of `run`, or `None` if it is no path from the entry to a query.
pub fn replay(
    system: &System,
    machine: &Machine,
    run: Run,
    budget: &mut Budget,
) -> Result<Option<Trace>, Exhausted> {
    let mut replay = Replay {
        system,
        machine,
        terms: system.terms.clone(),
        budget,
        at: None,
        ended: false,
        state: Vec::new(),
        counts: Vec::new(),
    };
    match replay.run(&run) {
        Ok(legs) if replay.ended => {
            let locals = machine.rules.iter().map(|it| it.locals.clone()).collect();
            let course = Course { run, locals };
            Ok(Some(Trace {
                legs,
                unvalued: BTreeSet::new(),
                course,
            }))
        }
        Ok(_) | Err(Failure::Invalid) => Ok(None),
        Err(Failure::Exhausted) => Err(Exhausted),
    }
}

struct Replay<'a> {
    system: &'a System,
    machine: &'a Machine,
    terms: Terms,
    budget: &'a mut Budget,
    /// `None` is the entry, unless the run has `ended` in a query.
    at: Option<usize>,
    ended: bool,
    state: Vec<Affine>,
    /// The number of turns of each enclosing repeat, whose counter is the variable of that position.
    counts: Vec<Affine>,
}

impl Replay<'_> {
    fn run(&mut self, mut run: &[(Arc<Move>, Vec<Int>)]) -> Result<Vec<Leg>, Failure> {
        let mut legs = Vec::new();
        while !run.is_empty() {
            let (length, turns) = repetition(run);
            let mut cycle = Vec::new();
            for (at, (step, inputs)) in run[..length * turns].iter().enumerate() {
                let taken = self.take(step, &Affine::constants(inputs))?;
                if at < length {
                    cycle.extend(taken);
                }
            }
            legs.extend(repeated(cycle, turns.into()));
            run = &run[length * turns..];
        }
        Ok(legs)
    }

    fn take(&mut self, step: &Move, inputs: &[Affine]) -> Result<Vec<Leg>, Failure> {
        let (cycle, state_shift, input_shift) = match &step.origin {
            Origin::Rule { rule, locals } => {
                return Ok(vec![self.use_clause(*rule, locals, step, inputs)?]);
            }
            Origin::Repeat {
                cycle,
                state_shift,
                input_shift,
            } => (cycle, state_shift, input_shift),
        };
        let (times, inputs) = inputs.split_last().ok_or(Failure::Invalid)?;
        let (one, count) = (self.terms.int(1), self.number(times));
        let turns_once = self.terms.le(one, count);
        self.demand(turns_once)?;
        let (start, origin) = (self.state.clone(), self.at);
        let counter = Affine::var(self.counts.len() as Var);
        self.counts.push(times.clone());
        self.state = shifted(&start, state_shift, &counter);
        let inputs = shifted(inputs, input_shift, &counter);
        let (mut legs, mut rest) = (Vec::new(), &inputs[..]);
        for inner in cycle {
            let own = rest.split_off(..inner.inputs).ok_or(Failure::Invalid)?;
            legs.extend(self.take(inner, own)?);
        }
        if self.at != origin || self.ended {
            return Err(Failure::Invalid);
        }
        let mut closes = Vec::new();
        for (reached, expected) in
            self.state
                .clone()
                .iter()
                .zip(shifted(&start, state_shift, &counter.plus(1)))
        {
            let (reached, expected) = (self.number(reached), self.number(&expected));
            closes.push(self.terms.eq(reached, expected));
        }
        let closes = self.terms.and(closes);
        self.demand(closes)?;
        self.counts.pop();
        self.state = shifted(&start, state_shift, times);
        Ok(repeated(legs, times.constant.clone()))
    }

    fn use_clause(
        &mut self,
        index: usize,
        locals: &[Affine],
        step: &Move,
        inputs: &[Affine],
    ) -> Result<Leg, Failure> {
        let system = self.system;
        let clause = &system.clauses[index];
        if self.ended || clause.source != self.at {
            return Err(Failure::Invalid);
        }
        let source = clause.source.map(|source| &system.predicates[source]);
        let parameters = source
            .iter()
            .flat_map(|it| &it.parameters)
            .copied()
            .zip(self.state.iter().cloned());
        let locals = locals.iter().map(|form| form.at(&self.state, inputs));
        let variables: Vec<(Term, Affine)> = parameters
            .chain(self.machine.rules[index].locals.iter().copied().zip(locals))
            .collect();
        let next: Vec<Affine> = step
            .update
            .iter()
            .map(|form| form.at(&self.state, inputs))
            .collect();
        let arguments = clause.target.as_ref().map_or(&[][..], |target| &target.1);
        let conditions = [clause.constraint, source.map_or(Term::TRUE, |it| it.known)];
        let first_turn = variables
            .iter()
            .map(|(variable, form)| (*variable, form.value(&Values::default())));
        let model = Model {
            values: first_turn.collect(),
        };
        self.budget.spend(20 * (1 + variables.len()) as u64)?;
        let mut evaluator = model.evaluator();
        let evidently = self.counts.is_empty()
            && conditions
                .iter()
                .all(|&it| evaluator.holds(&self.terms, it) == Some(true))
            && arguments.iter().zip(&next).all(|(&it, next)| {
                evaluator.value(&self.terms, it).as_ref() == Some(&next.constant)
            });
        if !evidently {
            let mut claim = conditions.to_vec();
            for (&argument, next) in arguments.iter().zip(&next) {
                let next = self.like(argument, next);
                claim.push(self.terms.eq(argument, next));
            }
            let values: Map<Term, Term> = variables
                .iter()
                .map(|(it, form)| (*it, self.like(*it, form)))
                .collect();
            let claim = self.terms.and(claim);
            let claim = self.terms.substitute(claim, &values);
            self.demand(claim)?;
        }
        self.at = clause.target.as_ref().map(|target| target.0);
        self.ended = self.at.is_none();
        self.state = next;
        Ok(Leg::Step {
            clause: index,
            model,
        })
    }

    fn number(&mut self, form: &Affine) -> Term {
        let mut sum = Linear {
            constant: form.constant.clone(),
            parts: Vec::new(),
        };
        for (counter, factor) in &form.parts {
            let counter = self.terms.var(Sort::Int, FIRST_COUNTER - counter);
            sum.add(&self.terms, factor, counter);
        }
        self.terms.add(Node::Sum(sum))
    }

    /// `form` as a term of the sort of `other`.
    fn like(&mut self, other: Term, form: &Affine) -> Term {
        let number = self.number(form);
        if self.terms.sort(other) == Sort::Int {
            return number;
        }
        let zero = self.terms.int(0);
        let is_false = self.terms.eq(number, zero);
        self.terms.not(is_false)
    }

    /// Fails unless `claim` holds in every turn.
    fn demand(&mut self, claim: Term) -> Result<(), Failure> {
        let mut broken = vec![self.terms.not(claim)];
        for (count, counter) in self.counts.clone().iter().zip(0..) {
            let (zero, counter, count) = (
                self.terms.int(0),
                self.number(&Affine::var(counter)),
                self.number(count),
            );
            broken.extend([self.terms.le(zero, counter), self.terms.lt(counter, count)]);
        }
        match satisfy(&self.terms, &broken, self.budget)? {
            Some(_) => Err(Failure::Invalid),
            None => Ok(()),
        }
    }
}

fn repeated(cycle: Vec<Leg>, times: Int) -> Vec<Leg> {
    if times.is_one() {
        cycle
    } else {
        vec![Leg::Repeat { cycle, times }]
    }
}

/// The length and the number of turns of the longest repetition that `run` begins with.
fn repetition(run: &[(Arc<Move>, Vec<Int>)]) -> (usize, usize) {
    let candidates = (1..=LONGEST_FOLDED_CYCLE.min(run.len()))
        .rev()
        .map(|length| {
            let same = |(a, b): &(&(Arc<Move>, _), &(Arc<Move>, _))| {
                Arc::ptr_eq(&a.0, &b.0) && matches!(a.0.origin, Origin::Rule { .. })
            };
            (
                length,
                1 + run.iter().zip(&run[length..]).take_while(same).count() / length,
            )
        });
    let worthwhile = candidates.filter(|&(_, turns)| turns >= FEWEST_FOLDED_TURNS);
    worthwhile
        .max_by_key(|(length, turns)| length * turns)
        .unwrap_or((1, 1))
}
