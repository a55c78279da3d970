//! Bundles that come from anywhere.

use super::{Exit, Failure, inputs};
use pts_certs::bundle::{Bundle, Hash};
use pts_certs::{Obligation, Terms};
use std::path::Path;

/// A bundle's bytes, content and id. Only its encoding has been checked.
pub(super) fn read(path: &Path) -> Result<(Vec<u8>, Bundle, Hash), Failure> {
    let bytes = inputs::read(path)?;
    let advice = match inputs::has_extension(path, &["pts"]) {
        true => "; `pts certify` makes a bundle from a program",
        false => "",
    };
    let (bundle, id) = Bundle::decode(&bytes).map_err(|message| {
        Failure(
            Exit::Rejected,
            format!("{}: {message}{advice}", path.display()),
        )
    })?;
    Ok((bytes, bundle, id))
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
