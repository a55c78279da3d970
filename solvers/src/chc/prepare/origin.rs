//! How a rule was made from the given ones, and the derivation from those that this yields.

use super::Prepared;
use super::fold::{Substitution, Values};
use crate::budget::Budget;
use crate::chc::derivation::{Application, Argument, Cycle, Derivation, Step};
use crate::chc::problem::Problem;
use crate::chc::variables::Fresh;
use crate::reach::subterms::variables;
use pts_certs::{Term, Terms};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

pub enum Origin {
    Given(usize),
    /// Variables were eliminated, round by round.
    Substituted {
        inner: Rc<Origin>,
        rounds: Vec<Values>,
    },
    /// A renamed copy of `inner` took the place of one atom, and brought the `atoms` with it.
    Inlined {
        outer: Rc<Origin>,
        atoms: Range<usize>,
        inner: Rc<Origin>,
        /// Tells `inner` from every other rule that was inlined.
        number: usize,
        renaming: Values,
    },
    /// The value of `selector` is the position of the one that is meant.
    Merged {
        selector: Term,
        origins: Vec<Rc<Origin>>,
    },
    Sliced {
        inner: Rc<Origin>,
        dropped: Vec<Dropped>,
    },
}

/// A variable that stood for a parameter in an atom of the body.
pub struct Dropped {
    pub variable: Term,
    pub premise: usize,
    pub parameter: Term,
}

impl Origin {
    pub fn substituted(inner: Rc<Origin>, rounds: Vec<Values>) -> Rc<Origin> {
        if rounds.is_empty() {
            return inner;
        }
        Rc::new(Origin::Substituted { inner, rounds })
    }

    /// A given rule with the same head.
    pub fn root(&self) -> usize {
        match self {
            Origin::Given(rule) => *rule,
            Origin::Substituted { inner, .. } | Origin::Sliced { inner, .. } => inner.root(),
            Origin::Inlined { outer, .. } => outer.root(),
            Origin::Merged { origins, .. } => origins[0].root(),
        }
    }
}

impl Prepared {
    /// The derivation from the given rules that one from the smaller problem stands for. `None`
    /// if a merged rule stands for different rules in the turns of a cycle, or the budget ends.
    pub fn restore_derivation(
        &self,
        given: &mut Problem,
        found: &Derivation,
        budget: &mut Budget,
    ) -> Option<Derivation> {
        let own = given
            .rules
            .iter()
            .map(|it| variables(&given.terms, it.parts()));
        let mut expansion = Expansion {
            fresh: Fresh::new(&given.terms),
            variables: own.collect(),
            given,
            budget,
            shared: FxHashMap::default(),
            steps: Vec::new(),
            facts: Vec::new(),
            conclusions: Vec::new(),
        };
        let mut positions: Vec<usize> = Vec::new();
        for step in &found.steps {
            match step {
                Step::Apply(application) => {
                    let values = application.values.iter().copied().collect();
                    let premises = application.premises.iter().map(|&it| positions[it]);
                    let origin = &self.drafts[application.rule].origin;
                    expansion.apply(origin, values, premises.collect())?;
                }
                Step::Enter(cycle) => {
                    expansion.enter(cycle, positions[cycle.start], &self.parameters)
                }
                Step::Leave { last } => {
                    let (last, fact) = (positions[*last], expansion.conclusions.pop()?);
                    expansion.push(Step::Leave { last }, fact);
                }
            }
            positions.push(expansion.steps.len() - 1);
        }
        let steps = expansion.steps;
        Some(Derivation { steps })
    }
}

/// What a step states. A query has no arguments, and a predicate that means nothing.
#[derive(Clone, Default)]
struct Fact {
    predicate: usize,
    arguments: Vec<Term>,
}

/// An inlined rule, with all that its steps depend on.
#[derive(PartialEq, Eq, Hash)]
struct Use {
    number: usize,
    values: BTreeMap<Term, Term>,
    premises: Vec<usize>,
}

struct Expansion<'a> {
    budget: &'a mut Budget,
    shared: FxHashMap<Use, usize>,
    given: &'a mut Problem,
    /// Those of each given rule.
    variables: Vec<Vec<Term>>,
    fresh: Fresh,
    steps: Vec<Step>,
    facts: Vec<Fact>,
    /// What each cycle that is open will state when it is left.
    conclusions: Vec<Fact>,
}

impl Expansion<'_> {
    fn push(&mut self, step: Step, fact: Fact) {
        self.steps.push(step);
        self.facts.push(fact);
    }

    /// Adds steps, of which the last states the head. A variable without a value is zero or `false`.
    fn apply(
        &mut self,
        origin: &Origin,
        mut values: Values,
        mut premises: Vec<usize>,
    ) -> Option<()> {
        self.budget.spend(50 + 10 * values.len() as u64).ok()?;
        let terms = &mut self.given.terms;
        let rest = match origin {
            Origin::Given(rule) => {
                self.apply_given(*rule, &values, premises);
                return Some(());
            }
            Origin::Substituted { inner, rounds } => {
                for round in rounds.iter().rev() {
                    let found = evaluated(terms, round, &values);
                    values.extend(found);
                }
                inner
            }
            Origin::Inlined {
                outer,
                atoms,
                inner,
                number,
                renaming,
            } => {
                let own = evaluated(terms, renaming, &values);
                let step =
                    self.apply_once(inner, *number, own, premises[atoms.clone()].to_vec())?;
                premises.splice(atoms.clone(), [step]);
                outer
            }
            Origin::Merged { selector, origins } => {
                let chosen = Substitution::total(&values).apply(terms, *selector);
                origins.get(usize::try_from(terms.as_constant(chosen)?).ok()?)?
            }
            Origin::Sliced { inner, dropped } => {
                for it in dropped {
                    let fact = &self.facts[premises[it.premise]];
                    let mut parameters = self.given.predicates[fact.predicate].iter();
                    let at = parameters.position(|&own| own == it.parameter)?;
                    values.insert(it.variable, fact.arguments[at]);
                }
                inner
            }
        };
        self.apply(rest, values, premises)
    }

    /// The same for an inlined rule, whose step is shared with its equals outside all cycles.
    fn apply_once(
        &mut self,
        origin: &Origin,
        number: usize,
        values: Values,
        premises: Vec<usize>,
    ) -> Option<usize> {
        let key = Use {
            number,
            values: values
                .iter()
                .map(|(&variable, &value)| (variable, value))
                .collect(),
            premises: premises.clone(),
        };
        if let Some(&step) = self.shared.get(&key) {
            return Some(step);
        }
        self.apply(origin, values, premises)?;
        let step = self.steps.len() - 1;
        self.shared
            .extend(self.conclusions.is_empty().then_some((key, step)));
        Some(step)
    }

    fn apply_given(&mut self, rule: usize, values: &Values, premises: Vec<usize>) {
        let (terms, own) = (&mut self.given.terms, &self.variables[rule]);
        let mut substitution = Substitution::total(values);
        let values = own.iter().copied().zip(substitution.apply_all(terms, own));
        let application = Application {
            rule,
            values: values.collect(),
            premises,
        };
        let fact = self.given.rules[rule].head.as_ref().map(|head| Fact {
            predicate: head.predicate,
            arguments: substitution.apply_all(terms, &head.arguments),
        });
        self.push(Step::Apply(application), fact.unwrap_or_default());
    }

    /// The parameters that are not `left` are hidden.
    fn enter(&mut self, cycle: &Cycle, start: usize, left: &[Vec<Term>]) {
        let (terms, predicate) = (&mut self.given.terms, self.facts[start].predicate);
        let argument =
            |&parameter: &Term| match left[predicate].iter().position(|&it| it == parameter) {
                Some(at) => cycle.state[at],
                None => Argument::Hidden {
                    during: self.fresh.like(terms, parameter),
                    after: self.fresh.like(terms, parameter),
                },
            };
        let state: Vec<Argument> = self.given.predicates[predicate]
            .iter()
            .map(argument)
            .collect();
        let at_the_end = Values::from_iter([(cycle.counter, cycle.times)]);
        let mut at_the_end = Substitution::new(&at_the_end);
        let stated = state.iter().map(|&argument| match argument {
            Argument::Known(term) => (term, at_the_end.apply(terms, term)),
            Argument::Hidden { during, after } => (during, after),
        });
        let (during, after) = stated.unzip();
        let fact = |arguments| Fact {
            predicate,
            arguments,
        };
        self.conclusions.push(fact(after));
        let cycle = Cycle {
            start,
            state,
            ..cycle.clone()
        };
        self.push(Step::Enter(cycle), fact(during));
    }
}

fn evaluated(terms: &mut Terms, definitions: &Values, values: &Values) -> Values {
    let mut substitution = Substitution::total(values);
    let evaluate = |(&variable, &term)| (variable, substitution.apply(terms, term));
    definitions.iter().map(evaluate).collect()
}
