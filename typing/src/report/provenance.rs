//! Where a goal's object and the facts about it came from.

use super::explainer::Explainer;
use super::trail::{Point, Stretch};
use super::{Purpose, on_one_line};
use crate::derivation::Derivation;
use crate::facts::{FactId, Origin};
use crate::value::{Env, Object, Value};
use crate::variables_of;
use pts_certs::derivation::Rule;
use pts_certs::{Int, Term};
use pts_front::program::{FieldId, VarId};
use pts_front::source::Span;
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;
use std::rc::Rc;

const MOST_FACTS: usize = 3;

/// Where an object entered the method, and where it got its leaf and indices.
struct Past {
    source: Span,
    changed: Span,
    /// `changed` is a join, and the path through it could not be followed.
    is_vague: bool,
}

/// A variable, and fields below it.
struct Address {
    root: VarId,
    fields: Vec<FieldId>,
}

impl Address {
    fn of(object: &Rc<Object>, env: &Env) -> Option<Address> {
        let variables = env.variables().into_iter();
        let mut pending = Vec::from_iter(variables.map(|root| (root, Vec::new(), env.get(root))));
        while let Some((root, fields, value)) = pending.pop() {
            let Value::Object(held) = value else { continue };
            if Rc::ptr_eq(&held, object) {
                return Some(Address { root, fields });
            }
            for (field, inner) in &held.fields {
                pending.push((root, [&fields[..], &[*field]].concat(), inner.clone()));
            }
        }
        None
    }

    fn object(&self, env: &Env) -> Option<Rc<Object>> {
        let object = |value| match value {
            Value::Object(object) => Some(object),
            _ => None,
        };
        let inner = |owner: Rc<Object>, field: &FieldId| object(owner.field(*field)?.clone());
        let root = object(env.get(self.root))?;
        self.fields.iter().try_fold(root, inner)
    }
}

impl Explainer<'_> {
    /// Where the object came from and where it got its state, on the path of `stretches`.
    /// `rounds` are the loops that the path went round.
    pub fn history(
        &self,
        stretches: &[Stretch],
        rounds: &BTreeMap<Span, Int>,
    ) -> Vec<(Span, String)> {
        let on_one_line = |span| on_one_line(self.context.sources, span);
        let named = self.places.iter().filter_map(|(text, value)| match value {
            Value::Object(object) if matches!(self.goal.purpose, Purpose::Call(..)) => {
                Some((self.mention(text)?, text, object))
            }
            _ => None,
        });
        let receiver = named
            .min_by_key(|(at, text, _)| (*at, usize::MAX - text.len()))
            .map(|(_, text, object)| (format!("`{text}`"), object));
        let Some((name, object)) = self
            .subject()
            .map(|object| (self.subject_name(), object))
            .or(receiver)
        else {
            return Vec::new();
        };
        let past = self.past(object, stretches, rounds);
        let mut history = Vec::new();
        if self.goal.rule == Rule::Finished || past.source == past.changed {
            history.push((on_one_line(past.source), format!("{name} comes from here")));
        }
        let change = match rounds.contains_key(&past.changed) {
            true => "changes in this loop",
            false if past.is_vague => "may change here",
            false => "was last changed here",
        };
        history.push((on_one_line(past.changed), format!("{name} {change}")));
        history
    }

    /// A join knows only that some path changed the object. So this looks back along the one taken.
    fn past(
        &self,
        object: &Rc<Object>,
        stretches: &[Stretch],
        rounds: &BTreeMap<Span, Int>,
    ) -> Past {
        let Derivation { nodes, loops, .. } = self.derivation;
        let joins = nodes
            .iter()
            .filter(|it| matches!(it.rule, Rule::If | Rule::Match | Rule::While));
        let heads = loops.iter().map(|head| head.keyword);
        let joins = FxHashSet::from_iter(joins.map(|node| node.span).chain(heads));
        let is_vague = |changed| joins.contains(&changed) && !rounds.contains_key(&changed);
        let mut past = Past {
            source: object.source,
            changed: object.changed,
            is_vague: is_vague(object.changed),
        };
        let scene = self.goal.scene.as_ref();
        let mut address = scene.and_then(|scene| Address::of(object, &scene.env));
        let mut later = object.clone();
        let points = stretches.iter().flat_map(|stretch| &stretch.points);
        for point in points.rev() {
            let (Point::Statement(snapshot), Some(place)) = (point, &address) else {
                continue;
            };
            let is_joined = joins.contains(&later.changed);
            let earlier = place.object(&snapshot.env);
            let is_same = |it: &Rc<Object>| is_joined || it.source == later.source;
            let Some(earlier) = earlier.filter(is_same) else {
                // It may have moved here from another place.
                address = Address::of(&later, &snapshot.env);
                continue;
            };
            past.source = earlier.source;
            if past.is_vague {
                (past.changed, past.is_vague) = (earlier.changed, is_vague(earlier.changed));
            }
            later = earlier;
        }
        past
    }
}

/// The latest facts at `at` that the user wrote about the variables of `formula`, but for `own`.
pub(crate) fn known_about(
    derivation: &Derivation,
    at: FactId,
    formula: Term,
    own: Span,
) -> Vec<(Span, String)> {
    let Derivation { terms, facts, .. } = derivation;
    let variables = variables_of(terms, [formula]);
    let mut known: Vec<(Span, String)> = Vec::new();
    for id in facts.climb(at, FactId::default()).take(1000) {
        let (span, message) = match facts[id].origin {
            Origin::Clause(span) => (span, "this is known"),
            Origin::Test(span) => (span, "the outcome of this test is known"),
            Origin::Assumed(span) => (span, "this is assumed"),
            _ => continue,
        };
        let is_new = known.iter().all(|(other, _)| *other != span) && span != own;
        if is_new
            && known.len() < MOST_FACTS
            && !variables_of(terms, [facts[id].formula]).is_disjoint(&variables)
        {
            known.push((span, message.into()));
        }
    }
    known
}
