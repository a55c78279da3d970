//! Bundles that come from anywhere.

use super::{Exit, Failure, inputs};
use pts_certs::bundle::{Bundle, Hash};
use pts_certs::{Obligation, Terms};
use serde::Serialize;
use std::path::Path;

/// A bundle of either kind, as `pts show --json` prints it.
#[derive(Serialize)]
pub(super) struct Shown<'a, B> {
    pub version: u32,
    pub id: Hash,
    #[serde(flatten)]
    pub bundle: &'a B,
}

/// The content and id of a program's bundle. Only its encoding has been checked.
pub(super) fn decode(path: &Path, bytes: &[u8]) -> Result<(Bundle, Hash), Failure> {
    let advice = match inputs::has_extension(path, &["pts"]) {
        true => "; `pts certify` makes a bundle from a program",
        false => "",
    };
    Bundle::decode(bytes).map_err(|message| {
        Failure(
            Exit::Rejected,
            format!("{}: {message}{advice}", path.display()),
        )
    })
}

/// An attested bundle passes too.
pub(super) fn ask_kernel(bytes: &[u8]) -> Result<pts_kernel::Report, pts_kernel::Rejection> {
    let mut options = pts_kernel::Options::default();
    options.allow_attested = true;
    pts_kernel::check(bytes, &options)
}

/// Whether an obligation from anywhere is well formed, so that it can be printed.
pub(super) fn has_text(obligation: &Obligation) -> bool {
    let (mut terms, mut imported) = (Terms::default(), Vec::new());
    let well_formed = obligation.terms.iter().all(|node| {
        terms
            .import(node, &imported)
            .map(|term| imported.push(term))
            .is_ok()
    });
    well_formed
        && obligation
            .hypotheses
            .iter()
            .chain([&obligation.goal])
            .all(|root| root.index() < imported.len())
}
