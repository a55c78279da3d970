//! Hash-consed terms and formulas of Presburger arithmetic.
//!
//! Sums are kept in linear normal form, and the operands of `And` and `Or` sorted, so two terms
//! that differ only in such order are one. Comparisons are never folded: an obligation shows them.

use crate::hashing::Keyed;
use crate::int::{self, Int};
use serde::{Deserialize, Serialize};
use std::hash::BuildHasher;

/// The work of copying one part of a sum, which takes room until equal parts are merged.
pub const PART_WORK: usize = 3;

/// A position in a [`Terms`] store, or in a flat arena of [`Node`]s.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Term(pub u32);

impl Term {
    pub const FALSE: Term = Term(0);
    pub const TRUE: Term = Term(1);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Sort {
    Int,
    Bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Part {
    #[serde(with = "int")]
    pub coefficient: Int,
    pub term: Term,
}

/// `constant + Σ coefficient · term`. In a store the terms ascend, and none is itself a sum.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Linear {
    #[serde(with = "int")]
    pub constant: Int,
    pub parts: Vec<Part>,
}

impl Linear {
    /// Adds `factor · term`, opening `term` if it is a sum. Call [`Linear::normalize`] afterwards.
    pub fn add(&mut self, terms: &Terms, factor: &Int, term: Term) {
        let Node::Sum(sum) = terms.node(term) else {
            return self.parts.push(Part {
                coefficient: factor.clone(),
                term,
            });
        };
        if factor.is_one() {
            self.constant += &sum.constant;
            return self.parts.extend_from_slice(&sum.parts);
        }
        self.constant += factor * &sum.constant;
        let scaled = |part: &Part| Part {
            coefficient: factor * &part.coefficient,
            term: part.term,
        };
        self.parts.extend(sum.parts.iter().map(scaled));
    }

    /// Sorts the parts, merges equal terms and removes those that cancel.
    pub fn normalize(&mut self) {
        self.parts.sort_by_key(|part| part.term);
        self.parts.dedup_by(|later, kept| {
            let same = later.term == kept.term;
            if same {
                kept.coefficient += &later.coefficient;
            }
            same
        });
        self.parts.retain(|part| !part.coefficient.is_zero());
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Node {
    Bool(bool),
    Var(Sort, u32),
    /// The integer bound by the n-th quantifier around it, counting outwards from 0.
    Bound(u32),
    /// A constant is a sum without parts.
    Sum(Linear),
    /// Rounds down. The divisor is positive.
    Div(Term, #[serde(with = "int")] Int),
    Mod(Term, #[serde(with = "int")] Int),
    /// Of either sort.
    Ite(Term, Term, Term),
    Le(Term, Term),
    /// Of either sort.
    Eq(Term, Term),
    Not(Term),
    And(Vec<Term>),
    Or(Vec<Term>),
    Forall(Term),
    Exists(Term),
}

impl Node {
    pub fn for_each_child(&self, mut visit: impl FnMut(Term)) {
        match self {
            Node::Bool(_) | Node::Var(..) | Node::Bound(_) => {}
            Node::Sum(sum) => sum.parts.iter().for_each(|part| visit(part.term)),
            Node::Div(a, _) | Node::Mod(a, _) => visit(*a),
            Node::Not(a) | Node::Forall(a) | Node::Exists(a) => visit(*a),
            Node::Le(a, b) | Node::Eq(a, b) => [*a, *b].into_iter().for_each(visit),
            Node::Ite(a, b, c) => [*a, *b, *c].into_iter().for_each(visit),
            Node::And(all) | Node::Or(all) => all.iter().copied().for_each(visit),
        }
    }

    pub fn map_children(mut self, mut map: impl FnMut(Term) -> Term) -> Node {
        let mut visit = |child: &mut Term| *child = map(*child);
        match &mut self {
            Node::Bool(_) | Node::Var(..) | Node::Bound(_) => {}
            Node::Sum(sum) => sum.parts.iter_mut().for_each(|part| visit(&mut part.term)),
            Node::Div(a, _) | Node::Mod(a, _) => visit(a),
            Node::Not(a) | Node::Forall(a) | Node::Exists(a) => visit(a),
            Node::Le(a, b) | Node::Eq(a, b) => [a, b].into_iter().for_each(visit),
            Node::Ite(a, b, c) => [a, b, c].into_iter().for_each(visit),
            Node::And(all) | Node::Or(all) => all.iter_mut().for_each(visit),
        }
        self
    }

    /// One, plus the whole 64-bit words in the node's own numbers.
    #[inline]
    pub fn own_weight(&self) -> usize {
        1 + match self {
            Node::Sum(sum) => {
                let coefficients = sum.parts.iter().map(|part| int::words(&part.coefficient));
                int::words(&sum.constant) + coefficients.sum::<usize>()
            }
            Node::Div(_, divisor) | Node::Mod(_, divisor) => int::words(divisor),
            _ => 0,
        }
    }
}

#[derive(Clone, Debug)]
struct Entry {
    node: Node,
    hash: u32,
    sort: Sort,
    loose: u32,
    weight: u32,
    depth: u32,
}

/// A store of terms in which equal terms have one [`Term`]. Children come before their parents.
#[derive(Clone, Debug)]
pub struct Terms {
    entries: Vec<Entry>,
    /// The entries by hash, with linear probing: a power of two long, and at least half empty.
    slots: Vec<Term>,
    pub(crate) work: usize,
    work_limit: usize,
    /// The most whole words that one stored node has in its numbers.
    most_words: usize,
}

const VACANT: Term = Term(u32::MAX);

impl Default for Terms {
    fn default() -> Self {
        let mut terms = Terms {
            entries: Vec::with_capacity(14),
            slots: vec![VACANT; 64],
            work: 0,
            work_limit: usize::MAX,
            most_words: 0,
        };
        terms.intern(Node::Bool(false));
        terms.intern(Node::Bool(true));
        terms
    }
}

impl Terms {
    pub fn node(&self, term: Term) -> &Node {
        &self.entries[term.index()].node
    }

    pub fn sort(&self, term: Term) -> Sort {
        self.entries[term.index()].sort
    }

    /// How many quantifiers must stand around `term` to bind all of its [`Node::Bound`]s.
    pub fn loose(&self, term: Term) -> u32 {
        self.entries[term.index()].loose
    }

    /// The size of `term` written out as a tree, saturating.
    pub fn weight(&self, term: Term) -> u32 {
        self.entries[term.index()].weight
    }

    pub fn depth(&self, term: Term) -> u32 {
        self.entries[term.index()].depth
    }

    /// The number of terms stored.
    pub fn count(&self) -> usize {
        self.entries.len()
    }

    /// The words of all nodes built so far, new or not: a measure of both time and memory.
    pub fn work(&self) -> usize {
        self.work
    }

    /// Makes a single operation give up once [`Terms::work`] passes `limit`. From then on results
    /// are well sorted but wrong, so the caller must refuse a store that [`Terms::is_exhausted`].
    pub fn limit_work(&mut self, limit: usize) {
        self.work_limit = limit;
    }

    pub fn is_exhausted(&self) -> bool {
        self.work > self.work_limit
    }

    pub fn as_constant(&self, term: Term) -> Option<&Int> {
        match self.node(term) {
            Node::Sum(sum) if sum.parts.is_empty() => Some(&sum.constant),
            _ => None,
        }
    }

    /// The value of a constant, of a comparison of constants or of equal terms, or of its negation.
    pub fn evident(&self, formula: Term) -> Option<bool> {
        match *self.node(formula) {
            Node::Bool(value) => Some(value),
            Node::Le(a, b) | Node::Eq(a, b) if a == b => Some(true),
            Node::Le(a, b) => Some(self.as_constant(a)? <= self.as_constant(b)?),
            Node::Eq(a, b) => Some(self.as_constant(a)? == self.as_constant(b)?),
            Node::Not(a) => self.evident(a).map(|value| !value),
            _ => None,
        }
    }

    /// The term for a well-sorted `node` whose children are in this store.
    pub fn add(&mut self, node: Node) -> Term {
        // Comparing two numbers, or carrying into one, may go through all their words.
        if self.most_words > 0 {
            node.for_each_child(|_| self.work += self.most_words / 64);
        }
        let is_sum = |part: &Part| matches!(self.node(part.term), Node::Sum(_));
        match node {
            Node::Sum(sum) if !sum.parts.iter().any(is_sum) => self.sum(sum),
            Node::Sum(sum) => {
                let mut flat = Linear {
                    constant: sum.constant,
                    parts: Vec::with_capacity(sum.parts.len()),
                };
                for part in &sum.parts {
                    let opened = match self.node(part.term) {
                        node @ Node::Sum(inner) => {
                            node.own_weight() + PART_WORK * inner.parts.len()
                        }
                        _ => 0,
                    };
                    self.work += opened * int::words(&part.coefficient).max(1);
                    if self.is_exhausted() {
                        break;
                    }
                    flat.add(self, &part.coefficient, part.term);
                }
                self.sum(flat)
            }
            Node::Div(a, ref divisor) if let Some(value) = self.as_constant(a) => {
                self.divide(value.clone(), divisor, int::floor_div)
            }
            Node::Mod(a, ref divisor) if let Some(value) = self.as_constant(a) => {
                self.divide(value.clone(), divisor, int::floor_mod)
            }
            Node::Ite(test, a, b) if let Some(holds) = self.evident(test) => match holds {
                true => a,
                false => b,
            },
            Node::Ite(_, a, b) if a == b => a,
            Node::Not(Term::TRUE) => Term::FALSE,
            Node::Not(Term::FALSE) => Term::TRUE,
            Node::Not(a) if let Node::Not(inner) = self.node(a) => *inner,
            Node::And(all) => self.connect(all, Term::TRUE, Term::FALSE, Node::And),
            Node::Or(all) => self.connect(all, Term::FALSE, Term::TRUE, Node::Or),
            Node::Forall(body) | Node::Exists(body) if self.loose(body) == 0 => body,
            node => self.intern(node),
        }
    }

    fn divide(&mut self, value: Int, divisor: &Int, operation: fn(&Int, &Int) -> Int) -> Term {
        self.work += int::words(&value) * int::words(divisor).max(1);
        match self.is_exhausted() {
            true => self.int(0),
            false => self.int(operation(&value, divisor)),
        }
    }

    /// The term for a sum that was built with [`Linear::add`].
    pub fn sum(&mut self, mut sum: Linear) -> Term {
        self.work += sum.parts.len();
        sum.normalize();
        match &sum.parts[..] {
            [only] if only.coefficient.is_one() && sum.constant.is_zero() => only.term,
            _ => self.intern(Node::Sum(sum)),
        }
    }

    /// The sum of each coefficient times its term.
    pub fn weighted(&mut self, products: impl IntoIterator<Item = (Int, Term)>) -> Term {
        let part = |(coefficient, term)| Part { coefficient, term };
        let (constant, parts) = (Int::ZERO, products.into_iter().map(part).collect());
        self.add(Node::Sum(Linear { constant, parts }))
    }

    fn connect(
        &mut self,
        mut all: Vec<Term>,
        unit: Term,
        zero: Term,
        node: fn(Vec<Term>) -> Node,
    ) -> Term {
        self.work += all.len();
        all.retain(|&term| term != unit);
        all.sort_unstable();
        all.dedup();
        match all[..] {
            [] => unit,
            [only] => only,
            [first, ..] if first == zero => zero,
            _ => self.intern(node(all)),
        }
    }

    fn intern(&mut self, node: Node) -> Term {
        let own_weight = node.own_weight();
        self.work += own_weight;
        self.most_words = self.most_words.max(own_weight - 1);
        let hash = Keyed::default().hash_one(&node) as u32;
        let slot = self.slot(hash, |entry| entry.hash == hash && entry.node == node);
        if self.slots[slot] != VACANT {
            return self.slots[slot];
        }
        let (mut loose, mut depth) = (0, 0);
        let mut weight = u32::try_from(own_weight).unwrap_or(u32::MAX);
        node.for_each_child(|child| {
            loose = loose.max(self.loose(child));
            depth = depth.max(self.depth(child) + 1);
            weight = weight.saturating_add(self.weight(child));
        });
        let loose = match node {
            Node::Bound(index) => index.saturating_add(1),
            Node::Forall(_) | Node::Exists(_) => loose - 1,
            _ => loose,
        };
        let sort = match node {
            Node::Var(sort, _) => sort,
            Node::Ite(_, a, _) => self.sort(a),
            Node::Bound(_) | Node::Sum(_) | Node::Div(..) | Node::Mod(..) => Sort::Int,
            _ => Sort::Bool,
        };
        let term = Term(self.entries.len() as u32);
        self.entries.push(Entry {
            node,
            hash,
            sort,
            loose,
            weight,
            depth,
        });
        self.slots[slot] = term;
        if 2 * self.entries.len() > self.slots.len() {
            self.slots = vec![VACANT; 4 * self.slots.len()];
            for (entry, position) in self.entries.iter().zip(0..) {
                let slot = self.slot(entry.hash, |_| false);
                self.slots[slot] = Term(position);
            }
        }
        term
    }

    /// The slot of the entry that is sought, or else the vacant one where it belongs.
    fn slot(&self, hash: u32, is_sought: impl Fn(&Entry) -> bool) -> usize {
        let last = self.slots.len() - 1;
        let mut slot = hash as usize & last;
        while self.slots[slot] != VACANT && !is_sought(&self.entries[self.slots[slot].index()]) {
            slot = (slot + 1) & last;
        }
        slot
    }

    pub fn var(&mut self, sort: Sort, number: u32) -> Term {
        self.intern(Node::Var(sort, number))
    }

    pub fn int(&mut self, value: impl Into<Int>) -> Term {
        self.intern(Node::Sum(Linear {
            constant: value.into(),
            parts: Vec::new(),
        }))
    }

    pub fn le(&mut self, a: Term, b: Term) -> Term {
        self.intern(Node::Le(a, b))
    }

    /// `a < b` is `¬(b ≤ a)`.
    pub fn lt(&mut self, a: Term, b: Term) -> Term {
        let opposite = self.le(b, a);
        self.not(opposite)
    }

    pub fn eq(&mut self, a: Term, b: Term) -> Term {
        self.intern(Node::Eq(a, b))
    }

    pub fn not(&mut self, a: Term) -> Term {
        self.add(Node::Not(a))
    }

    pub fn and(&mut self, all: impl Into<Vec<Term>>) -> Term {
        self.add(Node::And(all.into()))
    }

    pub fn or(&mut self, all: impl Into<Vec<Term>>) -> Term {
        self.add(Node::Or(all.into()))
    }

    /// `a ⇒ b` is `¬a ∨ b`.
    pub fn implies(&mut self, a: Term, b: Term) -> Term {
        if a == Term::TRUE {
            return b;
        }
        let unless = self.not(a);
        self.or([unless, b])
    }
}
