//! Where paths meet.

use super::objects::{ObjectId, ObjectSet, Origin};
use super::state::{Place, Reference, State, Value};
use super::{Done, MALFORMED, Translator};
use crate::expr::{Expr, Var};
use crate::model::{Action, BlockId, End, Meaning, Range, Step};
use std::collections::BTreeSet;
use std::rc::Rc;

/// A reference that may be more objects than this is blurred.
const MOST_TARGETS: usize = 4;

/// A path whose last block is still open.
pub struct Arrival {
    pub block: BlockId,
    pub state: State,
}

impl Translator<'_, '_> {
    pub(super) fn leave(&mut self) -> Option<Arrival> {
        let block = self.here.take()?;
        Some(Arrival {
            block,
            state: std::mem::take(&mut self.state),
        })
    }

    pub(super) fn resume(&mut self, arrival: Arrival) {
        (self.here, self.state) = (Some(arrival.block), arrival.state);
    }

    /// Goes on from where all of `arrivals` meet.
    pub(super) fn join(&mut self, mut arrivals: Vec<Arrival>) -> Done {
        self.here = None;
        if arrivals.len() <= 1 {
            arrivals
                .pop()
                .into_iter()
                .for_each(|only| self.resume(only));
            return Ok(());
        }
        let mut state = arrivals[0].state.clone();
        let mut blurred = Vec::new();
        for place in differing_places(&arrivals)? {
            let mut values = Vec::new();
            for arrival in &mut arrivals {
                values.extend(
                    self.value_on_arrival(arrival, place)
                        .map(|it| (arrival.block, it)),
                );
            }
            let value = self.merged(place, &values);
            if self.are_too_many(value.targets()) {
                blurred.push(place);
            }
            state.set(place, value);
        }
        let block = self.new_block();
        for arrival in &arrivals {
            self.output.model.block_mut(arrival.block).end = End::Goto(block);
            state
                .counted
                .take_if(|it| Some(&*it) != arrival.state.counted.as_ref());
            if !arrival.state.exposed.is_subset(&state.exposed) {
                Rc::make_mut(&mut state.exposed).add_all(&arrival.state.exposed);
            }
        }
        self.resume(Arrival { block, state });
        for place in blurred {
            if let Some(Value::Reference(reference)) = self.state.get(place).cloned() {
                self.state.set(place, Value::Other);
                let object = self.blurred(place, &reference.targets);
                self.renew(object);
                self.state.set(
                    place,
                    Value::Reference(Reference::to(object, reference.identity)),
                );
            }
        }
        Ok(())
    }

    pub(super) fn are_too_many(&self, targets: &[ObjectId]) -> bool {
        let is_exception =
            |it: &&ObjectId| matches!(self.memory.objects[**it].origin, Origin::Exception { .. });
        targets.iter().filter(|it| !is_exception(it)).count() > MOST_TARGETS
    }

    /// The object that stands for any of `targets` in this place.
    pub(super) fn blurred(&mut self, place: Place, targets: &[ObjectId]) -> ObjectId {
        targets.iter().for_each(|it| self.let_lambda_run(*it));
        let words = self.place_words(place);
        let objects = &mut self.memory.objects;
        let class = targets.first().map(|it| objects[*it].class.clone());
        let class = class.filter(|class| targets.iter().all(|it| objects[*it].class == *class));
        let object = objects.get(
            Origin::Blurred(self.site, place),
            class.as_deref().unwrap_or("java/lang/Object"),
            || words,
        );
        for target in targets.iter().filter(|it| **it != object) {
            objects[*target].has_alias = true;
            objects[object].stands_for = objects[object].stands_for.or(objects[*target].stands_for);
            if !crate::library::is_inert(&objects[*target].class) {
                objects[object].sources.insert(*target);
            }
        }
        (objects[object].has_alias, objects[object].is_a_source) = (true, true);
        object
    }

    pub(super) fn place_words(&self, place: Place) -> String {
        match place {
            Place::Slot { frame, slot } => {
                let activation = self.activations.get(frame);
                let name = activation.and_then(|it| it.body.local_name(slot as u16, it.pc));
                name.map_or_else(|| format!("local{slot}"), |it| it.to_string())
            }
            Place::Field(holder, field) => self.memory.objects.field_words(holder, field),
        }
    }

    /// `None` if it is a field of an object that this path does not have.
    pub(super) fn value_on_arrival(
        &mut self,
        arrival: &mut Arrival,
        place: Place,
    ) -> Option<Value> {
        match (arrival.state.get(place), place) {
            (Some(value), _) => Some(value.clone()),
            (None, Place::Field(holder, field)) if self.is_at_hand(&arrival.state, holder) => {
                let here = self.here.replace(arrival.block);
                let value = self.object_of_path(holder, field, "java/lang/Object");
                self.here = here;
                Some(Value::Reference(value))
            }
            (None, _) => None,
        }
    }

    /// Whether the object can still be named in `state`.
    pub(super) fn is_at_hand(&self, state: &State, object: ObjectId) -> bool {
        let objects = &self.memory.objects;
        if let Origin::Kept { inner, holder } = objects[object].origin {
            return self.is_at_hand(state, inner) && self.is_at_hand(state, holder);
        }
        objects.is_from_entry(object)
            || state
                .targets()
                .any(|it| objects[it].root == objects[object].root)
    }

    fn merged(&mut self, place: Place, values: &[(BlockId, Value)]) -> Value {
        let Some((_, first)) = values.first() else {
            return Value::Other;
        };
        if values.iter().all(|it| it.1 == *first) {
            return first.clone();
        }
        if values
            .iter()
            .any(|it| std::mem::discriminant(&it.1) != std::mem::discriminant(first))
        {
            return Value::Other;
        }
        let words = self.place_words(place);
        let numbers = || {
            values
                .iter()
                .filter_map(|(block, value)| Some((*block, value.number()?.clone())))
        };
        let references = || {
            values.iter().filter_map(|(block, value)| match value {
                Value::Reference(reference) => Some((*block, reference)),
                _ => None,
            })
        };
        match first {
            Value::Int(_) => {
                Value::Int(self.merged_term(words, Meaning::Number, numbers().collect()))
            }
            Value::Long(_) => {
                Value::Long(self.merged_term(words, Meaning::Number, numbers().collect()))
            }
            Value::Reference(_) => {
                let targets =
                    ObjectSet::from_iter(references().flat_map(|it| it.1.targets.iter().copied()));
                let identities = references().map(|(block, it)| (block, it.identity.clone()));
                let objects = references().filter(|it| !it.1.targets.is_empty());
                let selectors = objects.map(|(block, it)| (block, it.which.clone()));
                Value::Reference(Reference {
                    which: self.merged_term(
                        format!("which {words}"),
                        Meaning::Internal,
                        selectors.collect(),
                    ),
                    identity: self.merged_term(words, Meaning::Identity, identities.collect()),
                    targets: targets.iter().collect(),
                })
            }
            Value::SwitchTable(_) | Value::Other => Value::Other,
        }
    }

    fn merged_term(
        &mut self,
        words: String,
        meaning: Meaning,
        terms: Vec<(BlockId, Expr)>,
    ) -> Expr {
        let model = &self.output.model;
        let range = terms
            .iter()
            .map(|it| model.range_of(&it.1))
            .reduce(Range::hull);
        match (terms.first(), range) {
            (Some((_, first)), Some(range)) if terms.iter().any(|it| it.1 != *first) => {
                let variable = self.output.model.add_variable(words, meaning, range);
                terms
                    .into_iter()
                    .for_each(|(block, term)| self.assign_in(block, variable, term));
                variable.into()
            }
            (Some((_, first)), _) => first.clone(),
            (None, _) => Expr::int(0),
        }
    }

    fn assign_in(&mut self, block: BlockId, variable: Var, term: Expr) {
        let block = self.output.model.block_mut(block);
        let site = block.steps.last().map_or(block.site, |it| it.site);
        block.steps.push(Step {
            action: Action::Assign(variable, term),
            site,
        });
    }
}

fn differing_places(arrivals: &[Arrival]) -> Done<BTreeSet<Place>> {
    let mut places = BTreeSet::new();
    for other in &arrivals[1..] {
        places.extend(differences(&arrivals[0].state, &other.state)?);
    }
    Ok(places)
}

/// The places in which two states of the same frames differ.
pub fn differences(one: &State, other: &State) -> Done<Vec<Place>> {
    let mut places = Vec::new();
    for (frame, (ours, theirs)) in one.frames.iter().zip(&other.frames).enumerate() {
        if ours.len() != theirs.len() {
            return Err(MALFORMED);
        } else if !Rc::ptr_eq(ours, theirs) {
            let slots = (0..ours.len()).filter(|slot| ours[*slot] != theirs[*slot]);
            places.extend(slots.map(|slot| Place::Slot { frame, slot }));
        }
    }
    if !Rc::ptr_eq(&one.stored, &other.stored) {
        let keys = BTreeSet::from_iter(one.stored.keys().chain(other.stored.keys()));
        let differing = keys
            .into_iter()
            .filter(|key| one.stored.get(key) != other.stored.get(key));
        places.extend(differing.map(|(holder, field)| Place::Field(*holder, *field)));
    }
    Ok(places)
}
