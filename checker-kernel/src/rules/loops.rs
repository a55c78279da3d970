//! Loops: what holds at the head is proved on entry and on every way back to it.

use super::values::{IMPOSSIBLE, Value};
use super::{Checker, Path};
use crate::ids::VarId;
use crate::program::{Kind, Loop, Release};
use crate::rejection::{Checked, Required};
use pts_certs::hashing::Map;
use pts_certs::{Rule, Term};
use std::rc::Rc;

/// A loop whose body is being walked.
pub struct OpenLoop<'a> {
    head: Rc<Head<'a>>,
    /// The paths that have left it by `break`.
    breaks: Vec<Path>,
}

struct Head<'a> {
    repetition: &'a Loop,
    /// What each changed variable holds at the head.
    values: Vec<Value>,
    hints: Vec<Term>,
}

impl<'a> Checker<'a> {
    pub fn repetition(&mut self, repetition: &'a Loop) -> Checked<bool> {
        self.release_all(&repetition.entry)?;
        let head = Rc::new(self.enter_head(repetition)?);
        let (holds, fails) = self.test(repetition.test.as_ref())?;
        let breaks = Vec::new();
        self.around.loops.push(OpenLoop { head, breaks });
        let round = |this: &mut Self| Ok(this.block(&repetition.body)? && this.next_round(&[])?);
        self.fork(holds, round)?;
        let mut paths = self.around.loops.pop().or_rule_error(IMPOSSIBLE)?.breaks;
        if repetition.test.is_some() {
            self.assume(fails)?;
            self.release_all(&repetition.exits[0])?;
            paths.insert(0, self.path.clone());
        }
        self.join(paths, repetition.first_local)
    }

    /// Forgets all that the loop changes, and then assumes what holds at its head.
    fn enter_head(&mut self, repetition: &'a Loop) -> Checked<Head<'a>> {
        let (before, mut values) = (self.prove_written(repetition)?, Vec::new());
        for &(variable, kind) in &repetition.changed {
            let value = self.fresh_value(kind, None)?;
            if let Value::Object(object) = &value {
                self.assume_standing(object, Term::TRUE)?;
            }
            self.store(&variable.into(), value)?;
            values.push(self.get(variable));
        }
        // Later variables are chosen anew in each round, and nothing replaces them in a hint.
        let (made, mut hints) = (self.made.variables.len(), Vec::new());
        self.around.reads_are_proved = true;
        self.assume_formulas(&repetition.invariants, Term::TRUE)?;
        self.around.reads_are_proved = false;
        while self.derivation.sees(Rule::Hint) {
            hints.push(self.hint(made)?);
        }
        let head = Head {
            repetition,
            values,
            hints,
        };
        self.prove_hints(&head, &before)?;
        self.assume_all(head.hints.clone(), Term::TRUE)?;
        Ok(head)
    }

    /// Proves the changed objects whole, and the written formulas. Returns the changed values.
    fn prove_written(&mut self, repetition: &Loop) -> Checked<Vec<Value>> {
        let mut values = Vec::new();
        for &(variable, kind) in &repetition.changed {
            values.push(match kind {
                Kind::Object(_) => Value::Object(self.whole_at(&variable.into())?),
                _ => self.get(variable),
            });
        }
        self.split(Rule::LoopInvariant, &repetition.invariants, Term::TRUE)?;
        self.spend(values.len()).map(|()| values)
    }

    fn prove_hints(&mut self, head: &Head, values: &[Value]) -> Checked {
        let mut replacements = Map::default();
        for (at_head, value) in head.values.iter().zip(values) {
            self.pair(at_head, value, &mut replacements)?;
        }
        head.hints.iter().try_for_each(|&hint| {
            let goal = self.terms.substitute(hint, &replacements);
            self.goal(Rule::Inductive, goal, Term::TRUE)
        })
    }

    /// Pairs each variable in `at_head` with the term at the same place in `value`.
    fn pair(&mut self, at_head: &Value, value: &Value, pairs: &mut Map<Term, Term>) -> Checked {
        match at_head {
            Value::Term(variable) => drop(pairs.insert(*variable, value.term()?)),
            Value::Object(at_head) => {
                let object = value.object()?;
                if self.terms.as_constant(at_head.leaf).is_none() {
                    pairs.insert(at_head.leaf, object.leaf);
                }
                pairs.extend(std::iter::zip(&at_head.indices, &object.indices));
                self.spend(object.indices.len() + at_head.fields.len())?;
                for (&field, at_head) in &at_head.fields {
                    let value = self.field(&object, field)?;
                    self.pair(at_head, &value, pairs)?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    pub fn leave_loop(&mut self, locals: &[VarId]) -> Checked<bool> {
        let OpenLoop { head, mut breaks } = self.around.loops.pop().or_rule_error(IMPOSSIBLE)?;
        self.drop_locals(locals)?;
        self.release_all(&head.repetition.exits[1 + breaks.len()])?;
        breaks.push(self.path.clone());
        self.around.loops.push(OpenLoop { head, breaks });
        Ok(false)
    }

    /// Arrives at the head of the innermost loop.
    pub fn next_round(&mut self, releases: &[Release]) -> Checked<bool> {
        let head = self.around.loops.last().map(|open| open.head.clone());
        let head = head.or_rule_error(IMPOSSIBLE)?;
        self.release_all(releases)?;
        let values = self.prove_written(head.repetition)?;
        self.prove_hints(&head, &values).map(|()| false)
    }
}
