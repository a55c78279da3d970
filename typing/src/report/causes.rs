//! The drawn values that a failure depends on: a backward slice along the counterexample.

use super::events::Draw;
use super::trail::{Point, Stretch};
use crate::derivation::Derivation;
use crate::facts::{FactId, Origin};
use crate::variables_of;
use pts_certs::Term;
use std::collections::BTreeSet;

pub(super) struct Cause<'a> {
    /// A position among the stretches.
    pub stretch: usize,
    pub draw: &'a Draw,
    /// Those of its variables that matter.
    pub variables: BTreeSet<Term>,
    /// They flow into the goal. Otherwise they only decide a test on the way.
    pub is_direct: bool,
}

pub(super) struct Causes<'a> {
    /// The latest first.
    pub draws: Vec<Cause<'a>>,
    /// Every variable that matters somewhere.
    pub variables: BTreeSet<Term>,
}

/// The variables whose values matter at one point.
struct Needed<'a> {
    derivation: &'a Derivation,
    now: BTreeSet<Term>,
    ever: BTreeSet<Term>,
}

pub(super) fn causes<'a>(
    derivation: &'a Derivation,
    goal: Term,
    stretches: &[Stretch<'a>],
) -> Causes<'a> {
    let [mut direct, mut all] = [(); 2].map(|()| Needed::of(derivation, goal));
    let (facts, mut draws) = (&derivation.facts, Vec::new());
    for (position, stretch) in stretches.iter().enumerate().rev() {
        // For each join that the point lies in: its fork, and whether it gives a needed value.
        let mut joins: Vec<(FactId, bool)> = Vec::new();
        for &point in stretch.points.iter().rev() {
            match point {
                Point::Fact(id) => {
                    while joins.pop_if(|(fork, _)| id <= *fork).is_some() {}
                    match facts[id].origin {
                        Origin::Join(..) => joins.push((facts[id].parent, false)),
                        Origin::Defines(variable) => {
                            direct.define(variable, facts[id].formula);
                            if all.define(variable, facts[id].formula) {
                                joins.iter_mut().for_each(|(_, matters)| *matters = true);
                            }
                        }
                        Origin::Test(_) if joins.last().is_none_or(|(_, matters)| *matters) => {
                            all.add(facts[id].formula);
                        }
                        _ => {}
                    }
                }
                Point::Draw(draw) => {
                    let (flowing, deciding) = (direct.draw(draw), all.draw(draw));
                    let is_direct = !flowing.is_empty();
                    draws.extend((!deciding.is_empty()).then_some(Cause {
                        stretch: position,
                        draw,
                        variables: if is_direct { flowing } else { deciding },
                        is_direct,
                    }));
                }
                Point::Statement(_) => {}
            }
        }
        if let (Some(head), Some(earlier)) = (stretch.source, stretches[..position].last()) {
            direct.arrive(head, earlier.end);
            all.arrive(head, earlier.end);
        }
    }
    Causes {
        draws,
        variables: all.ever,
    }
}

impl<'a> Needed<'a> {
    fn of(derivation: &'a Derivation, goal: Term) -> Self {
        let now = variables_of(&derivation.terms, [goal]);
        Needed {
            derivation,
            ever: now.clone(),
            now,
        }
    }

    fn add(&mut self, term: Term) {
        let variables = variables_of(&self.derivation.terms, [term]);
        self.ever.extend(&variables);
        self.now.extend(variables);
    }

    /// Whether `variable` was needed.
    fn define(&mut self, variable: Term, definition: Term) -> bool {
        let is_needed = self.now.contains(&variable);
        if is_needed {
            self.add(definition);
            self.now.remove(&variable);
        }
        is_needed
    }

    /// Gives the needed variables that `draw` made. What its facts tie them to is needed instead.
    fn draw(&mut self, draw: &Draw) -> BTreeSet<Term> {
        let made = draw.made.iter().copied();
        let needed = BTreeSet::from_iter(made.filter(|it| self.now.contains(it)));
        if !needed.is_empty() {
            let Derivation { terms, facts, .. } = self.derivation;
            for formula in facts.formulas(draw.end, draw.start) {
                let mut variables = variables_of(terms, [formula]).into_iter();
                if variables.any(|it| self.now.contains(&it) && draw.made.contains(&it)) {
                    self.add(formula);
                }
            }
            self.now.retain(|variable| !draw.made.contains(variable));
        }
        needed
    }

    /// Steps back from the head of a loop to the point `from` that led there.
    fn arrive(&mut self, head: usize, from: FactId) {
        let head = &self.derivation.loops[head];
        let Some((_, values)) = head.arrivals.iter().find(|(at, _)| *at == from) else {
            return;
        };
        let pairs = head.variables.iter().zip(values);
        let needed = Vec::from_iter(pairs.filter(|(variable, _)| self.now.remove(variable)));
        needed.into_iter().for_each(|(_, &value)| self.add(value));
    }
}
