//! From a file to a verdict and a bundle: the only code that knows every phase.

mod assemble;
mod attest;
mod cache;
pub mod contracts;
mod cross_check;
mod declaration;
pub mod draft;
mod evidence;
mod explanation;
mod fault;
mod files;
pub mod inference;
mod outcome;
mod pool;
pub mod projection;
mod running;
mod schedule;
mod settings;
mod unrolled;
mod unsaved;
mod warnings;

pub use cache::{create_folder as create_cache_folder, default_folder as default_cache_folder};
pub use declaration::Checked;
pub use files::write_whole;
pub use outcome::{Certified, Notice, NoticeKind, Outcome, Verdict, on_one_line};
pub use pool::{on_new_pool, on_shared_pool, stack_size};
pub use running::ProverHost;
pub use settings::{DEFAULT_TIMEOUT, Progress, Settings};
pub use unsaved::Unsaved;

use cache::Cache;
use pts_certs::bundle::Bundle;
use pts_front::{Files, Loaded};
use pts_typing::Context;
use std::path::Path;

/// Checks a program. It is verified only once the kernel has accepted its bundle.
///
/// Like all of this crate, it must run on a pool from [`on_new_pool`] or [`on_shared_pool`].
pub fn verify(path: &Path, files: &dyn Files, settings: &Settings) -> Outcome {
    let mut outcome = Outcome::new(path);
    match outcome.timed("front end", || pts_front::load(path, files)) {
        Ok(loaded) => verify_loaded(&mut outcome, loaded, settings),
        Err(error) => outcome.notify(
            NoticeKind::Io,
            format!(
                "cannot read {}: {}",
                path.display(),
                pts_front::wording::cause(&error)
            ),
        ),
    }
    outcome
}

/// The rest of [`verify`], for a program that has been loaded.
pub fn verify_loaded(outcome: &mut Outcome, loaded: Loaded, settings: &Settings) {
    let Loaded {
        sources,
        program,
        diagnostics,
        ..
    } = loaded;
    outcome.diagnostics = diagnostics;
    if let Some(program) = &program {
        let context = Context::new(program, &sources);
        let cache = settings
            .cache
            .as_ref()
            .map(|folder| Cache::open(folder, &outcome.path, &sources));
        if let Err(rejection) = prove_and_certify(outcome, &context, settings, cache.as_ref()) {
            // A damaged cache must not cost a verdict.
            let again = cache.filter(Cache::has_served).map(|cache| {
                prove_and_certify(outcome, &context, settings, Some(&cache.emptied()))
            });
            if let Err(rejection) = again.unwrap_or(Err(rejection)) {
                let reason = on_one_line(&rejection);
                outcome.notify(
                    NoticeKind::KernelRefused,
                    format!("the kernel refuses the proof that pts found: {reason}"),
                );
            }
        }
    }
    outcome.diagnostics.extend(
        outcome
            .checked
            .iter_mut()
            .flat_map(|checked| std::mem::take(&mut checked.diagnostics)),
    );
    outcome
        .diagnostics
        .sort_by_key(|diagnostic| (diagnostic.span.file, diagnostic.span.start));
    (outcome.sources, outcome.program) = (sources, program);
}

fn prove_and_certify(
    outcome: &mut Outcome,
    context: &Context,
    settings: &Settings,
    cache: Option<&Cache>,
) -> Result<(), pts_kernel::Rejection> {
    outcome.checked = outcome.timed("typing, inference and proofs", || {
        schedule::check_all(context, settings, cache)
    });
    if let Some(cache) = cache {
        outcome.timed("cache", || cache.save());
    }
    let has_errors = outcome
        .diagnostics
        .iter()
        .any(|diagnostic| diagnostic.is_error());
    if has_errors
        || outcome
            .checked
            .iter()
            .any(|checked| checked.certificate.is_none())
    {
        return Ok(());
    }
    let certificates = outcome
        .checked
        .iter_mut()
        .filter_map(|checked| checked.certificate.take())
        .collect();
    let mut bundle = outcome.timed("bundle", || assemble::bundle(context, certificates));
    let notices = outcome.timed("external solvers", || {
        cross_check::run(&mut bundle, settings)
    });
    let witnesses = outcome.checked.iter().flat_map(|it| &it.witnesses);
    attest::record_witnesses(&mut bundle, witnesses);
    let (bytes, id) = outcome.timed("bundle", || Bundle::encode(&bundle));
    let mut options = pts_kernel::Options::default();
    options.allow_attested = settings.allow_attested;
    options.is_last_check = settings.is_last_file;
    options.threads = std::num::NonZero::new(rayon::current_num_threads());
    let disagree = notices
        .iter()
        .any(|notice| notice.kind == NoticeKind::Disagreement);
    if !disagree {
        outcome.timed("kernel", || pts_kernel::check(&bytes, &options))?;
        outcome.certified = Some(Certified { bundle, bytes, id });
    }
    outcome.notices.extend(notices);
    Ok(())
}
