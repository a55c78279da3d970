//! One try at each goal of a derivation, from its facts alone.

use crate::fault::Fault;
use pts_certs::Term;
use pts_front::source::Span;
use pts_solvers::budget::{Budget, Deadline};
use pts_solvers::discharge::{Discharger, Fact, Memory, Outcome};
use pts_solvers::prove::Proved;
use pts_typing::{Derivation, Origin};
use std::time::{Duration, Instant};

/// The work that a bounded attempt spends on one goal.
const WORK_ON_A_GOAL: u64 = 20_000_000;
/// A declaration gets no more errors than this.
const MOST_FAULTS: usize = 50;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Attempt {
    /// Bounded, on a [hasty](pts_typing::Context::hasty) derivation. It ends at the first failure.
    Hasty,
    Bounded,
    Full,
}

pub(crate) struct GoalProof {
    pub proved: Proved,
    /// The facts that it came from, unless it has lemmas.
    pub slice: Option<Vec<Term>>,
}

/// What became of the goals of one derivation.
pub(crate) struct Pass {
    pub discharger: Discharger,
    pub proofs: Vec<Option<GoalProof>>,
    pub faults: Vec<Fault>,
    /// Goals that are not proved, and that a better invariant may yet prove.
    pub open: Vec<usize>,
    pub undecided: Vec<usize>,
    /// Goals that fail, but perhaps only for fields that the rules forget.
    pub doubtful: Vec<usize>,
    /// Some goal has a countermodel among its facts, so no solver's word for it counts.
    pub has_countermodel: bool,
    /// The clause and the site of the goal that took longest.
    pub slowest_goal: Option<(Duration, Span, Span)>,
}

pub(crate) fn discharger(derivation: &Derivation, memory: Memory) -> Discharger {
    let fact = |fact: &pts_typing::Fact| Fact {
        parent: fact.parent.0,
        formula: fact.formula,
        takes_lemmas: matches!(fact.origin, Origin::Goal(_) | Origin::Lemmas),
    };
    Discharger::new(derivation.facts.list.iter().map(fact).collect(), memory)
}

/// A bounded pass that starts from no earlier proofs.
pub(crate) fn first_pass(derivation: &mut Derivation, deadline: &Deadline) -> Pass {
    Pass::over(derivation, Memory::default(), Attempt::Bounded, deadline)
}

impl Pass {
    pub fn over(
        derivation: &mut Derivation,
        memory: Memory,
        attempt: Attempt,
        deadline: &Deadline,
    ) -> Pass {
        let mut pass = Pass {
            discharger: discharger(derivation, memory),
            proofs: Vec::new(),
            faults: Vec::new(),
            open: Vec::new(),
            undecided: Vec::new(),
            doubtful: Vec::new(),
            has_countermodel: false,
            slowest_goal: None,
        };
        let work = match attempt {
            Attempt::Hasty | Attempt::Bounded => WORK_ON_A_GOAL,
            Attempt::Full => u64::MAX,
        };
        let mut start = Instant::now();
        for (number, goal) in derivation.goals.iter().enumerate() {
            let is_lost = attempt == Attempt::Hasty && pass.has_failed();
            let outcome = match is_lost || deadline.has_passed() || pass.faults.len() >= MOST_FAULTS
            {
                true => Outcome::Unknown,
                false => pass.discharger.discharge(
                    &mut derivation.terms,
                    goal.at.0,
                    goal.formula,
                    &mut Budget::new(deadline, work),
                ),
            };
            let time = std::mem::replace(&mut start, Instant::now()).elapsed();
            pass.slowest_goal = pass.slowest_goal.max(Some((time, goal.clause, goal.site)));
            pass.has_countermodel |= matches!(outcome, Outcome::Refuted(_));
            let mut proof = None;
            match outcome {
                Outcome::Proved(proved) => {
                    let slice = pass.discharger.take_last_slice();
                    proof = Some(GoalProof { proved, slice });
                }
                _ if derivation.facts[goal.at].after_loop => pass.open.push(number),
                Outcome::Refuted(model) => pass.faults.push(Fault::direct(number, goal.at, model)),
                Outcome::Unknown => pass.undecided.push(number),
            }
            pass.proofs.push(proof);
        }
        pass
    }

    /// Whether some goal is neither proved nor open.
    pub fn has_failed(&self) -> bool {
        !(self.faults.is_empty() && self.undecided.is_empty() && self.doubtful.is_empty())
    }
}
