//! Statements. A `bool` tells whether a path leaves the statement at its end.

use super::Checker;
use super::values::{IMPOSSIBLE, Value};
use crate::ids::VarId;
use crate::program::{Block, Expr, Leftover, Pattern, Place, Stmt};
use crate::rejection::{Checked, Required};
use pts_certs::{Rule, Term};

impl<'a> Checker<'a> {
    /// A block, and then its releases on the way into a join.
    pub fn block(&mut self, block: &'a Block) -> Checked<bool> {
        let goes_on = self.rule(Rule::Block, |this| {
            let mut goes_on = true;
            for (at, statement) in &block.statements {
                this.at = *at;
                goes_on = this.statement(statement)?;
            }
            this.drop_locals(&block.locals).map(|()| goes_on)
        })?;
        self.release_all(&block.join).map(|()| goes_on)
    }

    fn statement(&mut self, statement: &'a Stmt) -> Checked<bool> {
        let (mark, at) = (self.derivation.subtrees, self.at);
        let (rule, goes_on) = match statement {
            Stmt::Block(block) => return self.block(block),
            Stmt::Call(call) => return self.value(call).map(|_| true),
            Stmt::If(tests, blocks) => (Rule::If, self.conditional_statement(tests, blocks)?),
            Stmt::Match(on, cases, blocks) => {
                (Rule::Match, self.cases(on.as_deref(), cases, blocks)?)
            }
            Stmt::While(repetition) => (Rule::While, self.repetition(repetition)?),
            Stmt::Break(locals) => (Rule::Break, self.leave_loop(locals)?),
            Stmt::Continue(locals, releases) => {
                self.drop_locals(locals)?;
                (Rule::Continue, self.next_round(releases)?)
            }
            Stmt::Return(exit) => (Rule::Return, self.exit(exit)?),
            Stmt::Change(place, target, drops) => (self.change(place, target, drops)?, true),
            Stmt::Declare(variable, value, written) => {
                let value = self.value(value)?;
                if let Some(to) = written {
                    let it = value.object()?;
                    self.rule(Rule::Eq, |this| this.bind_and_conform(&it, to, Term::TRUE))?;
                }
                self.store(&Place::from(*variable), value)?;
                (Rule::Let, true)
            }
            Stmt::Assign(place, value, leftover) => {
                let (value, old) = (self.value(value)?, self.reach(place)?);
                if *leftover == Leftover::Dropped {
                    self.give_up(Rule::Drop, &mut old.object()?, Term::TRUE)?;
                }
                self.store(place, value)?;
                (Rule::Assign, true)
            }
            Stmt::Add(place, sign, amount) => {
                let (amount, old) = (self.term(amount)?, self.reach(place)?.term()?);
                let sum = (self.terms).weighted([(1.into(), old), (sign.factor(), amount)]);
                self.store(place, Value::Term(sum))?;
                (Rule::Assign, true)
            }
            Stmt::Print(all) => {
                all.iter().try_for_each(|it| self.value(it).map(drop))?;
                (Rule::Print, true)
            }
            Stmt::Assert(formula) => {
                self.split_one(Rule::Holds, formula, Term::TRUE)?;
                (Rule::Assert, true)
            }
            Stmt::Assume(formula) => {
                self.term(formula).and_then(|it| self.assume(it))?;
                (Rule::Assume, true)
            }
        };
        self.at = at;
        self.derivation.conclude(rule, mark).map(|()| goes_on)
    }

    /// What is known if the test of an `if` or `while` holds, and what if it fails.
    pub fn test(&mut self, test: Option<&Expr>) -> Checked<(Term, Term)> {
        match test {
            None | Some(Expr::Any(_)) => Ok((Term::TRUE, Term::TRUE)),
            Some(test) => self.term(test).map(|holds| (holds, self.terms.not(holds))),
        }
    }

    fn conditional_statement(&mut self, tests: &[Expr], blocks: &'a [Block]) -> Checked<bool> {
        let mut paths = Vec::new();
        for (position, block) in blocks.iter().enumerate() {
            let (holds, fails) = self.test(tests.get(position))?;
            paths.extend(self.fork(holds, |this| this.block(block))?);
            self.assume(fails)?;
        }
        self.join(paths, VarId::MAX)
    }

    fn cases(&mut self, on: Option<&Expr>, all: &[Pattern], blocks: &'a [Block]) -> Checked<bool> {
        let subject = on.map(|it| self.value(it)).transpose()?;
        let conditions = all.iter().map(|it| self.condition(&subject, it));
        let conditions: Vec<Term> = conditions.collect::<Checked<_>>()?;
        if blocks.len() == all.len() {
            let some = self.terms.or(conditions.clone());
            self.goal(Rule::Exhaustive, some, Term::TRUE)?;
        }
        let mut paths = Vec::new();
        for (position, block) in blocks.iter().enumerate() {
            // With a subject, a case knows that those before it failed; `default` always does.
            let failed = match subject {
                Some(_) => &conditions[position.saturating_sub(1)..position],
                None if position == all.len() => &conditions[..],
                None => &[],
            };
            let failed = failed.iter().map(|&it| self.terms.not(it)).collect();
            self.assume_all(failed, Term::TRUE)?;
            let holds = conditions.get(position).copied().unwrap_or(Term::TRUE);
            let case = |this: &mut Self| this.rule(Rule::Case, |this| this.block(block));
            paths.extend(self.fork(holds, case)?);
        }
        self.join(paths, VarId::MAX)
    }

    fn condition(&mut self, subject: &Option<Value>, pattern: &Pattern) -> Checked<Term> {
        Ok(match (subject, pattern) {
            (Some(Value::Object(object)), Pattern::State(state)) => self.is(object.leaf, *state),
            (Some(subject), Pattern::Value(constant)) => match self.term(constant)? {
                Term::TRUE => subject.term()?,
                Term::FALSE => self.terms.not(subject.term()?),
                number => self.terms.eq(subject.term()?, number),
            },
            (None, Pattern::Value(guard)) => self.term(guard)?,
            _ => None.or_rule_error(IMPOSSIBLE)?,
        })
    }
}
