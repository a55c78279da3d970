//! `def`s, and the constants in terms.

use super::scope::Role;
use super::{Entity, Resolver};
use crate::folding::{evaluate, paid_for};
use crate::ids::{ConstantId, DefId};
use crate::modules::Meaning;
use crate::program::{Expr, Kind};
use crate::rejection::{Checked, Required};
use crate::syntax::Operator::{Div, Mod, Times};
use crate::syntax::{Constant, Operator, Type};
use pts_certs::Int;
use std::mem;

impl Resolver<'_> {
    pub fn constant(&mut self, id: ConstantId) -> Checked<Constant> {
        match self.modules.meaning_of(self.syntax.constants[id].head) {
            Some(Meaning::Constant(constant)) => paid_for(constant.clone(), self.meter),
            _ => None.or_type_error("expected a constant"),
        }
    }

    fn int_or_bool(&mut self, written: &Type) -> Checked<Kind> {
        let kind = self.meant(written)?.kind;
        matches!(kind, Kind::Int | Kind::Bool).or_type_error("a `def` is of ints and bools")?;
        Ok(kind)
    }

    pub fn def(&mut self, id: DefId) -> Checked {
        let def = &self.syntax.defs[id];
        self.force(Entity::Def(id), def.head.at, |this| {
            for (written, name) in &def.parameters {
                let kind = this.int_or_bool(written)?;
                this.declare(*name, kind, Role::Parameter)?;
            }
            let parameters = this.scope.variables.iter().map(|it| it.kind).collect();
            let result = this.int_or_bool(&def.result)?;
            let body = this.formula(&def.body, result)?;
            this.program.defs.insert(id, body);
            this.def_kinds.insert(id, (parameters, result));
            let has_quantifier = this.scope.has_quantifier;
            this.quantified_defs.extend(has_quantifier.then_some(id));
            Ok(())
        })
    }

    /// Makes `left operator right` a term of Presburger arithmetic, with a constant on the right.
    pub fn scale(&mut self, mut left: Expr, operator: Operator, mut right: Expr) -> Checked<Expr> {
        let is_literal = matches!(left, Expr::Constant(_));
        if operator == Times && (is_literal || evaluate(&right, self.meter)?.is_none()) {
            mem::swap(&mut left, &mut right);
        }
        let factor = evaluate(&right, self.meter)?;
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
