//! Blocks and the statements that do not branch.

use crate::facts::Origin;
use crate::report::Purpose;
use crate::value::Value;
use crate::walker::Walker;
use pts_certs::derivation::Rule;
use pts_certs::{Int, Linear, Term};
use pts_front::program::{Block, Expr, ObjectType, Place, Release, Stmt, StmtKind, Target, VarId};
use pts_front::source::Span;

/// Whether a path leaves a statement at its end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Flow {
    GoesOn,
    Ended,
}

impl<'a> Walker<'a> {
    pub fn t_block(&mut self, block: &'a Block) -> Flow {
        let outside = self.scope.len();
        let flow = self.rule(Rule::Block, block.span, |walker| {
            for statement in &block.statements {
                walker.snapshot(statement.span.start, true);
                if walker.statement(statement) == Flow::Ended {
                    return Flow::Ended;
                }
                walker.snapshot(statement.span.end, false);
            }
            walker.drop_locals(&block.drops, block.span.last_byte());
            Flow::GoesOn
        });
        self.forget_variables_from(outside);
        self.scope.truncate(outside);
        flow
    }

    pub fn forget_variables_from(&mut self, depth: usize) {
        for &variable in &self.scope[depth..] {
            if !self.is_observed(variable) {
                self.env.set(variable, Value::Nothing);
            }
        }
    }

    fn statement(&mut self, statement: &'a Stmt) -> Flow {
        let span = statement.span;
        self.watches.clear();
        match &statement.kind {
            StmtKind::Declare {
                variable,
                value,
                object,
            } => self.t_let(*variable, value, object.as_deref(), span),
            StmtKind::Assign {
                place,
                value,
                drops_old,
            } => self.t_assign(place, value, *drops_old, span),
            StmtKind::Add {
                place,
                amount,
                negate,
            } => self.t_assign_sum(place, amount, *negate, span),
            StmtKind::Change(change) => match &change.target {
                Target::Value(value) => self.t_update(change, value, span),
                Target::Type {
                    object,
                    keeps_indices,
                    fields,
                } => self.t_pts_update(change, object, *keeps_indices, fields, span),
            },
            StmtKind::Evaluate(call) => drop(self.evaluate(call)),
            StmtKind::Print(arguments) => self.t_print(arguments, span),
            StmtKind::Assert(formula) => self.t_assert(formula, span),
            StmtKind::Assume(formula) => self.t_assume(formula, span),
            StmtKind::If { arms, otherwise } => return self.t_if(arms, otherwise, span),
            StmtKind::Match(cases) => return self.t_match(cases, span),
            StmtKind::While(repeat) => return self.t_while(repeat, span),
            StmtKind::Break { drops, join } => return self.t_break(drops, join, span),
            StmtKind::Continue { drops, join } => return self.t_continue(drops, join, span),
            StmtKind::Return {
                value,
                releases,
                drops,
            } => {
                return self.t_return(value.as_ref(), releases, drops, span);
            }
            StmtKind::Block(block) => return self.t_block(block),
        }
        Flow::GoesOn
    }

    fn t_let(&mut self, variable: VarId, value: &Expr, written: Option<&ObjectType>, span: Span) {
        self.rule(Rule::Let, span, |walker| {
            let value = walker.evaluate(value);
            if let Some(written) = written {
                walker.t_eq(variable, &value, written);
            }
            let value = walker.name_value(value);
            walker.scope.push(variable);
            walker.store(
                &Place {
                    span,
                    root: variable,
                    fields: Vec::new(),
                },
                value,
            );
        });
    }

    fn t_eq(&mut self, variable: VarId, value: &Value, written: &ObjectType) {
        self.rule(Rule::Eq, self.site, |walker| {
            let object = value.clone().into_object();
            walker.bind_names(written, &object);
            walker.for_purpose(Purpose::Local(variable), |walker| {
                walker.t_sub_str(&object, written, None, Term::TRUE)
            });
        });
        self.scope.extend(written.bound_names());
    }

    fn t_assign(&mut self, place: &Place, value: &Expr, drops_old: bool, span: Span) {
        self.rule(Rule::Assign, span, |walker| {
            let value = walker.evaluate(value);
            if let (Value::Object(old), true) = (walker.reach(place), drops_old) {
                walker.releasing(place, |walker| walker.t_drop(old, Term::TRUE));
            }
            let value = walker.name_value(value);
            walker.store(place, value);
        });
    }

    fn t_assign_sum(&mut self, place: &Place, amount: &Expr, negate: bool, span: Span) {
        self.rule(Rule::Assign, span, |walker| {
            let amount = walker.term(amount);
            let old = walker.reach(place).term();
            let mut sum = Linear::default();
            sum.add(&walker.out.terms, &Int::ONE, old);
            sum.add(
                &walker.out.terms,
                &if negate { Int::NEG_ONE } else { Int::ONE },
                amount,
            );
            let sum = walker.terms().sum(sum);
            let value = Value::Scalar(walker.name(sum));
            walker.store(place, value);
        });
    }

    fn t_print(&mut self, arguments: &[Expr], span: Span) {
        self.rule(Rule::Print, span, |walker| {
            arguments
                .iter()
                .for_each(|argument| drop(walker.evaluate(argument)))
        });
    }

    fn t_assert(&mut self, formula: &Expr, span: Span) {
        self.rule(Rule::Assert, span, |walker| {
            walker.oblige_clauses(Rule::Holds, std::slice::from_ref(formula), Term::TRUE)
        });
    }

    fn t_assume(&mut self, formula: &Expr, span: Span) {
        self.rule(Rule::Assume, span, |walker| {
            let assumed = walker.term(formula);
            walker.out.assumptions.push((span, walker.at, assumed));
            walker.assume(assumed, Origin::Assumed(formula.span));
        });
    }

    pub fn t_return(
        &mut self,
        value: Option<&Expr>,
        releases: &[Release],
        drops: &[VarId],
        span: Span,
    ) -> Flow {
        let Some(method) = self.method else {
            unreachable!("only methods have statements")
        };
        self.rule(Rule::Return, span, |walker| {
            let value = value.map(|value| walker.evaluate(value));
            walker.release_all(releases);
            walker.drop_locals(drops, span);
            if let (Some(value), Some(result)) = (value, &method.result) {
                walker.env.set(result.variable, value);
            }
            walker.note_exit();
            walker.oblige_postcondition(method);
            walker.observe_exit();
        });
        Flow::Ended
    }
}
