//! Why a failing run may be the model's alone. Such a run makes a method undecided, and is no fault.

use super::example::{LIKELY_SIZES, inputs, sizes};
use super::fault::Failure;
use crate::expr::Var;
use crate::model::{Action, Meaning};
use crate::search::Move;
use crate::translate::{CheckKind, EventKind};

/// In a model of more instructions, most refusals that rest on fields or lie in callees are false alarms.
const MANY_INSTRUCTIONS: usize = 100;
/// So are most that rest on several fields, after this many tests.
const MANY_TESTS: usize = 3;

impl Failure<'_> {
    /// A strict run is to show every failure that the translation did not make up.
    pub fn doubt(&self, is_strict: bool) -> Option<String> {
        let is_refusal = matches!(self.check.kind, CheckKind::Call(_));
        self.guess().or_else(|| self.alias()).or_else(|| {
            let reason = (is_refusal && !is_strict).then(|| self.unlikelihood())??;
            Some(format!("`{}` may be refused, but {reason}", self.check.subject))
        })
    }

    fn guess(&self) -> Option<String> {
        self.events().find_map(|event| match &event.kind {
            EventKind::Throw { words, is_guess: true } => {
                Some(format!("it fails if {words}, and that callee is too large or too deep to follow"))
            }
            _ => None,
        })
    }

    fn alias(&self) -> Option<String> {
        let subject = &self.check.subject;
        (self.check.has_alias).then(|| format!("the object in `{subject}` may be any of too many to tell apart"))
    }

    fn unlikelihood(&self) -> Option<&'static str> {
        let is_large = self.translation.notes.instructions > MANY_INSTRUCTIONS;
        let is_in_callee = self.translation.site(self.check.site).caller.is_some();
        let is_of_field = self.field_state().is_some_and(|other_fields| is_large || (other_fields > 0 && self.tests() >= MANY_TESTS));
        if sizes(self.model).any(|it| !LIKELY_SIZES.has(self.run.on_entry(it))) {
            Some("only with a size of more than 2³⁰")
        } else if is_of_field {
            Some("only in a state of the fields that their class may never reach")
        } else {
            (is_large && is_in_callee).then_some("only deep in a callee, on a path that may be impossible")
        }
    }

    /// If the refused object is in a field on entry, how many other fields bear on the run.
    fn field_state(&self) -> Option<usize> {
        let Action::Assert { formula, .. } = &self.model.step(self.run.failure()?).action else {
            return None;
        };
        let is_in_field = |variable: &Var| {
            let own = self.model.variable(*variable);
            own.is_entry && self.translation.ways.get(&own.original).is_some_and(|it| it.has_names())
        };
        let object = |variable: Var| match &self.model.variable(variable).meaning {
            Meaning::Counter { object, .. } => Some(object),
            _ => None,
        };
        let mut refused = Vec::new();
        formula.for_each_variable(&mut |it| refused.extend(object(it).filter(|_| is_in_field(&it))));
        let others = inputs(self.model).filter(|it| is_in_field(it) && object(*it).is_none_or(|it| !refused.contains(&it)));
        (!refused.is_empty()).then(|| others.count())
    }

    fn tests(&self) -> usize {
        let moves = self.run.passes().into_iter().flat_map(|it| &it.moves);
        moves.filter(|it| matches!(it, Move::Side(block, _) if self.model.block(*block).end.test().is_some())).count()
    }
}
