//! What the rules make of one declaration.

use crate::facts::{FactId, Facts, Origin};
use crate::forgetting::Ledger;
use crate::report::{Events, Purpose, Scene};
use crate::value::Env;
use pts_certs::derivation::Rule;
use pts_certs::{Term, Terms};
use pts_front::source::Span;
use std::ops::Range;

#[derive(Default)]
pub struct Derivation {
    pub terms: Terms,
    /// In post-order.
    pub nodes: Vec<Node>,
    pub facts: Facts,
    pub goals: Vec<Goal>,
    /// In the order of the text.
    pub loops: Vec<LoopHead>,
    /// Each `assume`: the point before it, and its formula.
    pub assumptions: Vec<(Span, FactId, Term)>,
    /// The point at which a method's precondition has been assumed.
    pub entry: FactId,
    /// With `explain`: the entry, and the points before and after each statement.
    pub snapshots: Vec<Snapshot>,
    /// With `explain`.
    pub(crate) events: Events,
    /// The evidence of shortcuts.
    pub numbers: Vec<Vec<u32>>,
    pub(crate) ledger: Ledger,
}

#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub rule: Rule,
    pub span: Span,
    pub premises: u32,
    pub payload: Payload,
}

#[derive(Clone, Copy, Debug)]
pub enum Payload {
    None,
    /// A position in [`Derivation::goals`].
    Goal(usize),
    /// The next of the hints.
    Hint,
    /// Stands for the lemmas, if any, that turn out to be needed at this point.
    Lemmas(FactId),
    /// A position in [`Derivation::numbers`].
    Numbers(usize),
}

pub struct Goal {
    pub rule: Rule,
    pub formula: Term,
    /// The mark of this goal in the tree of facts.
    pub at: FactId,
    /// Where an error stands.
    pub site: Span,
    /// The text that asks for it.
    pub clause: Span,
    pub(crate) purpose: Purpose,
    /// With `explain`.
    pub(crate) scene: Option<Box<Scene>>,
}

pub struct LoopHead {
    /// The word `while`.
    pub keyword: Span,
    pub written: Vec<Span>,
    /// The mark of the head in the tree of facts.
    pub head: FactId,
    /// The point at which the head's own facts and the written invariants have been assumed.
    pub inside: FactId,
    /// The numbers of `variables`.
    pub numbers: Range<u32>,
    pub variables: Vec<Term>,
    /// Each point that leads to the head, with its values for `variables`.
    pub arrivals: Vec<(FactId, Vec<Term>)>,
    /// The method's variables at the head.
    pub scope: Env,
}

impl LoopHead {
    /// Formulas that hold at the head in every round: its own, and the latest from before it.
    pub(crate) fn standing_facts(&self, facts: &Facts) -> Vec<Term> {
        const NEARBY_FACTS: usize = 400;
        let earlier = facts.climb(self.head, FactId::default()).take(NEARBY_FACTS);
        // A goal that held before the loop adds nothing to the facts that proved it.
        let told =
            earlier.filter(|&id| !matches!(facts[id].origin, Origin::Joined | Origin::Proved));
        let all = facts.climb(self.inside, self.head).chain(told);
        all.map(|id| facts[id].formula)
            .filter(|&formula| formula != Term::TRUE)
            .collect()
    }
}

pub struct Snapshot {
    /// A position in the method's file.
    pub offset: u32,
    pub starts_statement: bool,
    pub env: Env,
    pub at: FactId,
}
