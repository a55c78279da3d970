//! Arithmetic, which must be linear, and logic, which may skip calls.

use super::expressions::Typed;
use super::scope::{Resolver, Role};
use crate::diagnostic::Code;
use crate::limits;
use crate::program::{Choice, Comparison, Expr, ExprKind, Kind};
use crate::resolve::report::{Checked, error, every};
use crate::source::Span;
use crate::syntax::ast::{self, Operator, Run};
use pts_certs::{Int, int};

fn choice(test: Expr, then: Expr, otherwise: Expr) -> ExprKind {
    ExprKind::Choice(Box::new(Choice {
        test,
        then,
        then_join: Vec::new(),
        otherwise,
        otherwise_join: Vec::new(),
    }))
}

fn truth(value: bool, span: Span) -> Expr {
    Expr {
        span,
        kind: ExprKind::Bool(value),
    }
}

impl Resolver<'_, '_> {
    pub fn run(&mut self, run: &Run, span: Span) -> Checked<(ExprKind, Kind)> {
        Ok(match run.rest[0].0 {
            operator @ (Operator::And | Operator::Or) => {
                (self.junction(run, operator == Operator::And)?, Kind::Bool)
            }
            Operator::Compare(comparison @ (Comparison::Eq | Comparison::Ne)) => {
                (self.equality(run, comparison)?, Kind::Bool)
            }
            Operator::Compare(_) => (self.chain(run, span)?, Kind::Bool),
            Operator::Add | Operator::Subtract => (self.sum(run, span)?, Kind::Int),
            Operator::Multiply | Operator::Divide | Operator::Remainder => {
                (self.product(run)?, Kind::Int)
            }
        })
    }

    /// Also tells whether one of those after the first `always` calls a method.
    fn operands<'x>(
        &mut self,
        written: impl Iterator<Item = &'x ast::Expr>,
        kind: Kind,
        always: usize,
    ) -> Checked<(Vec<Expr>, bool)> {
        let mut may_skip_call = false;
        let operands = every(written.enumerate().map(|(position, operand)| {
            let calls = self.calls;
            let operand = self.expect(operand, kind);
            may_skip_call |= position >= always && self.calls > calls;
            operand
        }))?;
        Ok((operands, may_skip_call))
    }

    /// Each step makes the expression deeper.
    fn step(&mut self, span: Span) -> Checked<()> {
        self.steps += 1;
        if self.steps <= limits::STEPS {
            return Ok(());
        }
        let message = format!(
            "this statement has more than {} divisions and short-circuits around calls",
            limits::STEPS
        );
        self.steps = 0;
        Err(self.fail(error(Code::Limit, span, message)))
    }

    fn junction(&mut self, run: &Run, all: bool) -> Checked<ExprKind> {
        let (mut operands, may_skip_call) = self.operands(run.operands(), Kind::Bool, 1)?;
        let plain = if all { ExprKind::And } else { ExprKind::Or };
        if !may_skip_call {
            return Ok(plain(operands));
        }
        let mut left = operands.remove(0);
        for right in operands {
            self.step(right.span)?;
            let span = left.span.to(right.span);
            let mut calls = false;
            right.walk(&mut |part| calls |= matches!(part.kind, ExprKind::Call(_)));
            let kind = if !calls {
                plain(vec![left, right])
            } else if all {
                choice(left, right, truth(false, span))
            } else {
                choice(left, truth(true, span), right)
            };
            left = Expr { span, kind };
        }
        Ok(left.kind)
    }

    pub fn implies(&mut self, [left, right]: &[ast::Expr; 2], span: Span) -> Checked<ExprKind> {
        let left = self.expect(left, Kind::Bool);
        let calls = self.calls;
        let (right, left) = (self.expect(right, Kind::Bool)?, left?);
        Ok(match self.calls > calls {
            true => choice(left, right, truth(true, span)),
            false => ExprKind::Implies(Box::new(left), Box::new(right)),
        })
    }

    pub fn conditional(
        &mut self,
        [test, then, otherwise]: &[ast::Expr; 3],
    ) -> Checked<(ExprKind, Kind)> {
        let test = self.expect(test, Kind::Bool);
        let calls = self.calls;
        let rule = "the branches of `?:` are ints, bools or strings";
        let then = self.scalar(then, rule, "choose between objects with `if`");
        let (otherwise, (then, kind)) = (self.expr(otherwise)?, then?);
        let (otherwise, test) = (self.conform(otherwise, kind)?, test?);
        Ok((
            if self.calls > calls {
                choice(test, then, otherwise)
            } else {
                ExprKind::Ite(Box::new([test, then, otherwise]))
            },
            kind,
        ))
    }

    pub fn scalar(&mut self, written: &ast::Expr, rule: &str, help: &str) -> Checked<Typed> {
        match self.expr(written)? {
            (_, kind @ Kind::Object(_)) => {
                let message = format!("{rule}, and this is {}", self.world.describe(kind));
                Err(self.fail(error(Code::TypeMismatch, written.span, message).help(help)))
            }
            typed => Ok(typed),
        }
    }

    pub fn comparable(&mut self, kind: Kind, span: Span) -> Checked<()> {
        let wrong = |message: &str| {
            error(Code::TypeMismatch, span, message)
                .note("`==` and `!=` compare two ints or two bools")
        };
        match kind {
            Kind::String => Err(self.fail(wrong("strings cannot be compared"))),
            Kind::Object(_) => Err(self.fail(
                wrong("objects cannot be compared")
                    .help("compare their indices, or test a state with `is`"),
            )),
            _ => Ok(()),
        }
    }

    fn equality(&mut self, run: &Run, comparison: Comparison) -> Checked<ExprKind> {
        let left = self.expr(&run.first);
        let (right, (left, kind)) = (self.expr(&run.rest[0].1)?, left?);
        self.comparable(kind, left.span)?;
        Ok(ExprKind::Compare(
            Box::new(left),
            vec![(comparison, self.conform(right, kind)?)],
        ))
    }

    fn chain(&mut self, run: &Run, span: Span) -> Checked<ExprKind> {
        let (mut operands, may_skip_call) = self.operands(run.operands(), Kind::Int, 2)?;
        let mut left = operands.remove(0);
        let comparisons = run.rest.iter().filter_map(|(operator, _)| match operator {
            Operator::Compare(comparison) => Some(*comparison),
            _ => None,
        });
        let mut rest: Vec<_> = comparisons.zip(operands).collect();
        let Some(last) = rest.pop_if(|_| may_skip_call) else {
            return Ok(ExprKind::Compare(Box::new(left), rest));
        };
        let link = |left: Expr, (comparison, right): (Comparison, Expr)| Expr {
            span: left.span.to(right.span),
            kind: ExprKind::Compare(Box::new(left), vec![(comparison, right)]),
        };
        let mut tests = Vec::new();
        for (comparison, middle) in rest {
            let span = middle.span;
            self.step(span)?;
            let kept = self.variable("", span, Kind::Int, Role::Bound);
            tests.push(link(
                left,
                (
                    comparison,
                    Expr {
                        span,
                        kind: ExprKind::Keep(kept, Box::new(middle)),
                    },
                ),
            ));
            left = Expr {
                span,
                kind: ExprKind::Var(kept),
            };
        }
        let nest = |then, test| Expr {
            span,
            kind: choice(test, then, truth(false, span)),
        };
        Ok(tests.into_iter().rfold(link(left, last), nest).kind)
    }

    fn sum(&mut self, run: &Run, span: Span) -> Checked<ExprKind> {
        let signs = run.rest.iter().map(|(operator, _)| {
            if *operator == Operator::Add {
                Int::ONE
            } else {
                Int::NEG_ONE
            }
        });
        let signed = std::iter::once(Int::ONE).chain(signs).zip(run.operands());
        let parts =
            every(signed.map(|(sign, operand)| Ok((sign, self.expect(operand, Kind::Int)?))))?;
        let constant = parts
            .iter()
            .try_fold(Int::ZERO, |sum, (sign, part)| match &part.kind {
                ExprKind::Int(value) => Some(sum + sign * value),
                _ => None,
            });
        Ok(match constant {
            Some(value) => ExprKind::Int(self.bounded(value, span)?),
            None => ExprKind::Sum(parts),
        })
    }

    pub fn scale(&mut self, factor: Int, operand: Expr, span: Span) -> Checked<ExprKind> {
        Ok(match operand.kind {
            ExprKind::Int(value) => ExprKind::Int(self.bounded(factor * value, span)?),
            ExprKind::Sum(mut parts) if parts.len() == 1 => {
                parts[0].0 = self.bounded(factor * &parts[0].0, span)?;
                ExprKind::Sum(parts)
            }
            _ => ExprKind::Sum(vec![(factor, operand)]),
        })
    }

    /// If both sides of `*` are constant, one is evaluated and the other stays a term. The kernel
    /// evaluates the left if that is written as one literal or name, and otherwise the right.
    fn product(&mut self, run: &Run) -> Checked<ExprKind> {
        let (mut operands, _) = self.operands(run.operands(), Kind::Int, 0)?;
        let mut left = operands.remove(0);
        let mut is_atom = matches!(
            run.first.without_parens().kind,
            ast::ExprKind::Int(_) | ast::ExprKind::Name(_)
        );
        for (&(operator, _), right) in run.rest.iter().zip(operands) {
            let span = left.span.to(right.span);
            let kind = match (operator, &left.kind) {
                (Operator::Multiply, ExprKind::Int(factor)) if is_atom => {
                    self.scale(factor.clone(), right, span)?
                }
                (Operator::Multiply, _) => self.multiply(left, right, span)?,
                _ => self.divide(left, operator, &right)?,
            };
            (left, is_atom) = (Expr { span, kind }, false);
        }
        Ok(left.kind)
    }

    fn multiply(&mut self, left: Expr, right: Expr, span: Span) -> Checked<ExprKind> {
        if let Some(factor) = self.constant_int(&right)? {
            return self.scale(factor, left, span);
        }
        if let Some(factor) = self.constant_int(&left)? {
            return self.scale(factor, right, span);
        }
        let nonlinear = error(
            Code::NotPresburger,
            span,
            "one side of `*` must be a constant",
        );
        Err(self.fail(
            nonlinear
                .note(CONSTANTS)
                .help("declare the factor at the top level, as in `val WIDTH = 8;`"),
        ))
    }

    /// How to do without `value % size`, as a ring buffer can.
    fn wrapping(&self, value: &Expr, size: &Expr) -> String {
        const LONGEST_ADVISED: usize = 40;
        let written = |expr: &Expr| {
            let text = self.world.sources.on_one_line(expr.span);
            let is_operand = text.starts_with('(') && text.ends_with(')') || !text.contains(' ');
            if is_operand {
                text
            } else {
                format!("({text})")
            }
        };
        let (value, size) = match [written(value), written(size)] {
            [value, size] if value.len() + size.len() <= LONGEST_ADVISED => (value, size),
            _ => ("x".into(), "n".into()),
        };
        format!(
            "if the value is at least 0 and less than twice `{size}`, wrap it with `?:`, as in `{value} < {size} ? {value} : {value} - {size}`"
        )
    }

    fn divide(&mut self, left: Expr, operator: Operator, right: &Expr) -> Checked<ExprKind> {
        let quotient = operator == Operator::Divide;
        let message = format!(
            "the right side of `{}` must be a positive constant",
            if quotient { '/' } else { '%' }
        );
        let wrong = || error(Code::NotPresburger, right.span, &message);
        let divisor = match self.constant_int(right)? {
            Some(divisor) if divisor > Int::ZERO => divisor,
            Some(divisor) => {
                return Err(self.fail(wrong().label(if divisor.is_zero() {
                    "this is 0"
                } else {
                    "this is negative"
                })));
            }
            None if quotient => return Err(self.fail(wrong().note(CONSTANTS))),
            None => {
                let help = self.wrapping(&left, right);
                return Err(self.fail(wrong().note(CONSTANTS).help(help)));
            }
        };
        if let ExprKind::Int(value) = &left.kind {
            return Ok(ExprKind::Int(if quotient {
                int::floor_div(value, &divisor)
            } else {
                int::floor_mod(value, &divisor)
            }));
        }
        self.step(right.span)?;
        Ok(if quotient {
            ExprKind::Div(Box::new(left), divisor)
        } else {
            ExprKind::Mod(Box::new(left), divisor)
        })
    }
}

pub const CONSTANTS: &str = "a constant is made of literals and top-level `val`s; a local `val` or a call of a `def` is none";
