//! Unit propagation with hints, as in LRAT.

use super::{Checked, Checker, Claim, Clause, Fault};
use pts_certs::Term;
use pts_certs::proof::Literal;

/// So many literals of a hint are read for one unit of fuel.
const LITERALS_PER_UNIT: usize = 8;

impl Checker<'_> {
    /// The clause holds, since its denial leads to a conflict.
    pub(super) fn resolve(&mut self, literals: &[Literal], hints: &[u32]) -> Checked<Clause> {
        let claims = literals.iter().map(|&literal| self.literal(literal));
        let clause: Clause = claims.collect::<Result<_, _>>()?;
        let mut supposed = Vec::new();
        let mut conflict = self.is_refuted;
        for &claim in &clause {
            conflict |= self.suppose(!claim, &mut supposed);
        }
        for &distance in hints {
            let later = self.clauses.len().checked_sub(distance as usize);
            let position = later.and_then(|later| later.checked_sub(1));
            let position = position.ok_or(Fault::NoSuchClause)?;
            if !conflict {
                let implied = self.implied_by(position)?;
                conflict = self.suppose(implied, &mut supposed);
            }
        }
        for term in supposed {
            self.known(term).value = None;
        }
        match conflict {
            true => Ok(clause),
            false => Err(Fault::NoConflict),
        }
    }

    /// Makes `claim` true for the rest of the step, or else says that it is false.
    fn suppose(&mut self, claim: Claim, supposed: &mut Vec<Term>) -> bool {
        if self.value(claim).is_none() {
            self.known(claim.term).value = Some(claim.holds);
            supposed.push(claim.term);
        }
        self.value(claim) == Some(false)
    }

    /// What an earlier clause says under the present values, if that is a single claim.
    fn implied_by(&mut self, position: usize) -> Checked<Claim> {
        self.charge(1 + self.clauses[position].len() / LITERALS_PER_UNIT)?;
        let claims = self.clauses[position].iter().copied();
        if claims.clone().any(|claim| self.value(claim) == Some(true)) {
            return Ok(Claim::TRUE);
        }
        let mut open = claims.filter(|&claim| self.value(claim).is_none());
        match (open.next(), open.next()) {
            (None, _) => Ok(!Claim::TRUE),
            (Some(only), None) => Ok(only),
            _ => Err(Fault::HintNotUnit),
        }
    }
}
