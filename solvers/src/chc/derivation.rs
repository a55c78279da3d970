//! A proof that the rules derive `false`.

use pts_certs::Term;

/// Each step states one fact: a predicate with arguments. A step names earlier steps by their
/// positions, so subtrees are shared. The last step applies a query, outside every cycle.
///
/// The steps from an [`Step::Enter`] to its [`Step::Leave`] are a proof by induction. Cycles nest
/// like brackets, and once a cycle is left no step may name one within it, nor its `Enter`.
///
/// The terms of a step are constants, unless they mention the counter of an enclosing cycle or an
/// [`Argument::Hidden`] variable. What a step claims holds for all values of these, with each
/// counter in its range. They are variables of their own, which no rule or predicate uses.
#[derive(Clone, Debug, Default)]
pub struct Derivation {
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug)]
pub enum Step {
    /// States the rule's head.
    Apply(Application),
    /// Supposes the cycle's state, for a counter with `0 <= counter < times`.
    Enter(Cycle),
    /// Ends the innermost cycle. The fact of step `last` is the cycle's state at `counter + 1`,
    /// and this step states it at `times`.
    Leave { last: usize },
}

/// Under `values` the rule's constraint holds, and each atom of its body is its premise's fact.
#[derive(Clone, Debug)]
pub struct Application {
    pub rule: usize,
    /// A term of the same sort for each variable of the rule, in the order of the variables.
    pub values: Vec<(Term, Term)>,
    /// A step for each atom of the body.
    pub premises: Vec<usize>,
}

/// A predicate holds of `state` for each `counter` from 0 to `times`.
#[derive(Clone, Debug)]
pub struct Cycle {
    /// The step whose fact is the state at counter 0. It gives the predicate.
    pub start: usize,
    pub counter: Term,
    /// Not negative. It may depend on the counters of enclosing cycles.
    pub times: Term,
    pub state: Vec<Argument>,
}

#[derive(Clone, Copy, Debug)]
pub enum Argument {
    /// A closed form in the counters.
    Known(Term),
    /// Some value, such as a sum of squares that no query depends on. Any term matches it at the
    /// start and after a turn. `Enter` states the variable `during`, and `Leave` the variable `after`.
    Hidden { during: Term, after: Term },
}
