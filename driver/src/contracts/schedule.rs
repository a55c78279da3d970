//! Infers the headers of a file layer by layer, callees first. Each layer is written into the text
//! and loaded again, so that the next one sees what any caller would.

use super::calls::CallGraph;
use super::findings::{Finding, Headers, Task};
use super::permissions;
use super::rewriting::Rewriting;
use super::standing::{Standing, standing};
use crate::Settings;
use pts_front::Loaded;
use pts_front::notation::headers::{headers, reserved_names};
use pts_front::program::MethodId;
use pts_front::source::FileId;
use pts_typing::Context;
use rayon::prelude::*;
use std::collections::BTreeSet;

/// An inexact header is inferred again from itself, so that a later run has nothing to add.
const MOST_PASSES: usize = 3;

pub(super) struct Schedule<'a> {
    pub rewriting: Rewriting<'a>,
    /// The methods that have a contract that is not shown to be the best, or have got none.
    pub inexact: BTreeSet<MethodId>,
    /// The wanted methods and all that they lead to.
    pub reached: Vec<MethodId>,
    /// Of the rewriting as it stands. It has a program.
    loaded: Loaded,
    task: Task<'a>,
}

impl<'a> Schedule<'a> {
    pub fn run(
        mut rewriting: Rewriting<'a>,
        wanted: &'a [MethodId],
        work: u64,
        settings: &'a Settings,
    ) -> Self {
        let mut loaded = rewriting.load();
        let shared = permissions::weaken(&mut rewriting, &mut loaded);
        let files = loaded.sources.files.iter();
        let mut reserved: BTreeSet<String> =
            files.flat_map(|file| reserved_names(&file.text)).collect();
        reserved.insert("result".into());
        let graph = CallGraph::of(loaded.program.as_ref().unwrap_or(rewriting.program));
        let reached = graph.groups(wanted).concat();
        let inexact = BTreeSet::new();
        let mut schedule = Schedule {
            rewriting,
            inexact,
            reached,
            loaded,
            task: Task {
                wanted,
                settings,
                work,
                shared,
                reserved,
            },
        };
        let mut layers = graph.layers(wanted);
        for _ in 0..MOST_PASSES {
            let before = schedule.rewriting.headers.clone();
            layers
                .iter()
                .for_each(|layer| schedule.layer(layer, &graph));
            let has_changed = |it: &MethodId| before.get(it) != schedule.rewriting.headers.get(it);
            if !schedule.inexact.iter().any(has_changed) {
                break;
            }
            layers
                .iter_mut()
                .for_each(|layer| layer.retain(|group| schedule.inexact.contains(&group[0])));
        }
        schedule
    }

    fn layer(&mut self, groups: &[Vec<MethodId>], graph: &CallGraph) {
        let Some(program) = &self.loaded.program else {
            return;
        };
        let mut findings = self
            .task
            .findings(&Context::new(program, &self.loaded.sources), groups);
        if findings.iter().any(|it| !it.headers.is_empty()) {
            self.adopt(groups, &mut findings);
        }
        for (group, finding) in groups.iter().zip(findings) {
            let mut callees = group.iter().flat_map(|&it| graph.callees(it));
            if !finding.exact || callees.any(|it| self.inexact.contains(&it)) {
                self.inexact.extend(group);
            }
            self.task
                .shared
                .retain(|(method, _)| !group.contains(method));
        }
    }

    fn with<'h>(&self, all: impl IntoIterator<Item = &'h Headers>) -> Rewriting<'a> {
        let mut rewriting = self.rewriting.clone();
        rewriting.headers.extend(all.into_iter().flatten().cloned());
        rewriting
    }

    /// Writes the headers, or weaker ones where they will not do.
    fn adopt(&mut self, groups: &[Vec<MethodId>], findings: &mut [Finding]) {
        let mut rewriting = self.with(findings.iter().map(|it| &it.headers));
        let mut loaded = rewriting.load();
        let replacements = self.replacements(&loaded, groups, findings);
        if replacements.iter().any(Option::is_some) {
            for (finding, replacement) in findings.iter_mut().zip(replacements) {
                if let Some(headers) = replacement {
                    (finding.headers, finding.exact) = (headers, false);
                }
            }
            rewriting = self.with(findings.iter().map(|it| &it.headers));
            loaded = rewriting.load();
        }
        match loaded.program {
            Some(_) => (self.rewriting, self.loaded) = (rewriting, loaded),
            None => findings.iter_mut().for_each(|it| it.exact = false),
        }
    }

    /// For each group whose new headers will not do in `loaded`, the headers that it gets instead.
    fn replacements(
        &self,
        loaded: &Loaded,
        groups: &[Vec<MethodId>],
        findings: &[Finding],
    ) -> Vec<Option<Headers>> {
        if loaded.program.is_none() {
            // A header can need a name that this file does not see.
            let written = headers(&loaded.sources.file(FileId::MAIN).text);
            let has_error = |method: &MethodId| {
                let span = written.get(method.index()).map(|it| it.span);
                let mut errors = loaded
                    .diagnostics
                    .iter()
                    .filter(|it| it.is_error() && it.span.file == FileId::MAIN);
                errors.any(|error| span.is_none_or(|span| span.contains(error.span.start)))
            };
            return groups
                .iter()
                .map(|group| group.iter().any(has_error).then(Vec::new))
                .collect();
        }
        let replacement = |(group, finding): (&Vec<MethodId>, &Finding)| {
            let is_proved = |loaded: &Loaded| {
                loaded.program.as_ref().is_some_and(|program| {
                    let context = Context::new(program, &loaded.sources);
                    standing(&context, group, self.task.work, self.task.settings)
                        == Standing::Proved
                })
            };
            if finding.weaker.is_empty() || is_proved(loaded) {
                return None;
            }
            let mut weaker = finding.weaker.iter();
            weaker
                .find(|&it| it.is_empty() || is_proved(&self.with([it]).load()))
                .cloned()
        };
        groups.par_iter().zip(findings).map(replacement).collect()
    }
}
