//! The convex piece of a formula that a model lies in, and its shadows.

use super::affine::{SCRATCH, Values, Var};
use super::branch::{Branch, Guide};
use super::cube::{Cube, Literal};
use super::project::project;
use super::smt;
use crate::budget::{Budget, Exhausted};
use crate::model::Model;
use pts_certs::{Term, Terms};

#[derive(Clone)]
pub struct Implicant {
    pub literals: Cube,
    /// They satisfy the literals.
    pub values: Values,
}

impl Implicant {
    /// Literals that imply `formulas`, which hold in `model`.
    pub fn of(
        terms: &Terms,
        formulas: impl IntoIterator<Item = Term>,
        model: &Model,
        budget: &mut Budget,
    ) -> Result<Self, Exhausted> {
        let (implicant, work) = Implicant::with_work(terms, formulas, model);
        budget.spend(work).map(|()| implicant)
    }

    fn with_work(
        terms: &Terms,
        formulas: impl IntoIterator<Item = Term>,
        model: &Model,
    ) -> (Self, u64) {
        let mut branch = Branch::new(terms, Guide::Model(model.evaluator()), false);
        for formula in formulas {
            branch
                .follow(formula, |_| false)
                .expect("the model satisfies the formula");
        }
        let work = branch.work();
        let mut values = smt::values(terms, model);
        branch.evaluate_quotients(&mut values);
        let literals = branch.literals;
        (Implicant { literals, values }, work)
    }

    /// Adds literals about the atom whose arguments are the variables from `offset` on.
    pub fn add<'a>(&mut self, literals: impl IntoIterator<Item = &'a Literal>, offset: Var) {
        let moved = |literal: &Literal| literal.with_form(literal.form.renamed(|var| var + offset));
        self.literals.extend(literals.into_iter().map(moved));
    }

    /// Points of that atom, the model's among them, for which the other variables have values.
    pub fn shadow(self, offset: Var, arity: usize, budget: &mut Budget) -> Result<Cube, Exhausted> {
        let own = offset..offset + arity as Var;
        let cube = project(self.literals, |var| own.contains(&var), self.values, budget)?;
        let moved = |literal: &Literal| literal.with_form(literal.form.renamed(|var| var - offset));
        Ok(cube.iter().map(moved).collect())
    }
}

/// Which work of [`by_models`] is taken from the budget, beside that of the prover.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Charge {
    Projections,
    ProjectionsAndImplicants,
}

/// `formula` without the variables that `keep` refuses, as the union of its model-based projections.
pub fn by_models(
    terms: &mut Terms,
    formula: Term,
    keep: &dyn Fn(Var) -> bool,
    charge: Charge,
    budget: &mut Budget,
) -> Result<Vec<Cube>, Exhausted> {
    let mut solver = smt::solver_for(terms, formula);
    let mut cubes = Vec::new();
    while let Some(model) = smt::model(&mut solver, terms, &[], budget)? {
        let (Implicant { literals, values }, work) = Implicant::with_work(terms, [formula], &model);
        if charge == Charge::ProjectionsAndImplicants {
            budget.spend(work)?;
        }
        let cube = project(literals, |var| var < SCRATCH && keep(var), values, budget)?;
        let elsewhere = smt::outside(terms, &cube, 0);
        solver.assert(terms, elsewhere);
        cubes.push(cube);
    }
    Ok(cubes)
}
