//! Checks a derivation of `false`: each fact holds in every model of the assertions.

use super::operators::compare;
use super::reader::Reader;
use super::script::Script;
use super::store::Store;
use crate::rejection::{Checked, Required};
use pts_certs::horn::{Application, Cycle, Expression, Inference, Step};
use pts_certs::{Int, Sort, Term};

#[derive(Clone)]
struct Atom {
    predicate: u32,
    arguments: Vec<Term>,
}

/// What a step claims, and the fact that it states. `None` is `false`.
type Outcome = Checked<(Term, Option<Atom>)>;

/// What is known before a step.
#[derive(Default)]
struct Context<'a> {
    /// By step. A fact from within a cycle is gone once that is left.
    facts: Vec<Option<Atom>>,
    /// The variables in scope. Each has its position as its number.
    scope: Vec<Term>,
    /// The innermost last.
    open: Vec<OpenCycle<'a>>,
}

#[derive(Clone, Copy)]
struct OpenCycle<'a> {
    cycle: &'a Cycle,
    /// The position of its first step.
    entered: usize,
    /// The position of its counter in the scope. The variables before that are from outside it.
    counter: usize,
    times: Term,
}

pub fn check(script: &Script, steps: &[Step], store: &mut Store) -> Checked {
    let (mut context, zero) = (Context::default(), store.terms.int(0));
    for step in steps {
        // A claim need hold only while each counter is in its range.
        let mut ways_out = Vec::new();
        for open in &context.open {
            let counter = context.scope[open.counter];
            ways_out.push(compare(store, "<", counter, zero));
            ways_out.push(compare(store, ">=", counter, open.times));
        }
        let (claim, fact) = match &step.inference {
            Inference::Apply(application) => context.apply(script, application, store)?,
            Inference::Enter(cycle) => context.enter(cycle, store)?,
            Inference::Leave(last) => context.leave(*last, store)?,
        };
        let goal = store.terms.or([ways_out, vec![claim]].concat());
        (store.prove(goal, &step.theorem)).map_err(|it| it.note("step", context.facts.len()))?;
        context.facts.push(fact);
    }
    let is_refuted = matches!(context.facts.last(), Some(None)) && context.open.is_empty();
    is_refuted.or_rule_error("the last step does not derive `false` outside every cycle")
}

impl<'a> Context<'a> {
    fn cite(&self, step: u32) -> Checked<Atom> {
        let fact = self.facts.get(step as usize).cloned().flatten();
        fact.or_rule_error("a step cites no fact in scope")
    }

    fn terms(&self, expressions: &[Expression], store: &mut Store) -> Checked<Vec<Term>> {
        let terms = expressions.iter().map(|it| store.term(it, &self.scope));
        terms.collect()
    }

    /// Claims that the assertion's instance is false if the premises hold and the conclusion does
    /// not. Any other atom may be true or false, so it is a new variable.
    fn apply(&self, script: &Script, step: &Application, store: &mut Store) -> Outcome {
        let assertion = script.in_force.get(step.assertion as usize);
        let assertion = assertion.or_rule_error("no such assertion is in force")?;
        let values = self.terms(&step.values, store)?;
        let arguments = self.terms(&step.arguments, store)?;
        let conclusion = step.predicate.map(|predicate| Atom {
            predicate,
            arguments,
        });
        let mut premises = step.premises.iter();
        let mut interpret = |store: &mut Store, predicate, arguments: Vec<Term>, unknown| {
            let premise = premises.next().copied().flatten().map(|it| self.cite(it));
            let is_premise = same(premise.transpose()?.as_ref(), predicate, &arguments, store)?;
            let is_conclusion = same(conclusion.as_ref(), predicate, &arguments, store)?;
            let is_other = store.terms.not(is_conclusion);
            let otherwise = store.terms.and([is_other, unknown]);
            Ok(store.terms.or([is_premise, otherwise]))
        };
        let next = self.scope.len() as u32;
        let instance = Reader::instance(script, assertion, store, &values, next, &mut interpret)?;
        Ok((store.terms.not(instance), conclusion))
    }

    /// Claims the base of an induction, and states its hypothesis.
    fn enter(&mut self, cycle: &'a Cycle, store: &mut Store) -> Outcome {
        let start = self.cite(cycle.start)?;
        let times = store.term(&cycle.times, &self.scope)?;
        (store.terms.sort(times) == Sort::Int).or_rule_error("a count is no integer")?;
        let (entered, counter, zero) = (self.facts.len(), self.scope.len(), store.terms.int(0));
        let open = OpenCycle {
            cycle,
            entered,
            counter,
            times,
        };
        let at_zero = self.state(open, zero, &start, false, store)?;
        let is_base = same(Some(&at_zero), start.predicate, &start.arguments, store)?;
        let claims = [compare(store, ">=", times, zero), is_base];
        let counter = self.new_variable(Sort::Int, store);
        self.open.push(open);
        let fact = self.state(open, counter, &start, true, store)?;
        Ok((store.terms.and(claims), Some(fact)))
    }

    /// Claims the step of an induction, and states its conclusion.
    fn leave(&mut self, last: u32, store: &mut Store) -> Outcome {
        let open = self.open.pop().or_rule_error("no cycle is open")?;
        let (start, last) = (self.cite(open.cycle.start)?, self.cite(last)?);
        (last.predicate == start.predicate).or_rule_error("a cycle ends at another predicate")?;
        let summands = [self.scope[open.counter], store.terms.int(1)];
        let next = store.terms.weighted(summands.map(|it| (Int::ONE, it)));
        let at_next = self.state(open, next, &last, false, store)?;
        store.meter.spend(self.facts.len() - open.entered)?;
        self.facts[open.entered..].fill(None);
        self.scope.truncate(open.counter);
        let fact = self.state(open, open.times, &last, true, store)?;
        let claim = same(Some(&at_next), last.predicate, &last.arguments, store)?;
        Ok((claim, Some(fact)))
    }

    fn new_variable(&mut self, sort: Sort, store: &mut Store) -> Term {
        let variable = store.terms.var(sort, self.scope.len() as u32);
        self.scope.push(variable);
        variable
    }

    /// The state after `turns`, with the predicate of `like`. A hidden argument is that of `like`,
    /// so that it matches, or in a fact a new variable of the same sort.
    fn state(
        &mut self,
        open: OpenCycle,
        turns: Term,
        like: &Atom,
        is_fact: bool,
        store: &mut Store,
    ) -> Checked<Atom> {
        let values = [&self.scope[..open.counter], &[turns]].concat();
        let mut state = like.clone();
        (open.cycle.state.len() == like.arguments.len()).or_rule_error("a state does not fit")?;
        store.meter.spend(values.len())?;
        for (argument, known) in state.arguments.iter_mut().zip(&open.cycle.state) {
            *argument = match known {
                Some(expression) => store.term(expression, &values)?,
                None if is_fact => self.new_variable(store.terms.sort(*argument), store),
                None => *argument,
            };
        }
        Ok(state)
    }
}

/// The claim that `fact` is `predicate` of these `arguments`.
fn same(
    fact: Option<&Atom>,
    predicate: u32,
    arguments: &[Term],
    store: &mut Store,
) -> Checked<Term> {
    store.meter.spend(fact.map_or(0, |it| it.arguments.len()))?;
    let Some(fact) = fact.filter(|it| it.predicate == predicate) else {
        return Ok(Term::FALSE);
    };
    let sorts = |all: &[Term]| Vec::from_iter(all.iter().map(|&it| store.terms.sort(it)));
    (sorts(&fact.arguments) == sorts(arguments)).or_rule_error("a fact has the wrong sorts")?;
    let pairs = fact.arguments.iter().zip(arguments);
    let equations = Vec::from_iter(pairs.map(|(&a, &b)| compare(store, "=", a, b)));
    Ok(store.terms.and(equations))
}
