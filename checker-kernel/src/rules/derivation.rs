//! Reading the derivation: each node must be the one that the rules write at that point.

use super::Checker;
use super::facts::Fact;
use crate::obligations::{Obligations, is_formula};
use crate::rejection::{Checked, Class, Rejection, Required, Work};
use pts_certs::derivation::{Evidence, Instance, Rule, Section, Step};
use pts_certs::obligation::Formula;
use pts_certs::{Node, Term};

/// A heavier formula is not written out in a rejection.
const MAX_SHOWN_WEIGHT: u32 = 2_000;

pub struct Reader<'a> {
    section: &'a Section,
    obligations: &'a Obligations<'a>,
    /// The position of the next node.
    next: usize,
    /// How many finished subtrees are not yet premises of a node.
    pub subtrees: u32,
    /// The section's terms, in the store.
    terms: Vec<Term>,
    /// For each of those, how many variables must have been made.
    needs: Vec<usize>,
}

impl<'a> Reader<'a> {
    pub fn new(section: &'a Section, obligations: &'a Obligations) -> Self {
        Reader {
            section,
            obligations,
            next: 0,
            subtrees: 0,
            terms: Vec::new(),
            needs: Vec::new(),
        }
    }

    pub fn is_at_end(&self) -> bool {
        self.next == self.section.nodes.len()
    }

    pub fn sees(&self, rule: Rule) -> bool {
        !self.is_at_end() && self.section.nodes[self.next].rule == rule
    }

    /// Reads a node whose premises are all subtrees but the first `mark`.
    fn node(&mut self, rule: Rule, mark: u32) -> Checked<&'a Evidence> {
        let (premises, step) = (self.subtrees - mark, self.section.nodes.get(self.next));
        if let Some(step) = step.filter(|step| step.rule == rule && step.premises == premises) {
            (self.next, self.subtrees) = (self.next + 1, mark + 1);
            return Ok(&step.evidence);
        }
        let describe = |rule: Rule, premises| format!("{} with {premises} premises", rule.name());
        let found = step.map(|step: &Step| describe(step.rule, step.premises));
        let texts = [describe(rule, premises), found.unwrap_or("no node".into())];
        Err(mismatch("the derivation leaves the program", rule, texts))
    }

    /// Reads the node of a shortcut, if one comes next, and returns its numbers.
    pub fn shortcut(&mut self, rule: Rule) -> Checked<Option<&'a [u32]>> {
        if !self.sees(rule) {
            return Ok(None);
        }
        match self.node(rule, self.subtrees)? {
            Evidence::Numbers(numbers) => Ok(Some(numbers)),
            _ => None.or_rule_error("a shortcut has no numbers"),
        }
    }

    /// Reads the node of a shortcut without evidence, if one comes next.
    pub fn takes(&mut self, rule: Rule) -> Checked<bool> {
        Ok(self.sees(rule) && self.conclude(rule, self.subtrees).map(|()| true)?)
    }

    /// Reads a node without evidence.
    pub fn conclude(&mut self, rule: Rule, mark: u32) -> Checked {
        (*self.node(rule, mark)? == Evidence::None).or_rule_error("a node has stray evidence")
    }
}

fn mismatch(message: &str, rule: Rule, [expected, found]: [String; 2]) -> Rejection {
    let rejection = Class::Derivation.error(message).note("found", found);
    let rejection = rejection.note("expected", expected);
    rejection.note("rule", rule.name())
}

impl Checker<'_> {
    /// `rule[premises]`
    pub fn rule<T>(&mut self, rule: Rule, premises: impl Work<Self, T>) -> Checked<T> {
        let (mark, at) = (self.derivation.subtrees, self.at);
        let done = premises(self)?;
        self.at = at;
        self.derivation.conclude(rule, mark).map(|()| done)
    }

    /// `rule: guard ⇒ goal`. That must follow from the facts in force, and is then assumed.
    pub fn goal(&mut self, rule: Rule, goal: Term, guard: Term) -> Checked {
        let (mark, goal) = (self.derivation.subtrees, self.terms.implies(guard, goal));
        self.lemmas()?;
        let proved = self.consequence(rule, mark)?;
        if proved != goal {
            let texts = [self.show(goal), self.show(proved)];
            return Err(mismatch("the node does not prove its goal", rule, texts));
        }
        self.assume(goal)
    }

    /// Reads any number of `T-lemma` nodes.
    pub fn lemmas(&mut self) -> Checked {
        while self.derivation.sees(Rule::Lemma) {
            let lemma = self.consequence(Rule::Lemma, self.derivation.subtrees)?;
            self.add_fact(Fact::Lemma(lemma))?;
        }
        Ok(())
    }

    /// Reads a node, and returns what its evidence shows to follow from the facts in force.
    fn consequence(&mut self, rule: Rule, mark: u32) -> Checked<Term> {
        match self.derivation.node(rule, mark)? {
            Evidence::Obligation(instance) => self.instance(rule, instance),
            Evidence::None if rule != Rule::Lemma => Ok(Term::TRUE),
            _ => None.or_rule_error("a node names no obligation"),
        }
    }

    fn instance(&mut self, rule: Rule, instance: &Instance) -> Checked<Term> {
        let obligation = self.derivation.obligations.cite(instance)?;
        let mut terms = Vec::with_capacity(obligation.terms.len());
        for node in &obligation.terms {
            terms.push(match *node {
                Node::Var(sort, number) => {
                    let own = instance.variables[number as usize] as usize;
                    let own = self.made.variables.get(own).copied();
                    let own = own.filter(|&variable| self.terms.sort(variable) == sort);
                    own.or_rule_error("an obligation's variable stands for none of its sort")?
                }
                _ => self.import(node, &terms)?,
            });
        }
        self.spend((terms.len() + obligation.hypotheses.len()) / 2)?;
        for hypothesis in obligation.hypotheses.iter().map(|it| terms[it.index()]) {
            if !self.is_in_force(hypothesis)? {
                let texts = ["a fact of this path".into(), self.show(hypothesis)];
                return Err(mismatch("a hypothesis is not in force", rule, texts));
            }
        }
        Ok(terms[obligation.goal.index()])
    }

    fn import(&mut self, node: &Node, earlier: &[Term]) -> Checked<Term> {
        let term = crate::obligations::import(&mut self.terms, node, earlier)?;
        self.spend(node.own_weight() / 2).map(|()| term)
    }

    pub fn import_hints(&mut self) -> Checked {
        let (mut terms, mut needs) = (Vec::new(), Vec::new());
        for node in &self.derivation.section.terms {
            terms.push(self.import(node, &terms)?);
            let mut needed = match *node {
                Node::Var(_, number) => number as usize + 1,
                _ => 0,
            };
            node.for_each_child(|child| needed = needed.max(needs[child.index()]));
            needs.push(needed);
        }
        (self.derivation.terms, self.derivation.needs) = (terms, needs);
        Ok(())
    }

    /// Reads a `T-hint`, whose formula may mention only the first `variables` variables.
    pub fn hint(&mut self, variables: usize) -> Checked<Term> {
        let evidence = self.derivation.node(Rule::Hint, self.derivation.subtrees)?;
        let Reader { terms, needs, .. } = &self.derivation;
        let is_hint = |&at: &usize| is_formula(&self.terms, terms[at]) && needs[at] <= variables;
        let position = match evidence {
            Evidence::Invariant(at) if at.index() < terms.len() => Some(at.index()),
            _ => None,
        };
        let hint = position.filter(is_hint).map(|at| terms[at]);
        hint.or_rule_error("a hint is no formula over the variables so far")
    }

    fn show(&self, formula: Term) -> String {
        if self.terms.weight(formula) > MAX_SHOWN_WEIGHT {
            return format!("a formula of more than {MAX_SHOWN_WEIGHT} nodes");
        }
        let earlier = (0..=formula.0).map(|it| self.terms.node(Term(it)).clone());
        Formula(&Vec::from_iter(earlier), formula).to_string()
    }
}
