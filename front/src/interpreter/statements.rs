//! Statements and control.

use super::expressions::number;
use super::faults::broken;
use super::frame::Frame;
use super::machine::{Machine, Step, stopped};
use super::value::Value;
use super::{End, GaveUp};
use crate::diagnostic::Code;
use crate::program::{
    Arm, Block, Branch, Expr, Loop, Match, ObjectType, Pattern, Place, Release, Stmt, StmtKind,
    VarId,
};
use crate::source::Span;

/// How a statement ends, if not by going on to the next.
pub struct Jump<'a> {
    pub at: Span,
    pub kind: JumpKind<'a>,
}

pub enum JumpKind<'a> {
    Break(&'a [Release]),
    Continue(&'a [Release]),
    Return(Value),
}

type Flow<'a> = Step<Option<Jump<'a>>>;

impl<'a> Machine<'a> {
    pub fn block(&mut self, frame: &mut Frame, block: &'a Block) -> Flow<'a> {
        let outer_locals = frame.locals.len();
        let mut jump = None;
        for stmt in &block.statements {
            jump = self.statement(frame, stmt)?;
            if jump.is_some() {
                break;
            }
        }
        let end = jump.as_ref().map_or(block.span.last_byte(), |jump| jump.at);
        for local in frame.locals.split_off(outer_locals) {
            self.drop_value(&frame.take(local), end)?;
        }
        Ok(jump)
    }

    fn statement(&mut self, frame: &mut Frame, stmt: &'a Stmt) -> Flow<'a> {
        let at = stmt.span;
        self.spend(1, at)?;
        let jump = |kind| Ok(Some(Jump { at, kind }));
        match &stmt.kind {
            StmtKind::Declare {
                variable,
                value,
                object,
            } => self.declare(frame, *variable, value, object.as_deref())?,
            StmtKind::Assign { place, value, .. } => {
                let value = self.evaluate(frame, value)?;
                self.assign(frame, place, value, at)?;
            }
            StmtKind::Add {
                place,
                amount,
                negate,
            } => self.add(frame, place, amount, *negate)?,
            StmtKind::Change(change) => self.change(frame, change, at)?,
            StmtKind::Evaluate(call) => {
                let result = self.evaluate(frame, call)?;
                self.drop_value(&result, call.span)?;
            }
            StmtKind::Print(arguments) => self.print(frame, arguments, at)?,
            StmtKind::Assert(formula) => self.assert(frame, formula)?,
            StmtKind::Assume(formula) => {
                if !self.holds(frame, formula)? {
                    return Err(Box::new(End::Assumed(at)));
                }
            }
            StmtKind::Block(block) => return self.block(frame, block),
            StmtKind::If { arms, otherwise } => return self.conditional(frame, arms, otherwise),
            StmtKind::While(repeat) => return self.repeat(frame, repeat),
            StmtKind::Match(choice) => {
                let taken = self.select_case(frame, choice, at)?;
                return self.branch(frame, taken);
            }
            StmtKind::Return { value: None, .. } => return jump(JumpKind::Return(Value::Absent)),
            StmtKind::Return {
                value: Some(value), ..
            } => return jump(JumpKind::Return(self.evaluate(frame, value)?)),
            StmtKind::Break { join, .. } => return jump(JumpKind::Break(join)),
            StmtKind::Continue { join, .. } => return jump(JumpKind::Continue(join)),
        }
        Ok(None)
    }

    fn declare(
        &mut self,
        frame: &mut Frame,
        variable: VarId,
        value: &'a Expr,
        declared: Option<&'a ObjectType>,
    ) -> Step<()> {
        let first = self.evaluate(frame, value)?;
        self.log_held(&first);
        if let Some(object) = first.object() {
            frame.locals.push(variable);
            if let Some(declared) = declared
                && let Some(unmet) = self.read_type(frame, declared, object, None)?
            {
                let lead = "the type of this local needs";
                return Err(self.violation(frame, Code::LocalType, value.span, lead, &unmet));
            }
        }
        *frame.slot(variable) = first;
        Ok(())
    }

    fn add(&mut self, frame: &mut Frame, place: &Place, by: &'a Expr, negate: bool) -> Step<()> {
        let amount = self.int(frame, by)?;
        let slot = frame.reach(place);
        let slot = slot.map_err(|blocked| self.blocked(blocked, place.span))?;
        let total = number(slot) + if negate { -amount } else { amount };
        self.weigh(&total, place.span)?;
        *slot = Value::Int(total);
        Ok(())
    }

    fn print(&mut self, frame: &mut Frame, arguments: &'a [Expr], at: Span) -> Step<()> {
        let mut words = Vec::new();
        for argument in arguments {
            words.push(match self.evaluate(frame, argument)? {
                Value::String(text) => text.to_string(),
                Value::Int(number) => number.to_string(),
                other => other.show(self.program),
            });
        }
        let printed = self.host.print(&words.join(" "));
        printed.map_err(|GaveUp| stopped(at, "the output takes no more"))
    }

    fn assert(&mut self, frame: &mut Frame, formula: &'a Expr) -> Step<()> {
        let Some(unmet) = self.first_false(frame, [formula])? else {
            return Ok(());
        };
        let lead = "the assertion needs";
        Err(self.violation(frame, Code::Assertion, unmet.span(), lead, &unmet))
    }

    fn branch(&mut self, frame: &mut Frame, branch: &'a Branch) -> Flow<'a> {
        let jump = self.block(frame, &branch.block)?;
        if jump.is_none() {
            self.join(frame, &branch.join)?;
        }
        Ok(jump)
    }

    fn conditional(
        &mut self,
        frame: &mut Frame,
        arms: &'a [Arm],
        otherwise: &'a Branch,
    ) -> Flow<'a> {
        for arm in arms {
            if self.holds(frame, &arm.test)? {
                return self.branch(frame, &arm.branch);
            }
        }
        self.branch(frame, otherwise)
    }

    fn repeat(&mut self, frame: &mut Frame, repeat: &'a Loop) -> Flow<'a> {
        self.join(frame, &repeat.entry)?;
        loop {
            self.loop_head(frame, repeat)?;
            if let Some(test) = &repeat.test
                && !self.holds(frame, test)?
            {
                self.join(frame, &repeat.exit)?;
                return Ok(None);
            }
            let Some(jump) = self.branch(frame, &repeat.body)? else {
                continue;
            };
            match jump.kind {
                JumpKind::Continue(join) => self.join(frame, join)?,
                JumpKind::Break(join) => return self.join(frame, join).map(|()| None),
                JumpKind::Return(_) => return Ok(Some(jump)),
            }
        }
    }

    fn loop_head(&mut self, frame: &mut Frame, repeat: &'a Loop) -> Step<()> {
        self.spend(1, repeat.keyword)?;
        for &variable in &repeat.changed {
            if let Some(object) = frame.get(variable).object() {
                self.whole(object, repeat.keyword)?;
            }
        }
        let Some(unmet) = self.first_false(frame, &repeat.invariants)? else {
            return Ok(());
        };
        let lead = "the loop's invariant needs";
        Err(self.violation(frame, Code::LoopInvariant, unmet.span(), lead, &unmet))
    }

    fn select_case(&mut self, frame: &mut Frame, choice: &'a Match, at: Span) -> Step<&'a Branch> {
        let mut subject = Value::Absent;
        if let Some(expr) = &choice.subject {
            subject = self.evaluate(frame, expr)?;
            self.drop_value(&subject, expr.span)?;
        }
        let mut open = Vec::new();
        for case in &choice.cases {
            let applies = match (&case.pattern, &subject) {
                (Pattern::Guard(guard), _) => self.holds(frame, guard)?,
                (Pattern::State(state), Value::Object(object, _)) => {
                    self.program.lies_in(object.leaf, *state)
                }
                (Pattern::Int(wanted), Value::Int(value)) => wanted == value,
                (Pattern::Bool(wanted), Value::Bool(value)) => wanted == value,
                _ => false,
            };
            if applies && choice.subject.is_some() {
                return Ok(&case.branch);
            }
            open.extend(applies.then_some(&case.branch));
        }
        if !open.is_empty() {
            return Ok(open[self.dice.below(open.len())]);
        }
        choice.default.as_ref().ok_or_else(|| {
            let message = match &subject {
                Value::Absent => "no guard of this `match` holds".into(),
                Value::Object(object, _) => {
                    let state = &self.program[object.leaf].name;
                    format!("this `match` has no case for `{state}`")
                }
                value => format!("this `match` has no case for {}", value.show(self.program)),
            };
            let keyword = Span {
                end: at.start + "match".len() as u32,
                ..at
            };
            broken(Code::Unmatched, keyword, message).into()
        })
    }
}
