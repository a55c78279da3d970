//! What the analysis says of each method, in Java's words.

use crate::class::{Member, Name};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Proved,
    Conditional,
    Fault,
    Undecided,
}

/// A line of a method, or 0 if the class has no line numbers.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Place {
    /// The internal name.
    pub class: String,
    pub method: String,
    pub line: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Remark {
    pub place: Place,
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum FaultKind {
    /// A call outside its contract.
    Refusal,
    /// The exits disagree on a balanced counter.
    Imbalance,
    /// An object that the method made is neither finished nor handed on.
    Leak,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Fault {
    pub kind: FaultKind,
    /// Always in the method itself. The trace may go on into a callee.
    pub place: Place,
    pub message: String,
    /// The name of the protocol that is broken.
    pub protocol: Option<String>,
    /// What breaks, without lines or values, so that it survives edits: `in.getInt()`.
    pub subject: String,
    pub related: Vec<Remark>,
    pub trace: Vec<Remark>,
    /// The values on entry that lead to the fault, such as `in.remaining()` and `2`.
    pub values: Vec<(String, String)>,
    pub notes: Vec<String>,
    pub help: Option<String>,
}

/// A model that the kernel accepted, or the one in which a fault was found.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct KeptModel {
    pub text: String,
    pub bundle: Option<Vec<u8>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct MethodReport {
    /// The first line of the method.
    pub place: Place,
    pub descriptor: String,
    pub verdict: Verdict,
    pub protocols: Vec<String>,
    pub requires: Option<String>,
    pub effect: Option<String>,
    /// Why it is undecided.
    pub reason: Option<String>,
    pub assumptions: Vec<String>,
    /// Of the bundle that the kernel accepted.
    pub id: Option<String>,
    pub faults: Vec<Fault>,
    /// It and its callees use a protocol in for-each loops alone.
    pub is_for_each_only: bool,
    /// Its own code calls a method that a protocol names.
    pub is_direct: bool,
    pub is_suppressed: bool,
    /// Only if [`Options::keep_models`] is set.
    pub models: Vec<KeptModel>,
}

/// Is told how many methods are done, of how many.
pub type Progress<'a> = &'a (dyn Fn(usize, usize) + Sync);

pub struct Options<'a> {
    pub strict: bool,
    pub keep_models: bool,
    /// The methods to report. Their callees are analysed in any case.
    pub wanted: &'a (dyn Fn(&Member) -> bool + Sync),
    /// The folder for results that later runs may use again.
    pub cache: Option<std::path::PathBuf>,
    pub deadline: pts_solvers::budget::Deadline,
    pub progress: Option<Progress<'a>>,
}

/// `java.util.Map$Entry`.
pub fn dotted(class: &Name) -> String {
    class.replace('/', ".")
}
