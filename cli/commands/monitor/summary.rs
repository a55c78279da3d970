//! The verdict on a log and its coverage, for people.

use crate::output::{counted, inert};
use pts_front::diagnostic::Code;
use pts_monitor::coverage::{Gaps, Parts};
use pts_monitor::{Summary, Verdict};

pub(super) fn in_words(
    path: &str,
    summary: &Summary,
    gaps: &Gaps,
    first_code: Option<Code>,
) -> String {
    let counted = |count: u64, noun| counted(count as usize, noun);
    let size = format!(
        "{} on {}",
        counted(summary.events, "event"),
        counted(summary.objects, "object")
    );
    let verdict = match summary.verdict {
        Verdict::Conforms => format!("conforms, {size}"),
        Verdict::Violated => format!(
            "violated, {} in {size}",
            counted(summary.violations, "violation")
        ),
        Verdict::Unknown => format!("unknown, {size}"),
        Verdict::Error => return format!("{}: failed, and the rest was not read\n", inert(path)),
    };
    let advice = first_code.map(|code| format!("; see `pts explain {code}`"));
    let mut text = format!("{}: {verdict}{}\n", inert(path), advice.unwrap_or_default());
    let lists =
        listed("never reached", &gaps.unreached) + &listed("perhaps not reached", &gaps.uncertain);
    text += match (summary.events, &*lists) {
        (1.., "") => "every method, outcome and state was reached\n",
        _ => &lists,
    };
    text
}

fn listed(heading: &str, parts: &Parts) -> String {
    let mut text = String::new();
    if !parts.methods.is_empty() {
        text += &format!("  methods: {}\n", inert(&parts.methods.join(", ")));
    }
    text.extend(
        parts
            .outcomes
            .iter()
            .map(|outcome| format!("  outcome: {}\n", inert(outcome))),
    );
    if !parts.states.is_empty() {
        text += &format!("  states: {}\n", inert(&parts.states.join(", ")));
    }
    if text.is_empty() {
        text
    } else {
        format!("{heading}:\n{text}")
    }
}
