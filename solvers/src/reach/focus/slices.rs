//! Cuts out of a system the part that some variables depend on.
//!
//! A variable depends on those that share a comparison with it, and a parameter on those in its
//! arguments. Every other comparison is taken to go either way, so a slice has all the runs that
//! the system has, and its invariants hold of the system.

use crate::horn::{Clause, Predicate, System};
use crate::reach::subterms::variables;
use pts_certs::{Node, Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Reverse;

const MOST_CONJUNCTS_CONSULTED: usize = 16;

/// Works on one system, whose store may grow and whose queries may be closed meanwhile.
pub struct Slicer {
    /// By term: the variables of each comparison.
    variables: Vec<Option<Vec<Term>>>,
    /// What each variable depends on, outside the queries.
    links: FxHashMap<Term, Vec<Term>>,
    /// By clause: the comparisons of a query that its source does not know anyway.
    own: Vec<Vec<Term>>,
    /// By clause: the same for the conjuncts of a query.
    conjuncts: Vec<Vec<Term>>,
    /// By term: of how many queries it is a conjunct.
    uses: Vec<usize>,
}

/// What lies just below the nodes of `formula` that it `opens`. All that it visits becomes `skipped`.
fn operands(
    terms: &Terms,
    formula: Term,
    opens: fn(&Node) -> bool,
    skipped: &mut [bool],
) -> Vec<Term> {
    let (mut found, mut pending) = (Vec::new(), vec![formula]);
    while let Some(term) = pending.pop() {
        match terms.node(term) {
            _ if std::mem::replace(&mut skipped[term.index()], true) => {}
            node if opens(node) => node.for_each_child(|child| pending.push(child)),
            _ => found.push(term),
        }
    }
    found
}

fn is_conjunction(node: &Node) -> bool {
    matches!(node, Node::And(_))
}

fn is_connective(node: &Node) -> bool {
    matches!(node, Node::And(_) | Node::Or(_) | Node::Not(_))
}

impl Slicer {
    pub fn new(system: &System) -> Self {
        let terms = &system.terms;
        let mut slicer = Slicer {
            variables: vec![None; terms.count()],
            links: FxHashMap::default(),
            own: vec![Vec::new(); system.clauses.len()],
            conjuncts: vec![Vec::new(); system.clauses.len()],
            uses: vec![0; terms.count()],
        };
        let mut linked = vec![false; terms.count()];
        let steps = system.clauses.iter().filter(|it| it.target.is_some());
        let known = system.predicates.iter().map(|it| it.known);
        for formula in steps.map(|it| it.constraint).chain(known) {
            for comparison in operands(terms, formula, is_connective, &mut linked) {
                let all = variables(terms, [comparison]);
                for (&a, &b) in all.iter().zip(all.iter().cycle().skip(1)) {
                    slicer.links.entry(a).or_default().push(b);
                }
                slicer.variables[comparison.index()] = Some(all);
            }
        }
        for (position, clause) in system.clauses.iter().enumerate() {
            if let Some((target, arguments)) = &clause.target {
                for (&parameter, &argument) in
                    system.predicates[*target].parameters.iter().zip(arguments)
                {
                    slicer
                        .links
                        .entry(parameter)
                        .or_default()
                        .extend(variables(terms, [argument]));
                }
                continue;
            }
            let mut skipped = vec![false; terms.count()];
            let known = clause
                .source
                .map_or(Term::TRUE, |it| system.predicates[it].known);
            operands(terms, known, is_conjunction, &mut skipped);
            let conjuncts = operands(
                terms,
                clause.constraint,
                is_conjunction,
                &mut skipped.clone(),
            );
            conjuncts.iter().for_each(|it| slicer.uses[it.index()] += 1);
            slicer.conjuncts[position] = conjuncts;
            slicer.own[position] = operands(terms, clause.constraint, is_connective, &mut skipped);
            for &comparison in &slicer.own[position] {
                slicer.variables[comparison.index()]
                    .get_or_insert_with(|| variables(terms, [comparison]));
            }
        }
        slicer
    }

    fn variables_of(&self, comparison: Term) -> &[Term] {
        self.variables[comparison.index()]
            .as_deref()
            .unwrap_or_default()
    }

    /// The variables that `query` is about, and others that it mentions, the likeliest to matter first.
    ///
    /// A query is a path, which it shares with other queries, and the denial of its own goal. So it
    /// is about the conjuncts that the fewest queries have.
    pub fn seeds(&self, terms: &Terms, query: usize) -> (Vec<Term>, Vec<Term>) {
        let uses = |conjunct: &Term| self.uses[conjunct.index()];
        let mut conjuncts = self.conjuncts[query].clone();
        conjuncts.sort_by_key(|it| Reverse(uses(it)));
        let fewest = conjuncts.last().map_or(0, uses);
        let rarest = conjuncts.split_off(conjuncts.partition_point(|it| uses(it) > fewest));
        let seeds = variables(terms, rarest);
        let mut others = Vec::new();
        for &conjunct in conjuncts.iter().take(MOST_CONJUNCTS_CONSULTED) {
            let mut own = variables(terms, [conjunct]).into_iter();
            others.extend(own.find(|it| !seeds.contains(it) && !others.contains(it)));
        }
        (seeds, others)
    }

    /// The system of `query` alone and what `seeds` depend on, without a store. `None` if that
    /// drops no parameter.
    pub fn around(
        &self,
        system: &mut System,
        query: usize,
        mut seeds: Vec<Term>,
    ) -> Option<System> {
        let mut kept = FxHashSet::default();
        while !seeds.is_empty() {
            self.close(&mut kept, seeds);
            let all = self.own[query].iter().map(|&it| self.variables_of(it));
            let touched = all.filter(|all| all.len() > 1 && all.iter().any(|it| kept.contains(it)));
            seeds = touched
                .flatten()
                .filter(|it| !kept.contains(it))
                .copied()
                .collect();
        }
        self.cut(system, &kept, |position, clause| {
            position == query || clause.target.is_some()
        })
    }

    /// The same for all that any comparison depends on. It has the system's clauses, and its very runs.
    pub fn without_unread(&self, system: &mut System) -> Option<System> {
        let mut kept = FxHashSet::default();
        self.close(
            &mut kept,
            self.variables.iter().flatten().flatten().copied().collect(),
        );
        self.cut(system, &kept, |_, _| true)
    }

    fn close(&self, kept: &mut FxHashSet<Term>, mut pending: Vec<Term>) {
        while let Some(variable) = pending.pop() {
            if kept.insert(variable) {
                pending.extend(self.links.get(&variable).into_iter().flatten());
            }
        }
    }

    fn cut(
        &self,
        system: &mut System,
        kept: &FxHashSet<Term>,
        is_wanted: impl Fn(usize, &Clause) -> bool,
    ) -> Option<System> {
        let mut parameters = system.predicates.iter().flat_map(|it| &it.parameters);
        if parameters.all(|it| kept.contains(it)) {
            return None;
        }
        let mut weakening = Weakening {
            slicer: self,
            terms: &mut system.terms,
            kept,
            done: FxHashMap::default(),
        };
        let mut slice = System::default();
        for predicate in &system.predicates {
            let parameters = predicate.parameters.iter().filter(|it| kept.contains(it));
            slice.predicates.push(Predicate {
                parameters: parameters.copied().collect(),
                known: weakening.of(predicate.known, true),
            });
        }
        for (_, clause) in system
            .clauses
            .iter()
            .enumerate()
            .filter(|it| is_wanted(it.0, it.1))
        {
            let target = clause.target.as_ref().map(|(target, arguments)| {
                let passed = arguments.iter().zip(&system.predicates[*target].parameters);
                (
                    *target,
                    passed
                        .filter(|it| kept.contains(it.1))
                        .map(|it| *it.0)
                        .collect(),
                )
            });
            slice.clauses.push(Clause {
                source: clause.source,
                constraint: weakening.of(clause.constraint, true),
                target,
            });
        }
        Some(slice)
    }
}

struct Weakening<'a> {
    slicer: &'a Slicer,
    terms: &'a mut Terms,
    kept: &'a FxHashSet<Term>,
    done: FxHashMap<(Term, bool), Term>,
}

impl Weakening<'_> {
    /// A formula over the kept variables that is `wanted` whenever `formula` is.
    fn of(&mut self, formula: Term, wanted: bool) -> Term {
        let node = self.terms.node(formula);
        if !is_connective(node) {
            let is_kept = self
                .slicer
                .variables_of(formula)
                .iter()
                .all(|it| self.kept.contains(it));
            return match (is_kept, wanted) {
                (true, _) => formula,
                (false, true) => Term::TRUE,
                (false, false) => Term::FALSE,
            };
        }
        if let Node::Not(inner) = *node {
            let inner = self.of(inner, !wanted);
            return self.terms.not(inner);
        }
        if let Some(&known) = self.done.get(&(formula, wanted)) {
            return known;
        }
        let node = node.clone().map_children(|child| self.of(child, wanted));
        let result = self.terms.add(node);
        self.done.insert((formula, wanted), result);
        result
    }
}
