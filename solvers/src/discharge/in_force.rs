//! The facts in force at one node of the tree, indexed by their variables.

use super::Fact;
use pts_certs::{Node, Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

const HEAVIEST_GUARD: u32 = 64;

struct Entry {
    formula: Term,
    /// Into `InForce::variables`.
    variables: Range<usize>,
    node: u32,
    is_disjunction: bool,
}

pub(super) struct InForce {
    facts: Vec<Fact>,
    /// From the root to the present node, ascending.
    path: Vec<u32>,
    /// The distinct formulas on the path, oldest first.
    entries: Vec<Entry>,
    formulas: FxHashSet<Term>,
    variables: Vec<Term>,
    /// By variable, the positions of the entries that mention it, ascending.
    occurrences: FxHashMap<Term, Vec<usize>>,
    disjunctions: usize,
    /// By formula, the positions of the entries that have it among their [`guards`], ascending.
    guarded: FxHashMap<Term, Vec<usize>>,
    /// The positions of the entries that guard an earlier one, ascending.
    guarding: Vec<usize>,
}

/// The conjuncts of g, if `formula` has the form g ⇒ φ.
pub(super) fn guards(terms: &Terms, formula: Term) -> Vec<Term> {
    let (mut pending, mut found) = (Vec::new(), Vec::new());
    if let Node::Or(operands) = terms.node(formula)
        && operands.len() == 2
    {
        for &operand in operands {
            if let Node::Not(guard) = *terms.node(operand)
                && terms.weight(guard) <= HEAVIEST_GUARD
            {
                pending.push(guard);
            }
        }
    }
    while let Some(guard) = pending.pop() {
        match terms.node(guard) {
            Node::And(all) => pending.extend(all),
            _ => found.push(guard),
        }
    }
    found
}

/// Appends the distinct variables of `term`.
pub(super) fn collect_variables(terms: &Terms, term: Term, found: &mut Vec<Term>) {
    fn visit(terms: &Terms, term: Term, seen: &mut FxHashSet<Term>, found: &mut Vec<Term>) {
        match terms.node(term) {
            Node::Var(..) => found.push(term),
            // Walking a small term twice is cheaper than remembering it.
            node if terms.weight(term) <= 16 || seen.insert(term) => {
                node.for_each_child(|child| visit(terms, child, seen, found))
            }
            _ => {}
        }
    }
    let start = found.len();
    visit(terms, term, &mut FxHashSet::default(), found);
    found[start..].sort_unstable();
    let mut kept = start;
    for position in start..found.len() {
        if kept == start || found[kept - 1] != found[position] {
            found[kept] = found[position];
            kept += 1;
        }
    }
    found.truncate(kept);
}

impl InForce {
    pub fn new(facts: Vec<Fact>) -> Self {
        let (entries, formulas, variables, occurrences) = Default::default();
        InForce {
            facts,
            path: vec![0],
            entries,
            formulas,
            variables,
            occurrences,
            disjunctions: 0,
            guarded: FxHashMap::default(),
            guarding: Vec::new(),
        }
    }

    pub fn move_to(&mut self, terms: &Terms, mut node: u32) {
        let mut descent = Vec::new();
        while let Some(&top) = self.path.last().filter(|&&top| top != node) {
            if top > node {
                self.pop(terms);
            } else {
                descent.push(node);
                node = self.facts[node as usize].parent;
            }
        }
        descent
            .into_iter()
            .rev()
            .for_each(|node| self.push(terms, node));
    }

    fn push(&mut self, terms: &Terms, node: u32) {
        self.path.push(node);
        let formula = self.facts[node as usize].formula;
        if formula == Term::TRUE || !self.formulas.insert(formula) {
            return;
        }
        let start = self.variables.len();
        collect_variables(terms, formula, &mut self.variables);
        for &variable in &self.variables[start..] {
            self.occurrences
                .entry(variable)
                .or_default()
                .push(self.entries.len());
        }
        if !self.guarded_by(formula).is_empty() {
            self.guarding.push(self.entries.len());
        }
        for guard in guards(terms, formula) {
            self.guarded
                .entry(guard)
                .or_default()
                .push(self.entries.len());
        }
        let is_disjunction = matches!(terms.node(formula), Node::Or(_));
        self.disjunctions += usize::from(is_disjunction);
        self.entries.push(Entry {
            formula,
            variables: start..self.variables.len(),
            node,
            is_disjunction,
        });
    }

    fn pop(&mut self, terms: &Terms) {
        let node = self.path.pop();
        let Some(entry) = self.entries.pop_if(|entry| Some(entry.node) == node) else {
            return;
        };
        self.formulas.remove(&entry.formula);
        self.guarding.pop_if(|last| *last == self.entries.len());
        for guard in guards(terms, entry.formula) {
            self.guarded.entry(guard).or_default().pop();
        }
        self.disjunctions -= usize::from(entry.is_disjunction);
        for variable in self.variables.drain(entry.variables) {
            self.occurrences.entry(variable).or_default().pop();
        }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn disjunctions(&self) -> usize {
        self.disjunctions
    }

    pub fn contains(&self, formula: Term) -> bool {
        self.formulas.contains(&formula)
    }

    pub fn formulas(&self) -> impl Iterator<Item = Term> {
        self.entries.iter().map(|entry| entry.formula)
    }

    pub fn formula(&self, position: usize) -> Term {
        self.entries[position].formula
    }

    pub fn is_disjunction(&self, position: usize) -> bool {
        self.entries[position].is_disjunction
    }

    pub fn variables(&self, position: usize) -> &[Term] {
        &self.variables[self.entries[position].variables.clone()]
    }

    pub fn occurrences(&self, variable: Term) -> &[usize] {
        self.occurrences.get(&variable).map_or(&[], Vec::as_slice)
    }

    pub fn guarded_by(&self, guard: Term) -> &[usize] {
        self.guarded.get(&guard).map_or(&[], Vec::as_slice)
    }

    /// The facts that guard an earlier one, such as the test of a `case`, newest first.
    pub fn guards_in_force(&self) -> impl Iterator<Item = Term> {
        self.guarding.iter().rev().map(|&it| self.formula(it))
    }

    pub fn is_on_path(&self, node: u32) -> bool {
        self.path.binary_search(&node).is_ok()
    }

    /// The first node that takes lemmas once the fact at `position` is in force, and how many facts are by then.
    pub fn lemma_node(&self, position: usize) -> Option<(u32, usize)> {
        let from = self
            .path
            .partition_point(|&node| node < self.entries[position].node);
        let node = *self.path[from..]
            .iter()
            .find(|&&node| self.facts[node as usize].takes_lemmas)?;
        Some((
            node,
            self.entries.partition_point(|entry| entry.node <= node),
        ))
    }
}
