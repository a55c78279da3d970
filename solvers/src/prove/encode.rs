//! Formulas as clauses.
//!
//! Every clause is one that the proof format defines, numbered as it is there. A formula gets only
//! the clauses of the polarities in which it is used.

use super::boolean::{Duty, Lit};
use super::engine::Engine;
use super::linear::{Form, Num, Var};
use super::log::{Definition, Entry};
use crate::form;
use pts_certs::proof::{Case, Step};
use pts_certs::{Int, Node, Sort, Term, Terms};
use rustc_hash::FxHashMap;

/// A way to write a literal in a proof.
#[derive(Clone, Copy, Debug)]
pub enum Name {
    Formula(Term),
    AtMost(Term, Term),
}

#[derive(Clone, Copy, Debug)]
pub enum Origin {
    Term(Term),
    /// The remainder that goes with this quotient, or the other way round.
    Partner(Term),
}

#[derive(Clone, Copy, Debug)]
struct Encoded {
    lit: Lit,
    /// Whether the clauses are there that make the formula true, and false.
    enforced: [bool; 2],
}

#[derive(Clone, Debug, Default)]
pub struct Encoding {
    formulas: FxHashMap<Term, Encoded>,
    unknown_of: FxHashMap<Term, Var>,
    /// The quotient and remainder of a dividend by a divisor.
    divisions: FxHashMap<(Term, Num), (Var, Var)>,
    /// Ascending.
    pub unknowns: Vec<(Var, Origin)>,
    pub boolean_variables: Vec<(Term, Lit)>,
    /// Quantified formulas, each with a literal that claims it, or that denies it if negated.
    pub quantified: Vec<(Term, Lit)>,
    /// By Boolean variable: a literal of it, and that literal's name. Kept only for proofs.
    pub names: FxHashMap<usize, (Lit, Name)>,
    spare_form: Form,
}

impl Engine {
    /// A literal whose truth forces `formula` to be `wanted`.
    pub fn encode(&mut self, terms: &Terms, formula: Term, wanted: bool) -> Lit {
        match *terms.node(formula) {
            Node::Bool(value) => return Lit::TRUE.negated_if(value != wanted),
            Node::Not(inner) => return self.encode(terms, inner, !wanted),
            _ => {}
        }
        let mut encoded = match self.encoding.formulas.get(&formula) {
            Some(known) if known.enforced[usize::from(wanted)] => {
                return known.lit.negated_if(!wanted);
            }
            Some(known) => *known,
            None => self.introduce(terms, formula),
        };
        self.backtrack(0);
        encoded.enforced[usize::from(wanted)] = true;
        self.encoding.formulas.insert(formula, encoded);
        let lit = encoded.lit.negated_if(!wanted);
        self.enforce(terms, formula, lit, wanted);
        lit
    }

    fn introduce(&mut self, terms: &Terms, formula: Term) -> Encoded {
        self.backtrack(0);
        let (lit, complete) = match *terms.node(formula) {
            Node::Le(a, b) => (self.compare(terms, a, b), true),
            Node::Var(..) => {
                let lit = self.sat.add_variable();
                self.encoding.boolean_variables.push((formula, lit));
                (lit, true)
            }
            _ => {
                let lit = self.sat.add_variable();
                self.sat.weights[lit.var()] = terms.weight(formula);
                (lit, false)
            }
        };
        self.name(lit, Name::Formula(formula));
        Encoded {
            lit,
            enforced: [complete; 2],
        }
    }

    fn name(&mut self, lit: Lit, name: Name) {
        if self.sat.log.is_kept() {
            self.encoding.names.entry(lit.var()).or_insert((lit, name));
        }
    }

    /// Adds the clauses by which `lit` forces `formula` to be `wanted`.
    fn enforce(&mut self, terms: &Terms, formula: Term, lit: Lit, wanted: bool) {
        match *terms.node(formula) {
            Node::And(ref all) | Node::Or(ref all) => {
                let is_and = matches!(terms.node(formula), Node::And(_));
                let rule: Definition = if is_and { Step::And } else { Step::Or };
                let operands = all
                    .iter()
                    .map(|&operand| self.encode(terms, operand, wanted));
                let mut operands: Vec<Lit> = operands.collect();
                self.connect(rule, formula, lit, &mut operands, is_and == wanted);
            }
            Node::Eq(a, b) if terms.sort(a) == Sort::Int => {
                let halves = [(a, b), (b, a)].map(|(a, b)| self.half(terms, a, b));
                if !wanted {
                    let mut denials = halves.map(|half| !half).to_vec();
                    return self.connect(Step::Equal, formula, lit, &mut denials, false);
                }
                for (half, reversed) in halves.into_iter().zip([false, true]) {
                    self.add_clause(&mut [!lit, half], || Entry::Half(formula, reversed));
                }
            }
            Node::Eq(a, b) => {
                let branches = [(b, wanted), (b, !wanted)];
                self.choose(terms, (Step::Equal, formula), lit, a, branches);
            }
            Node::Ite(test, a, b) => {
                let branches = [(a, wanted), (b, wanted)];
                self.choose(terms, (Step::Ite, formula), lit, test, branches);
            }
            Node::Forall(_) | Node::Exists(_) => self.encoding.quantified.push((formula, lit)),
            _ => {}
        }
    }

    fn define(
        &mut self,
        rule: Definition,
        term: Term,
        case: usize,
        clause: &mut [Lit],
    ) -> Option<Duty> {
        let number = case as u32;
        let id = self
            .sat
            .log
            .add(|| Entry::Defined(rule, Case { term, number }));
        self.sat.add_clause(clause, id)
    }

    /// Makes `lit` imply all the operands, or else one of them.
    fn connect(
        &mut self,
        rule: Definition,
        term: Term,
        lit: Lit,
        operands: &mut Vec<Lit>,
        all: bool,
    ) {
        if all {
            for (case, &operand) in operands.iter().enumerate() {
                self.define(rule, term, case, &mut [!lit, operand]);
            }
        } else {
            let case = operands.len();
            operands.push(!lit);
            let duty = self.define(rule, term, case, operands);
            self.sat.set_duties(lit, duty.as_slice());
        }
    }

    /// Makes `lit` force the first branch to its value if `test` holds, and otherwise the second.
    fn choose(
        &mut self,
        terms: &Terms,
        (rule, term): (Definition, Term),
        lit: Lit,
        test: Term,
        branches: [(Term, bool); 2],
    ) {
        let test = self.encode_test(terms, test);
        for (position, (branch, wanted)) in branches.into_iter().enumerate() {
            let branch = self.encode(terms, branch, wanted);
            let case = 2 * position + usize::from(lit.is_negated());
            let other_branch = test.negated_if(position == 0);
            self.define(rule, term, case, &mut [!lit, other_branch, branch]);
        }
        let [then, otherwise] = branches.map(|(branch, _)| terms.weight(branch));
        self.sat
            .set_duties(lit, &[Duty::branch(test, then, otherwise)]);
    }

    fn encode_test(&mut self, terms: &Terms, test: Term) -> Lit {
        self.encode(terms, test, false);
        self.encode(terms, test, true)
    }

    /// The literal for `a ≤ b`, where no term says just that.
    fn half(&mut self, terms: &Terms, a: Term, b: Term) -> Lit {
        let lit = self.compare(terms, a, b);
        self.name(lit, Name::AtMost(a, b));
        lit
    }

    fn compare(&mut self, terms: &Terms, a: Term, b: Term) -> Lit {
        let mut difference = std::mem::take(&mut self.encoding.spare_form);
        let left = self.linearize(terms, a, false, &mut difference);
        let right = self.linearize(terms, b, true, &mut difference);
        form::normalize(&mut difference);
        let lit = (self.atoms).at_most(&mut self.sat, &mut difference, &(&right - &left), true);
        difference.clear();
        self.encoding.spare_form = difference;
        lit
    }

    /// Appends the products of `term`, or of its opposite. Returns the constant of `term`.
    fn linearize(&mut self, terms: &Terms, term: Term, negate: bool, sum: &mut Form) -> Num {
        let Node::Sum(linear) = terms.node(term) else {
            sum.push((self.unknown(terms, term), Num::ONE.negated_if(negate)));
            return Num::ZERO;
        };
        for part in &linear.parts {
            let coefficient = Num::from(&part.coefficient).negated_if(negate);
            sum.push((self.unknown(terms, part.term), coefficient));
        }
        Num::from(&linear.constant)
    }

    fn add_unknown(&mut self, origin: Origin) -> Var {
        let var = self.atoms.simplex.add_unknown();
        self.encoding.unknowns.push((var, origin));
        var
    }

    fn unknown(&mut self, terms: &Terms, term: Term) -> Var {
        if let Some(&known) = self.encoding.unknown_of.get(&term) {
            return known;
        }
        let var = match *terms.node(term) {
            Node::Div(dividend, ref divisor) => self.divide(terms, term, dividend, divisor).0,
            Node::Mod(dividend, ref divisor) => self.divide(terms, term, dividend, divisor).1,
            _ => self.add_unknown(Origin::Term(term)),
        };
        self.encoding.unknown_of.insert(term, var);
        if let Node::Ite(test, a, b) = *terms.node(term) {
            let test = self.encode_test(terms, test);
            let duty = Duty::branch(test, terms.weight(a), terms.weight(b));
            self.atoms.tests.insert(var, duty);
            for (case, (low, high)) in [(term, a), (a, term), (term, b), (b, term)]
                .into_iter()
                .enumerate()
            {
                let half = self.half(terms, low, high);
                self.define(
                    Step::Ite,
                    term,
                    case,
                    &mut [test.negated_if(case < 2), half],
                );
            }
        }
        var
    }

    fn divide(&mut self, terms: &Terms, term: Term, dividend: Term, divisor: &Int) -> (Var, Var) {
        let divisor = Num::from(divisor);
        let key = (dividend, divisor.clone());
        if let Some(&known) = self.encoding.divisions.get(&key) {
            return known;
        }
        let mut excess = Form::new();
        let constant = self.linearize(terms, dividend, true, &mut excess);
        let origins = match terms.node(term) {
            Node::Div(..) => [Origin::Term(term), Origin::Partner(term)],
            _ => [Origin::Partner(term), Origin::Term(term)],
        };
        let [quotient, remainder] = origins.map(|origin| self.add_unknown(origin));
        self.encoding.divisions.insert(key, (quotient, remainder));
        excess.extend([(quotient, divisor.clone()), (remainder, Num::ONE)]);
        form::normalize(&mut excess);
        let mut shortfall = excess.clone();
        form::negate(&mut shortfall);
        let facts = [
            (vec![(remainder, -&Num::ONE)], Num::ZERO),
            (vec![(remainder, Num::ONE)], &divisor - &Num::ONE),
            (excess, constant.clone()),
            (shortfall, -&constant),
        ];
        for (case, (mut sum, limit)) in facts.into_iter().enumerate() {
            let fact = self.atoms.at_most(&mut self.sat, &mut sum, &limit, true);
            self.define(Step::Divide, term, case, &mut [fact]);
        }
        (quotient, remainder)
    }
}
