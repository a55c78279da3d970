//! Why a run fails: its weakest condition, taken back to each value from outside and to the entry.
//!
//! A loop whose rounds move variables by constants is taken any number of times, so that one run
//! speaks for all its lengths. What comes out are guesses, which the search tries.

use super::atoms::Atom;
use super::literals::{Cube, Reason};
use super::run::{Leg, Move, Pass, Run, passes};
use crate::class::Comparison;
use crate::expr::{Expr, Var};
use crate::model::{Action, Meaning, Model, Position, Range, Source};
use std::collections::BTreeMap;

/// The atoms that would each rule out `run` and those like it, the most promising first.
pub fn candidates(model: &Model, run: &Run) -> Vec<(Reason, Atom)> {
    let mut walk = Walk::new(model);
    let all = run.passes();
    if let Some((last, failure)) = all.last().zip(run.failure())
        && let Action::Assert { formula, .. } = &model.step(failure).action
    {
        walk.cube
            .add_formula(&formula.negated(), &last.last_values, Reason::Failure);
    }
    let mut rounds_seen = 0;
    for leg in run.legs.iter().rev() {
        match leg {
            Leg::Pass(pass) if pass.next_head != Some(pass.start) => {
                rounds_seen = 0;
                walk.back_through(pass);
            }
            _ if rounds_seen >= 6 => {}
            _ => {
                rounds_seen += 1;
                walk.back_through_rounds(&passes(std::slice::from_ref(leg)));
            }
        }
    }
    let is_entry = |term: &Expr| {
        !term.mentions(|it| {
            !model
                .variables
                .get(it.index())
                .is_some_and(|it| it.is_entry)
        })
    };
    for literal in walk
        .cube
        .literals
        .iter()
        .filter(|it| it.reason != Reason::Fact && is_entry(&it.term))
    {
        walk.found
            .push((literal.reason, Atom::Entry(walk.cube.denial_of(literal))));
    }
    walk.found.retain(|(_, atom)| can_be_said(model, atom));
    walk.found.sort_by_key(|it| it.0);
    walk.found
}

/// What `term`, at the end of a run, is in terms of the entry, if no loop or draw bears on it.
pub fn term_on_entry(model: &Model, run: &Run, term: &Expr) -> Option<Expr> {
    let mut walk = Walk::new(model);
    let all = run.passes();
    walk.tracked = vec![Some(walk.cube.linear(term, &all.last()?.last_values))];
    for pass in all.iter().rev() {
        let before = walk.tracked.clone();
        walk.back_through(pass);
        if pass.next_head == Some(pass.start) && walk.tracked != before {
            return None;
        }
    }
    walk.tracked.pop()?
}

fn can_be_said(model: &Model, atom: &Atom) -> bool {
    let (Atom::Entry(formula) | Atom::After(_, formula)) = atom else {
        return true;
    };
    let meaning = |variable: Var| {
        model
            .variables
            .get(variable.index())
            .map_or(&Meaning::Internal, |it| &it.meaning)
    };
    let is_null_test = matches!(formula, Expr::Compare(Comparison::Equal | Comparison::NotEqual, sides) if matches!(sides[0], Expr::Var(_)));
    let is_possible = match formula {
        Expr::Compare(Comparison::AtLeast, sides) => {
            !formula.mentions(|it| it.index() >= model.variables.len())
                && model.range_of(&sides[0]).high >= 0
        }
        _ => true,
    };
    is_possible
        && !formula.mentions(|it| {
            *meaning(it) == Meaning::Internal
                || (*meaning(it) == Meaning::Identity && !is_null_test)
        })
}

struct Walk<'a> {
    model: &'a Model,
    cube: Cube,
    /// Terms that are taken back too. `None` once one depends on a draw.
    tracked: Vec<Option<Expr>>,
    found: Vec<(Reason, Atom)>,
}

impl<'a> Walk<'a> {
    fn new(model: &'a Model) -> Self {
        Walk {
            model,
            cube: Cube::default(),
            tracked: Vec::new(),
            found: Vec::new(),
        }
    }

    fn is_tracked(&self, variable: Var) -> bool {
        self.tracked
            .iter()
            .flatten()
            .any(|term| term.mentions(|it| it == variable))
    }

    fn back_through(&mut self, pass: &Pass) {
        let mut values = pass.last_values.clone();
        for step in pass.moves.iter().rev() {
            match *step {
                Move::Enter(_) => {}
                Move::Side(block, side) => {
                    if let Some(test) = self.model.block(block).end.test() {
                        self.cube.add_formula(
                            &if side == 0 {
                                test.clone()
                            } else {
                                test.negated()
                            },
                            &values,
                            Reason::Branch,
                        );
                    }
                }
                Move::Step { position, old, .. } => self.back_over_step(position, old, &mut values),
            }
        }
    }

    fn back_over_step(&mut self, position: Position, old: i128, values: &mut [i128]) {
        match &self.model.step(position).action {
            Action::Assign(variable, value) => {
                values[variable.index()] = old;
                if self.cube.mentions(*variable) || self.is_tracked(*variable) {
                    let mut reasons = Cube::default();
                    let value = reasons.linear(value, values);
                    let replace = &mut |it: Var| (it == *variable).then(|| value.clone());
                    self.cube.substitute(replace);
                    self.tracked
                        .iter_mut()
                        .flatten()
                        .for_each(|term| *term = term.substitute(replace));
                    reasons
                        .literals
                        .into_iter()
                        .for_each(|it| self.cube.add(it.term, it.relation, it.reason));
                }
            }
            Action::Draw(variable, source) => {
                let is_drawn = |term: &Expr| term.mentions(|it| it == *variable);
                for literal in self.cube.literals.iter().filter(|it| {
                    *source != Source::Inside && it.reason != Reason::Fact && is_drawn(&it.term)
                }) {
                    self.found.extend(
                        (*source == Source::Again)
                            .then_some((Reason::Branch, Atom::Keeps(*variable))),
                    );
                    self.found.push((
                        literal.reason,
                        Atom::After(position, self.cube.denial_of(literal)),
                    ));
                }
                self.tracked
                    .iter_mut()
                    .for_each(|term| _ = term.take_if(|it| is_drawn(it)));
                self.cube
                    .eliminate(*variable, self.model.variable(*variable).range, values);
                values[variable.index()] = old;
            }
            Action::Assume(formula, _) | Action::Assert { formula, .. } => {
                self.cube.add_formula(formula, values, Reason::Fact)
            }
        }
    }

    fn back_through_rounds(&mut self, cycle: &[&Pass]) {
        let all = Vec::from_iter((0..self.model.variables.len() as u32).map(Var));
        let mut round = Walk::new(self.model);
        round.tracked = all.iter().map(|it| Some(Expr::Var(*it))).collect();
        cycle.iter().rev().for_each(|pass| round.back_through(pass));
        let stride = |variable: &Var| {
            round.tracked[variable.index()]
                .clone()?
                .minus(Expr::Var(*variable))
                .as_int()
        };
        let strides: BTreeMap<Var, i128> = all
            .iter()
            .filter_map(|it| Some((*it, stride(it)?)))
            .collect();
        let is_steady = |term: &Expr| !term.mentions(|it| !strides.contains_key(&it));
        let is_blurred = self
            .cube
            .literals
            .iter()
            .any(|it| it.reason <= Reason::Failure && !is_steady(&it.term));
        if is_blurred || strides.values().all(|it| *it == 0) {
            return cycle.iter().rev().for_each(|pass| self.back_through(pass));
        }
        let rounds = Var(all.len() as u32);
        let advanced = |term: &Expr, less: i128| {
            term.substitute(&mut |it| {
                Some(
                    Expr::Var(rounds)
                        .offset(-less)
                        .times(strides[&it])
                        .plus(it.into()),
                )
            })
        };
        let later = std::mem::take(&mut self.cube.literals);
        for literal in later.iter().filter(|it| is_steady(&it.term)) {
            self.cube
                .add(advanced(&literal.term, 0), literal.relation, literal.reason);
        }
        for guard in &round.cube.literals {
            self.cube
                .add(guard.term.clone(), guard.relation, guard.reason);
            if is_steady(&guard.term) && guard.relation != Comparison::NotEqual {
                self.cube
                    .add(advanced(&guard.term, 1), guard.relation, guard.reason);
            }
        }
        let values = [&cycle[0].first_values[..], &[1]].concat();
        self.cube.eliminate(rounds, Range::POSITIVE, &values);
    }
}
