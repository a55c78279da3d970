//! From formulas to sets.

use super::{Set, shadow};
use crate::budget::{Budget, Exhausted};
use crate::horn::{Clause, Predicate, System};
use crate::reach::affine::Var;
use crate::reach::implicant::{Charge, by_models};
use crate::reach::machine::Machine;
use crate::reach::smt;
use pts_certs::{Term, Terms};

/// A formula without quantifiers, whose variables are all integers.
#[derive(Clone)]
pub struct Formula {
    pub terms: Terms,
    pub root: Term,
}

impl Formula {
    /// Each of `variables` gets its position as its number. Any other gets a much larger one.
    pub fn new(
        terms: &Terms,
        formula: Term,
        variables: &[Term],
        budget: &mut Budget,
    ) -> Result<Formula, Exhausted> {
        let system = System {
            terms: terms.clone(),
            predicates: vec![Predicate {
                parameters: variables.to_vec(),
                known: Term::TRUE,
            }],
            clauses: vec![Clause {
                source: Some(0),
                constraint: formula,
                target: None,
            }],
        };
        let machine = Machine::new(&system, budget)?;
        Ok(Formula {
            root: machine.rules[0].guard,
            terms: machine.terms,
        })
    }

    /// Its solutions, with the variables that `keep` refuses forgotten.
    pub fn solutions(
        mut self,
        keep: &dyn Fn(Var) -> bool,
        budget: &mut Budget,
    ) -> Result<Set, Exhausted> {
        let mut cubes = Vec::new();
        let charge = Charge::ProjectionsAndImplicants;
        for cube in by_models(&mut self.terms, self.root, keep, charge, budget)? {
            cubes.extend(shadow::simplest(cube, budget)?);
        }
        Ok(Set { cubes })
    }

    pub fn within(&self, set: &Set) -> Formula {
        let mut terms = self.terms.clone();
        let inside = smt::union(&mut terms, &set.cubes, 0);
        let root = terms.and([self.root, inside]);
        Formula { terms, root }
    }
}
