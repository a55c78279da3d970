//! Effects on all cells of some objects. They become steps when a pass has met every cell.

use super::cells::{Counters, Key, instance_of};
use super::objects::{FieldId, ObjectId, ObjectSet, Origin};
use super::reachable::Reachable;
use super::{Translation, Translator};
use crate::class::Name;
use crate::expr::{Expr, Var};
use crate::model::{Action, Basis, BlockId, Meaning, Position, SiteId, Source, Step};
use crate::protocol::ProtocolId;
use std::collections::BTreeMap;
use std::rc::Rc;

pub struct Deferred {
    position: Position,
    site: SiteId,
    events_before: usize,
    effect: Effect,
}

pub enum Effect {
    /// Nothing is known of what is below `root`. If that `is_repeated`, the old object is let go.
    Renew {
        root: ObjectId,
        is_repeated: bool,
    },
    /// The fields that `class` declares are zero.
    Zero {
        object: ObjectId,
        class: Name,
    },
    /// Unless the object `may_stay` where it was, its accounts and its ownership move too.
    Copy {
        from: ObjectId,
        to: ObjectId,
        may_stay: bool,
    },
    Forget(Rc<Reachable>),
    /// What the protocols always guarantee is stated again, so that no loop has to find it out.
    Remind {
        held: ObjectSet,
    },
    /// The object's counters may have any values.
    Unsettle {
        object: ObjectId,
        protocol: ProtocolId,
    },
    /// The object's counters changed, and so may those of what it overlaps.
    Changed {
        object: ObjectId,
        protocol: ProtocolId,
        changes_viewed: bool,
        /// It is a collection. Taking an element from an iterator leaves its collection alone.
        is_iterable: bool,
        exposed: Rc<ObjectSet>,
    },
    /// A field was assigned, and so may be that of an object that `holder` overlaps.
    Assigned {
        holder: ObjectId,
        field: FieldId,
        exposed: Rc<ObjectSet>,
    },
}

type Counted = (ObjectId, ProtocolId);

impl Translator<'_, '_> {
    pub(super) fn defer(&mut self, effect: Effect) {
        self.state.counted = None;
        if let Some(block) = self.here {
            let position = Position {
                block,
                step: self.output.model.block(block).steps.len(),
            };
            self.deferred.push(Deferred {
                position,
                site: self.site,
                events_before: self.output.events.len(),
                effect,
            });
        }
    }

    pub(super) fn finish(mut self) -> Translation {
        for (object, protocol) in Vec::from_iter(self.cells.counters.keys().copied()) {
            self.name_counters(object, protocol);
        }
        self.output.notes.instructions = self.instructions_done;
        self.output.notes.has_invariant = !self.request.invariants.is_empty();
        self.note_two_instances();
        self.complete_copies();
        self.memory.objects.settle();
        if self.output.checks.is_empty()
            && self.cells.owned.is_empty()
            && !self
                .cells
                .counters
                .values()
                .any(Counters::is_unbalanced_somewhere)
        {
            // With nothing to check, no step matters.
            return Translation {
                notes: self.output.notes,
                passed_over: self.output.passed_over,
                ..Translation::empty(self.request.method)
            };
        }
        self.drop_untested_identities();
        let mut added: BTreeMap<BlockId, Vec<(usize, Step)>> = BTreeMap::new();
        let start = self.start().into_iter().map(|action| {
            (
                0,
                Step {
                    action,
                    site: SiteId::default(),
                },
            )
        });
        added.entry(BlockId::ENTRY).or_default().extend(start);
        for Deferred {
            position,
            site,
            events_before,
            effect,
        } in std::mem::take(&mut self.deferred)
        {
            self.site = site;
            let checks = self.output.checks.len();
            let steps = self
                .expand(&effect)
                .into_iter()
                .map(|action| (position.step, Step { action, site }));
            added.entry(position.block).or_default().extend(steps);
            self.output.checks[checks..]
                .iter_mut()
                .for_each(|it| it.events_before = events_before);
        }
        for (block, mut steps) in added {
            let own = &mut self.output.model.block_mut(block).steps;
            steps.extend(own.drain(..).enumerate());
            steps.sort_by_key(|it| it.0);
            own.extend(steps.into_iter().map(|it| it.1));
        }
        self.check_finished_at_exits();
        self.check_restored_at_returns();
        self.output.balances = self.balances();
        let has_exception = self.output.exits.iter().any(|it| it.is_exception);
        self.output.notes.leaves_open |=
            has_exception && self.output.balances.iter().any(|it| !it.binds_exceptions);
        self.note_two_paths();
        self.output.ways = self.names_of_cells().collect();
        self.output.sites = std::mem::take(&mut self.memory.sites);
        self.output
    }

    /// Most references are never compared. No slice has their identities, so no effect need reach them.
    fn drop_untested_identities(&mut self) {
        let model = &self.output.model;
        let mut is_tested = vec![false; model.variables.len()];
        let results = self.output.exits.iter().filter_map(|it| it.result.as_ref());
        for seed in model
            .blocks
            .iter()
            .filter_map(|it| it.end.test())
            .chain(results)
        {
            seed.for_each_variable(&mut |it| is_tested[it.index()] = true);
        }
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for step in model
                .blocks
                .iter()
                .rev()
                .flat_map(|it| it.steps.iter().rev())
            {
                let counts = match &step.action {
                    Action::Assign(variable, _) => {
                        is_tested[variable.index()]
                            || model.variable(*variable).meaning != Meaning::Identity
                    }
                    action => !matches!(action, Action::Assume(_, Basis::Background)),
                };
                if counts {
                    step.action.for_each_read(&mut |it| {
                        has_grown |= !std::mem::replace(&mut is_tested[it.index()], true)
                    });
                }
            }
        }
        let copied = self.deferred.iter().filter_map(|it| match it.effect {
            Effect::Copy { from, to, .. } => Some([from, to]),
            _ => None,
        });
        let copied = ObjectSet::from_iter(copied.flatten());
        self.cells.plain.retain(|(object, key), cell| {
            *key != Key::Identity || is_tested[cell.index()] || copied.contains(object)
        });
    }

    /// An object that takes over from another needs the counters that it takes over.
    fn complete_copies(&mut self) {
        let copies = self.deferred.iter().filter_map(|it| match it.effect {
            Effect::Copy {
                from,
                to,
                may_stay: false,
            } => Some((from, to)),
            _ => None,
        });
        for (from, to) in Vec::from_iter(copies) {
            for (_, protocol) in Vec::from_iter(
                self.cells
                    .counters
                    .keys()
                    .copied()
                    .filter(|it| it.0 == from),
            ) {
                self.counters(to, protocol);
            }
        }
    }

    fn constraint(&self, (object, protocol): Counted) -> impl Iterator<Item = Action> + use<> {
        let formula = instance_of(
            &self.world.protocols.get(protocol).constraint,
            &self.cells.counters[&(object, protocol)].values,
        );
        let conjuncts = formula.conjuncts().to_vec();
        conjuncts
            .into_iter()
            .map(|it| Action::Assume(it, Basis::Constraint))
    }

    fn start(&self) -> Vec<Action> {
        let zero = |variable: Var| Action::Assign(variable, Expr::int(0));
        let mut actions = Vec::from_iter(self.cells.owned.values().map(|it| zero(it.flag)));
        actions.extend(self.cells.levels.iter().copied().map(zero));
        for (key, Counters { values, ledgers }) in &self.cells.counters {
            let is_there = self.memory.objects.is_from_entry(key.0);
            actions.extend(self.constraint(*key).filter(|_| is_there));
            for ledger in ledgers {
                let counter = values[ledger.counter];
                actions.extend((!is_there).then_some(Action::Draw(counter, Source::Inside)));
                actions.extend([
                    Action::Assign(ledger.start, counter.into()),
                    zero(ledger.drift),
                ]);
            }
        }
        actions
    }

    fn plain_cells(&self) -> impl Iterator<Item = (ObjectId, &Key, Var)> {
        self.cells
            .plain
            .iter()
            .map(|((object, key), cell)| (*object, key, *cell))
    }

    fn expand(&mut self, effect: &Effect) -> Vec<Action> {
        let objects = &self.memory.objects;
        match effect {
            Effect::Renew { root, is_repeated } => self.renewal(*root, *is_repeated),
            Effect::Zero { object, class } => {
                let is_own = |holder: ObjectId, field: FieldId| {
                    holder == *object && objects.field(field).owner == *class
                };
                let zeroed =
                    self.plain_cells()
                        .filter(|(own, key, _)| match (key, &objects[*own].origin) {
                            (Key::Field(field), _) => is_own(*own, *field),
                            (Key::Identity, Origin::Field(holder, field)) => {
                                is_own(*holder, *field)
                            }
                            _ => false,
                        });
                zeroed
                    .map(|(_, _, cell)| Action::Assign(cell, Expr::int(0)))
                    .collect()
            }
            Effect::Copy { from, to, may_stay } => self.copy(*from, *to, *may_stay),
            Effect::Remind { held } => {
                let is_there = |object: ObjectId| {
                    objects.is_from_entry(object) || held.contains(&objects[object].root)
                };
                let counted = self.cells.counters.keys().filter(|it| is_there(it.0));
                counted.flat_map(|it| self.constraint(*it)).collect()
            }
            Effect::Forget(reachable) => {
                let (before, after) = self.keeping_finished(&reachable.exposed);
                [before, self.forgetting(reachable), after].concat()
            }
            Effect::Unsettle { object, protocol } => {
                self.unsettled(|it| it == (*object, *protocol))
            }
            Effect::Changed {
                object,
                protocol,
                changes_viewed,
                is_iterable,
                exposed,
            } => {
                let sources = objects.all_sources(*object);
                let writes_through = *changes_viewed || *is_iterable;
                let is_sibling = |other: ObjectId| {
                    objects[*object].is_view && !objects.all_sources(other).is_disjoint(&sources)
                };
                let is_touched = |(other, own): Counted| {
                    (writes_through && is_sibling(other))
                        // The counters of an input's object may be those of what it holds.
                        || objects.is_below(*object, other)
                        || (own == *protocol && self.may_be_one(*object, other, exposed))
                        || (*changes_viewed && objects.is_below_any(other, &sources))
                };
                let touched = self
                    .cells
                    .counters
                    .keys()
                    .filter(|it| it.0 != *object && is_touched(**it));
                let mut touched = ObjectSet::from_iter(touched.map(|it| it.0));
                let may_be_it = |it: &ObjectId| {
                    writes_through && objects[*it].is_view && self.may_be_one(*object, *it, exposed)
                };
                touched.add_all(&objects.with_sources(touched.iter().filter(may_be_it)));
                let is_view_of_changed = |view: ObjectId| {
                    objects[view].is_view
                        && objects
                            .all_sources(view)
                            .iter()
                            .any(|it| it == *object || touched.contains(&it))
                };
                self.unsettled(|(other, _)| {
                    other != *object && (touched.contains(&other) || is_view_of_changed(other))
                })
            }
            Effect::Assigned {
                holder,
                field,
                exposed,
            } => {
                let is_alias =
                    |other: ObjectId| other != *holder && self.may_be_one(*holder, other, exposed);
                let is_stale = |object: ObjectId| {
                    objects.path(object).any(|it| matches!(objects[it].origin, Origin::Field(other, own) if own == *field && is_alias(other)))
                };
                let stale = self.plain_cells().filter(|(own, key, _)| {
                    (**key == Key::Field(*field) && is_alias(*own)) || is_stale(*own)
                });
                let mut actions = Vec::from_iter(stale.map(|it| Action::Draw(it.2, Source::Again)));
                actions.extend(self.unsettled(|it| is_stale(it.0)));
                actions
            }
        }
    }

    /// Two names that what the method did, and not just chance, may have given to one object.
    fn may_be_one(&self, one: ObjectId, other: ObjectId, exposed: &ObjectSet) -> bool {
        let objects = &self.memory.objects;
        let may_be = |a: ObjectId, b: ObjectId| {
            objects.is_below_any(b, &objects.all_sources(a))
                || (objects.may_be_stored(a) && objects.is_below_any(b, exposed))
                || objects.kept(exposed).any(|(inner, holder)| {
                    objects.is_below(a, inner)
                        && (objects.is_below(b, holder) || objects.all_sources(b).contains(&holder))
                })
        };
        let [first, second] = [one, other].map(|it| &objects[objects[it].root]);
        let are_renamed = first.is_a_source && second.is_a_source && first.root != second.root;
        may_be(one, other)
            || may_be(other, one)
            || (are_renamed && !first.sources.is_disjoint(&second.sources))
    }

    /// Draws anew all counters but the balanced ones.
    fn unsettled(&self, is_affected: impl Fn(Counted) -> bool) -> Vec<Action> {
        let mut actions = Vec::new();
        for (key, Counters { values, ledgers }) in &self.cells.counters {
            if ledgers.len() < values.len() && is_affected(*key) {
                let free = (0..values.len())
                    .filter(|it| ledgers.iter().all(|ledger| ledger.counter != *it));
                actions.extend(free.map(|it| Action::Draw(values[it], Source::Outside)));
                actions.extend(self.constraint(*key));
            }
        }
        actions
    }

    fn forgetting(&self, reachable: &Reachable) -> Vec<Action> {
        let objects = &self.memory.objects;
        let mut last = None;
        let mut is_rebound = |object: ObjectId| {
            last.take_if(|(known, _)| *known != object);
            last.get_or_insert_with(|| (object, reachable.may_rebind(objects, object)))
                .1
        };
        let is_changed = |(object, key, _): &(ObjectId, &Key, Var)| match key {
            Key::Getter(_) => false,
            Key::Field(field) if reachable.may_assign(objects, *object, *field) => true,
            _ => is_rebound(*object),
        };
        let mut actions = Vec::from_iter(
            self.plain_cells()
                .filter(is_changed)
                .map(|it| Action::Draw(it.2, Source::Again)),
        );
        let exposed = self
            .cells
            .counters
            .keys()
            .filter(|it| objects.is_below_any(it.0, &reachable.exposed));
        let exposed = Vec::from_iter(exposed.map(|it| it.1));
        actions.extend(self.unsettled(|(object, protocol)| {
            let is_reached = reachable.overlaps(objects, object)
                || (objects.may_be_stored(object) && exposed.contains(&protocol));
            !reachable.spared.contains(&object)
                && ((reachable.changes_counters && is_reached)
                    || reachable.may_rebind(objects, object))
        }));
        actions
    }

    fn renewal(&mut self, root: ObjectId, is_repeated: bool) -> Vec<Action> {
        let mut actions = Vec::new();
        if let Some(flag) = self
            .cells
            .owned
            .get(&root)
            .map(|it| it.flag)
            .filter(|_| is_repeated)
        {
            actions.extend(self.check_finished(root));
            actions.push(Action::Assign(flag, Expr::int(0)));
        }
        let objects = &self.memory.objects;
        let below = self.plain_cells().filter(|it| objects[it.0].root == root);
        actions.extend(below.map(|it| Action::Draw(it.2, Source::Outside)));
        for (key, Counters { values, ledgers }) in self
            .cells
            .counters
            .iter()
            .filter(|(key, _)| objects[key.0].root == root)
        {
            for ledger in ledgers.iter().filter(|_| is_repeated) {
                let change = Expr::Var(values[ledger.counter]).minus(ledger.start.into());
                actions.push(Action::Assign(
                    ledger.drift,
                    change.clone().is(0).choose(ledger.drift.into(), change),
                ));
            }
            actions.extend(values.iter().map(|it| Action::Draw(*it, Source::Outside)));
            actions.extend(self.constraint(*key));
            actions.extend(
                ledgers
                    .iter()
                    .map(|it| Action::Assign(it.start, values[it.counter].into())),
            );
        }
        actions
    }

    fn copy(&mut self, from: ObjectId, to: ObjectId, may_stay: bool) -> Vec<Action> {
        let copies = self.plain_cells().filter(|it| it.0 == to);
        let copies = copies.filter_map(|(_, key, cell)| {
            Some((cell, *self.cells.plain.get(&(from, key.clone()))?))
        });
        let mut pairs = Vec::from_iter(copies);
        let mut afterwards = Vec::new();
        for protocol in Vec::from_iter(
            self.cells
                .counters
                .keys()
                .filter(|it| it.0 == to)
                .map(|it| it.1),
        ) {
            let Some(old) = self.cells.counters.get(&(from, protocol)) else {
                continue;
            };
            let new = &self.cells.counters[&(to, protocol)];
            pairs.extend(new.values.iter().copied().zip(old.values.iter().copied()));
            for (new, old_ledger) in new.ledgers.iter().zip(&old.ledgers) {
                pairs.push((new.start, old_ledger.start));
                afterwards.push(Action::Assign(
                    old_ledger.start,
                    old.values[old_ledger.counter].into(),
                ));
            }
        }
        if let (Some(new), Some(old), false) = (
            self.cells.owned.get(&to),
            self.cells.owned.get(&from),
            may_stay,
        ) {
            pairs.push((new.flag, old.flag));
            afterwards.push(Action::Assign(old.flag, Expr::int(0)));
        }
        pairs
            .into_iter()
            .map(|(new, old)| Action::Assign(new, old.into()))
            .chain(afterwards)
            .collect()
    }
}
