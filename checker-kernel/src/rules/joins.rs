//! Where paths fork and meet.

use super::values::{Fields, Object, Value};
use super::{Checker, Path};
use crate::ids::{FieldId, VarId};
use crate::rejection::{Checked, Work};
use crate::table::Table;
use pts_certs::Term;
use std::collections::BTreeMap;
use std::mem;
use std::rc::Rc;

/// What one of the joining paths holds at some place.
struct Held {
    /// The path's position.
    path: usize,
    /// That each owner on the way has the field.
    guard: Term,
    value: Value,
}

impl Held {
    fn new(path: usize, guard: Term, value: Value) -> Held {
        Held { path, guard, value }
    }
}

impl Checker<'_> {
    /// Does `work` on a path of its own that assumes `condition`, and returns that path if it goes on.
    pub fn fork(&mut self, condition: Term, work: impl Work<Self, bool>) -> Checked<Option<Path>> {
        let fork = self.path.clone();
        self.assume(condition)?;
        let goes_on = work(self)?;
        Ok(Some(mem::replace(&mut self.path, fork)).filter(|_| goes_on))
    }

    /// The same for a path that computes a value.
    pub fn fork_value(
        &mut self,
        condition: Term,
        work: impl Work<Self, Value>,
    ) -> Checked<Option<Path>> {
        self.fork(condition, |this| {
            this.path.value = work(this)?;
            Ok(true)
        })
    }

    pub fn join_values(&mut self, paths: Vec<Path>) -> Checked<Value> {
        self.join(paths, VarId::MAX)?;
        Ok(mem::take(&mut self.path.value))
    }

    /// Makes the join of `paths` the present path, and tells whether there was any.
    /// The variables from `end` on are out of scope.
    pub fn join(&mut self, mut paths: Vec<Path>, end: VarId) -> Checked<bool> {
        let Some(first) = paths.first() else {
            return Ok(false);
        };
        self.path = first.clone();
        let tables = Vec::from_iter(paths.iter().map(|path| &path.variables));
        let ((differing, work), mut renewed) = (Table::differences(&tables, end), Vec::new());
        self.spend(2 * work)?;
        for variable in differing {
            let merged = self.merge_each(&mut paths, |path| path.variables.get(variable))?;
            if let (Value::Object(new), Value::Object(old)) = (&merged, self.get(variable)) {
                let is_new = (new.leaf, &new.indices) != (old.leaf, &old.indices);
                renewed.extend(is_new.then(|| new.clone()));
            }
            self.set(variable, merged);
        }
        self.path.value = self.merge_each(&mut paths, |path| path.value.clone())?;
        self.path.facts = paths[paths.len() - 1].facts;
        for earlier in paths.iter().rev().skip(1) {
            let rests = self.back_to_fork(earlier.facts)?;
            let either = self.terms.or(rests);
            self.assume(either)?;
        }
        for object in &renewed {
            self.assume_standing(object, Term::TRUE)?;
        }
        self.lemmas().map(|()| true)
    }

    /// Does `work` with the facts of `path`.
    fn on(&mut self, path: &mut Path, work: impl Work<Self, ()>) -> Checked {
        self.path.facts = path.facts;
        work(self)?;
        path.facts = self.path.facts;
        Ok(())
    }

    fn merge_each(&mut self, paths: &mut [Path], value: impl Fn(&Path) -> Value) -> Checked<Value> {
        let held = |(position, path)| Held::new(position, Term::TRUE, value(path));
        self.merge(paths.iter().enumerate().map(held).collect(), paths)
    }

    fn merge(&mut self, all: Vec<Held>, paths: &mut [Path]) -> Checked<Value> {
        self.spend(all.len())?;
        match all[0].value.clone() {
            first if all.iter().all(|held| held.value == first) => Ok(first),
            _ if all.iter().any(|held| held.value == Value::Nothing) => Ok(Value::Nothing),
            Value::Object(first) => self.merge_objects(&first, all, paths),
            first => {
                let merged = self.fresh(self.terms.sort(first.term()?));
                for Held { path, value, .. } in all {
                    let equal = self.terms.eq(merged, value.term()?);
                    self.on(&mut paths[path], |this| this.assume(equal))?;
                }
                Ok(Value::Term(merged))
            }
        }
    }

    fn merge_objects(
        &mut self,
        first: &Object,
        all: Vec<Held>,
        paths: &mut [Path],
    ) -> Checked<Value> {
        let objects: Vec<_> = Result::from_iter(all.iter().map(|it| it.value.object()))?;
        let mut merge_part = |part: &dyn Fn(&Object) -> Term| {
            let held = |(it, object): (&Held, &Rc<Object>)| {
                Held::new(it.path, it.guard, Value::Term(part(object)))
            };
            let held = all.iter().zip(&objects).map(held);
            self.merge(held.collect(), paths)?.term()
        };
        let mut merged = Object::new(first.tree, merge_part(&|it| it.leaf)?, Vec::new());
        for index in 0..first.indices.len() {
            merged.indices.push(merge_part(&|it| it.indices[index])?);
        }
        if objects.iter().any(|it| it.identity.is_none()) {
            merged.dirty = objects.iter().any(|it| it.dirty);
            merged.fields = self.merge_fields(all, paths)?;
        } else if objects.iter().all(|it| it.identity == first.identity) {
            merged.identity = first.identity;
        } else {
            return self.closed(merged);
        }
        self.made(merged)
    }

    fn merge_fields(&mut self, all: Vec<Held>, paths: &mut [Path]) -> Checked<Fields> {
        let mut by_field: BTreeMap<FieldId, Vec<Held>> = BTreeMap::new();
        for Held { path, guard, value } in all {
            let mut owner = value.object()?;
            self.on(&mut paths[path], |this| this.open(&mut owner, guard))?;
            for (&field, value) in &owner.fields {
                let held = Held::new(path, self.has(&owner, field, guard), value.clone());
                by_field.entry(field).or_default().push(held);
            }
            self.spend(owner.fields.len())?;
        }
        let merged = |(field, held)| Ok((field, self.merge(held, paths)?));
        by_field.into_iter().map(merged).collect()
    }
}
