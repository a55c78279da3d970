//! The equations and bounds that some integers obey, found by asking the prover for examples.
//!
//! The equations are the affine hull of the examples, widened until none lies outside it. The
//! bounds are the least values of the integers, of their differences, and of what the facts compare.

use super::claims::{Claim, Example, Form, Wording, gcd, hull};
use super::oracle::Oracle;
use pts_certs::{Int, Linear, Node, Term, Terms, int};
use pts_solvers::budget::Exhausted;
use pts_solvers::prove::{Check, Solver};

/// What can fall this many binary orders below an example counts as unbounded.
const FAR: usize = 80;
/// The latest facts that are searched for comparisons.
const MOST_FACTS: usize = 200;

pub struct Quantity {
    pub name: String,
    pub term: Term,
}

struct Survey<'a> {
    oracle: &'a mut Oracle,
    quantities: Vec<Quantity>,
    /// A variable for each quantity.
    symbols: Vec<Term>,
    /// So many of the quantities, from the first, are those to describe.
    own: usize,
    examples: Vec<Example>,
}

/// Each relation mentions one of `own`.
pub fn relations(oracle: &mut Oracle, own: Vec<Quantity>, others: Vec<Quantity>) -> Vec<String> {
    let count = own.len();
    let quantities: Vec<Quantity> = own.into_iter().chain(others).collect();
    let symbols = quantities
        .iter()
        .map(|quantity| oracle.name(quantity.term))
        .collect();
    let mut survey = Survey {
        oracle,
        quantities,
        symbols,
        own: count,
        examples: Vec::new(),
    };
    let claims = survey.claims().unwrap_or_default();
    let wording = Wording(
        survey
            .quantities
            .iter()
            .map(|quantity| quantity.name.as_str())
            .collect(),
    );
    claims.iter().map(|claim| wording.print(claim)).collect()
}

impl Survey<'_> {
    fn claims(&mut self) -> Result<Vec<Claim>, Exhausted> {
        let count = self.quantities.len();
        if self.own == 0 || !self.find_example(Term::TRUE)? {
            return Ok(Vec::new());
        }
        let all = self.equations()?;
        let among_own = hull(&self.examples, self.own);
        let leads = |forms: &[Form], at: usize| forms.iter().any(|form| form.leader() == at);
        let free: Vec<usize> = (0..self.own).filter(|&at| !leads(&among_own, at)).collect();
        let others: Vec<usize> = (self.own..count).filter(|&at| !leads(&all, at)).collect();
        let with_others = all.iter().filter(|form| free.contains(&form.leader()));
        let mut shown: Vec<Form> = among_own.iter().chain(with_others).cloned().collect();
        shown.sort_by_key(Form::leader);
        let mut claims: Vec<Claim> = shown.into_iter().map(Claim::Zero).collect();
        let equations = claims.len();

        let both_ways = |at: &usize| [1, -1].map(|sign| Form::of(count, &[(*at, sign)]));
        claims.extend(self.bounds(free.iter().flat_map(both_ways).collect()));
        claims.extend(free.iter().filter_map(|&at| self.remainder(at).ok()?));
        // What holds of the others alone is not said, and neither is what follows from it.
        let mut unsaid = self.bounds(others.iter().flat_map(both_ways).collect());
        unsaid.extend(all.iter().cloned().map(Claim::Zero));
        let pairs = free.iter().flat_map(|&a| {
            free.iter()
                .chain(&others)
                .filter(move |&&b| a < b)
                .map(move |&b| (a, b))
        });
        let differences =
            pairs.flat_map(|(a, b)| [1, -1].map(|sign| Form::of(count, &[(a, sign), (b, -sign)])));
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
                .chain([Int::ONE])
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

    fn equations(&mut self) -> Result<Vec<Form>, Exhausted> {
        loop {
            let forms = hull(&self.examples, self.quantities.len());
            if !self.find_exception(&forms.iter().cloned().map(Claim::Zero).collect::<Vec<_>>())? {
                return Ok(forms);
            }
        }
    }

    fn bounds(&mut self, directions: Vec<Form>) -> Vec<Claim> {
        directions
            .iter()
            .filter_map(|direction| self.bound(direction).ok()?)
            .collect()
    }

    /// That `direction` is no less than its least value, if it has one.
    fn bound(&mut self, direction: &Form) -> Result<Option<Claim>, Exhausted> {
        let least = |examples: &[Example]| {
            examples
                .iter()
                .map(|example| direction.at(example))
                .min()
                .unwrap_or_default()
        };
        let at_least = |value: Int| Claim::NotNegative(direction.plus(-value));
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

    fn remainder(&mut self, quantity: usize) -> Result<Option<Claim>, Exhausted> {
        loop {
            let first = &self.examples[0][quantity];
            let modulus = self.examples.iter().fold(Int::ZERO, |modulus, example| {
                gcd(modulus, &example[quantity] - first)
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
    fn compared_by_facts(&self) -> Vec<Form> {
        let terms = &self.oracle.terms;
        let lone_variables: Vec<Option<Term>> = self
            .quantities
            .iter()
            .map(|it| lone_variable(terms, it.term))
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
            let mut form = Form::of(self.quantities.len(), &[]);
            for part in gap.parts {
                form.0[lone_variables
                    .iter()
                    .position(|&it| it == Some(part.term))?] += part.coefficient;
            }
            (form.leader() < self.own && form.support().count() > 1).then_some(form)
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
        let mut sum = |form: &Form| {
            let mut sum = Linear {
                constant: form.0[self.symbols.len()].clone(),
                parts: Vec::new(),
            };
            form.support()
                .for_each(|at| sum.add(terms, &form.0[at], self.symbols[at]));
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
                terms.add(Node::Mod(self.symbols[*quantity], modulus.clone())),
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
