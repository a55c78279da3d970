//! Leaves in source syntax, which has them only as tests of states; and the fields that such tests guard.

use super::naming::Symbol;
use super::places::Guard;
use super::printer::Printer;
use pts_certs::{Int, Node, Sort, Term};
use pts_front::notation::{Phrase, excess};
use pts_front::program::TreeId;

/// That one object is in one of some leaves.
pub(super) struct StateTest<'a> {
    object: &'a Symbol,
    tree: TreeId,
    /// For each leaf.
    chosen: Vec<bool>,
}

impl<'a> StateTest<'a> {
    /// `None` unless `formula` speaks of one leaf and of nothing else.
    pub fn of(printer: &Printer<'a>, formula: Term) -> Option<Self> {
        let terms = printer.terms;
        match terms.node(formula) {
            Node::Not(inner) => Some(Self::of(printer, *inner)?.denied()),
            node @ (Node::And(all) | Node::Or(all)) => {
                let mut test = Self::of(printer, all[0])?;
                for &operand in &all[1..] {
                    let other =
                        Self::of(printer, operand).filter(|other| other.place() == test.place())?;
                    test.combine(&other, matches!(node, Node::And(_)));
                }
                Some(test)
            }
            node @ &(Node::Le(a, b) | Node::Eq(a, b)) if terms.sort(a) == Sort::Int => {
                let excess = excess(terms, a, b, 0);
                let [only] = &excess.parts[..] else {
                    return None;
                };
                let object = printer.symbols.get(&only.term)?;
                let tree = object.leaf_of?;
                let holds = |leaf: usize| {
                    let excess = &only.coefficient * Int::from(leaf) + &excess.constant;
                    excess.is_zero() || excess < Int::ZERO && matches!(node, Node::Le(..))
                };
                let leaves = 0..printer.context.program[tree].leaves.len();
                Some(StateTest {
                    object,
                    tree,
                    chosen: leaves.map(holds).collect(),
                })
            }
            _ => None,
        }
    }

    pub fn place(&self) -> &'a str {
        &self.object.text
    }

    pub fn denied(mut self) -> Self {
        self.chosen.iter_mut().for_each(|chosen| *chosen ^= true);
        self
    }

    /// Becomes the test that `both` pass, or else that either does.
    pub fn combine(&mut self, other: &StateTest, both: bool) {
        for (own, &other) in self.chosen.iter_mut().zip(&other.chosen) {
            *own = if both { *own && other } else { *own || other };
        }
    }
}

impl Printer<'_> {
    pub fn guards_a_field(&self, test: &StateTest) -> bool {
        let mut guards = self.symbols.values().flat_map(|symbol| &symbol.guards);
        guards.any(|guard| guard.owner == test.place())
    }

    /// The leaves of the object that the tests around the operand leave open.
    fn possible(&self, place: &str, tree: TreeId) -> Vec<u32> {
        let passed = self.passed.borrow();
        let tests = || passed.iter().filter(|test| test.place() == place);
        let leaves = 0..self.context.program[tree].leaves.len() as u32;
        leaves
            .filter(|&leaf| tests().all(|test| test.chosen[leaf as usize]))
            .collect()
    }

    /// What has yet to be tested before `symbol` is read.
    fn open_guards(&self, symbol: &Symbol) -> Phrase {
        let open = |Guard { owner, state, .. }: &Guard| {
            let state = &self.context.program[*state];
            let has_passed = self
                .possible(owner, state.tree)
                .iter()
                .all(|leaf| state.leaves.contains(leaf));
            (!has_passed).then(|| Phrase::word(owner).is(&state.name))
        };
        Phrase::all(symbol.guards.iter().filter_map(open))
    }

    fn is_lacking(&self, symbol: &Symbol) -> bool {
        symbol.guards.iter().any(|Guard { owner, state, .. }| {
            let state = &self.context.program[*state];
            !self
                .possible(owner, state.tree)
                .iter()
                .any(|leaf| state.leaves.contains(leaf))
        })
    }

    /// A place that is not there reads as 0 or `false`. The formula must not depend on that.
    pub fn read(&self, symbol: &Symbol, sort: Sort) -> Phrase {
        let (program, place) = (self.context.program, Phrase::word(&symbol.text));
        let value = match symbol.leaf_of {
            Some(tree) => {
                let leaves = &program[tree].leaves;
                Phrase::leaf_number(leaves.len(), |at| {
                    place.clone().is(&program[leaves[at]].name)
                })
            }
            None => place,
        };
        let guards = self.open_guards(symbol);
        match sort {
            _ if guards.as_truth() == Some(true) => value,
            Sort::Bool if self.is_lacking(symbol) => Phrase::truth(false),
            Sort::Bool => Phrase::all([guards, value]),
            Sort::Int => guards.choosing(value, Phrase::number(&Int::ZERO)),
        }
    }

    pub fn state_test(&self, test: &StateTest) -> Phrase {
        let possible = self.possible(test.place(), test.tree);
        let passing = possible
            .iter()
            .filter(|&&leaf| test.chosen[leaf as usize])
            .count();
        if passing == 0 || passing == possible.len() {
            return Phrase::truth(passing > 0);
        }
        let states =
            Phrase::word(test.place()).in_leaves(self.context.program, test.tree, &test.chosen);
        // As in `read`, an object that is not there is in the first leaf.
        match test.chosen[0] {
            true => Phrase::any([self.open_guards(test.object).denied(), states]),
            false => Phrase::all([self.open_guards(test.object), states]),
        }
    }
}
