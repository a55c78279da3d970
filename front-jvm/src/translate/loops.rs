//! The heads of loops, and the edges back to them.

use super::cells::Key;
use super::deferred::Effect;
use super::joins::{Arrival, differences};
use super::objects::{ObjectId, ObjectSet, Origin};
use super::state::{Place, Reference, State, Value};
use super::{Done, MALFORMED, Translator};
use crate::expr::{Expr, Var};
use crate::model::{Action, BlockId, End, Meaning, Range, SiteId};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

/// What earlier passes found a loop to change.
#[derive(Clone, Default)]
pub struct LoopHint {
    changed: BTreeMap<Place, Carried>,
    exposed: ObjectSet,
}

/// The objects that come round the loop in one place.
#[derive(Clone, Default)]
struct Carried {
    targets: ObjectSet,
    is_blurred: bool,
}

#[derive(Clone)]
pub struct Head {
    site: SiteId,
    block: BlockId,
    state: State,
    /// The places that have variables of their own.
    varying: BTreeSet<Place>,
    blurred: BTreeMap<Place, ObjectId>,
}

impl Head {
    /// The loop leaves this value where it was.
    pub fn keeps(&self, place: Place, value: &Value) -> bool {
        !self.varying.contains(&place) && self.state.get(place) == Some(value)
    }
}

impl Translator<'_, '_> {
    /// Starts a loop here. `is_assigned` tells the local variables that it is known to change.
    pub(super) fn open_loop(&mut self, is_assigned: impl Fn(usize) -> bool) -> Option<Head> {
        let hint = self
            .memory
            .loops
            .get(&self.site)
            .cloned()
            .unwrap_or_default();
        let frame = self.state.frames.len() - 1;
        let slots = (0..self.state.frames[frame].len()).filter(|slot| is_assigned(*slot));
        let places = slots
            .map(|slot| Place::Slot { frame, slot })
            .chain(hint.changed.keys().copied());
        let places = BTreeSet::from_iter(places);
        let mut blurred = BTreeMap::new();
        for (place, carried) in hint.changed.iter().filter(|it| it.1.is_blurred) {
            let object = self.blurred(*place, &Vec::from_iter(carried.targets.iter()));
            self.retire_below(object);
            blurred.insert(*place, object);
        }
        let mut entry = self.leave()?;
        let mut head = Head {
            site: self.site,
            block: self.new_block(),
            state: entry.state.clone(),
            varying: BTreeSet::new(),
            blurred,
        };
        for place in places {
            let unborn = Value::Reference(Reference::null());
            let value = self.value_on_arrival(&mut entry, place).unwrap_or(unborn);
            let is_held = matches!(place, Place::Field(..)) || entry.state.get(place).is_some();
            if is_held
                && let Some(varying) = self.varying(place, &value, hint.changed.get(&place), &head)
            {
                head.state.set(place, varying);
                head.varying.insert(place);
            }
        }
        Rc::make_mut(&mut head.state.exposed).add_all(&hint.exposed);
        self.enter_head(&head, entry).ok()?;
        self.resume(Arrival {
            block: head.block,
            state: head.state.clone(),
        });
        head.blurred
            .values()
            .for_each(|object| self.redraw(*object));
        let held = self
            .state
            .targets()
            .map(|it| self.memory.objects[it].root)
            .collect();
        self.defer(Effect::Remind { held });
        Some(head)
    }

    /// New variables for a value that changes from round to round.
    fn varying(
        &mut self,
        place: Place,
        first: &Value,
        carried: Option<&Carried>,
        head: &Head,
    ) -> Option<Value> {
        let words = self.place_words(place);
        let mut variable = |words: String, meaning, range| {
            Expr::Var(self.output.model.add_variable(words, meaning, range))
        };
        Some(match first {
            Value::Int(_) => Value::Int(variable(words, Meaning::Number, Range::INT)),
            Value::Long(_) => Value::Long(variable(words, Meaning::Number, Range::signed(64))),
            Value::Reference(reference) => {
                let later = carried.into_iter().flat_map(|it| it.targets.iter());
                let targets: Rc<[ObjectId]> = match head.blurred.get(&place) {
                    Some(object) => [*object].into(),
                    None => ObjectSet::from_iter(reference.targets.iter().copied().chain(later))
                        .iter()
                        .collect(),
                };
                let which = match *targets {
                    [] => Expr::int(0),
                    [only] => Expr::int(only.0),
                    _ => variable(format!("which {words}"), Meaning::Internal, Range::NATURAL),
                };
                let identity = variable(words, Meaning::Identity, Range::NATURAL);
                Value::Reference(Reference {
                    identity,
                    targets,
                    which,
                })
            }
            Value::SwitchTable(_) | Value::Other => return None,
        })
    }

    /// Ends the present path by going round the loop.
    pub(super) fn close_loop(&mut self, head: &Head) -> Done {
        let Some(mut arrival) = self.leave() else {
            return Ok(());
        };
        for place in differences(&head.state, &arrival.state)? {
            let expected = head.state.get(place);
            let Some(value) = self.value_on_arrival(&mut arrival, place) else {
                continue;
            };
            let is_unread = match place {
                Place::Field(holder, _) => !self.is_at_hand(&arrival.state, holder),
                Place::Slot { .. } => expected == Some(&Value::Other),
            };
            if !is_unread {
                self.learn_change(head, place, &value);
            }
        }
        let is_new = |it: &ObjectId| {
            !head.state.exposed.contains(it) && self.is_at_hand(&arrival.state, *it)
        };
        let exposed = Vec::from_iter(arrival.state.exposed.iter().filter(is_new));
        if !exposed.is_empty() {
            self.exposed_late.extend(&exposed);
            self.memory
                .loops
                .entry(head.site)
                .or_default()
                .exposed
                .extend(exposed);
        }
        self.enter_head(head, arrival)
    }

    /// Asks for another pass if anything is known of an object that a loop's head did not know to be exposed.
    pub(super) fn note_late_exposures(&mut self) {
        if self.exposed_late.is_empty() {
            return;
        }
        let objects = &self.memory.objects;
        let facts = ObjectSet::from_iter(
            self.memory
                .loops
                .values()
                .flat_map(|it| it.exposed.iter())
                .chain(self.kept.iter()),
        );
        let inner = objects.kept(&self.exposed_late).map(|it| it.0);
        let mut reached = objects.with_sources(self.exposed_late.iter().chain(inner));
        objects.add_kept(&mut reached, &facts);
        let fields = self
            .cells
            .plain
            .keys()
            .filter(|(object, key)| matches!(key, Key::Field(_)) || objects[*object].depth > 0);
        let mut known = fields
            .map(|it| it.0)
            .chain(self.cells.counters.keys().map(|it| it.0));
        let is_reached = |it: ObjectId| {
            objects.is_below_any(it, &reached) || !objects.all_sources(it).is_disjoint(&reached)
        };
        self.memory.has_learnt |= known.any(is_reached);
    }

    fn learn_change(&mut self, head: &Head, place: Place, value: &Value) {
        let known = head.state.get(place).map_or(&[][..], Value::targets);
        let new = Vec::from_iter(
            value
                .targets()
                .iter()
                .copied()
                .filter(|it| !known.contains(it)),
        );
        if head.varying.contains(&place) && (new.is_empty() || head.blurred.contains_key(&place)) {
            return;
        }
        let objects = &self.memory.objects;
        // Following a chain gives ever longer paths, and the head itself renews what it blurs.
        let is_endless = new.iter().any(|new| {
            known.iter().any(|old| objects.is_below(*new, *old))
                || matches!(objects.root_origin(*new), Origin::Blurred(site, _) if *site == head.site)
        });
        let all = [known, &new].concat();
        let is_blurred = is_endless || self.are_too_many(&all);
        let carried = self
            .memory
            .loops
            .entry(head.site)
            .or_default()
            .changed
            .entry(place)
            .or_default();
        carried.targets.extend(if is_blurred { all } else { new });
        carried.is_blurred |= is_blurred;
        self.memory.has_learnt = true;
    }

    /// Gives the head's variables their values, all at once, and jumps there.
    fn enter_head(&mut self, head: &Head, mut arrival: Arrival) -> Done {
        let mut copies: Vec<(Var, Expr)> = Vec::new();
        for place in &head.varying {
            let Some(value) = self.value_on_arrival(&mut arrival, *place) else {
                continue;
            };
            let pairs = match (head.state.get(*place), &value) {
                (Some(Value::Int(own)), Value::Int(new))
                | (Some(Value::Long(own)), Value::Long(new)) => vec![(own, new)],
                (Some(Value::Reference(own)), Value::Reference(new)) => {
                    vec![(&own.identity, &new.identity), (&own.which, &new.which)]
                }
                _ => return Err(MALFORMED),
            };
            for (own, new) in pairs {
                if let Expr::Var(variable) = own
                    && own != new
                {
                    copies.push((*variable, new.clone()));
                }
            }
            if head.blurred.contains_key(place) {
                let site = std::mem::replace(&mut self.site, head.site);
                self.blurred(*place, value.targets());
                self.site = site;
            }
        }
        self.here = Some(arrival.block);
        for place in 0..copies.len() {
            let (earlier, rest) = copies.split_at_mut(place);
            if rest[0]
                .1
                .mentions(|read| earlier.iter().any(|it| it.0 == read))
            {
                let own = self.output.model.variable(rest[0].0).clone();
                rest[0].1 = self.snapshot(own.words, own.meaning, rest[0].1.clone());
            }
        }
        copies
            .into_iter()
            .for_each(|(variable, term)| self.emit(Action::Assign(variable, term)));
        self.end_block(End::Goto(head.block));
        Ok(())
    }
}
