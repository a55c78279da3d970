//! One value from those that the paths into a join bring.

use crate::facts::{FactId, Origin};
use crate::value::{Object, Value};
use crate::walker::Walker;
use pts_certs::{Node, Term};
use pts_front::program::FieldId;
use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

pub(crate) struct Join {
    /// Where each path ends.
    pub ends: Vec<FactId>,
    /// After `T-select`, the number of the path taken. The facts have then been folded.
    pub selector: Option<Term>,
}

/// What neighbouring paths bring to some place. Without a selector it is always one path.
pub(crate) struct Incoming {
    paths: Range<usize>,
    value: Value,
    /// That each owner of the place has the field, on these paths.
    guard: Term,
}

/// A term, and the paths that bring it.
type Column = Vec<(Range<usize>, Term)>;

impl Join {
    /// What the paths bring, given that `value` changes only at the `starts`.
    pub fn incoming(
        &self,
        mut starts: Vec<usize>,
        value: impl Fn(usize) -> Value,
    ) -> Vec<Incoming> {
        if self.selector.is_none() {
            starts = (0..self.ends.len()).collect();
        }
        starts.push(self.ends.len());
        let mut all: Vec<Incoming> = Vec::new();
        for bounds in starts.windows(2) {
            let (paths, value, guard) = (bounds[0]..bounds[1], value(bounds[0]), Term::TRUE);
            if !self.absorbs(all.last_mut(), &paths, &value) {
                all.push(Incoming {
                    paths,
                    value,
                    guard,
                });
            }
        }
        all
    }

    /// Adds `paths` to the `last` side, if that may stand for them too.
    fn absorbs(&self, last: Option<&mut Incoming>, paths: &Range<usize>, value: &Value) -> bool {
        let goes_on = |last: &&mut Incoming| {
            self.selector.is_some() && last.paths.end == paths.start && last.value.is_same(value)
        };
        last.filter(goes_on)
            .map(|last| last.paths.end = paths.end)
            .is_some()
    }
}

impl Walker<'_> {
    pub fn merge(&mut self, incoming: Vec<Incoming>, join: &mut Join) -> Value {
        self.step(incoming.len());
        let first = incoming[0].value.clone();
        if incoming
            .iter()
            .any(|side| matches!(side.value, Value::Nothing))
        {
            return Value::Nothing;
        }
        if incoming.iter().all(|side| side.value.is_same(&first)) {
            return first;
        }
        if let Value::Object(_) = first {
            return Value::Object(Rc::new(self.merge_objects(&incoming, join)));
        }
        let column = incoming.into_iter().map(|it| (it.paths, it.value.term()));
        Value::Scalar(self.merge_terms(column.collect(), join))
    }

    pub fn equate_on(&mut self, path: usize, join: &mut Join, new: Term, value: Term) {
        let equal = self.terms().eq(new, value);
        join.ends[path] = self
            .out
            .facts
            .push(join.ends[path], equal, Origin::Defines(new));
    }

    fn merge_terms(&mut self, column: Column, join: &mut Join) -> Term {
        let (_, last) = column[column.len() - 1];
        if column.iter().all(|&(_, term)| term == last) {
            return last;
        }
        let merged = self.fresh(self.out.terms.sort(last));
        let Some(selector) = join.selector else {
            for (paths, term) in column {
                self.equate_on(paths.start, join, merged, term);
            }
            return merged;
        };
        let (mut chosen, mut later) = (last, last);
        for (paths, term) in column.into_iter().rev() {
            if term != std::mem::replace(&mut later, term) {
                let terms = self.terms();
                let end = terms.int(paths.end - 1);
                let test = terms.le(selector, end);
                chosen = terms.add(Node::Ite(test, term, chosen));
            }
        }
        let definition = self.terms().eq(merged, chosen);
        self.assume(definition, Origin::Defines(merged));
        merged
    }

    fn merge_identities(
        &mut self,
        incoming: &[Incoming],
        objects: Vec<Rc<Object>>,
        join: &mut Join,
    ) -> usize {
        let identity = self.new_identity();
        for object in &objects {
            self.note_replacement(identity, object.closed);
        }
        if self.unrolling.is_some() {
            let number = |side: &Incoming| (side.paths.clone(), self.terms().int(side.paths.start));
            let numbers: Column = incoming.iter().map(number).collect();
            let taken = self.merge_terms(numbers.clone(), join);
            let tests = numbers.iter().map(|&(_, it)| self.terms().eq(taken, it));
            let choice = tests.zip(objects).collect();
            self.remember_join(identity, choice);
        }
        identity
    }

    fn merge_objects(&mut self, incoming: &[Incoming], join: &mut Join) -> Object {
        let objects = Vec::from_iter(incoming.iter().map(|it| it.value.clone().into_object()));
        let column = |term: &dyn Fn(&Object) -> Term| -> Column {
            let sides = incoming.iter().zip(&objects);
            sides
                .map(|(side, object)| (side.paths.clone(), term(object)))
                .collect()
        };
        let first = &objects[0];
        let leaf = self.merge_terms(column(&|object| object.leaf), join);
        let indices = (0..first.indices.len())
            .map(|at| self.merge_terms(column(&|object| object.indices[at]), join))
            .collect();
        let changed = if objects.iter().all(|object| object.changed == first.changed) {
            first.changed
        } else {
            self.site
        };
        let mut merged = Object {
            leaf,
            indices,
            fields: Vec::new(),
            closed: None,
            dirty: objects.iter().any(|object| object.dirty),
            changed,
            ..**first
        };
        match objects.iter().all(|object| object.closed.is_some()) {
            true => merged.closed = Some(self.merge_identities(incoming, objects, join)),
            false => merged.fields = self.merge_fields(incoming, join),
        }
        merged
    }

    fn merge_fields(&mut self, incoming: &[Incoming], join: &mut Join) -> Vec<(FieldId, Value)> {
        let mut fields: BTreeMap<FieldId, Vec<Incoming>> = BTreeMap::new();
        let mut previous = None;
        for side in incoming {
            let object = self.open_on(side, join);
            let guards = (side.guard, object.leaf);
            let has_same_guards = previous.replace(guards) == Some(guards);
            self.step(object.fields.len());
            for (field, value) in &object.fields {
                let sides = fields.entry(*field).or_default();
                if join.absorbs(
                    sides.last_mut().filter(|_| has_same_guards),
                    &side.paths,
                    value,
                ) {
                    continue;
                }
                let guard = match value {
                    Value::Object(_) => self.guard_with_field(side.guard, &object, *field),
                    _ => side.guard,
                };
                let (paths, value) = (side.paths.clone(), value.clone());
                sides.push(Incoming {
                    paths,
                    value,
                    guard,
                });
            }
        }
        let merged = |(field, sides)| (field, self.merge(sides, join));
        fields.into_iter().map(merged).collect()
    }

    /// Opens the object of `side`, with facts that hold only if one of its paths was taken.
    fn open_on(&mut self, side: &Incoming, join: &mut Join) -> Rc<Object> {
        let (object, Range { start, end }) = (side.value.clone().into_object(), side.paths.clone());
        if let Some(selector) = join.selector {
            let is_taken = self.is_among(selector, &(start as u32..end as u32));
            let guard = self.terms().and([side.guard, is_taken]);
            return self.open(object, guard);
        }
        self.at = join.ends[start];
        let object = self.open(object, side.guard);
        join.ends[start] = self.at;
        object
    }
}
