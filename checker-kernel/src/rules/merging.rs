//! One value from those that the paths into a join hold.

use super::Checker;
use super::facts::FactList;
use super::values::{Fields, Object, Value};
use crate::ids::FieldId;
use crate::rejection::{Checked, Work};
use pts_certs::{Node, Term};
use std::collections::BTreeMap;
use std::ops::Range;

#[derive(Default)]
pub struct Join {
    /// Those of each path.
    pub facts: Vec<FactList>,
    /// After `T-select`, the number of the path taken. The facts have then been folded.
    pub selector: Option<Term>,
}

/// What neighbouring paths hold at some place. Without a selector it is always one path.
#[derive(Clone)]
pub struct Held {
    paths: Range<usize>,
    /// That each owner on the way has the field.
    guard: Term,
    value: Value,
}

impl Join {
    /// What the paths hold, given that `value` changes only at the `starts`.
    pub fn held(&self, mut starts: Vec<usize>, value: impl Fn(usize) -> Value) -> Vec<Held> {
        if self.selector.is_none() {
            starts = (0..self.facts.len()).collect();
        }
        starts.push(self.facts.len());
        let held = |bounds: &[usize]| Held {
            paths: bounds[0]..bounds[1],
            guard: Term::TRUE,
            value: value(bounds[0]),
        };
        let mut all = Vec::from_iter(starts.windows(2).map(held));
        all.dedup_by(|next, kept| self.extends(kept, &next.paths, &next.value));
        all
    }

    /// Adds `paths` to `held`, if it may stand for them too.
    fn extends(&self, held: &mut Held, paths: &Range<usize>, value: &Value) -> bool {
        let goes_on =
            self.selector.is_some() && held.paths.end == paths.start && held.value == *value;
        if goes_on {
            held.paths.end = paths.end;
        }
        goes_on
    }
}

impl Checker<'_> {
    /// Does `work` with the facts of one `path`.
    fn on(&mut self, path: usize, join: &mut Join, work: impl Work<Self, ()>) -> Checked {
        self.path.facts = join.facts[path];
        work(self)?;
        join.facts[path] = self.path.facts;
        Ok(())
    }

    pub fn equate_on(&mut self, path: usize, join: &mut Join, new: Term, value: Term) -> Checked {
        let equal = self.terms.eq(new, value);
        self.on(path, join, |this| this.assume(equal))
    }

    pub fn merge(&mut self, all: Vec<Held>, join: &mut Join) -> Checked<Value> {
        // Paths whose objects are closed at different depths lead down through all that they hold.
        self.meter.enter()?;
        self.spend(all.len() - 1)?;
        let merged = match all[0].value.clone() {
            first if all.iter().all(|held| held.value == first) => first,
            _ if all.iter().any(|held| held.value == Value::Nothing) => Value::Nothing,
            Value::Object(first) => self.merge_objects(&first, all, join)?,
            _ => Value::Term(self.merge_terms(all, join)?),
        };
        self.meter.leave();
        Ok(merged)
    }

    fn merge_terms(&mut self, all: Vec<Held>, join: &mut Join) -> Checked<Term> {
        let mut chosen = all[all.len() - 1].value.term()?;
        let merged = self.fresh(self.terms.sort(chosen));
        let Some(selector) = join.selector else {
            for held in all {
                self.equate_on(held.paths.start, join, merged, held.value.term()?)?;
            }
            return Ok(merged);
        };
        for pair in all.windows(2).rev().filter(|it| it[0].value != it[1].value) {
            let last = self.terms.int(pair[0].paths.end - 1);
            let test = self.terms.le(selector, last);
            let value = pair[0].value.term()?;
            chosen = self.terms.add(Node::Ite(test, value, chosen));
        }
        let meaning = self.terms.eq(merged, chosen);
        self.assume(meaning).map(|()| merged)
    }

    fn merge_objects(&mut self, first: &Object, all: Vec<Held>, join: &mut Join) -> Checked<Value> {
        let objects: Vec<_> = Result::from_iter(all.iter().map(|it| it.value.object()))?;
        let mut merge_part = |part: &dyn Fn(&Object) -> Term| {
            let mut parts = all.clone();
            for (held, object) in parts.iter_mut().zip(&objects) {
                held.value = Value::Term(part(object));
            }
            self.merge(parts, join)?.term()
        };
        let mut merged = Object::new(first.tree, merge_part(&|it| it.leaf)?, Vec::new());
        for index in 0..first.indices.len() {
            merged.indices.push(merge_part(&|it| it.indices[index])?);
        }
        if objects.iter().all(|it| it.identity.is_some()) {
            return self.closed(merged);
        }
        merged.dirty = objects.iter().any(|it| it.dirty);
        merged.fields = self.merge_fields(all, join)?;
        self.made(merged)
    }

    fn merge_fields(&mut self, all: Vec<Held>, join: &mut Join) -> Checked<Fields> {
        let mut by_field: BTreeMap<FieldId, Vec<Held>> = BTreeMap::new();
        let mut previous = None;
        for held in all {
            let (paths, guard, mut owner) = (held.paths, held.guard, held.value.object()?);
            if let Some(selector) = join.selector {
                let is_taken = self.is_among(selector, &paths);
                let guard = self.terms.and([guard, is_taken]);
                self.open(&mut owner, guard)?;
            } else {
                self.on(paths.start, join, |this| this.open(&mut owner, guard))?;
            }
            let has_same_guards =
                previous.replace((guard, owner.leaf)) == Some((guard, owner.leaf));
            for (&field, value) in &owner.fields {
                let so_far = by_field.entry(field).or_default();
                let last = so_far.last_mut().filter(|_| has_same_guards);
                if !last.is_some_and(|last| join.extends(last, &paths, value)) {
                    let guard = self.has(&owner, field, guard);
                    let (paths, value) = (paths.clone(), value.clone());
                    so_far.push(Held {
                        paths,
                        guard,
                        value,
                    });
                }
            }
            self.spend(owner.fields.len())?;
        }
        let merged = |(field, held)| Ok((field, self.merge(held, join)?));
        by_field.into_iter().map(merged).collect()
    }
}
