//! A goal, with the places in scope at it and the values of a counterexample.

use super::needs::{Asker, Need};
use super::places::{Guard, places};
use super::reading::Reading;
use super::trail::Valuation;
use super::{Purpose, Watch};
use crate::context::{Context, Declaration};
use crate::derivation::{Derivation, Goal};
use crate::value::{Env, Object, Value};
use pts_front::program::Method;
use std::rc::Rc;

pub(super) struct Explainer<'a> {
    pub context: &'a Context<'a>,
    pub method: Option<&'a Method>,
    pub derivation: &'a Derivation,
    pub goal: &'a Goal,
    pub watches: &'a [Watch],
    /// Each place in scope, by its text.
    pub places: Vec<(String, Value)>,
    pub values: &'a Valuation<'a>,
}

impl<'a> Explainer<'a> {
    pub fn new(
        context: &'a Context,
        declaration: Declaration,
        derivation: &'a Derivation,
        goal: usize,
        values: &'a Valuation,
    ) -> Self {
        let goal = &derivation.goals[goal];
        let method = match declaration {
            Declaration::Method(method) => Some(&context.program[method]),
            Declaration::Tree(_) => None,
        };
        let scene = goal.scene.as_deref();
        let reading = Reading {
            program: context.program,
            terms: &derivation.terms,
            values,
        };
        let in_scope = method.zip(scene);
        let places = in_scope.map_or(Vec::new(), |(method, it)| present(method, &it.env, reading));
        Explainer {
            context,
            method,
            derivation,
            goal,
            watches: scene.map_or(&[], |scene| &scene.watches),
            places,
            values,
        }
    }

    pub fn subject(&self) -> Option<&'a Rc<Object>> {
        self.watches.iter().rev().find_map(|watch| match watch {
            Watch::Subject(object) | Watch::Leaf { object, .. } | Watch::Index { object, .. } => {
                Some(object)
            }
            _ => None,
        })
    }

    pub fn subject_name(&self) -> String {
        let program = self.context.program;

        match (
            &self.goal.purpose,
            self.method,
            self.name_of(self.subject()),
        ) {
            (
                Purpose::Release {
                    place: Some(place), ..
                },
                Some(method),
                _,
            ) => {
                let fields: String = place
                    .fields
                    .iter()
                    .map(|&field| format!(".{}", program[field].name))
                    .collect();
                format!("`{}{fields}`", method[place.root].name)
            }
            (_, _, Some(name)) => name,
            (Purpose::Call(callee, Some(parameter)), ..)
                if program[*callee][*parameter].name != "this" =>
            {
                format!("the argument for `{}`", program[*callee][*parameter].name)
            }
            (Purpose::FieldType(_) | Purpose::Owned(_), ..) => "the field".into(),
            _ => "the object".into(),
        }
    }

    /// The object whose members the goal's clause names bare.
    pub fn owner(&self) -> Option<&'a Rc<Object>> {
        self.goal.scene.as_ref()?.owner.as_ref()
    }

    /// The place that holds `object`, in backquotes.
    fn name_of(&self, object: Option<&Rc<Object>>) -> Option<String> {
        let object = object?;
        let holds =
            |value: &Value| matches!(value, Value::Object(held) if Rc::ptr_eq(held, object));
        let (text, _) = self.places.iter().find(|(_, value)| holds(value))?;
        Some(format!("`{text}`"))
    }

    pub fn reading(&self) -> Reading<'a> {
        Reading {
            program: self.context.program,
            terms: &self.derivation.terms,
            values: self.values,
        }
    }

    pub fn need(&self) -> Need {
        let (context, method, goal, watches) = (self.context, self.method, self.goal, self.watches);
        Asker {
            context,
            method,
            goal,
            watches,
            keeps_index: self.keeps_index(),
            subject: self.subject_name(),
            owner: self.name_of(self.owner()).unwrap_or("the object".into()),
            tree: self.subject().map(|object| object.tree),
            leaf: self
                .subject()
                .and_then(|object| self.reading().state(object, object.leaf)),
        }
        .need()
    }

    /// Whether the goal is about an index that a post-type keeps by not naming it.
    pub fn keeps_index(&self) -> bool {
        let parameters = self.method.iter().flat_map(|method| &method.parameters);
        let mut outcomes = parameters.flat_map(|parameter| parameter.outcomes());
        matches!(self.watches.last(), Some(Watch::Index { .. }))
            && outcomes.any(|outcome| outcome.span == self.goal.clause)
    }

    /// Where the text at the site first names `place`.
    pub fn mention(&self, place: &str) -> Option<usize> {
        super::mention(self.context.sources.text(self.goal.site), place)
    }
}

/// The places in `env`, but for fields that their owners lack in the counterexample.
pub(super) fn present(method: &Method, env: &Env, reading: Reading) -> Vec<(String, Value)> {
    let may_hold = |guard: &Guard| {
        let leaves = &reading.program[guard.state].leaves;
        (reading.values)(guard.leaf)
            .is_none_or(|leaf| u32::try_from(leaf).is_ok_and(|leaf| leaves.contains(&leaf)))
    };
    places(reading.program, method, reading.terms, env)
        .into_iter()
        .filter(|place| place.guards.iter().all(may_hold))
        .map(|place| (place.text, place.value))
        .collect()
}
