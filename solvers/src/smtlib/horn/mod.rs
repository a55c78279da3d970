//! A script as Horn clauses. `docs/solve.md` says what is read, and how its parts are numbered.

mod clauses;

pub use clauses::Clause;

use super::commands::{self, Reader, in_force};
use super::outside::Outside;
use super::symbols::Symbol;
use super::syntax::column;
use super::translate::{Dialect, Slot};
use super::{Check, Expression, Kind, Script};
use crate::chc::Problem;
use pts_certs::{Node, Sort, Term, Terms};
use rustc_hash::FxHashSet;
use std::fmt;

const IGNORES_RULES: &str = "is a `rule`, which only a `query` can ask about";
const IGNORES_ASSERTIONS: &str = "is asserted, but a `query` asks only about `rule`s";

pub struct HornScript {
    pub terms: Terms,
    /// All that the script declares, in its order.
    pub predicates: Vec<Predicate>,
    pub assertions: Vec<Assertion>,
    /// At least one.
    pub questions: Vec<Question>,
}

pub struct Predicate {
    /// As the script writes it.
    pub name: String,
    pub sorts: Vec<Sort>,
}

/// It says that `matrix` holds for all values of its variables.
pub struct Assertion {
    pub line: usize,
    pub matrix: Term,
    /// By variable number.
    pub slots: Vec<Slot>,
    /// Together they say the same.
    pub clauses: Vec<Clause>,
    /// Whether a quantifier remains in one of their constraints or arguments.
    pub has_quantifier: bool,
    previous: Option<usize>,
}

/// A check, or the end of a script that has none.
pub struct Question {
    pub check: Check,
    /// The predicates that are declared at that point.
    pub predicates: Vec<usize>,
    last_assertion: Option<usize>,
}

/// Why a text is no Horn script.
#[derive(Clone, Debug)]
pub struct NotHorn {
    pub line: usize,
    pub column: usize,
    pub message: String,
}

impl fmt::Display for NotHorn {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}:{}: {}", self.line, self.column, self.message)
    }
}

impl HornScript {
    pub fn read(text: &str) -> Result<HornScript, NotHorn> {
        let script = Script::parse(text).map_err(|error| NotHorn {
            line: error.line,
            column: error.column,
            message: error.message.into(),
        })?;
        let read = HornScript::of(&script).map_err(|outside| NotHorn {
            line: outside.line,
            column: column(text, outside.offset),
            message: format!("`{}` {}", outside.quote, outside.what),
        })?;
        match read.questions.is_empty() {
            false => Ok(read),
            true => Err(NotHorn {
                line: 1,
                column: 1,
                message: "the script has no clause and no check".into(),
            }),
        }
    }

    fn of(script: &Script) -> Result<HornScript, Outside> {
        let mut reader = Reader::new(Dialect::Horn, script.text());
        let (mut assertions, mut questions) = (Vec::new(), Vec::new());
        let mut checks = script.checks().into_iter();
        for command in script.commands() {
            let last = match Kind::of(command) {
                Kind::Check => Some(reader.check(command)),
                _ => reader.execute(command).map(|()| None)?,
            };
            for read in &mut reader.assertions[assertions.len()..] {
                assertions.push(Assertion::new(&mut reader.translator.terms, read)?);
            }
            if let Some((last, check)) = last.and_then(|last| Some((last, checks.next()?))) {
                questions.push(Question::new(&reader, check, last)?);
            }
        }
        if questions.is_empty() && reader.last_assertion.is_some() {
            let check = Check {
                line: script.commands().last().map_or(1, Expression::line),
                status: None,
                end: script.text().len(),
                is_query: false,
                model_end: (script.commands().find(|it| it.head() == "get-model"))
                    .map(|it| it.span().end),
            };
            questions.push(Question::new(&reader, check, reader.last_assertion)?);
        }
        let declared = reader.predicates.iter().zip(reader.translator.signatures);
        let predicates = declared.map(|(&name, sorts)| Predicate {
            name: name.into(),
            sorts,
        });
        Ok(HornScript {
            terms: reader.translator.terms,
            predicates: predicates.collect(),
            assertions,
            questions,
        })
    }

    /// The assertions that a question is about.
    pub fn in_force(&self, question: usize) -> Vec<&Assertion> {
        let last = self.questions[question].last_assertion;
        let positions = in_force(last, |at| self.assertions[at].previous).into_iter();
        positions.map(|at| &self.assertions[at]).collect()
    }

    /// It has every predicate of the script, whose k-th parameter is the variable k, and the
    /// clauses of the assertions in force, in their order.
    pub fn problem(&self, question: usize) -> Problem {
        let mut terms = self.terms.clone();
        let parameters = |predicate: &Predicate| {
            let numbered = predicate.sorts.iter().zip(0..);
            numbered.map(|(&sort, k)| terms.var(sort, k)).collect()
        };
        let predicates = self.predicates.iter().map(parameters).collect();
        let clauses = self.in_force(question).into_iter();
        let clauses = clauses.flat_map(|assertion| &assertion.clauses);
        Problem {
            terms,
            predicates,
            rules: clauses.map(|clause| clause.rule.clone()).collect(),
        }
    }
}

impl Assertion {
    fn new(terms: &mut Terms, read: &mut commands::Assertion) -> Result<Assertion, Outside> {
        let (matrix, slots) = (read.formula.clone()?, std::mem::take(&mut read.slots));
        let clauses = clauses::split(terms, matrix, &slots);
        let clauses = clauses.map_err(|what| Outside::at(read.written, what))?;
        let parts = clauses.iter().flat_map(|clause| clause.rule.parts());
        Ok(Assertion {
            line: read.written.line(),
            has_quantifier: has_quantifier(terms, parts.collect()),
            clauses,
            matrix,
            slots,
            previous: read.previous,
        })
    }
}

fn has_quantifier(terms: &Terms, mut pending: Vec<Term>) -> bool {
    let mut seen = FxHashSet::default();
    while let Some(term) = pending.pop() {
        match terms.node(term) {
            Node::Forall(_) | Node::Exists(_) => return true,
            node if seen.insert(term) => node.for_each_child(|child| pending.push(child)),
            _ => {}
        }
    }
    false
}

impl Question {
    /// z3 keeps rules and assertions apart, so a check that meets both has no one meaning.
    fn new(reader: &Reader, check: Check, last: Option<usize>) -> Result<Question, Outside> {
        for position in in_force(last, |at| reader.assertions[at].previous) {
            let assertion = &reader.assertions[position];
            match (assertion.is_rule, check.is_query) {
                (true, false) => return Err(Outside::at(assertion.written, IGNORES_RULES)),
                (false, true) => return Err(Outside::at(assertion.written, IGNORES_ASSERTIONS)),
                _ => {}
            }
        }
        let predicates = (reader.translator.symbols.iter()).filter_map(|symbol| match symbol {
            Symbol::Predicate(predicate) => Some(*predicate),
            _ => None,
        });
        Ok(Question {
            check,
            predicates: predicates.collect(),
            last_assertion: last,
        })
    }
}
