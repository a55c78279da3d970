//! The terms of a contract in the names of its method.

use super::clauses::owner;
use pts_certs::{Int, Linear, Node, Part, Sort, Term, Terms};
use pts_front::notation::{Phrase, Relation, Wording, widest_states};
use pts_front::program::{Comparison, Kind, Method, Program, TreeId, VarId};
use pts_solvers::model::Model;
use pts_solvers::summary::variables;
use pts_typing::observation::{Observation, Quantity};
use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

/// The names that a header has, and gets.
#[derive(Default)]
pub(super) struct Names {
    pub taken: BTreeSet<String>,
    /// Of indices on entry.
    pub bound: BTreeMap<Term, String>,
    /// Each name that keeps the result of a test of an object's leaf on entry.
    pub flags: Vec<Flag>,
}

pub(super) struct Flag {
    pub object: VarId,
    pub test: Phrase,
    pub name: String,
}

impl Names {
    /// The first of `wishes` that is free, or else the last with a number.
    pub fn choose(&mut self, wishes: &[String]) -> String {
        let last = wishes.last().map_or("", |wish| wish.trim_end_matches('\''));
        let numbered = (0..).map(|number| format!("{last}{number}"));
        let mut all = wishes.iter().cloned().chain(numbered);
        let name = all.find(|it| !self.taken.contains(it)).unwrap_or_default();
        self.taken.insert(name.clone());
        name
    }
}

/// `first` and `second` as one name.
pub(super) fn joined(first: &str, second: &str) -> String {
    let mut letters = second.rsplit("::").next().unwrap_or(second).chars();
    let initial = letters.next().into_iter().flat_map(char::to_uppercase);
    first
        .trim_end_matches('\'')
        .chars()
        .chain(initial)
        .chain(letters)
        .collect()
}

pub(super) struct Words<'a> {
    pub terms: &'a Terms,
    pub program: &'a Program,
    pub method: &'a Method,
    pub notes: &'a Observation,
    pub names: &'a RefCell<Names>,
    /// The inputs that cannot be read from their objects where the words stand.
    pub past: &'a [Term],
    /// The numbers that the method's body has, which a comparison prefers.
    pub numbers: &'a BTreeSet<Int>,
}

impl Words<'_> {
    fn quantity(&self, term: Term) -> Option<Quantity> {
        let mut all = self.notes.inputs.iter().chain(&self.notes.outputs);
        all.find(|it| it.term == term).map(|it| it.quantity)
    }

    fn output_position(&self, term: Term) -> Option<usize> {
        self.notes.outputs.iter().position(|it| it.term == term)
    }

    fn tree_of(&self, object: VarId) -> TreeId {
        match self.method[object].kind {
            Kind::Object(tree) => tree,
            _ => unreachable!("only an object has a leaf or indices"),
        }
    }

    /// The leaf that a formula speaks of, if it speaks of nothing else.
    fn sole_leaf(&self, formula: Term) -> Option<(Term, VarId)> {
        let own = Vec::from_iter(variables(self.terms, &[formula]));
        match (&own[..], self.terms.sort(formula)) {
            (&[leaf], Sort::Bool) if let Some(Quantity::Leaf(object)) = self.quantity(leaf) => {
                Some((leaf, object))
            }
            _ => None,
        }
    }

    /// That all of `formulas` hold of the leaf if `unit` is true, and else that one does.
    fn leaf_test(&self, (leaf, object): (Term, VarId), formulas: &[Term], unit: bool) -> Phrase {
        let count = self.program[self.tree_of(object)].leaves.len();
        let passes = |number: usize| {
            let mut model = Model::default();
            model.values.insert(leaf, number.into());
            let mut evaluator = model.evaluator();
            formulas
                .iter()
                .all(|&it| evaluator.holds(self.terms, it) == Some(unit))
                == unit
        };
        self.in_leaves(leaf, object, &Vec::from_iter((0..count).map(passes)))
    }

    fn in_leaves(&self, leaf: Term, object: VarId, chosen: &[bool]) -> Phrase {
        if chosen.iter().all(|&it| it == chosen[0]) {
            return Phrase::truth(chosen[0]);
        }
        let (program, tree, name) = (
            self.program,
            self.tree_of(object),
            &self.method[object].name,
        );
        let test = |chosen: &[bool]| Phrase::word(name).in_leaves(program, tree, chosen);
        if !self.past.contains(&leaf) {
            return test(chosen);
        }
        let others: Vec<bool> = chosen.iter().map(|it| !it).collect();
        let mut names = self.names.borrow_mut();
        let flag_for = |test: Phrase| {
            names
                .flags
                .iter()
                .find(|it| it.test == test)
                .map(|it| it.name.clone())
        };
        let (flag, value) = match (flag_for(test(chosen)), flag_for(test(&others))) {
            (Some(flag), _) => (flag, Int::ONE),
            (None, Some(flag)) => (flag, Int::ZERO),
            (None, None) => {
                let [inside, outside] =
                    [chosen, &others].map(|side| widest_states(program, tree, |leaf| side[leaf]));
                let is_direct = inside.len() <= outside.len();
                let (side, states) = if is_direct {
                    (chosen, inside)
                } else {
                    (&others[..], outside)
                };
                let states: Vec<String> = states
                    .iter()
                    .map(|&it| joined("", &program[it].name))
                    .collect();
                let wish = joined("was", &states.join("Or").replace('\'', ""));
                let flag = names.choose(&[wish.clone(), joined(name, &wish)]);
                names.flags.push(Flag {
                    object,
                    test: test(side),
                    name: flag.clone(),
                });
                (flag, Int::from(is_direct))
            }
        };
        Phrase::word(flag).compared(Comparison::Eq, Phrase::number(&value))
    }

    /// Of a run of `&&` if `unit` is true, and else of `||`. All that they say of one leaf is one test.
    pub fn operands(&self, operands: &[Term], unit: bool) -> Vec<Phrase> {
        let (mut by_leaf, mut others) = (BTreeMap::<_, Vec<Term>>::new(), Vec::new());
        for &operand in operands {
            match self.sole_leaf(operand) {
                Some(leaf) => by_leaf.entry(leaf).or_default().push(operand),
                None => others.push(operand),
            }
        }
        let mut all: Vec<Phrase> = by_leaf
            .into_iter()
            .map(|(leaf, own)| self.leaf_test(leaf, &own, unit))
            .collect();
        let is_upper_bound = |it: Term| {
            self.as_comparison(it).is_some_and(|(excess, _)| {
                excess
                    .parts
                    .last()
                    .is_some_and(|last| last.coefficient > Int::ZERO)
            })
        };
        others.sort_by_cached_key(|&it| {
            (
                variables(self.terms, &[it]).pop_last(),
                is_upper_bound(it),
                self.terms.weight(it),
            )
        });
        all.extend(others.into_iter().map(|it| self.phrase(it, 0)));
        all
    }

    /// `part + constant <= 0`, as a strict comparison if that has the number that the method has.
    fn strictly(&self, part: &Part, constant: &Int, depth: u32) -> Option<Phrase> {
        let sign = part.coefficient.signum();
        let (limit, strict) = (-constant * &sign, (Int::ONE - constant) * &sign);
        let is_written = |it: &Int| it.is_zero() || self.numbers.contains(it);
        (part.coefficient == sign
            && (strict.is_zero() || is_written(&strict) && !is_written(&limit)))
        .then(|| {
            let comparison = if sign.is_one() {
                Comparison::Lt
            } else {
                Comparison::Gt
            };
            self.phrase(part.term, depth)
                .compared(comparison, Phrase::number(&strict))
        })
    }
}

/// How late in a sentence a quantity belongs: a condition on scalars leads to one on objects.
pub(super) fn lateness(terms: &Terms, notes: &Observation, formula: Term) -> u8 {
    let own = variables(terms, &[formula]);
    let sides = [(0, &notes.inputs), (3, &notes.outputs)].into_iter();
    let all = sides.flat_map(|(base, all)| all.iter().map(move |it| (base, it)));
    let ranks = all
        .filter(|(_, it)| own.contains(&it.term))
        .map(|(base, it)| {
            base + u8::from(owner(it.quantity).is_some())
                + u8::from(matches!(it.quantity, Quantity::Index(..)))
        });
    ranks.max().unwrap_or(0)
}

impl Wording for Words<'_> {
    fn terms(&self) -> &Terms {
        self.terms
    }

    fn variable(&self, variable: Term) -> Phrase {
        if let Some(name) = self.names.borrow().bound.get(&variable) {
            return Phrase::word(name);
        }
        match self.quantity(variable) {
            Some(Quantity::Scalar(own)) => Phrase::word(&self.method[own].name),
            Some(Quantity::Index(object, at)) => {
                let index = &self.program[self.tree_of(object)].indices()[at];
                Phrase::word(format!("{}.{index}", self.method[object].name))
            }
            Some(Quantity::Leaf(object)) => {
                let count = self.program[self.tree_of(object)].leaves.len();
                let only = |leaf: usize| Vec::from_iter((0..count).map(|it| it == leaf));
                Phrase::leaf_number(count, |leaf| self.in_leaves(variable, object, &only(leaf)))
            }
            Some(Quantity::Drawn(_)) | None => {
                unreachable!("a contract speaks of parameters and the result")
            }
        }
    }

    /// No contract has a quantifier.
    fn idiom(&self, term: Term, _depth: u32) -> Option<Phrase> {
        match self.terms.node(term) {
            Node::And(all) => Some(Phrase::all(self.operands(all, true))),
            Node::Or(all) => Some(Phrase::any(self.operands(all, false))),
            _ => Some(self.leaf_test(self.sole_leaf(term)?, &[term], true)),
        }
    }

    /// What is added comes first, even if it is the constant.
    fn sum(&self, parts: &[Part], constant: &Int, depth: u32) -> Phrase {
        let mut all: Vec<(Int, Phrase)> = parts
            .iter()
            .map(|it| (it.coefficient.clone(), self.phrase(it.term, depth)))
            .collect();
        all.sort_by_key(|(factor, _)| *factor < Int::ZERO);
        if *constant > Int::ZERO && all.first().is_some_and(|(factor, _)| *factor < Int::ZERO) {
            all.insert(0, (Int::ONE, Phrase::number(constant)));
            return Phrase::sum(all, &Int::ZERO);
        }
        Phrase::sum(all, constant)
    }

    /// An equation gives its last output. A bound with several terms on its small side gives the
    /// room for the last that is of no object on the other side: `b1 - b2 >= N`.
    fn comparison(&self, mut excess: Linear, relation: Relation, depth: u32) -> Phrase {
        if let (Relation::Unequal, [only]) = (relation, &excess.parts[..])
            && matches!(self.terms.node(only.term), Node::Mod(_, modulus) if *modulus == Int::from(2))
            && only.coefficient.is_one()
            && (excess.constant.is_zero() || excess.constant == Int::NEG_ONE)
        {
            let other = Phrase::number(&(excess.constant + 1));
            return self
                .phrase(only.term, depth)
                .compared(Comparison::Eq, other);
        }
        let parts = || excess.parts.iter().enumerate();
        let is_small = |part: &Part| part.coefficient > Int::ZERO;
        let owner_of = |part: &Part| self.quantity(part.term).map(owner);
        let is_foreign = |part: &Part| match owner_of(part) {
            Some(Some(object)) => {
                parts().all(|(_, it)| is_small(it) || owner_of(it) != Some(Some(object)))
            }
            other => other.is_some(),
        };
        let alone = match (relation, &excess.parts[..]) {
            (Relation::AtMost, [only])
                if let Some(strict) = self.strictly(only, &excess.constant, depth) =>
            {
                return strict;
            }
            (Relation::AtMost, all)
                if all.iter().filter(|it| is_small(it)).count() > 1
                    && !all.iter().all(is_small) =>
            {
                parts()
                    .rfind(|(_, it)| is_small(it) && is_foreign(it))
                    .map(|(at, _)| at)
            }
            (Relation::Equal, _) => {
                let outputs =
                    parts().filter_map(|(at, it)| Some((self.output_position(it.term)?, at)));
                outputs.max().map(|(_, at)| at)
            }
            _ => None,
        };
        let Some(at) = alone else {
            return self.balanced(excess, relation, depth);
        };
        let mut own = excess.parts.remove(at);
        let sign = own.coefficient.signum();
        own.coefficient *= &sign;
        excess
            .parts
            .iter_mut()
            .for_each(|it| it.coefficient *= -&sign);
        let constant = excess.constant * sign;
        let rest = |constant: &Int| self.sum(&excess.parts, constant, depth);
        let own = |constant: &Int| self.sum(std::slice::from_ref(&own), constant, depth);
        match relation {
            Relation::Equal => own(&Int::ZERO).compared(Comparison::Eq, rest(&-constant)),
            _ if constant.is_one() => rest(&Int::ZERO).compared(Comparison::Gt, own(&Int::ZERO)),
            _ => rest(&Int::ZERO).compared(Comparison::Ge, own(&constant)),
        }
    }
}
