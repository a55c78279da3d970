//! A method's counter system: linear Horn clauses with one predicate for each loop.

use crate::derivation::{Derivation, LoopHead};
use crate::facts::{FactId, Facts, Origin};
use crate::variables_of;
use pts_certs::{Node, Term, Terms};
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};

pub struct Predicate {
    pub parameters: Vec<Term>,
    /// In force at the head.
    pub known: Term,
}

pub struct Clause {
    /// A loop's number, or `None` for the method's entry.
    pub source: Option<usize>,
    pub constraint: Term,
    /// A loop and its arguments, or `None` for a query.
    pub target: Option<(usize, Vec<Term>)>,
    /// Where the clause ends.
    pub end: FactId,
    /// The goal that a query denies.
    pub goal: Option<usize>,
}

/// The system in which the given goals are queries. Its terms are added to the derivation's.
pub fn constraints(
    derivation: &mut Derivation,
    open_goals: &[usize],
) -> (Vec<Predicate>, Vec<Clause>) {
    let Derivation {
        terms,
        facts,
        loops,
        goals,
        ..
    } = derivation;
    let mut cutter = Cutter {
        terms,
        facts,
        joins: FxHashMap::default(),
    };
    let mut clauses = Vec::new();
    for (number, head) in loops.iter().enumerate() {
        for (end, values) in &head.arrivals {
            for (source, constraint) in cutter.paths(*end, FactId::default()) {
                clauses.push(Clause {
                    source,
                    constraint,
                    target: Some((number, values.clone())),
                    end: *end,
                    goal: None,
                });
            }
        }
    }
    for &goal in open_goals {
        let (end, denial) = (goals[goal].at, cutter.terms.not(goals[goal].formula));
        for (source, path) in cutter.paths(end, FactId::default()) {
            clauses.push(Clause {
                source,
                constraint: cutter.terms.and([path, denial]),
                target: None,
                end,
                goal: Some(goal),
            });
        }
    }
    let carried = carried_variables(terms, loops, &clauses);
    let predicates: Vec<Predicate> = loops
        .iter()
        .zip(&carried)
        .map(|(head, carried)| predicate(terms, facts, head, carried))
        .collect();
    for clause in &mut clauses {
        if let Some((target, arguments)) = &mut clause.target {
            arguments.extend(&carried[*target]);
        }
        if let Some(source) = clause.source {
            clause.constraint = terms.and([predicates[source].known, clause.constraint]);
        }
    }
    (predicates, clauses)
}

/// For each source, the formula of the paths from it that pass no other head.
type Paths = BTreeMap<Option<usize>, Term>;

struct Cutter<'a> {
    terms: &'a mut Terms,
    facts: &'a Facts,
    joins: FxHashMap<FactId, Paths>,
}

impl Cutter<'_> {
    /// The paths to `end`. The source `None` is `start`.
    fn paths(&mut self, end: FactId, start: FactId) -> Paths {
        let facts = self.facts;
        let mut paths = Paths::new();
        let mut conjuncts = Vec::new();
        // The length of `conjuncts` before the `Or` of the join that comes next.
        let mut before_join = 0;
        for id in facts.climb(end, start) {
            match facts[id].origin {
                Origin::Head(number) => {
                    self.add(&mut paths, Some(number), conjuncts);
                    return paths;
                }
                Origin::Join(a, b) if facts[id].after_loop => {
                    let mut inside = self.join(id, a, b);
                    if inside.keys().any(Option::is_some) {
                        conjuncts.truncate(before_join);
                        let through = inside.remove(&None);
                        for (source, formula) in inside {
                            self.add(&mut paths, source, [&conjuncts[..], &[formula]].concat());
                        }
                        let Some(through) = through else { return paths };
                        conjuncts.push(through);
                    }
                }
                _ => conjuncts.push(facts[id].formula),
            }
            if facts[id].origin != Origin::Joined {
                before_join = conjuncts.len();
            }
        }
        self.add(&mut paths, None, conjuncts);
        paths
    }

    fn join(&mut self, join: FactId, a: FactId, b: FactId) -> Paths {
        if let Some(known) = self.joins.get(&join) {
            return known.clone();
        }
        let fork = self.facts[join].parent;
        let mut paths = self.paths(a, fork);
        for (source, formula) in self.paths(b, fork) {
            self.add(&mut paths, source, vec![formula]);
        }
        self.joins.insert(join, paths.clone());
        paths
    }

    fn add(&mut self, paths: &mut Paths, source: Option<usize>, conjuncts: Vec<Term>) {
        let path = self.terms.and(conjuncts);
        if path != Term::FALSE {
            let others = paths.get(&source).copied().unwrap_or(Term::FALSE);
            paths.insert(source, self.terms.or([others, path]));
        }
    }
}

/// For each loop, the variables from before its head that matter after it.
fn carried_variables(terms: &Terms, loops: &[LoopHead], clauses: &[Clause]) -> Vec<BTreeSet<Term>> {
    let is_earlier = |head: usize, variable: &Term| match terms.node(*variable) {
        Node::Var(_, number) => *number < loops[head].numbers.start,
        _ => false,
    };
    // The clauses from one head share most of their terms, so those are walked together.
    let mut used = vec![Vec::new(); loops.len()];
    for clause in clauses {
        if let Some(source) = clause.source {
            let arguments = clause.target.iter().flat_map(|(_, arguments)| arguments);
            used[source].extend(arguments.copied().chain([clause.constraint]));
        }
    }
    let earlier = |(head, roots)| {
        let mut variables = variables_of(terms, roots);
        variables.retain(|variable| is_earlier(head, variable));
        variables
    };
    let mut carried = Vec::from_iter(used.into_iter().enumerate().map(earlier));
    let mut grew = true;
    while std::mem::take(&mut grew) {
        for clause in clauses.iter().rev() {
            let (Some(source), Some((target, _))) = (clause.source, &clause.target) else {
                continue;
            };
            let missing: Vec<Term> = carried[*target]
                .difference(&carried[source])
                .copied()
                .filter(|variable| is_earlier(source, variable))
                .collect();
            grew |= !missing.is_empty();
            carried[source].extend(missing);
        }
    }
    carried
}

fn predicate(
    terms: &mut Terms,
    facts: &Facts,
    head: &LoopHead,
    carried: &BTreeSet<Term>,
) -> Predicate {
    let parameters: Vec<Term> = head.variables.iter().chain(carried).copied().collect();
    let all: BTreeSet<Term> = parameters.iter().copied().collect();
    let known: Vec<Term> = head
        .standing_facts(facts)
        .into_iter()
        .filter(|&formula| variables_of(terms, [formula]).is_subset(&all))
        .collect();
    Predicate {
        parameters,
        known: terms.and(known),
    }
}
