//! The convex piece of a rule that a model lies in, and its shadow on one atom.

use crate::budget::{Budget, Exhausted};
use crate::model::Model;
use crate::reach::affine::{Values, Var};
use crate::reach::branch::{Branch, Guide};
use crate::reach::cube::{Cube, Literal};
use crate::reach::project::project;
use crate::reach::smt;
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
        let mut branch = Branch::new(terms, Guide::Model(model.evaluator()), false);
        for formula in formulas {
            branch
                .follow(formula, |_| false)
                .expect("the model satisfies the formula");
        }
        budget.spend(branch.work())?;
        let mut values = smt::values(terms, model);
        branch.evaluate_quotients(&mut values);
        let literals = branch.literals;
        Ok(Implicant { literals, values })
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
