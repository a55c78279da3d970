//! What a method owes at its exits: finished objects, and an account of its balanced counters.

use super::cells::{Counters, instance_of};
use super::objects::{ObjectId, ObjectSet, Origin};
use super::{Balance, CheckKind, Purpose, Translator};
use crate::expr::Expr;
use crate::model::{Action, Basis, Meaning, Range};

impl Translator<'_, '_> {
    pub(super) fn check_finished(&mut self, object: ObjectId) -> Option<Action> {
        let owned = self
            .cells
            .owned
            .get(&object)
            .filter(|_| self.request.purpose == Purpose::Protocols)?;
        let finished = self.world.protocols.get(owned.protocol).finished.as_ref()?;
        let finished = instance_of(
            finished,
            &self.cells.counters.get(&(object, owned.protocol))?.values,
        );
        // A call that has been entered and not left still holds its objects.
        let is_suspended = self
            .cells
            .levels
            .iter()
            .map(|it| Expr::Var(*it).is(super::recursion::NEVER_LEFT));
        let excused = Expr::any(is_suspended.chain([Expr::Var(owned.flag).is(0)]));
        let (kind, objects) = (CheckKind::Finish(owned.made_at), &self.memory.objects);
        let mut check = self.check(
            finished,
            kind,
            objects.words(object),
            objects.has_alias(object),
        );
        if let Action::Assert { formula, .. } = &mut check {
            *formula = Expr::any([excused, formula.clone()]);
        }
        Some(check)
    }

    /// The steps before and after unknown code. An object that the method still owns was exposed
    /// only on other paths, so if it is finished it stays so.
    pub(super) fn keeping_finished(&mut self, exposed: &ObjectSet) -> (Vec<Action>, Vec<Action>) {
        let (mut before, mut after) = (Vec::new(), Vec::new());
        for (object, owned) in self.cells.owned.iter().filter(|it| exposed.contains(it.0)) {
            let finished = self.world.protocols.get(owned.protocol).finished.as_ref();
            let Some((finished, counters)) =
                finished.zip(self.cells.counters.get(&(*object, owned.protocol)))
            else {
                continue;
            };
            let finished = instance_of(finished, &counters.values);
            let stays =
                self.output
                    .model
                    .add_variable("stays finished", Meaning::Internal, Range::BOOLEAN);
            before.push(Action::Assign(
                stays,
                Expr::all([Expr::Var(owned.flag).is(1), finished.clone()]).as_flag(),
            ));
            after.push(Action::Assume(
                Expr::any([Expr::Var(stays).is(0), finished]),
                Basis::Definition,
            ));
        }
        (before, after)
    }

    pub(super) fn check_finished_at_exits(&mut self) {
        for exit in self.output.exits.clone() {
            (self.here, self.site) = (Some(exit.block), exit.site);
            let is_bound = |protocol| {
                !exit.is_exception || self.world.protocols.get(protocol).binds_exceptions
            };
            let due = self
                .cells
                .owned
                .iter()
                .filter(|(_, owned)| is_bound(owned.protocol));
            for object in Vec::from_iter(due.map(|it| *it.0)) {
                self.check_finished(object)
                    .into_iter()
                    .for_each(|check| self.emit(check));
            }
        }
    }

    pub(super) fn balances(&self) -> Vec<Balance> {
        let mut balances = Vec::new();
        let objects = &self.memory.objects;
        let repeated = self
            .output
            .model
            .actions()
            .filter(|it| matches!(it, Action::Assign(_, value) if value.as_int().is_none()));
        let repeated = std::collections::BTreeSet::from_iter(repeated.filter_map(Action::written));
        for (&(object, protocol), Counters { values, ledgers }) in &self.cells.counters {
            let earlier = match objects[object].origin {
                Origin::Former(_, of) => self.cells.counters.get(&(of, protocol)),
                _ => None,
            };
            let later = self.cells.counters.iter().filter(|(key, _)| {
                key.1 == protocol
                    && matches!(objects[key.0].origin, Origin::Former(_, of) if of == object)
            });
            let generations = Vec::from_iter(earlier.into_iter().chain(later.map(|it| it.1)));
            for (place, ledger) in ledgers
                .iter()
                .enumerate()
                .filter(|_| !self.is_owned(object))
            {
                let all = || {
                    generations
                        .iter()
                        .map(|it| &it.ledgers[place])
                        .chain([ledger])
                };
                let (may_rise, may_fall) =
                    (all().any(|it| it.may_rise), all().any(|it| it.may_fall));
                let mut change = Expr::Var(values[ledger.counter]).minus(ledger.start.into());
                if repeated.contains(&ledger.drift) {
                    change = Expr::Var(ledger.drift)
                        .is(0)
                        .choose(change, ledger.drift.into());
                }
                balances.extend((may_rise || may_fall).then(|| Balance {
                    counter: values[ledger.counter],
                    change,
                    may_rise,
                    may_fall,
                    binds_exceptions: self.world.protocols.get(protocol).binds_exceptions,
                    is_made: matches!(objects[object].origin, Origin::Made(_)),
                    is_obtained: objects.may_be_stored(object),
                    has_alias: objects.has_alias(object),
                }));
            }
        }
        balances
    }
}
