//! From the formulas of a protocol file to [`Expr`].

use super::attributes::{Checked, error};
use crate::class::Comparison;
use crate::expr::Expr;
use pts_certs::Int;
use pts_front::program::{self, Definition, ExprKind, Program, StateId, VarId};
use pts_front::source::Span;
use rustc_hash::FxHashMap;

/// In nodes, once each `def` is written out.
const LARGEST_FORMULA: usize = 2_000;
/// The product of two such numbers is still far from overflow.
const LARGEST_NUMBER: u128 = 1 << 63;

/// An object is its counters, and an int or a bool is one term.
type Value = Vec<Expr>;

#[derive(Clone)]
pub struct Scope<'a> {
    pub program: &'a Program,
    variables: FxHashMap<VarId, Value>,
    /// The object of which a family, an invariant or a `final` speaks.
    owner: Value,
}

fn unsupported(span: Span, what: &str) -> Box<pts_front::diagnostic::Diagnostic> {
    error(span, format!("a protocol for Java cannot speak of {what}"))
}

fn number(value: &Int, span: Span) -> Checked<i128> {
    let fitting = i128::try_from(value)
        .ok()
        .filter(|it| it.unsigned_abs() <= LARGEST_NUMBER);
    fitting.ok_or_else(|| unsupported(span, "numbers beyond a `long`"))
}

fn bounded(expr: Expr, span: Span) -> Checked<Expr> {
    let (constant, parts) = expr.summands();
    for value in parts.iter().map(|it| it.0).chain([constant]) {
        number(&value.into(), span)?;
    }
    match expr.size() <= LARGEST_FORMULA {
        true => Ok(expr),
        false => Err(unsupported(
            span,
            &format!("formulas of more than {LARGEST_FORMULA} parts"),
        )),
    }
}

fn comparison(written: program::Comparison) -> Comparison {
    match written {
        program::Comparison::Eq => Comparison::Equal,
        program::Comparison::Ne => Comparison::NotEqual,
        program::Comparison::Lt => Comparison::Less,
        program::Comparison::Le => Comparison::AtMost,
        program::Comparison::Gt => Comparison::Greater,
        program::Comparison::Ge => Comparison::AtLeast,
    }
}

impl<'a> Scope<'a> {
    pub fn new(program: &'a Program, owner: Value) -> Self {
        Scope {
            program,
            variables: FxHashMap::default(),
            owner,
        }
    }

    pub fn set(&mut self, variable: VarId, value: Value) {
        self.variables.insert(variable, value);
    }

    pub fn define(&mut self, definitions: &[Definition]) -> Checked<()> {
        for Definition { variable, value } in definitions {
            self.set(*variable, vec![self.term(value)?]);
        }
        Ok(())
    }

    /// The counter after the indices numbers the leaves, if there is one.
    pub fn is_in(&self, object: &[Expr], state: StateId) -> Expr {
        let (state, tree) = (
            &self.program[state],
            &self.program[self.program[state].tree],
        );
        let Some(leaf) = object.get(tree.indices().len()) else {
            return Expr::TRUE;
        };
        match state.leaves.len() {
            1 => leaf.clone().is(state.leaves.start.into()),
            _ => Expr::all([
                leaf.clone().at_least(Expr::int(state.leaves.start)),
                leaf.clone().at_most(Expr::int(state.leaves.end - 1)),
            ]),
        }
    }

    fn value(&self, expr: &program::Expr) -> Checked<&Value> {
        match &expr.kind {
            ExprKind::Owner => Ok(&self.owner),
            ExprKind::Var(variable) => {
                (self.variables.get(variable)).ok_or_else(|| unsupported(expr.span, "strings"))
            }
            _ => Err(unsupported(expr.span, "fields")),
        }
    }

    fn inside(&self, arguments: &[program::Expr]) -> Checked<Scope<'a>> {
        let mut scope = Scope::new(self.program, Vec::new());
        for (number, argument) in arguments.iter().enumerate() {
            scope.set(VarId(number as u32), vec![self.term(argument)?]);
        }
        Ok(scope)
    }

    /// A bool is 0 or 1.
    pub fn term(&self, expr: &program::Expr) -> Checked<Expr> {
        let span = expr.span;
        let term = match &expr.kind {
            ExprKind::Int(value) => Expr::int(number(value, span)?),
            ExprKind::Var(_) | ExprKind::Field(..) => self.value(expr)?[0].clone(),
            ExprKind::Index(object, index) => self.value(object)?[*index].clone(),
            ExprKind::Sum(parts) => {
                parts.iter().try_fold(Expr::int(0), |sum, (factor, part)| {
                    bounded(
                        sum.plus(self.term(part)?.times(number(factor, span)?)),
                        span,
                    )
                })?
            }
            ExprKind::Div(inner, by) => self.term(inner)?.divide(number(by, span)?),
            ExprKind::Mod(inner, by) => self.term(inner)?.modulo(number(by, span)?),
            ExprKind::Ite(parts) => {
                (self.formula(&parts[0])?).choose(self.term(&parts[1])?, self.term(&parts[2])?)
            }
            ExprKind::Def(def, arguments) => {
                self.inside(arguments)?.term(&self.program[*def].body)?
            }
            _ => self.formula(expr)?.as_flag(),
        };
        bounded(term, span)
    }

    pub fn formulas<'e>(
        &self,
        exprs: impl IntoIterator<Item = &'e program::Expr>,
    ) -> Checked<Vec<Expr>> {
        exprs.into_iter().map(|it| self.formula(it)).collect()
    }

    pub fn formula(&self, expr: &program::Expr) -> Checked<Expr> {
        let formula = match &expr.kind {
            ExprKind::Bool(value) => Expr::Truth(*value),
            ExprKind::Var(_) | ExprKind::Field(..) => self.term(expr)?.is_not(0),
            ExprKind::Is(object, state) => self.is_in(self.value(object)?, *state),
            ExprKind::Compare(first, links) => {
                let (mut left, mut all) = (self.term(first)?, Vec::new());
                for (written, right) in links {
                    let right = self.term(right)?;
                    all.push(left.compare(comparison(*written), right.clone()));
                    left = right;
                }
                Expr::all(all)
            }
            ExprKind::Not(inner) => self.formula(inner)?.negated(),
            ExprKind::And(parts) => Expr::all(self.formulas(parts)?),
            ExprKind::Or(parts) => Expr::any(self.formulas(parts)?),
            ExprKind::Implies(left, right) => {
                Expr::any([self.formula(left)?.negated(), self.formula(right)?])
            }
            ExprKind::Ite(parts) => {
                let test = self.formula(&parts[0])?;
                let otherwise = Expr::all([test.negated(), self.formula(&parts[2])?]);
                Expr::any([Expr::all([test, self.formula(&parts[1])?]), otherwise])
            }
            ExprKind::Def(def, arguments) => {
                self.inside(arguments)?.formula(&self.program[*def].body)?
            }
            ExprKind::Quantifier { .. } => {
                let mut refusal = unsupported(expr.span, "`exists` or `forall`");
                refusal.help = Some("say it with `%`, or with a primed name in a post-type".into());
                return Err(refusal);
            }
            _ => return Err(unsupported(expr.span, "strings")),
        };
        bounded(formula, expr.span)
    }
}
