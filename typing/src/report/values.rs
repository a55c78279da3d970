//! The values of a counterexample, in words.

use super::explainer::Explainer;
use super::reading::Reading;
use super::{Purpose, Watch, mention, outside, quote};
use crate::value::{Object, Value};
use crate::variables_of;
use pts_certs::Term;
use pts_certs::derivation::Rule;
use pts_front::program::ObjectType;
use pts_front::source::Span;
use std::collections::BTreeSet;
use std::rc::Rc;

const MOST_VALUES: usize = 8;

impl Explainer<'_> {
    fn watched(&self, watch: &Watch) -> Option<String> {
        let text = |span: &Span| quote(self.context.sources, *span);
        let is_literal =
            |text: String| text.starts_with("0x") || !text.contains(char::is_alphabetic);
        Some(match watch {
            Watch::Everything => return None,
            Watch::Scalar(..) if self.keeps_index() => return None,
            Watch::Constant(span, _) if is_literal(text(span)) => return None,
            Watch::Scalar(span, term) | Watch::Constant(span, term) => {
                format!("{} = {}", text(span), self.reading().scalar(*term)?)
            }
            Watch::State(span, object) => format!(
                "`{}` is in `{}`",
                text(span),
                self.reading().leaf(object, object.leaf)?
            ),
            Watch::Subject(object) => format!("it {}", self.reading().object(object)?),
            Watch::Leaf {
                object,
                old_leaf,
                wanted,
            } => {
                let leaf = self.reading().leaf(object, object.leaf)?;
                let old = old_leaf.filter(|_| wanted.is_none());
                match old.and_then(|old| self.reading().leaf(object, old)) {
                    Some(old) => format!("it came in `{old}` and is in `{leaf}`"),
                    None => format!("it is in `{leaf}`"),
                }
            }
            Watch::Index {
                object,
                position,
                wanted,
            } => self.wrong_index(object, *position, *wanted)?,
        })
    }

    /// "it is 3, not 4".
    fn wrong_index(&self, object: &Object, position: usize, wanted: Term) -> Option<String> {
        let (actual, wanted) = (
            self.reading().scalar(object.indices[position])?,
            self.reading().scalar(wanted)?,
        );
        if self.keeps_index() {
            return Some(format!("it went from {wanted} to {actual}"));
        }
        let name = &self.context.program[object.tree].indices()[position];
        let mut phrase = match self.goal.purpose {
            Purpose::Exit { kept: true, .. } => format!("`{name}` is {actual}"),
            _ => format!("it is {actual}"),
        };
        if quote(self.context.sources, self.goal.clause) != wanted {
            phrase += &format!(", not {wanted}");
        }
        Some(phrase)
    }

    /// The values that break the goal.
    pub fn actual(&self) -> Vec<String> {
        let mut all: Vec<String> = Vec::new();
        for watch in self.watches {
            match self.watched(watch).filter(|phrase| !all.contains(phrase)) {
                Some(phrase) if matches!(watch, Watch::Index { .. }) => all.insert(0, phrase),
                Some(phrase) if all.len() < MOST_VALUES => all.push(phrase),
                _ => {}
            }
        }
        if let [first, rest @ ..] = &all[..]
            && !rest.is_empty()
            && matches!(self.watches.last(), Some(Watch::Index { .. }))
        {
            return vec![format!("{first} ({})", rest.join(", "))];
        }
        all
    }

    /// The variables that bear on the goal, under the names that they have here.
    pub fn values_in_scope(&self, already_told: &[String]) -> Option<String> {
        let terms = &self.derivation.terms;
        let in_goal = variables_of(terms, [self.goal.formula]);
        let everything = self.goal.rule == Rule::HasOutcome;
        let matters = |text: &str, own: &[Term]| {
            everything
                || self.mention(text).is_some()
                || !variables_of(terms, own.iter().copied()).is_disjoint(&in_goal)
        };
        let owner = self.owner();
        let is_told = |object: &Rc<Object>| {
            self.watches
                .iter()
                .any(|watch| matches!(watch, Watch::Subject(told) if Rc::ptr_eq(told, object)))
        };
        let shown = self.places.iter().filter(|(text, value)| match value {
            Value::Scalar(term) => matters(text, &[*term]),
            Value::Object(object) => {
                !is_told(object)
                    && (matters(text, &object.indices)
                        || owner.is_some_and(|owner| Rc::ptr_eq(owner, object)))
            }
            Value::Nothing | Value::Text => false,
        });
        let shown: Vec<&(String, Value)> = shown.collect();
        let is_ambiguous = |name: &String| {
            let has_index =
                |object: &Rc<Object>| self.context.program[object.tree].indices().contains(name);
            let gives_it = |phrase: &String| {
                mention(phrase, name).is_some_and(|at| phrase[at + name.len()..].starts_with(" = "))
            };
            shown
                .iter()
                .any(|(_, value)| matches!(value, Value::Object(object) if has_index(object)))
                || already_told.iter().any(gives_it)
        };
        let describe = |&(text, value): &&(String, Value)| match value {
            Value::Object(object) => Some(format!("`{text}` {}", self.reading().object(object)?)),
            scalar => {
                let value = self.reading().scalar(scalar.term())?;
                match format!("{text} = {value}") {
                    plain if already_told.contains(&plain) => None,
                    plain if !is_ambiguous(text) => Some(plain),
                    _ if self.is_bound_on_entry(text) => {
                        Some(format!("`{text}` was bound to {value} on entry"))
                    }
                    _ => Some(format!("the variable `{text}` is {value}")),
                }
            }
        };
        let phrases: Vec<String> = shown
            .iter()
            .filter_map(describe)
            .take(MOST_VALUES)
            .collect();
        let method = self.method.map_or("", |method| &method.name);
        (!phrases.is_empty()).then(|| format!("in `{method}`, {}", phrases.join("; ")))
    }

    /// The arguments that the counterexample starts from, unless `told` has them. The `needed` come first.
    pub fn arguments(
        &self,
        on_entry: Reading,
        needed: &BTreeSet<Term>,
        told: &str,
    ) -> Option<String> {
        let (method, entry) = (self.method?, self.derivation.snapshots.first()?);
        let parameters = method.parameters.iter().map(|it| it.variable);
        let mut arguments =
            Vec::from_iter(parameters.map(|it| (&method[it].name, entry.env.get(it))));
        arguments.sort_by_cached_key(|(_, value)| {
            variables_of(on_entry.terms, outside(value)).is_disjoint(needed)
        });
        let phrases = arguments
            .iter()
            .filter_map(|(name, value)| on_entry.named(name, value));
        let phrases = phrases.filter(|phrase| mention(told, phrase).is_none());
        let phrases = Vec::from_iter(phrases.take(MOST_VALUES));
        (!phrases.is_empty())
            .then(|| format!("on entry to `{}`, {}", method.name, phrases.join("; ")))
    }

    fn is_bound_on_entry(&self, name: &str) -> bool {
        self.method.is_some_and(|method| {
            let pre_types = method
                .parameters
                .iter()
                .flat_map(|parameter| &parameter.object);
            let defined = method
                .pre_definitions
                .iter()
                .map(|definition| definition.variable);
            let mut bound = pre_types.flat_map(ObjectType::bound_names).chain(defined);
            bound.any(|variable| method[variable].name == name)
        })
    }
}
