//! The least relations that meet some rules, from below and from above.
//!
//! Relations that depend on each other are solved together. Exploration with acceleration gives the
//! lower bound, and the answer if it ends. Else widening gives the upper one, which is the answer too
//! if each of its members can be derived from smaller ones.

use super::formulas::{implies, replaced};
use super::literals::{Bound, atoms, halves};
use super::projection::project;
use super::rules::Rules;
use super::strata::strata;
use super::widening::widen;
use super::{Bounds, Effort};
use crate::budget::Budget;
use crate::reach::{Explored, explore};
use pts_certs::{Term, Terms};

const MOST_RANKS: usize = 8;

/// Bounds on each relation that the `wanted` ones depend on.
pub(super) fn least(
    terms: &mut Terms,
    rules: &Rules,
    wanted: &[usize],
    effort: Effort,
    budget: &mut Budget,
) -> Vec<Bounds> {
    let mut needs = vec![Vec::new(); rules.parameters.len()];
    for rule in &rules.rules {
        needs[rule.head.relation].extend(rule.premises.iter().map(|it| it.relation));
    }
    let mut lower = vec![Term::FALSE; needs.len()];
    let mut upper = vec![Term::TRUE; needs.len()];
    for members in strata(&needs, wanted.iter().copied()) {
        let mut needed = members.iter().flat_map(|&member| &needs[member]);
        let is_exact = needed.all(|&it| members.contains(&it) || lower[it] == upper[it]);
        let stratum = Stratum {
            below: rules.restricted(terms, &members, &lower),
            above: (!is_exact).then(|| rules.restricted(terms, &members, &upper)),
            effort,
        };
        for (member, found) in members.into_iter().zip(stratum.solve(terms, budget)) {
            (lower[member], upper[member]) = (found.lower, found.upper);
        }
    }
    let pairs = lower.into_iter().zip(upper);
    pairs
        .map(|(lower, upper)| Bounds { lower, upper })
        .collect()
}

/// Relations that depend on each other, with those that they only use filled in.
struct Stratum {
    /// With the lower bounds of those.
    below: Rules,
    /// With the upper bounds, if they differ.
    above: Option<Rules>,
    effort: Effort,
}

impl Stratum {
    fn solve(&self, terms: &mut Terms, budget: &mut Budget) -> Vec<Bounds> {
        let mut lower = self.explore(terms, &self.below, budget);
        let upper = match &self.above {
            None if lower.is_complete => lower.sets.clone(),
            None => self.widen(terms, &self.below, &lower.sets, budget),
            Some(above) => match self.explore(terms, above, budget) {
                found if found.is_complete => found.sets,
                found => self.widen(terms, above, &found.sets, budget),
            },
        };
        if let ([set], false) = (&upper[..], lower.is_complete)
            && budget.capped(self.effort.patience, |budget| {
                is_derivable(terms, &self.below, *set, budget)
            })
        {
            lower.sets.clone_from(&upper);
        }
        let pairs = lower.sets.into_iter().zip(upper);
        pairs
            .map(|(lower, upper)| Bounds { lower, upper })
            .collect()
    }

    fn widen(
        &self,
        terms: &mut Terms,
        rules: &Rules,
        seen: &[Term],
        budget: &mut Budget,
    ) -> Vec<Term> {
        widen(terms, rules, seen, 2 * self.effort.patience, budget)
    }

    fn explore(&self, terms: &mut Terms, rules: &Rules, budget: &mut Budget) -> Explored {
        if rules.rules.iter().all(|rule| rule.premises.is_empty()) {
            return budget.capped(8 * self.effort.patience, |budget| {
                projected(terms, rules, budget)
            });
        }
        let mut sets = vec![Term::FALSE; rules.parameters.len()];
        for _ in 0..self.effort.rounds {
            let mut system = rules.linearized(terms, &sets);
            let found = budget.capped(self.effort.patience, |budget| explore(&mut system, budget));
            *terms = system.terms;
            let mut pairs = found.sets.iter().zip(&sets);
            if !found.is_complete
                || rules.is_linear()
                || pairs.all(|(&new, &old)| implies(terms, &[new], old, budget))
            {
                return found;
            }
            sets = found.sets;
        }
        let is_complete = false;
        Explored { sets, is_complete }
    }
}

/// The relations of rules that have no premises.
fn projected(terms: &mut Terms, rules: &Rules, budget: &mut Budget) -> Explored {
    let mut cases = vec![Vec::new(); rules.parameters.len()];
    let mut is_complete = true;
    for rule in &rules.rules {
        let image = rules.image(terms, rule, &[]);
        let found = project(terms, image, &rules.parameters[rule.head.relation], budget);
        is_complete &= found.is_exact();
        cases[rule.head.relation].push(found.lower);
    }
    let sets = cases.into_iter().map(|all| terms.or(all)).collect();
    Explored { sets, is_complete }
}

/// Whether a rule gives each member of `set`, the only relation, from members of a lower rank.
/// A rank is the distance from one of the set's own bounds.
fn is_derivable(terms: &mut Terms, rules: &Rules, set: Term, budget: &mut Budget) -> bool {
    let mut ranks = Vec::new();
    for literal in atoms(terms, set) {
        let both = halves(terms, literal);
        ranks.extend(both.into_iter().filter_map(|it| Bound::of(terms, it)));
    }
    ranks.sort_by_key(|it| (terms.weight(it.form).max(2), it.form, -&it.limit));
    ranks.dedup_by_key(|it| it.form);
    ranks.truncate(MOST_RANKS);
    let parameters = &rules.parameters[0];
    ranks.into_iter().any(|rank| {
        let mut ways = Vec::new();
        for rule in &rules.rules {
            let mut all = vec![rules.image(terms, rule, &[set])];
            for premise in &rule.premises {
                let theirs = replaced(terms, rank.form, parameters, &premise.arguments);
                all.extend([rank.term(terms), terms.lt(rank.form, theirs)]);
            }
            let step = terms.and(all);
            ways.push(project(terms, step, parameters, budget).lower);
        }
        let derived = terms.or(ways);
        implies(terms, &[set], derived, budget)
    })
}
