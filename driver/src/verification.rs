//! The whole line from a file to a bundle that the kernel has accepted.

use crate::cache::Cache;
use crate::outcome::{Certified, NoticeKind, Outcome, on_one_line};
use crate::pool::stack_size;
use crate::settings::Settings;
use crate::{assemble, attest, cross_check, cutoff, schedule};
use pts_certs::bundle::Bundle;
use pts_front::program::Program;
use pts_front::source::Sources;
use pts_front::{Files, Loaded};
use pts_kernel::{Class, Rejection};
use pts_typing::{Context, Shortcuts};
use std::path::Path;

/// Checks a program. It is verified only once the kernel has accepted its bundle.
///
/// Like all of this crate, it must run on a pool from [`on_new_pool`](crate::on_new_pool) or
/// [`on_shared_pool`](crate::on_shared_pool).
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
    if let Some(program) = &program
        && let Err(rejection) = certify(outcome, program, &sources, settings)
    {
        let reason = on_one_line(&rejection);
        outcome.notify(
            NoticeKind::KernelRefused,
            format!("the kernel refuses the proof that pts found: {reason}"),
        );
    }
    let checked = outcome.checked.iter_mut();
    let mut found = Vec::from_iter(checked.flat_map(|it| std::mem::take(&mut it.diagnostics)));
    pts_front::diagnostic::place_in_modules(&sources, &mut found);
    outcome.diagnostics.extend(found);
    outcome
        .diagnostics
        .sort_by_key(|diagnostic| (diagnostic.span.file, diagnostic.span.start));
    (outcome.sources, outcome.program) = (sources, program);
}

/// Tries again where the kernel's refusal need not be the last word.
fn certify(
    outcome: &mut Outcome,
    program: &Program,
    sources: &Sources,
    settings: &Settings,
) -> Result<(), Rejection> {
    let context = Context::taking(settings.shortcuts, program, sources);
    let open = |folder| Cache::open(folder, &outcome.path, sources);
    let cache = settings.cache.as_deref().map(open);
    let mut result = prove_and_certify(outcome, &context, settings, cache.as_ref());
    // A damaged cache must not cost a verdict.
    if result.is_err()
        && let Some(cache) = cache.filter(Cache::has_served)
    {
        result = prove_and_certify(outcome, &context, settings, Some(&cache.emptied()));
    }
    // Many declarations that are each too small for shortcuts can add up to too much work.
    if result.as_ref().is_err_and(|it| it.class() == Class::Limit)
        && settings.shortcuts != Shortcuts::Everywhere
    {
        let context = Context::taking(Shortcuts::Everywhere, program, sources);
        result = prove_and_certify(outcome, &context, settings, None);
    }
    result
}

fn prove_and_certify(
    outcome: &mut Outcome,
    context: &Context,
    settings: &Settings,
    cache: Option<&Cache>,
) -> Result<(), Rejection> {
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
    options.deadline = settings.deadline.end_with(cutoff::GRACE);
    options.free_stack = stack_size() / 2;
    let disagree = notices
        .iter()
        .any(|notice| notice.kind == NoticeKind::Disagreement);
    if !disagree {
        let verdict = outcome.timed("kernel", || pts_kernel::check(&bytes, &options));
        let slowest = outcome.checked.iter().max_by_key(|it| it.time);
        match (verdict, slowest) {
            (Ok(_), _) => outcome.certified = Some(Certified { bundle, bytes, id }),
            (Err(it), Some(slowest))
                if it.class() == Class::Limit && settings.deadline.has_passed() =>
            {
                let error = cutoff::uncertified(context, slowest.declaration, &settings.deadline);
                outcome.diagnostics.push(error);
            }
            (Err(rejection), _) => return Err(rejection),
        }
    }
    outcome.notices.extend(notices);
    Ok(())
}
