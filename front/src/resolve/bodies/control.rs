//! The statements that branch or jump, and which paths go on after them.

use super::{BodyResolver, empty_block};
use crate::diagnostic::Code;
use crate::link::Value;
use crate::program::{Arm, Branch, Case, Expr, ExprKind, Kind, Loop, Match, Pattern, StmtKind};
use crate::resolve::report::{Checked, Failed, error, every};
use crate::resolve::terms::CONSTANTS;
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind as Written};
use std::mem;

impl BodyResolver<'_, '_> {
    /// One of several ways on from here. `rejoins` is set if a path reaches its end.
    fn branch(&mut self, written: &ast::Block, rejoins: &mut bool) -> Branch {
        let reachable = self.reachable;
        let block = self.block(written);
        *rejoins |= mem::replace(&mut self.reachable, reachable);
        Branch {
            block,
            join: Vec::new(),
        }
    }

    /// One with an error becomes `*`, so that the permissions in the blocks are still checked.
    fn test(&mut self, written: &ast::Expr) -> Expr {
        self.names
            .expect(written, Kind::Bool)
            .unwrap_or_else(|Failed| {
                self.omit(written.span, self.reachable);
                Expr {
                    span: written.span,
                    kind: ExprKind::Any(Kind::Bool),
                }
            })
    }

    pub fn conditional(
        &mut self,
        written: &[ast::Arm],
        otherwise: Option<&ast::Block>,
    ) -> StmtKind {
        let mut rejoins = otherwise.is_none() && self.reachable;
        let arms = written.iter().map(|arm| Arm {
            keyword: arm.keyword,
            test: self.test(&arm.test),
            branch: self.branch(&arm.block, &mut rejoins),
        });
        let arms = arms.collect();
        let otherwise = match otherwise {
            Some(block) => self.branch(block, &mut rejoins),
            None => Branch {
                block: empty_block(written[written.len() - 1].keyword),
                join: Vec::new(),
            },
        };
        self.reachable = rejoins;
        StmtKind::If { arms, otherwise }
    }

    pub fn repeat(&mut self, written: &ast::Loop) -> StmtKind {
        let invariants = every(
            written
                .invariants
                .iter()
                .map(|formula| self.names.formula(formula, Kind::Bool)),
        );
        self.faulty |= invariants.is_err();
        let endless = matches!(written.test.without_parens().kind, Written::Bool(true));
        let test = (!endless).then(|| self.test(&written.test));
        self.loops.push(false);
        let body = self.branch(&written.body, &mut false);
        let breaks = self.loops.pop() == Some(true);
        self.reachable &= breaks || !endless;
        StmtKind::While(Box::new(Loop {
            keyword: written.keyword,
            invariants: invariants.unwrap_or_default(),
            test,
            changed: Vec::new(),
            entry: Vec::new(),
            body,
            exit: Vec::new(),
        }))
    }

    pub fn choose(&mut self, written: &ast::Match) -> Checked<StmtKind> {
        let subject = match written.subject.kind {
            Written::Any => Ok(None),
            _ => self
                .names
                .expr(&written.subject)
                .and_then(|subject| match subject.1 {
                    Kind::String => {
                        let wrong = error(
                            Code::TypeMismatch,
                            written.subject.span,
                            "`match` takes an object, an `int` or a `bool`, and this is a `string`",
                        );
                        Err(self.names.fail(wrong))
                    }
                    _ => Ok(Some(subject)),
                }),
        };
        let kind = subject
            .as_ref()
            .map(|subject| subject.as_ref().map(|(_, kind)| *kind))
            .map_err(|&failed| failed);
        let mut rejoins = false;
        let cases = every(written.cases.iter().map(|(written, block)| {
            let pattern = kind.and_then(|kind| self.pattern(written, kind));
            let branch = self.branch(block, &mut rejoins);
            Ok(Case {
                span: written.span,
                pattern: pattern?,
                branch,
            })
        }));
        let default = written
            .default
            .as_ref()
            .map(|block| self.branch(block, &mut rejoins));
        self.reachable = rejoins;
        Ok(StmtKind::Match(Box::new(Match {
            subject: subject?.map(|(subject, _)| subject),
            cases: cases?,
            default,
        })))
    }

    fn pattern(&mut self, written: &ast::Expr, subject: Option<Kind>) -> Checked<Pattern> {
        let names = &mut self.names;
        match subject {
            None => names.formula(written, Kind::Bool).map(Pattern::Guard),
            Some(Kind::Object(tree)) => match written.without_parens().name() {
                Some(name) => names
                    .world
                    .state_in(name, tree, names.report)
                    .map(Pattern::State),
                None => {
                    let wrong = error(
                        Code::TypeMismatch,
                        written.span,
                        format!("expected a state of `{}`", names.world.tree_name(tree)),
                    );
                    Err(names.fail(wrong.help("to choose by conditions write `match (*)`")))
                }
            },
            Some(kind) => {
                let pattern = names.expect(written, kind)?;
                match names.constant(&pattern)? {
                    Some(Value::Int(value)) => Ok(Pattern::Int(value)),
                    Some(Value::Bool(value)) => Ok(Pattern::Bool(value)),
                    _ => {
                        let wrong = error(
                            Code::NotConstant,
                            written.span,
                            "a case of a `match` on a value is a constant",
                        );
                        Err(names.fail(
                            wrong.note(CONSTANTS).help(
                                "compare with `if`, or choose by conditions with `match (*)`",
                            ),
                        ))
                    }
                }
            }
        }
    }

    pub fn leave_method(&mut self, written: Option<&ast::Expr>, span: Span) -> Checked<StmtKind> {
        self.reachable = false;
        let method = &self.names.world.program[self.method];
        let expected = method
            .result
            .as_ref()
            .map(|result| method[result.variable].kind);
        let value = match (written, expected) {
            (None, None) => None,
            (Some(value), Some(kind)) => Some(self.names.stored(value, kind)?),
            (Some(value), None) => {
                let wrong = error(
                    Code::TypeMismatch,
                    value.span,
                    format!("`{}` returns nothing", method.name),
                );
                return Err(self
                    .names
                    .fail(wrong.related(method.span, "write its result type before its name")));
            }
            (None, Some(_)) => {
                let wrong = error(
                    Code::MissingReturn,
                    span,
                    format!("`{}` must return a value", method.name),
                );
                return Err(self
                    .names
                    .fail(wrong.related(method.span, "declared with a result type")));
            }
        };
        Ok(StmtKind::Return {
            value,
            releases: Vec::new(),
            drops: Vec::new(),
        })
    }

    /// `break` or `continue`.
    pub fn leave_round(&mut self, leaves_loop: bool, span: Span) -> Checked<StmtKind> {
        let reached = mem::replace(&mut self.reachable, false);
        let Some(breaks) = self.loops.last_mut() else {
            let misplaced = error(
                Code::Misplaced,
                span,
                format!(
                    "`{}` stands outside any loop",
                    if leaves_loop { "break" } else { "continue" }
                ),
            );
            return Err(self
                .names
                .fail(misplaced.note("a case of a `match` ends by itself")));
        };
        *breaks |= reached && leaves_loop;
        let (drops, join) = (Vec::new(), Vec::new());
        Ok(if leaves_loop {
            StmtKind::Break { drops, join }
        } else {
            StmtKind::Continue { drops, join }
        })
    }
}
