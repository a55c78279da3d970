//! Joining paths: one value for each variable, and one fact that says what each path knew.

use super::merging::Join;
use crate::derivation::Payload;
use crate::facts::{FactId, Origin};
use crate::value::Value;
use crate::walker::{Path, Walker};
use pts_certs::derivation::Rule;
use pts_certs::{Sort, Term};
use pts_front::program::VarId;
use std::collections::BTreeMap;

/// For each variable on which paths differ, the first path and each that differs from the last.
type Changes = BTreeMap<VarId, Vec<usize>>;

impl Walker<'_> {
    /// Goes on from the join, and gives the value being computed; `None` if no path gets there.
    pub fn join(&mut self, mut paths: Vec<Path>) -> Option<Value> {
        if paths.len() <= 1 {
            let only = paths.pop()?;
            (self.env, self.at) = (only.env, only.at);
            return Some(only.value);
        }
        let changes = changes(&paths);
        let mut join = Join {
            ends: paths.iter().map(|path| path.at).collect(),
            selector: None,
        };
        let places = changes
            .keys()
            .map(|&it| places_in(paths[0].env.peek(it), COUNTED_DEPTH));
        if self.unrolling.is_none() && self.context.shortcuts.select(paths.len(), places.sum()) {
            self.t_select(&mut join);
        }
        let mut env = paths[0].env.clone();
        let mut renewed = Vec::new();
        for (variable, starts) in changes {
            let incoming = join.incoming(starts, |path| paths[path].env.get(variable));
            let merged = self.merge(incoming, &mut join);
            if let (Value::Object(new), Value::Object(old)) = (&merged, env.peek(variable))
                && (new.leaf != old.leaf || new.indices != old.indices)
            {
                renewed.push(new.clone());
            }
            env.set(variable, merged);
        }
        let values = join.incoming((0..paths.len()).collect(), |path| paths[path].value.clone());
        let value = self.merge(values, &mut join);
        self.env = env;
        if join.selector.is_none() {
            self.fold(&join.ends);
        }
        for object in &renewed {
            self.assume_standing_facts(object, Term::TRUE);
        }
        self.mark(Origin::Lemmas);
        self.leaf(Rule::Lemma, Payload::Lemmas(self.at));
        Some(value)
    }

    fn t_select(&mut self, join: &mut Join) {
        self.leaf(Rule::Select, Payload::None);
        let selector = self.fresh(Sort::Int);
        for path in 0..join.ends.len() {
            let number = self.terms().int(path);
            self.equate_on(path, join, selector, number);
        }
        self.fold(&join.ends);
        join.selector = Some(selector);
    }

    fn fold(&mut self, ends: &[FactId]) {
        self.at = ends[ends.len() - 1];
        ends.iter().rev().skip(1).for_each(|&end| self.fold_in(end));
    }

    fn fold_in(&mut self, other: FactId) {
        let (this, facts) = (self.at, &self.out.facts);
        let fork = facts.fork_of(other, this);
        let sides = [other, this].map(|end| self.out.terms.and(facts.formulas(end, fork)));
        let either = self.terms().or(sides);
        self.at = fork;
        self.mark(Origin::Join(other, this));
        self.assume(either, Origin::Joined);
    }
}

fn changes(paths: &[Path]) -> Changes {
    let (mut changes, mut differing) = (Changes::new(), Vec::new());
    for (pair, later) in paths.windows(2).zip(1..) {
        pair[0].env.differences(&pair[1].env, &mut differing);
        for variable in differing.drain(..) {
            changes.entry(variable).or_insert(vec![0]).push(later);
        }
    }
    changes
}

/// Deeper objects can be shared exponentially often.
const COUNTED_DEPTH: usize = 2;

/// How many places a join may have to merge in `value`, down to `depth` fields.
fn places_in(value: &Value, depth: usize) -> usize {
    match value {
        Value::Nothing | Value::Text => 0,
        Value::Object(object) if depth > 0 => {
            let below = object.fields.iter().map(|(_, it)| places_in(it, depth - 1));
            1 + object.indices.len() + below.sum::<usize>()
        }
        _ => 1,
    }
}
