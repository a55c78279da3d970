//! The equations and bounds that some integers obey, found by asking the prover for examples.
//!
//! The equations are the affine hull of the examples, widened until none lies outside it. The
//! bounds are the least values of the integers, of their differences, and of what the facts compare.

pub(crate) mod hull;
mod oracle;

pub use oracle::Oracle;

use crate::arithmetic::gcd;
use crate::budget::Exhausted;
use crate::prove::{Check, Solver};
use crate::reach::affine::{Affine, State, Var};
use hull::hull;
use pts_certs::{Int, Linear, Node, Term, Terms, int};

/// What can fall this many binary orders below an example counts as unbounded.
const FAR: usize = 80;
/// The latest facts that are searched for comparisons.
const MOST_FACTS: usize = 200;

/// Its variables are the positions of the quantities.
#[derive(Clone)]
pub enum Claim {
    Zero(Affine),
    NotNegative(Affine),
    Remainder {
        quantity: Var,
        modulus: Int,
        rest: Int,
    },
}

struct Survey<'a> {
    oracle: &'a mut Oracle,
    quantities: &'a [Term],
    /// A variable for each quantity.
    symbols: Vec<Term>,
    /// So many of the quantities, from the first, are those to describe.
    own: Var,
    examples: Vec<State>,
}

/// What the oracle's facts imply of `quantities`. Each claim mentions one of the first `own`.
/// When the prover runs out of work, less is claimed.
pub fn relations(oracle: &mut Oracle, quantities: &[Term], own: usize) -> Vec<Claim> {
    let symbols = quantities.iter().map(|&term| oracle.name(term)).collect();
    let mut survey = Survey {
        oracle,
        quantities,
        symbols,
        own: own as Var,
        examples: Vec::new(),
    };
    survey.claims().unwrap_or_default()
}

fn leader(form: &Affine) -> Var {
    form.variables().next().unwrap_or(Var::MAX)
}

fn both_ways(form: Affine) -> [Affine; 2] {
    [form.clone(), form.negated()]
}

impl Survey<'_> {
    fn claims(&mut self) -> Result<Vec<Claim>, Exhausted> {
        let count = self.quantities.len() as Var;
        if self.own == 0 || !self.find_example(Term::TRUE)? {
            return Ok(Vec::new());
        }
        let all = self.equations()?;
        let among_own = hull(&self.examples, self.own);
        let leads = |forms: &[Affine], at: Var| forms.iter().any(|form| leader(form) == at);
        let free: Vec<Var> = (0..self.own).filter(|&at| !leads(&among_own, at)).collect();
        let others: Vec<Var> = (self.own..count).filter(|&at| !leads(&all, at)).collect();
        let with_others = all.iter().filter(|form| free.contains(&leader(form)));
        let mut shown: Vec<Affine> = among_own.iter().chain(with_others).cloned().collect();
        shown.sort_by_key(leader);
        let mut claims: Vec<Claim> = shown.into_iter().map(Claim::Zero).collect();
        let equations = claims.len();

        let alone = |at: &Var| both_ways(Affine::var(*at));
        claims.extend(self.bounds(free.iter().flat_map(alone).collect()));
        claims.extend(free.iter().filter_map(|&at| self.remainder(at).ok()?));
        // What holds of the others alone is not said, and neither is what follows from it.
        let mut unsaid = self.bounds(others.iter().flat_map(alone).collect());
        unsaid.extend(all.iter().cloned().map(Claim::Zero));
        let pairs = free.iter().flat_map(|&a| {
            free.iter()
                .chain(&others)
                .filter(move |&&b| a < b)
                .map(move |&b| (a, b))
        });
        let differences = pairs.flat_map(|(a, b)| both_ways(Affine::var(a).minus(&Affine::var(b))));
        let directions = self
            .compared_by_facts()
            .into_iter()
            .chain(differences)
            .collect();
        for bound in self.bounds(directions) {
            if !self.follows(&bound, claims.iter().chain(&unsaid)) {
                claims.push(bound);
            }
        }
        let mut next = equations;
        while next < claims.len() {
            let claim = claims.remove(next);
            if !self.follows(&claim, claims.iter()) {
                claims.insert(next, claim);
                next += 1;
            }
        }
        Ok(claims)
    }

    fn find_example(&mut self, formula: Term) -> Result<bool, Exhausted> {
        let model = self.oracle.example(formula)?;
        let example = model.map(|model| {
            self.symbols
                .iter()
                .map(|&symbol| model.get(symbol))
                .collect()
        });
        Ok(example.map(|example| self.examples.push(example)).is_some())
    }

    fn find_exception(&mut self, claims: &[Claim]) -> Result<bool, Exhausted> {
        let formulas: Vec<Term> = claims.iter().map(|claim| self.formula(claim)).collect();
        let all = self.oracle.terms.and(formulas);
        let denial = self.oracle.terms.not(all);
        self.find_example(denial)
    }

    fn equations(&mut self) -> Result<Vec<Affine>, Exhausted> {
        loop {
            let forms = hull(&self.examples, self.quantities.len() as Var);
            if !self.find_exception(&forms.iter().cloned().map(Claim::Zero).collect::<Vec<_>>())? {
                return Ok(forms);
            }
        }
    }

    fn bounds(&mut self, directions: Vec<Affine>) -> Vec<Claim> {
        directions
            .iter()
            .filter_map(|direction| self.bound(direction).ok()?)
            .collect()
    }

    /// That `direction` is no less than its least value, if it has one.
    fn bound(&mut self, direction: &Affine) -> Result<Option<Claim>, Exhausted> {
        let least = |examples: &[State]| {
            examples
                .iter()
                .map(|example| direction.value(&example[..]))
                .min()
                .unwrap_or_default()
        };
        let at_least = |value: Int| Claim::NotNegative(direction.clone().plus(-value));
        let (known, start) = (self.examples.len(), least(&self.examples));
        if self.find_exception(&[at_least(&start - ((&start * &start + 1) << FAR))])? {
            // Its size would only slow down later questions.
            self.examples.truncate(known);
            return Ok(None);
        }
        let mut step = Int::ZERO;
        loop {
            let claim = at_least(least(&self.examples) - &step);
            step = match self.find_exception(std::slice::from_ref(&claim))? {
                true => step * 2 + 1,
                false if step.is_zero() => return Ok(Some(claim)),
                false => step / 4,
            };
        }
    }

    fn remainder(&mut self, quantity: Var) -> Result<Option<Claim>, Exhausted> {
        loop {
            let first = &self.examples[0][quantity as usize];
            let modulus = self.examples.iter().fold(Int::ZERO, |modulus, example| {
                gcd(&modulus, &(&example[quantity as usize] - first))
            });
            if modulus <= Int::ONE {
                return Ok(None);
            }
            let claim = Claim::Remainder {
                quantity,
                rest: int::floor_mod(first, &modulus),
                modulus,
            };
            if !self.find_exception(std::slice::from_ref(&claim))? {
                return Ok(Some(claim));
            }
        }
    }

    /// The forms that facts bound from below, as far as they relate one of `own` to other quantities.
    fn compared_by_facts(&self) -> Vec<Affine> {
        let terms = &self.oracle.terms;
        let lone_variables: Vec<Option<Term>> = self
            .quantities
            .iter()
            .map(|&term| lone_variable(terms, term))
            .collect();
        let direction = |&fact: &Term| {
            let (less, more) = match *terms.node(fact) {
                Node::Le(less, more) => (less, more),
                Node::Not(denied) if let Node::Le(more, less) = *terms.node(denied) => (less, more),
                _ => return None,
            };
            let mut gap = Linear::default();
            gap.add(terms, &Int::ONE, more);
            gap.add(terms, &Int::NEG_ONE, less);
            let parts = gap.parts.into_iter().map(|part| {
                let quantity = lone_variables
                    .iter()
                    .position(|&it| it == Some(part.term))?;
                Some((quantity as Var, part.coefficient))
            });
            let form = Affine::new(parts.collect::<Option<_>>()?, Int::ZERO);
            (leader(&form) < self.own && form.parts.len() > 1).then_some(form)
        };
        self.oracle
            .facts
            .iter()
            .take(MOST_FACTS)
            .filter_map(direction)
            .collect()
    }

    fn formula(&mut self, claim: &Claim) -> Term {
        let terms = &mut self.oracle.terms;
        let mut sum = |form: &Affine| {
            let mut sum = Linear {
                constant: form.constant.clone(),
                parts: Vec::new(),
            };
            for (quantity, coefficient) in &form.parts {
                sum.add(terms, coefficient, self.symbols[*quantity as usize]);
            }
            (terms.int(0), terms.sum(sum))
        };
        let node = match claim {
            Claim::Zero(form) => {
                let (zero, sum) = sum(form);
                Node::Eq(zero, sum)
            }
            Claim::NotNegative(form) => {
                let (zero, sum) = sum(form);
                Node::Le(zero, sum)
            }
            Claim::Remainder {
                quantity,
                modulus,
                rest,
            } => Node::Eq(
                terms.add(Node::Mod(self.symbols[*quantity as usize], modulus.clone())),
                terms.int(rest.clone()),
            ),
        };
        terms.add(node)
    }

    /// From `premises` alone, without the facts.
    fn follows<'c>(&mut self, claim: &Claim, premises: impl Iterator<Item = &'c Claim>) -> bool {
        let mut formulas: Vec<Term> = premises.map(|premise| self.formula(premise)).collect();
        let claim = self.formula(claim);
        formulas.push(self.oracle.terms.not(claim));
        let check = self
            .oracle
            .budget()
            .and_then(|mut budget| Solver::new().check(&self.oracle.terms, &formulas, &mut budget));
        matches!(check, Ok(Check::Unsat(_)))
    }
}

/// The variable of `variable + constant`.
fn lone_variable(terms: &Terms, term: Term) -> Option<Term> {
    match terms.node(term) {
        Node::Sum(sum) => match &sum.parts[..] {
            [only] if only.coefficient.is_one() => Some(only.term),
            _ => None,
        },
        _ => Some(term),
    }
}
