//! Where paths fork and meet.

use super::merging::Join;
use super::values::Value;
use super::{Checker, Path};
use crate::ids::VarId;
use crate::rejection::{Checked, Work};
use crate::table::Table;
use pts_certs::{Rule, Sort, Term};
use std::collections::BTreeMap;
use std::mem;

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
    pub fn join(&mut self, paths: Vec<Path>, end: VarId) -> Checked<bool> {
        let Some(first) = paths.first() else {
            return Ok(false);
        };
        self.path = first.clone();
        let mut join = Join::default();
        join.facts.extend(paths.iter().map(|path| path.facts));
        if self.derivation.takes(Rule::Select)? {
            let selector = self.fresh(Sort::Int);
            for path in 0..paths.len() {
                let number = self.terms.int(path);
                self.equate_on(path, &mut join, selector, number)?;
            }
            self.fold_facts(&join)?;
            join.selector = Some(selector);
        }
        let mut renewed = Vec::new();
        for (variable, starts) in self.changes(&paths, end)? {
            let held = join.held(starts, |path| paths[path].variables.get(variable));
            let merged = self.merge(held, &mut join)?;
            if let (Value::Object(new), Value::Object(old)) = (&merged, self.get(variable)) {
                let is_new = (new.leaf, &new.indices) != (old.leaf, &old.indices);
                renewed.extend(is_new.then(|| new.clone()));
            }
            self.set(variable, merged);
        }
        let values = join.held((0..paths.len()).collect(), |path| paths[path].value.clone());
        self.path.value = self.merge(values, &mut join)?;
        if join.selector.is_none() {
            self.fold_facts(&join)?;
        }
        for object in &renewed {
            self.assume_standing(object, Term::TRUE)?;
        }
        self.lemmas().map(|()| true)
    }

    /// For each variable on which `paths` differ, the first path and each that differs from the last.
    fn changes(&mut self, paths: &[Path], end: VarId) -> Checked<BTreeMap<VarId, Vec<usize>>> {
        let mut changes = BTreeMap::new();
        for (pair, later) in paths.windows(2).zip(1..) {
            let (differing, work) =
                Table::differences(&[&pair[0].variables, &pair[1].variables], end);
            self.spend(2 * work)?;
            for variable in differing {
                changes.entry(variable).or_insert(vec![0]).push(later);
            }
        }
        Ok(changes)
    }

    /// Goes on with what the paths have in common, and the `Or` of the rest.
    fn fold_facts(&mut self, join: &Join) -> Checked {
        self.path.facts = join.facts[join.facts.len() - 1];
        for &earlier in join.facts.iter().rev().skip(1) {
            let rests = self.back_to_fork(earlier)?;
            let either = self.terms.or(rests);
            self.assume(either)?;
        }
        Ok(())
    }
}
