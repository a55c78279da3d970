//! Settling a check of Horn clauses, by a certificate that the kernel accepts.

use super::{Auditor, Evidence};
use crate::certify::{certify, search, text};
use crate::smtlib::HornScript;
use pts_certs::bundle::{Answer, Source};
use pts_certs::horn::{Certificate, HornBundle};
use std::sync::Arc;

/// The name under which a finding's script is written, and which its bundle gives it.
pub const SCRIPT: &str = "script.smt2";

/// The kernel's check of a bundle, which this crate cannot call itself. It gives the bytes.
pub type BundleChecker = dyn Fn(&HornBundle) -> Result<Vec<u8>, String> + Sync;

#[derive(Clone, Debug)]
pub struct Certified {
    /// What a solver should say. To a `query` that is the reverse of the certificate's answer.
    pub truth: Answer,
    pub has_model: bool,
    pub is_query: bool,
    /// The model or the derivation, in words.
    pub text: String,
    pub bundle: Vec<u8>,
}

impl Certified {
    /// The same for `start`, the part of its script that ends with the certified one of `checks`.
    pub(super) fn for_start(&self, start: &str, checks: usize) -> Certified {
        let mut shortened = self.clone();
        if let Ok((mut bundle, _)) = HornBundle::decode(&self.bundle) {
            bundle.sources[0].text = start.into();
            bundle.certificates.truncate(checks);
            shortened.bundle = bundle.encode().0;
        }
        shortened
    }
}

impl Auditor<'_> {
    /// `script` is read from `source`.
    pub(super) fn settle_clauses(
        &self,
        source: &str,
        script: &HornScript,
        check: usize,
    ) -> Result<Evidence, String> {
        let deadline = self.deadline.within(self.limit);
        let certificate = certify(script, check, search(script, check, &deadline), &deadline);
        let certificate = certificate.map_err(|why| format!("on these Horn clauses, {why}"))?;
        let mut bundle = HornBundle {
            sources: [Source {
                path: SCRIPT.into(),
                text: source.into(),
                aliases: Vec::new(),
            }],
            certificates: vec![None; script.questions.len()],
        };
        bundle.certificates[check] = Some(certificate.clone());
        let bundle = (self.check_bundle)(&bundle)
            .map_err(|why| format!("the kernel refused the answer of pts: {why}"))?;
        let (has_model, lines) = match &certificate {
            Certificate::Sat { model, .. } => (true, text::model(script, check, model)),
            Certificate::Unsat { steps } => (false, text::trace(script, check, steps)),
        };
        let is_query = script.questions[check].check.is_query;
        let truth = match has_model != is_query {
            true => Answer::Sat,
            false => Answer::Unsat,
        };
        Ok(Evidence::Clauses(Arc::new(Certified {
            truth,
            has_model,
            is_query,
            text: lines.into_iter().map(|line| line + "\n").collect(),
            bundle,
        })))
    }
}
