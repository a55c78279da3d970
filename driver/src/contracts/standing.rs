//! What the checker says of some methods as they stand.

use crate::pass::Attempt;
use crate::{Settings, declaration};
use pts_front::diagnostic::Class;
use pts_front::program::MethodId;
use pts_solvers::budget::Deadline;
use pts_typing::{Context, Declaration};

/// Of a group, the last that one of its methods has.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Standing {
    Proved,
    Undecided,
    Rejected,
    IllFormed,
}

/// A share of the time that is left, so that one hard method leaves some for the rest.
pub(super) fn share_of(deadline: &Deadline, parts: u32, of: u32) -> Deadline {
    let left = deadline.remaining();
    left.map_or(deadline.clone(), |left| deadline.within(left / of * parts))
}

/// A long search gets `work`, and a third of the time.
pub(super) fn standing(
    context: &Context,
    group: &[MethodId],
    work: u64,
    settings: &Settings,
) -> Standing {
    let of = |&method: &MethodId| {
        let check = |attempt, deadline| {
            let settings = Settings {
                infer: settings.infer,
                work: Some(work),
                ..Settings::until(deadline)
            };
            let checked = declaration::check(
                context,
                Declaration::Method(method),
                attempt,
                &settings,
                None,
            );
            let mut errors = checked.diagnostics.iter().filter(|it| it.is_error());
            match checked.certificate {
                Some(_) => Standing::Proved,
                None if errors.any(|it| it.class == Class::Proof) => Standing::Rejected,
                None => Standing::Undecided,
            }
        };
        if context.program.faulty.contains(&method) {
            return Standing::IllFormed;
        }
        match check(Attempt::Bounded, settings.deadline.clone()) {
            Standing::Undecided => check(Attempt::Full, share_of(&settings.deadline, 1, 3)),
            decided => decided,
        }
    };
    group.iter().map(of).max().unwrap_or(Standing::Proved)
}
