//! Infers the headers of a file layer by layer, callees first. Each layer is written into the text
//! and loaded again, so that the next one sees what any caller would.

use super::additions::additions;
use super::calls::CallGraph;
use super::clauses::{Detail, Open, clauses};
use super::header::Editor;
use super::permissions::{self, Slot};
use super::rewriting::Rewriting;
use super::summary::{Request, infer};
use crate::Settings;
use crate::declaration;
use crate::pass::Attempt;
use pts_front::Loaded;
use pts_front::notation::headers::{Header, headers, reserved_names};
use pts_front::program::{IndexItem, Method, MethodId, ObjectType, Passing, Program, StmtKind};
use pts_front::source::{FileId, Sources};
use pts_solvers::budget::{Budget, Deadline};
use pts_typing::{Context, Declaration};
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
    wanted: &'a [MethodId],
    settings: &'a Settings,
    work: u64,
    /// The parameters whose `>> immutable` is yet to be filled in.
    shared: BTreeSet<Slot>,
    reserved: BTreeSet<String>,
}

/// What was found for one group of methods.
#[derive(Default)]
struct Finding {
    headers: Vec<(MethodId, String)>,
    exact: bool,
    /// The group was verified before.
    was_proved: bool,
    /// What to write if the checker cannot prove the headers.
    weaker: Option<Vec<(MethodId, String)>>,
}

/// A share of the time that is left, so that one hard method leaves some for the rest.
pub(super) fn share_of(deadline: &Deadline, parts: u32, of: u32) -> Deadline {
    let left = deadline.remaining();
    left.map_or(deadline.clone(), |left| deadline.within(left / of * parts))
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
            wanted,
            settings,
            work,
            shared,
            reserved,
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
        let mut findings = self.findings(groups);
        let before = self.rewriting.headers.clone();
        let restore = |rewriting: &mut Rewriting, group: &[MethodId]| {
            for method in group {
                rewriting.headers.remove(method);
                rewriting
                    .headers
                    .extend(before.get(method).map(|it| (*method, it.clone())));
            }
        };
        self.rewriting
            .headers
            .extend(findings.iter().flat_map(|it| it.headers.iter().cloned()));
        if self.rewriting.headers != before {
            let mut loaded = self.rewriting.load();
            let doubts = self.doubts(&loaded, groups, &findings);
            for (at, weaker) in &doubts {
                findings[*at].exact = false;
                restore(&mut self.rewriting, &groups[*at]);
                self.rewriting.headers.extend(weaker.iter().cloned());
            }
            if !doubts.is_empty() {
                loaded = self.rewriting.load();
            }
            match loaded.program {
                Some(_) => self.loaded = loaded,
                None => {
                    self.rewriting.headers.clone_from(&before);
                    findings.iter_mut().for_each(|it| it.exact = false);
                }
            }
        }
        for (group, finding) in groups.iter().zip(findings) {
            let mut callees = group.iter().flat_map(|&it| graph.callees(it));
            if !finding.exact || callees.any(|it| self.inexact.contains(&it)) {
                self.inexact.extend(group);
            }
            self.shared.retain(|(method, _)| !group.contains(method));
        }
    }

    /// The groups whose new headers will not do, each with the headers that it gets instead.
    fn doubts(
        &self,
        loaded: &Loaded,
        groups: &[Vec<MethodId>],
        findings: &[Finding],
    ) -> Vec<(usize, Vec<(MethodId, String)>)> {
        let Some(program) = &loaded.program else {
            // A header can need a name that this file does not see.
            let written = headers(&loaded.sources.file(FileId(0)).text);
            let has_error = |method: &MethodId| {
                let span = written.get(method.index()).map(|it| it.span);
                let mut errors = loaded
                    .diagnostics
                    .iter()
                    .filter(|it| it.is_error() && it.span.file == FileId(0));
                errors.any(|error| span.is_none_or(|span| span.contains(error.span.start)))
            };
            let faulty = (0..groups.len()).filter(|&at| groups[at].iter().any(has_error));
            return faulty.map(|at| (at, Vec::new())).collect();
        };
        let context = Context::new(program, &loaded.sources);
        let doubt = |at: usize| {
            let Finding {
                weaker, was_proved, ..
            } = &findings[at];
            let weaker = weaker
                .as_ref()
                .filter(|_| !self.is_proved(&context, &groups[at]))?;
            if *was_proved {
                return Some((at, Vec::new()));
            }
            let mut attempt = self.rewriting.clone();
            attempt.headers.extend(weaker.iter().cloned());
            let loaded = attempt.load();
            let context = Context::new(loaded.program.as_ref()?, &loaded.sources);
            self.is_proved(&context, &groups[at])
                .then(|| (at, weaker.clone()))
        };
        (0..groups.len())
            .into_par_iter()
            .filter_map(doubt)
            .collect()
    }

    fn is_proved(&self, context: &Context, group: &[MethodId]) -> bool {
        let settings = Settings {
            infer: self.settings.infer,
            ..Settings::until(share_of(&self.settings.deadline, 1, 3))
        };
        group.iter().all(|&method| {
            let check = |attempt| {
                declaration::check(
                    context,
                    Declaration::Method(method),
                    attempt,
                    &settings,
                    None,
                )
            };
            let mut checked = check(Attempt::Bounded);
            if checked.is_undecided() {
                checked = check(Attempt::Full);
            }
            checked.certificate.is_some() && !context.program.faulty.contains(&method)
        })
    }

    fn findings(&self, groups: &[Vec<MethodId>]) -> Vec<Finding> {
        let Loaded {
            sources,
            program: Some(program),
            ..
        } = &self.loaded
        else {
            return groups.iter().map(|_| Finding::default()).collect();
        };
        let context = Context::new(program, sources);
        let proved: Vec<bool> = groups
            .par_iter()
            .map(|group| self.is_proved(&context, group))
            .collect();
        let mut opened = program.clone();
        let mut open = vec![Vec::new(); program.methods.len()];
        for (group, &is_proved) in groups.iter().zip(&proved) {
            for &method in group {
                open[method.index()] = self.open_parameters(
                    program,
                    method,
                    &mut opened.methods[method.index()],
                    is_proved,
                );
            }
        }
        let layer = Layer {
            schedule: self,
            context: Context::new(&opened, sources),
            sources,
            written: headers(&sources.file(FileId(0)).text),
            open,
        };
        let finding = |(group, &is_proved): (&Vec<MethodId>, &bool)| {
            let is_wanted = group.iter().any(|it| self.wanted.contains(it));
            match group.iter().any(|it| program.faulty.contains(it)) {
                true => Finding::default(),
                // A callee that was not asked for keeps a header that holds.
                false if is_proved && !is_wanted => Finding {
                    exact: true,
                    ..Finding::default()
                },
                false => layer.finding(group, is_proved).unwrap_or_default(),
            }
        };
        groups.par_iter().zip(&proved).map(finding).collect()
    }

    /// Lets each unique parameter without `>>` end in any way, unless it is proved to stay as it is.
    fn open_parameters(
        &self,
        program: &Program,
        id: MethodId,
        method: &mut Method,
        is_proved: bool,
    ) -> Vec<Open> {
        let mut open = Vec::new();
        for (at, parameter) in method.parameters.iter_mut().enumerate() {
            let (variable, is_shared) = (parameter.variable, self.shared.contains(&(id, at)));
            if let (Passing::Kept, Some(pre_type), false) =
                (&parameter.passing, &parameter.object, is_proved)
            {
                let anything = ObjectType {
                    state: program[pre_type.tree].root,
                    indices: vec![IndexItem::Any; pre_type.indices.len()],
                    definitions: Vec::new(),
                    constraints: Vec::new(),
                    ..pre_type.clone()
                };
                parameter.passing = Passing::Changed {
                    outcomes: vec![anything],
                    shared: false,
                };
            } else if !is_shared {
                continue;
            }
            open.push(Open {
                variable,
                is_shared,
            });
        }
        open
    }
}

/// What the groups of one layer are inferred from.
struct Layer<'a> {
    schedule: &'a Schedule<'a>,
    /// With the parameters opened.
    context: Context<'a>,
    sources: &'a Sources,
    written: Vec<Header>,
    /// By method.
    open: Vec<Vec<Open>>,
}

impl Layer<'_> {
    fn finding(&self, group: &[MethodId], was_proved: bool) -> Option<Finding> {
        let program = self.context.program;
        let request = Request {
            postcondition: true,
            work: self.schedule.work,
            deadline: share_of(&self.schedule.settings.deadline, 1, 2),
            ..Request::default()
        };
        let (mut terms, inferred) = infer(&self.context, group, was_proved, &request);
        let mut headers = |detail: Detail| {
            let (mut headers, mut exact) = (Vec::new(), true);
            for (&id, inferred) in group.iter().zip(&inferred) {
                let budget = &mut Budget::new(&self.schedule.settings.deadline, request.work);
                let (method, open) = (&program[id], &self.open[id.index()]);
                let clauses = clauses(&mut terms, program, method, inferred, open, detail, budget)?;
                let text = &self.sources.file(FileId(0)).text;
                let editor = Editor {
                    program,
                    method,
                    written: &self.written[id.index()],
                    text,
                };
                let additions = additions(
                    &mut terms,
                    editor,
                    &inferred.notes,
                    &clauses,
                    self.taken_names(id),
                );
                headers.extend(editor.with(&additions).map(|header| (id, header)));
                exact &= clauses.exact;
            }
            Some((headers, exact))
        };
        let (all, exact) = headers(Detail::All)?;
        let is_plain = exact
            && inferred.iter().all(|it| it.notes.calls.is_empty())
            && !has_loop(&program[group[0]]);
        let weaker = match is_plain || all.is_empty() {
            true => None,
            false if was_proved => Some(Vec::new()),
            false => headers(Detail::Unchanged).map(|(weaker, _)| weaker),
        };
        Some(Finding {
            headers: all,
            exact,
            was_proved,
            weaker,
        })
    }

    /// The top-level names, and the variables of the method and of those around it and in it.
    fn taken_names(&self, id: MethodId) -> BTreeSet<String> {
        let program = self.context.program;
        let outermost =
            |id: MethodId| std::iter::successors(Some(id), |&it| program[it].enclosing).last();
        let first = outermost(id);
        let later = program.method_ids().skip(first.unwrap_or(id).index());
        let family = later.take_while(|&it| outermost(it) == first);
        let variables = family
            .flat_map(|it| &program[it].variables)
            .map(|it| it.name.clone());
        variables
            .chain(self.schedule.reserved.iter().cloned())
            .collect()
    }
}

fn has_loop(method: &Method) -> bool {
    let mut found = false;
    if let Some(body) = &method.body {
        body.walk(&mut |statement| found |= matches!(statement.kind, StmtKind::While(_)));
    }
    found
}
