//! Branching: `if`, `match`, and short-circuits that may skip a call.

use super::statements::Flow;
use crate::facts::Origin;
use crate::report::Watch;
use crate::value::Value;
use crate::walker::{Path, Walker};
use pts_certs::Term;
use pts_certs::derivation::Rule;
use pts_front::program::{Arm, Branch, Choice, Expr, ExprKind, Match, Pattern};
use pts_front::source::Span;

impl<'a> Walker<'a> {
    /// What is known when the test holds and when it does not. A `*` tells nothing either way.
    pub fn test(&mut self, test: &Expr) -> (Term, Term) {
        if matches!(test.kind, ExprKind::Any(_)) && self.drawn_input(test).is_none() {
            return (Term::TRUE, Term::TRUE);
        }
        let holds = self.term(test);
        (holds, self.terms().not(holds))
    }

    pub fn take_branch(&mut self, condition: Term, test: Span, at: Span, what: &'static str) {
        self.mark(Origin::Branch(at, what));
        self.assume(condition, Origin::Test(test));
    }

    /// Walks a branch, adds it to `paths` if it reaches the join, and goes back to `before`.
    fn branch(&mut self, branch: &'a Branch, before: Path, paths: &mut Vec<Path>) {
        let flow = self.t_block(&branch.block);
        if flow == Flow::GoesOn {
            self.release_all(&branch.join);
        }
        let end = self.switch_to(before);
        paths.extend((flow == Flow::GoesOn).then_some(end));
    }

    pub fn join_statement(&mut self, paths: Vec<Path>) -> Flow {
        self.join(paths).map_or(Flow::Ended, |_| Flow::GoesOn)
    }

    pub fn t_if(&mut self, arms: &'a [Arm], otherwise: &'a Branch, span: Span) -> Flow {
        self.rule(Rule::If, span, |walker| {
            let mut paths = Vec::new();
            for arm in arms {
                let (holds, fails) = walker.test(&arm.test);
                let before = walker.fork();
                walker.take_branch(holds, arm.test.span, arm.test.span, "taking the `if`");
                walker.branch(&arm.branch, before, &mut paths);
                walker.assume(fails, Origin::Test(arm.test.span));
            }
            let before = walker.fork();
            let is_written = walker
                .context
                .sources
                .text(otherwise.block.span)
                .starts_with('{');
            walker.mark(Origin::Branch(
                otherwise.block.span,
                if is_written {
                    "taking the `else`"
                } else {
                    "skipping the `if`"
                },
            ));
            walker.branch(otherwise, before, &mut paths);
            walker.join_statement(paths)
        })
    }

    pub fn t_match(&mut self, cases: &'a Match, span: Span) -> Flow {
        self.rule(Rule::Match, span, |walker| {
            let conditions = walker.case_conditions(cases);
            if cases.default.is_none() {
                walker.t_exhaustive(
                    &conditions,
                    cases.subject.as_ref().map_or(span, |subject| subject.span),
                );
            }
            let mut paths = Vec::new();
            for (case, &condition) in cases.cases.iter().zip(&conditions) {
                let before = walker.fork();
                walker.take_branch(condition, case.span, case.span, "taking the `case`");
                walker.t_case(&case.branch, case.span, before, &mut paths);
                if cases.subject.is_some() {
                    walker.rule_out(condition, case.span);
                }
            }
            if let Some(default) = &cases.default {
                let before = walker.fork();
                walker.mark(Origin::Branch(default.block.span, "taking the `default`"));
                if cases.subject.is_none() {
                    cases
                        .cases
                        .iter()
                        .zip(conditions)
                        .for_each(|(case, condition)| walker.rule_out(condition, case.span));
                }
                walker.t_case(default, default.block.span, before, &mut paths);
            }
            walker.join_statement(paths)
        })
    }

    fn rule_out(&mut self, condition: Term, span: Span) {
        let opposite = self.terms().not(condition);
        self.assume(opposite, Origin::Test(span));
    }

    fn case_conditions(&mut self, cases: &Match) -> Vec<Term> {
        let subject = match &cases.subject {
            None => Term::TRUE,
            Some(expr) => match self.evaluate(expr) {
                Value::Object(object) => {
                    self.watch_only(|| Watch::State(expr.span, object.clone()));
                    object.leaf
                }
                scalar => {
                    self.watch_only(|| Watch::Scalar(expr.span, scalar.term()));
                    scalar.term()
                }
            },
        };
        let condition = |pattern: &Pattern| match pattern {
            Pattern::State(state) => self.is_in(subject, *state),
            Pattern::Int(value) => {
                let value = self.terms().int(value.clone());
                self.terms().eq(subject, value)
            }
            Pattern::Bool(true) => subject,
            Pattern::Bool(false) => self.terms().not(subject),
            Pattern::Guard(guard) => self.term(guard),
        };
        cases
            .cases
            .iter()
            .map(|case| &case.pattern)
            .map(condition)
            .collect()
    }

    fn t_exhaustive(&mut self, conditions: &[Term], clause: Span) {
        let some = self.terms().or(conditions);
        self.oblige(Rule::Exhaustive, some, clause);
    }

    fn t_case(&mut self, branch: &'a Branch, span: Span, before: Path, paths: &mut Vec<Path>) {
        self.rule(Rule::Case, span, |walker| {
            walker.branch(branch, before, paths)
        });
    }

    pub fn t_choice(&mut self, choice: &Choice, span: Span) -> Value {
        self.rule(Rule::Choice, span, |walker| {
            let (holds, fails) = walker.test(&choice.test);
            let test = choice.test.span;
            let sides = [
                (holds, &choice.then, &choice.then_join, "with the test true"),
                (
                    fails,
                    &choice.otherwise,
                    &choice.otherwise_join,
                    "with the test false",
                ),
            ];
            let paths = sides.map(|(condition, expr, releases, what)| {
                let before = walker.fork();
                walker.take_branch(condition, test, test, what);
                let value = walker.evaluate(expr);
                walker.release_all(releases);
                Path {
                    value,
                    ..walker.switch_to(before)
                }
            });
            walker.join(paths.into()).unwrap_or_default()
        })
    }
}
