//! Literals that stand for bounds, and the traffic between them and the simplex.

use super::boolean::{Conflict, Duty, Lit, Reason, Sat};
use super::linear::{Explanation, Form, Num, Side, Simplex, Var};
use super::log::{Combination, Entry, Why};
use crate::form;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::BuildHasher;

/// Above level 0 a bound implies at most so many weaker ones: a variable may have thousands.
const IMPLIED_AT_MOST: usize = 48;

/// `var ≤ limit`
#[derive(Clone, Debug)]
pub struct Atom {
    pub var: Var,
    pub limit: Num,
    /// Whether a formula holds it. The others only split the search for integers.
    pub is_input: bool,
}

impl Atom {
    /// What `lit`, which is this atom or its negation, says of the variable.
    pub fn bound(&self, lit: Lit) -> (Side, Num) {
        match lit.is_negated() {
            false => (Side::Upper, self.limit.clone()),
            true => (Side::Lower, &self.limit + &Num::ONE),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Atoms {
    pub simplex: Simplex,
    /// By Boolean variable.
    atoms: Vec<Option<Atom>>,
    /// For each variable of the simplex, its atoms by ascending limit.
    ladders: Vec<Vec<(Num, Lit)>>,
    slacks: FxHashMap<u64, Var>,
    /// For an unknown that stands for an `ite`, the duty to decide the test. Atoms over it have that duty.
    pub tests: FxHashMap<Var, Duty>,
    /// So many literals of the trail have reached the simplex.
    asserted: usize,
}

impl Atoms {
    #[inline]
    pub fn atom(&self, lit: Lit) -> Option<&Atom> {
        self.atoms.get(lit.var())?.as_ref()
    }

    /// The form over unknowns that `var` stands for.
    pub fn form(&self, var: Var) -> Form {
        match &self.simplex.definition(var)[..] {
            [] => vec![(var, Num::ONE)],
            definition => definition.to_vec(),
        }
    }

    /// The literal for `sum ≤ limit`. Comparisons that are equal over the integers share one.
    pub fn at_most(&mut self, sat: &mut Sat, sum: &mut Form, limit: &Num, is_input: bool) -> Lit {
        let Some((_, first)) = sum.first() else {
            return Lit::TRUE.negated_if(*limit < Num::ZERO);
        };
        sat.work += (4 + sum.len() as u64) * first.cost();
        let flipped = !first.is_positive();
        let divisor = form::gcd(Num::ZERO, sum);
        form::divide(sum, &divisor);
        let mut limit = limit.floor_div(&divisor);
        if flipped {
            form::negate(sum);
            limit = &-&limit - &Num::ONE;
        }
        let var = self.variable_for(sum);
        let lit = self.rung(sat, var, limit);
        if let Some(atom) = &mut self.atoms[lit.var()]
            && is_input
            && !std::mem::replace(&mut atom.is_input, true)
        {
            let tests = sum.iter().filter_map(|(var, _)| self.tests.get(var));
            let duties: Vec<Duty> = tests.copied().collect();
            sat.set_duties(lit, &duties);
            sat.set_duties(!lit, &duties);
        }
        lit.negated_if(flipped)
    }

    fn variable_for(&mut self, sum: &Form) -> Var {
        if let [(only, _)] = sum[..] {
            return only;
        }
        let mut hash = FxBuildHasher.hash_one(sum);
        while let Some(&known) = self.slacks.get(&hash) {
            if self.simplex.definition(known) == sum {
                return known;
            }
            hash = hash.wrapping_add(1);
        }
        let slack = self.simplex.add_slack(sum.clone());
        self.slacks.insert(hash, slack);
        slack
    }

    fn rung(&mut self, sat: &mut Sat, var: Var, limit: Num) -> Lit {
        if self.ladders.len() <= var as usize {
            self.ladders.resize_with(var as usize + 1, Vec::new);
        }
        let ladder = &mut self.ladders[var as usize];
        let position = match ladder.binary_search_by(|(other, _)| other.cmp(&limit)) {
            Ok(position) => return ladder[position].1,
            Err(position) => position,
        };
        let lit = sat.add_variable();
        ladder.insert(position, (limit.clone(), lit));
        let atom = Atom {
            var,
            limit,
            is_input: false,
        };
        for implied in [lit, !lit] {
            let (side, limit) = atom.bound(implied);
            if let Some(known) = self.simplex.bound(var, side)
                && !side.excludes(&limit, &known.limit)
            {
                sat.assign(implied, Reason::Bound(!known.reason));
            }
        }
        self.atoms.resize(lit.var(), None);
        self.atoms.push(Some(atom));
        lit
    }

    /// Whether making `lit` true is likely to need no repair.
    #[inline]
    pub fn is_convenient(&self, sat: &Sat, lit: Lit) -> bool {
        match self.atom(lit) {
            Some(atom) => (self.simplex.estimate(atom.var) <= atom.limit) != lit.is_negated(),
            None => sat.was_true(lit),
        }
    }

    pub fn backtrack(&mut self, sat: &Sat) {
        self.simplex.backtrack(sat.level());
        self.asserted = self.asserted.min(sat.trail.len());
    }

    /// Hands the new bounds of the trail to the simplex, and assigns the atoms that they imply.
    pub fn assert_trail(&mut self, sat: &mut Sat) -> Result<(), Conflict> {
        while let Some(&lit) = sat.trail.get(self.asserted) {
            self.asserted += 1;
            let Some(atom) = self.atom(lit) else { continue };
            if matches!(sat.reason(lit), Reason::Bound(_)) {
                continue;
            }
            let (var, (side, limit)) = (atom.var, atom.bound(lit));
            let previous = self.simplex.bound(var, side).map(|bound| bound.reason);
            sat.work += 1;
            match self.simplex.assert(var, side, limit, lit) {
                Ok(true) => self.imply_weaker(sat, lit, previous),
                Ok(false) => {}
                Err(opposite) => return Err(sat.clause_of(!lit, Reason::Bound(!opposite))),
            }
        }
        Ok(())
    }

    /// Assigns the atoms between the bound `lit` and the one that it replaced.
    fn imply_weaker(&self, sat: &mut Sat, lit: Lit, previous: Option<Lit>) {
        let Some(atom) = self.atom(lit) else { return };
        let ladder = &self.ladders[atom.var as usize];
        let position = ladder.partition_point(|(limit, _)| *limit < atom.limit);
        let available = match lit.is_negated() {
            true => position,
            false => ladder.len() - position - 1,
        };
        let allowed = if sat.level() == 0 {
            available
        } else {
            IMPLIED_AT_MOST
        };
        for distance in 1..=available.min(allowed) {
            let weaker = match lit.is_negated() {
                true => !ladder[position - distance].1,
                false => ladder[position + distance].1,
            };
            if Some(weaker) == previous {
                break;
            }
            if sat.value(weaker).is_none() {
                sat.assign(weaker, Reason::Bound(!lit));
            }
        }
    }

    /// The clause that denies the bounds of an explanation. Frozen variables are facts, and left out.
    pub fn lemma(&self, sat: &mut Sat, mut explanation: Explanation) -> Conflict {
        let is_frozen = |(var, _): &mut (Var, Num)| self.simplex.is_frozen(*var);
        let frozen = explanation.extract_if(.., is_frozen).collect();
        let reasons = explanation
            .iter()
            .map(|(var, weight)| self.reason(*var, weight));
        let literals: Vec<Lit> = reasons.flatten().map(|reason| !reason).collect();
        let id = sat.log.add(|| {
            let weights = explanation.iter().map(|(_, weight)| weight.abs());
            let premises = literals.iter().map(|&lit| !lit).zip(weights).collect();
            Entry::Farkas(Box::new(Combination { premises, frozen }))
        });
        Conflict {
            literals,
            why: Why::Logged(id),
        }
    }

    /// The literal behind one entry of an explanation; `None` for a bundle.
    pub fn reason(&self, var: Var, weight: &Num) -> Option<Lit> {
        let bound = self
            .simplex
            .bound(var, Side::upper_if(weight.is_positive()))?;
        Some(bound.reason)
    }
}
