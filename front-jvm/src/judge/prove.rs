//! Hands a model to the driver and the kernel. Equal models share one proof.

use super::phrases;
use crate::memo::Memo;
use crate::model::{Legend, Model, print};
use crate::report::{KeptModel, Options};
use crate::translate::Translation;
use crate::world::{FieldSet, World};
use pts_certs::bundle::Hash;
use pts_driver::{NoticeKind, Settings, Unsaved};
use std::path::Path;

pub struct Prover<'a> {
    world: &'a World<'a>,
    options: &'a Options<'a>,
    /// By the hash of a model's text and the work allowed.
    results: Memo<(Hash, u64), Result<Proof, String>>,
}

#[derive(Clone)]
pub struct Proof {
    /// Of the bundle that the kernel accepted.
    pub id: String,
    pub kept: Option<KeptModel>,
    /// As in [`crate::summary::Summary::relies_on`].
    pub relies_on: FieldSet,
}

impl<'a> Prover<'a> {
    pub fn new(world: &'a World<'a>, options: &'a Options<'a>) -> Self {
        Prover {
            world,
            options,
            results: Memo::default(),
        }
    }

    pub fn has_proved(&self, model: &Model, work: u64) -> bool {
        let known =
            print(model, None).and_then(|it| self.results.known(&(Hash::of(it.as_bytes()), work)));
        matches!(known, Some(Ok(_)))
    }

    /// `work` is in the units of [`pts_solvers::budget::Budget`]. The error is the reason for `undecided`.
    pub fn prove(
        &self,
        translation: &Translation,
        model: &Model,
        work: u64,
    ) -> Result<Proof, String> {
        let mut proof = match self.keep(translation, model) {
            Some(readable) => self.verify(readable.text, work)?,
            None => self.verify_once(model, work)?,
        };
        let ways = model
            .variables
            .iter()
            .filter_map(|it| translation.ways.get(&it.original));
        ways.for_each(|it| proof.relies_on.add(it));
        Ok(proof)
    }

    fn verify_once(&self, model: &Model, work: u64) -> Result<Proof, String> {
        let text = print(model, None).ok_or("one of its model's loops has two ways in")?;
        self.results.get(&(Hash::of(text.as_bytes()), work), || {
            self.verify(text, work)
        })
    }

    /// The model as a person can read it, if models are to be kept.
    pub fn keep(&self, translation: &Translation, model: &Model) -> Option<KeptModel> {
        if !self.options.keep_models {
            return None;
        }
        let body = self.world.body(translation.sites.first()?.method);
        let legend = Legend {
            heading: phrases::heading(self.world, translation),
            method: &body.method.name,
            describe: &|site| phrases::site(self.world, translation, site),
        };
        Some(KeptModel {
            text: print(model, Some(&legend))?,
            bundle: None,
        })
    }

    fn verify(&self, text: String, work: u64) -> Result<Proof, String> {
        let path = Path::new("model.pts");
        let settings = Settings {
            work: Some(work),
            attempts_once: true,
            simplify: false,
            skips_warnings: true,
            ..Settings::until(self.options.deadline.clone())
        };
        let outcome = pts_driver::verify(
            path,
            &Unsaved {
                path,
                bytes: text.as_bytes(),
            },
            &settings,
        );
        let is_refused = outcome.has_notice(NoticeKind::KernelRefused);
        match (outcome.verdict(), outcome.certified) {
            (pts_driver::Verdict::Verified, Some(certified)) => Ok(Proof {
                id: certified.id.to_string(),
                relies_on: FieldSet::default(),
                kept: self.options.keep_models.then_some(KeptModel {
                    text,
                    bundle: Some(certified.bytes),
                }),
            }),
            _ if is_refused => Err("the kernel refused the proof of its model".into()),
            (pts_driver::Verdict::Rejected, _) => {
                let error = outcome.diagnostics.iter().find(|it| it.is_error());
                Err(format!(
                    "its model was rejected: {}",
                    error.map_or("", |it| &it.message)
                ))
            }
            _ => Err("the proof of its model ran out of work".into()),
        }
    }
}
