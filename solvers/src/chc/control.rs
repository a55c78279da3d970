//! Recovers the control flow of a program whose counter is spelled in Booleans.
//!
//! Each reachable valuation of a predicate's Booleans becomes a predicate of its own. Inlining then
//! leaves one for each loop, as in the program that the rules came from.

use super::derivation::{Application, Argument, Cycle, Derivation, Step};
use super::prepare::fold::{Substitution, Values, truth};
use super::problem::{Answer, Atom, Problem, Rule};
use crate::budget::Budget;
use crate::reach::smt;
use crate::reach::subterms::subterms;
use pts_certs::{Sort, Term, Terms};
use rustc_hash::FxHashMap;

const FEWEST_PLACES: usize = 5;
const MOST_PLACES: usize = 2_000;
/// A Boolean that holds data, and not control, shows in more successors than this.
const MOST_SUCCESSORS: usize = 4;
/// Knowing the place has to leave at most this fraction of a rule, on average.
const LEAST_SHRINKAGE: usize = 2;

/// A predicate, with the value of each parameter that is a Boolean.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Place {
    predicate: usize,
    flags: Vec<Option<bool>>,
}

/// A rule with values for the Booleans in its body.
struct Instance {
    rule: usize,
    values: Values,
}

#[derive(Default)]
pub struct Control {
    /// They have the positions of the new predicates.
    places: Vec<Place>,
    positions: FxHashMap<Place, usize>,
    /// They have the positions of the new rules.
    instances: Vec<Instance>,
    rules: Vec<Rule>,
}

impl Control {
    /// `None` unless the Booleans behave like a program counter. The arguments in each body of
    /// `problem` are distinct variables.
    pub fn of(problem: &mut Problem, budget: &mut Budget) -> Option<Control> {
        let is_boolean = |&it: &Term| problem.terms.sort(it) == Sort::Bool;
        if !problem.is_linear() || !problem.predicates.iter().flatten().any(is_boolean) {
            return None;
        }
        let (terms, rules) = (&mut problem.terms, &problem.rules);
        let sizes: Vec<usize> = rules
            .iter()
            .map(|it| subterms(terms, it.parts()).len())
            .collect();
        let mut control = Control::default();
        let (mut source, mut before, mut after) = (None::<usize>, 0, 0);
        while source < Some(control.places.len()) {
            let predicate = source.map(|it| control.places[it].predicate);
            budget.spend(rules.len() as u64).ok()?;
            for (position, rule) in rules.iter().enumerate() {
                if rule.body.first().map(|it| it.predicate) == predicate {
                    budget.spend(10 * sizes[position] as u64).ok()?;
                    after += control.instantiate(terms, position, rule, source, budget)?;
                    before += sizes[position];
                }
            }
            source = Some(source.map_or(0, |it| it + 1));
            let count = control.places.len();
            if count > MOST_PLACES
                || source >= Some(FEWEST_PLACES) && after * LEAST_SHRINKAGE > before
            {
                return None;
            }
        }
        (control.places.len() >= FEWEST_PLACES.max(2 * problem.predicates.len())).then_some(control)
    }

    /// Adds a rule for each place that `rule` leads to from `source`. Gives their size.
    fn instantiate(
        &mut self,
        terms: &mut Terms,
        position: usize,
        rule: &Rule,
        source: Option<usize>,
        budget: &mut Budget,
    ) -> Option<usize> {
        let (mut body, mut values) = (Vec::new(), Values::default());
        for (atom, place) in rule.body.iter().zip(source) {
            let flags = atom.arguments.iter().zip(&self.places[place].flags);
            values.extend(flags.filter_map(|(&it, flag)| Some((it, truth((*flag)?)))));
            body.push(self.atom(place, &atom.arguments));
        }
        let mut substitution = Substitution::new(&values);
        let constraint = substitution.apply(terms, rule.constraint);
        let given = rule.head.as_ref().map_or(&[][..], |it| &it.arguments);
        let arguments = substitution.apply_all(terms, given);
        let mut solver = smt::solver_for(terms, constraint);
        for _ in 0..=MOST_SUCCESSORS {
            let Some(model) = smt::model(&mut solver, terms, &[], budget).ok()? else {
                return Some(subterms(terms, arguments.into_iter().chain([constraint])).len());
            };
            let (mut evaluator, mut flags, mut outcome) =
                (model.evaluator(), Vec::new(), Vec::new());
            for &argument in &arguments {
                flags.push(match terms.sort(argument) {
                    Sort::Bool => Some(evaluator.holds(terms, argument)?),
                    Sort::Int => None,
                });
                let literal = |holds| if holds { argument } else { terms.not(argument) };
                outcome.extend(flags[flags.len() - 1].map(literal));
            }
            let outcome = terms.and(outcome);
            let head = rule.head.as_ref().map(|it| {
                let place = self.position(Place {
                    predicate: it.predicate,
                    flags,
                });
                self.atom(place, &arguments)
            });
            self.rules.push(Rule {
                body: body.clone(),
                constraint: terms.and([constraint, outcome]),
                head,
            });
            self.instances.push(Instance {
                rule: position,
                values: values.clone(),
            });
            let another = terms.not(outcome);
            solver.assert(terms, another);
        }
        None
    }

    fn position(&mut self, place: Place) -> usize {
        *self.positions.entry(place).or_insert_with_key(|place| {
            self.places.push(place.clone());
            self.places.len() - 1
        })
    }

    /// That of `place`, with the integers among `arguments`.
    fn atom(&self, place: usize, arguments: &[Term]) -> Atom {
        let numbers = arguments
            .iter()
            .zip(&self.places[place].flags)
            .filter(|it| it.1.is_none());
        Atom {
            predicate: place,
            arguments: numbers.map(|it| *it.0).collect(),
        }
    }

    /// The problem over places. It takes the store of `whole`.
    pub fn problem(&self, whole: &mut Problem) -> Problem {
        let parameters = |(at, place): (usize, &Place)| {
            self.atom(at, &whole.predicates[place.predicate]).arguments
        };
        Problem {
            predicates: self.places.iter().enumerate().map(parameters).collect(),
            terms: std::mem::take(&mut whole.terms),
            rules: self.rules.clone(),
        }
    }

    /// The answer to `whole` that one to the problem over places stands for.
    pub fn restore(&self, whole: &mut Problem, answer: Answer) -> Answer {
        match answer {
            Answer::Sat(model) => Answer::Sat(self.model(whole, model)),
            Answer::Unsat(derivation) => Answer::Unsat(self.derivation(derivation)),
            Answer::Unknown {
                invariants,
                open_queries,
            } => {
                let open = open_queries.into_iter().map(|it| self.instances[it].rule);
                Answer::unknown(self.model(whole, invariants), open)
            }
        }
    }

    fn model(&self, whole: &mut Problem, found: Vec<Term>) -> Vec<Term> {
        let (terms, mut cases) = (&mut whole.terms, vec![Vec::new(); whole.predicates.len()]);
        for (place, formula) in self.places.iter().zip(found) {
            let flags = whole.predicates[place.predicate].iter().zip(&place.flags);
            let literals =
                flags.filter_map(|(&it, flag)| Some(if (*flag)? { it } else { terms.not(it) }));
            let all: Vec<Term> = literals.chain([formula]).collect();
            cases[place.predicate].push(terms.and(all));
        }
        cases.into_iter().map(|it| terms.or(it)).collect()
    }

    fn derivation(&self, mut derivation: Derivation) -> Derivation {
        // The place of each step's fact. A query has none, and is the last step.
        let mut places: Vec<usize> = Vec::new();
        for step in &mut derivation.steps {
            places.push(match step {
                Step::Apply(Application { rule, values, .. }) => {
                    let (head, instance) = (&self.rules[*rule].head, &self.instances[*rule]);
                    values.extend(instance.values.iter().map(|(&it, &value)| (it, value)));
                    values.sort_unstable();
                    *rule = instance.rule;
                    head.as_ref().map_or(0, |it| it.predicate)
                }
                Step::Enter(Cycle { start, state, .. }) => {
                    let mut numbers = std::mem::take(state).into_iter();
                    let flags = self.places[places[*start]].flags.iter();
                    state.extend(flags.filter_map(|it| {
                        it.map(|it| Argument::Known(truth(it)))
                            .or_else(|| numbers.next())
                    }));
                    places[*start]
                }
                Step::Leave { last } => places[*last],
            });
        }
        derivation
    }
}
