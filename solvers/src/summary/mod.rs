//! Weakest preconditions and strongest postconditions, and the pieces that they are made with.
//!
//! `docs/contracts.md` describes the method. The variables of callers have numbers below 2²⁶.

mod cover;
mod definitions;
mod effect;
mod encoding;
mod failures;
mod fixpoint;
mod formulas;
mod literals;
mod procedure;
mod projection;
mod returns;
mod rules;
mod shortening;
mod strata;
mod widening;

pub use effect::{Effect, Transition};
pub use formulas::{conjuncts, fresh, implies, mentions, replaced, variables};
pub use literals::atoms;
pub use procedure::{Call, End, Procedure, Step};
pub use projection::{project, without_quantifiers};
pub use shortening::{shorten, shorten_apart};
pub use strata::strata;

use crate::budget::{Budget, Deadline};
use pts_certs::{Term, Terms};

/// How hard one attempt tries.
#[derive(Clone, Copy)]
struct Effort {
    /// The work that one step may take.
    patience: u64,
    /// How often rules with several premises are explored, each time from the sets of the time before.
    rounds: usize,
}

impl Effort {
    /// A brief attempt and a long one, for a search that may take `work` in all.
    fn attempts(work: u64) -> [Effort; 2] {
        [(64, 4), (12, 12)].map(|(share, rounds)| Effort {
            patience: work / share,
            rounds,
        })
    }
}

/// A set that holds `lower`, and lies in `upper`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bounds {
    pub lower: Term,
    pub upper: Term,
}

impl Bounds {
    pub const UNKNOWN: Bounds = Bounds {
        lower: Term::FALSE,
        upper: Term::TRUE,
    };

    pub fn exactly(set: Term) -> Bounds {
        Bounds {
            lower: set,
            upper: set,
        }
    }

    pub fn is_exact(&self) -> bool {
        self.lower == self.upper
    }

    pub fn exact(self) -> Option<Term> {
        self.is_exact().then_some(self.lower)
    }

    fn map(self, mut change: impl FnMut(Term) -> Term) -> Bounds {
        Bounds::combined(&[self], |only| change(only[0]))
    }

    /// `connect` gives a larger set for larger operands.
    fn combined(operands: &[Bounds], mut connect: impl FnMut(Vec<Term>) -> Term) -> Bounds {
        let lower = connect(operands.iter().map(|it| it.lower).collect());
        if operands.iter().all(Bounds::is_exact) {
            return Bounds::exactly(lower);
        }
        let upper = connect(operands.iter().map(|it| it.upper).collect());
        Bounds { lower, upper }
    }

    /// Takes in another upper bound.
    fn cap(&mut self, terms: &mut Terms, upper: Term) {
        if !self.is_exact() {
            self.upper = terms.and([self.upper, upper]);
        }
    }

    /// Takes in other bounds on the same set. All that matters is where `context` holds.
    fn narrow(&mut self, terms: &mut Terms, other: Bounds, context: Term, budget: &mut Budget) {
        if other.is_exact() {
            *self = other;
        }
        if self.is_exact() {
            return;
        }
        self.lower = terms.or([self.lower, other.lower]);
        self.upper = terms.and([self.upper, other.upper]);
        let share = budget.remaining() / 8;
        if budget.capped(share, |budget| {
            implies(terms, &[context, self.upper], self.lower, budget)
        }) {
            self.lower = self.upper;
        }
    }
}

/// A formula that is sound, and whether it is shown to be the best.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Condition {
    pub formula: Term,
    pub exact: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Contract {
    /// Over the inputs, and shortened. Where it and the context hold, no failure can follow.
    pub precondition: Condition,
    /// Over the inputs and outputs: what holds at an exit, from the precondition. It is not shortened.
    pub postcondition: Option<Condition>,
}

/// What [`contracts`] is asked for.
pub struct Search<'a> {
    pub postconditions: bool,
    /// Variables with few values, which a precondition compares only with constants.
    pub apart: &'a [Vec<Term>],
    /// Gives for each procedure the inputs that matter most, or `true`. If the contracts are not
    /// exact, these are solved on their own.
    pub regions: &'a dyn Fn(&mut Terms) -> Vec<Term>,
    /// For the preconditions, for shortening each, and for the postconditions.
    pub work: u64,
    pub deadline: &'a Deadline,
}

/// The contracts of procedures that may call each other.
pub fn contracts(terms: &mut Terms, procedures: &[Procedure], search: &Search) -> Vec<Contract> {
    let budget = |work| Budget::new(search.deadline, work);
    let confined = |terms: &mut Terms, procedures: &[Procedure]| {
        let regions = (search.regions)(terms);
        let pairs = procedures.iter().zip(&regions);
        let all: Vec<Procedure> = pairs
            .map(|(it, &region)| it.confined(terms, region))
            .collect();
        regions.iter().any(|&it| it != Term::TRUE).then_some(all)
    };
    let mut failures = failures::failures(terms, procedures, &mut budget(search.work));
    if failures.iter().any(|it| !it.failing.is_exact())
        && let Some(confined) = confined(terms, procedures)
    {
        let narrower = failures::failures(terms, &confined, &mut budget(search.work / 2));
        for (found, other) in failures.iter_mut().zip(narrower) {
            found.failing.cap(terms, other.failing.upper);
            found.returning = terms.and([found.returning, other.returning]);
        }
    }
    let (mut contracts, mut guarded) = (Vec::new(), Vec::new());
    for ((procedure, found), apart) in procedures.iter().zip(&failures).zip(search.apart) {
        let safe = terms.not(found.failing.upper);
        let formula = shorten_apart(
            terms,
            safe,
            procedure.context,
            apart,
            &mut budget(search.work / 4),
        );
        let exact = found.failing.is_exact();
        contracts.push(Contract {
            precondition: Condition { formula, exact },
            postcondition: None,
        });
        if search.postconditions {
            guarded.push(procedure.assuming(terms, formula));
        }
    }
    let mut returning = returns::returns(terms, &guarded, &mut budget(search.work));
    if !returning.iter().all(Bounds::is_exact)
        && let Some(confined) = confined(terms, &guarded)
    {
        let narrower = returns::returns(terms, &confined, &mut budget(search.work / 2));
        for (found, other) in returning.iter_mut().zip(narrower) {
            found.cap(terms, other.upper);
        }
    }
    for ((contract, found), earlier) in contracts.iter_mut().zip(returning).zip(&failures) {
        let formula = found
            .exact()
            .unwrap_or_else(|| terms.and([found.upper, earlier.returning]));
        let exact = found.is_exact();
        contract.postcondition = Some(Condition { formula, exact });
    }
    contracts
}
