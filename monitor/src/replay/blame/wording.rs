//! A broken clause and the objects before it, in words.

use super::Case;
use crate::catalog::{Block, Slot, Subject};
use crate::contract::{Clause, Demand};
use crate::finding::Fault;
use crate::log::Number;
use crate::replay::objects::ObjectId;
use crate::replay::symbolic::leaves_within;
use pts_certs::{Int, Sort, Term};
use pts_front::diagnostic::{Class, Code};
use pts_front::program::StateId;
use pts_front::source::Span;
use pts_front::wording::{all, either, shorten};
use pts_solvers::budget::Exhausted;
use std::collections::BTreeSet;

/// Of the `final`s or invariants of an object, no more are pointed at.
const MOST_PLACES: usize = 4;

impl Case<'_, '_> {
    pub(super) fn unmet_need(&self, clause: &Clause, concerned: &[ObjectId]) -> Fault {
        let (program, name) = (self.replay.program, &self.operation.name);
        let (code, need) = match clause.demand {
            Demand::Finished(block) => return self.unfinished(block),
            Demand::Whole(_) => return self.not_whole(clause),
            Demand::State(block, state) => (
                Code::WrongState,
                format!("{} to be `{}`", self.title(block), program[state].name),
            ),
            Demand::Family => (Code::FamilyConstraint, self.quoted(clause)),
            Demand::Condition | Demand::Index(..) | Demand::Outcome => {
                (Code::Precondition, self.quoted(clause))
            }
        };
        let mut facts = self.states_of(concerned);
        if matches!(self.operation.subject, Subject::New(_)) {
            facts.extend(
                self.operation
                    .made()
                    .map(|made| self.counters(made))
                    .filter(|it| !it.is_empty()),
            );
        } else if facts.is_empty() {
            facts = self.values_named(clause);
        }
        let but = if facts.is_empty() {
            String::new()
        } else {
            format!(", but {}", all(&facts))
        };
        Fault::new(Class::Proof, code, format!("`{name}` needs {need}{but}"))
            .related(clause.span, self.with_values("needed here", clause))
    }

    pub(super) fn broken_promise(&self, clause: &Clause, concerned: &[ObjectId]) -> Fault {
        let result = match self.operation.result {
            Some(slot @ (Slot::Int(var) | Slot::Bool(var))) => {
                let given = self.call.scalars.iter().find(|(given, _)| *given == var);
                given.map(|(_, number): &(_, Number)| {
                    shown(&number.to_int(), matches!(slot, Slot::Bool(_)))
                })
            }
            _ => None,
        };
        let what = result.map_or("has no outcome".into(), |result| {
            format!("cannot give {result}")
        });
        let promise = match clause.demand {
            Demand::Whole(block) => format!("that {} is whole", self.title(block)),
            _ => self.quoted(clause),
        };
        let message = format!(
            "`{}` {what}{}: it promises {promise}",
            self.operation.name,
            self.while_they_are(concerned)
        );
        Fault::new(Class::Proof, Code::Postcondition, message)
            .related(clause.span, self.with_values("promised here", clause))
    }

    fn unfinished(&self, block: Block) -> Fault {
        let program = self.replay.program;
        let event = match self.operation.subject {
            Subject::Drop => self.call.ending.to_owned(),
            _ => format!("is shared by `{}`", self.operation.name),
        };
        let message = format!(
            "{} {event} before it has finished: it is {}",
            self.title(block),
            self.typestate(block)
        );
        let finals = |states: Vec<StateId>| {
            Vec::from_iter(
                states
                    .into_iter()
                    .flat_map(|it| &program[it].finals)
                    .map(|it| it.span),
            )
        };
        let own = finals(
            self.leaves(block)
                .flat_map(|leaf| program.ancestry(leaf))
                .collect(),
        );
        let fault = Fault::new(Class::Proof, Code::Unfinished, message);
        match own.is_empty() {
            true => pointing_at(
                fault,
                finals(program[block.tree].states.clone()),
                "it would have finished here",
            ),
            false => pointing_at(fault, own, "this does not hold"),
        }
    }

    fn not_whole(&self, clause: &Clause) -> Fault {
        let (program, Subject::New(state)) = (self.replay.program, &self.operation.subject) else {
            unreachable!("only a `new` needs wholeness")
        };
        let counters = self
            .operation
            .made()
            .map(|made| self.counters(made))
            .unwrap_or_default();
        let with = if counters.is_empty() { "" } else { " with " };
        let message = format!(
            "no `{}`{with}{counters} meets its invariants and the types of its fields",
            program[*state].name
        );
        let invariants = program
            .ancestry(*state)
            .flat_map(|it| &program[it].invariants)
            .map(|it| it.span);
        let fault = Fault::new(Class::Proof, Code::NotWhole, message)
            .related(clause.span, "it is declared here");
        pointing_at(fault, invariants.collect(), "an invariant")
    }

    /// Points at what the declarations that the receiver can select ask of a call.
    pub(super) fn with_contract(&mut self, mut fault: Fault) -> Result<Fault, Exhausted> {
        for declaration in &self.clauses.declarations {
            if self.admits(&mut Vec::new(), declaration.selected.unwrap_or(Term::TRUE))? {
                let is_written = |it: &&Clause| {
                    matches!(
                        it.demand,
                        Demand::Condition | Demand::Index(..) | Demand::Family
                    )
                };
                let mut written = declaration.before.iter().filter(is_written).peekable();
                if let (None, Some(method)) = (written.peek(), declaration.method) {
                    fault = fault.related(
                        self.replay.program[method].header,
                        "it needs no more than this",
                    );
                }
                for clause in written.take(MOST_PLACES) {
                    fault = fault.related(clause.span, self.with_values("this holds", clause));
                }
            }
        }
        Ok(fault)
    }

    pub(super) fn pointing_at_declarations(&self, fault: Fault) -> Fault {
        let program = self.replay.program;
        let methods = self
            .clauses
            .declarations
            .iter()
            .filter_map(|it| Some(&program[it.method?]));
        methods
            .take(MOST_PLACES)
            .fold(fault, |fault, method| match method.owner {
                Some(owner) => {
                    fault.related(method.span, format!("`{}` has it", program[owner].name))
                }
                None => fault,
            })
    }

    fn quoted(&self, clause: &Clause) -> String {
        let text = shorten(&self.replay.sources.on_one_line(clause.span));
        match clause.demand {
            Demand::Index(block, position) => format!(
                "`{} == {text}`",
                self.replay.program[block.tree].indices()[position]
            ),
            _ => format!("`{text}`"),
        }
    }

    fn values_named(&self, clause: &Clause) -> Vec<String> {
        let value = |(name, term): &(String, Term)| {
            Some(format!(
                "{name} = {}",
                shown(&self.value(*term)?, self.terms.sort(*term) == Sort::Bool)
            ))
        };
        clause.names.iter().filter_map(value).collect()
    }

    fn with_values(&self, words: &str, clause: &Clause) -> String {
        match &self.values_named(clause)[..] {
            [] => words.into(),
            values => format!("{words}, with {}", values.join(", ")),
        }
    }

    fn title(&self, block: Block) -> String {
        let mut operands = self.operation.operands.iter().zip(self.call.operands);
        let found = operands.find(|(operand, _)| operand.before == block || operand.after == block);
        found.map_or("the result".into(), |(_, &object)| {
            self.replay.objects.title(object)
        })
    }

    /// "`a` is `Open` with credit = 2", for each.
    pub(super) fn states_of(&self, objects: &[ObjectId]) -> Vec<String> {
        let operands = self.operation.operands.iter().zip(self.call.operands);
        let blocks = operands
            .filter(|(_, object)| objects.contains(object))
            .map(|(it, _)| it.before);
        let mut states = Vec::from_iter(
            blocks.map(|block| format!("{} is {}", self.title(block), self.typestate(block))),
        );
        states.dedup();
        states
    }

    pub(super) fn while_they_are(&self, objects: &[ObjectId]) -> String {
        match &self.states_of(objects)[..] {
            [] => String::new(),
            states => format!(" when {}", all(states)),
        }
    }

    fn leaves(&self, block: Block) -> impl Iterator<Item = StateId> {
        let leaves = &self.replay.program[block.tree].leaves;
        let ranges = self
            .set
            .ranges(&[block.leaf], &mut self.budget.clone())
            .unwrap_or_default();
        let numbers = ranges
            .iter()
            .flat_map(|range| leaves_within(&range[0], leaves.len()).numbers());
        BTreeSet::from_iter(numbers)
            .into_iter()
            .map(|number| leaves[number as usize])
    }

    fn typestate(&self, block: Block) -> String {
        let names = self
            .leaves(block)
            .map(|leaf| format!("`{}`", self.replay.program[leaf].name));
        let (states, counters) = (either(&Vec::from_iter(names)), self.counters(block));
        if counters.is_empty() {
            states
        } else {
            format!("{states} with {counters}")
        }
    }

    /// Those of which a bound is known.
    fn counters(&self, block: Block) -> String {
        let names = self.replay.program[block.tree].indices().iter();
        let counters =
            names
                .zip(&self.ranges[block.positions()][1..])
                .filter_map(|(name, range)| {
                    let [low, high] = [&range.low, &range.high]
                        .map(|bound| bound.as_ref().map(|it| shown(it, false)));
                    Some(match (low, high) {
                        (Some(value), _) if range.only_value().is_some() => {
                            format!("{name} = {value}")
                        }
                        (Some(low), Some(high)) => format!("{low} <= {name} <= {high}"),
                        (Some(low), None) => format!("{name} >= {low}"),
                        (None, high) => format!("{name} <= {}", high?),
                    })
                });
        Vec::from_iter(counters).join(", ")
    }
}

fn pointing_at(fault: Fault, spans: Vec<Span>, words: &str) -> Fault {
    let distinct = BTreeSet::from_iter(spans).into_iter().take(MOST_PLACES);
    distinct.fold(fault, |fault, span| fault.related(span, words))
}

fn shown(value: &Int, is_bool: bool) -> String {
    match is_bool {
        true => (!value.is_zero()).to_string(),
        false => shorten(&value.to_string()),
    }
}
