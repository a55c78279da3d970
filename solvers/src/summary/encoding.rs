//! Procedures as rules for two relations each: the inputs that can fail, and what can be returned.

use super::procedure::{Call, End, Procedure, Step};
use super::rules::{Rule, Rules, Use};
use pts_certs::{Term, Terms};

/// How a failure is traced through loops. Exploration often ends one way and not the other.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    /// The states at each loop from which a failure can follow.
    Backward,
    /// The states that reach each loop, with the inputs that they came from.
    Forward,
}

pub(super) struct Encoding {
    pub rules: Rules,
    /// For each procedure, a relation over its inputs.
    pub fails: Vec<usize>,
    /// For each procedure, a relation over its inputs and outputs.
    pub returns: Vec<usize>,
}

fn used(relation: usize, first: &[Term], second: &[Term]) -> Use {
    let arguments = [first, second].concat();
    Use {
        relation,
        arguments,
    }
}

impl Encoding {
    pub fn new(terms: &mut Terms, procedures: &[Procedure], direction: Direction) -> Encoding {
        let mut rules = Rules::default();
        let (mut fails, mut returns) = (Vec::new(), Vec::new());
        for Procedure {
            inputs, outputs, ..
        } in procedures
        {
            fails.push(rules.declare(terms, inputs));
            returns.push(rules.declare(terms, &[&inputs[..], outputs].concat()));
        }
        let mut encoding = Encoding {
            rules,
            fails,
            returns,
        };
        for (number, procedure) in procedures.iter().enumerate() {
            encoding.add_forward(terms, number, procedure, direction);
            if direction == Direction::Backward {
                encoding.add_backward(terms, number, procedure);
            }
        }
        encoding
    }

    /// `last` is the premise that exploration follows, if the rule has several.
    fn add(&mut self, step: &Step, first: Option<Use>, last: Option<Use>, head: Use) {
        let returned = |call: &Call| used(self.returns[call.callee], &call.inputs, &call.outputs);
        let calls = step.calls.iter().map(returned);
        self.rules.rules.push(Rule {
            premises: first.into_iter().chain(calls).chain(last).collect(),
            constraint: step.constraint,
            head,
        });
    }

    fn failure_of(&self, call: &Call) -> Use {
        used(self.fails[call.callee], &call.inputs, &[])
    }

    fn add_forward(
        &mut self,
        terms: &mut Terms,
        number: usize,
        procedure: &Procedure,
        direction: Direction,
    ) {
        let Procedure { inputs, loops, .. } = procedure;
        let carried =
            |own: &Vec<Term>| Vec::from_iter(inputs.iter().copied().filter(|it| !own.contains(it)));
        let carried: Vec<Vec<Term>> = loops.iter().map(carried).collect();
        let heads: Vec<usize> = (loops.iter().zip(&carried))
            .map(|(own, carried)| self.rules.declare(terms, &[&own[..], carried].concat()))
            .collect();
        for step in &procedure.steps {
            let source = step
                .source
                .map(|at| used(heads[at], &loops[at], &carried[at]));
            let fails = used(self.fails[number], inputs, &[]);
            match &step.end {
                End::Loop(at, values) => {
                    self.add(step, source, None, used(heads[*at], values, &carried[*at]))
                }
                End::Exit => self.add(
                    step,
                    source,
                    None,
                    used(self.returns[number], inputs, &procedure.outputs),
                ),
                _ if direction == Direction::Backward => {}
                End::Failure => self.add(step, source, None, fails),
                End::Call(call) => self.add(step, source, Some(self.failure_of(call)), fails),
            }
        }
    }

    fn add_backward(&mut self, terms: &mut Terms, number: usize, procedure: &Procedure) {
        let Procedure { inputs, loops, .. } = procedure;
        let heads: Vec<usize> = loops
            .iter()
            .map(|own| self.rules.declare(terms, own))
            .collect();
        for step in &procedure.steps {
            let head = match step.source {
                Some(at) => used(heads[at], &loops[at], &[]),
                None => used(self.fails[number], inputs, &[]),
            };
            match &step.end {
                End::Loop(at, values) => {
                    self.add(step, None, Some(used(heads[*at], values, &[])), head)
                }
                End::Failure => self.add(step, None, None, head),
                End::Call(call) => self.add(step, None, Some(self.failure_of(call)), head),
                End::Exit => {}
            }
        }
    }
}
