//! Comparisons in normal form, and the rule that adds them up.

use super::{Checked, Checker, Claim, Clause, Fault};
use pts_certs::{Int, Linear, Node, Sort, Term, int};
use pts_certs::{proof::Premise, term::PART_WORK};

impl Checker<'_> {
    /// Adds `factor · term` to `sum`.
    pub(super) fn add_to(&mut self, sum: &mut Linear, factor: &Int, term: Term) -> Checked {
        let size = match self.terms.node(term) {
            node @ Node::Sum(inner) => PART_WORK * inner.parts.len() + node.own_weight(),
            _ => 1,
        };
        let carry = int::words(&sum.constant);
        let products = size.saturating_mul(1 + int::words(factor));
        self.charge(products.saturating_add(carry))?;
        sum.add(&self.terms, factor, term);
        Ok(())
    }

    pub(super) fn at_most(&mut self, a: Term, b: Term) -> Checked<Claim> {
        let mut difference = Linear::default();
        self.add_to(&mut difference, &Int::ONE, a)?;
        self.add_to(&mut difference, &Int::NEG_ONE, b)?;
        self.not_positive(difference)
    }

    /// The claim `sum ≤ 0`, with no common factor, and with a positive first coefficient.
    pub(super) fn not_positive(&mut self, mut sum: Linear) -> Checked<Claim> {
        self.normalize(&mut sum)?;
        let Some(first) = sum.parts.first() else {
            return Ok(Claim::TRUE.denied_if(sum.constant > Int::ZERO));
        };
        let flipped = first.coefficient < Int::ZERO;
        if flipped {
            sum.constant = Int::ONE - sum.constant;
            for part in &mut sum.parts {
                part.coefficient *= Int::NEG_ONE;
            }
        }
        self.tighten(&mut sum)?;
        Ok(Claim::that(self.terms.sum(sum)).denied_if(flipped))
    }

    fn normalize(&mut self, sum: &mut Linear) -> Checked {
        let lengths = sum.parts.iter().map(|part| int::words(&part.coefficient));
        self.charge(sum.parts.len().saturating_mul(lengths.max().unwrap_or(0)))?;
        sum.normalize();
        Ok(())
    }

    /// Divides `sum ≤ 0` by the common factor of its coefficients, and rounds its constant up.
    fn tighten(&mut self, sum: &mut Linear) -> Checked {
        let mut divisor = Int::ZERO;
        for part in &sum.parts {
            let words = int::words(&part.coefficient).max(int::words(&divisor));
            self.charge(words.saturating_mul(words))?;
            divisor = int::gcd(&divisor, &part.coefficient);
            if divisor.is_one() {
                return Ok(());
            }
        }
        self.charge(int::words(&sum.constant).saturating_mul(int::words(&divisor)))?;
        sum.constant = -int::floor_div(&-&sum.constant, &divisor);
        for part in &mut sum.parts {
            part.coefficient /= &divisor;
        }
        Ok(())
    }

    /// The premises cannot all hold, since their weighted sum says that a positive number is not.
    pub(super) fn farkas(&mut self, premises: &[Premise]) -> Checked<Clause> {
        let (mut sum, mut clause) = (Linear::default(), Clause::new());
        for premise in premises {
            let claim = self.literal(premise.literal)?;
            clause.push(!claim);
            let (bound, weight) = self.bound(claim, &premise.weight)?;
            if bound == Claim::TRUE {
                continue;
            }
            if !bound.holds {
                sum.constant += &weight;
            }
            if bound.term != Term::TRUE {
                let factor = if bound.holds { weight } else { -weight };
                self.add_to(&mut sum, &factor, bound.term)?;
            }
        }
        self.normalize(&mut sum)?;
        if !sum.parts.is_empty() {
            return Err(Fault::VariablesRemain);
        }
        if sum.constant <= Int::ZERO {
            return Err(Fault::NotAbsurd);
        }
        Ok(clause)
    }

    /// The inequality that a premise gives, and its weight. An equation gives one of its halves.
    fn bound(&mut self, claim: Claim, weight: &Int) -> Checked<(Claim, Int)> {
        self.charge(1 + int::words(weight))?;
        let is_negative = *weight < Int::ZERO;
        match *self.terms.node(claim.term) {
            Node::Eq(a, b) if claim.holds && self.terms.sort(a) == Sort::Int => match is_negative {
                false => Ok((self.at_most(a, b)?, weight.clone())),
                true => Ok((self.at_most(b, a)?, -weight)),
            },
            _ if self.terms.sort(claim.term) == Sort::Bool && claim.term != Term::TRUE => {
                Err(Fault::NotAComparison)
            }
            _ if is_negative => Err(Fault::NegativeWeight),
            _ => Ok((claim, weight.clone())),
        }
    }
}
