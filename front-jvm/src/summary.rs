//! What callers need to know of a method's verdict.

use crate::protocol::ProtocolId;
use crate::world::{FieldSet, MethodId};
use serde::{Deserialize, Serialize};

/// From the best to the worst.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub enum Standing {
    /// It needs nothing, and restores balanced counters.
    #[default]
    Unconditional,
    Conditional,
    /// It changes a balanced counter on purpose, and may have a condition too.
    HasEffect,
    /// It has a fault, or is undecided. Callers' models take it as unknown code.
    Unusable,
}

/// Gives what is known of each method so far.
pub type Summaries<'a> = &'a (dyn Fn(MethodId) -> Summary + Sync);

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Summary {
    pub standing: Standing,
    /// The protocols that it checks on objects which a caller can name.
    pub shared_protocols: Vec<ProtocolId>,
    /// Its condition speaks of the state on entry, so a caller may meet it.
    pub needs_entry: bool,
    /// It returns an object that must finish.
    pub returns_resource: bool,
    /// Its verdict rests on a class invariant.
    pub uses_invariant: bool,
    /// No caller can meet all of its condition, which also speaks of values that arise inside it.
    pub needs_more: bool,
    /// The parameters and fields on the way to the objects that its proofs speak of.
    pub relies_on: FieldSet,
    /// Its proofs take two of those objects for different ones.
    pub tells_objects_apart: bool,
    /// An exception may leave a balanced counter changed, which matters to a caller that catches it.
    pub leaves_open: bool,
    /// Its callers are conditional on its keeping its protocols.
    pub is_undecided: bool,
    /// The instructions that it takes to follow it, with the callees that must be followed.
    pub weight: usize,
}

impl Summary {
    /// Takes on the worse of the two in each respect. Tells whether that is a change.
    pub fn absorb(&mut self, other: &Summary) -> bool {
        let before = self.clone();
        self.standing = self.standing.max(other.standing);
        self.shared_protocols.extend(&other.shared_protocols);
        self.shared_protocols.sort_unstable();
        self.shared_protocols.dedup();
        self.needs_entry |= other.needs_entry;
        self.returns_resource |= other.returns_resource;
        self.uses_invariant |= other.uses_invariant;
        self.needs_more |= other.needs_more;
        self.relies_on.add(&other.relies_on);
        self.tells_objects_apart |= other.tells_objects_apart;
        self.leaves_open |= other.leaves_open;
        self.is_undecided |= other.is_undecided;
        let has_changed = *self != before;
        // It only steers the work, so it is no reason to judge callers again.
        self.weight = self.weight.max(other.weight);
        has_changed
    }

    /// What callers have to be judged by, even if they are conditional on this method anyway.
    pub fn gravity(&self) -> (Standing, bool, bool) {
        (
            self.standing.max(Standing::Conditional),
            self.returns_resource,
            self.is_undecided,
        )
    }

    pub fn has_condition(&self) -> bool {
        self.needs_more
            || self.is_undecided
            || matches!(self.standing, Standing::Conditional | Standing::HasEffect)
    }

    /// A caller that passes it objects, or gets one, has to be checked against it.
    pub fn involves_callers(&self) -> bool {
        self.standing != Standing::Unusable
            && (!self.shared_protocols.is_empty() || self.returns_resource)
    }
}
