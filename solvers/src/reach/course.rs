//! A run with the values of all its turns, from which a proof by induction can be made.

use super::affine::{Affine, Var};
use super::moves::{Move, Origin, Run, shifted};
use crate::horn::System;
use pts_certs::Term;
use rustc_hash::FxHashMap;

/// A run that has been replayed.
#[derive(Clone, Debug)]
pub struct Course {
    pub(super) run: Run,
    /// The local variables of each clause, in the order in which moves give their values.
    pub(super) locals: Vec<Vec<Term>>,
}

/// Variable `n` of a form is the counter of the `n`-th enclosing cycle, outermost first.
pub enum Stage {
    Clause {
        clause: usize,
        values: FxHashMap<Term, Affine>,
    },
    /// The state is that at the start of each turn.
    Enter {
        predicate: usize,
        times: Affine,
        state: Vec<Affine>,
    },
    Leave,
}

impl Course {
    pub fn unfold(&self, system: &System, visit: &mut dyn FnMut(Stage)) {
        let mut unfolding = Unfolding {
            system,
            locals: &self.locals,
            visit,
            state: Vec::new(),
        };
        for (step, inputs) in &self.run {
            unfolding.take(step, &Affine::constants(inputs), 0);
        }
    }
}

struct Unfolding<'a> {
    system: &'a System,
    locals: &'a [Vec<Term>],
    visit: &'a mut dyn FnMut(Stage),
    state: Vec<Affine>,
}

impl Unfolding<'_> {
    fn take(&mut self, step: &Move, inputs: &[Affine], depth: Var) {
        let start = std::mem::take(&mut self.state);
        match &step.origin {
            Origin::Rule { rule, locals } => {
                let source = step.source.map(|at| &self.system.predicates[at]);
                let parameters = source.iter().flat_map(|it| &it.parameters).copied();
                let locals = locals.iter().map(|form| form.at(&start, inputs));
                let locals = self.locals[*rule].iter().copied().zip(locals);
                let values = parameters.zip(start.iter().cloned()).chain(locals);
                (self.visit)(Stage::Clause {
                    clause: *rule,
                    values: values.collect(),
                });
                self.state = step.update.iter().map(|it| it.at(&start, inputs)).collect();
            }
            Origin::Repeat {
                cycle,
                state_shift,
                input_shift,
            } => {
                let (times, inputs) = inputs.split_last().expect("a repeat has a count");
                let counter = Affine::var(depth);
                self.state = shifted(&start, state_shift, &counter);
                (self.visit)(Stage::Enter {
                    predicate: step.source.expect("a cycle starts at a predicate"),
                    times: times.clone(),
                    state: self.state.clone(),
                });
                let inputs = shifted(inputs, input_shift, &counter);
                let mut rest = &inputs[..];
                for inner in cycle {
                    let own = rest.split_off(..inner.inputs);
                    self.take(inner, own.expect("the run was replayed"), depth + 1);
                }
                (self.visit)(Stage::Leave);
                self.state = shifted(&start, state_shift, times);
            }
        }
    }
}
