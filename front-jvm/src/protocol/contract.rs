//! What a protocol says of a Java type and of its methods, in terms of int counters.

use crate::class::Name;
use crate::expr::Expr;

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize, serde::Deserialize,
)]
pub struct ProtocolId(pub u16);

/// One tree of states. In its formulas `Var(n)` is the n-th counter.
#[derive(Debug)]
pub struct Protocol {
    /// As reports give it: `java.nio.ByteBuffer`.
    pub name: String,
    /// The indices; then, if the tree has several leaves, one more that numbers them.
    pub counters: Vec<Counter>,
    /// Holds of every object at all times, and every contract keeps it.
    pub constraint: Expr,
    /// When an object is finished, if the tree has a `final`.
    pub finished: Option<Expr>,
    /// A made object must be finished, and balanced counters restored, at exits by exception too.
    pub binds_exceptions: bool,
    /// Java's words for terms of several counters, such as `{}.remaining()`. `{}` is the object.
    pub observers: Vec<(String, Expr)>,
}

#[derive(Debug)]
pub struct Counter {
    pub name: String,
    /// Java's words for it: `{}.position()`, or `holds({})` if Java has none.
    pub words: String,
    /// Words for single values, as in `{} is open`; empty for a counter that counts.
    pub values: Vec<(i128, String)>,
    pub is_balanced: bool,
    /// It fits an int: a path on which it would outgrow one just ends.
    pub is_int: bool,
}

/// An object or a value in a Java call. Arguments count from 0, without the receiver.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Receiver,
    Argument(usize),
    /// For a constructor, the new object.
    Result,
}

/// What a variable in a contract stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    /// A counter of [`Contract::objects`]`[object]`, before the call.
    Before { object: usize, counter: usize },
    /// The same after it. It has a [`Change`].
    After { object: usize, counter: usize },
    /// An int, a boolean as 0 or 1, or the length of an array or a string.
    Argument(usize),
    /// An int or a boolean; for a reference, 0 if it is null and else 1.
    Result,
    /// Some value that meets `ensures`.
    Witness,
}

#[derive(Debug)]
pub struct Change {
    pub object: usize,
    pub counter: usize,
    /// Over `Before` and `Argument` slots. `None` if only `ensures` says what it is.
    pub value: Option<Expr>,
    pub may_raise: bool,
    pub may_lower: bool,
}

/// How the reference that a call returns, or the object that it constructs, is tied to an operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Returns {
    /// Not at all: a scalar, a value from outside, or a new object in [`Contract::objects`].
    Other,
    /// It is that object: a fluent result, or a wrapper that stands for what it wraps.
    Same(Role),
    /// The same object at each call on this receiver, as from `readLock()`.
    Part,
    /// A new object that may change that one, or be changed by it: an iterator, a `subList`.
    View(Role),
}

/// The contract of a Java method. In its formulas `Var(n)` is `slots[n]`.
#[derive(Debug)]
pub struct Contract {
    /// The objects that it speaks of. A `Result` has a change for each of its counters.
    pub objects: Vec<(Role, ProtocolId)>,
    pub slots: Vec<Slot>,
    /// Over `Before` and `Argument` slots, without what the protocols' constraints already say.
    pub requires: Expr,
    /// Every other counter keeps its value.
    pub changes: Vec<Change>,
    /// The `Result` slot as a term of `Before` and `Argument` slots, if it is one.
    pub result: Option<Expr>,
    /// Whatever else holds after the call.
    pub ensures: Expr,
    pub returns: Returns,
    /// The exceptions by which the library refuses a call outside `requires`.
    pub refusals: Vec<Name>,
    /// If those are others for what `requires` says of the arguments alone, which is tested first.
    pub argument_refusals: Option<Vec<Name>>,
    /// It has its effect even when it throws, as `close` does.
    pub acts_when_it_throws: bool,
    /// The object that it makes may be null.
    pub may_give_null: bool,
    /// It changes the collection of which the receiver is a view, as an iterator's `remove` does.
    pub changes_viewed: bool,
}

/// What the protocols say of one Java method.
#[derive(Clone, Debug)]
pub enum Binding {
    /// No protocol covers it.
    None,
    /// It is a method of a covered type that no line names: it changes no counter of the receiver.
    Harmless(ProtocolId),
    /// Only a subtype declares it, so it may do anything to the receiver.
    Unknown(ProtocolId),
    Contract(std::sync::Arc<Contract>),
}

impl Contract {
    /// Its result stands for an argument, of whatever protocol.
    pub fn is_wrapper(&self) -> bool {
        self.objects.is_empty()
            && matches!(self.returns, Returns::Same(role) if role != Role::Receiver)
    }
}
