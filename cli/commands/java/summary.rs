//! How many methods got each verdict.

use super::findings::{Judged, Silenced};
use crate::output::counted;
use pts_front::wording::count;
use pts_jvm::input::Classes;
use pts_jvm::report::Verdict;
use serde::Serialize;

#[derive(Clone, Copy, Default, Serialize)]
pub struct Tally {
    /// Those that use a protocol.
    pub methods: usize,
    pub proved: usize,
    pub conditional: usize,
    pub fault: usize,
    pub undecided: usize,
}

impl Tally {
    pub fn add(&mut self, verdict: Verdict) {
        self.methods += 1;
        *match verdict {
            Verdict::Proved => &mut self.proved,
            Verdict::Conditional => &mut self.conditional,
            Verdict::Fault => &mut self.fault,
            Verdict::Undecided => &mut self.undecided,
        } += 1;
    }
}

#[derive(Default, Serialize)]
pub struct Summary {
    pub classes: usize,
    #[serde(flatten)]
    pub all: Tally,
    /// Without the methods whose only use of a protocol is a for-each loop.
    pub without_for_each: Tally,
    /// Without the methods that use a protocol only through their callees.
    pub direct: Tally,
    /// The methods whose findings are all in the baseline.
    pub accepted: usize,
    pub suppressed: usize,
    pub unused_baseline_entries: usize,
    #[serde(skip)]
    first_code: Option<&'static str>,
}

impl Summary {
    pub fn of(classes: &Classes, judged: &[Judged], unused_baseline_entries: usize) -> Summary {
        let mut summary = Summary {
            classes: classes.inputs().len(),
            unused_baseline_entries,
            first_code: judged
                .iter()
                .flat_map(|it| &it.errors)
                .next()
                .map(|it| it.diagnostic.code),
            ..Summary::default()
        };
        for Judged {
            report, silenced, ..
        } in judged
        {
            summary.all.add(report.verdict);
            if !report.is_for_each_only {
                summary.without_for_each.add(report.verdict);
            }
            if report.is_direct {
                summary.direct.add(report.verdict);
            }
            summary.accepted += usize::from(*silenced == Some(Silenced::Baseline));
            summary.suppressed += usize::from(*silenced == Some(Silenced::Annotation));
        }
        summary
    }

    /// "12 methods in 3 classes use a protocol: 9 proved, 2 conditional, 0 undecided, 1 with a fault".
    pub fn sentence(&self) -> String {
        let Tally {
            methods,
            proved,
            conditional,
            fault,
            undecided,
        } = self.all;
        let classes = count(self.classes, "class", "classes");
        if methods == 0 {
            return format!("no method in {classes} uses a protocol");
        }
        let silenced = [
            (self.accepted, "in the baseline"),
            (self.suppressed, "suppressed"),
        ];
        let silenced = silenced
            .iter()
            .filter(|it| it.0 > 0)
            .map(|(number, how)| format!("{number} {how}"));
        let silenced = silenced.collect::<Vec<_>>().join(", ");
        format!(
            "{} in {classes} {} a protocol: {proved} proved, {conditional} conditional, {undecided} undecided, {fault} with a fault{}",
            counted(methods, "method"),
            if methods == 1 { "uses" } else { "use" },
            if silenced.is_empty() {
                silenced
            } else {
                format!(" ({silenced})")
            },
        )
    }

    pub fn lines(&self, subject: &str) -> Vec<String> {
        let advice = self
            .first_code
            .map_or(String::new(), |code| format!("; see `pts explain {code}`"));
        let unused = (self.unused_baseline_entries > 0).then(|| {
            let entries = count(self.unused_baseline_entries, "entry", "entries");
            format!("no finding matches {entries} of the baseline; `--update-baseline` drops what is mended")
        });
        unused
            .into_iter()
            .chain([format!("{subject}: {}{advice}", self.sentence())])
            .collect()
    }
}
