//! Bundles that the kernel must refuse, with every hash recomputed, and the kernel's own promises.

mod bytes;
mod command;
mod derivations;
mod exhaustion;
mod forge;
mod front_ends;
mod horn;
mod instances;
mod mutated_cases;
mod proofs;
mod rules;
mod shortcuts;
mod sources;
mod statics;
#[path = "../support/mod.rs"]
mod support;
mod terms;
mod trusted_part;
mod work;
