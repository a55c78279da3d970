//! What `pts show` makes of the bundle for a script of Horn clauses.

use super::bundles::{Shown, ask_kernel};
use super::{Exit, Failure};
use crate::output::horn::{self, Check, Detail};
use crate::output::{inert, json_line, on_one_line};
use pts_certs::Obligation;
use pts_certs::bundle::Hash;
use pts_certs::horn::{Certificate, HornBundle, VERSION};
use pts_solvers::smtlib::HornScript;
use std::path::Path;

/// Only its encoding has been checked.
pub(super) struct Opened<'a> {
    bytes: &'a [u8],
    pub bundle: HornBundle,
    pub id: Hash,
}

impl<'a> Opened<'a> {
    pub fn new(path: &Path, bytes: &'a [u8]) -> Result<Self, Failure> {
        let damaged = |message| Failure(Exit::Rejected, format!("{}: {message}", path.display()));
        let (bundle, id) = HornBundle::decode(bytes).map_err(damaged)?;
        Ok(Opened { bytes, bundle, id })
    }

    pub fn json(&self) -> String {
        json_line(&Shown {
            version: VERSION,
            id: self.id,
            bundle: &self.bundle,
        })
    }

    pub fn obligations(&self) -> Vec<&Obligation> {
        let theorems = self.bundle.certificates.iter().flatten();
        let theorems = theorems.flat_map(|certificate| match certificate {
            Certificate::Sat { theorems, .. } => Vec::from_iter(theorems),
            Certificate::Unsat { steps } => steps.iter().map(|step| &step.theorem).collect(),
        });
        theorems.flatten().map(|it| &it.obligation).collect()
    }

    /// Each answer with its model or derivation, or why the kernel rejects the bundle.
    pub fn checks(&self) -> Result<Vec<Check>, String> {
        let report = ask_kernel(self.bytes).map_err(|rejection| on_one_line(&rejection))?;
        let (model, trace) = (true, true);
        Ok(match HornScript::read(&self.bundle.sources[0].text) {
            Ok(script) => horn::checks(&script, &self.bundle, Detail { model, trace }),
            // The kernel also takes assertions that are no Horn clauses.
            Err(_) => report.answers.into_iter().map(Check::bare).collect(),
        })
    }

    /// Nothing that a rejected bundle claims is shown, since it would pass for fact.
    pub fn text(&self, checks: &Result<Vec<Check>, String>) -> String {
        let checks = match checks {
            Ok(checks) => checks,
            Err(why) => return format!("bundle {}\nkernel: REJECTED: {}\n", self.id, inert(why)),
        };
        let [source] = &self.bundle.sources;
        let (hash, path) = (Hash::of(source.text.as_bytes()), inert(&source.path));
        let mut text = format!(
            "bundle {}\nkernel: accepted\n\nsources\n  {hash}  {path}\n",
            self.id
        );
        for (check, number) in checks.iter().zip(1..) {
            text += &format!("\n{}: {}", check.place(number), check.text());
        }
        text
    }
}
