//! The path to a fault in words: the rounds of each loop, the branches taken, and the values drawn.

use super::causes::Cause;
use super::events::Draw;
use super::quote;
use super::reading::Reading;
use super::trail::{Leg, Point, Stretch};
use crate::context::Context;
use crate::derivation::Derivation;
use crate::facts::Origin;
use pts_certs::Int;
use pts_front::diagnostic::Label;
use pts_front::source::Span;
use pts_front::wording;
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

/// The branch from a loop's false test.
pub(crate) const LEAVING: &str = "leaving the loop";
/// The way back to a loop's head.
pub(crate) const ROUND: &str = "going round the loop";

/// More steps than this are cut out of the middle of a trace.
const LONGEST_TRACE: usize = 14;
/// With more calls of `extern`s than this, only those that bear on the fault are steps.
const FEW_EXTERNS: usize = 6;

pub(super) struct Trace {
    /// "after 3 rounds, taking the `else` at line 12, ", or nothing.
    pub opening: String,
    pub steps: Vec<Label>,
    /// By the loop's word `while`. A loop that was never gone round is left out.
    pub rounds: BTreeMap<Span, Int>,
}

struct Teller<'a> {
    context: &'a Context<'a>,
    derivation: &'a Derivation,
    stretches: &'a [Stretch<'a>],
    /// The position of the next stretch to tell.
    next: usize,
    /// The draws that bear on the fault, by stretch and site.
    causes: FxHashSet<(usize, Span)>,
    tells_every_extern: bool,
    rounds: BTreeMap<Span, Int>,
}

/// `stretches` are those of `legs`.
pub(super) fn tell(
    context: &Context,
    derivation: &Derivation,
    legs: &[Leg],
    stretches: &[Stretch],
    causes: &[Cause],
) -> Trace {
    let points = stretches.iter().flat_map(|stretch| &stretch.points);
    let externs = points.filter(|it| matches!(it, Point::Draw(draw) if is_extern(context, draw)));
    let mut teller = Teller {
        context,
        derivation,
        stretches,
        next: 0,
        causes: causes.iter().map(|it| (it.stretch, it.draw.site)).collect(),
        tells_every_extern: externs.count() <= FEW_EXTERNS,
        rounds: BTreeMap::new(),
    };
    let mut steps = teller.steps(legs, &Int::ONE);
    let mut phrases = Vec::from_iter(teller.rounds_phrase());
    if let Some(last) = stretches.last().filter(|last| last.source.is_some()) {
        let branches = Vec::from_iter(last.points.iter().filter_map(|it| teller.branch(it)));
        let has_left = branches.iter().any(|label| label.message == LEAVING);
        if phrases.is_empty() {
            phrases.push(
                if has_left {
                    "after 0 rounds"
                } else {
                    "in the first round"
                }
                .into(),
            );
        }
        let last = branches.last().filter(|label| label.message != LEAVING);
        phrases.extend(last.map(|label| {
            format!(
                "{} at line {}",
                label.message,
                context.sources.line(label.span)
            )
        }));
    }
    if steps.len() > LONGEST_TRACE {
        let skipped = steps.len() - LONGEST_TRACE + 1;
        let gap = Label {
            span: steps[LONGEST_TRACE / 2].span,
            message: format!("… {skipped} more steps from here"),
        };
        steps.splice(LONGEST_TRACE / 2..LONGEST_TRACE / 2 + skipped, [gap]);
    }
    Trace {
        opening: phrases.iter().map(|phrase| format!("{phrase}, ")).collect(),
        steps,
        rounds: teller.rounds,
    }
}

fn is_extern(context: &Context, draw: &Draw) -> bool {
    let call = draw.call.as_ref();
    call.is_some_and(|call| context.program[call.callee].body.is_none())
}

fn rounds(count: &Int) -> String {
    format!("{count} round{}", if count.is_one() { "" } else { "s" })
}

impl Teller<'_> {
    /// `outer` is how often these legs are themselves repeated.
    fn steps(&mut self, legs: &[Leg], outer: &Int) -> Vec<Label> {
        let mut runs: Vec<(Vec<Label>, Int)> = Vec::new();
        for leg in legs {
            let (steps, times) = match leg {
                Leg::Repeat { cycle, times } => {
                    (self.steps(cycle, &(outer * times)), times.clone())
                }
                Leg::Path { .. } => (self.path_steps(outer), Int::ONE),
            };
            match runs.last_mut() {
                Some((earlier, total)) if *earlier == steps => *total += times,
                _ => runs.push((steps, times)),
            }
        }
        let mut all = Vec::new();
        for (mut steps, times) in runs {
            let length = steps.len();
            if let Some(last) = steps.last_mut().filter(|_| !times.is_one()) {
                last.message += &match length {
                    1 => format!(", {times} times"),
                    _ => format!(" (these {length} steps {times} times)"),
                };
            }
            all.extend(steps);
        }
        all
    }

    fn path_steps(&mut self, times: &Int) -> Vec<Label> {
        let Stretch { points, end, .. } = &self.stretches[self.next];
        let step = |point| self.branch(point).or_else(|| self.drawn(point, times));
        let mut steps = Vec::from_iter(points.iter().filter_map(step));
        self.next += 1;
        for head in &self.derivation.loops {
            let Some(arrival) = head.arrivals.iter().position(|(at, _)| at == end) else {
                continue;
            };
            let message = if arrival == 0 {
                "entering the loop"
            } else {
                ROUND
            };
            steps.push(Label {
                span: head.keyword,
                message: message.into(),
            });
        }
        for step in steps.iter().filter(|step| step.message == ROUND) {
            *self.rounds.entry(step.span).or_default() += times;
        }
        steps
    }

    fn rounds_phrase(&self) -> Option<String> {
        let line = |keyword: Span| self.context.sources.line(keyword);
        let run = self.rounds.iter().filter(|(_, count)| !count.is_zero());
        let each: Vec<String> = match self.derivation.loops.len() {
            1 => run.map(|(_, count)| rounds(count)).collect(),
            _ => run
                .map(|(&keyword, count)| {
                    format!("{} of the loop at line {}", rounds(count), line(keyword))
                })
                .collect(),
        };
        (!each.is_empty()).then(|| format!("after {}", wording::all(&each)))
    }

    fn branch(&self, point: &Point) -> Option<Label> {
        let Point::Fact(id) = point else { return None };
        let Origin::Branch(span, what) = self.derivation.facts[*id].origin else {
            return None;
        };
        let message = match what.strip_suffix("the `case`") {
            Some(verb) => format!("{verb}`case {}`", quote(self.context.sources, span)),
            None => what.into(),
        };
        Some(Label { span, message })
    }

    /// What an `extern` or a `*` gave, at a point that is passed so many `times`.
    fn drawn(&self, point: &Point, times: &Int) -> Option<Label> {
        let Point::Draw(draw) = point else {
            return None;
        };
        let reading = Reading {
            program: self.context.program,
            terms: &self.derivation.terms,
            values: self.stretches[self.next].values,
        };
        let is_cause = self.causes.contains(&(self.next, draw.site));
        let words = match &draw.call {
            Some(call)
                if is_extern(self.context, draw) && (is_cause || self.tells_every_extern) =>
            {
                let outcome = reading.outcome(call, &|term| draw.made.contains(&term))?;
                format!("`{}` {outcome}", self.context.program[call.callee].name)
            }
            None if is_cause => format!("`*` gave {}", reading.scalar(draw.made[0])?),
            _ => return None,
        };
        let when = if times.is_one() {
            ""
        } else {
            " the first time"
        };
        Some(Label {
            span: draw.site,
            message: words + when,
        })
    }
}
