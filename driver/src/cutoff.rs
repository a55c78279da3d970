//! The errors of a check that ran out of time or memory as a whole.

use pts_front::diagnostic::{Class, Code, Diagnostic};
use pts_front::wording::counted;
use pts_solvers::budget::{Deadline, memory_limit};
use pts_typing::{Context, Declaration};
use std::time::Duration;

/// How long after the deadline a message may still be made, or the kernel still run.
pub(crate) const GRACE: Duration = Duration::from_millis(500);

fn error(
    context: &Context,
    declaration: Declaration,
    deadline: &Deadline,
    message: impl FnOnce(&str) -> String,
) -> Diagnostic {
    let undecided = |message| {
        Diagnostic::error(
            Class::Unknown,
            Code::Undecided,
            context.span(declaration),
            message,
        )
    };
    match deadline.is_out_of_memory() {
        true => undecided(message("memory"))
            .note(format!("the limit is {} MiB", memory_limit() >> 20))
            .help("split the method, or allow more with `PTS_MEMORY_LIMIT` and `ulimit -v`"),
        false => undecided(message("time")).help("allow more time with `--timeout`"),
    }
}

/// The check of `declaration` was stopped.
pub(crate) fn unfinished(
    context: &Context,
    declaration: Declaration,
    deadline: &Deadline,
) -> Diagnostic {
    let name = context.name(declaration);
    let message = |lack: &str| format!("pts ran out of {lack} while checking `{name}`");
    error(context, declaration, deadline, message).label("not decided")
}

/// Neither `first` nor so many `others` were begun.
pub(crate) fn unchecked(
    context: &Context,
    first: Declaration,
    others: usize,
    deadline: &Deadline,
) -> Diagnostic {
    let others = match others {
        0 => String::new(),
        count => format!(", and {}", counted(count, "other declaration")),
    };
    let name = context.name(first);
    let message = |lack: &str| format!("there was no {lack} left for `{name}`{others}");
    error(context, first, deadline, message).label("not checked")
}

/// Every proof was found, the longest for `slowest`, but the kernel did not get through them.
pub(crate) fn uncertified(
    context: &Context,
    slowest: Declaration,
    deadline: &Deadline,
) -> Diagnostic {
    let message =
        |lack: &str| format!("there was no {lack} left for the kernel to check the proof");
    let label = format!("`{}` took longest", context.name(slowest));
    error(context, slowest, deadline, message).label(label)
}
