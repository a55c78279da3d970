//! Which methods, outcomes and states a log has reached.

use pts_front::program::{MethodId, Program, StateId, TreeId, VarId};
use pts_front::source::{FileId, Sources};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;
use std::ops::RangeInclusive;

/// The numbers of leaves, in one of which an object was.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Leaves {
    pub first: u32,
    pub last: u32,
}

impl Leaves {
    pub(crate) fn only(leaf: u32) -> Leaves {
        Leaves {
            first: leaf,
            last: leaf,
        }
    }

    pub fn numbers(self) -> RangeInclusive<u32> {
        self.first..=self.last
    }

    fn with(self, other: Leaves) -> Leaves {
        Leaves {
            first: self.first.min(other.first),
            last: self.last.max(other.last),
        }
    }
}

/// What one line did to one object, as far as was known at that line.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Transition {
    /// The declaration, and the object's variable there. `None` for a `new`, a drop or a refusal.
    pub call: Option<(MethodId, VarId)>,
    /// Which of several post-types it took, if that is known.
    pub outcome: Option<u32>,
    pub tree: TreeId,
    /// For a result, the same as `to`.
    pub from: Leaves,
    pub to: Leaves,
}

/// How often something happened.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize)]
pub struct Count {
    pub surely: u64,
    /// Further lines leave it open.
    pub perhaps: u64,
}

impl Count {
    pub fn add(&mut self, lines: u64, is_sure: bool) {
        *if is_sure {
            &mut self.surely
        } else {
            &mut self.perhaps
        } += lines;
    }
}

pub struct Coverage {
    calls: Vec<Count>,
    pub transitions: FxHashMap<Transition, Count>,
    /// What a transition that stands for several is made of.
    alternatives: FxHashSet<Transition>,
}

/// Some of a program's parts, each in words.
#[derive(Default, Serialize)]
pub struct Parts {
    pub methods: Vec<String>,
    pub outcomes: Vec<String>,
    pub states: Vec<String>,
}

#[derive(Default, Serialize)]
pub struct Gaps {
    /// No run that explains the log has these.
    pub unreached: Parts,
    /// The log leaves it open.
    pub uncertain: Parts,
}

impl Coverage {
    pub(crate) fn new(program: &Program) -> Coverage {
        Coverage {
            calls: vec![Count::default(); program.methods.len()],
            transitions: FxHashMap::default(),
            alternatives: FxHashSet::default(),
        }
    }

    pub(crate) fn count_call(&mut self, method: MethodId, is_sure: bool) {
        self.calls[method.index()].add(1, is_sure);
    }

    /// One of `possible` has happened, or else, unless `is_sure`, none. Those of one declaration stand together.
    pub(crate) fn count_one_of(&mut self, possible: &[Transition], is_sure: bool) {
        for alike in possible.chunk_by(|a, b| a.call == b.call) {
            let joint = alike[1..].iter().fold(alike[0], |joint, other| Transition {
                outcome: joint.outcome.filter(|_| joint.outcome == other.outcome),
                from: joint.from.with(other.from),
                to: joint.to.with(other.to),
                ..joint
            });
            let count = self.transitions.entry(joint).or_default();
            count.add(1, is_sure && alike.len() == possible.len());
            let is_exact = [joint.from, joint.to].iter().all(|it| it.first == it.last);
            if count.surely <= 1 || alike.len() > 1 || !is_exact {
                self.alternatives.extend(alike);
            }
        }
    }

    /// For each leaf that an object may have been in, whether one surely was.
    pub fn states(&self, program: &Program) -> FxHashMap<StateId, bool> {
        let mut states = FxHashMap::default();
        let leaf = |tree: TreeId, number: u32| program[tree].leaves[number as usize];
        for Transition { tree, from, to, .. } in &self.alternatives {
            states.extend(
                from.numbers()
                    .chain(to.numbers())
                    .map(|number| (leaf(*tree, number), false)),
            );
        }
        for (Transition { tree, from, to, .. }, _) in self.sure_transitions() {
            let known = [from, to]
                .into_iter()
                .filter(|leaves| leaves.first == leaves.last);
            states.extend(known.map(|leaves| (leaf(*tree, leaves.first), true)));
        }
        states
    }

    fn sure_transitions(&self) -> impl Iterator<Item = (&Transition, &Count)> {
        self.transitions
            .iter()
            .filter(|(_, count)| count.surely > 0)
    }

    /// Of the public methods and the states of the user's files, and of the built-in ones that the log uses.
    pub fn gaps(&self, program: &Program, sources: &Sources) -> Gaps {
        let states = self.states(program);
        let called = program
            .method_ids()
            .filter(|id| self.calls[id.index()] != Count::default());
        let spans = called
            .map(|id| program[id].span)
            .chain(states.keys().map(|&id| program[id].span));
        let used: FxHashSet<FileId> = spans.map(|span| span.file).collect();
        let mut counted = crate::catalog::usable_files(sources);
        counted.retain(|&file| !sources.file(file).built_in || used.contains(&file));
        let counts = |file| counted.contains(&file);
        let taken = |it: &Transition| Some((it.call?, it.outcome?));
        let mut outcomes = FxHashMap::from_iter(
            self.alternatives
                .iter()
                .filter_map(taken)
                .map(|it| (it, false)),
        );
        outcomes.extend(
            self.sure_transitions()
                .filter_map(|(it, _)| Some((taken(it)?, true))),
        );

        let mut gaps = Gaps::default();
        for id in program.method_ids() {
            let method = &program[id];
            if method.private
                || method.enclosing.is_some()
                || program.main == Some(id)
                || !counts(method.span.file)
            {
                continue;
            }
            let (name, count) = (
                pts_front::interpreter::qualified_name(program, id),
                self.calls[id.index()],
            );
            let is_sure = (count != Count::default()).then_some(count.surely > 0);
            gaps.add(is_sure, |parts| parts.methods.push(name.clone()));
            for parameter in method
                .parameters
                .iter()
                .filter(|it| it.outcomes().len() > 1)
            {
                for (number, outcome) in (0..).zip(parameter.outcomes()) {
                    let is_sure = outcomes.get(&((id, parameter.variable), number)).copied();
                    let text = sources.on_one_line(outcome.span);
                    gaps.add(is_sure, |parts| {
                        parts.outcomes.push(format!("{name} >> {text}"))
                    });
                }
            }
        }
        let leaves = program.trees.iter().flat_map(|tree| &tree.leaves);
        for leaf in leaves.filter(|&&leaf| counts(program[leaf].span.file)) {
            gaps.add(states.get(leaf).copied(), |parts| {
                parts.states.push(program[*leaf].name.clone())
            });
        }
        gaps
    }
}

impl Gaps {
    /// `None` if it was never reached.
    fn add(&mut self, is_sure: Option<bool>, add: impl FnOnce(&mut Parts)) {
        match is_sure {
            None => add(&mut self.unreached),
            Some(false) => add(&mut self.uncertain),
            Some(true) => {}
        }
    }
}
