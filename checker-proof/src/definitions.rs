//! The clauses that say what a connective, an equation, an `ite` or a division means.

use super::{Checked, Checker, Claim, Clause, Fault};
use pts_certs::proof::Case;
use pts_certs::{Int, Linear, Node, Sort, Term};

impl Checker<'_> {
    pub(super) fn and(&mut self, case: Case) -> Checked<Clause> {
        match self.written(case.term)? {
            Node::And(operands) => self.conjunction(case, operands, false),
            _ => Err(Fault::WrongKind),
        }
    }

    /// A disjunction is false exactly if all its operands are.
    pub(super) fn or(&mut self, case: Case) -> Checked<Clause> {
        match self.written(case.term)? {
            Node::Or(operands) => self.conjunction(case, operands, true),
            _ => Err(Fault::WrongKind),
        }
    }

    /// The whole implies the operand of that number. In the last case the operands imply the whole.
    fn conjunction(&mut self, case: Case, operands: &[Term], deny: bool) -> Checked<Clause> {
        let whole = self.formula(case.term)?.denied_if(deny);
        if let Some(&operand) = operands.get(case.number as usize) {
            return Ok(vec![!whole, self.formula(operand)?.denied_if(deny)]);
        }
        if case.number as usize != operands.len() {
            return Err(Fault::NoSuchCase);
        }
        let denial = |&operand: &Term| Ok(self.formula(operand)?.denied_if(!deny));
        operands.iter().map(denial).chain([Ok(whole)]).collect()
    }

    pub(super) fn equal(&mut self, case: Case) -> Checked<Clause> {
        let Node::Eq(a, b) = *self.written(case.term)? else {
            return Err(Fault::WrongKind);
        };
        let (whole, a, b) = (self.formula(case.term)?, self.term(a)?, self.term(b)?);
        if self.terms.sort(a) == Sort::Bool {
            let (test, b) = (self.claim(a)?, self.claim(b)?);
            return choice(case, whole, test, [b, !b]);
        }
        match case.number {
            0 => Ok(vec![!whole, self.at_most(a, b)?]),
            1 => Ok(vec![!whole, self.at_most(b, a)?]),
            2 => Ok(vec![whole, !self.at_most(a, b)?, !self.at_most(b, a)?]),
            _ => Err(Fault::NoSuchCase),
        }
    }

    pub(super) fn ite(&mut self, case: Case) -> Checked<Clause> {
        let Node::Ite(test, a, b) = *self.written(case.term)? else {
            return Err(Fault::WrongKind);
        };
        let (whole, test) = (self.term(case.term)?, self.formula(test)?);
        let (a, b) = (self.term(a)?, self.term(b)?);
        if self.terms.sort(whole) == Sort::Bool {
            let branches = [self.claim(a)?, self.claim(b)?];
            return choice(case, self.claim(whole)?, test, branches);
        }
        match case.number {
            0 => Ok(vec![!test, self.at_most(whole, a)?]),
            1 => Ok(vec![!test, self.at_most(a, whole)?]),
            2 => Ok(vec![test, self.at_most(whole, b)?]),
            3 => Ok(vec![test, self.at_most(b, whole)?]),
            _ => Err(Fault::NoSuchCase),
        }
    }

    /// `0 ≤ remainder < divisor`, and `divisor · quotient + remainder = dividend`.
    pub(super) fn divide(&mut self, case: Case) -> Checked<Clause> {
        let written = self.written(case.term)?;
        let (Node::Div(dividend, divisor) | Node::Mod(dividend, divisor)) = written else {
            return Err(Fault::WrongKind);
        };
        let dividend = self.term(*dividend)?;
        let quotient = self.terms.add(Node::Div(dividend, divisor.clone()));
        let remainder = self.terms.add(Node::Mod(dividend, divisor.clone()));
        let mut sum = Linear::default();
        self.add_to(&mut sum, divisor, quotient)?;
        self.add_to(&mut sum, &Int::ONE, remainder)?;
        let (smaller, larger) = match case.number {
            0 => (self.terms.int(0), remainder),
            1 => (remainder, self.terms.int(divisor - Int::ONE)),
            2 => (self.terms.sum(sum), dividend),
            3 => (dividend, self.terms.sum(sum)),
            _ => return Err(Fault::NoSuchCase),
        };
        Ok(vec![self.at_most(smaller, larger)?])
    }
}

/// `whole` is the first branch if `test` holds, and otherwise the second.
fn choice(case: Case, whole: Claim, test: Claim, [first, second]: [Claim; 2]) -> Checked<Clause> {
    match case.number {
        0 => Ok(vec![!test, !whole, first]),
        1 => Ok(vec![!test, whole, !first]),
        2 => Ok(vec![test, !whole, second]),
        3 => Ok(vec![test, whole, !second]),
        _ => Err(Fault::NoSuchCase),
    }
}
