//! Sharing the time and the threads among a program's declarations.

use super::cache::Cache;
use super::declaration::{self, Checked};
use super::pass::Attempt;
use super::{Settings, cutoff};
use pts_typing::Context;
use rayon::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

/// Each declaration gets a bounded attempt first, so that a hard one cannot use up the time of the rest.
pub(super) fn check_all(
    context: &Context,
    settings: &Settings,
    cache: Option<&Cache>,
) -> Vec<Checked> {
    let mut all: Vec<Checked> = context
        .declarations()
        .into_iter()
        .map(Checked::untouched)
        .collect();
    let (done, total) = (AtomicUsize::new(0), all.len());
    let check = |checked: &mut Checked, attempt| {
        if settings.deadline.has_passed() {
            return;
        }
        let (start, earlier) = (Instant::now(), checked.time);
        *checked = declaration::check(context, checked.declaration, attempt, settings, cache);
        checked.time = earlier + start.elapsed();
        if let Some(progress) = &settings.progress
            && (attempt == Attempt::Full || !checked.is_undecided())
        {
            progress(done.fetch_add(1, Ordering::Relaxed) + 1, total);
        }
    };
    let attempt = if settings.attempts_once {
        Attempt::Full
    } else {
        Attempt::Bounded
    };
    all.par_iter_mut()
        .with_max_len(8)
        .for_each(|checked| check(checked, attempt));
    let undecided: Vec<&mut Checked> = all
        .iter_mut()
        .filter(|checked| !settings.attempts_once && checked.is_undecided())
        .collect();
    undecided
        .into_par_iter()
        .with_max_len(1)
        .for_each(|checked| check(checked, Attempt::Full));
    // One error for all that time did not reach.
    let mut unchecked = all.iter_mut().filter(|checked| checked.time.is_zero());
    if let Some(first) = unchecked.next() {
        let error = cutoff::unchecked(
            context,
            first.declaration,
            unchecked.count(),
            &settings.deadline,
        );
        first.diagnostics.push(error);
    }
    all
}
