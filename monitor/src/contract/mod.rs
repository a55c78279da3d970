//! The ways in which an operation can go. Each is worked out when a line first needs it.

mod clauses;
mod reading;
mod wholeness;

pub use clauses::{Clause, Clauses, Declaration, Demand};
pub use wholeness::Wholeness;

use pts_certs::Term;
use pts_front::program::MethodId;
use pts_solvers::budget::{Budget, Exhausted};
use pts_solvers::reach::affine::Var;
use pts_solvers::reach::sets::{Formula, Set};
use std::cell::OnceCell;

/// Past so many ways of one declaration, the outcomes of further operands are not told apart.
const MOST_WAYS: usize = 256;
/// A relation that takes more than this to list is listed for each line, with the line's values in.
const WORK_ON_A_LISTING: u64 = 3_000_000;

pub struct Contract {
    pub clauses: Clauses,
    /// If the call was made.
    done: Vec<Way>,
    refused: Way,
}

/// One declaration, with one outcome for each operand.
pub struct Way {
    pub method: Option<MethodId>,
    /// For each operand that has several post-types, its position and the one that it takes.
    pub outcomes: Vec<(usize, u32)>,
    pub formula: Formula,
    variables: Var,
    listing: OnceCell<Option<Set>>,
}

impl Contract {
    pub fn new(mut clauses: Clauses, budget: &mut Budget) -> Result<Contract, Exhausted> {
        let Clauses {
            terms,
            variables,
            declarations,
        } = &mut clauses;
        let (mut allowed, mut ways) = (Vec::new(), Vec::new());
        for declaration in declarations.iter() {
            let before = declaration.before.iter().map(|clause| clause.formula);
            let is_allowed = terms.and(Vec::from_iter(before.chain(declaration.selected)));
            allowed.push(is_allowed);
            let after = declaration.after.iter().map(|clause| clause.formula);
            let mut own = vec![(Vec::new(), Vec::from_iter(after.chain([is_allowed])))];
            for (operand, outcomes) in &declaration.choices {
                if own.len() * outcomes.len() > MOST_WAYS {
                    continue;
                }
                let any = terms.or(outcomes.clone());
                let narrowed = |(taken, formulas): &(Vec<_>, Vec<Term>),
                                (number, &outcome): (u32, &Term)| {
                    let others = formulas.iter().copied().filter(|&formula| formula != any);
                    (
                        [&taken[..], &[(*operand, number)]].concat(),
                        others.chain([outcome]).collect(),
                    )
                };
                own = own
                    .iter()
                    .flat_map(|way| (0..).zip(outcomes).map(|it| narrowed(way, it)))
                    .collect();
            }
            ways.extend(
                own.into_iter().map(|(outcomes, formulas)| {
                    (declaration.method, outcomes, terms.and(formulas))
                }),
            );
        }
        let is_allowed = terms.or(allowed);
        let is_forbidden = terms.not(is_allowed);
        let mut way = |(method, outcomes, formula)| {
            Ok(Way {
                method,
                outcomes,
                formula: Formula::new(terms, formula, variables, budget)?,
                variables: variables.len() as Var,
                listing: OnceCell::new(),
            })
        };
        let refused = way((None, Vec::new(), is_forbidden))?;
        let done = ways.into_iter().map(way).collect::<Result<_, _>>()?;
        Ok(Contract {
            clauses,
            done,
            refused,
        })
    }

    pub fn ways(&self, is_refused: bool) -> &[Way] {
        match is_refused {
            true => std::slice::from_ref(&self.refused),
            false => &self.done,
        }
    }
}

impl Way {
    /// The points of `set` that go this way, with the variables that `keep` refuses forgotten.
    pub fn image(
        &self,
        set: &Set,
        keep: &dyn Fn(Var) -> bool,
        budget: &mut Budget,
    ) -> Result<Set, Exhausted> {
        let list = |budget: &mut Budget| {
            let mut all = self
                .formula
                .clone()
                .solutions(&|var| var < self.variables, budget)
                .ok()?;
            all.compact(budget);
            Some(all)
        };
        match self
            .listing
            .get_or_init(|| budget.capped(WORK_ON_A_LISTING, list))
        {
            Some(relation) => set.and(relation, budget)?.project(keep, budget),
            None => self.formula.within(set).solutions(keep, budget),
        }
    }
}
