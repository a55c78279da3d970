//! Why a part of a script has no meaning for pts.

use super::Expression;
use std::fmt;

pub(super) const NOT_PRESBURGER: &str = "is outside Presburger arithmetic";
pub(super) const NOT_DECLARED: &str = "is not declared, or is outside Presburger arithmetic";
pub(super) const NOT_LINEAR: &str = "is outside Presburger arithmetic: it is not linear";
pub(super) const BY_ZERO: &str = "divides by zero";
pub(super) const TOO_LARGE: &str = "is part of a formula too large to settle";
pub(super) const ILL_SORTED: &str = "is malformed or of the wrong sort";

const LONGEST_QUOTE: usize = 40;

#[derive(Clone, Debug)]
pub struct Outside {
    /// Where the part begins, in bytes.
    pub offset: usize,
    pub line: usize,
    /// The start of its text, safe to print.
    pub quote: String,
    /// Continues a sentence that begins with the part.
    pub what: &'static str,
    /// It breaks the standard in every logic, so no answer to the script is right or wrong.
    pub is_malformed: bool,
}

impl Outside {
    pub(super) fn at(expression: Expression, what: &'static str) -> Outside {
        let start: String = expression.text().chars().take(LONGEST_QUOTE).collect();
        let is_cut = start.len() < expression.text().len();
        Outside {
            offset: expression.span().start,
            line: expression.line(),
            quote: crate::external::quote(&start) + if is_cut { "…" } else { "" },
            what,
            is_malformed: false,
        }
    }

    pub(super) fn malformed(expression: Expression, what: &'static str) -> Outside {
        Outside {
            is_malformed: true,
            ..Outside::at(expression, what)
        }
    }
}

impl fmt::Display for Outside {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "`{}` on line {} {}", self.quote, self.line, self.what)
    }
}
