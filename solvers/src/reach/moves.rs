//! Moves: convex pieces of rules, and accelerated cycles of them.

use super::affine::{Affine, INPUT, LOCAL, NEXT, State, Values, Var};
use super::branch::{Branch, Guide};
use super::cube::{self, Cube, Literal};
use super::machine::Machine;
use super::project::project;
use super::smt;
use crate::arithmetic::is_unit;
use crate::budget::{Budget, Exhausted};
use crate::model::Model;
use pts_certs::{Int, Node, Term, Terms};
use std::sync::Arc;

/// A guarded affine map of a state and some freely chosen inputs.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Move {
    pub source: Option<usize>,
    pub target: Option<usize>,
    pub inputs: usize,
    /// Equations and inequalities only.
    pub guard: Cube,
    pub update: Vec<Affine>,
    pub origin: Origin,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    /// With what each local variable of the rule stands for.
    Rule { rule: usize, locals: Vec<Affine> },
    /// The inputs are those of the cycle's first time, then the number of times. From one time to
    /// the next, state and inputs move by fixed amounts.
    Repeat {
        cycle: Vec<Arc<Move>>,
        state_shift: Vec<Int>,
        input_shift: Vec<Int>,
    },
}

/// Moves, each with its inputs, from the entry to a query.
pub type Run = Vec<(Arc<Move>, Vec<Int>)>;

impl Move {
    /// The piece of `rule` that a model of its relation takes, and the values of its variables.
    pub fn taken(
        machine: &Machine,
        terms: &Terms,
        rule: usize,
        model: &Model,
        budget: &mut Budget,
    ) -> Result<(Move, Values), Exhausted> {
        let mut branch = Branch::new(terms, Guide::Model(model.evaluator()), true);
        let (piece, free) =
            Move::along(machine, rule, &mut branch).expect("the model satisfies the rule");
        budget.spend(branch.work())?;
        let mut values = smt::values(terms, model);
        branch.evaluate_quotients(&mut values);
        let inputs: Vec<Int> = free
            .iter()
            .map(|&var| Affine::var(var).value(&values))
            .collect();
        values.set_range(INPUT, &inputs);
        Ok((piece, values))
    }

    /// The move along one branch, and the variables that became its inputs.
    pub fn along(machine: &Machine, index: usize, branch: &mut Branch) -> Option<(Move, Vec<Var>)> {
        let rule = &machine.rules[index];
        // The `default` of a large `match` can be enabled in very many ways, and does nothing.
        let idles = |branch: &Branch| {
            let unchanged = |(&argument, var): (&Term, Var)| match machine.terms.node(argument) {
                Node::Var(_, own) => {
                    *own == var || branch.definitions.get(own).and_then(Affine::as_var) == Some(var)
                }
                _ => false,
            };
            rule.source.is_some()
                && rule.source == rule.target
                && rule.arguments.iter().zip(0..).all(unchanged)
        };
        branch.follow(rule.guard, |branch| branch.is_scripted() && idles(branch))?;
        let mut forms = Vec::new();
        for &argument in &rule.arguments {
            forms.push(branch.form(argument)?);
        }
        branch.follow(Term::TRUE, |_| false)?;
        forms.extend(Affine::vars(LOCAL, rule.locals.len()));
        let mut forms: Vec<Affine> = forms.iter().map(|form| branch.resolved(form)).collect();
        let mut guard = cube::tidy(std::mem::take(&mut branch.literals))?;
        while let Some((var, image)) =
            guard
                .iter()
                .filter(|it| it.is_equation())
                .find_map(|equation| {
                    let mut parts = equation.form.parts.iter();
                    let (var, _) = parts.find(|(var, factor)| *var >= LOCAL && is_unit(factor))?;
                    Some((*var, equation.form.solved_for(*var)))
                })
        {
            let all = guard
                .iter_mut()
                .map(|literal| &mut literal.form)
                .chain(&mut forms);
            all.for_each(|form| form.replace(var, &image));
            guard = cube::tidy(guard)?;
        }
        let mut locals = forms.split_off(rule.arguments.len());
        let used = guard.iter().map(|literal| &literal.form).chain(&forms);
        let mut free: Vec<Var> = used
            .flat_map(Affine::variables)
            .filter(|&var| var >= LOCAL)
            .collect();
        free.sort_unstable();
        free.dedup();
        let input = |var| free.binary_search(&var).map_or(var, |at| INPUT + at as Var);
        let all = guard.iter_mut().map(|literal| &mut literal.form);
        for form in all.chain(&mut forms).chain(&mut locals) {
            *form = form.renamed(input);
            // What is left of the locals is read by nothing, so zero will do.
            form.parts.retain(|part| part.0 < LOCAL);
        }
        let piece = Move {
            source: rule.source,
            target: rule.target,
            inputs: free.len(),
            guard,
            update: forms,
            origin: Origin::Rule {
                rule: index,
                locals,
            },
        };
        Some((piece, free))
    }

    pub fn is_idle(&self) -> bool {
        let unchanged = |(form, var): (&Affine, Var)| form.as_var() == Some(var);
        self.source.is_some()
            && self.source == self.target
            && self.update.iter().zip(0..).all(unchanged)
    }

    /// The guard, and that the variables from [`NEXT`] on are the new state.
    pub fn relation(&self) -> Cube {
        let next = self.update.iter().zip(NEXT..);
        let equations = next.map(|(form, next)| Literal::zero(Affine::var(next).minus(form)));
        self.guard.iter().cloned().chain(equations).collect()
    }

    /// The guard, and that the new state is in `goal`.
    pub fn leading_into(&self, goal: &[Literal]) -> Cube {
        let pulled = goal.iter().map(|literal| literal.at(&self.update, &[]));
        self.guard.iter().cloned().chain(pulled).collect()
    }

    pub fn apply(&self, state: &[Int], inputs: &[Int]) -> State {
        self.update
            .iter()
            .map(|form| form.value(&(state, inputs)))
            .collect()
    }

    /// States that this move reaches from `from`, among them the one that `values` reach.
    pub fn image(
        &self,
        from: &[Literal],
        mut values: Values,
        budget: &mut Budget,
    ) -> Result<Cube, Exhausted> {
        let next: State = self.update.iter().map(|form| form.value(&values)).collect();
        values.set_range(NEXT, &next);
        let mut all = self.relation();
        all.extend_from_slice(from);
        let image = project(all, |var| (NEXT..INPUT).contains(&var), values, budget)?;
        let unprimed =
            |literal: &Literal| literal.with_form(literal.form.renamed(|var| var - NEXT));
        Ok(image.iter().map(unprimed).collect())
    }

    /// States from which this move reaches `goal`, among them the one in `values`.
    pub fn preimage(
        &self,
        goal: &[Literal],
        values: Values,
        budget: &mut Budget,
    ) -> Result<Cube, Exhausted> {
        project(self.leading_into(goal), |var| var < NEXT, values, budget)
    }
}

/// Each form, moved `times` times by its shift.
pub fn shifted(forms: &[Affine], shifts: &[Int], times: &Affine) -> Vec<Affine> {
    forms
        .iter()
        .zip(shifts)
        .map(|(form, shift)| form.clone().plus_scaled(shift, times))
        .collect()
}
