//! Procedures as control points and the steps between them.

use super::formulas::{conjuncts, subterms, variables};
use super::projection::project;
use crate::budget::Budget;
use pts_certs::{Term, Terms};
use std::collections::BTreeSet;

#[derive(Clone, Debug)]
pub struct Procedure {
    /// Variables that no step changes.
    pub inputs: Vec<Term>,
    /// Variables that the steps to an exit constrain.
    pub outputs: Vec<Term>,
    /// What holds of the inputs in any case. The steps from the entry imply it.
    pub context: Term,
    /// The variables at the head of each loop. The inputs may be among them.
    pub loops: Vec<Vec<Term>>,
    pub steps: Vec<Step>,
}

/// A way from one point to the next. Variables other than the inputs and its loop's are its own.
#[derive(Clone, Debug)]
pub struct Step {
    /// A loop; `None` for the entry.
    pub source: Option<usize>,
    /// Without quantifiers.
    pub constraint: Term,
    /// Calls that return on the way.
    pub calls: Vec<Call>,
    pub end: End,
}

#[derive(Clone, Debug)]
pub struct Call {
    /// A position among the procedures that are summarized together.
    pub callee: usize,
    pub inputs: Vec<Term>,
    pub outputs: Vec<Term>,
}

#[derive(Clone, Debug)]
pub enum End {
    /// With values for the loop's variables.
    Loop(usize, Vec<Term>),
    Failure,
    /// A call, which may fail.
    Call(Call),
    Exit,
}

impl Procedure {
    pub(super) fn is_recursive(&self) -> bool {
        let mut steps = self.steps.iter();
        steps.any(|step| !step.calls.is_empty() || matches!(step.end, End::Call(_)))
    }

    pub(super) fn assuming(&self, terms: &mut Terms, condition: Term) -> Procedure {
        let mut narrower = self.clone();
        for step in narrower.steps.iter_mut().filter(|it| it.source.is_none()) {
            step.constraint = terms.and([step.constraint, condition]);
        }
        narrower
    }

    /// Outside `region` it may fail, and return anything. So its upper bounds are this one's too.
    pub(super) fn confined(&self, terms: &mut Terms, region: Term) -> Procedure {
        let mut confined = self.assuming(terms, region);
        let outside = terms.not(region);
        let constraint = terms.and([self.context, outside]);
        let step = |end| Step {
            source: None,
            constraint,
            calls: Vec::new(),
            end,
        };
        confined.steps.extend([End::Failure, End::Exit].map(step));
        confined
    }

    /// Without the loop variables, and the parts of steps, that bear on no end and on no output.
    pub(super) fn sliced(
        &self,
        terms: &mut Terms,
        patience: u64,
        budget: &mut Budget,
    ) -> Procedure {
        if self.loops.is_empty() {
            return self.clone();
        }
        let mut needed: Vec<BTreeSet<Term>> = vec![BTreeSet::new(); self.loops.len()];
        let mut steps = self.steps.clone();
        let mut stale: BTreeSet<usize> = (0..steps.len()).collect();
        while let Some(at) = stale.pop_last() {
            let step = &self.steps[at];
            let mut passed: Vec<Term> = step
                .calls
                .iter()
                .flat_map(|it| it.inputs.iter().chain(&it.outputs))
                .copied()
                .collect();
            match &step.end {
                End::Loop(target, values) => {
                    let pairs = self.loops[*target].iter().zip(values);
                    let wanted = pairs.filter(|(variable, _)| needed[*target].contains(variable));
                    let values: Vec<Term> = wanted.map(|(_, &value)| value).collect();
                    passed.extend(&values);
                    steps[at].end = End::Loop(*target, values);
                }
                End::Call(call) => passed.extend(&call.inputs),
                End::Exit => passed.extend(&self.outputs),
                End::Failure => {}
            }
            let own = step.source.map_or(&[][..], |source| &self.loops[source]);
            let mut kept = Vec::from_iter(variables(terms, &passed));
            kept.extend(self.inputs.iter().chain(own));
            let constraint = budget.capped(patience, |budget| {
                trimmed(terms, step.constraint, &kept, budget)
            });
            steps[at].constraint = constraint;
            let Some(source) = step.source else { continue };
            passed.push(constraint);
            let (used, before) = (variables(terms, &passed), needed[source].len());
            needed[source].extend(own.iter().filter(|it| used.contains(it)));
            if needed[source].len() > before {
                let arrives = |&at: &usize| matches!(self.steps[at].end, End::Loop(target, _) if target == source);
                stale.extend((0..steps.len()).filter(arrives));
            }
        }
        let in_order = |(all, needed): (&Vec<Term>, BTreeSet<Term>)| {
            all.iter()
                .copied()
                .filter(|it| needed.contains(it))
                .collect()
        };
        Procedure {
            loops: self.loops.iter().zip(needed).map(in_order).collect(),
            steps,
            ..self.clone()
        }
    }
}

/// The constraint over the `kept` variables alone, unless that is longer.
fn trimmed(terms: &mut Terms, constraint: Term, kept: &[Term], budget: &mut Budget) -> Term {
    let size = |terms: &Terms, term: Term| subterms(terms, &[term]).len();
    match project(terms, constraint, kept, budget).exact() {
        Some(short) if size(terms, short) <= size(terms, constraint) => {
            terms.and(conjuncts(terms, short))
        }
        _ => constraint,
    }
}
