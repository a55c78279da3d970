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

macro_rules! faults {
    ($($fault:ident = $text:literal,)*) => {
        /// Its text says what each one means.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Fault { Malformed(&'static str), $($fault,)* }

        impl Fault {
            fn text(self) -> &'static str {
                match self { Fault::Malformed(why) => why, $(Fault::$fault => $text,)* }
            }
        }
    };
}

faults! {
    NoSuchTerm = "a position is outside the list of terms",
    LooseVariable = "a bound variable stands outside its quantifier",
    WrongSort = "a term has the wrong sort",
    WrongKind = "the rule does not apply to this kind of term",
    NoSuchCase = "the rule has no case of this number",
    NotAComparison = "a premise is neither an inequality nor an equation",
    NegativeWeight = "an inequality has a negative weight",
    VariablesRemain = "the variables of the sum do not cancel",
    NotAbsurd = "the sum is no contradiction",
    NoSuchClause = "a hint points before the first step",
    HintNotUnit = "a hint has two literals that are not false",
    NoConflict = "the hints lead to no conflict",
    NotFresh = "a witness is not a fresh constant",
    Unfinished = "the steps end without a contradiction",
    TooDeep = "a term has more levels than the limit allows",
    OutOfFuel = "checking it takes more work than the limit allows",
}

impl fmt::Display for ProofError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if let Some(step) = self.step {
            write!(out, "step {step}: ")?;
        }
        out.write_str(self.fault.text())
    }
}

impl std::error::Error for ProofError {}
