//! A derivation by clauses becomes one by assertions, with a theorem for each step that needs it.

use super::instance::{self, Instance, any_value, evaluated};
use super::{Uncertified, expression, prove_all};
use crate::budget::Deadline;
use crate::chc::{self, Argument, Atom, Derivation};
use crate::smtlib::Slot;
use crate::smtlib::horn::{Assertion, Clause};
use pts_certs::horn::{Application, Certificate, Cycle, Inference, Step};
use pts_certs::{Int, Linear, Node, Sort, Term, Terms};
use rustc_hash::FxHashMap;

/// Terms here are in the kernel's variables, unless they come from a `chc` type.
struct Translation<'a> {
    terms: &'a mut Terms,
    in_force: &'a [&'a Assertion],
    /// By rule: the position of its assertion, and the clause.
    clauses: Vec<(usize, &'a Clause)>,
    facts: Vec<Option<Atom>>,
    /// The search's variables in scope; each has its position here as its number in the kernel.
    scope: Vec<Term>,
    /// From the first to the second.
    renaming: Instance,
    open: Vec<OpenCycle<'a>>,
}

struct OpenCycle<'a> {
    cycle: &'a chc::Cycle,
    predicate: usize,
    /// How many variables are from outside it.
    outer: usize,
    counter: Term,
    times: Term,
    state: Vec<Option<Term>>,
}

/// A step, with what has to be proved for it and the fact that it states.
struct Translated {
    inference: Inference,
    claim: Term,
    fact: Option<Atom>,
}

pub(super) fn certify(
    terms: &mut Terms,
    in_force: &[&Assertion],
    derivation: &Derivation,
    deadline: &Deadline,
) -> Result<Certificate, Uncertified> {
    let clauses = in_force.iter().enumerate();
    let clauses = clauses.flat_map(|(at, it)| it.clauses.iter().map(move |clause| (at, clause)));
    let mut translation = Translation {
        terms,
        in_force,
        clauses: clauses.collect(),
        facts: Vec::new(),
        scope: Vec::new(),
        renaming: Instance::default(),
        open: Vec::new(),
    };
    let (mut inferences, mut goals) = (Vec::new(), Vec::new());
    for step in &derivation.steps {
        let (inference, goal) = translation.take(step).ok_or(Uncertified::WrongAnswer)?;
        inferences.push(inference);
        goals.push(goal);
        if deadline.has_passed() {
            return Err(Uncertified::NoTimeForProofs);
        }
    }
    let steps = inferences
        .into_iter()
        .zip(prove_all(terms, &goals, deadline)?);
    let steps = steps.map(|(inference, theorem)| Step { inference, theorem });
    let steps = steps.collect();
    Ok(Certificate::Unsat { steps })
}

impl<'a> Translation<'a> {
    /// Gives the inference and its goal; `None` if the step cites what is not there.
    fn take(&mut self, step: &'a chc::Step) -> Option<(Inference, Term)> {
        let (zero, mut ways_out) = (self.terms.int(0), Vec::new());
        for open in &self.open {
            let has_begun = evaluated(self.terms, Node::Le(zero, open.counter));
            ways_out.push(self.terms.not(has_begun));
            ways_out.push(evaluated(self.terms, Node::Le(open.times, open.counter)));
        }
        let translated = match step {
            chc::Step::Apply(application) => self.apply(application)?,
            chc::Step::Enter(cycle) => self.enter(cycle)?,
            chc::Step::Leave { last } => self.leave(*last)?,
        };
        self.facts.push(translated.fact);
        ways_out.push(translated.claim);
        Some((translated.inference, self.terms.or(ways_out)))
    }

    fn fact(&self, step: usize) -> Option<Atom> {
        self.facts.get(step)?.clone()
    }

    fn apply(&mut self, step: &chc::Application) -> Option<Translated> {
        let (position, clause) = *self.clauses.get(step.rule)?;
        let assertion = self.in_force[position];
        let given: FxHashMap<Term, Term> = step.values.iter().copied().collect();
        let cited: FxHashMap<usize, usize> = (clause
            .body
            .iter()
            .copied()
            .zip(step.premises.iter().copied()))
        .collect();
        let (mut instance, mut values, mut premises) =
            (Instance::default(), Vec::new(), Vec::new());
        for (number, slot) in assertion.slots.iter().enumerate() {
            match *slot {
                Slot::Variable(sort) => {
                    let variable = self.terms.var(sort, number as u32);
                    let value = match given.get(&variable) {
                        Some(&value) => self.renaming.of(self.terms, value),
                        None => any_value(self.terms, sort),
                    };
                    instance.set(variable, value);
                    values.push(expression(self.terms, value));
                }
                Slot::Atom(_) => premises.push(cited.get(&number).map(|&it| it as u32)),
                Slot::Bound => {}
            }
        }
        let head = clause.rule.head.as_ref();
        let fact = head.map(|head| instance.of_atom(self.terms, head));
        // The kernel evaluates a step with neither variables nor quantifiers.
        let claim = match self.scope.is_empty() && !assertion.has_quantifier {
            true => Term::TRUE,
            false => self.refutation(assertion, instance, &cited, fact.as_ref()),
        };
        let arguments = fact.iter().flat_map(|atom| &atom.arguments);
        let inference = Inference::Apply(Application {
            assertion: position as u32,
            values,
            premises,
            predicate: fact.as_ref().map(|atom| atom.predicate as u32),
            arguments: arguments.map(|&it| expression(self.terms, it)).collect(),
        });
        Some(Translated {
            inference,
            claim,
            fact,
        })
    }

    /// The claim that `assertion` is false under `values`, if the `cited` facts hold and the
    /// `conclusion` does not.
    fn refutation(
        &mut self,
        assertion: &Assertion,
        mut values: Instance,
        cited: &FxHashMap<usize, usize>,
        conclusion: Option<&Atom>,
    ) -> Term {
        let (facts, first_unknown) = (&self.facts, self.scope.len());
        let of_variable = |terms: &mut Terms, variable| values.of(terms, variable);
        let of_atom = |terms: &mut Terms, number, atom: Atom| {
            let premise = cited
                .get(&number)
                .and_then(|&step| facts.get(step)?.as_ref());
            let [is_premise, is_conclusion] = [premise, conclusion]
                .map(|other| other.map_or(Term::FALSE, |other| same(terms, other, &atom)));
            let unknown = terms.var(Sort::Bool, (first_unknown + number) as u32);
            let otherwise = [terms.not(is_conclusion), unknown];
            let otherwise = terms.and(otherwise);
            terms.or([is_premise, otherwise])
        };
        let matrix = instance::of_assertion(self.terms, assertion, of_variable, of_atom);
        self.terms.not(matrix)
    }

    fn enter(&mut self, cycle: &'a chc::Cycle) -> Option<Translated> {
        let start = self.fact(cycle.start)?;
        let (outer, times) = (self.scope.len(), self.renaming.of(self.terms, cycle.times));
        let counter = self.bring_into_scope(cycle.counter);
        let state = cycle.state.iter().map(|argument| match *argument {
            Argument::Known(term) => Some(self.renaming.of(self.terms, term)),
            Argument::Hidden { .. } => None,
        });
        let open = OpenCycle {
            cycle,
            predicate: start.predicate,
            outer,
            counter,
            times,
            state: state.collect(),
        };
        let zero = self.terms.int(0);
        let claims = [
            evaluated(self.terms, Node::Le(zero, times)),
            open.is_at(self.terms, zero, &start),
        ];
        let written = |term: Term| expression(self.terms, term);
        let inference = Inference::Enter(Cycle {
            start: cycle.start as u32,
            times: written(times),
            state: open.state.iter().map(|it| it.map(written)).collect(),
        });
        let fact = Some(self.state_at(&open, counter, |during, _| during));
        self.open.push(open);
        let claim = self.terms.and(claims);
        Some(Translated {
            inference,
            claim,
            fact,
        })
    }

    fn leave(&mut self, last: usize) -> Option<Translated> {
        let (open, reached) = (self.open.pop()?, self.fact(last)?);
        let mut next = Linear {
            constant: Int::ONE,
            parts: Vec::new(),
        };
        next.add(self.terms, &Int::ONE, open.counter);
        let next = self.terms.sum(next);
        let claim = open.is_at(self.terms, next, &reached);
        self.scope.truncate(open.outer);
        self.renaming = Instance::default();
        for variable in std::mem::take(&mut self.scope) {
            self.bring_into_scope(variable);
        }
        Some(Translated {
            inference: Inference::Leave(last as u32),
            claim,
            fact: Some(self.state_at(&open, open.times, |_, after| after)),
        })
    }

    fn bring_into_scope(&mut self, variable: Term) -> Term {
        let renamed = (self.terms).var(self.terms.sort(variable), self.scope.len() as u32);
        self.scope.push(variable);
        self.renaming.set(variable, renamed);
        renamed
    }

    /// `hidden` chooses the variable of a hidden argument, which comes into scope.
    fn state_at(&mut self, open: &OpenCycle, turns: Term, hidden: fn(Term, Term) -> Term) -> Atom {
        let known = open.state_at(self.terms, turns).into_iter();
        let arguments = known.zip(&open.cycle.state).filter_map(|pair| match pair {
            (_, &Argument::Hidden { during, after }) => {
                Some(self.bring_into_scope(hidden(during, after)))
            }
            (known, Argument::Known(_)) => known,
        });
        Atom {
            predicate: open.predicate,
            arguments: arguments.collect(),
        }
    }
}

impl OpenCycle<'_> {
    fn state_at(&self, terms: &mut Terms, turns: Term) -> Vec<Option<Term>> {
        let mut instance = Instance::default();
        instance.set(self.counter, turns);
        let at_turn = |it: &Option<Term>| it.map(|term| instance.of(terms, term));
        self.state.iter().map(at_turn).collect()
    }

    /// The claim that `fact` is the state after `turns`.
    fn is_at(&self, terms: &mut Terms, turns: Term, fact: &Atom) -> Term {
        let pairs = self.state_at(terms, turns).into_iter().zip(&fact.arguments);
        let state = Atom {
            predicate: self.predicate,
            arguments: pairs.map(|(known, &own)| known.unwrap_or(own)).collect(),
        };
        same(terms, &state, fact)
    }
}

fn same(terms: &mut Terms, a: &Atom, b: &Atom) -> Term {
    if a.predicate != b.predicate {
        return Term::FALSE;
    }
    let pairs = a.arguments.iter().zip(&b.arguments);
    let equations = pairs.map(|(&a, &b)| evaluated(terms, Node::Eq(a, b)));
    let equations: Vec<Term> = equations.collect();
    terms.and(equations)
}
