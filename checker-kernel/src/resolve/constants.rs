//! Constants and `def`s.

use super::scope::Role;
use super::{Entity, Resolver};
use crate::ids::{ConstantId, DefId};
use crate::limits::check_bits;
use crate::program::{Expr, Link};
use crate::rejection::{Checked, Required};
use crate::syntax::Operator::{And, Div, Eq, Ge, Gt, Le, Lt, Minus, Mod, Ne, Or, Plus, Times};
use crate::syntax::{Constant, NamedConstant, Operator};
use pts_certs::{Int, int};
use std::mem;

impl Resolver<'_> {
    pub fn constant(&mut self, id: ConstantId) -> Checked<Constant> {
        let NamedConstant { kind, head, value } = &self.syntax.constants[id];
        self.force(Entity::Constant(id), head.at, |this| {
            let (expr, _) = this.value(value, *kind)?;
            let constant = this.evaluate(&expr)?.or_type_error("expected a constant")?;
            this.constants.insert(id, constant);
            Ok(())
        })?;
        self.paid_for(self.constants[&id].clone())
    }

    fn paid_for(&mut self, constant: Constant) -> Checked<Constant> {
        if let Constant::Int(value) = &constant {
            check_bits(int::bits(value))?;
            self.meter.spend(int::words(value))?;
        }
        Ok(constant)
    }

    pub fn def(&mut self, id: DefId) -> Checked {
        let def = &self.syntax.defs[id];
        self.force(Entity::Def(id), def.head.at, |this| {
            for &(kind, name) in &def.parameters {
                this.declare(name, kind, Role::Parameter)?;
            }
            let body = this.formula(&def.body, def.result)?;
            this.program.defs.insert(id, body);
            let has_quantifier = this.scope.has_quantifier;
            this.quantified_defs.extend(has_quantifier.then_some(id));
            Ok(())
        })
    }

    /// The value of `expr`, if it is made of literals and constants alone.
    pub fn evaluate(&mut self, expr: &Expr) -> Checked<Option<Constant>> {
        self.meter.spend(1)?;
        let truth = Constant::Bool(true);
        Ok(match expr {
            Expr::Constant(constant) => Some(self.paid_for(constant.clone())?),
            Expr::Not(operand) => self
                .evaluate(operand)?
                .map(|it| Constant::Bool(it != truth)),
            Expr::Run(first, links, _) => self.evaluate_run(first, links)?,
            Expr::Ite(operands, _) => {
                let [test, then, otherwise] = operands.each_ref().map(|it| self.evaluate(it));
                let branches = then?.zip(otherwise?);
                let chosen =
                    |(test, (then, otherwise))| if test == truth { then } else { otherwise };
                test?.zip(branches).map(chosen)
            }
            _ => None,
        })
    }

    fn evaluate_run(&mut self, first: &Expr, links: &[Link]) -> Checked<Option<Constant>> {
        // In a chain of comparisons, `left` is the last operand; otherwise it is the value so far.
        let (mut left, mut chain_holds) = (self.evaluate(first)?, None);
        for Link { operator, operand } in links {
            let Some((a, b)) = left.zip(self.evaluate(operand)?) else {
                return Ok(None);
            };
            left = Some(match (compare(&a, *operator, &b), a, b) {
                (Some(holds), _, right) => {
                    *chain_holds.get_or_insert(true) &= holds;
                    right
                }
                (_, Constant::Int(a), Constant::Int(b)) => {
                    self.meter.spend(int::words(&a) * int::words(&b) / 8)?;
                    self.paid_for(Constant::Int(calculate(a, *operator, b)))?
                }
                (_, Constant::Bool(true), _) if *operator == Or => Constant::Bool(true),
                (_, Constant::Bool(false), _) if *operator != Or => {
                    Constant::Bool(*operator != And)
                }
                (_, _, right) => right,
            });
        }
        Ok(chain_holds.map(Constant::Bool).or(left))
    }

    /// Makes `left operator right` a term of Presburger arithmetic, with a constant on the right.
    pub fn scale(&mut self, mut left: Expr, operator: Operator, mut right: Expr) -> Checked<Expr> {
        let is_literal = matches!(left, Expr::Constant(_));
        if operator == Times && (is_literal || self.evaluate(&right)?.is_none()) {
            mem::swap(&mut left, &mut right);
        }
        let factor = self.evaluate(&right)?;
        let factor = factor.filter(|it| operator == Times || *it > Constant::Int(Int::ZERO));
        let factor =
            factor.or_type_error("a factor is a constant, and a divisor a positive one")?;
        let link = operator.before(Expr::Constant(factor));
        match &mut left {
            Expr::Run(_, links, _) if matches!(links[0].operator, Times | Div | Mod) => {
                links.push(link)
            }
            _ => return Ok(Expr::Run(Box::new(left), vec![link], Vec::new())),
        }
        Ok(left)
    }
}

/// `None` if `operator` is no comparison.
fn compare(left: &Constant, operator: Operator, right: &Constant) -> Option<bool> {
    Some(match operator {
        Eq => left == right,
        Ne => left != right,
        Lt => left < right,
        Le => left <= right,
        Gt => left > right,
        Ge => left >= right,
        _ => return None,
    })
}

fn calculate(left: Int, operator: Operator, right: Int) -> Int {
    match operator {
        Plus => left + right,
        Minus => left - right,
        Times => left * right,
        Div => int::floor_div(&left, &right),
        _ => int::floor_mod(&left, &right),
    }
}
