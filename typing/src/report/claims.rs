//! What a goal that holds says, for a reader of its proof.

use super::Purpose;
use super::explainer::Explainer;
use crate::context::{Context, Declaration};
use crate::derivation::Derivation;
use pts_certs::derivation::Rule;

/// "`transfer` needs `credit > 0`". The derivation was made with `explain`.
pub fn claim(
    context: &Context,
    declaration: Declaration,
    derivation: &Derivation,
    goal: usize,
) -> String {
    let explainer = Explainer::new(context, declaration, derivation, goal, &|_| None);
    let statement = explainer.need().statement;
    match (&explainer.goal.purpose, explainer.goal.rule) {
        // The error's words say that it is not.
        (Purpose::Release { .. }, Rule::Finished) => {
            statement.replacen(" unfinished: it", ", so it", 1)
        }
        _ => statement,
    }
}
