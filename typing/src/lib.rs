//! The typing rules: from a resolved program to derivations, goals and Horn systems.
//!
//! `docs/rules.md` specifies the rules. Nothing here calls a solver. The crate is an implementation
//! detail of `pts`.
#![doc(hidden)]

mod context;
mod derivation;
mod facts;
mod forgetting;
pub mod horn;
pub mod observation;
pub mod report;
mod rules;
mod shape;
mod shortcuts;
#[cfg(test)]
mod tests;
mod unrolling;
pub mod vacuity;
mod value;
mod variables;
mod walker;

pub use context::{Context, Declaration};
pub use derivation::{Derivation, Goal, LoopHead, Node, Payload, Snapshot};
pub use facts::{Fact, FactId, Facts, Origin};
pub use forgetting::doubtful_goals;
pub use shortcuts::Shortcuts;
pub use value::{Env, Object, Value};
pub use variables::variables_of;

use pts_certs::{Term, Terms};
use pts_front::program::MethodId;
use unrolling::Unrolling;
use walker::Walker;

/// Tells whether formulas are known to contradict each other.
pub type Contradict<'a> = dyn FnMut(&Terms, &[Term]) -> bool + 'a;

/// What a derivation is made from, beside the program.
#[derive(Default)]
pub struct Inputs<'a> {
    /// The store of an earlier derivation of the same declaration, if the hints come from one.
    pub terms: Terms,
    /// For each loop, in the order of [`Derivation::loops`], the formulas to add to its invariant.
    pub hints: &'a [Vec<Term>],
}

/// Applies the rules to one declaration. Its variables get the same numbers whatever the inputs.
pub fn derive(context: &Context, declaration: Declaration, inputs: Inputs) -> Derivation {
    walk(Walker::new(context, inputs), declaration)
}

/// The same, with what messages and editors need.
pub fn explained(
    context: &Context,
    declaration: Declaration,
    terms: Terms,
    hints: &[Vec<Term>],
) -> Derivation {
    let mut walker = Walker::new(context, Inputs { terms, hints });
    walker.explain = true;
    walk(walker, declaration)
}

/// The goals of a method's runs in which each loop goes round at most so often, with nothing
/// forgotten on the way. It is [`explained`], and has no loops.
pub fn unroll(context: &Context, method: MethodId, rounds: usize) -> Derivation {
    let mut walker = Walker::new(context, Inputs::default());
    (walker.explain, walker.unrolling) = (true, Some(Unrolling::up_to(rounds)));
    walk(walker, Declaration::Method(method))
}

fn walk(mut walker: Walker, declaration: Declaration) -> Derivation {
    match declaration {
        Declaration::Tree(tree) => walker.t_tree(tree),
        Declaration::Method(method) => walker.t_m_decl(method),
    }
    walker.finish()
}
