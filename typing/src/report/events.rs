//! What an explaining walk notes of calls, `*`s and exits. None of it changes a fact or a goal.

use crate::facts::FactId;
use crate::value::{Env, Value};
use crate::walker::Walker;
use pts_certs::Term;
use pts_front::program::MethodId;
use pts_front::source::Span;

#[derive(Default)]
pub(crate) struct Events {
    pub(super) draws: Vec<Draw>,
    pub(super) exits: Vec<Exit>,
}

/// A point at which a path takes values that the method does not compute: a call, or a `*`.
pub(super) struct Draw {
    pub site: Span,
    /// The facts from `start` down to `end` are all that is known of the values.
    pub start: FactId,
    pub end: FactId,
    /// The first fact that was made after it, on any path.
    pub next: FactId,
    /// The variables that stand for the values.
    pub made: Vec<Term>,
    pub call: Option<Call>,
}

pub(super) struct Call {
    pub callee: MethodId,
    /// The callee's variables.
    pub before: Env,
    pub after: Env,
}

/// A `return`, before the postcondition.
pub(super) struct Exit {
    pub at: FactId,
    pub env: Env,
}

impl Walker<'_> {
    /// Notes the call of `callee`, in whose frame `outcome` assumes the contract.
    pub fn noting_call(&mut self, callee: MethodId, outcome: impl FnOnce(&mut Self)) {
        if !self.explain {
            return outcome(self);
        }
        let (start, first, before) = (self.at, self.variables.len(), self.env.clone());
        outcome(self);
        let call = Call {
            callee,
            before,
            after: self.env.clone(),
        };
        self.note_draw(
            self.site,
            start,
            self.variables[first..].to_vec(),
            Some(call),
        );
    }

    /// Notes that `value` is that of the `*` at `site`.
    pub fn note_choice(&mut self, site: Span, value: &Value) {
        if let (Value::Scalar(variable), true) = (value, self.explain) {
            self.note_draw(site, self.at, vec![*variable], None);
        }
    }

    pub fn note_exit(&mut self) {
        if self.explain {
            let (at, env) = (self.at, self.env.clone());
            self.out.events.exits.push(Exit { at, env });
        }
    }

    fn note_draw(&mut self, site: Span, start: FactId, made: Vec<Term>, call: Option<Call>) {
        self.out.events.draws.push(Draw {
            site,
            start,
            end: self.at,
            next: FactId(self.out.facts.list.len() as u32),
            made,
            call,
        });
    }
}
