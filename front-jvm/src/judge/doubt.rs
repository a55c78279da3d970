//! Why a failing run may be the model's alone. Such a run makes a method undecided, and is no fault.

use super::example::{LIKELY_SIZES, inputs, sizes};
use super::fault::Failure;
use crate::expr::Var;
use crate::model::{Action, Meaning, Range, variable_groups};
use crate::search::{Leg, Move};
use crate::translate::{CheckKind, EventKind, Translation};

/// In a model of more instructions, most refusals that rest on fields or lie in callees are false alarms.
pub const MANY_INSTRUCTIONS: usize = 100;
/// So are most that rest on several fields, after this many tests.
const MANY_TESTS: usize = 3;

impl Failure<'_> {
    /// A strict run is to show every failure that the translation did not make up.
    pub fn doubt(&self, is_strict: bool) -> Option<String> {
        let is_refusal = matches!(self.check.kind, CheckKind::Call(_));
        let is_endless =
            |leg: &Leg| matches!(leg, Leg::Repeat(_, times) if !LIKELY_SIZES.has(*times));
        if !is_strict && self.run.legs.iter().any(is_endless) {
            return Some("it fails only after more than 2³⁰ rounds of a loop".into());
        }
        let harmless_imbalance = || {
            self.permit_handed_on()
                .or_else(|| self.abandoned())
                .filter(|_| !is_strict)
        };
        self.guess()
            .or_else(|| self.alias())
            .or_else(harmless_imbalance)
            .or_else(|| {
                let reason = (is_refusal && !is_strict).then(|| self.unlikelihood())??;
                Some(format!(
                    "`{}` may be refused, but {reason}",
                    self.check.subject
                ))
            })
    }

    fn guess(&self) -> Option<String> {
        self.events().find_map(|event| match &event.kind {
            EventKind::Throw {
                words,
                is_guess: true,
            } => Some(format!(
                "it fails if {words}, which is a guess about code that is not followed"
            )),
            _ => None,
        })
    }

    fn alias(&self) -> Option<String> {
        let subject = &self.check.subject;
        (self.check.has_alias)
            .then(|| format!("the object in `{subject}` may be any of too many to tell apart"))
    }

    /// A counter that may fall below none, as a semaphore's does, may be restored by another thread.
    fn permit_handed_on(&self) -> Option<String> {
        let CheckKind::Balance {
            balance,
            is_exception: false,
        } = self.check.kind
        else {
            return None;
        };
        let Translation {
            model,
            balances,
            notes,
            ..
        } = self.translation;
        let is_permit = model.variable(balances[balance].counter).range.low < 0
            && balances[balance].binds_exceptions;
        let subject = &self.check.subject;
        (is_permit && notes.gives_to_unknown_code && notes.instructions > MANY_INSTRUCTIONS).then(
            || {
                format!(
                    "its returns disagree on `{subject}`, but another thread may make up for that"
                )
            },
        )
    }

    /// It does no harm to drop one's own reader in the middle of a text after an error.
    fn abandoned(&self) -> Option<String> {
        let CheckKind::Balance { balance, .. } = self.check.kind else {
            return None;
        };
        let own = &self.translation.balances[balance];
        let has_thrown = self
            .events()
            .any(|it| matches!(it.kind, EventKind::Throw { .. }));
        let subject = &self.check.subject;
        (own.is_made && !own.binds_exceptions && has_thrown).then(|| {
            format!("after an exception it drops an object of its own with `{subject}` changed")
        })
    }

    fn unlikelihood(&self) -> Option<&'static str> {
        let is_large = self.translation.notes.instructions > MANY_INSTRUCTIONS;
        let is_in_callee = self.translation.site(self.check.site).caller.is_some();
        let is_of_field = self.rests_on_fields(is_large);
        if sizes(self.model).any(|it| !LIKELY_SIZES.has(self.run.on_entry(it))) {
            Some("only with a size of more than 2³⁰")
        } else if is_of_field {
            Some("only in a state of the fields that their class may never reach")
        } else {
            (is_large && is_in_callee)
                .then_some("only deep in a callee, on a path that may be impossible")
        }
    }

    /// The refused object is in a field on entry, and an invariant that was not found may rule the run out.
    fn rests_on_fields(&self, is_large: bool) -> bool {
        let Some(Action::Assert { formula, .. }) =
            self.run.failure().map(|it| &self.model.step(it).action)
        else {
            return false;
        };
        let is_field = |variable: &Var| {
            let own = self.model.variable(*variable);
            let is_number = matches!(own.meaning, Meaning::Number | Meaning::Boolean)
                && own.range != Range::LENGTH;
            own.is_entry
                && self
                    .translation
                    .ways
                    .get(&own.original)
                    .is_some_and(|it| is_number || it.has_names())
        };
        let object = |variable: Var| match &self.model.variable(variable).meaning {
            Meaning::Counter { object, .. } => Some(object),
            _ => None,
        };
        let mut refused = Vec::new();
        formula.for_each_variable(&mut |it| {
            refused.extend((object(it).is_some() && is_field(&it)).then_some(it))
        });
        let Some(first) = refused.first() else {
            return false;
        };
        let is_other =
            |it: &Var| is_field(it) && refused.iter().all(|own| object(*own) != object(*it));
        let others = Vec::from_iter(inputs(self.model).filter(is_other));
        let groups = variable_groups(self.model);
        let is_tied = others
            .iter()
            .any(|it| groups[it.index()] == groups[first.index()]);
        let is_tangled = is_tied || (!others.is_empty() && self.tests() >= MANY_TESTS);
        is_large || (is_tangled && !self.translation.notes.has_invariant)
    }

    fn tests(&self) -> usize {
        let moves = self.run.passes().into_iter().flat_map(|it| &it.moves);
        moves.filter(|it| matches!(it, Move::Side(block, _) if self.model.block(*block).end.test().is_some())).count()
    }
}
