//! What a type says of an object, as formulas to assume and as goals. For a post-type, `old` is
//! the object on entry.

use super::Checker;
use super::values::{IMPOSSIBLE, Object, Value};
use crate::program::{Definitions, Expr, GivenIndex, ObjectType};
use crate::rejection::{Checked, Required};
use crate::syntax::Operator;
use pts_certs::{Rule, Term};

type Old<'o> = Option<&'o Object>;

impl Checker<'_> {
    /// Binds the names of a type.
    pub fn bind(&mut self, indices: &[Term], written: &ObjectType) -> Checked {
        for (&index, &variable) in &written.binds {
            self.set(variable, Value::Term(indices[index]));
        }
        self.spend(written.binds.len())?;
        self.define(&written.definitions)
    }

    pub fn define(&mut self, definitions: &Definitions) -> Checked {
        for (variable, term) in definitions {
            let value = self.value(term)?;
            self.set(*variable, value);
        }
        Ok(())
    }

    fn leaf_formula(&mut self, object: &Object, written: &ObjectType, old: Old) -> Checked<Term> {
        if !written.old {
            return Ok(self.is(object.leaf, written.state));
        }
        let old = old.or_rule_error(IMPOSSIBLE)?;
        Ok(self.terms.eq(object.leaf, old.leaf))
    }

    fn index_formula(&mut self, object: &Object, given: &GivenIndex) -> Checked<Term> {
        let term = self.term(&given.term)?;
        Ok(self.terms.eq(object.indices[given.index], term))
    }

    /// The type's formulas. Its names have been bound.
    pub fn formulas(&mut self, object: &Object, of: &ObjectType, old: Old) -> Checked<Vec<Term>> {
        let mut formulas = Vec::with_capacity(1 + of.given.len() + of.constraints.len());
        formulas.push(self.leaf_formula(object, of, old)?);
        for given in &of.given {
            formulas.push(self.index_formula(object, given)?);
        }
        formulas.extend(self.terms_of(&of.constraints)?);
        Ok(formulas)
    }

    /// That `object` has one of several outcomes, each of which binds names of its own.
    pub fn some_outcome(&mut self, object: &Object, of: &[ObjectType], old: Old) -> Checked<Term> {
        let mut ways = Vec::new();
        for outcome in of {
            self.bind(&object.indices, outcome)?;
            let formulas = self.formulas(object, outcome, old)?;
            ways.push(self.terms.and(formulas));
        }
        Ok(self.terms.or(ways))
    }

    pub fn conform(&mut self, object: &Object, to: &ObjectType, old: Old, guard: Term) -> Checked {
        let leaf = self.leaf_formula(object, to, old)?;
        self.conform_with(leaf, object, to, guard)
    }

    /// The same, given the `leaf`'s formula.
    pub fn conform_with(
        &mut self,
        leaf: Term,
        object: &Object,
        to: &ObjectType,
        guard: Term,
    ) -> Checked {
        self.rule(Rule::SubStr, |this| {
            this.goal(Rule::SubState, leaf, guard)?;
            for given in &to.given {
                let index = this.index_formula(object, given)?;
                this.goal(Rule::PtsCEq, index, guard)?;
            }
            this.split(Rule::SubDepTerm, &to.constraints, guard)
        })
    }

    pub fn bind_and_conform(&mut self, object: &Object, to: &ObjectType, guard: Term) -> Checked {
        self.bind(&object.indices, to)?;
        self.conform(object, to, None, guard)
    }

    /// One goal for each operand of `&&` and each link of a chain in each of the `formulas`.
    pub fn split(&mut self, rule: Rule, formulas: &[Expr], guard: Term) -> Checked {
        let split = |formula| self.split_one(rule, formula, guard);
        formulas.iter().try_for_each(split)
    }

    pub fn split_one(&mut self, rule: Rule, formula: &Expr, guard: Term) -> Checked {
        match formula {
            Expr::Run(first, links, _) if links[0].operator == Operator::And => {
                self.split_one(rule, first, guard)?;
                let mut operands = links.iter().map(|link| &link.operand);
                operands.try_for_each(|it| self.split_one(rule, it, guard))
            }
            Expr::Run(first, links, _) if links[0].operator.orders() => {
                let mut left = self.term(first)?;
                links.iter().try_for_each(|link| {
                    let goal = self.link(&mut left, link)?;
                    self.goal(rule, goal, guard)
                })
            }
            _ => self.term(formula).and_then(|it| self.goal(rule, it, guard)),
        }
    }
}
