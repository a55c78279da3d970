//! Splits an assertion into Horn clauses: one for each way in which it can be false.

use crate::chc::Rule;
use crate::smtlib::translate::Slot;
use pts_certs::{Node, Sort, Term, Terms};
use rustc_hash::FxHashMap;

/// Of the cases of one assertion, counting each of their parts.
const MOST_WORK: usize = 2_000_000;

const TWO_HEADS: &str = "is no Horn clause: it can conclude two predicates at once";
const INSIDE_A_TERM: &str = "is no Horn clause: it has a predicate inside a number or an argument";
const TOO_MANY: &str = "splits into too many Horn clauses";

#[derive(Clone, Debug)]
pub struct Clause {
    pub rule: Rule,
    /// For each atom of the rule's body, its variable's number in the assertion.
    pub body: Vec<usize>,
}

/// Holds if the atoms of `body` and the `constraints` do, and those of `heads` do not.
#[derive(Clone, Default)]
struct Case {
    body: Vec<usize>,
    heads: Vec<usize>,
    constraints: Vec<Term>,
}

type Cases = Result<Vec<Case>, &'static str>;

struct Splitter<'a> {
    terms: &'a mut Terms,
    slots: &'a [Slot],
    has_atom: FxHashMap<Term, bool>,
    work: usize,
}

/// An error continues a sentence about the assertion.
pub(super) fn split(
    terms: &mut Terms,
    matrix: Term,
    slots: &[Slot],
) -> Result<Vec<Clause>, &'static str> {
    let mut splitter = Splitter {
        terms,
        slots,
        has_atom: FxHashMap::default(),
        work: 0,
    };
    let cases = splitter.cases(matrix, false)?.into_iter();
    let clauses = cases.filter_map(|case| splitter.clause(case).transpose());
    clauses.collect()
}

impl Splitter<'_> {
    fn has_atom(&mut self, term: Term) -> bool {
        if let Some(&known) = self.has_atom.get(&term) {
            return known;
        }
        let mut children = Vec::new();
        let found = match self.terms.node(term) {
            Node::Var(_, number) => matches!(self.slots[*number as usize], Slot::Atom(_)),
            node => {
                node.for_each_child(|child| children.push(child));
                children.into_iter().any(|child| self.has_atom(child))
            }
        };
        self.has_atom.insert(term, found);
        found
    }

    fn spend(&mut self, work: usize) -> Result<(), &'static str> {
        self.work += work;
        match self.work <= MOST_WORK {
            true => Ok(()),
            false => Err(TOO_MANY),
        }
    }

    /// The ways in which `formula` has the value `holds`.
    fn cases(&mut self, formula: Term, holds: bool) -> Cases {
        self.spend(1)?;
        if !self.has_atom(formula) {
            let constraint = match holds {
                true => formula,
                false => self.terms.not(formula),
            };
            let case = Case {
                constraints: vec![constraint],
                ..Case::default()
            };
            return Ok(Vec::from_iter((constraint != Term::FALSE).then_some(case)));
        }
        let wanted = |all: Vec<Term>| Vec::from_iter(all.into_iter().map(|it| (it, holds)));
        match self.terms.node(formula).clone() {
            Node::Var(_, number) => self.slot(number as usize, holds),
            Node::Not(inner) => self.cases(inner, !holds),
            Node::And(all) if holds => self.all(&wanted(all)),
            Node::Or(all) if !holds => self.all(&wanted(all)),
            Node::And(all) | Node::Or(all) => self.any(all, holds),
            Node::Ite(test, a, b) => self.choice(test, (a, holds), (b, holds)),
            Node::Eq(a, b) if self.terms.sort(a) == Sort::Bool => {
                self.choice(a, (b, holds), (b, !holds))
            }
            _ => Err(INSIDE_A_TERM),
        }
    }

    fn slot(&mut self, number: usize, holds: bool) -> Cases {
        match &self.slots[number] {
            Slot::Atom(atom) if atom.arguments.iter().any(|&it| self.has_atom(it)) => {
                Err(INSIDE_A_TERM)
            }
            Slot::Atom(_) => Ok(vec![Case {
                body: Vec::from_iter(holds.then_some(number)),
                heads: Vec::from_iter((!holds).then_some(number)),
                constraints: Vec::new(),
            }]),
            _ => Err(INSIDE_A_TERM),
        }
    }

    /// The operands without an atom stay together, in one case.
    fn any(&mut self, operands: Vec<Term>, holds: bool) -> Cases {
        let (mut split, plain): (Vec<Term>, Vec<Term>) =
            operands.into_iter().partition(|&it| self.has_atom(it));
        split.push(match holds {
            true => self.terms.or(plain),
            false => self.terms.and(plain),
        });
        let mut cases = Vec::new();
        for operand in split {
            cases.extend(self.cases(operand, holds)?);
        }
        Ok(cases)
    }

    fn all(&mut self, wanted: &[(Term, bool)]) -> Cases {
        let mut cases = vec![Case::default()];
        for &(formula, holds) in wanted {
            let mut ways = self.cases(formula, holds)?;
            let Some(last) = ways.pop() else {
                return Ok(Vec::new());
            };
            let mut copies = Vec::new();
            for case in &mut cases {
                for way in &ways {
                    self.spend(case.size() + way.size())?;
                    copies.push(case.clone());
                    copies.last_mut().into_iter().for_each(|it| it.add(way));
                }
                self.spend(last.size())?;
                case.add(&last);
            }
            cases.extend(copies);
        }
        Ok(cases)
    }

    fn choice(&mut self, test: Term, then: (Term, bool), otherwise: (Term, bool)) -> Cases {
        let mut cases = self.all(&[then, (test, true)])?;
        cases.extend(self.all(&[otherwise, (test, false)])?);
        Ok(cases)
    }

    /// `None` for a case that needs an atom to be both true and false.
    fn clause(&mut self, mut case: Case) -> Result<Option<Clause>, &'static str> {
        for atoms in [&mut case.body, &mut case.heads] {
            atoms.sort_unstable();
            atoms.dedup();
        }
        if (case.heads.iter()).any(|head| case.body.binary_search(head).is_ok()) {
            return Ok(None);
        }
        let atom = |&number: &usize| match &self.slots[number] {
            Slot::Atom(atom) => Some(atom.clone()),
            _ => None,
        };
        let mut heads = case.heads.iter().filter_map(atom);
        let head = heads.next();
        if heads.any(|other| Some(other) != head) {
            return Err(TWO_HEADS);
        }
        let rule = Rule {
            body: case.body.iter().filter_map(atom).collect(),
            constraint: self.terms.and(case.constraints),
            head,
        };
        let body = case.body;
        Ok(Some(Clause { rule, body }))
    }
}

impl Case {
    fn size(&self) -> usize {
        1 + self.body.len() + self.heads.len() + self.constraints.len()
    }

    fn add(&mut self, other: &Case) {
        self.body.extend(&other.body);
        self.heads.extend(&other.heads);
        self.constraints.extend(&other.constraints);
    }
}
