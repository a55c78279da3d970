//! How much work a model is worth, in the units of [`pts_solvers::budget::Budget`].

use super::doubt::MANY_INSTRUCTIONS;
use crate::model::Model;

/// For one question that is likely to be easy.
pub const FOR_A_GLANCE: u64 = 100_000;
/// For a large slice, before a smaller one is tried.
pub const FOR_A_LIKELY_PROOF: u64 = 200_000;
/// No short run fails, so `proved` is likely.
const FOR_A_PROOF_WITHOUT_CONDITION: u64 = 600_000;
/// An undecided method fails a strict run, so it is worth far more.
const FOR_A_STRICT_SEARCH: u64 = 24_000_000;

/// In blocks. Beyond this a condition is first sought in a smaller slice.
pub const LARGE_SLICE: usize = 30;

/// In instructions. Following more callees hardly ever helps a larger model.
pub const TOO_LARGE_TO_REFINE: usize = 1_000;

/// More seldom helps in a large slice, and would be most of a jar's time.
pub fn for_a_search(slice: &Model, is_strict: bool) -> u64 {
    match slice.blocks.len() {
        _ if is_strict => FOR_A_STRICT_SEARCH,
        0..=16 => 2_400_000,
        17..=LARGE_SLICE => 600_000,
        _ => 200_000,
    }
}

/// A method of few `instructions` is worth more, since its user cannot split it.
pub fn for_a_proof(
    slice: &Model,
    instructions: usize,
    has_condition: bool,
    is_strict: bool,
) -> u64 {
    let least = match instructions {
        _ if has_condition => 0,
        0..=MANY_INSTRUCTIONS => 12 * FOR_A_PROOF_WITHOUT_CONDITION,
        _ => FOR_A_PROOF_WITHOUT_CONDITION,
    };
    (for_a_search(slice, is_strict) / 2).max(least)
}

/// Each question slices the whole model again.
pub fn questions_about_effects(instructions: usize, is_strict: bool) -> usize {
    let all = if is_strict { 200_000 } else { 10_000 };
    (all / instructions.max(1)).max(4)
}
