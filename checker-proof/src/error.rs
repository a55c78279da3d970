//! The ways in which a proof can fail.

use std::fmt;

/// Why a proof is refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ProofError {
    /// The position of the step, if one step is at fault.
    pub step: Option<usize>,
    /// What is wrong.
    pub fault: Fault,
}

/// Its text says what each one means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Fault {
    Malformed(&'static str),
    NoSuchTerm,
    LooseVariable,
    WrongSort,
    WrongKind,
    NoSuchCase,
    NotAComparison,
    NegativeWeight,
    VariablesRemain,
    NotAbsurd,
    NoSuchClause,
    HintNotUnit,
    NoConflict,
    NotFresh,
    Unfinished,
    TooDeep,
    OutOfFuel,
}

impl fmt::Display for ProofError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if let Some(step) = self.step {
            write!(out, "step {step}: ")?;
        }
        out.write_str(match self.fault {
            Fault::Malformed(why) => why,
            Fault::NoSuchTerm => "a position is outside the list of terms",
            Fault::LooseVariable => "a bound variable stands outside its quantifier",
            Fault::WrongSort => "a term has the wrong sort",
            Fault::WrongKind => "the rule does not apply to this kind of term",
            Fault::NoSuchCase => "the rule has no case of this number",
            Fault::NotAComparison => "a premise is neither an inequality nor an equation",
            Fault::NegativeWeight => "an inequality has a negative weight",
            Fault::VariablesRemain => "the variables of the sum do not cancel",
            Fault::NotAbsurd => "the sum is no contradiction",
            Fault::NoSuchClause => "a hint points before the first step",
            Fault::HintNotUnit => "a hint has two literals that are not false",
            Fault::NoConflict => "the hints lead to no conflict",
            Fault::NotFresh => "a witness is not a fresh constant",
            Fault::Unfinished => "the steps end without a contradiction",
            Fault::TooDeep => "a term has more levels than the limit allows",
            Fault::OutOfFuel => "checking it takes more work than the limit allows",
        })
    }
}

impl std::error::Error for ProofError {}
