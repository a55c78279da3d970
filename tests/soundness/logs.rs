//! `pts monitor` on the logs of generated programs, as they are and with lines dropped, swapped and changed.
//!
//! The judge of a changed log is the checker. It reads the log as a program, and assumes each
//! precondition after asking for it. So its facts at the end have a model just if some run explains the log.

use crate::{Texts, setting, texts, verified_draft};
use fastrand::Rng;
use pts_certs::Int;
use pts_driver::{ProverHost, on_new_pool};
use pts_front::diagnostic::{Class, Code};
use pts_front::interpreter::{self, End, Event, Logged};
use pts_front::program::{Kind, MethodId, Program};
use pts_front::source::Sources;
use pts_monitor::{Verdict, monitor, written};
use pts_solvers::budget::{Budget, Deadline};
use pts_solvers::prove::satisfy;
use pts_typing::{Context, Declaration, FactId, Inputs, derive};
use std::collections::BTreeSet;

const LONGEST_CHANGED_LOG: usize = 30;
const CHANGES_OF_A_LOG: usize = 6;

struct Subject {
    /// The main file and the library, with nothing private.
    files: Texts,
    program: Program,
    sources: Sources,
}

impl Subject {
    fn run(&self, method: MethodId, seed: u64) -> (End, Vec<Event>) {
        let mut host = ProverHost {
            deadline: Deadline::default(),
            output: |_: &str| Ok(()),
        };
        let options = interpreter::Options {
            seed,
            steps: 500,
            stack_size: pts_driver::stack_size(),
        };
        let mut events = Vec::new();
        let mut listener = |event| events.push(event);
        let run = interpreter::run_logged(
            &self.program,
            &self.sources,
            method,
            options,
            &mut host,
            &mut listener,
        );
        (run.end, events)
    }

    fn log(&self, events: &[Event]) -> String {
        events
            .iter()
            .map(|event| written(&self.program, event))
            .collect()
    }

    #[track_caller]
    fn assert_verdict(&self, events: &[Event], partial: bool, expected: Verdict) {
        let (log, mut findings) = (self.log(events), Vec::new());
        let options = pts_monitor::Options {
            partial,
            deadline: Deadline::default(),
        };
        let summary = monitor(
            &self.program,
            &self.sources,
            &mut log.as_bytes(),
            options,
            &mut |it| findings.push(it),
        );
        let lines = Vec::from_iter(findings.iter().map(|it| (it.line, &it.message)));
        assert_eq!(
            summary.verdict,
            expected,
            "{}\n{log}{lines:#?}, partial: {partial}",
            Vec::from_iter(self.files.0.iter().map(|(_, text)| text.as_str())).concat()
        );
    }

    /// The text of a method that makes these calls, after the `extern`s that it needs.
    /// `None` if it would name an object that is not there.
    fn as_program(&self, events: &[Event]) -> Option<String> {
        let (program, mut live) = (&self.program, BTreeSet::new());
        let (mut externs, mut body) = (String::new(), String::new());
        let value = |value: &Logged| match value {
            Logged::Int(number) => number.to_string(),
            Logged::Bool(holds) => holds.to_string(),
            Logged::String(_) => "\"\"".into(),
            Logged::Object(object) => format!("logged{object}"),
        };
        let dropped = |object: &u64| format!("{{ val gone = logged{object}; }}\n");
        for (number, event) in events.iter().enumerate() {
            match event {
                Event::New {
                    leaf,
                    indices,
                    object,
                    is_shared,
                } => {
                    let permission = if *is_shared { "immutable" } else { "unique" };
                    let (state, indices) = (
                        &program[*leaf],
                        Vec::from_iter(indices.iter().map(Int::to_string)),
                    );
                    let family = program[state.tree].family.as_ref();
                    let items = family.map(|it| format!("{}({}) -> ", it.name, indices.join(", ")));
                    externs += &format!(
                        "extern method {permission} {}{} made{number}();\n",
                        items.unwrap_or_default(),
                        state.name
                    );
                    body += &format!("val logged{object} = made{number}();\n");
                    live.insert(*object);
                }
                Event::Call {
                    method,
                    arguments,
                    result,
                } => {
                    let is_there = |it: &Logged| !matches!(it, Logged::Object(object) if !live.contains(object));
                    arguments.iter().all(is_there).then_some(())?;
                    let (method, mut texts) = (&program[*method], arguments.iter().map(value));
                    let receiver = method.owner.and_then(|_| texts.next()).map(|it| it + ".");
                    let call = format!(
                        "{}{}({})",
                        receiver.unwrap_or_default(),
                        method.name,
                        Vec::from_iter(texts).join(", ")
                    );
                    body += &match result {
                        Some(Logged::Object(object)) => format!("val logged{object} = {call};\n"),
                        Some(Logged::String(_)) | None => format!("{call};\n"),
                        Some(given) => format!(
                            "val given{number} = {call}; assume given{number} == {};\n",
                            value(given)
                        ),
                    };
                    for (parameter, argument) in method.parameters.iter().zip(arguments) {
                        if let (pts_front::program::Passing::Consumed, Logged::Object(object)) =
                            (&parameter.passing, argument)
                        {
                            live.remove(object);
                        }
                    }
                    if let Some(Logged::Object(object)) = result {
                        live.insert(*object);
                    }
                }
                Event::Drop(object) => body += &dropped(&live.take(object)?),
                Event::Move(object) => _ = live.take(object)?,
            }
        }
        body.extend(live.iter().map(dropped));
        Some(format!(
            "{externs}method void replayed() {{\n{body}assert false; while (true) {{}} }}"
        ))
    }

    /// `None` for a log that no program can be made of, as when a result is an object that has a name already.
    fn judge(&self, events: &[Event]) -> Option<Verdict> {
        let Some(method) = self.as_program(events) else {
            return Some(Verdict::Violated);
        };
        let mut files = Texts(self.files.0.clone());
        files.0[0].1 += &method;
        let loaded = pts_front::load(&files.0[0].0, &files).ok()?;
        if let Some(error) = loaded.diagnostics.iter().find(|it| it.is_error()) {
            // A log does not say when the client shares an object, after which it may pass it twice.
            return (error.class == Class::Permission && error.code != Code::Aliased)
                .then_some(Verdict::Violated);
        }
        let program = loaded.program?;
        let mut methods = program.method_ids();
        let replayed = Declaration::Method(methods.find(|&it| program[it].name == "replayed")?);
        let derivation = derive(
            &Context::new(&program, &loaded.sources),
            replayed,
            Inputs::default(),
        );
        let end = derivation.facts[derivation.goals.last()?.at].parent;
        let facts = derivation.facts.formulas(end, FactId::default());
        let model = satisfy(&derivation.terms, &facts, &mut Budget::unlimited()).ok()?;
        Some(model.map_or(Verdict::Violated, |_| Verdict::Conforms))
    }

    fn change(&self, events: &mut Vec<Event>, random: &mut Rng) {
        let at = random.usize(..events.len());
        let step = Int::from([-2, -1, 1, 2][random.usize(..4)]);
        match (random.usize(..6), &mut events[at]) {
            (0 | 1, Event::New { indices, .. }) if !indices.is_empty() => {
                *random.choice(indices).unwrap() += step
            }
            (0, Event::Call { method, result, .. }) if !self.gives_object(*method) => {
                *result = None
            }
            (
                0..=2,
                Event::Call {
                    arguments, result, ..
                },
            ) => {
                let scalars = arguments
                    .iter_mut()
                    .chain(result)
                    .filter(|it| !matches!(it, Logged::Object(_)));
                match random.choice(Vec::from_iter(scalars)) {
                    Some(Logged::Int(number)) => *number += step,
                    Some(Logged::Bool(holds)) => *holds ^= true,
                    _ => _ = events.remove(at),
                }
            }
            (3 | 4, _) => {
                let next = (at + 1) % events.len();
                events.swap(at, next);
            }
            _ => _ = events.remove(at),
        }
    }

    fn gives_shared_object(&self, event: &Event) -> bool {
        match event {
            Event::New { is_shared, .. } => *is_shared,
            Event::Call { method, .. } => self.program[*method]
                .result
                .as_ref()
                .is_some_and(|it| it.object.is_some() && !it.unique),
            Event::Drop(_) | Event::Move(_) => false,
        }
    }

    fn gives_object(&self, method: MethodId) -> bool {
        let method = &self.program[method];
        method
            .result
            .as_ref()
            .is_some_and(|it| matches!(method[it.variable].kind, Kind::Object(_)))
    }
}

fn subject(seed: u64) -> Option<Subject> {
    let draft = verified_draft(seed, |draft, _| texts(draft, str::to_owned).check(false))?;
    let files = texts(&draft, str::to_owned);
    let loaded = pts_front::load(&files.0[0].0, &files).ok()?;
    Some(Subject {
        files: texts(&draft, |line| line.replace("private ", "")),
        program: loaded.program?,
        sources: loaded.sources,
    })
}

#[test]
fn the_monitor_agrees_with_runs_and_on_changed_logs_with_the_checker() {
    let seeds = (setting("PTS_FIRST_SEED", 0) as u64..).take(setting("PTS_PROGRAMS", 12));
    let (mut unchanged, mut judged) = (0, Vec::new());
    on_new_pool(1, || {
        for (seed, subject) in seeds.filter_map(|seed| Some((seed, subject(seed)?))) {
            let mut random = Rng::with_seed(seed);
            let mains = subject.program.main.into_iter().cycle().take(2);
            // No log can name the copy of a module that is only checked with its defaults.
            let file = |method: MethodId| subject.program[method].span.file;
            let methods = subject.program.method_ids();
            let named = methods.filter(|&it| !subject.sources.is_unnamed(file(it)));
            for method in named.chain(mains) {
                let (end, events) = subject.run(method, random.u64(..));
                if !matches!(end, End::Returned(_)) || events.is_empty() {
                    continue;
                }
                unchanged += 1;
                subject.assert_verdict(&events, false, Verdict::Conforms);
                let start = random.usize(..events.len());
                let window = &events[start..=random.usize(start..events.len())];
                // What is first seen midway counts as unique.
                if !events[..start]
                    .iter()
                    .any(|it| subject.gives_shared_object(it))
                {
                    subject.assert_verdict(window, true, Verdict::Conforms);
                }
                let changes = if Some(method) == subject.program.main {
                    CHANGES_OF_A_LOG
                } else {
                    1
                };
                for _ in (0..changes).filter(|_| events.len() <= LONGEST_CHANGED_LOG) {
                    let mut changed = events.clone();
                    subject.change(&mut changed, &mut random);
                    if let Some(verdict) = subject.judge(&changed) {
                        subject.assert_verdict(&changed, false, verdict);
                        judged.push(verdict);
                    }
                }
            }
        }
    });
    let violated = judged.iter().filter(|&&it| it == Verdict::Violated).count();
    println!(
        "{unchanged} logs of runs; {} changed logs, of which {violated} are violations",
        judged.len()
    );
    assert!(unchanged > 20 && violated * 8 > judged.len() && violated * 8 < judged.len() * 7);
}
