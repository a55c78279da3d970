//! The new headers of the groups of one layer.

use super::additions::additions;
use super::calls::constant_arguments;
use super::clauses::{Detail, Open, clauses};
use super::header::Editor;
use super::permissions::Slot;
use super::standing::{Standing, share_of, standing};
use super::summary::{Request, infer};
use crate::Settings;
use pts_front::notation::headers::{Header, headers};
use pts_front::program::{IndexItem, Method, MethodId, ObjectType, Passing, Program, StmtKind};
use pts_front::source::FileId;
use pts_solvers::budget::Budget;
use pts_typing::Context;
use rayon::prelude::*;
use std::collections::BTreeSet;

pub(super) type Headers = Vec<(MethodId, String)>;

/// What was found for one group of methods.
#[derive(Default)]
pub(super) struct Finding {
    pub headers: Headers,
    pub exact: bool,
    /// What to try in turn if the checker cannot prove the headers. Empty if it surely can.
    pub weaker: Vec<Headers>,
}

/// What holds for all layers.
pub(super) struct Task<'a> {
    pub wanted: &'a [MethodId],
    pub settings: &'a Settings,
    pub work: u64,
    /// The parameters whose `>> immutable` is yet to be filled in.
    pub shared: BTreeSet<Slot>,
    /// The names that no variable may have.
    pub reserved: BTreeSet<String>,
}

impl Task<'_> {
    pub fn findings(&self, context: &Context, groups: &[Vec<MethodId>]) -> Vec<Finding> {
        let program = context.program;
        let as_written = |group: &Vec<MethodId>| standing(context, group, self.work, self.settings);
        let standings: Vec<Standing> = groups.par_iter().map(as_written).collect();
        let mut opened = program.clone();
        let mut open = vec![Vec::new(); program.methods.len()];
        for (group, &standing) in groups.iter().zip(&standings) {
            for &id in group {
                let method = &mut opened.methods[id.index()];
                open[id.index()] =
                    self.open_parameters(program, id, method, standing == Standing::Proved);
            }
        }
        let layer = Layer {
            task: self,
            context: Context::new(&opened, context.sources),
            written: headers(&context.sources.file(FileId::MAIN).text),
            open,
        };
        let finding = |(group, &standing): (&Vec<MethodId>, &Standing)| {
            let is_wanted = group.iter().any(|it| self.wanted.contains(it));
            match standing {
                Standing::IllFormed => None,
                // A callee that was not asked for keeps a header that holds.
                Standing::Proved if !is_wanted => Some(Finding {
                    exact: true,
                    ..Finding::default()
                }),
                // The header may be right as it is, so it must not become a worse one.
                Standing::Undecided => layer.finding(group, false).filter(|it| it.exact),
                _ => layer.finding(group, standing == Standing::Proved),
            }
        };
        let all = groups.par_iter().zip(&standings).map(finding);
        all.map(Option::unwrap_or_default).collect()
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
    task: &'a Task<'a>,
    /// With the parameters opened.
    context: Context<'a>,
    written: Vec<Header>,
    /// By method.
    open: Vec<Vec<Open>>,
}

impl Layer<'_> {
    fn finding(&self, group: &[MethodId], was_proved: bool) -> Option<Finding> {
        let program = self.context.program;
        let request = Request {
            postcondition: true,
            work: self.task.work,
            deadline: share_of(&self.task.settings.deadline, 1, 2),
            ..Request::default()
        };
        let usual = || constant_arguments(program, group);
        let (mut terms, inferred) = infer(&self.context, group, was_proved, &usual, &request);
        let mut headers = |detail: Detail| {
            let (mut headers, mut exact) = (Vec::new(), true);
            for (&id, inferred) in group.iter().zip(&inferred) {
                let budget = &mut Budget::new(&self.task.settings.deadline, request.work);
                let (method, open) = (&program[id], &self.open[id.index()]);
                let clauses = clauses(&mut terms, program, method, inferred, open, detail, budget)?;
                let text = &self.context.sources.file(FileId::MAIN).text;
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
        let mut weaker = Vec::new();
        if !is_plain && !all.is_empty() {
            let details = [Detail::WithoutCases, Detail::Unchanged].into_iter();
            weaker.extend(details.filter_map(|detail| Some(headers(detail)?.0)));
            weaker.extend(was_proved.then(Vec::new));
            weaker.dedup();
            weaker.retain(|it| *it != all);
        }
        Some(Finding {
            headers: all,
            exact,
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
            .chain(self.task.reserved.iter().cloned())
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
