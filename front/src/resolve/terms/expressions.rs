//! Expressions, values and places, with their kinds.

use super::scope::{Resolver, Role, Site};
use crate::diagnostic::{Code, Diagnostic};
use crate::program::{Expr, ExprKind, Kind, Taking, TreeId};
use crate::resolve::report::{Checked, Failed, error};
use crate::resolve::world::{Aliased, Member};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind as Written, Name};
use pts_certs::Int;

pub type Typed = (Expr, Kind);

impl Resolver<'_, '_> {
    /// For any type but a post-type.
    pub fn type_of<'t>(&mut self, written: &'t ast::Type) -> Aliased<'t> {
        let typed = self.world.type_of(written, self.report);
        if let Some(pending) = typed.pending {
            _ = pending.refuse_old(self.report);
        }
        typed
    }

    pub fn mismatch(&self, span: Span, expected: Kind, found: Kind) -> Diagnostic {
        let message = format!(
            "expected {}, found {}",
            self.world.describe(expected),
            self.world.describe(found)
        );
        let mismatch = error(Code::TypeMismatch, span, message);
        match (expected, found) {
            (Kind::Bool, Kind::Int) => mismatch.help("compare it with something, as in `n != 0`"),
            (Kind::Int, Kind::Bool) => {
                mismatch.help("to count a condition write `(condition ? 1 : 0)`")
            }
            (Kind::Int | Kind::Bool, Kind::String) => {
                mismatch.note("strings are stored, passed and printed, nothing more")
            }
            _ => mismatch,
        }
    }

    pub fn conform(&mut self, (expr, found): Typed, expected: Kind) -> Checked<Expr> {
        match expected {
            _ if found == expected => Ok(expr),
            Kind::Void => Err(Failed),
            _ => Err(self.fail(self.mismatch(expr.span, expected, found))),
        }
    }

    pub fn expect(&mut self, written: &ast::Expr, expected: Kind) -> Checked<Expr> {
        if matches!(written.kind, Written::Any) && expected == Kind::Bool {
            return self.any(written.span, expected).map(|(any, _)| any);
        }
        let typed = self.expr(written)?;
        self.conform(typed, expected)
    }

    /// A formula, or a term in one.
    pub fn formula(&mut self, written: &ast::Expr, expected: Kind) -> Checked<Expr> {
        let outer = std::mem::replace(&mut self.in_formula, true);
        let formula = self.expect(written, expected);
        self.in_formula = outer;
        formula
    }

    /// A value that is stored, returned or bound.
    pub fn stored(&mut self, written: &ast::Expr, expected: Kind) -> Checked<Expr> {
        Ok(taken(self.expect(written, expected)?, expected))
    }

    pub fn expr(&mut self, written: &ast::Expr) -> Checked<Typed> {
        let span = written.span;
        let (kind, of) = match &written.kind {
            Written::Invalid => return Err(Failed),
            Written::Int(value) => (ExprKind::Int(value.clone()), Kind::Int),
            Written::Bool(value) => (ExprKind::Bool(*value), Kind::Bool),
            Written::String(value) => (ExprKind::String(value.to_string()), Kind::String),
            Written::Any => return self.any(span, Kind::Int),
            &Written::Name(symbol) => return self.name(Name { symbol, span }),
            Written::Parens(inner) => self.expr(inner).map(|(inner, of)| (inner.kind, of))?,
            Written::Member(member) => return self.member(&member.0, member.1, span),
            Written::Is(test) => {
                let (object, tree) = self.object(&test.0, "has no state to test")?;
                let state = self.world.state_in(test.1, tree, self.report)?;
                (ExprKind::Is(Box::new(object), state), Kind::Bool)
            }
            Written::Call(call) => return self.call_for_value(call, span),
            Written::New(new) => return self.new_object(new, span, None),
            Written::Not(operand) => (
                ExprKind::Not(Box::new(self.expect(operand, Kind::Bool)?)),
                Kind::Bool,
            ),
            Written::Negate(operand) => {
                let operand = self.expect(operand, Kind::Int)?;
                (self.scale(Int::NEG_ONE, operand, span)?, Kind::Int)
            }
            Written::Run(run) => self.run(run, span)?,
            Written::Implies(operands) => (self.implies(operands, span)?, Kind::Bool),
            Written::Ite(operands) => self.conditional(operands)?,
            Written::Quantifier(quantifier) => (self.quantifier(quantifier, span)?, Kind::Bool),
        };
        Ok((Expr { span, kind }, of))
    }

    fn any(&mut self, span: Span, kind: Kind) -> Checked<Typed> {
        if self.in_formula {
            return Err(self.fail(
                error(Code::Formula, span, "`*` cannot be an item of a type")
                    .help("write `_` for any value"),
            ));
        }
        if self.site == Site::Default {
            return Err(self.fail(error(
                Code::NotConstant,
                span,
                "a default is built from constants and `new` alone",
            )));
        }
        Ok((
            Expr {
                span,
                kind: ExprKind::Any(kind),
            },
            kind,
        ))
    }

    /// `lacks` ends the sentence "an `int` …".
    pub fn object(&mut self, written: &ast::Expr, lacks: &str) -> Checked<(Expr, TreeId)> {
        match self.expr(written)? {
            (object, Kind::Object(tree)) => Ok((object, tree)),
            (_, kind) => Err(self.fail(error(
                Code::TypeMismatch,
                written.span,
                format!("{} {lacks}", self.world.describe(kind)),
            ))),
        }
    }

    fn member(&mut self, owner: &ast::Expr, name: Name, span: Span) -> Checked<Typed> {
        let (owner, tree) = self.object(owner, "has no fields or indices")?;
        let member = self.world.member(tree, name, self.report)?;
        let rule = match (member, self.site) {
            (Member::Field(_), Site::Header(_)) => {
                "a contract mentions only the indices and state of an object"
            }
            (Member::Field(_), Site::State(_)) => {
                "of an object in a field, only the indices and state can be mentioned here"
            }
            _ => return Ok(self.select(owner, member, span)),
        };
        let wrong = error(
            Code::Formula,
            name.span,
            format!("`{}` is a field, and {rule}", self.world.text(name)),
        );
        Err(self.fail(
            wrong.help("tie the field to an index with an `invariant`, and mention the index"),
        ))
    }

    pub fn select(&self, owner: Expr, member: Member, span: Span) -> Typed {
        let (kind, of) = match member {
            Member::Index(index) => (ExprKind::Index(Box::new(owner), index), Kind::Int),
            Member::Field(field) => (
                ExprKind::Field(Box::new(owner), field),
                self.world.program[field].kind,
            ),
        };
        (Expr { span, kind }, of)
    }

    fn quantifier(&mut self, written: &ast::Quantifier, span: Span) -> Checked<ExprKind> {
        if !self.in_formula {
            let misplaced = error(Code::Formula, span, "a quantifier stands only in a formula");
            return Err(self.fail(misplaced.note("formulas are in types, contracts, invariants, `assert`, `assume` and the guards of `match (*)`")));
        }
        self.scoped(|resolver| {
            let variables = written
                .names
                .iter()
                .map(|&name| resolver.declare(name, Kind::Int, Role::Bound))
                .collect();
            let body = Box::new(resolver.expect(&written.body, Kind::Bool)?);
            Ok(ExprKind::Quantifier {
                universal: written.universal,
                variables,
                body,
            })
        })
    }
}

/// An object at a place is taken from there. The check of permissions says how.
pub fn taken(expr: Expr, kind: Kind) -> Expr {
    match matches!(kind, Kind::Object(_))
        .then(|| expr.place())
        .flatten()
    {
        Some(place) => Expr {
            span: expr.span,
            kind: ExprKind::Take(place, Taking::Move),
        },
        None => expr,
    }
}
