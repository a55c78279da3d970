//! Loops: the head, the ways back to it, and the ways out.

use super::statements::Flow;
use crate::derivation::{LoopHead, Payload};
use crate::facts::Origin;
use crate::report::{LEAVING, Purpose};
use crate::value::{Env, Value};
use crate::walker::{OpenLoop, Path, Walker};
use pts_certs::Term;
use pts_certs::derivation::Rule;
use pts_certs::hashing::Map;
use pts_front::program::{Loop, Place, Release, VarId};
use pts_front::source::Span;
use std::rc::Rc;

impl<'a> Walker<'a> {
    pub fn t_while(&mut self, repeat: &'a Loop, span: Span) -> Flow {
        self.rule(Rule::While, span, |walker| {
            walker.release_all(&repeat.entry);
            walker.at_site(repeat.keyword, |walker| {
                walker.t_loop_invariant(repeat, None)
            });
            if walker.unrolling.is_some() {
                return walker.unroll(repeat);
            }
            walker.at_site(repeat.keyword, |walker| walker.enter_head(repeat));
            let (holds, fails) = repeat
                .test
                .as_ref()
                .map_or((Term::TRUE, Term::FALSE), |test| walker.test(test));
            let test = repeat
                .test
                .as_ref()
                .map_or(repeat.keyword, |test| test.span);
            let before = walker.fork();
            walker.assume(holds, Origin::Test(test));
            walker.round(repeat);
            walker.switch_to(before);
            let mut paths = walker.loops.pop().map_or(Vec::new(), |open| open.breaks);
            if repeat.test.is_some() {
                walker.take_branch(fails, test, test, LEAVING);
                walker.release_all(&repeat.exit);
                paths.insert(0, walker.fork());
            }
            walker.join_statement(paths)
        })
    }

    pub fn round(&mut self, repeat: &'a Loop) {
        if self.t_block(&repeat.body.block) == Flow::GoesOn {
            self.release_all(&repeat.body.join);
            self.arrive(repeat.body.block.span.last_byte());
        }
    }

    /// `from` is the end of the round that leads to the head, if one does.
    fn t_loop_invariant(&mut self, repeat: &Loop, from: Option<Span>) {
        for &root in &repeat.changed {
            if let Value::Object(object) = self.env.get(root) {
                self.make_whole(
                    &Place {
                        span: repeat.keyword,
                        root,
                        fields: Vec::new(),
                    },
                    object,
                );
            }
        }
        for invariant in &repeat.invariants {
            self.for_purpose(Purpose::Arrival(from), |walker| {
                let clauses = std::slice::from_ref(invariant);
                walker.at_site(invariant.span, |walker| {
                    walker.oblige_clauses(Rule::LoopInvariant, clauses, Term::TRUE)
                });
            });
        }
    }

    fn enter_head(&mut self, repeat: &'a Loop) {
        let (number, open) = (self.out.loops.len(), OpenLoop::new(repeat, self));
        let (before, entry, first) = (self.env.clone(), self.at, self.variables.len());
        self.mark(Origin::Head(number));
        let head = self.at;
        self.forget_what_changes(repeat);
        let variables = self.variables[first..].to_vec();
        let numbers = first as u32..self.variables.len() as u32;
        self.reads_are_proved = true;
        self.assume_clauses(&repeat.invariants, Term::TRUE);
        self.reads_are_proved = false;

        let (keyword, inside, scope) = (repeat.keyword, self.at, self.env.clone());
        self.out.loops.push(LoopHead {
            keyword,
            head,
            inside,
            numbers,
            variables,
            arrivals: Vec::new(),
            written: repeat
                .invariants
                .iter()
                .map(|formula| formula.span)
                .collect(),
            scope,
        });
        let hints = self.hints.get(number).map_or(&[][..], Vec::as_slice);
        hints
            .iter()
            .for_each(|_| self.leaf(Rule::Hint, Payload::Hint));
        let values = self.t_inductive(number, repeat, &before);
        self.out.loops[number].arrivals.push((entry, values));
        self.loops.push(open);
        hints
            .iter()
            .for_each(|&hint| self.assume(hint, Origin::Rule));
    }

    fn forget_what_changes(&mut self, repeat: &Loop) {
        let Some(method) = self.method else {
            unreachable!("only methods have loops")
        };
        for &variable in &repeat.changed {
            let mut value = self.fresh_value(method[variable].kind);
            if let Value::Object(object) = &mut value {
                if let Value::Object(old) = self.env.get(variable) {
                    Rc::make_mut(object).source = old.source;
                }
                self.assume_standing_facts(object, Term::TRUE);
            }
            self.env.set(variable, value);
            self.unfold(variable);
        }
    }

    /// Proves the hints of the values in `env`, and returns those for the head's variables.
    fn t_inductive(&mut self, number: usize, repeat: &Loop, env: &Env) -> Vec<Term> {
        let mut values = Map::default();
        for &variable in &repeat.changed {
            self.pair_up(
                &self.out.loops[number].scope.get(variable),
                &env.get(variable),
                &mut values,
            );
        }
        for &hint in self.hints.get(number).into_iter().flatten() {
            let goal = self.terms().substitute(hint, &values);
            self.oblige(Rule::Inductive, goal, repeat.keyword);
        }
        self.out.loops[number]
            .variables
            .iter()
            .map(|variable| values[variable])
            .collect()
    }

    fn pair_up(&mut self, at_head: &Value, here: &Value, values: &mut Map<Term, Term>) {
        match (at_head, here) {
            (Value::Scalar(variable), Value::Scalar(value)) => values.extend([(*variable, *value)]),
            (Value::Object(at_head), Value::Object(here)) => {
                if let Some(identity) = at_head.closed
                    && (here.closed.is_some() || !here.fields.is_empty())
                {
                    self.note_replacement(identity, here.closed);
                }
                if self.out.terms.as_constant(at_head.leaf).is_none() {
                    values.insert(at_head.leaf, here.leaf);
                }
                values.extend(
                    at_head
                        .indices
                        .iter()
                        .copied()
                        .zip(here.indices.iter().copied()),
                );
                for (field, inner) in &at_head.fields {
                    let value = self.field_of(here, *field);
                    self.pair_up(inner, &value, values);
                }
            }
            _ => {}
        }
    }

    fn arrive(&mut self, from: Span) {
        let Some(&OpenLoop { number, repeat, .. }) = self.loops.last() else {
            unreachable!("only loops have heads")
        };
        self.at_site(repeat.keyword, |walker| {
            walker.t_loop_invariant(repeat, Some(from));
            if walker.unrolling.is_some() {
                let path = walker.path_out_of_body();
                let innermost = walker.loops.len() - 1;
                return walker.loops[innermost].continues.push(path);
            }
            let at = walker.at;
            let values = walker.t_inductive(number, repeat, &walker.env.clone());
            walker.out.loops[number].arrivals.push((at, values));
        });
    }

    pub fn t_continue(&mut self, drops: &[VarId], join: &[Release], span: Span) -> Flow {
        self.rule(Rule::Continue, span, |walker| {
            walker.drop_locals(drops, span);
            walker.release_all(join);
            walker.arrive(span);
        });
        Flow::Ended
    }

    pub fn t_break(&mut self, drops: &[VarId], join: &[Release], span: Span) -> Flow {
        self.rule(Rule::Break, span, |walker| {
            walker.drop_locals(drops, span);
            walker.release_all(join);
            let (path, innermost) = (walker.path_out_of_body(), walker.loops.len() - 1);
            walker.loops[innermost].breaks.push(path);
        });
        Flow::Ended
    }

    /// The present path, without the variables of the innermost loop's body.
    fn path_out_of_body(&mut self) -> Path {
        self.forget_variables_from(self.loops[self.loops.len() - 1].scope);
        self.fork()
    }
}
