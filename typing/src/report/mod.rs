//! Goals, counterexamples and formulas in the user's own words.

mod callees;
mod causes;
mod claims;
mod events;
mod explainer;
mod failure;
mod finishers;
mod invariant;
mod naming;
mod needs;
mod places;
mod printer;
mod provenance;
mod reading;
mod states;
mod trace;
mod trail;
mod unopened;
mod values;

pub use claims::claim;
pub(crate) use events::Events;
pub use failure::{failure, forgotten, undecided};
pub use invariant::{Declared, Invariant, Project, invariant};
pub(crate) use provenance::known_about;
pub(crate) use trace::{LEAVING, ROUND};
pub use trail::{Leg, Valuation};

use crate::value::{Env, Object, Value};
use pts_certs::Term;
use pts_front::program::{FieldId, MethodId, Place, StateId, TreeId, VarId};
use pts_front::source::{Sources, Span};
use std::rc::Rc;

/// What a goal is for, where its rule alone does not say.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Purpose {
    Plain,
    /// The precondition of a callee, or the pre-type of one of its parameters.
    Call(MethodId, Option<VarId>),
    /// `kept`: the parameter has no `>>`.
    Exit {
        variable: VarId,
        kept: bool,
    },
    Local(VarId),
    Field(FieldId),
    /// A `<-` does not give this field.
    KeptField(FieldId),
    /// A `<-` names no leaf.
    KeptLeaf,
    FieldType(FieldId),
    Invariant(StateId),
    Family(TreeId),
    OpenIndices(TreeId),
    /// The head of a loop, from the end of a round or from before it.
    Arrival(Option<Span>),
    Release {
        place: Option<Rc<Place>>,
        shared: bool,
    },
    /// A `final` has to finish this field.
    Owned(FieldId),
}

/// Something that a goal mentions, whose value explains why it fails.
#[derive(Clone, Debug)]
pub(crate) enum Watch {
    Scalar(Span, Term),
    Constant(Span, Term),
    State(Span, Rc<Object>),
    /// The object that the goal is about.
    Subject(Rc<Object>),
    Leaf {
        object: Rc<Object>,
        wanted: Option<StateId>,
        old_leaf: Option<Term>,
    },
    Index {
        object: Rc<Object>,
        position: usize,
        wanted: Term,
    },
    /// Every variable in scope.
    Everything,
}

pub(crate) struct Scene {
    pub env: Env,
    /// The object whose members the goal's clause names bare.
    pub owner: Option<Rc<Object>>,
    pub watches: Vec<Watch>,
}

/// A reason to think that no run has the values of a counterexample.
struct Doubt {
    /// It is proved that no run has them.
    is_certain: bool,
    related: Vec<(Span, String)>,
    note: String,
    help: String,
}

/// What a contract can say of a value: a scalar itself, or an object's leaf and indices.
fn outside(value: &Value) -> Vec<Term> {
    match value {
        Value::Scalar(term) => vec![*term],
        Value::Object(object) => [&[object.leaf][..], &object.indices].concat(),
        Value::Nothing | Value::Text => Vec::new(),
    }
}

/// The first line of `span`.
pub(crate) fn on_one_line(sources: &Sources, span: Span) -> Span {
    let text = sources.text(span);
    Span {
        end: span.start + text.find(['\n', '\r']).unwrap_or(text.len()) as u32,
        ..span
    }
}

/// A piece of source on one line, shortened if it is long.
fn quote(sources: &Sources, span: Span) -> String {
    const LONGEST: usize = 100;
    let words: Vec<&str> = sources
        .text(span)
        .split_whitespace()
        .take(LONGEST)
        .collect();
    let text = words.join(" ");
    match text.char_indices().nth(LONGEST) {
        Some((cut, _)) => format!("{}…", &text[..cut]),
        None => text,
    }
}

/// Where `text` first has `name` as a whole name or place, and not as a member of another.
fn mention(text: &str, name: &str) -> Option<usize> {
    let is_letter = |letter: char| letter.is_alphanumeric() || letter == '_';
    text.match_indices(name).map(|(at, _)| at).find(|&at| {
        !text[..at].ends_with(|letter| is_letter(letter) || letter == '.')
            && !text[at + name.len()..].starts_with(is_letter)
    })
}

/// Those of `names` that no file has, and that can therefore clash with nothing.
fn unused_names(
    sources: &Sources,
    names: impl Iterator<Item = String>,
) -> impl Iterator<Item = String> {
    names.filter(|name| {
        sources
            .files
            .iter()
            .all(|file| mention(&file.text, name).is_none())
    })
}
