//! A trimmed refutation in the format of bundles.

use super::Proved;
use super::boolean::{Conflict, Lit};
use super::encode::{Name, Origin};
use super::engine::Engine;
use super::linear::{Form, Num, Var};
use super::log::Entry;
use super::trim::{Draft, Summand, Trimmed};
use crate::arena::Exporter;
use pts_certs::proof::{Case, Literal, Premise, Proof, Step};
use pts_certs::{Int, Linear, Node, Obligation, Part, Term, Terms};
use rustc_hash::FxHashMap;

/// Writes an obligation, and then the terms that its proof adds.
pub struct Writer<'a> {
    terms: &'a Terms,
    exporter: Exporter,
    hypotheses: Vec<Term>,
    goal: Term,
    /// How many of the exporter's nodes and variables belong to the obligation.
    own: (usize, usize),
}

impl<'a> Writer<'a> {
    pub fn new(terms: &'a Terms, hypotheses: impl Iterator<Item = Term>, goal: Term) -> Writer<'a> {
        let mut exporter = Exporter::renumbering();
        Writer {
            terms,
            hypotheses: hypotheses
                .map(|hypothesis| exporter.export(terms, hypothesis))
                .collect(),
            goal: exporter.export(terms, goal),
            own: (exporter.nodes.len(), exporter.variables.len()),
            exporter,
        }
    }

    pub fn position(&mut self, term: Term) -> Term {
        self.exporter.export(self.terms, term)
    }

    /// Writes `low ≤ high`, which the store need not have.
    pub fn at_most(&mut self, low: Term, high: Term) -> Term {
        let node = Node::Le(self.position(low), self.position(high));
        self.exporter.nodes.push(node);
        Term(self.exporter.nodes.len() as u32 - 1)
    }

    pub fn finish(mut self, steps: Vec<Step>) -> Proved {
        let terms = self.exporter.nodes.split_off(self.own.0);
        self.exporter.variables.truncate(self.own.1);
        Proved {
            obligation: Obligation {
                terms: self.exporter.nodes,
                hypotheses: self.hypotheses,
                goal: self.goal,
            },
            variables: self.exporter.variables,
            proof: Proof { terms, steps },
        }
    }
}

/// `engine` was given each hypothesis at its position, and the goal after them.
pub fn export(
    terms: &Terms,
    hypotheses: &[Term],
    goal: Term,
    engine: &Engine,
    refutation: &Conflict,
) -> Proved {
    let trimmed = Trimmed::new(engine, refutation);
    let used = trimmed
        .given
        .iter()
        .filter_map(|&position| hypotheses.get(position).copied());
    let mut namer = Namer {
        writer: Writer::new(terms, used, goal),
        engine,
        literals: FxHashMap::default(),
        added: FxHashMap::default(),
    };
    namer.declare_constants(&trimmed.drafts);
    let steps = (0..)
        .zip(trimmed.drafts)
        .map(|(position, draft)| namer.step(position, draft))
        .collect();
    namer.writer.finish(steps)
}

struct Namer<'a> {
    writer: Writer<'a>,
    engine: &'a Engine,
    /// By Boolean variable, its positive literal.
    literals: FxHashMap<usize, Literal>,
    /// Nodes that the store does not have.
    added: FxHashMap<Node, Term>,
}

impl Namer<'_> {
    /// A fresh constant has to be written after the formula that it is a witness of.
    fn declare_constants(&mut self, drafts: &[Draft]) {
        let witnesses = drafts.iter().filter_map(|draft| match draft {
            Draft::Axiom(Entry::Witness(formula, constants)) => Some((constants, *formula)),
            _ => None,
        });
        let mut witnesses: Vec<_> = witnesses.collect();
        witnesses.sort_unstable();
        for (constants, formula) in witnesses {
            self.writer.position(formula);
            self.positions(constants);
        }
    }

    fn positions(&mut self, terms: &[Term]) -> Vec<Term> {
        terms
            .iter()
            .map(|&term| self.writer.position(term))
            .collect()
    }

    fn step(&mut self, position: u32, draft: Draft) -> Step {
        match draft {
            Draft::Axiom(axiom) => self.axiom(axiom),
            Draft::Farkas(summands) => Step::Farkas(
                summands
                    .into_iter()
                    .map(|summand| self.premise(summand))
                    .collect(),
            ),
            Draft::Resolve(clause, hints) => Step::Resolve {
                clause: clause.into_iter().map(|lit| self.literal(lit)).collect(),
                hints: hints.into_iter().map(|hint| position - 1 - hint).collect(),
            },
        }
    }

    fn axiom(&mut self, axiom: &Entry) -> Step {
        match axiom {
            Entry::Defined(rule, case) => rule(self.case(case.term, case.number)),
            Entry::Half(equation, reversed) => {
                Step::Equal(self.case(*equation, u32::from(*reversed)))
            }
            Entry::Instance(formula, values) => Step::Instance {
                formula: self.writer.position(*formula),
                values: self.positions(values),
            },
            Entry::Witness(formula, constants) => Step::Witness {
                formula: self.writer.position(*formula),
                constants: self.positions(constants),
            },
            Entry::Given(_) | Entry::Farkas(_) | Entry::Learned(_) => unreachable!("not an axiom"),
        }
    }

    fn case(&mut self, term: Term, number: u32) -> Case {
        let term = self.writer.position(term);
        Case { term, number }
    }

    fn premise(&mut self, (summand, weight): (Summand, Num)) -> Premise {
        let (literal, negative) = match summand {
            Summand::Bound(lit) => (self.literal(lit), false),
            Summand::Sum { sum, limit, denied } => {
                (Literal::new(self.comparison(sum, &limit), denied), false)
            }
            Summand::Half { equation, reversed } => (
                Literal::new(self.writer.position(equation), false),
                reversed,
            ),
        };
        let weight = weight.negated_if(negative).to_int();
        Premise { literal, weight }
    }

    fn literal(&mut self, lit: Lit) -> Literal {
        let positive = match self.literals.get(&lit.var()) {
            Some(&known) => known,
            None => self.name(Lit::positive(lit.var())),
        };
        self.literals.insert(lit.var(), positive);
        Literal::new(positive.formula(), positive.is_denied() != lit.is_negated())
    }

    fn name(&mut self, positive: Lit) -> Literal {
        let engine = self.engine;
        if let Some(&(named, name)) = engine.encoding.names.get(&positive.var()) {
            let formula = match name {
                Name::Formula(formula) => self.writer.position(formula),
                Name::AtMost(a, b) => self.writer.at_most(a, b),
            };
            return Literal::new(formula, named.is_negated());
        }
        let atom = engine
            .atoms
            .atom(positive)
            .expect("only atoms have no name");
        Literal::new(
            self.comparison(engine.atoms.form(atom.var), &atom.limit),
            false,
        )
    }

    fn comparison(&mut self, sum: Form, limit: &Num) -> Term {
        let parts = sum.into_iter().map(|(var, coefficient)| Part {
            coefficient: coefficient.to_int(),
            term: self.unknown(var),
        });
        let parts: Vec<Part> = parts.collect();
        let sum = match &parts[..] {
            [only] if only.coefficient.is_one() => only.term,
            _ => self.add(Node::Sum(Linear {
                constant: Int::ZERO,
                parts,
            })),
        };
        let (constant, parts) = (limit.to_int(), Vec::new());
        let limit = self.add(Node::Sum(Linear { constant, parts }));
        self.add(Node::Le(sum, limit))
    }

    fn unknown(&mut self, var: Var) -> Term {
        let unknowns = &self.engine.encoding.unknowns;
        let partner = match unknowns[unknowns.partition_point(|&(other, _)| other < var)].1 {
            Origin::Term(term) => return self.writer.position(term),
            Origin::Partner(partner) => partner,
        };
        let node = match self.writer.terms.node(partner).clone() {
            Node::Div(dividend, divisor) => Node::Mod(self.writer.position(dividend), divisor),
            Node::Mod(dividend, divisor) => Node::Div(self.writer.position(dividend), divisor),
            _ => unreachable!("only a quotient or a remainder has a partner"),
        };
        self.add(node)
    }

    fn add(&mut self, node: Node) -> Term {
        let nodes = &mut self.writer.exporter.nodes;
        *self.added.entry(node).or_insert_with_key(|node| {
            nodes.push(node.clone());
            Term(nodes.len() as u32 - 1)
        })
    }
}
