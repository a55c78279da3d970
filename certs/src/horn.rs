//! The bundle for a script of Horn clauses. `docs/horn-bundle.md` gives the meaning of each part.

use crate::bundle::{Hash, Source, append, read_start};
use crate::obligation::Obligation;
use crate::proof::Proof;
use crate::term::{Node, Sort};
use serde::{Deserialize, Serialize};

pub const MAGIC: &[u8; 8] = b"\x89PTSH\r\n\x1a";
pub const VERSION: u32 = 2;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct HornBundle {
    /// The script.
    pub sources: [Source; 1],
    /// One for each check of the script; `None` where the answer is unknown.
    pub certificates: Vec<Option<Certificate>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Certificate {
    Sat {
        /// A formula for each predicate of the script. Variable k is its k-th argument.
        model: Vec<Expression>,
        /// For each assertion in force, that it holds under the model.
        theorems: Vec<Option<Theorem>>,
    },
    /// The last step derives `false`.
    Unsat { steps: Vec<Step> },
}

/// The last term of a list in which children point backwards.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Expression(pub Vec<Node>);

/// Proves a goal that the kernel states. A goal that evaluates to `true` needs none.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Theorem {
    /// It has no hypotheses.
    pub obligation: Obligation,
    /// For each of its variables, the sort and number of the goal's.
    pub variables: Vec<(Sort, u32)>,
    pub proof: Proof,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Step {
    pub inference: Inference,
    pub theorem: Option<Theorem>,
}

/// Each states a fact, which later steps cite by the step's position. The variables are the
/// counters of the open cycles and the hidden arguments, numbered as they come into scope.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Inference {
    Apply(Application),
    /// Supposes the state of a cycle, for a counter with `0 <= counter < times`.
    Enter(Cycle),
    /// That step is the innermost cycle's state at `counter + 1`, so that holds at `times`.
    Leave(u32),
}

/// An instance of an assertion, which is false if the premises hold and the conclusion does not.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Application {
    /// Its position among those in force.
    pub assertion: u32,
    /// One for each of its variables.
    pub values: Vec<Expression>,
    /// For each of its atoms, the step that states it, if it is needed.
    pub premises: Vec<Option<u32>>,
    /// Of the conclusion, by its position among all that the script declares. `None` is `false`.
    pub predicate: Option<u32>,
    pub arguments: Vec<Expression>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cycle {
    /// The step that is the state at counter 0. It gives the predicate.
    pub start: u32,
    pub times: Expression,
    /// The arguments, in terms of the counter. `None` hides one: it has some value.
    pub state: Vec<Option<Expression>>,
}

impl HornBundle {
    /// The bytes and the id: magic, version, content, and the id, which is a hash of all that.
    pub fn encode(&self) -> (Vec<u8>, Hash) {
        let mut bytes = [&MAGIC[..], &VERSION.to_le_bytes()].concat();
        append(&mut bytes, self);
        let id = Hash::of(&bytes);
        bytes.extend(id.0);
        (bytes, id)
    }

    /// The bundle and its id, if `bytes` are exactly what [`HornBundle::encode`] gives for it.
    pub fn decode(bytes: &[u8]) -> Result<(HornBundle, Hash), String> {
        let bundle: HornBundle = read_start(MAGIC, bytes)?;
        let (again, id) = bundle.encode();
        let intact = (again == bytes).then_some((bundle, id));
        intact.ok_or_else(|| "the bundle is truncated or altered".into())
    }
}
