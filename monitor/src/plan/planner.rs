//! Orders the conjuncts of a formula so that each either checks known values or gives a new one.

use super::{Code, End, Plan, Step};
use pts_certs::{Int, Linear, Node, Sort, Term, Terms};
use pts_solvers::budget::Budget;
use pts_solvers::reach::sets::Formula;
use pts_typing::variables_of;
use rustc_hash::FxHashMap;

const MOST_CASES: usize = 512;

/// What a plan has to do with a variable.
#[derive(Clone, Copy, Default)]
pub struct Role {
    pub is_known: bool,
    /// A solution gives its value.
    pub is_wanted: bool,
    /// It is enough to try the values from 0 up to this.
    pub values: Option<u32>,
}

struct Planner<'a> {
    terms: Terms,
    variables: Vec<Term>,
    cases_left: usize,
    budget: &'a mut Budget,
}

impl Plan {
    /// `fixed` is a known variable with the value for which the plan is made.
    pub fn new(
        formula: &Formula,
        roles: Vec<Role>,
        fixed: Option<(usize, u32)>,
        budget: &mut Budget,
    ) -> Plan {
        let mut terms = formula.terms.clone();
        let variables = (0..roles.len() as u32)
            .map(|number| terms.var(Sort::Int, number))
            .collect();
        let mut planner = Planner {
            terms,
            variables,
            cases_left: MOST_CASES,
            budget,
        };
        let root = planner.folded(formula.root, fixed);
        planner.plan(Vec::new(), root, roles)
    }
}

impl Planner<'_> {
    fn plan(&mut self, mut steps: Vec<Step>, formula: Term, mut roles: Vec<Role>) -> Plan {
        let end = self
            .extend(&mut steps, formula, &mut roles)
            .unwrap_or(End::Open);
        Plan { steps, end }
    }

    fn extend(&mut self, steps: &mut Vec<Step>, formula: Term, roles: &mut [Role]) -> Option<End> {
        let mut open = Vec::new();
        self.add_conjuncts(formula, &mut open);
        if open.contains(&Term::FALSE) {
            return Some(End::Cases(Vec::new()));
        }
        loop {
            self.budget.spend(20 * open.len() as u64).ok()?;
            for ready in open.extract_if(.., |it| self.unknowns(*it, roles).is_empty()) {
                steps.push(Step::Check(Code::of(&self.terms, ready)?));
            }
            let mut numbered = open.iter().enumerate();
            let Some((at, (variable, value))) =
                numbered.find_map(|(at, &it)| Some((at, self.solved(it, roles)?)))
            else {
                break;
            };
            open.remove(at);
            steps.push(Step::Assign(variable, Code::of(&self.terms, value)?));
            roles[variable].is_known = true;
        }
        let rest = self.terms.and(open.clone());
        if roles.iter().all(|role| role.is_known || !role.is_wanted) {
            if rest != Term::TRUE {
                let solvable = self.without_unknowns(rest, roles)?;
                steps.push(Step::Check(Code::of(&self.terms, solvable)?));
            }
            return Some(End::Solved);
        }
        self.by_values(rest, roles)
            .or_else(|| self.by_cases(&open, roles))
    }

    fn add_conjuncts(&mut self, formula: Term, conjuncts: &mut Vec<Term>) {
        let parts = match self.terms.node(formula) {
            Node::Bool(true) => Vec::new(),
            Node::And(all) => all.clone(),
            Node::Not(denied) if let Node::Or(all) = self.terms.node(*denied) => {
                self.denials(all.clone())
            }
            _ => return conjuncts.push(formula),
        };
        parts
            .into_iter()
            .for_each(|part| self.add_conjuncts(part, conjuncts));
    }

    fn denials(&mut self, formulas: Vec<Term>) -> Vec<Term> {
        formulas.into_iter().map(|it| self.terms.not(it)).collect()
    }

    fn unknowns(&self, term: Term, roles: &[Role]) -> Vec<usize> {
        let all =
            variables_of(&self.terms, [term])
                .into_iter()
                .map(|it| match self.terms.node(it) {
                    Node::Var(_, number) => *number as usize,
                    _ => unreachable!("these are variables"),
                });
        let mut unknowns = Vec::from_iter(all.filter(|&it| !roles[it].is_known));
        unknowns.sort_unstable();
        unknowns
    }

    /// The one unknown of an equation, and what it equals.
    fn solved(&mut self, formula: Term, roles: &[Role]) -> Option<(usize, Term)> {
        let (&Node::Eq(a, b), &[unknown]) =
            (self.terms.node(formula), &self.unknowns(formula, roles)[..])
        else {
            return None;
        };
        (self.terms.sort(a) == Sort::Int).then_some(())?;
        let variable = self.variables[unknown];
        [Int::ONE, Int::NEG_ONE].into_iter().find_map(|sign| {
            let mut value = Linear::default();
            value.add(&self.terms, &Int::ONE, variable);
            value.add(&self.terms, &sign, a);
            value.add(&self.terms, &-sign, b);
            let value = self.terms.sum(value);
            self.unknowns(value, roles)
                .is_empty()
                .then_some((unknown, value))
        })
    }

    /// That some values of the unknowns meet `formula`.
    fn without_unknowns(&mut self, root: Term, roles: &[Role]) -> Option<Term> {
        let formula = Formula {
            terms: self.terms.clone(),
            root,
        };
        let is_known = |var| roles.get(var as usize).is_some_and(|role| role.is_known);
        let set = formula.solutions(&is_known, self.budget).ok()?;
        Some(set.holds_of(&mut self.terms, &self.variables))
    }

    /// A case for each value of the unknown that has the fewest.
    fn by_values(&mut self, formula: Term, roles: &[Role]) -> Option<End> {
        let mentioned = self.unknowns(formula, roles);
        let finite = roles.iter().enumerate().filter_map(|(at, role)| {
            let matters = !role.is_known && (role.is_wanted || mentioned.contains(&at));
            Some((role.values.filter(|_| matters)?, at))
        });
        let (count, variable) = finite.min()?;
        let mut roles = roles.to_vec();
        roles[variable].is_known = true;
        let mut cases = Vec::new();
        for value in 0..count {
            let rest = self.folded(formula, Some((variable, value)));
            let assignment = Step::Assign(variable, Code::Constant(value.into()));
            self.add_case(&mut cases, vec![assignment], rest, &roles)?;
        }
        Some(End::Cases(cases))
    }

    /// A case for each way in which the first conjunct that has several can hold.
    fn by_cases(&mut self, open: &[Term], roles: &[Role]) -> Option<End> {
        let (at, ways) = open
            .iter()
            .enumerate()
            .find_map(|(at, &it)| Some((at, self.ways(it)?)))?;
        let mut cases = Vec::new();
        for way in ways {
            let formula = self
                .terms
                .and([&open[..at], &[way], &open[at + 1..]].concat());
            self.add_case(&mut cases, Vec::new(), formula, roles)?;
        }
        Some(End::Cases(cases))
    }

    fn add_case(
        &mut self,
        cases: &mut Vec<Plan>,
        steps: Vec<Step>,
        formula: Term,
        roles: &[Role],
    ) -> Option<()> {
        if formula != Term::FALSE {
            self.cases_left = self.cases_left.checked_sub(1)?;
            let plan = self.plan(steps, formula, roles.to_vec());
            cases.extend(Some(plan).filter(|plan| !plan.is_impossible()));
        }
        Some(())
    }

    fn ways(&mut self, formula: Term) -> Option<Vec<Term>> {
        let (test, then, otherwise) = match *self.terms.node(formula) {
            Node::Or(ref all) => return Some(all.clone()),
            Node::Not(denied) if let Node::And(all) = self.terms.node(denied) => {
                return Some(self.denials(all.clone()));
            }
            Node::Ite(test, then, otherwise) => (test, then, otherwise),
            Node::Eq(a, b) if self.terms.sort(a) == Sort::Bool => (a, b, self.terms.not(b)),
            _ => return None,
        };
        let unless = self.terms.not(test);
        Some(vec![
            self.terms.and([test, then]),
            self.terms.and([unless, otherwise]),
        ])
    }

    /// With the value of a variable put in, and comparisons of constants worked out.
    fn folded(&mut self, formula: Term, fixed: Option<(usize, u32)>) -> Term {
        let value =
            |(variable, value): (usize, u32)| (self.variables[variable], self.terms.int(value));
        let mut done = FxHashMap::from_iter(fixed.map(value));
        fold(&mut self.terms, formula, &mut done)
    }
}

fn fold(terms: &mut Terms, term: Term, done: &mut FxHashMap<Term, Term>) -> Term {
    if let Some(&known) = done.get(&term) {
        return known;
    }
    let node = terms
        .node(term)
        .clone()
        .map_children(|child| fold(terms, child, done));
    let folded = match node {
        Node::Eq(Term::TRUE, other) | Node::Eq(other, Term::TRUE) => other,
        Node::Eq(Term::FALSE, other) | Node::Eq(other, Term::FALSE) => terms.not(other),
        node => terms.add(node),
    };
    let folded = match terms.evident(folded) {
        Some(true) => Term::TRUE,
        Some(false) => Term::FALSE,
        None => folded,
    };
    done.insert(term, folded);
    folded
}
