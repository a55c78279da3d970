//! Relations that are defined by Horn clauses with any number of premises.

use super::formulas::{equal, fresh_like, is_variable, replaced};
use crate::horn::{Clause, Predicate, System};
use pts_certs::{Term, Terms};

/// A relation and its arguments.
#[derive(Clone, Debug)]
pub(super) struct Use {
    pub relation: usize,
    pub arguments: Vec<Term>,
}

#[derive(Clone, Debug)]
pub(super) struct Rule {
    pub premises: Vec<Use>,
    pub constraint: Term,
    pub head: Use,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Rules {
    /// For each relation, variables that no rule mentions.
    pub parameters: Vec<Vec<Term>>,
    pub rules: Vec<Rule>,
}

impl Rules {
    /// A new relation over values of the sorts of `like`.
    pub fn declare(&mut self, terms: &mut Terms, like: &[Term]) -> usize {
        self.parameters.push(fresh_like(terms, like));
        self.parameters.len() - 1
    }

    /// That the arguments lie in `set`, a formula over the relation's parameters.
    pub fn member(&self, terms: &mut Terms, it: &Use, set: Term) -> Term {
        replaced(terms, set, &self.parameters[it.relation], &it.arguments)
    }

    /// That `rule` applies to members of `sets`, and gives its head's parameters.
    pub fn image(&self, terms: &mut Terms, rule: &Rule, sets: &[Term]) -> Term {
        let head = &self.parameters[rule.head.relation];
        let mut all = vec![rule.constraint, equal(terms, head, &rule.head.arguments)];
        for premise in &rule.premises {
            all.push(self.member(terms, premise, sets[premise.relation]));
        }
        terms.and(all)
    }

    pub fn is_linear(&self) -> bool {
        self.rules.iter().all(|rule| rule.premises.len() <= 1)
    }

    /// The rules of the relations `members`, which are numbered anew. All others are the `sets`.
    pub fn restricted(&self, terms: &mut Terms, members: &[usize], sets: &[Term]) -> Rules {
        let renumbered = |it: &Use| {
            let relation = members.binary_search(&it.relation).ok()?;
            let arguments = it.arguments.clone();
            Some(Use {
                relation,
                arguments,
            })
        };
        let mut rules = Vec::new();
        for rule in &self.rules {
            let Some(head) = renumbered(&rule.head) else {
                continue;
            };
            let (mut premises, mut all) = (Vec::new(), vec![rule.constraint]);
            for premise in &rule.premises {
                match renumbered(premise) {
                    Some(own) => premises.push(own),
                    None => all.push(self.member(terms, premise, sets[premise.relation])),
                }
            }
            let constraint = terms.and(all);
            rules.extend((constraint != Term::FALSE).then_some(Rule {
                premises,
                constraint,
                head,
            }));
        }
        let parameters = members.iter().map(|&it| self.parameters[it].clone());
        let parameters = parameters.collect();
        Rules { parameters, rules }
    }

    /// The linear system in which each premise but a rule's last is one of the `sets`. It takes
    /// over `terms`.
    pub fn linearized(&self, terms: &mut Terms, sets: &[Term]) -> System {
        let mut clauses = Vec::new();
        for rule in &self.rules {
            let (source, others) = match rule.premises.split_last() {
                Some((last, others)) => (Some(last), others),
                None => (None, &[][..]),
            };
            let mut all = vec![rule.constraint];
            for premise in others {
                all.push(self.member(terms, premise, sets[premise.relation]));
            }
            // An argument that is a variable takes the name of its parameter.
            let (mut old, mut new) = (Vec::new(), Vec::new());
            if let Some(source) = source {
                let parameters = &self.parameters[source.relation];
                for (&argument, &parameter) in source.arguments.iter().zip(parameters) {
                    if is_variable(terms, argument) && !old.contains(&argument) {
                        old.push(argument);
                        new.push(parameter);
                    } else {
                        all.push(terms.eq(argument, parameter));
                    }
                }
            }
            let constraint = terms.and(all);
            let mut renamed = |term: Term| replaced(terms, term, &old, &new);
            let arguments = rule.head.arguments.iter().map(|&it| renamed(it)).collect();
            clauses.push(Clause {
                source: source.map(|it| it.relation),
                constraint: renamed(constraint),
                target: Some((rule.head.relation, arguments)),
            });
        }
        let predicate = |parameters: &Vec<Term>| Predicate {
            parameters: parameters.clone(),
            known: Term::TRUE,
        };
        System {
            terms: std::mem::take(terms),
            predicates: self.parameters.iter().map(predicate).collect(),
            clauses,
        }
    }
}
