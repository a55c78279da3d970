//! Derivation trees: one node for each application of a typing rule.

use crate::term::{Node, Term};
use serde::{Deserialize, Serialize};

macro_rules! rules {
    ($($rule:ident = $name:literal,)*) => {
        /// The position of a rule in this list is its number in a bundle.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        pub enum Rule { $(#[serde(rename = $name)] $rule,)* }

        impl Rule {
            pub const ALL: &[Rule] = &[$(Rule::$rule,)*];

            pub fn name(self) -> &'static str {
                match self { $(Rule::$rule => $name,)* }
            }
        }
    };
}

rules! {
    Tree = "T-tree",
    PtsF = "T-Pts-F",
    PtsI = "T-Pts-I",
    StateDecl = "T-s-Decl",
    FieldDecl = "T-f-Decl",
    FinalDecl = "T-final-Decl",
    MethodDecl = "T-m-Decl",
    Extern = "T-extern",
    HasOutcome = "T-has-outcome",
    Block = "T-block",
    Let = "T-let",
    Eq = "T-Eq",
    Assign = "T-assign",
    Update = "T-update",
    PtsUpdate = "T-Pts-update",
    Print = "T-print",
    Assert = "T-assert",
    Holds = "T-holds",
    Assume = "T-assume",
    If = "T-if",
    Match = "T-match",
    Exhaustive = "T-exhaustive",
    Case = "T-case",
    While = "T-while",
    LoopInvariant = "T-loop-invariant",
    Hint = "T-hint",
    Inductive = "T-inductive",
    Break = "T-break",
    Continue = "T-continue",
    Return = "T-return",
    Outcomes = "T-outcomes",
    Ensures = "T-ensures",
    Var = "T-var",
    Fref = "T-fref",
    Choice = "T-choice",
    New = "T-new",
    NewDep = "T-new-Dep",
    PtsC = "T-Pts-C",
    Mcall = "T-mcall",
    Dispatch = "T-dispatch",
    Requires = "T-requires",
    SubStr = "T-Sub-Str",
    SubRefl = "T-Sub-Refl",
    SubState = "T-Sub-State",
    PtsCEq = "T-Pts-C-Eq",
    SubDepTerm = "T-Sub-DepTerm",
    Whole = "T-whole",
    Invariant = "T-invariant",
    Drop = "T-drop",
    Share = "T-share",
    Finished = "T-finished",
    Lemma = "T-lemma",
    Shallow = "T-shallow",
    Sealed = "T-sealed",
    Alike = "T-alike",
    Select = "T-select",
    Settled = "T-settled",
}

impl Rule {
    /// The first version of the format that has it.
    pub fn version(self) -> u32 {
        if self as u32 <= Rule::Lemma as u32 {
            1
        } else {
            2
        }
    }
}

/// The derivation of one declaration.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Section {
    #[serde(deserialize_with = "crate::bundle::text")]
    pub name: String,
    /// A position in the bundle's sources.
    pub file: u32,
    /// The formulas of the hints, over the section's own variables.
    pub terms: Vec<Node>,
    /// The tree in post-order: a node follows its premises, and the root comes last.
    pub nodes: Vec<Step>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Step {
    pub rule: Rule,
    pub line: u32,
    /// How many of the subtrees that end just before this node are its premises.
    pub premises: u32,
    pub evidence: Evidence,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Evidence {
    None,
    /// The node's goal follows from the facts in force by this instance of an obligation.
    Obligation(Instance),
    /// A position in the section's terms.
    Invariant(Term),
    /// The trees or the leaves that a shortcut is taken for.
    Numbers(Vec<u32>),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Instance {
    /// A position in the bundle's obligations.
    pub obligation: u32,
    /// For each variable of the obligation, the number of the section's variable that it stands for.
    pub variables: Vec<u32>,
}
