//! Looking for a model without the prover, by moving one variable of each formula that fails.
//!
//! Warnings ask whether a precondition or a test can hold. It nearly always can, and near zero.

use crate::arithmetic::{difference, is_unit};
use crate::model::Model;
use pts_certs::{Int, Node, Sort, Term, Terms};
use rustc_hash::FxHashMap;

const ROUNDS: usize = 4;
/// Formulas that weigh more, together, are left to the prover.
const HEAVIEST: u64 = 2_000;

/// `true` only if all `formulas` hold in one model. `false` says nothing.
pub fn finds_model(terms: &Terms, formulas: &[Term]) -> bool {
    let weights = formulas.iter().map(|&it| u64::from(terms.weight(it)));
    if weights.sum::<u64>() > HEAVIEST {
        return false;
    }
    let mut guess = Guess {
        terms,
        model: Model::default(),
        moves: FxHashMap::default(),
    };
    for _ in 0..ROUNDS {
        let mut all_hold = true;
        // The newest first: a test picks the values, and older facts pass them back.
        for &formula in formulas.iter().rev() {
            if guess.holds(formula) != Some(true) {
                all_hold = false;
                if guess.mend(formula, true).is_none() {
                    return false;
                }
            }
        }
        if all_hold {
            return true;
        }
    }
    false
}

struct Guess<'a> {
    terms: &'a Terms,
    model: Model,
    /// How often each variable or operand was chosen, so that a repair is not simply undone.
    moves: FxHashMap<Term, u32>,
}

impl Guess<'_> {
    fn holds(&self, formula: Term) -> Option<bool> {
        self.model.evaluator().holds(self.terms, formula)
    }

    /// The last of those that were chosen least often.
    fn choose<T>(
        &mut self,
        options: impl DoubleEndedIterator<Item = T>,
        term: impl Fn(&T) -> Term,
    ) -> Option<T> {
        let chosen = options
            .rev()
            .min_by_key(|it| self.moves.get(&term(it)).copied())?;
        *self.moves.entry(term(&chosen)).or_default() += 1;
        Some(chosen)
    }

    /// Moves towards `formula` being `wanted`, which it is not. `None` if there is no move.
    fn mend(&mut self, formula: Term, wanted: bool) -> Option<()> {
        let terms = self.terms;
        match terms.node(formula) {
            Node::Var(..) => {
                self.model.values.insert(formula, Int::from(wanted));
                *self.moves.entry(formula).or_default() += 1;
                Some(())
            }
            Node::Not(inner) => self.mend(*inner, !wanted),
            node @ (Node::And(all) | Node::Or(all)) => {
                if matches!(node, Node::And(_)) != wanted {
                    let operand = self.choose(all.iter().copied(), |&it| it)?;
                    return self.mend(operand, wanted);
                }
                for &operand in all {
                    if self.holds(operand)? != wanted {
                        self.mend(operand, wanted)?;
                    }
                }
                Some(())
            }
            &Node::Eq(a, b) if terms.sort(a) == Sort::Bool => {
                let side = self.choose([a, b].into_iter(), |&it| it)?;
                self.mend(side, !self.holds(side)?)
            }
            &Node::Le(a, b) | &Node::Eq(a, b) => self.set_difference(a, b, Int::from(!wanted)),
            _ => None,
        }
    }

    /// Makes `a - b` equal to `target`.
    fn set_difference(&mut self, a: Term, b: Term, target: Int) -> Option<()> {
        let terms = self.terms;
        let mut evaluator = self.model.evaluator();
        let missing = target - evaluator.value(terms, a)? + evaluator.value(terms, b)?;
        let difference = difference(terms, a, b);
        let movable = difference.parts.iter().filter(|part| {
            is_unit(&part.coefficient) && matches!(terms.node(part.term), Node::Var(..))
        });
        let part = self.choose(movable, |part| part.term)?;
        *self.model.values.entry(part.term).or_default() += missing * &part.coefficient;
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::finds_model;
    use crate::smtlib::{Meaning, Script};

    fn guesses(facts: &[&str]) -> bool {
        let mut text = "(declare-const x Int) (declare-const y Int)
            (declare-const p Bool) (declare-const q Bool)"
            .to_owned();
        text.extend(facts.iter().map(|fact| format!("(assert {fact})")));
        let meaning = Meaning::of(&Script::parse(&(text + "(check-sat)")).unwrap());
        finds_model(&meaning.terms, &meaning.assertions(0).unwrap())
    }

    #[test]
    fn the_usual_tests_need_no_prover() {
        assert!(guesses(&["(>= x 2)", "(> x 0)"]));
        assert!(guesses(&["(>= x 0)", "(= y (+ x 1))", "(> y 5)"]));
        assert!(guesses(&["(>= x 0)", "(not (= x 0))"]));
        assert!(guesses(&["(=> p (> x 3))", "(= p q)", "q"]));
    }

    #[test]
    fn a_contradiction_has_no_model() {
        assert!(!guesses(&["(> x y)", "(> y x)"]));
        assert!(!guesses(&["(= (* 2 x) 1)"]));
        assert!(!guesses(&["(= p q)", "p", "(not q)"]));
        assert!(!guesses(&["(forall ((z Int)) (<= z x))"]));
    }
}
