//! Instances and witnesses.

use super::{Checked, Checker, Claim, Clause, Fault};

use pts_certs::{Node, Sort, Term};

impl Checker<'_> {
    /// `∀x. φ` implies `φ[value]`, and `φ[value]` implies `∃x. φ`.
    pub(super) fn instance(&mut self, formula: Term, values: &[Term]) -> Checked<Clause> {
        let (whole, body) = self.open(formula, values)?;
        Ok(vec![!whole, body])
    }

    /// `∃x. φ` implies `φ[constant]`, and `φ[constant]` implies `∀x. φ`.
    pub(super) fn witness(&mut self, formula: Term, constants: &[Term]) -> Checked<Clause> {
        // A term holds only terms that the store had before it.
        let last_old = self.last_given.max(self.term(formula)?);
        for &position in constants {
            let constant = self.term(position)?;
            let is_new = matches!(self.terms.node(constant), Node::Var(..)) && constant > last_old;
            if !is_new || std::mem::replace(&mut self.known(constant).is_witness, true) {
                return Err(Fault::NotFresh);
            }
        }
        let (whole, body) = self.open(formula, constants)?;
        Ok(vec![whole, !body])
    }

    /// A formula that starts with like quantifiers, one for each value, and their body with the
    /// values put in. Both are denied if the quantifiers are `∃`.
    fn open(&mut self, position: Term, values: &[Term]) -> Checked<(Claim, Claim)> {
        let formula = self.term(position)?;
        let is_exists = matches!(self.terms.node(formula), Node::Exists(_));
        let (mut body, mut innermost_first) = (formula, Vec::new());
        for &value in values.iter().rev() {
            body = match *self.terms.node(body) {
                Node::Exists(inner) if is_exists => inner,
                Node::Forall(inner) if !is_exists => inner,
                _ => return Err(Fault::WrongKind),
            };
            innermost_first.push(self.term_of(Sort::Int, value)?);
            self.charge(1)?;
        }
        if values.is_empty() {
            return Err(Fault::WrongKind);
        }
        let body = self.terms.instantiate(body, &innermost_first);
        // An exhausted store gives wrong terms.
        self.charge(0)?;
        let claims = (Claim::that(formula), self.claim(body)?);
        Ok((claims.0.denied_if(is_exists), claims.1.denied_if(is_exists)))
    }
}
