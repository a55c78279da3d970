//! Protocols as counter automata, and pictures of them.

mod contract;
mod counts;
pub mod dot;
mod extract;
mod formula;
mod layers;
mod layout;
pub mod mermaid;
pub mod svg;
mod text;

pub use extract::automata;

use pts_front::program::{TreeId, VarId};
use pts_front::source::Span;
use pts_monitor::coverage::Count;
use serde::Serialize;

/// One tree of states.
#[derive(Serialize)]
pub struct Automaton {
    /// The root state.
    pub name: String,
    #[serde(skip)]
    tree: TreeId,
    counters: Vec<String>,
    /// What holds of the counters at all times.
    constraints: Vec<String>,
    nodes: Vec<Node>,
    /// At most one for each ordered pair of nodes.
    edges: Vec<Edge>,
}

#[derive(Serialize)]
struct Node {
    kind: NodeKind,
    name: String,
    /// For a state, its parent unless that is the root; for a group, its members.
    remark: Option<String>,
    invariants: Vec<String>,
    /// It accepts if one of these holds.
    accepts: Vec<String>,
    /// The numbers of the leaves that it stands for, ascending.
    #[serde(skip)]
    leaves: Vec<u32>,
    /// For a state, with a log.
    #[serde(skip_serializing_if = "Option::is_none")]
    reached: Option<Reached>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
enum NodeKind {
    State,
    /// Stands for each of several states, which spares an edge for each of them.
    Group,
    /// Where the methods that make an object come from.
    Start,
    /// Where the methods that consume an object lead.
    Consumed,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Reached {
    Surely,
    Perhaps,
    Never,
}

#[derive(Serialize)]
struct Edge {
    from: usize,
    to: usize,
    transitions: Vec<Transition>,
}

#[derive(Clone, Serialize)]
struct Transition {
    method: String,
    guard: Vec<String>,
    /// A counter keeps its value unless it is assigned here, or named with a prime.
    update: Vec<String>,
    /// Several outcomes may look alike, and are then drawn once.
    #[serde(skip)]
    origins: Vec<Origin>,
    /// With a log.
    #[serde(skip_serializing_if = "Option::is_none")]
    count: Option<Count>,
}

/// The part of a contract that a transition draws.
#[derive(Clone, Copy)]
struct Origin {
    /// The method's name in its declaration.
    method: Span,
    subject: VarId,
    outcome: u32,
    keeps_leaf: bool,
}

impl Transition {
    fn looks_like(&self, other: &Transition) -> bool {
        (&self.method, &self.guard, &self.update) == (&other.method, &other.guard, &other.update)
    }
}

impl Node {
    fn plain(kind: NodeKind, name: impl Into<String>) -> Node {
        Node {
            kind,
            name: name.into(),
            remark: None,
            invariants: Vec::new(),
            accepts: Vec::new(),
            leaves: Vec::new(),
            reached: None,
        }
    }

    fn is_accepting(&self) -> bool {
        !self.accepts.is_empty()
    }
}
